"""The kinds of data that `check` can judge. A new kind is a subclass of Reference, which is chosen here."""

from lagexact.files.blocks import ElementList
from lagexact.quantities.conventions.reading import Reading
from lagexact.quantities.element_lists import Reference
from lagexact.quantities.one_body_lists import OneBodyReference
from lagexact.quantities.slater import SlaterReference


def reference_for(block: ElementList, reading: Reading) -> Reference:
    """The true values for a list of elements, of whichever kind it is."""
    return SlaterReference(block, reading) if block.slater else OneBodyReference(block, reading)

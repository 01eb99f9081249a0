"""The kinds of data that `check` can judge. A new kind is a subclass of Reference, which is chosen here."""

from lagexact.files.blocks import ElementList
from lagexact.quantities.conventions.reading import Reading
from lagexact.verdicts.judging.one_body import OneBodyReference
from lagexact.verdicts.judging.reference import Reference
from lagexact.verdicts.judging.two_body import SlaterReference


def reference_for(block: ElementList, reading: Reading) -> Reference:
    """The true values for a list of elements, of whichever kind it is."""
    return SlaterReference(block, reading) if block.slater else OneBodyReference(block, reading)

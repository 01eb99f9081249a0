"""The kinds of data that `check` can judge. A new kind is a subclass of Reference, which is chosen here."""

from lagexact.formats.blocks import Elements
from lagexact.validation.judging.one_body import OneBody
from lagexact.validation.judging.reading import Reading
from lagexact.validation.judging.reference import Reference
from lagexact.validation.judging.two_body import TwoBody


def reference_for(block: Elements, reading: Reading) -> Reference:
    return TwoBody(block, reading) if block.slater else OneBody(block, reading)

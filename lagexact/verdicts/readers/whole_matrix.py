"""Apply --size and --layout to a matrix whose format already says how it is arranged."""

from dataclasses import replace

from lagexact.errors import LagexactError
from lagexact.files.data import PLAIN_TABLE, Dataset, Layout
from lagexact.verdicts.readers.leftovers import outside_triangle


def with_layout(dataset: Dataset, options: Layout) -> Dataset:
    """The dataset of a whole matrix, checked against --size, and cut to any triangle that --layout names."""
    (block,) = dataset.blocks
    height, width = map(len, block.extent)
    if options.size not in (None, (height, width)):
        raise LagexactError(f"it is a {dataset.form}, which is not the size given")
    if options.layout not in ("lower", "upper"):
        return dataset
    kept = block.triangle(is_lower=options.layout == "lower")
    return replace(dataset, blocks=[kept]).leaving_out(outside_triangle(options.layout))


def require_rule_is_wanted(options: Layout) -> None:
    """Refuse to read one of our own files of a rule as a matrix."""
    if options.layout != PLAIN_TABLE:
        raise LagexactError("this is a lagexact rule file, with no matrix")

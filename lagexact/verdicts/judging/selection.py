"""What --l and --l-bra mean for a file: they choose among its blocks, or cut one matrix into several."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import accumulate, product

from lagexact.errors import LagexactError
from lagexact.files.data import Dataset
from lagexact.numbers.rational import Rational
from lagexact.operators.setting import listed_labels


def _block_sizes(size: int, ls: list[Rational]) -> Iterator[list[int]]:
    """The likely sizes of the blocks of each l: equal ones, or those of a basis that is cut at one n + l or 2n + l."""
    for drops in dict.fromkeys(tuple(int(l * weight) for l in ls) for weight in (0, 1)):
        top, rest = divmod(size + sum(drops), len(ls))
        if not rest and top > max(drops):
            yield [top - drop for drop in drops]
    for highest in range(int(max(ls)), 2 * size + int(max(ls))):
        if sum(sizes := [int(highest - l) // 2 + 1 for l in ls]) == size:
            yield sizes


def _cut(dataset: Dataset, ls: list[Rational]) -> Iterator[Dataset]:
    """Each way to cut one matrix into blocks for these l.

    Between the blocks stand zeros, or else the radial integrals.
    """
    (whole,) = dataset.blocks
    size = max(side.stop for side in whole.extent)
    for sizes, is_scalar in product(dict.fromkeys(map(tuple, _block_sizes(size, ls))), (True, False)):
        spans, blocks = list(zip(ls, accumulate((0, *sizes)), accumulate(sizes))), []
        for (l_bra, top, bottom), (l, left, right) in product(spans, repeat=2):
            part = whole.window(range(top, bottom), range(left, right))
            part = replace(part, l_bra=l_bra, l_ket=l, size=None, origin=None)
            blocks += [replace(part, is_between_blocks=is_scalar and l_bra != l)] if part.count else []
        form = f"{dataset.form}, in blocks of sizes {', '.join(map(str, sizes))}"
        arrangement = f"{dataset.arrangement} {sizes} {is_scalar}"
        yield replace(dataset, blocks=blocks, form=form, arrangement=arrangement, is_cut=True)


def _chosen(dataset: Dataset, given: Mapping[str, object]) -> Dataset:
    """The dataset with only the blocks that --l and --l-bra choose, for a file that gives l itself."""
    blocks = dataset.blocks
    for flag, name in (("l", "l_ket"), ("l_bra", "l_bra")):
        if given.get(flag) is not None:
            blocks = [block for block in blocks if getattr(block, name) in listed_labels(given[flag])]
            if not blocks:
                raise LagexactError(
                    f"the file gives l itself, and has no element with --{flag.replace('_', '-')} {given[flag]}"
                )
    kept = replace(dataset, blocks=blocks)
    others = dataset.count - kept.count
    return kept.leaving_out(f"{others} elements of other l, as --l or --l-bra says") if others else kept


def selected(dataset: Dataset, given: Mapping[str, object]) -> list[Dataset]:
    """The datasets that are left once --l and --l-bra are applied."""
    if dataset.blocks[0].l_ket is not None:
        return [_chosen(dataset, given)]
    if dataset.blocks[0].slater or given.get("l") is None or len(ls := listed_labels(given["l"])) == 1:
        return [dataset]
    if given.get("l_bra") is not None or not (readings := list(_cut(dataset, ls))):
        raise LagexactError(
            f"the matrix cannot be cut into blocks for l = {given['l']}; they must be square, with no --l-bra"
        )
    return readings

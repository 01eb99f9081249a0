"""Check that a two-body list is whole.

A list does not say which states it is meant to have. But between those that it has, an element that it leaves out must
be 0, or follow from a listed one by a symmetry.
"""

import math
from collections.abc import Iterator
from itertools import product

from lagexact.errors import DivergentError
from lagexact.files.data import Dataset
from lagexact.files.h2 import symmetry_of
from lagexact.files.pair_list import PairList
from lagexact.files.pairs import SpaceLabels
from lagexact.quantities.conventions.reading import Reading
from lagexact.quantities.pair_lists import PairReference
from lagexact.twobody.operators import pair_operator
from lagexact.twobody.pairs import PairState, totals_of

BraAndKet = tuple[PairState, PairState]
_SPARSEST, _ALWAYS_CHECKED = 200, 10_000
"""A list is refused unseen if its states have this many elements for each of its own, beyond _ALWAYS_CHECKED."""
_SAME = 1e-13


def wrong_tensor(dataset: Dataset, reading: Reading) -> str | None:
    """Words for an operator whose rank or parity is not that which the file states, and otherwise None."""
    if "rank" not in dataset.description or reading.operator is None:
        return None
    operator, (rank, parity) = pair_operator(reading.operator), (dataset.description[x] for x in ("rank", "parity"))
    if (operator.rank, operator.parities) == (int(rank), {int(parity)}):
        return None
    parities = " and ".join(("even", "odd")[x] for x in sorted(operator.parities))
    of_file = f"the rank {rank} and {'odd' if int(parity) else 'even'} parity"
    return f"the file is of an operator of {of_file}, and this one has the rank {operator.rank} and {parities} parity"


def _images(bra: PairState, ket: PairState, has_exchange: bool) -> Iterator[BraAndKet]:
    """The elements of the same size, for a Hermitian operator that treats both particles alike."""
    swaps = [(bra.swapped, ket), (bra, ket.swapped)] if has_exchange else []
    for left, right in [(bra, ket), (bra.swapped, ket.swapped), *swaps]:
        yield from ((left, right), (right, left))


class _Gaps:
    """The elements that one list has, with their true n and in our order, and those that it lacks."""

    def __init__(self, block: PairList, reading: Reading) -> None:
        reference = PairReference(block, reading)
        self.as_read, self.is_interaction = reference.as_read, block.is_interaction
        self.listed = dict.fromkeys(map(reference.states, range(block.count)))
        self.symmetry = symmetry_of(block.species, "antisymmetric" if block.is_interaction else reading.symmetry)
        """That by which the file has chosen its states, even if its values lack their exchange term."""

    def sectors(self) -> list[tuple[list[PairState], list[PairState]]]:
        """The bras and the kets between which the selection rules allow elements."""
        states = dict.fromkeys(state for element in self.listed for state in element)
        for first, second, _ in list(states) if self.is_interaction else ():
            states |= dict.fromkeys(PairState(first, second, total) for total in totals_of(first.angles, second.angles))
        spaces: dict[SpaceLabels, list[PairState]] = {}
        for state in (state for state in states if state.exists(self.symmetry)):
            spaces.setdefault(SpaceLabels.of(state), []).append(state)
        operator, is_coupled = self.as_read.elements.operator, next(iter(states)).total is not None
        rank, parities = operator.rank, operator.parities
        return [
            (spaces[x], spaces[y]) for x, y in product(spaces, repeat=2) if x.reaches(y, rank, parities, is_coupled)
        ]

    def _size(self, element: BraAndKet) -> float:
        try:
            return abs(float(self.as_read.element(*element)))
        except DivergentError:
            return math.inf

    def is_needed(self, bra: PairState, ket: PairState) -> bool:
        """Whether an element is neither listed, nor 0, nor of the same size as a listed image."""
        if (bra, ket) in self.listed or self.is_interaction and (ket, bra) in self.listed:
            return False
        images = _images(bra, ket, self.symmetry != "none")
        if not self.as_read.elements.operator.products and any(image in self.listed for image in images):
            return False
        if not (size := self._size((bra, ket))):
            return False
        for_real_orbitals = bra._replace(first=ket.first), ket._replace(first=bra.first)
        images = (image for pair in ((bra, ket), for_real_orbitals) for image in _images(*pair, has_exchange=True))
        return not any(
            image in self.listed and math.isclose(self._size(image), size, rel_tol=_SAME) for image in images
        )


def pair_lack(block: PairList, reading: Reading) -> str | None:
    """Words for what a list lacks, or None if it is whole."""
    gaps = _Gaps(block, reading)
    sectors = gaps.sectors()
    if (places := sum(len(bras) * len(kets) for bras, kets in sectors)) > _SPARSEST * block.count + _ALWAYS_CHECKED:
        return f"the list has only {block.count} of the {places} elements between its states"
    lacking = (element for bras, kets in sectors for element in product(bras, kets) if gaps.is_needed(*element))
    if (first := next(lacking, None)) is None:
        return None
    bra, ket = gaps.as_read.users(*first, block.origin or 0)
    return f"the list lacks elements that are not 0, such as that between {bra} and {ket}"

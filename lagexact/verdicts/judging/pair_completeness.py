"""Check that a two-body list is whole.

A list does not say which states it is meant to have. But between those that it has, an element that it leaves out must
be 0, or follow from a listed one by a symmetry.

A .snt file is read as if all that it leaves out were 0, and one triangle stands for both. It may be cut at some weight
of a pair, which it does not state. So each pair that it has must be there with every J, and each of its orbits must be
there in a pair with the lowest.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import product

from lagexact.errors import DivergentError
from lagexact.files.data import Dataset
from lagexact.files.h2 import symmetry_of
from lagexact.files.pair_list import PairList
from lagexact.files.pairs import SpaceLabels
from lagexact.quantities.conventions.reading import Reading, n_of_index_zero
from lagexact.quantities.pair_lists import PairReference
from lagexact.twobody.operators import pair_operator
from lagexact.twobody.pairs import BraAndKet, PairOrbital, PairState, totals_of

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
        self.as_read, self.orbits = reference.as_read, block.orbits
        self.listed = dict.fromkeys(map(reference.states, range(block.count)))
        self.symmetry = symmetry_of(block.species, "antisymmetric" if block.orbits else reading.symmetry)
        """That by which the file has chosen its states, even if its values lack their exchange term."""

    def _pairs_with_the_lowest(self) -> Iterator[tuple[PairOrbital, PairOrbital]]:
        def with_true_n(orbits: Sequence[PairOrbital]) -> list[PairOrbital]:
            shifted = (x._replace(n=x.n + n_of_index_zero(self.as_read.reading, x.angles.l)) for x in orbits)
            return sorted((x for x in shifted if x.n >= 0), key=lambda x: 2 * x.n + x.angles.l)

        firsts, seconds = map(with_true_n, self.orbits or ((), ()))
        yield from product(firsts[:1], seconds)
        yield from product(firsts, seconds[:1]) if self.symmetry == "none" else ()

    def sectors(self) -> list[tuple[list[PairState], list[PairState]]]:
        """The bras and the kets between which the selection rules allow elements."""
        states = dict.fromkeys(state for element in self.listed for state in element)
        pairs = [*(state.orbitals for state in states), *self._pairs_with_the_lowest()] if self.orbits else []
        for first, second in pairs:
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
        if (bra, ket) in self.listed:
            return False
        has_exchange = self.symmetry != "none"
        is_sure = not self.as_read.elements.operator.products or self.orbits and has_exchange
        images = _images(bra, ket, has_exchange) if is_sure else [(ket, bra)] if self.orbits else []
        if any(image in self.listed for image in images):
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

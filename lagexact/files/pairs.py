"""Which elements a two-body file has, and in which order.

The pairs of orbitals fall into *spaces* of one species, one J or M, and one parity. A *sector* has the elements between
two spaces. The order is that of the h2 format, which our other files follow too.
"""

from collections.abc import Collection, Iterator, Sequence
from itertools import product
from typing import NamedTuple

from lagexact import limits
from lagexact.errors import LagexactError
from lagexact.files.orbitals import Orbital
from lagexact.numbers.rational import brief
from lagexact.operators.setting import items_of
from lagexact.twobody.pairs import OrbitalAngles, PairOrbital, PairState, orbitals_of, totals_of

SPECIES = ("pp", "nn", "pn")
"""Two protons, two neutrons, or a proton and a neutron. The last are told apart, so they have no exchange."""
_WEIGHT_SLACK = 1e-6
"""Weights are in single precision, so one that is this much above a limit is within it."""


def species_in(given: object) -> tuple[str, ...]:
    """The species that --species lists, checked."""
    names = items_of(given, "--species")
    if unknown := [name for name in names if name not in SPECIES]:
        raise LagexactError(f"--species takes {', '.join(SPECIES)}, or several with commas; not {brief(unknown[0])}")
    return tuple(name for name in SPECIES if name in names)


class NumberedOrbital(NamedTuple):
    """An orbital with its `number` in a file, and the `weight` by which a basis is cut."""

    number: int
    state: PairOrbital
    weight: float


def numbered_orbitals(orbitals: Sequence[Orbital], twice_tz: int, first: int) -> list[NumberedOrbital]:
    """Those orbitals of the shell model that are of one species, numbered from `first`."""
    kept = (orbital for orbital in orbitals if orbital.twice_tz == twice_tz)
    return [
        NumberedOrbital(number, PairOrbital(orbital.n, OrbitalAngles(orbital.l, orbital.twice_j)), orbital.weight)
        for number, orbital in enumerate(kept, first)
    ]


def within_weight(orbitals: Sequence[NumberedOrbital], highest: float) -> list[NumberedOrbital]:
    return [orbital for orbital in orbitals if orbital.weight <= highest + _WEIGHT_SLACK]


def orbitals_in_scheme(orbitals: Sequence[Orbital], scheme: str) -> list[NumberedOrbital]:
    """The orbitals for a list in this scheme, which has no species. One with no spin stands for both its j."""
    weights: dict[PairOrbital, float] = {}
    for orbital in orbitals:
        for angles in orbitals_of(orbital.l, scheme):
            if angles.twice_j in (None, orbital.twice_j):
                weights.setdefault(PairOrbital(orbital.n, angles), orbital.weight)
    return [NumberedOrbital(number, state, weight) for number, (state, weight) in enumerate(weights.items(), 1)]


class NumberedPair(NamedTuple):
    """A state of two particles, with the numbers of its orbitals."""

    numbers: tuple[int, int]
    state: PairState


class SpaceLabels(NamedTuple):
    """What the states of a space share. `twice_total` is 2J, or 2M if they are not coupled."""

    twice_total: int
    parity: int

    @staticmethod
    def of(state: PairState) -> "SpaceLabels":
        first, second = state.first.angles, state.second.angles
        twice_total = (first.twice_m or 0) + (second.twice_m or 0) if state.total is None else 2 * state.total
        return SpaceLabels(twice_total, (first.l + second.l) % 2)

    def reaches(self, other: "SpaceLabels", rank: int, parities: Collection[int], is_coupled: bool) -> bool:
        """Whether the selection rules of a tensor allow elements between the two spaces."""
        closes_a_triangle = not is_coupled or 2 * rank <= self.twice_total + other.twice_total
        is_near = abs(self.twice_total - other.twice_total) <= 2 * rank
        return is_near and closes_a_triangle and self.parity ^ other.parity in parities


PairSpaces = dict[SpaceLabels, list[NumberedPair]]


def pair_spaces(
    firsts: Sequence[NumberedOrbital], seconds: Sequence[NumberedOrbital], symmetry: str, highest_weight: float
) -> PairSpaces:
    """The spaces of the pairs up to this weight, in order. With a symmetry, no pair has its later orbital first."""
    limits.require(max(len(firsts), len(seconds)), limits.PAIR_ORBITALS, "the number of orbitals of one species")
    spaces: PairSpaces = {}
    count = 0
    for first, second in product(firsts, seconds):
        is_ordered = symmetry == "none" or first.number <= second.number
        if is_ordered and first.weight + second.weight <= highest_weight + _WEIGHT_SLACK:
            for total in totals_of(first.state.angles, second.state.angles):
                if (state := PairState(first.state, second.state, total)).exists(symmetry):
                    spaces.setdefault(SpaceLabels.of(state), []).append(
                        NumberedPair((first.number, second.number), state)
                    )
                    count += 1
            limits.require(count, limits.PAIR_STATES, "the number of states of two particles, so far,")
    return dict(sorted(spaces.items()))


class PairSector(NamedTuple):
    """The elements between some bras and kets. If it `is_triangle`, they are the same, and it has the upper one."""

    species: str | None
    bras: list[NumberedPair]
    kets: list[NumberedPair]
    is_triangle: bool

    def places(self, rows: range | None = None) -> Iterator[tuple[NumberedPair, NumberedPair]]:
        """The bra and the ket of each element, in these rows or else in all."""
        for row in range(len(self.bras)) if rows is None else rows:
            yield from product([self.bras[row]], self.kets[row:] if self.is_triangle else self.kets)

    @property
    def size(self) -> int:
        rows = len(self.bras)
        return rows * (rows + 1) // 2 if self.is_triangle else rows * len(self.kets)


def pair_sectors(
    species: str | None, spaces: PairSpaces, rank: int, parities: Collection[int], has_one_triangle: bool
) -> Iterator[PairSector]:
    """The sectors of a tensor, in order. A file that `has_one_triangle` lacks those with the bras after the kets."""
    for (bra, bras), (ket, kets) in product(spaces.items(), repeat=2):
        is_coupled = bras[0].state.total is not None
        if bra.reaches(ket, rank, parities, is_coupled) and (bra <= ket or not has_one_triangle):
            yield PairSector(species, bras, kets, has_one_triangle and bra == ket)

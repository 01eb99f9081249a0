"""The antisymmetric states of two electrons in LS coupling. For the orbitals a and b, such a state is

|ab⟩ = (|a(1) b(2)⟩_L + (−1)^(l_a + l_b − L + S) |b(1) a(2)⟩_L) / √(2 (1 + δ_ab)).
"""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from lagexact.numbers.arrays import Flags, Integers
from lagexact.twobody.repulsion import ElectronLabels


class TermSymbol(NamedTuple):
    """The symmetry of a level: its `total` orbital angular momentum L, its `spin` S, and 1 if its parity is `odd`."""

    total: int
    spin: int
    odd: int

    def pairs(self, lmax: int) -> Iterator[ElectronLabels]:
        """The pairs l_a ≤ l_b, up to lmax, that can couple to this L and this parity."""
        pairs = itertools.combinations_with_replacement(range(lmax + 1), 2)
        return ((la, lb) for la, lb in pairs if lb - la <= self.total <= la + lb and (la + lb) % 2 == self.odd)

    @property
    def exchange_sign(self) -> int:
        """The sign (−1)^(l_a + l_b − L + S) of the exchanged product."""
        return -1 if (self.odd + self.total + self.spin) % 2 else 1


class Group(NamedTuple):
    """The states of one pair l_a ≤ l_b.

    `a` and `b` have the n of each state's two orbitals, `span` is where the states stand in a vector, and `is_double`
    marks those with both electrons in one orbital.
    """

    ls: ElectronLabels
    a: Integers
    b: Integers
    span: slice
    is_double: Flags


def groups_of(term: TermSymbol, sizes: Sequence[int]) -> list[Group]:
    """The states of this symmetry in the first `sizes` orbitals of each l, as one group for each pair of l."""
    groups, start = [], 0
    for la, lb in term.pairs(len(sizes) - 1):
        if la == lb:
            a, b = np.triu_indices(sizes[la], int(term.exchange_sign < 0))
        else:
            a, b = np.indices((sizes[la], sizes[lb])).reshape(2, -1)
        if len(a):
            groups.append(Group((la, lb), a, b, slice(start, start := start + len(a)), (a == b) & (la == lb)))
    return groups

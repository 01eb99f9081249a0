"""The antisymmetric states of two electrons in LS coupling:

|ab⟩ = (|a(1) b(2)⟩_L + (−1)^(l_a + l_b − L + S) |b(1) a(2)⟩_L) / √(2 (1 + δ_ab)).
"""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from lagexact.numbers.arrays import Flags, Integers
from lagexact.twobody.repulsion import ElectronLabels


class TermSymbol(NamedTuple):
    """L, the total spin, and 1 for odd parity."""

    total: int
    spin: int
    odd: int

    def pairs(self, lmax: int) -> Iterator[ElectronLabels]:
        pairs = itertools.combinations_with_replacement(range(lmax + 1), 2)
        return ((la, lb) for la, lb in pairs if lb - la <= self.total <= la + lb and (la + lb) % 2 == self.odd)

    @property
    def exchange_sign(self) -> int:
        return -1 if (self.odd + self.total + self.spin) % 2 else 1


class Group(NamedTuple):
    """The states of one pair l_a ≤ l_b: their n_a and n_b, where they stand in a vector, and which have a = b."""

    ls: ElectronLabels
    a: Integers
    b: Integers
    span: slice
    is_double: Flags


def groups_of(term: TermSymbol, sizes: Sequence[int]) -> list[Group]:
    groups, start = [], 0
    for la, lb in term.pairs(len(sizes) - 1):
        if la == lb:
            a, b = np.triu_indices(sizes[la], int(term.exchange_sign < 0))
        else:
            a, b = np.indices((sizes[la], sizes[lb])).reshape(2, -1)
        if len(a):
            groups.append(Group((la, lb), a, b, slice(start, start := start + len(a)), (a == b) & (la == lb)))
    return groups

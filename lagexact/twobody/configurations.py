"""The orbitals of an atom, and the antisymmetric states of two electrons in LS coupling. For the orbitals a and b,

|ab⟩ = (|a(1) b(2)⟩_L + (−1)^(l_a + l_b − L + S) |b(1) a(2)⟩_L) / √(2 (1 + δ_ab)).
"""

import itertools
from collections.abc import Callable, Container, Iterator, Sequence
from typing import NamedTuple, TypeVar

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from lagexact.bases.channel import Channel
from lagexact.numbers.arrays import Flags, Integers
from lagexact.numbers.balls import precision
from lagexact.operators.objects import Operator, tree_of
from lagexact.operators.setting import Setting
from lagexact.operators.tree import Tree
from lagexact.radial.problem import radial_problem
from lagexact.twobody.repulsion import ElectronLabels, Repulsion, SmallMatrix

Coefficient = TypeVar("Coefficient", bound=np.generic)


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


class Orbitals:
    """The radial functions of an atom, and the tables that all its smaller bases share."""

    def __init__(
        self, charge: mpq, channels: Sequence[Channel], sizes: Sequence[int], term: TermSymbol, jobs: int
    ) -> None:
        self.charge, self.channels, self.sizes, self.term, self.jobs = charge, channels, sizes, term, jobs
        self.hydrogenic = self.one_body(tree_of(Operator("-laplacian/2") - Operator(charge) / Operator("r")))
        self._repulsion: Repulsion | None = None

    def one_body(self, tree: Tree, used: Container[int] | None = None) -> Callable[[int], list[SmallMatrix]]:
        """A function that gives a radial operator's matrix for each l, at some number of bits.

        It is 0 for an l that is not `used`.
        """
        trees = [tree if used is None or l in used else tree_of(0) for l in range(len(self.channels))]
        problems = (radial_problem(radial, Setting(c.b), c.l, c.l) for radial, c in zip(trees, self.channels))
        blocks = [problem.block((size, size)) for problem, size in zip(problems, self.sizes)]
        best: dict[int, list[SmallMatrix]] = {}

        def tables(bits: int) -> list[SmallMatrix]:
            if max(best, default=0) < bits:
                with precision(bits):
                    best[bits] = [SmallMatrix(block.balls(bits)) for block in blocks]
            return best[max(best)]

        return tables

    def repulsion(self, bits: int) -> Repulsion:
        """The tables of the repulsion, at `bits` bits or more."""
        if self._repulsion is None or self._repulsion.bits < bits:
            self._repulsion = Repulsion(self.channels, self.sizes, self.term.total, bits)
        return self._repulsion


class Configurations:
    """The two-electron states in the first `sizes` orbitals of each l, and the way between their two layouts.

    The eigenvalue solver has a vector with an entry for each state. Operators act on blocks with an entry for each
    (n_a, n_b), which keep the full shape of the orbitals even in a smaller basis.
    """

    def __init__(self, orbitals: Orbitals, sizes: Sequence[int]) -> None:
        self.orbitals, self.sizes, self.groups = orbitals, sizes, groups_of(orbitals.term, sizes)
        self.sign = orbitals.term.exchange_sign

    def blocks(
        self, rows: NDArray[Coefficient], root_half: NDArray[Coefficient]
    ) -> dict[ElectronLabels, NDArray[Coefficient]]:
        """√2 times the coefficients of |a(1) b(2)⟩ in each row, by (row, n_a, n_b), for both orders of each pair of l.

        `root_half` is √½ in the same kind of number as the rows.
        """
        blocks: dict[ElectronLabels, NDArray[Coefficient]] = {}
        for (la, lb), a, b, span, is_double in self.groups:
            block = np.zeros((len(rows), self.orbitals.sizes[la], self.orbitals.sizes[lb]), dtype=rows.dtype)
            block[:, a, b] = np.where(is_double, np.multiply(rows[:, span], root_half), rows[:, span])
            exchanged = self.sign * block.transpose(0, 2, 1)
            blocks |= {(la, lb): block + exchanged} if la == lb else {(la, lb): block, (lb, la): exchanged}
        return blocks

    def gathered(self, images: Sequence[NDArray[Coefficient]], root_half: NDArray[Coefficient]) -> NDArray[Coefficient]:
        """From blocks back to vectors. `images` has one block for each group."""
        parts = [(image[..., group.a, group.b], group.is_double) for group, image in zip(self.groups, images)]
        scaled = [np.where(is_double, np.multiply(part, root_half), part) for part, is_double in parts]
        return np.concatenate(scaled, axis=-1)

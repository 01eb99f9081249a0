"""The orbitals of an atom, and the two-electron states that are built from them."""

from __future__ import annotations

from collections.abc import Callable, Container, Sequence
from typing import TypeVar

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from lagexact.bases.channel import Channel
from lagexact.numbers.balls import precision
from lagexact.operators.objects import Operator, tree_of
from lagexact.operators.setting import Setting
from lagexact.operators.tree import Tree
from lagexact.radial.problem import radial_problem
from lagexact.twobody.repulsion import ElectronLabels, Repulsion, SmallMatrix
from lagexact.twobody.states import TermSymbol, groups_of

Coefficient = TypeVar("Coefficient", bound=np.generic)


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
        return np.concatenate(
            [np.where(is_double, np.multiply(part, root_half), part) for part, is_double in parts], axis=-1
        )

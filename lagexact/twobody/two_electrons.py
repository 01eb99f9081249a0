"""H = Σ (−∇²/2 − Z/r) + 1/r12 as a model that acts on vectors. Its matrix exists at most in binary64."""

from __future__ import annotations

import math
from collections.abc import Callable, Container, Iterator, Sequence
from typing import TypeVar

import numpy as np
from flint import arb, arb_mat
from gmpy2 import mpq
from numpy.typing import NDArray

from lagexact import limits
from lagexact.analysis.values import constant_ball
from lagexact.bases.channel import Channel
from lagexact.errors import LagexactError
from lagexact.forms.form import UNIT, Form
from lagexact.memory import require_memory
from lagexact.numbers.arrays import Balls
from lagexact.numbers.balls import precision, threads
from lagexact.numbers.exact import Exact
from lagexact.numbers.rational import rational
from lagexact.operators.operator import Operator, tree_of
from lagexact.operators.setting import Setting
from lagexact.operators.tree import Tree
from lagexact.progress import track
from lagexact.radial.problem import radial_problem
from lagexact.spectra.frame import DENSE_FRAME_BYTES, EPSILON, Frame, Rounded, double_frame
from lagexact.spectra.iterative import Large, iterative_frame
from lagexact.spectra.model import Action, Model, Operators
from lagexact.twobody.in_floats import InFloats
from lagexact.twobody.operators import split_operator
from lagexact.twobody.repulsion import Pair, Repulsion, Table
from lagexact.twobody.slater import slater_channel
from lagexact.twobody.states import Term, groups_of

Entry = TypeVar("Entry", bound=np.generic)
DENSE_STATES = 600
"""Up to here LAPACK is the quicker way to a frame."""
_SPARE_LEVELS = 1, 6


class Orbitals:
    """The radial functions of an atom, and the tables that all its smaller bases share."""

    def __init__(self, charge: mpq, channels: Sequence[Channel], sizes: Sequence[int], term: Term, jobs: int) -> None:
        self.charge, self.channels, self.sizes, self.term, self.jobs = charge, channels, sizes, term, jobs
        self.hydrogenic = self.one_body(tree_of(Operator("-laplacian/2") - Operator(charge) / Operator("r")))
        self._repulsion: Repulsion | None = None

    def one_body(self, tree: Tree, used: Container[int] | None = None) -> Callable[[int], list[Table]]:
        """A radial operator's matrix for each l, by the number of bits. It is 0 for an l that is not `used`."""
        trees = [tree if used is None or l in used else tree_of(0) for l in range(len(self.channels))]
        problems = (radial_problem(own, Setting(c.b), c.l, c.l) for own, c in zip(trees, self.channels))
        blocks = [problem.block((size, size)) for problem, size in zip(problems, self.sizes)]
        best: dict[int, list[Table]] = {}

        def tables(bits: int) -> list[Table]:
            if max(best, default=0) < bits:
                with precision(bits):
                    best[bits] = [Table(block.balls(bits)) for block in blocks]
            return best[max(best)]

        return tables

    def repulsion(self, bits: int) -> Repulsion:
        if self._repulsion is None or self._repulsion.bits < bits:
            self._repulsion = Repulsion(self.channels, self.sizes, self.term.total, bits)
        return self._repulsion


class TwoElectrons(Model):
    """In the first `sizes` of the orbitals of each l. Its blocks of coefficients keep the full shape."""

    def __init__(self, orbitals: Orbitals, sizes: Sequence[int]) -> None:
        self.orbitals, self.sizes, self.groups = orbitals, sizes, groups_of(orbitals.term, sizes)
        self.lengths = [channel.b for channel in orbitals.channels[: len(sizes)]]
        self.states = [
            ((a, group.ls[0]), (b, group.ls[1]))
            for group in self.groups
            for a, b in zip(group.a.tolist(), group.b.tolist())
        ]
        self.sign = orbitals.term.exchange_sign

    def cut(self, sizes: Sequence[int]) -> TwoElectrons:
        return TwoElectrons(self.orbitals, sizes)

    def blocks(self, rows: NDArray[Entry], root_half: NDArray[Entry]) -> dict[Pair, NDArray[Entry]]:
        """√2 times the coefficients of |a(1) b(2)⟩, by (row, n_a, n_b), for both orders of each pair of l."""
        blocks: dict[Pair, NDArray[Entry]] = {}
        for (la, lb), a, b, span, is_double in self.groups:
            block = np.zeros((len(rows), self.orbitals.sizes[la], self.orbitals.sizes[lb]), dtype=rows.dtype)
            block[:, a, b] = np.where(is_double, np.multiply(rows[:, span], root_half), rows[:, span])
            exchanged = self.sign * block.transpose(0, 2, 1)
            blocks |= {(la, lb): block + exchanged} if la == lb else {(la, lb): block, (lb, la): exchanged}
        return blocks

    def gathered(self, images: Sequence[NDArray[Entry]], root_half: NDArray[Entry]) -> NDArray[Entry]:
        """From a block for each group, back to vectors."""
        parts = [(image[..., group.a, group.b], group.is_double) for group, image in zip(self.groups, images)]
        return np.concatenate(
            [np.where(is_double, np.multiply(part, root_half), part) for part, is_double in parts], axis=-1
        )

    def _on_balls(self, one_body: list[Table], strength: Form, rows: arb_mat, bits: int) -> arb_mat:
        def image(bra: Pair, blocks: dict[Pair, arb_mat]) -> Balls:
            total = one_body[bra[0]].balls * blocks[bra] + blocks[bra] * one_body[bra[1]].balls.transpose()
            for ket, block in blocks.items() if strength else ():
                if coupling := self.orbitals.repulsion(bits).coupling(bra, ket):
                    total += coupling.on_balls(block) * constant_ball(strength)
            return np.array(total.tolist(), dtype=object)

        with precision(bits), threads(self.orbitals.jobs):
            root_half, images = np.array(arb(2).rsqrt()), []
            for row in rows.tolist():
                found = self.blocks(np.array([row], dtype=object), root_half)
                blocks = {ls: arb_mat(block[0].tolist()) for ls, block in found.items()}
                parts = [image(group.ls, blocks) for group in track(self.groups, "products with H")]
                images.append(self.gathered(parts, root_half).tolist())
            return arb_mat(images)

    def times(self, rows: arb_mat, bits: int) -> arb_mat:
        return self._on_balls(self.orbitals.hydrogenic(bits), UNIT, rows, bits)

    def action(self, operator: Operators, ket: Model) -> Action:
        if not isinstance(ket, TwoElectrons) or ket._arguments() != self._arguments():
            raise LagexactError("a level of `atom` has elements only with the levels of the same result")
        tree, strength = split_operator(operator)
        one_body = self.orbitals.one_body(tree, {l for group in self.groups for l in group.ls})
        return lambda rows, bits: self._on_balls(one_body(bits), strength, rows, bits)

    def threshold(self) -> float:
        """One electron is free, and the other in 1s; or in 2p, where an s electron cannot give the parity."""
        total, _, odd = self.orbitals.term
        return -float(self.orbitals.charge**2) / (2 if odd == total % 2 else 8)

    def _arguments(self) -> tuple[object, ...]:
        orbitals = self.orbitals
        lengths = [Exact(channel.b) for channel in orbitals.channels]
        return Exact(orbitals.charge), lengths, list(orbitals.sizes), tuple(orbitals.term), list(self.sizes)

    def __reduce__(self) -> tuple[object, tuple[object, ...]]:
        return _restore, (*self._arguments(), self.orbitals.jobs)

    def floor(self, index: int) -> float:
        """Below level `index`: the repulsion is positive, and hydrogenic level k in any basis is above the true one."""
        if index >= len(self.states):
            return math.inf
        levels = sorted(
            -sum(mpq(1, 2 * (n + int(l) + 1) ** 2) for n, l in ((a, la), (b, lb)))
            for (la, lb), a_list, b_list, _, _ in self.groups
            for a, b in zip(a_list.tolist(), b_list.tolist())
        )
        return float(levels[index] * self.orbitals.charge**2) * (1 + 4 * EPSILON)

    def double_frames(self, wanted: int, bits: int) -> Iterator[Frame | None]:
        with threads(self.orbitals.jobs):
            matrix = InFloats(self, bits)
        size = len(self.states)
        if size > max(DENSE_STATES, 20 * wanted):
            large = Large(size, matrix.times, matrix.precondition, matrix.strips, matrix.scale)
            yield from (iterative_frame(large, wanted, spare, self.floor(wanted)) for spare in _SPARE_LEVELS)
        if size <= limits.COUPLED_STATES:
            require_memory(DENSE_FRAME_BYTES * size**2, f"diagonalizing a matrix of dimension {size:,}")
            yield double_frame(Rounded(*map(np.vstack, zip(*matrix.strips()))), None, wanted)


def _restore(
    charge: Exact, lengths: list[Exact], full: list[int], term: tuple[int, int, int], sizes: list[int], jobs: int
) -> TwoElectrons:
    """Pickles name this function, so its name and arguments must stay."""
    channels = [slater_channel(b, "laguerre", l) for l, b in enumerate(lengths)]
    return TwoElectrons(Orbitals(rational(charge, "the charge"), channels, full, Term(*term), jobs), sizes)

"""The Hamiltonian Σ (−∇²/2 − Z/r) + 1/r12 of two electrons, as a model that acts on vectors.

Its matrix is never formed in balls, and in binary64 only where the count of the levels needs it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np
from flint import arb, arb_mat
from gmpy2 import mpq

from lagexact import limits
from lagexact.errors import LagexactError
from lagexact.memory import require_memory
from lagexact.numbers.arrays import Balls
from lagexact.numbers.balls import precision, threads
from lagexact.numbers.exact import Exact
from lagexact.numbers.rational import rational
from lagexact.operators.analysis.values import constant_ball
from lagexact.operators.forms.form import UNIT, Form
from lagexact.progress import track
from lagexact.spectra.solver import trial_states
from lagexact.spectra.solver.iterative import MatrixFreeHamiltonian, trials_by_iteration
from lagexact.spectra.solver.model import Action, Model, Operators
from lagexact.spectra.solver.trial_states import RoundedMatrix, TrialStates
from lagexact.twobody.configurations import Configurations, Orbitals, TermSymbol
from lagexact.twobody.extrapolation import waves_from
from lagexact.twobody.in_floats import InFloats
from lagexact.twobody.operators import split_operator
from lagexact.twobody.repulsion import ElectronLabels, SmallMatrix
from lagexact.twobody.slater import rational_channel

DENSE_STATES = 600
"""Up to this many states, LAPACK is the quicker way to trial states."""
_SPARE_LEVELS = 1, 6
"""How many more levels than are wanted the iteration finds, in its first and its second attempt."""


class TwoElectrons(Configurations, Model):
    """The model of an atom in the first `sizes` orbitals of each l."""

    WIDENINGS = 1

    def __init__(self, orbitals: Orbitals, sizes: Sequence[int]) -> None:
        super().__init__(orbitals, sizes)
        self.lengths = [channel.b for channel in orbitals.channels[: len(sizes)]]
        pairs = ((group.ls, a, b) for group in self.groups for a, b in zip(group.a.tolist(), group.b.tolist()))
        self.states = [((a, la), (b, lb)) for (la, lb), a, b in pairs]

    def cut(self, sizes: Sequence[int]) -> TwoElectrons:
        return TwoElectrons(self.orbitals, sizes)

    @property
    def is_cut_in_l(self) -> bool:
        return True

    @property
    def _next_lmax(self) -> int:
        """The lmax of the widened basis. It is at least L, since the lowest states have one electron in l = 0."""
        return max(len(self.sizes), self.orbitals.term.total)

    def widened(self) -> TwoElectrons:
        """Each new l has the largest size, and the length of the last l."""
        old, new = self.orbitals, range(len(self.sizes), self._next_lmax + 1)
        added = (rational_channel(Exact(self.lengths[-1]), "laguerre", l) for l in new)
        channels = [*old.channels[: len(self.sizes)], *added]
        sizes = [*self.sizes, *[max(self.sizes)] * len(new)]
        return TwoElectrons(Orbitals(old.charge, channels, [max(size, 1) for size in sizes], old.term, old.jobs), sizes)

    def sum_over_l(self, changes: Sequence[float]) -> float:
        return changes[0] * waves_from(self._next_lmax, self.orbitals.term)

    def _on_balls(self, one_body: list[SmallMatrix], strength: Form, rows: arb_mat, bits: int) -> arb_mat:
        """Apply h(1) + h(2) + strength/r12 to each row, where `one_body` has the matrix of h for each l."""

        def image(bra: ElectronLabels, blocks: dict[ElectronLabels, arb_mat]) -> Balls:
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
        """The energy with one electron free and the other in 1s, or in 2p where 1s cannot give the parity."""
        total, _, odd = self.orbitals.term
        return -float(self.orbitals.charge**2) / (2 if odd == total % 2 else 8)

    def _arguments(self) -> tuple[object, ...]:
        """What defines the model, as a pickle keeps it."""
        orbitals = self.orbitals
        lengths = [Exact(channel.b) for channel in orbitals.channels]
        return Exact(orbitals.charge), lengths, list(orbitals.sizes), tuple(orbitals.term), list(self.sizes)

    def __reduce__(self) -> tuple[object, tuple[object, ...]]:
        return _restore, (*self._arguments(), self.orbitals.jobs)

    def floor(self, index: int) -> float:
        """A number that is proven to be below level `index`.

        The repulsion is positive, so the level is above that of the same index without it. And level n of one electron
        in any basis is above the true one, −Z²/(2 (n + l + 1)²).
        """
        if index >= len(self.states):
            return math.inf
        pairs = ((group.ls, ns) for group in self.groups for ns in zip(group.a.tolist(), group.b.tolist()))
        levels = sorted(-sum(mpq(1, 2 * (n + int(l) + 1) ** 2) for n, l in zip(ns, ls)) for ls, ns in pairs)
        return float(levels[index] * self.orbitals.charge**2) * (1 + 4 * trial_states.EPSILON)

    def binary64_trials(self, wanted: int, bits: int) -> Iterator[TrialStates | None]:
        with threads(self.orbitals.jobs):
            matrix = InFloats(self, bits)
        size = len(self.states)
        if size > max(DENSE_STATES, 20 * wanted):
            large = MatrixFreeHamiltonian(size, matrix.times, matrix.precondition, matrix.strips, matrix.scale)
            yield from (trials_by_iteration(large, wanted, spare, self.floor(wanted)) for spare in _SPARE_LEVELS)
        if size <= limits.COUPLED_STATES:
            require_memory(trial_states.DIAGONALIZING_BYTES * size**2, f"diagonalizing a matrix of dimension {size:,}")
            yield trial_states.trials_in_binary64(RoundedMatrix(*map(np.vstack, zip(*matrix.strips()))), None, wanted)


def _restore(
    charge: Exact, lengths: list[Exact], full: list[int], term: tuple[int, int, int], sizes: list[int], jobs: int
) -> TwoElectrons:
    """Load a pickled model. Pickles name this function, so its name and its arguments must stay."""
    channels = [rational_channel(b, "laguerre", l) for l, b in enumerate(lengths)]
    return TwoElectrons(Orbitals(rational(charge, "the charge"), channels, full, TermSymbol(*term), jobs), sizes)

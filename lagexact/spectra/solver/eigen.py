"""Refine the lowest eigenpairs of a model, with one product by H for each step, and enclose them.

Take k trial vectors X and values θ, with the residual R = HX − SXθ. By Kahan's theorem, k distinct eigenvalues lie
within

    radius = √2 ‖S^(−1/2) R‖ / σ_min(S^(1/2) X)

of the k values, where σ_min is the least singular value. The conditions for these to be the lowest k, in order, and
where they are checked, are these:

- The radius must be a true upper bound. `Eigenproblem._step` computes it in balls, and checks that XᵀSX is near 1.
- At most k eigenvalues may lie below some shift. `TrialStates` comes with that proof.
- Every θ + radius must lie below that shift. `Eigenproblem._refined` checks that.

This holds even where some eigenvalues are equal. An eigenvector also needs a gap to every other eigenvalue, which
`Eigenproblem._vector` checks. How the vectors are improved proves nothing, and needs no proof.
"""

import itertools
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from flint import arb, arb_mat

from lagexact.errors import LagexactError
from lagexact.numbers.balls import precision, rough
from lagexact.numbers.gate import require_worth_the_work
from lagexact.progress import track
from lagexact.spectra.solver.model import Model
from lagexact.spectra.solver.ritz import rayleigh_ritz
from lagexact.spectra.solver.trial_states import CLEAR_GAP, FLOAT_BITS, TrialStates

GUARD_BITS = 128
_LEAST_GAIN = 16
"""The radius must shrink by this factor in every two steps of the refinement.

If it does not, the trial states are too poor to guide it, and the model is asked for better ones.
"""
_MOST_MIXED, _MOST_UNWANTED = 8, 300
"""Two limits on the levels that come with the wanted ones, because binary64 cannot tell them apart.

Past the first, they are no longer mixed with each other. Past the second, better trial states are asked for at once.
"""


class DegenerateError(LagexactError):
    """The level is degenerate, so it has no one eigenvector."""


class RitzPairs(NamedTuple):
    """Refined values, and their vectors as rows. Eigenvalue i is proven to be within `radius` of values[i].

    `bits` is the precision that was asked for.
    """

    values: list[arb]
    vectors: arb_mat
    radius: arb
    bits: int


def _norm(matrix: arb_mat) -> arb:
    """An upper bound on the Frobenius norm, which is no less than the spectral norm."""
    return sum((entry.abs_upper() ** 2 for entry in matrix.entries()), arb(0)).upper().sqrt().upper()


def _diagonal(values: Sequence[arb | int]) -> arb_mat:
    return arb_mat([[value if i == j else 0 for j in range(len(values))] for i, value in enumerate(values)])


def _clusters(trial: TrialStates) -> list[range]:
    """The runs of neighbouring levels that the trial states cannot tell apart well."""
    values = trial.values
    starts = [i for i in range(len(values)) if not i or values[i] - values[i - 1] > CLEAR_GAP * trial.resolution]
    return [range(start, stop) for start, stop in zip(starts, [*starts[1:], len(values)])]


def _corrections(trial: TrialStates, residual: arb_mat, values: list[arb]) -> arb_mat:
    """What to subtract from each vector to shrink its residual, as the rows of a matrix."""
    rows = residual.mid().tolist()
    with precision(trial.bits):
        steps = [trial.correction(arb_mat([rows[i]]), i, run, values[i]) for run in _clusters(trial) for i in run]
        return arb_mat([step.entries() for step in steps]).mid()


class Eigenproblem:
    """The lowest `wanted` levels of a model, to any precision on demand. `bits` is the precision to prepare for."""

    def __init__(self, model: Model, wanted: int, bits: int) -> None:
        self.model, self._wanted, self._prepared = model, wanted, bits
        self._trials = model.trials(wanted, bits + GUARD_BITS)
        self._solution: RitzPairs | None = None
        with precision(64):
            self._trial = next(self._trials)

    def solve(self, bits: int) -> RitzPairs:
        """The levels to `bits` bits. Whenever the refinement stalls, it goes on with better trial states."""
        with precision(bits):  # This also lets only one thread in.
            while not self._solution or self._solution.bits < bits:
                self._solution = self._refined(bits)
                if not self._solution:
                    self._trial = self._next_trial(bits)
            return self._solution

    def _next_trial(self, bits: int) -> TrialStates:
        """The next trial states of the model.

        A generator that has raised is spent, so it is started again. Then it raises for the next caller too.
        """
        try:
            return next(self._trials)
        except LagexactError:
            self._trials = self.model.trials(self._wanted, bits + GUARD_BITS)
            raise

    def _step(self, x: arb_mat, clusters: list[range], bits: int, working: int) -> tuple[RitzPairs, arb_mat]:
        """The best values and vectors that the rows of `x` can give, with Kahan's radius, and their residual.

        `slack` is a lower bound on σ_min², which is the least eigenvalue of XᵀSX.
        """
        hx, sx = self.model.times(x, working), self.model.overlap_times(x, working)
        values, rotation = rayleigh_ritz(hx * x.transpose(), sx * x.transpose(), clusters)
        x, hx, sx = rotation * x, rotation * hx, rotation * sx
        residual, slack = hx - _diagonal(values) * sx, 1 - _norm(sx * x.transpose() - _diagonal([1] * len(values)))
        radius = arb(2).sqrt() * _norm(residual) * self._trial.inverse_norm * slack.rsqrt()
        return RitzPairs(values, x, radius.upper() if slack > 0.99 else arb("inf"), bits), residual

    def _refined(self, bits: int) -> RitzPairs | None:
        """Improve the vectors until the levels are proven to `bits` bits. The result is None if that stalls."""
        trial, clusters = self._trial, _clusters(self._trial)
        unwanted = len(trial.values) - self._wanted if trial.bits == FLOAT_BITS else 0
        if unwanted > _MOST_UNWANTED:
            return None
        if unwanted > _MOST_MIXED:  # Too many to mix; but if they are truly equal, they need no mixing.
            clusters = [range(i, i + 1) for i in range(len(trial.values))]
        goal = max(trial.resolution, *map(abs, trial.values)) * arb(2) ** -bits
        working = bits + GUARD_BITS + trial.bits - FLOAT_BITS
        x, earlier = self._solution.vectors if self._solution else trial.vectors, [arb("inf")] * 2
        with precision(working):
            for _ in track(itertools.count(), "refining"):
                solution, residual = self._step(x.mid(), clusters, bits, working)
                values, x, radius, _ = solution
                in_order = all(a <= b + radius for a, b in zip(values, values[1:]))
                is_below = trial.shift is None or all(value + radius < trial.shift for value in values)
                if in_order and is_below and radius <= goal:
                    return solution._replace(values=sorted(values))
                if not radius * _LEAST_GAIN < earlier[0]:
                    break
                require_worth_the_work()
                earlier, x = [earlier[1], radius], x - _corrections(trial, residual, values)
        return None

    def value(self, index: int, bits: int) -> arb:
        """A ball that provably holds one eigenvalue."""
        solution = self.solve(bits)
        return arb(solution.values[index], solution.radius)

    def rough(self, index: int) -> float:
        """One level as the trial states have it, which takes no work and proves nothing."""
        return rough(self._trial.values[index])

    def vector(self, index: int, bits: int) -> list[arb]:
        """Balls around a normalized eigenvector whose first sizeable coefficient is positive.

        However few `bits` are asked for, a level is degenerate only if it is so at the precision that was prepared.
        """
        if bits < self._prepared:
            with suppress(DegenerateError):
                return self._vector(index, bits)
        return self._vector(index, max(bits, self._prepared))

    def _vector(self, index: int, bits: int) -> list[arb]:
        """Balls around an eigenvector, from a solution at `bits` bits.

        It raises if no gap is proven around its level.
        """
        with precision(bits):
            values, vectors, radius, _ = self.solve(bits)
            trial = self._trial
        with precision(bits + GUARD_BITS):
            others = [*values[:index], *values[index + 1 :], *([] if trial.shift is None else [trial.shift])]
            gap = min(((abs(other - values[index]) - 2 * radius).lower() for other in others), default=arb(1))
            if not gap > 100 * radius:
                raise DegenerateError(f"level {index} is degenerate at this precision, so it has no one eigenvector")
            row = arb_mat([[vectors[index, j] for j in range(vectors.ncols())]])
            dual = self.model.overlap_times(row, bits + GUARD_BITS)
            entries = (row / (dual * row.transpose())[0, 0].sqrt()).entries()
            # Davis and Kahan: sin(angle) ≤ residual/gap, and unit vectors are at most √2 sin(angle) apart.
            error = arb(0, (4 * radius / gap * trial.inverse_norm).upper())
            sizeable = max(abs(entry).mid() for entry in entries) / 997
            sign = 1 if next(entry for entry in entries if abs(entry) > sizeable) > 0 else -1
            return [sign * entry + error for entry in entries]

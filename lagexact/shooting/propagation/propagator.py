"""Propagate the regular solution through every sector, for one ball of energies.

Unlike a path for counting zeros, a propagator skips no barrier, but for the one in which the solution starts. There
Re(U − e) > 0 keeps the real part of u'/u from turning negative, which `origin` explains. So it may begin deep inside
that barrier, knowing only this half plane. The steps that are left then make the solution forget it.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

from flint import acb, arb
from gmpy2 import mpq

from lagexact.numbers.balls import ball, ends
from lagexact.shooting.problem.axis import Axis
from lagexact.shooting.problem.equation import Interface
from lagexact.shooting.problem.path import STEEPEST, PathBuilder, TaylorStep
from lagexact.shooting.problem.sectors import Sector, WorkBudget
from lagexact.shooting.propagation import scaled_solution
from lagexact.shooting.propagation.scaled_solution import ScaledSolution
from lagexact.shooting.propagation.transfer import Crossing, Transfer, transfer

_DEEP_INSIDE = 8
"""A propagator begins in a barrier only where r √(U − e) is at least this."""


class PropagatorOptions(NamedTuple):
    """What a question asks of its propagator, beyond the precision.

    The propagator ends at `reach`. If `innermost` is set, it follows the solution from there on, but no deeper into its
    first barrier than the `most_action` ∫√(U − e) dr. Its start is `deeper` by so many bits. Unless it `fades`, the
    steps near the origin have the full precision. Each unit of r adds `bits_per_length` to the precision of a step.
    """

    reach: mpq | None = None
    innermost: mpq | None = None
    most_action: float = math.inf
    deeper: int = 0
    fades: bool = True
    bits_per_length: float = 0.0


def high_end(move: Crossing) -> mpq:
    return move.sector.high if isinstance(move, TaylorStep) else move.high


class Propagator(PathBuilder):
    """The moves from the `first_radius` on. `skipped` has the sectors between its `start` and that radius."""

    def __init__(
        self, axis: Axis, energy: acb, bits: int, work: WorkBudget, options: PropagatorOptions | None = None
    ) -> None:
        self.energy, self.options = energy, options or PropagatorOptions()
        self.is_real = axis.equation.is_real and energy.imag.is_zero()
        start = axis.origin.start(ends(energy.abs_upper())[1], bits + self.options.deeper)
        super().__init__(axis, ends(energy.real), bits, work, start, self.options.reach)
        self.skipped = self._skipped_barrier()
        self.first_radius = self.skipped[-1].high if self.skipped else start.r
        self._laid, self._unlaid = list[Crossing](), self._crossings()

    def _skipped_barrier(self) -> list[Sector]:
        """The part of the first barrier that the solution need not be followed through."""
        if self.start.slopes and self.start.slopes[0] < 0:
            return []
        barrier, innermost = self._barrier(), self.options.innermost
        assert barrier is not None, "there is no solution to follow at an energy below all of the potential"
        action = 0.0
        while barrier and innermost is not None and barrier[-1].high > innermost and action < self.options.most_action:
            action += self._put_back(barrier)
        self._step_back(barrier)
        if barrier and self.start.slopes and not self.rate_in(barrier[-1]) * ball(barrier[-1].high) > _DEEP_INSIDE:
            self._ahead += barrier[::-1]
            return []
        return barrier

    def rate_in(self, sector: Sector) -> arb:
        """About √|U − e| on a sector, and no less than 1/r."""
        return abs(sector.typical - self.top).sqrt().max(1 / ball(sector.high)).mid()

    def action_in(self, move: Crossing) -> float:
        """About ∫√(U − e) dr across a move. It is 0 where U is below the energy."""
        return self._action(move.sector, move.sector.typical) if isinstance(move, TaylorStep) else 0.0

    def _bits_on(self, sector: Sector) -> int:
        bits = super()._bits_on(sector) if self.options.fades else self.bits
        return bits + math.ceil(self.options.bits_per_length and self.options.bits_per_length * float(sector.high))

    def _step(self, sector: Sector) -> TaylorStep | None:
        imaginary = sector.imaginary
        if abs(self.energy.imag - (imaginary.typical if imaginary else 0)) * ball(sector.width**2) > STEEPEST:
            return None
        step = super()._step(sector)
        if step is None or imaginary is None:
            return step
        taylor = imaginary.taylor(step.taylor.bits, self.work)
        if taylor is None or sum(map(abs, taylor.coefficients[1:])) > STEEPEST << taylor.bits:
            return None
        return step._replace(imaginary=taylor)

    def _crossings(self) -> Iterator[Crossing]:
        while True:
            part = self._next()
            if isinstance(part, Interface):
                assert part.high, "a propagator has no moves beyond its reach"
                yield part
            elif step := self._step(part):
                yield step
            else:
                self._ahead += part.halves[::-1]

    def __iter__(self) -> Iterator[Crossing]:
        """The moves in order. Each is laid when it is first asked for."""
        index = 0
        while True:
            if index == len(self._laid):
                self._laid.append(next(self._unlaid))
            yield self._laid[index]
            index += 1

    def moves_to(self, r: mpq) -> list[Crossing]:
        """The moves from the first radius to the first node from r on."""
        moves = []
        for move in self:
            moves.append(move)
            if high_end(move) >= r:
                break
        return moves

    def first_solution(self) -> ScaledSolution:
        """The regular solution at the first radius."""
        if self.start.slopes and not self.skipped:
            low, high = map(ball, self.start.slopes)
            return scaled_solution.solution_with_slopes(low, high, ball(self.first_radius), self.is_real)
        first = next(iter(self))
        rate = self.rate_in(first.sector) if isinstance(first, TaylorStep) else 1 / ball(self.first_radius)
        return scaled_solution.solution_in_barrier(rate, self.is_real)

    def transfers(self, moves: list[Crossing], energy: acb) -> list[Transfer]:
        """The transfers across some moves, for a ball of energies inside that of the propagator."""
        assert self.energy.contains(energy)
        return [transfer(move, energy, self.is_real, self.work) for move in moves]

    def last_vector(self, moves: list[Crossing], energy: acb) -> tuple[acb, acb]:
        """Balls around u and u' after these moves, for some multiple of the regular solution."""
        return scaled_solution.propagated_solutions(self.first_solution(), self.transfers(moves, energy))[-1].vector()

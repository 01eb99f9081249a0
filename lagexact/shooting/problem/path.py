"""Lay a path from r = 0 to infinity, for a window of energies. It is a sequence of moves.

A path has a `Start`, a `TaylorStep` wherever the solution must be followed, an `Interface` between two pieces of U, and
a `BarrierCrossing` wherever U is so far above the energy that the solution only grows. How the path is laid decides
only the precision. But each move makes a claim, which must hold for every energy of the window:

- In a step, h² |U − e| ≤ STEEPEST. `PathBuilder._step` checks that on the Taylor polynomial, with its error.
- In a barrier, U ≥ e. `PathBuilder._barrier` checks that on each sector, or out to infinity.
"""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

from flint import arb
from gmpy2 import mpq

from lagexact.numbers.balls import ball, rough
from lagexact.shooting.problem.axis import Axis
from lagexact.shooting.problem.equation import Interface
from lagexact.shooting.problem.origin import Start
from lagexact.shooting.problem.sectors import Sector, TaylorPolynomial, WorkBudget, log2_of

STEEPEST = 9
"""The most that h² |U − e| may be in a step. It is below π², so a step holds at most one zero."""
_GUARD_BITS, _FEWEST_BITS = 24, 32
_END = Interface(mpq(0), mpq(0), mpq(0))
"""This stands beyond the reach of a path. Like any interface, it ends a barrier."""


class TaylorStep(NamedTuple):
    """A step across a sector of width h, on which h² |U − e| ≤ STEEPEST.

    For an optical potential that holds for the real part, and `imaginary` is the polynomial of the other.
    """

    sector: Sector
    taylor: TaylorPolynomial
    imaginary: TaylorPolynomial | None = None


class BarrierCrossing(NamedTuple):
    """A stretch on which U ≥ e. It reaches to the next move, or to infinity if it `is_last`."""

    is_last: bool


Move = Start | TaylorStep | Interface | BarrierCrossing


def constant_term(sector: Sector, taylor: TaylorPolynomial, energy: mpq) -> int:
    """The constant term of the polynomial for 2^bits h² (U − e), to within 1."""
    return taylor.coefficients[0] - int(energy * sector.width**2 * 2**taylor.bits)


class PathBuilder:
    """The laying of one path. `top` is the highest energy of the window.

    The path begins at the origin, unless it is given a `start`. With a `reach`, it ends at the first node from there
    on.
    """

    def __init__(
        self,
        axis: Axis,
        window: tuple[mpq, mpq],
        bits: int,
        work: WorkBudget,
        start: Start | None = None,
        reach: mpq | None = None,
    ) -> None:
        self.equation, self.window, self.bits, self.work = axis.equation, window, bits, work
        self.start = start or axis.origin.start(max(map(abs, window)), bits)
        self.top, self.needed = ball(window[1]), bits * math.log(2) / 2
        """Over an action ∫√(U − e) dr of `needed`, the solution forgets its direction to 2^−bits."""
        self._axis, self._reach = axis, reach
        self._parts = self._parts_from(self.start.r)
        self._ahead = list[Sector | Interface]()

    def _parts_from(self, r: mpq) -> Iterator[Sector | Interface]:
        reach = self._reach
        return itertools.takewhile(lambda part: not reach or part.low < reach, self._axis.parts(r, self.bits))

    def _stride_from_origin(self) -> TaylorStep | None:
        """One step in the place of the many short ones near the origin. It exists only if U is analytic at r = 0."""
        if self._reach or not self.start.slopes:
            return None
        sector = self._axis.innermost(self.start.r, mpq(1, 2**self.start.octave), self.bits)
        if sector is None or (step := self._step(sector)) is None:
            return None
        self._parts = self._parts_from(sector.high)
        return step

    def _next(self) -> Sector | Interface:
        """The next part of the axis: one that was put back, or else a new one."""
        self.work.spend(0.2)
        return self._ahead.pop() if self._ahead else next(self._parts, _END)

    def _action(self, sector: Sector, potential: arb) -> float:
        """About ∫√(U − e) dr over a sector, if U has this value. It is 0 where U is below the energy."""
        excess = potential - self.top
        return rough((excess.sqrt() * ball(sector.width)).min(1e100)) if excess > 0 else 0.0

    def _bits_on(self, sector: Sector) -> int:
        """The precision of a step. It is lower near the origin, where an error fades on its way out."""
        faded = self.start.damping * max(0, -self.start.octave - log2_of(sector.high))
        return max(_FEWEST_BITS, int(self.bits - faded))

    def _step(self, sector: Sector) -> TaylorStep | None:
        """The step across a sector, or None if the sector is too wide."""
        if not abs(sector.typical - self.top) * ball(sector.width**2) < STEEPEST:
            return None
        bits = self._bits_on(sector) + log2_of(sector.high / sector.width) + _GUARD_BITS
        taylor = sector.taylor(16 * (bits // 16 + 1), self.work)
        if taylor is None:
            return None
        rest = sum(map(abs, taylor.coefficients[1:])) + taylor.error + 1
        largest = max(abs(constant_term(sector, taylor, energy)) for energy in self.window)
        return TaylorStep(sector, taylor) if largest + rest <= STEEPEST << taylor.bits else None

    def _barrier(self) -> list[Sector] | None:
        """The sectors ahead on which U is proven to exceed the window, or None if it does so for ever."""
        passed: list[Sector] = []
        while isinstance(part := self._next(), Sector):
            if self.equation.stays_above(self.window[1], part.low):
                return None
            floor = part.range.lower()
            is_close = 4 * (floor - self.top) > part.typical - self.top
            if floor > self.top and is_close:
                passed.append(part)
            elif abs(part.range - self.top) * ball(part.width**2) < 1:
                break
            else:
                self._ahead += part.halves[::-1]
        self._ahead.append(part)
        return passed

    def is_barrier_for_ever(self) -> bool:
        """Whether U is proven to exceed the window from the start to infinity."""
        return self._barrier() is None

    def _put_back(self, barrier: list[Sector]) -> float:
        """Put the last sector of a barrier ahead again, and give its action. One with too much is halved instead."""
        sector = barrier.pop()
        action = self._action(sector, sector.range.lower())
        if action > self.needed / 2 and all(half.range > self.top for half in sector.halves):
            self.work.spend(0.2)
            barrier += sector.halves
            return 0.0
        self._ahead.append(sector)
        return action

    def _step_back(self, barrier: list[Sector]) -> None:
        """Put back enough of the end of a barrier for the solution to find its direction again in Taylor steps."""
        action = 0.0
        while barrier and action < self.needed:
            action += self._put_back(barrier)

    def moves(self) -> Iterator[Move]:
        """The moves in order.

        Steps go on into a barrier until the solution has settled, and then the rest is crossed.
        """
        yield self.start
        if stride := self._stride_from_origin():
            yield stride
        action = 0.0 if self.start.slopes else math.inf
        while True:
            if action >= self.needed:
                if (barrier := self._barrier()) is None:
                    yield BarrierCrossing(True)
                    return
                self._step_back(barrier)
                if barrier:
                    yield BarrierCrossing(False)
                action = 0.0
            part = self._next()
            if part is _END:
                return
            if isinstance(part, Interface):
                yield part
            elif step := self._step(part):
                yield step
                gained = self._action(part, part.typical)
                action = action + gained if gained else 0.0
            else:
                self._ahead += part.halves[::-1]


def path(axis: Axis, low: mpq, high: mpq, bits: int, work: WorkBudget) -> Iterator[Move]:
    """The moves of a path that holds for every energy from `low` to `high`. Those must be below the threshold."""
    assert high < axis.equation.threshold
    return PathBuilder(axis, (low, high), bits, work).moves()

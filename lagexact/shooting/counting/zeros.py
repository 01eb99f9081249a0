"""Count the zeros of the regular solution. By Sturm's theorem, that is the number of levels below its energy.

Write (u, u') as a multiple of (sin θ, cos θ), where θ is Prüfer's phase. It passes each multiple of π upward, at a zero
of u, and the phases of two solutions never overtake each other. So if θ is rounded up after every move, the count
cannot be too low. If it is rounded down, the count cannot be too high. The conditions, and where they are checked, are
these:

- Each rounding must pass every vector within the error of its move. `_turned` does that, and refuses a large turn.
- A step must hold at most one zero, so that a change of sign shows it. That follows from the bound STEEPEST < π² of
  `path`.
- Interfaces, kicks, barriers and the start each have a rule of their own: `_across_interface`, `_across_kick`,
  `_across_barrier` and `_started`.
"""

from collections.abc import Iterable
from enum import IntEnum
from typing import NamedTuple

from gmpy2 import mpq

from lagexact.errors import UndecidedError
from lagexact.numbers.balls import ends
from lagexact.shooting.counting.stepping import propagated
from lagexact.shooting.problem.equation import Interface
from lagexact.shooting.problem.origin import Start
from lagexact.shooting.problem.path import BarrierCrossing, Move, TaylorStep
from lagexact.shooting.problem.sectors import WorkBudget, log2_of

_LARGEST_TURN = mpq(1, 1024)
"""The most by which one rounding may turn θ.

A step moves θ by more than 0.04 from a zero, and stops 0.04 short of a second one, so such a turn hides neither.
"""


class PhaseRounding(IntEnum):
    """The direction in which the phase θ is rounded. DOWN gives a lower bound on the count, and UP an upper one."""

    DOWN = -1
    UP = 1


class Solution(NamedTuple):
    """The `value` u and the `slope` u' at some r, with the sign that makes u ≥ 0, and the number of `zeros` so far."""

    value: mpq
    slope: mpq
    zeros: int

    @property
    def amplitude(self) -> mpq:
        """u with its true sign.

        At the end of one path, this is a smooth function of the energy that is 0 at each level.
        """
        return -self.value if self.zeros % 2 else self.value


def _turned(u: mpq, w: mpq, error: mpq, rounding: PhaseRounding) -> tuple[mpq, mpq]:
    """Turn the vector (u, w) past every vector that is within `error` of it in each component."""
    turn = mpq(2) ** (log2_of(error / max(abs(u), abs(w))) + 2)
    if turn > _LARGEST_TURN:
        raise UndecidedError("the potential is too singular for lagexact to follow a solution through it")
    return u + rounding * turn * w, w - rounding * turn * u


def _counted(u: mpq, slope: mpq, zeros: int) -> Solution:
    """The solution after a move from u ≥ 0. If u has changed its sign, there is one more zero."""
    return Solution(-u, -slope, zeros + 1) if u < 0 or u == 0 and slope < 0 else Solution(u, slope, zeros)


def _across_step(
    before: Solution, step: TaylorStep, energy: mpq, rounding: PhaseRounding, work: WorkBudget
) -> Solution:
    """The solution at the far end of a Taylor step, with its phase rounded past the step's error."""
    u, w, error, unit = propagated(before.value, before.slope, step, energy, work)
    value, scaled_slope = _turned(mpq(u), mpq(w), mpq(error), rounding)
    return _counted(value * unit, scaled_slope * unit / step.sector.width, before.zeros)


def _across_interface(before: Solution, interface: Interface, energy: mpq, rounding: PhaseRounding) -> Solution:
    """The solution at the far end of an interface.

    Over a width g with ∫|U − e| dr ≤ I, the vector (u, h u') moves by at most e^t − 1 of its own size, where t = g/h +
    I h. That holds for any length h, and the best is near √(g/I).
    """
    width = interface.high - interface.low
    integral = interface.integral + width * abs(energy)
    h = mpq(2) ** (log2_of(width / integral) // 2)
    u, w = before.value, before.slope * h
    u, w = _turned(u, w, 2 * (width / h + integral * h) * max(u, abs(w)), rounding)
    return Solution(mpq(0), w / h, before.zeros) if u < 0 < w else _counted(u, w / h, before.zeros)


def _across_kick(before: Solution, interface: Interface, energy: mpq, rounding: PhaseRounding) -> Solution:
    """The solution at the far end of an interface that has a kick. The rule for none covers each side of the kick.

    Since u ≥ 0, a weaker kick leaves a larger phase.
    """
    assert interface.kick is not None
    value, slope, zeros = _across_interface(before, interface, energy, rounding)
    weakest, strongest = ends(interface.kick.real)
    strength = strongest if rounding is PhaseRounding.DOWN else weakest
    return _across_interface(Solution(value, slope + strength * value, zeros), interface, energy, rounding)


def _across_barrier(before: Solution, crossing: BarrierCrossing, rounding: PhaseRounding) -> Solution:
    """The solution at the far end of a barrier, with the most cautious phase for this rounding.

    Where U ≥ e, a solution that has u u' ≥ 0 keeps that, and any other has at most one more zero.
    """
    zeros, size = before.zeros + (rounding is PhaseRounding.UP and before.slope < 0), before.value or before.slope
    if crossing.is_last:
        return before._replace(zeros=zeros)
    return Solution(size, mpq(0), zeros) if rounding is PhaseRounding.UP else Solution(mpq(0), size, zeros)


def _started(start: Start, rounding: PhaseRounding) -> Solution:
    """The solution at the start, with the end of the range of slopes that this rounding calls for."""
    if start.slopes:
        return Solution(mpq(1), start.slopes[rounding is PhaseRounding.DOWN], 0)
    return Solution(mpq(rounding is PhaseRounding.UP), mpq(rounding is PhaseRounding.DOWN), 0)


def shoot(moves: Iterable[Move], energy: mpq, rounding: PhaseRounding, most: int, work: WorkBudget) -> Solution:
    """The solution at the end of a path, or as soon as it has more than `most` zeros."""
    for move in moves:
        match move:
            case Start():
                solution = _started(move, rounding)
            case TaylorStep():
                solution = _across_step(solution, move, energy, rounding, work)
            case Interface(kick=None):
                solution = _across_interface(solution, move, energy, rounding)
            case Interface():
                solution = _across_kick(solution, move, energy, rounding)
            case BarrierCrossing():
                solution = _across_barrier(solution, move, rounding)
        if solution.zeros > most:
            break
    return solution

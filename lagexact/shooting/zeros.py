"""Count the zeros of the regular solution. By Sturm's theorem, that is the number of levels below its energy.

Write (u, u') as a multiple of (sin θ, cos θ). The angle θ passes each multiple of π upward, at a zero, and two
solutions never overtake each other. So if θ is rounded up after every move, the count cannot be too low; and if it is
rounded down, the count cannot be too high.
"""

from collections.abc import Iterable
from enum import IntEnum
from operator import mul
from typing import NamedTuple

from gmpy2 import mpq

from lagexact.errors import UndecidedError
from lagexact.shooting.cells import Work, log2_of
from lagexact.shooting.equation import Joint
from lagexact.shooting.origin import Start
from lagexact.shooting.path import STEEPEST, Leap, Move, Step, constant_term

_GROWTH = 4
"""Over a step, a defect in the equation changes u and h u' by at most sinh(3)/3 times its size."""
_LARGEST_TURN = mpq(1, 1024)
"""Of a rounding. A step moves θ by over 0.04 from 0, and stops 0.04 short of a second zero."""
_NEGLIGIBLE = 2


class Rounding(IntEnum):
    DOWN = -1
    UP = 1


class Solution(NamedTuple):
    """u and u' at some r, with the sign that makes u ≥ 0."""

    value: mpq
    slope: mpq
    zeros: int

    @property
    def amplitude(self) -> mpq:
        """At the end of one path, this is a smooth function of the energy that is 0 at each level."""
        return -self.value if self.zeros % 2 else self.value


def _turned(u: mpq, w: mpq, error: mpq, rounding: Rounding) -> tuple[mpq, mpq]:
    """Turn (u, w) past every vector that is within `error` of it in each component."""
    turn = mpq(2) ** (log2_of(error / max(abs(u), abs(w))) + 2)
    if turn > _LARGEST_TURN:
        raise UndecidedError("the potential is too singular for lagexact to follow a solution through it")
    return u + rounding * turn * w, w - rounding * turn * u


def _counted(u: mpq, slope: mpq, zeros: int) -> Solution:
    return Solution(-u, -slope, zeros + 1) if u < 0 or u == 0 and slope < 0 else Solution(u, slope, zeros)


def _power_series(q: list[int], u: int, w: int, bits: int) -> tuple[list[int], int]:
    """A polynomial a(s) = u + w s + … that nearly solves a'' = q a/2^bits, and a bound on its defect for s ≤ 1."""
    a = [u, w]
    for n in range(4 * bits):
        a.append((sum(map(mul, q, a[n::-1])) >> bits) // ((n + 1) * (n + 2)))
        if n >= len(q) and max(map(abs, a[-3:])) <= _NEGLIGIBLE:
            break
    solved = len(a) - 2
    tail, unsolved = abs(a[-1]), 0
    for j, coefficient in enumerate(q):  # The products q_j a_i with i + j ≥ solved.
        tail += abs(a[solved - j]) if j <= solved else 0
        unsolved += abs(coefficient) * tail
    return a, (unsolved >> bits) + len(a) ** 3 // 3 + len(a)


def _stepped(before: Solution, step: Step, energy: mpq, rounding: Rounding, work: Work) -> Solution:
    """In s = (r − low)/h, on integers of `bits` bits."""
    (cell, taylor), bits = step, step.taylor.bits
    scaled_slope = before.slope * cell.width
    unit = mpq(2) ** (log2_of(max(before.value, abs(scaled_slope))) - bits)
    q = [constant_term(cell, taylor, energy), *taylor.coefficients[1:]]
    a, defect = _power_series(q, int(before.value / unit), int(scaled_slope / unit), bits)
    work.spend(0.5 + len(a) * len(q) * bits / 500_000)
    defect += ((taylor.error + 1) * sum(map(abs, a)) >> bits) + 1
    error = _GROWTH * (defect + 2 * STEEPEST) + 2  # The last two terms are for the rounding of the start.
    u, w = _turned(mpq(sum(a)), mpq(sum(map(mul, a, range(len(a))))), mpq(error), rounding)
    return _counted(u * unit, w * unit / cell.width, before.zeros)


def _joined(before: Solution, joint: Joint, energy: mpq, rounding: Rounding) -> Solution:
    """Over a width g with ∫|U − e| ≤ I, the vector (u, h u') moves by at most e^t − 1 of itself, for t = g/h + I h."""
    width = joint.high - joint.low
    integral = joint.integral + width * abs(energy)
    h = mpq(2) ** (log2_of(width / integral) // 2)
    u, w = before.value, before.slope * h
    u, w = _turned(u, w, 2 * (width / h + integral * h) * max(u, abs(w)), rounding)
    return Solution(mpq(0), w / h, before.zeros) if u < 0 < w else _counted(u, w / h, before.zeros)


def _leapt(before: Solution, leap: Leap, rounding: Rounding) -> Solution:
    """Where U ≥ e, a solution that has u u' ≥ 0 keeps it, and any other has at most one more zero."""
    zeros, size = before.zeros + (rounding is Rounding.UP and before.slope < 0), before.value or before.slope
    if leap.is_last:
        return before._replace(zeros=zeros)
    return Solution(size, mpq(0), zeros) if rounding is Rounding.UP else Solution(mpq(0), size, zeros)


def _started(start: Start, rounding: Rounding) -> Solution:
    if start.slopes:
        return Solution(mpq(1), start.slopes[rounding is Rounding.DOWN], 0)
    return Solution(mpq(rounding is Rounding.UP), mpq(rounding is Rounding.DOWN), 0)


def shoot(moves: Iterable[Move], energy: mpq, rounding: Rounding, most: int, work: Work) -> Solution:
    """The solution at the end of a path, or as soon as it has more than `most` zeros."""
    for move in moves:
        match move:
            case Start():
                solution = _started(move, rounding)
            case Step():
                solution = _stepped(solution, move, energy, rounding, work)
            case Joint():
                solution = _joined(solution, move, energy, rounding)
            case Leap():
                solution = _leapt(solution, move, rounding)
        if solution.zeros > most:
            break
    return solution

"""Carry a solution across one Taylor step, with a bound on the error."""

from operator import mul
from typing import NamedTuple

from gmpy2 import mpq

from lagexact.shooting.intervals import WorkBudget, log2_of
from lagexact.shooting.path import STEEPEST, TaylorStep, constant_term

_GROWTH = 4
"""Over a step, a defect in the equation changes u and h u' by at most sinh(3)/3 times its size."""
_NEGLIGIBLE = 2


class Carried(NamedTuple):
    """At the far end of a step of width h, u/unit is within `error` of `u`, and h u'/unit is within it of `w`."""

    u: int
    w: int
    error: int
    unit: mpq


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


def carried(value: mpq, slope: mpq, step: TaylorStep, energy: mpq, work: WorkBudget) -> Carried:
    """The solution at the far end of a step, from its `value` u and its `slope` u' at the near end."""
    (interval, taylor), bits = step, step.taylor.bits
    scaled_slope = slope * interval.width
    unit = mpq(2) ** (log2_of(max(abs(value), abs(scaled_slope))) - bits)
    q = [constant_term(interval, taylor, energy), *taylor.coefficients[1:]]
    a, defect = _power_series(q, int(value / unit), int(scaled_slope / unit), bits)
    work.spend(0.5 + len(a) * len(q) * bits / 500_000)
    defect += ((taylor.error + 1) * sum(map(abs, a)) >> bits) + 1
    error = _GROWTH * (defect + 2 * STEEPEST) + 2  # The last two terms are for the rounding of the start.
    return Carried(sum(a), sum(map(mul, a, range(len(a)))), error, unit)

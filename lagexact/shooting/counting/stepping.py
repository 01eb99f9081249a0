"""Propagate a solution of u'' = (U − e) u across one Taylor step, with a proven bound on the error.

In s = (r − low)/h the equation is u'' = Q(s) u, with Q = h² (U − e). A polynomial a(s) nearly solves it, and leaves the
defect a'' − Q a. If |Q| ≤ 9 and the defect is at most D for 0 ≤ s ≤ 1, then Gronwall's inequality puts the true u and h
u' within D sinh(3)/3 of a and a' at s = 1.

- `path` has checked the bound on Q, which it calls STEEPEST.
- `_power_series` bounds the defect against the polynomial of Q, with every rounding. All the work is in integers.
- `propagated` adds what the error of that polynomial can do, and the rounding of the start.
"""

from operator import mul
from typing import NamedTuple

from gmpy2 import mpq

from lagexact.shooting.problem.path import STEEPEST, TaylorStep, constant_term
from lagexact.shooting.problem.sectors import WorkBudget, log2_of

_GROWTH = 4
"""The least whole number above sinh(3)/3, the factor of the module's bound."""
_NEGLIGIBLE = 2
"""The series ends once three coefficients in a row are at most this large."""


class StepEnd(NamedTuple):
    """At the far end of a step of width h, u/unit is within `error` of `u`, and h u'/unit is within it of `w`."""

    u: int
    w: int
    error: int
    unit: mpq


def _power_series(q: list[int], u: int, w: int, bits: int) -> tuple[list[int], int]:
    """The coefficients of an a(s) = u + w s + … that nearly solves a'' = q(s) a/2^bits, and a bound on its defect.

    `q` has the coefficients of that polynomial. The bound holds for 0 ≤ s ≤ 1.
    """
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


def propagated(value: mpq, slope: mpq, step: TaylorStep, energy: mpq, work: WorkBudget) -> StepEnd:
    """The solution at the far end of a step, from its `value` u and its `slope` u' at the near end."""
    sector, taylor, bits = step.sector, step.taylor, step.taylor.bits
    scaled_slope = slope * sector.width
    unit = mpq(2) ** (log2_of(max(abs(value), abs(scaled_slope))) - bits)
    q = [constant_term(sector, taylor, energy), *taylor.coefficients[1:]]
    a, defect = _power_series(q, int(value / unit), int(scaled_slope / unit), bits)
    work.spend(0.5 + len(a) * len(q) * bits / 500_000)
    defect += ((taylor.error + 1) * sum(map(abs, a)) >> bits) + 1
    error = _GROWTH * (defect + 2 * STEEPEST) + 2  # The last two terms are for the rounding of the start.
    return StepEnd(sum(a), sum(map(mul, a, range(len(a)))), error, unit)

"""Count all the bound levels, or prove that there are infinitely many.

Their number is that of the zeros of the regular solution at the threshold. Let U be lowered so that the threshold is 0.

- If U grows without limit, or if r² U stays below a constant under −¼ at large r, the number is infinite.
- Let r² U ≥ ν² − ¼ from some R on, with ν ≥ 0. By Sturm's comparison with the powers r^(½±ν), the solution then has at
  most one zero beyond R, and none if R u'/u ≥ ½ − ν. `_count_to` uses that for an upper bound on the count. The zeros
  up to R are a lower bound. The count is proven once the two agree.
"""

from typing import NamedTuple

from flint import arb
from gmpy2 import mpq

from lagexact.errors import LagexactError
from lagexact.numbers.balls import ball, precision
from lagexact.numbers.rational import floor_log2
from lagexact.operators.analysis.chart import End, leading_terms
from lagexact.operators.analysis.growth import GrowthBounds, power_law
from lagexact.operators.analysis.local_expansion import ANALYSIS_BITS, INFINITY, root_at
from lagexact.operators.analysis.one_sided import infinite_sign
from lagexact.operators.forms.form import Form
from lagexact.shooting.counting.zeros import PhaseRounding, shoot
from lagexact.shooting.problem.axis import Axis
from lagexact.shooting.problem.far_zone import FarZone
from lagexact.shooting.problem.path import PathBuilder, TaylorStep
from lagexact.shooting.problem.sectors import WorkBudget

_TRIES = (8, 48), (24, 96), (64, 192), (128, 320)
"""The octaves beyond the last interface to which the solution is followed, and its precision, in turn."""
_NO_MOST = 10**18
_R_SQUARED = GrowthBounds(1, power_law(1, 2), power_law(1, 2))


class LevelCount(NamedTuple):
    """At `least` so many bound levels exist. Unless there is a `doubt`, which says why, no more do."""

    least: int
    doubt: str | None = None


def _infinitely_many(reason: str) -> LagexactError:
    return LagexactError(f"there are infinitely many levels, since {reason}; say how many you want")


def _confines(function: Form) -> bool:
    """Whether the function is proven to grow to +∞ at large r, if only as log r does."""
    if infinite_sign(function, INFINITY) > 0:
        return True
    root = root_at(function, INFINITY)
    terms = leading_terms(function, End(INFINITY, root, 0)) if root else []
    return bool(terms and (terms[0].power, -terms[0].logs) < (0, 0) and terms[0].coefficient > 0)


def _least_strength(zone: FarZone, r: mpq) -> arb | None:
    """A constant of at least −¼ that is below r² U from r on. It raises if the levels are infinitely many.

    It is None if there is none, or if U is not proven to go to 0.
    """
    asymptotic, bound = zone.real.whole_beyond(r)
    if not (bound.high and (bound.high.size.is_zero() or bound.high.rates < (0, 0, 0))):
        return None
    least, most = (arb(0), arb(0)) if bound.high.size.is_zero() else asymptotic.interval(bound.times(_R_SQUARED))
    if most is not None and most < -0.25:
        raise _infinitely_many("the attraction at large r falls off more slowly than c/(4 r^2)")
    return least if least is not None and least >= -0.25 else None


def _count_to(axis: Axis, r: mpq, strength: arb, bits: int) -> tuple[int, int]:
    """A lower and an upper bound on the count, from the solution up to an r beyond which r² U ≥ `strength`."""
    work, energy = WorkBudget(), mpq(0)
    moves = list(PathBuilder(axis, (energy, energy), bits, work, reach=r).moves())
    low, high = (shoot(moves, energy, rounding, _NO_MOST, work) for rounding in (PhaseRounding.DOWN, PhaseRounding.UP))
    assert isinstance(moves[-1], TaylorStep)
    nu = (strength + 0.25).lower().max(0).sqrt()
    has_no_more = ball(moves[-1].sector.high * high.slope) >= ball(high.value) * (0.5 - nu)
    return low.zeros, high.zeros + (not has_no_more)


def level_count(axis: Axis) -> LevelCount:
    """The number of bound levels. It raises if that is proven to be infinite."""
    with precision(ANALYSIS_BITS):
        if _confines(axis.equation.pieces[-1].function):
            raise _infinitely_many("the potential grows without limit")
        zone, counts = FarZone(axis), None
        for octaves, bits in _TRIES:
            r = mpq(2) ** (floor_log2(max(zone.edge, mpq(1))) + octaves)
            if (strength := _least_strength(zone, r)) is not None:
                counts = _count_to(zone.axis, r, strength, bits)
                if counts[0] == counts[1]:
                    return LevelCount(counts[0])
    if counts is None:
        return LevelCount(0, "lagexact cannot tell from the tail of this potential whether its levels have an end")
    return LevelCount(counts[0], f"there are at most {counts[1]}, and a level may lie exactly at the threshold")

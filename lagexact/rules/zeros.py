"""Prove the zeros of L_N^α, and the slope at each, in O(N) steps.

The value and the slope of the polynomial are carried from one guessed node to the next by Taylor series, as in the
method of Glaser, Liu and Rokhlin. Where a step would come too near to x = 0, the polynomial itself is summed. The
conditions of the proof, and where they are checked, are these:

- Each ball must hold a zero. `zero_near` uses the interval Newton test. Let y be the polynomial, T an interval with the
  midpoint m, and y'(T) an interval that holds the slope everywhere in T. The *image* of T is m − y(m)/y'(T). If the
  image lies inside T, then T holds exactly one zero, and so do the image and each image of that.
- No zero may be missed or counted twice. `require_apart` checks that the N balls are disjoint and in rising order. A
  polynomial of degree N has no other zeros.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from flint import arb, arb_poly, ctx

from lagexact.bases.polynomials import laguerre_in_balls
from lagexact.errors import UndecidedError
from lagexact.numbers.balls import ball, log2_size, precision, rough
from lagexact.numbers.exact import Exact, Real
from lagexact.progress import track
from lagexact.rules.guesses import node_guesses
from lagexact.rules.taylor import LaguerreEquation, series_about

_GUARD_BITS = 32
"""Rounding errors add up over the steps, and the factor e^x of a scaled weight magnifies those of its node."""
_LONG_STEP_BITS = 1024
"""The most extra bits that a step takes, which it needs of α too."""
_LONGEST_STEP = 1 / 8
"""As a fraction of x. The series about x has the radius x, so a longer step takes too many terms."""
_LEAST_REACH = 2.0**-44
"""As a fraction of x. It gives the Newton test some room, where a guess happens to be the zero itself."""
_SEARCHED = 15 / 16
"""The part of the reach in which a zero is sought. It is below 1, since Arb rounds a radius up."""


class LaguerrePoint(NamedTuple):
    """The value and the slope of L_N^α at x."""

    x: arb
    value: arb
    slope: arb


class LaguerreZero(NamedTuple):
    """A zero of L_N^α, and the slope there."""

    node: arb
    slope: arb


@lru_cache(8)
def _polynomials(size: int, alpha: Real, bits: int) -> tuple[arb_poly, arb_poly]:
    """L_N^α and its derivative, at the working precision, which is `bits`."""
    polynomial = laguerre_in_balls(size, alpha)
    return polynomial, polynomial.derivative()


def evaluated(size: int, alpha: Real, x: arb) -> LaguerrePoint:
    """The value and the slope at an exact x, from all N terms.

    Those cancel, so the precision grows until enough bits are left.
    """
    wanted, cancelled = ctx.prec, min(3 * size, int(3 * math.sqrt(size * rough(x)))) + _GUARD_BITS
    while True:
        with precision(bits := wanted + (1 << cancelled.bit_length())):  # A power of 2, which many x share.
            value, slope = (polynomial(x) for polynomial in _polynomials(size, alpha, bits))
        if (value.rad() / x + slope.rad()) * arb((1, wanted)) <= abs(slope) + abs(value) / x:
            return LaguerrePoint(x, value, slope)
        cancelled *= 2


def carried(equation: LaguerreEquation, start: LaguerrePoint, x: arb) -> LaguerrePoint:
    """The value and the slope at a larger x.

    The series are those of the two solutions that start as 1 and as t. A series of the polynomial itself would multiply
    the radii of its start by about e^π at each step.
    """
    here, length = rough(start.x), rough(x - start.x)
    growth = length * (abs(rough(equation.alpha) + 1 - here) / here + math.sqrt(equation.size / here))
    with precision(ctx.prec + int(2 * growth)):  # The terms grow by about e^growth before they fall.
        one, zero, reach = arb(1), arb(0), x - start.x
        level, rising = series_about(equation, start.x, reach, [(one, zero), (zero, one)], arb((1, -ctx.prec)))
        rise = start.slope * reach
        value = start.value * level.value(one) + rise * rising.value(one)
        return LaguerrePoint(x, value, (start.value * level.slope(one) + rise * rising.slope(one)) / reach)


def zero_near(equation: LaguerreEquation, point: LaguerrePoint) -> LaguerreZero:
    """The zero next to a point, which must be so near that Newton's method is seen to contract."""
    reach = (2 * abs(point.value / point.slope) + point.x * _LEAST_REACH).upper()
    if not 4 * reach < point.x:
        raise UndecidedError(f"no zero of the Laguerre polynomial is near x = {rough(point.x):.10g}")
    negligible = abs(point.slope) * point.x * arb((1, -ctx.prec)) * _LEAST_REACH
    (series,) = series_about(equation, point.x, reach, [(point.value, point.slope * reach)], negligible)

    def newton_image(t: arb) -> arb:
        return t.mid() - series.value(t.mid()) / series.slope(t)

    whole = arb(0, _SEARCHED)
    t = newton_image(whole)
    if not whole.contains_interior(t):
        raise UndecidedError(f"no zero of the Laguerre polynomial is proven near x = {rough(point.x):.10g}")
    while whole.contains(narrower := newton_image(t)):
        is_settled, t = 2 * narrower.rad() >= t.rad(), narrower
        if is_settled or log2_size(t.rad()) < -ctx.prec:
            break
    return LaguerreZero(point.x + reach * t, series.slope(t) / reach)


def require_apart(nodes: Sequence[arb]) -> None:
    """Refuse balls that are not disjoint and in rising order."""
    if not all(low < high for low, high in pairwise(nodes)):
        raise UndecidedError("two nodes of the rule cannot be told apart")


def all_zeros(size: int, alpha: Real, bits: int) -> list[LaguerreZero]:
    """The N zeros in rising order, each to about `bits` bits."""
    guesses, zeros = node_guesses(size, float(Exact(alpha + 1))).tolist(), []
    point: LaguerrePoint | None = None
    with precision(bits + _LONG_STEP_BITS):
        equation = LaguerreEquation(size, ball(alpha))
    may_step = bits < size  # Otherwise the polynomial itself is quicker than a step.
    with precision(bits + _GUARD_BITS):
        for guess in track(guesses, "nodes"):
            if point and may_step and 0 < guess - rough(point.x) <= _LONGEST_STEP * rough(point.x):
                point = carried(equation, point, arb(guess))
            else:
                point = evaluated(size, alpha, arb(guess))
            zeros.append(zero_near(equation, point))
        require_apart([zero.node for zero in zeros])
    return zeros


def one_zero(alpha: Real, known: Sequence[LaguerreZero], index: int, bits: int) -> LaguerreZero:
    """One of the `known` zeros again, to about `bits` bits. It is the same one if its neighbours are."""
    with precision(bits + _GUARD_BITS):
        point = evaluated(len(known), alpha, arb(rough(known[index].node)))
        zero = zero_near(LaguerreEquation(len(known), ball(alpha)), point)
        require_apart([neighbour.node for neighbour in (*known[:index][-1:], zero, *known[index + 1 :][:1])])
    return zero

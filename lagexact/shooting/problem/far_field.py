"""Split a potential at large r into a series in 1/r, which is treated exactly, and a rest, which is only bounded.

A term such as 1/(1 + e^(−r)) hides its rest inside a function. So each term that fades exponentially, at any depth, is
multiplied by a number θ. At θ = 1 that gives the potential, and at θ = 0 a simpler function. By the mean value theorem,
their difference is the derivative in θ, at some θ between 0 and 1. Here θ is a constant whose ball is that interval, so
a bound on that derivative holds for every θ. This is sound whichever terms are chosen. The other conditions are these:

- `_settled` only rewrites a function as an equal one, in which what fades can be seen.
- `FarField.remainder` proves the series analytic on a disc in 1/r, and bounds its tail by Cauchy's inequality.
"""

import math
from contextlib import suppress
from functools import cache
from typing import NamedTuple

from flint import acb, arb
from gmpy2 import mpq

from lagexact.errors import LagexactError
from lagexact.numbers.balls import ball, precision
from lagexact.numbers.closed import HALF
from lagexact.numbers.rational import Rational, floor_log2
from lagexact.operators.analysis.growth import (
    AsymptoticBounds,
    GrowthBounds,
    GrowthLaw,
    NoBoundError,
    asymptotic_bounds,
)
from lagexact.operators.analysis.local_expansion import (
    ANALYSIS_BITS,
    INFINITY,
    LocalAlgebra,
    NoExpansionError,
    disc,
    root_at,
)
from lagexact.operators.forms.form import UNIT, Composite, Form, RadialTerm, outer_derivative, r_to
from lagexact.operators.forms.functions import PI, apply_kind, exponential, logarithm, power
from lagexact.operators.forms.kinds import FunctionKind
from lagexact.operators.forms.walk import exponent_of

_THETA = Form.of_composite(Composite(FunctionKind.FRACTION, Form()))
_FADING = 0, 0, -64
"""A term fades if its law of growth is below one with these rates."""
_BOUNDED = 0, 0, 0


def _has_series(function: Form) -> bool:
    """Whether the function is a power series in 1/r at large r, which may start with positive powers of r."""
    if root_at(function, INFINITY) != 1:
        return False
    parts = LocalAlgebra(INFINITY, 1, acb(0), 1).of(function)
    return not any(part.logs or part.shift.denominator > 1 for part in parts)


def _farthest_bounds(function: Form) -> GrowthBounds:
    """The bounds on a function that hold from the largest r that is tried, and so are the closest."""
    return [GrowthBounds(0, None, None), *(bound for _, bound in asymptotic_bounds(function, INFINITY))][-1]


def _fades(function: Form) -> bool:
    return bool((law := _farthest_bounds(function).high) and law.rates < _FADING)


def _leading_exponent(function: Form) -> Form:
    """The g for which exp(g) is the exponential in the term that grows most quickly."""
    laws = ((term, _farthest_bounds(Form.of(term)).high) for term, _ in function.radial())
    return exponent_of(max(laws, key=lambda pair: pair[1].rates if pair[1] else (math.inf,))[0])


def _settled_composite(composite: Composite, exponent: Rational) -> Form:
    """A power of a composite function, written so that its argument has no part that grows exponentially."""
    kind, x = composite.kind, _settled(composite.argument)
    if kind in (FunctionKind.ITSELF, FunctionKind.LOG):
        leading = _leading_exponent(x)
        inner = _settled(x * exponential(-leading)) if leading else x
        if kind is FunctionKind.ITSELF:
            return exponential(leading * exponent) * power(inner, exponent)
        return power(leading + logarithm(inner), exponent)
    sign, low, _ = _farthest_bounds(x)
    is_large = bool(sign and low and low.rates > _BOUNDED)
    if is_large and kind is FunctionKind.ERFC and sign < 0:
        return power(2 - apply_kind(kind, -x), exponent)
    if is_large and kind is FunctionKind.ATAN:
        return power(PI * (sign * HALF) - apply_kind(kind, _settled(power(x, -1))), exponent)
    return power(apply_kind(kind, x), exponent)


def _settled(function: Form) -> Form:
    """A function that equals this one at large r."""
    total = Form()
    for term, coefficient in function.radial():
        product = Form.of(term, coefficient)
        if term.composites and not _has_series(product) and not _fades(product):
            rest = Form.of(term._replace(composites=frozenset()), coefficient)
            product = math.prod((_settled_composite(*item) for item in term.composites), start=rest)
        total += product
    return total


class _Blend(NamedTuple):
    """A function of r and θ: its value `at_zero`, its value `at_theta`, and its `derivative` in θ there."""

    at_zero: Form
    at_theta: Form
    derivative: Form

    @staticmethod
    def without_theta(function: Form) -> "_Blend":
        return _Blend(function, function, Form())

    def times(self, other: "_Blend") -> "_Blend":
        derivative = self.derivative * other.at_theta + self.at_theta * other.derivative
        return _Blend(self.at_zero * other.at_zero, self.at_theta * other.at_theta, derivative)


def _blended_composite(composite: Composite, exponent: Rational) -> _Blend:
    inner = _blended(composite.argument)
    if not inner.derivative:
        return _Blend.without_theta(Form.of_composite(composite, exponent))
    outer = composite._replace(argument=inner.at_theta)
    slope = outer_derivative(outer) * (Form.of_composite(outer, exponent - 1) if exponent != 1 else UNIT) * exponent
    at_zero = power(apply_kind(composite.kind, inner.at_zero), exponent)
    return _Blend(at_zero, Form.of_composite(outer, exponent), slope * inner.derivative)


def _blended_term(term: RadialTerm, coefficient: mpq) -> _Blend:
    whole = Form.of(term, coefficient)
    if not _has_series(whole):
        if _fades(whole):
            return _Blend(Form(), whole * _THETA, whole)
        with suppress(LagexactError):  # At θ = 0, a function may be singular.
            product = _Blend.without_theta(Form.of(term._replace(composites=frozenset()), coefficient))
            for item in term.composites:
                product = product.times(_blended_composite(*item))
            return product
    return _Blend.without_theta(whole)


def _blended(function: Form) -> _Blend:
    terms = [_blended_term(*item) for item in function.radial()]
    return _Blend(*(sum((term[i] for term in terms), Form()) for i in range(len(_Blend._fields))))


def _leading_powers(function: Form) -> Form:
    """The whole powers of r, down to 1/r, in a function whose series at large r is one in a root of 1/r.

    So the constant of r^(9/2)/(1 + r^(9/2)) is found. Whatever this gives, the rest is defined as what it leaves.
    """
    if not function or not (root := root_at(function, INFINITY)):
        return Form()
    found = Form()
    for part in LocalAlgebra(INFINITY, root, acb(0), 1).of(function):
        if not part.logs and part.shift.denominator == 1:
            orders = (order for order in range(int(part.shift), root + 1) if order % root == 0)
            found += sum((part.exact(order - int(part.shift)) * r_to(-order // root) for order in orders), Form())
    return found


class FarField:
    """A real function at large r, as a `series` in 1/r and a `rest`. For some θ at each r, it is their sum."""

    def __init__(self, function: Form) -> None:
        with precision(ANALYSIS_BITS):
            simpler, _, difference = _blended(_settled(function))
            self.series = simpler.where(lambda term: _has_series(Form.of(term)))
            self.series += _leading_powers(simpler - self.series)
            self.rest = simpler - self.series + difference
            self._expansion = LocalAlgebra(INFINITY, 1, acb(0), 1).of(self.series)
        self.lowest_power = int(self._expansion[0].shift) if self._expansion else 0
        """The power of 1/r with which the series starts."""
        self._bounds = cache(self._bounds_from)

    def exact_coefficient(self, n: int) -> Form:
        """The coefficient of r^−n in the series."""
        with precision(ANALYSIS_BITS):
            has_it = self._expansion and n >= self.lowest_power
            return self._expansion[0].exact(n - self.lowest_power) if has_it else Form()

    def coefficients(self, count: int) -> list[arb]:
        """Balls around the first coefficients of a series that has no positive power of r."""
        assert self.lowest_power >= 0
        found = [arb(0)] * count
        for part in LocalAlgebra(INFINITY, 1, acb(0), count).of(self.series):
            found = [arb(0)] * int(part.shift) + [part.balls[n].real for n in range(count)]
        return found[:count]

    def remainder(self, count: int, r: mpq) -> arb | None:
        """A bound M on the terms from number `count` on: they add up to at most M |r/z|^count for complex |z| ≥ r.

        It is None unless the series is proven analytic for |z| ≥ r/2.
        """
        if all(term.is_power and -term.power < count for term, _ in self.series.radial()):
            return arb(0)
        with suppress(NoExpansionError), precision(ANALYSIS_BITS):
            radius = 2 / ball(r)
            parts = LocalAlgebra(INFINITY, 1, disc(radius), 1).of(self.series)
            if all(part.shift >= 0 for part in parts):
                largest = sum((part.balls[0].abs_upper() * radius ** int(part.shift) for part in parts), arb(0))
                return largest * arb((1, 1 - count))
        return None

    def _bounds_from(self, function: Form, octave: int) -> tuple[AsymptoticBounds, GrowthBounds]:
        asymptotic = AsymptoticBounds(INFINITY, max(1, octave))
        with suppress(NoBoundError), precision(ANALYSIS_BITS):
            if octave >= 1 or not function:
                return asymptotic, asymptotic.of(function)
        return asymptotic, GrowthBounds(0, None, None)

    def rest_beyond(self, r: mpq) -> GrowthLaw | None:
        """A law that is above the size of the rest from r on, or None if none is proven."""
        return self._bounds(self.rest, floor_log2(r))[1].high

    def whole_beyond(self, r: mpq) -> tuple[AsymptoticBounds, GrowthBounds]:
        """Bounds on the function less the constant of its series, from r on, with what found them."""
        return self._bounds(self.series - self.exact_coefficient(0) + self.rest, floor_log2(r))

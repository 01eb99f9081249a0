"""Balls around constants, and around a function of r on a box of the complex plane.

The claim is this: if a `BallFunction` gives a finite ball on a box, then the function is analytic on the whole box, and
the ball holds all its values there.

It holds because sums, products and compositions of analytic functions are analytic. Each operation that can fail to be
analytic gives NaN unless its condition is proven:

- The argument of a root or a logarithm must avoid the negative axis. `_off_the_cut` checks that.
- A divisor must not be 0. `_raised` checks that its size has a positive lower bound.
- Any other argument must avoid the cuts of its function, and that of a step must have one sign. `_applied` checks both.
"""

from __future__ import annotations

from functools import cache, lru_cache
from typing import NamedTuple

from flint import acb, acb_poly, arb, ctx

from lagexact.errors import LagexactError, UndecidedError
from lagexact.numbers.balls import ball, precision, rough
from lagexact.numbers.enclosure import Enclosure
from lagexact.numbers.rational import Rational
from lagexact.operators.forms.form import Factor, Form, IsolatedZero
from lagexact.operators.forms.kinds import OUTER_FUNCTIONS, FunctionKind, avoids_negative_axis
from lagexact.operators.forms.walk import Evaluation, OuterPower

_DECIDING_BITS = 128, 1024, 8192
"""The precisions at which the sign of a constant is sought, in turn."""
_ZERO_GUARD_BITS = 384
_NAN = acb(arb("nan"), arb("nan"))


class NotRealError(LagexactError):
    """The operator takes a root or a logarithm of a value that is proven negative."""


class _Values(NamedTuple):
    """The values of a function on a box: a `ball` that holds them all, and a `floor` that is below every |value|.

    The floor tells more than the ball does where the values circle 0, as those of e^z do.
    """

    ball: acb
    floor: arb


def _values(value: acb) -> _Values:
    """The values that are known only by a ball."""
    return _Values(value, value.abs_lower() if value.is_finite() else arb(0))


def _off_the_cut(x: acb) -> acb:
    """The ball itself if it avoids the negative axis, where roots and logarithms have their cut, and otherwise NaN."""
    if x.imag.is_zero() and x.real < 0:
        raise NotRealError("the operator is not real: it takes a root or a logarithm of a negative value")
    return x if avoids_negative_axis(x) else _NAN


def _raised(x: _Values, exponent: Rational) -> _Values:
    """The values of x^exponent. They are NaN unless that power is proven analytic."""
    if exponent == 1:
        return x
    if not isinstance(exponent, int):
        return _values(_off_the_cut(x.ball) ** ball(exponent))
    if not x.ball.is_finite() or exponent < 0 and not x.floor > 0:
        return _values(_NAN)
    floor = ((x.floor if exponent > 0 else x.ball.abs_upper()) ** exponent).lower()
    if exponent > 0:
        return _Values(x.ball**exponent, floor)
    inverse = 1 / x.ball
    if not inverse.abs_upper() < 2 / x.floor:
        disc = arb(0, (1 / x.floor).upper())
        inverse = acb(disc, 0 if x.ball.imag.is_zero() else disc)
    return _Values(inverse**-exponent, floor)


def _exp(z: acb) -> _Values:
    """The values of e^z. A wide ball is bounded from its ends, since Arb's own bound is far too high there."""
    least = z.real.lower().exp().lower()
    if z.real.rad() < 1 / 1024:
        return _Values(z.exp(), least)
    return _Values(acb(0, z.imag).exp() * least.union(z.real.upper().exp()), least)


def _applied(kind: FunctionKind, x: _Values) -> _Values:
    """The values of one outer function of x. They are NaN unless it is proven analytic on all the values of x."""
    z = x.ball
    match kind:
        case FunctionKind.ITSELF:
            return x
        case _ if not z.is_finite():
            return _values(_NAN)
        case FunctionKind.EXP:
            return _exp(z)
        case FunctionKind.LOG:
            return _values(_off_the_cut(z).log())
        case _ if kind in OUTER_FUNCTIONS and OUTER_FUNCTIONS[kind].is_analytic_on(z):
            return _values(OUTER_FUNCTIONS[kind].of(z))
        case FunctionKind.STEP if not z.real.contains(0):
            return _values(acb(int(z.real > 0)))
        case FunctionKind.FRACTION:
            return _values(acb(arb(0).union(arb(1))))
    return _values(_NAN)


@lru_cache(256)
def _zero_ball(zero: IsolatedZero, bits: int) -> arb:
    """A ball around the zero. By the mean value theorem, it lies in x − f(x)/f'(X) for each x in a ball X around it.

    The ends of the interval are also halved by the sign of f, where that gains more.
    """
    with precision(bits + _ZERO_GUARD_BITS):
        value, slope = BallFunction(zero.function).real, BallFunction(zero.function.derivative()).real
        around, at_high = ball(zero.low).union(ball(zero.high)), value(ball(zero.high))
        while True:
            middle, before = around.mid(), around.rad()
            by_newton = middle - (at_middle := value(middle)) / slope(around)
            if not (signs := at_middle * at_high).contains(0):
                around = middle.union(around.lower() if signs > 0 else around.upper())
            around = around.intersection(by_newton) if by_newton.is_finite() else around
            if not around.rad() * 4 < before * 3:
                return around


def factor_ball(factor: Factor) -> arb:
    """A ball around the irrational constant of a term, at the working precision."""
    value = ball(factor.unit) * (ball(factor.exponent).exp() if factor.exponent else 1)
    for prime, exponent in factor.radicals:
        value *= arb(prime) ** ball(exponent)
    for composite, exponent in factor.composites:
        if composite.zero:
            inner = _values(acb(_zero_ball(composite.zero, ctx.prec)))
        else:
            inner = _applied(composite.kind, _values(acb(constant_ball(composite.argument))))
        value *= _raised(inner, exponent).ball.real
    return value


def constant_ball(form: Form) -> arb:
    """A ball around a form that is a constant, at the working precision."""
    return sum((factor_ball(term.factor) * ball(coefficient) for term, coefficient in form.terms.items()), arb(0))


def sign_of(form: Form) -> int:
    """The proven sign of a constant. It is 0 only for a form with no terms, and any other doubt is an error."""
    if not form:
        return 0
    for bits in _DECIDING_BITS:
        with precision(bits):
            value = constant_ball(form)
        if value > 0 or value < 0:
            return 1 if value > 0 else -1
    raise UndecidedError("a constant in the operator may be exactly 0, which lagexact cannot prove; simplify it")


def require_finite(factor: Factor) -> None:
    """Refuse a constant unless it is proven finite and real."""
    for bits in _DECIDING_BITS if factor.composites else ():
        with precision(bits):
            if factor_ball(factor).is_finite():
                return
    if factor.composites:
        raise UndecidedError("a constant in the operator divides by a value that may be 0, or takes its root or log")


def constant_text(constant: Form) -> str:
    """Ten digits of a constant, for a message."""
    return f"{Enclosure(lambda _: constant_ball(constant)):.10g}"


def shown(position: Form | arb) -> str:
    """The text that names a place on the axis in a message. A ball is an interval of r, and is named by its middle."""
    return f"r = {constant_text(position)}" if isinstance(position, Form) else f"r = {rough(position):.10g}"


class _OnBox(Evaluation[_Values]):
    """The values of functions on the box z. If it may `refine`, a factor that fails is tried by mean values."""

    def __init__(self, prepared: BallFunction, z: acb, refine: bool) -> None:
        super().__init__(_values(z))
        self._prepared, self._z, self._refine = prepared, z, refine

    def constant(self, constant: Form) -> _Values:
        return self._prepared.constant(constant)

    def sum(self, terms: list[_Values]) -> _Values:
        result = _values(sum((term.ball for term in terms), acb(0)))
        if result.ball.is_finite() and not result.floor > 0:  # One term may outweigh all the others.
            largest = max(terms, key=lambda term: term.floor.mid())
            others = sum((term.ball.abs_upper() for term in terms if term is not largest), arb(0))
            result = result._replace(floor=(largest.floor - others).lower().max(0))
        return result

    def product(self, first: _Values, second: _Values) -> _Values:
        return _Values(first.ball * second.ball, first.floor * second.floor)

    def power(self, base: _Values, exponent: Rational) -> _Values:
        return _raised(base, exponent)

    def applied(self, kind: FunctionKind, argument: Form) -> _Values:
        return _applied(kind, self.value(argument))

    def _by_mean_value(self, function: Form) -> _Values:
        """The values as f(centre) + f'(box) (box − centre). That is narrower than f(box) where terms nearly cancel."""
        z, on_box = self._z, _OnBox(self._prepared, self._z, refine=False)
        on_box._known = dict(self._known)
        at_centre = _OnBox(self._prepared, z.mid(), refine=False).value(function)
        return _values(at_centre.ball + on_box.value(self._prepared.derivative(function)).ball * (z - z.mid()))

    def new_factor(self, factor: OuterPower) -> _Values:
        found, (kind, argument, exponent) = super().new_factor(factor), factor
        if found.ball.is_finite() or not self._refine or not self._prepared.split(argument)[1]:
            return found
        is_bounded = self.value(argument).ball.is_finite()
        return _raised(_applied(kind, self._by_mean_value(argument)), exponent) if is_bounded else found

    def new_value(self, function: Form) -> _Values:
        polynomial, rest = self._prepared.split(function)
        z = self._z
        if polynomial.length() > 2:  # About the centre of the box, the terms of (r − 2)² cancel first.
            polynomial, z = polynomial(acb_poly([z.mid(), 1])), z - z.mid()
        return self.sum([_values(polynomial(z)), *self.terms(rest)])


def _split(function: Form) -> tuple[acb_poly, Form]:
    """The terms of a function that are a polynomial in r, and the others."""
    powers = function.where(lambda term: term.is_power and isinstance(term.power, int) and term.power >= 0)
    terms = (
        acb_poly([0] * int(term.power) + [factor_ball(term.factor) * ball(coefficient)])
        for term, coefficient in powers.radial()
    )
    return sum(terms, acb_poly([])), function - powers


class BallFunction:
    """A function of r with no step in it, to be evaluated on many boxes. It keeps what does not depend on the box."""

    def __init__(self, form: Form) -> None:
        self._form = form
        self.split, self.derivative = cache(_split), cache(Form.derivative)
        self.constant = cache(lambda constant: _values(acb(constant_ball(constant))))

    def __call__(self, z: acb) -> acb:
        """A ball around all the values on the box z. If it is finite, the function is analytic there."""
        return _OnBox(self, z, refine=True).value(self._form).ball

    def real(self, r: arb) -> arb:
        """A ball around all the values on a real interval."""
        try:
            return self(acb(r)).real
        except NotRealError as error:
            raise NotRealError(f"{error} at {shown(r)}") from None

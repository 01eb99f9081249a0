"""Balls around constants, and around a function of r on a box of the complex plane.

The claim is this: if a `BallFunction` gives a finite ball on a box, then the function is analytic on the whole box, and
the ball holds all its values there.

It holds because sums, products and compositions of analytic functions are analytic. Each operation that can fail to be
analytic gives NaN unless its condition is proven:

- The argument of a root or a logarithm must avoid the negative axis. `_off_the_cut` checks that.
- A divisor must not be 0. `_raised` checks that its size has a positive lower bound.
- The argument of atan must avoid the cuts beyond ±i, and that of a step must have one sign. `_applied` checks both.
"""

from __future__ import annotations

import math
from functools import cached_property, lru_cache
from typing import NamedTuple

from flint import acb, acb_poly, arb, ctx

from lagexact.errors import LagexactError, UndecidedError
from lagexact.numbers.balls import ball, precision, rough
from lagexact.numbers.enclosure import Enclosure
from lagexact.numbers.rational import Rational
from lagexact.operators.forms.form import Form, R
from lagexact.operators.forms.terms import Factor, FunctionKind, IsolatedZero, RadialTerm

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
    return x if x.real > 0 or not x.imag.contains(0) else _NAN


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
        case FunctionKind.SIN | FunctionKind.COS:
            return _values(z.sin() if kind is FunctionKind.SIN else z.cos())
        case FunctionKind.ATAN:  # Its cuts are on the imaginary axis, beyond ±i.
            return _values(z.atan() if abs(z.imag) < 1 or not z.real.contains(0) else _NAN)
        case FunctionKind.ERFC:
            return _values(z.erfc())
        case FunctionKind.STEP if not z.real.contains(0):
            return _values(acb(int(z.real > 0)))
        case FunctionKind.FRACTION:
            return _values(acb(arb(0).union(arb(1))))
    return _values(_NAN)


@lru_cache(1024)
def exponent_of(term: RadialTerm) -> Form:
    """The function g(r) for which exp(g) is the product of all the exponentials of r in a term."""
    arguments = (
        composite.argument * exponent for composite, exponent in term.composites if composite.kind is FunctionKind.EXP
    )
    return sum(arguments, -R * term.decay - R * R * term.gauss)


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
            own = _values(acb(_zero_ball(composite.zero, ctx.prec)))
        else:
            own = _applied(composite.kind, _values(acb(constant_ball(composite.argument))))
        value *= _raised(own, exponent).ball.real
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


class _PreparedTerm(NamedTuple):
    """coefficient × r^power log(r)^log_power × ∏ f(g(r))^e, where `factors` has each (f, g, e)."""

    coefficient: _Values
    power: Rational
    log_power: int
    factors: list[tuple[FunctionKind, BallFunction, Rational]]


class BallFunction:
    """A function of r with no step in it, ready to be evaluated on balls at the working precision.

    `known` lets the functions inside it share their work where an argument occurs twice.
    """

    def __init__(self, form: Form, known: dict[Form, BallFunction] | None = None) -> None:
        self._form, self._known = form, {} if known is None else known
        self._last: tuple[acb, _Values] | None = None
        coefficients: dict[int, arb] = {}
        self._products = []
        for term, coefficient in form.radial():
            value = factor_ball(term.factor) * ball(coefficient)
            if term.is_power and isinstance(term.power, int) and term.power >= 0:
                coefficients[term.power] = coefficients.get(term.power, 0) + value
                continue
            parts: list[tuple[FunctionKind, Form, Rational]] = [
                (composite.kind, composite.argument, e)
                for composite, e in term.composites
                if composite.kind is not FunctionKind.EXP
            ]
            parts += [(FunctionKind.EXP, exponent, 1)] if (exponent := exponent_of(term)) else []
            factors = [(kind, self._prepared(argument), e) for kind, argument, e in parts]
            self._products.append(_PreparedTerm(_values(acb(value)), term.power, term.log_power, factors))
        self._polynomial = acb_poly([coefficients.get(i, 0) for i in range(max(coefficients, default=-1) + 1)])

    def _prepared(self, form: Form) -> BallFunction:
        if form not in self._known:
            self._known[form] = BallFunction(form, self._known)
        return self._known[form]

    @cached_property
    def _derivative(self) -> BallFunction:
        return self._prepared(self._form.derivative())

    def _polynomial_at(self, z: acb) -> acb:
        """The polynomial terms.

        They are expanded about the centre of the box, so that those of (r − 2)² cancel first.
        """
        if self._polynomial.length() < 3:
            return self._polynomial(z)
        return self._polynomial(acb_poly([z.mid(), 1]))(z - z.mid())

    def _by_mean_value(self, z: acb) -> _Values:
        """The values as f(centre) + f'(box) (box − centre). That is narrower than f(box) where terms nearly cancel."""
        return _values(self._at(z.mid(), False).ball + self._derivative._at(z, False).ball * (z - z.mid()))

    def _factor_at(self, kind: FunctionKind, exponent: Rational, z: acb, refine: bool) -> _Values:
        """The values of f(g)^exponent on the box z, where g is this function and `kind` names f.

        If that fails and `refine` is set, it is tried again with the narrower values of `_by_mean_value`.
        """
        argument = self._at(z, refine)
        value = _raised(_applied(kind, argument), exponent)
        if refine and not value.ball.is_finite() and argument.ball.is_finite() and self._products:
            return _raised(_applied(kind, self._by_mean_value(z)), exponent)
        return value

    def _at(self, z: acb, refine: bool) -> _Values:
        """The values on the box z. The last result is kept, since many terms may share this function as an argument."""
        if self._last and self._last[0] is z:
            return self._last[1]
        terms = [_values(self._polynomial_at(z))]
        for coefficient, power, log_power, factors in self._products:
            boxes = [coefficient, *(inner._factor_at(kind, e, z, refine) for kind, inner, e in factors)]
            boxes += [_raised(_values(z), power)] if power else []
            boxes += [_raised(_applied(FunctionKind.LOG, _values(z)), log_power)] if log_power else []
            terms.append(
                _Values(
                    math.prod((b.ball for b in boxes), start=acb(1)), math.prod((b.floor for b in boxes), start=arb(1))
                )
            )
        result = _values(sum((term.ball for term in terms), acb(0)))
        if result.ball.is_finite() and not result.floor > 0:  # One term may outweigh all the others.
            largest = max(terms, key=lambda term: term.floor.mid())
            others = sum((term.ball.abs_upper() for term in terms if term is not largest), arb(0))
            result = result._replace(floor=(largest.floor - others).lower().max(0))
        self._last = z, result
        return result

    def __call__(self, z: acb) -> acb:
        """A ball around all the values on the box z. If it is finite, the function is analytic there."""
        return self._at(z, True).ball

    def real(self, r: arb) -> arb:
        """A ball around all the values on a real interval."""
        try:
            return self(acb(r)).real
        except NotRealError as error:
            raise NotRealError(f"{error} at {shown(r)}") from None

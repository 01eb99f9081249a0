"""Bounds C x^k e^(κx + γx²) on a function for all x ≥ X, where x is r, or the inverse distance from a place.

They come from a walk over the function, with a bound from below wherever it divides. So a bound also proves that
the function is real and has no pole there.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import reduce
from typing import NamedTuple

from flint import arb
from gmpy2 import mpq

from lagexact.analysis.local_expansion import LocalAlgebra, NoExpansionError, Place, disc, root_at
from lagexact.analysis.values import NotRealError, constant_ball, exponent_of
from lagexact.forms.form import Form
from lagexact.forms.functions import exponential
from lagexact.forms.terms import Composite, FunctionKind, RadialTerm
from lagexact.numbers.balls import ball, ends
from lagexact.numbers.rational import Rational

OCTAVES = (4, 6, 8, 12, 16, 24, 32, 48, 64, 128)
"""A bound far out is sought from 2^octave on."""


class NoBoundError(Exception):
    """No bound is proven from this X on. One may be from a larger X."""


class GrowthLaw(NamedTuple):
    """size × x^power exp(linear x + gauss x²)."""

    gauss: Rational
    linear: Rational
    power: Rational
    size: arb

    @property
    def rates(self) -> tuple[Rational, Rational, Rational]:
        """In the order in which they matter at large x."""
        return self.gauss, self.linear, self.power

    def times(self, other: GrowthLaw) -> GrowthLaw:
        return GrowthLaw(
            self.gauss + other.gauss, self.linear + other.linear, self.power + other.power, self.size * other.size
        )

    def raised(self, e: Rational) -> GrowthLaw:
        size = self.size if self.size.is_zero() else self.size ** ball(e)
        return GrowthLaw(self.gauss * e, self.linear * e, self.power * e, size)

    def at(self, x: Rational) -> arb:
        return self.size * (ball((self.gauss * x + self.linear) * x) + ball(self.power) * ball(x).log()).exp()

    def steepest(self, start: Rational) -> Rational | None:
        """A bound on the logarithmic derivative for x ≥ start."""
        return None if self.gauss > 0 else 2 * self.gauss * start + self.linear + mpq(max(self.power, 0)) / start

    def largest(self, start: Rational) -> arb | None:
        """Its value at `start`, if it never grows from there on."""
        slope = self.steepest(start)
        return self.at(start) if slope is not None and slope <= 0 else None

    def integral(self, start: Rational) -> arb | None:
        """A bound on the integral from `start` to infinity."""
        if (slope := self.steepest(start)) is not None and slope < 0:
            return self.at(start) / ball(-slope)
        if self.gauss <= 0 and self.linear <= 0 and self.power < -1:
            return self.at(start) * ball(mpq(start) / (-1 - self.power))
        return None


def power_law(size: arb | int, power: Rational = 0) -> GrowthLaw:
    return GrowthLaw(0, 0, power, arb(size))


class GrowthBounds(NamedTuple):
    """low ≤ |f| ≤ high, where None is no bound. `sign` is 1 if f ≥ 0, −1 if f ≤ 0, and 0 if it is not known."""

    sign: int
    low: GrowthLaw | None
    high: GrowthLaw | None

    def times(self, other: GrowthBounds) -> GrowthBounds:
        low, high = (a.times(b) if a and b else None for a, b in ((self.low, other.low), (self.high, other.high)))
        return GrowthBounds(self.sign * other.sign, low, high)

    def raised(self, e: Rational) -> GrowthBounds:
        if e.denominator > 1 and self.sign < 0 and self.low:
            raise NotRealError("the operator is not real: it takes a root of a negative value")
        if e.denominator > 1 and self.sign <= 0 or e < 0 and not self.low:
            raise NoBoundError
        low, high = (growth.raised(e) if growth else None for growth in (self.low, self.high))
        return GrowthBounds(self.sign if e % 2 == 1 else 1, *((low, high) if e > 0 else (high, low)))


def _within(value: arb, power: Rational = 0) -> GrowthBounds:
    """For a function that is x^power times something in this ball."""
    if not value.is_finite():
        raise NoBoundError
    sign = 1 if value >= 0 else -1 if value <= 0 else 0
    return GrowthBounds(
        sign, None if value.contains(0) else power_law(value.abs_lower(), power), power_law(value.abs_upper(), power)
    )


def _rational_ends(constant: Form) -> tuple[mpq, mpq]:
    """Equal, where the constant is rational."""
    if all(term == RadialTerm() for term in constant.terms):
        value = constant.terms.get(RadialTerm(), mpq(0))
        return value, value
    return ends(constant_ball(constant))


class AsymptoticBounds:
    """Bounds for x ≥ 2^`octave`, at the working precision."""

    def __init__(self, place: Place, octave: int) -> None:
        self.place, self.octave, self.start = place, octave, 2**octave
        self._known: dict[Form, GrowthBounds] = {}

    def _ratio(self, top: GrowthLaw | None, bottom: GrowthLaw | None) -> arb | None:
        """A bound on top/bottom."""
        return top.times(bottom.raised(-1)).largest(self.start) if top and bottom else None

    def _log_x(self) -> GrowthBounds:
        """log(x)/x^ε falls from x = e^(1/ε) on."""
        at_start, epsilon = arb(self.start).log(), mpq(2, self.octave)
        return GrowthBounds(1, power_law(at_start), power_law(at_start / arb(self.start) ** ball(epsilon), epsilon))

    def _total(self, growths: Sequence[GrowthLaw | None]) -> GrowthLaw | None:
        """Above the sum."""
        known = [growth for growth in growths if growth and not growth.size.is_zero()]
        if None in growths or not known:
            return None if None in growths else power_law(0)
        leader = max(known, key=lambda growth: growth.rates)._replace(size=arb(1))
        ratios = [self._ratio(growth, leader) for growth in known]
        if any(ratio is None for ratio in ratios):
            raise NoBoundError
        return leader._replace(size=sum((ratio for ratio in ratios if ratio is not None), arb(0)).upper())

    def _sum(self, terms: Sequence[GrowthBounds]) -> GrowthBounds:
        """Bounded terms may cancel, as those of 1 + tanh(−r) do. Then the sum of their intervals tells more."""
        terms = [term for term in terms if not (term.high and term.high.size.is_zero())] or terms
        bound = self._sum_of_sizes(terms)
        if len({term.sign for term in terms}) < 2 or not bound.high or bound.high.rates != (0, 0, 0):
            return bound
        total = arb(0)
        for least, most in map(self.interval, terms):
            if least is None or most is None:
                return bound
            total += least.union(most)
        size = total.abs_upper()
        return bound._replace(high=power_law(size)) if size < bound.high.size else bound

    def _sum_of_sizes(self, terms: Sequence[GrowthBounds]) -> GrowthBounds:
        """The terms of one sign bound the sum from below, if they outweigh the others."""
        high = self._total([term.high for term in terms])
        for sign in (1, -1):
            lows = [term.low for term in terms if term.sign == sign and term.low]
            if lows:
                leader = max(lows, key=lambda growth: growth.rates)
                leader = leader._replace(size=sum((low.size for low in lows if low.rates == leader.rates), arb(0)))
                against = [self._ratio(term.high, leader) for term in terms if term.sign != sign]
                margin = 1 - sum((arb(1) if share is None else share for share in against), arb(0))
                if margin > 0:
                    return GrowthBounds(sign, leader._replace(size=(leader.size * margin).lower()), high)
        signs = {term.sign for term in terms}
        return GrowthBounds(signs.pop() if len(signs) == 1 else 0, None, high)

    def interval(self, bound: GrowthBounds) -> tuple[arb | None, arb | None]:
        """Constants on either side of the function. None is infinite."""
        most, inverse = self._ratio(bound.high, power_law(1)), self._ratio(power_law(1), bound.low)
        least = arb(0) if inverse is None else (1 / inverse).lower()
        most, opposite = (None, None) if most is None else (most.upper(), -most.upper())
        return {1: (least, most), -1: (opposite, -least), 0: (opposite, most)}[bound.sign]

    def _exp_above(self, x: GrowthBounds) -> GrowthLaw | None:
        """Above exp(x)."""
        for degree in (0, 1, 2) if x.sign >= 0 else (2, 1, 0):
            monomial = power_law(1, degree)
            ratio = self._ratio(x.high, monomial) if x.sign >= 0 else self._ratio(monomial, x.low)
            if ratio is None:
                continue
            rate = ratio.upper() if x.sign >= 0 else -(1 / ratio).lower()
            if degree and abs(rate) < arb(2) ** 4096:
                return GrowthLaw(ends(rate)[1] * (degree == 2), ends(rate)[1] * (degree == 1), 0, arb(1))
            if degree:
                return None
            if x.sign < 0 and x.low and self._ratio(self._log_x().high, x.low) is not None:  # It falls as a power.
                return power_law(1, ends(rate / arb(self.start).log())[1])
            return power_law(rate.exp())
        return power_law(1) if x.sign < 0 else None

    def _exp(self, form: Form) -> GrowthBounds:
        """Terms in x, x² and log x keep their rates exactly."""
        direction = 1 if self.place.position is None else 0 if self.place.position else -1
        leading = [RadialTerm(2 * direction), RadialTerm(direction), RadialTerm(log_power=1)] if direction else []
        lows, highs = list[Rational](), list[Rational]()
        for key in leading:
            like = form.where(lambda term: term._replace(factor=key.factor) == key)  # noqa: B023
            form -= like
            rate = Form(
                (RadialTerm(factor=term.factor), coefficient * (direction if key.log_power else 1))
                for term, coefficient in like.radial()
            )
            low, high = _rational_ends(rate)
            lows, highs = [*lows, low], [*highs, high]
        exact = [GrowthLaw(rates[0], rates[1], rates[2], arb(1)) if rates else power_law(1) for rates in (lows, highs)]
        rest = self.of(form)
        inverse = self._exp_above(rest._replace(sign=-rest.sign))
        return GrowthBounds(1, *exact).times(
            GrowthBounds(1, inverse.raised(-1) if inverse else None, self._exp_above(rest))
        )

    def _log(self, x: GrowthBounds) -> GrowthBounds:
        def of_growth(growth: GrowthLaw) -> GrowthBounds:
            parts = [_within(ball(growth.gauss), 2), _within(ball(growth.linear), 1), _within(growth.size.log())]
            return self._sum([*parts, _within(ball(growth.power)).times(self._log_x())])

        if x.sign < 0 and x.low:
            raise NotRealError("the operator is not real: it takes the logarithm of a negative value")
        if x.sign <= 0 or not x.low:
            raise NoBoundError
        below, above = of_growth(x.low), of_growth(x.high) if x.high else GrowthBounds(0, None, None)
        if below.sign > 0:
            return GrowthBounds(1, below.low, above.high)
        return (
            GrowthBounds(-1, above.low, below.high)
            if above.sign < 0
            else GrowthBounds(0, None, self._total([below.high, above.high]))
        )

    def _composite(self, composite: Composite) -> GrowthBounds:
        x = self.of(composite.argument)
        if composite.kind in (FunctionKind.ITSELF, FunctionKind.LOG):
            return x if composite.kind is FunctionKind.ITSELF else self._log(x)
        low, high = self.interval(x)
        if composite.kind is FunctionKind.ATAN:
            quarter = arb.pi() / 2
            return _within((-quarter if low is None else low.atan()).union(quarter if high is None else high.atan()))
        if composite.kind is FunctionKind.ERFC:
            if high is None and x.sign > 0:  # 0 ≤ erfc(x) ≤ exp(−x²)
                return GrowthBounds(1, None, self.of(exponential(-composite.argument * composite.argument)).high)
            least = None if high is None else power_law(high.erfc())
            return GrowthBounds(1, least, power_law(2 if low is None else low.erfc()))
        if low is None or high is None:
            return GrowthBounds(0, None, power_law(1))
        return _within(low.union(high).sin() if composite.kind is FunctionKind.SIN else low.union(high).cos())

    def _term(self, term: RadialTerm, coefficient: mpq) -> GrowthBounds:
        constant = _within(constant_ball(Form.constant_of(term, coefficient)))
        plain = RadialTerm(term.power, log_power=term.log_power)
        if self.place.position is None:
            factors = [_within(arb(1), term.power), *[self._log_x()] * term.log_power]
        else:
            factors = [self._by_expansion(Form.of(plain))]
        factors += [self._exp(exponent)] if (exponent := exponent_of(term)) else []
        factors += [
            self._composite(composite).raised(e)
            for composite, e in term.composites
            if composite.kind is not FunctionKind.EXP
        ]
        return reduce(GrowthBounds.times, factors, constant)

    def _by_expansion(self, form: Form) -> GrowthBounds:
        """From the series, which sees what cancels."""
        if (root := root_at(form, self.place)) is None:
            raise NoBoundError
        try:
            expansion = LocalAlgebra(self.place, root, disc(arb(self.start) ** (-1 / arb(root))), 1).of(form)
        except NoExpansionError:
            raise NoBoundError from None
        log_u = self._log_x().times(_within(-1 / arb(root)))
        parts = [
            _within(part.balls[0].real, -mpq(part.shift) / root).times(
                log_u.raised(part.logs) if part.logs else _within(arb(1))
            )
            for part in expansion
        ]
        return self._sum(parts)

    def of(self, form: Form) -> GrowthBounds:
        if not form:
            return _within(arb(0))
        if form not in self._known:
            with suppress(NoBoundError):
                if (bound := self._by_expansion(form)).low or self.place.position is not None:
                    self._known[form] = bound
        if form not in self._known:
            self._known[form] = self._sum([self._term(*item) for item in form.radial()])
        return self._known[form]


def asymptotic_bounds(function: Form, place: Place, first: int = 0) -> Iterator[tuple[AsymptoticBounds, GrowthBounds]]:
    """Bounds on a function that hold ever nearer to a place."""
    for octave in OCTAVES:
        asymptotic = AsymptoticBounds(place, first + octave)
        with suppress(NoBoundError):
            yield asymptotic, asymptotic.of(function)

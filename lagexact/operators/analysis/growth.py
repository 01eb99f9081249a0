"""Bounds on a function far out, or very near to a point, that hold all the way to infinity or to that point.

Let x be r, or the inverse of the distance from the point. The claim is this: if `AsymptoticBounds(place, octave).of(f)`
returns, then for all x ≥ X = 2^octave the function f is real, has the sign that is given, and obeys

    low(x) ≤ |f(x)| ≤ high(x),   where each bound has the form C x^k exp(κx + γx²).

The bounds are built from those of the parts of f. Where a condition fails, NoBoundError is raised, or that side is left
without a bound:

- A divisor needs a lower bound, and a root needs a positive argument. `GrowthBounds.raised` checks both.
- A logarithm needs a positive argument with a lower bound. `AsymptoticBounds._log` checks that.
- One law is below a multiple of another only if their ratio never grows from X on. `GrowthLaw.largest` checks that.
- A sum has a lower bound only if its terms of one sign outweigh the rest. `AsymptoticBounds._sum_of_sizes` checks that.

So a bound also proves that the function has no pole there.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from flint import arb
from gmpy2 import mpq

from lagexact.numbers.balls import ball, ends
from lagexact.numbers.rational import Rational
from lagexact.operators.analysis.local_expansion import LocalAlgebra, NoExpansionError, Place, disc, root_at
from lagexact.operators.analysis.values import NotRealError, constant_ball
from lagexact.operators.forms.form import LOG_R, Form, R, RadialTerm
from lagexact.operators.forms.functions import exponential
from lagexact.operators.forms.kinds import OUTER_FUNCTIONS, FunctionKind
from lagexact.operators.forms.walk import Evaluation

OCTAVES = (4, 6, 8, 12, 16, 24, 32, 48, 64, 128)
"""Bounds are sought from x = 2^octave on, for each of these in turn."""


class NoBoundError(Exception):
    """No bound is proven from this X on. One may be from a larger X."""


class GrowthLaw(NamedTuple):
    """The function size × x^power exp(linear x + gauss x²)."""

    gauss: Rational
    linear: Rational
    power: Rational
    size: arb

    @property
    def rates(self) -> tuple[Rational, Rational, Rational]:
        """The three rates, in the order in which they matter at large x. So tuples of them compare as the laws do."""
        return self.gauss, self.linear, self.power

    def times(self, other: GrowthLaw) -> GrowthLaw:
        return GrowthLaw(
            self.gauss + other.gauss, self.linear + other.linear, self.power + other.power, self.size * other.size
        )

    def raised(self, exponent: Rational) -> GrowthLaw:
        size = self.size if self.size.is_zero() else self.size ** ball(exponent)
        return GrowthLaw(self.gauss * exponent, self.linear * exponent, self.power * exponent, size)

    def at(self, x: Rational) -> arb:
        """The value of the law at one x."""
        return self.size * (ball((self.gauss * x + self.linear) * x) + ball(self.power) * ball(x).log()).exp()

    def steepest(self, start: Rational) -> Rational | None:
        """An upper bound on the logarithmic derivative for all x ≥ start, or None if it has none."""
        return None if self.gauss > 0 else 2 * self.gauss * start + self.linear + mpq(max(self.power, 0)) / start

    def largest(self, start: Rational) -> arb | None:
        """The largest value for x ≥ start, which is that at `start` if the law never grows. Otherwise it is None."""
        slope = self.steepest(start)
        return self.at(start) if slope is not None and slope <= 0 else None

    def integral(self, start: Rational) -> arb | None:
        """An upper bound on the integral from `start` to infinity, or None if none is found.

        The law stays below the exponential of its steepest slope, and below its own power if no exponential grows.
        """
        if (slope := self.steepest(start)) is not None and slope < 0:
            return self.at(start) / ball(-slope)
        if self.gauss <= 0 and self.linear <= 0 and self.power < -1:
            return self.at(start) * ball(mpq(start) / (-1 - self.power))
        return None


def power_law(size: arb | int, power: Rational = 0) -> GrowthLaw:
    """The law size × x^power."""
    return GrowthLaw(0, 0, power, arb(size))


class GrowthBounds(NamedTuple):
    """The bounds low ≤ |f| ≤ high on a function f, where None is no bound.

    `sign` is 1 if f ≥ 0, −1 if f ≤ 0, and 0 if neither is known.
    """

    sign: int
    low: GrowthLaw | None
    high: GrowthLaw | None

    def times(self, other: GrowthBounds) -> GrowthBounds:
        low, high = (a.times(b) if a and b else None for a, b in ((self.low, other.low), (self.high, other.high)))
        return GrowthBounds(self.sign * other.sign, low, high)

    def raised(self, exponent: Rational) -> GrowthBounds:
        """The bounds on f^exponent. A negative exponent exchanges the two."""
        if exponent.denominator > 1 and self.sign < 0 and self.low:
            raise NotRealError("the operator is not real: it takes a root of a negative value")
        if exponent.denominator > 1 and self.sign <= 0 or exponent < 0 and not self.low:
            raise NoBoundError
        low, high = (growth.raised(exponent) if growth else None for growth in (self.low, self.high))
        return GrowthBounds(self.sign if exponent % 2 == 1 else 1, *((low, high) if exponent > 0 else (high, low)))


def _within(value: arb, power: Rational = 0) -> GrowthBounds:
    """The bounds on a function that is x^power times some number in the ball `value`."""
    if not value.is_finite():
        raise NoBoundError
    sign = 1 if value >= 0 else -1 if value <= 0 else 0
    return GrowthBounds(
        sign, None if value.contains(0) else power_law(value.abs_lower(), power), power_law(value.abs_upper(), power)
    )


def _rational_ends(constant: Form) -> tuple[mpq, mpq]:
    """Two rationals on either side of a constant. They are equal if the constant is rational."""
    if all(term == RadialTerm() for term in constant.terms):
        value = constant.terms.get(RadialTerm(), mpq(0))
        return value, value
    return ends(constant_ball(constant))


class AsymptoticBounds(Evaluation[GrowthBounds]):
    """It finds bounds that hold for all x ≥ 2^`octave` toward one place, at the working precision."""

    def __init__(self, place: Place, octave: int) -> None:
        self.place, self.octave, self.start = place, octave, 2**octave
        super().__init__(_within(arb(1), 1) if place.position is None else None)

    def constant(self, constant: Form) -> GrowthBounds:
        return _within(constant_ball(constant))

    def product(self, first: GrowthBounds, second: GrowthBounds) -> GrowthBounds:
        return first.times(second)

    def power(self, base: GrowthBounds, exponent: Rational) -> GrowthBounds:
        return base.raised(exponent)

    def _ratio(self, top: GrowthLaw | None, bottom: GrowthLaw | None) -> arb | None:
        """A constant that top/bottom never exceeds, or None if none is proven."""
        return top.times(bottom.raised(-1)).largest(self.start) if top and bottom else None

    def _log_x(self) -> GrowthBounds:
        """The bounds on log x. It grows more slowly than x^ε, since log(x)/x^ε falls from x = e^(1/ε) on."""
        at_start, epsilon = arb(self.start).log(), mpq(2, self.octave)
        return GrowthBounds(1, power_law(at_start), power_law(at_start / arb(self.start) ** ball(epsilon), epsilon))

    def _total(self, growths: Sequence[GrowthLaw | None]) -> GrowthLaw | None:
        """One law that is above the sum of these, or None if one of them is missing."""
        known = [growth for growth in growths if growth and not growth.size.is_zero()]
        if None in growths or not known:
            return None if None in growths else power_law(0)
        leader = max(known, key=lambda growth: growth.rates)._replace(size=arb(1))
        ratios = [self._ratio(growth, leader) for growth in known]
        if any(ratio is None for ratio in ratios):
            raise NoBoundError
        return leader._replace(size=sum((ratio for ratio in ratios if ratio is not None), arb(0)).upper())

    def sum(self, terms: list[GrowthBounds]) -> GrowthBounds:
        """The bounds on a sum.

        Bounded terms may cancel, as those of 1 + tanh(−r) do. The sum of their intervals then gives a closer bound.
        """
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
        """The bounds on a sum, from the sizes of its terms.

        Those of one sign bound it from below if they outweigh the rest.
        """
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
        """A constant below a function with these bounds, and one above it. None stands for an infinite one."""
        most, inverse = self._ratio(bound.high, power_law(1)), self._ratio(power_law(1), bound.low)
        least = arb(0) if inverse is None else (1 / inverse).lower()
        most, opposite = (None, None) if most is None else (most.upper(), -most.upper())
        return {1: (least, most), -1: (opposite, -least), 0: (opposite, most)}[bound.sign]

    def _exp_above(self, argument: GrowthBounds) -> GrowthLaw | None:
        """A law above exp(g), from the bounds on its `argument` g. It is None if there is none."""
        for degree in (0, 1, 2) if argument.sign >= 0 else (2, 1, 0):
            monomial = power_law(1, degree)
            ratio = self._ratio(argument.high, monomial) if argument.sign >= 0 else self._ratio(monomial, argument.low)
            if ratio is None:
                continue
            rate = ratio.upper() if argument.sign >= 0 else -(1 / ratio).lower()
            if degree and abs(rate) < arb(2) ** 4096:
                return GrowthLaw(ends(rate)[1] * (degree == 2), ends(rate)[1] * (degree == 1), 0, arb(1))
            if degree:
                return None
            if (
                argument.sign < 0 and argument.low and self._ratio(self._log_x().high, argument.low) is not None
            ):  # It falls as a power.
                return power_law(1, ends(rate / arb(self.start).log())[1])
            return power_law(rate.exp())
        return power_law(1) if argument.sign < 0 else None

    def _exp(self, form: Form) -> GrowthBounds:
        """The bounds on the exponential of a form. Its terms in x, x² and log x become rates exactly."""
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

    def _log(self, argument: GrowthBounds) -> GrowthBounds:
        """The bounds on log(g), from those on its `argument` g."""

        def of_growth(growth: GrowthLaw) -> GrowthBounds:
            parts = [_within(ball(growth.gauss), 2), _within(ball(growth.linear), 1), _within(growth.size.log())]
            return self.sum([*parts, _within(ball(growth.power)).times(self._log_x())])

        if argument.sign < 0 and argument.low:
            raise NotRealError("the operator is not real: it takes the logarithm of a negative value")
        if argument.sign <= 0 or not argument.low:
            raise NoBoundError
        below = of_growth(argument.low)
        above = of_growth(argument.high) if argument.high else GrowthBounds(0, None, None)
        if below.sign > 0:
            return GrowthBounds(1, below.low, above.high)
        if above.sign < 0:
            return GrowthBounds(-1, above.low, below.high)
        return GrowthBounds(0, None, self._total([below.high, above.high]))

    def applied(self, kind: FunctionKind, argument: Form) -> GrowthBounds:
        if kind is FunctionKind.EXP:
            return self._exp(argument)
        if kind is FunctionKind.LOG and argument == R:
            return self._log_x() if self.place.position is None else self._by_expansion(LOG_R)
        bounds = self.of(argument)
        if kind is FunctionKind.LOG:
            return self._log(bounds)
        low, high = self.interval(bounds)
        if kind is FunctionKind.ATAN:
            quarter = arb.pi() / 2
            return _within((-quarter if low is None else low.atan()).union(quarter if high is None else high.atan()))
        if kind is FunctionKind.ERFC:
            if high is None and bounds.sign > 0:  # 0 ≤ erfc(x) ≤ exp(−x²)
                return GrowthBounds(1, None, self.of(exponential(-argument * argument)).high)
            least = None if high is None else power_law(high.erfc())
            return GrowthBounds(1, least, power_law(2 if low is None else low.erfc()))
        assert kind in (FunctionKind.SIN, FunctionKind.COS), "each outer function needs bounds of its own"
        if low is None or high is None:
            return GrowthBounds(0, None, power_law(1))
        return _within(OUTER_FUNCTIONS[kind].of(low.union(high)))

    def _by_expansion(self, form: Form) -> GrowthBounds:
        """The bounds from the function's local expansion, which sees where its terms cancel."""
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
        return self.sum(parts)

    def new_value(self, function: Form) -> GrowthBounds:
        """The bounds from the local expansion if that has some, and else those from the terms."""
        try:
            bounds = self._by_expansion(function)
            if bounds.low or self.place.position is not None:
                return bounds
        except NoBoundError:
            if function == R:
                raise
        return super().new_value(function)

    def of(self, form: Form) -> GrowthBounds:
        """The bounds on a function. It raises NoBoundError if none is proven from this octave on."""
        return self.value(form) if form else _within(arb(0))


def asymptotic_bounds(function: Form, place: Place, first: int = 0) -> Iterator[tuple[AsymptoticBounds, GrowthBounds]]:
    """The bounds on a function that are proven at each of the OCTAVES beyond `first`, with what found them."""
    for octave in OCTAVES:
        asymptotic = AsymptoticBounds(place, first + octave)
        with suppress(NoBoundError):
            yield asymptotic, asymptotic.of(function)

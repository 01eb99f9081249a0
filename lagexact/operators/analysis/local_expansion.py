"""The expansion of a function of r near one place, as a sum of parts u^shift log(u)^logs A(u).

The distance from the place, or 1/r at infinity, is u^root, where `root` is a whole number that clears fractional
powers. Each A is a Taylor series in u. The series is kept twice: as balls, and as exact coefficients that are found
only when a ball holds 0.

The claim is this: if `LocalAlgebra.of` returns for a `centre` that is a whole disc, then each A is analytic on that
disc, and its first ball holds all its values there. With the centre 0, the balls hold the Taylor coefficients. The
conditions, and where they are checked, are these:

- A root or a logarithm needs a series whose first ball is positive. `_require_positive` checks that.
- A divisor needs a first ball that does not hold 0. `LocalAlgebra.power` checks that.
- Any other function needs a bounded argument, and atan needs one off its cuts. `LocalAlgebra._applied` checks that.
- A 0/0 is removed only where the exact coefficient is 0, in `_without_leading_zeros`. That is sound on a disc too: if
  f(0) = 0, each derivative of f/u is a mean of the next derivative of f over the disc.
"""

import math
from collections.abc import Callable
from functools import cache, lru_cache, reduce
from itertools import chain
from typing import NamedTuple

from flint import acb, acb_poly, acb_series, arb
from gmpy2 import mpq

from lagexact.errors import UndecidedError
from lagexact.numbers.balls import ball, precision
from lagexact.numbers.closed import HALF
from lagexact.numbers.rational import Rational, plain
from lagexact.operators.analysis.values import NotRealError, constant_ball
from lagexact.operators.forms.form import UNIT, Form
from lagexact.operators.forms.functions import PI, apply_kind, power
from lagexact.operators.forms.kinds import OUTER_FUNCTIONS, FunctionKind
from lagexact.operators.forms.walk import Evaluation

ExactCoefficients = Callable[[int], Form]
"""The exact Taylor coefficients, by their order."""
_MOST_CANCELLED = 16
"""The most leading zeros that are taken from one series, unless more could be mistaken for a pole."""
_SPARE_TERMS = 3 * _MOST_CANCELLED
"""Each series has this many more terms than are wanted, since every zero that is removed uses one up."""
_LARGEST_ROOT = 64
ANALYSIS_BITS = 384
"""The precision at which the behaviour of a function is decided."""


class Place(NamedTuple):
    """A point of the axis, and the side from which it is approached: from above for 1, and from below for −1.

    The `position` is a constant, or None for infinity.
    """

    position: Form | None
    side: int


ORIGIN, INFINITY = Place(Form(), 1), Place(None, -1)


class NoExpansionError(UndecidedError):
    """The function has no such expansion here, as exp(−1/r) has none at 0, or the disc is too wide to prove one."""

    def __str__(self) -> str:
        return "lagexact finds no series for the operator at one of its singular points; simplify it"


class _NeedsRootError(Exception):
    """Fractional powers of u are mixed inside a function. The error's argument is the denominator that clears them."""


class SeriesPart(NamedTuple):
    """One part u^shift log(u)^logs A(u).

    The Taylor series of A is given as `balls`, and by its `exact` coefficients.
    """

    shift: Rational
    logs: int
    balls: acb_series
    exact: ExactCoefficients


LocalExpansion = list[SeriesPart]
"""A function near one place, as the sum of these parts."""


def _exact_product(f: ExactCoefficients, g: ExactCoefficients) -> ExactCoefficients:
    """The coefficients of the product of two series."""
    return cache(lambda n: sum((f(k) * g(n - k) for k in range(n + 1)), Form()))


def _exact_power(g: ExactCoefficients, exponent: Rational) -> ExactCoefficients:
    """The coefficients of f = g^exponent, from the recurrence that g f' = exponent f g' gives."""

    @cache
    def f(n: int) -> Form:
        if not n:
            return power(g(0), exponent)
        total = sum((g(k) * f(n - k) * (exponent * k - (n - k)) for k in range(1, n + 1)), Form())
        return total * power(g(0), -1) * mpq(1, n)

    return f


def _exact_function(kind: FunctionKind, g: ExactCoefficients) -> ExactCoefficients:
    """The coefficients of f = F(g), where `kind` names F, from the recurrence that f' = F'(g) g' gives."""
    if kind is FunctionKind.ITSELF:
        return g
    outer, constant, shift, degree, exponent = OUTER_FUNCTIONS[kind].slope

    @cache
    def slope() -> ExactCoefficients:
        """The series of F'(g), without its constant."""
        raised = reduce(_exact_product, [g] * degree)
        base = f if outer is kind else _exact_function(outer, lambda n: raised(n) + (0 if n else shift))
        return base if exponent == 1 else _exact_power(base, exponent)

    @cache
    def f(n: int) -> Form:
        if not n:
            return apply_kind(kind, g(0))
        return sum((g(k) * slope()(n - k) * mpq(k, n) for k in range(1, n + 1)), Form()) * constant

    return f


def _without_leading_zeros(part: SeriesPart) -> SeriesPart:
    """Move the zeros at the start of a series into its power of u.

    A series that shows no end to its zeros, as that of log(1) does, loses only those that could be taken for a pole.
    """
    harmful = max(0, math.ceil(1 - part.shift))
    dropped, most = 0, min(max(_MOST_CANCELLED, harmful), part.balls.prec - 1)
    while part.balls[dropped].contains(0) and not part.exact(dropped):
        if dropped == most:
            dropped = min(dropped, harmful)
            break
        dropped += 1
    balls = acb_series(part.balls.coeffs()[dropped:], prec=part.balls.prec - dropped)
    return SeriesPart(part.shift + dropped, part.logs, balls, lambda n: part.exact(n + dropped))


def _require_positive(value: acb) -> None:
    """Raise unless the first ball of a series is proven positive, as a root or a logarithm needs."""
    if value.real < 0:
        raise NotRealError("the operator is not real: it takes a root or a logarithm of a negative value")
    if not value.real > 0:
        raise NoExpansionError


class LocalAlgebra(Evaluation[LocalExpansion]):
    """Sums, products and functions of the expansions at one place.

    Each series has `terms` Taylor coefficients about `centre`, which is 0 or a disc around 0. `r` is the expansion of
    r.
    """

    def __init__(self, place: Place, root: int, centre: acb, terms: int) -> None:
        self._centre, self._terms, self._length = centre, terms, terms + _SPARE_TERMS
        if place.position is None:
            self.r = [self._constant_part(UNIT)._replace(shift=-root)]
        else:
            distance = self._constant_part(UNIT * place.side)._replace(shift=root)
            self.r = self.sum([[distance], self.constant(place.position) if place.position else []])
        super().__init__(self.r)

    def constant(self, constant: Form) -> LocalExpansion:
        return [self._constant_part(constant)]

    def _constant_part(self, form: Form) -> SeriesPart:
        return SeriesPart(0, 0, acb_series([constant_ball(form)], prec=self._length), lambda n: Form() if n else form)

    def _lowered(self, part: SeriesPart, shift: Rational) -> SeriesPart:
        """The same function, with some of its power of u moved into the series."""
        count = int(part.shift - shift)
        if not count:
            return part
        factor = acb_series((acb_poly([self._centre, 1]) ** count).coeffs(), prec=self._length)
        return SeriesPart(
            shift, part.logs, part.balls * factor, lambda n: part.exact(n - count) if n >= count else Form()
        )

    def _like_parts(self, parts: LocalExpansion) -> SeriesPart:
        """The sum of parts that have equal powers of log u, and powers of u that are whole numbers apart."""
        shift = min(part.shift for part in parts)
        lowered = [self._lowered(part, shift) for part in parts]
        balls = sum((part.balls for part in lowered[1:]), lowered[0].balls)
        exact = cache(lambda n: sum((part.exact(n) for part in lowered), Form()))
        return _without_leading_zeros(SeriesPart(shift, parts[0].logs, balls, exact))

    def sum(self, terms: list[LocalExpansion]) -> LocalExpansion:
        groups: dict[tuple[Rational, int], LocalExpansion] = {}
        for part in chain.from_iterable(terms):
            groups.setdefault((part.shift % 1, part.logs), []).append(part)
        return [self._like_parts(group) for group in groups.values()]

    def product(self, first: LocalExpansion, second: LocalExpansion) -> LocalExpansion:
        parts = [
            SeriesPart(a.shift + b.shift, a.logs + b.logs, a.balls * b.balls, _exact_product(a.exact, b.exact))
            for a in first
            for b in second
        ]
        return self.sum([parts]) if len(parts) > 1 else parts

    @staticmethod
    def _single(expansion: LocalExpansion) -> SeriesPart:
        """The one part of an expansion that is to be put inside a function. It must have no logarithm."""
        if not expansion or any(part.logs for part in expansion):
            raise NoExpansionError
        if len(expansion) > 1:
            raise _NeedsRootError((expansion[0].shift - expansion[1].shift).denominator)
        return expansion[0]

    def power(self, base: LocalExpansion, exponent: Rational) -> LocalExpansion:
        """The expansion to a rational power."""
        if exponent == 1 or isinstance(exponent, int) and exponent > 0 and (len(base) != 1 or base[0].logs):
            return reduce(self.product, [base] * int(exponent))
        part = self._single(base)
        if not isinstance(exponent, int):
            _require_positive(part.balls[0])
        elif exponent < 0 and part.balls[0].contains(0):
            raise NoExpansionError
        balls = part.balls ** ball(exponent)
        return [SeriesPart(plain(part.shift * exponent), 0, balls, _exact_power(part.exact, exponent))]

    def _logarithm(self, expansion: LocalExpansion) -> LocalExpansion:
        """The logarithm of an expansion: log(u^shift A) = shift log u + log A."""
        part = self._single(expansion)
        _require_positive(part.balls[0])
        is_pure_power = expansion is self.r and part.shift
        series = SeriesPart(0, 0, part.balls.log(), _exact_function(FunctionKind.LOG, part.exact))
        parts = [] if is_pure_power else [_without_leading_zeros(series)]
        return parts + ([self._constant_part(UNIT * part.shift)._replace(logs=1)] if part.shift else [])

    def _atan_of_large(self, part: SeriesPart) -> LocalExpansion:
        """The arctangent of a part that grows without limit, by atan(x) = ±π/2 − atan(1/x), with the sign of x."""
        if part.balls[0].real.contains(0):
            raise NoExpansionError
        right_angle = self.constant(PI * (HALF if part.balls[0].real > 0 else -HALF))
        rest = self.product(self.constant(-UNIT), self._applied(FunctionKind.ATAN, self.power([part], -1)))
        return self.sum([right_angle, rest])

    def _applied(self, kind: FunctionKind, expansion: LocalExpansion) -> LocalExpansion:
        """One outer function of an expansion."""
        if kind is FunctionKind.LOG:
            return self._logarithm(expansion)
        part = self._single(expansion)
        if kind is FunctionKind.ATAN and part.shift < 0:
            return self._atan_of_large(part)
        if part.shift < 0 or kind not in OUTER_FUNCTIONS:
            raise NoExpansionError
        if part.shift.denominator > 1:
            raise _NeedsRootError(part.shift.denominator)
        part = self._lowered(part, 0)
        if not OUTER_FUNCTIONS[kind].is_analytic_on(part.balls[0]):
            raise NoExpansionError
        balls = OUTER_FUNCTIONS[kind].of(part.balls)
        return [_without_leading_zeros(SeriesPart(0, 0, balls, _exact_function(kind, part.exact)))]

    def applied(self, kind: FunctionKind, argument: Form) -> LocalExpansion:
        return self._applied(kind, self.value(argument))

    def of(self, form: Form) -> LocalExpansion:
        """The expansion of a function.

        It raises NoExpansionError unless each series has `terms` finite coefficients.
        """
        expansion = self.value(form)
        if not all(part.balls.prec >= self._terms and part.balls[0].is_finite() for part in expansion):
            raise NoExpansionError
        return expansion


def disc(radius: arb) -> acb:
    """A box of the complex plane that holds the disc of this radius about 0."""
    return acb(arb(0, radius.upper()), arb(0, radius.upper()))


@lru_cache(512)
def root_at(form: Form, place: Place) -> int | None:
    """The least `root` for which the function has an expansion at this place, or None if it has none."""
    root = 1
    with precision(ANALYSIS_BITS):
        while root <= _LARGEST_ROOT:
            try:
                LocalAlgebra(place, root, acb(0), 1).of(form)
                return root
            except _NeedsRootError as needed:
                root *= int(needed.args[0])
            except NoExpansionError:
                break
    return None

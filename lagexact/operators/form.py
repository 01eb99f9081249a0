"""The normal form of a radial operator: a sum of functions of r times powers of d/dr, plus functions of p."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

from gmpy2 import gcd, mpq

from lagexact import limits
from lagexact.errors import LagexactError
from lagexact.numbers.exact import Exact, collect, raw_terms, simplest
from lagexact.numbers.rational import plain

Unit = tuple[int, Any]
"""(h, m) stands for the irrational factor √m π^(h/2). With it in the key, every coefficient is rational."""

Powers = tuple[tuple[Any, Any], ...]
"""Pairs of a base and its exponent, sorted."""

RATIONAL: Unit = (0, 1)
EULER = 0
"""Stands for e among the bases of a `scale`."""

_COEFFICIENT_BITS = 50_000


class Monomial(NamedTuple):
    """unit × r^power exp(−decay r − gauss r²) ∏ log(c r) (d/dr)^order × l^l_power b^b_power.

    With `momentum` it is unit × p^power ∏ (p² + m²)^e instead, over the pairs (m², e) in `masses`.
    `scale` is a further constant that no exact number equals, such as the e² of exp(−(r − 2)).
    The powers of l and b are 0 except where these are kept as symbols.
    """

    power: Any = 0
    order: int = 0
    decay: Any = 0
    gauss: Any = 0
    logs: tuple[mpq, ...] = ()
    unit: Unit = RATIONAL
    momentum: bool = False
    masses: Powers = ()
    scale: Powers = ()
    l_power: int = 0
    b_power: int = 0

    @property
    def is_polynomial(self) -> bool:
        """Whether it is a whole power of r times a derivative."""
        return type(self.power) is int and not (self.decay or self.gauss or self.logs or self.momentum or self.scale)

    @property
    def growth(self) -> Any:
        """The power of p that a function of p goes as at large p."""
        return self.power + 2 * sum(exponent for _, exponent in self.masses)

    @property
    def is_constant(self) -> bool:
        return self.is_polynomial and not self.power and not self.order


def _merged(first: Powers, second: Powers) -> Powers:
    exponents = dict(first)
    for base, exponent in second:
        exponents[base] = simplest(exponents.get(base, 0) + exponent)
    return tuple(sorted(item for item in exponents.items() if item[1]))


def _times(a: Monomial, b: Monomial) -> tuple[Monomial, Any]:
    """The function part of a times the whole of b, as a monomial and a factor."""
    common = gcd(a.unit[1], b.unit[1])
    return Monomial(
        plain(a.power + b.power),
        b.order,
        simplest(a.decay + b.decay),
        simplest(a.gauss + b.gauss),
        tuple(sorted(a.logs + b.logs)),
        (a.unit[0] + b.unit[0], a.unit[1] * b.unit[1] // common**2),
        a.momentum or b.momentum,
        _merged(a.masses, b.masses),
        _merged(a.scale, b.scale),
        a.l_power + b.l_power,
        a.b_power + b.b_power,
    ), common


class Form:
    """An immutable sum of monomials with rational coefficients. `*` is composition."""

    __slots__ = ("_hash", "terms")

    def __init__(self, terms: Iterable[tuple[Monomial, Any]] = ()) -> None:
        sums: dict[Monomial, mpq] = {}
        for monomial, coefficient in terms:
            sums[monomial] = sums.get(monomial, 0) + coefficient
        self.terms = {monomial: mpq(coefficient) for monomial, coefficient in sums.items() if coefficient}
        self._hash: int | None = None
        limits.require(len(self.terms), limits.TERMS, "the number of terms in the expanded operator")
        for monomial, coefficient in self.terms.items():
            limits.require(abs(monomial.power), limits.POWER, "the size of a power of r or p")
            limits.require(monomial.order, limits.DERIVATIVE_ORDER, "the order of a derivative")
            limits.require(len(monomial.logs), limits.LOG_POWER, "the power of log(r)")
            limits.require(abs(monomial.unit[0]), 2 * limits.POWER, "twice the power of pi")
            size = coefficient.numerator.bit_length() + coefficient.denominator.bit_length()
            limits.require(size, _COEFFICIENT_BITS, "the number of bits in a coefficient of the operator")

    @staticmethod
    def of(**fields: Any) -> Form:
        return Form([(Monomial(**fields), 1)])

    @staticmethod
    def constant(value: Any) -> Form:
        return Form((Monomial(unit=(h, m)), q) for h, m, q in raw_terms(value))

    def as_constant(self) -> Exact | None:
        if not all(m.is_constant and not m.l_power and not m.b_power for m in self.terms):
            return None
        return collect((*m.unit, q) for m, q in self.terms.items())

    def part(self, momentum: bool) -> Form:
        """The terms in momentum space, or the others."""
        return Form(item for item in self.terms.items() if item[0].momentum == momentum)

    def by_scale(self) -> dict[Powers, Form]:
        """The terms of each scale, without it."""
        return {
            scale: Form((m._replace(scale=()), q) for m, q in self.terms.items() if m.scale == scale)
            for scale in dict.fromkeys(m.scale for m in self.terms)
        }

    def __add__(self, other: Any) -> Form:
        return Form([*self.terms.items(), *_lift(other).terms.items()])

    def __neg__(self) -> Form:
        return Form((monomial, -q) for monomial, q in self.terms.items())

    def __sub__(self, other: Any) -> Form:
        return self + -other

    def __mul__(self, other: Any) -> Form:
        right = _lift(other)
        for first, second in ((self, right), (right, self)):
            if any(m.momentum for m in first.terms) and not all(
                m.momentum or m._replace(scale=()).is_constant for m in second.terms
            ):
                raise LagexactError(
                    "a function of p is defined in momentum space: it can be added to any term, "
                    "but not multiplied by r, d/dr or the laplacian"
                )
        derivatives, products, work = [right], [], 0
        for a, q in self.terms.items():
            while len(derivatives) <= a.order:
                derivatives.append(derivatives[-1]._after_derivative())
            work += len(derivatives[a.order].terms)
            limits.require(work, 20 * limits.TERMS, "the number of products in expanding the operator")
            for b, r in derivatives[a.order].terms.items():
                monomial, factor = _times(a, b)
                products.append((monomial, q * r * factor))
        return Form(products)

    __radd__, __rmul__ = __add__, __mul__  # The left operand is then a number, which commutes.

    def _after_derivative(self) -> Form:
        """d/dr composed with this form, by the product rule."""
        terms = []
        for m, q in self.terms.items():
            terms += [(m._replace(order=m.order + 1), q), (m._replace(power=m.power - 1), q * m.power)]
            for i in range(len(m.logs)):
                terms.append((m._replace(power=m.power - 1, logs=m.logs[:i] + m.logs[i + 1 :]), q))
            for power, rate in ((0, m.decay), (1, 2 * m.gauss)):
                for h, radicand, coefficient in raw_terms(rate):
                    monomial, factor = _times(Monomial(power, unit=(h, radicand)), m)
                    terms.append((monomial, -q * coefficient * factor))
        return Form(terms)

    def adjoint(self) -> Form:
        """The formal adjoint under ∫ dr, which leaves out boundary terms."""
        total = Form()
        for m, q in self.terms.items():
            function = Form([(m._replace(order=0), q * (-1) ** m.order)])
            total += Form.of(order=m.order) * function if m.order else function
        return total

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Form) and self.terms == other.terms

    def __hash__(self) -> int:
        if self._hash is None:
            self._hash = hash(frozenset(self.terms.items()))
        return self._hash


def _lift(value: Any) -> Form:
    return value if isinstance(value, Form) else Form.constant(value)


R, D, INVERSE_R = Form.of(power=1), Form.of(order=1), Form.of(power=-1)

"""The terms of a normal form.

A `RadialTerm` is a function of r times a derivative, and a `MomentumTerm` is a function of p. Powers, exponentials of r
and r², and log r have fields of their own, since they have closed integrals. Any other function is a `Composite`. Each
term has an irrational constant, its `Factor`, so that its coefficient in a form is rational.
"""

from __future__ import annotations

from enum import IntEnum
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from gmpy2 import gcd, mpq

from lagexact.numbers.exact import Exact, Real, simplest, single
from lagexact.numbers.rational import Rational, plain

if TYPE_CHECKING:
    from lagexact.operators.forms.form import Form

Base = TypeVar("Base")


class FunctionKind(IntEnum):
    """The outer function of a Composite.

    The other functions that users type are written in these, as tanh is in exp.
    """

    ITSELF = 0
    """The argument itself, where a power of it does not expand, as in 1/(1 + r)."""
    EXP = 1
    LOG = 2
    SIN = 3
    COS = 4
    ATAN = 5
    ERFC = 6
    STEP = 7
    DELTA = 8
    JUMPS = 9
    """The delta functions in the derivative of the argument, which `operators.analysis.jumps` has yet to find."""
    SYMBOL_L = 10
    """It and SYMBOL_B stand for l and b where those are symbols, as in a formula."""
    SYMBOL_B = 11
    ZERO = 12
    """A constant that is known only as the zero of some function, as the kink of min(r, exp(−r)) is."""
    FRACTION = 13
    """A constant of which it is only known that it lies between 0 and 1. Bounds use it, and no operator holds it."""


class IsolatedZero(NamedTuple):
    """The one zero of a function whose derivative has no zero from `low` to `high`."""

    function: Form
    low: mpq
    high: mpq


class Composite(NamedTuple):
    """A function f(g(r)) that has no simpler way to be written: f is its `kind`, and g is its `argument`.

    For a delta function, `primes` counts its derivatives. Only the kind ZERO has a `zero`.
    """

    kind: FunctionKind
    argument: Form
    primes: int = 0
    zero: IsolatedZero | None = None

    @property
    def is_pointlike(self) -> bool:
        """Whether it is a delta function, which is 0 everywhere but at some points."""
        return self.kind in (FunctionKind.DELTA, FunctionKind.JUMPS)

    def may_break(self, exponent: Rational) -> bool:
        """Whether this power of it may have a jump or a kink of its own at some r > 0. A pole is neither."""
        if (
            self.kind in (FunctionKind.STEP, FunctionKind.LOG)
            or self.kind is not FunctionKind.EXP
            and exponent.denominator > 1
        ):
            return True
        divides = any(
            own < 0 and inner.kind is not FunctionKind.EXP for inner, own in self.argument.powers_of_composites()
        )
        return divides and self.kind is not FunctionKind.ITSELF  # As atan(1/x) does.


Composites = frozenset[tuple[Composite, Rational]]
"""A product of composite functions, each with its exponent."""


def merged(
    first: frozenset[tuple[Base, Rational]], second: frozenset[tuple[Base, Rational]]
) -> frozenset[tuple[Base, Rational]]:
    """The product of two products of powers, each of which is a set of pairs (base, exponent).

    A step is its own square.
    """
    if not first or not second:
        return first or second
    exponents = dict(first)
    for base, exponent in second:
        is_step = isinstance(base, Composite) and base.kind is FunctionKind.STEP
        exponents[base] = 1 if is_step else plain(exponents.get(base, 0) + exponent)
    return frozenset(item for item in exponents.items() if item[1])


class Factor(NamedTuple):
    """The irrational constant of a term: √radicand π^(pi_halves/2) e^exponent ∏ prime^power ∏ composite^power.

    `radicals` are the pairs (prime, power), where each power lies strictly between 0 and ½. `composites` are functions
    of constants, such as log(2).
    """

    pi_halves: int = 0
    radicand: int = 1
    exponent: Real = 0
    radicals: frozenset[tuple[int, Rational]] = frozenset()
    composites: Composites = frozenset()

    @property
    def is_exact(self) -> bool:
        """Whether it is one of our exact numbers: a square root times a power of √π."""
        return not (self.exponent or self.radicals or self.composites)

    @property
    def unit(self) -> Exact:
        """The part that is an exact number."""
        return single(mpq(1), self.radicand, self.pi_halves)

    def split(self) -> tuple[Factor, Factor]:
        """Two factors whose product this is: the exact part, and the rest."""
        return Factor(self.pi_halves, self.radicand), self._replace(pi_halves=0, radicand=1)

    def times(self, other: Factor) -> tuple[Factor, int]:
        """The product of two factors, as a factor and the whole number that comes out of its roots."""
        if self is RATIONAL or other is RATIONAL:
            return (other if self is RATIONAL else self), 1
        powers = dict(merged(self.radicals, other.radicals))
        roots = [prime for prime, power in powers.items() if 2 * power >= 1]
        radicand, whole = 1, 1
        for root in (self.radicand, other.radicand, *roots):
            common = gcd(radicand, root)
            radicand, whole = (radicand // common) * (root // common), whole * common
        radicals = merged(frozenset(powers.items()), frozenset((prime, mpq(-1, 2)) for prime in roots))
        exponent, composites = simplest(self.exponent + other.exponent), merged(self.composites, other.composites)
        return Factor(self.pi_halves + other.pi_halves, radicand, exponent, radicals, composites), whole


RATIONAL = Factor()
"""The factor 1, which a term with a rational constant has."""


class RadialTerm(NamedTuple):
    """The term factor × r^power exp(−decay r − gauss r²) log(r)^log_power ∏ composite^e × (d/dr)^order."""

    power: Rational = 0
    order: int = 0
    decay: Real = 0
    gauss: Real = 0
    log_power: int = 0
    composites: Composites = frozenset()
    factor: Factor = RATIONAL

    @property
    def is_power(self) -> bool:
        """Whether its only function of r is a power."""
        return not (self.decay or self.gauss or self.log_power or self.composites)

    @property
    def is_polynomial(self) -> bool:
        """Whether it is an exact number times a whole power of r times a derivative."""
        return type(self.power) is int and self.is_power and self.factor.is_exact

    @property
    def is_pointlike(self) -> bool:
        """Whether it holds a delta function."""
        return any(composite.is_pointlike for composite, _ in self.composites)

    @property
    def is_constant(self) -> bool:
        return self.is_power and not self.power and not self.order


class MomentumTerm(NamedTuple):
    """The term factor × p^power ∏ (p² + m²)^e, where the product runs over the pairs (m², e) in `masses`.

    p² holds l(l+1)/r², so a function of p is another radial operator for each l. Inside a product of tensors,
    `acting_on` is that l. Otherwise it is None, and the term stands between the bra's and the ket's own transforms.
    """

    power: Rational = 0
    masses: frozenset[tuple[mpq, Rational]] = frozenset()
    acting_on: Rational | None = None
    factor: Factor = RATIONAL

    @property
    def growth(self) -> Rational:
        """The power of p as which the term grows at large p."""
        return self.power + 2 * sum(exponent for _, exponent in self.masses)


Term = RadialTerm | MomentumTerm

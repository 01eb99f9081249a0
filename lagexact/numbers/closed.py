"""Products of rational powers and Gamma functions: exact where they can be, and enclosed where not."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from gmpy2 import iroot, mpq

from lagexact.errors import LimitError
from lagexact.numbers.enclosure import Enclosure, Value, enclosed
from lagexact.numbers.exact import ONE, SQRT_PI, ZERO, Exact, Real, as_rational, raw_terms
from lagexact.numbers.factorials import rising
from lagexact.numbers.rational import Rational

if TYPE_CHECKING:
    from flint import arb

HALF = mpq(1, 2)
Powers = Sequence[tuple[Real, Rational]]
"""Pairs of a base and its exponent."""
Gammas = Sequence[tuple[Rational, Rational]]
"""Pairs (x, e) that stand for Γ(x)^e."""
_LARGEST_ROOT = 10_000


def closed_form(powers: Powers, gammas: Gammas = ()) -> Value:
    """∏ base^exponent × ∏ Γ(x)^e, for bases > 0, rational x and exponents, and each e a multiple of ½.

    >>> print(closed_form([(mpq(8), mpq(1, 6))], [(mpq(5, 2), 1)]))
    3*sqrt(2)*sqrt(pi)/4
    """
    try:
        exact = _exact_form(powers, gammas)
    except LimitError:  # A radicand is too long to factor.
        exact = None
    if exact is not None:
        return exact

    def compute(_: int) -> "arb":
        from lagexact.numbers.balls import ball

        factors = [ball(base) ** ball(exponent) for base, exponent in powers]
        return math.prod(factors + [ball(x).gamma() ** ball(e) for x, e in gammas], start=ball(1))

    return Enclosure(compute)


def exact_power(base: Exact, exponent: Exact) -> Value:
    """base^exponent, which is exact where it is one of our numbers."""
    power, terms = as_rational(exponent), raw_terms(base)
    if power is not None and power.denominator == 1:
        return base ** int(power)
    if not base and exponent > 0:
        return ZERO
    if power is not None and len(terms) == 1 and base > 0 and (terms[0][0] * power).denominator == 1:
        ((h, m, q),) = terms
        return closed_form([(q, power), (m, power / 2)]) * SQRT_PI ** int(h * power)
    return ONE if base == 1 else enclosed(base) ** exponent


def _exact_gammas(gammas: Gammas) -> Exact | None:
    """Bring each argument into (0, 1]. The product is exact if only Γ(1) and whole powers of Γ(½) are left."""
    classes: dict[Rational, Rational] = {}
    result = ONE
    for x, e in gammas:
        steps = int(math.ceil(x)) - 1
        start = x - steps if (x - steps).denominator > 1 else 1
        classes[start] = classes.get(start, 0) + e
        ratio = mpq(rising(start, steps))
        result *= ratio ** int(e) if e.denominator == 1 else Exact.sqrt(ratio) ** int(2 * e)
    classes.pop(1, None)
    root_pi = classes.pop(HALF, 0)
    return None if any(classes.values()) or root_pi.denominator > 1 else result * SQRT_PI ** int(root_pi)


def _exact_root(radicals: Sequence[tuple[mpq, Rational]]) -> Exact | None:
    """∏ base^exponent for exponents in (0, 1), if its square is rational."""
    degree = math.lcm(2, *(int(exponent.denominator) for _, exponent in radicals))
    if degree == 2:
        return math.prod((Exact.sqrt(base) for base, _ in radicals), start=ONE)
    if degree > _LARGEST_ROOT:
        return None
    power = math.prod((base ** int(exponent * degree) for base, exponent in radicals), start=mpq(1))
    (top, whole_top), (bottom, whole_bottom) = (iroot(part, degree // 2) for part in power.as_integer_ratio())
    return Exact.sqrt(mpq(top, bottom)) if whole_top and whole_bottom else None


def _exact_form(powers: Powers, gammas: Gammas) -> Exact | None:
    if (result := _exact_gammas(gammas)) is None:
        return None
    exponents: dict[Real, Rational] = {}
    for base, exponent in powers:
        exponents[base] = exponents.get(base, 0) + exponent
    radicals = []
    for base, exponent in exponents.items():
        result *= Exact(base) ** int(exponent // 1)
        if exponent % 1 and base != 1:
            if isinstance(base, Exact):
                return None
            radicals.append((mpq(base), exponent % 1))
    root = _exact_root(radicals)
    return None if root is None else result * root

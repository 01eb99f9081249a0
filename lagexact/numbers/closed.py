"""Products of rational powers and Gamma functions. They are exact where they can be, and enclosed where not."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

from gmpy2 import mpq

from lagexact.errors import LimitError
from lagexact.numbers.enclosure import Enclosure, Value
from lagexact.numbers.exact import ONE, SQRT_PI, Exact, Powers, exact_product, whole_power
from lagexact.numbers.factorials import rising
from lagexact.numbers.rational import Rational

if TYPE_CHECKING:
    from flint import arb

HALF = mpq(1, 2)
Gammas = Sequence[tuple[Rational, Rational]]
"""Pairs (x, e) that stand for Γ(x)^e."""


def closed_form(powers: Powers, gammas: Gammas = ()) -> Value:
    """The product ∏ base^exponent × ∏ Γ(x)^e.

    `powers` are the pairs (base, exponent), with each base positive and each exponent rational. `gammas` are the pairs
    (x, e), with each x rational and each e a multiple of ½.

    >>> print(closed_form([(mpq(8), mpq(1, 6))], [(mpq(5, 2), 1)]))
    3*sqrt(2)*sqrt(pi)/4
    """
    with suppress(LimitError):  # A radicand is too long to factor.
        if (from_gammas := _exact_gammas(gammas)) is not None and (from_powers := exact_product(powers)) is not None:
            return from_gammas * from_powers

    def compute(_: int) -> "arb":
        from lagexact.numbers.balls import ball

        factors = [ball(base) ** ball(exponent) for base, exponent in powers]
        return math.prod(factors + [ball(x).gamma() ** ball(e) for x, e in gammas], start=ball(1))

    return Enclosure(compute)


def _exact_gammas(gammas: Gammas) -> Exact | None:
    """∏ Γ(x)^e, or None if it is not one of our exact numbers.

    Γ(x + 1) = x Γ(x) brings each argument into (0, 1]. The product is exact if nothing is then left but Γ(1) = 1 and
    whole powers of Γ(½) = √π.
    """
    classes: dict[Rational, Rational] = {}
    result = ONE
    for x, e in gammas:
        steps = int(math.ceil(x)) - 1
        start = x - steps if (x - steps).denominator > 1 else 1
        classes[start] = classes.get(start, 0) + e
        ratio = mpq(rising(start, steps))
        result *= ratio ** int(e) if e.denominator == 1 else whole_power(Exact.sqrt(ratio), int(2 * e))
    classes.pop(1, None)
    root_pi = classes.pop(HALF, 0)
    return None if any(classes.values()) or root_pi.denominator > 1 else result * whole_power(SQRT_PI, int(root_pi))

"""Products of rational powers and Gamma functions: exact where they can be, and enclosed where not."""

import math
from collections.abc import Sequence
from typing import Any

from gmpy2 import iroot, mpq

from lagexact.errors import LimitError
from lagexact.numbers.enclosure import Enclosure, Value
from lagexact.numbers.exact import ONE, SQRT_PI, Exact
from lagexact.numbers.factorials import rising

HALF = mpq(1, 2)
Powers = Sequence[tuple[Any, Any]]
_LARGEST_ROOT = 10_000


def closed_form(powers: Powers, gammas: Powers = ()) -> Value:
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

    def compute(_: int) -> Any:
        from lagexact.numbers.balls import ball

        factors = [ball(base) ** ball(exponent) for base, exponent in powers]
        return math.prod(factors + [ball(x).gamma() ** ball(e) for x, e in gammas])

    return Enclosure(compute)


def _exact_form(powers: Powers, gammas: Powers) -> Exact | None:
    classes: dict[mpq, mpq] = {}
    result = ONE
    for x, e in gammas:
        steps = int(math.ceil(x)) - 1
        start = x - steps if (x - steps).denominator > 1 else 1
        classes[start] = classes.get(start, 0) + e
        ratio = mpq(rising(start, steps))
        result *= ratio ** int(e) if e.denominator == 1 else Exact.sqrt(ratio) ** int(2 * e)
    classes.pop(1, None)
    root_pi = classes.pop(HALF, 0)
    if any(classes.values()) or root_pi.denominator > 1:
        return None
    exponents: dict[Any, mpq] = {}
    for base, exponent in powers:
        exponents[base] = exponents.get(base, 0) + exponent
    rest = []
    for base, exponent in exponents.items():
        result *= Exact(base) ** int(exponent // 1)
        if exponent % 1 and base != 1:
            if isinstance(base, Exact):
                return None
            rest.append((mpq(base), exponent % 1))
    degree = math.lcm(2, *(int(exponent.denominator) for _, exponent in rest))
    if degree == 2:
        root = math.prod((Exact.sqrt(base) for base, _ in rest), start=ONE)
    elif degree > _LARGEST_ROOT:
        return None
    else:
        power = math.prod(base ** int(exponent * degree) for base, exponent in rest)
        (top, whole_top), (bottom, whole_bottom) = (iroot(part, degree // 2) for part in power.as_integer_ratio())
        if not (whole_top and whole_bottom):
            return None
        root = Exact.sqrt(mpq(top, bottom))
    return result * root * SQRT_PI ** int(root_pi)

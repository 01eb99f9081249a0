"""Ratios of factorials and of Gamma functions, found without ever forming a large factorial.

An argument x may be an integer, a rational or a polynomial. A count is always an int.
"""

from typing import Any

from gmpy2 import bincoef, fac, mpq

from lagexact import limits
from lagexact.numbers.rational import Rational

Ring = Any
"""An int, a rational, an Exact or a Symbolic. Code that takes these is written once for numbers and for symbols."""


def rising(x: Ring, count: int) -> Ring:
    """The rising factorial x (x + 1) … (x + count − 1) = Γ(x + count)/Γ(x), for a count of either sign."""
    if count < 0:
        return mpq(1) / rising(x + count, -count)
    if count > 8 and type(x) is int:
        return bincoef(x + count - 1, count) * fac(count)
    product = 1
    for i in range(count):
        product = product * (x + i)
    return product


def falling(x: Ring, count: int) -> Ring:
    """The falling factorial x (x − 1) … (x − count + 1)."""
    return rising(x - count + 1, count)


def series_coefficient(d: Ring, m: int) -> Ring:
    """g(d, m) = d (d + 1) … (d + m − 1)/m!, the coefficient of u^m in (1 − u)^(−d)."""
    if type(d) is int:
        return bincoef(d + m - 1, m)
    return rising(d, m) * mpq(1, fac(m))


def gamma_ratio_factors(x: Rational, y: Rational) -> tuple[list[int], list[int]]:
    """Two lists of positive integers, `top` and `bottom`, with ∏ top / ∏ bottom = Γ(x)/Γ(y).

    x and y must be positive, and a whole number apart.
    """
    if x < y:
        return gamma_ratio_factors(y, x)[::-1]
    count, step = int(x - y), int(y.denominator)
    limits.require(count, limits.GAMMA_FACTORS, "the number of factors in a ratio of Gamma functions")
    first = int(y.numerator)
    return list(range(first, first + count * step, step)), [step] * count if step > 1 else []


def norm_ratio_factors(n: int, c: Rational, p: int, a: Rational) -> tuple[list[int], list[int]]:
    """Two such lists for h(n, c)/h(p, a), where h(n, c) = Γ(n + c + 1)/n! is the squared norm of L_n^c.

    c and a must be a whole number apart.
    """
    if type(c) is int and type(a) is int and a + c <= abs(n - p) + abs(n + c - p - a):
        return list(range(n + 1, n + c + 1)), list(range(p + 1, p + a + 1))
    top, bottom = gamma_ratio_factors(n + c + 1, p + a + 1)
    more_top, more_bottom = gamma_ratio_factors(p + 1, n + 1)
    return top + more_top, bottom + more_bottom

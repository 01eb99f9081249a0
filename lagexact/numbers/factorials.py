"""Ratios of factorials and Gamma functions, without ever forming a large factorial.

`x` may be an integer, a rational or a polynomial; a count is always an int.
"""

from typing import Any

from gmpy2 import bincoef, fac, mpq

from lagexact import limits
from lagexact.numbers.rational import Rational

Ring = Any
"""An int, a rational, an Exact or a Symbolic. Code that takes these is written once for numbers and for symbols."""


def rising(x: Ring, count: int) -> Ring:
    """Γ(x + count)/Γ(x), for a count of either sign."""
    if count < 0:
        return mpq(1) / rising(x + count, -count)
    if count > 8 and type(x) is int:
        return bincoef(x + count - 1, count) * fac(count)
    product = 1
    for i in range(count):
        product = product * (x + i)
    return product


def falling(x: Ring, count: int) -> Ring:
    """x (x − 1) … (x − count + 1)."""
    return rising(x - count + 1, count)


def series_coefficient(d: Ring, m: int) -> Ring:
    """g(d, m) = d (d + 1) … (d + m − 1)/m!, the coefficient of u^m in (1 − u)^(−d)."""
    if type(d) is int:
        return bincoef(d + m - 1, m)
    return rising(d, m) * mpq(1, fac(m))


def gamma_ratio_factors(x: Rational, y: Rational) -> tuple[list[int], list[int]]:
    """Positive integers whose quotient of products is Γ(x)/Γ(y), for x, y > 0 a whole number apart."""
    if x < y:
        return gamma_ratio_factors(y, x)[::-1]
    count, step = int(x - y), int(y.denominator)
    limits.require(count, limits.GAMMA_FACTORS, "the number of factors in a ratio of Gamma functions")
    first = int(y.numerator)
    return list(range(first, first + count * step, step)), [step] * count if step > 1 else []


def norm_ratio_factors(n: int, c: Rational, p: int, a: Rational) -> tuple[list[int], list[int]]:
    """The same for h(n, c)/h(p, a), where h(n, c) = Γ(n + c + 1)/n! and c − a is whole."""
    if type(c) is int and type(a) is int and a + c <= abs(n - p) + abs(n + c - p - a):
        return list(range(n + 1, n + c + 1)), list(range(p + 1, p + a + 1))
    top, bottom = gamma_ratio_factors(n + c + 1, p + a + 1)
    more_top, more_bottom = gamma_ratio_factors(p + 1, n + 1)
    return top + more_top, bottom + more_bottom

"""The polynomial parts of the basis functions, in coordinate and in momentum space."""

from collections.abc import Sequence
from typing import Any

from flint import fmpq_poly, fmpz, fmpz_poly
from gmpy2 import mpq

from lagexact.bases.channel import Channel
from lagexact.numbers.balls import to_fmpq
from lagexact.numbers.closed import HALF, Powers
from lagexact.numbers.factorials import series_coefficient


def hypergeometric(first: Any, ratios: Sequence[mpq], stride: int = 1) -> fmpq_poly:
    """The polynomial in x^stride whose coefficients start at `first` and grow by each ratio in turn."""
    tops, bottoms = [fmpz(1)], [fmpz(1)]
    for ratio, from_end in zip(ratios, reversed(ratios)):
        tops.append(tops[-1] * int(ratio.numerator))
        bottoms.append(bottoms[-1] * int(from_end.denominator))
    coefficients = [fmpz(0)] * (stride * len(ratios) + 1)
    coefficients[::stride] = [top * bottom for top, bottom in zip(tops, reversed(bottoms))]
    return fmpq_poly(fmpz_poly(coefficients), bottoms[-1]) * to_fmpq(first)


def laguerre(n: int, alpha: Any, beta: Any = 1, q: int = 1) -> fmpq_poly:
    """L_n^α(β r^q) as a polynomial in r, and 0 for n < 0."""
    if n < 0:
        return fmpq_poly()
    ratios = [mpq(beta * (i - n)) / ((i + 1) * (alpha + i + 1)) for i in range(n)]
    return hypergeometric(series_coefficient(alpha + 1, n), ratios, q)


def momentum_polynomial(channel: Channel, n: int) -> fmpq_poly:
    """The Jacobi polynomial Q_n(y) of a Laguerre or Sturmian function in momentum space.

    S̃_n(p) = constant × root(n) × p^(l+1) y^(l+2) Q_n(y), with y = 1/(1 + b²p²).
    On 0 ≤ y ≤ 1, |Q_n| is largest at y = 0.
    """
    alpha, order = channel.alpha, channel.l + 1
    if channel.basis == "sturmian":
        first, lower = (n + order) / mpq(order), order + HALF
    else:
        first, lower = (2 * n + alpha + 1) / mpq(alpha + 1), order + 3 * HALF
    ratios = [mpq((i - n) * (n + alpha + 1 + i)) / ((i + 1) * (lower + i)) for i in range(n)]
    return hypergeometric(first * series_coefficient(alpha + 1, n), ratios)


def momentum_constant(channel: Channel) -> tuple[Powers, Powers]:
    """The constant of `momentum_polynomial`, 2^(2l+3) b^(l+3/2) Γ(l+2)/√(π h_0), as arguments of `closed_form`."""
    l = channel.l
    return [(2, 2 * l + 3), (channel.b, l + 3 * HALF)], [(l + 2, 1), (HALF, -1), (channel.alpha + 1, -HALF)]

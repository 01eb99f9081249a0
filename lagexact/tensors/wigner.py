"""Wigner's 3j, 6j and 9j symbols and the Clebsch-Gordan coefficients, exactly, by Racah's sums.

The public functions take integers or half-integers, and check them. The kernels below them take every j and m doubled,
as an int: a, b, c, … stand for values of 2j, and x, y, z for values of 2m.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache

from gmpy2 import fac, mpq

from lagexact import limits
from lagexact.errors import LagexactError
from lagexact.numbers.exact import ZERO, Exact
from lagexact.numbers.rational import Number, brief, rational


def doubled(value: object, name: str, signed: bool = False) -> int:
    """Twice the j that a user gave, or twice the m if it is `signed`. `name` is what an error calls it."""
    twice = 2 * rational(value, name)
    if twice.denominator != 1 or twice < 0 and not signed:
        raise LagexactError(
            f"{name} must be an integer or a half-integer{'' if signed else ' >= 0'}, not {brief(value)}"
        )
    limits.require(abs(twice) / 2, limits.ANGULAR_MOMENTUM, name)
    return int(twice)


def phase(twice: int) -> int:
    """(−1)^(twice/2)."""
    return -1 if twice % 4 else 1


def is_triangle(a: int, b: int, c: int) -> bool:
    """Whether the angular momenta a/2 and b/2 can couple to c/2."""
    return abs(a - b) <= c <= a + b and (a + b + c) % 2 == 0


def _triangle_square(a: int, b: int, c: int) -> mpq:
    """Δ² = (j1 + j2 − j3)! (j1 − j2 + j3)! (j2 + j3 − j1)! / (j1 + j2 + j3 + 1)!, for the doubled j."""
    return mpq(fac((a + b - c) // 2) * fac((a - b + c) // 2) * fac((b + c - a) // 2), fac((a + b + c) // 2 + 1))


def _racah_sum(lows: Sequence[int], highs: Sequence[int], weighted: bool) -> mpq:
    """Σ_z (−1)^z [(z + 1)! if weighted] / (∏ (z − low)! ∏ (high − z)!), by Horner's rule."""
    first, last = max(lows), min(highs)
    top = bottom = 1
    for z in reversed(range(first, last)):
        bottom *= math.prod(z + 1 - low for low in lows)
        top = bottom - top * math.prod(high - z for high in highs) * (z + 2 if weighted else 1)
    start = math.prod(fac(first - low) for low in lows) * math.prod(fac(high - first) for high in highs)
    return mpq(top * (-1) ** first * (fac(first + 1) if weighted else 1), bottom * start)


@lru_cache(8192)
def three_j(a: int, b: int, c: int, x: int, y: int, z: int) -> Exact:
    """The 3j symbol (a/2 b/2 c/2; x/2 y/2 z/2)."""
    pairs = (a, x), (b, y), (c, z)
    if x + y + z or not is_triangle(a, b, c) or any(abs(m) > j or (j + m) % 2 for j, m in pairs):
        return ZERO
    square = _triangle_square(a, b, c) * math.prod(fac((j + m) // 2) * fac((j - m) // 2) for j, m in pairs)
    total = _racah_sum((0, (b - c - x) // 2, (a - c + y) // 2), ((a + b - c) // 2, (a - x) // 2, (b + y) // 2), False)
    return Exact.sqrt(square) * (total * phase(a - b - z))


def _six_j_sum(a: int, b: int, c: int, d: int, e: int, f: int) -> mpq:
    """Racah's sum for a 6j symbol, which is the symbol without its four triangle coefficients Δ."""
    lows = [sum(triad) // 2 for triad in ((a, b, c), (a, e, f), (d, b, f), (d, e, c))]
    return _racah_sum(lows, [(a + b + d + e) // 2, (b + c + e + f) // 2, (a + c + d + f) // 2], True)


@lru_cache(8192)
def six_j(a: int, b: int, c: int, d: int, e: int, f: int) -> Exact:
    """The 6j symbol {a/2 b/2 c/2; d/2 e/2 f/2}."""
    triads = (a, b, c), (a, e, f), (d, b, f), (d, e, c)
    if not all(is_triangle(*triad) for triad in triads):
        return ZERO
    return Exact.sqrt(math.prod(_triangle_square(*triad) for triad in triads)) * _six_j_sum(a, b, c, d, e, f)


@lru_cache(8192)
def nine_j(a: int, b: int, c: int, d: int, e: int, f: int, g: int, h: int, i: int) -> Exact:
    """The 9j symbol {a/2 b/2 c/2; d/2 e/2 f/2; g/2 h/2 i/2}, as a sum of products of three 6j symbols."""
    triads = (a, b, c), (d, e, f), (g, h, i), (a, d, g), (b, e, h), (c, f, i)
    if not all(is_triangle(*triad) for triad in triads):
        return ZERO
    limits.require(max(a, b, c, d, e, f, g, h, i) / 2, limits.NINE_J, "j in a 9j symbol")
    total = mpq(0)
    for x in range(max(abs(a - i), abs(d - h), abs(b - f)), min(a + i, d + h, b + f) + 1, 2):
        sums = _six_j_sum(a, b, c, f, i, x) * _six_j_sum(d, e, f, b, x, h) * _six_j_sum(g, h, i, x, a, d)
        squares = _triangle_square(a, i, x) * _triangle_square(b, f, x) * _triangle_square(d, h, x)
        total += (-1) ** x * (x + 1) * sums * squares
    return Exact.sqrt(math.prod(_triangle_square(*triad) for triad in triads)) * total


def clebsch_gordan_kernel(a: int, x: int, b: int, y: int, c: int, z: int) -> Exact:
    """⟨j1 m1; j2 m2|j m⟩ = (−1)^(j1 − j2 + m) √(2j + 1) (j1 j2 j; m1 m2 −m), for doubled arguments in that order."""
    return three_j(a, b, c, x, y, -z) * Exact.sqrt(c + 1) * phase(a - b + z)


def _projection(j: Number, m: Number) -> tuple[int, int]:
    """The 2j and the 2m of a pair that a user gave, checked."""
    twice_j, twice_m = doubled(j, "j"), doubled(m, "m", signed=True)
    if (twice_j + twice_m) % 2:
        raise LagexactError(f"j = {j} and m = {m} must both be integers or both be half-integers")
    return twice_j, twice_m


def wigner_3j(j1: Number, j2: Number, j3: Number, m1: Number, m2: Number, m3: Number) -> Exact:
    """Wigner's 3j symbol (j1 j2 j3; m1 m2 m3).

    Parameters
    ----------
    j1, j2, j3 : number or str
        The angular momenta, which are integers or half-integers such as 2, 1.5 or "3/2".
    m1, m2, m3 : number or str
        Their projections.

    Returns
    -------
    Exact
        The symbol. It is 0 where a selection rule says so.

    Raises
    ------
    LagexactError
        If a j is negative or past its limit, or if a j and its m are not both integers or both half-integers.

    Examples
    --------
    >>> print(wigner_3j(1, 1, 0, 0, 0, 0))
    -sqrt(3)/3
    """
    (a, x), (b, y), (c, z) = _projection(j1, m1), _projection(j2, m2), _projection(j3, m3)
    return three_j(a, b, c, x, y, z)


def clebsch_gordan(j1: Number, m1: Number, j2: Number, m2: Number, j: Number, m: Number) -> Exact:
    """The Clebsch-Gordan coefficient ⟨j1 m1; j2 m2|j m⟩, with Condon and Shortley's phases.

    Parameters
    ----------
    j1, m1, j2, m2 : number or str
        The two angular momenta and their projections: integers, or half-integers such as "3/2".
    j, m : number or str
        The angular momentum to which they couple, and its projection.

    Returns
    -------
    Exact
        The coefficient. It is 0 where a selection rule says so.

    Raises
    ------
    LagexactError
        If a j is negative or past its limit, or if a j and its m are not both integers or both half-integers.

    Examples
    --------
    >>> print(clebsch_gordan(1, 0, "1/2", "1/2", "3/2", "1/2"))
    sqrt(6)/3
    """
    return clebsch_gordan_kernel(*_projection(j1, m1), *_projection(j2, m2), *_projection(j, m))


def wigner_6j(j1: Number, j2: Number, j3: Number, j4: Number, j5: Number, j6: Number) -> Exact:
    """Wigner's 6j symbol {j1 j2 j3; j4 j5 j6}.

    Parameters
    ----------
    j1, j2, j3, j4, j5, j6 : number or str
        The upper row and then the lower one: integers, or half-integers such as "3/2".

    Returns
    -------
    Exact
        The symbol. It is 0 unless its four triangle conditions hold.

    Raises
    ------
    LagexactError
        If a j is negative, is no integer or half-integer, or is past its limit.

    Examples
    --------
    >>> print(wigner_6j(1, 1, 1, 1, 1, 1))
    1/6
    """
    return six_j(*(doubled(j, "j") for j in (j1, j2, j3, j4, j5, j6)))


def wigner_9j(
    j1: Number, j2: Number, j3: Number, j4: Number, j5: Number, j6: Number, j7: Number, j8: Number, j9: Number
) -> Exact:
    """Wigner's 9j symbol {j1 j2 j3; j4 j5 j6; j7 j8 j9}.

    Parameters
    ----------
    j1, j2, j3, j4, j5, j6, j7, j8, j9 : number or str
        The three rows in turn: integers, or half-integers such as "3/2".

    Returns
    -------
    Exact
        The symbol. It is 0 unless each row and each column satisfies the triangle condition.

    Raises
    ------
    LagexactError
        If a j is negative, is no integer or half-integer, or is past its limit.

    Examples
    --------
    >>> print(wigner_9j(1, 1, 1, 1, 1, 1, 1, 1, 0))  # It is {1 1 1; 1 1 1}/3.
    1/18
    """
    return nine_j(*(doubled(j, "j") for j in (j1, j2, j3, j4, j5, j6, j7, j8, j9)))

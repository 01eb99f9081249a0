"""Two-body elements of Laguerre functions in floats, by a sum over m, in code that shares nothing with lagexact.

An orbital is (n, l), or (n, l, j) with j as a float. A force is a function of four orbitals (n, l, m).
"""

from fractions import Fraction
from functools import cache
from itertools import product
from math import factorial, isclose, pi, prod, sqrt

import oracle


@cache
def coupling(j1, m1, j2, m2, j):
    """⟨j1 m1; j2 m2|j, m1 + m2⟩."""
    m = m1 + m2
    above = j1 + j2 - j, j1 - j2 + j, j2 - j1 + j, j1 + m1, j1 - m1, j2 + m2, j2 - m2, j + m, j - m
    if min(above) < 0:
        return 0.0
    total = Fraction(0)
    for k in range(int(j1 + j2 - j) + 1):
        below = k, j1 + j2 - j - k, j1 - m1 - k, j2 + m2 - k, j - j2 + m1 + k, j - j1 - m2 + k
        total += Fraction((-1) ** k, prod(factorial(int(x)) for x in below)) if min(below) >= 0 else 0
    square = total**2 * int(2 * j + 1) * prod(factorial(int(x)) for x in above) / factorial(int(j1 + j2 + j + 1))
    return sqrt(square) * (1 if total > 0 else -1)


def harmonic(bra, k, ket):
    """⟨l' m'|C_kq|l m⟩."""
    (_, l_bra, m_bra), (_, l, m) = bra, ket
    return sqrt((2 * l + 1) / (2 * l_bra + 1)) * coupling(l, 0, k, 0, l_bra) * coupling(l, m, k, m_bra - m, l_bra)


@cache
def _density(bra, ket):
    """S_bra S_ket = √square × Σ c_i r^i × exp(−2r)."""
    (left_square, left, _), (right_square, right, _) = (oracle._series(*x, 1, "laguerre") for x in (bra, ket))
    series = {}
    for (i, x), (k, y) in product(left.items(), right.items()):
        series[i + k] = series.get(i + k, 0) + x * y
    return left_square * right_square, series


@cache
def _ordered(inner, outer):
    """∫ r^inner exp(−2r) ∫ from r to ∞ of s^outer exp(−2s) ds dr."""
    tails = (Fraction(factorial(outer), factorial(i) * 2 ** (outer - i + 1)) for i in range(outer + 1))
    return sum(tail * Fraction(factorial(inner + i), 4 ** (inner + i + 1)) for i, tail in enumerate(tails))


@cache
def slater(k, a, b, c, d):
    (first_square, first), (second_square, second) = _density(a, c), _density(b, d)
    terms = product(first.items(), second.items())
    total = sum(x * y * (_ordered(i + k, j - k - 1) + _ordered(j + k, i - k - 1)) for (i, x), (j, y) in terms)
    return float(total) * sqrt(first_square * second_square)


@cache
def _overlap_of_four(a, b, c, d):
    (first_square, first), (second_square, second) = _density(a, c), _density(b, d)
    terms = product(first.items(), second.items())
    total = sum(x * y * Fraction(factorial(i + j - 2), 4 ** (i + j - 1)) for (i, x), (j, y) in terms)
    return float(total) * sqrt(first_square * second_square)


def _multipoles(a, b, c, d):
    """Each k with the element of C_k(1)·C_k(2)."""
    for k in range(min(a[1] + c[1], b[1] + d[1]) + 1) if a[2] + b[2] == c[2] + d[2] else ():
        if weight := (-1) ** round(a[2] - c[2]) * harmonic(a, k, c) * harmonic(b, k, d):
            yield k, weight


@cache
def repulsion(*four):
    return sum(weight * slater(k, *(x[:2] for x in four)) for k, weight in _multipoles(*four))


@cache
def contact(*four):
    angular = sum(weight * (2 * k + 1) / (4 * pi) for k, weight in _multipoles(*four))
    return angular and angular * _overlap_of_four(*(x[:2] for x in four))


def _projections(j):
    return [j - step for step in range(int(2 * j) + 1)]


def _orbital(orbital, m, spin_first):
    """The state of this m, as a list of ((n, l, m_l), m_s, coefficient)."""
    if len(orbital) == 2:
        return [((*orbital, m), 0, 1.0)]
    n, l, j = orbital
    weights = {s: coupling(0.5, s, l, m - s, j) if spin_first else coupling(l, m - s, 0.5, s, j) for s in (0.5, -0.5)}
    return [((n, l, m - spin), spin, weight) for spin, weight in weights.items() if weight]


@cache
def _state(pair, total, sign, spin_first):
    """The state of M = J, by the spins of the two particles."""
    (first, second), state = pair, {}
    for m in _projections(first[-1]):
        if weight := coupling(first[-1], m, second[-1], total - m, total):
            for (a, s, x), (b, t, y) in product(
                _orbital(first, m, spin_first), _orbital(second, total - m, spin_first)
            ):
                for key, factor in (((a, b, s, t), 1), ((b, a, t, s), sign)):
                    state[key] = state.get(key, 0) + factor * weight * x * y
    state = {key: x for key, x in state.items() if not isclose(x, 0, abs_tol=1e-14)}
    norm = sqrt(sum(x * x for x in state.values()))
    return {key: x / norm for key, x in state.items()}


def element(force, bra, ket, total, sign=0, spin_first=False):
    """The element between coupled states. `sign` is that of their exchange, or 0 for plain products."""
    left, right = (_state(tuple(pair), total, sign, spin_first) for pair in (bra, ket))
    terms = product(left.items(), right.items())
    return sum(x * y * force(*one[:2], *two[:2]) for (one, x), (two, y) in terms if one[2:] == two[2:]) + 0.0

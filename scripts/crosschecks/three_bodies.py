"""`three_body` against a route that shares no code with it.

A basis of degree K spans the same space as the functions r1^a r2^b r12^c e^(−α r1 − β r2 − γ r12) with a + b + c ≤ K.
Here the Laplacians act on those, in the distances themselves. The integrals have a closed form, and mpmath solves the
dense eigenproblem.
"""

import itertools
from collections import defaultdict
from fractions import Fraction
from functools import cache
from math import comb, factorial

import mpmath

import lagexact as lx

from .cases import RandomCase
from .checks import DisagreementError

Powers = tuple[int, ...]
"""The powers of r1, r2 and r12."""
Polynomial = dict[Powers, Fraction]
"""It stands for itself times the exponential. Its powers may be negative."""
_SIDES_AT = (0, 1, 2), (0, 2, 1), (1, 2, 0)
"""For each particle, the two distances that end at it, and then the one that does not."""
_DISTANCES = "r1", "r2", "r12"
_OPERATORS = {"{}": 1, "{}^2": 2, "1/{}": -1}
_WORKING_DIGITS, _COMPARED_DIGITS, _MOST_LEVELS = 70, 30, 3


def _shifted(f: Polynomial, *steps: tuple[int, int]) -> Polynomial:
    """f times powers of distances, each given as its place and its exponent."""
    added = [sum(exponent for side, exponent in steps if side == place) for place in range(3)]
    return {tuple(p + q for p, q in zip(powers, added)): c for powers, c in f.items()}


def _combined(*terms: tuple[Fraction | int, Polynomial]) -> Polynomial:
    total: Polynomial = defaultdict(Fraction)
    for factor, f in terms:
        for powers, c in f.items():
            total[powers] += factor * c
    return {powers: c for powers, c in total.items() if c}


def _derivative(f: Polynomial, side: int, rates: tuple[Fraction, ...]) -> Polynomial:
    lowered = _shifted({powers: c * powers[side] for powers, c in f.items()}, (side, -1))
    return _combined((1, lowered), (-rates[side], f))


def _laplacian(f: Polynomial, particle: int, rates: tuple[Fraction, ...]) -> Polynomial:
    """∂_a² + (2/a) ∂_a + ∂_b² + (2/b) ∂_b + (a² + b² − c²)/(ab) ∂_a ∂_b, where a and b end at the particle."""
    a, b, c = _SIDES_AT[particle]
    slopes = {side: _derivative(f, side, rates) for side in (a, b)}
    mixed = _shifted(_derivative(slopes[a], b, rates), (a, -1), (b, -1))
    return _combined(
        *((1, _derivative(slope, side, rates)) for side, slope in slopes.items()),
        *((2, _shifted(slope, (side, -1))) for side, slope in slopes.items()),
        *((sign, _shifted(mixed, (side, 2))) for side, sign in ((a, 1), (b, 1), (c, -1))),
    )


@cache
def _integral(powers: Powers, rates: tuple[Fraction, ...]) -> Fraction:
    """The integral of these powers and the squared exponential over all triangles, but for a constant factor.

    With no powers it is 1/((α + β)(α + γ)(β + γ)), and each power is a derivative by minus twice its rate.
    """
    (l, m, n), (alpha, beta, gamma) = powers, rates
    total = Fraction(0)
    for i, j, k in itertools.product(range(l + 1), range(m + 1), range(n + 1)):
        orders = (i + j, alpha + beta), (l - i + k, alpha + gamma), (m - j + n - k, beta + gamma)
        term = Fraction(comb(l, i) * comb(m, j) * comb(n, k))
        for order, rate in orders:
            term *= factorial(order) / (2 * rate) ** (order + 1)
        total += term
    return total


def _matrix(bras: list[Polynomial], kets: list[Polynomial], rates: tuple[Fraction, ...]) -> mpmath.matrix:
    def element(bra: Polynomial, ket: Polynomial) -> mpmath.mpf:
        products = itertools.product(bra.items(), ket.items())
        exact = sum(c * d * _integral(tuple(i + j + 1 for i, j in zip(p, q)), rates) for (p, c), (q, d) in products)
        return mpmath.mpf(exact.numerator) / exact.denominator

    return mpmath.matrix([[element(bra, ket) for ket in kets] for bra in bras])


def _functions(degree: int, sign: int) -> list[Polynomial]:
    """The products of powers, or their sums or differences with r1 and r2 exchanged."""
    every = (powers for powers in itertools.product(range(degree + 1), repeat=3) if sum(powers) <= degree)
    kept = ((a, b, c) for a, b, c in every if not sign or a > b or a == b and sign > 0)
    return [_combined((1, {(a, b, c): Fraction(1)}), (sign, {(b, a, c): Fraction(1)})) for a, b, c in kept]


def check_three_body(case: RandomCase) -> int:
    """The lowest levels and every expectation value in them. The case's text is its masses, charges and symmetry."""
    masses, charges, symmetry = case.text().split()
    degree = case.shape[0]
    functions = _functions(degree, {"symmetric": 1, "antisymmetric": -1, "none": 0}[symmetry])
    result = lx.three_body(masses, charges, degree, symmetry=symmetry, levels=min(_MOST_LEVELS, len(functions)))
    x, y, z = (1 / Fraction(str(length)) for length in result.b)
    rates, (q0, q1, q2) = (x + y - z, x - y + z, y + z - x), map(Fraction, charges.split(","))
    moving = [(particle, Fraction(mass)) for particle, mass in enumerate(masses.split(",")) if mass != "inf"]
    images = [
        _combined(
            *((-1 / (2 * mass), _laplacian(f, particle, rates)) for particle, mass in moving),
            *((coupling, _shifted(f, (side, -1))) for side, coupling in enumerate((q0 * q1, q0 * q2, q1 * q2))),
        )
        for f in functions
    ]
    with mpmath.workdps(_WORKING_DIGITS):
        s = _matrix(functions, functions, rates)
        scales = mpmath.diag([1 / mpmath.sqrt(s[i, i]) for i in range(s.rows)])
        orthonormal = mpmath.inverse(mpmath.cholesky(scales * s * scales)) * scales
        energies, columns = mpmath.eigsy(orthonormal * _matrix(functions, images, rates) * orthonormal.T)
        vectors = orthonormal.T * columns[:, : len(result)]
        pairs = [(f"level {level.index}", level.value, energies[level.index]) for level in result]
        for (side, distance), (spelling, power) in itertools.product(enumerate(_DISTANCES), _OPERATORS.items()):
            means = vectors.T * _matrix(functions, [_shifted(f, (side, power)) for f in functions], rates) * vectors
            name = spelling.format(distance)
            pairs += [(f"{name} in level {i}", level.expectation(name), means[i, i]) for i, level in enumerate(result)]
        for what, ours, theirs in pairs:
            if not abs(ours.to_mpmath(_WORKING_DIGITS) / theirs - 1) <= 10.0**-_COMPARED_DIGITS:
                raise DisagreementError(f"{what} is {ours.decimal(35)}, and the other route gives {theirs}")
    return len(pairs)

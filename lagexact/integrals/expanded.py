"""Elements from the expanded polynomials: coefficients × moments × coefficients.

The cost grows with n, but nothing is assumed of the bases, the lengths or the weight.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

from flint import arb, arb_mat, arb_poly, fmpq_poly
from gmpy2 import mpq

from lagexact import limits
from lagexact.bases.channel import Channel, pair_constant
from lagexact.bases.polynomials import hypergeometric, laguerre
from lagexact.integrals.integrand import Piece, by_weight
from lagexact.integrals.moments import moments
from lagexact.numbers.balls import ball, from_fmpq, precision, to_fmpq
from lagexact.numbers.closed import closed_form
from lagexact.numbers.enclosure import Enclosure, Value
from lagexact.numbers.exact import ZERO

Entries = Callable[[int, int], Value]


def require_expandable(n: int, *rationals: Any) -> None:
    """Refuse polynomials of degree n, in these numbers, whose exact coefficients would be too long."""
    limits.require(n, limits.EXPANDED_N, "for this operator, basis and length, n")
    digits = sum(mpq(x).numerator.bit_length() + mpq(x).denominator.bit_length() for x in rationals)
    limits.require(n * n * (n.bit_length() + digits), limits.EXPANDED_BITS, "the number of bits in the polynomials")


def dot(polynomial: fmpq_poly, weights: fmpq_poly) -> mpq:
    total = sum(a * b for a, b in zip(polynomial.numer().coeffs(), weights.numer().coeffs()))
    return mpq(int(total), int(polynomial.denom() * weights.denom()))


def contract(bras: Sequence[Any], weights: Sequence[Any], kets: Sequence[Any], matrix: Any) -> Any:
    """The flint `matrix` whose entry (i, j) is the product bras[i] × kets[j], with r^k replaced by weights[k]."""
    if len(bras) == len(kets) == 1:
        return matrix([[sum(c * weight for c, weight in zip((bras[0] * kets[0]).coeffs(), weights))]])
    left, right = (coefficient_rows(polynomials, matrix) for polynomials in (bras, kets))
    hankel = matrix([weights[i : i + right.ncols()] for i in range(left.ncols())])
    return left * hankel * right.transpose()


def coefficient_rows(polynomials: Sequence[Any], matrix: Any) -> Any:
    width = max(1, *(polynomial.length() for polynomial in polynomials))
    return matrix([polynomial.coeffs() + [0] * (width - polynomial.length()) for polynomial in polynomials])


def shared_balls(compute: Callable[[int], arb_mat]) -> Callable[[int, int], Enclosure]:
    """Enclosures for the entries of a ball matrix, which is computed once for each precision."""
    cached = lru_cache(4)(compute)
    return lambda i, j: Enclosure(lambda bits: cached(bits)[i, j])


def _ball_laguerre(channel: Channel, n: int, j: int) -> arb_poly:
    coefficients, power, beta = [], arb(1), ball(channel.beta)
    for coefficient in arb_poly(laguerre(n - j, channel.alpha + j)).coeffs():
        coefficients += [coefficient * power] + [0] * (channel.q - 1)
        power *= beta
    return arb_poly(coefficients)


def enclosed_block(pieces: Sequence[Piece], bra: Channel, ps: range, ket: Channel, ns: range) -> Entries:
    """Enclosures for the bras `ps` and the kets `ns`, by their places in those ranges."""
    limits.require(max(ps[-1], ns[-1]), limits.ENCLOSED_N, "for a value with no exact form, n")

    def compute(bits: int) -> arb_mat:
        with precision(bits + 2 * (bra.q * ps[-1] + ket.q * ns[-1]) + 32):
            constant = ball(closed_form(*pair_constant(bra, ket)))
            bras = [_ball_laguerre(bra, p, 0) * (constant * ball(bra.root(p))) for p in ps]
            total = arb_mat(len(ps), len(ns))
            for group in by_weight(pieces):
                weight, lowest = group[0].weight, min(piece.t for piece in group)
                kets = []
                for n in ns:
                    parts = (
                        _ball_laguerre(ket, n, piece.j).left_shift(int(piece.t - lowest)) * ball(piece.coefficient)
                        for piece in group
                    )
                    kets.append(sum(parts, arb_poly()) * ball(weight.factor * ket.root(n)))
                count = bras[-1].length() + max(polynomial.length() for polynomial in kets) + 1
                weights = moments(bra.l + ket.l + 2 + lowest, count, *weight.rates(bra, ket), weight.logs)
                total += contract(bras, weights, kets, arb_mat)
            return total

    return shared_balls(compute)


def _in_closed_form(group: Sequence[Piece], p: int, bra: Channel, n: int, ket: Channel) -> Value | None:
    """The group's integral as rationals times Gamma functions, if it is that."""
    weight, lowest = group[0].weight, min(piece.t for piece in group)
    decay, gauss = weight.rates(bra, ket)
    numbers = decay, gauss, bra.beta, ket.beta
    if weight.logs or decay and gauss or not all(type(number) in (int, mpq) for number in numbers):
        return None
    rate, stride = (mpq(gauss), 2) if gauss else (mpq(decay), 1)
    require_expandable(max(p, n), rate, bra.beta, ket.beta, bra.alpha, ket.alpha)
    polynomials = {j: laguerre(n - j, ket.alpha + j, ket.beta, ket.q) for j in {piece.j for piece in group}}
    parts = (polynomials[piece.j].left_shift(int(piece.t - lowest)) * to_fmpq(piece.coefficient) for piece in group)
    product = laguerre(p, bra.alpha, bra.beta, bra.q) * sum(parts, fmpq_poly())
    coefficients = product.numer().coeffs()
    skipped = next((i for i, coefficient in enumerate(coefficients) if coefficient), 0)
    first = mpq(bra.l + ket.l + 3 + lowest + skipped)
    if coefficients and first <= 0:
        return None
    total: Value = ZERO
    powers, gammas = pair_constant(bra, ket)
    for residue in range(stride):
        z, part = (first + residue) / stride, coefficients[skipped + residue :: stride]
        if any(part):
            series = dot(fmpq_poly(part), hypergeometric(1, [(z + i) / rate for i in range(len(part) - 1)]))
            total += closed_form([*powers, (rate, -z)], [*gammas, (z, 1)]) * (
                series / from_fmpq(product.denom() * stride)
            )
    return total * (weight.factor * bra.root(p) * ket.root(n))


def expanded_element(pieces: Sequence[Piece], p: int, bra: Channel, n: int, ket: Channel) -> Value:
    """The integral of pieces whose sum converges."""
    total: Value = ZERO
    enclosed: list[Piece] = []
    for group in by_weight(pieces):
        value = _in_closed_form(group, p, bra, n, ket)
        if value is None:
            enclosed += group
        else:
            total += value
    if enclosed:
        total += enclosed_block(enclosed, bra, range(p, p + 1), ket, range(n, n + 1))(0, 0)
    return total

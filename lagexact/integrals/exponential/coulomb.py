"""Balls for a matrix between Coulomb functions, each of which has a length of its own.

Expanding the generating function of `recurrence` in powers of uv gives one terminating sum. With ↓ a falling factorial,

    ∫ r^s e^(−λr) L_p^a(β'r) L_n^c(βr) dr = s!/λ^(s+1) C(s+p, p) C(s+n, n) A^p B^n Σ_k t_k X_p(k) X_n(k),

where t_k is the k-th term of 2F1(−p, −n; s+1; w), w = (1 − A)(1 − B)/(AB), and for s ≥ a

    X_p(k) = Σ_i C(s − a, i) (−1/A)^i (p − k)↓i/(p + s)↓i.
"""

import math
from collections.abc import Callable

import numpy as np
from flint import arb

from lagexact.bases.channel import Channel
from lagexact.forms.form import Form
from lagexact.integrals.block import Entries
from lagexact.integrals.integrand import pieces_of
from lagexact.integrals.method import Shape
from lagexact.numbers.arrays import Balls
from lagexact.numbers.balls import ball, precision
from lagexact.numbers.closed import closed_form
from lagexact.numbers.exact import Exact
from lagexact.numbers.rational import rational
from lagexact.progress import track


def applies(form: Form, bra: Channel, ket: Channel) -> bool:
    """Whether every piece is a whole power of r, high enough that both X are polynomials."""
    if not (form.is_polynomial and bra.q == ket.q == 1 and isinstance(bra.l, int) and isinstance(ket.l, int)):
        return False
    if isinstance(bra.b, Exact) or isinstance(ket.b, Exact):
        return False
    return all(bra.l + ket.l + 2 + x.t >= max(bra.alpha, ket.alpha + x.j, 0) for x in pieces_of(form, ket))


def _x_values(index: int, excess: int, s: int, top: int, bottom: int, count: int) -> tuple[list[int], int]:
    """X_index(k) for k below `count`, as numerators and their common denominator.

    `excess` is s − a, and A = top/bottom. The terms with i > index vanish, so the sum may stop before i = excess.
    Its binomial coefficients are still those of the whole excess.
    """
    remaining = np.arange(index, index - count, -1).astype(object)
    values: Balls | int = 1
    denominator = 1
    for i in reversed(range(min(excess, index))):  # Horner's rule.
        denominator *= (i + 1) * top * (index + s - i)
        values = denominator - (remaining - i) * (values * ((excess - i) * bottom))
    return [values] * count if isinstance(values, int) else values.tolist(), denominator


def _integral(s: int, p: int, a: int, n: int, c: int, bra_rate: int, ket_rate: int) -> arb:
    """∫ r^s e^(−λr) L_p^a(β'r) L_n^c(βr) dr, divided by s!/λ^(s+1), where λ = (β' + β)/2.

    The whole numbers `bra_rate` and `ket_rate` are in the ratio of β' to β. Then A = −B = (β − β')/(β + β').
    """
    difference, total, count = ket_rate - bra_rate, ket_rate + bra_rate, min(p, n) + 1
    left, left_denominator = _x_values(p, s - a, s, difference, total, count)
    right, right_denominator = _x_values(n, s - c, s, -difference, total, count)
    w_top, w_bottom = -4 * bra_rate * ket_rate, difference * difference
    top, bottom = left[-1] * right[-1], 1
    for k in reversed(range(count - 1)):
        bottom *= (k + 1) * (s + 1 + k) * w_bottom
        top = left[k] * right[k] * bottom + (p - k) * (n - k) * w_top * top
    binomials = math.comb(s + p, s) * math.comb(s + n, s) * (-1 if n % 2 else 1)
    return (
        arb(top)
        / arb(bottom)
        * (arb(difference) / total) ** (p + n)
        * binomials
        / (left_denominator * right_denominator)
    )


def coulomb_balls(
    form: Callable[[Channel], Form], bra: Channel, ket: Channel, shape: Shape, exact: Entries, bits: int
) -> Balls:
    """`exact` gives the elements between equal lengths, where A = 0."""
    with precision(bits + 32):
        bras, kets = ([channel.at(i) for i in range(size)] for channel, size in zip((bra, ket), shape))
        norms = [[ball(closed_form(*c.constant()) * c.root(i)) for i, c in enumerate(side)] for side in (bras, kets)]
        betas = [[rational(channel.beta, "beta") for channel in side] for side in (bras, kets)]
        a, c, base = int(bras[0].alpha), int(kets[0].alpha), int(bra.l + ket.l + 2)
        result = np.empty(shape, dtype=object)
        for n in track(range(shape[1]), "matrix columns"):
            pieces = [piece for piece in pieces_of(form(kets[n]), kets[n]) if piece.j <= n]
            terms = [(base + int(x.t), x.j, ball(x.weight.factor.unit * x.coefficient) * norms[1][n]) for x in pieces]
            for p, beta in enumerate(betas[0]):
                if beta == betas[1][n]:
                    result[p, n] = ball(exact(p, n))
                    continue
                bra_rate, ket_rate = map(int, (beta / betas[1][n]).as_integer_ratio())
                length, total = 2 / ball(beta + betas[1][n]), arb(0)
                for s, j, factor in terms:
                    total += (
                        _integral(s, p, a, n - j, c + j, bra_rate, ket_rate)
                        * factor
                        * length ** (s + 1)
                        * math.factorial(s)
                    )
                result[p, n] = total * norms[0][p]
    return result

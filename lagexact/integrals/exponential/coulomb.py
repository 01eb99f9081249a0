"""The method for a matrix between Coulomb functions, each of which has a length of its own.

No recurrence links the entries of such a matrix. But expanding the generating function of `recurrence` in powers of uv
gives each entry as one terminating sum. With the A and B of that module, and ↓ for a falling factorial,

    ∫ r^s e^(−λr) L_p^a(β'r) L_n^c(βr) dr = s!/λ^(s+1) C(s+p, p) C(s+n, n) A^p B^n Σ_k t_k X_p(k) X_n(k),
    X_p(k) = Σ_i C(s − a, i) (−1/A)^i (p − k)↓i/(p + s)↓i.

Here t_k is term k of the series 2F1(−p, −n; s+1; w), with w = (1 − A)(1 − B)/(AB). X_n is X_p with the ket's n, c and
B. The sums need whole numbers s ≥ a and s ≥ c, which `applies` checks, and two different lengths.
"""

import math
from functools import partial

import numpy as np
from flint import arb

from lagexact.bases.channel import Channel
from lagexact.forms.form import Form
from lagexact.integrals.block import Block, BlockOfEntries, MatrixShape
from lagexact.integrals.integrand import pieces_of
from lagexact.integrals.method import FormFor, Method
from lagexact.numbers.arrays import Balls
from lagexact.numbers.balls import ball, precision
from lagexact.numbers.closed import closed_form
from lagexact.numbers.enclosure import Value
from lagexact.numbers.exact import Exact
from lagexact.numbers.rational import rational
from lagexact.progress import track

_GUARD_BITS = 32


def applies(form: Form, bra: Channel, ket: Channel) -> bool:
    """Whether every piece of the form is a whole power of r that is high enough for both X to be polynomials."""
    if not (form.is_polynomial and bra.q == ket.q == 1 and isinstance(bra.l, int) and isinstance(ket.l, int)):
        return False
    if isinstance(bra.b, Exact) or isinstance(ket.b, Exact):
        return False
    return all(bra.l + ket.l + 2 + x.t >= max(bra.alpha, ket.alpha + x.j, 0) for x in pieces_of(form, ket))


def _x_values(index: int, excess: int, s: int, top: int, bottom: int, count: int) -> tuple[list[int], int]:
    """X_index(k) for every k below `count`, as numerators and their common denominator.

    `excess` is s − a, and A = top/bottom. The terms with i > index vanish, so the sum may stop before i = excess. Its
    binomial coefficients are still those of the whole excess.
    """
    remaining = np.arange(index, index - count, -1).astype(object)
    values: Balls | int = 1
    denominator = 1
    for i in reversed(range(min(excess, index))):  # Horner's rule.
        denominator *= (i + 1) * top * (index + s - i)
        values = denominator - (remaining - i) * (values * ((excess - i) * bottom))
    return [values] * count if isinstance(values, int) else values.tolist(), denominator


def _integral(s: int, p: int, a: int, n: int, c: int, bra_rate: int, ket_rate: int) -> arb:
    """The integral ∫ r^s e^(−λr) L_p^a(β'r) L_n^c(βr) dr divided by s!/λ^(s+1), where λ = (β' + β)/2.

    p and a are the indices of the bra's polynomial, and n and c are those of the ket's. The whole numbers `bra_rate`
    and `ket_rate` are in the ratio of β' to β. Then A = −B = (β − β')/(β + β'). The sum over k is taken in integers, by
    Horner's rule from its last term.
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


def _norm(channel: Channel, n: int) -> arb:
    return ball(closed_form(*channel.constant()) * channel.root(n))


class TerminatingSum(Method):
    """A matrix of high enough whole powers of r, with Coulomb functions on one side or on both.

    The sum gives the balls of the whole matrix. The exact entries come from `by_entry`, which is any other method for
    the same matrix. So do the balls between functions of equal length, where A = 0.
    """

    def __init__(self, form: FormFor, bra: Channel, ket: Channel, by_entry: Method) -> None:
        self.form, self.bra, self.ket, self.by_entry = form, bra, ket, by_entry

    def require(self, n_bra: int, n: int) -> None:
        self.by_entry.require(n_bra, n)

    def element(self, n_bra: int, n: int) -> Value:
        return self.by_entry.element(n_bra, n)

    def block(self, shape: MatrixShape) -> Block:
        exact = self.by_entry.block(shape)
        return BlockOfEntries(shape, exact.entry, partial(self._balls, exact))

    def _terms(self, n: int) -> list[tuple[int, int, arb]]:
        """The operator on ket n, as a sum of factor × r^s L_(n−j)^(c+j). Each term is given as (s, j, factor)."""
        ket = self.ket.at(n)
        norm, power_of_states = _norm(ket, n), int(self.bra.l + ket.l + 2)
        return [
            (power_of_states + int(piece.t), piece.j, ball(piece.weight.factor.unit * piece.coefficient) * norm)
            for piece in pieces_of(self.form(ket), ket)
            if piece.j <= n
        ]

    def _balls(self, exact: Block, bits: int) -> Balls:
        """Balls around every entry: the module's integral for each term, with its s!/λ^(s+1) and the norms."""
        bras = [self.bra.at(n_bra) for n_bra in range(exact.shape[0])]
        bra_betas = [rational(bra.beta, "beta") for bra in bras]
        a, c = int(bras[0].alpha), int(self.ket.at(0).alpha)
        result = np.empty(exact.shape, dtype=object)
        with precision(bits + _GUARD_BITS):
            bra_norms = [_norm(bra, n_bra) for n_bra, bra in enumerate(bras)]
            for n in track(range(exact.shape[1]), "matrix columns"):
                terms, ket_beta = self._terms(n), rational(self.ket.at(n).beta, "beta")
                for n_bra, bra_beta in enumerate(bra_betas):
                    if bra_beta == ket_beta:
                        result[n_bra, n] = ball(exact.entry(n_bra, n))
                        continue
                    bra_rate, ket_rate = map(int, (bra_beta / ket_beta).as_integer_ratio())
                    inverse_lambda, total = 2 / ball(bra_beta + ket_beta), arb(0)
                    for s, j, factor in terms:
                        integral = _integral(s, n_bra, a, n - j, c + j, bra_rate, ket_rate)
                        total += integral * factor * inverse_lambda ** (s + 1) * math.factorial(s)
                    result[n_bra, n] = total * bra_norms[n_bra]
        return result

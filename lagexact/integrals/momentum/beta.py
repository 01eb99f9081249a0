"""The method for p^k, or p^k (p² + m²)^e, between Laguerre and Sturmian functions of one length.

In y = 1/(1 + b²p²), the functions in momentum space are Jacobi polynomials. So an element is a sum of moments of y^i.
With σ = (l + l' + 3 + k)/2, A = l + l' + 4 − σ − e and z = 1 − m²b², those are

    ∫ p^(2σ−1) y^(l+l'+4+i) (p² + m²)^e dp = ∫ y^(A+i−1) (1 − y)^(σ−1) (1 − zy)^e dy / (2 b^(2σ+2e)).

The right side is a Beta function for e = 0, and a hypergeometric function 2F1 otherwise.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING

from flint import arb, arb_poly, ctx, fmpq_mat, fmpq_poly
from gmpy2 import mpq

from lagexact import limits
from lagexact.bases import polynomials
from lagexact.bases.channel import Channel
from lagexact.bases.norms import NormRoots, root_balls
from lagexact.bases.polynomials import coefficient_rows, momentum_constant, momentum_polynomial
from lagexact.integrals.block import Block, BlockOfBalls, BlockOfEntries, MatrixShape
from lagexact.integrals.method import Chooser, TakenTerms, TermMethod, require_enclosable
from lagexact.numbers.balls import ball, from_fmpq, log2_size, precision
from lagexact.numbers.closed import closed_form
from lagexact.numbers.enclosure import Enclosure, Value
from lagexact.numbers.exact import simplest
from lagexact.numbers.rational import Rational
from lagexact.operators.forms.form import Form, MomentumTerm
from lagexact.progress import stage

if TYPE_CHECKING:
    from lagexact.integrals.polynomial_moments import MonicRecurrence
    from lagexact.numbers.arrays import Balls

_LOST_IN_ONE, _LOST_IN_MATRIX = 3, 3.6
"""About how many bits cancel for each power of y, in one element and in a whole matrix."""


def jacobi_family(channel: Channel, count: int) -> MonicRecurrence:
    """The recurrence of the monic multiples of 2F1(−n, n + s; c; y), which are a channel's polynomials Q_n.

    Here s = α + 1, and c is that of `jacobi_parameters`. `zero_sums` has the sum of the zeros of each polynomial.
    """
    from lagexact.integrals.polynomial_moments import MonicRecurrence, balls_of

    s, c = mpq(channel.alpha + 1), polynomials.jacobi_parameters(channel, 0)[1]
    zero_sums = [n * (n + c - 1) / (2 * n + s - 1) if n else mpq(0) for n in range(count + 1)]
    below = (
        zero_sums[n] * (n + s - 1) * (n + s - c) / ((2 * n + s - 2) * (2 * n + s - 1) * (2 * n + s))
        for n in range(1, count)
    )
    diagonal = balls_of(ball(b - a) for a, b in zip(zero_sums, zero_sums[1:]))
    return MonicRecurrence(diagonal, balls_of([arb(0), *map(ball, below)]))


def jacobi_norms(channel: Channel, count: int) -> Balls:
    """For each n, root(n) times the leading coefficient of Q_n, which is first (−1)^n (s)_(2n)/(n! (c)_n)."""
    norms, ratio, s = root_balls(channel, count), arb(1), channel.alpha + 1
    for n in range(count):
        first, c = polynomials.jacobi_parameters(channel, n)
        norms[n] *= ratio * ball(first)
        ratio *= ball(-mpq(s + 2 * n) * (s + 2 * n + 1) / ((n + 1) * (c + n)))
    return norms


class BetaIntegral(TermMethod):
    """The method for one term in p.

    Its attributes `sigma`, `a`, `e` and `z` are the σ, A, e and z of the module's formula.
    """

    def __init__(self, term: MomentumTerm, coefficient: mpq, bra: Channel, ket: Channel) -> None:
        self.bra, self.ket = bra, ket
        self.e: Rational
        mass, self.e = next(iter(term.masses), (mpq(0), 0))
        self.z = simplest(1 - mass * ket.b * ket.b) if self.e else 0
        self.sigma = mpq(bra.l + ket.l + 3 + term.power) / 2
        self.a = bra.l + ket.l + 4 - self.sigma - self.e
        (bra_powers, bra_gammas), (ket_powers, ket_gammas) = (momentum_constant(bra), momentum_constant(ket))
        powers = [*bra_powers, *ket_powers, (ket.b, -2 * (self.sigma + self.e))]
        gammas = [*bra_gammas, *ket_gammas, (self.sigma, 1), (self.a, 1), (self.a + self.sigma, -1)]
        self.constant = closed_form(powers, gammas) * (term.factor.unit * (coefficient / 2))
        """All but the polynomials and the moments, which are taken over the Beta function B(A, σ)."""

    @staticmethod
    def take(form: Form, bra: Channel, ket: Channel, choose: Chooser) -> TakenTerms:
        def fits(term: MomentumTerm) -> bool:
            """Arb's 2F1 needs exact parameters where they differ by whole numbers, so they must be binary fractions."""
            parameters = [bra.l, ket.l, term.power, *(e for _, e in term.masses)]
            return not term.masses or len(term.masses) == 1 and all(x.denominator.bit_count() == 1 for x in parameters)

        if not bra.q == ket.q == 1 or bra.b != ket.b:
            return [], form
        taken = [(term, coefficient) for term, coefficient in form.momentum() if fits(term)]
        return [BetaIntegral(term, coefficient, bra, ket) for term, coefficient in taken], form - Form(taken)

    def require(self, n_bra: int, n: int) -> None:
        polynomials.require_expandable(max(n_bra, n), self.bra.l, self.ket.l)
        if self.e:
            require_enclosable(max(n_bra, n))

    def _beta_moments(self, count: int) -> fmpq_poly:
        """The moments for e = 0, which are B(A + i, σ)/B(A, σ), as the coefficients of a polynomial."""
        return polynomials.hypergeometric(1, [(self.a + i) / (self.a + self.sigma + i) for i in range(count - 1)])

    def _moments(self, count: int) -> list[arb]:
        """Balls around the moments of y^0 to y^(count−1), each divided by B(A, σ).

        Two come from 2F1. The others follow from the recurrence that d/dy [y^(A+i) (1 − y)^σ (1 − zy)^(e+1)] gives.
        """
        if not self.z:
            return arb_poly(self._beta_moments(count)).coeffs()
        with precision(ctx.prec + count * (3 + max(0, -int(log2_size(ball(self.z)))))):
            a, sigma, e, z = (ball(x) for x in (self.a, self.sigma, self.e, self.z))
            values = [z.hypgeom_2f1(-e, a, a + sigma), z.hypgeom_2f1(-e, a + 1, a + sigma + 1) * a / (a + sigma)]
            for i in range(count - 2):
                middle = (a + i) * (1 + z) + sigma + (e + 1) * z
                values.append((middle * values[-1] - (a + i) * values[-2]) / (z * (a + i + sigma + e + 1)))
        return values[:count]

    def element(self, n_bra: int, n: int) -> Value:
        product = momentum_polynomial(self.bra, n_bra) * momentum_polynomial(self.ket, n)
        norm = self.constant * (self.bra.root(n_bra) * self.ket.root(n))
        if not self.e:
            return norm * polynomials.dot(product, self._beta_moments(n_bra + n + 1))

        def compute(bits: int) -> arb:
            with precision(bits + _LOST_IN_ONE * (n_bra + n) + 32):
                return sum((c * m for c, m in zip(arb_poly(product).coeffs(), self._moments(n_bra + n + 1))), arb(0))

        return norm * Enclosure(compute)

    def _balls(self, shape: MatrixShape, bits: int) -> Balls:
        """Balls around every entry, from the moments and the recurrence of the Jacobi polynomials."""
        from lagexact.integrals import polynomial_moments as recurrence

        count, is_symmetric = sum(shape) - 1, self.bra == self.ket and shape[0] == shape[1]

        def compute() -> Balls:
            inner = jacobi_family(self.ket, count)
            first = recurrence.first_row(recurrence.balls_of(self._moments(count)), inner)
            if is_symmetric:
                rows = recurrence.upper_rows_of(first, inner, shape[0])
            else:
                rows = recurrence.rows_of(first, inner, jacobi_family(self.bra, shape[0]), shape)
            left, right = jacobi_norms(self.bra, shape[0]) * ball(self.constant), jacobi_norms(self.ket, shape[1])
            return recurrence.normalized(rows, left, right, bits, is_symmetric)

        return recurrence.with_lost_bits(compute, bits, int(_LOST_IN_MATRIX * count))

    def _exact_entries(self, shape: MatrixShape) -> Callable[[int, int], Value]:
        """The exact entries for e = 0, from one product of rational matrices: coefficients × moments × coefficients."""
        bra_roots, ket_roots = NormRoots(self.bra), NormRoots(self.ket)

        @cache
        def core() -> fmpq_mat:
            sides = zip((self.bra, self.ket), shape)
            left, right = (coefficient_rows([momentum_polynomial(c, n) for n in range(size)]) for c, size in sides)
            weights = self._beta_moments(sum(shape) - 1).coeffs()
            with stage("exact entries"):
                return left * fmpq_mat([weights[i : i + shape[1]] for i in range(shape[0])]) * right.transpose()

        return lambda n_bra, n: self.constant * (bra_roots[n_bra] * ket_roots[n]) * from_fmpq(core()[n_bra, n])

    def block(self, shape: MatrixShape) -> Block:
        require_enclosable(max(shape) - 1)
        enclosed = BlockOfBalls(shape, lambda bits: self._balls(shape, bits))
        if self.e:
            return enclosed
        entries = self._exact_entries(shape) if max(shape) <= limits.LISTED_SIZE else self.element
        return BlockOfEntries(shape, entries, enclosed.balls)

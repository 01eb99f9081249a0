"""The method for a matrix between Coulomb functions, each of which has a length of its own.

No recurrence links the entries of such a matrix. But expanding the generating function of `recurrence` in powers of uv
gives each entry as one terminating sum. With the A and B of that module, and ↓ for a falling factorial,

    ∫ r^s e^(−λr) L_p^a(β'r) L_n^c(βr) dr = s!/λ^(s+1) C(s+p, p) C(s+n, n) A^p B^n Σ_k t_k X_p(k) X_n(k),
    X_p(k) = Σ_i C(s − a, i) (−1/A)^i (p − k)↓i/(p + s)↓i.

Here t_k is term k of the series 2F1(−p, −n; s+1; w), with w = (1 − A)(1 − B)/(AB). X_n is X_p with the ket's n, c and
B. The sums need whole numbers s ≥ a and s ≥ c, which `applies` checks. For two equal lengths A and B are 0, and the
generating function is (1 − u)^(s−a) (1 − v)^(s−c)/(1 − uv)^(s+1), whose coefficients are short sums.
"""

import itertools
import math
from collections import defaultdict
from functools import lru_cache

import numpy as np
from flint import arb

from lagexact.bases.channel import Channel
from lagexact.integrals.block import Block, MatrixShape
from lagexact.integrals.exponential.coulomb_floats import Side, reduced_integrals
from lagexact.integrals.integrand import pieces_of
from lagexact.integrals.method import FormFor, Method
from lagexact.memory import require_room_for_matrix
from lagexact.numbers.arrays import Balls, Floats
from lagexact.numbers.balls import ball, precision
from lagexact.numbers.closed import closed_form
from lagexact.numbers.enclosure import Value
from lagexact.numbers.exact import Exact
from lagexact.numbers.float_balls import FloatBalls, ScaledBalls
from lagexact.numbers.gate import rounded_ball, rounded_between
from lagexact.numbers.rational import rational
from lagexact.operators.forms.form import Form
from lagexact.progress import track

_GUARD_BITS, _FLOAT_BITS = 32, 128
_HIGHEST_EXCESS = 16
"""Where the two X have a higher degree than this together, their terms cancel too much for balls in floats."""
_ENTRIES_AT_ONCE, _BYTES_IN_FLOATS = 6000, 100
_NO_EXPONENT = -(2**30)
"""The exponent of a sum that has no term yet."""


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
    if bra_rate == ket_rate:
        shared = range(max(0, p - s + a, n - s + c), min(p, n) + 1)
        terms = (math.comb(s + k, s) * math.comb(s - a, p - k) * math.comb(s - c, n - k) for k in shared)
        return arb(sum(terms) * (-1 if (p + n) % 2 else 1))
    difference, total, count = ket_rate - bra_rate, ket_rate + bra_rate, min(p, n) + 1
    left, left_denominator = _x_values(p, s - a, s, difference, total, count)
    right, right_denominator = _x_values(n, s - c, s, -difference, total, count)
    w_top, w_bottom = -4 * bra_rate * ket_rate, difference * difference
    top, bottom = left[-1] * right[-1], 1
    for k in reversed(range(count - 1)):
        bottom *= (k + 1) * (s + 1 + k) * w_bottom
        top = left[k] * right[k] * bottom + (p - k) * (n - k) * w_top * top
    binomials = math.comb(s + p, s) * math.comb(s + n, s) * (-1 if n % 2 else 1)
    power = (arb(difference) / total) ** (p + n)
    return arb(top) / arb(bottom) * power * binomials / (left_denominator * right_denominator)


def _norm(channel: Channel, n: int) -> arb:
    return ball(closed_form(*channel.constant()) * channel.root(n))


class TerminatingSum(Method):
    """A matrix of high enough whole powers of r, with Coulomb functions on one side or on both.

    The sum gives the balls and the floats of the whole matrix. The exact entries come from `by_entry`, which is any
    other method for the same matrix. No entry can diverge, since s ≥ 0.
    """

    def __init__(self, form: FormFor, bra: Channel, ket: Channel, by_entry: Method) -> None:
        self.form, self.bra, self.ket, self.by_entry = form, bra, ket, by_entry

    def require(self, n_bra: int, n: int) -> None:
        self.by_entry.require(n_bra, n)

    def element(self, n_bra: int, n: int) -> Value:
        return self.by_entry.element(n_bra, n)

    def block(self, shape: MatrixShape) -> Block:
        for corner in itertools.product((0, shape[0] - 1), (0, shape[1] - 1)):
            self.require(*corner)
        return _SummedBlock(self, shape)


class _Ingredients:
    """What the entries of a block share, at the working precision.

    `factors` has the operator on each ket n, as a sum of factor × r^s L_(n−j)^(c+j), with the ket's norm. Its keys are
    the pairs (s, j).
    """

    def __init__(self, method: TerminatingSum, shape: MatrixShape) -> None:
        bras, kets = ([channel.at(n) for n in range(size)] for channel, size in zip((method.bra, method.ket), shape))
        self.a, self.c = int(bras[0].alpha), int(kets[0].alpha)
        self.bra_betas, self.ket_betas = ([rational(of_n.beta, "beta") for of_n in side] for side in (bras, kets))
        self.bra_norms = [_norm(bra, n_bra) for n_bra, bra in enumerate(bras)]
        self.factors = defaultdict[tuple[int, int], list[arb]](lambda: [arb(0)] * len(kets))
        for n, ket in enumerate(kets):
            norm = _norm(ket, n)
            for piece in pieces_of(method.form(ket), ket):
                if piece.j <= n:
                    key = int(method.bra.l + ket.l + 2 + piece.t), piece.j
                    self.factors[key][n] += ball(piece.weight.factor.unit * piece.coefficient) * norm

    def entry_ball(self, n_bra: int, n: int) -> arb:
        """A ball around one entry: the module's integral for each term, with its s!/λ^(s+1) and the norms."""
        bra_beta, ket_beta = self.bra_betas[n_bra], self.ket_betas[n]
        bra_rate, ket_rate = map(int, (bra_beta / ket_beta).as_integer_ratio())
        inverse_lambda, total = 2 / ball(bra_beta + ket_beta), arb(0)
        for (s, j), factors in self.factors.items():
            if not factors[n].is_zero():
                integral = _integral(s, n_bra, self.a, n - j, self.c + j, bra_rate, ket_rate)
                total += integral * factors[n] * inverse_lambda ** (s + 1) * math.factorial(s)
        return total * self.bra_norms[n_bra]

    def _term_in_floats(self, s: int, j: int, total: ScaledBalls) -> None:
        """Add one term to the `total` of every entry, row after row. Equal lengths give balls that are not finite."""
        rows, columns = len(self.bra_betas), len(self.ket_betas)
        bra_rates, ket_rates = (ScaledBalls.of(map(ball, x)).in_units() for x in (self.bra_betas, self.ket_betas))
        as_low = ScaledBalls.of(1 / arb(math.factorial(m)) for m in range(max(rows, columns)))
        as_high = ScaledBalls.of(arb(math.perm(s + m, s)) for m in range(max(rows, columns)))
        of_bra, of_ket = ScaledBalls.of(self.bra_norms), ScaledBalls.of(self.factors[s, j])
        every_p, every_n = np.divmod(np.arange(rows * columns), columns)
        for is_bra_low in (True, False):
            places = np.flatnonzero((every_n >= j) & ((every_p <= every_n - j) == is_bra_low))
            places = places[np.argsort(-(every_p if is_bra_low else every_n)[places], kind="stable")]
            for start in track(range(0, len(places), _ENTRIES_AT_ONCE), "matrix parts"):
                part = places[start : start + _ENTRIES_AT_ONCE]
                p, n = every_p[part], every_n[part]
                bra, ket = Side(p, bra_rates.at(p), s - self.a), Side(n - j, ket_rates.at(n), s - self.c - j)
                low, high = (bra, ket) if is_bra_low else (ket, bra)
                term = reduced_integrals(s, low, high).times(as_low.at(low.degree)).times(as_high.at(high.degree))
                total.put(part, total.at(part).plus(term.times(of_bra.at(p)).times(of_ket.at(n))))

    def floats(self) -> Floats:
        """The correctly rounded entries, with NaN for each that the balls in floats leave in doubt."""
        shape = len(self.bra_betas), len(self.ket_betas)
        zeros = FloatBalls.whole(np.zeros(math.prod(shape), dtype=int))
        total = ScaledBalls(zeros, np.full(math.prod(shape), _NO_EXPONENT, dtype=np.int32))
        with np.errstate(all="ignore"):
            for s, j in self.factors:
                self._term_in_floats(s, j, total)
            return rounded_between(*total.ends(), total.exponent).reshape(shape)


class _SummedBlock(Block):
    """The block of a `TerminatingSum`."""

    def __init__(self, method: TerminatingSum, shape: MatrixShape) -> None:
        super().__init__(shape)
        self._method, self._entries = method, lru_cache(math.prod(shape))(method.element)

    def entry(self, n_bra: int, n: int) -> Value:
        return self._entries(n_bra, n)

    def balls(self, bits: int) -> Balls:
        result = np.empty(self.shape, dtype=object)
        with precision(bits + _GUARD_BITS):
            shared = _Ingredients(self._method, self.shape)
            for n in track(range(self.shape[1]), "matrix columns"):
                result[:, n] = [shared.entry_ball(n_bra, n) for n_bra in range(self.shape[0])]
        return result

    def floats(self) -> Floats:
        """Most come from balls in floats. The others come from Arb's balls, or else from their exact values."""
        require_room_for_matrix(self.shape, _BYTES_IN_FLOATS)
        with precision(_FLOAT_BITS + _GUARD_BITS):
            shared = _Ingredients(self._method, self.shape)
            if any(2 * s - shared.a - shared.c > _HIGHEST_EXCESS for s, _ in shared.factors):
                return super().floats()
            result = shared.floats()
            for n_bra, n in track(np.argwhere(np.isnan(result)).tolist(), "entries in doubt"):
                value = rounded_ball(shared.entry_ball(n_bra, n))
                result[n_bra, n] = float(self.entry(n_bra, n)) if math.isnan(value) else value
        return result

"""Route 1, the paper's method: act on the ket with ladder and shift relations, then use orthogonality.

A function x^(l+1) e^(−x/2) Σ v_i L_i^α(x) is kept as its coefficients v. Without the norms, which are put
back at the end, the paper's relations have no square roots:

    x      = 2 T3 − T+ − T−           x d/dx = (T+ − T− − 1)/2
    T+ L_i = (i + 1) L_(i+1)          T− L_i = (i + α) L_(i−1)

and a shift from l to l − 1 is two running sums. Nothing here uses the master integral.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from gmpy2 import mpq

from lagexact import limits
from lagexact.bases.channel import Channel
from lagexact.errors import DivergentError
from lagexact.numbers.closed import HALF, Gammas, closed_form
from lagexact.numbers.enclosure import Value
from lagexact.numbers.exact import ZERO, Exact
from lagexact.numbers.factorials import series_coefficient
from lagexact.numbers.rational import Rational, rational
from lagexact.operators.forms.form import Form


class Vector(NamedTuple):
    """A polynomial Σ v_i L_i^α(x), as its coefficients `values` from i = `first` on."""

    alpha: Rational
    first: int
    values: Sequence[Rational]

    def ladder(self, on_t3: Rational, on_raise: Rational, on_lower: Rational, constant: Rational) -> Vector:
        """Apply on_t3 T3 + on_raise T+ + on_lower T− + constant, where T3 L_i = (i + (α + 1)/2) L_i."""
        out = [mpq(0)] * (len(self.values) + 2)
        diagonal = on_t3 * (self.alpha + 1) * HALF + constant
        for place, value in enumerate(self.values):
            i = self.first + place
            out[place] += on_lower * (i + self.alpha) * value
            out[place + 1] += (on_t3 * i + diagonal) * value
            out[place + 2] += on_raise * (i + 1) * value
        return Vector(self.alpha, self.first - 1, out) if self.first else Vector(self.alpha, 0, out[1:])

    def times_x(self, count: int = 1) -> Vector:
        """The polynomial times x^count, by x = 2 T3 − T+ − T−."""
        for _ in range(count):
            self = self.ladder(2, -1, -1, 0)
        return self

    def over_x(self) -> Vector | None:
        """The polynomial divided by x, which undoes `times_x` from the top down.

        It is None unless it is 0 at the origin.
        """
        at_origin = mpq(0)  # L_i(0)/L_(i−1)(0) = (i + α)/i
        for i, value in reversed(list(enumerate(self.values, self.first + 1))):
            at_origin = value + at_origin * (i + self.alpha) / i
        if at_origin:
            return None
        limits.require(4 * self.stop, limits.LADDER_STEPS, "the number of steps in the algebraic route")
        values = self.window(0, self.stop)
        quotient = [mpq(0)] * (len(values) + 1)
        for i in reversed(range(1, len(values))):
            rest = (2 * i + self.alpha + 1) * quotient[i] - (i + 1 + self.alpha) * quotient[i + 1] - values[i]
            quotient[i - 1] = rest / i
        return Vector(self.alpha, 0, quotient[:-2] or [mpq(0)])

    def shifted_to(self, alpha: Rational) -> Vector:
        """The same polynomial in the L_i^alpha, for an alpha that is a whole number away.

        Each step uses L_i^α = L_i^(α+1) − L_(i−1)^(α+1): a difference on the way up, and a running sum on the way down.
        """
        while self.alpha < alpha:
            first = max(0, self.first - 1)
            values = self.window(first, self.stop + 1)
            self = Vector(self.alpha + 1, first, [a - b for a, b in zip(values, values[1:])])
        if alpha == self.alpha:
            return self
        values = self.window(0, self.stop)[::-1]
        for _ in range(int(self.alpha - alpha)):
            values = list(accumulate(values))
        return Vector(alpha, 0, values[::-1])

    @property
    def stop(self) -> int:
        return self.first + len(self.values)

    def window(self, start: int, stop: int) -> list[Rational]:
        """The coefficients for i from `start` to below `stop`, with zeros where the vector has none."""
        inside = list(self.values[max(0, start - self.first) : max(0, stop - self.first)])
        padded = [0] * min(stop - start, self.first - start) + inside
        return padded + [0] * (stop - start - len(padded))


def applies(form: Form, bra: Channel, ket: Channel) -> bool:
    """Whether this route can take the form: a polynomial, between Laguerre functions of one rational length."""
    is_laguerre = {bra.basis, ket.basis} == {"laguerre"}
    is_whole_step = (bra.l - ket.l).denominator == 1
    return is_laguerre and bra.b == ket.b and type(ket.b) is mpq and is_whole_step and form.is_polynomial


def act(form: Form, ket: Channel, n: int) -> tuple[int, dict[Exact, Vector]]:
    """Apply a form to ket n. The result is a pair (K, vectors).

    The form takes L_n to x^−K times the sum of the vectors, each multiplied by the irrational unit that is its key.
    """
    poles = max([0, *(int(term.order - term.power) for term, _ in form.radial())])
    derivatives = [Vector(ket.alpha, n, [mpq(1)])]  # x^m (d/dx)^m = θ (θ − 1) … (θ − m + 1), with θ = x d/dx
    reach = poles + max([0, *(int(term.power) for term, _ in form.radial())]) + 1
    start, stop = max(0, n - reach), n + reach
    sums: dict[Exact, list[Rational]] = {}
    for term, coefficient in form.radial():
        while len(derivatives) <= term.order:
            derivatives.append(derivatives[-1].ladder(0, HALF, -HALF, HALF - len(derivatives)))
        degree, unit = int(term.power - term.order), term.factor.unit
        values = derivatives[term.order].times_x(degree + poles).window(start, stop)
        scale = coefficient * rational(ket.u, "the length") ** degree
        sums[unit] = [old + scale * new for old, new in zip(sums.get(unit, [0] * len(values)), values)]
    return poles, {unit: Vector(ket.alpha, start, values) for unit, values in sums.items()}


def ladder_element(form: Form, n_bra: int, bra: Channel, n: int, ket: Channel) -> Value:
    """One element, where `applies` holds.

    Both polynomials are shifted to one α, and the powers of x that are left are multiplied into the ket. The
    orthogonality ∫ x^α e^(−x) L_i^α L_k^α dx = δ_ik Γ(i + α + 1)/i! then gives the integral.
    """
    poles, vectors = act(form, ket, n)
    total: Exact = ZERO
    power = bra.l + ket.l + 2 - poles
    divisions = max(0, -int(power // 1) - (power.denominator > 1))
    alpha = min(bra.alpha, ket.alpha, power + divisions)
    steps = (max(n_bra, n) + 1) * (bra.alpha + ket.alpha - 2 * alpha + 4 * divisions) * len(vectors)
    limits.require(steps, limits.LADDER_STEPS, "the number of steps in the algebraic route")
    left = Vector(bra.alpha, n_bra, [1]).shifted_to(alpha)
    for unit, vector in vectors.items():
        for _ in range(divisions):
            quotient = vector.over_x()
            if quotient is None:
                raise DivergentError("the ket is too singular at r = 0 for this bra")
            vector = quotient
        right = vector.shifted_to(alpha).times_x(int(power + divisions - alpha))
        start, stop = max(left.first, right.first), min(left.stop, right.stop)
        if start < stop:
            norm, overlap = mpq(series_coefficient(alpha + 1, start)), mpq(0)
            for i, (a, b) in enumerate(zip(left.window(start, stop), right.window(start, stop)), start + 1):
                overlap += a * b * norm
                norm = norm * (i + alpha) / i
            total += unit * overlap
    gammas: Gammas = [(alpha + 1, 1), (bra.alpha + 1, -HALF), (ket.alpha + 1, -HALF)]
    return closed_form([], gammas) * (total * bra.root(n_bra) * ket.root(n))


def finite_expansion(form: Form, ket: Channel, n: int, target: Channel) -> dict[int, Value] | None:
    """The nonzero coefficients of form × S_n in the functions of `target`, or None if they never end."""
    poles, vectors = act(form, ket, n)
    divisions = int(poles + target.l - ket.l)
    sums: dict[int, Exact] = {}
    for unit, vector in vectors.items():
        for _ in range(divisions):
            quotient = vector.over_x()
            if quotient is None:
                return None
            vector = quotient
        vector = vector.times_x(-divisions).shifted_to(target.alpha)
        limits.require(sum(map(bool, vector.values)), limits.EXPANSION_TERMS, "the number of terms in the expansion")
        for i, value in enumerate(vector.values, vector.first):
            if value:
                sums[i] = sums.get(i, ZERO) + unit * value
    norm = closed_form([], [(target.alpha + 1, HALF), (ket.alpha + 1, -HALF)]) * ket.root(n)
    return {i: norm * (sums[i] / target.root(i)) for i in sorted(sums) if sums[i]}

"""A matrix at one length: diag(roots) · polynomial core · diag(roots), entry by entry."""

import math
from collections.abc import Sequence
from typing import Any

from gmpy2 import gcd, mpq

from lagexact.bases.channel import Channel
from lagexact.integrals.master import MasterTerm
from lagexact.integrals.piecewise import derive
from lagexact.numbers.balls import from_fmpq
from lagexact.numbers.exact import ZERO, Exact, raw_terms, root_of_quotient, single
from lagexact.numbers.factorials import gamma_ratio_factors, norm_ratio_factors


def horner(coefficients: Sequence[int], x: Any) -> Any:
    """A polynomial, highest power first, at an int or at each entry of an array."""
    total = 0
    for coefficient in coefficients:
        total = total * x + coefficient
    return total


def _integer_table(polynomial: Any, outer: int) -> tuple[mpq, list[list[int]]]:
    """(scale, table): table[i][j] multiplies powers of symbol `outer` and of the other index, highest first."""
    terms = {(int(powers[outer]), int(powers[1 - outer])): from_fmpq(c) for powers, c in polynomial.terms()}
    if not terms:
        return mpq(0), []
    scale = mpq(math.gcd(*(c.numerator for c in terms.values())), math.lcm(*(c.denominator for c in terms.values())))
    rows, columns = (range(max(powers), -1, -1) for powers in zip(*terms))
    return scale, [[int(terms.get((i, j), 0) / scale) for j in columns] for i in rows]


class Roots(dict[int, Exact]):
    """`Channel.root` by index, each from a neighbour where one is known."""

    def __init__(self, channel: Channel) -> None:
        self.channel = channel

    def __missing__(self, n: int) -> Exact:
        channel, alpha = self.channel, self.channel.alpha
        nearby = (k for step in range(1, min(n, 200) + 1) for k in (n - step, n + step))
        if (k := next((k for k in nearby if k in self), None)) is None:
            self[n] = channel.root(n)
        else:
            weights = Exact.sqrt(channel.weight(n) / channel.weight(k)) if channel.basis == "sturmian" else 1
            self[n] = self[k] * (root_of_quotient(*norm_ratio_factors(k, alpha, n, alpha)) * weights)
        return self[n]


class Side:
    """The entries on one side of the band, where one index, i, is the far one and the other, k, the near one:

    scale × polynomial(i, k) × far.root(i) × w_k/near.root(k).
    """

    def __init__(self, polynomial: Any, outer: int, far: Roots, near: Roots, unit: Exact) -> None:
        scale, self.table = _integer_table(polynomial, outer)
        self.far, self.near = far, near
        self.unit = unit * root_of_quotient(*gamma_ratio_factors(near.channel.alpha + 1, far.channel.alpha + 1))
        self.scale = self.unit * scale
        self._polynomials: dict[int, list[int]] = {}
        self._factors: dict[int, Any] = {}

    def near_factor(self, k: int) -> Exact:
        return self.near.channel.weight(k) / self.near[k]

    def entry(self, i: int, k: int) -> Exact:
        coefficients = self._polynomials.get(k)
        if coefficients is None:
            coefficients = self._polynomials[k] = [horner(row, k) for row in self.table]
        if not (core := horner(coefficients, i)):
            return ZERO
        if k not in self._factors:
            (self._factors[k],) = raw_terms(self.scale * self.near_factor(k))
        (h, m, q), (_, n, r) = self._factors[k], self.far[i]._terms[0]
        common = gcd(m, n)
        return single(q * r * (common * core), (m // common) * (n // common), h)


class ClosedMatrix:
    def __init__(self, terms: Sequence[MasterTerm], unit: Exact, bra: Channel, ket: Channel) -> None:
        pieces = derive(terms, bra.alpha, ket.alpha)
        bra_roots = Roots(bra)
        ket_roots = bra_roots if bra == ket else Roots(ket)
        self.first_above, self.last_below = pieces.first_above, pieces.last_below
        self.above = Side(pieces.above.top, 0, bra_roots, ket_roots, unit)
        self.below = Side(pieces.below.top, 1, ket_roots, bra_roots, unit)
        self.band: dict[int, tuple[Exact, list[int], list[int]]] = {}
        for gap, function in pieces.band.items():
            if function:
                (up, top), (down, bottom) = _integer_table(function.top, 0), _integer_table(function.bottom, 0)
                self.band[gap] = self.above.unit * (up / down), top[0], bottom[0]

    def __call__(self, p: int, n: int) -> Exact:
        if p - n >= self.first_above:
            return self.above.entry(p, n)
        if p - n <= self.last_below:
            return self.below.entry(n, p)
        if p - n not in self.band:
            return ZERO
        scale, top, bottom = self.band[p - n]
        return scale * mpq(horner(top, n), horner(bottom, n)) * self.above.far[p] * self.above.near_factor(n)

"""The exact entries of a matrix at one length, from its closed form in both indices.

Each entry is a polynomial in the two indices, times a square root for its row and one for its column.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from flint import fmpq_mpoly
from gmpy2 import gcd, mpq

from lagexact.bases.channel import Channel
from lagexact.bases.norms import NormRoots, root_balls
from lagexact.integrals.block import Block, MatrixShape
from lagexact.integrals.polynomial.master import MasterTerm
from lagexact.integrals.polynomial.piecewise import derive
from lagexact.numbers.balls import ball, from_fmpq
from lagexact.numbers.exact import ZERO, Exact, inverse, raw_terms, root_of_quotient, single
from lagexact.numbers.factorials import Ring, gamma_ratio_factors
from lagexact.numbers.notation import RootTerm
from lagexact.progress import track

if TYPE_CHECKING:
    from lagexact.numbers.arrays import Balls, Objects


def horner(coefficients: Sequence[int], x: Ring) -> Ring:
    """The value of a polynomial at an int, or at each entry of an array.

    Its coefficients start with the highest power.
    """
    total = 0
    for coefficient in coefficients:
        total = total * x + coefficient
    return total


def _integer_table(polynomial: fmpq_mpoly, outer: int) -> tuple[mpq, list[list[int]]]:
    """A polynomial in the two indices, as a rational scale and a table of integers.

    table[i][j] multiplies a power of the index `outer` (0 for the bra's) and a power of the other index. In both
    directions the highest power comes first.
    """
    terms = {(int(powers[outer]), int(powers[1 - outer])): from_fmpq(c) for powers, c in polynomial.terms()}
    if not terms:
        return mpq(0), []
    scale = mpq(math.gcd(*(c.numerator for c in terms.values())), math.lcm(*(c.denominator for c in terms.values())))
    rows, columns = (range(max(powers), -1, -1) for powers in zip(*terms))
    return scale, [[int(terms.get((i, j), 0) / scale) for j in columns] for i in rows]


class OffBand:
    """The entries on one side of the band. There the far index i is the larger one, and the near index k the smaller:

    entry(i, k) = scale × polynomial(i, k) × far.root(i) × w_k/near.root(k).
    """

    def __init__(self, polynomial: fmpq_mpoly, outer: int, far: NormRoots, near: NormRoots, unit: Exact) -> None:
        scale, self.table = _integer_table(polynomial, outer)
        self.far, self.near = far, near
        self.unit = unit * root_of_quotient(*gamma_ratio_factors(near.channel.alpha + 1, far.channel.alpha + 1))
        self.scale = self.unit * scale
        self._polynomials: dict[int, list[int]] = {}
        self._factors: dict[int, RootTerm] = {}

    def near_factor(self, k: int) -> Exact:
        """The factor w_k/near.root(k)."""
        return self.near.channel.weight(k) * inverse(self.near[k])

    def entry(self, i: int, k: int) -> Exact:
        """One entry. This is the inner loop of an exact matrix, so it multiplies the two square roots by hand."""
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

    def fill(self, out: Objects, offset: int, far: Objects, near: Objects) -> None:
        """Set each out[i, k] with i − k ≥ offset to far[i] × polynomial(i, k) × near[k]."""
        import numpy as np

        indices = np.arange(len(far)).astype(object)
        for k in track(range(min(len(near), len(far) - offset) if self.table else 0), "matrix rows"):
            part = slice(max(0, k + offset), None)
            out[part, k] = far[part] * (horner([horner(row, k) for row in self.table], indices[part]) * near[k])

    def fill_balls(self, out: Balls, offset: int) -> None:
        """Set each out[i, k] with i − k ≥ offset to a ball around its entry."""
        (rows, columns), channel = out.shape, self.near.channel
        weights = [ball(self.scale * channel.weight(k)) for k in range(columns)]
        self.fill(out, offset, root_balls(self.far.channel, rows), weights / root_balls(channel, columns))


class ClosedEntries(Block):
    """A matrix of master integrals: its two sides `above` and `below`, and the `diagonals` of the band between them.

    Each diagonal is kept by its gap n_bra − n, as a scale and the numerator and denominator of a function of n.
    """

    def __init__(
        self, terms: Sequence[MasterTerm], unit: Exact, bra: Channel, ket: Channel, shape: MatrixShape
    ) -> None:
        pieces = derive(terms, bra.alpha, ket.alpha)
        is_banded = not pieces.above and not pieces.below
        super().__init__(shape, max(map(abs, pieces.band), default=0) if is_banded else None)
        bra_roots = NormRoots(bra)
        ket_roots = bra_roots if bra == ket else NormRoots(ket)
        self.first_above, self.last_below = pieces.first_above, pieces.last_below
        self.above = OffBand(pieces.above.top, 0, bra_roots, ket_roots, unit)
        self.below = OffBand(pieces.below.top, 1, ket_roots, bra_roots, unit)
        self.diagonals: dict[int, tuple[Exact, list[int], list[int]]] = {}
        for gap, function in pieces.band.items():
            if function:
                (up, top), (down, bottom) = _integer_table(function.top, 0), _integer_table(function.bottom, 0)
                self.diagonals[gap] = self.above.unit * (up / down), top[0], bottom[0]

    def places_in_band(self) -> Iterator[tuple[int, int]]:
        """The indices (n_bra, n) on the diagonals of the band."""
        rows, columns = self.shape
        return ((n + gap, n) for gap in self.diagonals for n in range(max(0, -gap), min(columns, rows - gap)))

    def is_exact(self) -> bool:
        return True

    def entry(self, n_bra: int, n: int) -> Exact:
        if n_bra - n >= self.first_above:
            return self.above.entry(n_bra, n)
        if n_bra - n <= self.last_below:
            return self.below.entry(n, n_bra)
        if n_bra - n not in self.diagonals:
            return ZERO
        scale, top, bottom = self.diagonals[n_bra - n]
        return scale * mpq(horner(top, n), horner(bottom, n)) * self.above.far[n_bra] * self.above.near_factor(n)

"""Whole exact matrices for two lengths and for exponentials, in O(N²) steps on integers.

With y = r^q, the integral ∫ y^s e^(−λy) L_p^a(β'y) L_n^c(βy) dy is Γ(s+1)/λ^(s+1) times the coefficient of u^p v^n in

    G = (1−u)^(s−a) (1−v)^(s−c) (1 − Au − Bv + Cuv)^(−s−1),   A = 1 − β'/λ,  B = 1 − β/λ,  C = A + B − 1.

The differential equation of G in u links each row p of these coefficients to the two rows before it.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property

from gmpy2 import divexact, mpq, mpz

from lagexact import limits
from lagexact.bases.channel import Channel, pair_constant
from lagexact.bases.norms import NormRoots
from lagexact.integrals.integrand import Piece
from lagexact.memory import require_room_for_matrix
from lagexact.numbers.closed import closed_form
from lagexact.numbers.enclosure import Value
from lagexact.numbers.exact import Exact
from lagexact.numbers.factorials import rising
from lagexact.numbers.rational import Rational, rational
from lagexact.progress import track


def has_recurrence(piece: Piece, bra: Channel, ket: Channel) -> bool:
    """Whether a piece has the form of the module's integral, with rational numbers throughout."""
    rates = piece.rates(bra, ket)
    is_rational = not any(isinstance(number, Exact) for number in (*rates, bra.beta, ket.beta, piece.coefficient))
    return is_rational and bra.q == ket.q and not rates[2 - ket.q] and not piece.weight.log_power


def _rows(
    first: list[int], count: int, s: Rational, a: Rational, row_slope: mpq, column_slope: mpq, scale: int
) -> Iterator[list[int]]:
    """The first `count` rows of the coefficients of G, from the `first` row. Each (p, n) is multiplied by scale^(p+n).

    That scale makes them integers. `row_slope` is A and `column_slope` is B, and s and a are as in the module's
    formula. G keeps its form when the bra and the ket change places, so this also gives the first row, as a first
    column.
    """
    denominator = math.lcm(s.denominator, a.denominator)
    big_a = mpz(row_slope * scale)
    big_b = mpz(column_slope * scale)
    big_c = mpz((row_slope + column_slope - 1) * scale**2)
    before, row = list[int]([mpz(0)] * len(first)), first
    for p in range(count):
        yield row
        on_row = mpz(denominator * (p + s + 1))
        on_before = mpz(denominator * (p + a)) * scale
        kept = mpz(denominator * (p - s + a)) * scale
        # z is the series w (A − Cv)/(1 − Bv) in v, which is built one coefficient at a time.
        following, z, previous = [], 0, 0
        for current, earlier in zip(row, before):
            w = on_row * current - on_before * earlier
            z, previous = big_b * z + big_a * w - big_c * previous, w
            following.append(divexact(kept * current + z, denominator * (p + 1)))
        before, row = row, following


class RecurrenceMatrix:
    """The exact matrix of pieces that have one weight, and powers of y that are whole numbers apart.

    Call it for an entry.
    """

    def __init__(self, pieces: Sequence[Piece], bra: Channel, ket: Channel, shape: tuple[int, int]) -> None:
        self.pieces, self.bra, self.ket, self.shape = pieces, bra, ket, shape
        self.rate = rational(pieces[0].rates(bra, ket)[ket.q - 1], "the rate")
        self.slopes = [1 - rational(channel.beta, "beta") / self.rate for channel in (bra, ket)]
        self.lowest = min(self._power(piece) for piece in pieces)
        exponents = math.lcm(self.lowest.denominator, bra.alpha.denominator, ket.alpha.denominator)
        self.scale = mpz(math.lcm(*(slope.denominator for slope in self.slopes))) * exponents**2
        growth = mpz(self.scale * (2 + max(map(abs, self.slopes)))).bit_length()
        self._bits_an_entry = sum(shape) * growth // 2 + 500
        bits = shape[0] * shape[1] * self._bits_an_entry
        limits.require(bits * (1 + len(pieces) // 8), limits.RECURRENCE_BITS, "the number of bits in the exact matrix")
        powers, gammas = pair_constant(bra, ket)
        powers = [*powers, (self.rate, -self.lowest - 1), (ket.q, -1)]
        self.constant = closed_form(powers, [*gammas, (self.lowest + 1, 1)]) * pieces[0].weight.factor.unit
        self.roots = NormRoots(bra), NormRoots(ket)

    def _power(self, piece: Piece) -> mpq:
        """The power s of y in the integrand of a piece."""
        return mpq(self.bra.l + self.ket.l + 3 + piece.t) / self.ket.q - 1

    @cached_property
    def _core(self) -> tuple[list[list[int]], list[int]]:
        """The rational part of the matrix: its numerators by (n_bra, n), and its denominators by n_bra + n."""
        require_room_for_matrix(self.shape, self._bits_an_entry / 8)
        (rows, columns), (on_bra, on_ket) = self.shape, self.slopes
        factors = []
        for piece in self.pieces:
            steps = int(self._power(piece) - self.lowest)
            factors.append(piece.coefficient * rising(self.lowest + 1, steps) / self.rate**steps * self.scale**piece.j)
        denominator = math.lcm(*(factor.denominator for factor in factors))
        core: list[list[int]] = [[mpz(0)] * columns for _ in range(rows)]
        for piece, factor in zip(self.pieces, factors):
            s, j, multiple = self._power(piece), piece.j, mpz(factor * denominator)
            first = [row[0] for row in _rows([mpz(1)], columns - j, s, self.ket.alpha + j, on_ket, on_bra, self.scale)]
            of_piece = _rows(first, rows, s, self.bra.alpha, on_bra, on_ket, self.scale)
            for total, row in zip(track(core, "exact rows"), of_piece):
                total[j:] = [old + multiple * new for old, new in zip(total[j:], row)]
        return core, [denominator * self.scale**i for i in range(rows + columns)]

    def __call__(self, n_bra: int, n: int) -> Value:
        core, denominators = self._core
        return self.constant * (self.roots[0][n_bra] * self.roots[1][n]) * mpq(core[n_bra][n], denominators[n_bra + n])

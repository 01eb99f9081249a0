"""Sectors of r, and what is proven of the potential U on each: its range, and a Taylor polynomial.

Let a sector have the width h, and write r = low + h s. If h² U is analytic on a disc |s| ≤ R with R ≥ 2, and stays
within M of a constant there, then by Cauchy's inequality its Taylor coefficient n ≥ 1 is at most M/R^n. So for
0 ≤ s ≤ 1, the terms from number N on add up to at most 2M/R^N.

- `Sector._variation` finds M on a box around that disc. A finite M proves U analytic there.
- `Sector._expanded` adds that remainder to the error, and also the rounding of each coefficient.
"""

from __future__ import annotations

import math
from contextlib import suppress
from functools import cached_property, lru_cache
from typing import NamedTuple

from flint import acb, arb, arb_series, ctx
from gmpy2 import mpq

from lagexact import limits
from lagexact.errors import LimitError
from lagexact.numbers.balls import ball, log2_size, precision
from lagexact.numbers.rational import Rational
from lagexact.operators.analysis.chart import End
from lagexact.operators.analysis.local_expansion import (
    ANALYSIS_BITS,
    LocalAlgebra,
    LocalExpansion,
    NoExpansionError,
    disc,
)
from lagexact.operators.analysis.points import AsSeries
from lagexact.operators.analysis.values import BallFunction, NotRealError, constant_ball
from lagexact.operators.forms.form import Form
from lagexact.shooting.problem.equation import PotentialPiece

_RANGE_BITS = 192
_FEWEST_SPARE_BITS = 16
_MOST_LOST_BITS = 10
"""The most bits that a Taylor polynomial may lose to rounding."""
_ATTEMPTS = 1, 2, 4, 8
"""The multiples of the first precision that are tried in turn."""
_SMALLER_DISCS = 16, 8, 4, 2, 0
"""The discs on which a local expansion is tried, in octaves below its own. A smaller one gives a closer bound."""
_DISC_OCTAVES = 2, 1
"""The values of log2 R that are tried in turn. A wider disc needs fewer terms."""
_NAN = acb(arb("nan"))


class WorkBudget:
    """The work that is left for one result, in units of about one Taylor step at 30 digits.

    It starts at a `share` of the limit.
    """

    def __init__(self, share: float = 1) -> None:
        self.left = share * limits.SHOOTING_WORK

    def spend(self, units: float) -> None:
        self.left -= units
        if self.left < 0:
            raise LimitError(f"the work on one result is past the limit of {limits.SHOOTING_WORK:,} steps")


class TaylorPolynomial(NamedTuple):
    """For 0 ≤ s ≤ 1, the function 2^bits h² U(low + h s) is within `error` of Σ coefficients[n] s^n."""

    coefficients: list[int]
    error: int
    bits: int


def log2_of(q: Rational) -> int:
    """The logarithm of a positive rational to the base 2, to within 1."""
    return int(q.numerator.bit_length() - q.denominator.bit_length())


@lru_cache(64)
def _prepared(function: Form, bits: int) -> BallFunction:
    """The function, ready for the working precision. `bits` is that precision, and serves as the key of the cache."""
    return BallFunction(function)


@lru_cache(256)
def _expansion_on_disc(function: Form, end: End) -> LocalExpansion:
    assert end.root
    with precision(ANALYSIS_BITS):
        return LocalAlgebra(end.place, end.root, disc(arb((1, -end.octave))), 1).of(function)


def by_expansion(function: Form, end: End, box: acb) -> acb:
    """The function on a box near an end, from its local expansion.

    It is NaN unless the box lies in the expansion's disc.

    This sees what cancels, as in (1 − exp(−r²))²/r⁴, where the terms one by one are far larger than their sum.
    """
    assert end.root and end.place.position is not None
    distance = (box - constant_ball(end.place.position)) * end.place.side
    if not distance.real > 0:
        return _NAN
    u = distance ** (1 / arb(end.root))
    for smaller in _SMALLER_DISCS:
        if u.abs_upper() < arb((1, -end.octave - smaller)):
            with suppress(NoExpansionError):
                parts = _expansion_on_disc(function, end._replace(octave=end.octave + smaller))
                return sum(
                    (u ** ball(x.shift) * math.prod([u.log()] * x.logs, start=x.balls[0]) for x in parts), acb(0)
                )
    return _NAN


def _width_of(values: acb) -> float:
    """About log2 of the width of a ball."""
    return log2_size(values.real.rad() + values.imag.rad()) if values.is_finite() else math.inf


class Sector:
    """A sector of r inside one piece of U. It keeps its halves, and all that it finds, for the next energy."""

    def __init__(self, piece: PotentialPiece, low: mpq, high: mpq) -> None:
        self.piece, self.function, self.low, self.high, self.width = piece, piece.function, low, high, high - low
        self._cancelled = 64 * (abs(log2_of(self.width)) // 32 + 1)
        """Bits that cancel: in U, beside a removable singularity; and in U − e, over a long way."""
        self._taylors: dict[int, TaylorPolynomial | None] = {}

    @cached_property
    def halves(self) -> tuple[Sector, Sector]:
        middle = (self.low + self.high) / 2
        return Sector(self.piece, self.low, middle), Sector(self.piece, middle, self.high)

    @cached_property
    def imaginary(self) -> Sector | None:
        """The same sector for the imaginary part of an optical potential, or None where that is 0."""
        return self.piece.imaginary and Sector(self.piece.imaginary, self.low, self.high)

    def working_bits(self, bits: int) -> int:
        """A precision at which `bits` bits of h² U are left, after its terms have cancelled."""
        return 64 * (bits // 64 + 1 + self._middle[1] // 64) + self._cancelled

    def _term_by_term(self, box: acb) -> acb:
        try:
            return _prepared(self.function, ctx.prec)(box)
        except NotRealError:
            return _NAN

    def on(self, box: acb) -> acb:
        """A ball around U on a box.

        If it is finite, U is analytic there. Local expansions are tried too if h² U varies much.
        """
        values = self._term_by_term(box)
        if _width_of(values) + 2 * log2_of(self.width) < 0:
            return values
        return min(
            values, *(by_expansion(self.function, end, box) for end in self.piece.expandable_ends), _NAN, key=_width_of
        )

    @cached_property
    def _middle(self) -> tuple[arb, int]:
        """The value of U in the middle, and how many bits of h² U are lost there because its terms cancel."""
        for attempt in _ATTEMPTS:
            with precision(bits := attempt * (_RANGE_BITS + self._cancelled)):
                value = self._term_by_term(acb(ball((self.low + self.high) / 2))).real
                noise = log2_size(value.rad() * ball(self.width**2)) if value.is_finite() else bits
                if noise < -_RANGE_BITS // 2 or value.rad() * 2 ** (_RANGE_BITS // 2) < abs(value):
                    break
        return value.mid(), int(max(0, min(bits, noise + bits)))

    @property
    def typical(self) -> arb:
        """A typical value of U, which proves nothing."""
        return self._middle[0]

    @cached_property
    def range(self) -> arb:
        """A ball that holds every value of U on the sector."""
        with precision(_RANGE_BITS + self._cancelled):
            return self.on(acb(ball(self.low).union(ball(self.high)))).real

    def taylor(self, bits: int, work: WorkBudget) -> TaylorPolynomial | None:
        """The Taylor polynomial of h² U in units of 2^−bits, or None if the sector is too wide for one."""
        if bits not in self._taylors:
            self._taylors[bits] = self._expanded(bits, work)
        return self._taylors[bits]

    def _variation(self, octaves: int) -> arb:
        """The M of the module's docstring for R = 2^octaves: a bound on h² |U − constant| within R h of the low end."""
        reach = ball(2**octaves * self.width).upper()
        values = self.on(acb(ball(self.low) + arb(0, reach), arb(0, reach)))
        return (values - values.mid()).abs_upper() * ball(self.width**2) if values.is_finite() else arb("inf")

    def _expanded(self, bits: int, work: WorkBudget) -> TaylorPolynomial | None:
        """The Taylor polynomial, with so many terms that the remainder is below one unit. It is None if that fails."""
        working = self.working_bits(bits)
        with precision(working):
            discs = ((octaves, self._variation(octaves)) for octaves in _DISC_OCTAVES)
            usable = next((disc for disc in discs if disc[1] < arb((1, bits // 2))), None)
        if usable is None:
            return None
        octaves, variation = usable
        count = max(1, math.ceil((bits + log2_size(variation) + 2) / octaves))
        lean = max(working - 64, bits + _FEWEST_SPARE_BITS)  # It is enough unless the terms of U cancel.
        for attempt in (lean / working, *_ATTEMPTS):
            work.spend(attempt * count * bits * (len(self.function.terms) + len(self.function.composites())) / 2000)
            with precision(round(attempt * working)):
                r = arb_series([ball(self.low), ball(self.width)], prec=count)
                series = AsSeries(r).value(self.function) * ball(self.width**2 * 2**bits)
                balls = series.coeffs() or [arb(0)]
                rounding = sum((x.rad() for x in balls), arb(0))
                if rounding < 2**_MOST_LOST_BITS and series.prec >= count:
                    while len(balls) > 1 and abs(balls[-1]) < 1:
                        balls.pop()
                    error = rounding + count + variation * arb((1, bits + 1 - octaves * count))
                    return TaylorPolynomial([_floor(x) for x in balls], _floor(error.upper()) + 1, bits)
        return None


def _floor(x: arb) -> int:
    """The whole part of a ball's midpoint."""
    mantissa, exponent = map(int, x.mid().man_exp())
    return mantissa << exponent if exponent >= 0 else mantissa >> min(-exponent, mantissa.bit_length())

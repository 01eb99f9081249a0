"""Intervals of r, and what is proven of the potential on each: its range, and a Taylor polynomial."""

from __future__ import annotations

import math
from functools import cached_property, lru_cache
from typing import NamedTuple

from flint import acb, arb, arb_series, ctx
from gmpy2 import mpq

from lagexact import limits
from lagexact.analysis.values import Function, NotRealError, exponent_of, factor_ball
from lagexact.errors import LimitError
from lagexact.forms.form import Form
from lagexact.forms.terms import Kind
from lagexact.numbers.balls import ball, log2_size, precision
from lagexact.numbers.rational import Rational

_RANGE_BITS = 192
_MOST_LOST_BITS = 10
"""To rounding, in a Taylor polynomial."""


class Work:
    """Counts the work on one level, in units of about one Taylor step at 30 digits."""

    def __init__(self) -> None:
        self.left = float(limits.SHOOTING_WORK)

    def spend(self, units: float) -> None:
        self.left -= units
        if self.left < 0:
            raise LimitError(f"the work on one level is past the limit of {limits.SHOOTING_WORK:,} steps")


class Taylor(NamedTuple):
    """2^bits h² U(low + h s) is within `error` of Σ coefficients[n] s^n for 0 ≤ s ≤ 1, where h is the width."""

    coefficients: list[int]
    error: int
    bits: int


def log2_of(q: Rational) -> int:
    """To within 1."""
    return int(q.numerator.bit_length() - q.denominator.bit_length())


def _raised(x: arb_series, exponent: Rational) -> arb_series:
    if exponent.denominator > 1:
        return (x.log() * ball(exponent)).exp()
    base = x if exponent > 0 else x.inv()
    return math.prod([base] * (abs(int(exponent)) - 1), start=base)


def _series(form: Form, r: arb_series, known: dict[Form, arb_series]) -> arb_series:
    if form not in known:
        total = r * 0
        for term, q in form.radial():
            factors = [_raised(r, term.power)] if term.power else []
            factors += [r.log()] * term.log_power if term.log_power else []
            factors += [_series(exponent, r, known).exp()] if (exponent := exponent_of(term)) else []
            for shape, e in term.shapes:
                if shape.kind is not Kind.EXP:
                    x = _series(shape.argument, r, known)
                    factors.append(
                        _raised(x if shape.kind is Kind.ITSELF else getattr(x, shape.kind.name.lower())(), e)
                    )
            total += math.prod(factors, start=r * 0 + factor_ball(term.factor) * ball(q))
        known[form] = total
    return known[form]


@lru_cache(64)
def _prepared(function: Form, bits: int) -> Function:
    return Function(function)


class Cell:
    """An interval inside one piece. It keeps its halves and what it finds, for the next energy."""

    def __init__(self, function: Form, low: mpq, high: mpq) -> None:
        self.function, self.low, self.high, self.width = function, low, high, high - low
        self._cancelled = 64 * (abs(log2_of(self.width)) // 32 + 1)
        """Bits that cancel: in U, beside a removable singularity; and in U − e, over a long way."""
        self._taylors: dict[int, Taylor | None] = {}

    @cached_property
    def halves(self) -> tuple[Cell, Cell]:
        middle = (self.low + self.high) / 2
        return Cell(self.function, self.low, middle), Cell(self.function, middle, self.high)

    def _on(self, box: acb) -> acb:
        try:
            return _prepared(self.function, ctx.prec)(box)
        except NotRealError:
            return acb(arb("nan"))

    @cached_property
    def typical(self) -> arb:
        """U in the middle."""
        with precision(_RANGE_BITS + self._cancelled):
            return self._on(acb(ball((self.low + self.high) / 2))).real.mid()

    @cached_property
    def range(self) -> arb:
        with precision(_RANGE_BITS + self._cancelled):
            return self._on(acb(ball(self.low).union(ball(self.high)))).real

    def taylor(self, bits: int, work: Work) -> Taylor | None:
        """None if the cell is too wide for one."""
        if bits not in self._taylors:
            self._taylors[bits] = self._expanded(bits, work)
        return self._taylors[bits]

    def _variation(self) -> arb:
        """M, a bound on h² |U − constant| within 2h of the low end. By Cauchy, coefficient n is at most M/2^n."""
        reach = ball(2 * self.width).upper()
        values = self._on(acb(ball(self.low) + arb(0, reach), arb(0, reach)))
        return (values - values.mid()).abs_upper() * ball(self.width**2) if values.is_finite() else arb("inf")

    def _expanded(self, bits: int, work: Work) -> Taylor | None:
        working = 64 * (bits // 64 + 1) + self._cancelled
        with precision(working):
            variation = self._variation()
        if not variation < arb((1, bits // 2)):
            return None
        count = max(1, bits + int(log2_size(variation)) + 2)
        for attempt in (1, 2, 4, 8):
            work.spend(attempt * count * bits * (len(self.function.terms) + len(self.function.shapes())) / 2000)
            with precision(attempt * working):
                r = arb_series([ball(self.low), ball(self.width)], prec=count)
                series = _series(self.function, r, {}) * ball(self.width**2 * 2**bits)
                balls = series.coeffs() or [arb(0)]
                rounding = sum((x.rad() for x in balls), arb(0))
                if rounding < 2**_MOST_LOST_BITS and series.prec >= count:
                    while len(balls) > 1 and abs(balls[-1]) < 1:
                        balls.pop()
                    error = rounding + count + variation * arb((1, bits + 1 - count))
                    return Taylor([_floor(x) for x in balls], _floor(error.upper()) + 1, bits)
        return None


def _floor(x: arb) -> int:
    mantissa, exponent = map(int, x.mid().man_exp())
    return mantissa << exponent if exponent >= 0 else mantissa >> min(-exponent, mantissa.bit_length())

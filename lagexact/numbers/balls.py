"""The bridge to python-flint's rationals and ball arithmetic."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from flint import arb, ctx, fmpq
from gmpy2 import mpq

from lagexact.numbers.exact import Exact, raw_terms

_LOCK = threading.RLock()


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """Work at `bits` bits. python-flint keeps one setting for all threads, so hold a lock and restore it."""
    with _LOCK:
        saved = ctx.prec, ctx.cap
        ctx.prec, ctx.cap = bits, 10
        try:
            yield
        finally:
            ctx.prec, ctx.cap = saved


def to_fmpq(q: Any) -> fmpq:
    return fmpq(int(q.numerator), int(q.denominator))


def from_fmpq(q: Any) -> mpq:
    return mpq(int(q.numerator), int(q.denominator))


def ball(value: Any) -> arb:
    """A ball around a rational, an Exact or an Enclosure, at the working precision."""
    if type(value) is Exact:
        total = arb(0)
        for h, m, q in raw_terms(value):
            term = arb(int(q.numerator)) / int(q.denominator)
            if m != 1:
                term *= arb(int(m)).sqrt()
            total += term * arb.const_sqrt_pi() ** h if h else term
        return total
    return value.ball(ctx.prec) if hasattr(value, "ball") else arb(to_fmpq(value))


def point(x: arb) -> mpq:
    """The exact value of a ball of radius 0."""
    mantissa, exponent = x.man_exp()
    return int(mantissa) * mpq(2) ** int(exponent)


def ends(x: arb) -> tuple[mpq, mpq]:
    middle, radius = point(x.mid()), point(x.rad())
    return middle - radius, middle + radius

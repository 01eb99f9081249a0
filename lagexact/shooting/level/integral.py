"""The integral ∫ F(r) u(r)² dr of a function with no delta function in it, for the wave function of a true level.

On each sector, F is replaced by the Taylor polynomial of a `Sector`, with its proven error, and the product with
the square of the span's polynomial is integrated exactly. A sector that is too wide for that is halved.
The error of u² counts with ∫|F| dr. Where u or F is only bounded, so is the integral: near r = 0, at large r, and in
the interfaces of F.
"""

import math
from collections.abc import Iterator
from functools import reduce
from itertools import pairwise
from typing import NamedTuple

from flint import acb, acb_poly, arb
from gmpy2 import mpq

from lagexact.errors import UndecidedError
from lagexact.numbers.balls import ball, log2_size, precision
from lagexact.operators.analysis.chart import PoleError
from lagexact.operators.analysis.growth import GrowthLaw, asymptotic_bounds
from lagexact.operators.analysis.local_expansion import ANALYSIS_BITS, INFINITY, ORIGIN
from lagexact.operators.analysis.values import constant_ball, shown
from lagexact.operators.forms.form import Form
from lagexact.shooting.level.wave import BoundWave
from lagexact.shooting.problem.equation import PotentialPiece, interface_between, pieces_of_function
from lagexact.shooting.problem.origin import power_above
from lagexact.shooting.problem.sectors import Sector, WorkBudget
from lagexact.shooting.propagation.spans import WaveSpan

_LOOSEST, _SHARE_OF_WORK, _SAMPLED_SPANS = 16, 1 / 200, 4
_GUARD_BITS = 16


class Weight:
    """A function F as its `pieces`.

    Below the radius `near`, |F| is at most the power `law` of x = 1/r, if there is one.
    """

    def __init__(self, function: Form) -> None:
        try:
            self.pieces = list(pieces_of_function(function))
        except PoleError as error:
            raise UndecidedError(
                f"the operator has a pole{f' at {shown(error.position)}' if error.position else ''}, so its "
                "expectation diverges unless the wave function has a node exactly there"
            ) from None
        self.is_there = any(piece.function for piece in self.pieces)
        first, laws = self.pieces[0], list[tuple[GrowthLaw, mpq]]()
        with precision(ANALYSIS_BITS):
            self.origin_bounds = list(asymptotic_bounds(first.function, ORIGIN, first.first_octave()))
            for asymptotic, _ in self.origin_bounds:
                laws += [(law, mpq(1, asymptotic.start))] if (law := power_above(asymptotic, first.function)) else []
        best = min(laws, key=lambda pair: pair[0].power) if laws else None
        self.law: GrowthLaw | None = best[0] if best else None
        self.near = best[1] if best else mpq(0)

    def inner_bound(self, wave: BoundWave, r: mpq) -> arb | None:
        """An upper bound on ∫|F| u² dr from 0 to an r that is below `near` and the spans, or None if none is found."""
        if self.law is None or (exponent := 2 * wave.inner_power + 1 - self.law.power) <= 0:
            return None
        return self.law.at(1 / r) * wave.bound_at(r) ** 2 * ball(r / exponent)

    def outer_bound(self, wave: BoundWave) -> tuple[mpq, arb]:
        """An r beyond the spans and the interfaces of F, and an upper bound on ∫|F| u² dr from there on."""
        last, rate = self.pieces[-1], 2 * wave.decay
        first = max(0, int(log2_size(constant_ball(last.low))))
        for asymptotic, (_, _, law) in asymptotic_bounds(last.function, INFINITY, first):
            r = max(wave.last, mpq(asymptotic.start))
            if law and (integral := law._replace(linear=law.linear - rate).integral(r)) is not None:
                return r, integral * ball(rate * r).exp() * wave.bound_at(r) ** 2
        raise UndecidedError(
            "the operator grows so quickly at large r that lagexact cannot prove its expectation finite"
        )

    def share_beyond(self, wave: BoundWave) -> float:
        """About log2 of the share of the integral that lies beyond the spans. It only chooses how far they reach."""
        last, beyond = self.pieces[-1], self.outer_bound(wave)[1]
        spans = [span for span in wave.spans[::-_SAMPLED_SPANS] if ball(span.low) > constant_ball(last.low)]
        sizes = [log2_size(_part(Sector(last, span.low, span.high), span).estimate) for span in spans]
        return log2_size(beyond) - max(sizes) if sizes and last.function else -math.inf


class _Part(NamedTuple):
    """A sector inside one span. `size` is an upper bound on ∫|F| dr over it, and `bound` is one on ∫|F| u² dr."""

    sector: Sector
    span: WaveSpan
    size: arb
    bound: arb
    estimate: arb


def _part(sector: Sector, span: WaveSpan) -> _Part:
    width, square = ball(sector.width), span.largest() ** 2
    size = sector.range.abs_upper() * width if sector.range.is_finite() else arb("inf")
    return _Part(sector, span, size, (size * square).upper(), abs(sector.typical * width * square).mid())


def _sharpened(parts: list[_Part]) -> list[_Part]:
    """The parts, halved until none has a bound far above the estimate of the whole. That finds a narrow spike."""
    work = WorkBudget(_SHARE_OF_WORK)
    while True:
        enough = _LOOSEST * sum((part.estimate for part in parts if part.estimate.is_finite()), arb(0))
        worst = max(range(len(parts)), key=lambda i: log2_size(parts[i].bound))
        if parts[worst].bound <= enough or work.left < 1 and parts[worst].bound.is_finite():
            return parts
        work.spend(1)
        parts[worst : worst + 1] = [_part(half, parts[worst].span) for half in parts[worst].sector.halves]


def _with_polynomial(part: _Part, tolerance: arb, work: WorkBudget) -> arb | None:
    """A ball around the integral of F times the square of a span's polynomial, or None if the part is too wide.

    With r = low + h s, the Taylor polynomial T(s) is within its error of 2^bits h² F. So the integral is that of
    T u²/(2^bits h) from s = 0 to 1, to within that error times the largest u², over 2^bits h.
    """
    sector, span = part.sector, part.span
    if not part.size.is_finite():
        return None
    log_scale, wanted = log2_size(part.size * ball(sector.width)), log2_size(part.bound / tolerance) + _GUARD_BITS
    bits = int(max(wanted - log_scale, 2 * (log_scale + _GUARD_BITS), _GUARD_BITS))
    if (taylor := sector.taylor(bits, work)) is None:
        return None
    span_width = span.high - span.low
    u = span.polynomial(acb_poly([ball((sector.low - span.low) / span_width), ball(sector.width / span_width)]))
    mean = (acb_poly(taylor.coefficients) * u * u).integral()(acb(1)).real
    return (mean + arb(0, taylor.error * span.largest() ** 2)) / ball(sector.width * 2**bits)


def _overlaps(piece: PotentialPiece, low: mpq, high: mpq, spans: list[WaveSpan]) -> Iterator[tuple[Sector, WaveSpan]]:
    """The part of a range of r that lies in each span."""
    for span in spans:
        if (start := max(low, span.low)) < (stop := min(high, span.high)):
            yield Sector(piece, start, stop), span


def weighted_integral(weight: Weight, wave: BoundWave) -> arb | None:
    """A ball around ∫ F u² dr, or None if the wave function's bound near r = 0 is too weak for one."""
    near, (far, outer) = min(weight.near, wave.first), weight.outer_bound(wave)
    if (inner := weight.inner_bound(wave, near)) is None:
        return None
    spans, error = wave.spans_covering(near, far), inner + outer
    interfaces = [interface_between(left, right, wave.bits) for left, right in pairwise(weight.pieces)]
    for interface in interfaces:
        sizes = (span.largest() for span in spans if span.low <= interface.high and interface.low <= span.high)
        error += ball(interface.integral) * reduce(arb.max, sizes) ** 2
    lows = [near, *(interface.high for interface in interfaces)]
    highs = [*(interface.low for interface in interfaces), far]
    ranges = zip(weight.pieces, lows, highs)
    overlaps = (_overlaps(piece, low, high, spans) for piece, low, high in ranges if piece.function)
    parts = [_part(*overlap) for of_piece in overlaps for overlap in of_piece]
    parts = _sharpened(parts) if parts else []
    total, tolerance = arb(0), (sum((part.bound for part in parts), arb(0)) * arb((1, -wave.bits))).upper()
    work = WorkBudget()
    while parts and tolerance.is_finite():
        part = parts.pop()
        if part.bound <= tolerance or not part.span.polynomial.length():
            error += part.bound
        elif (found := _with_polynomial(part, tolerance, work)) is not None:
            total += found
            error += part.size * part.span.square_error()
        else:
            work.spend(1)
            parts += [_part(half, part.span) for half in part.sector.halves]
    return total + arb(0, error) if error.is_finite() and not parts else arb("nan")

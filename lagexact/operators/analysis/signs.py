"""Find where a function of r is positive and where it is negative, so that abs, sign, min and max become steps.

The claim is this: on each region that `signed_regions` returns, the function has the given sign, but for single points.
The checks are these:

- The chart proves the function analytic on each stretch, and 0 outside them.
- `_clear_edge` proves that it keeps one sign within some distance of each end of a stretch.
- `_crossings` covers the rest with intervals on which the function has no zero, or is monotonic.
- A zero is written as a simple number only if `_exact_zero` finds that the function is exactly 0 there.
"""

from functools import lru_cache
from typing import NamedTuple

from flint import arb

from lagexact import limits
from lagexact.errors import LimitError, UndecidedError
from lagexact.numbers.balls import log2_size, point, precision
from lagexact.operators.analysis.chart import End, chart, is_inside, middle_of, simple_numbers
from lagexact.operators.analysis.growth import asymptotic_bounds
from lagexact.operators.analysis.local_expansion import ANALYSIS_BITS, INFINITY, Place
from lagexact.operators.analysis.one_sided import limit
from lagexact.operators.analysis.steps import Segment
from lagexact.operators.analysis.unnamed_zeros import canonical_zero
from lagexact.operators.analysis.values import BallFunction, constant_ball, shown
from lagexact.operators.forms.form import Form, IsolatedZero

_FINEST, _DEPTH_STEP = 200, 8
"""The most times that an interval is halved, and after how many of those a simple number is sought in it again."""
_SUBJECT = "the argument of abs, sign or step, or the difference of those of min or max,"


class SignedRegion(NamedTuple):
    """Between the constants `low` and `high`, a function has this `sign`: 1, −1 or 0. None stands for infinity."""

    low: Form
    high: Form | None
    sign: int


def _clear_edge(function: Form, place: Place, room: arb) -> tuple[arb, int]:
    """An r such that the function keeps one sign from there to the place, and that sign. It is within `room` of it."""
    for asymptotic, bound in asymptotic_bounds(function, place, max(0, -int(log2_size(room)))):
        if bound.sign:
            return End(place, None, 0).edge(asymptotic.octave), bound.sign
    raise UndecidedError(f"{_SUBJECT} may change its sign without end near {End(place, None, 0)}")


def _exact_zero(segment: Segment, around: arb) -> Form | None:
    """A simple number in the ball and in the segment, at which the function is exactly 0, or None if none is found."""
    for position in simple_numbers(segment.function, around):
        is_near = around.contains(constant_ball(position)) and is_inside(position, segment)
        if is_near and limit(segment.function, Place(position, 1)) == Form():
            return position
    return None


def _only_zero(segment: Segment, left: arb, right: arb) -> Form:
    """The one zero of a function that is monotonic from `left` to `right`, and changes its sign there."""
    unnamed = canonical_zero(IsolatedZero(segment.function, point(left), point(right)))
    around = arb(constant_ball(unnamed).mid(), (right - left).upper() * arb((1, -_FINEST)))
    is_alone = left < around < right
    return (_exact_zero(segment, around) if is_alone else None) or unnamed


def _crossings(segment: Segment, low: arb, high: arb) -> list[Form] | Form:
    """The points from `low` to `high` at which the function changes its sign, in order.

    Where a zero is not a plain crossing, as that of (r − 1)² is not, the result is that one point. The segment must
    then be cut there.
    """
    value, slope = BallFunction(segment.function).real, BallFunction(segment.function.derivative()).real
    found, waiting, deepest = list[Form](), [(low, high)], _DEPTH_STEP
    for _ in range(limits.BOXES):
        if not waiting:
            return found
        left, right = waiting.pop()
        whole, middle = left.union(right), middle_of(left, right)
        if not value(whole).contains(0):
            continue
        if not slope(whole).contains(0) and not (both_ends := value(left) * value(right)).contains(0):
            found += [_only_zero(segment, left, right)] if both_ends < 0 else []
            continue
        depth = log2_size(middle) - log2_size(right - left)
        if depth >= deepest:
            deepest += _DEPTH_STEP
            if position := _exact_zero(segment, arb(middle, (middle * (right - left)).sqrt().upper())):
                return position
        if depth > _FINEST:
            raise UndecidedError(f"lagexact cannot tell whether {_SUBJECT} changes its sign at {shown(middle)}")
        waiting += [(middle, right), (left, middle)]
    raise LimitError(f"the search for changes of sign near {shown(left)} is past the limit of {limits.BOXES:,} boxes")


def _regions(segment: Segment) -> list[SignedRegion]:
    """The regions of a segment on which the function is analytic."""
    function, start, stop = segment
    room = arb(1) if stop is None else constant_ball(stop - start)
    low, sign = _clear_edge(function, Place(start, 1), room)
    if stop is None:
        high, _ = _clear_edge(function, INFINITY, 1 / constant_ball(start + 1))
    else:
        high, _ = _clear_edge(function, Place(stop, -1), room)
    found = _crossings(segment, low.lower(), high.upper())
    if isinstance(found, Form):
        return _regions(segment._replace(high=found)) + _regions(segment._replace(low=found))
    limits.require(len(found), limits.SINGULAR_POINTS, "the number of steps and singular points")
    ends = zip([start, *found], [*found, stop])
    return [SignedRegion(first, last, sign * (-1) ** i) for i, (first, last) in enumerate(ends)]


@lru_cache(256)
def signed_regions(function: Form) -> tuple[SignedRegion, ...]:
    """The regions of a function with no delta function in it. They cover the axis, and neighbours differ in sign."""
    regions: list[SignedRegion] = []

    def add(region: SignedRegion) -> None:
        if regions and regions[-1].sign == region.sign:
            region = region._replace(low=regions.pop().low)
        regions.append(region)

    reached: Form | None = Form()
    with precision(ANALYSIS_BITS):
        for piece, low, high in chart(function, True):
            assert reached is not None and low.place.position is not None
            if low.place.position != reached:
                add(SignedRegion(reached, low.place.position, 0))
            reached = high.place.position
            for region in _regions(Segment(piece, low.place.position, reached)):
                add(region)
    if reached is not None:
        add(SignedRegion(reached, None, 0))
    return tuple(regions)

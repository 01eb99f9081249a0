"""Chart the positive axis for a function of r: the stretches on which it is analytic, and how each of them ends.

The claim is this: the function is 0 outside the stretches that `chart` returns, and is real and analytic inside each.
At each end of a stretch it has a local expansion, or else asymptotic bounds. The checks are these:

- `_end` proves the expansion on a disc, or the bounds, within some distance of an end.
- `_singular_point` covers the rest of the stretch with intervals on which the function has a finite ball. Where it
  cannot, it finds the singular point, and the stretch is cut there.
- `_require_no_pole` refuses an end at r > 0 whose expansion starts with a power that is not integrable.

The chart depends neither on the basis nor on the precision. Making it finds every pole, and every value that is not
real.
"""

from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from flint import acb, arb
from gmpy2 import mpq

from lagexact import limits
from lagexact.errors import DivergentError, LagexactError, LimitError, UndecidedError
from lagexact.numbers.balls import ends, log2_size, precision
from lagexact.numbers.closed import HALF
from lagexact.numbers.exact import Exact
from lagexact.numbers.rational import Rational, simplest_between, to_fraction
from lagexact.operators.analysis.growth import OCTAVES, AsymptoticBounds, NoBoundError
from lagexact.operators.analysis.local_expansion import (
    ANALYSIS_BITS,
    INFINITY,
    LocalAlgebra,
    NoExpansionError,
    Place,
    disc,
    root_at,
)
from lagexact.operators.analysis.steps import Segment, segments, zero_of
from lagexact.operators.analysis.values import BallFunction, NotRealError, constant_ball, require_finite, shown, sign_of
from lagexact.operators.forms.form import Form
from lagexact.operators.forms.functions import PI, logarithm

_FINEST = 200
"""The most times that a disc or an interval is halved."""
_SIMPLE_DENOMINATOR = 10**24
"""A singular point is sought among the fractions whose denominators are below this."""
_UNBOUNDED_SCAN = 2**10
"""How far a function is searched for a pole to name, if it has no bound at infinity."""


class End(NamedTuple):
    """One end of a stretch, and what is proven near it.

    With a `root`, the function has a local expansion for |u| ≤ 2^−octave, where the distance is u^root. Without one, it
    has asymptotic bounds for x ≥ 2^octave, where x is r or the inverse distance.
    """

    place: Place
    root: int | None
    octave: int

    def edge(self, octave: int) -> arb:
        """The r at which u is 2^−octave, or x is 2^octave."""
        if self.place.position is None:
            return arb((1, octave))
        return constant_ball(self.place.position) + arb((self.place.side, -octave * (self.root or 1)))

    def __str__(self) -> str:
        return "large r" if self.place.position is None else shown(self.place.position)


class PoleError(DivergentError):
    """The function itself has a pole at `position`. A node of a state may still cancel it."""

    def __init__(self, message: str, position: Form | None = None) -> None:
        super().__init__(message)
        self.position = position


class Stretch(NamedTuple):
    """Between two ends, the function is this one, which has no step and is analytic."""

    function: Form
    low: End
    high: End


class Singularity(NamedTuple):
    """The leading behaviour coefficient × distance^power × |log distance|^logs."""

    power: Rational
    logs: int
    coefficient: arb


def leading_terms(function: Form, end: End) -> list[Singularity]:
    """The first term of each part of the function's expansion at an end, the most singular first."""
    assert end.root
    with precision(ANALYSIS_BITS):
        expansion = LocalAlgebra(end.place, end.root, acb(0), 1).of(function)
        terms = [
            Singularity(mpq(part.shift) / end.root, part.logs, part.balls[0].real / (-end.root) ** part.logs)
            for part in expansion
        ]
    return sorted(terms, key=lambda term: (term.power, -term.logs))


def _end(function: Form, place: Place, room: arb) -> End | None:
    """The end of a stretch at this place, which takes up less than `room` of it.

    It is None if nothing is proven there.
    """
    first = max(0, 2 - int(log2_size(room)))
    try:
        if place.position is not None and (root := root_at(function, place)):
            for octave in range(-(-first // root), first + _FINEST):
                with suppress(NoExpansionError):
                    LocalAlgebra(place, root, disc(arb((1, -octave))), 1).of(function)
                    return End(place, root, octave)
        for octave in OCTAVES:
            with suppress(NoBoundError):
                AsymptoticBounds(place, octave + first).of(function)
                return End(place, None, octave + first)
    except NotRealError as error:
        side = "at" if place.position is None else "just above" if place.side > 0 else "just below"
        raise NotRealError(f"{error} {side} {End(place, None, 0)}") from None
    return None


def _require_no_pole(function: Form, end: End) -> None:
    """Refuse a function that is not integrable at an end with r > 0. At r = 0, the states decide that."""
    if end.place.position and end.root and (terms := leading_terms(function, end)) and terms[0].power <= -1:
        if terms[0].coefficient.contains(0):
            raise UndecidedError(f"the operator may have a pole at {end}: lagexact cannot prove that it cancels")
        raise PoleError(f"the operator has a pole at {end}, so the integral diverges", end.place.position)


def simple_numbers(function: Form, around: arb) -> Iterator[Form]:
    """The constants in the ball `around` at which a singular point is likely to be.

    They are the zeros of linear arguments, simple fractions, and the roots, multiples of π and logarithms of those.
    """

    def simplest(x: arb) -> Iterator[Exact]:
        if x > 0 and x < _SIMPLE_DENOMINATOR:
            low, high = ends(x)
            found = simplest_between(to_fraction(low), to_fraction(high))
            if found.denominator < _SIMPLE_DENOMINATOR:
                yield Exact(found)

    for composite in function.composites():
        if composite.argument.derivative().is_constant and constant_ball(zero := zero_of(composite.argument)).overlaps(
            around
        ):
            yield zero
    yield from map(Form.constant, simplest(around))
    roots = (q for q in simplest(around * around) if q.signed_square().denominator < _SIMPLE_DENOMINATOR)
    yield from (Form.constant(Exact.sqrt(q)) for q in roots)
    yield from (PI * q for q in simplest(around / arb.pi()))
    yield from (logarithm(Form.constant(q)) for q in simplest(around.exp()))


def middle_of(left: arb, right: arb) -> arb:
    """The point at which to halve an interval of r > 0. A long one is halved in log r."""
    return ((left * right).sqrt() if right > 4 * left else (left + right) / 2).mid()


def is_inside(position: Form, segment: Segment) -> bool:
    return sign_of(position - segment.low) > 0 and (segment.high is None or sign_of(segment.high - position) > 0)


def _singular_point(segment: Segment, low: arb, high: arb) -> Form | None:
    """A point of the segment at which it is not analytic, or None if it is proven analytic from `low` to `high`.

    Intervals with no finite ball are halved. As they get narrow, simple numbers nearby are tried as the singular point.
    """
    function = segment.function
    evaluate, waiting, deepest = BallFunction(function), [(low.lower(), high.upper())], 8
    for _ in range(limits.BOXES):
        if not waiting:
            return None
        left, right = waiting.pop()
        if evaluate.real(left.union(right)).is_finite():
            continue
        middle = middle_of(left, right)
        depth = log2_size(middle) - log2_size(right - left)
        if depth >= deepest:
            deepest += 8
            nearby = arb(middle, (middle * (right - left)).sqrt().upper())
            for around in (nearby, arb(middle, 4 * (right - left).upper())):
                for position in simple_numbers(function, around):
                    if is_inside(position, segment) and not evaluate.real(constant_ball(position)).is_finite():
                        return position
        if depth > _FINEST:
            for side in (1, -1):
                evaluate.real(middle * (1 + arb((side, -_FINEST // 4))))  # This raises if it is not real there.
            raise LagexactError(f"the operator has a pole, or another singular point, at {shown(middle)}")
        waiting += [(middle, right), (left, middle)]
    raise LimitError(f"the search for poles near {shown(left)} is past the limit of {limits.BOXES:,} boxes")


def _finite_end(function: Form, place: Place, room: arb, allows_poles: bool) -> End:
    """The end of a stretch at a finite place. It raises if nothing is proven there."""
    assert place.position is not None
    end = _end(function, place, room.min(constant_ball(place.position)) if place.position else room)
    if end is None:
        raise UndecidedError(f"the operator is singular at {shown(place.position)} in a way that lagexact cannot bound")
    if not allows_poles:
        _require_no_pole(function, end)
    return end


def _stretch(segment: Segment, allows_poles: bool) -> Stretch | Form:
    """The segment as one stretch, or else a singular point inside it."""
    function, start, stop = segment
    room = arb(4) if stop is None else constant_ball(stop - start)
    low, high = _finite_end(function, Place(start, 1), room, allows_poles), None
    fault: LagexactError = UndecidedError("lagexact finds no bound on the operator at large r: it may have poles there")
    try:
        if stop is None:
            high = _end(function, INFINITY, 1 / constant_ball(start + 1))
        else:
            high = _finite_end(function, Place(stop, -1), room, allows_poles)
    except (NotRealError, UndecidedError) as error:  # The trouble may begin sooner, which is the place to name.
        fault = error
    scan_end = start + _UNBOUNDED_SCAN if stop is None else (start + stop) * HALF
    last = high.edge(high.octave) if high else constant_ball(scan_end)
    if (position := _singular_point(segment, low.edge(low.octave + 1), last)) is not None:
        return position
    if high is None:
        raise fault
    return Stretch(function, low, high)


@lru_cache(256)
def chart(function: Form, allows_poles: bool = False) -> tuple[Stretch, ...]:
    """The stretches of a function with no delta function in it, in order.

    The first pole that it finds is an error, unless it `allows_poles`.
    """
    for form in (function, *(composite.argument for composite in function.composites())):
        for term in form.terms:
            require_finite(term.factor)
    stretches: list[Stretch] = []
    with precision(ANALYSIS_BITS):
        waiting = segments(function)[::-1]
        while waiting:
            limits.require(
                len(stretches) + len(waiting), limits.SINGULAR_POINTS, "the number of steps and singular points"
            )
            segment = waiting.pop()
            found = _stretch(segment, allows_poles)
            if isinstance(found, Stretch):
                stretches.append(found)
            else:
                waiting += [segment._replace(low=found), segment._replace(high=found)]
    return tuple(stretches)

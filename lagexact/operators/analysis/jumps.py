"""Find the delta functions of an operator: those that a derivative makes where a function jumps.

If f has the limits f(a−) and f(a+), its derivative holds (f(a+) − f(a−)) δ(r − a). Composition of forms only notes each
f that may jump, as a composite of the kind JUMPS. Here that note is replaced by the delta functions themselves. A
function g that multiplies one of them is then replaced by its values:

    g δ^(j)(r − a) = Σ_i (−1)^i C(j, i) g^(i)(a) δ^(j−i)(r − a).

The conditions, and where they are checked, are these:

- Every point a must be found, however the jump or kink was typed. `_candidates` takes them from the chart of f.
- f must have both limits. If it has not, `_require_harmless` checks that g takes it to 0 on both sides.
- No two delta functions may meet at one point. `_deltas` checks that.
- The values of g just above a and just below it must give one result. `_require_one_value` checks that.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from lagexact.errors import LagexactError, UndecidedError
from lagexact.numbers.balls import precision
from lagexact.operators.analysis.chart import chart
from lagexact.operators.analysis.local_expansion import ANALYSIS_BITS, Place
from lagexact.operators.analysis.one_sided import limit
from lagexact.operators.analysis.steps import Segment, beside, edges, segments, window, zero_of
from lagexact.operators.analysis.values import BallFunction, constant_ball, shown, sign_of
from lagexact.operators.forms.form import RATIONAL, UNIT, Composite, Composites, Form, R, RadialTerm
from lagexact.operators.forms.kinds import FunctionKind

_SIDES = -1, 1


class _DeltaTerm(NamedTuple):
    """The terms cofactor(r) × deltas × (d/dr)^order, where `deltas` are the composites that live on single points."""

    cofactor: Form
    deltas: Composites
    order: int


def _delta_terms(form: Form) -> list[_DeltaTerm]:
    """The terms of a form that hold delta functions, with like ones added."""
    cofactors: dict[tuple[Composites, int], Form] = {}
    for term, coefficient in form.radial():
        if deltas := frozenset(item for item in term.composites if item[0].is_pointlike):
            rest = Form.of(term._replace(composites=term.composites - deltas, order=0), coefficient)
            cofactors[deltas, term.order] = cofactors.get((deltas, term.order), Form()) + rest
    return [_DeltaTerm(cofactor, *key) for key, cofactor in cofactors.items()]


def _touches(segment: Segment, position: Form) -> bool:
    """Whether the position lies in the segment or at one of its ends."""
    return sign_of(position - segment.low) >= 0 and (segment.high is None or sign_of(segment.high - position) >= 0)


def _breaks_at(function: Form, position: Form) -> bool:
    """Whether a root, a logarithm or the like in the function is singular there.

    A mere pole makes no delta function.
    """
    doubtful = (item for item in function.powers_of_composites() if item[0].may_break(item[1]))
    return not all(
        BallFunction(Form.of_composite(*item)).real(constant_ball(position)).is_finite() for item in doubtful
    )


def _candidates(function: Form, live: list[Segment]) -> set[Form]:
    """The points at which a function may jump, on the `live` segments and at their ends."""
    found = set(edges(function))
    if any(
        composite.kind is not FunctionKind.STEP and composite.may_break(exponent)
        for composite, exponent in function.powers_of_composites()
    ):
        for stretch in (stretch for _, low, high in live for stretch in chart(function * window(low, high), True)):
            positions = (end.place.position for end in (stretch.low, stretch.high))
            found |= {position for position in positions if position and _breaks_at(stretch.function, position)}
    return {position for position in found if any(_touches(segment, position) for segment in live)}


def _require_harmless(function: Form, cofactor: Form, position: Form, primes: int) -> None:
    """Refuse a function that has no limit at a position, unless the cofactor takes it to 0 on both sides."""
    for side in _SIDES:
        one_sided, slope = beside(function, position, side), beside(cofactor, position, side)
        for _ in range(primes + 1):
            if limit(slope * one_sided, Place(position, side)) != Form():
                raise UndecidedError(
                    f"the operator takes the derivative of a function with no finite limit at {shown(position)}. "
                    "lagexact finds no proof for its integral; move the derivative onto the bra, by parts"
                )
            slope = slope.derivative()


def _jump(composite: Composite, cofactor: Form, position: Form) -> Form:
    """The size f(a+) − f(a−) of the jump at one position, where f is the argument of the composite."""
    limits = []
    for side in _SIDES:
        try:
            limits.append(limit(beside(composite.argument, position, side), Place(position, side)))
        except LagexactError:
            if beside(cofactor, position, side):
                raise
            return Form()  # The function has no values on this side, where a step turns the operator off.
    below, above = limits
    if below is None or above is None:
        _require_harmless(composite.argument, cofactor, position, composite.primes)
        return Form()
    return above - below


def _strengths(composite: Composite, cofactor: Form) -> dict[Form, Form]:
    """The constant that multiplies each delta function of a composite, by its position."""
    if composite.kind is FunctionKind.DELTA:
        return {zero_of(composite.argument): UNIT}
    positions = _candidates(composite.argument, segments(cofactor))
    return {position: jump for position in positions if (jump := _jump(composite, cofactor, position))}


def _require_one_value(mismatch: Form) -> None:
    """Refuse an operator whose delta functions differ by this `mismatch`, as their cofactors are taken on each side."""
    strengths: dict[RadialTerm, Form] = {}
    for term, coefficient in mismatch.radial():
        delta = term._replace(factor=RATIONAL)
        strengths[delta] = strengths.get(delta, Form()) + Form.constant_of(term, coefficient)
    for delta in sorted(strengths, key=lambda delta_term: constant_ball(strengths[delta_term]).contains(0)):
        ((composite, _),) = delta.composites
        place = shown(zero_of(composite.argument))
        if constant_ball(strengths[delta]).contains(0):
            raise UndecidedError(f"lagexact cannot prove that the operator is continuous at {place}, as it must be")
        raise LagexactError(f"a step, or another jump, times its own derivative has no value, at {place}")


def _spread(cofactor: Form, place: Place, primes: int) -> Iterator[Form]:
    """The terms of cofactor × δ^(primes) in the module's formula, from the values of the cofactor on one side."""
    assert place.position is not None
    slope = beside(cofactor, place.position, place.side)
    for i in range(primes + 1):
        if (value := limit(slope, place)) is None:
            raise LagexactError(f"a delta function meets a singular point of the operator at {shown(place.position)}")
        delta = Form.of_composite(Composite(FunctionKind.DELTA, R - place.position, primes - i))
        yield (value * delta * ((-1) ** i * math.comb(primes, i)))
        slope = slope.derivative() if i < primes else slope


def _deltas(delta_term: _DeltaTerm, side: int) -> Iterator[Form]:
    """The explicit delta functions of one term, from the values of its cofactor on one side of each."""
    strengths = [_strengths(composite, delta_term.cofactor) for composite, _ in delta_term.deltas]
    (composite, exponent), *others = delta_term.deltas
    for position in set(strengths[0]).intersection(*strengths):  # Elsewhere one of the factors is 0.
        if others or exponent != 1:
            raise LagexactError(f"a delta function cannot be squared, as it is at {shown(position)}")
        for delta in _spread(delta_term.cofactor, Place(position, side), composite.primes):
            yield delta * strengths[0][position] * Form.of(RadialTerm(order=delta_term.order))


@lru_cache(512)
def with_deltas(form: Form) -> Form:
    """The same operator, in which every delta function is explicit and has a constant coefficient."""
    if not (delta_terms := _delta_terms(form)):
        return form
    with precision(ANALYSIS_BITS):
        below, above = (
            sum((x for delta_term in delta_terms for x in _deltas(delta_term, side)), Form()) for side in _SIDES
        )
        _require_one_value(above - below)
    return form.ordinary() + Form(form.momentum()) + above

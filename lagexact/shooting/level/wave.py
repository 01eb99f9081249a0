"""Enclose the wave function of a true level on the whole axis.

The regular solution is propagated outward, and the decaying one inward, for every energy in a ball around the level. At
the true energy they are one function, so they are joined at the node where both are best known. The two ends have
bounds:

- From the last node R on, U − e ≥ κ² is proven, by `_decay_beyond`. So there u'/u ≤ 0, which starts the inward
  solution, and |u(r)| ≤ |u(R)| e^(−κ(r − R)).
- Below the first node r₁, |u(r)| ≤ |u(r₁)| (r/r₁)^m, if r u'/u ≥ m there. That holds at the start of the path. It goes
  on holding where r² (U − e) ≥ m (m − 1), since z = r u'/u obeys r z' = r² (U − e) − z (z − 1). `_inner_power` finds m.
"""

import bisect
from typing import NamedTuple

from flint import acb, acb_poly, arb
from gmpy2 import mpq

from lagexact.numbers.balls import ball, ends
from lagexact.shooting.problem.axis import Axis
from lagexact.shooting.problem.origin import Start, power_in_barrier
from lagexact.shooting.problem.path import PathBuilder, TaylorStep
from lagexact.shooting.problem.sectors import WorkBudget
from lagexact.shooting.propagation.propagator import Propagator, PropagatorOptions, high_end
from lagexact.shooting.propagation.scaled_solution import propagated_solutions, solution_along, solution_in_barrier
from lagexact.shooting.propagation.spans import WaveSpan, wave_spans
from lagexact.shooting.propagation.transfer import Crossing

_SHARES_OF_THE_GAP = mpq(15, 16), mpq(1, 2), mpq(1, 16)
"""The values of κ² that are tried in turn, as shares of about the most that it can be."""


class WaveRequest(NamedTuple):
    """Where a wave function must keep its precision: as the `options` of its propagator say, and out to `outermost`."""

    options: PropagatorOptions = PropagatorOptions()
    outermost: mpq = mpq(0)


def _decay_beyond(axis: Axis, propagator: Propagator, last: TaylorStep) -> mpq | None:
    """A κ for which U − e ≥ κ² from the end of a step to infinity, or None if none is proven."""
    top, start = propagator.window[1], Start(last.sector.high, None)
    gap = min(ends(last.sector.typical.min(ball(axis.equation.threshold)))[0], axis.equation.threshold) - top
    for share in _SHARES_OF_THE_GAP if gap > 0 else ():
        kappa = ends(ball(gap * share).sqrt().mid())[0]
        raised = top + kappa * kappa
        if PathBuilder(axis, (raised, raised), propagator.bits, propagator.work, start).is_barrier_for_ever():
            return kappa
    return None


def _moves_and_decay(axis: Axis, propagator: Propagator, outermost: mpq) -> tuple[list[Crossing], mpq]:
    """The moves to so deep in the last barrier that the inward solution forgets its start, and the κ beyond them."""
    moves, action, in_all = list[Crossing](), 0.0, 0.0
    for move in propagator:
        moves.append(move)
        if isinstance(move, TaylorStep):
            gained = propagator.action_in(move)
            in_all = in_all + gained if gained else 0.0
            is_past = move.sector.low >= outermost or in_all > propagator.options.most_action
            action = action + gained if gained and is_past else 0.0
            if action >= propagator.needed:
                if (kappa := _decay_beyond(axis, propagator, move)) is not None:
                    return moves, kappa
                action = 0.0
    raise AssertionError("a propagator has no end")


def _inner_power(axis: Axis, propagator: Propagator) -> mpq:
    """The m of the module's docstring."""
    in_skipped = (
        power_in_barrier((sector.range.lower() - propagator.top) * ball(sector.low**2)) for sector in propagator.skipped
    )
    return min([axis.origin.least_power(propagator.start, propagator.window[1]), *in_skipped])


def _ratio(first: tuple[acb, acb], second: tuple[acb, acb], length: arb) -> acb:
    """The factor between two vectors (u, u') that are parallel, from their larger part."""
    part = abs(second[1].mid()) * length > abs(second[0].mid())
    return first[part] / second[part]


class BoundWave:
    """A multiple u of the wave function, which is positive near r = 0. `norm` is a ball around ∫ u² dr.

    The `spans` reach from `first` to `last`. `inner_power` and `decay` are the m and the κ of the module's docstring.
    """

    def __init__(self, axis: Axis, energy: arb, bits: int, request: WaveRequest) -> None:
        self.axis, self.energy, self.bits = axis, energy, bits
        options = request.options._replace(fades=False)
        self.propagator = propagator = Propagator(axis, acb(energy), bits, WorkBudget(), options)
        moves, self.decay = _moves_and_decay(axis, propagator, request.outermost)
        self.first = propagator.first_radius
        self.last = high_end(moves[-1])
        self.inner_power = _inner_power(axis, propagator)
        transfers = propagator.transfers(moves, acb(energy))
        assert isinstance(moves[-1], TaylorStep)
        outward = propagated_solutions(propagator.first_solution(), transfers)
        inward = propagated_solutions(
            solution_in_barrier(-propagator.rate_in(moves[-1].sector), True), transfers[::-1], True
        )[::-1]
        meeting = min(range(len(outward)), key=lambda node: max(outward[node].blur, inward[node].blur))
        factor = _ratio(outward[meeting].vector(), inward[meeting].vector(), outward[meeting].length)
        vectors = solution_along(outward[: meeting + 1], acb(1))[:-1]
        vectors += solution_along(inward[meeting:][::-1], factor)[::-1]
        self.spans = wave_spans(transfers, vectors)
        self.at_first, self.at_last = vectors[0][0].real, vectors[-1][0].real
        below_first = self.at_first.abs_upper() ** 2 * ball(self.first)
        beyond_last = self.at_last.abs_upper() ** 2 / ball(2 * self.decay)
        self.norm = sum((span.square_integral() for span in self.spans), arb(0).union(below_first + beyond_last))

    def spans_between(self, low: mpq, high: mpq) -> list[WaveSpan]:
        """The spans that touch a range of r."""
        first = bisect.bisect_left(self.spans, low, key=lambda span: span.high)
        return self.spans[first : bisect.bisect_right(self.spans, high, key=lambda span: span.low)]

    def bound_at(self, r: mpq) -> arb:
        """For an r outside the spans, an upper bound on |u| there and everywhere farther from them."""
        if r <= self.first:
            return self.at_first.abs_upper() * ball(r / self.first) ** ball(self.inner_power)
        return self.at_last.abs_upper() * ball(self.decay * (self.last - r)).exp()

    def spans_covering(self, low: mpq, high: mpq) -> list[WaveSpan]:
        """All the spans, and more that only bound |u|, so that they reach from `low` to `high` at least."""
        spans, nothing, no_bound = list(self.spans), acb_poly([]), arb("inf")
        while (r := spans[0].low) > low:
            spans.insert(0, WaveSpan(r / 2, r, nothing, self.bound_at(r), no_bound))
        while (r := spans[-1].high) < high:
            spans.append(WaveSpan(r, 2 * r, nothing, self.bound_at(r), no_bound))
        return spans

"""The moments of any function of r times the envelope of the states, with a proven bound on what they leave out.

The claim is this: for any two of the states, the moments give the integral to within `WeightMoments.error`. That holds
because `WeightMoments` covers each stretch of the chart with three kinds of part, and adds the error of every one:

- An end that has a local expansion is a `Patch`.
- An end that has none is left out, and `tail_bound` bounds all that it could add. `_cut` chooses between the two.
- What lies between the ends goes to a `GaussRule`, whose moments come from `node_moments`.

Delta functions are integrated exactly. The tolerance only decides how much work is done, and proves nothing.
"""

import heapq
import itertools
import math

from flint import acb, arb, ctx

from lagexact.errors import LimitError
from lagexact.integrals.potential.node_moments import node_moments
from lagexact.integrals.potential.panels import GaussRule
from lagexact.integrals.potential.patches import Patch, delta_moments
from lagexact.integrals.potential.state_bounds import StateBounds
from lagexact.numbers.balls import log2_size, precision
from lagexact.numbers.gate import require_worth_the_work
from lagexact.operators.analysis.chart import End, Stretch, chart, middle_of
from lagexact.operators.analysis.growth import AsymptoticBounds, GrowthLaw, NoBoundError, power_law
from lagexact.operators.analysis.local_expansion import ANALYSIS_BITS
from lagexact.operators.analysis.steps import split_deltas
from lagexact.operators.analysis.values import BallFunction, constant_ball
from lagexact.operators.forms.form import Form

_SHARES = 12
"""Each panel and each end may take 2^−12 of the tolerance."""
_SEARCHED_OCTAVES, _SEARCH_STEPS = 24, 900
_SMALLEST_BITS = 10**6
_DEEPEST_OCTAVE = 4096


def tail_bound(function: Form, end: End, octave: int, states: StateBounds) -> arb | None:
    """An upper bound on the integral of |function × states| over x ≥ 2^octave, or None if none is found.

    x is r for the end at infinity, and the inverse distance for any other.
    """
    asymptotic = AsymptoticBounds(end.place, octave)
    try:
        high = asymptotic.of(function).high
    except NoBoundError:
        return None
    factors: list[GrowthLaw]
    if end.place.position is None:
        factors = list(states.far_out())
    elif end.place.position:  # With x the inverse distance, |dr| = dx/x².
        near = constant_ball(end.place.position).union(end.edge(octave))
        factors = [power_law(states.on_box(near.lower(), near.upper(), arb(0)), -2)]
    else:
        factors = [power_law(states.without_power(acb(0)), -2 - states.power)]
    bounds = [high.times(factor).integral(asymptotic.start) for factor in factors] if high else []
    return min((bound.upper() for bound in bounds if bound is not None and bound.is_finite()), default=None)


def _log_size(stretch: Stretch, states: StateBounds, enough: float) -> float:
    """About log2 of the largest integral over a stretch, if that is below `enough`. It only sets the tolerance.

    The interval with the highest bound is halved again and again, which leads to any spike. Loose bounds, as those of
    exp(−cosh r) far out, can use up that search. Then every octave is sampled too.
    """
    evaluate, ticket = BallFunction(stretch.function), itertools.count()
    start, stop = (end.edge(end.octave + _SEARCHED_OCTAVES) for end in (stretch.low, stretch.high))

    def log_sample(r: arb, width: arb) -> float:
        sample = evaluate.real(r).abs_lower() * states.on_box(r, r, arb(0)) * width
        return log2_size(sample) if sample.is_finite() else -math.inf

    heap, best = [(-math.inf, next(ticket), start, stop)], -math.inf
    while best < enough and -heap[0][0] > best + _SHARES:
        if next(ticket) >= _SEARCH_STEPS:
            points = (arb(2) ** octave for octave in range(int(log2_size(start)), int(log2_size(stop))))
            return max([best, *(log_sample(r, r - start) for r in points if start < r < stop)])
        _, _, left, right = heapq.heappop(heap)
        middle = middle_of(left, right)
        best = max(best, log_sample(middle, middle - left))
        for a, b in ((left, middle), (middle, right)):
            bound = evaluate.real(a.union(b)) * states.on_box(a.lower(), b.upper(), arb(0)) * (b - a)
            heapq.heappush(heap, (-log2_size(bound), next(ticket), a, b))
    return best


class WeightMoments:
    """The moments that give the integral of `function` with any two of the `states` to within `error`.

    The aim is an error of 2^−bits once the states are multiplied by `norm`, and less if the integrals themselves are
    small.
    """

    def __init__(self, function: Form, states: StateBounds, norm: arb, bits: int) -> None:
        require_worth_the_work()
        self.states = states
        smooth, self.deltas = split_deltas(function)
        self.patches: list[Patch] = []
        with precision(bits + ANALYSIS_BITS):
            ordinary = -log2_size(norm)
            sizes = (_log_size(stretch, states, ordinary - _SHARES) for stretch in chart(smooth))
            found = max(sizes, default=ordinary)
            log_size = min(found, ordinary) if found > ordinary - _SMALLEST_BITS else ordinary
            self.rule = GaussRule(states, log_size - bits - _SHARES, bits)
            self.error = arb(0)
            for stretch in chart(smooth):
                start, stop = (self._cut(stretch.function, end) for end in (stretch.low, stretch.high))
                self.rule.add(stretch.function, start, stop)
            self.of_nodes = node_moments(self.rule.nodes, self.rule.weights, states.sides, self.rule.log_tolerance)
            self.error += self.rule.error + self.of_nodes.error

    def _cut(self, function: Form, end: End) -> arb:
        """Deal with one end of a stretch, and return the r at which the panels take over."""
        if end.root:
            self.patches.append(Patch(function, end, self.states, self.rule.log_tolerance, self.rule.bits))
            self.error += self.patches[-1].error
            return self.patches[-1].edge
        octave = end.octave
        while octave < min(_DEEPEST_OCTAVE, ctx.prec - 64 if end.place.position else _DEEPEST_OCTAVE):
            bound = tail_bound(function, end, octave, self.states)
            if bound is not None and log2_size(bound) < self.rule.log_tolerance:
                self.error += bound
                return end.edge(octave)
            octave += 1 + octave // 8
        raise LimitError(f"the integral converges too slowly at {end} for this many digits")

    def moments(self, count: int, stride: int) -> list[arb]:
        """The moments of r^0, r^stride, …, summed over the panels, the patches and the delta functions."""
        totals, powers = self.of_nodes.values, stride * (count - 1) + 1
        assert (count, stride) == (len(totals), min(side.q for side in self.states.sides))
        local = [patch.moments(powers) for patch in self.patches]
        for moments in local + [delta_moments(delta, self.states, powers) for delta in self.deltas]:
            totals = [old + new for old, new in zip(totals, moments[::stride])]
        return totals

"""Gauss-Legendre panels with a proven error, for a function times any of the states' products.

If |f| ≤ M inside the Bernstein ellipse ρ about a panel of half-width h, its Chebyshev coefficients are at most
2M ρ^−k. The n-point rule takes those below k = 2n exactly, and errs by at most 8/3 on each even one after them:

    error ≤ (16/3) h M ρ^(−2n)/(1 − ρ^−2).

The nodes and the weights are then rounded, and that is added to the error. From there on they count as exact, so
their moments can have any precision, and what the recurrence loses does not multiply the rule's error.
"""

import math
from functools import lru_cache
from typing import NamedTuple

from flint import acb, arb

from lagexact import limits
from lagexact.analysis.chart import middle_of
from lagexact.analysis.values import BallFunction, shown
from lagexact.errors import LimitError
from lagexact.forms.form import Form
from lagexact.integrals.polynomial_moments import balls_of
from lagexact.integrals.potential.state_bounds import StateBounds
from lagexact.numbers.balls import ball, log2_size, precision
from lagexact.numbers.rounding import whole_words
from lagexact.progress import track

_ELLIPSES = 2.0, 3.0, 5.0, 10.0
_FEWEST_IN_A_PANEL = 48
_GUARD_BITS = 64


class GaussPanel(NamedTuple):
    """`spread` bounds the change of the polynomials when a node moves by 1, and `height` their size."""

    left: arb
    right: arb
    degree: int
    height: arb
    spread: arb


@lru_cache(64)
def _gauss_rule(degree: int, bits: int) -> list[tuple[arb, arb]]:
    """Nodes and weights on [−1, 1], for an even degree."""
    with precision(bits):
        half = [arb.legendre_p_root(degree, k, weight=True) for k in range(degree // 2)]
        return half + [(-node, weight) for node, weight in half]


def _usual_degree(least: float) -> int:
    """A multiple of an eighth of a power of 2, so that panels share their rules."""
    step = max(4, 2 ** (int(least).bit_length() - 4))
    return max(1, math.ceil(least / step)) * step


class GaussRule:
    """Exact `nodes` and `weights` whose sum with any of the polynomials is within `error` of its integral."""

    def __init__(self, states: StateBounds, log_tolerance: float, bits: int) -> None:
        self.states, self.log_tolerance, self.bits = states, log_tolerance, bits
        self.nodes: list[arb] = []
        self.weights: list[arb] = []
        self.error = arb(0)
        self._boxes = 0

    def _best_panel(self, function: BallFunction, left: arb, right: arb) -> tuple[GaussPanel, arb] | None:
        """The panel of least degree and its error, or None if no ellipse is free of singular points."""
        centre, half, best = (left + right) / 2, (right - left) / 2, None
        for rho in _ELLIPSES:
            width, height = (half * (rho + sign / arb(rho)) / 2 for sign in (1, -1))
            box = acb(arb(centre, width.upper()), arb(0, height.upper()))
            if not box.real > 0 or not (value := function(box)).is_finite():
                break
            edges = box.real.lower(), box.real.upper(), height.upper()
            scale = 16 * half * value.abs_upper() * self.states.on_box(*edges) / (3 * (1 - arb(rho) ** -2))
            degree = _usual_degree(max(0.0, min(log2_size(scale) - self.log_tolerance, 1e9)) / (2 * math.log2(rho)))
            if best and degree >= best[0].degree:
                break
            if best is None:  # The smallest ellipse is half/4 from the panel, which gives Cauchy's bound on a slope.
                polynomials = self.states.polynomials(*edges)
            best = (
                GaussPanel(left, right, degree, polynomials, 8 * polynomials / half),
                scale * arb(rho) ** (-2 * degree),
            )
        return best

    def _panels(self, function: BallFunction, start: arb, stop: arb) -> list[GaussPanel]:
        panels: list[GaussPanel] = []
        waiting, most, nodes = [(start, stop)], max(_FEWEST_IN_A_PANEL, 3 * self.bits // 4), 0
        while waiting:
            left, right = waiting.pop()
            self._boxes += 1
            if self._boxes > limits.BOXES or nodes > limits.POTENTIAL_NODES:
                raise LimitError(
                    f"near {shown(left)} the operator varies too fast: at this many digits its integral is past the "
                    f"limit of {limits.BOXES:,} boxes or {limits.POTENTIAL_NODES:,} nodes"
                )
            whole = function.real(left.union(right))
            crude = abs(whole) * abs(right - left) * self.states.on_box(left.lower(), right.upper(), arb(0))
            if log2_size(crude) < self.log_tolerance:
                self.error += crude.upper()
            elif (found := self._best_panel(function, left, right)) and found[0].degree <= most:
                panels.append(found[0])
                nodes += found[0].degree
                self.error += found[1].upper()
            else:
                middle = middle_of(left, right)
                waiting += [(middle, right), (left, middle)]
        return panels

    def _add_nodes(self, function: BallFunction, panel: GaussPanel, bits: int) -> None:
        centre, half = (panel.left + panel.right) / 2, (panel.right - panel.left) / 2
        power, decay, gauss = (ball(x) for x in (self.states.power, self.states.decay, self.states.gauss))
        for node, own_weight in _gauss_rule(panel.degree, bits):
            r = centre + half * node
            weight = half * own_weight * function.real(r) * r**power * (-(gauss * r + decay) * r).exp()
            self.error += weight.rad() * panel.height + weight.abs_upper() * r.rad() * panel.spread
            self.nodes.append(r.mid())
            self.weights.append(weight.mid())

    def _bits_for(self, function: BallFunction, panel: GaussPanel) -> int:
        """About the precision at which rounding a panel's nodes and weights stays within the tolerance."""
        left, right, states = panel.left, panel.right, self.states
        envelope = (-(ball(states.gauss) * left + ball(states.decay)) * left).exp() * right ** ball(states.power)
        size = abs(function.real(left.union(right))) * envelope * panel.spread * right * (right - left)
        return whole_words(int(min(max(log2_size(size) - self.log_tolerance, 0), 8 * self.bits + 2000)) + _GUARD_BITS)

    def add(self, form: Form, start: arb, stop: arb) -> None:
        """The integral between two points. The working precision must resolve both, with room to spare."""
        function, prepared = BallFunction(form), dict[int, BallFunction]()
        for panel in track(self._panels(function, start, stop), "panels"):
            bits = self._bits_for(function, panel)
            with precision(bits):
                if bits not in prepared:
                    prepared[bits] = BallFunction(form)
                self._add_nodes(prepared[bits], panel, bits)

    def moments(self, count: int, stride: int) -> list[arb]:
        """Σ weight × node^(k stride), at the working precision."""
        if not self.nodes:
            return [arb(0)] * count
        terms, factors, sums = balls_of(self.weights), balls_of(self.nodes) ** stride, []
        for _ in track(range(count), "moments"):
            sums.append(terms.sum())
            terms *= factors
        return sums

"""Gauss-Legendre panels with a proven error, for a function times the product of any two states.

The Bernstein ellipse ρ of a panel has the panel's ends as its foci, and ρ h as the sum of its half-axes, where h is
half the panel's width. If f is analytic inside it and |f| ≤ M there, the Chebyshev coefficients of f are at most 2M
ρ^−k. The n-point rule takes those below k = 2n exactly, and errs by at most 8/3 on each even one after them. So

    error ≤ (16/3) h M ρ^(−2n)/(1 − ρ^−2).

The conditions, and where they are checked, are these:

- The integrand must be analytic in the ellipse. `GaussRule._best_panel` checks that a box around it lies in Re r > 0,
  and that the function has a finite ball there. That ball and `StateBounds.on_box` give M.
- Every interval must be counted. `GaussRule._panels` adds the error of each, or all of its integral if that is
  negligible.
- The nodes and the weights are rounded, and `GaussRule._add_nodes` adds what that can change.

From there on the nodes and weights count as exact. So the bits that the sums over their moments lose do not multiply
the rule's error.
"""

import math
from functools import lru_cache
from typing import NamedTuple

from flint import acb, arb

from lagexact import limits
from lagexact.errors import LimitError
from lagexact.integrals.polynomial_moments import balls_of
from lagexact.integrals.potential.state_bounds import StateBounds
from lagexact.numbers.balls import ball, log2_size, precision
from lagexact.numbers.rounding import whole_words
from lagexact.operators.analysis.chart import middle_of
from lagexact.operators.analysis.points import AtPoints
from lagexact.operators.analysis.values import BallFunction, shown
from lagexact.operators.forms.form import Form
from lagexact.progress import track

_ELLIPSES = 2.0, 3.0, 5.0, 10.0
"""The values of ρ that are tried. A wider ellipse needs fewer nodes, if the function stays small on it."""
_NODES_IN_A_PANEL = 176
"""A panel is halved if it needs more nodes than this, and more than three for every four bits of precision."""
_GUARD_BITS = 64
_ATTEMPTS = 1, 4, 16
"""The multiples of a panel's precision that are tried. A function such as exp(cosh r) needs more at large r."""


class GaussPanel(NamedTuple):
    """A panel with `degree` nodes.

    On it, `height` bounds the size of the states' polynomials, and `spread` their slope.
    """

    left: arb
    right: arb
    degree: int
    height: arb
    spread: arb


@lru_cache(64)
def _gauss_rule(degree: int, bits: int) -> list[tuple[arb, arb]]:
    """The nodes and weights of the Gauss-Legendre rule on [−1, 1], for an even number of nodes."""
    with precision(bits):
        half = [arb.legendre_p_root(degree, k, weight=True) for k in range(degree // 2)]
        return half + [(-node, weight) for node, weight in half]


def _usual_degree(least: float) -> int:
    """A number of nodes that is at least `least`, from a coarse ladder, so that many panels share one rule."""
    step = max(4, 2 ** (int(least).bit_length() - 4))
    return max(1, math.ceil(least / step)) * step


class GaussRule:
    """Exact `nodes` and `weights`, whose sum with the polynomials of any two states is within `error` of the integral.

    The weights include the function and the states' envelope. Each panel aims at an error of 2^log_tolerance.
    """

    def __init__(self, states: StateBounds, log_tolerance: float, bits: int) -> None:
        self.states, self.log_tolerance, self.bits = states, log_tolerance, bits
        self.nodes: list[arb] = []
        self.weights: list[arb] = []
        self.error = arb(0)
        self._boxes = 0

    def _best_panel(self, function: BallFunction, left: arb, right: arb) -> tuple[GaussPanel, arb] | None:
        """The panel with the fewest nodes on this interval, and its error.

        It is None if every ellipse meets a singular point.
        """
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
            panel = GaussPanel(left, right, degree, polynomials, 8 * polynomials / half)
            best = (panel, scale * arb(rho) ** (-2 * degree))
        return best

    def _panels(self, function: BallFunction, start: arb, stop: arb) -> list[GaussPanel]:
        """Cover an interval with panels, halving until each needs few enough nodes, and add up their errors."""
        panels: list[GaussPanel] = []
        waiting, most, nodes = [(start, stop)], max(_NODES_IN_A_PANEL, 3 * self.bits // 4), 0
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

    def _add_nodes(self, form: Form, panel: GaussPanel, bits: int) -> bool:
        """Add the nodes and weights of one panel, rounded to their midpoints, and add the error of that rounding.

        If some weight has no finite ball at this precision, nothing is added, and the result is False.
        """
        centre, half = (panel.left + panel.right) / 2, (panel.right - panel.left) / 2
        power, decay, gauss = (ball(x) for x in (self.states.power, self.states.decay, self.states.gauss))
        rule, weights = _gauss_rule(panel.degree, bits), []
        points = balls_of(centre + half * node for node, _ in rule)
        for r, value, (_, own_weight) in zip(points, AtPoints(points).value(form), rule):
            value = value if value.is_finite() else BallFunction(form).real(r)
            weights.append(half * own_weight * value * r**power * (-(gauss * r + decay) * r).exp())
            if not weights[-1].is_finite():
                return False
        for r, weight in zip(points, weights):
            self.error += weight.rad() * panel.height + weight.abs_upper() * r.rad() * panel.spread
            self.nodes.append(r.mid())
            self.weights.append(weight.mid())
        return True

    def _bits_for(self, function: BallFunction, panel: GaussPanel) -> int:
        """About the precision at which rounding a panel's nodes and weights stays within the tolerance."""
        left, right, states = panel.left, panel.right, self.states
        envelope = (-(ball(states.gauss) * left + ball(states.decay)) * left).exp() * right ** ball(states.power)
        size = abs(function.real(left.union(right))) * envelope * panel.spread * right * (right - left)
        return whole_words(int(min(max(log2_size(size) - self.log_tolerance, 0), 8 * self.bits + 2000)) + _GUARD_BITS)

    def add(self, form: Form, start: arb, stop: arb) -> None:
        """Add the integral of a function between two points.

        The working precision must resolve both, with room to spare.
        """
        function = BallFunction(form)
        for panel in track(self._panels(function, start, stop), "panels"):
            least = self._bits_for(function, panel)
            for bits in (least * attempt for attempt in _ATTEMPTS):
                with precision(bits):
                    if self._add_nodes(form, panel, bits):
                        break
            else:
                raise LimitError(f"near {shown(panel.left)} a part of the operator is too large to evaluate")

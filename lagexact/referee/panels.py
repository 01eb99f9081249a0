"""Adaptive quadrature of a whole matrix of integrands over r > 0, on nodes that all its entries share.

Each panel is integrated by two Gauss-Legendre rules, and their difference is its estimated error. A panel that is not
good enough for some entry is halved. Toward a singular end, and toward infinity, the panels are laid in the logarithm
of the distance. Sizes are kept as logarithms to base 2, since they may lie far outside the range of floats.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from flint import arb, arb_mat

from lagexact.errors import DivergentError, LimitError
from lagexact.numbers.arrays import Floats
from lagexact.numbers.balls import precision, rough
from lagexact.progress import track
from lagexact.referee.landmarks import POSITION_BITS

Integrand = Callable[[list[arb], list[arb]], arb_mat]
"""It takes nodes and their weights to the weighted sum of the matrix of integrands, at the working precision."""
_GUARD_BITS, _MOST_BITS = 96, 12_000
_SHARE_BITS = 6
"""One panel may take 2^−6 of the tolerance."""
_MOST_PANELS, _MOST_ROUNDS = 3000, 200
_LEAST_GAIN_BITS = 12
"""If halving a panel at an end gains less than this, that end is singular."""
_SETTLED, _LONGEST_WALK = 48, 2**17
"""In the logarithm of the distance: where an integrand must have begun to fall, and how far it is followed."""
_HUGE_BITS = 2**24


class RefereePanel(NamedTuple):
    """The points r = anchor + side × distance, where the distance, or its logarithm, runs from `low` to `high`."""

    integrand: Integrand
    low: arb
    high: arb
    anchor: arb = arb(0)
    side: int = 1
    is_logarithmic: bool = False

    @property
    def touches_an_end(self) -> bool:
        return not self.is_logarithmic and self.low.is_zero()


class _PanelSum(NamedTuple):
    """The integrals over one panel, log2 of the least size and of the error of each, and their precision."""

    panel: RefereePanel
    values: arb_mat
    sizes: Floats
    errors: Floats
    bits: int


@lru_cache(64)
def gauss_rule(count: int, bits: int) -> list[tuple[arb, arb]]:
    """The nodes and weights of a Gauss-Legendre rule on [−1, 1]. The referee keeps its own copy on purpose."""
    with precision(bits):
        half = [arb.legendre_p_root(count, k, weight=True) for k in range(count // 2)]
        return half + [(-node, weight) for node, weight in half]


def _logarithms(values: list[arb]) -> Floats:
    """log2 of each value. They must be exact, and not negative."""
    pairs = (value.man_exp() for value in values)
    limit = 2 * _HUGE_BITS
    return np.array([math.log2(int(m)) + max(-limit, min(limit, int(e))) if m else -math.inf for m, e in pairs])


def _least_sizes(matrix: arb_mat) -> Floats:
    return _logarithms([entry.abs_lower() for entry in matrix.entries()])


def _is_finite(matrix: arb_mat) -> bool:
    return all(entry.is_finite() for entry in matrix.entries())


class _Quadrature:
    """One integration in progress. `results` has the panels that count so far."""

    def __init__(self, digits: int) -> None:
        self._wanted_bits = math.ceil(digits * math.log2(10))
        fewer = 2 * (digits * 2 // 5 + 3)
        self._counts = fewer, 2 * (fewer * 5 // 8 + 1)
        self._first_bits = 64 * math.ceil((self._wanted_bits + _GUARD_BITS) / 64)
        self._largest: Floats | float = -math.inf
        self._evaluated = 0
        self._tails: list[Floats] = []
        """The sizes of the last panel of each walk, which stand for all that lies beyond it."""
        self.results: list[_PanelSum] = []

    def _sum(self, panel: RefereePanel, count: int, bits: int) -> arb_mat:
        """A panel's integrals by the rule of `count` nodes.

        They are NaN if the precision cannot tell a node from the anchor.
        """
        middle, half = (panel.low + panel.high) / 2, abs(panel.high - panel.low) / 2
        nodes, weights = [], []
        for node, weight in gauss_rule(count, bits):
            distance = (middle + half * node).exp() if panel.is_logarithmic else middle + half * node
            nodes.append(panel.anchor + panel.side * distance)
            weights.append(half * weight * distance if panel.is_logarithmic else half * weight)
        are_resolved = all(node.rad() * 2**self._wanted_bits < abs(node - panel.anchor) for node in nodes)
        return panel.integrand([node.mid() for node in nodes], weights) if are_resolved else arb_mat([[arb("nan")]])

    def _scales(self, sizes: Floats) -> Floats:
        """log2 of the size against which each entry's error is measured.

        An entry that is 0 so far goes by the others, or by 1.
        """
        scales = np.maximum(sizes, self._largest)
        return np.where(np.isfinite(scales), scales, scales.max() if np.isfinite(scales).any() else 0)

    def integrate(self, panel: RefereePanel, bits: int = 0) -> _PanelSum:
        """One panel by both rules, at the first precision from `bits` on that outlasts what cancels."""
        self._evaluated += 1
        bits = max(bits, self._first_bits)
        while bits <= _MOST_BITS:
            with precision(bits):
                values = self._sum(panel, self._counts[1], bits)
                if _is_finite(values):
                    sizes, noise = _least_sizes(values), _logarithms([entry.rad() for entry in values.entries()])
                    is_clean = (noise < self._scales(sizes) - self._wanted_bits - _SHARE_BITS).all()
                    is_final = is_clean or 2 * bits > _MOST_BITS
                    if is_final and _is_finite(difference := values - self._sum(panel, self._counts[0], bits)):
                        return _PanelSum(panel, values, sizes, _least_sizes(difference), bits)
            bits *= 2
        place = panel.anchor + panel.side * (panel.high.exp() if panel.is_logarithmic else panel.high)
        raise LimitError(f"quadrature cannot evaluate the integrand near {rough(place):.6g}")

    def add(self, result: _PanelSum) -> _PanelSum:
        self._largest = np.maximum(self._largest, result.sizes)
        self.results.append(result)
        return result

    def walk(self, start: RefereePanel, direction: int) -> None:
        """Add ever wider panels from the distance `start.high` toward 0 or toward infinity, until nothing is left."""
        first, travelled, bits = start.high.log().mid(), 0.0, 0
        before: Floats | None = None
        not_falling = 0
        longest = _LONGEST_WALK if start.anchor.is_zero() else POSITION_BITS // 3
        while travelled < longest:
            width = max(1.0, travelled) if direction < 0 else max(0.75, travelled / 2)
            low, high = (first + direction * distance for distance in (travelled, travelled + width))
            result = self.add(self.integrate(start._replace(low=low, high=high, is_logarithmic=True), bits))
            sizes, travelled, bits = np.maximum(result.sizes, result.errors), travelled + width, result.bits
            densities, scales = sizes - math.log2(width), self._scales(sizes)
            density, earlier = ((x - scales).max() for x in (densities, densities if before is None else before))
            is_falling, before = density < earlier or density == -math.inf, densities
            if is_falling and (sizes < scales - self._wanted_bits - _SHARE_BITS).all():
                self._tails.append(sizes)
                return
            is_steady = density > earlier - 1e-6 and result.errors.max() < result.sizes.max() - 20
            not_falling = not_falling + 1 if is_steady or density > earlier + 8 else 0
            if not_falling > 2 and (travelled > _SETTLED or sizes.max() > _HUGE_BITS):
                place = "infinity" if direction > 0 else f"{rough(start.anchor):.10g}"
                raise DivergentError(f"the integral appears to diverge at {place}")
        raise LimitError("the integral converges too slowly for quadrature")

    def _halve(self, result: _PanelSum) -> None:
        """Replace a panel by its halves. If it touches an end that proves singular, walk toward that end instead."""
        panel = result.panel
        middle = (panel.low + panel.high) / 2
        lower = self.integrate(panel._replace(high=middle), result.bits)
        self.add(self.integrate(panel._replace(low=middle), result.bits))
        if panel.touches_an_end and lower.errors.max() > result.errors.max() - _LEAST_GAIN_BITS:
            is_resolved = self.results[-1].errors.max() < lower.errors.max() - _LEAST_GAIN_BITS
            if is_resolved:  # The trouble is at the end, and not in oscillations all over the panel.
                self.walk(lower.panel, -1)
                return
        self.add(lower)

    def refine(self) -> None:
        """Halve every panel whose error is too large for some entry, until none is or the work runs out."""
        for _ in track(range(_MOST_ROUNDS), "refining the quadrature"):
            results, self.results = self.results, []
            self._largest = np.max([result.sizes for result in results], axis=0)
            tolerance = self._scales(self._largest) - self._wanted_bits - _SHARE_BITS
            is_poor = [bool((result.errors > tolerance).any()) for result in results]
            if not any(is_poor) or self._evaluated + 2 * sum(is_poor) > _MOST_PANELS:
                self.results = results
                return
            for result, needs_halving in zip(results, is_poor):
                if needs_halving:
                    self._halve(result)
                else:
                    self.results.append(result)

    def total(self) -> arb_mat:
        """The sum of all panels. Each radius holds the estimated error, and is never below the tolerance."""
        errors = np.logaddexp2.reduce([*self._tails, *(result.errors for result in self.results)], axis=0)
        errors = np.logaddexp2(errors, self._largest - self._wanted_bits)
        with precision(max(result.bits for result in self.results)):
            first, *others = (result.values for result in self.results)
            radii = [arb(0, arb((1, math.ceil(error))) if error > -math.inf else 0) for error in errors.tolist()]
            return sum(others, first) + arb_mat(first.nrows(), first.ncols(), radii)


def integrate(panels: list[RefereePanel], digits: int) -> arb_mat:
    """The integrals over the panels and on to infinity, to `digits` digits of the size of each integrand."""
    quadrature = _Quadrature(digits)
    with precision(POSITION_BITS):  # For the ends of the panels. Each integral sets its own.
        for panel in track(panels, "quadrature"):
            quadrature.add(quadrature.integrate(panel))
        quadrature.walk(panels[-1], 1)
        quadrature.refine()
        return quadrature.total()

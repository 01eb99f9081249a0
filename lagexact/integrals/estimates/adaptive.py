"""Adaptive Clenshaw-Curtis quadrature over r > 0, in t = log r, for integrands of which little is known.

A panel's error is estimated from its last Chebyshev coefficients, and the worst panel is halved. Nothing is proven.
"""

import heapq
import itertools
import threading
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

from mpmath import MPContext, mpf

from lagexact.errors import DivergentError
from lagexact.progress import track

Probes = Callable[[mpf], list[mpf]]
"""It gives a few integrands at one r. The first is the one that is integrated, and all of them decide the nodes."""
_LAST_COEFFICIENTS = 8
_MOST_PANELS = 1200
_FARTHEST = {-1: 2**20, 1: 2**11}
"""The largest |t| that is followed toward r = 0 and toward infinity."""
_SETTLED = 64
"""From this |t| on, an integrand that does not fall never will."""
_HUGE_BITS = 2**20
_MOST_EXTRA_BITS = 20_000
_CANCELLING_POWER = 3
"""Terms may cancel up to this power of r at an end."""
_LEAST_REACH = 10
"""The integrand is sampled to this many times the last mark, however small it has become."""
_EMPTY_REACH = 16
"""While it has been 0 throughout, it is sampled this much farther in t."""


_LOCAL = threading.local()


def context() -> MPContext:
    """This thread's own mpmath context, so that the user's precision is never touched."""
    if not hasattr(_LOCAL, "context"):
        _LOCAL.context = MPContext()
    return _LOCAL.context


class AccuracyGoal(NamedTuple):
    """The aim is `digits` digits of the first integral, or `depth` digits of the integrand's size if that comes sooner.

    A `noisy` integrand is itself good to `depth` digits only.
    """

    digits: int
    depth: int
    noisy: bool = False


class ChebyshevPanel(NamedTuple):
    """One panel in t = log r, with its nodes and weights, its integral, that of |integrand|, and its estimated error.

    `masses` has the typical |integrand| × width of each panel that it was halved from, and its own. `end_densities` are
    the sizes of the integrand at its two ends.
    """

    left: mpf
    right: mpf
    nodes: list[tuple[mpf, mpf]]
    value: mpf
    size: mpf
    error: mpf
    masses: tuple[mpf, ...]
    end_densities: tuple[mpf, mpf]


@lru_cache(8)
def _rule(mp: MPContext, order: int, bits: int) -> tuple[list[mpf], list[mpf], list[list[mpf]]]:
    """Nodes on [−1, 1], their weights, and the rows that give the last Chebyshev coefficients.

    A number computes at the precision of the context that made it, so each thread's context has its own rule.
    """
    cosines = [mp.cospi(mp.mpf(k) / order) for k in range(2 * order)]
    halved = [mp.mpf(1 if 0 < j < order else 0.5) * 2 / order for j in range(order + 1)]
    integrals = {k: mp.mpf(2 if 0 < k < order else 1) / (1 - k * k) for k in range(0, order + 1, 2)}
    weights = [
        factor * mp.fdot((value, cosines[j * k % (2 * order)]) for k, value in integrals.items())
        for j, factor in enumerate(halved)
    ]
    rows = [
        [factor * cosines[j * k % (2 * order)] for j, factor in enumerate(halved)]
        for k in range(order - _LAST_COEFFICIENTS, order)
    ]
    return [-cosine for cosine in cosines[: order + 1]], weights, rows


class Integral:
    """An integral over r > 0: the first probe's `value`, the estimated `error` of any, and the weighted `nodes`."""

    def __init__(self, probes: Probes, marks: Sequence[mpf], aim: AccuracyGoal) -> None:
        """The first panels end at the `marks`.

        The working precision must be three times the digits that are aimed at.
        """
        self._mp, self._probes, self._aim = context(), probes, aim
        self._order = 16 * (aim.digits // 10 + 1)
        logs = [self._mp.log(mark) for mark in marks]
        self._panels = [self._panel(left, right, ()) for left, right in track(list(zip(logs, logs[1:])), "sampling")]
        beyond = self._walk(logs[0], -1) + self._walk(logs[-1], 1)
        self._refine()
        self.value = self._mp.fsum(panel.value for panel in self._panels)
        self.error = beyond + self._mp.fsum(panel.error for panel in self._panels) + self._floor()
        self.nodes = [node for panel in self._panels for node in panel.nodes]

    def _floor(self) -> mpf:
        """The error below which more work is of no use."""
        return self._mp.fsum(panel.size for panel in self._panels) * self._mp.mpf(10) ** -self._aim.depth

    def _panel(self, left: mpf, right: mpf, masses: tuple[mpf, ...]) -> ChebyshevPanel:
        """Integrate one panel in t.

        Far from r = 1 it takes more bits, since the terms of a function may cancel there.
        """
        mp, half = self._mp, (right - left) / 2
        points, weights, rows = _rule(mp, self._order, mp.prec)
        inset = 1 - mp.mpf(10) ** -self._aim.depth  # An end may be a step, or a 0/0.
        nodes, columns = [], []
        extra = min(int(1.5 * _CANCELLING_POWER * max(-left, right, 0)), _MOST_EXTRA_BITS)
        with mp.workprec(mp.prec + extra):
            for point, weight in zip(points, weights):
                r = mp.exp(left + half * (1 + point * inset))
                nodes.append((r, weight * half * r))
                columns.append([value * r for value in self._probes(r)])
        sizes = [max(map(abs, column)) for column in columns]
        error = 8 * half * max(abs(mp.fdot(row, values)) for values in zip(*columns) for row in rows)
        value = half * mp.fdot(weights, (column[0] for column in columns))
        mass = sorted(sizes)[len(sizes) // 2] * half
        total = half * mp.fdot(weights, sizes)
        at_ends = (max(sizes[:4]), max(sizes[-4:]))
        return ChebyshevPanel(left, right, nodes, value, total, error, (*masses, mass), at_ends)

    def _walk(self, start: mpf, direction: int) -> mpf:
        """Add panels toward one end until the rest is negligible, and return an estimate of that rest."""
        mp, t, place = self._mp, start, "r = 0" if direction < 0 else "large r"
        width, rest, is_falling = mp.mpf(1 if direction < 0 else 0.25), mp.inf, False
        while abs(t) < _FARTHEST[direction]:
            try:
                panel = self._panel(min(t, t + direction * width), max(t, t + direction * width), ())
            except ArithmeticError:  # A function in floats overflows, or divides by a difference that rounds to 0.
                if not is_falling and t != start:
                    break
                if rest < self._floor() * 10 ** (self._aim.depth // 2):
                    return rest
                if width < 2**-6:
                    raise
                width /= 4
                continue
            self._panels.append(panel)
            inner, outer = panel.end_densities[::direction]
            t, is_falling = t + direction * width, outer < inner * (1 - mp.mpf(10) ** -9) or not outer
            # The rest, if it goes on falling at this rate.
            rest = 2 * outer * width / mp.log(inner / outer) if is_falling and outer else mp.inf if outer else mp.zero
            reach = abs(t - start)
            if rest <= self._floor() and reach > (mp.log(_LEAST_REACH) if self._floor() else _EMPTY_REACH):
                return rest
            if not is_falling and (abs(t) > _SETTLED or mp.mag(outer) > _HUGE_BITS):
                break
            width = max(width, reach / (1.5 if direction < 0 else 6))
        else:
            if rest < self._floor() * 10 ** (self._aim.depth - 2):
                return 100 * rest
        raise DivergentError(f"the integral appears to diverge at {place}")

    def _require_no_pole(self, panel: ChebyshevPanel) -> None:
        """Refuse a panel that seems to hold a pole. Near one, halving a panel does not shrink what it holds."""
        depth, span = (36, 24) if self._aim.noisy else (90, 60)
        if len(panel.masses) > depth and panel.masses[-1] > panel.masses[-span] / 20 > 0:
            raise DivergentError(
                f"the integral appears to diverge at a pole near r = {self._mp.nstr(self._mp.exp(panel.left), 10)}"
            )

    def _refine(self) -> None:
        """Halve the worst panel until the total error meets the aim, or the work runs out."""
        mp, ticket = self._mp, itertools.count()
        heap = [(-panel.error, next(ticket), panel) for panel in self._panels]
        heapq.heapify(heap)
        deepest = 38 if self._aim.noisy else 2 * mp.prec // 3
        for _ in track(range(_MOST_PANELS), "refining"):
            value, error = (mp.fsum(getattr(panel, name) for panel in self._panels) for name in ("value", "error"))
            worst = heap[0][2]
            if error <= max(abs(value) * mp.mpf(10) ** -self._aim.digits, 10 * self._floor()):
                return
            self._require_no_pole(worst)
            if len(worst.masses) > deepest:  # What it holds may go on, slowly, far below its width.
                self._panels.append(worst._replace(nodes=[], value=mp.zero, error=30 * worst.size))
                return
            heapq.heappop(heap)
            middle = (worst.left + worst.right) / 2
            for ends in ((worst.left, middle), (middle, worst.right)):
                panel = self._panel(*ends, worst.masses)
                heapq.heappush(heap, (-panel.error, next(ticket), panel))
            self._panels = [panel for _, _, panel in heap]

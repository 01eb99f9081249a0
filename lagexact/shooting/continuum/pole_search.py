"""Search for a zero of the Jost function, which is the Wronskian of the regular and the outgoing solution.

Nothing here is proven. Muller's method takes the parabola through the last three values, and goes to its nearer zero.
"""

import math
from collections.abc import Callable, Iterator
from functools import cache

from flint import acb, arb

from lagexact.numbers.balls import log2_size
from lagexact.shooting.continuum.free_waves import FreeWaves
from lagexact.shooting.problem.far_zone import FarZone
from lagexact.shooting.problem.sectors import WorkBudget
from lagexact.shooting.propagation.propagator import Propagator, PropagatorOptions, high_end
from lagexact.shooting.propagation.transfer import Crossing, estimated

COARSE_BITS = 24
"""The bits to which the first search finds a pole."""
_STEP_BITS, _TAIL_BITS, _MOST_LOST_BITS = 48, 32, 160
_FIRST_SPACING, _LONGEST_STRIDE = 1 / 64, 1 / 8
"""Both are shares of the guess for k."""
_STARTS = 1, 1 - 0.08j, 1.04, 0.96, 1.08, 0.92
"""The multiples of the guess from which the search starts, in turn."""
_LOWEST, _HIGHEST = 0.6, 1.5
"""A search ends if the real part of k leaves this range, as a multiple of the guess."""
_MOST_STRIDES, _MOST_RETREATS = 24, 3
JostValue = tuple[acb, acb]
"""A wave number, and the Jost function there."""


def jost_function(propagator: Propagator, moves: list[Crossing], waves: FreeWaves) -> acb:
    """About the Jost function at the k of the `waves`, up to a factor that is the same all along one propagator."""
    value, slope = estimated(moves, waves.k**2, propagator.first_solution().axes[1, 0], propagator.work)
    outgoing = waves.estimate_at(high_end(moves[-1]))
    return (outgoing.value * (value * outgoing.log_slope - slope)).mid()


def _mullers_stride(samples: list[JostValue]) -> acb:
    """From the last sample to the nearer zero of the parabola through the last three."""
    (x, f), (y, g), (z, h) = samples[-3:]
    curvature = ((h - g) / (z - y) - (g - f) / (y - x)) / (z - x)
    slope = (h - g) / (z - y) + curvature * (z - y)
    root = (slope * slope - 4 * h * curvature).mid().sqrt()
    return (-2 * h / max(slope + root, slope - root, key=lambda divisor: abs(divisor).mid())).mid()


class PoleSearch:
    """The first search, near one guess for k. `met_broad_poles` says whether it was led to where nothing is proven."""

    def __init__(self, zone: FarZone, guess: acb) -> None:
        self.zone, self.guess, self.met_broad_poles = zone, guess, False
        self._work, self._propagator = WorkBudget(), cache(self._propagator_for)

    def _propagator_for(self, octave_of_loss: int) -> Propagator:
        energies = acb((self.guess.real * _LOWEST).union(self.guess.real * _HIGHEST) ** 2)
        options = PropagatorOptions(bits_per_length=2.0**octave_of_loss)
        return Propagator(self.zone.axis, energies, _STEP_BITS, self._work, options)

    def _jost(self, k: acb) -> acb | None:
        """The Jost function, or None if the tail of the potential is too long for this k."""
        waves = FreeWaves(self.zone, k, _STEP_BITS)
        radius = waves.matching_radius(_TAIL_BITS, _MOST_LOST_BITS)
        if radius is None or radius.bits < COARSE_BITS:
            self.met_broad_poles = True
            return None
        propagator = self._propagator(math.ceil(math.log2(max(waves.lost_bits_per_length, 4 / float(radius.r)))))
        return jost_function(propagator, propagator.moves_to(radius.r), waves)

    def _from(self, start: acb) -> acb | None:
        """The zero to which Muller's method leads from one start, or None."""
        samples, retreats, size = list[JostValue](), 0, self.guess.real
        waiting = [start, start - size * _FIRST_SPACING, start + size * _FIRST_SPACING]
        for _ in range(_MOST_STRIDES):
            k = waiting.pop().mid()
            if not _LOWEST * size < k.real < _HIGHEST * size or abs(k.imag) > k.real or retreats > _MOST_RETREATS:
                return None
            if (value := self._jost(k)) is None:
                waiting.append(acb(k.real, k.imag * 3 / 4))
                retreats += 1
                continue
            samples.append((k, value))
            if not waiting:
                if not (stride := _mullers_stride(samples)).is_finite():
                    return None
                if abs(stride) < size * arb((1, -COARSE_BITS)):
                    return (k + stride).mid()
                waiting.append(k + stride * (size * _LONGEST_STRIDE / abs(stride)).min(1))
        return None

    def zeros(self) -> Iterator[acb]:
        """The zeros that the starts lead to."""
        return (k for factor in _STARTS if (k := self._from(self.guess * acb(factor))) is not None)


def refined(jost: Callable[[acb], acb], k: acb, known_bits: int, bits: int) -> acb:
    """A zero to about `bits` bits, by secants from one that is good to `known_bits`."""
    other = (k * (1 + arb((1, -known_bits)))).mid()
    samples = [(other, jost(other)), (k, jost(k))]
    for _ in range(_MOST_STRIDES):
        (before, first), (last, second) = samples[-2:]
        if not abs(stride := (second * (before - last) / (second - first)).mid()) < abs(k) * _FIRST_SPACING:
            break
        k = (last + stride).mid()
        errors = [log2_size(abs(distance / k)) for distance in (stride, before - k)]
        if errors[0] < -bits or sum(errors) < -bits - COARSE_BITS:  # The next error is about the product of these.
            break
        samples.append((k, jost(k)))
    return k

"""Enclose the outgoing and the incoming wave at a radius R, for a wave number k with Re k > 0.

With κ = ±ik, such a wave goes as e^(κr) r^(c₁/2κ) at large r, where U = Σ c_n/r^n + V, and V is the rest of the tail.
Both steps of the proof use one lemma. Let w solve w'' = (U − e − Δ) w along some path to infinity. Then a solution of
the true equation is w (1 + ε), where

    ε(r) = ∫_r^∞ K(r, t) Δ(t) (1 + ε(t)) dt,   K(r, t) = ∫_r^t (w(t)/w(s))² ds.

So if |(w(t)/w(r))² Δ(t)| has an integral of at most J, and |K Δ| one of at most L, then |ε| ≤ e^L − 1 and |ε'| ≤ J e^L.

First V is left out, and w'/w is the series y = Σ y_n/r^n, cut off after n = N ≥ 1. Its coefficients make Δ start with
1/r^(N+1). The path leaves the real axis at a right angle, toward the side on which the wave falls. If |y − κ| ≤ Re k/2,
then |w|² falls at least at the rate Re k, so L = J/Re k. `_RiccatiSeries.wave_at` checks that. This path also continues
the wave to Im k < 0, where resonances lie.

Then w is that exact solution, Δ is V, and the path is the real axis. Let (w(t)/w(s))² be at most E e^(γ(t − s)) in
size. If g is the wave of the other sign, then K = (P(t) − (w(t)/w(r))² P(r)) with P = 1/(g'/g − w'/w). So L = 2J
max|P|. `FreeWaves._with_rest` finds these, and fails unless V falls faster than e^(−γr).
"""

import itertools
import math
from collections.abc import Iterator
from operator import mul
from typing import NamedTuple

from flint import acb, acb_poly, arb
from gmpy2 import mpq

from lagexact import limits
from lagexact.numbers.balls import ball, ends, log2_size, rough
from lagexact.numbers.rational import floor_log2
from lagexact.shooting.problem.far_zone import FarZone
from lagexact.shooting.propagation.transfer import around_zero

_FEWEST_TERMS = 8


class FreeWave(NamedTuple):
    """A wave f at one radius: balls around f and f'/f, and a bound on the relative `error` that the proof adds."""

    value: acb
    log_slope: acb
    error: arb


class _SeriesWave(NamedTuple):
    """The exact wave w for the series alone, at a radius R, and what is proven of it at every r from there on.

    |w'/w − κ| is at most `drift`. `swell` and `rate` are the E and the γ of the module's docstring.
    """

    wave: FreeWave
    drift: arb
    swell: arb
    rate: mpq


class MatchingRadius(NamedTuple):
    """A radius at which the waves are known to about so many `bits`."""

    r: mpq
    bits: float


def _corrected(wave: FreeWave, source: arb, exponent: arb) -> tuple[FreeWave, arb, arb]:
    """The wave times the 1 + ε of the lemma, whose J is `source` and whose L is `exponent`.

    The bounds on |ε| and on |ε'/(1 + ε)| come with it. All are NaN unless |ε| < 1.
    """
    size = exponent.expm1()
    slope = source * exponent.exp() / (1 - size) if size < 1 else arb("nan")
    value, log_slope = wave.value * (1 + around_zero(size, False)), wave.log_slope + around_zero(slope, False)
    return FreeWave(value, log_slope, wave.error + size + slope / wave.log_slope.abs_lower()), size, slope


def _total_size(terms: list[acb]) -> arb:
    return sum((term.abs_upper() for term in terms), arb(0))


class _RiccatiSeries:
    """The coefficients `y` of w'/w = κ + y_1/r + …, from y' + y² = κ² + Σ c_n/r^n, where n starts at 1."""

    def __init__(self, c: list[acb], kappa: acb) -> None:
        self.c, self.y = c, [kappa]
        for n in range(1, len(c)):
            products = sum(map(mul, self.y[1:], self.y[:0:-1]), acb(0))
            self.y.append((c[n] + (n - 1) * self.y[-1] - products) / (2 * kappa))
        self._sizes = [[log2_size(x.abs_upper()) for x in row] for row in (self.y, [x / kappa for x in c])]

    def _best_terms(self, r: mpq) -> list[acb]:
        """The terms y_n/r^n up to the N after which the least is left. Any N would be sound."""
        octaves = math.log2(int(r.numerator)) - math.log2(int(r.denominator))
        of_wave, source = ([size - n * octaves for n, size in enumerate(row)] for row in self._sizes)
        later = list(itertools.accumulate(reversed(source), max))[::-1]
        last = min(range(1, len(of_wave) - 2), key=lambda n: max(of_wave[n + 1], of_wave[n + 2], later[n + 1]))
        return _scaled(self.y[: last + 1], r)

    @staticmethod
    def _summed(terms: list[acb], r: mpq) -> FreeWave:
        """The approximate wave exp(∫ y dr)."""
        later = sum((term / n for n, term in enumerate(terms[2:], 1)), acb(0))
        return FreeWave((ball(r) * (terms[0] + terms[1] * ball(r).log() - later)).exp(), sum(terms, acb(0)), arb(0))

    def estimate_at(self, r: mpq) -> FreeWave:
        return self._summed(self._best_terms(r), r)

    def _defect(self, terms: list[acb], r: mpq) -> arb:
        """A bound on the terms of Σ c_n/z^n − y' − y² for |z| ≥ r. Those up to 1/z^N are 0, by the choice of y."""
        y = acb_poly(terms)
        whole = acb_poly(_scaled(self.c, r)) + y.derivative().left_shift(2) * acb(1 / ball(r)) - y * y
        return _total_size(whole.coeffs()[len(terms) :])

    def wave_at(self, r: mpq, remainder: arb) -> _SeriesWave | None:
        """The first step of the proof, or None if r is too small. The series of U leaves out at most `remainder` at r.

        On the path |z|² ≥ r² + τ², where τ is the distance gone. The defect falls at least as 1/|z|².
        """
        terms = self._best_terms(r)
        drift, damping = _total_size(terms[1:]), abs(terms[0].imag).lower()
        if not 2 * drift < damping:
            return None
        source = (self._defect(terms, r) + remainder) * ball(r) * arb.pi() / 2
        wave, size, slope = _corrected(self._summed(terms, r), source, source / damping)
        if not slope.is_finite():
            return None
        wander = ball(r) * sum((term.real.abs_upper() / n for n, term in enumerate(terms[2:], 1)), arb(0))
        rate = 2 * max(mpq(0), ends(terms[0].real)[1] + max(mpq(0), ends(terms[1].real)[1]))
        return _SeriesWave(wave, drift + slope, (2 * wander).exp() * ((1 + size) / (1 - size)) ** 2, rate)


def _scaled(coefficients: list[acb], r: mpq) -> list[acb]:
    """The terms of a series in 1/r."""
    powers = itertools.accumulate(itertools.repeat(1 / ball(r)), mul, initial=arb(1))
    return list(map(mul, coefficients, powers))


def _radii_from(least: mpq) -> Iterator[mpq]:
    """Short rationals, four in each octave."""
    for octave in itertools.count(floor_log2(least)):
        yield from (r for quarters in range(4, 8) if (r := quarters * mpq(2) ** (octave - 2)) >= least)


class FreeWaves:
    """The two waves for every k in a ball, from series that are long enough for about `bits` bits."""

    def __init__(self, zone: FarZone, k: acb, bits: int) -> None:
        self.zone, self.k, self._count = zone, k, max(_FEWEST_TERMS, bits + _FEWEST_TERMS)
        real, imaginary = (part.coefficients(self._count) for part in (zone.real, zone.imaginary))
        c = [acb(0), *map(acb, real[1:], imaginary[1:])]
        self._count = self._count if zone.real.series or zone.imaginary.series else _FEWEST_TERMS
        self._series = [_RiccatiSeries(c[: self._count], k * acb(0, sign)) for sign in (1, -1)]

    def _with_rest(self, series: _SeriesWave, other: _SeriesWave, r: mpq) -> FreeWave | None:
        """The second step of the proof, or None if it fails."""
        integral = self.zone.rest_integral(r, series.rate)
        apart = 2 * self.k.abs_lower() - series.drift - other.drift
        if integral is None or not apart > 0:
            return None
        wave, _, slope = _corrected(series.wave, series.swell * integral, 2 * series.swell * integral / apart)
        return wave if slope.is_finite() else None

    def at(self, r: mpq) -> tuple[FreeWave, FreeWave] | None:
        """The outgoing and the incoming wave at an r beyond the last interface, or None if nothing is proven there."""
        assert r >= self.zone.edge
        real, imaginary = (part.remainder(self._count, r) for part in (self.zone.real, self.zone.imaginary))
        if real is None or imaginary is None:
            return None
        first, second = (series.wave_at(r, real + imaginary) for series in self._series)
        if first is None or second is None:
            return None
        outgoing, incoming = self._with_rest(first, second, r), self._with_rest(second, first, r)
        return None if outgoing is None or incoming is None else (outgoing, incoming)

    def estimate_at(self, r: mpq) -> FreeWave:
        """The outgoing wave without its error. It proves nothing."""
        return self._series[0].estimate_at(r)

    @property
    def lost_bits_per_length(self) -> float:
        """How quickly the outgoing wave outgrows the incoming one, so that it hides that in a solution."""
        return max(0.0, -2 * rough(self.k.imag.mid()) / math.log(2))

    def matching_radius(self, bits: int, most_lost_bits: float = math.inf) -> MatchingRadius | None:
        """The least radius at which the error is below 2^−bits of the smaller wave, or else the best one within reach.

        It is None if nothing is proven within reach.
        """
        wavelength = ends((1 / self.k.abs_upper()).mid())[0]
        limits.require(self.zone.edge / wavelength, limits.SCATTERING_PHASE, "k times the radius of the last step")
        best = None
        for r in _radii_from(self.zone.edge or min(wavelength, mpq(1))):
            lost = self.lost_bits_per_length and self.lost_bits_per_length * float(r)
            if r > limits.SCATTERING_PHASE * wavelength or lost > most_lost_bits:
                break
            if waves := self.at(r):
                found = MatchingRadius(r, -log2_size(waves[0].error + waves[1].error) - lost)
                best = found if best is None or found.bits > best.bits else best
                if found.bits >= bits:
                    break
        return best

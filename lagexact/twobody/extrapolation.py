"""Estimate an atom's level at infinite lmax, from the law by which its partial waves fall.

Wave l adds about Σ_j A_j (l + ½)^−(p + j). The cusp at r12 = 0 sets p: it is 4 for a singlet of parity (−1)^L,
6 for a triplet, and 8 for a singlet of the other parity.
"""

from collections.abc import Mapping

import numpy as np

from lagexact.memory import reserve_for_scipy
from lagexact.numbers.enclosure import Enclosure
from lagexact.twobody.configurations import TermSymbol

_WAVES = 3
_FIRST_WAVE = 2
"""The waves below this l do not follow the law."""
_RADIAL_WEIGHT = 2


class Extrapolation(float):
    """A level at infinite lmax, as a float. Its `basis_error` estimates its distance from the true level."""

    basis_error: float | None


def _leading_power(term: TermSymbol) -> int:
    return 6 if term.spin else 4 if term.odd == term.total % 2 else 8


def waves_from(l: int, term: TermSymbol) -> float:
    """What all the waves from l on add, in units of wave l, by the leading term of the law.

    The sum is taken as its first term and an integral over the rest, which is a little more.
    """
    power = _leading_power(term)
    return 1 + (l + 0.5) ** power * (l + 1.0) ** (1 - power) / (power - 1)


def _tail(increments: Mapping[int, float], term: TermSymbol) -> float:
    """What the waves beyond these add. The increments fix as many A_j, and Hurwitz's ζ function sums the rest."""
    reserve_for_scipy()
    from scipy.special import zeta

    powers = range(_leading_power(term), _leading_power(term) + len(increments))
    amplitudes = np.linalg.solve([[(l + 0.5) ** -p for p in powers] for l in increments], list(increments.values()))
    return float(sum(amplitude * zeta(p, max(increments) + 1.5) for amplitude, p in zip(amplitudes, powers)))


def extrapolated(energies: Mapping[int, Enclosure], term: TermSymbol, radial: float | None) -> Extrapolation | None:
    """The estimate from a level's energy at each lmax, or None if the waves are too few or do not fall.

    It fits the last three increments. Its error is how far a fit of the last two lies from it, and a multiple of the
    error of the `radial` functions. That is largest in the last waves, whose trend the fit carries on.
    """
    first = max(_FIRST_WAVE, min(energies) + 1, term.total + 1)
    waves = [l for l in energies if l >= first][-_WAVES:]
    if len(waves) < _WAVES:
        return None
    increments = {l: float(energies[l] - energies[l - 1]) for l in waves}
    if (tail := _tail(increments, term)) > 0:
        return None
    result = Extrapolation(float(energies[waves[-1]]) + tail)
    of_fit = abs(tail - _tail({l: increments[l] for l in waves[1:]}, term))
    result.basis_error = None if radial is None else of_fit + _RADIAL_WEIGHT * radial
    return result

"""Estimate an atom's level at infinite lmax, from the law by which its partial waves fall.

Wave l adds about Σ_j A_j (l + ½)^−(p + j). The cusp at r12 = 0 sets p: it is 4 for a singlet of parity (−1)^L,
6 for a triplet, and 8 for a singlet of the other parity.
"""

from collections.abc import Mapping

import numpy as np

from lagexact.memory import reserve_for_scipy
from lagexact.numbers.enclosure import Enclosure
from lagexact.twobody.states import TermSymbol

_WAVES = 3
_FIRST_WAVE = 2
"""The waves below this l do not follow the law."""


def extrapolated(energies: Mapping[int, Enclosure], term: TermSymbol) -> float | None:
    """The estimate from a level's energy at each lmax, or None if the waves are too few or do not fall.

    The last three increments fix the A_j, and Hurwitz's ζ function sums the rest.
    """
    reserve_for_scipy()
    from scipy.special import zeta

    first = max(_FIRST_WAVE, min(energies) + 1, term.total + 1)
    waves = [l for l in energies if l >= first][-_WAVES:]
    if len(waves) < _WAVES:
        return None
    leading = 6 if term.spin else 4 if term.odd == term.total % 2 else 8
    powers = range(leading, leading + len(waves))
    increments = [float(energies[l] - energies[l - 1]) for l in waves]
    amplitudes = np.linalg.solve([[(l + 0.5) ** -p for p in powers] for l in waves], increments)
    tail = sum(amplitude * zeta(p, waves[-1] + 1.5) for amplitude, p in zip(amplitudes, powers))
    return float(energies[waves[-1]]) + float(tail) if tail <= 0 else None

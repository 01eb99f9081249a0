"""Search for the length b at which a level is lowest.

The search proves nothing, and its result is proven as any other.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import TypeVar

from gmpy2 import mpq

from lagexact.errors import LagexactError
from lagexact.memory import reserve_for_scipy
from lagexact.numbers.exact import Exact, Real
from lagexact.progress import track
from lagexact.spectra.levels import Spectrum

AnySpectrum = TypeVar("AnySpectrum", bound=Spectrum)

_SEARCHES, _REACH, _RESOLUTION = 20, 1.0, 2e-4
"""The most searches in a row, how far each looks to either side in log b, and how finely."""


def _length(log_b: float) -> mpq:
    return mpq(f"{math.exp(log_b):.3e}")


def optimized(solve: Callable[[Real], AnySpectrum], start: Real) -> AnySpectrum:
    """The spectrum at a length of four digits near a local minimum of its highest level.

    `solve` gives the spectrum for any length. Each search goes around the best length so far, and measures from its
    energy, so that floats resolve a minimum that is flat to many digits.
    """
    reserve_for_scipy()
    from scipy.optimize import minimize_scalar

    energies: dict[mpq, Fraction] = {}

    def height(reference: Fraction, log_b: float) -> float:
        if (b := _length(log_b)) not in energies:
            result = solve(b)
            energies[b] = result[-1].value.bounds(result._digits)[1]
        return float(energies[b] - reference)

    height(Fraction(0), middle := math.log(float(Exact(start))))
    for _ in track(range(_SEARCHES), "optimizing b"):
        above_best = partial(height, energies[_length(middle)])
        minimize_scalar(above_best, bounds=(middle - _REACH, middle + _REACH), options={"xatol": _RESOLUTION})
        best = min(energies, key=energies.__getitem__)
        before, middle = middle, math.log(float(Exact(best)))
        if abs(middle - before) < _REACH / 10:
            return solve(best)
    raise LagexactError("the level keeps falling as b changes, so no length is best; is it a bound state?")

"""Search for the length b at which a level is lowest.

The search proves nothing, and its result is proven as any other.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache
from typing import TypeVar

from gmpy2 import mpq

from lagexact.errors import LagexactError
from lagexact.memory import reserve_for_scipy
from lagexact.numbers.exact import Exact, Real
from lagexact.progress import track
from lagexact.spectra.levels import Spectrum

AnySpectrum = TypeVar("AnySpectrum", bound=Spectrum)

_SEARCHES = (0.5, 0.1), (0.1, 0.01), (0.01, 3e-4)
"""The first and the last step in log b of each search."""
_REACH = 20.0
"""No search goes further than this in log b."""


def _length(log_b: float) -> mpq:
    return mpq(f"{math.exp(log_b):.3e}")


def optimized(solve: Callable[[Real], AnySpectrum], start: Real) -> AnySpectrum:
    """The spectrum at a length of four digits near a local minimum of its highest level.

    `solve` gives the spectrum for any length. Each search goes around the best length so far, and measures from its
    energy, so that floats resolve a minimum that is flat to many digits.
    """
    reserve_for_scipy()
    from scipy.optimize import minimize

    @cache
    def energy(b: mpq) -> Fraction:
        result = solve(b)
        return result[-1].value.bounds(result._digits)[1]

    def height(point: Sequence[float], reference: Fraction) -> float:
        return float(energy(_length(point[0])) - reference)

    first = best = math.log(float(Exact(start)))
    for step, last_step in track(_SEARCHES, "optimizing b"):
        options = {"initial_simplex": [[best], [best - step]], "xatol": last_step, "fatol": math.inf}
        bounds, reference = [(first - _REACH, first + _REACH)], energy(_length(best))
        (best,) = minimize(height, [best], (reference,), "Nelder-Mead", bounds=bounds, options=options).x
        if abs(best - first) > _REACH - step:
            raise LagexactError("the level keeps falling as b changes, so no length is best; is it a bound state?")
    return solve(_length(best))

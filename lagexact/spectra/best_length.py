"""Search for the length b at which a level is lowest.

The search proves nothing, and its result is proven as any other.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import TypeVar

from gmpy2 import mpq

from lagexact.errors import LagexactError
from lagexact.numbers.exact import Exact, Real
from lagexact.progress import track
from lagexact.spectra.levels import Spectrum

AnySpectrum = TypeVar("AnySpectrum", bound=Spectrum)
_STEPS_OF_B, _HALVINGS_OF_B = 40, 12
"""The most steps of ½ in log b toward the minimum, and how often the step is then halved."""


def optimized(solve: Callable[[Real], AnySpectrum], start: Real) -> AnySpectrum:
    """The spectrum at a length of four digits near a local minimum of its highest level.

    `solve` gives the spectrum for any length, and the search begins at `start`.
    """
    energies: dict[mpq, Fraction] = {}

    def length(log_b: float) -> mpq:
        return mpq(f"{math.exp(log_b):.3e}")

    def energy(log_b: float) -> Fraction:
        b = length(log_b)
        if b not in energies:
            result = solve(b)
            energies[b] = result[-1].value.bounds(result._digits)[1]
        return energies[b]

    middle = math.log(float(Exact(start)))
    for _ in range(_STEPS_OF_B):
        best = min((middle, middle - 0.5, middle + 0.5), key=energy)
        if best == middle:
            break
        middle = best
    else:
        raise LagexactError("the level keeps falling as b changes, so no length is best; is it a bound state?")
    for step in track([0.25 / 2**i for i in range(_HALVINGS_OF_B)], "optimizing b"):
        middle = min((middle, middle - step, middle + step), key=energy)
    return solve(length(middle))

"""Where the regular solution starts near r = 0, and in which direction it leaves.

There are two theorems, and `origin_of` proves the hypothesis of one of them or refuses.

A power law. Let U − e = (ν² − ¼)/r² + R, with ν² ≥ 0 and |r² R| ≤ C r^δ for some δ > 0. Then z = r u'/u − ½ − ν obeys r
z' = r² R − 2νz − z². So the solution that goes as r^(½+ν) has |z| ≤ 2C r^δ/δ, as long as 4C r^δ ≤ δ².
`PowerLawOrigin.start` chooses such an r, and checks that inequality.

A wall. Let U grow faster than 1/r² toward the origin, and let U > e for all r below some radius. Then u and u' are both
positive at that radius. `WallOrigin.start` finds one.

Both hold for a complex U − e too. Then z lies in a disc. In a wall, the real part of U − e must be positive, and that
of u'/u is, since the derivative of Re(ū u') is |u'|² + Re(U − e) |u|².
"""

import math
from abc import ABC, abstractmethod
from contextlib import suppress
from typing import NamedTuple

from flint import acb, arb
from gmpy2 import mpq

from lagexact.errors import LagexactError
from lagexact.numbers.balls import ball, ends, log2_size, precision, rough
from lagexact.numbers.closed import HALF
from lagexact.numbers.rational import Rational
from lagexact.operators.analysis.growth import AsymptoticBounds, GrowthLaw, NoBoundError, asymptotic_bounds, power_law
from lagexact.operators.analysis.local_expansion import ANALYSIS_BITS, ORIGIN, LocalAlgebra, root_at
from lagexact.operators.analysis.values import constant_ball, sign_of
from lagexact.operators.forms.form import Form, r_to
from lagexact.shooting.problem.equation import PotentialPiece

_DEEPEST_OCTAVE = 4000
_NO_LOWEST_LEVEL = (
    "the potential is too attractive at r = 0 for its kinetic term, so there is no lowest level, and no one regular "
    "solution"
)


class Start(NamedTuple):
    """The start of the regular solution: u has no zero below `r`, and there u'/u lies between the two `slopes`.

    If `slopes` is None, all that is known is that u'/u is not negative. The last two fields only choose a precision: an
    error that is made below the radius 2^−`octave` fades by `damping` bits in each octave on the way out.
    """

    r: mpq
    slopes: tuple[mpq, mpq] | None
    octave: int = 0
    damping: float = 0.0


class Origin(ABC):
    """How the regular solution behaves at r = 0."""

    @abstractmethod
    def start(self, energy: mpq, bits: int) -> Start:
        """A start that holds for every |e| ≤ `energy`.

        It is so near to 0 that its uncertainty fades to about 2^−bits.
        """

    @abstractmethod
    def least_power(self, start: Start, energy: mpq) -> mpq:
        """An m ≥ 0 for which r u'/u ≥ m at every r up to a start, for each real e ≤ `energy` that it holds for."""


def power_in_barrier(strength: arb) -> mpq:
    """An m for which m (m − 1) is at most this strength. It is 0 unless that is proven to be above −1/4."""
    return ends((strength.lower() + 0.25).sqrt() + 0.5)[0] if strength > -0.25 else mpq(0)


class PowerLawOrigin(Origin):
    """An origin at which U − (ν² − ¼)/r² is at most size × r^(δ − 2) in size, for r ≤ 2^−octave."""

    def __init__(self, nu_squared: Form, octave: int, remainder: GrowthLaw) -> None:
        self.nu_squared, self.octave, self.size = nu_squared, octave, remainder.size
        self.delta: Rational = 2 - max(remainder.power, 0)

    def start(self, energy: mpq, bits: int) -> Start:
        with precision(ANALYSIS_BITS + bits):
            nu, delta = constant_ball(self.nu_squared).sqrt(), ball(self.delta)
            inner = max(self.octave, (int(log2_size(ball(energy))) + 1) // 2)
            size = self.size + ball(energy) * arb(2) ** (-inner * (2 - delta))
            inner = max(inner, math.ceil(log2_size(8 * size / delta**2) / rough(delta)))
            octave = inner + math.ceil(bits / rough(2 * nu + delta))
            if octave > _DEEPEST_OCTAVE:
                raise LagexactError("the potential is so nearly 1/r^2 at r = 0 that lagexact cannot bound its effect")
            small = size * arb(2) ** (-octave * delta)
            assert 4 * small < delta**2
            low, high = (ends(nu + 0.5 + side * 2 * small / delta)[side > 0] * 2**octave for side in (-1, 1))
            return Start(mpq(1, 2**octave), (low, high), inner, 2 * rough(nu))

    def least_power(self, start: Start, energy: mpq) -> mpq:
        assert start.slopes and start.slopes[0] >= 0
        return start.slopes[0] * start.r

    def compared_to_nu(self, x: Rational) -> int:
        """The sign of x − ν."""
        return -1 if x < 0 else sign_of(x * x - self.nu_squared)


class WallOrigin(Origin):
    """An origin at which U is above the law `floor`, which grows faster than 1/r², for r ≤ 2^−octave."""

    def __init__(self, octave: int, floor: GrowthLaw) -> None:
        self.octave, self.floor = octave, floor

    def start(self, energy: mpq, bits: int) -> Start:
        with precision(ANALYSIS_BITS):
            for octave in range(self.octave, _DEEPEST_OCTAVE):
                excess = self.floor.at(2**octave) - ball(energy)
                is_rising = self.floor.raised(-1).largest(2**octave) is not None
                is_deep = excess > arb((bits**2, 2 * octave)) or octave > self.octave + 2 * bits
                if is_rising and excess > 0 and is_deep:
                    return Start(mpq(1, 2**octave), None)
        raise LagexactError("lagexact cannot bound the repulsion at r = 0")

    def least_power(self, start: Start, energy: mpq) -> mpq:
        inverse = power_law(1, 2).times(self.floor.raised(-1)).largest(1 / start.r)
        return mpq(0) if inverse is None else power_in_barrier(1 / inverse - ball(max(energy, mpq(0)) * start.r**2))


def _inverse_square(function: Form) -> Form:
    """The coefficient of 1/r² at r = 0."""
    if root := root_at(function, ORIGIN):
        parts = LocalAlgebra(ORIGIN, root, acb(0), 1).of(function)
        return sum((part.exact(0) for part in parts if part.shift == -2 * root and not part.logs), Form())
    return function.where(lambda term: term.is_power and term.power == -2) * r_to(2)


def power_above(asymptotic: AsymptoticBounds, function: Form) -> GrowthLaw | None:
    """A pure power of x = 1/r that is above |function| near the origin, or None if none is proven."""
    with suppress(NoBoundError):
        law = asymptotic.of(function).high
        if law is None or not (law.gauss or law.linear):
            return law
        largest = law.largest(asymptotic.start)
        return None if largest is None else power_law(largest)
    return None


def _remainder(asymptotic: AsymptoticBounds, parts: list[Form]) -> GrowthLaw | None:
    """One power that is above the sum of the sizes of these parts. Since x ≥ 1, the highest of theirs serves."""
    laws = [law for part in parts if (law := power_above(asymptotic, part))]
    if len(laws) < len(parts):
        return None
    return power_law(sum((law.size for law in laws), arb(0)), max(law.power for law in laws))


def origin_of(piece: PotentialPiece) -> Origin:
    """The origin for the first piece of U.

    It refuses an attraction that is too strong, or a behaviour that it cannot prove.
    """
    with precision(ANALYSIS_BITS):
        strength, first = _inverse_square(piece.function), piece.first_octave()
        real, imaginary = piece.function - strength * r_to(-2), piece.imaginary and piece.imaginary.function
        for asymptotic, _ in asymptotic_bounds(real, ORIGIN, first):
            remainder = _remainder(asymptotic, [real, imaginary] if imaginary else [real])
            if remainder and remainder.power < 2:
                if sign_of(nu_squared := strength + HALF * HALF) < 0:
                    raise LagexactError(_NO_LOWEST_LEVEL)
                return PowerLawOrigin(nu_squared, asymptotic.octave, remainder)
        for asymptotic, bound in asymptotic_bounds(piece.function, ORIGIN, first):
            if bound.low and bound.sign and bound.low.rates > (0, 0, 2):
                if bound.sign < 0:
                    raise LagexactError(_NO_LOWEST_LEVEL)
                return WallOrigin(asymptotic.octave, bound.low)
    raise LagexactError("lagexact cannot tell how the wave function starts at r = 0 in this potential")

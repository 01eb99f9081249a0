"""`scattering_length`: the first two terms of k cot δ = −1/a + r_e k²/2 + …, for the s wave.

Cut the potential off at some r, and let tan δ = −k (a + b k² + …) there, so that r_e = 2b/a². If the solution at the
threshold is scaled to u = r − a and u' = 1 at the cut, then Bethe's formula gives b = ((r − a)³ + a³)/3 − ∫_0^r u² dr.
As the cut moves out, the equation of the variable phase gives

    a' = U (r − a)²,   b' = 2U (r − a) (a r²/2 − r³/6 − b).

`_drifts` bounds what those add from a radius R to infinity. It assumes that a moves by less than R, and b by less than
R³, and checks that its bounds keep them so.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import partial

from flint import acb, arb
from gmpy2 import mpq

from lagexact import limits
from lagexact.errors import LagexactError, UndecidedError
from lagexact.numbers.balls import ball, log2_size, precision
from lagexact.numbers.enclosure import Enclosure, with_radius
from lagexact.numbers.rational import digit_count, floor_log2
from lagexact.operators.analysis.growth import power_law
from lagexact.operators.analysis.local_expansion import ANALYSIS_BITS
from lagexact.operators.objects import OperatorLike
from lagexact.results import Document, Result
from lagexact.shooting.problem.axis import axis_of
from lagexact.shooting.problem.far_zone import FarZone
from lagexact.shooting.problem.sectors import WorkBudget
from lagexact.shooting.propagation import accuracy
from lagexact.shooting.propagation.propagator import Propagator, PropagatorOptions, high_end
from lagexact.shooting.propagation.scaled_solution import propagated_solutions, solution_along
from lagexact.shooting.propagation.spans import wave_spans

_FOR_LENGTH, _FOR_RANGE = 2, 4
"""The scattering length needs ∫ r² |U| dr to be finite, and the effective range needs ∫ r⁴ |U| dr."""
_MOST_OCTAVES = {_FOR_LENGTH: 200, _FOR_RANGE: 64}
"""How far beyond its last interface a power tail is followed."""


@dataclass(frozen=True)
class ScatteringLength(Result):
    """The result of `scattering_length`.

    Attributes
    ----------
    value : Enclosure
        The scattering length a. It is positive for a repulsive potential, and for a weakly bound level.
    is_wider_than_asked : bool
        Whether fewer digits of it, or of the effective range, were proven than were asked for.

    Examples
    --------
    >>> low = scattering_length("-laplacian - 4*exp(-r)", digits=8)
    >>> low.value.decimal(8), low.effective_range.decimal(8)
    ('2.4067186', '1.1779254')
    """

    value: Enclosure
    is_wider_than_asked: bool
    _range_or_reason: Enclosure | str = field(repr=False)
    _digits: int = field(default=30, repr=False, compare=False)

    def _document(self, digits: int) -> Document:
        document = {"scattering_length": with_radius(self.value, digits), "wider_than_asked": self.is_wider_than_asked}
        if isinstance(self._range_or_reason, str):
            return {**document, "effective_range": None, "note": self._range_or_reason}
        return {**document, "effective_range": with_radius(self._range_or_reason, digits)}

    @property
    def effective_range(self) -> Enclosure:
        """The effective range r_e. Where there is none, as for a tail −1/r⁴, LagexactError says why."""
        if isinstance(self._range_or_reason, str):
            raise LagexactError(self._range_or_reason)
        return self._range_or_reason


def _moment(zone: FarZone, power: int, r: mpq) -> arb | None:
    """An upper bound on ∫ t^power |U(t)| dt from r to infinity, or None if none is proven."""
    law = zone.real.whole_beyond(r)[1].high
    return law and (arb(0) if law.size.is_zero() else law.times(power_law(1, power)).integral(r))


def _require_short_range(zone: FarZone, power: int, what: str) -> None:
    """Refuse unless this moment of the tail is finite. `what` names the quantity that needs it."""
    with precision(ANALYSIS_BITS):
        if _moment(zone, power, zone.very_far) is not None:
            return
    sign, low, _ = zone.real.whole_beyond(zone.very_far)[1]
    needed = f"the potential must fall faster than 1/r^{power + 1} at large r"
    if sign and low and low.rates >= (0, 0, -power - 1):
        tail = "has a Coulomb tail" if zone.real.exact_coefficient(1) else "does not"
        raise LagexactError(f"{what} does not exist: {needed}, and this one {tail}")
    raise LagexactError(f"{what} may not exist: {needed}, and lagexact cannot prove that this one does")


def _cut_radius(zone: FarZone, power: int, bits: int) -> tuple[mpq, int]:
    """The radius beyond which a moment is below 2^−bits, or the farthest one allowed, and the bits that it gives."""
    first, octave = floor_log2(2 * zone.edge or mpq(1)), 0
    while True:
        moment = _moment(zone, power, r := mpq(2) ** (first + octave))
        found = 0 if moment is None else -log2_size(moment)
        if found >= bits or octave == _MOST_OCTAVES[power]:
            return r, int(min(bits, max(0, found)))
        octave = min(octave + 1 + octave // 16, _MOST_OCTAVES[power])


def _drifts(zone: FarZone, r: mpq, a: arb, b: arb | None) -> tuple[arb, arb]:
    """Balls around 0 that hold what the tail beyond r adds to a, and to b if that is given. NaN is no bound."""
    radius, nan = ball(r), arb("nan")
    second, fourth = (_moment(zone, power, r) for power in (_FOR_LENGTH, _FOR_RANGE))
    largest_a = a.abs_upper() / radius + 1  # In units of r, as the next two are in those of r and r³.
    if second is None or not (of_a := (1 + largest_a) ** 2 * second) < radius:
        return nan, nan
    if b is None or fourth is None:
        return arb(0, of_a), nan
    bracket = largest_a / 2 + arb(1) / 6 + b.abs_upper() / radius**3 + 1
    of_b = 2 * (1 + largest_a) * bracket * fourth
    return arb(0, of_a), arb(0, of_b) if of_b < radius**3 else nan


def _attempt(zone: FarZone, power: int, bits: int) -> accuracy.Attempt:
    """A ball around a, or around r_e if the `power` is that of the effective range."""
    r, tail_bits = _cut_radius(zone, power, bits)
    step_bits = min(bits, tail_bits + accuracy.BEYOND_THE_TAIL_BITS) + (power - 1) * max(0, floor_log2(r))
    with precision(step_bits + accuracy.WORKING_GUARD_BITS):
        propagator = Propagator(zone.axis, acb(0), step_bits, WorkBudget(), PropagatorOptions(reach=r))
        moves = propagator.moves_to(r)
        transfers, r = propagator.transfers(moves, acb(0)), high_end(moves[-1])
        scaled_solutions = propagated_solutions(propagator.first_solution(), transfers)
        value, slope = scaled_solutions[-1].vector()
        a = ball(r) - (value / slope).real
        if power == _FOR_LENGTH:
            return accuracy.Attempt([a + _drifts(zone, r, a, None)[0]], tail_bits < bits)
        vectors = solution_along(scaled_solutions, 1 / slope)
        inside = arb(0).union(
            ball(propagator.first_radius) * vectors[0][0].real.abs_upper() ** 2
        )  # There |u| only grows.
        squares = sum((span.square_integral() for span in wave_spans(transfers, vectors)), inside)
        b = ball(r) * (ball(r) * (ball(r) / 3 - a) + a * a) - squares
        of_a, of_b = _drifts(zone, r, a, b)
        return accuracy.Attempt([2 * (b + of_b) / (a + of_a) / (a + of_a)], tail_bits < bits)


def low_energy_terms(zone: FarZone, digits: int) -> ScatteringLength:
    """The result of `scattering_length`."""
    if zone.axis.wave.state.l or zone.axis.wave.dimension != 3:
        raise LagexactError("the scattering length is that of l = 0, in three dimensions")
    if not zone.axis.equation.is_real:
        raise LagexactError("the scattering length of an optical potential is complex; use a small energy above 0")
    zone.require_threshold()
    _require_short_range(zone, _FOR_LENGTH, "the scattering length")
    try:
        (length,) = accuracy.narrowed(partial(_attempt, zone, _FOR_LENGTH), digits, "the scattering length")
    except UndecidedError as error:
        raise UndecidedError(f"{error}: it may be infinite, as it is where a level lies at the threshold") from None
    accuracy.warn_if_wider(length, "the scattering length", 4)
    try:
        _require_short_range(zone, _FOR_RANGE, "the effective range")
        if length.value.ball(ANALYSIS_BITS).contains(0):
            raise LagexactError("the effective range may not exist: the scattering length cannot be told from 0")
        (reach,) = accuracy.narrowed(partial(_attempt, zone, _FOR_RANGE), digits, "the effective range")
    except LagexactError as error:
        return ScatteringLength(length.value, length.is_wider, str(error), digits)
    accuracy.warn_if_wider(reach, "the effective range", 4)
    return ScatteringLength(length.value, length.is_wider or reach.is_wider, reach.value, digits)


def scattering_length(hamiltonian: OperatorLike, *, digits: int = 30) -> ScatteringLength:
    """The proven scattering length a and effective range r_e of −c ∇² + V(r).

    They are defined by k cot δ = −1/a + r_e k²/2 + …, where δ is the phase shift of l = 0.

    Parameters
    ----------
    hamiltonian : str, Operator or SymPy expression
        A constant c > 0 times -laplacian or p^2, plus a real function of r. That must reach its limit at large r faster
        than 1/r³, and for the effective range faster than 1/r⁵.
    digits : int, default 30
        The significant digits to prove.

    Returns
    -------
    ScatteringLength
        Its `value` and its `effective_range`.

    Raises
    ------
    LagexactError
        If the Hamiltonian is not of this form, or if the scattering length does not exist or may be infinite.

    Warns
    -----
    UserWarning
        If fewer digits are proven than were asked for.

    Examples
    --------
    >>> scattering_length("-laplacian + 1/r^4", digits=5).value.decimal(5)  # u = r exp(−1/r)
    '1.0000'
    """
    digits = digit_count(digits, limits.BOUND_DIGITS)
    return low_energy_terms(FarZone(axis_of(hamiltonian, 0, 3)), digits)

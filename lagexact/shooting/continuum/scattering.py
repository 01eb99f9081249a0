"""`scattering`: the phase shift and the inelasticity of one partial wave.

At large r the regular solution u is a multiple of H₋ − S H₊. The Coulomb waves H± go as e^(±iφ), where

    φ = k r − η log(2kr) − lπ/2 + arg Γ(l + 1 + iη),   and U falls as 2ηk/r.

So S = W(u, H₋)/W(u, H₊), with the Wronskians W taken at any radius.
"""

from __future__ import annotations

import warnings
from dataclasses import dataclass, field

from flint import acb, arb

from lagexact import limits
from lagexact.errors import LagexactError, LimitError
from lagexact.numbers.balls import ball, precision
from lagexact.numbers.enclosure import Enclosure, with_radius
from lagexact.numbers.rational import Number, as_json_label, brief, digit_count
from lagexact.operators.analysis.values import constant_ball, sign_of
from lagexact.operators.forms.form import Form, r_to
from lagexact.operators.objects import OperatorLike
from lagexact.results import Document, Result
from lagexact.shooting.continuum.free_waves import FreeWaves
from lagexact.shooting.problem.axis import axis_of
from lagexact.shooting.problem.far_zone import FarZone
from lagexact.shooting.problem.sectors import WorkBudget
from lagexact.shooting.propagation.accuracy import BEYOND_THE_TAIL_BITS, Attempt, narrowed, wanted_bits, warn_if_wider
from lagexact.shooting.propagation.propagator import Propagator, high_end


@dataclass(frozen=True)
class ScatteredWave(Result):
    """One partial wave at one energy. Get one from `scattering`. Its S matrix is inelasticity × exp(2i phase_shift).

    Attributes
    ----------
    phase_shift : Enclosure
        In radians, above −π/2 and at most π/2. It cannot be refined.
    inelasticity : Enclosure
        The size of S, which is exactly 1 for a real potential.
    is_wider_than_asked : bool
        Whether fewer digits of either were proven than were asked for.

    Examples
    --------
    >>> wave = scattering("-laplacian - (4 + i)*step(1 - r)", energy=1, digits=5)
    >>> wave.phase_shift.decimal(5), wave.inelasticity.decimal(5)
    ('-1.4595', '0.63187')
    """

    phase_shift: Enclosure
    inelasticity: Enclosure
    is_wider_than_asked: bool
    _digits: int = field(default=30, repr=False, compare=False)
    _labels: tuple[int | str | None, str | None, str | None] = field(
        default=(None, None, None), repr=False, compare=False
    )
    """Its l, j and energy."""

    def _document(self, digits: int) -> Document:
        labels = dict(zip(("l", "j", "energy"), self._labels))
        numbers = {name: with_radius(getattr(self, name), digits) for name in ("phase_shift", "inelasticity")}
        return {**labels, "wider_than_asked": self.is_wider_than_asked, **numbers}


def _is_pure_coulomb(zone: FarZone) -> bool:
    """Whether U is that of the Coulomb waves themselves, so that S is 1 by its definition."""
    equation, l = zone.axis.equation, zone.axis.wave.channel.l
    reference = zone.real.exact_coefficient(1) * r_to(-1) + r_to(-2) * (l * (l + 1))
    return equation.is_real and not equation.kicks and all(piece.function == reference for piece in equation.pieces)


def _s_matrix(zone: FarZone, k_squared: Form, bits: int) -> tuple[acb, bool]:
    """A ball around S, and whether it is the tail that limits its width."""
    energy = acb(constant_ball(k_squared))
    k, l = energy.real.sqrt(), ball(zone.axis.wave.channel.l)
    waves = FreeWaves(zone, acb(k), bits)
    if (radius := waves.matching_radius(bits)) is None:
        raise LimitError(f"the wave does not become free before k r reaches the limit of {limits.SCATTERING_PHASE:,}")
    propagator = Propagator(zone.axis, energy, int(min(bits, max(0, radius.bits) + BEYOND_THE_TAIL_BITS)), WorkBudget())
    moves = propagator.moves_to(radius.r)
    if (pair := waves.at(high_end(moves[-1]))) is None:
        return acb(arb("nan")), False
    value, slope = propagator.last_vector(moves, energy)
    outgoing, incoming = (wave.value * (value * wave.log_slope - slope) for wave in pair)
    eta = constant_ball(zone.real.exact_coefficient(1)) / (2 * k)
    phase = acb(l + 1, eta).lgamma().imag - l * arb.pi() / 2 - eta * (2 * k).log()
    return incoming / outgoing * acb(0, -2 * phase).exp(), radius.bits < bits


def half_angle(s: acb) -> arb:
    """Half the argument of S. If S may be real and negative, the ball lies around π/2, and is right modulo π."""
    return ((-s).arg() + arb.pi()) / 2 if s.real < 0 and s.imag.contains(0) else s.arg() / 2


def scattered_wave(zone: FarZone, energy: Number, digits: int) -> ScatteredWave:
    """The result of `scattering`."""
    zone.require_free_waves()
    k_squared = zone.squared_wave_number(energy, "the energy")
    if (side := sign_of(k_squared)) <= 0:
        advice = "for levels, use bound-states" if side else "at the threshold itself, use scattering_length"
        raise LagexactError(f"the energy {brief(energy)} is not above the threshold {zone.shown_threshold()}; {advice}")
    is_real = zone.axis.equation.is_real

    def compute(bits: int) -> Attempt:
        s, is_final = (acb(1), True) if _is_pure_coulomb(zone) else _s_matrix(zone, k_squared, bits)
        return Attempt([half_angle(s), arb(1) if is_real else abs(s)], is_final)

    place = f"at l = {zone.axis.wave.state.l}, E = {energy}"
    phase, size = narrowed(compute, digits, f"the phase shift {place}")
    if _may_pass_a_right_angle(phase.value):
        warnings.warn(f"the phase shift {place} cannot be told from pi/2, and is proven only modulo pi", stacklevel=3)
    warn_if_wider(phase, f"the phase shift {place}", 4)
    warn_if_wider(size, f"the inelasticity {place}", 4)
    l, twice_j = zone.axis.wave.state
    labels = as_json_label(l), f"{twice_j}/2" if twice_j else None, str(energy)
    return ScatteredWave(phase.value, size.value, phase.is_wider or size.is_wider, digits, labels)


def _may_pass_a_right_angle(phase: Enclosure) -> bool:
    with precision(bits := 2 * wanted_bits(limits.BOUND_DIGITS)):
        return not phase.ball(bits) < arb.pi() / 2


def scattering_zone(hamiltonian: OperatorLike, l: Number, j: Number | None, dimension: int) -> FarZone:
    """What all the energies of one partial wave share."""
    return FarZone(axis_of(hamiltonian, l, dimension, j, is_scattering=True))


def scattering(
    hamiltonian: OperatorLike,
    energy: Number,
    l: Number = 0,
    *,
    j: Number | None = None,
    digits: int = 30,
    dimension: int = 3,
) -> ScatteredWave:
    """The proven phase shift of −c ∇² + V(r), for one l and one energy.

    At large r the wave function goes as sin(k r − lπ/2 + δ), where c k² is the energy less the limit of V. Where V
    falls as 1/r, the phase δ is measured from Coulomb waves, so that a pure Coulomb potential has δ = 0.

    Parameters
    ----------
    hamiltonian : str, Operator or SymPy expression
        A constant c > 0 times -laplacian or p^2, plus any function of r. An optical potential may hold i.
    energy : number
        It must be above the limit of V at large r.
    l : number, default 0
        The orbital angular momentum.
    j : number, optional
        l + 1/2 or l − 1/2. It gives dot(L, s) its value.
    digits : int, default 30
        The significant digits to prove.
    dimension : int, default 3
        The dimension of space. The waves are those of l + (dimension − 3)/2.

    Returns
    -------
    ScatteredWave
        Its `phase_shift` and its `inelasticity`.

    Raises
    ------
    LimitError
        If the request is past a limit of docs/limits.md.
    LagexactError
        If the Hamiltonian is not of this form, or has no free waves at this energy.

    Warns
    -----
    UserWarning
        If fewer digits are proven than were asked for.

    Examples
    --------
    >>> scattering("-laplacian/2 - 2*exp(-r)/r", energy="1/2", l=1, digits=12).phase_shift.decimal(12)
    '0.593620894615'
    """
    digits = digit_count(digits, limits.BOUND_DIGITS)
    return scattered_wave(scattering_zone(hamiltonian, l, j, dimension), energy, digits)

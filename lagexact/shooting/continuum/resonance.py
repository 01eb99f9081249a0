"""`resonance`: a pole of the S matrix, proven to exist by Rouché's theorem.

At a pole, the regular solution u is the outgoing wave f. So F(k) = u'/u − f'/f is 0 there, at any radius R. If F has a
finite ball on the disc |k − k₀| ≤ ρ, it is analytic there, and stays within some M of a constant. By Cauchy's
inequality its Taylor coefficient m ≥ 1 is then at most M/ρ^m.

Take F at n ≥ 2 equally spaced points of a smaller circle k = k₀ + δω, where |ω| = 1, and let Σ B_j ω^j be the
polynomial through these values. With q = δ/ρ, that is within 2M qⁿ/(1 − q) of F on the whole circle. If |B₁| exceeds
this plus all the other |B_j|, then F has exactly one zero inside the circle, as B₁ω has. `has_one_zero` checks that.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field

from flint import acb, arb

from lagexact import limits
from lagexact.errors import LagexactError, LimitError
from lagexact.numbers.balls import log2_size, precision
from lagexact.numbers.enclosure import Enclosure, with_radius
from lagexact.numbers.rational import Number, brief, digit_count
from lagexact.operators.analysis.local_expansion import ANALYSIS_BITS
from lagexact.operators.analysis.values import constant_ball, sign_of
from lagexact.operators.forms.form import Form
from lagexact.operators.objects import OperatorLike
from lagexact.operators.setting import real_number
from lagexact.progress import stage
from lagexact.results import Document, Result
from lagexact.shooting.continuum.free_waves import FreeWaves
from lagexact.shooting.continuum.pole_search import COARSE_BITS, PoleSearch, jost_function, refined
from lagexact.shooting.problem.axis import axis_of
from lagexact.shooting.problem.far_zone import FarZone
from lagexact.shooting.problem.sectors import WorkBudget
from lagexact.shooting.propagation.accuracy import WORKING_GUARD_BITS, Attempt, narrowed, warn_if_wider
from lagexact.shooting.propagation.propagator import Propagator, PropagatorOptions, high_end
from lagexact.shooting.propagation.transfer import around_zero

_NEAR = 1 / 4
"""A pole is near the guess if it is within this share of the guess's height above the threshold, or half a width."""
_DISC_BITS, _FEWEST_BITS = 28, 64
"""The ρ of the proof is 2^−28 |Im k|, and its δ is at most 2^−64 |Im k|."""
_GUARD_BITS, _OVERESTIMATE_BITS, _MOST_LOST_BITS = 12, 32, 600


@dataclass(frozen=True)
class Resonance(Result):
    """A pole of the S matrix, which lies at energy − i width/2. Get one from `resonance`.

    Attributes
    ----------
    energy : Enclosure
        The real part of the pole. It cannot be refined.
    width : Enclosure
        The full width Γ, to as many significant digits.
    is_wider_than_asked : bool
        Whether fewer digits of either were proven than were asked for.

    Examples
    --------
    >>> pole = resonance("-laplacian + 20*delta(r - 1)", near=9, digits=6)
    >>> pole.energy.decimal(6), pole.width.decimal(6)
    ('8.97425', '0.246168')
    """

    energy: Enclosure
    width: Enclosure
    is_wider_than_asked: bool
    _digits: int = field(default=30, repr=False, compare=False)
    _read_as: str | None = field(default=None, repr=False, compare=False)

    def _document(self, digits: int) -> Document:
        numbers = {"energy": with_radius(self.energy, digits), "width": with_radius(self.width, digits)}
        return {**numbers, "wider_than_asked": self.is_wider_than_asked, "read_as": self._read_as}


def has_one_zero(function: Callable[[acb], acb], centre: acb, small: arb, large: arb, points: int) -> bool:
    """Whether a function is proven to have one zero within the radius `small` of the centre.

    These two radii are the δ and the ρ of the module's docstring. On a ball, the function must give a finite ball only
    if it is analytic there.
    """
    on_disc, q = function(centre + around_zero(large, False)), small / large
    if not (on_disc.is_finite() and q < 1):
        return False
    turns = [(acb(2 * m) / points).exp_pi_i() for m in range(points)]
    values = [function(centre + small * turn) for turn in turns]
    sizes = [abs(sum((value / turn**j for value, turn in zip(values, turns)), acb(0))) / points for j in range(points)]
    remainder = 2 * (on_disc.real.rad() + on_disc.imag.rad()) * q**points / (1 - q)
    return bool(sizes[1] > sum((sizes[0], *sizes[2:]), remainder))


def _narrowness(k: acb) -> float:
    """About log2 of |k|/|Im k|."""
    return log2_size(abs(k)) - log2_size(k.imag)


class _Proof:
    """One path on which a pole near k is refined, and then proven to about `bits` bits of its imaginary part.

    `narrowness` is what the pole is taken to have. There are fewer bits if the tail of the potential allows no more.
    """

    def __init__(self, zone: FarZone, k: acb, bits: int, narrowness: int) -> None:
        self.zone, self._terms = zone, bits + _GUARD_BITS
        waves = FreeWaves(zone, k, self._terms)
        radius = waves.matching_radius(bits + _GUARD_BITS, _MOST_LOST_BITS)
        if radius is None or radius.bits < _FEWEST_BITS + _GUARD_BITS:
            raise LimitError("a pole was found, but the tail of the potential is too long for lagexact to prove it")
        self.bits = min(bits, int(radius.bits) - _GUARD_BITS)
        self.step_bits = self.bits + narrowness + _GUARD_BITS
        self.lost_bits = math.ceil(waves.lost_bits_per_length * float(radius.r))
        energies = (k + around_zero(abs(k) * arb((1, -COARSE_BITS // 2)), False)) ** 2
        options = PropagatorOptions(bits_per_length=waves.lost_bits_per_length)
        self.propagator = Propagator(zone.axis, energies, self.step_bits, WorkBudget(), options)
        self.moves = self.propagator.moves_to(radius.r)

    def jost(self, k: acb) -> acb:
        return jost_function(self.propagator, self.moves, FreeWaves(self.zone, k, self._terms))

    def mismatch(self, k: acb) -> acb:
        """The F of the module's docstring, on a ball."""
        waves = FreeWaves(self.zone, k, self._terms).at(high_end(self.moves[-1]))
        if waves is None or not self.propagator.energy.contains(k * k):
            return acb(arb("nan"))
        value, slope = self.propagator.last_vector(self.moves, k * k)
        return slope / value - waves[0].log_slope

    def around(self, k: acb) -> acb:
        """A ball around k that holds a pole, or NaN if none is proven."""
        small, large = ((abs(k.imag) * arb((1, -bits))).mid() for bits in (self.bits, _DISC_BITS))
        points = 1 + math.ceil((self.lost_bits + _OVERESTIMATE_BITS) / (self.bits - _DISC_BITS))
        is_proven = has_one_zero(self.mismatch, k, small, large, points)
        return k + around_zero(small, False) if is_proven else acb(arb("nan"))


class _Pole:
    """The best guess `k` for one pole, which is good to about `known_bits` bits."""

    def __init__(self, zone: FarZone, k: acb) -> None:
        self.zone, self.k, self.known_bits = zone, k, COARSE_BITS

    def attempt(self, bits: int) -> Attempt:
        """Balls around the energy and the width. The precision rises until it is enough for the imaginary part."""
        bits, narrowness = max(bits, _FEWEST_BITS), -math.inf
        while _narrowness(self.k) > narrowness + _GUARD_BITS / 4:
            narrowness = max(0, int(min(_narrowness(self.k), self.known_bits)))
            if narrowness > limits.NARROWEST_WIDTH * math.log2(10):
                raise LimitError(f"the width is below the limit of 10^-{limits.NARROWEST_WIDTH} of the energy")
            proof = _Proof(self.zone, self.k, bits, narrowness)
            with precision(working := proof.step_bits + proof.lost_bits + WORKING_GUARD_BITS):
                self.k = refined(proof.jost, self.k, min(self.known_bits, proof.bits), proof.step_bits)
            self.known_bits = proof.step_bits
        with precision(working):
            energy = _energy_of(self.zone, proof.around(self.k))
            return Attempt([energy.real, -2 * energy.imag], proof.bits < bits)


def _energy_of(zone: FarZone, k: acb) -> acb:
    return k * k * constant_ball(zone.kinetic_factor) + constant_ball(zone.threshold)


def _pole_near(zone: FarZone, near: Number, width: Number | None) -> acb:
    """The wave number of a pole near the user's guess. It is not yet proven."""
    k_squared, guessed = zone.squared_wave_number(near, "the guess for the energy"), Form()
    if sign_of(k_squared) <= 0:
        raise LagexactError(
            f"the guess {brief(near)} is not above the threshold {zone.shown_threshold()}; for levels, use bound-states"
        )
    if width is not None and sign_of(guessed := Form.constant(real_number(width, "the guess for the width"))) < 0:
        raise LagexactError(f"the guess for the width must not be negative, but it is {brief(width)}")
    height, guessed_width = constant_ball(k_squared), constant_ball(guessed) / constant_ball(zone.kinetic_factor)
    guesses = [acb(height, -guessed_width / 2)]
    if guessed:
        guesses.append(acb(height))  # A poor width must hide no pole.
    searches = [PoleSearch(zone, guess.sqrt().mid()) for guess in guesses]
    for k in (k for search in searches for k in search.zeros()):
        if abs((k * k).real - height) < (height * _NEAR).max(-(k * k).imag):
            return k
    doubt = (
        ". A broad one may be there: lagexact can prove a pole only if what is left of the potential at large r, "
        "beside a series in 1/r, falls faster than exp(-2 |Im k| r)"
    )
    is_doubtful = any(search.met_broad_poles for search in searches)
    raise LagexactError(f"found no pole near the energy {near}{doubt if is_doubtful else ''}")


def resonance(
    hamiltonian: OperatorLike,
    near: Number,
    l: Number = 0,
    *,
    width: Number | None = None,
    j: Number | None = None,
    digits: int = 30,
    dimension: int = 3,
) -> Resonance:
    """A resonance of −c ∇² + V(r) near a guess: a pole of the S matrix that is proven to exist.

    Parameters
    ----------
    hamiltonian : str, Operator or SymPy expression
        A constant c > 0 times -laplacian or p^2, plus a real function of r.
    near : number
        A guess for the energy. The pole may be off by a quarter of the guess's height above the threshold, or by half
        its width. It need not be the nearest one.
    l : number, default 0
        The orbital angular momentum.
    width : number, optional
        A guess for the width, which helps to find a broad resonance.
    j : number, optional
        l + 1/2 or l − 1/2. It gives dot(L, s) its value.
    digits : int, default 30
        The significant digits to prove, of the energy and of the width.
    dimension : int, default 3
        The dimension of space. The waves are those of l + (dimension − 3)/2.

    Returns
    -------
    Resonance
        Its `energy` and its `width`.

    Raises
    ------
    LimitError
        If the request is past a limit of docs/limits.md.
    LagexactError
        If the Hamiltonian is not of this form, or if no pole near the guess is found and proven.

    Warns
    -----
    UserWarning
        If fewer digits are proven than were asked for.

    Examples
    --------
    >>> resonance("-laplacian + 600*step(r - 1)*step(2 - r)", near=9, digits=5).width.decimal(5)
    '5.3348e-22'
    """
    digits = digit_count(digits, limits.BOUND_DIGITS)
    zone = FarZone(axis_of(hamiltonian, l, dimension, j))
    zone.require_free_waves()
    with precision(ANALYSIS_BITS), stage("searching for the pole"):
        pole = _Pole(zone, _pole_near(zone, near, width))
    with stage("proving the pole"):
        energy, full_width = narrowed(pole.attempt, digits, f"a pole near the energy {brief(near)}")
    warn_if_wider(energy, "the energy of the resonance")
    warn_if_wider(full_width, "the width of the resonance")
    return Resonance(energy.value, full_width.value, energy.is_wider or full_width.is_wider, digits, zone.axis.read_as)

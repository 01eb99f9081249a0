"""Phase shifts and resonances against the referee, and the wave function of a level against identities."""

import math
from collections.abc import Callable

from flint import acb, arb
from gmpy2 import mpq

import lagexact as lx
from lagexact.numbers.balls import ball, precision
from lagexact.operators.grammar import parse
from lagexact.referee.continuum import RefereeContinuum
from lagexact.shooting.continuum.scattering import scattering_zone
from lagexact.shooting.counting.count import level_count
from lagexact.shooting.problem.axis import axis_of
from lagexact.shooting.states import TooFewLevelsError

from .cases import RandomCase
from .checks import DisagreementError, NoVerdictError, agree, other_with_spin
from .outputs import BITS

_DIGITS = 10
_HEIGHTS = 1, 3, 12
"""The energies of a case, above the limit of its potential. Its shape chooses one."""
_SPOILED_BY = 1e-6
_TINY_K = mpq(1, 10**6)
_RADII, _ORDERS = [0.0625, 1.1875, 5.5], 4
"""The points of an array, at which no potential has a step, and the number of derivatives to choose from."""
_FIRST_POLE = 8
"""About the energy of the lowest resonance in a trap of radius 1."""


def _refereed(case: RandomCase, ask: Callable[[RefereeContinuum], acb]) -> acb:
    try:
        return ask(RefereeContinuum(parse(case.text()), int(case.l), _DIGITS + 2))
    except lx.LagexactError as error:
        raise NoVerdictError(str(error)) from None


def _require_overlap(ours: acb, theirs: acb, what: str, name: str) -> None:
    if not agree(ours, theirs):
        raise DisagreementError(f"{what} is {ours}, and {name} gives {theirs}")


def _s_matrix(case: RandomCase, is_other: bool, energy: int) -> acb:
    """S for one spelling. The other one also has a spin-orbit term that its j makes 0."""
    text, j = other_with_spin(case) if is_other else (case.text(), None)
    wave = lx.scattering(text, energy, case.l, j=j, digits=_DIGITS)
    return acb(0, 2 * wave.phase_shift.ball(BITS)).exp() * wave.inelasticity.ball(BITS)


def _require_phase_verdicts(case: RandomCase, energy: int, phase: float) -> None:
    """The referee's phase passes `check`, also with π added, and fails once it is spoiled."""
    for found, is_right in ((phase, True), (phase + math.pi, True), (phase + _SPOILED_BY, False)):
        options = {"holds": "phases", "columns": "energy,l,value", "atol": _SPOILED_BY / 10}
        if (verdict := lx.check([[energy, int(case.l), found]], case.text(), **options)).ok != is_right:
            raise DisagreementError(f"the referee's phase is {phase}, and of {found} check says: {verdict}")


def check_scattering(case: RandomCase) -> int:
    """S in both spellings, and by the referee, whose phase is then judged by `check`."""
    energy = _HEIGHTS[case.shape[0] % len(_HEIGHTS)]
    with precision(BITS):
        ours, other = (_s_matrix(case, is_other, energy) for is_other in (False, True))
        _require_overlap(ours, other, "S", "the other spelling")
        refereed = _refereed(case, lambda equation: equation.s_matrix(arb(energy)))
        _require_overlap(ours, refereed, "S", "the referee")
        _require_phase_verdicts(case, energy, float(refereed.arg().mid()) / 2)
    return 2


def check_resonance(case: RandomCase) -> int:
    """A pole against the one at which the referee's own search ends."""
    found = lx.resonance(case.text(True), _FIRST_POLE * (1 + int(case.l)), case.l, digits=_DIGITS)
    with precision(BITS):
        ours = acb(found.energy.ball(BITS), -found.width.ball(BITS) / 2)
        _require_overlap(ours, _refereed(case, lambda equation: equation.pole(ours.mid())), "the pole", "the referee")
    return 2


def check_threshold(case: RandomCase) -> int:
    """The scattering length and the range against a phase shift at a tiny k; and the count against the search."""
    zone, low = scattering_zone(case.text(), 0, None, 3), lx.scattering_length(case.text(True), digits=_DIGITS + 10)
    threshold, kinetic_factor = (form.as_exact() for form in (zone.threshold, zone.kinetic_factor))
    assert threshold is not None and kinetic_factor is not None
    phase = lx.scattering(case.text(), threshold + kinetic_factor * _TINY_K**2, digits=_DIGITS + 10).phase_shift
    with precision(BITS):
        k, reach = ball(_TINY_K), low.effective_range.ball(BITS)
        by_phase = 2 * (k * phase.ball(BITS).cot() + 1 / low.value.ball(BITS)) / k**2
        _require_overlap(acb(reach * arb(1, 1e-4)), acb(by_phase), "the effective range", "the phase shift")
    count = level_count(axis_of(case.text(), 0, 3)).least
    try:
        lx.bound_states(case.text(), first=max(0, count - 1), levels=2, digits=2)
    except TooFewLevelsError as error:
        if len(error.found) == min(count, 1):
            return 3
    raise DisagreementError(f"the count is {count}, and the search for levels finds another")


def check_wave_function(case: RandomCase) -> int:
    """The virial theorem 2⟨T⟩ = ⟨r V'⟩, in two spellings; and ⟨δ(r − 1)⟩ against the wave function there.

    The floats of an array must be the values that are proven one by one.
    """
    level = lx.bound_states(case.text(), case.l, digits=_DIGITS // 2)[0]
    kinetic, potential = (case._replace(terms=terms).text(True) for terms in (case.terms[:1], case.terms[1:]))
    pairs = [
        (2 * level.expectation(kinetic), level.expectation(f"r*(d/dr*({potential}) - ({potential})*d/dr)")),
        (level.expectation("delta(r - 1)"), level.wave_function(1) ** 2),
    ]
    with precision(BITS):
        for (first, second), what in zip(pairs, ("twice the kinetic energy", "the density at r = 1")):
            _require_overlap(acb(ball(first)), acb(ball(second)), what, "the other way")
        order = case.shape[0] % _ORDERS
        for r, value in zip(_RADII, level.wave_function(_RADII, order).tolist()):
            rounded, alone = arb(value, math.ulp(value)), level.wave_function(r, order).ball(BITS)
            _require_overlap(acb(rounded), acb(alone), f"the derivative {order} at r = {r}", "that point alone")
    return len(pairs) + len(_RADII)

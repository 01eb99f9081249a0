"""Phase shifts, inelasticities and resonances."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from flint import acb, arb
from gmpy2 import mpq

from lagexact.bases.channel import label
from lagexact.errors import LagexactError
from lagexact.numbers.balls import ball, precision
from lagexact.numbers.enclosure import Value
from lagexact.numbers.exact import Exact
from lagexact.numbers.rational import rational
from lagexact.operators.grammar import parse
from lagexact.operators.setting import real_number
from lagexact.quantities.quantity import (
    DIGITS,
    SOLVER_RTOL,
    Arguments,
    Draft,
    Inputs,
    Quantity,
    decimal_text,
    label_argument,
    plain_word,
    spin_arguments,
    state_labels_beyond_l,
)
from lagexact.quantities.routes.of_value import Route
from lagexact.quantities.routes.refereeing import as_estimate
from lagexact.referee.continuum import RefereeContinuum

_REFEREE_DIGITS = {"phase_shift": 52, "inelasticity": 52, "resonance_energy": 68, "resonance_width": 68}
"""The referee's digits are those of |S| or of the energy, so a small phase or width needs more."""
_PHASE_SCALE = mpq(1, 10)
"""A small phase shift is the difference of larger phases, so it may be off by as much as one of this size."""

_DEFINITION = (
    "the operator is -c laplacian + V(r), and c k^2 is the energy less the limit of V; S is inelasticity * exp(2i "
    "phase_shift), with the phase in (-pi/2, pi/2], from Coulomb waves where V falls as 1/r; S has a pole at "
    "resonance_energy - i resonance_width/2, and for those two the input energy is a guess"
)
_HAMILTONIANS = {
    "-laplacian - 10*step(1 - r)": "h_square_well",
    "-laplacian/2 - 3*exp(-r^2)": "h_gaussian",
    "-laplacian/2 - 2*exp(-r)/r": "h_yukawa",
    "-laplacian + 10^6*step(1/2 - r) - 20*step(r - 1/2)*step(2 - r)": "h_core_and_well",
    "-laplacian/2 + 2*step(2 - r)*(3 - r^2/4)/4 + 2*step(r - 2)/r": "h_charged_sphere",
    "-laplacian/2 - erf(r)/r": "h_attractive_coulomb",
    "-laplacian - (8 + 2*i)*exp(-r^2) + 2*erf(r)/r": "h_optical",
    "-laplacian + 20*delta(r - 1)": "h_delta_shell",
    "-laplacian + 600*step(r - 1)*step(2 - r)": "h_thick_barrier",
    "-laplacian/2 + (r^2/2 - 0.8)*exp(-r^2/10) + 0.8": "h_gaussian_barrier",
}


def _hard_cases() -> Iterator[Draft]:
    phase, optical = ["phase_shift"], ["phase_shift", "inelasticity"]
    pole, texts = ["resonance_energy", "resonance_width"], {name: text for text, name in _HAMILTONIANS.items()}
    rows: list[tuple[str, list[str], list[tuple[int, str]], str]] = [
        (
            "h_square_well",
            phase,
            [(0, "1/100"), (0, "2"), (0, "50"), (1, "2"), (2, "1/100"), (5, "2"), (5, "50")],
            "phase-shift",
        ),
        ("h_gaussian", phase, [(0, "1/2"), (1, "1/2"), (3, "2")], "phase-shift"),
        ("h_yukawa", phase, [(1, "1/2")], "phase-shift"),
        ("h_core_and_well", phase, [(0, "1"), (2, "10")], "phase-shift"),
        ("h_delta_shell", phase, [(0, "9"), (1, "9")], "phase-shift"),
        ("h_charged_sphere", phase, [(0, "1/2"), (1, "3")], "coulomb-phase"),
        ("h_attractive_coulomb", phase, [(0, "1/2"), (2, "1/10")], "coulomb-phase"),
        ("h_optical", optical, [(0, "3"), (2, "3")], "absorption coulomb-phase"),
        ("h_delta_shell", pole, [(0, "9"), (0, "36")], "resonance"),
        ("h_square_well", pole, [(2, "9/2")], "resonance"),
        ("h_thick_barrier", pole, [(0, "9")], "resonance narrow"),
        ("h_gaussian_barrier", pole, [(0, "71/50")], "resonance"),
    ]
    for name, quantities, waves, flags in rows:
        for (l, energy), quantity in product(waves, quantities):
            inputs = {"quantity": quantity, "operator": texts[name], "operator_id": name, "l": l, "energy": energy}
            yield Draft(f"{quantity}.{name}.l{l}.e{plain_word(energy)}", "scattering", inputs, flags.split())


class _AskedWave(NamedTuple):
    """The arguments of `scattering`, or of `resonance`, for which the energy is a guess."""

    hamiltonian: str
    energy: str
    l: int
    j: str | None
    dimension: int
    is_resonance: bool


@lru_cache(256)
def _ours(asked: _AskedWave, digits: int) -> dict[str, Value]:
    from lagexact.shooting.continuum.resonance import resonance
    from lagexact.shooting.continuum.scattering import scattering

    hamiltonian, energy, l, j, dimension, is_resonance = asked
    if is_resonance:
        pole = resonance(hamiltonian, energy, l, j=j, digits=digits, dimension=dimension)
        return {"resonance_energy": pole.energy, "resonance_width": pole.width}
    wave = scattering(hamiltonian, energy, l, j=j, digits=digits, dimension=dimension)
    return {"phase_shift": wave.phase_shift, "inelasticity": wave.inelasticity}


@lru_cache(256)
def _refereed(asked: _AskedWave, digits: int) -> dict[str, arb]:
    j = None if asked.j is None else rational(asked.j, "j")
    equation = RefereeContinuum(parse(asked.hamiltonian), label(asked.l), digits, j, asked.dimension)
    with precision(equation.bits):
        if asked.is_resonance:  # Its search starts at our pole, and ends at its own.
            energy, width = (ball(value).mid() for value in _ours(asked, DIGITS + 1).values())
            pole = equation.pole(acb(energy, -width / 2))
            return {"resonance_energy": pole.real, "resonance_width": -2 * pole.imag}
        s = equation.s_matrix(ball(real_number(asked.energy, "the energy")))
        return {"phase_shift": s.arg() / 2, "inelasticity": abs(s)}


class Scattering(Quantity):
    """One number of a partial wave. It is the phase shift, unless the inputs name another."""

    name, words = "phases", "phase shifts"
    flags = "operator", "l", "j", "dimension", "factor", "energy"
    kinds = {"scattering": _DEFINITION}
    suites = {"scattering": ("phase shifts, inelasticities and resonances of -c laplacian + V(r)", _hard_cases)}
    bugs = {
        "phase-shift": "a wrong sign or branch of the phase, a lost l pi/2, a wrong k, or matching where V still acts",
        "coulomb-phase": "free waves in place of Coulomb waves, a wrong sign of eta, or the Coulomb phase left in",
        "absorption": "a wrong sign of the imaginary potential, or |S|^2 for |S|",
        "resonance": "the half width for the full width, or the peak of the cross section for the pole",
        "narrow": "a width that is lost in the rounding of the energy",
    }
    operators = _HAMILTONIANS
    chosen_by = ("l",)
    column_labels = "energy", "l", "j"
    arrays = ()

    def __init__(self, inputs: Inputs) -> None:
        super().__init__(inputs)
        if missing := {"operator", "energy"} - inputs.keys():
            raise LagexactError(f"a phase shift needs a Hamiltonian and an energy, and the {min(missing)} is not given")
        self._number = inputs.get("quantity", "phase_shift")
        wave = inputs["operator"], inputs["energy"], inputs.get("l", 0), inputs.get("j"), inputs.get("dimension", 3)
        self._asked = _AskedWave(*wave, is_resonance=self._number.startswith("resonance"))

    def labels(self) -> dict[str, object]:
        operator, (_, energy, l, *_) = self.inputs["operator_id"], self._asked
        labels = {"quantity": self._number, "operator": operator, "l": decimal_text(l), "energy": decimal_text(energy)}
        return labels | state_labels_beyond_l(self.inputs)

    def arguments(self) -> Arguments:
        _, energy, l, j, *_ = self._asked
        return {"energy": Exact(real_number(energy, "the energy")), "l": label_argument(l), **spin_arguments(j)}

    def true_value(self, digits: int) -> Value:
        return _ours(self._asked, digits + 1)[self._number]

    def second_route(self) -> Route:
        digits = _REFEREE_DIGITS[self._number]
        return "Taylor integration", lambda: as_estimate(_refereed(self._asked, digits)[self._number])

    def scale(self) -> Value:
        return Exact(_PHASE_SCALE)

    def sound_error(self, size: mpq, scale: mpq) -> mpq:
        return SOLVER_RTOL * max(size, scale)

    @property
    def period(self) -> Exact | None:
        """A phase shift means the same with any multiple of π."""
        return Exact("pi") if self._number == "phase_shift" else None

"""Exact matrix elements in the Laguerre function basis and its relatives.

An operator comes in as text, with states (n, l). Exact numbers go out, or numbers whose digits are proven. Start with
`element`, `matrix` and `spectrum`. The public names are those of `__all__` here, in `lagexact.algebra` and in
`lagexact.testing`. Each is imported on first use, so that a short command starts quickly.

To read the code, begin with docs/architecture.md, and then with the `__init__.py` of each package.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from lagexact.version import __version__ as __version__

if TYPE_CHECKING:
    from lagexact import algebra as algebra
    from lagexact import testing as testing
    from lagexact.errors import DivergentError, LagexactError, LimitError
    from lagexact.files.export import write_matrix
    from lagexact.files.jobs.slater import write_slater_table
    from lagexact.matrix_elements import element, formula, matrix, reduced_matrix
    from lagexact.numbers.enclosure import Enclosure
    from lagexact.numbers.estimate import Estimate
    from lagexact.numbers.exact import Exact
    from lagexact.operators.objects import Operator
    from lagexact.radial.functions import momentum_function, radial_function
    from lagexact.radial.matrix import Matrix
    from lagexact.rules.rule import Rule, gauss_laguerre
    from lagexact.shooting.continuum.low_energy import ScatteringLength, scattering_length
    from lagexact.shooting.continuum.resonance import Resonance, resonance
    from lagexact.shooting.continuum.scattering import ScatteredWave, scattering
    from lagexact.shooting.states import BoundLevel, BoundStates, bound_states
    from lagexact.spectra.levels import Level, Spectrum
    from lagexact.spectra.spectrum import spectrum
    from lagexact.tensors.orbital import basis_function
    from lagexact.tensors.reduced import full_element, reduced
    from lagexact.tensors.wigner import clebsch_gordan, wigner_3j, wigner_6j, wigner_9j
    from lagexact.threebody.levels import ThreeBodyLevel, ThreeBodySpectrum
    from lagexact.threebody.three_body import three_body
    from lagexact.twobody.atom import atom
    from lagexact.twobody.slater import slater
    from lagexact.verdicts.check import check
    from lagexact.verdicts.verdict import Verdict

_MODULES = {
    "matrix_elements": "element formula matrix reduced_matrix",
    "errors": "DivergentError LagexactError LimitError",
    "files.export": "write_matrix",
    "numbers.enclosure": "Enclosure",
    "numbers.exact": "Exact",
    "operators.objects": "Operator",
    "numbers.estimate": "Estimate",
    "radial.functions": "momentum_function radial_function",
    "radial.matrix": "Matrix",
    "rules.rule": "Rule gauss_laguerre",
    "twobody.slater": "slater",
    "verdicts.check": "check",
    "verdicts.verdict": "Verdict",
    "twobody.atom": "atom",
    "threebody.three_body": "three_body",
    "threebody.levels": "ThreeBodyLevel ThreeBodySpectrum",
    "shooting.states": "BoundLevel BoundStates bound_states",
    "shooting.continuum.scattering": "ScatteredWave scattering",
    "shooting.continuum.low_energy": "ScatteringLength scattering_length",
    "shooting.continuum.resonance": "Resonance resonance",
    "spectra.levels": "Level Spectrum",
    "spectra.spectrum": "spectrum",
    "files.jobs.slater": "write_slater_table",
    "tensors.orbital": "basis_function",
    "tensors.reduced": "full_element reduced",
    "tensors.wigner": "clebsch_gordan wigner_3j wigner_6j wigner_9j",
}

__all__ = [
    "DivergentError", "Enclosure", "Estimate", "Exact", "LagexactError", "Level", "LimitError", "Matrix", "Operator",
    "Spectrum", "atom", "basis_function", "clebsch_gordan", "element", "formula", "full_element", "matrix",
    "momentum_function", "radial_function", "reduced", "reduced_matrix", "slater", "spectrum", "wigner_3j",
    "wigner_6j", "wigner_9j", "write_matrix", "write_slater_table", "BoundLevel", "BoundStates", "bound_states",
    "Rule", "gauss_laguerre", "ScatteredWave", "scattering", "ScatteringLength", "scattering_length", "Resonance",
    "resonance", "three_body", "ThreeBodyLevel", "ThreeBodySpectrum", "check", "Verdict",
]  # fmt: skip


def _load(name: str) -> object:
    if name in ("algebra", "testing"):
        return import_module(f"lagexact.{name}")
    for module, names in _MODULES.items():
        if name in names.split():
            return globals().setdefault(name, getattr(import_module(f"lagexact.{module}"), name))
    raise AttributeError(f"module 'lagexact' has no attribute '{name}'")


if not TYPE_CHECKING:  # A checker would let any misspelt name pass.
    __getattr__ = _load


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

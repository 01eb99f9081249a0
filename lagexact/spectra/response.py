"""Sums of second-order perturbation theory over the levels of a finite basis.

With v = A|level⟩, the sum Σ_k |⟨k|A|level⟩|²/(E_k − E − ω) is vᵀ (H − (E + ω) S)⁻¹ v. So it takes one linear system,
which is solved in balls. A finite result also proves that the system is not singular.
"""

from collections.abc import Callable

import numpy as np
from flint import arb, arb_mat

from lagexact import limits
from lagexact.errors import LagexactError
from lagexact.numbers.arrays import Floats
from lagexact.numbers.balls import precision, rough
from lagexact.spectra.basis_error import SMALLER_BASIS
from lagexact.spectra.channels import ChannelModel
from lagexact.spectra.hamiltonian import checks
from lagexact.spectra.solver.eigen import GUARD_BITS
from lagexact.spectra.solver.trial_states import binary64_eigenpairs

_NEAREST = 1e-11
"""The least distance of E + ω from a level, relative to the energies."""
_SETTLED = 1e-4
"""A level that a smaller basis moves by less than this stands for a true one. E + ω must keep clear of its drift."""


def levels_in_floats(model: ChannelModel, bits: int) -> Floats:
    """All the levels of a model, roughly."""
    overlap = model.overlap.rounded(bits).middle if model.overlap else None
    return binary64_eigenpairs(model.matrix.rounded(bits).middle, overlap)[0]


def _too_near(energy: float, level: str) -> LagexactError:
    return LagexactError(f"the energy E + omega = {energy:.12g} is too near {level} of the sum, whose term diverges")


def require_off_resonance(model: ChannelModel, energy: float, scale: float, bits: int) -> None:
    """Refuse an `energy` E + ω that is too near a level of the model. `scale` is the size of E and ω."""
    limits.require(len(model.states), limits.SECOND_ORDER_STATES, "in a sum of second order, the number of states")
    checks.require_symmetric(model.matrix.balls(bits + GUARD_BITS))
    levels, smaller = levels_in_floats(model, bits), model.scaled(SMALLER_BASIS)
    index = int(np.abs(levels - energy).argmin())
    assert isinstance(smaller, ChannelModel)
    drift = abs(levels_in_floats(smaller, bits)[index] - levels[index]) if index < len(smaller.states) else 0
    if abs(levels[index] - energy) <= max(_NEAREST * scale, drift if drift < _SETTLED * scale else 0):
        raise _too_near(energy, f"level {index}, {levels[index]:.12g},")


def resolvent_sum(model: ChannelModel, image: Callable[[int], arb_mat], energy: Callable[[int], arb], bits: int) -> arb:
    """A ball around vᵀ (H − (E + ω) S)⁻¹ v. At any precision, `image` gives v as a row, and `energy` gives E + ω."""
    for working in (bits, 2 * bits + GUARD_BITS):
        with precision(working + GUARD_BITS):
            h, s = (arb_mat(matrix.tolist()) for matrix in model.dense(working + GUARD_BITS))
            row, shift = image(working), energy(working)
            solution = (h - s * shift).solve(row.transpose(), nonstop=True, algorithm="precond")
            if (total := (row * solution)[0, 0]).is_finite():
                return total
    raise _too_near(rough(shift), "a level")

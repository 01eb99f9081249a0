"""The lowest solutions of H c = E S c in binary64, where S is the overlap. Nothing here is proven.

The functions are in the order of their index along x, so H and S are banded. For a shift σ below every level, H − σS
has a Cholesky factor in that band. The lowest levels are then the largest eigenvalues 1/(E − σ) of (H − σS)⁻¹ S, which
Lanczos's method finds quickly.
"""

from __future__ import annotations

from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from lagexact.errors import LagexactError
from lagexact.numbers.arrays import Floats
from lagexact.threebody.basis import PerimetricBasis
from lagexact.threebody.integrands import Integrands, terms_of
from lagexact.threebody.system import Particles, Triple

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_DEPTHS = np.exp([-18, -12, -7, -3.5, -2.3, -1.2, -0.1, 1])
"""How far below the threshold the shift is tried, in the natural unit of energy. No level lies deeper than 3/2.

They are no round numbers, since a level of a simple system could lie on one, and make H − σS singular.
"""
_DENSE_SIZE = 200
"""Up to this many functions, a dense solver is used. It must be well above the limit on the number of levels."""
_MOST_RESTARTS, _MOST_STEPS = 300, 500
_CORRECTION_TOLERANCE, _LARGEST_CORRECTION = 1e-12, 1e-6
_FLOAT_RANGE = 10**50
"""A length that is further than this factor from the Bohr radius would overflow the floats."""


class UnsolvedError(LagexactError):
    """Binary64 cannot find the levels with these lengths."""

    def __init__(self) -> None:
        advice = "give lengths b nearer to the size of the system"
        super().__init__(f"the levels cannot be found with these lengths: {advice}")


def _cholesky_in_band(matrix: csr_array) -> Floats:
    """The Cholesky factor in LAPACK's band form. NumPy's LinAlgError says that the matrix is not positive definite."""
    from scipy.linalg import cholesky_banded
    from scipy.sparse import tril

    lower = tril(matrix, format="coo")
    diagonals = lower.row - lower.col
    band = np.zeros((diagonals.max(initial=0) + 1, matrix.shape[0]), order="F")
    band[diagonals, lower.col] = lower.data
    return np.asarray(cholesky_banded(band, overwrite_ab=True, lower=True, check_finite=False))


class FloatProblem:
    """H and S in binary64. S is divided by `overlap_unit`, and H by that and by `energy_unit`, to keep them near 1."""

    def __init__(self, basis: PerimetricBasis, particles: Particles, lengths: Triple) -> None:
        radius, self.energy_unit = particles.natural_units
        if max(radius / min(lengths), max(lengths) / radius) > _FLOAT_RANGE:
            raise UnsolvedError
        integrands = Integrands(lengths)
        self.overlap_unit = max(coefficient for coefficient, _ in terms_of(integrands.overlap()))
        self._s = basis.in_floats(integrands.overlap(), self.overlap_unit)
        self._h = basis.in_floats(integrands.hamiltonian(particles), self.overlap_unit * self.energy_unit)
        self.threshold = float(particles.threshold / self.energy_unit)
        self._shift, self._factor = self._factorized()

    def _factorized(self) -> tuple[float, Floats]:
        """A shift that is not far below the lowest level, and the Cholesky factor of H − shift S."""
        for shift in (self.threshold - depth for depth in _DEPTHS):
            with suppress(np.linalg.LinAlgError):
                return shift, _cholesky_in_band(self._h - shift * self._s)
        raise UnsolvedError

    def _inverse_times(self, vector: Floats) -> Floats:
        """(H − σS)⁻¹ times a vector."""
        from scipy.linalg import cho_solve_banded

        return np.asarray(cho_solve_banded((self._factor, True), vector, check_finite=False))

    def lowest(self, count: int) -> tuple[Floats, Floats]:
        """The lowest levels in rising order, and their vectors as rows, each with the norm cᵀ S c = 1."""
        from scipy.linalg import eigh
        from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh

        h, s, size = self._h, self._s, self._s.shape[0]
        inverse = LinearOperator(s.shape, self._inverse_times, dtype=float)
        start = np.random.default_rng(size).standard_normal(size)
        try:
            if size <= _DENSE_SIZE:
                shifted = (h - self._shift * s).toarray()
                _, columns = eigh(s.toarray(), shifted, subset_by_index=(size - count, size - 1))
            else:
                _, columns = eigsh(h, count, s, sigma=self._shift, OPinv=inverse, v0=start, maxiter=_MOST_RESTARTS)
        except (ArpackError, np.linalg.LinAlgError):
            raise UnsolvedError from None
        columns = columns / np.sqrt((columns * (s @ columns)).sum(axis=0))
        energies = (columns * (h @ columns)).sum(axis=0)
        order = np.argsort(energies)
        return energies[order], columns.T[order]

    def correction(self, energy: float, residual: Floats, vectors: Floats) -> Floats:
        """The step δ of Newton's method for one level: (H − E S) δ = −residual, with δ orthogonal to all the `vectors`.

        Those are the lowest levels, so H − E S is positive on what is left, and conjugate gradients apply. The step is
        0 if they fail, as they may if the next level is degenerate with this one.
        """
        from scipy.sparse.linalg import LinearOperator, cg

        duals: Floats = vectors @ self._s
        shifted = self._h - energy * self._s

        def as_step(step: Floats) -> Floats:
            return step - (duals @ step) @ vectors

        def as_residual(image: Floats) -> Floats:
            return image - (vectors @ image) @ duals

        matrix = LinearOperator(shifted.shape, lambda step: as_residual(shifted @ step), dtype=float)
        inverse = LinearOperator(shifted.shape, lambda r: as_step(self._inverse_times(as_residual(r))), dtype=float)
        # Twice, since most of the residual may lie along the vectors, and would leave its rounding error there.
        right_side = -as_residual(as_residual(residual))
        with np.errstate(all="ignore"):
            step, _ = cg(matrix, right_side, rtol=_CORRECTION_TOLERANCE, maxiter=_MOST_STEPS, M=inverse)
            is_small = step @ self._s @ step < _LARGEST_CORRECTION**2
        return np.asarray(step) if is_small else np.zeros_like(residual)

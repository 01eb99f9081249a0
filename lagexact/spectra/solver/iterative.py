"""Trial states for a matrix that is too large to diagonalize. LOBPCG finds them, and conjugate gradients correct them.

They need a proof that at most k eigenvalues lie below a shift σ, and `trials_by_iteration` has two ways to one:

- The caller may know a `floor` that is below eigenvalue k + 1. Then any σ below the floor will do.
- If H − σ + c XXᵀ is positive definite for some k columns X, then at most k eigenvalues lie below σ, since a change of
  rank k moves no more than k of them across σ. `has_at_most` proves that by a Cholesky factorization in binary64, after
  it has lowered the diagonal by all that rounding can do (Rump, BIT 46, 433).

The basis must be orthonormal.
"""

import warnings
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from flint import arb, arb_mat

from lagexact.numbers.arrays import Floats
from lagexact.numbers.balls import rough
from lagexact.progress import stage
from lagexact.spectra.solver.trial_states import EPSILON, FLOAT_BITS, RoundedMatrix, TrialStates, first_gap, in_floats

RowMap = Callable[[Floats], Floats]
"""A linear map that acts on each row of an array."""
_TOLERANCE, _MOST_ITERATIONS = 1e-10, 1500
_SMOOTHING_STEPS = 6


class MatrixFreeHamiltonian(NamedTuple):
    """A Hamiltonian of dimension `size` in binary64, which is known by its action and not as a stored matrix.

    `times` multiplies by H. `precondition` is like the inverse of H − E, for an E below its levels. `strips` gives all
    the rows of H in order, a few at a time, with a bound on the error of each entry.
    """

    size: int
    times: RowMap
    precondition: RowMap
    strips: Callable[[], Iterable[RoundedMatrix]]
    scale: float
    """About the size of the lowest levels."""


def _lowest(matrix: MatrixFreeHamiltonian, count: int) -> tuple[Floats, Floats, float]:
    """The `count` lowest values, their vectors as rows, and the largest residual. They are not proven."""
    from scipy.sparse.linalg import lobpcg

    start = np.random.default_rng(0).standard_normal((count, matrix.size))
    for _ in range(_SMOOTHING_STEPS):
        start = np.linalg.qr(matrix.precondition(start).T)[0].T
    with warnings.catch_warnings(action="ignore"), stage("finding the levels in binary64"):
        values, columns = lobpcg(
            lambda x: matrix.times(x.T).T,
            start.T,
            M=lambda x: matrix.precondition(x.T).T,
            tol=_TOLERANCE * matrix.scale,
            maxiter=_MOST_ITERATIONS,
            largest=False,
        )
    order = np.argsort(values)
    values, rows = values[order], columns.T[order]
    return values, rows, float(np.linalg.norm(matrix.times(rows) - values[:, None] * rows, axis=1).max())


def has_at_most(matrix: MatrixFreeHamiltonian, rows: Floats, shift: float, lift: float) -> bool:
    """Whether it is proven that at most len(`rows`) eigenvalues lie below `shift`.

    That holds if H − shift + lift × rowsᵀ rows is positive definite. The test keeps one whole matrix in binary64.
    """
    from scipy.linalg.lapack import dpotrf

    size, start = matrix.size, 0
    a, errors = np.empty((size, size)), np.zeros(size)
    for middle, radius in matrix.strips():
        part = slice(start, start := start + len(middle))
        a[part] = middle + lift * rows[:, part].T @ rows
        radius = radius + (len(rows) + 4) * EPSILON * (np.abs(middle) + lift * np.abs(rows[:, part].T) @ np.abs(rows))
        errors[part] += radius.sum(axis=1)
        errors += radius.sum(axis=0)
    # The factor is exact for A + Δ, with |Δ_ij| ≤ (N + 2) 2^−53 √(A_ii A_jj) to first order. This allows twice that.
    rounding = size * (size + 2) * EPSILON * (np.abs(a.diagonal()) + abs(shift))
    np.fill_diagonal(a, a.diagonal() - shift - 1.01 * (errors + rounding) - 1e-290)
    with stage("proving the order of the levels"):
        factor, failure = dpotrf(a.T, overwrite_a=True, clean=False)
    return not failure and bool(np.isfinite(factor.diagonal()).all())


def trials_by_iteration(matrix: MatrixFreeHamiltonian, wanted: int, spare: int, floor: float) -> TrialStates | None:
    """Trial states for at least the `wanted` lowest levels, or None if their count is not proven.

    `floor` must be proven to lie below the first level that is not wanted. If it is too low to leave a gap, `spare`
    more levels are found, so that a gap shows among them.
    """
    from scipy.sparse.linalg import LinearOperator, cg

    values, rows, residual = _lowest(matrix, wanted + spare)
    resolution = arb(max(residual, _TOLERANCE * matrix.scale))
    count, shift = first_gap([*map(arb, values[:wanted].tolist()), arb(floor)], wanted, resolution)
    if shift is None:
        count, shift = first_gap(list(map(arb, values.tolist())), wanted, resolution)
        if shift is None:
            return None
        shift = arb(rough(shift))
        if not has_at_most(matrix, rows[:count], rough(shift), matrix.scale + rough(shift) - values[0]):
            return None
    values, rows = values[:count], rows[:count]

    def outside(x: Floats) -> Floats:
        return np.asarray(x - rows.T @ (rows @ x))

    def solve(residual: Floats, _: int, cluster: range, value: float) -> Floats:
        gaps, shape = values - value, (matrix.size, matrix.size)
        gaps[cluster] = np.inf
        shifted = LinearOperator(shape, lambda x: outside(matrix.times(x[None])[0] - value * x), dtype=float)
        inverse = LinearOperator(shape, lambda x: outside(matrix.precondition(x[None])[0]), dtype=float)
        step, _ = cg(shifted, outside(outside(residual)), M=inverse, rtol=_TOLERANCE / 100, maxiter=_MOST_ITERATIONS)
        return np.asarray(step + rows.T @ (rows @ residual / gaps))

    return TrialStates(
        list(map(arb, values.tolist())), arb_mat(rows.tolist()), shift, arb(1), resolution, FLOAT_BITS, in_floats(solve)
    )

"""Approximate eigenvectors of H x = λ S x, and a proof of how many eigenvalues lie below a shift σ.

If Xᵀ(H − σS)X is strictly diagonally dominant, it has as many negative eigenvalues as negative diagonal
entries; by Sylvester's law of inertia, so has H − σS. The test allows for every rounding error.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from flint import acb_mat, arb, arb_mat

from lagexact.numbers.arrays import Balls, Floats
from lagexact.numbers.balls import log2_size, precision
from lagexact.progress import stage

EPSILON = 2.0**-52
CLEAR_GAP = 1000
"""Levels that are this many times the resolution apart are told apart."""
DIAGONALIZING_BYTES = 100
"""What `trials_in_binary64` needs for each entry of the matrix."""
_FLOAT_RANGE = 1e-100, 1e100
Correction = Callable[[arb_mat, int, range, arb], arb_mat]
"""From a level's residual r, its index, its cluster and its value θ: about (H − θS)⁻¹ r, outside the cluster."""


class TrialStates(NamedTuple):
    """At most len(`values`) eigenvalues lie below `shift`, which is None if that is all of them.

    `vectors` are rows. `inverse_norm` bounds ‖S^(−1/2)‖, and `resolution` is about the error of `values`.
    """

    values: list[arb]
    vectors: arb_mat
    shift: arb | None
    inverse_norm: arb
    resolution: arb
    bits: int
    correction: Correction


class RoundedMatrix(NamedTuple):
    """A matrix in binary64, and a bound on the error of each entry."""

    middle: Floats
    radius: Floats


def rounded(entries: Balls) -> RoundedMatrix:
    middle = entries.astype(float)
    radius = np.array([entry.rad() for entry in entries.ravel().tolist()], dtype=float).reshape(entries.shape)
    return RoundedMatrix(middle, 2 * radius + np.abs(middle) * EPSILON + 1e-300)


def in_floats(solve: Callable[[Floats, int, range, float], Floats]) -> Correction:
    """A residual may be far too small for binary64, so it is scaled."""

    def correction(residual: arb_mat, index: int, cluster: range, value: arb) -> arb_mat:
        unit = arb((1, int(max(map(log2_size, residual.entries())))))
        scaled = np.array((residual / unit).entries(), dtype=float)
        return arb_mat([solve(scaled, index, cluster, float(value)).tolist()]) * unit

    return correction


def first_gap(values: Sequence[arb], wanted: int, resolution: arb) -> tuple[int, arb | None]:
    """The first count from `wanted` on that a clear gap follows, and the middle of that gap."""
    for count in range(wanted, len(values)):
        if values[count] - values[count - 1] > CLEAR_GAP * resolution:
            return count, ((values[count] + values[count - 1]) / 2).mid()
    return len(values), None


def _dominant_diagonal(matrix: RoundedMatrix) -> Floats | None:
    """Lower bounds on the sizes of the diagonal, with their signs, if it dominates by a factor of 2."""
    middle, radius = matrix
    diagonal = np.abs(np.diag(middle)) - np.diag(radius)
    if not (diagonal > 0).all():
        return None
    rest = np.abs(middle) + radius
    np.fill_diagonal(rest, 0)
    scale = diagonal**-0.5
    return np.asarray(diagonal * np.sign(np.diag(middle))) if (scale * (rest @ scale) < 0.5).all() else None


def _has_negatives(shifted: RoundedMatrix, count: int) -> bool:
    diagonal = _dominant_diagonal(shifted)
    return diagonal is not None and bool((diagonal < 0).sum() == count)


def _is_near_identity(gram: RoundedMatrix) -> bool:
    """Then its least eigenvalue is above ¼."""
    diagonal = _dominant_diagonal(gram)
    return diagonal is not None and bool(diagonal.min() >= 0.5)


def _congruent(x: Floats, terms: Sequence[tuple[float, RoundedMatrix]]) -> RoundedMatrix:
    """Xᵀ (Σ c A) X. A sum of N products errs by under N 2^−53 Σ|products|, in any order. This allows twice that."""
    rounding = (2 * len(x) + 4) * EPSILON
    middle = sum(c * matrix.middle for c, matrix in terms)
    spread = sum(abs(c) * (matrix.radius + rounding * np.abs(matrix.middle)) for c, matrix in terms)
    return RoundedMatrix(x.T @ (middle @ x), 1.01 * (np.abs(x).T @ (spread @ np.abs(x))) + 1e-290)


def binary64_eigenpairs(h: Floats, s: Floats | None) -> tuple[Floats, Floats]:
    with stage("diagonalizing"):
        if s is None:
            return np.linalg.eigh(h)
        back = np.linalg.inv(np.linalg.cholesky(s))
        values, x = np.linalg.eigh(back @ h @ back.T)
        return values, back.T @ x


def trials_in_binary64(h: RoundedMatrix, s: RoundedMatrix | None, wanted: int) -> TrialStates | None:
    """From LAPACK, or None if binary64 is too coarse for the proof. `s` is None for an orthonormal basis."""
    if not _FLOAT_RANGE[0] < np.abs(h.middle).max() < _FLOAT_RANGE[1]:
        return None
    values, x = binary64_eigenpairs(h.middle, s.middle if s else None)
    balls, resolution = list(map(arb, values.tolist())), arb(float(np.abs(values).max()) * 4 * EPSILON)
    with precision(53):
        count, shift = first_gap(balls, wanted, resolution)
    overlap = s or RoundedMatrix(np.eye(len(x)), np.zeros(1))
    with stage("proving the order of the levels"):
        if shift is not None and not _has_negatives(_congruent(x, [(1, h), (-float(shift), overlap)]), count):
            return None
        if s and not _is_near_identity(_congruent(x, [(1, s)])):
            return None

    def solve(residual: Floats, _: int, cluster: range, value: float) -> Floats:
        gaps = values - value
        gaps[cluster] = np.inf
        return np.asarray(x @ (residual @ x / gaps))

    inverse_norm = arb(2.01 * float(np.linalg.norm(x)) if s else 1)
    return TrialStates(
        balls[:count], arb_mat(x[:, :count].T.tolist()), shift, inverse_norm, resolution, 64, in_floats(solve)
    )


def _wide_eigenpairs(h: arb_mat, s: arb_mat) -> tuple[list[arb], arb_mat]:
    """In order, with each vector a row that is real, and orthonormal to those before it."""
    values, vectors = acb_mat(s.solve(h, algorithm="approx").mid()).eig(right=True, algorithm="approx")
    order, rows = sorted(range(len(values)), key=lambda i: values[i].real.mid()), vectors.transpose().tolist()
    columns: list[tuple[arb_mat, arb_mat]] = []
    for i in order:
        largest = max(rows[i], key=lambda entry: abs(entry).mid())
        column = arb_mat([[(entry / largest).real.mid()] for entry in rows[i]])
        for earlier, dual in columns:
            column = (column - earlier * (dual * column)[0, 0]).mid()
        column = (column / (column.transpose() * s * column)[0, 0].sqrt()).mid()
        columns.append((column, column.transpose() * s))
    return [values[i].real.mid() for i in order], arb_mat([column.entries() for column, _ in columns])


def trials_in_multiprecision(h: arb_mat, s: arb_mat, wanted: int, bits: int) -> TrialStates | None:
    """From a dense diagonalization at `bits` bits: the last resort, for levels that binary64 cannot resolve."""
    with precision(bits), stage(f"diagonalizing at {bits} bits"):
        values, rows = _wide_eigenpairs(h, s)
        largest = max(abs(value) for value in values) or arb(1)
        resolution, x = (largest * arb(2) ** (16 - bits)).mid(), rows.transpose()
        count, shift = first_gap(values, wanted, resolution)

        def congruent(matrix: arb_mat) -> RoundedMatrix:
            return rounded(np.array((rows * matrix * x).tolist(), dtype=object))

        if shift is not None and not _has_negatives(congruent((h - s * shift) / largest), count):
            return None
        if not _is_near_identity(congruent(s)):
            return None
        inverse_norm = (2 * sum((entry * entry for entry in x.entries()), arb(0)).sqrt()).upper()

    def correction(residual: arb_mat, _: int, cluster: range, value: arb) -> arb_mat:
        weights = enumerate((residual * x).entries())
        return arb_mat([[0 if j in cluster else (weight / (values[j] - value)).mid() for j, weight in weights]]) * rows

    return TrialStates(
        values[:count], arb_mat(rows.tolist()[:count]), shift, inverse_norm, resolution, bits, correction
    )

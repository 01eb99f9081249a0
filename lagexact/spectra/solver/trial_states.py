"""Trial states for H x = λ S x, with a proof of how many eigenvalues lie below a shift σ.

The trial states are approximate eigenvectors, the columns of a square matrix X. By Sylvester's law of inertia, H − σS
has as many negative eigenvalues as Xᵀ(H − σS)X has, if X is not singular. And if S is positive definite, that is the
number of eigenvalues λ below σ. The conditions, and where they are checked, are these:

- H and S must be symmetric, and S positive definite. `checks` tests the first, and `_is_near_identity` the second.
- Xᵀ(H − σS)X must be strictly diagonally dominant. Then X is not singular, and the matrix has as many negative
  eigenvalues as negative diagonal entries. `_dominant_diagonal` checks the dominance, and `_has_negatives` counts.
- Every rounding error must be allowed for. `rounded` bounds that of each entry, and `_congruent` that of the products.

Nothing is assumed of where X came from. If a check fails, the result is None, and the caller tries a finer way.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from flint import acb_mat, arb, arb_mat

from lagexact.numbers.arrays import Balls, Floats
from lagexact.numbers.balls import log2_size, precision, rough
from lagexact.progress import stage

EPSILON = 2.0**-52
"""The spacing of binary64 floats at 1. One rounding errs by at most half of this, in proportion."""
FLOAT_BITS = 64
"""The `bits` of trial states that were found in binary64."""
CLEAR_GAP = 1000
"""Two levels count as told apart if they are this many times the resolution apart."""
DIAGONALIZING_BYTES = 100
"""The memory that `trials_in_binary64` needs for each entry of the matrix."""
_FLOAT_RANGE = 1e-100, 1e100
Correction = Callable[[arb_mat, int, range, arb], arb_mat]
"""It gives about (H − θS)⁻¹ r, leaving out the level's own cluster of close levels.

Its arguments are a level's residual r, its index, its cluster and its value θ.
"""


class TrialStates(NamedTuple):
    """Approximate lowest eigenpairs, with the proof that at most len(`values`) eigenvalues lie below `shift`.

    `shift` is None if the values are all that the matrix has. `vectors` has a row for each value. `inverse_norm` is a
    proven bound on ‖S^(−1/2)‖. `resolution` is about the error of the values, which were computed at `bits` bits.
    `correction` improves a vector from its residual.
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
    """An array of balls in binary64. Each radius also covers the rounding of its midpoint, and an underflow."""
    middle = entries.astype(float)
    radius = np.array([entry.rad() for entry in entries.ravel().tolist()], dtype=float).reshape(entries.shape)
    return RoundedMatrix(middle, 2 * radius + np.abs(middle) * EPSILON + 1e-300)


def in_floats(solve: Callable[[Floats, int, range, float], Floats]) -> Correction:
    """The Correction that calls `solve` in floats.

    A residual may be far too small for binary64, so it is scaled first.
    """

    def correction(residual: arb_mat, index: int, cluster: range, value: arb) -> arb_mat:
        unit = arb((1, int(max(map(log2_size, residual.entries())))))
        scaled = np.array((residual / unit).entries(), dtype=float)
        return arb_mat([solve(scaled, index, cluster, rough(value)).tolist()]) * unit

    return correction


def first_gap(values: Sequence[arb], wanted: int, resolution: arb) -> tuple[int, arb | None]:
    """The first number of levels from `wanted` on that a clear gap follows, and the middle of that gap.

    If there is no such gap, the result is the number of all the values, and None.
    """
    for count in range(wanted, len(values)):
        if values[count] - values[count - 1] > CLEAR_GAP * resolution:
            return count, ((values[count] + values[count - 1]) / 2).mid()
    return len(values), None


def _dominant_diagonal(matrix: RoundedMatrix) -> Floats | None:
    """Lower bounds on the sizes of the diagonal entries, with their signs, if the diagonal dominates. Otherwise None.

    The matrix is first scaled to a unit diagonal. The other entries of each row must then add up to less than ½.
    """
    middle, radius = matrix
    diagonal = np.abs(np.diag(middle)) - np.diag(radius)
    if not (diagonal > 0).all():
        return None
    rest = np.abs(middle) + radius
    np.fill_diagonal(rest, 0)
    scale = diagonal**-0.5
    return np.asarray(diagonal * np.sign(np.diag(middle))) if (scale * (rest @ scale) < 0.5).all() else None


def _has_negatives(shifted: RoundedMatrix, count: int) -> bool:
    """Whether the matrix is proven to have exactly `count` negative eigenvalues."""
    diagonal = _dominant_diagonal(shifted)
    return diagonal is not None and bool((diagonal < 0).sum() == count)


def _is_near_identity(gram: RoundedMatrix) -> bool:
    """Whether the matrix XᵀSX is proven to have all its eigenvalues above ¼. Then ‖S^(−1/2)‖ ≤ 2‖X‖."""
    diagonal = _dominant_diagonal(gram)
    return diagonal is not None and bool(diagonal.min() >= 0.5)


def _congruent(x: Floats, terms: Sequence[tuple[float, RoundedMatrix]]) -> RoundedMatrix:
    """The matrix Xᵀ (Σ c A) X for the pairs (c, A) in `terms`, with a bound on the error of each entry.

    A sum of N products errs by less than N 2^−53 Σ|products|, in any order of summation. This allows twice that.
    """
    rounding = (2 * len(x) + 4) * EPSILON
    middle = sum(c * matrix.middle for c, matrix in terms)
    spread = sum(abs(c) * (matrix.radius + rounding * np.abs(matrix.middle)) for c, matrix in terms)
    return RoundedMatrix(x.T @ (middle @ x), 1.01 * (np.abs(x).T @ (spread @ np.abs(x))) + 1e-290)


def binary64_eigenpairs(h: Floats, s: Floats | None) -> tuple[Floats, Floats]:
    """All eigenvalues in rising order, and the eigenvectors as columns, from LAPACK. They are not proven."""
    with stage("diagonalizing"):
        if s is None:
            return np.linalg.eigh(h)
        back = np.linalg.inv(np.linalg.cholesky(s))
        values, x = np.linalg.eigh(back @ h @ back.T)
        return values, back.T @ x


def trials_in_binary64(h: RoundedMatrix, s: RoundedMatrix | None, wanted: int) -> TrialStates | None:
    """Trial states for at least the `wanted` lowest levels, from LAPACK.

    The result is None if binary64 is too coarse for the proof. `s` is None for an orthonormal basis.
    """
    if not _FLOAT_RANGE[0] < np.abs(h.middle).max() < _FLOAT_RANGE[1]:
        return None
    values, x = binary64_eigenpairs(h.middle, s.middle if s else None)
    balls, resolution = list(map(arb, values.tolist())), arb(float(np.abs(values).max()) * 4 * EPSILON)
    with precision(53):
        count, shift = first_gap(balls, wanted, resolution)
    overlap = s or RoundedMatrix(np.eye(len(x)), np.zeros(1))
    with stage("proving the order of the levels"):
        if shift is not None and not _has_negatives(_congruent(x, [(1, h), (-rough(shift), overlap)]), count):
            return None
        if s and not _is_near_identity(_congruent(x, [(1, s)])):
            return None

    def solve(residual: Floats, _: int, cluster: range, value: float) -> Floats:
        gaps = values - value
        gaps[cluster] = np.inf
        return np.asarray(x @ (residual @ x / gaps))

    inverse_norm = arb(2.01 * float(np.linalg.norm(x)) if s else 1)
    return TrialStates(
        balls[:count], arb_mat(x[:, :count].T.tolist()), shift, inverse_norm, resolution, FLOAT_BITS, in_floats(solve)
    )


def _wide_eigenpairs(h: arb_mat, s: arb_mat) -> tuple[list[arb], arb_mat]:
    """All eigenvalues in rising order, and the eigenvectors as rows that are real and orthonormal.

    They are not proven.
    """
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
    """Trial states from a dense diagonalization at `bits` bits, or None if the proof fails.

    This is slow. It is the last resort, for levels that binary64 cannot tell apart.
    """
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

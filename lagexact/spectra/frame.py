"""Approximate eigenvectors of H x = λ S x, and a proof of how many eigenvalues lie below a shift σ.

If Xᵀ(H − σS)X is strictly diagonally dominant, it has as many negative eigenvalues as negative diagonal
entries; by Sylvester's law of inertia, so has H − σS. The test allows for every rounding error.
"""

from typing import Any, NamedTuple

import numpy as np
from flint import acb_mat, arb, arb_mat

from lagexact.numbers.balls import precision


class Frame(NamedTuple):
    """Exactly `below` eigenvalues lie below `shift`, which is None if that is all of them.

    `inverse_norm` bounds ‖S^(−1/2)‖, and `resolution` is about the error of `values`.
    """

    values: list[arb]
    vectors: arb_mat
    below: int
    shift: arb | None
    inverse_norm: arb
    resolution: arb
    bits: int


def _gap(values: Any, wanted: int, resolution: Any) -> tuple[int, Any]:
    """The first count from `wanted` on that a clear gap follows, and the middle of that gap."""
    for count in range(wanted, len(values)):
        if values[count] - values[count - 1] > 1000 * resolution:
            return count, (values[count] + values[count - 1]) / 2
    return len(values), None


def _dominant_diagonal(middle: np.ndarray, radius: np.ndarray) -> np.ndarray | None:
    """Lower bounds on the sizes of the diagonal, with their signs, if it dominates by a factor of 2."""
    diagonal = np.abs(np.diag(middle)) - np.diag(radius)
    if not (diagonal > 0).all():
        return None
    rest = np.abs(middle) + radius
    np.fill_diagonal(rest, 0)
    scale = diagonal**-0.5
    return diagonal * np.sign(np.diag(middle)) if (scale * (rest @ scale) < 0.5).all() else None


def _is_proven(shifted: Any, gram: Any, count: int) -> bool:
    """Each of the first two is None where it needs no proof, or the midpoints and radii of XᵀAX."""
    for matrix, negatives in ((shifted, count), (gram, 0)):
        if matrix is not None:
            diagonal = _dominant_diagonal(*matrix)
            if diagonal is None or (diagonal < 0).sum() != negatives or matrix is gram and diagonal.min() < 0.5:
                return False
    return True


def _doubles(entries: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Midpoints and radii in binary64 that hold the balls."""
    middle = entries.astype(float)
    radius = np.fromiter((float(entry.rad()) for entry in entries.flat), float, entries.size).reshape(entries.shape)
    return middle, 2 * radius + np.abs(middle) * 2.0**-52 + 1e-300


def double_frame(hamiltonian: np.ndarray, overlap: np.ndarray | None, wanted: int) -> Frame | None:
    """From LAPACK, or None if binary64 is too coarse for the proof."""
    size = len(hamiltonian)
    h, h_radius = _doubles(hamiltonian)
    s, s_radius = (np.eye(size), np.zeros((size, size))) if overlap is None else _doubles(overlap)
    if not 1e-100 < np.abs(h).max() < 1e100:
        return None
    if overlap is None:
        values, x = np.linalg.eigh(h)
    else:
        back = np.linalg.inv(np.linalg.cholesky(s))
        values, x = np.linalg.eigh(back @ h @ back.T)
        x = back.T @ x
    resolution = np.abs(values).max() * 2.0**-50
    count, shift = _gap(values, wanted, resolution)

    def congruent(on_h: float, on_s: float) -> tuple[np.ndarray, np.ndarray]:
        # A sum of N products errs by under N 2^−53 Σ|products|, in any order. This allows twice that.
        rounding = (2 * size + 4) * 2.0**-52
        spread = abs(on_h) * (h_radius + rounding * np.abs(h)) + abs(on_s) * (s_radius + rounding * np.abs(s))
        return x.T @ ((on_h * h + on_s * s) @ x), 1.01 * (np.abs(x).T @ (spread @ np.abs(x))) + 1e-290

    if not _is_proven(
        None if shift is None else congruent(1, -shift), None if overlap is None else congruent(0, 1), count
    ):
        return None
    inverse_norm = arb(1.0 if overlap is None else 2.01 * float(np.linalg.norm(x)))
    shift = None if shift is None else arb(float(shift))
    return Frame(
        [arb(v) for v in values.tolist()], arb_mat(x.tolist()), count, shift, inverse_norm, arb(float(resolution)), 64
    )


def wide_frame(hamiltonian: np.ndarray, overlap: np.ndarray | None, wanted: int, bits: int) -> Frame | None:
    """From a dense diagonalization at `bits` bits: the last resort, for levels that binary64 cannot resolve."""
    size = len(hamiltonian)
    with precision(bits):
        h = arb_mat(hamiltonian.tolist())
        s = arb_mat((np.eye(size) if overlap is None else overlap).tolist())
        values, vectors = acb_mat(s.solve(h, algorithm="approx").mid()).eig(right=True, algorithm="approx")
        order, rows = sorted(range(size), key=lambda i: values[i].real.mid()), vectors.transpose().tolist()
        columns: list[tuple[arb_mat, arb_mat]] = []
        for i in order:  # Make each vector real, and orthonormal to those before it.
            largest = max(rows[i], key=lambda entry: abs(entry).mid())
            column = arb_mat([[(entry / largest).real.mid()] for entry in rows[i]])
            for earlier, dual in columns:
                column = (column - earlier * (dual * column)[0, 0]).mid()
            column = (column / (column.transpose() * s * column)[0, 0].sqrt()).mid()
            columns.append((column, column.transpose() * s))
        transposed = arb_mat([column.entries() for column, _ in columns])
        x, values = transposed.transpose(), [values[i].real.mid() for i in order]
        largest = max(abs(value) for value in values) or arb(1)
        resolution = (largest * arb(2) ** (16 - bits)).mid()
        count, shift = _gap(values, wanted, resolution)
        shift = None if shift is None else shift.mid()

        def congruent(matrix: arb_mat) -> tuple[np.ndarray, np.ndarray]:
            return _doubles(np.array((transposed * matrix * x).tolist(), dtype=object))

        if not _is_proven(None if shift is None else congruent((h - s * shift) / largest), congruent(s), count):
            return None
        inverse_norm = arb(1) if overlap is None else 2 * sum((entry * entry for entry in x.entries()), arb(0)).sqrt()
    return Frame(values, x, count, shift, inverse_norm.upper(), resolution, bits)

"""Refine the lowest eigenpairs of a ball matrix, at O(N²) a step, and enclose them.

For k trial vectors X and values θ with residual R = HX − SXθ, Kahan's theorem puts k distinct eigenvalues
within √2 ‖S^(−1/2) R‖/σ_min(S^(1/2) X) of the θ. The frame proves that exactly k lie below its shift, so
these are the lowest k, in order, even where some are equal.
"""

import itertools
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from flint import arb, arb_mat

from lagexact import limits
from lagexact.errors import LagexactError, LimitError
from lagexact.numbers.balls import ball, point, precision
from lagexact.numbers.rational import maybe_rational
from lagexact.progress import track
from lagexact.quadrature.functions import context, real
from lagexact.spectra.frame import Frame, double_frame, wide_frame

Matrices = tuple[np.ndarray, np.ndarray | None]
"""H and S as arrays of balls. S is None for an orthonormal basis."""

GUARD_BITS = 128


class Solution(NamedTuple):
    """Exact trial values and vectors (as rows). Eigenvalue i is within `radius` of values[i]."""

    values: list[arb]
    vectors: arb_mat
    radius: arb
    bits: int


def _norm(matrix: arb_mat) -> arb:
    return sum((entry.abs_upper() ** 2 for entry in matrix.entries()), arb(0)).upper().sqrt().upper()


def _clusters(frame: Frame) -> list[range]:
    """Runs of levels that the frame cannot tell apart well."""
    values = frame.values
    starts = [i for i in range(frame.below) if not i or values[i] - values[i - 1] > 1000 * frame.resolution]
    return [range(start, stop) for start, stop in zip(starts, [*starts[1:], frame.below])]


def _rayleigh_ritz(h: arb_mat, s: arb_mat, clusters: list[range], bits: int) -> tuple[list[arb], arb_mat]:
    """Solve the small problem within each cluster: its values, and the matrix that rotates the vectors."""
    values, rotation = [], arb_mat(h.nrows(), h.nrows())
    for cluster in clusters:
        if len(cluster) == 1:
            i = cluster[0]
            values.append((h[i, i] / s[i, i]).mid())
            rotation[i, i] = s[i, i].rsqrt().mid()
            continue
        mp = context()
        with mp.workprec(bits):
            small, gram = (mp.matrix([[real(point(m[i, j].mid())) for j in cluster] for i in cluster]) for m in (h, s))
            back = mp.inverse(mp.cholesky(gram))
            found, vectors = mp.eigsy(back * small * back.T)
            vectors = vectors.T * back
        values += [ball(maybe_rational(value)).mid() for value in found]
        for (a, i), (b, j) in itertools.product(enumerate(cluster), repeat=2):
            rotation[i, j] = ball(maybe_rational(vectors[a, b])).mid()
    return values, rotation


class Eigenproblem:
    """The lowest `wanted` levels of the matrices that `build(bits)` gives, to any precision on demand."""

    def __init__(self, build: Callable[[int], Matrices], wanted: int, bits: int) -> None:
        self._build, self._wanted = build, wanted
        self._built: tuple[int, Matrices] = bits + GUARD_BITS, build(bits + GUARD_BITS)
        self._frames = self._candidates()
        self._frame = next(self._frames)
        self._solution: Solution | None = None

    def matrices(self, bits: int) -> Matrices:
        if self._built[0] < bits:
            self._built = bits, self._build(bits)
        return self._built[1]

    def restricted(self, indices: list[int], bits: int) -> "Eigenproblem":
        """The same problem in some of the basis functions."""
        where = np.ix_(indices, indices)

        def build(bits: int) -> Matrices:
            h, s = self.matrices(bits)
            return h[where], None if s is None else s[where]

        return Eigenproblem(build, min(self._wanted, len(indices)), bits)

    def _candidates(self) -> Iterator[Frame]:
        with precision(64):
            frame = double_frame(*self._built[1], self._wanted)
        if frame and frame.below <= self._wanted + 8:
            yield frame
        what = "binary64 cannot resolve these levels, and the size of the dense multiprecision problem"
        limits.require(len(self._built[1][0]), limits.WIDE_SPECTRUM_SIZE, what)
        for bits in (192, 512, 2048):
            if frame := wide_frame(*self.matrices(bits), self._wanted, bits):
                yield frame
        raise LimitError("the levels cannot be told apart within the limit of 2,048 bits")

    def solve(self, bits: int) -> Solution:
        with precision(bits):  # This also lets only one thread in.
            while not self._solution or self._solution.bits < bits:
                self._solution = self._refine(bits)
                if not self._solution:
                    self._frame = next(self._frames)
            return self._solution

    def _refine(self, bits: int) -> Solution | None:
        """None if the frame is too poor to converge."""
        frame, clusters = self._frame, _clusters(self._frame)
        scale = max(frame.resolution, *(abs(value) for value in frame.values[: frame.below]))
        working = bits + GUARD_BITS + frame.bits - 64
        h, s = (None if m is None else arb_mat(m.tolist()) for m in self.matrices(working))
        size = frame.vectors.nrows()
        x = self._solution.vectors if self._solution else self._first_vectors()
        identity, earlier = arb_mat(np.eye(frame.below).tolist()), [arb("inf")] * 2
        for _ in track(itertools.count(), "refining"):
            with precision(working):
                hx, sx = x * h, x if s is None else x * s
                values, rotation = _rayleigh_ritz(hx * x.transpose(), sx * x.transpose(), clusters, working)
                x = (rotation * x).mid()
                hx, sx = x * h, x if s is None else x * s
                diagonal = arb_mat(
                    [[value if i == j else 0 for j in range(frame.below)] for i, value in enumerate(values)]
                )
                residual, slack = hx - diagonal * sx, 1 - _norm(sx * x.transpose() - identity)
                radius = (arb(2).sqrt() * _norm(residual) * frame.inverse_norm * slack.rsqrt()).upper()
                in_order = all(a <= b + radius for a, b in zip(values, values[1:]))
                is_below = frame.shift is None or all(value + radius < frame.shift for value in values)
                if slack > 0.99 and in_order and is_below and radius <= scale * arb(2) ** -bits:
                    return Solution(sorted(values), x, radius, bits)
                if not radius * 16 < earlier[0]:
                    return None
                earlier = [earlier[1], radius]
            with precision(frame.bits):
                weights = (residual.mid() * frame.vectors).tolist()
                for cluster in clusters:
                    for i in cluster:
                        weights[i] = [
                            0 if j in cluster else (weights[i][j] / (frame.values[j] - values[i])).mid()
                            for j in range(size)
                        ]
                step = (frame.vectors * arb_mat(weights).transpose()).transpose().mid()
            with precision(working):
                x = (x - step).mid()
        return None

    def _first_vectors(self) -> arb_mat:
        vectors = self._frame.vectors
        return arb_mat([[vectors[j, i] for j in range(vectors.nrows())] for i in range(self._frame.below)])

    def value(self, index: int, bits: int) -> arb:
        solution = self.solve(bits)
        return arb(solution.values[index], solution.radius)

    def vector(self, index: int, bits: int) -> list[arb]:
        """Balls around a normalized eigenvector whose first sizeable coefficient is positive."""
        with precision(bits):
            values, vectors, radius, _ = self.solve(bits)
            frame = self._frame
        with precision(bits + GUARD_BITS):
            others = [*values[:index], *values[index + 1 :], *([] if frame.shift is None else [frame.shift])]
            gap = min(((abs(other - values[index]) - 2 * radius).lower() for other in others), default=arb(1))
            if not gap > 100 * radius:
                raise LagexactError(f"level {index} is degenerate at this precision, so it has no one eigenvector")
            row = arb_mat([[vectors[index, j] for j in range(vectors.ncols())]])
            overlap = self.matrices(bits)[1]
            dual: Any = row if overlap is None else row * arb_mat(overlap.tolist())
            entries = (row / (dual * row.transpose())[0, 0].sqrt()).entries()
            # Davis and Kahan: sin(angle) ≤ residual/gap, and unit vectors are at most √2 sin(angle) apart.
            error = arb(0, (4 * radius / gap * frame.inverse_norm).upper())
            sizeable = max(abs(entry).mid() for entry in entries) / 997
            sign = 1 if next(entry for entry in entries if abs(entry) > sizeable) > 0 else -1
            return [sign * entry + error for entry in entries]

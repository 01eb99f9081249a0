"""The Rayleigh-Ritz step: the best combinations of a few trial vectors. It proposes vectors, and proves nothing."""

from __future__ import annotations

import itertools
from functools import cache
from typing import TYPE_CHECKING

from flint import arb, arb_mat, ctx

from lagexact.numbers.balls import ball
from lagexact.numbers.rational import rational

if TYPE_CHECKING:
    from mpmath import MPContext, matrix


@cache
def _own_mpmath() -> MPContext:
    """A context of this module alone, so that nobody else's precision is touched.

    Threads can share it, because it is used only under the lock of `balls.precision`.
    """
    import mpmath

    return mpmath.MPContext()


def _part(whole: arb_mat, cluster: range) -> matrix:
    """The midpoints of the rows and columns of one cluster."""
    mp = _own_mpmath()
    return mp.matrix([[mp.mpf(tuple(map(int, whole[i, j].mid().man_exp()))) for j in cluster] for i in cluster])


def rayleigh_ritz(h: arb_mat, s: arb_mat, clusters: list[range]) -> tuple[list[arb], arb_mat]:
    """Solve h c = θ s c within each cluster of close levels, at the working precision.

    `h` and `s` are the Hamiltonian and the overlap between the trial vectors. The result is the values θ, and the
    matrix whose rows c combine the old vectors into the new ones.
    """
    values, rotation = [], arb_mat(h.nrows(), h.nrows())
    for cluster in clusters:
        if len(cluster) == 1:
            i = cluster[0]
            values.append((h[i, i] / s[i, i]).mid())
            rotation[i, i] = s[i, i].rsqrt().mid()
            continue
        mp = _own_mpmath()
        with mp.workprec(ctx.prec):
            orthonormalizer = mp.inverse(mp.cholesky(_part(s, cluster)))
            found, vectors = mp.eigsy(orthonormalizer * _part(h, cluster) * orthonormalizer.T)
            vectors = vectors.T * orthonormalizer
        values += [ball(rational(value, "a level")).mid() for value in found]
        for (row, i), (column, j) in itertools.product(enumerate(cluster), repeat=2):
            rotation[i, j] = ball(rational(vectors[row, column], "a coefficient")).mid()
    return values, rotation

"""Configuration interaction for two electrons, in LS coupling.

H = Σ (−∇²/2 − Z/r) + 1/r12, in hartrees, between antisymmetric states

    |ab⟩ = (|a(1) b(2)⟩_L + (−1)^(l_a + l_b − L + S) |b(1) a(2)⟩_L) / √(2 (1 + δ_ab)).
"""

import itertools
import os
from typing import Any

import numpy as np
from flint import arb, arb_mat, ctx

from lagexact import limits
from lagexact.bases.channel import Channel
from lagexact.errors import LagexactError
from lagexact.memory import require_memory
from lagexact.numbers.balls import ball, precision
from lagexact.numbers.exact import Exact
from lagexact.numbers.rational import brief, digit_count, rational, whole
from lagexact.operators.operator import Operator, tree_of
from lagexact.operators.setting import Setting
from lagexact.progress import track
from lagexact.radial.assemble import assemble
from lagexact.radial.problem import radial_problem
from lagexact.spectra.eigen import Eigenproblem, Matrices
from lagexact.spectra.levels import Spectrum, optimized, working_bits
from lagexact.spectra.spectrum import ball_array, level_count
from lagexact.tensors.tensor import racah_c
from lagexact.tensors.wigner import six_j
from lagexact.twobody.slater import slater_channel
from lagexact.twobody.slater_matrix import Densities, densities, kernel, multipoles

_PARITIES = {"even": 0, "odd": 1}


def _configurations(la: int, lb: int, size: int, total: int, spin: int) -> np.ndarray:
    """The (n_a, n_b) of one pair of channels, as two rows."""
    if la != lb:
        return np.indices((size, size)).reshape(2, -1)
    return np.array(np.triu_indices(size, (total + spin) % 2))


def _normed(pairs: Densities) -> arb_mat:
    rows = zip(map(ball, pairs.norms), arb_mat(pairs.coefficients).tolist())
    return arb_mat([[norm * entry for entry in row] for norm, row in rows])


def _places(pairs: Densities, la: int, lc: int) -> np.ndarray:
    """The index of each (n_a, n_c) in `pairs`, which has the lower l first."""
    return np.array(pairs.places) if la <= lc else np.array(pairs.places).T


class _Atom:
    def __init__(
        self, charge: Any, channels: list[Channel], size: int, total: int, spin: int, groups: list[Any]
    ) -> None:
        self.channels, self.size, self.total, self.spin, self.groups = channels, size, total, spin, groups
        tree = tree_of(Operator("-laplacian/2") - charge / Operator("r"))
        self.one_body = [assemble(radial_problem(tree, Setting(c.b), c.l, c.l), (size, size)) for c in channels]

    def _repulsion(
        self, la: int, lb: int, lc: int, ld: int, bits: int
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray] | None:
        """⟨ab|1/r12|cd⟩_L for all n as table[first[n_a, n_c], second[n_b, n_d]], or None if it is 0."""
        one, two = (densities(*(self.channels[l] for l in sorted(pair)), self.size) for pair in ((la, lc), (lb, ld)))
        middle = None
        with precision(bits + 32):
            for k in multipoles((la, lc), (lb, ld)):
                angular = (
                    six_j(*(2 * x for x in (self.total, lb, la, k, lc, ld))) * racah_c(la, k, lc) * racah_c(lb, k, ld)
                )
                if angular:
                    term = arb_mat(kernel(k, one, two)) * ball(angular * (-1) ** (lb + lc + self.total))
                    middle = term if middle is None else middle + term
            if middle is None:
                return None
            table = np.array((_normed(one) * middle * _normed(two).transpose()).tolist(), dtype=object)
        return table, _places(one, la, lc), _places(two, lb, ld)

    def _block(self, bra: Any, ket: Any, one_body: list[np.ndarray], bits: int) -> np.ndarray:
        (la, lb, (a, b)), (lc, ld, (c, d)) = bra, ket
        block, direct = np.full((len(a), len(c)), arb(0), dtype=object), self._repulsion(la, lb, lc, ld, bits)
        exchanged = direct if lc == ld else self._repulsion(la, lb, ld, lc, bits)
        sign, half = (-1) ** (lc + ld + self.total + self.spin), arb(2).rsqrt()
        for i in track(range(len(a)), "rows"):
            part = slice(i if bra is ket else 0, None)
            row = block[i, part]
            for factor, repulsion, ls, first, second in (
                (1, direct, (lc, ld), c, d),
                (sign, exchanged, (ld, lc), d, c),
            ):
                add, first, second = np.add if factor > 0 else np.subtract, first[part], second[part]
                if repulsion:
                    add(row, repulsion[0][repulsion[1][a[i], first], repulsion[2][b[i], second]], out=row)
                if ls == (la, lb):
                    for l, own, others, same in ((la, a[i], first, second == b[i]), (lb, b[i], second, first == a[i])):
                        row[same] = add(row[same], one_body[l][own, others[same]])
            if la == lb and a[i] == b[i]:
                row *= half
            if lc == ld:
                row[c[part] == d[part]] *= half
            if bra is ket:
                block[part, i] = row
        return block

    def build(self, bits: int) -> Matrices:
        one_body, count = [ball_array(matrix, bits) for matrix in self.one_body], len(self.groups)
        blocks: list[list[Any]] = [[None] * count for _ in range(count)]
        with precision(bits):
            for i, j in track(list(itertools.combinations_with_replacement(range(count), 2)), "blocks", at_once=True):
                blocks[i][j] = self._block(self.groups[i], self.groups[j], one_body, bits)
                blocks[j][i] = blocks[i][j].T
        return np.block(blocks), None


def atom(
    charge: Any,
    size: int,
    lmax: int = 0,
    *,
    L: int = 0,
    parity: str | None = None,
    spin: int = 0,
    levels: int = 1,
    digits: int = 30,
    b: Any = 1,
    optimize_b: bool = False,
    jobs: int | None = None,
) -> Spectrum:
    """The lowest levels of two electrons about `charge`, with `size` Laguerre functions for each l ≤ `lmax`.

    `parity` is "even" or "odd", and (−1)^L unless set; `spin` is 0 or 1. `b` may be a length for each l.
    `jobs` threads, by default one a core, build the matrix.

    >>> atom(2, size=1, b="16/27")[0].value.decimal(12)  # −729/256
    '-2.84765625000'
    """
    charge, digits = rational(charge, "the charge"), digit_count(digits, limits.ENCLOSED_DIGITS)
    if charge <= 0:
        raise LagexactError(f"the charge must be positive, not {brief(charge)}")
    size, lmax = whole(size, "the size", 1, limits.SLATER_TABLE_SIZE), whole(lmax, "lmax", 0, limits.SLATER_LMAX)
    total, spin = whole(L, "L", 0, limits.L), whole(spin, "the total spin", 0, 1)
    threads = whole(jobs, "the number of jobs", 1, limits.JOBS) if jobs is not None else os.cpu_count() or 1
    if parity is not None and parity not in _PARITIES:
        raise LagexactError(f"the parity must be 'even' or 'odd', not {brief(parity)}")
    odd = total % 2 if parity is None else _PARITIES[parity]
    groups = [
        (la, lb, pairs)
        for la, lb in itertools.combinations_with_replacement(range(lmax + 1), 2)
        if lb - la <= total <= la + lb
        and (la + lb) % 2 == odd
        and (pairs := _configurations(la, lb, size, total, spin)).size
    ]
    if not groups:
        raise LagexactError(f"no two-electron state of this L, parity and spin has l <= {lmax} and n < {size}")
    count = level_count(levels, sum(pairs.shape[1] for _, _, pairs in groups), digits)
    require_memory((size**2 if lmax else size * (size + 1) // 2) ** 2 * (350 + digits), "a table of Slater integrals")
    states = [((na, la), (nb, lb)) for la, lb, pairs in groups for na, nb in pairs.T.tolist()]
    given = [slater_channel(b, "laguerre", l) for l in range(lmax + 1)]

    def solve(first: Any) -> Spectrum:
        """All lengths keep their ratios to that of l = 0."""
        channels = [channel._replace(b=channel.b * first / given[0].b) for channel in given]
        model = _Atom(charge, channels, size, total, spin, groups)

        def build(bits: int) -> Matrices:
            with precision(bits):
                saved, ctx.threads = ctx.threads, threads
                try:
                    return model.build(bits)
                finally:
                    ctx.threads = saved

        lengths = [Exact(channel.b) for channel in channels]
        shown = lengths if len(set(lengths)) > 1 else lengths[0]
        return Spectrum(Eigenproblem(build, count, working_bits(digits)), count, size, shown, states, digits, None)

    return optimized(solve, given[0].b) if optimize_b else solve(given[0].b)

"""The repulsion ⟨ab|1/r12|cd⟩ in LS coupling, applied to whole blocks of coefficients.

Let P_a be the values of the orbitals a at the nodes, and K the kernel between the nodes of the two electrons. Then the
repulsion takes a block C of coefficients to P_aᵀ (K ∘ (P_c C P_dᵀ)) P_b, where ∘ multiplies entry by entry.
"""

from collections.abc import Sequence
from functools import cache, cached_property
from operator import mul
from typing import NamedTuple

import numpy as np
from flint import arb, arb_mat

from lagexact.bases.channel import Channel
from lagexact.numbers.arrays import Balls, Floats
from lagexact.numbers.balls import precision
from lagexact.numbers.exact import Exact
from lagexact.spectra.solver.trial_states import EPSILON, RoundedMatrix, rounded
from lagexact.twobody.nodes import Nodes, kernel
from lagexact.twobody.pairs import OrbitalAngles, PairAngles, multipole_weights

ElectronLabels = tuple[int, int]
"""The l of each of the two electrons."""
_LOST_BITS_PER_NODE, _SPARE_BITS = 8, 64


def angular_weights(bra: ElectronLabels, ket: ElectronLabels, total: int) -> dict[int, Exact]:
    """The factor of each R^k, by k, between the states of this total L."""
    a, b, c, d = map(OrbitalAngles, (*bra, *ket))
    root, ratios = multipole_weights(PairAngles(a, b, c, d, total, total))
    return {k: root * ratio for k, ratio in ratios.items()}


class SmallMatrix:
    """A small matrix, as balls and in binary64."""

    def __init__(self, balls: Balls | arb_mat) -> None:
        self.balls = arb_mat(balls.tolist()) * arb(1)  # This rounds to the working precision.

    @cached_property
    def _rounded(self) -> RoundedMatrix:
        return rounded(np.array(self.balls.tolist(), dtype=object))

    @property
    def floats(self) -> Floats:
        return self._rounded.middle

    @cached_property
    def sizes(self) -> Floats:
        """For each entry, a number that is at least its size, and at least its error divided by 2 EPSILON."""
        return np.maximum(np.abs(self.floats), self._rounded.radius / (2 * EPSILON))


class Coupling(NamedTuple):
    """The five matrices of the module's formula, for one pair of l in the bra and one in the ket."""

    a: SmallMatrix
    b: SmallMatrix
    c: SmallMatrix
    d: SmallMatrix
    kernel: SmallMatrix

    def on_balls(self, block: arb_mat) -> arb_mat:
        """The repulsion applied to one block of balls."""
        density = self.c.balls * block * self.d.balls.transpose()
        products = map(mul, self.kernel.balls.entries(), density.entries())
        return self.a.balls.transpose() * arb_mat(density.nrows(), density.ncols(), list(products)) * self.b.balls

    def on_floats(self, blocks: Floats) -> Floats:
        """The repulsion applied to a stack of blocks of floats."""
        density = self.c.floats @ blocks @ self.d.floats.T
        return np.asarray(self.a.floats.T @ (self.kernel.floats * density) @ self.b.floats)

    def elements(self, n_a: int) -> RoundedMatrix:
        """The elements for one n_a in binary64, by (n_b, n_c, n_d), with a bound on the error of each.

        Each is a sum of products of five entries, over the nodes of both electrons. So its error is bounded by the same
        sum over their `sizes`, times EPSILON for each term and for each factor's own error.
        """

        def contracted(a: Floats, b: Floats, c: Floats, d: Floats, kernel: Floats) -> Floats:
            potentials = (c.T * a[:, n_a]) @ kernel
            return np.asarray((b.T[:, None, :] * potentials) @ d)

        rounding = (sum(self.kernel.floats.shape) + 20) * EPSILON
        sizes = contracted(*(table.sizes for table in self))
        return RoundedMatrix(contracted(*(table.floats for table in self)), rounding * sizes + 1e-290)


class Repulsion:
    """The couplings of an atom with the orbital angular momentum `total`, at one precision.

    Each is made on first use.
    """

    def __init__(self, channels: Sequence[Channel], sizes: Sequence[int], total: int, bits: int) -> None:
        self.channels, self.sizes, self.total, self.bits = channels, sizes, total, bits
        self._working = bits + _LOST_BITS_PER_NODE * 2 * max(sizes) + _SPARE_BITS
        self._nodes = cache(self._new_nodes)
        self._orbitals = cache(self._at_nodes)
        self._kernel = cache(self._new_kernel)

    def _new_nodes(self, low: int, high: int) -> Nodes:
        with precision(self._working):
            return Nodes(self.channels[low], self.channels[high], self.sizes[low] + self.sizes[high] - 1)

    def _at_nodes(self, l: int, other: int) -> SmallMatrix:
        """The orbitals of one l, at the nodes of their pair densities with those of the `other` l."""
        with precision(self._working):
            values = self._nodes(*sorted((l, other))).orbitals(self.channels[l], self.sizes[l])
        with precision(self.bits):
            return SmallMatrix(values)

    def _new_kernel(self, bra: ElectronLabels, ket: ElectronLabels) -> SmallMatrix | None:
        if not (weights := angular_weights(bra, ket, self.total)):
            return None
        with precision(self._working):
            values = kernel(weights, *(self._nodes(*sorted(ls)) for ls in zip(bra, ket)))
        with precision(self.bits):
            return SmallMatrix(values)

    def coupling(self, bra: ElectronLabels, ket: ElectronLabels) -> Coupling | None:
        """The coupling between two pairs of l, or None if no multipole links them."""
        if (table := self._kernel(*sorted((bra, ket)))) is None:
            return None
        (la, lb), (lc, ld), at = bra, ket, self._orbitals
        return Coupling(at(la, lc), at(lb, ld), at(lc, la), at(ld, lb), table)

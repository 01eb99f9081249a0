"""The two-body elements that a reader finds in a file."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lagexact.errors import LagexactError
from lagexact.files.blocks import Cell, ElementList
from lagexact.files.data import Dataset
from lagexact.numbers.arrays import Flags, Integers
from lagexact.twobody.pairs import BraAndKet, PairAngles, PairOrbital, PairState, angles_of

PairRow = tuple[PairState, PairState, Cell]
"""A bra and a ket as a file labels them, and the value."""
_NOISE = 1e-6
"""An element below this much of the largest may be a 0 with round-off."""


@dataclass(kw_only=True)
class PairList(ElementList):
    """Two-body elements. Element i has the pairs of indices n_bra[i] and n_ket[i], and the labels angles[kinds[i]].

    `species` is one of pp, nn and pn, if the file says. A .snt file also states its `orbits`: those that particle 1 may
    have, and those of particle 2. `suspects` are the `keys` of some elements that are known to fail.
    """

    angles: Sequence[PairAngles]
    kinds: Integers
    species: str | None = None
    orbits: tuple[Sequence[PairOrbital], Sequence[PairOrbital]] | None = None
    suspects: Sequence[Integers] = ()

    @property
    def has_four_states(self) -> bool:
        return True

    def part(self, kept: Integers | Flags | slice) -> "PairList":
        listed = super().part(kept)
        return replace(self, n_bra=listed.n_bra, n_ket=listed.n_ket, values=listed.values, kinds=self.kinds[kept])

    def _by_kind(self, labels_of: Callable[[PairAngles], object]) -> Integers:
        """Some labels for each element, found once for each kind that it has."""
        distinct, places = np.unique(self.kinds, return_inverse=True)
        return np.asarray(np.array([labels_of(self.angles[kind]) for kind in distinct.tolist()])[places])

    @cached_property
    def orbital_labels(self) -> Integers:
        """For each element and each of its four orbitals: l, and twice the total angular momentum."""
        return self._by_kind(lambda angles: [(x.l, x.twice) for x in angles.orbitals])

    @property
    def totals(self) -> Integers:
        """For each element, the J of its bra and of its ket, or −1 where they are not coupled."""
        return self._by_kind(lambda angles: [-1 if x is None else x for x in (angles.total_bra, angles.total)])

    @property
    def ls(self) -> Integers:
        return self.orbital_labels[:, :, 0]

    @property
    def keys(self) -> Integers:
        """For each element, the five numbers that tell it from the others."""
        return np.column_stack([self.n_bra, self.n_ket, self.kinds])

    @property
    def scheme(self) -> str:
        return self.states(0, [0] * 4)[0].scheme

    def states(self, i: int, indices: Sequence[int]) -> BraAndKet:
        """The two states of element i as the file has them, with these four values of n."""
        angles = self.angles[self.kinds[i]]
        a, b, c, d = map(PairOrbital, indices, angles.orbitals)
        return PairState(a, b, angles.total_bra), PairState(c, d, angles.total)

    def corner(self, count: int) -> "PairList":
        """The elements of lowest index, the suspects, and one of each class that some convention treats differently."""
        ns, (ls, twice) = np.column_stack([self.n_bra, self.n_ket]), self.orbital_labels.transpose(2, 0, 1)
        orbitals = np.stack([ns, ls, twice], axis=2)
        is_same = [(orbitals[:, i] == orbitals[:, k]).all(axis=1) for i, k in ((0, 1), (2, 3), (0, 2), (1, 2))]
        phases = ns.sum(axis=1), (twice < 2 * ls).sum(axis=1), (ls @ [1, 1, -1, -1]) // 2
        classes = np.column_stack([*is_same, *(x % 2 for x in phases), ls.any(axis=1)]) @ (1 << np.arange(8))
        lowest_first = np.lexsort((ls.sum(axis=1), self.shells))
        sizes = np.abs(self.floats[lowest_first])
        filled = lowest_first[sizes > _NOISE * np.fmax.reduce(sizes)]
        of_each_class = filled[np.sort(np.unique(classes[filled], return_index=True)[1])]
        suspects = (np.flatnonzero((self.keys == key).all(axis=1)) for key in self.suspects)
        kept = lowest_first[: count // 2], filled[:count], of_each_class[: 2 * count], *suspects
        return self.part(np.unique(np.concatenate(kept)))


def pair_list(rows: Iterable[PairRow], origin: int = 0) -> PairList:
    """The list of some rows, whose n count from `origin`. It refuses one that gives an element twice."""
    kinds_of: dict[PairAngles, int] = {}
    labels, cells = [], []
    for bra, ket, cell in rows:
        kind = kinds_of.setdefault(angles_of(bra, ket), len(kinds_of))
        labels.append((bra.first.n, bra.second.n, ket.first.n, ket.second.n, kind))
        cells.append(cell)
    table = np.array(labels)
    n_bra, n_ket, kinds = table[:, :2] - origin, table[:, 2:4] - origin, table[:, 4]
    block = PairList(n_bra, n_ket, cells, angles=list(kinds_of), kinds=kinds, origin=origin)
    _, firsts, counts = np.unique(table, axis=0, return_index=True, return_counts=True)
    if counts.max() > 1:
        bra, ket = block.states(twice := firsts[counts.argmax()], table[twice, :4].tolist())
        raise LagexactError(f"the file gives the element between {bra} and {ket} twice")
    return block


def blocks_by_species(dataset: Dataset) -> dict[str, PairList]:
    """The blocks of a file that says of which species they are."""
    return {block.species: block for block in dataset.blocks if isinstance(block, PairList) and block.species}

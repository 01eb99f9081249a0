"""The true values of a list of two-body elements."""

from collections.abc import Sequence

import numpy as np

from lagexact.bases.channel import Channel
from lagexact.files.pair_list import PairList
from lagexact.numbers.enclosure import Value
from lagexact.quantities.conventions.pair_reading import PairReading
from lagexact.quantities.conventions.reading import Reading
from lagexact.quantities.element_lists import ElementLabels, Reference
from lagexact.twobody.pairs import BraAndKet, require_low_n


class PairReference(Reference):
    """The true values of one `PairList`. Its indices stay in the order of the file, whatever the reading."""

    def __init__(self, block: PairList, reading: Reading) -> None:
        self.pairs, self.as_read = block, PairReading(reading, block.scheme, block.species)
        super().__init__(block, reading._replace(transposed=False), block.ls[:, :2], block.ls[:, 2:])
        self._ns = np.column_stack([self.bra_indices, self.ket_indices])
        require_low_n(int(self._ns.max()))
        for l in np.unique(block.ls).tolist():
            self.as_read.elements.channel(l)

    def _indices(self, i: int) -> list[int]:
        return list(self._ns[i].tolist())

    def _channels(self, i: int) -> Sequence[Channel]:
        return self.as_read.channels(self.pairs.angles[self.pairs.kinds[i]])

    def states(self, i: int) -> BraAndKet:
        """Our bra and ket of element i."""
        return self.as_read.ours(*self.pairs.states(i, self._indices(i)))

    def _unscaled(self, i: int) -> Value:
        bra, ket = self.states(i)
        return self.as_read.scaled(self.as_read.element(bra, ket), bra, ket)

    def labels(self, i: int) -> ElementLabels:
        bra, ket = self.pairs.states(i, [*self.named[0][i].tolist(), *self.named[1][i].tolist()])
        labels: ElementLabels = {"bra": bra.labels, "ket": ket.labels, "J_bra": bra.total, "J": ket.total}
        return labels | ({"species": self.pairs.species} if self.pairs.species else {})

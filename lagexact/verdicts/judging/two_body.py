"""The true values of Slater integrals."""

import numpy as np

from lagexact import limits
from lagexact.files.blocks import ElementList
from lagexact.numbers.enclosure import Value
from lagexact.quantities.conventions.reading import Reading
from lagexact.twobody.slater import require_multipole, slater_channel, slater_value
from lagexact.twobody.slater_matrix import table_entries
from lagexact.verdicts.judging.reference import ElementLabels, Reference


class SlaterReference(Reference):
    """The true Slater integrals of one block. Many of them are taken from a whole table, and a few one by one."""

    def __init__(self, block: ElementList, reading: Reading) -> None:
        self.k, *self.ls = block.slater or ()
        super().__init__(block, reading, np.array(self.ls[:2]), np.array(self.ls[2:]))
        require_multipole(self.k, self.ls)
        self.channels = [slater_channel(reading.b, reading.basis, l) for l in self.ls]
        size = int(max(self.bra_indices.max(), self.ket_indices.max())) + 1
        limits.require(size - 1, limits.SLATER_N, "in a Slater integral, n")
        is_table = len(self.bra_indices) > max(20, size**4 / 50) and not self.channels[0].has_own_lengths
        self._entries = table_entries(self.k, self.channels, size) if is_table else None

    def _unscaled(self, i: int) -> Value:
        ket_indices = self._indices(i)
        return (
            self._entries(*ket_indices)
            if self._entries
            else slater_value(self.k, list(zip(self.channels, ket_indices)))
        )

    def labels(self, i: int) -> ElementLabels:
        states = [[n, l] for n, l in zip([*self.own[0][i].tolist(), *self.own[1][i].tolist()], self.ls)]
        return {"k": self.k, "bra": states[:2], "ket": states[2:]}

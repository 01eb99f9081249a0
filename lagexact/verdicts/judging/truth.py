"""The true values of whole blocks, a slice at a time, with any factors that are fitted to the data."""

from collections.abc import Iterator, Sequence

import numpy as np

from lagexact import limits
from lagexact.bases.channel import Channel
from lagexact.errors import LagexactError
from lagexact.files.blocks import SLICE, FileBlock
from lagexact.memory import require_memory_if_large
from lagexact.numbers.arrays import Floats
from lagexact.quantities.conventions.reading import Reading
from lagexact.quantities.element_lists import Reference
from lagexact.quantities.one_body_lists import OneBodyReference
from lagexact.verdicts.judging.kinds import reference_for
from lagexact.verdicts.judging.normalization import Ratios, fitted_factors

_MOST_FITTED = 4000
"""The most functions for which factors are fitted."""
_BYTES_A_PAIR_OF_FACTORS = 48
_FITTED_REACH = 20
"""In a large block, factors are fitted to the elements that lie this near to the diagonal or to an edge."""


class TrueValues:
    """The true values of one block. A large block keeps one matrix of floats, from which each slice takes its own."""

    def __init__(self, block: FileBlock, reading: Reading) -> None:
        self.block, self.reading = block, reading
        self.factors: dict[tuple[Channel, int], float] | None = None
        self._known: list[tuple[Reference, Floats]] | None = None
        if block.count <= SLICE or block.slater:
            references = (reference_for(part, reading) for part in block.slices())
            self._known = [(reference, reference.floats()) for reference in references]
        else:
            rows, columns = (np.array(side[-1:]) for side in block.extent)
            self._last = OneBodyReference(block.holding(rows, columns, np.zeros(1)), reading)
            self._last.matrix = self._last.covering_matrix(block.count)
            self._rounded = self._last.rounded_matrix()

    def _unfitted(self) -> Iterator[tuple[Reference, Floats]]:
        if self._known is not None:
            yield from self._known
            return
        for part in self.block.slices():
            reference = OneBodyReference(part, self.reading)
            reference.matrix = self._last.matrix
            yield reference, reference.floats_from(self._rounded)

    def slices(self) -> Iterator[tuple[Reference, Floats]]:
        """For each slice, the Reference that gives its exact values on demand, and all of them in binary64."""
        for reference, true in self._unfitted():
            if self.factors is None:
                yield reference, true
                continue
            reference.fitted = np.ones(len(true))
            for channel, indices in zip(reference.channels, (reference.bra_indices, reference.ket_indices)):
                distinct, places = np.unique(indices, return_inverse=True)
                reference.fitted *= np.array([self.factors.get((channel, n), 1.0) for n in distinct.tolist()])[places]
            yield reference, true * reference.fitted

    def ratios(self) -> Iterator[Ratios]:
        """The elements to which factors are fitted, slice by slice."""
        for reference, true in self._unfitted():
            (bra, ket), bra_indices, ket_indices = reference.channels, reference.bra_indices, reference.ket_indices
            kept = (
                np.minimum(np.abs(bra_indices - ket_indices), np.minimum(bra_indices, ket_indices)) <= _FITTED_REACH
            ) | (self._known is not None)
            yield Ratios(bra, bra_indices[kept], ket, ket_indices[kept], reference.block.floats[kept], true[kept])


def _fit(truths: Sequence[TrueValues]) -> dict[str, float]:
    """Give each block the fitted factors of its functions, and name them by state."""
    if truths[0].block.slater or truths[0].reading.values != "signed":
        raise LagexactError("--normalization free needs signed one-body elements")
    ratios = [part for truth in truths for part in truth.ratios() if part.bra_indices.size]
    functions = {
        (channel, n): channel.l
        for part in ratios
        for channel, indices in ((part.bra, part.bra_indices), (part.ket, part.ket_indices))
        for n in np.unique(indices).tolist()
    }
    limits.require(len(functions), _MOST_FITTED, "the number of factors to fit")
    require_memory_if_large(_BYTES_A_PAIR_OF_FACTORS * len(functions) ** 2, f"fitting {len(functions):,} factors")
    factors = fitted_factors(ratios)
    for truth in truths:
        truth.factors = factors
    return {f"({n}, {l})": factors[channel, n] for (channel, n), l in functions.items()}


def true_values(blocks: Sequence[FileBlock], reading: Reading) -> tuple[list[TrueValues], dict[str, float]]:
    """The true values of each block, and with a free normalization the fitted factor of each function."""
    truths = [TrueValues(block, reading) for block in blocks]
    return truths, _fit(truths) if reading.normalization == "free" else {}

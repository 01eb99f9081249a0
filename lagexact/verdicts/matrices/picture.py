"""The picture of the digits that hold in a matrix."""

from collections.abc import Mapping

import numpy as np

from lagexact.files.blocks import FileBlock
from lagexact.files.pair_list import PairList
from lagexact.files.pictures import PIXELS, new_figure, save
from lagexact.verdicts.judging.judge import Comparison
from lagexact.verdicts.judging.tally import Candidate, compare, judged_blocks

_PANELS = 6


class _DigitMap:
    """The fewest correct digits in each pixel of one block's picture."""

    def __init__(self, block: FileBlock, states: Mapping[str, object]) -> None:
        self.shape = tuple(side.stop for side in block.extent)
        self.step = (max(self.shape) - 1) // PIXELS + 1
        self.pixels = np.full([(size - 1) // self.step + 1 for size in self.shape], np.nan)
        l_bra, l = (state[1] for state in (states["bra"], states["ket"]) if isinstance(state, list))
        self.title = f"k, l: {block.slater}" if block.slater else f"l' = {l_bra}, l = {l}"
        if isinstance(block, PairList):
            self.title = f"{block.species or 'all'} pairs, by their larger n"

    def add(self, comparison: Comparison) -> None:
        elements = comparison.reference.block
        n_bra, n = (indices.reshape(len(indices), -1).max(axis=1) for indices in (elements.n_bra, elements.n_ket))
        np.fmin.at(self.pixels, (n_bra // self.step, n // self.step), comparison.digits)


def _worst_maps(candidate: Candidate) -> list[_DigitMap]:
    """The maps of the blocks with the fewest correct digits. The file is compared again for them."""
    blocks, maps = judged_blocks(candidate), dict[int, _DigitMap]()

    def draw(number: int, comparison: Comparison) -> None:
        if number not in maps:
            maps[number] = _DigitMap(blocks[number], comparison.reference.labels(0))
        maps[number].add(comparison)

    compare(candidate, draw)
    return sorted(maps.values(), key=lambda panel: np.nanmin(panel.pixels))[:_PANELS]


def digits_map(candidate: Candidate, path: str) -> None:
    """Draw the correct digits over (n', n), with a panel for each of the worst blocks."""
    maps = _worst_maps(candidate)
    columns, rows = min(len(maps), 3), (len(maps) + 2) // 3
    figure = new_figure(4.4 * columns + 1.2, 4.4 * rows)
    top = max(1.0, *(np.nanmax(panel.pixels) for panel in maps))
    for place, panel in enumerate(maps, 1):
        axes = figure.add_subplot(rows, columns, place)
        extent = -0.5, panel.shape[1] - 0.5, panel.shape[0] - 0.5, -0.5
        image = axes.imshow(panel.pixels, vmin=0, vmax=top, extent=extent, interpolation="nearest")
        axes.set(xlabel="n (ket)", ylabel="n' (bra)", title=f"{candidate.reading.operator or 'Slater'}:  {panel.title}")
    figure.colorbar(image, ax=figure.axes, label="correct digits")
    save(figure, path)

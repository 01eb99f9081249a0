"""The pictures that --plot draws. matplotlib is an extra."""

from __future__ import annotations

import io
from collections.abc import Mapping, Sequence
from importlib.util import find_spec
from typing import TYPE_CHECKING

import numpy as np

from lagexact.errors import LagexactError
from lagexact.files.disk import atomic_bytes, require_suffix
from lagexact.numbers.exact import Exact
from lagexact.operators.setting import real_number
from lagexact.progress import track

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from lagexact.files.blocks import FileBlock
    from lagexact.shooting.continuum.scattering import ScatteredWave
    from lagexact.shooting.states import BoundLevel
    from lagexact.verdicts.judging.judge import Comparison
    from lagexact.verdicts.judging.tally import Candidate
    from lagexact.verdicts.printouts.outcome import Judgement

_SUFFIXES = (".png", ".svg", ".pdf")
PIXELS, _PANELS, CURVES = 1000, 6, 8
VISIBLE_SHARE = 2e-3
"""A wave function is drawn as far out as it is above this share of its peak."""


def require_plotting(path: str) -> None:
    """Refuse a picture that cannot be drawn, before the work and not after it."""
    require_suffix(path, _SUFFIXES)
    if not find_spec("matplotlib"):
        raise LagexactError("--plot needs matplotlib: pip install 'lagexact[plot]'")


def new_figure(width: float, height: float) -> Figure:
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), layout="constrained")


def save(figure: Figure, path: str) -> None:
    picture = io.BytesIO()
    figure.savefig(picture, format=require_suffix(path, _SUFFIXES)[1:], dpi=100)
    with atomic_bytes(path) as file:
        file.write(picture.getvalue())


class _DigitMap:
    """The fewest correct digits in each pixel of one block's picture."""

    def __init__(self, block: FileBlock, states: Mapping[str, object]) -> None:
        self.shape = tuple(side.stop for side in block.extent)
        self.step = (max(self.shape) - 1) // PIXELS + 1
        self.pixels = np.full([(size - 1) // self.step + 1 for size in self.shape], np.nan)
        l_bra, l = (state[1] for state in (states["bra"], states["ket"]) if isinstance(state, list))
        self.title = f"k, l: {block.slater}" if block.slater else f"l' = {l_bra}, l = {l}"

    def add(self, comparison: Comparison) -> None:
        elements = comparison.reference.block
        n_bra, n = (indices.reshape(len(indices), -1).max(axis=1) for indices in (elements.n_bra, elements.n_ket))
        np.fmin.at(self.pixels, (n_bra // self.step, n // self.step), comparison.digits)


def _worst_maps(candidate: Candidate) -> list[_DigitMap]:
    """The maps of the blocks with the fewest correct digits. The file is compared again for them."""
    from lagexact.verdicts.judging.tally import compare, judged_blocks

    blocks, maps = judged_blocks(candidate), dict[int, _DigitMap]()

    def draw(number: int, comparison: Comparison) -> None:
        if number not in maps:
            maps[number] = _DigitMap(blocks[number], comparison.reference.labels(0))
        maps[number].add(comparison)

    compare(candidate, draw)
    return sorted(maps.values(), key=lambda own: np.nanmin(own.pixels))[:_PANELS]


def digits_map(candidate: Candidate, path: str) -> None:
    """Draw the correct digits over (n', n), with a panel for each of the worst blocks."""
    maps = _worst_maps(candidate)
    columns, rows = min(len(maps), 3), (len(maps) + 2) // 3
    figure = new_figure(4.4 * columns + 1.2, 4.4 * rows)
    top = max(1.0, *(np.nanmax(own.pixels) for own in maps))
    for place, own in enumerate(maps, 1):
        axes, extent = figure.add_subplot(rows, columns, place), (-0.5, own.shape[1] - 0.5, own.shape[0] - 0.5, -0.5)
        image = axes.imshow(own.pixels, vmin=0, vmax=top, extent=extent, interpolation="nearest")
        axes.set(xlabel="n (ket)", ylabel="n' (bra)", title=f"{candidate.reading.operator or 'Slater'}:  {own.title}")
    figure.colorbar(image, ax=figure.axes, label="correct digits")
    save(figure, path)


def digits_of_columns(judgement: Judgement, path: str) -> None:
    """Draw the correct digits along each of the worst columns of a rule, of some levels, or of functions on a grid."""
    figure = new_figure(7, 4.2)
    axes = figure.add_subplot()
    judged = (own for own in judgement.comparisons if own.column.count)
    for own in sorted(judged, key=lambda own: own.digits.min())[:CURVES]:
        is_function = "n" in own.places[0]
        places = [float(Exact(str(place["r"]))) for place in own.places] if is_function else range(own.column.count)
        axes.plot(places, own.digits, ".-", label=f"n = {own.places[0]['n']}" if is_function else own.name)
        axes.set(xlabel="r" if is_function else "place in rising order", ylabel="correct digits")
        axes.legend()
    axes.set_title(judgement.truth, wrap=True)
    save(figure, path)


def true_wave_functions(levels: Sequence[BoundLevel], path: str) -> None:
    """Draw the wave functions of the first few of some true levels."""
    from lagexact.shooting.level.curve import visible_curve

    figure = new_figure(7, 4.2)
    axes = figure.add_subplot()
    for level in track(levels[:CURVES], "wave functions"):
        curve = visible_curve(level._solved(), VISIBLE_SHARE, PIXELS)
        axes.plot(*curve, label=f"level {level.index}, E = {level.value.decimal(6)}")
    left_out = f": the first {CURVES} of {len(levels)}" * (len(levels) > CURVES)
    axes.set(xlabel="r", ylabel="S(r)", title=f"Wave functions{left_out}")
    axes.legend()
    save(figure, path)


def phase_shifts(waves: Sequence[ScatteredWave], is_optical: bool, path: str) -> None:
    """Draw the phase shifts over the energy, or over l if there is only one energy.

    An optical potential also has |S|.
    """
    is_over_l, curves = len({wave._labels[-1] for wave in waves}) == 1, dict[str, list[tuple[float, ...]]]()
    for wave in waves:
        l, j, energy = wave._labels
        name = f"E = {energy}" if is_over_l else f"l = {l}, j = {j}" if j else f"l = {l}"
        place = float(Exact(real_number(l if is_over_l else energy, "a place on the axis")))
        curves.setdefault(name, []).append((place, float(wave.phase_shift), float(wave.inelasticity)))
    figure = new_figure(11 if is_optical else 7, 4.2)
    panels = [figure.add_subplot(1, 1 + is_optical, 1 + i) for i in range(1 + is_optical)]
    for name, points in curves.items():
        places, phases, sizes = np.array(sorted(points)).T
        for axes, values in zip(panels, (phases if is_over_l else np.unwrap(phases, period=np.pi), sizes)):
            axes.plot(places, values, ".-", label=name)
    phase_label = "phase shift in radians" + ", continued past multiples of π" * (not is_over_l)
    for axes, label in zip(panels, (phase_label, "inelasticity |S|")):
        axes.set(xlabel="l" if is_over_l else "energy", ylabel=label)
    panels[0].legend(ncols=1 + len(curves) // (2 * CURVES))
    save(figure, path)

"""The pictures of true wave functions and of phase shifts."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from lagexact.files.pictures import CURVES, PIXELS, new_figure, save
from lagexact.numbers.exact import Exact
from lagexact.operators.setting import real_number
from lagexact.progress import track

if TYPE_CHECKING:
    from lagexact.shooting.continuum.scattering import ScatteredWave
    from lagexact.shooting.states import BoundLevel

VISIBLE_SHARE = 2e-3
"""A wave function is drawn as far out as it is above this share of its peak."""


def true_wave_functions(levels: Sequence[BoundLevel], path: str) -> None:
    """Draw the wave functions of the first few of some true levels."""
    from lagexact.shooting.level.curve import visible_curve

    figure = new_figure(7, 4.2)
    axes = figure.add_subplot()
    for level in track(levels[:CURVES], "wave functions"):
        curve = visible_curve(level._solved(), VISIBLE_SHARE, PIXELS)
        axes.plot(*curve, label=f"level {level.index}, E = {level.value.decimal(6)}")
    left_out = f": the first {CURVES} of {len(levels)}" if len(levels) > CURVES else ""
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
    phase_label = "phase shift in radians" + (", continued past multiples of π" if not is_over_l else "")
    for axes, label in zip(panels, (phase_label, "inelasticity |S|")):
        axes.set(xlabel="l" if is_over_l else "energy", ylabel=label)
    panels[0].legend(ncols=1 + len(curves) // (2 * CURVES))
    save(figure, path)

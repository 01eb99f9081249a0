"""The pictures that --plot draws. matplotlib is an extra."""

import io
from importlib.util import find_spec
from typing import Any

import numpy as np

from lagexact.errors import LagexactError
from lagexact.formats.files import atomic_bytes, require_suffix

_SUFFIXES = (".png", ".svg", ".pdf")
_PIXELS, _PANELS = 1000, 6


def require_plotting(path: str) -> None:
    """Refuse before the work, not after it."""
    require_suffix(path, _SUFFIXES)
    if not find_spec("matplotlib"):
        raise LagexactError("--plot needs matplotlib: pip install 'lagexact[plot]'")


def _figure(width: float, height: float) -> Any:
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), layout="constrained")


def _save(figure: Any, path: str) -> None:
    picture = io.BytesIO()
    figure.savefig(picture, format=require_suffix(path, _SUFFIXES)[1:], dpi=100)
    with atomic_bytes(path) as file:
        file.write(picture.getvalue())


def digits_map(verdict: Any, path: str) -> None:
    """Correct digits over (n', n), a panel for each of the worst blocks."""
    comparisons = sorted(verdict.comparisons, key=lambda comparison: comparison.digits.min())[:_PANELS]
    columns, rows = min(len(comparisons), 3), (len(comparisons) + 2) // 3
    figure = _figure(4.4 * columns + 1.2, 4.4 * rows)
    top = max(1.0, *(comparison.digits.max() for comparison in comparisons))
    for place, comparison in enumerate(comparisons, 1):
        block, labels = comparison.reference.block, comparison.reference.labels(0)
        p, n = (indices.reshape(len(indices), -1).max(axis=1) for indices in (block.n_bra, block.n_ket))
        step = int(max(p.max(), n.max())) // _PIXELS + 1
        grid = np.full((p.max() // step + 1, n.max() // step + 1), np.nan)
        np.fmin.at(grid, (p // step, n // step), comparison.digits)
        axes = figure.add_subplot(rows, columns, place)
        image = axes.imshow(
            grid, vmin=0, vmax=top, extent=(-0.5, n.max() + 0.5, p.max() + 0.5, -0.5), interpolation="nearest"
        )
        title = f"k, l: {block.slater}" if block.slater else f"l' = {labels['bra'][1]}, l = {labels['ket'][1]}"
        axes.set(xlabel="n (ket)", ylabel="n' (bra)", title=f"{verdict.summary['operator'] or 'Slater'}:  {title}")
    figure.colorbar(image, ax=figure.axes, label="correct digits")
    _save(figure, path)


def spectrum_plot(table: list[Any], radial: bool, path: str) -> None:
    """How the levels converge; and for a radial problem, their wave functions."""
    final, figure = table[-1], _figure(10.5 if radial else 5.5, 4.2)
    axes = figure.add_subplot(1, 1 + radial, 1)
    for level in final.levels[:8]:
        rows = [row for row in table[:-1] if level.index < len(row)]
        gaps = [abs(float((row[level.index].value.ball(128) - level.value.ball(128)).mid())) for row in rows]
        axes.plot([row.size for row in rows], np.log10(np.maximum(gaps, 1e-38)), "o-", label=f"level {level.index}")
    axes.set(xlabel="basis size N", ylabel=f"log10(E(N) - E({final.size}))", title="Convergence")
    axes.legend()
    if radial:
        reach = 2.5 * max(float(level.expectation("r")) for level in final.levels[:8])
        radii = np.linspace(reach / 80, reach, 80)
        axes = figure.add_subplot(1, 2, 2)
        for level in final.levels[:8]:
            axes.plot(radii, [float(level.wave_function(f"{r:.4g}").ball(64).mid()) for r in radii])
        axes.set(xlabel="r", ylabel="S(r)", title="Wave functions")
    _save(figure, path)

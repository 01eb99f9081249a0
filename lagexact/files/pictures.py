"""The file that --plot writes. matplotlib is an extra."""

from __future__ import annotations

import io
from importlib.util import find_spec
from typing import TYPE_CHECKING

from lagexact.errors import LagexactError
from lagexact.files.disk import atomic_bytes, require_suffix

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PIXELS, CURVES = 1000, 8
_SUFFIXES = (".png", ".svg", ".pdf")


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

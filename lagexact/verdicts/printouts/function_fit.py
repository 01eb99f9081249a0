"""Find which functions the columns of a file have the shape of: their basis, l, n and length. It works in floats.

Each column may have any factor here, so that norms and phases need no trying.
"""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from lagexact.bases.channel import Channel, label
from lagexact.bases.definitions import BASES, MESH
from lagexact.bases.mesh import POWERS, Mesh
from lagexact.numbers.arrays import Floats
from lagexact.numbers.rational import Rational, plain
from lagexact.operators.mesh_options import mesh_in
from lagexact.quantities.allowance import Precision
from lagexact.quantities.conventions.reading import Reading
from lagexact.rules.guesses import node_guesses
from lagexact.verdicts.diagnosis.fitting import Fit
from lagexact.verdicts.printouts.function_columns import FunctionColumns

_ROWS, _COLUMNS = 64, 3
"""A sample has at most this many rows, and this many columns decide the shape."""
_SIZEABLE = 1e-5
"""A sample ends where the functions have fallen to this fraction of their largest values."""
_FLOAT_NOISE = 2e-13
_SCAN_POINTS, _ZOOM_POINTS, _ZOOMS = 240, 17, 17
_ROUGHLY_RIGHT = 0.2
_MOST_REFINED = 60
_LARGEST_MESH = 100


class FunctionShape(NamedTuple):
    """What some columns may be, but for their length. `first` is the n of the first, and a `mesh` has no l."""

    basis: str
    l: Rational
    first: int
    radial_function: str
    values: str
    mesh: Mesh | None = None


class GridSample:
    """Some rows of a file. `found` has a row for each function, and `allowed` the error that each value may have."""

    def __init__(self, columns: FunctionColumns, printed: Precision, dimension: int) -> None:
        found, r, self.dimension = np.array([column.floats for column in columns.values]), columns.grid.r, dimension
        sizes = np.abs(np.where(np.isfinite(found), found, 0))[:_COLUMNS]
        is_sizeable = (sizes > _SIZEABLE * sizes.max(axis=1, keepdims=True)).any(axis=0)
        rows = np.flatnonzero(is_sizeable & np.isfinite(found[:_COLUMNS]).all(axis=0) & (r > 0))
        rows = rows[np.argsort(r[rows])]
        signs = np.sign(found[0, rows][sizes[0, rows] > _SIZEABLE * sizes[0].max()])
        self.sign_changes = int((np.diff(signs) != 0).sum())
        self.rows = rows[np.unique(np.linspace(0, len(rows) - 1, min(len(rows), _ROWS)).astype(int))]
        self.r, self.found = r[self.rows], found[:, self.rows]
        self.largest = np.abs(self.found).max(axis=1, keepdims=True, initial=0)
        printing = 10 ** printed.rounding(np.log10(np.abs(self.found).ravel())).reshape(self.found.shape)
        noise = max(_FLOAT_NOISE, 2.0 ** (5 - printed.binary.bits) if printed.binary else 0)
        self.allowed = 1.5 * printing + noise * self.largest
        self.is_usable = len(self.rows) > 3 and bool(self.largest[:_COLUMNS].all())

    def fit(self, true: Floats) -> Fit:
        """How many digits of their largest values the first columns share with the rows of `true`."""
        count = len(true)
        errors = np.nan_to_num(np.abs(self.found[:count] - true), nan=np.inf)
        worst = (np.maximum(errors, self.allowed[:count] / 2) / self.largest[:count]).max()
        return Fit(float(-np.log10(worst)), bool((errors <= self.allowed[:count]).all()))

    def _channel(self, shape: FunctionShape, n: int) -> Channel:
        """The channel that holds function n of a shape that is no mesh, for the length 1."""
        return Channel(shape.basis, shape.l + mpq(self.dimension - 3, 2), 1).at(n)

    def _curves(self, shape: FunctionShape, n: int, lengths: Floats) -> Floats:
        """Function n with no norm, with a row for each length."""
        from scipy.special import eval_genlaguerre

        power = -(self.dimension - 1) / 2 * (shape.radial_function == "R")
        if mesh := shape.mesh:
            x, power = self.r / lengths[:, None], power + float(mesh.exponent)
            others = np.delete(node_guesses(mesh.points, float(mesh.alpha + 1)), n)
            polynomial = np.prod(1 - x[:, :, None] / others, axis=2)
        else:
            channel = self._channel(shape, n)
            x, power = float(channel.beta) * (self.r / lengths[:, None]) ** channel.q, power + float(channel.l + 1)
            polynomial = eval_genlaguerre(n, float(channel.alpha), x)
        logs = power * np.log(self.r) - x / 2
        curves = polynomial * np.exp(logs - logs.max(axis=1, keepdims=True))
        curves /= np.abs(curves).max(axis=1, keepdims=True)
        return np.asarray({"signed": curves, "magnitudes": np.abs(curves), "squares": curves**2}[shape.values])

    def nearest(self, shape: FunctionShape, lengths: Floats, count: int = _COLUMNS) -> Floats:
        """The multiples of the first functions that are nearest to the data, by length, column and row."""
        multiples = []
        for n, found in enumerate(self.found[:count], shape.first):
            curves = self._curves(shape, n, lengths)
            multiples.append(curves * ((curves @ found) / (curves**2).sum(axis=1))[:, None])
        return np.stack(multiples, axis=1)

    def _misfits(self, shape: FunctionShape, lengths: Floats, count: int) -> Floats:
        errors = (self.nearest(shape, lengths, count) - self.found[:count]) / self.largest[:count]
        return np.asarray(np.nan_to_num(np.sqrt((errors**2).mean(axis=(1, 2))), nan=np.inf))

    def scanned(self, shape: FunctionShape) -> tuple[float, Floats]:
        """The least misfit over a scan of the length, and the lengths on both sides of that.

        The scan takes the last r of the sample from well inside the first function to far outside the last.
        """
        last = shape.mesh.points if shape.mesh else shape.first + _COLUMNS
        x = np.geomspace(0.2, 4 * last + 4 * abs(float(shape.l)) + 80, _SCAN_POINTS)
        channel = shape.mesh._replace(h=1).span if shape.mesh else self._channel(shape, shape.first)
        lengths = self.r[-1] * (float(channel.beta) / x) ** (1 / channel.q)
        misfits = self._misfits(shape, lengths, 1 + (shape.first == 0))
        best = int(misfits.argmin())
        return float(misfits[best]), lengths[[max(best - 2, 0), min(best + 2, _SCAN_POINTS - 1)]]

    def refined(self, shape: FunctionShape, ends: Floats) -> float:
        """The length between these ends at which the shape fits best."""
        for _ in range(_ZOOMS):
            lengths = np.linspace(ends[0], ends[1], _ZOOM_POINTS)
            best = int(self._misfits(shape, lengths, _COLUMNS).argmin())
            ends = lengths[[max(best - 1, 0), min(best + 1, _ZOOM_POINTS - 1)]]
        return float(lengths[best])


def _shapes(sample: GridSample, reading: Reading, first: int, values: str) -> Iterator[FunctionShape]:
    l, count, seen = label(reading.l), len(sample.found), sample.sign_changes
    ls = dict.fromkeys(map(plain, [l, l + 1, l - 1, l + 2, l + mpq(1, 2), l - mpq(1, 2), *range(-1, 6)]))
    firsts = dict.fromkeys([first, 0, 1, *range(seen, seen + (4 if values == "signed" else 7))])
    for basis, other_l, n, function in product(BASES, ls, firsts, "SR"):
        exists = other_l + mpq(reading.dimension - 3, 2) > BASES[basis].lowest_l
        if exists and n >= seen and (other_l >= min(l, 0) or basis == "laguerre"):
            yield FunctionShape(basis, other_l, n, function, values)
    mesh = mesh_in(reading.basis) or Mesh(size=count)
    if 1 < count <= mesh.points <= _LARGEST_MESH and (reading.setting.has_mesh or values != "signed" or seen > 0):
        for alpha, power, function in product(dict.fromkeys([mesh.alpha, 0, 1, 2]), POWERS, "SR"):
            own_mesh = mesh._replace(alpha=alpha, power=power)
            yield FunctionShape(MESH, l, first if reading.setting.has_mesh else 0, function, values, own_mesh)


def fitted_shapes(sample: GridSample, reading: Reading, first: int, values: str) -> list[tuple[FunctionShape, float]]:
    """The shapes that are roughly right, each with its best length. `first` is the n that the reading starts at."""
    scans = [(*sample.scanned(shape), shape) for shape in _shapes(sample, reading, first, values)]
    kept = sorted((scan for scan in scans if scan[0] < _ROUGHLY_RIGHT), key=lambda scan: scan[0])[:_MOST_REFINED]
    return [(shape, sample.refined(shape, ends)) for _, ends, shape in kept]

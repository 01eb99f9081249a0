"""The ways in which the entries of a matrix leave lagexact. Each gives them row by row, as balls."""

import json
import pickle
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np
from flint import arb

import lagexact as lx
from lagexact.numbers.arrays import Floats
from lagexact.numbers.enclosure import Value

Matrix = lx.Matrix[Value]
DIGITS = 20
BITS = 128
"""The precision of the balls that are compared."""


def as_ball(value: Value) -> arb:
    """The digits that would be printed, and the radius that is claimed for them."""
    if isinstance(value, lx.Enclosure) and value.ball(2 * BITS).contains(0):
        return value.ball(2 * BITS)  # It may be exactly 0, for which more digits would take long.
    return _of_text(value.decimal(DIGITS + 2))


def _of_text(text: str) -> arb:
    return arb(text) * arb(1, 10.0**-DIGITS)


def _of_values(rows: Iterable[Iterable[Value]]) -> list[arb]:
    return [as_ball(value) for row in rows for value in row]


def _of_floats(array: Floats) -> list[arb]:
    """Balls around correctly rounded floats, each of which is within half a unit in its last place."""
    return [arb(x, arb(np.spacing(abs(x))) / 2) for x in array.ravel().tolist()]


def _through_file(matrix: Matrix) -> list[arb]:
    with tempfile.TemporaryDirectory() as folder:
        lx.write_matrix(matrix, path := Path(folder, "matrix.json"), DIGITS + 2)
        return [_of_text(text) for row in json.loads(path.read_text())["values"] for text in row]


def _of_long_doubles(matrix: Matrix) -> list[arb]:
    spread = arb(1, float(np.finfo(np.longdouble).eps))
    return [arb(np.format_float_scientific(x, 25)) * spread for x in np.array(matrix, dtype=np.longdouble).ravel()]


OUTPUTS: dict[str, Callable[[Matrix], list[arb]] | None] = {
    "entries": _of_values,
    "one by one": None,
    "to_numpy": lambda m: _of_floats(m.to_numpy()),
    "to_sparse": lambda m: _of_floats(m.to_sparse().toarray()),
    "to_flint": lambda m: m.to_flint(BITS).entries(),
    "to_mpmath": lambda m: [_of_text(lx.Exact(x).decimal(25)) for row in m.to_mpmath(DIGITS + 2).tolist() for x in row],
    "longdouble": _of_long_doubles,
    "transpose": lambda m: _of_floats(m.T.to_numpy().T),
    "arithmetic": lambda m: (3 * m - m[::-1, :][::-1, :] * 2).to_flint(BITS).entries(),
    "product": lambda m: _of_values(lx.matrix("1", len(m)) @ m),
    "product from the right": lambda m: _of_values(m @ lx.matrix("1", m.shape[1])),
    "pickle": lambda m: _of_values(pickle.loads(pickle.dumps(m))),
    "file": _through_file,
}
"""The outputs by name. None stands for `element` or `reduced`, called for each entry."""

"""The matrix type."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

from lagexact import limits
from lagexact.errors import LagexactError
from lagexact.numbers.rational import brief, whole

if TYPE_CHECKING:
    import numpy as np

_SHOWN = 8


def matrix_shape(size: Any) -> tuple[int, int]:
    """The shape for a size N, or for a pair (rows, columns)."""
    sizes = size if isinstance(size, tuple | list) else (size, size)
    if len(sizes) != 2:
        raise LagexactError(f"size must be a number or a pair (rows, columns), not {brief(size)}")
    rows, columns = (whole(count, "the matrix size", 1, limits.MATRIX_SIZE) for count in sizes)
    return rows, columns


class Matrix:
    """Elements by `m[n_bra, n_ket]`. Get one from `matrix` or `reduced_matrix`; entries are made on demand."""

    def __init__(
        self,
        shape: tuple[int, int],
        entry: Callable[[int, int], Any],
        floats: Callable[[], np.ndarray] | None = None,
    ) -> None:
        self.shape = shape
        self._entry, self._floats = entry, floats
        self._description: dict[str, str] = {}

    def __getitem__(self, index: tuple[int, int]) -> Any:
        rows, columns = self.shape
        try:
            p, n = index
            p, n = operator.index(p), operator.index(n)
        except (TypeError, ValueError):
            raise TypeError("index a matrix by two integers, as m[n_bra, n_ket]") from None
        if not (-rows <= p < rows and -columns <= n < columns):
            raise IndexError(f"({p}, {n}) is outside a {rows} x {columns} matrix")
        return self._entry(p % rows, n % columns)

    def __len__(self) -> int:
        return self.shape[0]

    def __iter__(self) -> Iterator[list[Any]]:
        """The rows, one at a time."""
        return ([self._entry(p, n) for n in range(self.shape[1])] for p in range(self.shape[0]))

    def tolist(self) -> list[list[Any]]:
        return list(self)

    def to_numpy(self) -> np.ndarray:
        """The correctly rounded float64 values."""
        import numpy as np

        if self._floats:
            return self._floats()
        values = (float(entry) for row in self for entry in row)
        return np.fromiter(values, float, self.shape[0] * self.shape[1]).reshape(self.shape)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return self.to_numpy().astype(dtype or float, copy=False)

    def _corner(self, show: Callable[[Any], str], dots: str) -> list[list[str]]:
        rows, columns = (min(size, _SHOWN) for size in self.shape)
        table = [[show(self[p, n]) for n in range(columns)] + [dots] * (columns < self.shape[1]) for p in range(rows)]
        return table + [[dots] * len(table[0])] * (rows < self.shape[0])

    def __str__(self) -> str:
        return aligned(self._corner(str, "..."))

    def __repr__(self) -> str:
        described = "".join(f", {key}={value}" for key, value in self._description.items())
        return f"<Matrix {self.shape[0]} x {self.shape[1]}{described}>"

    def _repr_latex_(self) -> str:
        rows = r" \\ ".join(" & ".join(row) for row in self._corner(lambda entry: entry.latex(), r"\cdots"))
        return rf"$\begin{{pmatrix}} {rows} \end{{pmatrix}}$"


def aligned(table: list[list[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*table)]
    return "\n".join("  ".join(cell.rjust(width) for cell, width in zip(row, widths)) for row in table)

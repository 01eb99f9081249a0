"""What a reader finds in a user's file."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np


class Layout(NamedTuple):
    """What the user says of a file's arrangement. Whatever is unset is inferred."""

    layout: str | None = None
    size: tuple[int, int] | None = None
    columns: str | None = None
    index_base: int | None = None
    partial: bool = False


@dataclass
class Block:
    """Elements that share their angular labels. A label is None where the file does not say.

    `cells` are as `tokens.cell` gives them, or binary floats. `omitted` lists the (n', n) that a sparse list
    leaves out and that must therefore be 0. For Slater integrals, `slater` is (k, l1, l2, l3, l4), and
    `n_bra` and `n_ket` have two columns.
    """

    n_bra: np.ndarray
    n_ket: np.ndarray
    cells: Any
    l_bra: Any = None
    l_ket: Any = None
    j_bra: Any = None
    j_ket: Any = None
    omitted: tuple[np.ndarray, np.ndarray] | None = None
    slater: tuple[int, ...] | None = None

    @cached_property
    def floats(self) -> np.ndarray:
        """The cells in binary64."""
        if not isinstance(self.cells, np.ndarray):
            return np.fromiter(map(float, self.cells), float, len(self.cells))
        with np.errstate(over="ignore"):
            return self.cells.astype(float)

    @property
    def shells(self) -> np.ndarray:
        """The largest index of each element."""
        return np.column_stack([self.n_bra, self.n_ket]).max(axis=1)


@dataclass
class Dataset:
    """`form` names the format for the report. `description` holds what the file says of its own contents."""

    blocks: list[Block]
    form: str
    description: dict[str, str] = field(default_factory=dict)


def dense_block(rows: list[list[Any]], upper: bool = False) -> Block:
    """Rows that start in column 0, or with `upper` on the diagonal."""
    n_bra = np.repeat(np.arange(len(rows)), [len(row) for row in rows])
    n_ket = np.concatenate([np.arange(len(row)) + i * upper for i, row in enumerate(rows)])
    return Block(n_bra, n_ket, [cell for row in rows for cell in row])

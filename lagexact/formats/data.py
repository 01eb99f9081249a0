"""What a reader finds in a user's file."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lagexact.numbers.arrays import Flags, Floats, Integers
from lagexact.numbers.exact import Exact
from lagexact.numbers.rational import Rational

Cell = str | Exact
"""The text of a decimal number with every printed digit kept, or "nan"; or an exact number such as √3/3."""
Rows = list[list[Cell]]


class Layout(NamedTuple):
    """What the user says of a file's arrangement. Whatever is unset is inferred."""

    layout: str | None = None
    size: tuple[int, int] | None = None
    columns: str | None = None
    index_base: int | None = None
    partial: bool = False
    array: str | None = None


@dataclass
class Block:
    """Elements that share their angular labels. A label is None where the file does not say.

    For Slater integrals, `slater` is (k, l1, l2, l3, l4), and `n_bra` and `n_ket` have two columns.
    """

    n_bra: Integers
    n_ket: Integers
    cells: Sequence[Cell] | NDArray[np.floating]
    l_bra: Rational | None = None
    l_ket: Rational | None = None
    j_bra: Rational | None = None
    j_ket: Rational | None = None
    slater: tuple[int, ...] | None = None
    origin: int | None = None
    """What the file itself calls index 0, if it gives indices."""
    fixed: str | None = None
    """"bra" or "ket", for a list that gives only the other's index. That state is the lowest."""
    must_be_whole: bool = False
    """Whether it is a list, whose missing elements must be 0. It covers `size`, or as far as its indices go."""
    size: tuple[int, int] | None = None
    is_between_blocks: bool = False
    """Whether it lies between two l in the matrix of a scalar, where a radial operator gives 0."""

    @cached_property
    def floats(self) -> Floats:
        """The cells in binary64."""
        if not isinstance(self.cells, np.ndarray):
            return np.fromiter(map(float, self.cells), float, len(self.cells))
        with np.errstate(over="ignore"):
            return self.cells.astype(float)

    @cached_property
    def shells(self) -> Integers:
        """The largest index of each element."""
        larger: Integers = np.maximum(self.n_bra, self.n_ket)
        return larger if larger.ndim == 1 else larger.max(axis=1)

    @property
    def is_whole(self) -> bool:
        """Whether it is a full square from index 0, or a full triangle."""
        size, sides = int(self.shells.max()) + 1, set(np.sign(self.n_bra - self.n_ket).ravel().tolist())
        return len(self.cells) == size**2 or len(sides) == 2 and len(self.cells) == size * (size + 1) // 2

    def part(self, kept: Integers | Flags) -> "Block":
        places = np.arange(len(self.cells))[kept]
        cells = self.cells[places] if isinstance(self.cells, np.ndarray) else [self.cells[i] for i in places.tolist()]
        return replace(self, n_bra=self.n_bra[places], n_ket=self.n_ket[places], cells=cells)


@dataclass
class Dataset:
    """One way to read a file. `form` names it for the report, and `flags` choose it on the command line."""

    blocks: list[Block]
    form: str
    description: dict[str, str] = field(default_factory=dict)
    """What the file says of its own contents."""
    flushed_below: float = 0.0
    """The format's usual writer prints 0 for a value below this."""
    flags: tuple[str, ...] = ()
    doubt: str | None = None
    """Why the file is refused, unless its numbers bear this reading out."""
    imaginary: tuple[int, float] = (0, 0.0)
    """How many elements have an imaginary part beyond round-off, and the largest."""


def dense_block(rows: Rows, upper: bool = False) -> Block:
    """Rows that start in column 0, or with `upper` on the diagonal."""
    n_bra = np.repeat(np.arange(len(rows)), [len(row) for row in rows])
    n_ket = np.concatenate([np.arange(len(row)) + i * upper for i, row in enumerate(rows)])
    return Block(n_bra, n_ket, [cell for row in rows for cell in row])

"""An exact matrix in the form diag(left) × (Σ unit × core) × diag(right), in which FLINT can multiply it.

Each core is a matrix of rationals, and each unit is one irrational number. The square roots that belong to the norms
stand in the two diagonals.
"""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from typing import NamedTuple

from flint import fmpq_mat
from gmpy2 import mpq

from lagexact.integrals.block import Block, MatrixShape
from lagexact.numbers.balls import from_fmpq, to_fmpq
from lagexact.numbers.exact import ZERO, Exact, inverse, raw_terms, single
from lagexact.progress import track

ExpectedRoots = tuple[Callable[[int], Exact], Callable[[int], Exact]]
"""Two functions, which give the square root that each row and each column is expected to hold."""
_MOST_UNITS = 16


class Factored(NamedTuple):
    """The three factors of the module's formula. `cores` has the rational matrix for each unit."""

    left: Sequence[Exact]
    cores: dict[Exact, fmpq_mat]
    right: Sequence[Exact]


class Factorable(Block):
    """An exact block that knows its own factored form."""

    @abstractmethod
    def factored(self) -> Factored:
        """The factored form."""


def factored(block: Block, scales: ExpectedRoots) -> Factored | None:
    """The factored form of an exact block, or None if its entries hold too many different square roots."""
    return block.factored() if isinstance(block, Factorable) else _from_entries(block, scales)


def _from_entries(block: Block, scales: ExpectedRoots) -> Factored | None:
    """Divide each entry by its expected roots, and sort what is left by its irrational part."""
    (rows, columns), cores = block.shape, dict[tuple[int, int], fmpq_mat]()
    left, inverse_right = [scales[0](n_bra) for n_bra in range(rows)], [scales[1](n) for n in range(columns)]
    for n_bra in track(range(rows), "rational core"):
        inverse_left = inverse(left[n_bra])
        for n in range(columns):
            for h, m, q in raw_terms(block.entry(n_bra, n) * inverse_left * inverse_right[n]):
                if (h, m) not in cores:
                    if len(cores) == _MOST_UNITS:
                        return None
                    cores[h, m] = fmpq_mat(rows, columns)
                cores[h, m][n_bra, n] = to_fmpq(q)
    by_root = {single(mpq(1), m, h): core for (h, m), core in cores.items()}
    return Factored(left, by_root, list(map(inverse, inverse_right)))


class FactoredBlock(Factorable):
    """A block that is given by its factored form, as the product of two exact blocks is."""

    def __init__(self, parts: Factored, shape: MatrixShape, band: int | None) -> None:
        super().__init__(shape, band)
        self._parts = parts

    def entry(self, n_bra: int, n: int) -> Exact:
        left, cores, right = self._parts
        total = sum((unit * from_fmpq(core[n_bra, n]) for unit, core in cores.items()), ZERO)
        return total * (left[n_bra] * right[n]) if total else ZERO

    def is_exact(self) -> bool:
        return True

    def factored(self) -> Factored:
        return self._parts

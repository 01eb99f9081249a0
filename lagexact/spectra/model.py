"""What the eigenvalue solver asks of a Hamiltonian in a finite basis. Its matrix need never exist."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction

from flint import arb_mat

from lagexact import limits
from lagexact.errors import LimitError
from lagexact.numbers.arrays import Balls
from lagexact.numbers.exact import Exact, Real
from lagexact.numbers.rational import Rational
from lagexact.operators.operator import OperatorLike
from lagexact.spectra.trial_states import TrialStates, trials_in_multiprecision

StateLabels = tuple[int, Rational]
"""(n, l)."""
BasisLabel = StateLabels | tuple[StateLabels, StateLabels]
Operators = OperatorLike | Sequence[Sequence[OperatorLike]]
"""One operator, or a block matrix of radial ones."""
Action = Callable[[arb_mat, int], arb_mat]
"""Takes vectors, as rows, to their images at some number of bits."""
SMALLER_BASIS = Fraction(3, 4)
"""A basis error is estimated by comparing with a basis of this fraction of the size."""
_WIDE_BITS = 192, 512, 2048


class Model(ABC):
    """`sizes` and `lengths` are those of each channel, or of each l. `states` labels the basis."""

    sizes: Sequence[int]
    lengths: Sequence[Real]
    states: Sequence[BasisLabel]

    @abstractmethod
    def times(self, rows: arb_mat, bits: int) -> arb_mat:
        """H times each row."""

    def overlap_times(self, rows: arb_mat, bits: int) -> arb_mat:
        """S times each row, where S is the matrix of overlaps."""
        return rows

    @abstractmethod
    def binary64_trials(self, wanted: int, bits: int) -> Iterator[TrialStates | None]:
        """The frames that binary64 may give, the cheapest first. None is one that failed."""

    @abstractmethod
    def cut(self, sizes: Sequence[int]) -> Model:
        """The same Hamiltonian in fewer functions."""

    @abstractmethod
    def action(self, operator: Operators, ket: Model) -> Action:
        """Of an operator, from the ket's basis to this one. It refuses at once, and computes on demand."""

    @abstractmethod
    def threshold(self) -> float | None:
        """The energy at which the continuum appears to start. None if there is none, or if it is not known."""

    def dense(self, bits: int) -> tuple[Balls | arb_mat, Balls | arb_mat]:
        """H and S."""
        size = len(self.states)
        identity = arb_mat([[int(i == j) for j in range(size)] for i in range(size)])
        return self.times(identity, bits), self.overlap_times(identity, bits)

    def trials(self, wanted: int, bits: int) -> Iterator[TrialStates]:
        yield from filter(None, self.binary64_trials(wanted, bits))
        what = "binary64 cannot resolve these levels, and the size of the dense multiprecision problem"
        limits.require(len(self.states), limits.WIDE_SPECTRUM_SIZE, what)
        for wide in _WIDE_BITS:
            h, s = (arb_mat(matrix.tolist()) for matrix in self.dense(wide))
            yield from filter(None, [trials_in_multiprecision(h, s, wanted, wide)])
        raise LimitError(f"the levels cannot be told apart within the limit of {_WIDE_BITS[-1]:,} bits")

    def places(self) -> Sequence[object]:
        """A name for each state that no other has, and that it keeps in a smaller basis."""
        return self.states

    def scaled(self, fraction: Fraction) -> Model:
        return self.cut([int(size * fraction) for size in self.sizes])

    @property
    def size(self) -> int | list[int]:
        return self.sizes[0] if len(set(self.sizes)) == 1 else list(self.sizes)

    @property
    def b(self) -> Exact | list[Exact]:
        lengths = [Exact(length) for length in self.lengths]
        return lengths[0] if len(set(lengths)) == 1 else lengths

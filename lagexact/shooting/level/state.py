"""What a level keeps of its problem, so that it can give its wave function later, and after a pickle."""

from functools import cache, lru_cache
from typing import NamedTuple

from flint import arb
from gmpy2 import mpq

from lagexact.numbers.balls import ball, precision
from lagexact.operators.analysis.local_expansion import ANALYSIS_BITS
from lagexact.shooting.counting.search import LevelSearch
from lagexact.shooting.level.wave import BoundWave, WaveRequest
from lagexact.shooting.problem.axis import Axis, axis_of
from lagexact.shooting.problem.sectors import log2_of
from lagexact.stored import PICKLE_VERSION, StoredText, require_known_format

_USUAL_BITS = 24
"""Unless U holds a large constant, |e| times the squared length of a wave function has fewer bits than this."""


class LevelProblem(NamedTuple):
    """The question whose answer a level is. It holds only text and whole numbers, so that it can be pickled."""

    hamiltonian: str
    l: str
    j: str | None
    dimension: int
    digits: int


class TrueState:
    """One level of a problem. It keeps the last wave functions that it made, but a pickle does not."""

    def __init__(self, problem: LevelProblem, index: int, axis: Axis | None = None) -> None:
        self.problem, self.index, self._axis = problem, index, axis
        self.energy, self.wave = cache(self._energy), lru_cache(4)(self._wave)

    @property
    def axis(self) -> Axis:
        hamiltonian, l, j, dimension, _ = self.problem
        self._axis = self._axis or axis_of(hamiltonian, l, dimension, j)
        return self._axis

    def _energy(self, bits: int) -> arb:
        """A ball around the level's e. If a large constant in U makes up most of e, it has that many more bits."""
        with precision(ANALYSIS_BITS + 2 * bits):
            bracket = LevelSearch(self.axis, self.index).bracket(mpq(1, 2**bits))
        extra = log2_of(1 + abs(bracket.high) * bracket.reach**2) - _USUAL_BITS
        with precision(ANALYSIS_BITS + 2 * (bits + max(0, extra))):
            if extra > 0:
                bracket = LevelSearch(self.axis, self.index).bracket(mpq(1, 2 ** (bits + extra + _USUAL_BITS)))
            return ball(bracket.low).union(ball(bracket.high))

    def _wave(self, bits: int, request: WaveRequest) -> BoundWave:
        return BoundWave(self.axis, self.energy(bits), bits, request)

    def __reduce__(self) -> tuple[object, tuple[object, ...]]:
        return _restore, (PICKLE_VERSION, self.index, *self.problem)


def _restore(
    version: int, index: int, hamiltonian: str, l: str, j: str | None, dimension: int, digits: int
) -> TrueState:
    """Load a pickled state. Pickles name this function, so its name and its arguments must stay."""
    require_known_format("level", version)
    return TrueState(LevelProblem(StoredText(hamiltonian), l, j, dimension, digits), index)

"""`bound_states`: the lowest levels of the differential operator itself, enclosed from both sides."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass

from gmpy2 import mpq

from lagexact import limits
from lagexact.analysis.germs import ANALYSIS_BITS
from lagexact.analysis.values import constant_ball
from lagexact.bases.channel import label
from lagexact.errors import LagexactError
from lagexact.numbers.balls import ball, ends, precision
from lagexact.numbers.closed import HALF
from lagexact.numbers.enclosure import Enclosure, between
from lagexact.numbers.rational import Number, digit_count, whole
from lagexact.numbers.rounding import bits_for
from lagexact.operators.expand import expand
from lagexact.operators.operator import OperatorLike, tree_of
from lagexact.operators.setting import Setting
from lagexact.progress import track
from lagexact.shooting.equation import Equation
from lagexact.shooting.path import Axis
from lagexact.shooting.search import NoLevelError, Search

_NEGLIGIBLE = mpq(1, 10**30)
_SPARE_DIGITS = 5
"""So that the last digit asked for can nearly always be rounded."""


@dataclass(frozen=True)
class BoundLevel:
    """`value` provably holds the level that has `index` levels below it. It cannot be refined.

    Its proof followed the wave function in `size` Taylor steps, out to r = `length`.
    """

    index: int
    value: Enclosure
    is_wider_than_asked: bool
    size: int
    length: float


@dataclass(frozen=True)
class BoundStates:
    """The result of `bound_states`: a sequence of its `levels`."""

    levels: list[BoundLevel]

    def __getitem__(self, index: int) -> BoundLevel:
        return self.levels[index]

    def __iter__(self) -> Iterator[BoundLevel]:
        return iter(self.levels)

    def __len__(self) -> int:
        return len(self.levels)


class TooFewLevelsError(LagexactError):
    """`found` holds those that exist."""

    def __init__(self, message: str, found: BoundStates | None = None) -> None:
        super().__init__(message)
        self.found = found or BoundStates([])


def _too_few(found: list[BoundLevel], wanted: int, equation: Equation, ceiling: mpq) -> TooFewLevelsError:
    c = constant_ball(equation.stiffness)
    floor = mpq(0) if abs(equation.threshold) < _NEGLIGIBLE else equation.threshold
    threshold, gap = (float(c * ball(e)) for e in (floor, 2 * (floor - ceiling)))
    count = f"found {len(found)} level{'s' * (len(found) != 1)}, not {wanted}"
    reason = f"no other lies below the floor of the potential at large r, {threshold:.10g}, by more than {gap:.0e}"
    return TooFewLevelsError(f"{count}: {reason}", BoundStates(found))


def _level(axis: Axis, index: int, digits: int) -> BoundLevel:
    bracket = Search(axis, index).bracket(mpq(1, 10 ** (digits + _SPARE_DIGITS)))
    c = constant_ball(axis.equation.stiffness)
    low, high = ends(c * ball(bracket.low))[0], ends(c * ball(bracket.high))[1]
    is_wider = low <= 0 <= high or (high - low) * 10**digits > abs(low)
    return BoundLevel(index, between(low, high), is_wider, bracket.steps, float(bracket.reach))


def bound_states(
    hamiltonian: OperatorLike, l: Number = 0, *, levels: int = 1, digits: int = 30, dimension: int = 3
) -> BoundStates:
    """The lowest `levels` eigenvalues of −c ∇² + V(r) for one l, each proven to about `digits` digits.

    It warns of a level that is wider than asked, and raises if there are fewer levels.

    >>> bound_states("-laplacian/2 - 1/r", l=1, levels=2, digits=12)[1].value.decimal(12)  # −1/18
    '-0.0555555555556'
    """
    count = whole(levels, "the number of levels", 1, limits.BOUND_LEVELS)
    digits, channel = digit_count(digits, limits.BOUND_DIGITS), Setting(dimension=dimension).ket(label(l))
    if channel.l < -HALF:
        raise LagexactError("bound-states needs l + (dimension - 3)/2 >= -1/2, where the wave function is 0 at r = 0")
    axis = Axis(Equation(expand(tree_of(hamiltonian), channel), channel.l))
    found: list[BoundLevel] = []
    with precision(ANALYSIS_BITS + 2 * bits_for(digits)):
        try:
            for index in track(range(count), "levels"):
                found.append(_level(axis, index, digits))
        except NoLevelError as error:
            raise _too_few(found, count, axis.equation, error.ceiling) from None
    for level in found:
        if level.is_wider_than_asked:
            message = f"level {level.index} is wider than asked: {level.value} is the narrowest that was proven"
            warnings.warn(message, stacklevel=2)
    return BoundStates(found)

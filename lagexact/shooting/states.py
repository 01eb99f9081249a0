"""`bound_states`: the lowest levels of the differential operator itself, enclosed from both sides."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Literal, NamedTuple, overload

from gmpy2 import mpq

from lagexact import limits
from lagexact.errors import LagexactError, LimitError, UndecidedError
from lagexact.numbers.balls import ball, ends, precision
from lagexact.numbers.enclosure import Enclosure, between, with_radius
from lagexact.numbers.rational import Number, digit_count, whole
from lagexact.numbers.rounding import bits_for
from lagexact.operators.analysis.local_expansion import ANALYSIS_BITS
from lagexact.operators.analysis.values import constant_ball
from lagexact.operators.forms.form import Form
from lagexact.operators.objects import Operator, OperatorLike, tree_of
from lagexact.progress import track
from lagexact.results import Document, LevelSequence, Result
from lagexact.shooting.counting.search import LevelSearch, NoLevelError
from lagexact.shooting.level.state import LevelProblem, TrueState
from lagexact.shooting.problem.axis import Axis, axis_of
from lagexact.shooting.problem.equation import Equation
from lagexact.shooting.propagation.accuracy import SPARE_DIGITS, ProvenNumber, warn_if_wider

if TYPE_CHECKING:
    from lagexact.numbers.arrays import Floats
    from lagexact.radial.functions import Points

ALL_LEVELS = "all"
_NEGLIGIBLE = mpq(1, 10**30)


@dataclass(frozen=True)
class BoundLevel(Result):
    """One true level of a Hamiltonian, with no basis error. Get one by indexing the result of `bound_states`.

    Attributes
    ----------
    index : int
        The number of levels below it.
    value : Enclosure
        An interval that provably holds the level. It cannot be refined.
    is_wider_than_asked : bool
        Whether fewer digits were proven than were asked for.
    size : int
        The number of Taylor steps in which the proof followed the wave function.
    length : float
        The r that those steps reach.

    Examples
    --------
    >>> level = bound_states("-laplacian + r^2", digits=5)[0]
    >>> level.index, level.value.decimal(5), level.is_wider_than_asked
    (0, '3.0000', False)
    """

    index: int
    value: Enclosure
    is_wider_than_asked: bool
    size: int
    length: float
    _state: TrueState | None = field(default=None, repr=False, compare=False)
    _digits: int = field(default=30, repr=False, compare=False)

    def _document(self, digits: int) -> Document:
        proof = {"wider_than_asked": self.is_wider_than_asked, "size": self.size, "length": self.length}
        return {"index": self.index, **with_radius(self.value, digits), **proof}

    def _solved(self) -> TrueState:
        if self._state is None:
            raise LagexactError("this level was pickled without its Hamiltonian; get it again from bound_states")
        return self._state

    def expectation(self, operator: OperatorLike) -> Enclosure:
        """The expectation value of an operator in this level, with no basis error.

        Parameters
        ----------
        operator : str, Operator or SymPy expression
            Any radial operator, or a scalar such as dot(L, s). Of the functions of p, it may hold p^2 and p^4.

        Returns
        -------
        Enclosure
            It has the digits that the level was asked for, and cannot be refined. A warning says if it has fewer.

        Raises
        ------
        DivergentError
            If the integral is proven to diverge.
        LagexactError
            If the operator is not valid, or the integral is not proven to converge.

        Examples
        --------
        >>> bound_states("-laplacian/2 - 1/r", digits=8)[0].expectation("r^2").decimal(8)
        '3.0000000'
        """
        from lagexact.shooting.level.expectation import Expectation

        found = Expectation(tree_of(operator), self._solved().axis).in_state(self._solved())
        warn_if_wider(found, f"the expectation of {operator} in level {self.index}")
        return found.value

    @overload
    def wave_function(self, r: Points, derivative: int = 0) -> Floats: ...  # type: ignore[overload-overlap]
    @overload
    def wave_function(self, r: Number, derivative: int = 0) -> Enclosure: ...
    def wave_function(self, r: Number | Points, derivative: int = 0) -> Enclosure | Floats:
        """The radial wave function S(r), or a derivative of it. It is normalized, and positive near r = 0.

        The whole wave function is ψ = S(r) Y_lm / r. So for l = 0, the value R(0) of S/r is the first derivative at 0.

        Parameters
        ----------
        r : number or array
            One radius, or an array or list of them. None may be negative.
        derivative : int, default 0
            The order of the derivative.

        Returns
        -------
        Enclosure or numpy.ndarray
            One radius gives an Enclosure, with the digits that the level was asked for. A warning says if it has fewer.
            An array gives correctly rounded floats, with 0 at a node.

        Raises
        ------
        LagexactError
            If an argument is not valid, or the derivative may be infinite or jump at this radius.

        Examples
        --------
        >>> bound_states("-laplacian/2 - 1/r", digits=8)[0].wave_function(0, derivative=1).decimal(8)
        '2.0000000'
        """
        from lagexact.radial.curves import points_of
        from lagexact.radial.functions import checked_point, is_array
        from lagexact.shooting.level.curve import values_at
        from lagexact.shooting.level.values import value_at

        order = whole(derivative, "the order of the derivative", 0, limits.DERIVATIVE_ORDER)
        if is_array(r):
            return values_at(self._solved(), points_of(r, "r"), order)
        found = value_at(self._solved(), Form.constant(checked_point(r, "r")), order)
        warn_if_wider(found, f"the wave function of level {self.index} at r = {r}")
        return found.value


@dataclass(frozen=True)
class BoundStates(LevelSequence[BoundLevel]):
    """The result of `bound_states`. It is a sequence of its `levels`.

    Attributes
    ----------
    levels : list of BoundLevel
        The levels, the lowest first.

    Examples
    --------
    >>> [level.value.decimal(3) for level in bound_states("-laplacian + r^2", levels=2, digits=3)]
    ['3.00', '7.00']
    """

    levels: list[BoundLevel]
    _digits: int = field(default=30, repr=False, compare=False)
    _read_as: str | None = field(default=None, repr=False, compare=False)
    _count: int | None = field(default=None, repr=False, compare=False)
    """The number of all levels, if that was asked for and proven."""

    def _document(self, digits: int) -> Document:
        document: Document = {"levels": [level._document(digits) for level in self], "read_as": self._read_as}
        return document if self._count is None else document | {"count": self._count}


class TooFewLevelsError(LagexactError):
    """Fewer levels were found than were asked for. `found` holds those that were proven."""

    def __init__(self, message: str, found: BoundStates | None = None) -> None:
        super().__init__(message)
        self.found = found or BoundStates([])


class UndecidedLevelsError(TooFewLevelsError, LimitError):
    """More levels may exist, but none was proven."""


def _some(count: int) -> str:
    return "1 level" if count == 1 else f"{count} levels"


def _too_few(found: list[BoundLevel], count: str, equation: Equation, error: Exception) -> TooFewLevelsError:
    """The error for the user, from the `error` with which the search for the next level ended.

    It starts with the words of the `count`.
    """
    if not isinstance(error, NoLevelError):
        return UndecidedLevelsError(f"{count}, and the count is undecided: {error}", BoundStates(found))
    floor = mpq(0) if abs(equation.threshold) < _NEGLIGIBLE else equation.threshold
    c = Enclosure(lambda _: constant_ball(equation.kinetic_factor))
    threshold, gap = c * floor, c * (2 * (floor - error.ceiling))
    reason = f"no other lies below the floor of the potential at large r, {threshold:.10g}, by more than {gap:.0e}"
    if equation.has_limit:
        return TooFewLevelsError(f"{count}: {reason}", BoundStates(found))
    doubt = "but the potential is not proven to tend to that floor, so more levels may lie above it"
    return UndecidedLevelsError(f"{count}, and the count is undecided: {reason}; {doubt}", BoundStates(found))


def _level(axis: Axis, index: int, digits: int) -> BoundLevel:
    """Prove one level of the scaled equation, and multiply its ends by c, rounding outward, to get energies."""
    bracket = LevelSearch(axis, index).bracket(mpq(1, 10 ** (digits + SPARE_DIGITS)))
    c = constant_ball(axis.equation.kinetic_factor)
    low, high = ends(c * ball(bracket.low))[0], ends(c * ball(bracket.high))[1]
    is_wider = low <= 0 <= high or (high - low) * 10**digits > abs(low)
    return BoundLevel(index, between(low, high), is_wider, bracket.steps, float(bracket.reach), _digits=digits)


def next_level(axis: Axis, found: list[BoundLevel], wanted: int, digits: int, first: int = 0) -> BoundLevel:
    """The level after those that were `found` from number `first` on, on the way to the `wanted` number of them."""
    with precision(ANALYSIS_BITS + 2 * bits_for(digits)):
        try:
            return _level(axis, first + len(found), digits)
        except (NoLevelError, LimitError, UndecidedError) as error:
            count = f"found {_some(len(found))}{f' from number {first} on' if first else ''}, not {wanted}"
            raise _too_few(found, count, axis.equation, error) from None


class LevelRequest(NamedTuple):
    """The levels that a user asked for, checked. `wanted` is None for all of them."""

    axis: Axis
    problem: LevelProblem
    first: int
    wanted: int | None

    def result(self, found: list[BoundLevel], is_whole: bool = True) -> BoundStates:
        """The levels that were found. It `is_whole` if they are all that were asked for."""
        count = self.first + len(found) if is_whole and self.wanted is None else None
        return BoundStates(found, self.problem.digits, self.axis.read_as, count)


def level_request(
    hamiltonian: OperatorLike, l: Number, j: Number | None, levels: int | str, first: int, digits: int, dimension: int
) -> LevelRequest:
    """Check the arguments of `bound_states`."""
    count = (
        None if levels == ALL_LEVELS else whole(levels, "the number of levels, if not 'all',", 1, limits.BOUND_LEVELS)
    )
    first, digits = whole(first, "the first level", 0, limits.FIRST_LEVEL), digit_count(digits, limits.BOUND_DIGITS)
    operator = Operator(hamiltonian)
    axis = axis_of(operator, l, dimension, j)
    (own_l, twice_j), dimension = axis.wave.state, axis.wave.dimension
    problem = LevelProblem(str(operator), str(own_l), f"{twice_j}/2" if twice_j else None, dimension, digits)
    return LevelRequest(axis, problem, first, count)


def proven_levels(request: LevelRequest) -> Iterator[BoundLevel]:
    """The levels of `bound_states`, each as soon as it is proven."""
    (axis, problem, first, count), found, doubt = request, list[BoundLevel](), None
    if count is None:
        from lagexact.shooting.counting.count import level_count

        total, doubt = level_count(axis)
        if first and first >= total and not doubt:
            raise TooFewLevelsError(f"there is no level {first}: the potential has exactly {_some(total)}")
        limits.require(count := total - first, limits.BOUND_LEVELS, "the number of levels")
    for _ in track(range(count), "levels"):
        level = next_level(axis, found, count, problem.digits, first)
        found.append(level := replace(level, _state=TrueState(problem, level.index, axis)))
        warn_if_wider(ProvenNumber(level.value, level.is_wider_than_asked), f"level {level.index}", stacklevel=4)
        yield level
    if doubt:
        raise UndecidedLevelsError(
            f"found {_some(len(found))}, and the count is undecided: {doubt}", BoundStates(found)
        )


def bound_states(
    hamiltonian: OperatorLike,
    l: Number = 0,
    *,
    j: Number | None = None,
    levels: int | Literal["all"] = 1,
    first: int = 0,
    digits: int = 30,
    dimension: int = 3,
) -> BoundStates:
    """The lowest true eigenvalues of −c ∇² + V(r) for one l, each proven from both sides.

    No basis enters. Counting the zeros of the wave function proves that no level is skipped.

    Parameters
    ----------
    hamiltonian : str, Operator or SymPy expression
        A constant c > 0 times -laplacian or p^2, plus any function of r.
    l : number, default 0
        The orbital angular momentum.
    j : number, optional
        l + 1/2 or l − 1/2. It gives dot(L, s) its value.
    levels : int or "all", default 1
        How many levels to find. With "all", it is also proven that there is no other.
    first : int, default 0
        The index of the first of them. The lowest level has the index 0.
    digits : int, default 30
        The digits to prove of each.
    dimension : int, default 3
        The dimension of space. The functions are those of l + (dimension − 3)/2.

    Returns
    -------
    BoundStates
        A sequence of BoundLevel objects, the lowest first.

    Raises
    ------
    LagexactError
        If the Hamiltonian is not of this form, or has no lowest level, or has infinitely many and all were asked for.
        Also if it has fewer levels than were asked for, and then the error's attribute `found` holds those that it has.
    LimitError
        If the request is past a limit, or if it stays undecided whether another level exists.

    Warns
    -----
    UserWarning
        If a level is proven to fewer digits than were asked for.

    Examples
    --------
    >>> bound_states("-laplacian/2 - 1/r", l=1, levels=2, digits=12)[1].value.decimal(12)  # −1/18
    '-0.0555555555556'
    """
    request = level_request(hamiltonian, l, j, levels, first, digits, dimension)
    return request.result(list(proven_levels(request)))

"""The type of a number that has no exact form, but whose digits are proven.

A ball is a midpoint with a radius, in python-flint's interval arithmetic. An Enclosure can compute a ball that holds
its value at any working precision. Every digit and every float that it gives comes through the `gate`.
"""

from __future__ import annotations

import numbers
import operator
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import TYPE_CHECKING, Any, TypeVar, cast, overload

from gmpy2 import mpq, mpz

from lagexact import limits
from lagexact.errors import LagexactError, UndecidedError
from lagexact.extras import require_extra
from lagexact.numbers import formatting, rounding
from lagexact.numbers.exact import ONE, ZERO, Exact, ExactOperand, as_rational, raw_terms, single
from lagexact.numbers.gate import Gate, MayBeZeroError, ProvenRange
from lagexact.numbers.rational import digit_count, rational, to_fraction
from lagexact.numbers.real import RealNumber, Rounding, in_floats, mpmath_rounding
from lagexact.numbers.rounding import Digits, FloatGrid
from lagexact.numbers.source import BallSource, PickledStep
from lagexact.results import Document
from lagexact.stored import PICKLE_VERSION, require_known_format, stored_call

if TYPE_CHECKING:
    from flint import arb
    from mpmath import mpf
    from sympy import Expr

T = TypeVar("T")
_SAVED_BITS = 384
"""The precision at which a value that has no recipe is pickled."""


class Enclosure(RealNumber):
    """A real number that is known through intervals which provably hold it, and which shrink on demand.

    Get one from `element`, or from another function whose result has no exact form. Arithmetic with exact numbers and
    with other enclosures gives an Enclosure, and with a float it gives a float. A comparison that intervals cannot
    decide, as of two equal values, raises LagexactError.

    Examples
    --------
    >>> from lagexact import element
    >>> x = element("log(r)", (0, 0), (0, 0))
    >>> print(f"{x:.20f}", (1 / x).sqrt().decimal(8), x < 1)
    0.22963715453852182998 2.0867908 True
    """

    # The value is that of the source plus a rational, which is kept apart so that it decides a tie exactly.
    __slots__ = ("_shift", "_source")
    is_exact = False
    _from_rational = staticmethod(single)

    def __init__(self, compute: Callable[[int], arb] | BallSource, shift: mpq | None = None) -> None:
        self._source = compute if isinstance(compute, BallSource) else BallSource(compute)
        self._shift = shift or mpq(0)

    def ball(self, bits: int) -> arb:
        """A ball of python-flint that provably holds the value.

        Parameters
        ----------
        bits : int
            The least working precision. The ball itself may have fewer correct bits.

        Returns
        -------
        flint.arb
            A midpoint and a radius.

        Examples
        --------
        >>> float(Exact(2).log().ball(100).rad()) < 1e-25
        True
        """
        return self._whole().ball(bits)

    def _whole(self) -> BallSource:
        """The source of the whole value, with the rational shift added."""
        return BallSource.of("add", self._source, _exact_source(single(self._shift))) if self._shift else self._source

    @property
    def _gate(self) -> Gate:
        """The way from the balls of this value to its digits and floats."""
        return Gate(self._source, self._shift)

    def _settle(self, bits: int, rounded: Rounding[T]) -> T:
        return self._gate.strictly(bits, rounded)

    def _on_grid(self, grid: FloatGrid) -> mpq:
        return self._gate.on_grid(grid)

    def _rounded(self, digits: int) -> tuple[Digits, ProvenRange]:
        return self._gate.decimal(digit_count(digits, limits.ENCLOSED_DIGITS))

    def decimal(self, digits: int = 30, *, scientific: bool = False) -> str:
        """The value as a decimal number, correctly rounded.

        Intervals cannot prove that a value is exactly 0, so "0e-400" means that it is below 10^−400 in size. Nor can
        they prove a tie: if one holds for 330 more digits, either neighbour may be given.

        Parameters
        ----------
        digits : int, default 30
            The number of significant digits.
        scientific : bool, default False
            Whether to write an exponent even for a number of moderate size.

        Returns
        -------
        str
            The digits. A value that cannot be refined, such as a true level, has fewer if no more are proven, and one
            more if it is at a tie.

        Raises
        ------
        LagexactError
            If `digits` is not a positive whole number, or is past its limit.

        Examples
        --------
        >>> Exact(2).log().decimal(20)
        '0.69314718055994530942'
        """
        shown, found = self._rounded(digits)
        return rounding.format_decimal(*shown, scientific) if any(found) else "0"

    def radius(self, digits: int = 30) -> str:
        """A proven bound on the distance from `decimal(digits)` to the value.

        Parameters
        ----------
        digits : int, default 30
            The number of significant digits.

        Returns
        -------
        str
            The bound, rounded up to two digits.

        Raises
        ------
        LagexactError
            If `digits` is not a positive whole number, or is past its limit.

        Examples
        --------
        >>> Exact(2).log().radius(5)  # log 2 = 0.6931472, which is shown as 0.69315.
        '2.9e-06'
        """
        (mantissa, exponent), (low, high) = self._rounded(digits)
        shown = mantissa * mpq(10) ** exponent
        return rounding.format_bound(max(high - shown, shown - low))

    def bounds(self, digits: int = 30) -> tuple[Fraction, Fraction]:
        """Two rationals between which the value provably lies.

        Parameters
        ----------
        digits : int, default 30
            The digits to which the two must agree, if that many can be proven.

        Returns
        -------
        tuple of Fraction
            The lower bound and the upper bound.

        Raises
        ------
        LagexactError
            If `digits` is not a positive whole number, or is past its limit.

        Examples
        --------
        >>> low, high = Exact(2).log().bounds(10)
        >>> 0.6931471805 < low < high < 0.6931471806
        True
        """
        _, (low, high) = self._rounded(digits)
        return to_fraction(low), to_fraction(high)

    def __float__(self) -> float:
        return self._gate.to_float()

    def _mpmath_(self, bits: int, mode: str) -> mpf:
        return self._gate.nearest(bits + 24, mpmath_rounding(bits, mode))

    def to_sympy(self, digits: int = 30) -> Expr:
        """The value as a Float of SymPy.

        Parameters
        ----------
        digits : int, default 30
            The number of significant digits.

        Returns
        -------
        sympy.Float
            The correctly rounded value. One that cannot be refined has only its proven digits.

        Raises
        ------
        LagexactError
            If SymPy is not installed, if `digits` is not valid, or if the value cannot be told from 0.

        Examples
        --------
        >>> Exact(2).log().to_sympy(10)
        0.6931471806
        """
        sympy, (mantissa, exponent) = require_extra("sympy", "to_sympy"), self._rounded(digits)[0]
        if not mantissa:  # A Float cannot hold a bound, so the value must be followed further.
            mantissa, exponent = formatting.significant(self._gate.nearest, digits)
        return sympy.Float(rounding.format_decimal(mantissa, exponent), len(mpz(abs(mantissa)).digits()))

    _sympy_ = to_sympy

    def __format__(self, specification: str) -> str:
        """Format as a float does. Unlike `decimal`, it raises if the digits that are asked for cannot be proven."""
        if self._source.limited:
            return formatting.format_real(self._settle, self.__str__, specification)
        return formatting.format_real(self._to_places, self.__str__, specification, self._to_significant_digits)

    def _to_places(self, bits: int, rounded: Rounding[Digits]) -> Digits:
        """A rounding to a fixed place, for which a value that may be 0 need not be chased."""
        _require_enclosable_bits(bits)
        return self._gate.nearest(bits, rounded, zero_bits=0)

    def _to_significant_digits(self, bits: int, rounded: Rounding[Digits]) -> Digits:
        """A rounding to significant digits. A value that cannot be told from 0 gives a bound, as in `decimal`."""
        _require_enclosable_bits(bits)
        try:
            return self._gate.nearest(bits, rounded)
        except MayBeZeroError as error:
            return 0, error.exponent

    def signed_square(self) -> Fraction:
        """Refuse the exact square, which only an Exact has. So code can ask either type for it.

        Raises
        ------
        LagexactError
            Always.

        Examples
        --------
        >>> Exact(2).log().signed_square()
        Traceback (most recent call last):
        lagexact.errors.LagexactError: this value is an enclosure, so it has no exact square; use decimal() or bounds()
        """
        raise LagexactError("this value is an enclosure, so it has no exact square; use decimal() or bounds()")

    def _compare(self, other: mpq | RealNumber) -> int:
        assert isinstance(other, mpq | Exact | Enclosure)
        if isinstance(other, Enclosure) and other._source is self._source:
            return single(self._shift)._compare(other._shift)
        low, high = (self - other)._gate.narrowed(64, lambda found: not found.holds_zero)
        if low <= 0 <= high and low != high:
            raise UndecidedError(f"{self} cannot be told from {other}: balls cannot prove that two values are equal")
        return (low > 0) - (low < 0)

    def __hash__(self) -> int:
        return hash((id(self._source), self._shift))

    def __bool__(self) -> bool:
        return self._compare(mpq(0)) != 0

    @overload
    def __add__(self, other: ExactOperand | Enclosure) -> Enclosure: ...
    @overload
    def __add__(self, other: float) -> float: ...
    def __add__(self, other: object) -> Enclosure | complex:
        if isinstance(other, Enclosure):
            return Enclosure(BallSource.of("add", self._source, other._source), self._shift + other._shift)
        if (number := _exact(other)) is None:
            return in_floats(operator.add, self, other)
        shift = next((q for h, m, q in raw_terms(number) if (h, m) == (0, 1)), mpq(0))
        rest = number - shift
        source = BallSource.of("add", self._source, _exact_source(rest)) if rest else self._source
        return Enclosure(source, self._shift + shift)

    __radd__ = __add__

    def __neg__(self) -> Enclosure:
        return self._scaled(mpq(-1))

    def _scaled(self, factor: mpq) -> Enclosure:
        if factor == 1:
            return self
        return Enclosure(BallSource.of("multiply", self._source, _exact_source(single(factor))), self._shift * factor)

    @overload
    def __sub__(self, other: ExactOperand | Enclosure) -> Enclosure: ...
    @overload
    def __sub__(self, other: float) -> float: ...
    def __sub__(self, other: object) -> Enclosure | complex:
        number = _value(other)
        return in_floats(operator.sub, self, other) if number is None else self + -number

    @overload
    def __rsub__(self, other: ExactOperand) -> Enclosure: ...
    @overload
    def __rsub__(self, other: float) -> float: ...
    def __rsub__(self, other: object) -> Enclosure | complex:
        number = _exact(other)
        return in_floats(operator.sub, other, self) if number is None else -self + number

    @overload
    def __mul__(self, other: ExactOperand | Enclosure) -> Value: ...
    @overload
    def __mul__(self, other: float) -> float: ...
    def __mul__(self, other: object) -> Value | complex:
        if (number := _value(other)) is None:
            return in_floats(operator.mul, self, other)
        if isinstance(number, Exact) and (factor := as_rational(number)) is not None:
            return self._scaled(factor) if factor else ZERO
        return _applied("multiply", self, number)

    __rmul__ = __mul__

    @overload
    def __truediv__(self, other: ExactOperand | Enclosure) -> Value: ...
    @overload
    def __truediv__(self, other: float) -> float: ...
    def __truediv__(self, other: object) -> Value | complex:
        number = _value(other)
        return in_floats(operator.truediv, self, other) if number is None else self * (1 / number)

    @overload
    def __rtruediv__(self, other: ExactOperand) -> Value: ...
    @overload
    def __rtruediv__(self, other: float) -> float: ...
    def __rtruediv__(self, other: object) -> Value | complex:
        if (number := _exact(other)) is None:
            return in_floats(operator.truediv, other, self)
        if not self:
            raise ZeroDivisionError("division by zero")
        return _applied("divide", number, self) if number else ZERO

    @overload
    def __pow__(self, exponent: ExactOperand | Enclosure) -> Value: ...
    @overload
    def __pow__(self, exponent: float) -> float: ...
    def __pow__(self, exponent: object) -> Value | complex:
        if (number := _value(exponent)) is None:
            return in_floats(operator.pow, self, exponent)
        whole = as_rational(number) if isinstance(number, Exact) else None
        if whole is None or whole.denominator > 1:
            return _applied("power", self._positive("a fractional power"), number)
        if whole < 0:
            return (1 / self) ** int(-whole)
        result: Value = ONE  # Squaring, unlike arb's power, takes a ball around 0.
        for bit in bin(int(whole))[2:]:
            result = result * result * self if bit == "1" else result * result
        return result

    @overload
    def __rpow__(self, base: ExactOperand) -> Value: ...
    @overload
    def __rpow__(self, base: float) -> float: ...
    def __rpow__(self, base: object) -> Value | complex:
        if (number := _exact(base)) is None:
            return in_floats(operator.pow, base, self)
        return ZERO if not number and self > 0 else enclosed(number) ** self

    def __abs__(self) -> Enclosure:
        return _applied("abs", self)

    def _positive(self, what: str) -> Enclosure:
        """The number itself, once it is proven positive. `what` names the operation that needs that."""
        if not self > 0:
            raise LagexactError(f"{what} needs a positive number, not {self}")
        return self

    def sqrt(self) -> Enclosure:
        """The square root of this number.

        Returns
        -------
        Enclosure
            The root.

        Raises
        ------
        LagexactError
            If the number is not proven positive.

        Examples
        --------
        >>> Exact(2).exp().sqrt().decimal(10)  # e
        '2.718281828'
        """
        return _applied("sqrt", self._positive("sqrt"))

    def exp(self) -> Enclosure:
        """The exponential of this number.

        Returns
        -------
        Enclosure
            The exponential.

        Examples
        --------
        >>> Exact(2).log().exp().decimal(5)
        '2.0000'
        """
        return _applied("exp", self)

    def log(self) -> Enclosure:
        """The natural logarithm of this number.

        Returns
        -------
        Enclosure
            The logarithm.

        Raises
        ------
        LagexactError
            If the number is not proven positive.

        Examples
        --------
        >>> Exact(3).exp().log().decimal(5)
        '3.0000'
        """
        return _applied("log", self._positive("log"))

    def __str__(self) -> str:
        return f"[{self.decimal(20)} +/- {self.radius(20)}]"

    def __repr__(self) -> str:
        return f"<Enclosure {self}>"

    def latex(self) -> str:
        """Twenty digits of the value, with their radius, in LaTeX.

        Returns
        -------
        str
            The formula, without dollar signs.

        Examples
        --------
        >>> "0.69314718055994530942" in Exact(2).log().latex()
        True
        """
        return rf"\left[\mathtt{{{self.decimal(20)}}} \pm \mathtt{{{self.radius(20)}}}\right]"

    def __copy__(self) -> Enclosure:
        return self

    def __deepcopy__(self, _: object) -> Enclosure:
        return self

    def _document(self, digits: int) -> Document:
        return {"exact": None, **with_radius(self, digits)}

    def __reduce__(self) -> tuple[object, tuple[int, list[PickledStep], Exact]]:
        return _restore, (PICKLE_VERSION, self._source.steps(_frozen), single(self._shift))


Value = Exact | Enclosure
"""A number whose digits are proven."""
Recipe = Callable[[], Value]
"""A call of a public function that gives a value again. It can be pickled."""


def _require_enclosable_bits(bits: int) -> None:
    limits.require(bits, rounding.bits_for(limits.ENCLOSED_DIGITS + 2), "for an enclosed value, the number of bits")


def _exact_source(value: Exact) -> BallSource:
    from lagexact.numbers.balls import ball

    return BallSource(lambda _: ball(value), saved=("exact", (value,)))


def _interval_source(low: mpq, high: mpq) -> BallSource:
    """The source of a value of which no more is known than these bounds."""
    from lagexact.numbers.balls import ball

    saved = ("interval", (Exact(low), Exact(high)))
    return BallSource(lambda _: ball(low).union(ball(high)), limited=True, saved=saved)


def with_radius(value: Enclosure, digits: int) -> dict[str, str]:
    """The digits and the proven radius of a value, under their JSON keys."""
    return {"value": value.decimal(digits), "radius": value.radius(digits)}


def _frozen(source: BallSource) -> PickledStep:
    """The step that stands in a pickle for a computed value with no recipe: the two ends of one of its balls."""
    from lagexact.numbers.balls import ends

    return "interval", tuple(map(Exact, ends(source.ball(_SAVED_BITS))))


def _exact(number: object) -> Exact | None:
    """The number as an Exact, or None if it is neither rational nor an Exact."""
    if isinstance(number, Exact):
        return number
    return single(mpq(int(number.numerator), int(number.denominator))) if isinstance(number, numbers.Rational) else None


def _value(number: object) -> Value | None:
    return number if isinstance(number, Enclosure) else _exact(number)


def _applied(operation: str, *operands: Value) -> Enclosure:
    """The result of one of the `OPERATIONS` of a source on these operands."""
    return Enclosure(BallSource.of(operation, *(enclosed(operand)._whole() for operand in operands)))


def enclosed(value: Value) -> Enclosure:
    """The value as an Enclosure, even if it is exact."""
    return value if isinstance(value, Enclosure) else Enclosure(_exact_source(value))


def between(low: mpq, high: mpq) -> Enclosure:
    """A value of which no more is proven than these bounds."""
    return Enclosure(_interval_source(low, high))


def of_ball(x: arb) -> Enclosure:
    """A value of which no more is proven than one finite ball."""
    from lagexact.numbers.balls import ends

    return between(*ends(x))


def with_recipe(value: T, recipe: Callable[[], object]) -> T:
    """The value with a note of how to compute it again, so that a pickled copy can still give any number of digits.

    The note goes on a source of its own, since the recipe itself may hold the old one. It has copies of the lists
    among the arguments, which their owner may change later.
    """
    if not isinstance(value, Enclosure) or value._source.saved is not None:
        return value
    source = BallSource(
        value._source.ball, value._source.limited, ("recipe", (stored_call(recipe), single(value._shift)))
    )
    return cast(T, Enclosure(source, value._shift))


def _from_recipe(recipe: Recipe, shift: Exact) -> BallSource:
    """A source that makes the call of a pickle again when its first ball is needed."""
    again = cache(lambda: enclosed(stored_call(recipe)() - shift))
    return BallSource(lambda bits: again().ball(bits), saved=("recipe", (recipe, shift)))


def _restore(version: int, steps: list[tuple[str, Any]], shift: Exact) -> Enclosure:
    """Load a pickled Enclosure. Pickles name this function, so its name and its arguments must stay."""
    require_known_format("Enclosure", version)
    sources: list[BallSource] = []
    for kind, arguments in steps:
        if kind == "exact":
            sources.append(_exact_source(*arguments))
        elif kind == "recipe":
            sources.append(_from_recipe(*arguments))
        elif kind == "interval":
            sources.append(_interval_source(*(rational(end, "a bound") for end in arguments)))
        else:
            sources.append(BallSource.of(kind, *(sources[place] for place in arguments)))
    return Enclosure(sources[-1], rational(shift, "the shift"))

"""The exact number type, and the operations on it that the rest of lagexact needs.

A number is kept as a sorted tuple of terms (h, m, q), each of which stands for q √m π^(h/2).
"""

from __future__ import annotations

import math
import numbers
import operator
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, Literal, TypeVar, overload

import gmpy2
from gmpy2 import gcd, mpq, mpz

from lagexact.errors import LagexactError, LimitError
from lagexact.extras import require_extra
from lagexact.numbers import notation, rounding
from lagexact.numbers.notation import RootTerm
from lagexact.numbers.rational import Number, Rational, brief, digit_count, rational, to_fraction
from lagexact.numbers.real import RealNumber, Rounding, in_floats, mpmath_rounding
from lagexact.numbers.squarefree import as_square_roots, split_product, split_square
from lagexact.results import Document

if TYPE_CHECKING:
    from mpmath import mpf
    from sympy import Expr

    from lagexact.numbers.enclosure import Enclosure, Value

T = TypeVar("T")
_SmallPower = Literal[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12]
"""Types cannot say "not negative". A negative power may have no exact form, as in (1 + π)^−1."""
PickledTerms = tuple[tuple[int, str, str, str], ...]


def _rational_root(value: Number) -> Exact:
    """The square root of a rational number. On a number x, `x.sqrt()` takes the root of x itself.

    Parameters
    ----------
    value : number or str
        A rational that is not negative, such as 2, "1/3" or a Fraction.

    Returns
    -------
    Exact
        The root, with every square taken out of the radicand.

    Raises
    ------
    LagexactError
        If the value is negative or is not rational.
    LimitError
        If it has prime factors that are too large to find.

    Examples
    --------
    >>> print(Exact.sqrt("8/9"))
    2*sqrt(2)/3
    """
    square = value if type(value) is mpq else rational(value, "the argument of sqrt")
    if square < 0:
        raise LagexactError(f"the square root of {brief(square)} is not real")
    if not square:
        return ZERO
    (a, m), (b, n) = split_square(square.numerator), split_square(square.denominator)
    return single(mpq(a, b * n), m * n)


def _own_root(number: Exact, value: Number | None = None) -> Value:
    """The square root of this number: an Enclosure where it has no exact form. With a `value`, `Exact.sqrt(value)`."""
    if value is not None or as_rational(number) is not None:
        return _rational_root(number if value is None else value)
    if number < 0:
        raise LagexactError(f"the square root of {brief(number)} is not real")
    return number ** mpq(1, 2)


class _SquareRoot:
    """`Exact.sqrt(q)` makes a number from a rational; `x.sqrt()`, which NumPy calls too, takes the root of any."""

    @overload
    def __get__(self, number: None, owner: type[Exact]) -> Callable[[Number], Exact]: ...
    @overload
    def __get__(self, number: Exact, owner: type[Exact]) -> Callable[[], Value]: ...
    def __get__(self, number: Exact | None, owner: type[Exact]) -> Callable[[Number], Exact] | Callable[[], Value]:
        return _rational_root if number is None else partial(_own_root, number)


class Exact(RealNumber):
    """An exact real number: a sum of terms q √m π^(h/2), with q rational, m square-free and h an integer.

    Such roots and powers of π are linearly independent, so each number has one form, and equality, hashing and order
    are exact. Arithmetic with int, Fraction and gmpy2 numbers stays exact. With a float it gives a float, and with an
    mpmath number it gives one of those. A power or a quotient that is not of this form, such as 2^(1/3) or 1/(1 + π),
    is an Enclosure.

    Parameters
    ----------
    value : int, Fraction, float, str or Exact, default 0
        Text is what `str` prints, such as "3*sqrt(2)/(4*pi)". A float is read by its shortest repr, so that 0.1 is
        1/10.

    Raises
    ------
    LagexactError
        If the value is no such number.

    Examples
    --------
    >>> x = Exact.sqrt("1/3")
    >>> print(x, x * x, x.decimal(20), float(x))
    sqrt(3)/3 1/3 0.57735026918962576451 0.5773502691896257
    >>> Exact("sqrt(3)/3") == x < 1
    True
    """

    __slots__ = ("_terms",)
    _terms: tuple[RootTerm, ...]
    is_exact = True

    def __init__(self, value: Number = 0) -> None:
        if isinstance(value, Exact):
            self._terms = value._terms
        elif isinstance(value, str):
            parts = (Exact.sqrt(radicand) * single(q, 1, h) for h, radicand, q in notation.read(value))
            self._terms = collect(term for part in parts for term in part._terms)._terms
        else:
            self._terms = single(rational(value, "an exact number"))._terms

    sqrt = _SquareRoot()

    @staticmethod
    def _from_rational(q: mpq) -> Exact:
        return single(q)

    def exp(self) -> Value:
        """The exponential of this number.

        Returns
        -------
        Exact or Enclosure
            It is an Enclosure, unless the number is 0.

        Examples
        --------
        >>> Exact(1).exp().decimal(10)
        '2.718281828'
        """
        return _enclosed(self).exp() if self else ONE

    def log(self) -> Value:
        """The natural logarithm of this number.

        Returns
        -------
        Exact or Enclosure
            It is an Enclosure, unless the number is 1.

        Raises
        ------
        LagexactError
            If the number is not positive.

        Examples
        --------
        >>> Exact(2).log().decimal(10)
        '0.6931471806'
        """
        if self <= 0:
            raise LagexactError(f"log needs a positive number, not {brief(self)}")
        return ZERO if self == 1 else _enclosed(self).log()

    @overload
    def __add__(self, other: ExactOperand) -> Exact: ...
    @overload
    def __add__(self, other: float) -> float: ...
    def __add__(self, other: object) -> Exact | complex:
        terms = _terms_of(other)
        if terms is None:
            return in_floats(operator.add, self, other)
        return collect(self._terms + terms) if self._terms and terms else _make(self._terms or terms)

    __radd__ = __add__

    def __neg__(self) -> Exact:
        return _make(tuple((h, m, -q) for h, m, q in self._terms))

    def __abs__(self) -> Exact:
        return -self if self._sign() < 0 else self

    @overload
    def __sub__(self, other: ExactOperand) -> Exact: ...
    @overload
    def __sub__(self, other: float) -> float: ...
    def __sub__(self, other: object) -> Exact | complex:
        terms = _terms_of(other)
        return in_floats(operator.sub, self, other) if terms is None else self + -_make(terms)

    @overload
    def __rsub__(self, other: ExactOperand) -> Exact: ...
    @overload
    def __rsub__(self, other: float) -> float: ...
    def __rsub__(self, other: object) -> Exact | complex:
        terms = _terms_of(other)
        return in_floats(operator.sub, other, self) if terms is None else -self + _make(terms)

    @overload
    def __mul__(self, other: ExactOperand) -> Exact: ...
    @overload
    def __mul__(self, other: float) -> float: ...
    def __mul__(self, other: object) -> Exact | complex:
        if type(other) is mpq and other:
            return _make(tuple([(h, m, q * other) for h, m, q in self._terms]))
        terms = _terms_of(other)
        if terms is None:
            return in_floats(operator.mul, self, other)
        products = []
        for h, m, q in self._terms:
            for k, n, r in terms:
                common = gcd(m, n)
                products.append((h + k, (m // common) * (n // common), q * r * common))
        return _make(tuple(products)) if len(products) < 2 else collect(products)

    __rmul__ = __mul__

    @overload
    def __truediv__(self, other: int | Fraction | mpq) -> Exact: ...
    @overload
    def __truediv__(self, other: Exact) -> Value: ...
    @overload
    def __truediv__(self, other: float) -> float: ...
    def __truediv__(self, other: object) -> Value | complex:
        terms = _terms_of(other)
        return in_floats(operator.truediv, self, other) if terms is None else self * _make(terms)._inverse()

    @overload
    def __rtruediv__(self, other: ExactOperand) -> Value: ...
    @overload
    def __rtruediv__(self, other: float) -> float: ...
    def __rtruediv__(self, other: object) -> Value | complex:
        terms = _terms_of(other)
        return in_floats(operator.truediv, other, self) if terms is None else self._inverse() * _make(terms)

    @overload
    def __pow__(self, exponent: _SmallPower) -> Exact: ...
    @overload
    def __pow__(self, exponent: ExactOperand) -> Value: ...
    @overload
    def __pow__(self, exponent: float) -> float: ...
    def __pow__(self, exponent: object) -> Value | complex:
        if not isinstance(exponent, int):
            terms = _terms_of(exponent)
            return in_floats(operator.pow, self, exponent) if terms is None else _real_power(self, _make(terms))
        if exponent < 0 and _mixes_powers_of_pi(self):
            return self._inverse() ** -exponent
        return whole_power(self, exponent)

    @overload
    def __rpow__(self, base: int | Fraction | mpq) -> Value: ...
    @overload
    def __rpow__(self, base: float) -> float: ...
    def __rpow__(self, base: object) -> Value | complex:
        terms = _terms_of(base)
        return in_floats(operator.pow, base, self) if terms is None else _make(terms) ** self

    def _inverse(self) -> Value:
        return 1 / _enclosed(self) if _mixes_powers_of_pi(self) else inverse(self)

    def __bool__(self) -> bool:
        return bool(self._terms)

    def __eq__(self, other: object) -> bool:
        terms = _terms_of(other)
        return super().__eq__(other) if terms is None else self._terms == terms

    def _compare(self, other: mpq | RealNumber) -> int:
        return (self - other)._sign() if isinstance(other, mpq | Exact) else -other._compare(self)

    def __hash__(self) -> int:
        q = as_rational(self)
        return hash(self._terms if q is None else q)

    def _sign(self) -> int:
        """1, 0 or −1. A sum of several terms is never 0, so bounds on it decide."""
        if len(self._terms) < 2:
            return gmpy2.sign(self._terms[0][2]) if self._terms else 0
        return self._settle(64, gmpy2.sign)

    def _bounds(self, bits: int) -> tuple[mpq, mpq]:
        """Rationals on either side of the value, from roundings down and up at `bits` bits."""
        down, up = (gmpy2.context(precision=bits, round=mode) for mode in (gmpy2.RoundDown, gmpy2.RoundUp))
        low = high = mpq(0)
        for h, m, q in self._terms:
            ends = []
            for way, other_way in ((down, up), (up, down)):
                square = gmpy2.mpfr(m, 0, way)
                if h:
                    square = way.mul(square, way.pow((way if h > 0 else other_way).const_pi(), h))
                ends.append(q * mpq(way.sqrt(square)))
            low, high = low + min(ends), high + max(ends)
        return low, high

    def _settle(self, bits: int, rounded: Rounding[T]) -> T:
        if (q := as_rational(self)) is not None:
            return rounded(q)
        while True:  # This ends because an irrational number is on no boundary.
            low, high = self._bounds(bits)
            if low * high > 0 and high - low < abs(low) / 2**32 and (result := rounded(low)) == rounded(high):
                return result
            bits *= 2

    def __float__(self) -> float:
        if len(self._terms) == 1 and not self._terms[0][0]:
            _, m, q = self._terms[0]
            return rounding.root_to_float(q, m) if m != 1 else rounding.to_float(q)
        on_grid = self._on_grid(rounding.BINARY64)
        return -0.0 if not on_grid and self < 0 else rounding.to_float(on_grid)

    def decimal(self, digits: int = 30, *, scientific: bool = False) -> str:
        """The value as a decimal number, correctly rounded.

        Parameters
        ----------
        digits : int, default 30
            The number of significant digits.
        scientific : bool, default False
            Whether to write an exponent even for a number of moderate size.

        Returns
        -------
        str
            The digits. An exact zero is "0".

        Raises
        ------
        LagexactError
            If `digits` is not a positive whole number, or is past its limit.

        Examples
        --------
        >>> Exact("sqrt(2)").decimal(10), Exact("100*pi").decimal(5, scientific=True)
        ('1.414213562', '3.1416e+02')
        """
        digits = digit_count(digits)
        if not self._terms:
            return "0"
        if len(self._terms) == 1 and not self._terms[0][0]:
            mantissa, exponent = rounding.round_decimal(self._terms[0][2], digits, self._terms[0][1])
        else:
            mantissa, exponent = self._settle(rounding.bits_for(digits), lambda q: rounding.round_decimal(q, digits))
        return rounding.format_decimal(mantissa, exponent, scientific)

    def signed_square(self) -> Fraction:
        """The square of this number, with the sign of the number itself.

        Returns
        -------
        Fraction
            The value of x |x|. Tables of angular coefficients usually list this.

        Raises
        ------
        LagexactError
            If the square is not rational.

        Examples
        --------
        >>> Exact("-sqrt(3)/2").signed_square()
        Fraction(-3, 4)
        """
        if len(self._terms) > 1 or any(h for h, _, _ in self._terms):
            raise LagexactError(f"the square of {brief(self)} is not rational")
        return to_fraction(sum((q * abs(q) * m for _, m, q in self._terms), mpq(0)))

    def terms(self) -> list[tuple[Fraction, int, Fraction]]:
        """The terms q √m π^k whose sum is this number.

        Returns
        -------
        list of tuple
            Each is (q, m, k): a Fraction, a square-free int, and a Fraction that is a multiple of 1/2.

        Examples
        --------
        >>> Exact("3*sqrt(2)/pi").terms()
        [(Fraction(3, 1), 2, Fraction(-1, 1))]
        """
        return [(to_fraction(q), int(m), Fraction(h, 2)) for h, m, q in self._terms]

    def _mpmath_(self, bits: int, mode: str) -> mpf:
        return self._settle(bits + 40, mpmath_rounding(bits, mode))

    def to_sympy(self) -> Expr:
        """The same number in SymPy.

        Returns
        -------
        sympy.Expr
            An exact expression.

        Raises
        ------
        LagexactError
            If SymPy is not installed.

        Examples
        --------
        >>> Exact("sqrt(8)").to_sympy()
        2*sqrt(2)
        """
        sympy = require_extra("sympy", "to_sympy")
        return sympy.Add(*(sympy.S(q) * sympy.sqrt(m) * sympy.pi ** sympy.S(h) for q, m, h in self.terms()))

    _sympy_ = to_sympy  # Without this hook SymPy would take the float.

    def latex(self) -> str:
        r"""The number in LaTeX.

        Returns
        -------
        str
            The formula, without dollar signs.

        Examples
        --------
        >>> print(Exact("1/pi").latex())
        \frac{1}{\pi}
        """
        return notation.write(self._terms, notation.LATEX)

    def __str__(self) -> str:
        return notation.write(self._terms, notation.PLAIN)

    def __repr__(self) -> str:
        return f"Exact('{self}')"

    def _document(self, digits: int) -> Document:
        return {"exact": str(self), "value": self.decimal(digits)}

    def __reduce__(self) -> tuple[object, tuple[PickledTerms]]:
        return _restore, (tuple((h, hex(m), hex(q.numerator), hex(q.denominator)) for h, m, q in self._terms),)


ExactOperand = int | Fraction | mpq | Exact
"""What combines with an Exact to give an Exact."""
Real = int | mpq | Exact
"""An exact real number in its lightest type, such as a length or the rate of an exponential."""
Powers = Sequence[tuple[Real, Rational]]
"""Pairs of a base and its exponent."""


def _enclosed(number: Exact) -> Enclosure:
    """The number as an Enclosure, for an operation whose result has no exact form.

    This import closes the only circle of imports in lagexact. Each of the two types gives the other as a result, and
    released pickles name a function in each module, so neither can move.
    """
    from lagexact.numbers.enclosure import enclosed

    return enclosed(number)


def _make(terms: tuple[RootTerm, ...]) -> Exact:
    """The number with these terms, which must already be sorted, distinct and not 0."""
    number = object.__new__(Exact)
    number._terms = terms
    return number


def _restore(terms: PickledTerms) -> Exact:
    """Load a pickled number. Pickles name this function, so its name and its argument must stay."""
    return _make(tuple((h, mpz(int(m, 16)), mpq(int(top, 16), int(bottom, 16))) for h, m, top, bottom in terms))


def _terms_of(value: object) -> tuple[RootTerm, ...] | None:
    """The terms of an Exact or of a rational, and None for anything else."""
    if type(value) is Exact:
        return value._terms
    if isinstance(value, int | mpq | mpz | gmpy2.mpfr):
        q = mpq(value)
    elif isinstance(value, numbers.Rational):
        q = mpq(int(value.numerator), int(value.denominator))
    else:
        return None
    return ((0, 1, q),) if q else ()


def single(q: mpq, m: int = 1, h: int = 0) -> Exact:
    """q √m π^(h/2), for an m that is known to be square-free."""
    number = object.__new__(Exact)
    number._terms = ((h, m, q),) if q else ()
    return number


def collect(terms: Iterable[RootTerm]) -> Exact:
    """The sum of these terms, with like ones added."""
    sums: dict[tuple[int, int], mpq] = {}
    for h, m, q in terms:
        sums[h, m] = sums.get((h, m), 0) + q
    return _make(tuple((h, m, q) for (h, m), q in sorted(sums.items()) if q))


def exact_product(powers: Powers) -> Exact | None:
    """∏ base^exponent for positive bases, or None if that is not one of our exact numbers."""
    exponents: dict[Real, Rational] = {}
    for base, exponent in powers:
        exponents[base] = exponents.get(base, 0) + exponent
    result, radicals = ONE, []
    for base, exponent in exponents.items():
        result *= whole_power(Exact(base), int(exponent // 1))
        if exponent % 1 and base != 1:
            if isinstance(base, Exact):
                return None
            radicals.append((mpq(base), exponent % 1))
    squares = as_square_roots(radicals)
    return None if squares is None else math.prod(map(Exact.sqrt, squares), start=result)


def _real_power(base: Exact, exponent: Exact) -> Value:
    """base^exponent. It is an Exact wherever the result is one of our exact numbers."""
    power, terms = as_rational(exponent), base._terms
    if power is not None and power.denominator == 1:
        return base ** int(power)
    if not base and exponent > 0:
        return ZERO
    if power is not None and len(terms) == 1 and base > 0 and (terms[0][0] * power).denominator == 1:
        ((h, m, q),) = terms
        with suppress(LimitError):  # A radicand is too long to factor.
            if (root := exact_product([(q, power), (m, power / 2)])) is not None:
                return root * single(mpq(1), 1, int(h * power))
    return ONE if base == 1 else _enclosed(base) ** exponent


def _mixes_powers_of_pi(number: Exact) -> bool:
    return len(number._terms) > 1 and not has_exact_inverse(number)


def has_exact_inverse(number: Real) -> bool:
    """Whether 1/number is one of our exact numbers. It is not for 0, nor for a sum that mixes powers of π."""
    return len({h for h, _, _ in raw_terms(number)}) == 1


@overload
def inverse(number: Exact) -> Exact: ...
@overload
def inverse(number: Real) -> Real: ...
def inverse(number: Real) -> Real:
    """1/number, for a number that is known to have an exact inverse, such as a length or a square root.

    The operator `/` takes any number, so its result may be an Enclosure. This one is always exact.
    """
    if not isinstance(number, Exact):
        return mpq(1) / number
    if not (terms := number._terms):
        raise ZeroDivisionError("division by an exact zero")
    if len(terms) == 1:
        h, m, q = terms[0]
        return single(1 / (q * m), m, -h)
    assert has_exact_inverse(number), "a sum that mixes powers of pi has no exact inverse"
    # Find a factor that each radicand either holds whole or shares nothing with. Changing the sign of its root gives
    # a conjugate, and the product with that conjugate has one root fewer.
    factor = terms[-1][1]
    for _, m, _ in terms:
        if gcd(factor, m) > 1:
            factor = gcd(factor, m)
    conjugate = _make(tuple((h, m, -q if m % factor == 0 else q) for h, m, q in terms))
    return conjugate * inverse(conjugate * number)


@overload
def whole_power(number: Exact, exponent: int) -> Exact: ...
@overload
def whole_power(number: Real, exponent: int) -> Real: ...
def whole_power(number: Real, exponent: int) -> Real:
    """number^exponent, by repeated squaring. For a negative exponent, the number must have an exact inverse."""
    if not isinstance(number, Exact):
        return mpq(number) ** exponent
    base, result = (number if exponent >= 0 else inverse(number)), ONE
    for bit in bin(abs(exponent))[2:]:
        result = result * result * base if bit == "1" else result * result
    return result


def raw_terms(number: object) -> tuple[RootTerm, ...]:
    """The terms (h, m, q) of an exact or rational number."""
    return _terms_of(number) or ()


def as_rational(number: Exact) -> mpq | None:
    """The number as a rational, or None if it is irrational."""
    terms = number._terms
    if not terms:
        return mpq(0)
    return terms[0][2] if len(terms) == 1 and terms[0][:2] == (0, 1) else None


def simplest(number: Real) -> Real:
    """A rational where `number` is one, and otherwise the Exact."""
    q = as_rational(number) if type(number) is Exact else number
    return number if q is None else q


def root_of_quotient(top: list[int], bottom: list[int]) -> Exact:
    """√(∏ top / ∏ bottom), from small positive factors."""
    outside, inside = split_product(top + bottom)
    return single(mpq(outside, math.prod(bottom)), inside)


ZERO, ONE, SQRT_PI = single(mpq(0)), single(mpq(1)), single(mpq(1), 1, 1)

"""The exact number type."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import total_ordering
from typing import Any, TypeVar

import gmpy2
from gmpy2 import gcd, mpq, mpz

from lagexact.errors import LagexactError
from lagexact.numbers import notation, rounding
from lagexact.numbers.notation import Term
from lagexact.numbers.rational import brief, digit_count, maybe_rational, rational, to_fraction
from lagexact.numbers.squarefree import split_product, split_square

T = TypeVar("T")


@total_ordering
class Exact:
    """A sum of terms q √m π^(h/2): q rational, m a square-free integer and h an integer.

    Such roots and powers of π are linearly independent, so the form is canonical: equality, hashing and
    ordering are exact. Arithmetic takes int, Fraction and gmpy2 numbers. It refuses a float, which is
    seldom meant exactly; `Exact(0.1)` reads one by its shortest repr.

    >>> x = Exact.sqrt("1/3")
    >>> print(x, x * x, x.decimal(20), float(x))
    sqrt(3)/3 1/3 0.57735026918962576451 0.5773502691896257
    >>> Exact("sqrt(3)/3") == x < 1
    True
    """

    __slots__ = ("_terms",)
    _terms: tuple[Term, ...]
    is_exact = True

    def __init__(self, value: Any = 0) -> None:
        if isinstance(value, Exact):
            self._terms = value._terms
        elif isinstance(value, str):
            parts = (Exact.sqrt(radicand) * single(q, 1, h) for h, radicand, q in notation.read(value))
            self._terms = collect(term for part in parts for term in part._terms)._terms
        else:
            self._terms = single(rational(value, "an exact number"))._terms

    @staticmethod
    def sqrt(value: Any) -> Exact:
        """The square root of a rational number ≥ 0."""
        square = value if type(value) is mpq else rational(value, "the argument of sqrt")
        if square < 0:
            raise LagexactError(f"the square root of {brief(square)} is not real")
        if not square:
            return ZERO
        (a, m), (b, n) = split_square(square.numerator), split_square(square.denominator)
        return single(mpq(a, b * n), m * n)

    def __add__(self, other: Any) -> Exact:
        terms = _terms_of(other)
        if terms is None:
            return NotImplemented
        return collect(self._terms + terms) if self._terms and terms else _make(self._terms or terms)

    __radd__ = __add__

    def __neg__(self) -> Exact:
        return _make(tuple((h, m, -q) for h, m, q in self._terms))

    def __pos__(self) -> Exact:
        return self

    def __abs__(self) -> Exact:
        return -self if self._sign() < 0 else self

    def __sub__(self, other: Any) -> Exact:
        terms = _terms_of(other)
        return NotImplemented if terms is None else self + -_make(terms)

    def __rsub__(self, other: Any) -> Exact:
        return (-self).__add__(other)

    def __mul__(self, other: Any) -> Exact:
        if type(other) is mpq and other:
            return _make(tuple([(h, m, q * other) for h, m, q in self._terms]))
        terms = _terms_of(other)
        if terms is None:
            return NotImplemented
        products = []
        for h, m, q in self._terms:
            for k, n, r in terms:
                common = gcd(m, n)
                products.append((h + k, (m // common) * (n // common), q * r * common))
        return _make(tuple(products)) if len(products) < 2 else collect(products)

    __rmul__ = __mul__

    def __truediv__(self, other: Any) -> Exact:
        terms = _terms_of(other)
        return NotImplemented if terms is None else self * _make(terms)._inverse()

    def __rtruediv__(self, other: Any) -> Exact:
        return self._inverse().__mul__(other)

    def __pow__(self, exponent: int) -> Exact:
        if not isinstance(exponent, numbers.Integral):
            return NotImplemented
        base, result, count = (self if exponent >= 0 else self._inverse()), ONE, abs(int(exponent))
        for bit in bin(count)[2:]:
            result = result * result * base if bit == "1" else result * result
        return result

    def _inverse(self) -> Exact:
        if not self._terms:
            raise ZeroDivisionError("division by an exact zero")
        if len(self._terms) == 1:
            h, m, q = self._terms[0]
            return single(1 / (q * m), m, -h)
        if self._terms[0][0] != self._terms[-1][0]:
            raise LagexactError(f"1/({brief(self)}) mixes powers of pi, so it is not an exact number")
        # Find a factor that each radicand either holds whole or shares nothing with, and conjugate it.
        factor = self._terms[-1][1]
        for _, m, _ in self._terms:
            if gcd(factor, m) > 1:
                factor = gcd(factor, m)
        conjugate = _make(tuple((h, m, -q if m % factor == 0 else q) for h, m, q in self._terms))
        return conjugate * (self * conjugate)._inverse()

    def __bool__(self) -> bool:
        return bool(self._terms)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, float):
            return math.isfinite(other) and self == mpq(other)
        terms = _terms_of(other)
        return NotImplemented if terms is None else self._terms == terms

    def __lt__(self, other: Any) -> bool:
        if isinstance(other, float):
            return self < mpq(other) if math.isfinite(other) else other > 0
        terms = _terms_of(other)
        return NotImplemented if terms is None else (self - _make(terms))._sign() < 0

    def __hash__(self) -> int:
        q = as_rational(self)
        return hash(self._terms if q is None else q)

    def _sign(self) -> int:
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

    def _settle(self, bits: int, rounded: Callable[[mpq], T]) -> T:
        """Apply a monotonic rounding. This ends because an irrational number is on no boundary."""
        while True:
            low, high = self._bounds(bits)
            if low * high > 0 and high - low < abs(low) / 2**32 and (result := rounded(low)) == rounded(high):
                return result
            bits *= 2

    def __float__(self) -> float:
        if len(self._terms) == 1 and not self._terms[0][0]:
            _, m, q = self._terms[0]
            return rounding.root_to_float(q, m) if m != 1 else rounding.quotient_to_float(q.numerator, q.denominator)
        return self._settle(96, lambda q: rounding.quotient_to_float(q.numerator, q.denominator)) if self else 0.0

    def decimal(self, digits: int = 30, *, scientific: bool = False) -> str:
        """The value, correctly rounded to `digits` significant digits."""
        digits = digit_count(digits)
        if not self._terms:
            return "0"
        if len(self._terms) == 1 and not self._terms[0][0]:
            mantissa, exponent = rounding.round_decimal(self._terms[0][2], digits, self._terms[0][1])
        else:
            mantissa, exponent = self._settle(rounding.bits_for(digits), lambda q: rounding.round_decimal(q, digits))
        return rounding.format_decimal(mantissa, exponent, scientific)

    def signed_square(self) -> Fraction:
        """sign(x)·x², where that is rational."""
        if len(self._terms) > 1 or any(h for h, _, _ in self._terms):
            raise LagexactError(f"the square of {brief(self)} is not rational")
        return to_fraction(sum((q * abs(q) * m for _, m, q in self._terms), mpq(0)))

    def terms(self) -> list[tuple[Fraction, int, Fraction]]:
        """The terms as (rational coefficient, square-free radicand, power of π)."""
        return [(to_fraction(q), int(m), Fraction(h, 2)) for h, m, q in self._terms]

    def to_mpmath(self, digits: int | None = None) -> Any:
        """An mpmath number, correctly rounded to `digits` digits or to mpmath's current precision."""
        import mpmath

        return self._mpmath_(mpmath.mp.prec if digits is None else mpmath.libmp.dps_to_prec(digit_count(digits)), "n")

    def _mpmath_(self, bits: int, mode: str) -> Any:
        import mpmath

        def rounded(q: mpq) -> Any:
            return mpmath.libmp.from_rational(int(q.numerator), int(q.denominator), bits, mode)

        q = as_rational(self)
        return mpmath.mp.make_mpf(self._settle(bits + 40, rounded) if q is None else rounded(q))

    def to_sympy(self) -> Any:
        """The same number in SymPy, which must be installed."""
        try:
            import sympy
        except ImportError:
            raise LagexactError("to_sympy needs SymPy: pip install sympy") from None
        return sympy.Add(*(sympy.S(q) * sympy.sqrt(m) * sympy.pi ** sympy.S(h) for q, m, h in self.terms()))

    _sympy_ = to_sympy  # Without this hook SymPy would take the float.

    def latex(self) -> str:
        return notation.write(self._terms, notation.LATEX)

    def _repr_latex_(self) -> str:
        return f"${self.latex()}$"

    def __str__(self) -> str:
        return notation.write(self._terms, notation.PLAIN)

    def __repr__(self) -> str:
        return f"Exact('{self}')"

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (tuple((h, hex(m), hex(q.numerator), hex(q.denominator)) for h, m, q in self._terms),)


def _make(terms: tuple[Term, ...]) -> Exact:
    number = object.__new__(Exact)
    number._terms = terms
    return number


def _restore(terms: tuple[tuple[int, str, str, str], ...]) -> Exact:
    """Pickles name this function, so its name and argument must stay."""
    return _make(tuple((h, mpz(int(m, 16)), mpq(int(top, 16), int(bottom, 16))) for h, m, top, bottom in terms))


def _terms_of(value: Any) -> tuple[Term, ...] | None:
    if type(value) is Exact:
        return value._terms
    if isinstance(value, int | mpq | mpz | gmpy2.mpfr):
        q = mpq(value)
    elif isinstance(value, numbers.Rational):
        q = maybe_rational(value)
    else:
        return None
    return ((0, 1, q),) if q else ()


def single(q: mpq, m: mpz = 1, h: int = 0) -> Exact:
    """q √m π^(h/2), for an m that is known to be square-free."""
    number = object.__new__(Exact)
    number._terms = ((h, m, q),) if q else ()
    return number


def collect(terms: Iterable[Term]) -> Exact:
    sums: dict[tuple[int, mpz], mpq] = {}
    for h, m, q in terms:
        sums[h, m] = sums.get((h, m), 0) + q
    return _make(tuple((h, m, q) for (h, m), q in sorted(sums.items()) if q))


def raw_terms(number: Any) -> tuple[Term, ...]:
    """The terms (h, m, q) of an exact or rational number."""
    return _terms_of(number) or ()


def as_rational(number: Exact) -> mpq | None:
    terms = number._terms
    if not terms:
        return mpq(0)
    return terms[0][2] if len(terms) == 1 and terms[0][:2] == (0, 1) else None


def simplest(number: Any) -> Any:
    """A rational where `number` is one, and otherwise the Exact."""
    q = as_rational(number) if type(number) is Exact else number
    return number if q is None else q


def root_of_quotient(top: list[int], bottom: list[int]) -> Exact:
    """√(∏ top / ∏ bottom), from small positive factors."""
    outside, inside = split_product(top + bottom)
    return single(mpq(outside, math.prod(bottom)), inside)


ZERO, ONE, SQRT_PI = single(mpq(0)), single(mpq(1)), single(mpq(1), 1, 1)

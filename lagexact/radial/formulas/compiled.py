"""Write a derived formula as a C or Fortran function that keeps at least 12 digits.

The formula is a quotient of products of integer polynomials, so only a sum inside one polynomial can cancel.
A short linear one is exact in floating point. Every other is summed exactly, in limbs of nine decimal digits, from
a table whose rows are: the powers of d, m and k, the number of limbs, and the limbs of the coefficient, lowest first.
"""

import textwrap

from lagexact.radial.formulas.code import CODE_NAMES, program
from lagexact.radial.formulas.derive import FactoredValue, Formula, Polynomial
from lagexact.radial.formulas.expressions import Syntax, bracket_text, factor_lists, raised, validity

_C = Syntax("{}.0L", "*", "powl({}, {})", "sqrtl({})")
_FORTRAN = Syntax("{}.0_wp", " * ", "{}**{}", "sqrt({})")
_LIMB = 10**9
_INDEX_BITS = 31
_SHORT_COEFFICIENT = 2**16
"""A linear polynomial with coefficients below this, at indices of 31 bits, is exact in binary64."""
_PER_LINE = 8
_FORTRAN_COLUMNS = 110
"""With its indent and its continuation marks, a line then stays within the 132 columns that Fortran allows."""


def _limbs(number: int) -> list[int]:
    """The digits of a number in the base _LIMB, the lowest first, each with the number's sign."""
    size, limbs = abs(number), []
    while size:
        size, limb = divmod(size, _LIMB)
        limbs.append(limb if number > 0 else -limb)
    return limbs


class _PolynomialTable:
    """The polynomials that are summed exactly. `width` is the number of limbs in which any of their values fits."""

    def __init__(self, syntax: Syntax) -> None:
        self.syntax, self.width = syntax, 2
        self.numbers: list[int] = []

    def call(self, polynomial: Polynomial) -> str:
        """Add a polynomial to the table, and return the text of the call that evaluates it."""
        start = len(self.numbers)
        for powers, coefficient in polynomial:
            self.numbers += [*powers, len(_limbs(coefficient)), *_limbs(coefficient)]
        largest = sum(abs(coefficient) << _INDEX_BITS * sum(powers) for powers, coefficient in polynomial)
        self.width = max(self.width, len(_limbs(largest)) + 1)
        return f"polynomial({start}, {len(self.numbers)}, d, m, k)"

    def arguments(self, product: FactoredValue, counts: str) -> str:
        """The arguments of the generated function `combine`."""
        short = {
            polynomial: power
            for polynomial, power in product.factors.items()
            if all(sum(powers) < 2 and abs(c) < _SHORT_COEFFICIENT for powers, c in polynomial)
        }
        top, bottom = factor_lists(short, CODE_NAMES, self.syntax, product.constant.as_integer_ratio())
        top = [f"({factor})" if factor.startswith("-") else factor for factor in top]
        for polynomial, power in product.factors.items():
            if polynomial not in short:
                (top if power > 0 else bottom).append(raised(self.call(polynomial), abs(power), self.syntax))
        sides = top, bottom, *factor_lists(product.rooted, CODE_NAMES, self.syntax)
        products = [self.syntax.times.join(side) or self.syntax.number.format(1) for side in sides]
        return ", ".join([*products, "m", "d", counts or "0, 0"])

    def lines(self) -> list[tuple[int, list[int]]]:
        """The numbers of the table in lines, each with the place of its first number."""
        return [(i, self.numbers[i : i + _PER_LINE]) for i in range(0, len(self.numbers), _PER_LINE)]


_C_POLYNOMIAL = """\
enum {{ LIMBS = {width}, BASE = {base} }};
/* Terms: the powers of d, m and k, a number of limbs, and the limbs of the coefficient, lowest first. */
static const long table[] = {{
{table}
}};

/* Multiply by an index, and carry. */
static void scale(long long *limbs, long long factor)
{{
    long long carry = 0;
    int i;
    for (i = 0; i < LIMBS; i++) {{
        carry += limbs[i] * factor;
        limbs[i] = carry % BASE;
        carry /= BASE;
    }}
}}

/* The terms from table[at] to table[end], summed in integers so that nothing cancels. */
static long double polynomial(int at, int end, long double d, long double m, long double k)
{{
    long long sum[LIMBS] = {{0}}, term[LIMBS];
    long double value = 0;
    int i, j;
    for (; at < end; at += 4 + (int)table[at + 3]) {{
        for (i = 0; i < LIMBS; i++) term[i] = i < table[at + 3] ? table[at + 4 + i] : 0;
        for (j = 0; j < 3; j++)
            for (i = 0; i < table[at + j]; i++) scale(term, (long long)(j == 0 ? d : j == 1 ? m : k));
        for (i = 0; i < LIMBS; i++) sum[i] += term[i];
    }}
    scale(sum, 1);
    for (i = LIMBS - 1; i >= 0; i--) value = value * BASE + sum[i];
    return value;
}}

"""

_C_SOURCE = """\
#include <math.h>

{polynomial}/* top/bottom * sqrt(above/below * (m+1)...(m+a) / ((m+d+1)...(m+d+c))). NaN if a part overflows. */
static double combine(long double top, long double bottom, long double above, long double below,
                      long double m, long double d, int a, int c)
{{
    long double value = top / bottom * sqrtl(above / below);
    int i, shift, exponent = 0;
    if (!isfinite(top) || !isfinite(bottom) || !isfinite(above) || !isfinite(below)) return NAN;
    for (i = 1; i <= a || i <= c; i++) {{
        value = frexpl(value, &shift) * sqrtl((i <= a ? m + i : 1) / (i <= c ? m + d + i : 1));
        exponent += shift;
    }}
    value = ldexpl(value, exponent);
    return isfinite((double)value) ? (double)value : NAN;
}}

/* {title} */
double element(int n_bra, int n_ket, int l)
{{
    long double k = l, m = 0, d = 0;
    (void)k;
    if (n_bra < 0 || n_ket < 0) return NAN;
{body}
    return NAN;
}}"""

_FORTRAN_TABLE = """\
  integer, parameter :: ip = selected_int_kind(18), limbs = {width}
  integer(ip), parameter :: base = {base}
  ! Terms: the powers of d, m and k, a number of limbs, and the limbs of the coefficient, lowest first.
  integer :: table({length})
{table}
"""

_FORTRAN_POLYNOMIAL = """\
  ! Multiply by an index, and carry.
  pure subroutine times(number, factor)
    integer(ip), intent(inout) :: number(limbs)
    integer(ip), intent(in) :: factor
    integer(ip) :: carry
    integer :: i
    carry = 0
    do i = 1, limbs
      carry = carry + number(i) * factor
      number(i) = mod(carry, base)
      carry = carry / base
    end do
  end subroutine times
  ! The terms after table(first) up to table(last), summed in integers so that nothing cancels.
  pure real(wp) function polynomial(first, last, d, m, k)
    integer, intent(in) :: first, last
    real(wp), intent(in) :: d, m, k
    integer(ip) :: total(limbs), term(limbs), indices(3)
    integer :: at, i, j
    indices = int([d, m, k], ip)
    total = 0
    at = first
    do while (at < last)
      term = 0
      term(1:table(at + 4)) = table(at + 5:at + 4 + table(at + 4))
      do j = 1, 3
        do i = 1, table(at + j)
          call times(term, indices(j))
        end do
      end do
      total = total + term
      at = at + 4 + table(at + 4)
    end do
    call times(total, 1_ip)
    polynomial = 0
    do i = limbs, 1, -1
      polynomial = polynomial * real(base, wp) + real(total(i), wp)
    end do
  end function polynomial
"""

_FORTRAN_SOURCE = """\
{title}
function element(n_bra, n_ket, l)
  use, intrinsic :: ieee_arithmetic, only: ieee_value, ieee_quiet_nan
  implicit none
  integer, intent(in) :: n_bra, n_ket, l
  double precision :: element
  integer, parameter :: wp = merge(selected_real_kind(18), kind(1.0d0), selected_real_kind(18) > 0)
  real(wp) :: d, k, m
{table}  k = l
  element = ieee_value(1.0d0, ieee_quiet_nan)
  if (n_bra < 0 .or. n_ket < 0) return
{body}
contains
{polynomial}  ! top/bottom * sqrt(above/below * (m+1)...(m+a) / ((m+d+1)...(m+d+c))). NaN if a part overflows.
  double precision function combine(top, bottom, above, below, m, d, a, c)
    real(wp), intent(in) :: top, bottom, above, below, m, d
    integer, intent(in) :: a, c
    real(wp) :: product
    integer :: i, shift
    combine = ieee_value(1.0d0, ieee_quiet_nan)
    if (.not. all(abs([top, bottom, above, below]) <= huge(top))) return
    product = top / bottom * sqrt(above / below)
    shift = 0
    do i = 1, max(a, c)
      shift = shift + exponent(product)
      product = fraction(product) * sqrt(merge(m + i, 1.0_wp, i <= a) / merge(m + d + i, 1.0_wp, i <= c))
    end do
    product = scale(product, shift)
    if (abs(product) <= huge(1.0d0)) combine = real(product, kind(1.0d0))
  end function combine
end function element"""


def _title(formula: Formula) -> str:
    return f"{bracket_text(formula)} for Laguerre functions with b = 1. NaN unless {validity(formula)}."


def c_source(formula: Formula) -> str:
    """The source of a C function `element(n_bra, n_ket, l)`."""
    table = _PolynomialTable(_C)

    def statement(product: FactoredValue, counts: str) -> str:
        return f"{{ m = NEAR; d = FAR - NEAR; return combine({table.arguments(product, counts)}); }}"

    body = program(formula, "if (l {} {} && n_bra - n_ket {} {}) ", statement, "    ")
    rows = "\n".join(f"    {', '.join(map(str, numbers))}," for _, numbers in table.lines())
    polynomial = _C_POLYNOMIAL.format(width=table.width, base=_LIMB, table=rows) if rows else ""
    return _C_SOURCE.format(polynomial=polynomial, title=_title(formula).replace("*/", "* /"), body=body)


def _continued(statement: str) -> str:
    """A Fortran statement on lines that are short enough. A number that fills a line goes on after a second &."""
    indent = " " * 6
    lines = textwrap.wrap(statement, _FORTRAN_COLUMNS, subsequent_indent=indent, break_long_words=False)
    pieces = ([line[i : i + _FORTRAN_COLUMNS] for i in range(0, len(line), _FORTRAN_COLUMNS)] for line in lines)
    return " &\n".join(f"&\n{indent}&".join(parts) for parts in pieces)


def fortran_source(formula: Formula) -> str:
    """The source of a Fortran function `element(n_bra, n_ket, l)`."""
    table = _PolynomialTable(_FORTRAN)

    def statement(product: FactoredValue, counts: str) -> str:
        call = f"combine({table.arguments(product, counts)})"
        return f"then\n  m = NEAR\n  d = FAR - NEAR\n  element = {call}\n  return\nend if"

    body = program(formula, "if (l {} {} .and. n_bra - n_ket {} {}) ", statement, "  ")
    rows = "\n".join(f"  data table({i + 1}:{i + len(row)}) /{', '.join(map(str, row))}/" for i, row in table.lines())
    declared = _FORTRAN_TABLE.format(width=table.width, base=_LIMB, length=len(table.numbers), table=rows)
    title = textwrap.fill(_title(formula), _FORTRAN_COLUMNS, initial_indent="! ", subsequent_indent="! ")
    lines = "\n".join(map(_continued, body.split("\n")))
    polynomial = _FORTRAN_POLYNOMIAL if rows else ""
    return _FORTRAN_SOURCE.format(title=title, table=declared if rows else "", body=lines, polynomial=polynomial)

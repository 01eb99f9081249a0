"""Write a derived formula as a Python, C or Fortran function."""

import textwrap
from collections.abc import Callable

from lagexact.formulas.derive import Formula, Product
from lagexact.formulas.expressions import (
    Syntax,
    bracket_text,
    factor_lists,
    plus,
    product_text,
    validity,
)

_PYTHON = Syntax("{}", "*", "{}**{}", "")
_C = Syntax("{}.0L", "*", "powl({}, {})", "sqrtl({})")
_FORTRAN = Syntax("{}.0_wp", " * ", "{}**{}", "sqrt({})")
_CODE_NAMES = "d", "m", "k"


def _program(formula: Formula, condition: str, statement: Callable[[Product, str], str], indent: str) -> str:
    """A line a branch; the first whose condition holds gives the result.

    `statement` gets the value, and for a branch outside the band the two numbers of factors in its root.
    """
    lines = []
    for case in formula.cases:
        for branch in case.branches:
            test = condition.format(">=" if case.onward else "==", case.l, branch.relation, branch.gap)
            counts = ["2*l + 2", plus("2*l", 2 + 2 * formula.delta)][:: -1 if branch.relation == ">=" else 1]
            outside = branch.relation != "==" and branch.stable.constant
            near, far = ("n_bra", "n_ket") if branch.relation == "<=" else ("n_ket", "n_bra")
            text = statement(branch.stable, ", ".join(counts) if outside else "")
            lines.append(test + text.replace("NEAR", near).replace("FAR", far))
    return textwrap.indent("\n".join(lines), indent)


def python_source(formula: Formula) -> str:
    def statement(product: Product, counts: str) -> str:
        if not product.constant:
            return "return 0.0"
        sides = factor_lists(product.factors, _CODE_NAMES, _PYTHON, product.constant.as_integer_ratio())
        parts = ["*".join(side) or "1" for side in (*sides, *factor_lists(product.rooted, _CODE_NAMES, _PYTHON))]
        if counts:
            parts[2:] = (
                f"math.perm({index} + {count}, {count})" for index, count in zip(("m", "m + d"), counts.split(", "))
            )
        return f"m, d = NEAR, FAR - NEAR\n    return _value({', '.join(parts)})"

    return f'''\
import math
import operator


def _value(top, bottom, root_top, root_bottom):
    """top/bottom * sqrt(root_top/root_bottom), in integers until the last step."""
    above, below = top * top * root_top, bottom * bottom * root_bottom
    shift = max(0, (below.bit_length() - above.bit_length()) // 2 + 80)
    size = math.isqrt((above << 2 * shift) // below) / (1 << shift)
    return -size if top * bottom < 0 else size


def element(n_bra, n_ket, l):
    """{bracket_text(formula)} for Laguerre functions with b = 1. Valid for {validity(formula)}."""
    n_bra, n_ket, l = map(operator.index, (n_bra, n_ket, l))
    if n_bra < 0 or n_ket < 0:
        raise ValueError("n must not be negative")
    k = l
{_program(formula, "if l {} {} and n_bra - n_ket {} {}:" + chr(10) + "    ", statement, "    ")}
    raise ValueError("the integral diverges, or has no ket, unless {validity(formula)}")'''


def _compiled(syntax: Syntax, template: str) -> Callable[[Product, str], str]:
    def statement(product: Product, counts: str) -> str:
        return template.format(
            product_text(product, _CODE_NAMES, syntax) + (f" * norms(m, d, {counts})" if counts else "")
        )

    return statement


def c_source(formula: Formula) -> str:
    body = _program(
        formula,
        "if (l {} {} && n_bra - n_ket {} {}) ",
        _compiled(_C, "{{ m = NEAR; d = FAR - NEAR; return (double)({}); }}"),
        "    ",
    )
    norms = """\
/* sqrt((m+1)...(m+a) / ((m+d+1)...(m+d+c))), a factor at a time so that nothing overflows. */
static long double norms(long double m, long double d, int a, int c)
{
    long double root = 1;
    int i;
    for (i = 1; i <= a || i <= c; i++)
        root *= sqrtl((i <= a ? m + i : 1) / (i <= c ? m + d + i : 1));
    return root;
}

"""
    title = bracket_text(formula).replace("*/", "* /")
    return f"""\
#include <math.h>

{norms * ("norms(" in body)}/* {title} for Laguerre functions with b = 1. NaN unless {validity(formula)}. */
double element(int n_bra, int n_ket, int l)
{{
    long double k = l, m = 0, d = 0;
    (void)d; (void)k; (void)m;
    if (n_bra < 0 || n_ket < 0) return NAN;
{body}
    return NAN;
}}"""


def fortran_source(formula: Formula) -> str:
    statement = _compiled(
        _FORTRAN, "then\n  m = NEAR\n  d = FAR - NEAR\n  element = real({}, kind(1.0d0))\n  return\nend if"
    )
    body = _program(formula, "if (l {} {} .and. n_bra - n_ket {} {}) ", statement, "  ")
    lines = (textwrap.wrap(line, 110, subsequent_indent=" " * 6, break_long_words=False) for line in body.split("\n"))
    body = "\n".join(" &\n".join(parts) for parts in lines)
    title = f"{bracket_text(formula)} for Laguerre functions with b = 1. NaN unless {validity(formula)}."
    return f"""\
{textwrap.fill(title, 110, initial_indent="! ", subsequent_indent="! ")}
function element(n_bra, n_ket, l)
  use, intrinsic :: ieee_arithmetic, only: ieee_value, ieee_quiet_nan
  implicit none
  integer, intent(in) :: n_bra, n_ket, l
  double precision :: element
  integer, parameter :: wp = merge(selected_real_kind(18), kind(1.0d0), selected_real_kind(18) > 0)
  real(wp) :: d, k, m
  k = l
  element = ieee_value(1.0d0, ieee_quiet_nan)
  if (n_bra < 0 .or. n_ket < 0) return
{body}
contains
  ! sqrt((m+1)...(m+a) / ((m+d+1)...(m+d+c))), a factor at a time so that nothing overflows.
  real(wp) function norms(m, d, a, c)
    real(wp), intent(in) :: m, d
    integer, intent(in) :: a, c
    integer :: i
    norms = 1
    do i = 1, max(a, c)
      norms = norms * sqrt(merge(m + i, 1.0_wp, i <= a) / merge(m + d + i, 1.0_wp, i <= c))
    end do
  end function norms
end function element"""

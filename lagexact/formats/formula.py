"""Write a derived formula as text, LaTeX, Python, C or Fortran."""

import textwrap
from collections.abc import Callable
from typing import NamedTuple

from lagexact.errors import LagexactError
from lagexact.radial.formula import Branch, Case, Formula, Polynomial, Product


class Syntax(NamedTuple):
    number: str
    times: str
    power: str
    root: str
    quotient: str = "{}/({})"


_TEXT = Syntax("{}", "*", "{}^{}", "sqrt({})")
_LATEX = Syntax("{}", " ", "{{{}}}^{{{}}}", r"\sqrt{{{}}}", r"\frac{{{}}}{{{}}}")
_PYTHON = Syntax("{}", "*", "{}**{}", "")
_C = Syntax("{}.0L", "*", "powl({}, {})", "sqrtl({})")
_FORTRAN = Syntax("{}.0_wp", " * ", "{}**{}", "sqrt({})")
_PAPER_NAMES, _CODE_NAMES = ("n'", "n", "l"), ("d", "m", "k")
_RELATIONS = {">=": r"\ge", "==": "=", "<=": r"\le"}


def _raised(base: str, power: int, syntax: Syntax) -> str:
    return base if power == 1 else syntax.power.format(base, power)


def _polynomial(polynomial: Polynomial, names: tuple[str, ...], syntax: Syntax) -> str:
    text = ""
    for powers, coefficient in polynomial:
        factors = [_raised(name, power, syntax) for name, power in zip(names, powers) if power]
        factors = [syntax.number.format(abs(coefficient))] * (abs(coefficient) != 1 or not factors) + factors
        text += (" - " if coefficient < 0 else " + ") + syntax.times.join(factors)
    text = "-" * (text[1] == "-") + text[3:]
    return f"({text})" if len(polynomial) > 1 else text


def _sides(
    factors: dict[Polynomial, int], names: tuple[str, ...], syntax: Syntax, constant: tuple[int, int] = (1, 1)
) -> list[list[str]]:
    """The factors above the line, and those below it."""
    return [
        [syntax.number.format(number)] * (number != 1)
        + [
            _raised(_polynomial(f, names, syntax), sign * power, syntax)
            for f, power in factors.items()
            if sign * power > 0
        ]
        for sign, number in zip((1, -1), constant)
    ]


def _quotient(top: list[str], bottom: list[str], syntax: Syntax) -> str:
    above = syntax.times.join(top) or syntax.number.format(1)
    if syntax is not _LATEX and len(bottom) == 1:
        return f"{above}/{bottom[0]}"
    return syntax.quotient.format(above, syntax.times.join(bottom)) if bottom else above


def _product(product: Product, names: tuple[str, ...], syntax: Syntax, radicand: str = "") -> str:
    if not product.constant:
        return syntax.number.format(0)
    top, bottom = _sides(product.factors, names, syntax, abs(product.constant).as_integer_ratio())
    if product.rooted:
        above, below = _sides(product.rooted, names, syntax)
        radicand = _quotient(above, below, syntax)
    parts = [_quotient(top, bottom, syntax)] * bool(top or bottom or not radicand) + [
        syntax.root.format(radicand)
    ] * bool(radicand)
    return "-" * (product.constant < 0) + syntax.times.join(parts)


def _plus(name: str, offset: int) -> str:
    return f"{name} {'+' if offset > 0 else '-'} {abs(offset)}" if offset else name


def _factorials(branch: Branch, case: Case, delta: int, syntax: Syntax) -> str:
    """The radicand of a branch outside the band."""
    if branch.relation == "==":
        return ""
    states = [("n'", 2), ("n", 2 + 2 * delta)][:: 1 if branch.relation == ">=" else -1]
    (far, far_top), (near, near_top) = (
        (f"{n}!", f"({_plus(f'{n} + 2{syntax.times}l', shift) if case.onward else _plus(n, 2 * case.l + shift)})!")
        for n, shift in states
    )
    return _quotient([far, near_top], [near, far_top], syntax)


def _lines(formula: Formula, case: Case, syntax: Syntax) -> list[tuple[Branch, str]]:
    return [
        (b, _product(b.value, _PAPER_NAMES, syntax, _factorials(b, case, formula.delta, syntax))) for b in case.branches
    ]


def _title(formula: Formula) -> str:
    return f"<n', l| {formula.operator} |n, {_plus('l', formula.delta)}>"


def _validity(formula: Formula) -> str:
    return " or ".join(f"l {'>=' if case.onward else '='} {case.l}" for case in formula.cases)


def _text(formula: Formula) -> str:
    lines = [f"{_title(formula)} for Laguerre functions with b = 1"]
    for case in formula.cases:
        lines.append(f"for l {'>=' if case.onward else '='} {case.l}:")
        for branch, value in _lines(formula, case, _TEXT):
            condition = f"n' {branch.relation.replace('==', '=')} {_plus('n', branch.gap)}:"
            lines.append(f"  {condition:<14}{value}")
    if len(formula.cases) <= formula.cases[-1].l - max(0, -formula.delta):
        lines.append("For any other l the integral diverges.")
    return "\n".join(lines)


def _latex(formula: Formula) -> str:
    operator = formula.operator.replace("^", r"\^{}")
    left = rf"\langle n', l | \texttt{{{operator}}} | n, {_plus('l', formula.delta)} \rangle"
    blocks = []
    for case in formula.cases:
        rows = [
            f"  {value} & n' {_RELATIONS[b.relation]} {_plus('n', b.gap)}" for b, value in _lines(formula, case, _LATEX)
        ]
        body, relation = " \\\\\n".join(rows), _RELATIONS[">=" if case.onward else "=="]
        blocks.append(f"\\[ {left} = \\begin{{cases}}\n{body}\n\\end{{cases}} \\qquad (l {relation} {case.l}) \\]")
    return "\n".join(blocks)


def _program(formula: Formula, condition: str, statement: Callable[[Product, str], str], indent: str) -> str:
    """A line a branch; the first whose condition holds gives the result.

    `statement` gets the value, and for a branch outside the band the two numbers of factors in its root.
    """
    lines = []
    for case in formula.cases:
        for branch in case.branches:
            test = condition.format(">=" if case.onward else "==", case.l, branch.relation, branch.gap)
            counts = ["2*l + 2", _plus("2*l", 2 + 2 * formula.delta)][:: -1 if branch.relation == ">=" else 1]
            outside = branch.relation != "==" and branch.stable.constant
            near, far = ("n_bra", "n_ket") if branch.relation == "<=" else ("n_ket", "n_bra")
            text = statement(branch.stable, ", ".join(counts) if outside else "")
            lines.append(test + text.replace("NEAR", near).replace("FAR", far))
    return textwrap.indent("\n".join(lines), indent)


def _python(formula: Formula) -> str:
    def statement(product: Product, counts: str) -> str:
        if not product.constant:
            return "return 0.0"
        sides = _sides(product.factors, _CODE_NAMES, _PYTHON, product.constant.as_integer_ratio())
        parts = ["*".join(side) or "1" for side in (*sides, *_sides(product.rooted, _CODE_NAMES, _PYTHON))]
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
    """{_title(formula)} for Laguerre functions with b = 1. Valid for {_validity(formula)}."""
    n_bra, n_ket, l = map(operator.index, (n_bra, n_ket, l))
    if n_bra < 0 or n_ket < 0:
        raise ValueError("n must not be negative")
    k = l
{_program(formula, "if l {} {} and n_bra - n_ket {} {}:" + chr(10) + "    ", statement, "    ")}
    raise ValueError("the integral diverges, or has no ket, unless {_validity(formula)}")'''


def _compiled(syntax: Syntax, template: str) -> Callable[[Product, str], str]:
    def statement(product: Product, counts: str) -> str:
        return template.format(_product(product, _CODE_NAMES, syntax) + (f" * norms(m, d, {counts})" if counts else ""))

    return statement


def _c(formula: Formula) -> str:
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
    title = _title(formula).replace("*/", "* /")
    return f"""\
#include <math.h>

{norms * ("norms(" in body)}/* {title} for Laguerre functions with b = 1. NaN unless {_validity(formula)}. */
double element(int n_bra, int n_ket, int l)
{{
    long double k = l, m = 0, d = 0;
    (void)d; (void)k; (void)m;
    if (n_bra < 0 || n_ket < 0) return NAN;
{body}
    return NAN;
}}"""


def _fortran(formula: Formula) -> str:
    statement = _compiled(
        _FORTRAN, "then\n  m = NEAR\n  d = FAR - NEAR\n  element = real({}, kind(1.0d0))\n  return\nend if"
    )
    body = _program(formula, "if (l {} {} .and. n_bra - n_ket {} {}) ", statement, "  ")
    lines = (textwrap.wrap(line, 110, subsequent_indent=" " * 6, break_long_words=False) for line in body.split("\n"))
    body = "\n".join(" &\n".join(parts) for parts in lines)
    title = f"{_title(formula)} for Laguerre functions with b = 1. NaN unless {_validity(formula)}."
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


RENDERERS = {"text": _text, "latex": _latex, "python": _python, "c": _c, "fortran": _fortran}


def render(formula: Formula, language: str) -> str:
    if language not in RENDERERS:
        raise LagexactError(f"unknown format {language!r}; choose from {', '.join(RENDERERS)}")
    return RENDERERS[language](formula) + "\n"

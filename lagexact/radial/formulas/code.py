"""Write a derived formula as a Python function, and lay out the branches of any generated function."""

import textwrap
from collections.abc import Callable

from lagexact.radial.formulas.derive import FactoredValue, Formula
from lagexact.radial.formulas.expressions import Syntax, bracket_text, factor_lists, plus, validity

_PYTHON = Syntax("{}", "*", "{}**{}", "")
CODE_NAMES = "d", "m", "k"
"""What generated code calls the far index less the near one, the near index, and l."""


def program(formula: Formula, condition: str, statement: Callable[[FactoredValue, str], str], indent: str) -> str:
    """The body of a generated function, with a line for each branch.

    The first whose `condition` holds gives the result.

    `statement` writes what follows the condition. It gets the value and, for a branch outside the band, the numbers of
    factors above and below the line in its root. In its text, NEAR and FAR stand for the two indices.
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


def _outside(formula: Formula) -> str:
    """What is true of every element that the formula does not give."""
    return "this formula does not hold" if formula.finite_kets else "the integral diverges, or has no ket,"


def python_source(formula: Formula) -> str:
    """The source of a Python function `element(n_bra, n_ket, l)`, which works in integers until its last step."""

    def statement(product: FactoredValue, counts: str) -> str:
        if not product.constant:
            return "return 0.0"
        sides = factor_lists(product.factors, CODE_NAMES, _PYTHON, product.constant.as_integer_ratio())
        parts = ["*".join(side) or "1" for side in (*sides, *factor_lists(product.rooted, CODE_NAMES, _PYTHON))]
        if counts:
            indexed = zip(("m", "m + d"), counts.split(", "))
            parts[2:] = (f"math.perm({index} + {count}, {count})" for index, count in indexed)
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
{program(formula, "if l {} {} and n_bra - n_ket {} {}:" + chr(10) + "    ", statement, "    ")}
    raise ValueError("{_outside(formula)} unless {validity(formula)}")'''

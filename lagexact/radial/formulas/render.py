"""Write a derived formula as text or LaTeX, or hand it on to be written as code."""

from lagexact.errors import LagexactError
from lagexact.radial.formulas.code import python_source
from lagexact.radial.formulas.compiled import c_source, fortran_source
from lagexact.radial.formulas.derive import Branch, Formula, RangeOfL
from lagexact.radial.formulas.expressions import LATEX, Syntax, bracket_text, plus, product_text, quotient_text

_TEXT = Syntax("{}", "*", "{}^{}", "sqrt({})")
_PAPER_NAMES = "n'", "n", "l"
_LATEX_ESCAPES = str.maketrans({"^": r"\^{}", "_": r"\_"})
"""These are the only special characters of LaTeX that the text of an operator can hold."""
_RELATIONS = {">=": r"\ge", "==": "=", "<=": r"\le"}


def _factorials(branch: Branch, case: RangeOfL, delta: int, syntax: Syntax) -> str:
    """The ratio of factorials under the root of a branch outside the band, as text. Inside the band there is none."""
    if branch.relation == "==":
        return ""
    states = [("n'", 2), ("n", 2 + 2 * delta)][:: 1 if branch.relation == ">=" else -1]
    (far, far_top), (near, near_top) = (
        (f"{n}!", f"({plus(f'{n} + 2{syntax.times}l', shift) if case.onward else plus(n, 2 * case.l + shift)})!")
        for n, shift in states
    )
    return quotient_text([far, near_top], [near, far_top], syntax)


def _lines(formula: Formula, case: RangeOfL, syntax: Syntax) -> list[tuple[Branch, str]]:
    radicands = [_factorials(b, case, formula.delta, syntax) for b in case.branches]
    return [(b, product_text(b.value, _PAPER_NAMES, syntax, root)) for b, root in zip(case.branches, radicands)]


def _beyond_the_formula(formula: Formula) -> str:
    """The sentence on the values of l that have no case."""
    if not formula.finite_kets:
        return "For any other l the integral diverges."
    kets = ", and for ".join(f"n = {n} at l = {l}" for l, n in formula.finite_kets)
    return f"At any other l the integral is finite only for {kets}; `element` gives those values."


def _text(formula: Formula) -> str:
    lines = [f"{bracket_text(formula)} for Laguerre functions with b = 1"]
    for case in formula.cases:
        lines.append(f"for l {'>=' if case.onward else '='} {case.l}:")
        for branch, value in _lines(formula, case, _TEXT):
            condition = f"n' {branch.relation.replace('==', '=')} {plus('n', branch.gap)}:"
            lines.append(f"  {condition:<14}{value}")
    if len(formula.cases) <= formula.cases[-1].l - max(0, -formula.delta):
        lines.append(_beyond_the_formula(formula))
    return "\n".join(lines)


def _latex(formula: Formula) -> str:
    operator = formula.operator.translate(_LATEX_ESCAPES)
    left = rf"\langle n', l | \texttt{{{operator}}} | n, {plus('l', formula.delta)} \rangle"
    blocks = []
    for case in formula.cases:
        branches = _lines(formula, case, LATEX)
        rows = [f"  {value} & n' {_RELATIONS[b.relation]} {plus('n', b.gap)}" for b, value in branches]
        body, relation = " \\\\\n".join(rows), _RELATIONS[">=" if case.onward else "=="]
        blocks.append(f"\\[ {left} = \\begin{{cases}}\n{body}\n\\end{{cases}} \\qquad (l {relation} {case.l}) \\]")
    return "\n".join(blocks)


RENDERERS = {"text": _text, "latex": _latex, "python": python_source, "c": c_source, "fortran": fortran_source}


def render(formula: Formula, language: str) -> str:
    if language not in RENDERERS:
        raise LagexactError(f"unknown format {language!r}; choose from {', '.join(RENDERERS)}")
    return RENDERERS[language](formula) + "\n"

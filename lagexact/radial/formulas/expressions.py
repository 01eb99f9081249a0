"""The parts of a derived formula, in any syntax."""

from typing import NamedTuple

from lagexact.numbers.notation import signed_sum
from lagexact.radial.formulas.derive import FactoredValue, Formula, Polynomial


class Syntax(NamedTuple):
    """The templates with which one language writes a number, a product, a power, a root and a quotient."""

    number: str
    times: str
    power: str
    root: str
    quotient: str = "{}/({})"


LATEX = Syntax("{}", " ", "{{{}}}^{{{}}}", r"\sqrt{{{}}}", r"\frac{{{}}}{{{}}}")


def raised(base: str, power: int, syntax: Syntax) -> str:
    return base if power == 1 else syntax.power.format(base, power)


def _polynomial(polynomial: Polynomial, names: tuple[str, ...], syntax: Syntax) -> str:
    terms = []
    for powers, coefficient in polynomial:
        factors = [raised(name, power, syntax) for name, power in zip(names, powers) if power]
        if abs(coefficient) != 1 or not factors:
            factors.insert(0, syntax.number.format(abs(coefficient)))
        terms.append((coefficient < 0, syntax.times.join(factors)))
    text = signed_sum(terms)
    return f"({text})" if len(polynomial) > 1 else text


def factor_lists(
    factors: dict[Polynomial, int], names: tuple[str, ...], syntax: Syntax, constant: tuple[int, int] = (1, 1)
) -> list[list[str]]:
    """The texts of the factors above the line, and those below it. `names` are those of the three symbols."""
    above, below = ([] if number == 1 else [syntax.number.format(number)] for number in constant)
    for factor, power in factors.items():
        if power:
            (above if power > 0 else below).append(raised(_polynomial(factor, names, syntax), abs(power), syntax))
    return [above, below]


def quotient_text(top: list[str], bottom: list[str], syntax: Syntax) -> str:
    above = syntax.times.join(top) or syntax.number.format(1)
    if syntax is not LATEX and len(bottom) == 1:
        return f"{above}/{bottom[0]}"
    return syntax.quotient.format(above, syntax.times.join(bottom)) if bottom else above


def product_text(product: FactoredValue, names: tuple[str, ...], syntax: Syntax, radicand: str = "") -> str:
    """A factored value as text. If it has no root of its own, it is multiplied by the root of any `radicand`."""
    if not product.constant:
        return syntax.number.format(0)
    top, bottom = factor_lists(product.factors, names, syntax, abs(product.constant).as_integer_ratio())
    if product.rooted:
        above, below = factor_lists(product.rooted, names, syntax)
        radicand = quotient_text(above, below, syntax)
    parts = [syntax.root.format(radicand)] if radicand else []
    if top or bottom or not radicand:
        parts.insert(0, quotient_text(top, bottom, syntax))
    return ("-" if product.constant < 0 else "") + syntax.times.join(parts)


def plus(name: str, offset: int) -> str:
    """The text of name + offset."""
    return f"{name} {'+' if offset > 0 else '-'} {abs(offset)}" if offset else name


def bracket_text(formula: Formula) -> str:
    return f"<n', l| {formula.operator} |n, {plus('l', formula.delta)}>"


def validity(formula: Formula) -> str:
    """The text of the condition on l under which the formula holds."""
    return " or ".join(f"l {'>=' if case.onward else '='} {case.l}" for case in formula.cases)

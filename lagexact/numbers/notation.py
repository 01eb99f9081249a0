"""The text forms of an exact number: plain, Unicode and LaTeX, and the way back from text."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from gmpy2 import mpq, mpz

from lagexact import limits
from lagexact.errors import LagexactError
from lagexact.numbers.rational import brief, decimal_value

RootTerm = tuple[int, int, mpq]
"""(h, m, q) stands for q √m π^(h/2)."""


class Style(NamedTuple):
    """The templates with which one notation writes a root, a power of π, a product and a quotient."""

    root: str
    pi: str
    power: str
    times: str
    quotient: str
    group: str


PLAIN = Style("sqrt({})", "pi", "pi**{}", "*", "{}/{}", "({})")
UNICODE = Style("√{}", "π", "π^{}", "", "{}/{}", "({})")
LATEX = Style(r"\sqrt{{{}}}", r"\pi", r"\pi^{{{}}}", " ", r"\frac{{{}}}{{{}}}", "{}")


def _write_term(term: RootTerm, style: Style) -> str:
    h, m, q = term
    top = [] if abs(q.numerator) == 1 else [str(abs(q.numerator))]
    if m != 1:
        top.append(style.root.format(mpz(m)))
    bottom = [] if q.denominator == 1 else [str(q.denominator)]
    whole, half = divmod(abs(h), 2)
    side = top if h > 0 else bottom
    if whole:
        side.append(style.pi if whole == 1 else style.power.format(whole))
    if half:
        side.append(style.root.format(style.pi))
    above, below = style.times.join(top) or "1", style.times.join(bottom)
    if not bottom:
        return above
    return style.quotient.format(above, style.group.format(below) if len(bottom) > 1 else below)


def signed_sum(terms: Iterable[tuple[bool, str]]) -> str:
    """A sum as text. Each term is whether it is negative, and the text of its size."""
    text = "".join((" - " if is_negative else " + ") + size for is_negative, size in terms)
    return "-" + text[3:] if text.startswith(" - ") else text[3:] or "0"


def write(terms: tuple[RootTerm, ...], style: Style) -> str:
    """The sum of these terms as text."""
    return signed_sum((term[2] < 0, _write_term(term, style)) for term in terms)


_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_FACTOR = (
    rf"(?P<number>{_NUMBER})|sqrt\((?P<root>[0-9]+(?:/[0-9]+)?|pi)\)|pi(?:\^(?P<power>[0-9]{{1,6}}))?"
    r"|(?P<mark>[-+*/()])"
)


def read(text: str) -> list[tuple[int, mpq, mpq]]:
    """The terms (h, radicand, q), each for q √radicand π^(h/2), that plain or Unicode text spells.

    The radicands are rationals, and are not yet square-free.
    """
    error = LagexactError(f"{brief(text)} is not an exact number such as 3/2, sqrt(3)/3 or 8*sqrt(2)/(5*pi)")
    limits.require(len(text), 10 * limits.DIGITS, "the length of a number's text")
    source = re.sub(r"√([0-9]+|pi)", r"sqrt(\1)", text.replace("π", "pi")).replace("−", "-").replace("**", "^")
    terms = []
    h, radicand, q = 0, mpq(1), mpq(1)
    divide = grouped = False  # Whether the next factor divides, and whether it is inside /( ... ).
    needs_factor, position = True, 0
    for match in re.finditer(rf"\s*(?:{_FACTOR})\s*", source):
        mark = match["mark"]
        if match.start() != position or (mark and needs_factor and position and mark != "("):
            raise error
        if mark in ("+", "-") and not grouped:
            if position:
                terms.append((h, radicand, q))
            h, radicand, q, divide = 0, mpq(1), mpq(-1 if mark == "-" else 1), False
        elif mark == "(" and divide and needs_factor and not grouped or mark == ")" and grouped:
            grouped = divide = mark == "("
        elif mark == "/" and not grouped and position:
            divide = True
        elif mark and (mark != "*" or not position) or match["number"] and not needs_factor:
            raise error
        elif not mark:
            sign = -1 if divide else 1
            try:
                if match["number"]:
                    q *= mpq(decimal_value(match["number"]) or 0) ** sign
                elif match["root"] and match["root"] != "pi":
                    radicand *= mpq(match["root"]) ** sign
                else:
                    h += sign * (1 if match["root"] else 2 * int(match["power"] or 1))
            except ZeroDivisionError:
                raise LagexactError(f"{brief(text)} divides by zero") from None
            divide = grouped
        needs_factor, position = bool(mark) and mark != ")", match.end()
    if needs_factor or grouped or position != len(source):
        raise error
    return [*terms, (h, radicand, q)]

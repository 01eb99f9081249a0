"""Parse operator text into a tree. Text is never evaluated.

A tree is a nested tuple: ("number", value), (atom,), ("d", order), or (operation, *subtrees), where the
operation is "add", "mul", "pow" or a function's name.
"""

import re
from functools import lru_cache
from itertools import accumulate
from typing import Any, NoReturn

import parsy
from gmpy2 import mpq

from lagexact import limits
from lagexact.errors import LagexactError, LimitError
from lagexact.numbers.rational import decimal_value

Tree = tuple[Any, ...]

RADIAL_ATOMS = ("r", "p", "pi", "laplacian", "T3", "Tp", "Tm")
VECTOR_ATOMS = ("grad", "rvec", "L", "s", "J")
FUNCTIONS = {"exp": 1, "log": 1, "sqrt": 1, "adjoint": 1, "C": 1, "Y": 1, "dot": 2, "couple": 3}
MINUS_ONE: Tree = ("number", mpq(-1))

_ALIASES = {"ln": "log", "nabla": "grad", "gradient": "grad", "del": "grad", "d": "d/dr", "dr": "d/dr", "e": "exp"}
_LARGEST_NUMBER = 10**400


class _Mistake(Exception):
    """A syntax error at an offset of the text."""


def _unknown_name(name: str, offset: int) -> NoReturn:
    import difflib

    names = {known.lower(): known for known in (*RADIAL_ATOMS, *VECTOR_ATOMS, *FUNCTIONS, "d/dr")} | _ALIASES
    close = difflib.get_close_matches(name.lower(), names, 1, 0.5)
    advice = f"did you mean '{names[close[0]]}'?" if close else "the names are " + ", ".join(sorted({*names.values()}))
    raise _Mistake(f"unknown name '{name}'; {advice}", offset)


def _token(pattern: str, description: str) -> Any:
    return parsy.regex(pattern).desc(description) << parsy.regex(r"\s*")


def _number(text: str) -> Tree:
    value = mpq(decimal_value(text))
    if max(value.as_integer_ratio()) > _LARGEST_NUMBER:
        raise LimitError(f"the number {text[:40]} in the operator is past the limit of 400 digits")
    return "number", value


def _derivative(offset: int, text: str) -> Tree:
    orders = [int(order) for order in re.findall(r"[0-9]+", text)] or [1, 1]
    if len(orders) != 2 or orders[0] != orders[1]:
        raise _Mistake("the two orders of a derivative must be equal, as in d^2/dr^2", offset)
    return "d", orders[0]


def _signed(signs: list[str], tree: Tree) -> Tree:
    return ("mul", MINUS_ONE, tree) if (len(signs) - signs.count("+")) % 2 else tree


def _gather(operation: str, first: Tree, rest: list[Tree]) -> Tree:
    return (operation, first, *rest) if rest else first


def _tower(base: Tree, exponents: list[tuple[list[str], Tree]]) -> Tree:
    """Powers group from the right."""
    if not exponents:
        return base
    limits.require(len(exponents), 3, "the height of a tower of powers")
    return "pow", base, _signed(exponents[0][0], _tower(exponents[0][1], exponents[1:]))


def _grammar() -> Any:
    expression = parsy.forward_declaration()
    sign = _token(r"[-+−]", "'+' or '-'")
    opening, closing = _token(r"\(", "'('"), _token(r"\)", "')'")
    arguments = opening >> expression.sep_by(_token(",", "','"), min=1) << closing

    def named(found: tuple[int, str]) -> Any:
        offset, name = found
        if name in RADIAL_ATOMS or name in VECTOR_ATOMS:
            return parsy.success((name,))
        if name not in FUNCTIONS:
            _unknown_name(name, offset)

        def call(given: list[Tree]) -> Tree:
            if len(given) != FUNCTIONS[name]:
                raise _Mistake(f"{name} takes {FUNCTIONS[name]} argument(s), not {len(given)}", offset)
            return (name, *given)

        return arguments.map(call)

    order = r"(?:\s*(?:\^|\*\*)\s*)?[0-9]{1,9}"
    primary = parsy.alt(
        parsy.seq(parsy.index, _token(rf"d(?:{order})?\s*/\s*dr(?:{order})?(?![\w.])", "a name")).combine(_derivative),
        _token(r"(?>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)(?!\.)", "a number").map(_number),
        parsy.seq(parsy.index, _token(r"[^\W\d]\w*", "a name")).bind(named),
        opening >> expression << closing,
    )
    power = parsy.seq(primary, (_token(r"\^|\*\*", "'^'") >> parsy.seq(sign.many(), primary)).many()).combine(_tower)
    signed = parsy.seq(sign.many(), power).combine(_signed)
    factor = parsy.alt(
        _token(r"\*", "'*'") >> signed,
        (_token("/", "'/'") >> signed).map(lambda tree: ("pow", tree, MINUS_ONE)),
        power,
    )
    product = parsy.seq(parsy.success("mul"), signed, factor.many()).combine(_gather)
    term = parsy.seq(sign.times(1), product).combine(_signed)
    expression.become(parsy.seq(parsy.success("add"), product, term.many()).combine(_gather))
    return parsy.regex(r"\s*") >> expression


_GRAMMAR = _grammar()


@lru_cache(512)
def parse(text: str) -> Tree:
    limits.require(len(text), limits.TEXT_LENGTH, "the length of the operator text")
    depth = max(accumulate((c == "(") - (c == ")") for c in text), default=0)
    limits.require(depth, limits.NESTING, "the nesting of parentheses")
    if not text.strip():
        raise LagexactError("the operator is empty; write 1 for the overlap")
    try:
        return _GRAMMAR.parse(text)
    except parsy.ParseError as error:
        offset = error.index
        found = repr(text[offset]) if offset < len(text) else "the end"
        expected = sorted(name.replace("EOF", "the end") for name in error.expected)
        message = f"found {found}, but expected {' or '.join(expected)}"
    except _Mistake as mistake:
        message, offset = mistake.args
    start = max(0, offset - 50)
    line = re.sub(r"\s", " ", text[start : offset + 25])
    raise LagexactError(
        f"syntax error in the operator at column {offset + 1}: {message}\n  {line}\n  {' ' * (offset - start)}^"
    )


def unparse(tree: Tree, level: int = 0) -> str:
    """Text that parses to an equal operator. `level` is how tightly the surroundings bind."""
    kind, *parts = tree
    if kind == "number":
        text = str(parts[0])
        own = 3 if text.isdigit() else 0 if text.startswith("-") or " " in text else 1
    elif kind == "d":
        text, own = ("d/dr" if parts[0] == 1 else f"d^{parts[0]}/dr^{parts[0]}"), 1
    elif kind == "add":
        text, own = " + ".join(unparse(part) for part in parts).replace("+ -", "- "), 0
    elif kind == "mul" and parts[0] == MINUS_ONE:
        text, own = "-" + unparse(_gather("mul", parts[1], parts[2:]), 1), 0
    elif kind == "mul":
        text, own = unparse(parts[0], 1), 1
        for part in parts[1:]:
            inverse = part[0] == "pow" and part[2] == MINUS_ONE
            text += "/" + unparse(part[1], 2) if inverse else "*" + unparse(part, 1)
    elif kind == "pow":
        text, own = f"{unparse(parts[0], 3)}^{unparse(parts[1], 3)}", 2
    else:
        text, own = kind + (f"({', '.join(map(unparse, parts))})" if parts else ""), 3
    return f"({text})" if own < level else text

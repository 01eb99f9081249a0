"""Write a tree as text that has only one reading: in short, or with everything explicit, to show how it was read."""

import math
import re
from decimal import Decimal

from gmpy2 import mpq

from lagexact import limits
from lagexact.operators.tree import (
    MINUS_ONE,
    Atom,
    Call,
    Constant,
    Derivative,
    Named,
    OnParticle,
    Power,
    Product,
    Sum,
    Tree,
)

_SUM, _PRODUCT, _POWER, _PRIMARY = range(4)
"""How tightly a piece of text binds."""
_EULER, _ONE, _TWO = Atom("e"), Constant(mpq(1)), Constant(mpq(2))
_NUMBER = re.compile(r"(?<![\w.])(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_PLAIN_PLACES = 6
_TOTAL = re.compile(r"(?<!\w)([LJ])(?=\*\(\1 \+ 1\))")
"""The first factor of L*(L + 1), which has one reading only in brackets."""


def _is_divisor(tree: Tree) -> bool:
    return isinstance(tree, Power) and tree.exponent == MINUS_ONE


class _Writer:
    """It writes a tree as text, and collects the definitions for the `where` clause. `taken` are the names in use."""

    def __init__(self, taken: frozenset[str]) -> None:
        self.taken = set(taken)
        self.labels: dict[Named, str] = {}
        self.definitions: list[str] = []

    def _label(self, node: Named) -> str:
        """The name under which a definition is written.

        Operators that were put together may use one name for two things.
        """
        if node not in self.labels:
            definition, label = self.text(node.definition), node.name
            while label in self.taken:
                label += "_"
            self.taken.add(label)
            self.labels[node] = label
            self.definitions.append(f"{label} = {definition}")
        return self.labels[node]

    def _factor(self, tree: Tree) -> str:
        if _is_divisor(tree):
            return "/" + self.text(tree.children[0], _POWER)
        return "*" + self.text(tree, _PRODUCT)

    def _product(self, factors: tuple[Tree, ...]) -> str:
        return self.text(factors[0], _PRODUCT) + "".join(map(self._factor, factors[1:]))

    def _power(self, base: Tree, exponent: Tree) -> str:
        """The text of a power. Those that `doubts` would refuse in their short form get another."""
        if base == _EULER and exponent == _TWO:
            return "(e)^2"
        if type(base) is Named and "r" in exponent.names and self._label(base) == "e":
            return f"(e)^{self.text(exponent, _PRIMARY)}"
        is_doubtful = base == _EULER or exponent == _ONE
        return f"{self.text(base, _PRIMARY)}^{self.text(exponent, _PRIMARY + is_doubtful)}"

    def _bare(self, tree: Tree) -> tuple[str, int]:
        """The text of a node without parentheses around it, and how tightly that text binds."""
        match tree:
            case Constant(value):
                text = str(value)
                return text, _PRIMARY if text.isdigit() else _SUM if text.startswith("-") or " " in text else _PRODUCT
            case Atom(name):
                return name, _PRIMARY
            case OnParticle(name, Derivative(order)) if order > 1:
                return f"d^{order}/{name.partition('/')[2]}^{order}", _PRODUCT
            case OnParticle(name, Call("C" | "Y", (rank,))):
                return f"{name}({self.text(rank)})", _PRIMARY
            case OnParticle(name):
                return name, _PRODUCT if "/" in name else _PRIMARY
            case Named():
                return self._label(tree), _PRIMARY
            case Derivative(order):
                return ("d/dr" if order == 1 else f"d^{order}/dr^{order}"), _PRODUCT
            case Sum(terms):
                return " + ".join(map(self.text, terms)).replace("+ -", "- "), _SUM
            case Product(factors) if factors[0] == MINUS_ONE:
                return "-" + self.text(Product(factors[1:]) if factors[2:] else factors[1], _PRODUCT), _SUM
            case Product(factors):
                return _TOTAL.sub(r"(\1)", self._product(factors)), _PRODUCT
            case Power(base, exponent):
                return self._power(base, exponent), _POWER
            case Call(name, arguments):
                return f"{name}({', '.join(map(self.text, arguments))})", _PRIMARY

    def text(self, tree: Tree, surroundings: int = _SUM) -> str:
        """The text of a node, in parentheses if its `surroundings` bind more tightly than it does."""
        text, binding = self._bare(tree)
        return f"({text})" if binding < surroundings else text


def unparse(tree: Tree) -> str:
    """Text that parses to an equal operator."""
    writer = _Writer(tree.names)
    text = writer.text(tree)
    return f"{text} where {', '.join(writer.definitions)}" if writer.definitions else text


def _decimal_text(number: Decimal) -> str:
    """A positive decimal in its shortest usual form."""
    _, digits, exponent = number.as_tuple()
    assert isinstance(exponent, int)
    whole = "".join(map(str, digits))
    short = Decimal(f"{whole.rstrip('0') or 0}e{exponent + len(whole) - len(whole.rstrip('0'))}")
    return f"{short:f}" if abs(short.adjusted()) <= _PLAIN_PLACES else f"{short:e}".replace("+", "")


def _as_decimal(value: mpq) -> str | None:
    """A positive rational as a decimal number, or None if that does not end."""
    places = value.denominator.bit_length()
    if value <= 0 or 10**places % value.denominator:
        return None
    return _decimal_text(Decimal(f"{(value * 10**places).numerator}e-{places}"))


def _is_fraction_like(power: Tree, divisor: Tree) -> bool:
    """Whether the exponent and the divisor could be taken for a fraction, as in r^3/2."""
    match power, divisor:
        case Power(_, Constant(mpq() as top)), Power(Constant(mpq() as bottom), _) if _is_divisor(divisor):
            return top.denominator == bottom.denominator == 1 and math.gcd(int(top), int(bottom)) == 1
    return False


class _ExplicitWriter(_Writer):
    """It puts the definitions in, writes Euler's number with exp, and brackets each quotient that a factor follows."""

    def __init__(self) -> None:
        super().__init__(frozenset())

    def _product(self, factors: tuple[Tree, ...]) -> str:
        text = self.text(factors[0], _PRIMARY if factors[1:] and _is_fraction_like(*factors[:2]) else _PRODUCT)
        is_quotient = "/" in re.sub(r"\(.*\)", "", text)
        for factor in factors[1:]:
            text = f"({text})" if is_quotient else text
            text += self._factor(factor) if _is_divisor(factor) else "*" + self.text(factor, _POWER)
            is_quotient = _is_divisor(factor)
        return text

    def _bare(self, tree: Tree) -> tuple[str, int]:
        match tree:
            case Named(_, definition) if not isinstance(tree, OnParticle):
                return self._bare(definition)
            case Product((Product((sign, first)), *rest)) if sign == MINUS_ONE:
                return self._bare(Product((MINUS_ONE, Product((first, *rest)))))
            case Constant(mpq() as value) if text := _as_decimal(value):
                return text, _PRIMARY
            case Atom("e"):
                return "exp(1)", _PRIMARY
            case Power(Atom("e"), exponent):
                return f"exp({self.text(exponent)})", _PRIMARY
        return super()._bare(tree)


def explicit(tree: Tree) -> str:
    """The operator with its parameters put in, and every product and bracket explicit.

    One that would be huge keeps all its names.
    """
    return _ExplicitWriter().text(tree) if tree.size <= limits.TEXT_LENGTH else unparse(tree)


def says_more(reading: str, typed: str) -> bool:
    """Whether an `explicit` reading has anything that the typed text lacks.

    The way to write a number does not count, nor do the brackets around a lone exponent or derivative.
    """

    def plain(text: str) -> str:
        text = _NUMBER.sub(lambda number: _decimal_text(Decimal(number[0])), text.replace("**", "^"))
        text = re.sub(r"\^\((-?[0-9.]+)\)(?!/)", r"^\1", "".join(text.split()))
        return re.sub(r"\((d[0-9^]*/dr[0-9^]*)\)", r"\1", text)

    remaining = iter(plain(typed))
    return not all(character in remaining for character in plain(reading))

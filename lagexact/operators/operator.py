"""Operators as Python objects."""

from __future__ import annotations

import numbers
from typing import Any

from lagexact.bases.channel import Channel
from lagexact.errors import LagexactError
from lagexact.numbers.exact import Exact, simplest
from lagexact.numbers.rational import brief
from lagexact.operators.expand import ANGULAR, SYMBOL_B, SYMBOL_L, expand, mentions
from lagexact.operators.grammar import MINUS_ONE, Tree, parse, unparse


class Operator:
    """An operator, from text or a number. `*` composes, and the rightmost factor acts first.

    Radial operators are equal if they act alike for every l, length and basis. Operators with an angular
    part are equal only if they are written alike.

    >>> r, d = Operator("r"), Operator("d/dr")
    >>> d.commutator(r) == 1
    True
    >>> (r * d).adjoint() == -r * d - 1
    True
    """

    __slots__ = ("_tree",)

    def __init__(self, operator: Any) -> None:
        self._tree = tree_of(operator)

    def adjoint(self) -> Operator:
        """The formal adjoint. It gives the transposed matrix wherever the boundary terms vanish."""
        return from_tree(("adjoint", self._tree))

    def commutator(self, other: Any) -> Operator:
        return self * other - Operator(other) * self

    def __add__(self, other: Any) -> Operator:
        return _join("add", self._tree, tree_of(other))

    def __radd__(self, other: Any) -> Operator:
        return Operator(other) + self

    def __sub__(self, other: Any) -> Operator:
        return self + -Operator(other)

    def __rsub__(self, other: Any) -> Operator:
        return Operator(other) - self

    def __neg__(self) -> Operator:
        return _join("mul", MINUS_ONE, self._tree)

    def __mul__(self, other: Any) -> Operator:
        return _join("mul", self._tree, tree_of(other))

    def __rmul__(self, other: Any) -> Operator:
        return Operator(other) * self

    def __truediv__(self, other: Any) -> Operator:
        return self * Operator(other) ** -1

    def __rtruediv__(self, other: Any) -> Operator:
        return Operator(other) / self

    def __pow__(self, exponent: Any) -> Operator:
        return from_tree(("pow", self._tree, tree_of(exponent)))

    def _key(self) -> Any:
        if mentions(self._tree, ANGULAR):
            return self._tree
        bases = ("laguerre", "sturmian", "oscillator")
        forms = tuple(expand(self._tree, Channel(basis, SYMBOL_L, SYMBOL_B)) for basis in bases)
        value = forms[0].as_constant() if len(set(forms)) == 1 else None
        return forms if value is None else value

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Operator | Exact | numbers.Rational):
            return NotImplemented
        return self._key() == Operator(other)._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __str__(self) -> str:
        return unparse(self._tree)

    def __repr__(self) -> str:
        return f"Operator('{self}')"


def tree_of(operator: Any) -> Tree:
    if isinstance(operator, str):
        return parse(operator)
    if isinstance(operator, Operator):
        return operator._tree
    if isinstance(operator, Exact | numbers.Real):
        return "number", simplest(Exact(operator))
    raise LagexactError(f"an operator must be text, a number or an Operator, not {brief(operator)}")


def from_tree(tree: Tree) -> Operator:
    operator = object.__new__(Operator)
    operator._tree = tree
    return operator


def _join(operation: str, *trees: Tree) -> Operator:
    """Keep a long sum or product flat, so that its tree stays shallow."""
    return from_tree((operation, *(part for tree in trees for part in (tree[1:] if tree[0] == operation else [tree]))))

"""An operator as it was written: a tree of typed nodes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property

from gmpy2 import mpq

from lagexact.numbers.exact import Real

RADIAL_ATOMS = ("r", "p", "l", "pi", "e", "i", "laplacian", "T3", "Tp", "Tm")
_DIFFERENTIATING = ("laplacian", "T3", "Tp", "Tm")
VECTOR_ATOMS = ("grad", "rvec", "L", "s", "J")
EXTREMES = ("min", "max")
"""These take two arguments in a tree. The text may give them more."""
ELEMENTARY = (
    "exp", "log", "ln", "sqrt", "sin", "cos", "tan", "sinh", "cosh", "tanh", "sech", "coth", "atan", "asinh", "erf",
    "erfc", "step", "delta", "abs", "sign", *EXTREMES,
)  # fmt: skip
ARGUMENT_COUNTS = {name: 1 + (name in EXTREMES) for name in ELEMENTARY}
ARGUMENT_COUNTS |= {"adjoint": 1, "C": 1, "Y": 1, "dot": 2, "couple": 3}
ANGULAR = frozenset((*VECTOR_ATOMS, "C", "Y", "dot", "couple"))


@dataclass(frozen=True, eq=False)
class Node:
    """A node of the tree.

    Nodes are keys of caches, and a named one may be shared, so each keeps what it has computed.
    """

    @property
    def children(self) -> tuple[Tree, ...]:
        return ()

    @cached_property
    def _values(self) -> tuple[object, ...]:
        return tuple(getattr(self, field.name) for field in fields(self))

    @cached_property
    def _hash(self) -> int:
        return hash((type(self).__name__, self._values))

    @cached_property
    def names(self) -> frozenset[str]:
        """Every built-in atom and function in the tree."""
        named_here = [self.name] if isinstance(self, Atom | Call) else []
        return frozenset(named_here).union(*(child.names for child in self.children))

    @cached_property
    def particles(self) -> frozenset[int]:
        """The particles on which a two-body operator acts. A one-body operator names none."""
        named_here = [self.particle] if isinstance(self, OnParticle) else []
        return frozenset(named_here).union(*(child.particles for child in self.children))

    @cached_property
    def has_derivative(self) -> bool:
        """Whether it differentiates in r, as d/dr, the laplacian and the ladder operators do."""
        is_own = isinstance(self, Derivative) or isinstance(self, Atom) and self.name in _DIFFERENTIATING
        return is_own or any(child.has_derivative for child in self.children)

    @cached_property
    def size(self) -> int:
        """The number of nodes, with each definition put in wherever it is used."""
        return 1 + sum(child.size for child in self.children)

    @cached_property
    def depth(self) -> int:
        return 1 + max((child.depth for child in self.children), default=0)

    @property
    def is_angular(self) -> bool:
        """Whether the operator acts on angles or on spin."""
        return not ANGULAR.isdisjoint(self.names)

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Node) or self is other:
            return self is other
        return type(self) is type(other) and self._hash == other._hash and self._values == other._values

    def __reduce__(self) -> tuple[type[Node], tuple[object, ...]]:
        return type(self), self._values


@dataclass(frozen=True, eq=False)
class Constant(Node):
    """An exact number."""

    value: Real


@dataclass(frozen=True, eq=False)
class Atom(Node):
    """A built-in name that takes no argument, such as r, laplacian or grad."""

    name: str


@dataclass(frozen=True, eq=False)
class Derivative(Node):
    """The operator (d/dr)^order."""

    order: int


@dataclass(frozen=True, eq=False)
class Sum(Node):
    """A sum. A term that is subtracted is a product with −1."""

    terms: tuple[Tree, ...]

    @property
    def children(self) -> tuple[Tree, ...]:
        return self.terms


@dataclass(frozen=True, eq=False)
class Product(Node):
    """A composition: the last factor acts first."""

    factors: tuple[Tree, ...]

    @property
    def children(self) -> tuple[Tree, ...]:
        return self.factors


@dataclass(frozen=True, eq=False)
class Power(Node):
    """base^exponent. A quotient is a product with a power −1."""

    base: Tree
    exponent: Tree

    @property
    def children(self) -> tuple[Tree, ...]:
        return self.base, self.exponent


@dataclass(frozen=True, eq=False)
class Call(Node):
    """A built-in function with its arguments, such as exp(...) or dot(..., ...)."""

    name: str
    arguments: tuple[Tree, ...]

    @property
    def children(self) -> tuple[Tree, ...]:
        return self.arguments


@dataclass(frozen=True, eq=False)
class Named(Node):
    """A name that `where` defines."""

    name: str
    definition: Tree

    @property
    def children(self) -> tuple[Tree, ...]:
        return (self.definition,)


@dataclass(frozen=True, eq=False)
class OnParticle(Named):
    """A built-in operator that acts on `particle` 1 or 2, such as grad1. That of r12 and of contact is BOTH."""

    particle: int


BOTH = 12
Tree = Constant | Atom | Derivative | Sum | Product | Power | Call | Named
MINUS_ONE = Constant(mpq(-1))


def sum_of(*trees: Tree) -> Tree:
    """The sum of some trees. Sums among them are merged into it, so that a long sum stays shallow."""
    terms = tuple(term for tree in trees for term in (tree.terms if isinstance(tree, Sum) else [tree]))
    return Sum(terms) if len(terms) > 1 else terms[0]


def product_of(*trees: Tree) -> Tree:
    """The product of some trees, with the products among them merged into it."""
    factors = tuple(factor for tree in trees for factor in (tree.factors if isinstance(tree, Product) else [tree]))
    return Product(factors) if len(factors) > 1 else factors[0]


def extreme_of(name: str, trees: Sequence[Tree]) -> Tree:
    """The min or the max of some trees, as calls with two arguments each."""
    half = len(trees) // 2
    return Call(name, (extreme_of(name, trees[:half]), extreme_of(name, trees[half:]))) if half else trees[0]

"""An operator's tree as a spherical tensor: its rank and parity, and how it is built."""

from dataclasses import dataclass
from functools import lru_cache

from gmpy2 import mpq

from lagexact import limits
from lagexact.errors import LagexactError
from lagexact.numbers.exact import Exact
from lagexact.numbers.rational import whole
from lagexact.operators.expand import constant
from lagexact.operators.tree import Atom, Call, Constant, Named, Power, Product, Sum, Tree
from lagexact.operators.writing import unparse


@dataclass(frozen=True, eq=False)
class Tensor:
    """A spherical tensor. `parities` are those of its terms, with 0 for even, and it changes l by at most `reach`."""

    rank: int
    parities: frozenset[int]
    reach: int


@dataclass(frozen=True, eq=False)
class RadialFactor(Tensor):
    """An operator in r alone, which is a scalar."""

    tree: Tree


@dataclass(frozen=True, eq=False)
class Primitive(Tensor):
    """One of the built-in tensors: grad, rvec, L, s, J, C or Y."""

    name: str


@dataclass(frozen=True, eq=False)
class TensorSum(Tensor):
    """A sum of tensors of one rank."""

    terms: tuple[Tensor, ...]


@dataclass(frozen=True, eq=False)
class Coupled(Tensor):
    """The product [first ⊗ second] that is coupled to the tensor's rank."""

    first: Tensor
    second: Tensor


@dataclass(frozen=True, eq=False)
class Adjoint(Tensor):
    """The adjoint of a tensor T, whose components are (−1)^q (T_(−q))†."""

    of: Tensor


class NoSingleRankError(LagexactError):
    """A sum or a product of tensors that is not itself a tensor of one rank."""


def _radial(tree: Tree) -> Tensor:
    return RadialFactor(0, frozenset([0]), 0, tree)


def _couple(a: Tensor, b: Tensor, rank: int) -> Tensor:
    if not abs(a.rank - b.rank) <= rank <= a.rank + b.rank:
        raise LagexactError(f"tensors of ranks {a.rank} and {b.rank} cannot couple to rank {rank}")
    parities = frozenset(x ^ y for x in a.parities for y in b.parities)
    return Coupled(rank, parities, min(a.reach + b.reach, rank + 1), a, b)


def _dot(a: Tensor, b: Tensor) -> Tensor:
    """The scalar product A·B = (−1)^k √(2k + 1) [A ⊗ B]_0 of two tensors of rank k."""
    if a.rank != b.rank:
        raise LagexactError(f"dot needs two tensors of equal rank, not of ranks {a.rank} and {b.rank}")
    return _couple(_radial(Constant(Exact.sqrt(2 * a.rank + 1) * (-1) ** a.rank)), _couple(a, b, 0), 0)


def _product(factors: list[Tensor]) -> Tensor:
    """A plain product, in which at most one factor may have a rank above 0."""
    if len(factors) == 1:
        return factors[0]
    a, b = _product(factors[: len(factors) // 2]), _product(factors[len(factors) // 2 :])
    if a.rank and b.rank:
        raise NoSingleRankError("a product of two tensors of nonzero rank needs couple(A, B, k) or dot(A, B)")
    return _couple(a, b, a.rank + b.rank)


def count_of(tree: Tree, name: str, limit: int = limits.RANK) -> int:
    """The value of a tree that must be a whole number from 0 to `limit`. `name` is what an error calls it."""
    return whole(constant(tree, name), name, 0, limit)


def _power(base: Tensor, exponent: Tree) -> Tensor:
    """A whole power of a tensor. An even one is a power of its dot product with itself."""
    count = count_of(exponent, "the power of a tensor", limits.DERIVATIVE_ORDER)
    if base.rank and count % 2 == 0:
        base, count = _dot(base, base), count // 2
    return _product([base] * count) if count else _radial(Constant(mpq(1)))


def _total(tree: Sum) -> Tensor:
    terms = tuple(map(tensor_of, tree.terms))
    ranks = sorted({term.rank for term in terms})
    if len(ranks) > 1:
        raise NoSingleRankError(f"the terms of a sum must have equal rank, but {unparse(tree)} mixes ranks {ranks}")
    parities = frozenset[int]().union(*(term.parities for term in terms))
    return TensorSum(ranks[0], parities, max(term.reach for term in terms), terms)


@lru_cache(256)
def tensor_of(tree: Tree) -> Tensor:
    """The tensor that a tree stands for. It raises if the tree has no single rank."""
    match tree:
        case _ if not tree.is_angular:
            return _radial(tree)
        case Named(_, definition):
            return tensor_of(definition)
        case Atom(name):
            moves = int(name in ("grad", "rvec"))
            return Primitive(1, frozenset([moves]), moves, name)
        case Call("C" | "Y" as name, (argument,)):
            rank = count_of(argument, f"the rank of {name}")
            return Primitive(rank, frozenset([rank % 2]), rank, name)
        case Call("couple", (a, b, coupled_rank)):
            return _couple(tensor_of(a), tensor_of(b), count_of(coupled_rank, "the rank of a coupled product"))
        case Call("dot", (a, b)):
            return _dot(tensor_of(a), tensor_of(b))
        case Call("adjoint", (argument,)):
            inner = tensor_of(argument)
            return Adjoint(inner.rank, inner.parities, inner.reach, inner)
        case Power(base, exponent):
            return _power(tensor_of(base), exponent)
        case Sum():
            return _total(tree)
        case Product(factors):
            return _product([tensor_of(factor) for factor in factors])
    raise LagexactError(f"{unparse(tree)} takes a function of an operator that acts on angles or spin")

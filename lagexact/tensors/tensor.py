"""Spherical tensors, and their reduced elements between angular states.

Such an element is still an operator in r, so it is a normal form, which the radial routes then integrate.
Everything here is in Edmonds' convention.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

from gmpy2 import mpq

from lagexact import limits
from lagexact.bases.channel import Channel
from lagexact.errors import LagexactError
from lagexact.numbers.exact import SQRT_PI, ZERO, Exact
from lagexact.numbers.rational import whole
from lagexact.operators.expand import ANGULAR, constant, expand, mentions
from lagexact.operators.form import INVERSE_R, D, Form, R
from lagexact.operators.grammar import Tree, unparse
from lagexact.tensors.wigner import is_triangle, phase, six_j, three_j


class Angular(NamedTuple):
    """l, and 2j for a state with spin."""

    l: Any
    twice_j: int | None = None

    @property
    def twice(self) -> Any:
        """Twice the total angular momentum."""
        return 2 * self.l if self.twice_j is None else self.twice_j


class Tensor(NamedTuple):
    """kind is "radial" (parts holds a tree), an atom, "sum", "couple" or "adjoint".

    `parities` are those of its terms, 0 for even. `reach` bounds the change in l.
    """

    kind: str
    rank: int
    parities: frozenset[int]
    reach: int
    parts: tuple[Any, ...] = ()


def _radial(tree: Tree) -> Tensor:
    return Tensor("radial", 0, frozenset([0]), 0, (tree,))


def _couple(a: Tensor, b: Tensor, rank: int) -> Tensor:
    if not abs(a.rank - b.rank) <= rank <= a.rank + b.rank:
        raise LagexactError(f"tensors of ranks {a.rank} and {b.rank} cannot couple to rank {rank}")
    parities = frozenset(x ^ y for x in a.parities for y in b.parities)
    return Tensor("couple", rank, parities, min(a.reach + b.reach, rank + 1), (a, b))


def _dot(a: Tensor, b: Tensor) -> Tensor:
    if a.rank != b.rank:
        raise LagexactError(f"dot needs two tensors of equal rank, not of ranks {a.rank} and {b.rank}")
    return _couple(_radial(("number", Exact.sqrt(2 * a.rank + 1) * (-1) ** a.rank)), _couple(a, b, 0), 0)


def _product(factors: list[Tensor]) -> Tensor:
    if len(factors) == 1:
        return factors[0]
    a, b = _product(factors[: len(factors) // 2]), _product(factors[len(factors) // 2 :])
    if a.rank and b.rank:
        raise LagexactError("a product of two tensors of nonzero rank needs couple(A, B, k) or dot(A, B)")
    return _couple(a, b, a.rank + b.rank)


def _count(tree: Tree, name: str, limit: int = limits.RANK) -> int:
    return whole(constant(tree, name), name, 0, limit)


@lru_cache(256)
def tensor_of(tree: Tree) -> Tensor:
    kind, *parts = tree
    if not mentions(tree, ANGULAR):
        return _radial(tree)
    if not parts:
        moves = int(kind in ("grad", "rvec"))
        return Tensor(kind, 1, frozenset([moves]), moves)
    if kind in ("C", "Y"):
        rank = _count(parts[0], f"the rank of {kind}")
        return Tensor(kind, rank, frozenset([rank % 2]), rank)
    if kind == "pow":
        base, count = tensor_of(parts[0]), _count(parts[1], "the power of a tensor", limits.DERIVATIVE_ORDER)
        if base.rank and count % 2 == 0:
            base, count = _dot(base, base), count // 2
        return _product([base] * count) if count else _radial(("number", mpq(1)))
    if kind == "couple":
        return _couple(tensor_of(parts[0]), tensor_of(parts[1]), _count(parts[2], "the rank of a coupled product"))
    tensors = [tensor_of(part) for part in parts]
    if kind == "add":
        ranks = sorted({tensor.rank for tensor in tensors})
        if len(ranks) > 1:
            raise LagexactError(f"the terms of a sum must have equal rank, but {unparse(tree)} mixes ranks {ranks}")
        parities = frozenset().union(*(tensor.parities for tensor in tensors))
        return Tensor("sum", ranks[0], parities, max(tensor.reach for tensor in tensors), tuple(tensors))
    if kind == "adjoint":
        return tensors[0]._replace(kind="adjoint", parts=(tensors[0],))
    if kind not in ("mul", "dot"):
        raise LagexactError(f"{kind} cannot take an operator that acts on angles or spin")
    return _product(tensors) if kind == "mul" else _dot(*tensors)


def _hat(twice: Any) -> Exact:
    return Exact.sqrt(twice + 1)


def _vector_norm(twice: int) -> Exact:
    """⟨j‖J‖j⟩ = √(j (j + 1) (2j + 1))."""
    return Exact.sqrt(mpq(twice * (twice + 2) * (twice + 1), 4))


def racah_c(l_bra: int, k: int, l: int) -> Exact:
    """⟨l'‖C_k‖l⟩."""
    return three_j(2 * l_bra, 2 * k, 2 * l, 0, 0, 0) * _hat(2 * l_bra) * _hat(2 * l) * (-1) ** l_bra


def _orbital(tensor: Tensor, l_bra: int, l: int) -> Form:
    if tensor.kind == "L":
        return Form.constant(_vector_norm(2 * l))
    angular = racah_c(l_bra, tensor.rank, l)
    if tensor.kind == "grad":
        return (D + INVERSE_R * (-l - 1 if l_bra > l else l)) * angular
    if tensor.kind == "Y":
        angular *= _hat(2 * tensor.rank) / (2 * SQRT_PI)
    return (R if tensor.kind == "rvec" else Form.constant(1)) * angular


def _allows(tensor: Tensor, bra: Angular, ket: Angular) -> bool:
    return (
        abs(bra.l - ket.l) <= tensor.reach
        and (bra.l - ket.l) % 2 in tensor.parities
        and (is_triangle(bra.twice, 2 * tensor.rank, ket.twice) if tensor.rank else bra.twice == ket.twice)
    )


def _neighbours(tensor: Tensor, state: Angular) -> Iterator[Angular]:
    for l in range(max(0, state.l - tensor.reach), state.l + tensor.reach + 1):
        for twice_j in (None,) if state.twice_j is None else (2 * l - 1, 2 * l + 1):
            if twice_j != -1:
                yield Angular(l, twice_j)


class Reducer:
    """Reduced elements for kets of one basis and length. `laplacian` and the generators take the l they act on."""

    def __init__(self, channel: Channel, l: Any, dimension: int = 3) -> None:
        self._channel, self._shift, self._gamma = channel, channel.l - l, mpq(dimension - 1, 2)
        self._known: dict[tuple[int, Angular, Angular], Form] = {}

    def element(self, tensor: Tensor, bra: Angular, ket: Angular) -> Form:
        if not _allows(tensor, bra, ket):
            return Form()
        key = id(tensor), bra, ket
        if key not in self._known:
            limits.require(len(self._known), limits.ANGULAR_STEPS, "the number of steps in the angular algebra")
            self._known[key] = self._allowed(tensor, bra, ket)
        return self._known[key]

    def radial(self, tensor: Tensor, l: Any) -> Form:
        return expand(tensor.parts[0], self._channel._replace(l=l + self._shift), self._gamma)

    def _allowed(self, tensor: Tensor, bra: Angular, ket: Angular) -> Form:
        kind, rank, twice_bra, twice_ket = tensor.kind, 2 * tensor.rank, bra.twice, ket.twice
        if kind == "radial":
            return self.radial(tensor, ket.l) * _hat(twice_ket)
        if kind == "sum":
            return sum((self.element(part, bra, ket) for part in tensor.parts), Form())
        if kind == "adjoint":
            return self.element(tensor.parts[0], ket, bra).adjoint() * phase(twice_bra - twice_ket)
        if kind == "couple":  # Racah's formula: Edmonds (7.1.1).
            (a, b), total = tensor.parts, Form()
            for middle in _neighbours(b, ket):
                if _allows(a, bra, middle) and _allows(b, middle, ket):
                    weight = six_j(2 * a.rank, 2 * b.rank, rank, twice_ket, twice_bra, middle.twice)
                    total += self.element(a, bra, middle) * self.element(b, middle, ket) * weight
            return total * (_hat(rank) * phase(rank + twice_bra + twice_ket))
        if kind == "J":
            return Form.constant(_vector_norm(twice_ket) if bra == ket else ZERO)
        if ket.twice_j is None:
            return _orbital(tensor, bra.l, ket.l)
        hats = _hat(twice_bra) * _hat(twice_ket)
        if kind == "s":  # Edmonds (7.1.8).
            weight = six_j(1, twice_bra, 2 * ket.l, twice_ket, 1, 2) * phase(2 * ket.l + twice_bra + 3)
            return Form.constant(hats * weight * _vector_norm(1))
        weight = six_j(2 * bra.l, twice_bra, 1, twice_ket, 2 * ket.l, rank)  # Edmonds (7.1.7).
        return _orbital(tensor, bra.l, ket.l) * (hats * weight * phase(2 * bra.l + 1 + twice_ket + rank))

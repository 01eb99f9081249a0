"""Turn a reduced element into a radial operator, from one component of the tensor between states |l m_l m_s⟩.

No 6j symbol enters, and no reduced element of a factor. So this shares no formula with `tensors`. Each coefficient x is
kept as its signed square x |x|, which is rational.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

from flint import arb
from gmpy2 import mpq

from lagexact.errors import LimitError
from lagexact.numbers.balls import precision
from lagexact.numbers.rational import Rational
from lagexact.operators.tree import (
    MINUS_ONE,
    Atom,
    Call,
    Constant,
    Named,
    Power,
    Product,
    Sum,
    Tree,
    product_of,
    sum_of,
)
from lagexact.referee.spelling import D, R, RadialKet, adjoint, laplacian, monomial, parts, spelled
from lagexact.referee.states import BasisFamily
from lagexact.referee.values import value_at, whole_number

_HALF = mpq(1, 2)
_COMPARING_BITS = 256


class Shell(NamedTuple):
    """The l of a state, and its j if it has spin."""

    l: Rational
    j: Rational | None = None

    @property
    def total(self) -> Rational:
        """The total angular momentum."""
        return self.l if self.j is None else self.j


class Projection(NamedTuple):
    """The state |l m_l m_s⟩. `spin` is m_s, which is 0 for a state with no spin."""

    l: Rational
    m: Rational
    spin: Rational


Image = dict[Projection, Tree]
"""What an operator makes of one angular state: the radial operator that leads to each state."""


def _factorial(x: Rational) -> int:
    return math.factorial(int(x))


def coupling_square(j1: Rational, m1: Rational, j2: Rational, m2: Rational, j: Rational) -> mpq:
    """The signed square of ⟨j1 m1; j2 m2|j, m1 + m2⟩, by Racah's sum."""
    m = m1 + m2
    above = (j1 + j2 - j, j1 - j2 + j, j2 - j1 + j, j1 + m1, j1 - m1, j2 + m2, j2 - m2, j + m, j - m)
    if min(above) < 0:
        return mpq(0)
    total = mpq(0)
    for k in range(int(j1 + j2 - j) + 1):
        below = (k, j1 + j2 - j - k, j1 - m1 - k, j2 + m2 - k, j - j2 + m1 + k, j - j1 - m2 + k)
        total += mpq((-1) ** k, math.prod(map(_factorial, below))) if min(below) >= 0 else 0
    return total * abs(total) * (2 * j + 1) * math.prod(map(_factorial, above)) / _factorial(j1 + j2 + j + 1)


def _root(signed_square: Rational) -> Tree:
    """The tree of the number that has this signed square."""
    root = Call("sqrt", (Constant(abs(mpq(signed_square))),))
    return root if signed_square > 0 else product_of(MINUS_ONE, root)


def whole_count(tree: Tree) -> int:
    if (value := whole_number(tree)) is None:
        raise LimitError("quadrature needs a plain number for the rank or the power of a tensor")
    return value


@lru_cache(1024)
def rank_of(tree: Tree) -> int:
    """The rank of a tensor."""
    match tree:
        case _ if not tree.is_angular:
            return 0
        case Atom():
            return 1
        case Call("C" | "Y" | "couple", arguments):
            return whole_count(arguments[-1])
        case Call("dot"):
            return 0
        case Product(factors):
            return sum(map(rank_of, factors))
        case Power(base, exponent):
            return rank_of(base) * (whole_count(exponent) % 2)
    return rank_of(tree.children[0])


def _momentum_component(j: Rational, m: Rational, q: int) -> mpq:
    """The signed square of ⟨j, m + q|J_q|j m⟩."""
    return mpq(m * abs(mpq(m))) if not q else -q * (j * (j + 1) - m * (m + q)) * _HALF


def _primitive(name: str, rank: int, q: int, state: Projection) -> Iterator[tuple[Projection, mpq, Tree]]:
    """The terms of component q of a built-in tensor on one state.

    Each is the state that it leads to, the signed square of its coefficient, and its radial operator.
    """
    l, m, spin = state
    if name in ("L", "J"):
        yield Projection(l, m + q, spin), _momentum_component(l, m, q), Constant(1)
    if name in ("s", "J") and spin:
        yield Projection(l, m, spin + q), _momentum_component(_HALF, spin, q), Constant(1)
    for end in () if name in ("L", "s", "J") else range(abs(int(l) - rank), int(l) + rank + 1):
        gaunt = coupling_square(l, 0, rank, 0, end) * coupling_square(l, m, rank, q, end) * (2 * l + 1) / (2 * end + 1)
        harmonic = product_of(_root(mpq(2 * rank + 1, 4)), Power(Atom("pi"), Constant(-_HALF)))
        gradient = Sum((D, monomial(-l - 1 if end > l else l, -1)))
        radial: dict[str, Tree] = {"C": Constant(1), "Y": harmonic, "rvec": R, "grad": gradient}
        yield Projection(end, m + q, spin), gaunt, radial[name]


def _with_p_at(tree: Tree, value: int) -> Tree:
    """The tree with a number in place of p."""
    match tree:
        case Atom("p"):
            return Constant(value)
        case Sum(children) | Product(children):
            return type(tree)(tuple(_with_p_at(child, value) for child in children))
        case Power(base, exponent):
            return Power(_with_p_at(base, value), exponent)
        case Call(name, (argument,)):
            return Call(name, (_with_p_at(argument, value),))
    return tree


def _as_kinetic(function: Tree, l: Rational) -> Tree:
    """A function a + c p² of p, written as a − c laplacian. Any other function is refused."""
    constant = _with_p_at(function, 0)
    slope = sum_of(_with_p_at(function, 1), product_of(MINUS_ONE, constant))
    with precision(_COMPARING_BITS):
        for p in map(arb, (2, 3)):
            misfit = value_at(function, p) - value_at(constant, p) - value_at(slope, p) * p * p
            if not (misfit.is_finite() and misfit.contains(0)):
                raise LimitError("beside a tensor that changes l, quadrature takes no function of p but p^2")
    return sum_of(constant, product_of(MINUS_ONE, slope, laplacian(l)))


def _gathered(terms: Iterator[tuple[Projection, Tree]]) -> Image:
    """The image in which the terms that lead to one state are added."""
    sums: dict[Projection, list[Tree]] = {}
    for state, tree in terms:
        sums.setdefault(state, []).append(tree)
    return {state: sum_of(*trees) for state, trees in sums.items()}


class _ComponentAction:
    """It applies components of tensors to angular states, on the way from one ket to one bra.

    The adjoint of a tensor T has the components (−1)^q (T_(−q))†.
    """

    def __init__(self, operand: RadialKet, bra: Shell, ket: Shell) -> None:
        self.operand, self.bra, self.ket = operand, bra, ket
        self._known: dict[tuple[Tree, int, Projection, bool], Image] = {}

    def radial(self, tree: Tree, l: Rational, is_adjoint: bool) -> Tree:
        """A radial factor that acts on the functions of one l."""
        ket = self.operand.family
        basis = "sturmian" if ket.basis == "coulomb" else ket.basis  # The ket's length is kept at every l.
        family = BasisFamily(basis, ket.l + l - self.ket.l, ket.length(self.operand.n))
        found = spelled(tree, self.operand._replace(family=family))
        if not self.bra.l == l == self.ket.l:
            in_r, in_p = parts(found)
            found = sum_of(*in_r, *(_as_kinetic(term, family.l) for term in in_p))
        return adjoint(found) if is_adjoint else found

    def _chain(self, steps: list[tuple[Tree, int]], weight: Rational, state: Projection, is_adjoint: bool) -> Image:
        """The image under a product of components (tensor, q), times the number whose signed square is `weight`."""
        image = {state: _root(weight)} if weight else {}
        for tree, q in steps if is_adjoint else reversed(steps):
            image = _gathered(
                (end, product_of(after, before))
                for middle, before in image.items()
                for end, after in self.apply(tree, q, middle, is_adjoint).items()
            )
        return image

    def _images(self, tree: Tree, coefficient: int, state: Projection, is_adjoint: bool) -> Iterator[Image]:
        """Some images whose sum is what component q of the tensor makes of the state."""
        match tree:
            case _ if not tree.is_angular:
                yield {state: self.radial(tree, state.l, is_adjoint)}
            case Named() | Sum():
                yield from (self.apply(term, coefficient, state, is_adjoint) for term in tree.children)
            case Call("adjoint", (argument,)):
                yield self.apply(argument, coefficient, state, not is_adjoint)
            case Product(factors):
                runs = groupby(factors, lambda factor: factor.is_angular)
                joined = [x for is_angular, run in runs for x in (run if is_angular else [product_of(*run)])]
                components = [(factor, coefficient if rank_of(factor) else 0) for factor in joined]
                yield self._chain(components, 1, state, is_adjoint)
            case Power(base, exponent):
                pairs, odd = divmod(whole_count(exponent), 2)
                steps: list[tuple[Tree, int]] = [(Call("dot", (base, base)), 0)] * pairs
                yield self._chain(steps + [(base, coefficient)] * odd, 1, state, is_adjoint)
            case Call("dot", (a, b)):
                for q_a in range(-rank_of(a), rank_of(a) + 1):
                    yield self._chain([(a, q_a), (b, -q_a)], -1 if q_a % 2 else 1, state, is_adjoint)
            case Call("couple", (a, b, _)):
                sign = -1 if is_adjoint and (rank_of(a) + rank_of(b) - rank_of(tree)) % 2 else 1
                for q_a in range(-rank_of(a), rank_of(a) + 1):
                    weight = sign * coupling_square(rank_of(a), q_a, rank_of(b), coefficient - q_a, rank_of(tree))
                    yield self._chain([(a, q_a), (b, coefficient - q_a)], weight, state, is_adjoint)
            case Atom(name) | Call(name):
                sign = -1 if is_adjoint and name == "grad" else 1
                for end, square, radial in _primitive(name, rank_of(tree), coefficient, state):
                    yield {end: product_of(_root(sign * square), radial)} if square else {}

    def apply(self, tree: Tree, q: int, state: Projection, is_adjoint: bool = False) -> Image:
        """What component q of a tensor, or of its adjoint, makes of one state."""
        key = tree, q, state, is_adjoint
        if key not in self._known:
            self._known[key] = _gathered(item for image in self._images(*key) for item in image.items())
        return self._known[key]


def _highest_state(shell: Shell) -> dict[Projection, mpq]:
    """The state of m = j, or of m = l, as the signed squares of its coefficients."""
    if shell.j is None:
        return {Projection(shell.l, shell.l, 0): mpq(1)}
    states = (Projection(shell.l, shell.j - spin, spin) for spin in (-_HALF, _HALF))
    return {x: weight for x in states if (weight := coupling_square(x.l, x.m, _HALF, x.spin, shell.j))}


def reduced_operator(tree: Tree, operand: RadialKet, bra: Shell, ket: Shell, convention: str) -> Tree:
    """The radial operator whose elements are ⟨bra‖tree‖ket⟩, by the Wigner-Eckart theorem."""
    components, scale = _ComponentAction(operand, bra, ket), 2 * bra.total + 1 if convention == "edmonds" else 1
    if not tree.is_angular:
        return product_of(_root(scale), components.radial(tree, ket.l, False)) if bra == ket else Constant(0)
    q, terms = int(bra.total - ket.total), list[Tree]()
    if coupling := coupling_square(ket.total, ket.total, rank_of(tree), q, bra.total):
        ends = _highest_state(bra)
        for start, weight in _highest_state(ket).items():
            for end, radial in components.apply(tree, q, start).items():
                terms += [product_of(_root(ends[end] * weight * scale / coupling), radial)] if end in ends else []
    return sum_of(*terms) if terms else Constant(0)

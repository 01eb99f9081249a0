"""Derive a new entry for the paper's tables: the master integral with n', n and l as symbols."""

from collections import Counter
from typing import Any, NamedTuple

from gmpy2 import mpq

from lagexact import limits
from lagexact.bases.channel import Channel
from lagexact.errors import LagexactError
from lagexact.integrals.integrand import pieces_of
from lagexact.integrals.master import MasterTerm
from lagexact.integrals.piecewise import degree, derive, norm_ratio
from lagexact.numbers.balls import from_fmpq
from lagexact.numbers.rational import whole
from lagexact.numbers.symbolic import L, N, P, Symbolic
from lagexact.operators.expand import SYMBOL_L, expand
from lagexact.operators.form import RATIONAL, Form
from lagexact.operators.grammar import Tree, unparse

Polynomial = tuple[tuple[tuple[int, ...], int], ...]
"""Terms, each the powers of three symbols and an integer coefficient."""


class Product(NamedTuple):
    """constant × ∏ polynomial^power × √(∏ polynomial^power over `rooted`, where each power is ±1)."""

    constant: mpq
    factors: dict[Polynomial, int]
    rooted: dict[Polynomial, int]


class Branch(NamedTuple):
    """The element where n' − n `relation` `gap`, and the relation is ">=", "==" or "<=".

    `value` is in (n', n, l). Outside the band it is also multiplied by √(h(near)/h(far)), where h(n) is
    (n + 2l + 2)!/n! with that state's own l, and the far state is the bra for ">=".
    `stable` is the same in (far index − near index, near index, l), where less cancels in floating point.
    """

    relation: str
    gap: int
    value: Product
    stable: Product


class Case(NamedTuple):
    """The branches for one l, or for every l from this one on."""

    l: int
    onward: bool
    branches: list[Branch]


class Formula(NamedTuple):
    """⟨n', l| operator |n, l + delta⟩ for b = 1. The integral diverges, or has no ket, for an l with no case."""

    operator: str
    delta: int
    cases: list[Case]


def _factored(function: Symbolic) -> tuple[mpq, Counter[Polynomial]]:
    constant, factors = mpq(1), Counter[Polynomial]()
    for polynomial, sign in ((function.top, 1), (function.bottom, -1)):
        scale, parts = polynomial.factor()
        constant *= from_fmpq(scale) ** sign
        for part, power in parts:
            factors[tuple((tuple(map(int, powers)), int(c)) for powers, c in part.terms())] += sign * int(power)
    return constant, factors


def _product(function: Symbolic, radicand: Symbolic | None = None) -> Product:
    """function × √radicand, where the radicand is a ratio of factors such as n + 2l + 3 that are positive."""
    constant, factors = _factored(function)
    rooted = {}
    for polynomial, power in _factored(radicand)[1].items() if radicand and function else ():
        twice = 2 * factors[polynomial] + power
        rooted[polynomial] = twice % 2 * (1 if twice > 0 else -1)
        factors[polynomial] = (twice - rooted[polynomial]) // 2
    ordered = [sorted(item for item in group.items() if item[1]) for group in (factors, rooted)]
    return Product(constant, dict(ordered[0]), dict(ordered[1]))


def _terms(form: Form, l: Any, delta: int) -> tuple[int, list[MasterTerm]]:
    """The lowest l at which every term converges, and the terms."""
    pieces = pieces_of(form, l + delta, mpq(2), 1)
    terms = [
        MasterTerm(j, 2 * l + delta + 2 + t, -delta - t, delta + j - t, coefficient * mpq(2) ** -t)
        for _, j, t, coefficient in pieces
    ]
    return max([0, -delta, *((-1 - delta - piece.t) // 2 for piece in pieces)]), terms


def _branches(terms: list[MasterTerm], l: Any, delta: int) -> list[Branch]:
    if not terms:
        zero = Product(mpq(0), {}, {})
        return [Branch(">=", 0, zero, zero), Branch("<=", -1, zero, zero)]
    limits.require(degree(terms), limits.FORMULA_DEGREE, "the degree of the formula")
    ket_alpha = 2 * (l + delta) + 2
    above, first_above, band, last_below, below = derive(terms, 2 * l + 2, ket_alpha)
    branches = [Branch(">=", first_above, _product(above), _product(above.substitute(N + P, N)))]
    for gap in sorted(band, reverse=True):
        value = _product(band[gap], norm_ratio(gap, ket_alpha, -2 * delta))
        branches.append(Branch("==", gap, value, value))
    return [*branches, Branch("<=", last_below, _product(below), _product(below.substitute(N, N + P)))]


def derive_formula(tree: Tree, delta: Any) -> Formula:
    delta = whole(delta, "delta_l", -limits.FORMULA_DEGREE, limits.FORMULA_DEGREE)
    form = expand(tree, Channel("laguerre", SYMBOL_L, 1))
    if not all(m.is_polynomial and m.unit == RATIONAL for m in form.terms):
        raise LagexactError("a formula needs a polynomial in r, 1/r and d/dr with rational coefficients")
    general, terms = _terms(form, L, delta)
    last = Case(general, True, _branches(terms, L, delta))
    cases = []
    for l in range(max(0, -delta), general):  # A singular term may have a coefficient that is 0 at this l.
        lowest, terms = _terms(form, l, delta)
        if l >= lowest:
            cases.append(Case(l, False, _branches(terms, l, delta)))
    return Formula(unparse(tree), delta, [*cases, last])

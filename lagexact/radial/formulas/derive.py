"""Derive a new entry for the paper's tables: the master integral with n', n and l as symbols."""

import math
from collections import Counter
from typing import NamedTuple

from flint import fmpq_poly
from gmpy2 import mpq

from lagexact import limits
from lagexact.errors import LagexactError
from lagexact.integrals.convergence import diverging_power
from lagexact.integrals.integrand import ket_derivatives, pieces_of
from lagexact.integrals.polynomial.master import MasterTerm, degree
from lagexact.integrals.polynomial.piecewise import derive, norm_ratio
from lagexact.numbers.balls import from_fmpq, to_fmpq
from lagexact.numbers.factorials import Ring, rising
from lagexact.numbers.rational import rational, whole
from lagexact.numbers.symbolic import L, N, P, Symbolic
from lagexact.operators.expand import KetContext, expand, form_in
from lagexact.operators.forms.form import RATIONAL, Form, RadialTerm, Term
from lagexact.operators.forms.kinds import FunctionKind
from lagexact.operators.setting import Setting
from lagexact.operators.tree import Tree
from lagexact.operators.writing import unparse
from lagexact.progress import stage

Polynomial = tuple[tuple[tuple[int, ...], int], ...]
"""A polynomial in three symbols, as its terms. Each term is the three powers, and an integer coefficient."""


class FactoredValue(NamedTuple):
    """The value constant × ∏ polynomial^power × √(∏ polynomial^power).

    The first product runs over `factors`. The second runs over `rooted`, where each power is 1 or −1.
    """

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
    value: FactoredValue
    stable: FactoredValue


class RangeOfL(NamedTuple):
    """The branches for one l, or for every l from this one on."""

    l: int
    onward: bool
    branches: list[Branch]


class Formula(NamedTuple):
    """⟨n', l| operator |n, l + delta⟩ for b = 1.

    For an l with no case, there is no ket or the integral diverges, but for the pairs (l, n) in `finite_kets`.
    """

    operator: str
    delta: int
    cases: list[RangeOfL]
    finite_kets: list[tuple[int, int]]


def _factored(function: Symbolic) -> tuple[mpq, Counter[Polynomial]]:
    """A rational function as a constant and its irreducible factors, each with its power."""
    constant, factors = mpq(1), Counter[Polynomial]()
    for polynomial, sign in ((function.top, 1), (function.bottom, -1)):
        with stage("factoring"):
            scale, parts = polynomial.factor()
        constant *= from_fmpq(scale) ** sign
        for part, power in parts:
            factors[tuple((tuple(map(int, powers)), int(c)) for powers, c in part.terms())] += sign * int(power)
    return constant, factors


def _product(function: Symbolic, radicand: Symbolic | None = None) -> FactoredValue:
    """The value function × √radicand. The radicand must be a ratio of positive factors, such as n + 2l + 3."""
    constant, factors = _factored(function)
    rooted = {}
    for polynomial, power in _factored(radicand)[1].items() if radicand and function else ():
        twice = 2 * factors[polynomial] + power
        rooted[polynomial] = twice % 2 * (1 if twice > 0 else -1)
        factors[polynomial] = (twice - rooted[polynomial]) // 2
    ordered = [sorted(item for item in group.items() if item[1]) for group in (factors, rooted)]
    return FactoredValue(constant, dict(ordered[0]), dict(ordered[1]))


def _terms(form: Form, l: Ring, delta: int) -> tuple[int, list[MasterTerm]]:
    """The lowest l at which every term converges, and the terms as master integrals.

    `l` is that of the bra, as a number or a symbol. The form has the ket's l as a symbol.
    """
    derivatives = ket_derivatives(max(form.by_order(), default=0), l + delta, mpq(2), 1)
    sums: dict[tuple[int, int], Ring] = {}
    for term, in_front in form.radial():
        l_power = int(sum(exponent for _, exponent in term.factor.composites))
        for (j, t), c in derivatives[term.order].items():
            place = j, t + int(term.power)
            sums[place] = sums.get(place, 0) + c * in_front * (l + delta) ** l_power
    pieces = {place: coefficient for place, coefficient in sums.items() if coefficient}
    terms = [
        MasterTerm(j, 2 * l + delta + 2 + t, -delta - t, delta + j - t, coefficient * mpq(2) ** -t)
        for (j, t), coefficient in pieces.items()
    ]
    return max([0, -delta, *((-1 - delta - t) // 2 for _, t in pieces)]), terms


def _is_rational_polynomial(term: Term) -> bool:
    """Whether a term is a product of whole powers of r, d/dr and l, with a rational coefficient."""
    in_l = all(c.kind is FunctionKind.SYMBOL_L and isinstance(e, int) and e > 0 for c, e in term.factor.composites)
    is_rational = term.factor._replace(composites=frozenset()) == RATIONAL
    return isinstance(term, RadialTerm) and term.is_power and isinstance(term.power, int) and in_l and is_rational


def _branches(terms: list[MasterTerm], l: Ring, delta: int) -> list[Branch]:
    """The branches of the closed form of a sum of master integrals, from the largest n' − n down."""
    if not terms:
        zero = FactoredValue(mpq(0), {}, {})
        return [Branch(">=", 0, zero, zero), Branch("<=", -1, zero, zero)]
    limits.require(degree(terms), limits.FORMULA_DEGREE, "the degree of the formula")
    ket_alpha = 2 * (l + delta) + 2
    above, first_above, band, last_below, below = derive(terms, 2 * l + 2, ket_alpha)
    branches = [Branch(">=", first_above, _product(above), _product(above.substitute(N + P, N)))]
    for gap in sorted(band, reverse=True):
        value = _product(band[gap], norm_ratio(gap, ket_alpha, -2 * delta))
        branches.append(Branch("==", gap, value, value))
    return [*branches, Branch("<=", last_below, _product(below), _product(below.substitute(N, N + P)))]


def _finite_kets(tree: Tree, l: int, delta: int) -> list[int]:
    """The n of each ket whose integrals converge, at an l where some term alone diverges.

    The most singular power must then vanish. Its coefficient is Σ_j c_j n (n − 1) … (n − j + 1)/(α + 1)_j, which is a
    polynomial in n. Each of its whole roots is tested on all the singular powers.
    """
    bra, ket = Setting().bra(l), Setting().ket(l + delta)
    pieces = pieces_of(expand(tree, ket), ket)
    lowest, n, leading = min(piece.t for piece in pieces), fmpq_poly([0, 1]), fmpq_poly()
    for piece in (piece for piece in pieces if piece.t == lowest):
        weight = to_fmpq(rational(piece.coefficient, "a coefficient") / rising(ket.alpha + 1, piece.j))
        leading += math.prod((n - i for i in range(piece.j)), start=fmpq_poly([weight]))
    roots = sorted(int(root) for root, _ in leading.roots() if root >= 0 and root.denominator == 1)
    return [root for root in roots if diverging_power(pieces, bra, root, ket) is None]


def derive_formula(tree: Tree, delta: int) -> Formula:
    """The formula of an operator between l and l + delta.

    A low l at which a singular term vanishes gets its own range.
    """
    delta = whole(delta, "delta_l", -limits.FORMULA_DEGREE, limits.FORMULA_DEGREE)
    form = form_in(tree, KetContext(b=1))
    if not all(map(_is_rational_polynomial, form.terms)):
        raise LagexactError("a formula needs a polynomial in r, 1/r and d/dr with rational coefficients")
    general, terms = _terms(form, L, delta)
    last = RangeOfL(general, True, _branches(terms, L, delta))
    cases, finite_kets = [], list[tuple[int, int]]()
    for l in range(max(0, -delta), general):  # A singular term may have a coefficient that is 0 at this l.
        lowest, terms = _terms(form, l, delta)
        if l >= lowest:
            cases.append(RangeOfL(l, False, _branches(terms, l, delta)))
        else:
            finite_kets += [(l, n) for n in _finite_kets(tree, l, delta)]
    return Formula(unparse(tree), delta, [*cases, last], finite_kets)

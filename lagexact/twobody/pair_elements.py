"""Matrix elements of a two-body operator.

Between plain products of orbitals, 1/r12 is a sum of Slater integrals, and contact is

    δ³(r1 − r2) = δ(r1 − r2)/r1² × Σ_k (2k + 1)/(4π) C_k(1)·C_k(2).

A product of one-body tensors has their two reduced elements. With exchange, a state is

    |ab⟩ = (|a(1) b(2)⟩ ± |a(2) b(1)⟩) / √(2 (1 + δ_ab)).
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from functools import cache, lru_cache, partial
from typing import NamedTuple

from gmpy2 import mpq

from lagexact.bases.channel import State
from lagexact.bases.definitions import basis_name
from lagexact.errors import LagexactError
from lagexact.numbers.enclosure import Value, with_recipe
from lagexact.numbers.exact import SQRT_PI, ZERO, Exact, whole_power
from lagexact.numbers.rational import Number, brief
from lagexact.operators.objects import OperatorLike
from lagexact.operators.setting import Lengths, Setting, listed, real_number
from lagexact.operators.tree import Tree
from lagexact.radial.problem import Problem, radial_problem
from lagexact.tensors.racah import AngularState
from lagexact.tensors.reduced import CONVENTIONS, reduced_problem
from lagexact.twobody.operators import PairOperator, TensorProduct, pair_operator
from lagexact.twobody.pairs import (
    KEPT_RESULTS,
    PairOrbital,
    PairState,
    angles_of,
    multipole_weights,
    pair_states,
    product_factor,
)
from lagexact.twobody.slater import RadialIntegrals
from lagexact.twobody.words import SPIN_ORDERS, SYMMETRIES, WITH_SPIN

DensityFunctions = tuple[tuple[int, int], tuple[int, int]]
"""The (n, l) of the bra and of the ket of one particle."""
_PER_FOUR_PI = whole_power(2 * SQRT_PI, -2)
_HALF, _ROOT_HALF = mpq(1, 2), Exact.sqrt(mpq(1, 2))


class PairConventions(NamedTuple):
    """The symmetry of the states, the convention of a reduced element, and the order of l and spin."""

    symmetry: str = "none"
    convention: str = "edmonds"
    spin_order: str = "ls"

    def require_valid(self, scheme: str) -> None:
        for name, value, choices in zip(self._fields, self, (SYMMETRIES, CONVENTIONS, SPIN_ORDERS)):
            if not isinstance(value, str) or value not in choices:
                raise LagexactError(f"for two bodies, {name} must be one of {', '.join(choices)}; not {brief(value)}")
        if self.spin_order != "ls" and scheme not in WITH_SPIN:
            raise LagexactError("the order of l and spin needs orbitals with a j")


def pair_norm(bra: PairState, ket: PairState) -> Exact | mpq | int:
    """The factor 1/√((1 + δ_ab)(1 + δ_cd)) of normalized states."""
    return (1, _ROOT_HALF, _HALF)[(bra.first == bra.second) + (ket.first == ket.second)]


class _Multipoles(dict[int, mpq]):
    """The Slater integrals of four radial functions over their norm, by k. Each is computed on demand.

    `factor` is that norm times the strength of 1/r12.
    """

    __slots__ = ("factor", "integrals")

    def __init__(self, integrals: RadialIntegrals, strength: Value | None) -> None:
        self.integrals, self.factor = integrals, ZERO if strength is None else integrals.norm * strength

    def __missing__(self, k: int) -> mpq:
        return self.setdefault(k, self.integrals.multipole(k))


def _constant_value(tree: Tree | None) -> Value | None:
    return None if tree is None else radial_problem(tree, Setting(), 0, 0).element(0, 0)


class PairElements:
    """The elements of one operator in one basis. It keeps the radial integrals, which many elements share."""

    def __init__(self, operator: PairOperator, b: Lengths, basis: str) -> None:
        self.operator, self._setting = operator, Setting(b, basis=basis_name(basis))
        self.repulsion, self.contact = _constant_value(operator.repulsion), _constant_value(operator.contact)
        self.channel = cache(self._setting.ket)
        self._multipoles = lru_cache(KEPT_RESULTS)(self._new_multipoles)
        self._problem = cache(self._new_problem)
        self.one_body = lru_cache(KEPT_RESULTS)(self._new_one_body)

    def require_suited(self, scheme: str) -> None:
        if "s" in self.operator.names and scheme not in WITH_SPIN:
            raise LagexactError("the spins s1 and s2 need orbitals with a j")

    def _new_multipoles(self, one: DensityFunctions, two: DensityFunctions) -> _Multipoles:
        functions = [(self.channel(l), n) for n, l in (one[0], two[0], one[1], two[1])]
        return _Multipoles(RadialIntegrals(functions), self.repulsion)

    def _of_forces(self, bra: PairState, ket: PairState) -> Value:
        """The element of 1/r12 and contact between plain products."""
        root, ratios = multipole_weights(angles_of(bra, ket))
        if not ratios:
            return ZERO
        a, b, c, d = [(n, angles.l) for n, angles in (bra.first, bra.second, ket.first, ket.second)]
        one, two = (a, c) if a < c else (c, a), (b, d) if b < d else (d, b)  # The radial integrals know no order.
        radial = self._multipoles(one, two) if one < two else self._multipoles(two, one)
        total: Value = ZERO
        if self.repulsion is not None:
            over_k = sum([ratio * radial[k] for k, ratio in ratios.items()], mpq(0))
            total = radial.factor * (root * over_k)
        if self.contact is not None:
            over_k = sum([ratio * (2 * k + 1) for k, ratio in ratios.items()], mpq(0))
            total += radial.integrals.contact * (root * over_k * _PER_FOUR_PI) * self.contact
        return total

    def _new_problem(self, tree: Tree, bra: AngularState, ket: AngularState) -> Problem:
        return reduced_problem(tree, self._setting, bra, ket, "edmonds")

    def _new_one_body(self, tree: Tree, bra: PairOrbital, ket: PairOrbital) -> Callable[[], Value] | None:
        """A function that gives the reduced element, or None if a selection rule makes that 0."""
        problem = self._problem(tree, bra.angles.state, ket.angles.state)
        return cache(partial(problem.element, bra.n, ket.n)) if problem.form(problem.ket.at(ket.n)) else None

    def _of_product(self, term: TensorProduct, bra: PairState, ket: PairState) -> Value:
        """The element of one product. A selection rule makes it 0, even if a radial integral diverges."""
        if not (first := self.one_body(term.first, bra.first, ket.first)):
            return ZERO
        if not (second := self.one_body(term.second, bra.second, ket.second)):
            return ZERO
        factor = product_factor(angles_of(bra, ket), term.ranks, self.operator.rank)
        return first() * second() * (factor * term.weight) if factor else ZERO

    def _of_products(self, bra: PairState, ket: PairState) -> Value:
        total: Value = ZERO
        for term in self.operator.products:
            total += self._of_product(term, bra, ket)
        return total

    def _plain(self, bra: PairState, ket: PairState) -> Value:
        forces = self._of_forces(bra, ket) if self.operator.has_forces else ZERO
        return forces + self._of_products(bra, ket) if self.operator.products else forces

    def _with_exchange(self, bra: PairState, ket: PairState, symmetry: str) -> Value:
        """The element between states of this symmetry, without their `pair_norm`.

        The forces treat both particles alike, so they need two of the four terms. A product need not, as r1 shows.
        """
        of_bra, of_ket = bra.exchange_sign(symmetry), ket.exchange_sign(symmetry)

        def with_both_kets(part: Callable[[PairState, PairState], Value], left: PairState) -> Value:
            direct, exchanged = part(left, ket), part(left, ket.swapped)
            return direct + exchanged if of_ket > 0 else direct - exchanged

        total = with_both_kets(self._of_forces, bra) if self.operator.has_forces else ZERO
        if self.operator.products:
            swapped = with_both_kets(self._of_products, bra.swapped)
            total += (with_both_kets(self._of_products, bra) + swapped * of_bra) * _HALF
        return total

    def element(self, bra: PairState, ket: PairState, conventions: PairConventions) -> Value:
        """The element between two checked states. It is 0 if either does not exist."""
        symmetry, convention, spin_order = conventions
        if not (bra.exists(symmetry) and ket.exists(symmetry)):
            return ZERO
        if symmetry == "none":
            value = self._plain(bra, ket)
        else:
            value, norm = self._with_exchange(bra, ket, symmetry), pair_norm(bra, ket)
            value = value if norm == 1 else value * norm
        if convention == "rose" and self.operator.rank and bra.total is not None:
            value *= Exact.sqrt(mpq(1, 2 * bra.total + 1))
        if spin_order == "sl" and sum(x.angles.spin_order_sign < 0 for x in (*bra.orbitals, *ket.orbitals)) % 2:
            value = -value
        return value


_shared_elements = lru_cache(8)(PairElements)


def pair_elements(operator: object, b: Lengths, basis: str) -> PairElements:
    """The elements of a user's operator. Calls with the same lengths share their integrals, unless those are a dict."""
    if isinstance(b, Mapping):
        return PairElements(pair_operator(operator), b, basis)
    if not isinstance(b, str):
        lengths = tuple(Exact(real_number(each, "the length b")) for each in listed(b) or [b])
        b = lengths if listed(b) else lengths[0]
    return _shared_elements(pair_operator(operator), b, basis_name(basis))


def two_body(
    operator: OperatorLike,
    bra: Sequence[State],
    ket: Sequence[State],
    J: Number | None = None,
    *,
    J_bra: Number | None = None,
    symmetry: str = "none",
    convention: str = "edmonds",
    spin_order: str = "ls",
    b: Lengths = 1,
    basis: str = "laguerre",
) -> Value:
    """The matrix element of a two-body operator. That of a tensor between coupled states is the reduced one.

    Parameters
    ----------
    operator : str
        A sum of 1/r12, contact, which is δ³(r1 − r2), and products of one-body operators whose names end in 1 or 2,
        such as "r1^2*r2", "dot(grad1, grad2)" or "couple(rvec1, s2, 2)".
    bra, ket : tuple
        Two orbitals each, with that of particle 1 first. With J, an orbital is (n, l, j), or (n, l) for LS coupling.
        With no J, it is (n, l, j, m) or (n, l, m). A tensor then stands for the one component that the four m allow.
    J, J_bra : int, optional
        The total angular momentum of the ket, and that of the bra if it is another. In LS coupling it is the total L.
    symmetry : {"none", "antisymmetric", "symmetric"}, default "none"
        The symmetry of the states under exchange. With one, a state is (|ab⟩ ± |ba⟩)/√(2(1 + δ_ab)). In LS coupling
        it is that of the spatial state, so a singlet is "symmetric".
    convention : {"edmonds", "rose"}, default "edmonds"
        The convention of a reduced element, as for `reduced`. A scalar gives the plain element in both.
    spin_order : {"ls", "sl"}, default "ls"
        Whether each orbital is coupled as (l ½) j or as (½ l) j.
    b : number, list or dict, default 1
        The length, or one for each l.
    basis : {"laguerre", "sturmian", "coulomb", "oscillator"}, default "laguerre"
        The radial functions.

    Returns
    -------
    Exact or Enclosure
        The element. It is 0 where a selection rule says so, and for a J that the orbitals or the symmetry forbid.

    Raises
    ------
    DivergentError
        If the integral of a term diverges.
    LimitError
        If the request is past a limit of docs/limits.md.
    LagexactError
        If the operator is no such sum or has no single rank, or another argument is not valid.

    Examples
    --------
    >>> s, p = (0, 0, "1/2"), (0, 1, "3/2")
    >>> print(two_body("1/r12", bra=(s, s), ket=(p, p), J=0, symmetry="antisymmetric"))
    -7*sqrt(2)/96
    """
    left, right = pair_states(bra, ket, J_bra, J)
    conventions, elements = PairConventions(symmetry, convention, spin_order), pair_elements(operator, b, basis)
    conventions.require_valid(left.scheme)
    elements.require_suited(left.scheme)
    for orbital in (*left.orbitals, *right.orbitals):
        elements.channel(orbital.angles.l)  # A wrong length is refused even where the element is 0.
    again = partial(two_body, operator, bra, ket, J, J_bra=J_bra, **conventions._asdict(), b=copy(b), basis=basis)
    return with_recipe(elements.element(left, right, conventions), again)

"""A two-body element as a sum over every projection m, with the referee's own radial integrals.

Each state is written out in products of orbitals that have an m, and the operator in products of components T_q. Only
Clebsch-Gordan coefficients enter: no 6j symbol, no 9j symbol, and no phase for the exchange. A state with a symmetry is
made by swapping the two particles, and is then normalized as a vector of coefficients.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import lru_cache, reduce
from itertools import product
from typing import NamedTuple

from flint import arb, ctx
from gmpy2 import mpq

from lagexact import limits
from lagexact.errors import DivergentError, LimitError
from lagexact.numbers.balls import precision
from lagexact.numbers.rational import Rational
from lagexact.numbers.rounding import bits_for
from lagexact.operators.particles import CONTACT, DISTANCE, without_particles
from lagexact.operators.tree import BOTH, MINUS_ONE, Call, Constant, Named, Power, Product, Sum, Tree, product_of
from lagexact.referee.angles import coupling_square, rank_of, whole_count
from lagexact.referee.elements import Question, Reduction, referee_elements
from lagexact.referee.slater import referee_contact, referee_slater
from lagexact.referee.states import BasisFamily
from lagexact.referee.termwise import termwise_element
from lagexact.referee.values import number, value_at

_HALF, _UNIT = mpq(1, 2), Constant(mpq(1))
_SPARE_DIGITS = 12
"""The radial integrals get so many more digits, since the terms of an element may cancel."""


class RefereeOrbital(NamedTuple):
    """The radial function n of a `family`, with its j if it has spin, and its m unless it is still to be coupled."""

    family: BasisFamily
    n: int
    j: mpq | None
    m: mpq | None

    @property
    def total(self) -> Rational:
        return self.family.l if self.j is None else self.j


class RefereePair(NamedTuple):
    """The orbitals of particles 1 and 2, and their J if they are coupled."""

    first: RefereeOrbital
    second: RefereeOrbital
    total: int | None


class _Components(NamedTuple):
    """Component q of a tensor of particle 1, times one of particle 2. Or else a `force`: r12 or contact."""

    first: Tree = _UNIT
    q_first: int = 0
    second: Tree = _UNIT
    q_second: int = 0
    force: Tree | None = None


ComponentSum = dict[_Components, arb]
"""One component of a two-body operator: its terms, with their coefficients."""
ProductStates = dict[tuple[RefereeOrbital, RefereeOrbital], arb]
"""A state: the products of orbitals in it, with their coefficients."""


@lru_cache(65_536)
def _rounded_coupling(j1: Rational, m1: Rational, j2: Rational, m2: Rational, j: Rational, bits: int) -> arb:
    square = coupling_square(j1, m1, j2, m2, j)
    return number(abs(square)).sqrt() * (1 if square > 0 else -1)


def _coupling(j1: Rational, m1: Rational, j2: Rational, m2: Rational, j: Rational) -> arb:
    """⟨j1 m1; j2 m2|j, m1 + m2⟩ at the working precision."""
    return _rounded_coupling(j1, m1, j2, m2, j, ctx.prec)


def _added(terms: Iterable[tuple[_Components, arb]]) -> ComponentSum:
    total: ComponentSum = defaultdict(arb)
    for components, coefficient in terms:
        total[components] += coefficient
    return {components: coefficient for components, coefficient in total.items() if not coefficient.contains(0)}


def _composed(left: Tree, q_left: int, right: Tree, q_right: int) -> Iterator[tuple[Tree, arb]]:
    """A_p B_q = Σ_k ⟨a p; b q|k, p + q⟩ [A ⊗ B]_k, for two tensors of one particle."""
    a, b = rank_of(left), rank_of(right)
    if not (a and b):
        yield product_of(*[tree for tree in (left, right) if tree != _UNIT] or [_UNIT]), arb(1)
        return
    for k in range(abs(a - b), a + b + 1):
        yield Call("couple", (left, right, Constant(mpq(k)))), _coupling(a, q_left, b, q_right, k)


def _multiplied(left: ComponentSum, right: ComponentSum) -> ComponentSum:
    terms = []
    for (x, of_x), (y, of_y) in product(left.items(), right.items()):
        firsts, seconds = _composed(*x[:2], *y[:2]), _composed(*x[2:4], *y[2:4])
        for (first, of_first), (second, of_second) in product(firsts, seconds):
            both = _Components(first, x.q_first + y.q_first, second, x.q_second + y.q_second, x.force or y.force)
            terms.append((both, of_x * of_y * of_first * of_second))
    return _added(terms)


def _bilinear(a: Tree, b: Tree, q: int, weights: dict[int, arb]) -> ComponentSum:
    """Σ_p weights[p] A_p B_(q − p)."""
    parts = ((_multiplied(_expanded(a, p), _expanded(b, q - p)), x) for p, x in weights.items() if not x.is_zero())
    return _added((components, x * weight) for part, weight in parts for components, x in part.items())


def _of_power(base: Tree, exponent: Tree, q: int) -> ComponentSum:
    if value_at(exponent, arb(1)) < 0:
        (term, coefficient), *others = _expanded(base, 0).items()
        if others:
            raise LimitError("the sum over m takes no divisor that is a sum")
        powers = _Components(Power(term.first, exponent), 0, Power(term.second, exponent), 0)
        return {powers: (1 / coefficient) ** whole_count(product_of(MINUS_ONE, exponent))}
    pairs, odd = divmod(whole_count(exponent), 2)
    return _expanded(Product((_UNIT, *[Call("dot", (base, base))] * pairs, *[base] * odd)), q)


def _expanded(tree: Tree, q: int) -> ComponentSum:
    """Component q of a two-body tensor."""
    if not tree.particles:
        return {_Components(): value_at(tree, arb(1))}
    if tree.particles in ({1}, {2}):
        one_body = without_particles(tree)
        return {_Components(one_body, q) if 1 in tree.particles else _Components(_UNIT, 0, one_body, q): arb(1)}
    match tree:
        case _ if tree == CONTACT:
            return {_Components(force=CONTACT): arb(1)}
        case Named() | Sum():
            return _added(item for term in tree.children for item in _expanded(term, q).items())
        case Product(factors):
            return reduce(_multiplied, (_expanded(factor, q if rank_of(factor) else 0) for factor in factors))
        case _ if tree.particles == {BOTH}:
            return {_Components(force=DISTANCE): 2 * value_at(without_particles(tree), arb(2))}
        case Power(base, exponent):
            return _of_power(base, exponent, q)
        case Call("dot", (a, b)):
            return _bilinear(a, b, 0, {p: arb(-1 if p % 2 else 1) for p in range(-rank_of(a), rank_of(a) + 1)})
    assert isinstance(tree, Call) and tree.name == "couple"
    a, b, _ = tree.arguments
    projections = range(-rank_of(a), rank_of(a) + 1)
    return _bilinear(a, b, q, {p: _coupling(rank_of(a), p, rank_of(b), q - p, rank_of(tree)) for p in projections})


def _spin_first_sign(orbital: RefereeOrbital) -> int:
    """The state (½ l) j over the state (l ½) j, from one coefficient that both have."""
    l, j = orbital.family.l, orbital.total
    return 1 if coupling_square(_HALF, _HALF, l, j - _HALF, j) == coupling_square(l, j - _HALF, _HALF, _HALF, j) else -1


def _written_out(pair: RefereePair, symmetry: str, spin_order: str) -> ProductStates:
    """The state in products of orbitals. A coupled one has M = J. It is empty if it vanishes."""
    first, second, total = pair
    state: ProductStates = {(first, second): arb(1)}
    if total is not None:
        state = {}
        for m in (mpq(first.total) - step for step in range(int(2 * first.total) + 1)):
            coefficient = _coupling(first.total, m, second.total, total - m, total)
            state[first._replace(m=m), second._replace(m=total - m)] = coefficient
    both: ProductStates = defaultdict(arb, state)
    for (one, two), coefficient in () if symmetry == "none" else state.items():
        both[two, one] += coefficient if symmetry == "symmetric" else -coefficient
    state = {orbitals: coefficient for orbitals, coefficient in both.items() if not coefficient.contains(0)}
    norm = sum((coefficient**2 for coefficient in state.values()), arb(0)).sqrt()
    sign = _spin_first_sign(first) * _spin_first_sign(second) if spin_order == "sl" else 1
    return {orbitals: sign * coefficient / norm for orbitals, coefficient in state.items()}


def _question(tree: Tree, bra: RefereeOrbital, ket: RefereeOrbital) -> Question:
    """The question for the one-body element over its Clebsch-Gordan coefficient."""
    return Question(tree, bra.family, ket.family, reduction=Reduction(bra.j, ket.j, "rose"))


@lru_cache(4096)
def _one_body(question: Question, n_bra: int, n: int, digits: int) -> arb:
    try:
        return termwise_element(question, n_bra, n)
    except LimitError:
        limits.require(max(n_bra, n), limits.QUADRATURE_N, "for quadrature, n")
        return referee_elements(question, [n_bra], [n], digits)[0][0]


@lru_cache(4096)
def _harmonic(k: int, bra: RefereeOrbital, ket: RefereeOrbital, bits: int) -> arb:
    """The element of C_k over its Clebsch-Gordan coefficient, without the radial functions."""
    return value_at(_question(Call("C", (Constant(mpq(k)),)), bra, ket).operator_on(0), arb(1))


FourOrbitals = tuple[RefereeOrbital, RefereeOrbital, RefereeOrbital, RefereeOrbital]
"""The orbitals of particles 1 and 2 in the bra, and then in the ket."""


class _SumOverProjections:
    """The sums over m between two states that are written out."""

    def __init__(self, bra: ProductStates, ket: ProductStates, digits: int) -> None:
        self.digits = digits + _SPARE_DIGITS
        self.products: dict[FourOrbitals, list[tuple[list[mpq], arb]]] = defaultdict(list)
        """For each four orbitals without their m: the four m of every product, and its coefficient."""
        for (left, of_left), (right, of_right) in product(bra.items(), ket.items()):
            a, b, c, d = (orbital._replace(m=None) for orbital in (*left, *right))
            self.products[a, b, c, d].append(([mpq(orbital.m or 0) for orbital in (*left, *right)], of_left * of_right))

    def _couplings(self, four: FourOrbitals, ranks: tuple[int, int]) -> dict[tuple[mpq, mpq], arb]:
        """For each two components of tensors of these ranks, the sum over m of their Clebsch-Gordan coefficients."""
        (a, b, c, d), sums = (orbital.total for orbital in four), defaultdict[tuple[mpq, mpq], arb](arb)
        for (m_a, m_b, m_c, m_d), coefficient in self.products[four]:
            first, second = _coupling(c, m_c, ranks[0], m_a - m_c, a), _coupling(d, m_d, ranks[1], m_b - m_d, b)
            sums[m_a - m_c, m_b - m_d] += coefficient * first * second
        return sums

    def of_force(self, force: Tree, four: FourOrbitals) -> arb:
        """1/r12 or contact, from C_k(1)·C_k(2) = Σ_q (−1)^q C_kq(1) C_k,−q(2)."""
        (a, b, c, d), total = four, arb(0)
        functions = [(orbital.family, orbital.n) for orbital in four]
        for k in range(int(min(a.family.l + c.family.l, b.family.l + d.family.l)) + 1):
            if (harmonics := _harmonic(k, a, c, ctx.prec) * _harmonic(k, b, d, ctx.prec)).contains(0):
                continue
            sums = self._couplings(four, (k, k)).items()
            angular = harmonics * sum((-x if p % 2 else x for (p, q), x in sums if p == -q), arb(0))
            if not angular.contains(0) and force == CONTACT:
                total += angular * (2 * k + 1) / (4 * arb.pi()) * referee_contact(functions, self.digits)
            elif not angular.contains(0):
                total += angular * referee_slater(k, functions, self.digits)
        return total

    def of_product(self, first: Tree, second: Tree, components: ComponentSum, four: FourOrbitals) -> arb:
        """All the `components` of a product of two tensors. It needs no radial integral if the angles give 0."""
        (a, b, c, d), sums = four, self._couplings(four, (rank_of(first), rank_of(second)))
        angular = sum((x * sums[mpq(term.q_first), mpq(term.q_second)] for term, x in components.items()), arb(0))
        one, two = _question(first, a, c), _question(second, b, d)
        if angular.contains(0) or Constant(0) in (one.operator_on(c.n), two.operator_on(d.n)):
            return arb(0)
        return angular * _one_body(one, a.n, c.n, self.digits) * _one_body(two, b.n, d.n, self.digits)

    def element(self, expansion: ComponentSum) -> arb:
        total, by_tensors = arb(0), defaultdict[tuple[Tree, Tree], ComponentSum](dict)
        for term, coefficient in expansion.items():
            if term.force:
                total += coefficient * sum((self.of_force(term.force, four) for four in self.products), arb(0))
            else:
                by_tensors[term.first, term.second][term] = coefficient
        try:
            parts = product(by_tensors.items(), self.products)
            return sum((self.of_product(*tensors, components, four) for (tensors, components), four in parts), total)
        except DivergentError:
            if len(by_tensors) > 1:
                raise LimitError("one of the operator's terms diverges by itself") from None
            raise


def referee_two_body(
    tree: Tree, bra: RefereePair, ket: RefereePair, symmetry: str, convention: str, spin_order: str, digits: int
) -> arb:
    """The element of `two_body`. That of a tensor is reduced by the Wigner-Eckart theorem, from M' = J' and M = J."""
    orbitals = *bra[:2], *ket[:2]
    limits.require(max(orbital.family.l for orbital in orbitals), limits.SUMMED_L, "for the sum over m, l")
    limits.require(max(orbital.n for orbital in orbitals), limits.QUADRATURE_N, "for the sum over m, n")
    with precision(bits_for(digits + 3 * _SPARE_DIGITS)):
        rank, factor = rank_of(tree), arb(1)
        if bra.total is None or ket.total is None:
            a, b, c, d = (orbital.m or 0 for orbital in orbitals)
            q = int(a + b - c - d)
        elif (coupling := _coupling(ket.total, ket.total, rank, q := bra.total - ket.total, bra.total)).is_zero():
            return arb(0)
        else:
            factor = arb(2 * bra.total + 1 if rank and convention == "edmonds" else 1).sqrt() / coupling
        left, right = (_written_out(pair, symmetry, spin_order) for pair in (bra, ket))
        sums = _SumOverProjections(left, right, digits)
        return factor * sums.element(_expanded(tree, q)) if abs(q) <= rank else arb(0)

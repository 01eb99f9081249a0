"""The algebra of McCoy and Caprio's paper, for Laguerre functions. Operators here are for b = 1 unless said."""

import itertools
from collections.abc import Callable, Iterator

from gmpy2 import mpq

from lagexact import limits
from lagexact.bases.channel import State, effective_label, label, state_labels
from lagexact.errors import LagexactError
from lagexact.numbers.enclosure import Value
from lagexact.numbers.exact import ZERO, Exact
from lagexact.numbers.rational import Number, Rational, whole
from lagexact.operators.operator import Operator, OperatorLike, tree_of
from lagexact.operators.setting import Lengths, Setting
from lagexact.paper import ladder, tables
from lagexact.paper.su11 import su11_clebsch_gordan, su11_reduced
from lagexact.radial.problem import radial_problem

__all__ = [
    "T3", "Expansion", "Tm", "Tp", "act", "casimir", "expand_state", "factorization", "hamiltonian", "shift_down",
    "shift_up", "su11_clebsch_gordan", "su11_reduced", "table_element",
]  # fmt: skip

T3, Tp, Tm = Operator("T3"), Operator("Tp"), Operator("Tm")
casimir = T3 * T3 - (Tp * Tm + Tm * Tp) / 2
"""(l + 3/2)(l + 1/2) on the Laguerre functions of one l."""

_R, _D = Operator("r"), Operator("d/dr")


def _labels(n: int, l: Number) -> tuple[int, Rational, mpq]:
    """n, l and the lowest weight t = l + 3/2."""
    n, l = state_labels((n, l), "the state")
    return n, l, effective_label(l, "laguerre", 3) + mpq(3, 2)


def _shift(n: int, l: Number, sign: int, normalized: bool) -> Operator:
    n, l, t = _labels(n, l)
    operator = sign * _D - (t - mpq(sign, 2)) / _R + (n + t) / t
    if not normalized:
        return operator
    if not n:
        raise LagexactError("the shift operators of n = 0 cannot be normalized, since A_0l takes S_0l to 0")
    return -t / Exact.sqrt(n * (n + 2 * t)) * operator


def shift_up(n: int, l: Number, normalized: bool = True) -> Operator:
    """A_nl = d/dr − (l + 1)/r + (n + l + 3/2)/(l + 3/2). Normalized, it takes S_nl to S_(n−1, l+1).

    >>> dict(act(shift_up(3, 0), (3, 0), l=1))
    {2: Exact('1')}
    """
    return _shift(n, l, 1, normalized)


def shift_down(n: int, l: Number, normalized: bool = True) -> Operator:
    """A†_nl = −d/dr − (l + 2)/r + (n + l + 3/2)/(l + 3/2). Normalized, it takes S_(n−1, l+1) to S_nl."""
    return _shift(n, l, -1, normalized)


def hamiltonian(n: int, l: Number) -> Operator:
    """H_nl = −d²/dr² − (1/r) d/dr + (l + 1)²/r² − 2(n + l + 3/2)/r, which takes S_nl to −S_nl."""
    n, l, t = _labels(n, l)
    return -_D * _D - 1 / _R * _D + Operator((l + 1) ** 2) / _R**2 - Operator(2 * (n + t)) / _R


def factorization(n: int, l: Number) -> tuple[Operator, Operator, Exact]:
    """(A†, A, K) with H_nl = A† A + K.

    >>> down, up, constant = factorization(2, 1)
    >>> down * up + constant == hamiltonian(2, 1)
    True
    """
    n, l, t = _labels(n, l)
    return shift_down(n, l, False), shift_up(n, l, False), Exact(-(((n + t) / t) ** 2))


class Expansion:
    """Σ_i c_i S_il. `e[i]` is c_i, and iteration gives (i, c_i) in order.

    A finite expansion gives its nonzero terms and ends. An infinite one gives every i, and never ends.
    """

    def __init__(self, l: Rational, terms: dict[int, Value] | Callable[[int], Value]) -> None:
        self._l, self._terms = l, terms
        self.is_finite = isinstance(terms, dict)

    def __getitem__(self, i: int) -> Value:
        i = whole(i, "n", 0, limits.N)
        return self._terms.get(i, ZERO) if isinstance(self._terms, dict) else self._terms(i)

    def __iter__(self) -> Iterator[tuple[int, Value]]:
        return ((i, self[i]) for i in (self._terms if isinstance(self._terms, dict) else itertools.count()))

    def __repr__(self) -> str:
        terms = [f"({c}) S({i}, {self._l})" for i, c in itertools.islice(self, 6)]
        return " + ".join(terms[:5] + ["..."] * (len(terms) > 5)) or "0"


def act(operator: OperatorLike, state: State, *, l: Number | None = None, b: Lengths = 1) -> Expansion:
    """The operator applied to S of `state` = (n, l), in the functions of that l or of another `l`.

    >>> act("r", (0, 0))
    (3/2) S(0, 0) + (-sqrt(3)/2) S(1, 0)
    >>> act("1/r", (0, 0)).is_finite
    False
    """
    n, own = state_labels(state, "the state")
    problem = radial_problem(tree_of(operator), Setting(b), own if l is None else label(l), own)
    form, target, ket = problem.form(problem.ket), problem.bra, problem.ket
    terms = ladder.finite_expansion(form, ket, n, target) if ladder.applies(form, target, ket) else None
    if terms is None:
        problem.plan(0, n).require(0, n)  # Refuse a divergent one now.
    return Expansion(target.l, terms if terms is not None else lambda i: problem.element(i, n))


def expand_state(state: State, l: Number) -> Expansion:
    """S of `state` = (n, l + k) in the S_il, by k shifts. It is finite for k ≥ 0.

    >>> expand_state((0, 1), l=0)
    (sqrt(3)/2) S(0, 0) + (-1/2) S(1, 0)
    """
    return act(1, state, l=l)


def table_element(operator: OperatorLike, bra: State, ket: State) -> Exact:
    """An entry of the paper's Tables I to III, from its closed form, in either direction of Δl.

    >>> print(table_element("r", bra=(0, 0), ket=(0, 1)))
    sqrt(3)
    """
    (n_bra, l_bra), (n, l) = state_labels(bra, "bra"), state_labels(ket, "ket")
    l_bra, l = (whole(value, "l", 0, limits.L) for value in (l_bra, l))
    delta = abs(l - l_bra)
    names = tables.TABLES[delta] if delta < len(tables.TABLES) else {}
    for name in names:
        if Operator(name) == Operator(operator):
            return tables.table_value(name, n_bra, l_bra, n, l)
    raise LagexactError(
        f"the paper's tables have no {operator} for |l - l'| = {delta}; they have: {', '.join(names) or 'nothing'}"
    )

"""The algebra of McCoy and Caprio's paper: the su(1,1) generators, the shift operators, and the tables.

All of it concerns the Laguerre functions S_nl, with the length b = 1 unless a function takes another.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator

from gmpy2 import mpq

from lagexact import limits
from lagexact.bases.channel import State, effective_label, label, state_labels
from lagexact.errors import LagexactError
from lagexact.numbers.enclosure import Value
from lagexact.numbers.exact import ZERO, Exact
from lagexact.numbers.rational import Number, Rational, whole
from lagexact.operators.objects import Operator, OperatorLike, tree_of
from lagexact.operators.setting import Lengths, Setting
from lagexact.paper import ladder, tables
from lagexact.paper.su11 import su11_clebsch_gordan, su11_reduced
from lagexact.radial.problem import radial_problem
from lagexact.results import first_few

__all__ = [
    "T3", "Expansion", "Tm", "Tp", "act", "casimir", "expand_state", "factorization", "hamiltonian", "shift_down",
    "shift_up", "su11_clebsch_gordan", "su11_reduced", "table_element",
]  # fmt: skip

T3, Tp, Tm = Operator("T3"), Operator("Tp"), Operator("Tm")
casimir = T3 * T3 - (Tp * Tm + Tm * Tp) / 2
"""(l + 3/2)(l + 1/2) on the Laguerre functions of one l."""

_R, _D = Operator("r"), Operator("d/dr")


def _labels(n: int, l: Number) -> tuple[int, Rational, mpq]:
    """The n and the l that a user gave, checked, and the lowest weight t = l + 3/2."""
    n, l = state_labels((n, l), "the state")
    return n, l, effective_label(l, "laguerre", 3) + mpq(3, 2)


def _shift(n: int, l: Number, sign: int, normalized: bool) -> Operator:
    """The operator of `shift_up` for the sign 1, and that of `shift_down` for −1."""
    n, l, t = _labels(n, l)
    operator = sign * _D - (t - mpq(sign, 2)) / _R + (n + t) / t
    if not normalized:
        return operator
    if not n:
        raise LagexactError("the shift operators of n = 0 cannot be normalized, since A_0l takes S_0l to 0")
    return -t / Exact.sqrt(n * (n + 2 * t)) * operator


def shift_up(n: int, l: Number, normalized: bool = True) -> Operator:
    """The shift operator A_nl = d/dr − (l + 1)/r + (n + l + 3/2)/(l + 3/2), which raises l.

    Parameters
    ----------
    n, l : number
        The labels of the state S_nl on which it acts.
    normalized : bool, default True
        Whether to scale it so that it takes S_nl exactly to S_(n−1, l+1).

    Returns
    -------
    Operator
        The shift operator.

    Raises
    ------
    LagexactError
        If n = 0 and it is to be normalized, since it takes S_0l to 0; or if a label is not valid.

    Examples
    --------
    >>> dict(act(shift_up(3, 0), (3, 0), l=1))
    {2: Exact('1')}
    """
    return _shift(n, l, 1, normalized)


def shift_down(n: int, l: Number, normalized: bool = True) -> Operator:
    """The shift operator A†_nl = −d/dr − (l + 2)/r + (n + l + 3/2)/(l + 3/2), which lowers l.

    Parameters
    ----------
    n, l : number
        The labels of the state S_nl to which it leads.
    normalized : bool, default True
        Whether to scale it so that it takes S_(n−1, l+1) exactly to S_nl.

    Returns
    -------
    Operator
        The shift operator.

    Raises
    ------
    LagexactError
        If n = 0 and it is to be normalized, or if a label is not valid.

    Examples
    --------
    >>> dict(act(shift_down(3, 0), (2, 1), l=0))
    {3: Exact('1')}
    """
    return _shift(n, l, -1, normalized)


def hamiltonian(n: int, l: Number) -> Operator:
    """The operator H_nl = −d²/dr² − (1/r) d/dr + (l + 1)²/r² − 2(n + l + 3/2)/r, which takes S_nl to −S_nl.

    Parameters
    ----------
    n, l : number
        The labels of the state.

    Returns
    -------
    Operator
        H_nl.

    Raises
    ------
    LagexactError
        If a label is not valid.

    Examples
    --------
    >>> dict(act(hamiltonian(2, 1), (2, 1)))
    {2: Exact('-1')}
    """
    n, l, t = _labels(n, l)
    return -_D * _D - 1 / _R * _D + Operator((l + 1) ** 2) / _R**2 - Operator(2 * (n + t)) / _R


def factorization(n: int, l: Number) -> tuple[Operator, Operator, Exact]:
    """The factors of H_nl = A† A + K, where A and A† are the shift operators without their norms.

    Parameters
    ----------
    n, l : number
        The labels of the state.

    Returns
    -------
    tuple
        The operators A† and A, and the exact constant K = −((n + l + 3/2)/(l + 3/2))².

    Raises
    ------
    LagexactError
        If a label is not valid.

    Examples
    --------
    >>> down, up, constant = factorization(2, 1)
    >>> down * up + constant == hamiltonian(2, 1)
    True
    """
    n, l, t = _labels(n, l)
    return shift_down(n, l, False), shift_up(n, l, False), Exact(-(((n + t) / t) ** 2))


class Expansion:
    """A function as a sum Σ_i c_i S_il. Get one from `act` or `expand_state`.

    `e[i]` is c_i, and iteration gives the pairs (i, c_i) in order. A finite expansion gives its nonzero terms and ends.
    An infinite one gives every i, and never ends.

    Attributes
    ----------
    is_finite : bool
        Whether the sum is known to end.

    Examples
    --------
    >>> expansion = act("r", (0, 0))
    >>> expansion.is_finite, expansion[0]
    (True, Exact('3/2'))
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
        return first_few((f"({c}) S({i}, {self._l})" for i, c in self), 5, " + ") or "0"


def act(operator: OperatorLike, state: State, *, l: Number | None = None, b: Lengths = 1) -> Expansion:
    """Apply an operator to a basis function, and expand the result in basis functions.

    Parameters
    ----------
    operator : str, number, Operator or SymPy expression
        The operator, as docs/operators.md spells it.
    state : tuple
        The function S_nl, as (n, l).
    l : number, optional
        The l of the functions in which to expand. Without it, they have that of the state.
    b : number, list or dict, default 1
        The length of the basis. A list has one length for each l from 0 on, and a dict has them by l.

    Returns
    -------
    Expansion
        It is finite if the ladder algebra shows that it ends. Otherwise each coefficient is computed on demand.

    Raises
    ------
    DivergentError
        If the coefficients diverge.
    LagexactError
        If an argument is not valid. The message says which one, and why.

    Examples
    --------
    >>> act("r", (0, 0))
    (3/2) S(0, 0) + (-sqrt(3)/2) S(1, 0)
    >>> act("1/r", (0, 0)).is_finite
    False
    """
    n, l_ket = state_labels(state, "the state")
    problem = radial_problem(tree_of(operator), Setting(b), l_ket if l is None else label(l), l_ket)
    form, target, ket = problem.form(problem.ket), problem.bra, problem.ket
    terms = ladder.finite_expansion(form, ket, n, target) if ladder.applies(form, target, ket) else None
    if terms is None:
        problem.plan(0, n).require(0, n)  # Refuse a divergent one now.
    return Expansion(target.l, terms if terms is not None else lambda i: problem.element(i, n))


def expand_state(state: State, l: Number) -> Expansion:
    """Expand one basis function in those of another l.

    Parameters
    ----------
    state : tuple
        The function, as (n, l + k).
    l : number
        The l of the functions in which to expand.

    Returns
    -------
    Expansion
        It is finite for a whole k ≥ 0, where it follows from k shifts.

    Raises
    ------
    LagexactError
        If an argument is not valid. The message says which one, and why.

    Examples
    --------
    >>> expand_state((0, 1), l=0)
    (sqrt(3)/2) S(0, 0) + (-1/2) S(1, 0)
    """
    return act(1, state, l=l)


def table_element(operator: OperatorLike, bra: State, ket: State) -> Exact:
    """An entry of the paper's Tables I to III, from the closed form that is printed there.

    The misprints that docs/corrections.md lists are corrected.

    Parameters
    ----------
    operator : str or Operator
        One of the operators that the tables have for this difference of l.
    bra, ket : tuple
        The states (n, l). Their l are whole, and differ by at most 2 in either direction.

    Returns
    -------
    Exact
        The element.

    Raises
    ------
    LagexactError
        If the tables do not have the operator. The message lists those that they have.

    Examples
    --------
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

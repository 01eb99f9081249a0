"""Reduced and full matrix elements of operators on ψ."""

from functools import lru_cache
from typing import Any

from gmpy2 import mpq

from lagexact import limits
from lagexact.bases.channel import Channel, label, state_labels
from lagexact.errors import LagexactError
from lagexact.numbers.enclosure import Value
from lagexact.numbers.exact import Exact
from lagexact.numbers.rational import brief, whole
from lagexact.operators.expand import mentions
from lagexact.operators.form import Form
from lagexact.operators.grammar import Tree
from lagexact.operators.operator import tree_of
from lagexact.operators.setting import Setting
from lagexact.radial.problem import Problem
from lagexact.tensors.tensor import Angular, Reducer, tensor_of
from lagexact.tensors.wigner import clebsch_gordan_kernel, doubled

CONVENTIONS = ("edmonds", "rose")


def angular_state(l: Any, j: Any) -> Angular:
    l = label(l)
    if j is None:
        return Angular(l)
    twice_j = doubled(j, "j")
    if type(l) is not int or abs(twice_j - 2 * l) != 1:
        raise LagexactError(f"j = {mpq(twice_j, 2)} does not fit l = {l}: j must be l + 1/2 or l - 1/2")
    return Angular(l, twice_j)


def spherical_state(state: Any, name: str) -> tuple[int, Angular]:
    if not isinstance(state, tuple | list) or len(state) not in (2, 3):
        raise LagexactError(f"{name} must be (n, l) or (n, l, j), not {brief(state)}")
    n, l = state_labels(state[:2], name)
    return n, angular_state(l, state[2] if len(state) == 3 else None)


@lru_cache(2048)
def _form(tree: Tree, bra: Angular, ket: Angular, convention: str, dimension: int, channel: Channel) -> Form:
    form = Reducer(channel, ket.l, dimension).element(tensor_of(tree), bra, ket)
    return form * (1 / Exact.sqrt(bra.twice + 1)) if convention == "rose" else form


def reduced_problem(tree: Tree, setting: Setting, bra: Angular, ket: Angular, convention: str) -> Problem:
    """The radial problem whose elements are the reduced elements between two angular states."""
    if convention not in CONVENTIONS:
        raise LagexactError(f"unknown convention {brief(convention)}; choose edmonds or rose")
    if (bra.twice_j is None) != (ket.twice_j is None):
        raise LagexactError("give j for both the bra and the ket, or for neither")
    if ket.twice_j is None and mentions(tree, ["s"]):
        raise LagexactError("the spin s needs states with a j, as (n, l, j)")
    if min(bra.twice, ket.twice) <= -1:
        raise LagexactError(f"a reduced element needs 2l + 1 > 0, but l = {min(bra.l, ket.l)}")
    channels = setting.bra(bra.l), setting.ket(ket.l)
    dimension = whole(setting.dimension, "dimension", 1, limits.L)
    ordinary = dimension == 3 and type(bra.l) is type(ket.l) is int
    if tensor_of(tree).kind != "radial" and not ordinary:
        raise LagexactError("the angular algebra needs whole l and dimension 3; otherwise the operator must be radial")
    return Problem(lambda channel: _form(tree, bra, ket, convention, dimension, channel), *channels)


def reduced(
    operator: Any,
    bra: Any,
    ket: Any,
    *,
    convention: str = "edmonds",
    b: Any = 1,
    b_bra: Any = None,
    basis: str = "laguerre",
    basis_bra: str | None = None,
    dimension: int = 3,
) -> Value:
    """⟨bra‖O‖ket⟩ of an operator on ψ, between states (n, l) or (n, l, j), with spin coupled as (l ½) j.

    In Edmonds' convention ⟨j'm'|O_q|jm⟩ = ⟨j m; k q|j'm'⟩ ⟨j'‖O‖j⟩/√(2j' + 1). Rose's lacks the root.

    >>> print(reduced("grad", bra=(1, 1), ket=(0, 0)))
    -sqrt(15)/10
    """
    (p, left), (n, right) = spherical_state(bra, "bra"), spherical_state(ket, "ket")
    setting = Setting(b, b_bra, basis, basis_bra, dimension)
    return reduced_problem(tree_of(operator), setting, left, right, convention).element(p, n)


def projected_state(state: Any, name: str) -> tuple[int, Angular, int]:
    """n, the angular state and 2m, from (n, l, m) or (n, l, j, m)."""
    if not isinstance(state, tuple | list) or len(state) not in (3, 4):
        raise LagexactError(f"{name} must be (n, l, m) or (n, l, j, m), not {brief(state)}")
    (n, angular), twice_m = spherical_state(state[:-1], name), doubled(state[-1], "m", signed=True)
    if type(angular.l) is not int or abs(twice_m) > angular.twice or (twice_m + angular.twice) % 2:
        total = f"{'l' if angular.twice_j is None else 'j'} = {mpq(angular.twice) / 2}"
        raise LagexactError(
            f"m = {mpq(twice_m, 2)} does not fit {total}: |m| must not exceed it, and differ by a whole number"
        )
    return n, angular, twice_m


def full_element(
    operator: Any,
    bra: Any,
    ket: Any,
    q: Any = None,
    *,
    b: Any = 1,
    b_bra: Any = None,
    basis: str = "laguerre",
    basis_bra: str | None = None,
) -> Value:
    """⟨bra|O_q|ket⟩ by the Wigner-Eckart theorem, between states (n, l, m) or (n, l, j, m).

    The component q is m' − m unless given.

    >>> print(full_element("rvec", bra=(0, 1, 0), ket=(0, 0, 0), q=0))
    1
    """
    (p, left, m_bra), (n, right, m) = projected_state(bra, "bra"), projected_state(ket, "ket")
    tree = tree_of(operator)
    problem = reduced_problem(tree, Setting(b, b_bra, basis, basis_bra), left, right, "rose")
    rank, component = 2 * tensor_of(tree).rank, m_bra - m if q is None else doubled(q, "q", signed=True)
    if q is not None and (abs(component) > rank or component % 2):
        raise LagexactError(f"a tensor of rank {rank // 2} has no component q = {q}")
    coefficient = clebsch_gordan_kernel(right.twice, m, rank, component, left.twice, m_bra)
    return problem.element(p, n) * coefficient if coefficient else coefficient

"""The public functions for elements, matrices and formulas."""

from functools import lru_cache
from typing import Any

from lagexact import limits
from lagexact.bases.channel import label, state_labels
from lagexact.numbers.rational import digit_count
from lagexact.operators.grammar import unparse
from lagexact.operators.operator import tree_of
from lagexact.operators.setting import Setting
from lagexact.radial.matrix import Matrix, matrix_shape
from lagexact.radial.problem import Problem, radial_problem


def element(
    operator: Any,
    bra: Any,
    ket: Any,
    *,
    b: Any = 1,
    b_bra: Any = None,
    basis: str = "laguerre",
    basis_bra: str | None = None,
    dimension: int = 3,
    digits: int = 30,
) -> Any:
    """∫ S_bra (operator S_ket) dr, between states (n, l).

    The result is an Exact wherever lagexact has an exact form, and otherwise an Enclosure. If the operator is
    a Python function V(r), it is an Estimate from quadrature that aims at `digits` digits.
    A divergent integral raises DivergentError. The bra has the ket's length and basis unless they are set.

    >>> print(element("1/r", bra=(1, 0), ket=(0, 0)))
    sqrt(3)/3
    >>> print(element("r", bra=(0, 1), ket=(0, 0), basis="coulomb"))
    128*sqrt(6)/243
    """
    (p, l_bra), (n, l) = state_labels(bra, "bra"), state_labels(ket, "ket")
    setting = Setting(b, b_bra, basis, basis_bra, dimension)
    if callable(operator):
        from lagexact.quadrature.elements import potential_element

        return potential_element(operator, p, setting.bra(l_bra), n, setting.ket(l), digit_count(digits))
    return radial_problem(tree_of(operator), setting, l_bra, l).element(p, n)


def _described(problem: Problem, size: Any, setting: Setting, **labels: Any) -> Matrix:
    from lagexact.radial.assemble import assemble

    result = assemble(problem, matrix_shape(size))
    bra, ket = problem.bra, problem.ket
    labels |= {"b": ket.b, "b_bra": bra.b, "basis": ket.basis, "basis_bra": bra.basis, "dimension": setting.dimension}
    result._description = {key: str(value) for key, value in labels.items() if value is not None}
    return result


def matrix(
    operator: Any,
    size: Any,
    l: Any = 0,
    *,
    l_bra: Any = None,
    b: Any = 1,
    b_bra: Any = None,
    basis: str = "laguerre",
    basis_bra: str | None = None,
    dimension: int = 3,
    digits: int = 30,
) -> Matrix:
    """`element` for all n' and n below `size`, which may also be a pair (rows, columns).

    >>> m = matrix("1/r", size=200, l=1)
    >>> print(m[3, 5], m.to_numpy()[3, 5])
    sqrt(10)/12 0.26352313834736496
    """
    setting, l = Setting(b, b_bra, basis, basis_bra, dimension), label(l)
    l_bra = l if l_bra is None else label(l_bra)
    if callable(operator):
        shape, options = matrix_shape(size), setting._asdict()
        limits.require(max(shape) - 1, limits.QUADRATURE_N, "for quadrature, n")
        remember = lru_cache(shape[0] * shape[1])
        return Matrix(shape, remember(lambda p, n: element(operator, (p, l_bra), (n, l), digits=digits, **options)))
    tree = tree_of(operator)
    return _described(radial_problem(tree, setting, l_bra, l), size, setting, operator=unparse(tree), l=l, l_bra=l_bra)


def reduced_matrix(
    operator: Any,
    size: Any,
    l: Any = 0,
    *,
    l_bra: Any = None,
    j: Any = None,
    j_bra: Any = None,
    convention: str = "edmonds",
    b: Any = 1,
    b_bra: Any = None,
    basis: str = "laguerre",
    basis_bra: str | None = None,
    dimension: int = 3,
) -> Matrix:
    """`reduced` for all n' and n below `size`. The bra has the ket's l and j unless they are set.

    >>> print(reduced_matrix("grad", size=2, l=0, l_bra=1))
      -sqrt(3)/2        -1/2
    -sqrt(15)/10  -sqrt(5)/2
    """
    from lagexact.tensors.reduced import angular_state, reduced_problem

    setting, tree = Setting(b, b_bra, basis, basis_bra, dimension), tree_of(operator)
    ket = angular_state(l, j)
    bra = angular_state(l if l_bra is None else l_bra, j if j_bra is None else j_bra)
    j, j_bra = (None if state.twice_j is None else f"{state.twice_j}/2" for state in (ket, bra))
    labels = {"l": ket.l, "l_bra": bra.l, "j": j, "j_bra": j_bra, "convention": convention}
    return _described(
        reduced_problem(tree, setting, bra, ket, convention), size, setting, operator=unparse(tree), **labels
    )


def formula(operator: Any, delta_l: int = 0, format: str = "text") -> str:
    """The closed form of ⟨n', l| operator |n, l + delta_l⟩ for Laguerre functions with b = 1.

    `format` is "text", "latex", "python", "c" or "fortran". The last three define `element(n_bra, n_ket, l)`.
    """
    from lagexact.formulas.derive import derive_formula
    from lagexact.formulas.render import render

    return render(derive_formula(tree_of(operator), delta_l), format)

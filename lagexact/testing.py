"""Helpers for the tests of other projects."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lagexact.errors import LagexactError
from lagexact.fixtures.case import Case
from lagexact.fixtures.selection import select
from lagexact.numbers.rational import Number
from lagexact.operators.objects import OperatorLike
from lagexact.radial.matrix import Size, matrix_shape
from lagexact.verdicts.check import check

__all__ = ["Case", "assert_matches", "cases", "parametrize"]
_USUAL_RTOL = 1e-12


def cases(
    *suites: str, operator: OperatorLike | None = None, where: Callable[[Case], bool] | None = None, **options: object
) -> list[Case]:
    """Golden cases, each with its inputs and its true value: shipped ones, or new ones for any operator.

    With no suite, but an operator or the option `holds`, the cases are made on the spot, as by `lagexact fixtures add`.

    Parameters
    ----------
    *suites : str
        The names of shipped suites, or "all". With no suite and no operator, the cases are those of the three tables.
    operator : str or Operator, optional
        The operator of the cases.
    where : callable, optional
        Keep only the cases for which this function of a case is true.
    **options
        The flags of `lagexact fixtures add`, such as holds, n, l, delta_l, j, b, basis and phase, and `kind`.
        Among shipped cases they choose, and j=None chooses those with no spin.

    Returns
    -------
    list of Case
        The cases, in the order of the fixture files.

    Raises
    ------
    LagexactError
        If a suite or an option is unknown or not valid, or no case is left.

    Examples
    --------
    >>> len(cases(operator="-laplacian/2", n="0-3", l=[0, 1], b=0.8, phase=True))
    32
    >>> cases(holds="rule", size=1, alpha=2)[0].arguments
    {'basis_size': 1, 'alpha': 2.0, 'n': 0, 'quantity': 0}
    >>> {case.b for case in cases("lengths", operator="laplacian", b=0.5)}
    {0.5}
    >>> case = cases("table1", operator="1/r")[0]
    >>> case.id, case.inputs["bra"], case.expected
    ('table1.inv_r.n0l0.n0l0', [0, 0], Exact('1'))
    """
    found = select(suites, operator, options).cases
    if not (kept := list(filter(where, found))):
        raise LagexactError(f"the function `where` keeps none of the {len(found):,} cases")
    return kept


def parametrize(
    *suites: str, operator: OperatorLike | None = None, where: Callable[[Case], bool] | None = None, **options: object
) -> Any:
    """A pytest mark that runs a test once for each fixture case, which it passes as the argument `case`.

    Parameters
    ----------
    *suites : str
        The names of suites, as for `cases`.
    operator : str or Operator, optional
        The operator of the cases. With no suite, they are made on the spot.
    where : callable, optional
        Keep only the cases for which this function of a case is true.
    **options
        The flags that make or choose the cases, as for `cases`.

    Returns
    -------
    pytest.MarkDecorator
        The decorator for the test.

    Raises
    ------
    LagexactError
        If a suite or an option is unknown or not valid, or no case is left.

    Examples
    --------
    >>> @parametrize("zeros", operator="1")
    ... def test_overlap(case):
    ...     case.check(float(case.n_bra == case.n_ket))
    >>> test_overlap(cases("zeros", operator="1")[0])
    """
    import pytest

    chosen = cases(*suites, operator=operator, where=where, **options)
    return pytest.mark.parametrize("case", chosen, ids=lambda case: case.id)


def assert_matches(
    candidate: Callable[[int, int], Number | None] | ArrayLike,
    operator: OperatorLike | None = None,
    size: Size | None = None,
    *,
    rtol: Number | None = None,
    atol: Number = 0,
    ulps: Number | None = None,
    **options: object,
) -> None:
    """Assert that a function or an array gives the matrix elements of an operator.

    Where the true value is 0, the allowed error is set by the largest elements in its row and its column.

    Parameters
    ----------
    candidate : callable or array
        A function of (n_bra, n_ket) that returns a number, or a whole matrix. With `holds`, it is a table.
    operator : str, number, Operator or SymPy expression, optional
        The operator, as docs/operators.md spells it. Only functions, rules and Slater integrals have none.
    size : int or tuple, optional
        A function is tried below this size, which is 20 unless set. An array must have it, if it is given.
    rtol : number, optional
        The relative error that is allowed. It is 1e-12, unless this or `ulps` is set.
    atol : number, default 0
        The absolute error that is allowed beside it.
    ulps : number, optional
        The error that is allowed in units of the last place of binary64.
    **options
        Flags of `lagexact check`, such as holds, l, l_bra, b, basis and convention.

    Raises
    ------
    AssertionError
        If the numbers disagree. The message is the report of `lagexact check`, with a diagnosis.
    LagexactError
        If an option is unknown or not valid.

    Examples
    --------
    >>> assert_matches(lambda n_bra, n_ket: float(n_bra == n_ket), "1", size=10, l=2)
    """
    holds = options.pop("holds", "elements")
    if holds == "elements" and operator is None:
        raise LagexactError("matrix elements need an operator")
    if holds != "elements" and callable(candidate):
        raise LagexactError(f"give a table of {holds}, or test the function with `parametrize(holds={holds!r})`")
    if (
        holds == "elements"
        and size is not None
        and not callable(candidate)
        and np.shape(candidate) != matrix_shape(size)
    ):
        raise AssertionError(f"the array has the shape {np.shape(candidate)}, but the size is {matrix_shape(size)}")
    rtol = _USUAL_RTOL if rtol is None and ulps is None else rtol
    verdict = check(candidate, operator, holds=holds, size=size, rtol=rtol, atol=atol, ulps=ulps, **options)
    if not verdict.ok:
        raise AssertionError(str(verdict))

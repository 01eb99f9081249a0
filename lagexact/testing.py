"""Helpers for the tests of other projects."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lagexact.errors import LagexactError
from lagexact.fixtures.case import Case
from lagexact.fixtures.suites import select
from lagexact.formats.blocks import Cell, dense_block
from lagexact.formats.data import Dataset
from lagexact.numbers.exact import Exact
from lagexact.numbers.rational import Number, maybe_rational, rational
from lagexact.operators.operator import Operator, OperatorLike
from lagexact.radial.matrix import Size, matrix_shape
from lagexact.readers.binary.arrays import array_dataset
from lagexact.readers.tokens import NAN
from lagexact.validation.judging.reading import Reading
from lagexact.validation.judging.tolerance import Overrides
from lagexact.validation.report import report
from lagexact.validation.verdict import judge

__all__ = ["Case", "assert_matches", "cases", "parametrize"]
_DEFAULT_SIZE = 20


def cases(*suites: str, operator: OperatorLike | None = None) -> list[Case]:
    """The fixture cases of the named suites ("all" for every one; by default the paper's tables).

    >>> case = cases("table1", operator="1/r")[0]
    >>> case.id, case.inputs["bra"], case.expected
    ('table1.inv_r.n0l0.n0l0', [0, 0], Exact('1'))
    """
    return select(suites, operator)


def parametrize(*suites: str, operator: OperatorLike | None = None) -> Any:
    """A pytest mark that runs a test once for each of `cases`, as its argument `case`."""
    import pytest

    return pytest.mark.parametrize("case", select(suites, operator), ids=lambda case: case.id)


def _cell(value: object) -> Cell:
    """A number of any precision, such as a Fraction, a Decimal or an mpmath number."""
    number = value if isinstance(value, Exact) else maybe_rational(value)
    return NAN if number is None else Exact(number).decimal(200)


def _dataset(function: Callable[[int, int], Number | None], size: Size) -> Dataset:
    rows, columns = matrix_shape(size)
    table = []
    for n_bra in range(rows):
        try:
            table.append([function(n_bra, n) for n in range(columns)])
        except ArithmeticError as error:
            raise AssertionError(f"the function raised {error!r} for n' = {n_bra}") from error
    if all(
        value is None or isinstance(value, float | int) or hasattr(value, "dtype") for row in table for value in row
    ):
        return array_dataset([[math.nan if value is None else float(value) for value in row] for row in table])
    cells = [[_cell(value) for value in row] for row in table]
    return Dataset([dense_block(cells)], f"function on {rows} x {columns} elements")


def assert_matches(
    candidate: Callable[[int, int], Number | None] | ArrayLike,
    operator: OperatorLike,
    size: Size | None = None,
    *,
    rtol: Number = 1e-12,
    atol: Number = 0,
    **options: Any,
) -> None:
    """Raise AssertionError, with a diagnosis, unless `candidate` gives the elements of `operator`.

    `candidate` is a function of (n_bra, n_ket), tried below `size` (20 unless set), or a whole array, which must
    have that size if one is given. `options` are the flags of
    `lagexact check`, such as l, l_bra, b, basis and convention. An exact 0 has the scale of its row and column.

    >>> assert_matches(lambda p, n: (p == n) * 1.0, "1", size=10, l=2)
    """
    if unknown := options.keys() - set(Reading._fields[1:]):
        raise LagexactError(f"unknown option {min(unknown)!r}; the options are {', '.join(Reading._fields[1:])}")
    if callable(candidate):
        dataset = _dataset(candidate, _DEFAULT_SIZE if size is None else size)
    else:
        dataset = array_dataset(candidate)
        if size is not None and np.shape(candidate) != matrix_shape(size):
            raise AssertionError(f"the array has the shape {np.shape(candidate)}, but the size is {matrix_shape(size)}")
    options |= {"operator": operator if isinstance(operator, str) else str(Operator(operator))}
    summary = judge([dataset], options, Overrides(rational(rtol, "rtol"), rational(atol, "atol")), []).summary
    if not summary["ok"]:
        raise AssertionError(report(summary))

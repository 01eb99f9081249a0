"""A float stands only if every value within the error bound rounds to it."""

import math

import numpy as np
import pytest
from flint import arb
from gmpy2 import mpq

import lagexact as lx
from lagexact.integrals import block, float_matrix
from lagexact.numbers.balls import precision
from lagexact.numbers.doubledouble import Wide


def test_a_ball_rounds_only_as_a_whole():
    with precision(200):
        tie = 1 + arb(2) ** -53
        found = [block._rounded(x) for x in (tie + arb(0, 1e-40), tie + 1e-30, arb("1e400"), arb("-1e400"))]
    assert found[1] == 1 + 2**-52 and all(map(math.isnan, found[:1] + found[2:]))


def test_two_bounds_must_round_alike():
    ones = np.ones(5)
    assert np.isnan(float_matrix._rounded(np.array([1.0, 2]), np.array([1.0, 3]), None)).tolist() == [False, True]
    with np.errstate(all="ignore"):
        values = np.array([1, -1.5, 1.25, 0, 1 - 2**-53]) * ones
        found = float_matrix._rounded(values.copy(), values, np.array([1024, -1074, -1074, -5, -1022], dtype=np.int32))
    assert np.isnan(found).tolist() == [True, True, False, False, True] and found[2] == 5e-324


def test_a_term_that_may_underflow_is_not_trusted():
    vectors = [Wide.of([(3, 0), (3, 900), (0, 0)]), Wide.of([(3, -1), (3, 0), (3, 700)])]
    head, tail, common = float_matrix._stack(vectors)
    assert np.isnan(head).tolist() == [[False] * 3, [False, True, False]] and common.tolist() == [2, 902, 702]


@pytest.mark.parametrize("side", [-1, 1])
@pytest.mark.parametrize(("text", "l_bra", "place"), [("1/r", 1, (9, 2)), ("r", 1, (4, 5)), ("r^-2*d/dr", 3, (8, 3))])
@pytest.mark.parametrize("scale", [1, -(mpq(2) ** -500)])
def test_an_entry_beside_a_tie_is_left_to_exact_arithmetic(monkeypatch, side, text, l_bra, place, scale):
    """The operator is scaled so that one entry is 2^−76 from a tie, which is within the error of the quick path."""
    size = lx.Exact(lx.element(text, (place[0], l_bra), (place[1], 1)).decimal(36))
    factor = scale * (1 + mpq(1, 2**53) + mpq(side, 2**76)) / size
    matrix = lx.matrix(lx.Operator(text) * lx.Operator(factor), (70, 12), 1, l_bra=l_bra)
    expected, asked = [[float(entry) for entry in row] for row in matrix], []
    monkeypatch.setattr(matrix._block, "entry", lambda *at, own=matrix._block.entry: asked.append(at) or own(*at))
    assert matrix.to_numpy().tolist() == expected and place in asked and len(asked) < 9

"""A float stands only if every value within the error bound rounds to it."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from flint import arb
from gmpy2 import mpq

import lagexact as lx
from lagexact.integrals.polynomial import float_matrix
from lagexact.numbers.balls import precision
from lagexact.numbers.doubledouble import DoubleDouble
from lagexact.numbers.gate import rounded_ball, rounded_between


def test_a_ball_rounds_only_as_a_whole():
    with precision(200):
        tie = 1 + arb(2) ** -53
        found = [rounded_ball(x) for x in (tie + arb(0, 1e-40), tie + 1e-30, arb("1e400"), arb("-1e400"))]
    assert found[1] == 1 + 2**-52 and all(map(math.isnan, found[:1] + found[2:]))


def test_two_bounds_must_round_alike():
    assert np.isnan(rounded_between(np.array([1.0, 2]), np.array([1.0, 3]), None)).tolist() == [False, True]
    with np.errstate(all="ignore"):
        values = np.array([1, -1.5, 1.25, 0, 1 - 2**-53, 1])
        found = rounded_between(values.copy(), values, np.int32([1024, -1074, -1074, -5, -1022, -1075]))
    assert np.isnan(found).tolist() == [True, True, False, False, True, True] and found[2] == 5e-324


def test_a_term_that_may_underflow_is_not_trusted():
    vectors = [DoubleDouble.of([(3, 0), (3, 900), (0, 0)]), DoubleDouble.of([(3, -1), (3, 0), (3, 700)])]
    head, tail, common = float_matrix._stack(vectors)
    assert np.isnan(head).tolist() == [[False] * 3, [False, True, False]] and common.tolist() == [2, 902, 702]


def filled(table, offset, far, near):
    out, side = np.zeros((len(far), len(near))), SimpleNamespace(table=table, scale=lx.Exact(1))
    with np.errstate(all="ignore"):
        float_matrix._fill_side([out], side, offset, *map(DoubleDouble.of, (far, near)))
    return out


@pytest.mark.parametrize("offset", [-2, 0, 2])
@pytest.mark.parametrize(("far", "near"), [(500, 0), (0, 500)])
def test_a_side_fills_its_triangle_with_the_exponents_of_both_vectors(offset, far, near):
    u, v = ([(1, -1)] * 69 + [(3, exponent)] for exponent in (far, near))
    expected = np.outer(*([math.ldexp(*x) for x in vector] for vector in (u, v)))
    assert filled([[1]], offset, u, v).tolist() == np.tril(expected, -offset).tolist()


def test_the_error_of_a_side_grows_with_its_rank():
    beside_a_tie = [(2**71 + 2**18 + 1, -71)]
    assert filled([[1]], 0, [(1, 0)], beside_a_tie) == 1 + 2**-52
    assert np.isnan(filled([[0]] * 15 + [[1]], 0, [(1, 0)], beside_a_tie))


@pytest.mark.parametrize("shape", [(3, 9), (9, 3)])
def test_a_band_reaches_both_edges_of_an_oblong_matrix(shape):
    matrix = lx.matrix("r^2", shape)
    assert matrix.to_numpy().tolist() == [[float(entry) for entry in row] for row in matrix]


@pytest.mark.parametrize(("tie", "side"), [(2**-53, -1), (2**-53, 1), (-(2**-54), 1)])
@pytest.mark.parametrize(("text", "l_bra", "place"), [("1/r", 1, (9, 2)), ("r", 1, (4, 5)), ("r^-2*d/dr", 3, (8, 3))])
@pytest.mark.parametrize("scale", [1, -(mpq(2) ** -500)])
def test_an_entry_beside_a_tie_is_left_to_exact_arithmetic(monkeypatch, tie, side, text, l_bra, place, scale):
    """The operator is scaled so that one entry is 2^−76 from a tie, which is within the error of the quick path."""
    size = lx.Exact(lx.element(text, (place[0], l_bra), (place[1], 1)).decimal(36))
    factor = scale * (1 + mpq(tie) + mpq(side, 2**76)) / size
    matrix = lx.matrix(lx.Operator(text) * lx.Operator(factor), (70, 12), 1, l_bra=l_bra)
    expected, asked = [[float(entry) for entry in row] for row in matrix], []
    monkeypatch.setattr(matrix._block, "entry", lambda *at, own=matrix._block.entry: asked.append(at) or own(*at))
    assert matrix.to_numpy().tolist() == expected and place in asked and len(asked) < 9

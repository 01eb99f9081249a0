"""Matrices as Python users expect them. Expected values are sums over entries, NumPy, and the defining series."""

import pickle
import tracemalloc
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import scipy.integrate

import lagexact as lx

import oracle

KINDS = {
    "closed": lambda: lx.matrix("d^2/dr^2", 5, 1),
    "two units": lambda: lx.matrix("1/r + sqrt(2)*r", 5, 1),
    "other l": lambda: lx.matrix("1/r", 5, 1, l_bra=3, basis="sturmian"),
    "transposed": lambda: lx.matrix("d/dr", 5, 1).T,
    "sliced": lambda: lx.matrix("exp(-r)", 8, 1)[3:, :5],
    "coulomb": lambda: lx.matrix("r", 5, 1, basis="coulomb"),
    "oscillator": lambda: lx.matrix("r^2", 5, basis="oscillator"),
}


@pytest.mark.parametrize("first", KINDS)
@pytest.mark.parametrize("second", KINDS)
@pytest.mark.sampled
def test_exact_arithmetic(first, second):
    a, b = KINDS[first](), KINDS[second]()
    product = [[sum(x * y for x, y in zip(row, column)) for column in zip(*b)] for row in a]
    assert (a @ b).tolist() == product and (a @ b).T == b.T @ a.T
    assert (2 * a - b / 3).tolist() == [[2 * x - y * Fraction(1, 3) for x, y in zip(*rows)] for rows in zip(a, b)]
    assert (a == b) == (first == second) and (a @ b) @ a == a @ (b @ a)


def test_a_tall_factor_keeps_every_term():
    product = lx.matrix("1/r", (4, 2)) @ lx.matrix("1/r", 2, l=1)
    assert product[3, 0] == lx.Exact("sqrt(6)/20 + sqrt(10)/20")


def test_enclosed_and_float_arithmetic():
    a, b = lx.matrix("exp(-r^2)", 6), lx.matrix("r", 6)
    assert np.allclose((a @ b - a[0, 0] * b).to_numpy(), a.to_numpy() @ b.to_numpy() - float(a[0, 0]) * b.to_numpy())
    assert a == a and a != b and np.int64(2) * b == b + b == sum([b, b])
    assert (0.5 * b == b.to_numpy() / 2).all() and (np.eye(6) @ b == b @ np.eye(6)).all()
    with pytest.raises(lx.LagexactError, match="cannot be told"):
        _ = a == a.T


def test_rows_slices_and_errors():
    m = lx.matrix("d/dr", (4, 6))
    rows = m.tolist()
    assert m[2] == rows[2] and m[-1, 1:3] == rows[3][1:3] and m[:, 4] == [row[4] for row in rows]
    assert m[::-2, 1:4].tolist() == [row[1:4] for row in rows[::-2]] and m[:2].shape == (2, 6)
    for error, misuse in (
        (ValueError, lambda: m @ m),
        (ValueError, lambda: m + m.T),
        (TypeError, lambda: m + 1),
        (TypeError, lambda: m * m),
        (TypeError, lambda: m[0.5]),
        (IndexError, lambda: m[4]),
        (ZeroDivisionError, lambda: m / 0),
    ):
        with pytest.raises(error):
            misuse()


def test_pickles():
    exact = (lx.matrix("1/r", 4) @ lx.reduced_matrix("grad", 4, 1, l_bra=0)).T[1:]
    enclosed = 2 * lx.matrix("1/(1 + r)", 3)
    assert pickle.loads(pickle.dumps(exact)) == exact
    assert pickle.loads(pickle.dumps(enclosed))[1, 2].decimal(40) == enclosed[1, 2].decimal(40)
    assert pickle.loads(pickle.dumps(enclosed[1, 2])).decimal(150) == enclosed[1, 2].decimal(150)


def test_conversions():
    m, true = lx.matrix("1/r", 4), oracle.floats(oracle.TERMS["1/r"], 4)
    with mpmath.workdps(45):
        assert mpmath.mnorm(m.to_mpmath() - mpmath.matrix(true)) < 1e-44
        ball = m.to_flint(140)[1, 3]
        assert ball.rad() < 1e-42 and abs(mpmath.mpf(ball.mid().str(50, radius=False)) - true[1][3]) < 1e-42
    assert (m.to_sparse().toarray() == np.array(true, dtype=float)).all()
    sympy = pytest.importorskip("sympy")
    assert m.to_sympy()[0, 1] == 1 / sympy.sqrt(3)


@pytest.mark.long
def test_a_large_banded_matrix_is_never_dense():
    tracemalloc.start()
    sparse = (lx.matrix("r", 4000) - 2 * lx.matrix("T3", 4000)).T.to_sparse()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert sparse.nnz == 3 * 4000 - 2 and peak < 20e6 and sparse[3999, 3998] == -np.sqrt(3999 * 4001) / 2


@pytest.mark.parametrize("basis", ["laguerre", "sturmian", "coulomb", "oscillator"])
@pytest.mark.parametrize("state", [(0, 0), (7, 2), (1000, 1), (30, 300)])
@pytest.mark.sampled
def test_functions_at_many_points(basis, state):
    scale = sum(state) + 1
    points = np.array([0, 0.013, 0.7, 1.9, 2.5]) * {"oscillator": scale**0.5, "coulomb": scale**2}.get(basis, scale)
    for function, at, options in (
        (lx.radial_function, points, {}),
        (lx.radial_function, points, {"derivative": 1}),
        (lx.momentum_function, points / scale if basis != "oscillator" else points, {}),
    ):
        true = np.array([float(function(state, float(x), basis=basis, **options)) for x in at])
        assert np.allclose(function(state, at, basis=basis, **options), true, rtol=1e-9, atol=1e-12 * abs(true).max())


def test_curves_can_be_integrated():
    r = np.linspace(0, 48, 20001) ** 2
    assert scipy.integrate.simpson(lx.radial_function((1000, 0), r) ** 2, x=r) == pytest.approx(1, abs=1e-5)
    level, r = lx.spectrum("-laplacian/2 - 1/r", 40, b=1.3, basis="sturmian")[0], np.linspace(0, 9, 12).reshape(3, 4)
    assert np.allclose(level.wave_function(r), 2 * r * np.exp(-r), rtol=1e-12, atol=0)
    with pytest.raises(lx.LagexactError, match="not negative"):
        lx.radial_function((0, 0), np.array([1, np.nan]))


@pytest.mark.parametrize(("basis", "r"), [("laguerre", [1, 20, 100, 760]), ("oscillator", [0.1, 5, 20, 38.5])])
def test_a_high_derivative_whose_terms_cancel(basis, r):
    found = lx.radial_function((50, 1), r, derivative=40, basis=basis)
    with mpmath.workdps(60):
        true = [mpmath.diff(lambda x: oracle.function(50, 1, x, basis=basis), x, 40) for x in r]
    assert found == pytest.approx(np.array(true, dtype=float), rel=1e-10, abs=0)


@pytest.mark.parametrize("basis", ["laguerre", "sturmian", "oscillator", "coulomb"])
@pytest.mark.parametrize("order", [0, 3])
@pytest.mark.sampled
def test_the_tail_of_a_level_where_its_functions_cancel(basis, order):
    size, r, options = 8 if basis == "coulomb" else 40, [0, 2, 7, 9, 25], {"b": 0.3, "basis": basis}
    level = lx.spectrum("-laplacian + r^2", size, **options)[0]
    terms = [[lx.radial_function((n, 0), x, derivative=order, **options) for n in range(size)] for x in r]
    true = [float(sum(c * term for c, term in zip(level.vector(), row))) for row in terms]
    assert level.wave_function(r, derivative=order) == pytest.approx(true, rel=1e-11, abs=0)

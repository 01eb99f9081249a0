"""Integrals that stop too early, matrices that were made symmetric, units, and lists by N that seem truncated."""

import numpy as np
import pytest
from scipy.special import eval_genlaguerre, roots_legendre

import lagexact as lx

import oracle


def stopped(potential, radius, size):
    """The matrix for l = 0 from a Gauss-Legendre rule that ends at this radius."""
    x, w = roots_legendre(200)
    r, n = radius * (x + 1) / 2, np.arange(size)[:, None]
    values = np.sqrt(2 / (n + 1) / (n + 2)) * 2 * r * np.exp(-r) * eval_genlaguerre(n, 2, 2 * r)
    return values * (radius / 2 * w * potential(r)) @ values.T


def printed(matrix, style="%.10f"):
    return [[style % x for x in row] for row in matrix]


@pytest.mark.parametrize(
    "operator, potential, radius, size",
    [
        ("1", np.ones_like, 30, 20),
        ("a/r where a = 2", lambda r: 2 / r, 7.3, 6),
        ("exp(-r/5)", lambda r: np.exp(-r / 5), 9, 6),
    ],
)
@pytest.mark.sampled
def test_the_radius_is_fitted(operator, potential, radius, size):
    matrix = printed(stopped(potential, radius, size))
    (hint,) = lx.check(matrix, operator).hints
    assert hint["kind"] == "cutoff" and float(lx.Exact(hint["radius"])) == radius and lx.check(matrix, hint["operator"])


@pytest.mark.long
def test_under_noise_too_but_not_for_noise_alone():
    noise = 1e-7 * np.random.default_rng(0).normal(size=(8, 8))
    assert [hint["kind"] for hint in lx.check(stopped(np.ones_like, 10, 8) + noise, "1").hints] == [
        "cutoff",
        "precision-loss",
    ]
    growing = noise * 10.0 ** (np.maximum(*np.indices((8, 8))) - 2)
    assert "cutoff" not in [hint["kind"] for hint in lx.check(np.eye(8) + growing, "1").hints]


@pytest.mark.long
def test_the_symmetric_part_of_a_matrix_and_no_other():
    matrix = np.array(oracle.floats([(1, 1, 1), (1, 2, 0)], 7), float)
    symmetric = (matrix + matrix.T) / 2
    operator = "r*d/dr + r^2"
    assert "symmetrized" in [hint["kind"] for hint in lx.check(symmetric, operator).hints]
    symmetric[6, 6] += 0.1
    assert "symmetrized" not in [hint["kind"] for hint in lx.check(symmetric, operator).hints]


@pytest.mark.parametrize(
    "power, factor, words", [(1, 0.529177, "ångströms"), (2, 0.28003, "ångströms to the power 2"), (1, 0.53, "")]
)
def test_a_unit_of_length_is_named(power, factor, words):
    matrix = factor * np.array(oracle.floats([(1, power, 0)], 6), float)
    (hint,) = (hint for hint in lx.check(matrix, f"r^{power}").hints if hint["kind"] == "factor")
    assert hint["message"].partition("Bohr radius in ")[2] == words


@pytest.mark.parametrize("spoiled, failed", [(1, 0), (1.3, 1), (np.nan, 1)])
@pytest.mark.long
def test_a_list_by_the_principal_number_is_not_refused(tmp_path, spoiled, failed):
    """The Coulomb functions are orthonormal. Read as n, the list would lack the lowest state of l = 1."""
    states = [(a, b, l) for l in range(3) for a in range(l + 1, 5) for b in range(l + 1, 5)]
    rows = [f"{a} {l} {b} {l} {(a == b) * (spoiled if a == b == 4 and l == 1 else 1):.8f}\n" for a, b, l in states]
    (tmp_path / "list").write_text("".join(rows))
    verdict = lx.check(tmp_path / "list", "1", basis="coulomb")
    assert (verdict.ok, verdict.failed, verdict.hints[0]["kind"]) == (False, failed, "principal")

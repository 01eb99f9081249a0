"""The proof of how many levels lie below a shift. Each checker gets false claims, and each bound its theorem."""

from fractions import Fraction

import numpy as np
import pytest
import scipy.linalg.lapack
from flint import arb, arb_mat

from lagexact.numbers.balls import ends, precision
from lagexact.spectra.solver import iterative, trial_states
from lagexact.spectra.solver.trial_states import RoundedMatrix

EPSILON = np.finfo(float).eps
LADDER = np.diag([1.0, 2.0, 3.0, 4.0])


def vague(middle, radius=0.0):
    middle = np.array(middle, dtype=float)
    return RoundedMatrix(middle, np.zeros_like(middle) + radius)


def exact(array):
    return np.vectorize(Fraction)(array)


@pytest.mark.parametrize("text", ["0.1", "-0.1", "1 +/- 0.3", "1e-400"])
def test_a_ball_in_floats_holds_the_ball(text):
    with precision(200):
        x = arb(text)
    ((middle,),), ((radius,),) = trial_states.rounded(np.array([[x]], dtype=object))
    low, high = ends(x)
    assert Fraction(middle) - Fraction(radius) <= low and high <= Fraction(middle) + Fraction(radius)
    assert radius == pytest.approx(2 * float(x.rad()) + abs(middle) * EPSILON + 1e-300, rel=1e-6, abs=0)


@pytest.mark.parametrize(
    ("middle", "radius", "diagonal"),
    [
        ([[100, 4.9], [4.9, -1]], 0, [100, -1]),
        ([[100, -5], [-5, -1]], 0, None),
        ([[1, 0.3], [0.3, 1]], [[0, 0.3], [0.3, 0]], None),
        ([[1, 0.3], [0.3, 1]], [[0.5, 0], [0, 0.5]], None),
        ([[1, 0.1], [0.1, -1]], [[0.5, 0], [0, 0.25]], [0.5, -0.75]),
        ([[1, 0.3, 0.3], [0.3, 1, 0], [0.3, 0, 1]], 0, None),
        ([[0, 0], [0, 1]], 0, None),
        ([[1, 0], [0, 1]], [[2, 0], [0, 0]], None),
    ],
)
def test_dominance(middle, radius, diagonal):
    with np.errstate(all="raise"):
        found = trial_states._dominant_diagonal(vague(middle, radius))
    assert found is None if diagonal is None else found.tolist() == diagonal


def test_inertia():
    assert [trial_states._has_negatives(vague(np.diag([-1, -0.5, 0.5])), count) for count in (1, 2, 3)] == [
        False,
        True,
        False,
    ]
    assert not trial_states._has_negatives(vague([[1, 2], [2, 1]]), 0)
    grams = np.diag([0.5, 1]), np.diag([0.49, 1]), np.diag([-1, 1]), [[1, 1], [1, 1]]
    assert [trial_states._is_near_identity(vague(gram)) for gram in grams] == [True, False, False, False]


@pytest.mark.parametrize(("radius", "scale"), [(0, 1), (1e-3, 1), (0, 1e-170)])
def test_a_congruence_allows_for_every_rounding(radius, scale):
    """Higham's bound for two products of N terms is 2N 2^−53 |X|ᵀ|A||X|."""
    x, a, b = np.random.default_rng(0).standard_normal((3, 5, 5))
    x *= scale
    middle, found = trial_states._congruent(x, [(1, vague(a, radius)), (-3, vague(b, radius))])
    truth = exact(x).T @ (exact(a) - 3 * exact(b) + 4 * Fraction(radius)) @ exact(x)
    assert (abs(truth - exact(middle)) <= exact(found)).all()
    spread = 4 * radius + 14 * EPSILON * (abs(a) + 3 * abs(b))
    assert found == pytest.approx(1.01 * abs(x).T @ spread @ abs(x) + 1e-290, rel=1e-9, abs=0)


def claimed(kind, monkeypatch, h, s, values, rows, wanted=1):
    """The trial states that are proven from these claimed eigenpairs."""
    if kind == "double":
        monkeypatch.setattr(
            trial_states, "binary64_eigenpairs", lambda *_: (np.array(values, float), np.array(rows, float).T)
        )
        return trial_states.trials_in_binary64(vague(h), None if s is None else vague(s), wanted)
    monkeypatch.setattr(trial_states, "_wide_eigenpairs", lambda *_: (list(map(arb, values)), arb_mat(rows.tolist())))
    return trial_states.trials_in_multiprecision(
        arb_mat(h.tolist()), arb_mat((np.eye(len(h)) if s is None else s).tolist()), wanted, 192
    )


@pytest.mark.parametrize("kind", ["double", "wide"])
def test_false_eigenpairs_give_no_trial_states(kind, monkeypatch):
    unit, s = np.eye(4), np.diag([0.25, 16, 1, 1])
    proven = claimed(kind, monkeypatch, LADDER, None, [1, 2, 3, 4], unit)
    assert (proven.values, proven.shift) == ([1], 1.5) and proven.inverse_norm >= 1
    assert claimed(kind, monkeypatch, LADDER, None, [2, 3, 4, 5], unit) is None
    assert claimed(kind, monkeypatch, LADDER, None, [1, 2, 3, 4], unit, 4).shift is None
    assert claimed(kind, monkeypatch, LADDER, np.diag([1, 4, 1, 1]), [1, 2, 3, 4], np.diag([1, 0.5, 1, 1])) is None
    rows = np.diag([2, 0.25, 1, 1])[[1, 2, 0, 3]]
    proven = claimed(kind, monkeypatch, LADDER, s, [0.125, 3, 4, 4], rows)
    assert float(proven.inverse_norm) == pytest.approx(2 * np.linalg.norm(rows), rel=0.006)  # ‖S^−½‖ ≤ 2‖X‖
    assert ends(proven.inverse_norm)[0] ** 2 >= 4 * (exact(rows) ** 2).sum()
    assert claimed(kind, monkeypatch, LADDER, s, [3, 4, 4, 4], rows) is None
    assert claimed(kind, monkeypatch, LADDER, s, [0.125, 3, 4, 4], rows * 0.6) is None
    assert claimed(kind, monkeypatch, LADDER, s, [0.125, 3, 4, 4], rows / 2, 4) is None


def test_true_eigenpairs_give_trial_states():
    assert trial_states.trials_in_binary64(vague(LADDER), None, 2).inverse_norm == 1
    assert float(trial_states.trials_in_binary64(vague(LADDER), vague(4 * np.eye(4)), 2).shift) == 0.625


@pytest.mark.parametrize("matrix", [vague(LADDER, 1 - np.eye(4)), vague(LADDER * 1e100), vague(LADDER * 1e-101)])
def test_what_binary64_cannot_bound_gives_no_trial_states(matrix):
    assert trial_states.trials_in_binary64(matrix, None, 1) is None


def large(h, radius=0.0):
    whole = vague(h, radius)
    strips = [RoundedMatrix(whole.middle[part], whole.radius[part]) for part in (slice(1), slice(1, 3), slice(3, 4))]
    return iterative.MatrixFreeHamiltonian(4, lambda x: x @ h, lambda x: x, lambda: strips, 1.0)


def test_cholesky_proves_no_count_that_misses_a_level():
    assert iterative.has_at_most(large(LADDER), np.eye(4)[:2], 2.5, 9)
    assert not iterative.has_at_most(large(LADDER), np.eye(4)[[0, 2]], 2.5, 9)
    assert not iterative.has_at_most(large(LADDER, 0.2), np.eye(4)[:2], 2.5, 9)


@pytest.mark.parametrize("diagonal", [[1, 1, 1, np.nan], [1, np.inf, 1, 1]])
def test_a_factor_that_is_not_finite_proves_nothing(monkeypatch, diagonal):
    monkeypatch.setattr(scipy.linalg.lapack, "dpotrf", lambda a, **_: (np.diag(diagonal), 0))
    assert not iterative.has_at_most(large(LADDER), np.eye(4)[:2], 2.5, 9)


@pytest.mark.parametrize("scale", [1, 0])
def test_the_diagonal_is_lowered_by_all_that_rounding_can_do(monkeypatch, scale):
    """By Gershgorin's theorem for the errors of the entries, and by Rump's bound for the factorization."""
    unit, factored = 2.0**-8, []
    monkeypatch.setattr(iterative, "EPSILON", unit)
    monkeypatch.setattr(scipy.linalg.lapack, "dpotrf", lambda a, **_: (factored.append(a.T.copy()) or a, 0))
    h, given, rows = scale * np.random.default_rng(1).standard_normal((3, 4, 4))
    rows, shift = rows[:3], -2.5 * scale
    iterative.has_at_most(large(h, abs(given)), rows, shift, 0.3)
    lifted, radius = h + 0.3 * rows.T @ rows, abs(given) + 7 * unit * (abs(h) + 0.3 * abs(rows.T) @ abs(rows))
    lowering = radius.sum(axis=0) + radius.sum(axis=1) + 24 * unit * (abs(lifted.diagonal()) + abs(shift))
    assert factored[0] == pytest.approx(lifted - np.diag(shift + 1.01 * lowering + 1e-290), rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("found", "floor", "shift"),
    [([0, 1], 0, 1.5), ([1, 2], 0, None), ([0, 2], 0, None), ([0, 2], 2, 1.5), ([1, 2], 2, None), ([0, 0], 0, None)],
)
def test_an_iteration_that_skips_a_level_gives_no_trial_states(monkeypatch, found, floor, shift):
    monkeypatch.setattr(iterative, "_lowest", lambda *_: (LADDER.diagonal()[found], np.eye(4)[found], 0.0))
    proven = iterative.trials_by_iteration(large(LADDER), 1, 1, floor)
    assert proven is None if shift is None else (proven.values, proven.shift, proven.inverse_norm) == ([1], shift, 1)

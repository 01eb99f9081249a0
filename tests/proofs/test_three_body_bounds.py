"""The steps that make a three-body value an upper bound: the matrices, the min-max principle, and the rounding."""

import itertools
from fractions import Fraction

import numpy as np
import pytest
import scipy.linalg
from gmpy2 import mpq
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import eval_laguerre, roots_laguerre

import lagexact as lx
from lagexact.numbers.rounding import decimal_above
from lagexact.threebody.basis import PerimetricBasis
from lagexact.threebody.bounds import highest_energy, upper_bounds
from lagexact.threebody.in_floats import FloatProblem
from lagexact.threebody.integrands import Integrands
from lagexact.threebody.levels import DISTANCE_POWERS
from lagexact.threebody.system import lengths_of, particles_of

HELIUM = "inf,1,1", "2,-1,-1"
SIGNS = {"none": 0, "symmetric": 1, "antisymmetric": -1}


def distances(places):
    return [np.sqrt(((places[i] - places[j]) ** 2).sum(axis=0)) for i, j in ((0, 1), (0, 2), (1, 2))]


def functions_at(places, states, lengths, sign):
    """Each basis function, from the Cartesian places of the particles."""
    r1, r2, r12 = distances(places)

    def product(state, a, b):
        perimetric = a + b - r12, a - b + r12, b - a + r12
        return np.prod([eval_laguerre(n, 2 * u / s) * np.exp(-u / s) for n, u, s in zip(state, perimetric, lengths)], 0)

    return np.array([product(state, r1, r2) + sign * product(state, r2, r1) for state in states])


def by_quadrature(states, masses, charges, lengths, sign):
    """H, S and the powers of the distances, by a Gauss rule over triangles, with each gradient as a complex step."""
    t, w = roots_laguerre(8)
    x, y, z = (axis.ravel() for axis in np.meshgrid(*(t * length / 2 for length in lengths), indexing="ij"))
    r1, r2, r12 = (x + y) / 2, (x + z) / 2, (y + z) / 2
    weights = np.einsum("i,j,k->ijk", *[w * np.exp(t)] * 3).ravel() * r1 * r2 * r12
    cosine = (r1**2 + r2**2 - r12**2) / (2 * r1 * r2)
    places = np.array([[0 * r1, 0 * r1], [r1, 0 * r1], [r2 * cosine, r2 * np.sqrt(1 - cosine**2)]])
    values = functions_at(places, states, lengths, sign)

    def of(factor):
        return values * weights * factor @ values.T

    h = of(charges[0] * charges[1] / r1 + charges[0] * charges[2] / r2 + charges[1] * charges[2] / r12)
    for particle, direction in itertools.product(range(3), range(2)):  # Out of the plane, no distance changes.
        moved = places.astype(complex)
        moved[particle, direction] += 1e-30j
        slopes = functions_at(moved, states, lengths, sign).imag * 1e30
        h += slopes * weights @ slopes.T / (2 * masses[particle])
    sides = {"r1": r1, "r2": r2, "r12": r12}
    return h, of(1), {name: of(eval(name.replace("^", "**"), {}, sides)) for name in DISTANCE_POWERS}


@pytest.mark.parametrize(
    ("masses", "charges", "lengths", "symmetry"),
    [
        ((3, 1, 7), (2, -1, -0.75), (0.5, 1.25, 2), "none"),
        ((2, np.inf, 5), (-1, 3, 0.5), (3, 1, 1.5), "none"),
        ((5, 2, 2), (3, -0.5, -0.5), (0.75, 1.5, 1.5), "symmetric"),
        ((np.inf, 1, 1), (2, -1, -1), (1, 2.5, 2.5), "antisymmetric"),
    ],
)
@pytest.mark.parametrize("solver", ["dense", "Lanczos"])
@pytest.mark.long
def test_every_entry_agrees_with_direct_quadrature(masses, charges, lengths, symmetry, solver, monkeypatch):
    if solver == "Lanczos":
        monkeypatch.setattr("lagexact.threebody.in_floats._DENSE_SIZE", 4)
    sign, basis = SIGNS[symmetry], PerimetricBasis(3, symmetry)
    every = (state for state in itertools.product(range(4), repeat=3) if sum(state) <= 3)
    states = [(i, j, k) for i, j, k in every if not sign or j > k or (j == k and sign == 1)]
    assert list(map(tuple, basis.states)) == states
    h, s, powers = by_quadrature(states, masses, charges, lengths, sign)
    integrands = Integrands(lengths_of(lengths, symmetry))
    pairs = [(integrands.hamiltonian(particles_of(masses, charges, symmetry)), h), (integrands.overlap(), s)]
    pairs += [(integrands.power(*DISTANCE_POWERS[name]), matrix) for name, matrix in powers.items()]
    for polynomial, expected in pairs:
        exact = basis.between(polynomial, np.eye(len(states), dtype=int).astype(object)).astype(float)
        for ours in (exact, basis.in_floats(polynomial, mpq(1)).toarray()):
            assert np.abs(ours - expected).max() < 1e-11 * np.abs(expected).max()

    levels, vectors = scipy.linalg.eigh(h, s)
    with pytest.warns(UserWarning, match="above the threshold"):
        result = lx.three_body(masses, charges, 3, symmetry=symmetry, levels=4, b=lengths)
    for level, energy, vector in zip(result, levels, vectors.T):
        assert float(level.value) == pytest.approx(energy, abs=1e-10)
        for name, matrix in powers.items():
            assert float(level.expectation(name)) == pytest.approx(vector @ matrix @ vector, rel=1e-9)

    smaller, _ = result.convergence()
    kept = np.ix_(*[[sum(state) <= 1 for state in states]] * 2)
    assert [float(level.value) for level in smaller] == pytest.approx(
        scipy.linalg.eigvalsh(h[kept], s[kept]), abs=1e-10
    )


def rationals(rows):
    return np.array([[mpq(entry) for entry in row] for row in rows], object)


@pytest.mark.parametrize(
    ("h", "s", "highest"),
    [
        ([[-3, 0], [0, -8]], [[1, 0], [0, 4]], -2),
        ([[-3, 1], [1, -3]], [[1, 0], [0, 1]], -2),
        ([[-3, -1], [-1, -3]], [[2, 0], [0, 2]], -1),
        ([[6, 0], [0, 6]], [[3, 1], [1, 3]], 3),
        ([[6, 0], [0, 6]], [[3, -1], [-1, 3]], 3),
        ([[6, 2], [2, 6]], [[3, 1], [1, 3]], 2),
        ([[1, 0], [0, 1]], [["1/4", 0], [0, "1/2"]], 4),
    ],
)
def test_the_bound_is_attained_where_the_highest_energy_is_known(h, s, highest):
    assert highest_energy(rationals(h), rationals(s)) == highest


@given(st.lists(st.integers(-9, 9), min_size=16, max_size=16), st.lists(st.integers(-3, 3), min_size=16, max_size=16))
def test_the_bounds_hold_for_matrices_that_are_far_from_diagonal(first, second):
    h, s = (np.triu(np.reshape(entries, (4, 4))) for entries in (first, second))
    h, s = h + np.triu(h, 1).T, s + np.triu(s, 1).T + np.diag([13, 20, 14, 40])
    bounds = upper_bounds(rationals(h.tolist()), rationals(s.tolist()))
    assert len(bounds) == 4
    for count, bound in enumerate(bounds, 1):
        assert float(bound) >= scipy.linalg.eigvalsh(h[:count, :count], s[:count, :count])[-1] - 1e-12


def test_each_level_gets_its_own_bound():
    h, s = (rationals(np.diag(entries).tolist()) for entries in ([-6, -4, 2], [2, 2, 2]))
    assert upper_bounds(h, s) == [-3, -2, 1]


@pytest.mark.parametrize("s", [[[1, 1], [1, 1]], [[1, 0], [0, 0]], [[4, -2], [-2, 1]]])
def test_dependent_functions_give_no_bound(s):
    with pytest.raises(lx.LagexactError, match="not proven independent"):
        highest_energy(rationals([[-1, 0], [0, -1]]), rationals(s))


def test_poor_trial_functions_give_a_poor_bound_and_no_wrong_one(monkeypatch):
    """The second function is mostly the ground state, so its own mean energy is far below the second level."""

    def spoiled(basis, particles, lengths, count):
        first, second = FloatProblem(basis, particles, lengths).lowest(2)[1]
        return np.array([[int(c * 2**60) for c in row] for row in (first, 0.6 * first + 0.8 * second)], object)

    monkeypatch.setattr("lagexact.threebody.levels.trial_vectors", spoiled)
    with pytest.warns(UserWarning, match="above the threshold"):
        result = lx.three_body(*HELIUM, 6, levels=2, b=(0.8, 2, 2))
    assert -2.90373 < float(result[0].value) < -2.903 and float(result[1].value) > -2.146


@pytest.mark.parametrize(
    ("masses", "charges", "threshold"),
    [
        ("inf,1,1", "2,-1,-1", "-2"),
        ("1,1,1", "1,-1,-1", "-1/4"),
        ("1,3,inf", "-1,-1,1", "-3/2"),
        ("3,1,inf", "-1,-1,1", "-3/2"),
        ("inf,100,1", "1,5,-1/10", "-25/202"),
        ("inf,1,1", "1,-1/10,0", "-1/200"),
        ("1,2,3", "1/2,1,1", "0"),
    ],
)
def test_the_threshold_is_the_ground_state_of_the_tightest_pair(masses, charges, threshold):
    assert particles_of(masses, charges, None).threshold == mpq(threshold)


@given(st.fractions(-1000, 1000), st.integers(1, 6))
def test_a_bound_is_rounded_up_and_no_further(value, digits):
    shown = Fraction(decimal_above(mpq(value), digits))
    assert value <= shown <= value + abs(value) * Fraction(10) ** (1 - digits)


@pytest.mark.parametrize(
    ("value", "shown"),
    [
        ("-0.9996", "-0.999"), ("-1.0004", "-1.00"), ("0.9991", "1.00"), ("0.9996", "1.00"), ("1.001", "1.01"),
        ("-2.5", "-2.50"), ("-2.506", "-2.50"), ("-2.504", "-2.50"), ("0", "0"),
    ],
)  # fmt: skip
def test_rounding_up_beside_a_power_of_ten(value, shown):
    assert decimal_above(mpq(value), 3) == shown

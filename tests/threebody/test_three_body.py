"""`three_body` on cases with known answers, beside the other solvers, and on bad input."""

import pickle
import warnings
from fractions import Fraction

import numpy as np
import pytest

import lagexact as lx
from lagexact import limits
from lagexact.threebody.basis import PerimetricBasis, axis_matrix, function_count
from lagexact.threebody.basis_error import level_error, mean_error
from lagexact.threebody.integrands import AxisFactor
from lagexact.threebody.three_body import memory_needed

HELIUM = "inf,1,1", "2,-1,-1"
GROUND = Fraction("-2.90372437703411959831")
"""The published values in this file have their sources in docs/three-body.md."""
APART = "1e20,-1e-20,-1e-20"
"""Each light particle feels a unit attraction, and their repulsion is 10^−40. So they move independently."""


def above(level, true):
    return level.value.bounds(80)[1] - Fraction(true)


def test_close_levels_are_refined_further():
    """The value is from the dense solution in scripts/crosschecks/three_bodies.py, at 70 digits."""
    with pytest.warns(UserWarning, match="above the threshold"):
        levels = lx.three_body("206.77,2,inf", "10,-10,1/2", 3, levels=3, b=("0.0101", "0.0101", "2.98"))
    assert levels[1].expectation("r2").decimal(33) == "3.79239389246467741342353603233400"


@pytest.fixture(scope="module")
def helium():
    return lx.three_body(("inf", 1, 1), (2, -1, -1), degree=12)


def test_helium_with_lengths_of_its_own(helium):
    (level,) = helium.levels
    assert 0 < above(level, GROUND) < 3e-9 and above(level, GROUND) < level.basis_error < 30 * above(level, GROUND)
    assert (helium.symmetry, helium.threshold, level.is_above_threshold) == ("symmetric", -2, False)
    assert helium.b[1] == helium.b[2] != helium.b[0]
    assert "upper bound -2.90372437" in repr(helium) and "estimated basis error" in str(level.value)


def test_the_virial_theorem_holds_within_the_basis_errors(helium):
    """⟨V⟩ = 2E."""
    nuclear, repulsion = (helium[0].expectation(name) for name in ("1/r1", "1/r12"))
    error = abs(float(repulsion - 4 * nuclear - 2 * GROUND))
    assert error < 4 * nuclear.basis_error + repulsion.basis_error < 1e-4


def test_the_levels_fall_as_the_degree_grows(helium):
    rows = helium.convergence()
    assert [row.degree for row in rows] == [0, 2, 4, 6, 8, 10, 12] and {row.b for row in rows} == {helium.b}
    assert all(higher[0].value < lower[0].value for lower, higher in zip(rows, rows[1:]))


def test_a_case_that_separates_is_exact_at_its_own_lengths():
    level = lx.three_body("inf,1,1", APART, 4, b=(1, 2, 2))[0]
    assert abs(above(level, -1 + Fraction(5, 8) / 10**40)) < 1e-60
    for name, true in {"r1": "3/2", "r2^2": 3, "1/r1": 1, "r12": "35/16", "r12^2": 6, "1/r12": "5/8"}.items():
        assert abs(level.expectation(name) - Fraction(true)) < 1e-35, name


def test_a_case_that_separates_has_the_sums_of_hydrogen_levels():
    """The masses are 1 and 2, so the levels are −1/2n² − 1/m², and the radii are 3n²/2 and 3m²/4."""
    result = lx.three_body("inf,1,2", APART, 12, levels=3, b=("0.8", "3.9", 1))
    assert result.symmetry == "none" and result.threshold == -1
    for level, n in zip(result, (1, 2, 3), strict=True):
        assert 0 < above(level, Fraction(-1, 2 * n**2) - 1) < level.basis_error < 1e-7
        for name, true in (("r1", 1.5 * n**2), ("r2", 0.75)):
            mean = level.expectation(name)
            assert abs(float(mean) - true) < mean.basis_error + 1e-14 < 1e-2


@pytest.mark.parametrize("mass", ["0.06", "0.2", "0.6"])
def test_an_exact_level_at_a_round_depth_does_not_spoil_the_next(mass):
    """These lengths make the ground state exact, at mass/2 below the threshold. A shift there would be singular."""
    m = Fraction(mass)
    result = lx.three_body(("inf", 1, m), APART, 6, levels=2, b=(2 / (1 + m), 2, 2 / m))
    assert 0 < above(result[0], -(1 + m) / 2) < 1e-39 and 0 < above(result[1], -(1 + m / 4) / 2) < m / 100


def test_a_degenerate_level_is_found_twice():
    """1s 2s, with either particle excited. The basis is large enough for Lanczos's method."""
    result = lx.three_body("inf,1,1", APART, 12, levels=3, symmetry="none", b=("1.3", "2.6", "2.6"))
    assert [float(level.value) for level in result] == pytest.approx([-1, -5 / 8, -5 / 8], abs=1e-8)


@pytest.mark.long
def test_no_symmetry_has_the_levels_of_both_whichever_particle_comes_first():
    def values(masses, charges, b, symmetry, levels):
        result = lx.three_body(masses, charges, 9, symmetry=symmetry, levels=levels, b=b)
        return [level.value.decimal(35) for level in result]

    odd_first = "7,1,1", "3,-1,-1", "0.6,1.3,1.3"
    singlets, triplets = values(*odd_first, "symmetric", 2), values(*odd_first, "antisymmetric", 1)
    both = [singlets[0], triplets[0], singlets[1]]
    assert values(*odd_first, "none", 3) == both
    assert values("1,7,1", "-1,3,-1", "1.3,0.6,1.3", None, 3) == both
    assert values("1,1,7", "1,1,-3", "1.3,1.3,0.6", None, 3) == both


@pytest.mark.parametrize(("mass", "charge"), [(10**30, 10**20), (Fraction(1, 10**30), Fraction(1, 10**20))])
@pytest.mark.long
def test_energies_scale_as_the_mass_and_the_fourth_power_of_the_charge(mass, charge):
    plain = lx.three_body((1, 1, 1), (1, -1, -1), 3)[0].value
    scaled = lx.three_body([mass] * 3, (charge, -charge, -charge), 3)[0].value
    assert abs(scaled / (mass * charge**4) / plain - 1) < 1e-30


def test_one_function_is_that_of_atom():
    ours, other = lx.three_body(*HELIUM, 0, b=("0.7", "1.4", "1.4"))[0], lx.atom(2, 1, b="0.7")[0]
    assert ours.value.decimal(30) == other.value.decimal(30) and ours.basis_error is None
    assert (2 * ours.expectation("r1^2")).decimal(30) == other.expectation("r^2").decimal(30)
    assert ours.expectation("r1").basis_error is None


@pytest.mark.long
def test_a_value_above_the_threshold_is_named_and_does_not_spoil_the_bound_level():
    with pytest.warns(UserWarning, match="level 1 lies above the threshold -0.5"):
        result = lx.three_body("inf,1,1", "1,-1,-1", 7, levels=2)
    assert [level.is_above_threshold for level in result] == [False, True] and "above the threshold" in repr(result[1])
    assert 0 < above(result[0], "-0.52775101654437719659") < 5e-6


@pytest.mark.long
def test_values_above_the_threshold_do_not_lead_the_search_away_from_a_bound_level():
    """Without a symmetry, one electron of H⁻ can drift off, which would bring all four values to the threshold."""
    with pytest.warns(UserWarning, match="levels 1 to 3 lie"):
        result = lx.three_body("inf,1,1", "1,-1,-1", 4, symmetry="none", levels=4)
    assert 0 < above(result[0], "-0.52775101654437719659") < 1e-4


def test_lengths_of_very_different_sizes_are_found():
    """Muonic helium is nearly a muon about the nucleus, and an electron about both of them."""
    result = lx.three_body("7294.2996,206.768262,1", "2,-1,-1", 4)
    assert float(result[0].value - result.threshold) == pytest.approx(-1 / 2, abs=1e-3)


@pytest.mark.long
def test_a_level_that_the_lowest_degrees_cannot_bind_is_found():
    assert not lx.three_body("1,0.71,1", "-1,1,1", 11)[0].is_above_threshold


@pytest.mark.parametrize(("charges", "b"), [("1,1,1", None), ("0,0,0", None), ("1,-1,0", None), ("1,-1,-1", "1e6")])
@pytest.mark.sampled
def test_an_unbound_value_has_at_least_its_distance_from_the_threshold_as_its_error(charges, b):
    with pytest.warns(UserWarning, match="level 0 lies above the threshold"):
        result = lx.three_body("1,1,1", charges, 4, b=b)
    assert result[0].basis_error >= float(result[0].value - result.threshold) > 0


@pytest.mark.parametrize("b", ["1e-40", "1e40", "1e-20,1e20,1e20", "1,1e-8,1e-8"])
def test_absurd_lengths_still_give_a_bound(b):
    with pytest.warns(UserWarning, match="above the threshold"):
        assert above(lx.three_body(*HELIUM, 4, b=b)[0], GROUND) > 0


def test_every_level_of_a_basis_can_be_had():
    with pytest.warns(UserWarning, match="levels 1 to 6 lie"):
        values = [float(level.value) for level in lx.three_body(*HELIUM, 2, levels=7, b=1)]
    assert len(values) == 7 and values == sorted(set(values))


@pytest.mark.parametrize("power", [1, 2, 5, 12])
@pytest.mark.parametrize("estimate", [level_error, mean_error])
def test_the_estimate_covers_an_error_that_falls_as_a_power_of_the_degree(estimate, power):
    first, second, last = (Fraction(1, degree**power) for degree in (30, 35, 40))
    assert last < estimate(first, second, last) < 40 * last


def test_an_expectation_value_that_stalls_by_chance_keeps_its_error():
    assert mean_error(Fraction(3), Fraction(1), Fraction(1)) == 2


@pytest.mark.parametrize("symmetry", ["symmetric", "antisymmetric", "none"])
def test_the_count_of_functions_is_that_of_the_basis(symmetry):
    assert all(function_count(k, symmetry) == len(PerimetricBasis(k, symmetry).states) for k in range(9))
    assert function_count(21, "symmetric") == 1078  # Pekeris's


def test_no_entry_can_overflow_at_the_limit_of_the_degree():
    """A term has powers that add up to 5 at most, and the symmetry adds at most four entries."""
    size = limits.THREE_BODY_DEGREE + 1
    largest = [int(np.abs(axis_matrix(AxisFactor(power, 0, 0), size)).max()) for power in range(5)]
    assert all(entry <= (4 * size) ** power for power, entry in enumerate(largest)) and 4 * (4 * size) ** 5 < 2**63


def test_results_pickle(helium):
    level = pickle.loads(pickle.dumps(helium[0]))
    assert level.value.decimal(60) == helium[0].value.decimal(60) and level._spectrum.b == helium.b
    assert level.expectation("r12").decimal(60) == helium[0].expectation("r12").decimal(60)
    assert pickle.loads(pickle.dumps(helium[0].value)).basis_error == helium[0].basis_error
    restore, (version, *rest) = helium.__reduce__()
    with pytest.raises(lx.LagexactError, match="upgrade lagexact"):
        restore(version + 1, *rest)


def test_numbers_and_operators_may_be_written_in_several_ways(helium):
    with warnings.catch_warnings(action="error"):
        other = lx.three_body(np.array([np.inf, 1, 1]), [2.0, "-1", lx.Exact(-1)], 12, b=helium.b)
    assert other[0].value.decimal(35) == helium[0].value.decimal(35)
    for spellings in (("1/r12", "r_12^-1", "1 / r₁₂", "r12**(-1)"), ("r1^2", "r₁²", "r1**2")):
        assert len({helium[0].expectation(text).decimal(20) for text in spellings}) == 1


@pytest.mark.parametrize("operator", ["r", "r1^3", "r1*r2", "1/r1^2", "(1/r1)^-1", "r1 2", 7])
def test_another_operator_is_refused(helium, operator):
    with pytest.raises(lx.LagexactError, match="one of r1, r1\\^2, 1/r1, r2"):
        helium[0].expectation(operator)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"masses": "inf,inf,1"}, "only one mass may be infinite"),
        ({"masses": "1,1"}, "three masses"),
        ({"masses": 1}, "three masses"),
        ({"masses": "1,0,1"}, "a mass must be a positive number"),
        ({"masses": "-inf,1,1"}, "a mass must be a positive number"),
        ({"masses": (float("nan"), 1, 1)}, "a mass must be a positive number"),
        ({"masses": "1e50,1,1"}, "a mass is past the limit"),
        ({"charges": "2,-1,-1,0"}, "three charges"),
        ({"charges": "inf,-1,-1"}, "a charge must be a rational"),
        ({"symmetry": "triplet"}, "the symmetry must be"),
        ({"masses": "inf,1,2", "symmetry": "symmetric"}, "alike in mass and charge"),
        ({"charges": "2,-1,1", "symmetry": "antisymmetric"}, "alike in mass and charge"),
        ({"degree": -1}, "at least 0"),
        ({"degree": 2.5}, "whole number"),
        ({"degree": 101}, "past the limit of 100"),
        ({"degree": 0, "symmetry": "antisymmetric"}, "at least 1"),
        ({"levels": 0}, "at least 1"),
        ({"levels": 8}, "no more than 7 levels"),
        ({"levels": 51, "degree": 20}, "past the limit of 50"),
        ({"b": "1,2"}, "three lengths"),
        ({"b": 0}, "must be positive"),
        ({"b": "-1,2,2"}, "must be positive"),
        ({"b": "1,2,3"}, "last two lengths must be equal"),
        ({"b": "sqrt(2)"}, "rational"),
        ({"masses": "inf,1e-40,1e-40", "b": "1e-40"}, "nearer to the size of the system"),
    ],
)
def test_bad_input_is_refused_by_its_cause(changes, message):
    with pytest.raises(lx.LagexactError, match=message):
        lx.three_body(**{"masses": HELIUM[0], "charges": HELIUM[1], "degree": 2} | changes)


def test_too_little_memory_is_refused_before_the_work(monkeypatch):
    monkeypatch.setattr("lagexact.memory.free_memory", lambda: memory_needed(60, "symmetric", 1) - 1)
    monkeypatch.setattr("lagexact.threebody.three_body.chosen_lengths", None)
    with pytest.raises(lx.LimitError, match="20,336 functions needs about 0.[5-9].. GiB"):
        lx.three_body(*HELIUM, 60)


@pytest.mark.long
def test_helium_to_fifteen_digits():
    level = lx.three_body(*HELIUM, 60)[0]
    assert 0 < above(level, GROUND) < level.basis_error < 1e-15

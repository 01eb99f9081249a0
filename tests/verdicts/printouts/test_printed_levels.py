"""`check --holds levels`: against the true levels of hydrogen, and against SciPy's eigenvalues in a basis."""

import numpy as np
import pytest
from scipy.linalg import eigh

from lagexact import limits
from lagexact.quantities import levels
from lagexact.shooting.states import UndecidedLevelsError

TRUE = "'-laplacian/2 - 1/r' --holds levels"
IN_BASIS = TRUE + " --size 12 --basis sturmian --b 2"
HYDROGEN = -0.5 / np.arange(1, 5) ** 2


def sturmian_levels(size, b=2, l=0):
    """A Sturmian function solves −laplacian/2 − N/(b r) = −1/(2b²), and has ⟨1/r⟩ = 1/(b N), where N = n + l + 1."""
    principal = np.arange(size) + l + 1.0
    beside = -0.5 * np.sqrt(1 - l * (l + 1) / (principal[:-1] * principal[1:]))
    overlap = np.eye(size) + np.diag(beside, 1) + np.diag(beside, -1)
    return eigh(np.diag(1 / b**2 - 1 / (b * principal)) - overlap / (2 * b**2), overlap)[0]


LEVELS = sturmian_levels(12)


@pytest.mark.parametrize(
    "columns, flags, style",
    [
        ((LEVELS,), IN_BASIS, "%.16e"),
        ((np.arange(12), LEVELS), IN_BASIS, "%g"),
        (list(LEVELS[:5, None]), IN_BASIS, "%.6f"),
        ((LEVELS[::-1].astype("f4"),), IN_BASIS, "%.12f"),
        ((-2 * LEVELS[2:],), IN_BASIS + " --factor -2 --index-shift 2", "%.16e"),
        ((np.r_[LEVELS[:3], 7],), IN_BASIS + " --below 3", "%.16e"),
        ((LEVELS, LEVELS + 1), IN_BASIS + " --columns value,_", "%.16e"),
        (([12] * 12 + [3] * 3, np.r_[LEVELS, 1, 2, 3]), IN_BASIS + " --columns size,value", "%.12g"),
        ((sturmian_levels(9, 3, 2),), TRUE + " --size 9 --basis sturmian --b 3 --l 2", "%.16e"),
        ((LEVELS,), TRUE + " --basis 'mesh(h=1, integrals=exact, size=12)'", "%.16e"),
        pytest.param((sturmian_levels(150),), IN_BASIS.replace("12", "150"), "%.16e", marks=pytest.mark.long),
    ],
)
def test_right_levels_in_a_basis_pass(check, columns, flags, style):
    assert check(columns, flags, style).status == 0


@pytest.mark.parametrize(
    "values, flags, kind, words",
    [
        (2 * LEVELS, IN_BASIS, "factor", "in rydbergs"),
        (-LEVELS, IN_BASIS, "factor", "binding energies"),
        (27.211386 * LEVELS, IN_BASIS, "factor", "in electronvolts"),
        (3.7 * LEVELS, IN_BASIS, "factor", "37/10"),
        (np.delete(LEVELS, 3), IN_BASIS, "skipped-level", "skipped level 3"),
        (np.r_[LEVELS[:2], -0.09, LEVELS[2:6]], IN_BASIS, "spurious-level", "in row 3"),
        (np.r_[LEVELS, 1e4], IN_BASIS, "spurious-level", "has no level 12"),
        (LEVELS - 1e-5 * (np.arange(12) == 4), IN_BASIS, "below-true-level", "level 4"),
        (LEVELS, TRUE + " --size 12 --basis sturmian --b 1/2", "length", "b = 2"),
        (sturmian_levels(12, l=2), IN_BASIS + " --l 1", "angular-momentum", "l = 2"),
        (LEVELS, TRUE + " --size 12 --basis mesh", "basis", "integrals=exact"),
        (LEVELS, TRUE + " --size 12 --basis mesh(h=2,integrals=exact)", "length", "h = 1"),
    ],
)
def test_a_fault_in_a_basis_is_named(check, values, flags, kind, words):
    result = check([values], flags, "%.10f")
    assert (result.status, result.kinds[0]) == (1, kind) and words in result.json["hints"][0]["message"]


@pytest.mark.long
@pytest.mark.parametrize(
    "values, hints",
    [
        (HYDROGEN, {}),
        (
            np.r_[HYDROGEN[:2], 0.3, 2],
            {"no-bound-level": "the true ones are -0.05555555556, -0.03125; to judge only the others"},
        ),
        (2 * HYDROGEN, {"factor": "in rydbergs"}),
        (2 * HYDROGEN[[0, 2, 3]], {"factor": "in rydbergs", "skipped-level": "level 1, at -0.125"}),
        (HYDROGEN[[0, 1, 3]], {"skipped-level": "level 2"}),
        (HYDROGEN[[0, 1, 1, 2]], {"spurious-level": "row 3"}),
        (HYDROGEN - [0, 0, 1e-6, 0], {"below-true-level": "level 2 the value lies below the true one"}),
        (HYDROGEN + [0, 0, 1e-6, 1e-3], {"basis-error": "levels 2-3"}),
    ],
)
def test_against_the_true_levels(check, values, hints):
    result = check([values], TRUE, "%.8f")
    assert result.status == bool(hints) and result.kinds == list(hints)
    assert all(hints[hint["kind"]] in hint["message"] for hint in result.json["hints"])


def test_each_level_has_its_digits_and_one_above_the_threshold_has_none(check):
    summary = check([[-0.5, -0.12499, 0.2]], TRUE, "%.8f").json
    assert [level["digits"] for level in summary["levels"]] == [8, 4.1, 0]
    assert "every bound level is missing" in check([[0.1, 0.2]], TRUE, "%.8f").json["hints"][0]["message"]


def test_a_continuum_that_no_level_can_judge_needs_a_flag(check):
    """The square well of depth 4 and radius 1 has one level, where k cot k = −√(4 − k²)."""
    columns, flags = [[-0.40710148, 0.3, 1.2]], "'-laplacian - 4*step(1 - r)' --holds levels"
    assert (
        "rows 2-3, above the threshold 0. If that is as you meant it, say --below 1"
        in check(columns, flags, "%.8f").err
    )
    assert check(columns, flags + " --below 1", "%.8f").status == 0


def test_rows_that_are_not_judged_are_named(check):
    columns = [12] * 4 + [3] * 3, np.r_[LEVELS[:4], 1, 2, 3]
    summary = check(columns, IN_BASIS + " --columns size,value --below 2", "%.12g").json
    assert summary["left_out"] == ["3 rows of another l, j or size", "2 higher levels, as --below says"]


def test_one_row_of_whole_numbers_holds_levels_and_no_labels(check):
    """The oscillator's levels are 4n + 3."""
    flags = "'-laplacian + r^2' --holds levels --basis oscillator --size 3"
    for row, failed in (([3, 7, 11], 0), ([5, 9, 3], 2)):
        summary = check([[level] for level in row], flags, "%d").json
        assert (summary["checked"], summary["failed"], summary["left_out"]) == (3, failed, [])


def test_a_level_that_may_exist_is_not_called_spurious(check, monkeypatch):
    def undecided(*_, first):
        raise UndecidedLevelsError("the count is undecided")

    monkeypatch.setattr(levels, "next_level", undecided)
    result = check([[-2.25, -0.5625]], "'-laplacian - 3/r' --holds levels", "%.8f")
    assert result.status == 2 and "cannot all be judged: the count is undecided" in result.err


def test_digits_past_the_proof_give_no_pass(check, monkeypatch):
    monkeypatch.setattr(limits, "BOUND_DIGITS", 3)
    result = check([[-6.25]], "'-laplacian - 5/r' --holds levels", "%.40f")
    assert result.status == 2 and "level 0 could not be proven to all the digits" in result.err


@pytest.mark.long
def test_a_level_that_does_not_exist(check):
    """The square well of depth 4 and radius 1 has one level, where k cot k = −√(4 − k²)."""
    result = check([[-0.40710148, -0.01]], "'-laplacian - 4*step(1 - r)' --holds levels", "%.8f")
    assert (result.json["failed"], result.kinds) == (1, ["spurious-level"])


@pytest.mark.parametrize(
    "columns, flags, cause",
    [
        ((HYDROGEN,), "--holds levels", "needs the Hamiltonian"),
        ((HYDROGEN,), TRUE + " --b 2", "--b needs --size"),
        ((HYDROGEN,), "'p - 1/r' --holds levels", "say --size"),
        ((HYDROGEN,), TRUE + " --phase", "--phase has no meaning"),
        ((HYDROGEN,), TRUE + " --index-shift -2", "cannot be negative"),
        ((HYDROGEN, 3 * HYDROGEN), TRUE, "--columns value,_"),
        (([0, 0, 7, 7], 3 * HYDROGEN), TRUE, "several sets of levels"),
        (([0, 0, 1, 1], HYDROGEN), TRUE + " --columns l,value --l 2", "no row of the file has the l"),
        ((HYDROGEN,), "'-laplacian/2 - 1/r'", "say --holds levels"),
    ],
)
def test_refusals(check, columns, flags, cause):
    result = check(columns, flags, "%g")
    assert result.status == 2 and cause in result.err

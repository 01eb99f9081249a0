"""The files of doubtful/ and reports/ get the verdicts that the README beside them gives."""

import shlex
from pathlib import Path

import pytest

HYDROGEN = "'-laplacian/2 - 1/r' --holds levels"
PSEUDO = "'-laplacian/2 - 5/r*(-0.1536643785333*erf(sqrt(0.65435)*r) + 1.153664378533*erf(sqrt(2.45106)*r))'"
URANIUM, OSCILLATOR = "'-laplacian/2 - 92/r' --holds levels", "'-laplacian/2 + r^2/2' --holds levels"
WOODS_SAXON = "'-197^2/(2*939.57)*laplacian - 50/(1 + exp((r - 5)/0.6))' --holds levels"


@pytest.fixture
def check(cli, peers):
    """Check a file. The command of every hint must then pass."""

    def run(name, typed):
        (path,) = peers.glob(f"*/{name}")
        result = cli("check", path, *shlex.split(typed), "--json")
        for command in {hint.get("command") for hint in result.json.get("hints", [])} - {None}:
            assert cli(*shlex.split(command)[1:]).status == 0, command
        return result

    return run


@pytest.mark.parametrize(
    "name, typed, failed, kind",
    [
        ("levels_lost_sign.txt", HYDROGEN, 2, "no-bound-level"),
        ("levels_garbage_in_middle.txt", HYDROGEN, 2, "no-bound-level"),
        ("levels_wrong_labels.txt", HYDROGEN, 2, "labels"),
        ("levels_mine_all_zero.txt", HYDROGEN, 3, "all-zero"),
        ("functions_uneven_factor_1.001.txt", "--holds functions", 21, "factor"),
        ("functions_headings_S0_S2_S4.txt", "--holds functions", 40, "labels"),
        ("rule_weight_heading_holds_scaled.txt", "--holds rule", 6, "labels"),
    ],
)
def test_wrong_files_fail(check, name, typed, failed, kind):
    result = check(name, typed)
    assert (result.status, result.json["failed"], result.kinds[0]) == (1, failed, kind)


@pytest.mark.parametrize(
    "name, typed, words",
    [
        ("list_finite_diff_column.txt", "1/r", "say --columns n_bra,n_ket,_,value"),
        ("list_mine_is_identity.txt", "1/r", "say --columns n_bra,n_ket,_,value"),
        ("matrix_all_zero.txt", "1e-8/r", "confirm no digit"),
        ("functions_never_filled.txt", "--holds functions", "confirm no digit"),
        ("functions_grid_shifted_0.04.txt", "--holds functions", "Print r with more digits"),
        ("functions_step_1pct_off.txt", "--holds functions", "Print r with more digits"),
    ],
)
def test_doubtful_files_cannot_be_judged(check, name, typed, words):
    result = check(name, typed)
    assert result.status == 2 and words in result.err


@pytest.mark.parametrize(
    "name, typed, checked",
    [
        ("functions_r_last.csv", "--holds functions", 16),
        ("levels_decimal_commas.csv", HYDROGEN, 3),
        ("list_readme_sheet.xlsx", "1/r", 9),
        ("marketin_levels.txt", OSCILLATOR + " --below 13", 13),
        pytest.param("levels_from_600.txt", HYDROGEN + " --index-shift 600", 3, marks=pytest.mark.long),
        pytest.param("dftatom_pseudo.txt", PSEUDO + " --holds levels", 28, marks=pytest.mark.long),
        pytest.param("dftatom_z92.txt", URANIUM + " --rtol 2.5e-8", 56, marks=pytest.mark.long),
        pytest.param("dftatom_z92.txt", URANIUM + " --columns index,l,_,value,_", 28, marks=pytest.mark.long),
    ],
)
def test_right_files_pass(check, name, typed, checked):
    result = check(name, typed)
    assert (result.status, result.json["checked"]) == (0, checked) and result.json["confirmed_digits"] > 6


@pytest.mark.parametrize(
    "name, typed, kind, words",
    [
        ("fys3150_rule.txt", "--holds rule --alpha 2", "factor", "every weight is multiplied by 1.00000000000"),
        ("marketin_ddx_plain.txt", "d^2/dr^2 --basis mesh(power=0)", "symmetrized", "(G + G^T)/2"),
        ("marketin_xinv.txt", "1/r --basis mesh(alpha=2,power=0,integrals=exact)", "term", "lacked its 1/alpha"),
        ("se677881_levels.txt", "'-laplacian - 2/r' --holds levels", "term", "-laplacian is multiplied by 0.445"),
        ("mma_se_levels.txt", "'-laplacian/2 - 1/(4*pi*r)' --holds levels", "no-bound-level", "are -0.003166286989"),
        ("pairinteraction_dipole.txt", "r --basis coulomb --principal", "factor", "in micrometres"),
        ("wannier90_overlap.txt", "1 --basis coulomb", "cutoff", "stop at r = 10,"),
    ],
)
@pytest.mark.long
def test_the_first_hint_is_the_true_cause(check, name, typed, kind, words):
    result = check(name, typed)
    assert (result.status, result.kinds[0]) == (1, kind) and words in result.json["hints"][0]["message"]
    assert (result.json["passing_rtol"] is None) == (name != "fys3150_rule.txt")


@pytest.mark.long
def test_a_shooting_code_is_told_its_tolerance_in_its_own_labels(check):
    result = check("dftatom_z92.txt", URANIUM)
    assert result.status == 1 and 2e-8 < float(result.json["passing_rtol"]) < 4e-8 and "variational" not in result.out
    assert all(failure["label"].startswith("E of n = ") for failure in result.json["failures"])


@pytest.mark.long
def test_finite_differences_get_no_false_cause(check):
    result = check("se450683_levels.txt", WOODS_SAXON)
    assert (result.status, result.json["failed"], result.kinds) == (1, 3, ["below-true-level"])
    assert "variational" not in result.out and result.json["passing_rtol"] is result.json["passing_atol"] is None


def test_every_file_has_a_test(peers):
    text, paths = Path(__file__).read_text("utf-8"), [*peers.glob("doubtful/*"), *peers.glob("reports/*")]
    assert len(paths) > 20 and [path.name for path in paths if f'"{path.name}"' not in text] == []

"""Real programs' files, typed as their authors would: each passes, or gets its true cause, confirmed.

The truths are those of the README beside the files.
"""

import shlex
from pathlib import Path

import pytest

DIPOLE = "r --l 1 --l-bra 0 --basis coulomb"
HYDROGEN_R = "r --basis coulomb --principal"
CHARMONIUM = "-laplacian/m - 4/3*a/r + s*r {} where m = 1.47941, a = 0.5461, s = 0.1425, g = 1.0946"
FROM_4 = "the element numbered 0 is that of n = 4"
SPIN_SPIN = "0.75*32*pi*a/(9*m^2)*(g/sqrt(pi))^3*exp(-g^2*r^2)"


@pytest.fixture
def check(cli, peers):
    def run(name, typed):
        return cli("check", peers / (name if "/" in name else f"field/{name}"), *shlex.split(typed), "--json")

    return run


@pytest.mark.parametrize(
    "name, typed",
    [
        ("cosmorec_sp_list.txt", DIPOLE + " --principal"),
        ("cosmorec_1s_np.txt", DIPOLE + " --principal"),
        ("kshell_nabla_list.txt", "grad --basis oscillator"),
        ("craft_K_l0_l2.txt", "-laplacian/2 --basis sturmian --l 0,2"),
        ("quantlib_64.txt", "1/r"),
        ("order_partial.txt", "1/r --partial"),
        ("antique_expect_r.txt", HYDROGEN_R),
        ("antique101_overflow_l0.txt", HYDROGEN_R + " --columns n,l,value,_"),
        ("acqm_BVH_l1.txt", "'-laplacian/2 - 2/r' --basis sturmian --l 1 --array H"),
        ("acqm_BVH_l1.txt", "-2/r --basis sturmian --l 1 --array V"),
        ("acqm_BVH_l1.txt", "1 --basis sturmian --l 1 --array B"),
        ("athamil_z2_TV.txt", "1/r --b 1/2 --rtol 1e-9"),
        ("athamil_z2_TV.txt", "-laplacian/2 --b 1/2 --rtol 1e-6"),
        ("athamil_onebody.snt", "1/r --rtol 1e-9"),
        ("athamil_onebody.snt", "-laplacian/2 --rtol 1e-7"),
        ("tiny_elements_l20.txt", "1/r --l 20 --atol 3e-15"),
        ("acqm_levels_N10.txt", "'-laplacian/2 - 1/r' --holds levels --basis sturmian --b 2/3 --size 10"),
        ("acqm_basisfns.txt", "--holds functions --basis sturmian"),
        ("acqm_basisfns.txt", "--basis sturmian"),
        ("scipy_genlaguerre_200_a2.txt", "--holds rule --alpha 2"),
        ("jitr_T_native.txt", "-laplacian --basis mesh(integrals=exact)"),
        ("forms/real4_e16.8.txt", "1/r"),
        ("forms/pandas_index.csv", "'d/dr + r^2/7'"),
        ("forms/general_cells.csv", "exp(-r/10)"),
        ("forms/live_editor.txt", "r^4"),
        ("forms/real16.bin", "1/r"),
        ("forms/complex4.bin", "1/r"),
        ("forms/triangle.bin", "1/r"),
    ],
)
def test_right_files_pass(check, name, typed):
    assert check(name, typed).status == 0


@pytest.mark.long
@pytest.mark.parametrize(
    "name, typed, flags",
    [
        ("athamil_z2_TV.txt", "1/r", "--b 1/2"),
        ("athamil_z2_TV.txt", "-laplacian/2", "--b 1/2"),
        ("athamil_ao_V.txt", "1/r --basis coulomb", "--principal"),
        ("talent_Legendre_COL.txt", "1/r", "--basis oscillator --rtol"),
        ("cosmo_r2_17.txt", "r^2 --l 2 --l-bra 0", "--basis oscillator"),
        ("cosmo_unstable.txt", "r", "--basis oscillator --below"),
        ("arc_ryd_dense.txt", DIPOLE, "--phase --index-shift 50 --principal"),
        ("arc_list.txt", "r --basis coulomb", "--phase --principal"),
        ("cosmorec_sp_list.txt", DIPOLE, "--principal"),
        ("cosmorec_1s_np.txt", DIPOLE, "--principal"),
        ("hame_2r.txt", "2r", "--basis sturmian --phase --normalization inverse-r"),
        ("hex_Im1.txt", "1/r", "--normalization none"),
        ("hex_overlap.txt", "1", "--basis sturmian --normalization free"),
        ("jmatrix_overlap.txt", "1", "--b 2 --basis sturmian --normalization none"),
        ("shenfun_x.txt", "r", "--l=-1 --b 2"),
        ("sympy_abs.txt", DIPOLE, "--values magnitudes"),
        ("slater_hydrogenic.txt", "", "--basis coulomb"),
        ("imsrg_oldnorm_overlap.txt", "1 --basis oscillator", "--normalization free"),
        ("lasy_overlap_m1.txt", "1 --basis oscillator --dimension 2 --l 1", "--normalization none --factor 2*pi"),
        ("lasy_overlap_m1.txt", "1 --basis oscillator --l 1", "--dimension 2 --normalization none --factor 2*pi"),
    ],
)
def test_the_first_explanation_is_the_true_cause(cli, check, name, typed, flags):
    result = check(name, typed)
    command = shlex.split(result.json["hints"][0]["command"])
    assert result.status == 1 and set(flags.split()) <= set(command), command[3:]
    assert ("--factor" in command) == ("--factor" in flags) and cli(*command[1:]).status == 0


@pytest.mark.parametrize(
    "name, typed, b", [("athamil_z2_V.txt", "1/r", "1/2"), ("kshell_r2_pp4.txt", "r^2 --l 1", "1.75256")]
)
@pytest.mark.long
def test_the_true_length_follows_the_factor_that_fits_alike(cli, check, name, typed, b):
    factor, length = (hint for hint in check(name, typed).json["hints"] if hint["kind"] in ("factor", "length"))
    assert (factor["kind"], length["b"]) == ("factor", b) and cli(*shlex.split(length["command"])[1:]).status == 0


@pytest.mark.long
@pytest.mark.parametrize(
    "name, typed, failed, kind, words",
    [
        ("imsrg_invr2_l1l2.txt", "r^-2 --basis oscillator --l-bra 1 --l 2", 36, "all-zero", "is 0"),
        ("imsrg_r_l0l3.txt", "r --basis oscillator --l-bra 0 --l 3", 24, "false-zeros", "above the diagonal"),
        ("acqm_B_even.txt", "1 --basis sturmian --l 0,2", 6, "block", "l = 2 has a cause of its own: " + FROM_4),
    ],
)
def test_wrong_files_say_which_part_is_wrong(check, name, typed, failed, kind, words):
    summary = check(name, typed).json
    assert (summary["failed"], summary["hints"][0]["kind"]) == (failed, kind) and words in summary["hints"][0][
        "message"
    ]


@pytest.mark.long
def test_the_wrong_term_of_charmonium(cli, check):
    typed = f"'{CHARMONIUM.format('- ' + SPIN_SPIN)}' --basis oscillator --b 1/sqrt(0.739705*0.24)"
    (hint,) = check("charm_H_l0.txt", typed).json["hints"]
    assert (hint["kind"], hint["term"], hint["power"]) == ("term", f"- {SPIN_SPIN}", 2)
    assert hint["operator"] == CHARMONIUM.format(f"- r^2*{SPIN_SPIN}")
    assert cli(*shlex.split(hint["command"])[1:]).status == 0


def test_an_operator_has_no_effect_on_slater_integrals(check):
    assert "OP has no effect" in check("slater_hydrogenic.txt", "1/r --basis coulomb --columns n1,n2,n3,n4,value").err


@pytest.mark.long
def test_the_column_that_overflows(check):
    summary = check("antique101_overflow_l0.txt", HYDROGEN_R).json
    verdicts = [(column["name"], column["ok"]) for column in summary["columns"]]
    assert verdicts == [("column 3 (analytical)", True), ("column 4 (numerical)", False)]
    assert (summary["ok"], summary["fails_from_n"]) == (False, 14)
    assert "4 columns" in check("antique101_overflow_l0.txt", HYDROGEN_R + " --columns n,l,value").err


@pytest.mark.long
@pytest.mark.parametrize(
    "name, typed, checked, failed",
    [
        ("two_columns.csv", "1/r", 4, 4),
        ("failed_edge.csv", "1/r", 9, 5),
        ("wrong_dimension.xlsx", "'d/dr + r^2/7'", 25, 16),
    ],
)
def test_forms_that_hide_wrong_cells(check, name, typed, checked, failed):
    result = check(f"forms/{name}", typed)
    assert (result.status, result.json["checked"], result.json["failed"]) == (1, checked, failed)


@pytest.mark.parametrize(
    "name, typed",
    [("tiny_elements_l20.txt", "1/r --l 20"), ("athamil_onebody.snt", "1/r")],
)
@pytest.mark.long
def test_no_false_cause(check, name, typed):
    result = check(name, typed)
    assert result.status == 1 and {hint["kind"] for hint in result.json["hints"]} <= {"precision-loss"}


@pytest.mark.parametrize(
    "name, typed, flags",
    [
        ("jitr_T_native.txt", "-laplacian", "--basis 'mesh(h=1, alpha=0, power=1, integrals=exact, size=4)'"),
        ("imsrg_psi_n2l1.txt", "--holds functions --l 1", "--basis oscillator --index-shift 2 --radial-function R"),
        ("gsl_hydrogenicR_n3l1.txt", "--holds functions --basis coulomb --l 1", "--index-shift 1 --radial-function R"),
        ("scipy_genlaguerre_200_a2.txt", "--holds rule", "--alpha 2"),
    ],
)
def test_meshes_functions_and_rules_that_are_right_get_their_one_cause(cli, check, name, typed, flags):
    (command,) = {hint["command"] for hint in check(name, typed).json["hints"]}
    assert command.endswith(f"{typed} {flags}") and cli(*shlex.split(command)[1:]).status == 0


@pytest.mark.parametrize(
    "name, typed, hints",
    [
        (
            "imsrg_badrule_n8.txt",
            "--holds rule",
            {"spurious-node": "1.9621388880e-06 in row 1", "missing-node": "node 7 of 0-7, at x = 22.863"},
        ),
        ("imsrg_badrule_n8.txt", "", {"spurious-node": "row 1", "missing-node": "node 7"}),
        ("numpy_laggauss_190.txt", "--holds rule", {"lost-weights": "every weight is lost"}),
        (
            "chebfun_lagpts_n5.txt",
            "--holds rule",
            {"unconverged-node": "node 4 is 11.67513938, and should be 12.6408", "factor": "add up to 1"},
        ),
        ("jitr_mesh_T.txt", "-laplacian --basis 'mesh(h=2, integrals=exact)'", {"term": "lacked its 1/h^2"}),
        ("jitr_mesh_overlap.txt", "1 --basis mesh(integrals=exact)", {"diagonal": "each element is 1 too small"}),
    ],
)
def test_wrong_rules_and_meshes_say_just_what_is_wrong(check, name, typed, hints):
    result = check(name, typed)
    assert result.status == 1 and result.kinds == list(hints)
    assert all(hints[hint["kind"]] in hint["message"] and "command" not in hint for hint in result.json["hints"])


def test_every_file_of_the_field_has_a_test(peers):
    text = Path(__file__).read_text("utf-8")
    assert [path.name for path in (peers / "field").iterdir() if f'"{path.name}"' not in text] == []

"""Real programs' files, typed as their authors would: each passes, or gets its true cause, confirmed.

The truths are those of the README beside the files.
"""

import shlex

import pytest

DIPOLE = "r --l 1 --l-bra 0 --basis coulomb"


@pytest.fixture
def check(cli, peers):
    return lambda name, typed: cli("check", peers / "field" / name, *typed.split(), "--json")


@pytest.mark.parametrize(
    "name, typed",
    [
        ("cosmorec_sp_list.txt", DIPOLE + " --principal"),
        ("cosmorec_1s_np.txt", DIPOLE + " --principal"),
        ("kshell_nabla_list.txt", "grad --basis oscillator"),
        ("craft_K_l0_l2.txt", "-laplacian/2 --basis sturmian --l 0,2"),
        ("quantlib_64.txt", "1/r"),
        ("order_partial.txt", "1/r --partial"),
    ],
)
def test_right_files_pass(check, name, typed):
    assert check(name, typed).status == 0


@pytest.mark.parametrize(
    "name, typed, flags",
    [
        ("athamil_z2_V.txt", "1/r", "--b 1/2"),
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
        ("kshell_r2_pp4.txt", "r^2 --l 1", "--b 1.75256 --basis oscillator"),
        ("shenfun_x.txt", "r", "--l=-1 --b 2"),
        ("sympy_abs.txt", DIPOLE, "--values magnitudes"),
        ("slater_hydrogenic.txt", "", "--basis coulomb"),
    ],
)
def test_the_first_explanation_is_the_true_cause(cli, check, name, typed, flags):
    result = check(name, typed)
    command = shlex.split(result.json["hints"][0]["command"])
    assert result.status == 1 and set(flags.split()) <= set(command) and "--factor" not in command, command[3:]
    assert cli(*command[1:]).status == 0


@pytest.mark.parametrize(
    "name, typed",
    [("jitr_T_native.txt", "-laplacian"), ("tiny_elements_l20.txt", "1/r --l 20"), ("athamil_onebody.snt", "1/r")],
)
def test_no_false_cause(check, name, typed):
    result = check(name, typed)
    assert result.status == 1 and {hint["kind"] for hint in result.json["hints"]} <= {"precision-loss"}

"""`check` on a mesh. The files come from Baye's closed forms in NumPy, as a user's code would compute them."""

import shlex

import numpy as np
import pytest
from scipy.special import roots_genlaguerre

HYDROGEN = "-laplacian/2 - 1/r"


def kinetic(size, h, alpha=0, l=0, correction=0.0):
    """−laplacian, less `correction` times the matrix by which its exact values lie below the Gauss ones at h = 1."""
    x, signs = roots_genlaguerre(size, alpha)[0], (-1.0) ** np.arange(size)
    rank_one = np.outer(signs / np.sqrt(x), signs / np.sqrt(x))
    matrix = rank_one * np.add.outer(x, x) / (np.subtract.outer(x, x) ** 2 + np.eye(size))
    np.fill_diagonal(matrix, -(x**2 - 2 * (2 * size + alpha + 1) * x + alpha**2 - 4) / (12 * x**2) + l * (l + 1) / x**2)
    return matrix / h**2 - correction * rank_one / 4


def hydrogen(size, h, alpha=0, is_exact=False):
    """The Gauss sums of 1/r are exact."""
    return kinetic(size, h, alpha, correction=is_exact / h**2) / 2 - np.diag(
        1 / (h * roots_genlaguerre(size, alpha)[0])
    )


@pytest.fixture
def check(cli, tmp_path):
    def run(matrix, *words):
        np.savetxt(tmp_path / "m.txt", matrix, "%.11e")
        return cli("check", tmp_path / "m.txt", *words, "--json")

    return run


def test_right_matrices_pass_in_their_conventions(check):
    matrix, signs = kinetic(7, 0.4, alpha=1, l=2), (-1.0) ** np.arange(7)
    words = "-laplacian", "--l", 2, "--basis", "mesh(h=0.4, alpha=1)"
    assert check(matrix, *words).json["checked"] == 49 and check(matrix, *words).status == 0
    assert check(2 * matrix * np.outer(signs, signs), *words, "--phase", "--factor", 2, "--transposed").status == 0
    assert check(matrix * np.outer(signs + 2, signs + 2), *words, "--normalization", "free").status == 0
    assert check(matrix[1:, 1:], *words, "--index-shift", 1).status == 0
    assert check(matrix, *words, "--below", 3).json["ok"]
    assert check(matrix[:2, :4], *words[:-1], "mesh(h=0.4, alpha=1, size=7)", "--size", "2,4").status == 0
    rows = [(i + 1, j + 1, matrix[i, j]) for i in range(7) for j in range(i + 1)]
    assert check(rows, *words, "--columns", "n_bra,n_ket,value").status == 0


def test_one_wrong_element_fails(check, no_search_for_causes):
    matrix = hydrogen(6, 0.5, is_exact=True)
    matrix[4, 1] *= 1 + 1e-8
    assert check(matrix, HYDROGEN, "--basis", "mesh(h=0.5, integrals=exact)").json["failed"] == 1


@pytest.mark.parametrize("suffix", ["txt", "json"])
def test_our_own_files_name_their_mesh(cli, tmp_path, suffix):
    cli("matrix", "d/dr", "--size", "2,3", "--basis", "mesh(h=3, size=5)", "-o", tmp_path / f"m.{suffix}")
    assert cli("check", tmp_path / f"m.{suffix}").status == 0


@pytest.mark.parametrize("flags", ["--principal", "--normalization none", "--normalization inverse-r", "--b 2"])
def test_conventions_that_a_mesh_does_not_have_are_refused(check, flags):
    result = check(kinetic(3, 1), "-laplacian", "--basis", "mesh", *flags.split())
    assert result.status == 2 and "mesh" in result.err


@pytest.mark.parametrize(
    "matrix, words, mesh",
    [
        (kinetic(6, 0.3), ["-laplacian"], "h=3/10, alpha=0, power=1, integrals=gauss"),
        (
            kinetic(5, 2, correction=1 / 4),
            ["-laplacian", "--basis", "mesh(h=2)"],
            "h=2, alpha=0, power=1, integrals=exact",
        ),
        *(
            pytest.param(*case, marks=pytest.mark.long)
            for case in [
                (kinetic(9, 1), ["-laplacian", "--basis", "mesh(integrals=exact)"], "integrals=gauss"),
                (kinetic(9, 0.5, alpha=2, l=1), ["-laplacian", "--l", 1, "--b", 3], "h=1/2, alpha=2, power=1"),
                (hydrogen(10, 0.35), [HYDROGEN], "h=7/20, alpha=0, power=1, integrals=gauss"),
                (hydrogen(10, 0.35, is_exact=True), [HYDROGEN], "h=7/20, alpha=0, power=1, integrals=exact"),
                (hydrogen(60, 0.07, alpha=2), [HYDROGEN], "h=7/100, alpha=2, power=1, integrals=gauss"),
                (np.diag(np.exp(-roots_genlaguerre(8, 0)[0] / 4)), ["exp(-r)"], "h=1/4"),
                (kinetic(4, 1), [], "integrals=gauss"),
            ]
        ),
    ],
)
def test_the_diagnosis_finds_the_mesh(cli, check, matrix, words, mesh):
    result = check(matrix, *words)
    command = result.json["hints"][0]["command"]
    assert result.status == 1 and result.kinds[0] == "basis" and mesh in command and "--factor" not in command
    assert cli(*shlex.split(command)[1:]).status == 0


@pytest.mark.long
def test_a_wrong_correction_is_named_only_if_it_explains_the_whole_file(check):
    matrix, words = kinetic(9, 3, correction=1), ("-laplacian", "--basis", "mesh(h=3, integrals=exact)")
    assert "multiplied by 9, as if it lacked its 1/h^2" in check(matrix, *words).json["hints"][0]["message"]
    matrix[8, 7] *= 1.001
    assert "term" not in check(matrix, *words).kinds

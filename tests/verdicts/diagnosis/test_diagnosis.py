import shlex
from fractions import Fraction

import numpy as np
import pytest

from lagexact.paper.tables import second_derivative_tail

import oracle

N = 7
P, K = np.indices((N, N))


def true(terms, size=N, **options):
    return np.array(
        oracle.floats(oracle.TERMS[terms] if isinstance(terms, str) else terms, size, **options), dtype=float
    )


PHASE = (-1.0) ** (P + K)
LAPLACIAN = true([(1, 0, 2), (-2, -2, 0)], l=1)
GRADIENT = np.sqrt(2) * true([(1, 0, 1), (-2, -1, 0)], l=1, l_bra=2)
HYDROGEN = [(Fraction(-1, 2), 0, 2), (-1, -1, 0)]
PRINTED_7 = np.array([[float(second_derivative_tail(p, n, 0)) for n in range(N)] for p in range(N)])
GRAD = ["grad", "--l", 1, "--l-bra", 2]

CASES = {
    "phase": (true("1/r") * PHASE, ["1/r"], {"phase"}),
    "transposed": (true("r d/dr", l=1, l_bra=2).T, ["r d/dr", "--l", 1, "--l-bra", 2], {"transposed"}),
    "index-shift": (true("1/r", N + 1)[1:, 1:], ["1/r"], {"index-shift"}),
    "length": (true("r^2", b=Fraction(7, 10)), ["r^2"], {"length"}),
    "inverse length": (true("1/r", b=Fraction(4, 5)), ["1/r", "--b", "5/4"], {"length"}),
    "length in a sum": (true(HYDROGEN, b=Fraction(137, 100)), ["-laplacian/2 - 1/r"], {"length"}),
    "length in an exponential": (true("1/r", mu=1, b=Fraction(2, 3)), ["exp(-r)/r"], {"length"}),
    "ket's length": (true("1", b=Fraction(3, 2), b_bra=1), ["1", "--b-bra", 1], {"length"}),
    "factor": (-LAPLACIAN / 2, ["laplacian", "--l", 1], {"factor"}),
    "factor with pi": (true("1") / np.sqrt(4 * np.pi), ["1"], {"factor"}),
    "angular-momentum": (true("1/r", l=3), ["1/r", "--l", 2], {"angular-momentum"}),
    "swapped l": (true("r", l=0, l_bra=1), ["r", "--l", 1, "--l-bra", 0], {"angular-momentum"}),
    "basis": (true("r", basis="sturmian"), ["r"], {"basis"}),
    "radial-function": (true([(1, 0, 1), (-1, -1, 0)]), ["d/dr"], {"radial-function"}),
    "lost measure": (true("1/r", l=1), ["r", "--l", 1], {"radial-function"}),
    "convention": (GRADIENT / np.sqrt(5), GRAD, {"convention"}),
    "reduced for radial": (LAPLACIAN * np.sqrt(3), ["laplacian", "--l", 1], {"convention"}),
    "misprint 1": (np.where(P == K, 1, -1) * LAPLACIAN, ["laplacian", "--l", 1], {"misprint"}),
    "misprint 3": (GRADIENT * np.where(P >= K, (P + 2.5) / (K + 2.5), 1), GRAD, {"misprint"}),
    "misprints 3 and 4": (GRADIENT * np.where(P >= K, (P + 2.5) / (K + 2.5), -1), GRAD, {"misprint"}),
    "the gradient as printed": (
        GRADIENT * np.where(P >= K, (P + 2.5) / (K + 2.5), -1) / np.sqrt(5),
        GRAD,
        {"misprint"},
    ),
    "misprint 5": (-true("r", l=1, l_bra=0), ["r", "--l", 1, "--l-bra", 0], {"misprint"}),
    "misprint 7": (
        np.where(P == K + 2, PRINTED_7, true("d^2/dr^2", l=2, l_bra=0)),
        ["d^2/dr^2", "--l", 2, "--l-bra", 0],
        {"misprint"},
    ),
    "misprint 6": (
        true("1", l=1, l_bra=0) + (P == K + 1) / np.sqrt((K + 1) * (K + 4)),
        ["1", "--l", 1, "--l-bra", 0],
        {"misprint"},
    ),
    "basis, phase and length": (true("1/r^2", basis="sturmian", b=3) * PHASE, ["1/r^2"], {"basis", "phase", "length"}),
    "length and factor": (2 * true(HYDROGEN, b=Fraction(1, 2)), ["-laplacian/2 - 1/r"], {"length", "factor"}),
    "shift, l and transposed": (
        true("r d/dr", N + 1, l=1)[1:, 1:].T,
        ["r d/dr"],
        {"index-shift", "angular-momentum", "transposed"},
    ),
}


@pytest.fixture
def check(cli, tmp_path):
    def run(matrix, *arguments, fmt="%.12e"):
        np.savetxt(tmp_path / "my matrix.txt", matrix, fmt)
        return cli("check", tmp_path / "my matrix.txt", *arguments, "--json")

    return run


@pytest.mark.parametrize("fmt", ["%.16e", pytest.param("%.6f", marks=pytest.mark.long)])
@pytest.mark.parametrize("name", CASES)
@pytest.mark.sampled
def test_it_is_explained_and_every_command_confirms(cli, check, name, fmt):
    matrix, arguments, kinds = CASES[name]
    result = check(matrix, *arguments, fmt=fmt)
    hints = result.json["hints"]
    assert result.status == 1
    assert kinds in [
        {hint["kind"] for hint in hints if hint["command"] == command} for command in {h["command"] for h in hints}
    ]
    for hint in hints:
        assert cli(*shlex.split(hint["command"])[1:]).status == 0


def test_all_that_fit_are_listed_with_the_likeliest_first(check):
    assert [
        (h["kind"], h.get("b") or h["factor"]) for h in check(true("r^2", b=Fraction(7, 10)), "r^2").json["hints"]
    ] == [
        ("length", "7/10"),
        ("factor", "49/100"),
    ]
    assert check(true("r", b=Fraction("1.2345")), "r").kinds == ["factor", "length"]
    assert check(2 * true("r^2"), "r^2").kinds == ["factor", "length"]
    assert check(-true("d/dr"), "d/dr").kinds[:2] == ["transposed", "factor"]


@pytest.mark.long
@pytest.mark.parametrize("size", [1, 2, 3, 9])
def test_noise_gets_no_explanation(check, size):
    rng = np.random.default_rng(size)
    for matrix in (rng.normal(size=(size, size)), true("1/r", size) * (1 + 0.05 * rng.normal(size=(size, size)))):
        assert check(matrix, "1/r").kinds == []


def test_a_convention_that_explains_only_part_is_not_stated(check):
    matrix = true("1/r") * PHASE
    matrix[6, 6] *= 1.01
    assert check(matrix, "1/r").kinds == []


def test_symptoms(check):
    exact = true("1/r", 20)
    shells, noise = np.maximum(*np.indices(exact.shape)), np.random.default_rng(0).normal(size=exact.shape)
    assert check(0 * exact, "1/r").kinds == ["all-zero"]
    assert check(exact * (1 + 4e-8 * noise), "1/r").kinds == ["precision-loss"]
    assert check(np.where(shells > 15, np.nan, exact), "1/r").kinds == ["precision-loss"]
    growing = check(exact * (1 + 1e-18 * 8.0**shells * noise), "1/r")
    assert growing.kinds == ["precision-loss"] and 5 <= growing.json["fails_from_n"] <= 8


@pytest.mark.long
def test_with_no_operator(check):
    plain = check(true("1/r^2", l=2))
    assert (plain.status, plain.json["operator"], plain.json["flags"]) == (0, "1/r^2", "--l 2")
    phased = check(true("d/dr") * PHASE)
    assert (phased.status, phased.json["operator"], phased.kinds[0]) == (1, "d/dr", "phase")
    noise = check(np.random.default_rng(0).normal(size=(4, 4)))
    assert (noise.status, noise.json["operator"], noise.kinds) == (1, None, [])


@pytest.mark.long
def test_the_peers_that_are_wrong(cli, peers):
    zeros = cli("check", peers / "radial-gen/inverse-r3.dat", "1/r^3", "--json")
    assert (zeros.status, zeros.kinds, zeros.json["divergent"]) == (1, ["all-zero"], 32)
    block = ("check", peers / "radial-gen/inverse-r-l0-block.txt", "1/r", "--l", 0)
    lossy = cli(*block, "--json")
    assert (lossy.status, lossy.kinds, lossy.json["worst"]["bra"], lossy.json["worst"]["ket"]) == (
        1,
        ["precision-loss"],
        [20, 0],
        [20, 0],
    )
    assert "(20, 20)" in cli(*block).out and cli(*block, "--rtol", "1e-6").status == 0


def test_the_peer_in_other_conventions(cli, peers):
    result = cli("check", peers / "fortran/kinetic-sturmian.txt", "-laplacian/2", "--l", 1, "--json")
    basis, length = result.json["hints"][:2]
    assert (result.status, basis["basis"], length["b"]) == (1, "sturmian", "4/5")
    assert cli(*shlex.split(length["command"])[1:]).status == 0

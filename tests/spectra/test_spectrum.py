import warnings
from fractions import Fraction

import mpmath
import pytest
from mpmath import mp

import lagexact as lx

import oracle
from helpers import close

HYDROGEN = "-laplacian/2 - 1/r"


def encloses(level, value, digits=30):
    low, high = level.value.bounds(digits)
    return low <= value <= high


def test_hydrogen():
    result = lx.spectrum(HYDROGEN, 30, b=2, levels=2)
    assert encloses(result[1], Fraction(-1, 8))
    gaps = [row[0].value.bounds(40)[0] + Fraction(1, 2) for row in result.convergence()]
    assert gaps == sorted(gaps, reverse=True) and 0 < gaps[-1] < 1e-25
    assert gaps[-1] < result[0].basis_error < 1e-15


@pytest.mark.mpmath_rounds
def test_a_hundred_digits_of_the_first_airy_zero():
    with mp.workdps(120):
        assert close(lx.spectrum("-laplacian + r", 200, b="1/6", digits=110)[0].value, -mpmath.airyaizero(1), 100)


@pytest.mark.parametrize("basis", ["laguerre", "sturmian"])
@pytest.mark.parametrize(
    ("hamiltonian", "b", "digits", "value"),
    [
        ("-laplacian - 1/r + r", "1/3", 29, "1.3978756416599072692813245494"),
        ("-laplacian/2 - exp(-r)/r", 1, 32, "-0.010285789987218455182476762235403"),
    ],
)
def test_reference_values_in_both_bases_of_one_space(basis, hamiltonian, b, digits, value):
    assert lx.spectrum(hamiltonian, 40, b=b, basis=basis)[0].value.decimal(digits) == value


@pytest.mark.parametrize("power", [1, 14])
def test_every_level_against_a_dense_diagonalization(power):
    """With r^14 the low levels are below the round-off of binary64, so multiprecision takes over."""
    with mp.workdps(50):
        values = mp.eigsy(mp.matrix(oracle.floats([(-1, 0, 2), (1, power, 0)], 16)), eigvals_only=True)
    for count in (3, 16):
        result = lx.spectrum(f"-laplacian + r^{power}", 16, levels=count)
        assert all(close(level.value, true, 22) for level, true in zip(result, values))


def test_equal_and_nearly_equal_levels():
    """(T3 − 2)² has the eigenvalue 1/4 twice."""
    result = lx.spectrum("(T3 - 2)^2", 12, levels=3)
    assert all(encloses(level, Fraction(value)) for level, value in zip(result, ("1/4", "1/4", "9/4")))
    with pytest.raises(lx.LagexactError, match="degenerate"):
        result[0].vector()[0].decimal()
    split = lx.spectrum("(T3 - 2)^2 + 1e-25 (r - T3)", 12, levels=2, digits=40)  # ⟨1|r|0⟩ = −√3/2
    with mp.workdps(60):
        assert close(split[1].value - split[0].value, mp.sqrt(3) * mp.mpf(10) ** -25, 15)


def test_other_bases():
    assert encloses(lx.spectrum(HYDROGEN, 5, 1, levels=3, basis="coulomb")[2], Fraction(-1, 32))
    assert encloses(lx.spectrum("p^2/2 + r^2/2", 5, basis="oscillator", dimension=6)[0], 3)


@pytest.mark.mpmath_rounds
def test_an_operator_with_no_exact_form():
    """√(p²) + r² is p² + r with the two spaces exchanged."""
    value = lx.spectrum("sqrt(p^2 + 1e-30) + r^2", 12, b="1/2", digits=10)[0].value
    assert value.decimal(12) == lx.spectrum("p + r^2", 12, b="1/2")[0].value.decimal(12)
    assert 0 < float(value) + mpmath.airyaizero(1) < 1e-3


@pytest.mark.parametrize("basis", ["laguerre", "sturmian"])
def test_vectors_and_their_elements(basis):
    ground, excited = lx.spectrum(HYDROGEN, 40, b="1.3", basis=basis)[0], lx.spectrum(HYDROGEN, 3, 1, b=2)[0]
    with mp.workdps(40):
        assert close(ground.expectation("r"), mp.mpf(1.5), 25)
        assert close(ground.wave_function(1), 2 / mp.e, 25)
        assert close(excited.transition("r", ground), 128 * mp.sqrt(6) / 243, 25)
    if basis == "laguerre":
        assert ground.vector()[2].decimal(25) == lx.element(1, (2, 0), (0, 0), b=1, b_bra="1.3").decimal(25)


def test_optimizing_the_length():
    """One function gives −laplacian + r the energy 1/b² + 3b/2, which is least at b³ = 4/3."""
    assert float(lx.spectrum("-laplacian + r", 1, b=9, optimize_b=True).b) == pytest.approx(
        (4 / 3) ** (1 / 3), abs=1e-3
    )


@pytest.mark.parametrize(
    ("hamiltonian", "message"), [("d/dr", "adjoint"), ("Tp", "adjoint"), ("laplacian^2", "boundary")]
)
def test_a_non_hermitian_operator_is_refused(hamiltonian, message):
    with pytest.raises(lx.LagexactError, match=f"not Hermitian.*{message}"):
        lx.spectrum(hamiltonian, 4)


@pytest.mark.parametrize(
    ("hamiltonian", "unbounded"),
    [
        ("-laplacian - r", True),
        ("laplacian + r", True),
        ("-1/r", True),
        ("-laplacian - 0.26/r^2", True),
        ("p^2 - p^4/100", True),
        ("p - 0.65/r", True),
        ("-laplacian - log(r)", True),
        ("-laplacian - 0.25/r^2", False),
        ("p - 0.63/r", False),
        ("-laplacian + log(r)", False),
        ("-laplacian + r^4 - 9 r^2 - 5/r", False),
        ("-laplacian - r^3 exp(-r)", False),
        ("T3", False),
    ],
)
def test_the_warning_for_no_lowest_level(hamiltonian, unbounded):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        lx.spectrum(hamiltonian, 3)
    assert ["unbounded below" in str(warning.message) for warning in caught] == [True] * unbounded


def test_more_levels_than_states():
    with pytest.raises(lx.LagexactError, match="no more than 3 levels"):
        lx.spectrum("r", 3, levels=4)


@pytest.mark.parametrize(
    ("hamiltonian", "size", "options"),
    [
        ("-laplacian/2 + r^2/2", 1, {"dimension": 1}),
        ("-laplacian/2 - 1/r + laplacian^2/100", 8, {"basis": "coulomb"}),
        ("laplacian^2", 1, {}),
        ("-d/dr*(2 + tanh(r))*d/dr", 1, {"dimension": 1}),
    ],
)
def test_a_symmetric_boundary_term_is_refused(hamiltonian, size, options):
    with pytest.raises(lx.LagexactError, match="boundary term"):
        lx.spectrum(hamiltonian, size, **options)


def test_no_boundary_term_gives_an_upper_bound():
    assert encloses(lx.spectrum("-laplacian/2 + r^2/2", 3, dimension=1, basis="oscillator")[0], Fraction(1, 2))
    assert encloses(lx.spectrum("laplacian^2", 1, basis="oscillator")[0], Fraction(15, 4))
    assert encloses(lx.spectrum("-laplacian/2 - 1/r", 1, b="1/2", dimension=2)[0], -2)
    assert 0 < lx.spectrum("p^2/2 + r^2/2", 20, b="1/3", dimension=1)[0].value - Fraction(1, 2) < 1e-5


@pytest.mark.parametrize(
    "potential", ["-2^(1/3)*r^2 + r^2", "-sqrt(1 + r^2)", "-1/(r*sinh(r))", "-log(2)/r^2", "-step(r - 3)*r"]
)
def test_the_warning_sees_every_kind_of_term(potential):
    with pytest.warns(UserWarning, match="unbounded below"):
        lx.spectrum(f"-laplacian/2 + ({potential})", 3)


def test_pryces_problem_41_at_the_default_size(cli):
    result = cli("spectrum", "-laplacian - 50*f*(1 - 5/3*(1 - f)) where f = 1/(1 + exp((r - 7)/0.6))", "--json")
    assert result.json["levels"][0]["value"].startswith("-49.457788728")

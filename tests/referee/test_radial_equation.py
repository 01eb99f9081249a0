"""The referee's true levels and phase shifts, on closed forms and where a plain integration goes wrong."""

import pytest
from flint import arb
from gmpy2 import mpq

import lagexact as lx
from lagexact.numbers.balls import precision
from lagexact.operators.grammar import parse
from lagexact.referee.bound import RefereeWell
from lagexact.referee.continuum import RefereeContinuum

DIGITS = 14
LEVELS = [
    ("p^2 + (d/dr*r^3 - r^3*d/dr)/3", 3, None, 3, 0, "9"),
    ("-laplacian/2 + r^2/2", 0, None, 2, 1, "3"),
    ("-laplacian/2 - 3/(32*r^2) - 1/r", 0, None, 3, 0, "-8/9"),  # Its l is −1/4.
    ("-d^2/dr^2/2 + l*(l + 1)/(2*r^2) + r^2/2 + dot(L, s)", 3, mpq(5, 2), 3, 9, "41/2"),
]


@pytest.mark.parametrize(("hamiltonian", "l", "j", "dimension", "index", "level"), LEVELS)
@pytest.mark.long
def test_it_confirms_a_level_and_finds_it_from_a_wrong_guess(hamiltonian, l, j, dimension, index, level):
    well = RefereeWell(parse(hamiltonian), l, DIGITS, j, dimension)
    with precision(well.bits):
        true = arb(level)
        assert abs(well.level(index, true.mid()) / true - 1) < 10.0 ** (1 - DIGITS)
        assert abs(well.level(index, (true * 1.000000001).mid()) / true - 1) < 1e-10


@pytest.mark.parametrize(
    "hamiltonian",
    [
        "-laplacian - r^(-3/2)",
        "-laplacian + 400*(1/r^12 - 1/r^6)",
        "-laplacian - 100*exp(-(r - 70)^2*9)",
        "-laplacian + r^2 + 50*exp(-(r - 1)^2*1e8)",
    ],
)
@pytest.mark.long
def test_it_misses_no_singular_origin_and_no_narrow_peak(hamiltonian):
    level, well = lx.bound_states(hamiltonian, digits=30)[0].value, RefereeWell(parse(hamiltonian), 0, 24)
    with precision(well.bits):
        true = arb(level.decimal(30))
        assert abs(well.level(0, true.mid()) / true - 1) < 1e-23


@pytest.mark.parametrize(
    ("hamiltonian", "dimension"), [("-laplacian - exp(-r^2)", 2), ("-laplacian + 500*exp(-(r - 9)^2*1e6)", 3)]
)
@pytest.mark.sampled
def test_its_phase_in_two_dimensions_and_behind_a_narrow_peak(hamiltonian, dimension):
    phase = lx.scattering(hamiltonian, 1, dimension=dimension, digits=20).phase_shift
    equation = RefereeContinuum(parse(hamiltonian), 0, DIGITS, dimension=dimension)
    with precision(equation.bits):
        assert abs(equation.s_matrix(arb(1)).arg() / 2 - arb(phase.decimal(20))) < 10.0 ** (1 - DIGITS)


def test_it_gives_no_verdict_on_a_well_that_it_does_not_see():
    well = RefereeWell(parse("-laplacian - 100*exp(-(r - 700)^2)"), 0, DIGITS)
    with pytest.raises(lx.LimitError, match="finds no well"):
        well.level(0, arb(-90))


def test_it_gives_no_verdict_where_a_derivative_makes_a_delta_function():
    with pytest.raises(lx.LimitError, match="may jump"):
        RefereeWell(parse("-laplacian + 5*(d/dr*step(1 - r) - step(1 - r)*d/dr)"), 0, DIGITS)

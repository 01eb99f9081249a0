"""The proof does not lean on the search: a count must be on the safe side at any energy and any precision."""

import pytest
from gmpy2 import mpq

from lagexact.numbers.balls import precision
from lagexact.operators.expand import expand
from lagexact.operators.grammar import parse
from lagexact.operators.setting import Setting
from lagexact.shooting.cells import Work
from lagexact.shooting.equation import Equation
from lagexact.shooting.path import Axis, path
from lagexact.shooting.zeros import Rounding, shoot


@pytest.mark.parametrize("bits", [12, 48])
@pytest.mark.parametrize(
    ("hamiltonian", "level", "index"),
    [
        ("-laplacian - 2/r", mpq(-1, 9), 2),
        ("-laplacian + r^2", mpq(23), 5),
        ("-laplacian - 20/cosh(r)^2", mpq(-1), 1),
        ("-laplacian + step(r - 1)*r^2 + step(1 - r)*(r^2 + sin(r)^2 + cos(r)^2 - 1)", mpq(7), 1),
        ("-laplacian + r^2 - 5/(4*r^2) + 1/r^6", mpq(4), 0),
    ],
)
def test_each_rounding_errs_to_its_own_side(hamiltonian, level, index, bits):
    axis = Axis(Equation(expand(parse(hamiltonian), Setting().ket(0)), 0))

    def count(energy, rounding):
        with precision(400):
            return shoot(path(axis, energy, energy, bits, Work()), energy, rounding, 99, Work()).zeros

    tiny, clear = mpq(1, 2**200), mpq(1, 64)
    assert count(level - tiny, Rounding.DOWN) == count(level - clear, Rounding.UP) == index
    assert count(level + tiny, Rounding.UP) == count(level + clear, Rounding.DOWN) == index + 1

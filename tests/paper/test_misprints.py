"""Each line of docs/corrections.md: the corrected value holds, and the printed one does not."""

from fractions import Fraction

import pytest

import lagexact as lx
from lagexact import Exact, Operator, algebra
from lagexact.paper.tables import second_derivative_tail


@pytest.mark.parametrize(
    ("operator", "bra", "ket", "correct", "printed"),
    [
        pytest.param("laplacian", (1, 0), (0, 0), "-2/sqrt(3)", "2/sqrt(3)", id="1"),
        pytest.param("grad", (0, 1), (0, 0), "-sqrt(3)/2", "-1/2", id="2"),
        pytest.param("grad", (1, 1), (0, 0), "-sqrt(15)/10", "-sqrt(15)/6", id="3"),
        pytest.param("grad", (0, 1), (1, 0), "-1/2", "1/2", id="4"),
    ],
)
def test_lines_1_to_4(operator, bra, ket, correct, printed):
    assert lx.reduced(operator, bra, ket) == Exact(correct) != Exact(printed)


def test_line_5():
    printed = {2: Exact("-sqrt(2)/2"), 1: Exact(2), 0: Exact("-sqrt(3)")}
    assert dict(algebra.act("r", (0, 1), l=0)) == {i: -c for i, c in printed.items()}


def test_line_6():
    printed = Operator("-3/4 (d/dr - 1/r + 1)")
    assert lx.element(printed, (0, 1), (1, 0)) == Fraction(3, 4)
    assert lx.element(algebra.shift_up(1, 0), (0, 1), (1, 0)) == 1


def test_line_7():
    assert lx.element("d^2/dr^2", (2, 0), (0, 2)) == Exact("1/sqrt(15)") != second_derivative_tail(2, 0, 0)


def test_line_8():
    t, m = Fraction(3, 2), Fraction(5, 2)
    assert lx.element("Tp", (2, 0), (1, 0)) ** 2 == (m + t) * (m - t + 1) == 8 == -(t + m) * (t - m - 1)


def test_line_9():
    """⟨0,1,0|z|0,0,0⟩ = ⟨0,1|r|0,0⟩/√3 = 1, and the Clebsch-Gordan coefficient is 1."""
    assert lx.reduced("rvec", (0, 1), (0, 0)) == Exact.sqrt(2 * 1 + 1) * lx.full_element("rvec", (0, 1, 0), (0, 0, 0))
    assert lx.full_element("rvec", (0, 1, 0), (0, 0, 0)) == 1


def test_line_10():
    """∇ = C1 ∂/∂r − (√2/r) [C1 ⊗ L]_1 holds with the factor √3, and so not with √(3/(2l' + 1))."""
    bra, ket = (1, 2), (0, 1)
    radial, angular = lx.reduced("C(1) d/dr", bra, ket), lx.reduced("sqrt(2)/r couple(C(1), L, 1)", bra, ket)
    assert lx.reduced("grad", bra, ket) == radial - angular != radial - angular / Exact.sqrt(5)


def test_line_11():
    expansion = algebra.act("r", (0, 2))
    assert dict(expansion) == {0: Fraction(7, 2), 1: Exact("-sqrt(7)/2")}
    assert lx.element(1, (1, 2), (1, 1)) != 1

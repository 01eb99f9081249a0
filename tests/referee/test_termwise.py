"""The referee's term-by-term integrals, against its quadrature and against integration in rationals."""

import pytest
from flint import arb
from gmpy2 import mpq

import lagexact as lx
from lagexact.numbers.balls import precision
from lagexact.operators.grammar import parse
from lagexact.referee.elements import BasisFamily, Question, Reduction, referee_elements
from lagexact.referee.termwise import termwise_element

import oracle

LAGUERRE, OSCILLATOR = BasisFamily("laguerre", 1, mpq(4, 5)), BasisFamily("oscillator", 1, mpq(3, 2))


@pytest.mark.parametrize(
    ("text", "bra", "ket"),
    [
        ("(d/dr + 1/r)^2*r^(1/3) - pi*T3", LAGUERRE._replace(l=mpq(1, 2)), LAGUERRE),
        ("(1 - exp(1 - r/3))^2/sqrt(2*r) + e^(-r)", BasisFamily("coulomb", 0, 1), LAGUERRE._replace(basis="sturmian")),
        ("exp(-r^2/3)*laplacian + r^(l - 1/2)", OSCILLATOR._replace(l=2, b=1), OSCILLATOR),
        ("p + 2/p + 1/r", LAGUERRE._replace(l=2), LAGUERRE),
        ("(p^2 - 3)^2", BasisFamily("coulomb", 0, 1), LAGUERRE._replace(l=0)),
        ("(p + 1)^2*exp(-p^2)", OSCILLATOR._replace(b=1), OSCILLATOR),
    ],
)
def test_it_agrees_with_quadrature(text, bra, ket):
    question = Question(parse(text), bra, ket)
    for n_bra, row in zip((1, 3), referee_elements(question, [1, 3], [2], 20)):
        with precision(200):
            assert abs(termwise_element(question, n_bra, 2) / row[0] - 1) < 1e-17


def test_a_reduced_element():
    """⟨1, 1‖∇‖0, 0⟩ is −√15/10, by the paper's closed form with its misprints corrected."""
    bra, ket = BasisFamily("laguerre", 1, 1), BasisFamily("laguerre", 0, 1)
    with precision(200):
        found = termwise_element(Question(parse("grad"), bra, ket, 3, Reduction(None, None, "edmonds")), 1, 0)
        assert abs(found + arb(15).sqrt() / 10) < 1e-50


def test_its_precision_outlasts_what_cancels():
    square = oracle.signed_square(oracle.TERMS["1/r"], (171, 1), (170, 1))
    family = BasisFamily("laguerre", 1, 1)
    with precision(400):
        found = termwise_element(Question(parse("1/r"), family, family), 171, 170)
        assert abs(found**2 * square.denominator / square.numerator - 1) < 1e-100


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("1/r^5", lx.DivergentError),
        ("(1 - exp(-r))/r^5", lx.LimitError),  # It converges, though each of its terms diverges.
        ("exp(3*r)", lx.LimitError),
        ("exp(-r^2)", lx.LimitError),
        ("exp(exp(-r))", lx.LimitError),
        ("1/(1 + r)", lx.LimitError),
        ("step(r - 1)", lx.LimitError),
        ("r^sqrt(2)", lx.LimitError),
        ("p^8", lx.LimitError),
        ("exp(-p^2)", lx.LimitError),
    ],
)
def test_it_gives_no_number_for_what_it_cannot_take(text, error):
    with pytest.raises(error):
        termwise_element(Question(parse(text), LAGUERRE, LAGUERRE), 1, 2)


@pytest.mark.parametrize(
    ("text", "bra"), [("1", OSCILLATOR), ("p", LAGUERRE._replace(b=1)), ("p^2", LAGUERRE._replace(b=1, l=2))]
)
def test_nor_between_functions_that_have_no_such_integral(text, bra):
    with pytest.raises(lx.LimitError):
        termwise_element(Question(parse(text), bra, LAGUERRE), 1, 2)


def test_p_squared_is_no_laplacian_where_that_has_a_boundary_term():
    plain = BasisFamily("laguerre", -1, 1)
    with pytest.raises(lx.LimitError):
        termwise_element(Question(parse("p^2"), plain, plain._replace(b=2)), 0, 0)

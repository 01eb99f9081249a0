from fractions import Fraction

import pytest
from gmpy2 import mpq
from hypothesis import given
from hypothesis import strategies as st
from mpmath import mp

import lagexact as lx
from lagexact import Exact
from lagexact.integrals.momentum.beta import BetaIntegral
from lagexact.integrals.momentum.trapezoid import Trapezoid
from lagexact.numbers.balls import ends
from lagexact.operators.forms.form import Form, MomentumTerm
from lagexact.operators.grammar import parse
from lagexact.operators.setting import Setting
from lagexact.quantities.routes.of_value import follow
from lagexact.radial.problem import radial_problem

import oracle
from helpers import close, radial_routes


def test_known_values():
    assert lx.element("p", (0, 0), (0, 0)) == Exact("8/(3*pi)")
    assert lx.element("p", (2, 0), (1, 0)) == Exact("8*sqrt(2)/(5*pi)")
    assert (lx.element("p^4", (0, 0), (0, 0)), lx.element("laplacian^2", (0, 0), (0, 0))) == (5, -3)
    assert lx.element("p^2", (0, 1), (0, 0)) != -lx.element("laplacian", (0, 1), (0, 0))


@given(st.integers(0, 9), st.integers(0, 9), st.integers(0, 5), st.sampled_from(["laguerre", "sturmian"]))
def test_p_squared_in_momentum_space_is_minus_the_laplacian(p, n, l, basis):
    channel = Setting("3/2", basis=basis).ket(l)
    value = BetaIntegral(MomentumTerm(2), mpq(1), channel, channel).element(p, n)
    terms = [(-1, 0, 2), (l * (l + 1), -2, 0)]
    assert value.signed_square() == oracle.signed_square(terms, (p, l), (n, l), Fraction(3, 2), basis=basis)


@pytest.mark.parametrize("basis", ["laguerre", "sturmian", "oscillator"])
def test_the_function_is_the_hankel_transform(basis):
    with mp.workdps(20):
        p = mp.mpf(3) / 4
        true = mp.quad(
            lambda r: mp.sqrt(p * r) * mp.besselj(1.5, p * r) * oracle.function(3, 1, r, 0.5, basis), [0, 3, 10, 40]
        )
    assert close(lx.momentum_function((3, 1), 0.75, b=0.5, basis=basis), true, 15)


@pytest.mark.parametrize(
    ("text", "l_bra", "options"),
    [
        ("p^3 + 1/p^2 + r", 2, {}),
        ("p^0", 1, {}),
        ("2^(1/3) p + exp(1 - r)", 0, {}),
        ("p^(1/2)", 0, {"basis": "sturmian"}),
        ("p", 1, {"basis": "oscillator", "b_bra": 2}),
        ("p", 1, {"basis": "coulomb"}),
        ("1/p", 0, {"basis_bra": "oscillator"}),
        ("sqrt(p^2 + 0.3^2)", 0, {"b_bra": "2/3"}),
        ("p^2/sqrt(p^2 + 2)", 0, {"basis": "oscillator"}),
    ],
)
def test_against_quadrature(text, l_bra, options):
    problem = radial_problem(parse(text), Setting(**options), l_bra, 0)
    *_, quadrature = radial_routes(parse(text), Setting(**options), (2, l_bra), (1, 0), 25)
    assert follow(quadrature, problem.element(2, 1), 25).agrees


@pytest.mark.parametrize("bits", [4, 16, 100])
@pytest.mark.parametrize("basis", ["laguerre", "oscillator"])
def test_the_trapezoid_ball_holds_an_exact_value_even_when_coarse(bits, basis):
    channel = Setting(basis=basis).ket(0)
    block = Trapezoid(Form.of(MomentumTerm(3)), channel, channel).block((5, 5)).entry
    for p, n in ((0, 0), (4, 1), (4, 4)):
        low, high = ends(block(p, n).ball(bits))
        assert low < lx.element("p^3", (p, 0), (n, 0), basis=basis) < high < low + Fraction(100, 2**bits)


@pytest.mark.parametrize(("text", "basis"), [("p^5", "laguerre"), ("1/p^3", "laguerre"), ("1/p^3", "oscillator")])
def test_divergence(text, basis):
    with pytest.raises(lx.DivergentError, match=r"p\^"):
        lx.element(text, (1, 0), (0, 0), basis=basis)


@pytest.mark.parametrize(
    "text",
    [
        "(p^2+1)^2",
        "sqrt(p^2+1)^4",
        "(p^2+1)*(1+p*p)",
        "p^4 + 2*p^2 + p^0",
        "f^2/4 where f = 2*p^2+2",
        "(p^2+1)^1*(p^2+1)",
    ],
)
def test_a_function_of_p_keeps_its_constants(text):
    """S̃_00 = √(32/π) p/(1 + p²)² and S̃_01 = √(512/(3π)) p²/(1 + p²)³."""
    with mp.workdps(30):
        true = 128 / (mp.sqrt(3) * mp.pi) * mp.quad(lambda p: p**3 / (1 + p * p) ** 3, [0, 1, mp.inf])
        assert close(lx.element(text, (0, 1), (0, 0)), true, 25) and mp.nstr(true, 10) == "5.880841551"


def test_a_sum_is_the_sum_of_its_elements_and_says_so():
    with pytest.warns(UserWarning, match=r"write p\^0"):
        total = lx.element("p^2 + 1", (0, 1), (0, 0))
    assert total == lx.element("p^2", (0, 1), (0, 0)) + lx.element(1, (0, 1), (0, 0))

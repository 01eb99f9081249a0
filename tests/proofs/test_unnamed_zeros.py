"""A constant that is rewritten at an unnamed zero keeps its value."""

import mpmath
import pytest
from flint import arb
from gmpy2 import mpq

from lagexact.numbers.balls import ball, precision
from lagexact.operators.analysis.local_expansion import Place
from lagexact.operators.analysis.one_sided import _limit_as_found, limit
from lagexact.operators.analysis.unnamed_zeros import _rule_from, canonical_zero, zero_in
from lagexact.operators.analysis.values import constant_ball
from lagexact.operators.forms.form import IsolatedZero

from helpers import form_of, value_of

EQUATIONS = {
    "r - exp(-r)": (0.25, 1),
    "3*r^2*exp(-2*r) - r*exp(-3*r)": (0.125, 0.5),
    "r^3 - r - 1": (1, 2),
    "2*r^3 - 3*r^2 - 1/r": (1.25, 2),
    "tanh(r) - 1/(1 + r)": (0.25, 1),
    "cos(r) + r/5": (1, 2),
    "cos(r)^2 - r/9": (1.75, 2.5),
    "r*log(r) + 1/4": (0.5, 1),
}
"""Each has one zero in its interval."""
FUNCTIONS = [
    "r^7 - 2/r^2", "exp(-r/2)*sqrt(r)", "1/(2 + 4*exp(-r))^2", "sqrt(3 + 6*r^3)", "sin(r^4)^2*tanh(r)^3",
    "cos(r)^3 + cos(r)*pi", "cos(r)^4*log(r)^2",
]  # fmt: skip


@pytest.fixture(autouse=True)
def precise():
    with precision(128):
        yield


def zero_of(text, low, high):
    return canonical_zero(IsolatedZero(form_of(text), mpq(low), mpq(high)))


@pytest.mark.parametrize("equation", EQUATIONS)
def test_a_limit_keeps_its_value(equation):
    position = zero_of(equation, *EQUATIONS[equation])
    r, zero = constant_ball(position), zero_in(position)
    assert abs(value_of(equation, r)) < 1e-20 and ball(zero.low) < r < ball(zero.high)
    assert position == zero_of(f"-7*r*exp(-r)*({equation})", *EQUATIONS[equation])
    assert not limit(zero.function, Place(position, 1))
    for text in FUNCTIONS:
        assert abs(constant_ball(limit(form_of(text), Place(position, 1))) - value_of(text, r)) < 1e-20, text


@pytest.mark.parametrize(
    ("equation", "first", "second"),
    [
        ("r - exp(-r)", "1/(2 + 2*exp(-r))", "1/(1 + r)/2"),
        ("r - exp(-r)", "sin(exp(-r))", "sin(r)"),
        ("r - exp(-r)", "exp(-r/2)", "sqrt(r)"),
        ("cos(r) + r/5", "1/cos(r)", "-5/r"),
    ],
)
def test_equal_limits_become_one_form(equation, first, second):
    place = Place(zero_of(equation, *EQUATIONS[equation]), 1)
    assert limit(form_of(first), place) == limit(form_of(second), place)


@pytest.mark.parametrize("equation", ["{0}*cos(r) + 1", "cos(r) + {0}", "{0}*(cos(r) + 1)"])
def test_no_rule_divides_by_what_may_be_zero(equation):
    position = zero_of("r - exp(-r)", 0.25, 1)
    vanishing = _limit_as_found(form_of(equation.format("(sin(1)^2 + cos(1)^2 - 1)")), Place(position, 1))
    assert _rule_from(vanishing, position) is None


@pytest.mark.mpmath_rounds
def test_a_cell_holds_no_other_zero():
    text = "(r - 1)^2 - exp(-r - 17)"
    for side in (-1, 1):
        zero = zero_in(zero_of(text, *sorted((1 + side / 16384, 1 + side / 2))))
        true = mpmath.findroot(lambda r: (r - 1) ** 2 - mpmath.exp(-r - 17), 1 + side / 8000)
        assert float(zero.low) < true < float(zero.high) and (zero.low - 1) * (zero.high - 1) > 0


def test_a_function_of_a_zero_is_not_that_zero():
    assert zero_in(zero_of("r - exp(-r)", 0.25, 1) * 2) is None and zero_in(form_of("exp(2)")) is None


def test_a_zero_that_no_cell_is_known_to_hold_keeps_its_interval(monkeypatch):
    monkeypatch.setattr("lagexact.operators.analysis.unnamed_zeros.constant_ball", lambda _: arb(0.5, 0.25))
    assert zero_in(zero_of("r - exp(-r)", 0.25, 1))[1:] == (0.25, 1)

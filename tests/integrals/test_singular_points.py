"""Kinks, jumps, logarithms and poles inside the axis. Expected values are from mpmath's quadrature."""

import pytest
from mpmath import mp

import lagexact as lx

from helpers import close

pytestmark = pytest.mark.mpmath_rounds
GROUND = (0, 0), (0, 0)


@pytest.fixture(autouse=True)
def precise():
    with mp.workdps(25):
        yield


def state(r):
    return 2 * r * mp.exp(-r)


def integral(integrand, *breaks):
    return mp.quad(integrand, [0, *map(mp.mpf, breaks), 8, 40])


@pytest.mark.parametrize(
    ("text", "function", "breaks", "printed"),
    [
        (
            "step(2-r)*(sqrt((r-1.99)^2) + 1/(2.001-r))",
            lambda r: abs(r - mp.mpf("1.99")) + 1 / (mp.mpf("2.001") - r) if r < 2 else 0,
            ["1.9", "1.99", 2],
            "3.234166791",
        ),
        ("sqrt((r-2)^2) + sqrt((r-2.1)^2)", lambda r: abs(r - 2) + abs(r - mp.mpf("2.1")), [2, "2.1"], "1.751207702"),
        ("log((r-2)^2)", lambda r: 2 * mp.log(abs(r - 2) or 1), [2], "-0.9620578433"),
        ("step(r-2)*log(r-2)", lambda r: mp.log(r - 2) if r > 2 else 0, [2], "-0.2017415789"),
    ],
    ids=["a pole just outside", "two kinks", "a logarithm", "half a logarithm"],
)
def test_integrable_points(text, function, breaks, printed):
    value = lx.element(text, *GROUND)
    assert close(value, integral(lambda r: state(r) ** 2 * function(r), *breaks), 20) and value.decimal(10) == printed


def test_a_node_cancels_a_pole():
    """S_1 = (2/√3) r (3 − 2r) e^(−r), so the integrands are polynomials times e^(−2r)."""
    assert close(lx.element("1/(r-3/2)", (1, 0), (0, 0)), -2 / mp.sqrt(3), 22)
    assert close(lx.element("1/(r-3/2)", (0, 0), (1, 0)), -2 / mp.sqrt(3), 22)
    assert close(lx.element("1/(r-3/2)^2", (1, 0), (1, 0)), mp.mpf(4) / 3, 22)
    assert close(lx.element("d/dr/(r-3/2)", (0, 0), (1, 0)) + 1, mp.one, 22)


def test_a_node_cancels_a_pole_that_has_no_series():
    def function(r):
        return (2 + mp.tanh(1 / (r - 1.5))) if r != 1.5 else 0

    true = -2 / mp.sqrt(3) * integral(lambda r: state(r) ** 2 * function(r), 1, 1.5, 2)
    assert close(lx.element("(2 + tanh(1/(r-3/2)))/(r-3/2)", (1, 0), (0, 0)), true, 12)


def test_a_zero_of_the_slope_cancels_a_pole():
    """S_1' = (2/√3) (2r − 1) (r − 3) e^(−r)."""
    true = integral(lambda r: state(r) * 2 / mp.sqrt(3) * (2 * r - 1) * mp.exp(-r))
    assert close(lx.element("1/(r-3)*d/dr", (0, 0), (1, 0)), true, 20)


@pytest.mark.parametrize(
    ("text", "bra", "ket"),
    [
        ("1/(r-3/2)", 0, 0),
        ("1/(r-3/2)", 2, 700),
        ("1/(r-3/2)^2", 1, 0),
        ("1/(r-3/2) + 1/(r-2)", 1, 0),
        ("1/(r-3)*d/dr", 0, 2),
        ("(2 + tanh(1/(r-3/2)))/(r-3/2)", 2, 0),
    ],
)
def test_a_pole_that_no_node_cancels(text, bra, ket):
    with pytest.raises(lx.DivergentError, match=r"r = [123]"):
        lx.element(text, (bra, 0), (ket, 0))


def test_a_matrix_is_refused_if_any_entry_diverges():
    assert lx.matrix("1/(r-1)*d/dr", (3, 1)).shape == (3, 1)
    for size in (2, (1, 3)):
        with pytest.raises(lx.DivergentError):
            lx.matrix("1/(r-1)*d/dr", size)


@pytest.mark.parametrize("text", ["exp(2*r)*sin(r)/r^3", "exp(2*r)*cos(r)/r^(5/2)", "exp(2*r)*sin(r)*cos(2*r)/r^3"])
def test_an_oscillating_tail_that_converges_is_not_called_divergent(text):
    with pytest.raises(lx.LagexactError, match="no proof was found") as refusal:
        lx.element(text, *GROUND)
    assert not isinstance(refusal.value, lx.DivergentError)


@pytest.mark.parametrize("text", ["exp(2*r)*sin(r)/r^2", "exp(2*r)*sin(r)^2/r^3"])
def test_an_oscillating_tail_that_diverges(text):
    with pytest.raises(lx.DivergentError, match="large r"):
        lx.element(text, *GROUND)

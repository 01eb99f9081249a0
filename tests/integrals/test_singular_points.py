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

"""A Python V(r): its error estimate holds, and a divergent integral is an error."""

import math
import time
from concurrent.futures import ThreadPoolExecutor

import mpmath
import pytest
from mpmath import mp

import lagexact as lx

GROUND = (0, 0), (0, 0)


def gaussian(r):
    return mp.exp(-(10**8) * (r - mp.mpf(5) / 4) ** 2)


def gaussian_element():
    variance, mean = mp.mpf(10) ** -8 / 2, mp.mpf(5) / 4 - mp.mpf(10) ** -8
    return 4 * mp.sqrt(2 * mp.pi * variance) * mp.exp(2 * variance - 2.5) * (mean**2 + variance)


@pytest.mark.parametrize(
    ("potential", "true", "digits"),
    [
        (lambda r: mp.sin(50 * r), lambda: mp.im(8 / mp.mpc(2, -50) ** 3), 19),
        (lambda r: r ** mp.mpf("-2.9"), lambda: 4 * mp.gamma(mp.mpf("0.1")) / 2 ** mp.mpf("0.1"), 19),
        (gaussian, gaussian_element, 19),
        (lambda r: int(r < 1), lambda: 1 - 5 * mp.exp(-2), 19),
        (lambda r: math.exp(-r) / r, lambda: mp.mpf(4) / 9, 11),
        (lambda r: math.exp(1.5 * r), lambda: 64, 11),
    ],
    ids=["waves", "singular", "spike", "step", "floats inside", "floats that overflow"],
)
@pytest.mark.sampled
def test_the_estimated_error_holds(potential, true, digits):
    found = lx.element(potential, *GROUND, digits=20)
    with mp.workdps(80):
        assert abs(found.value - true()) <= found.error < abs(true()) * mp.mpf(10) ** -digits


@pytest.mark.parametrize(
    ("potential", "place"),
    [
        (lambda r: mp.exp(2 * r), "large r"),
        (lambda r: math.exp(2 * r), "large r"),
        (lambda r: 1 / (r - 1.3) ** 2, "r = 1.3"),
        (lambda r: 1 / (float(r) - 1.3), "r = 1.3"),
        (lambda r: r**-3, "r = 0"),
    ],
)
@pytest.mark.sampled
def test_divergence(potential, place):
    with pytest.raises(lx.DivergentError, match=place):
        lx.element(potential, *GROUND, digits=10)


def test_threads_keep_their_digits_and_the_precision():
    def potential(r):
        time.sleep(1e-6)  # Let another thread in while mpmath's precision is raised.
        return mp.exp(-r)

    before = mpmath.mp.prec
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda d: lx.element(potential, *GROUND, digits=d).decimal(d), (10, 25, 15, 25)))
    assert mpmath.mp.prec == before and found == [lx.Exact("8/27").decimal(d) for d in (10, 25, 15, 25)]


@pytest.mark.parametrize("basis", ["laguerre", "sturmian", "coulomb", "oscillator"])
def test_each_basis_has_its_norm(basis):
    options = {"basis": basis, "b": "3/2", "dimension": 4}
    found, true = (lx.element(r, (2, 1), (1, 0), digits=8, **options) for r in (lambda r: r, "r"))
    assert float(found) == pytest.approx(float(true), rel=1e-8)


@pytest.mark.parametrize("basis", ["laguerre", "coulomb"])
@pytest.mark.long
def test_a_matrix_shares_its_nodes(basis):
    calls = []
    found = lx.matrix(lambda r: calls.append(r) or mp.exp(-r) / r, 12, 1, l_bra=0, basis=basis, digits=15)
    true = lx.matrix("exp(-r)/r", 12, 1, l_bra=0, basis=basis)
    assert len(calls) < 5000 and found.T[2, 5] == found[5, 2]
    with mp.workdps(40):
        assert all(abs(x.value - y) <= x.error < 1e-15 for a, b in zip(found, true) for x, y in zip(a, b))
    with pytest.raises(TypeError, match="estimates"):
        found + true

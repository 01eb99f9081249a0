from fractions import Fraction

import pytest

import lagexact as lx


def test_one_function():
    low, high = lx.atom(2, 1, b="16/27")[0].value.bounds(50)
    assert low <= Fraction(-729, 256) <= high
    assert float(lx.atom(2, 1, optimize_b=True).b) == pytest.approx(16 / 27, abs=1e-3)


def test_s_waves():
    assert lx.atom(2, 10, b="1/3")[0].value.decimal(32) == "-2.8790226214154450255978693140743"


def test_s_and_p_waves_fall_toward_their_limit():
    energies = [float(row[0].value) for row in lx.atom(2, 12, 1, b="1/3").convergence()]
    assert energies == sorted(energies, reverse=True)
    assert 0 < energies[-1] + 2.9005162 < 2e-5


@pytest.mark.parametrize(
    ("options", "limit"),
    [
        ({"spin": 1}, -2.175229378),
        ({"L": 1}, -2.123843086),
        ({"L": 1, "spin": 1}, -2.133164191),
        ({"L": 1, "spin": 1, "parity": "even"}, -0.710500156),
    ],
)
def test_other_terms_lie_just_above_the_known_energies(options, limit):
    """The limits are those of Drake, Springer Handbook of Atomic, Molecular, and Optical Physics, chapter 11."""
    assert 0 < float(lx.atom(2, 8, 2, b=[0.9, 1, 1], digits=10, **options)[0].value) - limit < 2e-3


def test_the_terms_of_p_squared():
    """For one p function, E(¹S) − E(¹D) = 9 F²/25 and E(¹D) − E(³P) = 6 F²/25, with F² = 45/512 at b = 2."""
    d, p = (lx.atom(1, 1, 1, L=total, spin=spin, parity="even", b=2)[0].value for total, spin in ((2, 0), (1, 1)))
    low, high = (d - p).bounds(30)
    assert low <= Fraction(6 * 45, 25 * 512) <= high


def test_threads_change_nothing():
    assert lx.atom(2, 5, 1, jobs=1)[0].value.decimal(40) == lx.atom(2, 5, 1, jobs=2)[0].value.decimal(40)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"charge": 0}, "positive"),
        ({"L": 1}, "no two-electron state"),
        ({"spin": 2}, "spin"),
        ({"size": 150, "lmax": 30}, "memory"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(lx.LagexactError, match=message):
        lx.atom(**{"charge": 2, "size": 2} | options)

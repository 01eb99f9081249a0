from fractions import Fraction

import flint
import mpmath
import pytest

import lagexact as lx

from helpers import close


def log_r():
    return lx.element("log(r)", (0, 0), (0, 0))


def test_digits_and_bounds_hold_the_value():
    x = log_r()
    with mpmath.workdps(420):
        true = mpmath.digamma(3) - mpmath.log(2)
        assert close(x, true, 280)
        assert float(x) == float(true)
        assert abs(mpmath.mpf(x.decimal(20)) - true) <= mpmath.mpf(x.radius(20)) < 1e-20
        low, high = x.bounds(30)
        assert low < Fraction(mpmath.nstr(true, 400)) < high
        assert close((2 * x - 1) / 3 + lx.Exact.sqrt(2), (2 * true - 1) / 3 + mpmath.sqrt(2), 50)


def test_it_cannot_be_mistaken_for_an_exact_number():
    x = log_r()
    assert not x.is_exact and not isinstance(x, lx.Exact | float)
    assert "+/-" in str(x)
    for misuse in (x.signed_square, lambda: lx.Exact(x), lambda: lx.Exact(str(x))):
        with pytest.raises(lx.LagexactError):
            misuse()


def test_a_zero_that_balls_cannot_prove_says_so():
    zero = log_r() - log_r()
    assert zero.decimal(10).startswith("0e-")
    assert float(zero) == 0


def test_no_global_setting_changes():
    before = flint.ctx.prec, flint.ctx.cap, flint.ctx.threads, mpmath.mp.prec
    log_r().to_mpmath(100)
    lx.element(lambda r: r, (0, 0), (0, 0))
    lx.atom(2, 2)[0].value.decimal(50)
    assert (flint.ctx.prec, flint.ctx.cap, flint.ctx.threads, mpmath.mp.prec) == before

"""Exact and Enclosure behave as Python's numbers do. Fraction, float and mpmath give the expected values."""

import copy
import math
import operator
import os
import pickle
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lagexact as lx
from lagexact import Exact

from helpers import ROOT, close

ARITHMETIC = [operator.add, operator.sub, operator.mul, operator.truediv, operator.pow]
fractions = st.fractions(-1000, 1000, max_denominator=64)


def log_r():
    return lx.element("log(r)", (0, 0), (0, 0))


def true_log_r():
    return mpmath.digamma(3) - mpmath.log(2)


@given(fractions, fractions.filter(bool), st.integers(-3, 3))
def test_a_rational_acts_as_a_fraction(a, b, places):
    for function in (math.floor, math.ceil, math.trunc, int, round, abs, bool, hash, lambda x: round(x, places)):
        assert function(Exact(a)) == function(a)
    for function in (operator.floordiv, operator.mod, divmod, operator.le, operator.gt, operator.ne):
        assert function(Exact(a), b) == function(a, Exact(b)) == function(a, b)


@given(
    st.floats(-1e12, 1e12).filter(lambda x: x or math.copysign(1, x) > 0),
    st.sampled_from(["", "*<", "^", "=", "0>"]),
    st.sampled_from(["", "+", " ", "z", "#", "+#"]),
    st.sampled_from(["", "14", "014", "014,", "_"]),
    st.sampled_from(["f", ".0f", ".3F", "e", ".0e", ".25E", "g", ".1g", ".12G"]),
)
def test_format_is_that_of_a_float(x, align, flags, width, kind):
    specification = align + flags + (width.lstrip("0") if align else width) + kind
    assert format(Exact(Fraction(x)), specification) == format(x, specification)


def test_format_rounds_the_true_value():
    with mpmath.workdps(60):
        assert f"{Exact.sqrt(2):.40f}" == mpmath.nstr(mpmath.sqrt(2), 41)
        assert f"{log_r():.39e}" == mpmath.nstr(true_log_r() * 10, 40) + "e-01"
    assert f"{Exact('1/8'):.1%} {Exact.sqrt(2):>9} {log_r() - log_r():.2f}" == "12.5%   sqrt(2) 0.00"
    with pytest.raises(ValueError, match="format"):
        f"{Exact(1):d}"


def test_no_step_goes_through_a_float():
    big = 10**30 + 1
    assert math.floor(Exact(big)) == int(Exact(big)) == round(Exact(big)) == big
    assert math.floor(Exact.sqrt(big * big - 1)) == big - 1 == math.ceil(log_r() + big - 2)


@pytest.mark.parametrize("number", [Exact(1), log_r()], ids=["exact", "enclosed"])
@pytest.mark.parametrize("nan", [math.nan, np.float32("nan"), mpmath.nan])
def test_nan_is_in_no_order(number, nan):
    assert not any(holds(number, nan) for holds in (operator.lt, operator.le, operator.gt, operator.ge, operator.eq))
    assert number != nan and -math.inf < number < math.inf


@pytest.mark.parametrize("tiny", ["1e-120*exp(-r^2)", "exp(-5000)*r"])
def test_a_near_tie_rounds_to_the_right_side(tiny):
    above, below = (lx.element(f"0.15 {sign} {tiny}", (0, 0), (0, 0)) for sign in "+-")
    assert (above.decimal(1), f"{above:.1f}", round(above, 1)) == ("0.2", "0.2", Fraction(1, 5))
    assert (below.decimal(1), f"{below:.1f}") == ("0.1", "0.1") and below < Fraction(3, 20) < above


@pytest.mark.mpmath_rounds
@pytest.mark.parametrize("operation", ARITHMETIC)
def test_every_operator_in_both_directions(operation):
    with mpmath.workdps(60):
        ours = [(Exact.sqrt(2), mpmath.sqrt(2)), (log_r(), true_log_r()), (Exact("1 + pi"), 1 + mpmath.pi)]
        for x, true in ours:
            for y, other in [*ours, (3, mpmath.mpf(3)), (Fraction(2, 3), mpmath.mpf(2) / 3)]:
                assert close(operation(x, y), operation(true, other), 50)
                if not (operation is operator.pow and isinstance(y, Fraction)):  # Fraction's own power takes floats.
                    assert close(operation(y, x), operation(other, true), 50)
            for y, kind, error in ((0.75, float, 1e-15), (np.float64(2), float, 1e-15), (mpmath.e, mpmath.mpf, 1e-58)):
                for found, expected in ((operation(x, +y), operation(true, y)), (operation(+y, x), operation(y, true))):
                    assert isinstance(found, kind) and abs(found - expected) < error * abs(expected)
            with pytest.raises(TypeError):
                operation(x, None)


def test_a_power_stays_exact_where_it_can():
    assert Exact(8) ** Fraction(2, 3) == 4 and Exact("4*pi") ** Fraction(1, 2) == Exact("2*sqrt(pi)")
    assert not (Exact(2) ** Fraction(1, 3)).is_exact
    with pytest.raises(ValueError, match="positive"):
        Exact(-2) ** Fraction(1, 3)


def test_functions_of_an_enclosure():
    with mpmath.workdps(60):
        for name in ("sqrt", "exp", "log"):
            assert close(getattr(log_r(), name)(), getattr(mpmath, name)(true_log_r()), 50)
        assert close(abs(-log_r()) ** -3, true_log_r() ** -3, 50)
        assert abs(mpmath.mpmathify(log_r()) - true_log_r()) < 1e-59
        assert close(sum(x * k for x in [log_r()] for k in range(10_000)), true_log_r() * 49_995_000, 50)
    with pytest.raises(ValueError, match="positive"):
        (-log_r()).log()


def test_what_balls_cannot_decide_raises():
    x, y = log_r(), lx.element("log(2*r) - log(2)", (0, 0), (0, 0)) * 2 / 2
    assert x == x and x != 1 and x < y + Fraction(1, 10**200) and x > 0.2
    for question in (lambda: x == y, lambda: x < y, lambda: bool(x - y), lambda: int(x / y), lambda: 1 / (x - y)):
        with pytest.raises(lx.LagexactError, match="cannot be told|too near"):
            question()


def test_pickles():
    total = sum([log_r()] * 3000).sqrt() + 1
    with mpmath.workdps(300):
        assert close(pickle.loads(pickle.dumps(total)), mpmath.sqrt(3000 * true_log_r()) + 1, 250)
    level = lx.spectrum("-laplacian + r", 5)[0].value
    restored = pickle.loads(pickle.dumps(level))
    assert restored.decimal(100) == copy.deepcopy(level).decimal(100) and len(restored.decimal(500)) < 200


def test_an_exact_pickled_by_the_first_release():
    pickled = bytes.fromhex(
        "8004955f000000000000008c166c616765786163742e6e756d626572732e6578616374948c085f726573746f726594939428"
        "4afeffffff8c03307832948c03307838948c03307835947494284b008c03307831948c042d307831948c0330783194749486"
        "94859452942e"
    )
    assert pickle.loads(pickled) == Exact("8*sqrt(2)/(5*pi) - 1")


def test_sympy_takes_both():
    sympy = pytest.importorskip("sympy")
    assert sympy.sympify(Exact.sqrt(2)) * Exact.sqrt(2) == 2
    assert abs(sympy.sympify(log_r()) - (sympy.digamma(3) - sympy.log(2))).n(40) < 1e-29


def test_roots_logarithms_and_exponentials_of_exact_numbers():
    assert lx.Exact(2).sqrt() == np.sqrt(lx.Exact(2)) == lx.Exact.sqrt(value=2) == lx.Exact(7).sqrt(2)
    assert lx.Exact(2).sqrt() ** 2 == 2 and lx.Exact("4*pi").sqrt() == lx.Exact("2*sqrt(pi)")
    assert float(lx.Exact("sqrt(2)").sqrt()) == pytest.approx(2**0.25, rel=1e-15)
    assert [float(f(lx.Exact(2))) for f in (np.exp, np.log)] == pytest.approx([math.exp(2), math.log(2)], rel=1e-15)
    for refused in (lx.Exact("-sqrt(2)").sqrt, lx.Exact(-2).sqrt, lx.Exact(0).log):
        with pytest.raises(lx.LagexactError):
            refused()


def test_each_float_type_is_rounded_once():
    third = np.array(lx.matrix("1/3", 1), dtype=np.longdouble)[0, 0]
    assert third == np.longdouble(1) / 3 == np.array(lx.matrix("1/3", 1), dtype=np.clongdouble)[0, 0]
    just_above_a_tie = lx.matrix("1 + 2^-24 + 2^-80", 1)
    assert np.array(just_above_a_tie, dtype=np.float32)[0, 0] == 1 + 2**-23
    assert np.array(lx.matrix("-3*2^-150", 1), dtype=np.float32)[0, 0] == -(2.0**-148)
    with pytest.raises(OverflowError, match="float32"):
        np.array(lx.matrix("10^39", 1), dtype=np.float32)


@pytest.mark.long
def test_a_quotient_that_may_be_an_enclosure_is_not_typed_as_exact(tmp_path):
    api = pytest.importorskip("mypy.api")
    assert isinstance(lx.Exact(1) / lx.Exact("1 + pi"), lx.Enclosure)
    assert isinstance(lx.Exact("1 + pi") ** -1, lx.Enclosure)
    either = "Exact | Enclosure"
    types = {"x / x": either, "1 / x": either, "x**-1": either, "x / 2": "Exact", "x**2": "Exact", "x * x": "Exact"}
    lines = ["from typing import assert_type", "from lagexact.numbers.enclosure import Enclosure, Exact"]
    lines += ["x = Exact('1 + pi')", *(f"assert_type({code}, {kind})" for code, kind in types.items())]
    settings = "[mypy]\nfollow_imports = silent\nno_site_packages = True\nignore_missing_imports = True\n"
    (tmp_path / "mypy.ini").write_text(f"{settings}mypy_path = {ROOT}, {ROOT / 'stubs'}\ncache_dir = {os.devnull}\n")
    report, _, status = api.run(["--config-file", str(tmp_path / "mypy.ini"), "-c", "\n".join(lines)])
    assert status == 0, report


@pytest.mark.parametrize(
    "compute",
    [
        lambda state, b: lx.element("1/(1 + r^2)", state, state, b=b),
        lambda state, b: lx.reduced("rvec/(1 + r^2)", (0, 1), state, b=b),
        lambda state, b: lx.radial_function(state, 1, b=b),
        lambda state, b: lx.two_body("1/(1 + r1^2)", [state, state], [state, state], 0, b=b),
    ],
)
def test_a_pickle_keeps_its_value_when_the_user_changes_a_list(compute):
    state, lengths = [0, 0], [1, 2]
    value = compute(state, lengths)
    state[0], lengths[0] = 1, 3
    assert pickle.loads(pickle.dumps(value)).decimal(60) == value.decimal(60)

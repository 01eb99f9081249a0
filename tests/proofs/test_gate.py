"""Every way out for a ball gives proven digits, or refuses. conftest.py watches for ways around the gate."""

import json
import math
import subprocess
import sys
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from flint import arb
from gmpy2 import mpq
from hypothesis import given
from hypothesis import strategies as st

import lagexact as lx
from lagexact.numbers.enclosure import between
from lagexact.numbers.float_types import array_of
from lagexact.numbers.gate import Gate, ProvenRange, rounded_ball
from lagexact.numbers.source import BallSource

import gatekeeper
from helpers import ROOT

HAS_LONG_DOUBLES = pytest.mark.skipif(np.finfo(np.longdouble).minexp > -2000, reason="a long double is a double here")


def long_double(value):
    return array_of([value], np.dtype(np.longdouble))[0]


TEXTS = {
    "decimal": lambda x: x.decimal(25),
    "float": lambda x: repr(float(x)),
    "long double": lambda x: np.format_float_scientific(long_double(x)),
    "mpmath": lambda x: mpmath.nstr(x.to_mpmath(40), 35),
    "format e": lambda x: f"{x:.6e}",
    "format f": lambda x: f"{x:.6f}",
    "matrix": lambda x: repr((lx.matrix("1", 1) * x).to_numpy().item()),
}


@pytest.mark.parametrize("way", TEXTS)
@given(st.integers(-(10**9), 10**9), st.integers(1, 10**9), st.integers(-3, 12))
def test_a_value_that_cannot_be_refined_shows_no_digit_beyond_its_bounds(way, low, width, places):
    low, high = (Fraction(end, 7) / Fraction(10) ** places for end in (low, low + width // 10 ** (width % 9) + 1))
    with suppress(lx.LagexactError):
        shown = Decimal(text := TEXTS[way](between(mpq(low), mpq(high))))
        last_place = Fraction(10) ** shown.normalize().as_tuple().exponent
        allowed = last_place / 2 if shown else Fraction(10) ** int(text[2:]) if way == "decimal" else 1
        assert max(abs(Fraction(shown) - end) for end in (low, high)) <= allowed


def test_a_float_has_only_the_proven_digits():
    assert float(between(mpq("3.14158"), mpq("3.14163"))) == 3.1416
    assert float(between(mpq(-1, 10**9), mpq(1, 10**8))) == 0
    for low, high in (1, 3), (-2, 5), (mpq(1, 1000), mpq(3, 1000)):
        with pytest.raises(lx.LagexactError, match="no digit of this value is proven"):
            float(between(mpq(low), mpq(high)))


@pytest.mark.parametrize(("tie", "digits"), [("1.5", 1), ("-0.25", 1), ("1.25", 2), ("9.5", 1), ("99.95", 3)])
def test_a_tie_that_cannot_be_refined_gets_another_digit(tie, digits):
    value = between(mpq(tie) - mpq(1, 10**9), mpq(tie) + mpq(1, 10**9))
    assert value.decimal(digits) == tie and float(value.radius(digits)) < 2e-9


@pytest.mark.parametrize(
    ("low", "high", "holds_zero", "exponent"),
    [
        (0, 5, True, 1),
        (-5, 0, True, 1),
        (-101, -100, False, 3),
        (100, 101, False, 3),
        (-6, 6, True, 2),
        (6, 7, False, 1),
    ],
)
def test_the_size_of_a_range(low, high, holds_zero, exponent):
    found = ProvenRange(mpq(low), mpq(high))
    assert (found.holds_zero, found.exponent_above) == (holds_zero, exponent)


def gate_around(middle):
    """The gate of a value whose balls shrink for ever, and never to a point."""
    return Gate(BallSource(lambda bits: arb(0, arb((1, -bits)))), mpq(middle))


def test_a_value_that_can_be_refined_is_rounded_even_at_a_tie():
    assert gate_around("2.25").strictly(20, math.floor) == 2
    assert gate_around("12.5").nearest(20, round) in (12, 13) and gate_around("2.5").decimal(1)[0] in ((2, 0), (3, 0))
    with pytest.raises(lx.LagexactError, match="no result is proven"):
        gate_around(2).strictly(20, math.floor)


def test_zero_and_a_bound_of_one():
    assert Gate(BallSource(lambda _: arb(0)), mpq(0)).decimal(5)[0] == (0, 0)
    assert float(between(mpq(-1, 4), mpq(1, 4))) == 0


@pytest.mark.parametrize(
    ("middle", "radius", "expected"),
    [
        (3, 0.25, 3),
        (-0.75, 0.125, -1),
        (0.5, 0.125, None),
        (0.125, 2**-10, 0.0),
        (-0.125, 2**-10, -0.0),
        (0, 0.125, 0.0),
    ],
)
@pytest.mark.parametrize("is_flushed", [False, True])
def test_a_ball_among_the_subnormals(middle, radius, expected, is_flushed, monkeypatch):
    """The numbers are in units of the smallest float. A processor that flushes them gives 0 for both ends."""
    if is_flushed:
        monkeypatch.setattr("lagexact.numbers.gate.float", lambda _: 0.0, raising=False)
    found = rounded_ball(arb(middle, radius) * arb((1, -1074)))
    assert repr(found) == ("nan" if expected is None else repr(math.ldexp(expected, -1074)))


def test_a_level_at_a_tie(cli):
    (level,) = cli("bound-states", "-laplacian/2 + r^2/2", "--digits", 1, "--json").json["levels"]
    assert level["value"] == "1.5" and not level["wider_than_asked"]


def hidden(tiny):
    """A number that shows only after so many digits have cancelled."""
    return (lx.Exact(2).log() + lx.Exact(3).log() - lx.Exact(6).log()) + lx.Exact(7).log() * tiny


@HAS_LONG_DOUBLES
@pytest.mark.parametrize("exponent", [-755, -2000, -4900])
def test_a_wide_type_follows_a_value_that_may_be_zero(exponent):
    value = hidden(Fraction(10) ** exponent)
    assert float(value) == 0 and value.decimal(4).startswith("0e-")
    assert np.format_float_scientific(long_double(value), 5) == f"{value:.5e}" == f"1.94591e{exponent}"
    assert mpmath.nstr(value.to_mpmath(), 6) == f"1.94591e{exponent}"


def test_a_true_zero_is_zero_in_every_type():
    assert long_double(hidden(0)) == hidden(0).to_mpmath() == 0 and f"{hidden(0):.2e}" == "0.00e+00"


def test_sympy_gets_no_zero_for_a_tiny_value():
    pytest.importorskip("sympy")
    assert str(hidden(Fraction(10) ** -755).to_sympy(6)) == "1.94591e-755" and hidden(0).to_sympy().is_zero


def test_a_costly_value_that_may_be_zero_is_refused_or_shown_as_a_bound(monkeypatch):
    monkeypatch.setattr("lagexact.numbers.gate._GIVE_UP_BITS", 20)
    monkeypatch.setattr("lagexact.limits.ZERO_BITS", 192)
    zero = lx.element("sin(r)^2 + cos(r)^2", (0, 0), (1, 0))
    with pytest.raises(lx.LimitError, match="may be 0: it is proven to be below 1e-"):
        zero.to_mpmath()
    assert f"{zero:.1e}".startswith("0.0e-") and int(f"{zero:.1e}"[4:]) < -40


@HAS_LONG_DOUBLES
@pytest.mark.long
def test_a_long_double_far_below_binary64():
    """With x = 2r, the element is Re ∫ x² e^(−x(1 − iκ)) L_120²(x) dx/√(2·121·122), where κ = 1/2e6.

    That integral is 121·122 (−iκ)^120/(1 − iκ)^123.
    """
    with mpmath.workdps(40):
        s = 1 - 1j / mpmath.mpf(2e6)
        true = (mpmath.sqrt(mpmath.mpf(121 * 122) / 2) * (s - 1) ** 120 / s**123).real
    found = np.array(lx.matrix("cos(r/1e6)", (1, 121))[:, 120:], np.longdouble).item()
    assert found == np.longdouble(mpmath.nstr(true, 30)) and mpmath.nstr(true, 4) == "6.463e-755"


@gatekeeper.needed
def test_the_watch_sees_a_way_around_the_gate():
    bypass = compile("def leak(x):\n    return float(x), f'{x}'", str(ROOT / "lagexact" / "new.py"), "exec")
    exec(bypass, names := {})
    names["leak"](arb(1))
    assert len(gatekeeper.trespassers) == 1
    gatekeeper.trespassers.clear()


def results(digit):
    """Floats and digits from each part of the package. `digit` changes an idle parameter, so that no cache serves."""
    idle = f" + 0*{digit}"
    true = lx.bound_states("-laplacian + r" + idle, digits=8)[0]
    level = lx.spectrum("-laplacian + r" + idle, 12, digits=8)[0]
    return [
        lx.matrix("1/(1 + r) + sqrt(p^2 + 1) + exp(-r^2)" + idle, 3).to_numpy().tolist(),
        true.wave_function([0, 1, 30], derivative=1).tolist(),
        true.expectation("r").decimal(8),
        level.wave_function([0, 1, 30], derivative=2).tolist(),
        [float(value) for value in (level.value, level.second_order("r", l=1), *level.vector())],
        lx.scattering("-laplacian - exp(-r^2)" + idle, 1, digits=8).phase_shift.decimal(8),
        lx.radial_function((5, 1), [0.5, 9], derivative=3).tolist(),
        lx.momentum_function((5, 1), [0.5, 9]).tolist(),
    ]


def test_no_result_depends_on_a_rough_float(monkeypatch):
    before = results(1)
    monkeypatch.setattr(gatekeeper, "rough_factor", 1 + 2**-30)
    assert results(2) == before


UNDER_FLUSH_TO_ZERO = """
import ctypes, json, sys
import numpy as np, lagexact as lx

def bits(array):
    return np.ascontiguousarray(array).view(f"u{array.itemsize}").tolist()

def subnormals():
    matrices = [lx.matrix(text, 3, **options) for text, options in (
        ("1e-310/r", {}), ("1e-310*r", {}), ("1e-310*log(r)", {}), ("-1e-310*r", {"basis": "coulomb", "l_bra": 1}),
    )]
    return [
        *(bits(m.to_numpy()) for m in matrices),
        *(bits(m.to_sparse().data) for m in matrices),
        *(bits(np.array([float(entry) for entry in m[0]])) for m in matrices),
        bits(np.array(lx.matrix("1e-41/r", 3), np.float32)),
        bits(lx.radial_function((0, 0), [730.0])),
        bits(np.asarray(lx.gauss_laguerre(190).weights)[-2:]),
    ]

if len(sys.argv) > 1:
    ctypes.CDLL(sys.argv[1]).flush()
    assert float("1e-300") / float("1e10") == 0
print(json.dumps(subnormals()))
"""


@pytest.mark.long
def test_subnormals_survive_flush_to_zero(tmp_path):
    source, library = tmp_path / "flush.c", tmp_path / "flush.so"
    source.write_text("#include <xmmintrin.h>\nvoid flush(void) { _mm_setcsr(_mm_getcsr() | 0x8040); }\n")
    try:
        subprocess.run(["cc", "-shared", "-fPIC", source, "-o", library], check=True, capture_output=True)
    except (OSError, subprocess.CalledProcessError):
        pytest.skip("this needs a C compiler, and an x86 processor")
    plain, flushed = (
        json.loads(subprocess.run([sys.executable, "-c", UNDER_FLUSH_TO_ZERO, *more], capture_output=True).stdout)
        for more in ([], [library])
    )
    assert flushed == plain and plain[0][0][0] == np.float64(1e-310).view(np.uint64)
    assert 0 < plain[-1][-1] < 2**52 and 0 < plain[-2][0] < 2**52

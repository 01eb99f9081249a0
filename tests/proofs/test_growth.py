"""Bounds toward a place, so near to it that every term of a bound matters, against the referee's values."""

import math

import pytest
from flint import arb
from gmpy2 import mpq

from lagexact.numbers.balls import ball, precision
from lagexact.operators.analysis import growth
from lagexact.operators.analysis.growth import AsymptoticBounds, GrowthBounds, GrowthLaw, NoBoundError, power_law
from lagexact.operators.analysis.local_expansion import INFINITY, ORIGIN, Place
from lagexact.operators.analysis.values import NotRealError

from helpers import form_of, may_be_below, value_of

SLACK = 1 + 1e-7


@pytest.fixture(autouse=True)
def precise():
    with precision(256):
        yield


def test_the_arithmetic_of_growths():
    a, b = GrowthLaw(mpq(-1, 2), 3, mpq(5, 2), arb(7)), GrowthLaw(2, -1, 4, arb(3))
    assert float(a.at(3)) == pytest.approx(7 * 3**2.5 * math.exp(9 - 4.5))
    assert a.times(b).at(3).overlaps(a.at(3) * b.at(3)) and a.raised(mpq(-3, 2)).at(3).overlaps(a.at(3) ** -1.5)
    assert power_law(0, 2).raised(mpq(1, 2)) == power_law(0, 1)


@pytest.mark.parametrize(
    ("rates", "slope", "integral"),
    [
        ((-1, 3, 4), -4, 1 / 4),
        ((-1, 8, -4), 0, None),
        ((-1, 9, 0), 1, None),
        ((0, -1, 2), -0.5, 2),
        ((0, 0, -3), 0, 2),
        ((0, 0, mpq(-3, 2)), 0, 8),
        ((0, 0, -1), 0, None),
        ((0, mpq(1, 2), -3), 0.5, None),
        ((mpq(1, 2), -99, -3), None, None),
    ],
)
def test_what_is_proven_of_a_growth_from_4_on(rates, slope, integral):
    """The integral is in units of the value at 4."""
    g = GrowthLaw(*rates, arb(5))
    assert g.steepest(4) == slope
    assert g.largest(4) is None if slope is None or slope > 0 else g.largest(4).overlaps(g.at(4))
    assert g.integral(4) is None if integral is None else g.integral(4).overlaps(g.at(4) * integral)


def test_powers_of_a_bound():
    two, three = power_law(2), power_law(3)
    assert [GrowthBounds(-1, two, three).raised(e).sign for e in (3, 2, -1, -2)] == [-1, 1, -1, 1]
    assert GrowthBounds(0, None, three).raised(2) == (1, None, power_law(9))
    assert GrowthBounds(1, None, power_law(4)).raised(mpq(1, 2)) == (1, None, two)
    assert GrowthBounds(1, two, None).raised(-1) == (1, None, power_law(0.5))
    assert GrowthBounds(-1, two, None).times(GrowthBounds(-1, three, three)) == (1, power_law(6), None)
    for bound, e in [
        (GrowthBounds(0, two, two), mpq(1, 2)),
        (GrowthBounds(-1, None, two), mpq(1, 2)),
        (GrowthBounds(1, None, two), mpq(-1, 2)),
    ]:
        with pytest.raises(NoBoundError):
            bound.raised(e)
    with pytest.raises(NotRealError):
        GrowthBounds(-1, two, three).raised(mpq(1, 2))


def test_a_ball_as_a_bound():
    low, high = (float(part.size) for part in growth._within(arb(-0.5, 0.25))[1:])
    assert [low, high] == pytest.approx([0.25, 0.75]) and growth._within(arb(0)) == (1, None, power_law(0))
    assert [growth._within(x).sign for x in (arb(0.5, 0.25), arb(-0.5, 0.25), arb(0.25, 0.5), arb(-0.25, 0.5))] == [
        1,
        -1,
        0,
        0,
    ]
    with pytest.raises(NoBoundError):
        growth._within(arb("inf"))


# A function; its sign; and the rates of its bounds from below and from above, as in Growth.rates, from x = 8 on.
NONE, FLAT, ANY = None, (0, 0, 0), "any"
AT_INFINITY = [
    ("3*r^2 - 5*r", 1, (0, 0, 2), (0, 0, 2)),
    ("sqrt(r^2 + 1) - r", 1, (0, 0, -1), (0, 0, -1)),
    ("log(r)^2/r", 1, (0, 0, -1), ANY),
    ("log(1 + r) + r^(1/3)", 1, ANY, ANY),
    ("exp(r) - 9*r^2", 1, (0, 1, 0), (0, 1, 0)),
    ("exp(r) + 99*r^2*sin(r)", 0, NONE, (0, 1, 0)),
    ("-exp(-r)*r^2 - 2*exp(-r)*r + exp(-2*r)", -1, (0, -1, 2), (0, -1, 2)),
    ("3*exp(-r^2 + 2*r) - exp(-r^2)", 1, (-1, 2, 0), (-1, 2, 0)),
    ("exp(-r)*(3 + sin(r))", 1, (0, -1, 0), (0, -1, 0)),
    ("exp(-r)*(2 + atan(exp(r)) - 3*cos(r))", 1, ANY, (0, -1, 0)),
    ("sin(r)^2 + cos(2*r)^2", 1, NONE, FLAT),
    ("-sin(r)^2 - exp(-r)", -1, (0, -1, 0), FLAT),
    ("sin(r)^2 - exp(-r)", 0, NONE, FLAT),
    ("r*sin(r) + 1", 0, NONE, (0, 0, 1)),
    ("1 + tanh(4 - r)", ANY, NONE, FLAT),
    ("5 - 9*tanh(r/4) + 3*erf(r)", -1, FLAT, FLAT),
    ("1/(1 + exp((r - 4)/2))", 1, (0, mpq(-1, 2), 0), (0, mpq(-1, 2), 0)),
    ("exp(-pi*r - sqrt(2)*r^2)", 1, ANY, ANY),
    ("exp(pi*log(r))", 1, ANY, ANY),
    ("exp(log(r)^2)", 1, ANY, ANY),
    ("exp(sin(r))", 1, FLAT, FLAT),
    ("exp(3*tanh(r/8))", 1, FLAT, FLAT),
    ("exp(-3*tanh(r/8))", 1, FLAT, FLAT),
    ("exp(-sin(r)^2)", 1, FLAT, FLAT),
    ("exp(r*sin(r))", 1, (0, -1, 0), (0, 1, 0)),
    ("exp(-r*(2 + sin(r)))", 1, ANY, ANY),
    ("exp(r^2*tanh(r/8))", 1, ANY, ANY),
    ("exp(-3*sqrt(r^2 + 1))", 1, ANY, ANY),
    ("exp(-r^(3/4))", 1, ANY, ANY),
    ("exp(-r^(1/5))", 1, ANY, FLAT),
    ("exp(-r^3)", 1, NONE, (-8, 0, 0)),
    ("exp(r^3)", 1, (8, 0, 0), NONE),
    ("exp(-r^3*sin(r)^2)", 1, NONE, FLAT),
    ("exp(r^3*sin(r))", 1, NONE, NONE),
    ("exp(r^3) + r", 1, (8, 0, 0), NONE),
    ("exp(r^3*sin(r)) - 1", 0, NONE, NONE),
    ("log(1 + 3*exp(2*r))", 1, (0, 0, 1), (0, 0, 1)),
    ("log(r^5*exp(r^2 - r)/9 + 1)", 1, (0, 0, 2), (0, 0, 2)),
    ("log(exp(-r^2)*(2 + sin(r)) + exp(-2*r^2))", -1, (0, 0, 2), (0, 0, 2)),
    ("log(3 + sin(r))", 1, FLAT, FLAT),
    ("log(0.5 + sin(r)/4)", -1, FLAT, FLAT),
    ("log(exp(-r)*(2 + sin(r)) + exp(-2*r))", -1, (0, 0, 1), (0, 0, 1)),
    ("log(1/(exp(-r) + r))", -1, FLAT, ANY),
    ("log(1.1 + sin(r))", 0, NONE, FLAT),
    ("log(2.1 + sin(r)*1.2)", 0, NONE, FLAT),
    ("log(exp(r^3) + 1)", 1, (0, 0, 2), NONE),
    ("atan(exp(r/8))", 1, FLAT, FLAT),
    ("atan(-exp(r/8))", -1, FLAT, FLAT),
    ("atan(r*sin(r))", 0, NONE, FLAT),
    ("erfc(r/4)", 1, NONE, (mpq(-1, 16), 0, 0)),
    ("erfc(-r/4)", 1, FLAT, FLAT),
    ("erfc(sin(r))", 1, FLAT, FLAT),
    ("erfc(r*sin(r))", 1, NONE, FLAT),
    ("erfc(r*sin(r)^2)", 1, NONE, FLAT),
    ("sin(2*tanh(r/8))", 1, FLAT, FLAT),
    ("cos(tanh(r/8))", 1, FLAT, FLAT),
    ("cos(-r)*sin(r)", 0, NONE, FLAT),
]
NEAR_A_POINT = [
    ("(1 - exp(-r))/r^3", 0, 1, 1, (0, 0, 2), (0, 0, 2)),
    ("log(r)/r + sqrt(r)", 0, 1, -1, (0, 0, 1), ANY),
    ("log(r)^2*exp(sqrt(r))", 0, 1, 1, FLAT, ANY),
    ("exp(-2/r + 1/r^2)*r^3*log(r)", 0, 1, -1, (1, -2, -3), ANY),
    ("exp(pi*log(r) - 1/r)", 0, 1, 1, ANY, ANY),
    ("exp(-9*r^2 - 1/r)", 0, 1, 1, (0, -1, 0), (0, -1, 0)),
    ("exp(9/r + pi*log(r) + sin(1/(r - 2)))", 2, 1, 1, FLAT, FLAT),
    ("exp(-1/(r - 2))*r^2", 2, 1, 1, ANY, ANY),
    ("exp(-1/(r - 2) + 3*r)", 2, -1, 1, ANY, ANY),
    ("sqrt(2 - r)/r", 2, -1, 1, (0, 0, mpq(-1, 2)), (0, 0, mpq(-1, 2))),
]
CASES = [(text, None, -1, *rest) for text, *rest in AT_INFINITY] + NEAR_A_POINT


@pytest.mark.parametrize(("text", "position", "side", "sign", "low", "high"), CASES)
def test_a_bound_holds(text, position, side, sign, low, high):
    far = AsymptoticBounds(INFINITY if position is None else Place(form_of(str(position)), side), 3)
    bound = far.of(form_of(text))
    least, most = far.interval(bound)
    for x in [8 + mpq(i, 3) for i in range(20)] + [mpq(20), mpq(50), mpq(1000), mpq(10**6)]:
        value = value_of(text, ball(x if position is None else position + side / x))
        assert may_be_below(0, value * bound.sign)
        assert not bound.low or bound.low.size > 0 and may_be_below(bound.low.at(x), abs(value) * SLACK)
        assert not bound.high or may_be_below(abs(value), bound.high.at(x) * SLACK)
        assert (least is None or may_be_below(least, value)) and (most is None or may_be_below(value, most))
    found = bound.sign, *(part and part.rates for part in bound[1:])
    for claim, expected in zip(found, (sign, low, high)):
        assert claim is not None if expected == ANY else claim == pytest.approx(expected, abs=1e-6)


def test_a_size_that_is_a_wide_ball_is_taken_at_its_worse_end():
    far, wide = AsymptoticBounds(INFINITY, 3), power_law(arb(3, 1))
    assert far._total([wide]).size >= 4 and far.sum([GrowthBounds(1, wide, wide)]).low.size <= 2
    least, most = far.interval(GrowthBounds(0, None, wide))
    assert least <= -4 and most >= 4
    assert far._exp_above(GrowthBounds(1, None, wide)).size >= arb(4).exp()


def test_an_exponent_too_steep_for_a_rate_has_no_bound():
    assert AsymptoticBounds(INFINITY, 3)._exp_above(GrowthBounds(1, None, power_law(arb(2) ** 5000, 1))) is None


def test_a_logarithm_has_a_sign_only_if_its_argument_stays_on_one_side_of_1():
    far = AsymptoticBounds(INFINITY, 3)
    assert far._log(GrowthBounds(1, power_law(2**-10, 1), power_law(1, 2))).sign == 0
    assert far._log(GrowthBounds(1, power_law(0.5), None)).sign == 0
    with pytest.raises(NoBoundError):
        far._log(GrowthBounds(0, power_law(2), power_law(3)))


def test_constants_that_cancel_leave_a_small_bound():
    assert AsymptoticBounds(INFINITY, 6).of(form_of("1 + tanh(4 - r)")).high.size < 1e-40


@pytest.mark.parametrize(
    "text",
    ["1/sin(r)", "1/(exp(r/8) - 3)", "sqrt(sin(r))", "log(sin(r)^2)", "log(-sin(r)^2)", "log(cos(r))", "1/(r - 9)",
     "exp(r/9) + r^9"],
)  # fmt: skip
def test_no_bound_is_claimed(text):
    with pytest.raises(NoBoundError):
        AsymptoticBounds(INFINITY, 3).of(form_of(text))


@pytest.mark.parametrize("text", ["log(1 - exp(r))", "sqrt(1 - exp(r))"])
def test_a_value_that_is_proven_not_real(text):
    with pytest.raises(NotRealError):
        AsymptoticBounds(INFINITY, 3).of(form_of(text))


def test_a_pole_in_the_disc_of_an_expansion():
    with pytest.raises(NoBoundError):
        AsymptoticBounds(ORIGIN, 3).of(form_of("1/(1 - 3*sqrt(r))"))

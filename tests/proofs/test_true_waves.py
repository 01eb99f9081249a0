"""The wave function of a level at so low a precision that each of its bounds matters, against closed forms."""

from types import SimpleNamespace

import pytest
from flint import acb_poly, arb
from gmpy2 import mpq

import lagexact as lx
from lagexact.numbers.balls import ball, precision
from lagexact.operators.analysis import signs
from lagexact.operators.analysis.growth import GrowthLaw, power_law
from lagexact.operators.analysis.steps import Segment
from lagexact.operators.analysis.values import _zero_ball, constant_ball
from lagexact.operators.forms.form import IsolatedZero
from lagexact.shooting.level import curve, expectation, integral, values, wave
from lagexact.shooting.level.wave import BoundWave, WaveRequest
from lagexact.shooting.problem import origin
from lagexact.shooting.problem.axis import axis_of
from lagexact.shooting.problem.equation import PotentialPiece
from lagexact.shooting.problem.sectors import Sector, TaylorPolynomial
from lagexact.shooting.propagation.propagator import PropagatorOptions
from lagexact.shooting.propagation.spans import WaveSpan

from helpers import form_of, value_of

HYDROGEN = "-laplacian - 2/r", -1, "2*r*exp(-r)"
EXCITED = "-laplacian + r^2", 7, "sqrt(6/sqrt(pi))*r*(1 - 2*r^2/3)*exp(-r^2/2)"
WALL = "-laplacian + r^2 - 5/(4*r^2) + 1/r^6", 4, "r^(3/2)*exp(-r^2/2 - 1/(2*r^2))/sqrt(0.25375975456605586293731838)"


@pytest.fixture(autouse=True)
def precise():
    with precision(160):
        yield


def is_about(x, expected):
    return float(x) == pytest.approx(float(expected), rel=1e-6)


def rough_wave(problem, bits=10, **options):
    return BoundWave(
        axis_of(problem[0], 0, 3), arb(problem[1], 2.0**-20), bits, WaveRequest(PropagatorOptions(**options))
    )


@pytest.mark.parametrize("problem", [HYDROGEN, EXCITED, WALL])
def test_every_span_holds_the_function(problem):
    found = rough_wave(problem)
    scale, covering = found.norm.sqrt(), found.spans_covering(found.first / 5, found.last * 3)
    assert [span.low for span in covering[1:]] == [span.high for span in covering[:-1]]
    assert covering[0].low <= found.first / 5 and covering[-1].high >= found.last * 3 and scale.rad() < scale / 20
    for span in covering:
        for r in map(ball, (span.low, (span.low + span.high) / 2, span.high)):
            assert (span.at(r)[0] / scale).overlaps(value_of(problem[2], r))
    node = found.spans[5].high
    assert found.spans_between(node, node) == found.spans[5:7]


def test_the_norm_allows_for_both_ends(monkeypatch):
    monkeypatch.setattr(WaveSpan, "square_integral", lambda _: arb(0))
    monkeypatch.setattr(
        wave,
        "solution_along",
        lambda scaled_solutions, _: [(wave.acb(arb(-2, 1)), wave.acb(0))] * len(scaled_solutions),
    )
    found = rough_wave(HYDROGEN, 0)
    assert is_about(found.norm.upper(), 9 * found.first + 9 / (2 * found.decay)) and found.norm.contains(0)
    assert is_about(found.bound_at(found.first / 4), 3 * 4 ** -float(found.inner_power))
    assert is_about(found.bound_at(found.last + 2), 3 * ball(-2 * found.decay).exp())


def test_the_decay_holds_to_infinity():
    assert 0.5 < rough_wave(HYDROGEN).decay ** 2 < 1 - 2 / rough_wave(HYDROGEN).last
    far = BoundWave(axis_of("-laplacian - 2/r - 0.9*exp(-(r - 30)^2)", 0, 3), arb(-1, 1e-6), 4, WaveRequest())
    assert far.last > 30 or far.decay**2 < 0.04


def test_the_power_near_the_origin():
    assert is_about(origin.power_in_barrier(arb(7, 1)), 3) and origin.power_in_barrier(arb(-0.26)) == 0
    assert is_about(origin.power_in_barrier(arb(-0.1875)), 0.75)
    with precision(10):
        m = origin.power_in_barrier(arb(5))
    assert m * (m - 1) < 5
    start, wall = origin.Start(mpq(1, 4), None), origin.WallOrigin(0, power_law(2, 3))
    assert is_about(wall.least_power(start, mpq(32)), 3) and is_about(wall.least_power(start, mpq(-9)), 0.5 + 8.25**0.5)
    assert origin.WallOrigin(0, GrowthLaw(0, mpq(1, 64), 0, arb(99))).least_power(start, mpq(0)) == 0
    law = origin.PowerLawOrigin(form_of("4"), 0, power_law(1))
    assert law.least_power(origin.Start(mpq(1, 4), (mpq(6), mpq(9))), mpq(0)) == mpq(3, 2)
    assert [law.compared_to_nu(x) for x in (-3, 0, 2, 3)] == [-1, -1, 0, 1]
    assert origin.PowerLawOrigin(form_of("0"), 0, power_law(1)).compared_to_nu(0) == 0
    leap = [SimpleNamespace(range=arb(5, 1), low=mpq(2))]
    propagator = SimpleNamespace(skipped=leap, top=arb(1), start=origin.Start(mpq(1), (9, 9)), window=(0, 1))
    assert is_about(wave._inner_power(SimpleNamespace(origin=law), propagator), 4)


def test_the_coefficient_at_the_origin():
    found = rough_wave(HYDROGEN, innermost=mpq(0))
    assert (values.leading_coefficient(found) / found.norm.sqrt()).contains(2)
    assert values._frobenius(found, 1, 3).contains(arb(-1) / 6)
    found.at_first, found.first = arb(1), mpq(1, 4)
    found.axis.origin = origin.PowerLawOrigin(form_of("25/4"), 0, power_law(1, mpq(1, 2)))
    found.propagator.start = origin.Start(mpq(1, 4), (mpq(11), mpq(13)))
    assert values.leading_coefficient(found).contains(64 * arb(0.1666).exp())
    assert values.leading_coefficient(found).upper() < 64 * arb(0.2).exp()


def test_a_point_on_a_node_takes_both_spans():
    flat = [WaveSpan(mpq(i), mpq(i + 1), acb_poly([i]), arb(0), arb(0)) for i in (1, 2)]
    fake = SimpleNamespace(first=1, last=3, spans_between=lambda *_: flat, energy=arb(0))
    assert values.in_spans(fake, form_of("0"), arb(2), 0)[0].contains(arb(1.5, 0.49))


@pytest.mark.parametrize(
    ("text", "true"),
    [
        ("1/r^2", "2"),
        ("r^(-5/2)", "4*sqrt(pi/2)"),
        ("exp(r)", "8"),
        ("step(r - 9)", "181*exp(-18)"),
        ("step(1/4096 - r)*10^9", "10^9*(1 - exp(-1/2048)*(1 + 1/2048 + 2/4096^2))"),
        ("exp(2*r)*step(1 - r)/sqrt(1 - r)", "64/15"),
    ],
)
def test_a_rough_integral_holds_the_truth(text, true):
    found = rough_wave(HYDROGEN)
    value = integral.weighted_integral(integral.Weight(form_of(text)), found) / found.norm
    assert value.contains(value_of(true, arb(1))) and value.rad() < (10**4 if text == "exp(r)" else 2)


def test_the_bounds_at_the_ends_of_an_integral():
    fake = SimpleNamespace(inner_power=mpq(2), decay=mpq(3, 2), last=mpq(20), bound_at=lambda r: ball(r) * 3)
    assert is_about(integral.Weight(form_of("5/r^3")).inner_bound(fake, mpq(1, 32)), 5 * 9 / 2)
    assert integral.Weight(form_of("5/r^5")).inner_bound(fake, mpq(1, 32)) is None
    r, bound = integral.Weight(form_of("5*exp(r)")).outer_bound(fake)
    assert r == 20 and is_about(bound, 5 * arb(20).exp() * 3600 / 2)
    assert integral.Weight(form_of("step(r - 100)")).outer_bound(fake)[0] > 100


def test_every_error_of_an_integral_counts(monkeypatch):
    """F is 3 and then 5. u is 1 ± 1/4 up to r = 4, and then at most 2."""
    known = WaveSpan(mpq(1, 64), mpq(4), acb_poly([1]), arb(0.25), arb(0))
    spans = [known, WaveSpan(mpq(4), mpq(6), acb_poly([]), arb(2), arb(0))]
    fake = SimpleNamespace(first=mpq(1, 64), bits=40, spans_covering=lambda *_: spans)
    weight = integral.Weight(form_of("3 + 2*step(r - 2)"))
    monkeypatch.setattr(weight, "inner_bound", lambda *_: arb(100))
    monkeypatch.setattr(weight, "outer_bound", lambda *_: (mpq(6), arb(1000)))
    monkeypatch.setattr(integral, "interface_between", lambda *_: SimpleNamespace(low=1, high=4, integral=mpq(7)))
    found, whole = integral.weighted_integral(weight, fake), 3 * 63 / 64
    assert is_about(found.mid(), whole) and is_about(found.rad(), 1100 + 7 * 4 + whole * 2 * 1.25 / 4 + 40)
    spans[0] = known._replace(polynomial=acb_poly([0]), error=arb(3))
    monkeypatch.setattr(integral, "interface_between", lambda *_: SimpleNamespace(low=4, high=5, integral=mpq(7)))
    assert is_about(integral.weighted_integral(weight, fake).rad(), 1100 + 7 * 9 + 3 * 9 * 255 / 64 + 20)


@pytest.mark.parametrize(
    ("text", "converges", "diverges"),
    [("r^-3.99", True, False), ("r^-4", False, True), ("-exp(1/r)", False, True), ("sin(1/r)/r^5", False, False)],
)
def test_convergence_at_the_origin(text, converges, diverges):
    """With ν = 1, u² goes as r³."""
    weight, law = integral.Weight(form_of(text)), origin.PowerLawOrigin(form_of("1"), 0, power_law(1))
    assert (expectation._is_below(weight, law, 2), expectation._diverges(weight, law)) == (converges, diverges)
    assert expectation._diverges(integral.Weight(form_of("exp(1/r^2)")), law)
    assert not expectation._diverges(integral.Weight(form_of("exp(-1/r)")), law)
    wall = origin.WallOrigin(0, power_law(1, 4))
    assert not expectation._diverges(weight, wall) and expectation._is_below(weight, wall, 2) == ("exp" not in text)


def test_what_integration_by_parts_leaves():
    """With ν = 2, u² goes as r⁵."""
    law, wall = origin.PowerLawOrigin(form_of("4"), 0, power_law(1)), origin.WallOrigin(0, power_law(1, 4))
    left = [expectation._left_at_origin(integral.Weight(form_of(text)), law) for text in ("r^-4.99", "5/sinh(r)^5")]
    assert left == [form_of("0"), form_of("5")]
    assert expectation._left_at_origin(integral.Weight(form_of("r^-9")), wall) == form_of("0")
    for text, own in (
        ("r^-5.01", law),
        ("exp(1/r)", wall),
        ("r^-9", origin.PowerLawOrigin(form_of("e"), 0, power_law(1))),
    ):
        with pytest.raises(expectation.UndecidedError):
            expectation._left_at_origin(integral.Weight(form_of(text)), own)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("(r - 1)^2*(r - 2)^3", [(0, -1), (2, 1)]),
        ("(r - 1)*(r - 1 - 10^-20)", [(0, 1), (1, -1), (1, 1)]),
        ("(r - 1)*(r - 5)", [(0, 1), (1, -1), (5, 1)]),
        ("r - 10^-30", [(0, -1), (1e-30, 1)]),
        ("10^9 - r", [(0, 1), (1e9, -1)]),
        ("(r - 3)^2 + 10^-30", [(0, 1)]),
        ("(r - 1000.0005)*step(r - 1000)*step(1000.001 - r)", [(0, 0), (1000, -1), (1000.0005, 1), (1000.001, 0)]),
        ("(r - 100)*step(r - 1000)", [(0, 0), (1000, 1)]),
        ("(r - 1.01)*(r - 0.99)*step(r - 1)*step(1.001 - r)", [(0, 0), (1, -1), (1.001, 0)]),
        ("step(r - 1)*step(2 - r)*(exp(-r) - r/7)", [(0, 0), (1, 1), (1.52434520, -1), (2, 0)]),
    ],
)
def test_no_change_of_sign_is_missed(text, expected):
    regions = signs.signed_regions(form_of(text))
    assert [region.high for region in regions] == [*(region.low for region in regions[1:]), None]
    assert [region.sign for region in regions] == [sign for _, sign in expected]
    assert [float(constant_ball(region.low)) for region in regions] == pytest.approx(
        [r for r, _ in expected], abs=0, rel=1e-7
    )


@pytest.mark.parametrize("text", ["r - exp(-r)", "exp(-r) - r"])
def test_a_zero_with_no_name_has_any_number_of_digits(text):
    position = signs.signed_regions(form_of(text))[1].low
    with precision(2000):
        assert constant_ball(position).overlaps(arb(1).lambertw()) and constant_ball(position).rad() < arb(2) ** -1990


@pytest.mark.parametrize(("text", "true"), [("r^9 - 2", "2^(1/9)"), ("2 - r^9", "2^(1/9)"), ("exp(r - 4) - 1", "4")])
def test_a_zero_is_narrowed_from_a_wide_interval(text, true):
    found = _zero_ball(IsolatedZero(form_of(text), mpq(1), mpq(7)), 64)
    assert found.overlaps(value_of(true, arb(1))) and found.rad() < 1e-30


def test_an_interval_is_not_halved_on_a_doubtful_sign():
    noisy = form_of("10^131*(sin(1)^2 + cos(1)^2 - 1) + r - 3.99999")
    assert _zero_ball(IsolatedZero(noisy, mpq(1), mpq(7)), 64).contains(arb("3.99999"))


def test_a_simple_number_must_be_the_zero_itself():
    (_, region) = signs.signed_regions(form_of("r - 1/3 - exp(-200 - r)"))
    with precision(400):
        assert constant_ball(region.low) > arb(1) / 3


def test_a_crossing_gets_a_name_only_if_it_is_the_one_in_its_interval(monkeypatch):
    segment = Segment(form_of("(r - 1/3)*(r - 2/3)"), form_of("0"), None)
    monkeypatch.setattr(signs, "simple_numbers", lambda *_: map(form_of, ("2/3", "1/3")))
    with precision(384):
        assert signs._only_zero(segment, arb(0.25), arb(0.375)) == form_of("1/3")
    monkeypatch.setattr(signs, "_FINEST", -2)
    assert float(constant_ball(signs._only_zero(segment, arb(0.25), arb(0.375)))) == 1 / 3


def test_the_search_for_crossings_reaches_both_clear_edges(monkeypatch):
    ranges = []
    monkeypatch.setattr(signs, "_clear_edge", lambda _, place, __: (arb(5 - 2 * place.side, 1), 1))
    monkeypatch.setattr(signs, "_crossings", lambda _, *ends: ranges.extend(ends) or [])
    signs._regions(Segment(form_of("r"), form_of("0"), None))
    assert all(map(is_about, ranges, (2, 8)))


def test_beyond_its_spans_a_wave_holds_the_truth():
    found = rough_wave(HYDROGEN)
    for r in (found.first / 4, found.last + 1):
        u, slope = (value_of(text, ball(r)) for text in (HYDROGEN[2], "2*(1 - r)*exp(-r)"))
        (bound,) = values.derivatives_at(found, form_of(str(r)), 0)
        assert (bound / found.norm.sqrt()).contains(u) and bound.rad() < 1000 * u * found.norm.sqrt()
        assert curve._ball_at(found, r, 0).contains(u) and curve._ball_at(found, r, 1).contains(slope)


def test_a_bound_is_given_only_for_u_itself_and_outside_the_spans():
    found = rough_wave(HYDROGEN)
    assert values.derivatives_at(found, form_of("1"), 0)[0] > 0
    on_the_edge = f"{found.last} + sin(1)^2 + cos(1)^2 - 1"
    for position, order in (str(found.last + 1), 1), (on_the_edge, 0):
        with pytest.raises(lx.LimitError, match="below the limit"):
            values.derivatives_at(found, form_of(position), order)


def test_the_bound_on_a_slope_beyond_the_spans(monkeypatch):
    """With B = 3, Q = 100 − 36 and h = r/4."""
    monkeypatch.setattr(curve, "_SHORT_STEP", mpq(1, 4))
    fake = SimpleNamespace(first=mpq(4), energy=arb(36), bound_at=lambda _: arb(3))
    piece = PotentialPiece(form_of("100"), form_of("1"), form_of("12"))
    for r in (2, 8):
        assert is_about(curve._slope_beyond(fake, piece, mpq(r)), 3 * (8 / r + 64 * r / 8))
    assert is_about(curve._slope_beyond(fake, piece._replace(function=form_of("-28")), mpq(8)), 3 * 65)
    for r, is_inside in (mpq(5, 4), False), (mpq(3, 2), True), (mpq(9), True), (mpq(10), False):
        assert curve._slope_beyond(fake, piece, r).is_finite() == is_inside


def test_a_node_is_far_below_the_function_beside_it(monkeypatch):
    monkeypatch.setattr(curve, "_ball_at", lambda *_: arb(3, 2))
    candidates = arb(0, 2.0**-151), arb(0, 2.0**-149), arb(2.0**-160), arb("nan")
    assert [curve._is_node(None, mpq(1), 0, x) for x in candidates] == [True, False, False, False]


def test_nothing_may_be_left_at_infinity():
    """The operator is a pure derivative of exp(3r) u²/2. No function is left to integrate, but that does not vanish."""
    level = lx.bound_states(HYDROGEN[0], digits=2)[0]
    with pytest.raises(lx.LagexactError, match="grows so quickly"):
        level.expectation("exp(3*r)*(d/dr + 3/2)")


def test_the_integrals_of_an_expectation_are_normalized_and_all_there(monkeypatch):
    weights = [SimpleNamespace(is_there=is_there) for is_there in (True, False)]
    fake, of_norm_four = SimpleNamespace(_by_parts=[], _weights=weights), SimpleNamespace(norm=arb(4))
    for integral_of_each, expected in (arb(8), [2, 0]), (None, None):
        monkeypatch.setattr(expectation, "weighted_integral", lambda *_, own=integral_of_each: own)
        assert expectation.Expectation._integrals(fake, of_norm_four) == expected


def test_an_integral_with_a_part_that_has_no_bound_is_nan(monkeypatch):
    monkeypatch.setattr(integral, "_sharpened", lambda parts: [parts[0]._replace(bound=arb("inf")), *parts[1:]])
    assert not integral.weighted_integral(integral.Weight(form_of("r")), rough_wave(HYDROGEN)).is_finite()


def test_the_error_of_a_taylor_polynomial_counts(monkeypatch):
    """On 1 ≤ r ≤ 3, F is r ± 1/8, and u is (r − 1)/4 + 1."""
    span = WaveSpan(mpq(-1), mpq(7), acb_poly([0.5, 2]), arb(0), arb(0))
    sector = Sector(PotentialPiece(form_of("r"), form_of("0"), None), mpq(1), mpq(3))
    monkeypatch.setattr(sector, "taylor", lambda bits, _: TaylorPolynomial([4 << bits, 8 << bits], 1 << bits - 1, bits))
    found = integral._with_polynomial(integral._part(sector, span), arb(1e-9), None)
    assert abs(found.mid() - 6.75) < 1e-30 and is_about(found.rad(), 2 * 2.5**2 / 8)


def test_the_sign_at_the_end_of_an_interval_may_be_in_doubt():
    noisy = form_of("10^131*(sin(1)^2 + cos(1)^2 - 1) + r - 6.99999")
    assert _zero_ball(IsolatedZero(noisy, mpq(1), mpq(7)), 64).contains(arb("6.99999"))

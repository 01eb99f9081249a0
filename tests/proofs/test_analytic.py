"""That a function is analytic on a box or a disc, where its singular points are, and what its limits are there."""

import itertools
from types import SimpleNamespace

import pytest
from flint import acb, acb_series, arb

import lagexact as lx
from lagexact.numbers.balls import precision
from lagexact.operators.analysis import chart, jumps, local_expansion, values
from lagexact.operators.analysis.local_expansion import INFINITY, ORIGIN, LocalAlgebra, NoExpansionError, Place, disc
from lagexact.operators.analysis.one_sided import limit
from lagexact.operators.analysis.steps import Segment
from lagexact.operators.analysis.values import BallFunction, NotRealError, constant_ball
from lagexact.operators.forms.form import Composite
from lagexact.operators.forms.kinds import FunctionKind

from helpers import form_of, may_be_below, value_of


@pytest.fixture(autouse=True)
def precise():
    with precision(256):
        yield


def on_box(text, z, refine):
    return values._OnBox(BallFunction(form_of(text)), z, refine).value(form_of(text))


def box(re, im, radius):
    return acb(arb(re, radius), arb(im, radius))


@pytest.mark.parametrize(
    ("text", "true", "re", "im", "radius"),
    [
        ("exp(3*r)", lambda z: (3 * z).exp(), 1, 0, 2),
        ("exp(3*r)", lambda z: (3 * z).exp(), 1, 1, 1e-4),
        ("exp(exp(r))", lambda z: z.exp().exp(), 1, 0, 0.25),
        ("1/(exp(r) + 1)", lambda z: 1 / (z.exp() + 1), 6, 0, 4),
        ("(exp(r)/4 + 3*r)^-2", lambda z: 1 / (z.exp() / 4 + 3 * z) ** 2, 11, 0, 2),
        ("1/(r^3*exp(r) + 1)", lambda z: 1 / (z**3 * z.exp() + 1), 6, 0, 3),
        ("1/(1 + (exp(r) + 1)^-2)", lambda z: 1 / (1 + (z.exp() + 1) ** -2), 6, 0, 4),
        ("1/(1e-9 + (exp(r) + 1)^-2)", lambda z: 1 / (arb("1e-9") + (z.exp() + 1) ** -2), 6, 0, 3),
        ("sqrt(r - 5)*log(r)^2", lambda z: (z - 5).sqrt() * z.log() ** 2, 2, 1, 0.5),
        ("log(r - 0.5)*r^(1/3)", lambda z: (z - 0.5).log() * z.root(3), 1, 0, 0.25),
        ("sin(r) + 2*cos(r) + 4*erfc(r)", lambda z: z.sin() + 2 * z.cos() + 4 * z.erfc(), 1, 1, 0.01),
        ("atan(r)", acb.atan, 0, 0, 0.5),
        ("atan(r)", acb.atan, 1, 2, 0.5),
        ("1/(exp(r) - r - 0.99)", lambda z: 1 / (z.exp() - z - arb("0.99")), 0.25, 0, 0.04),
        ("step(r - 1) + 2*step(0.5 - r)", lambda z: 1, 1.5, 0, 0.25),
    ],
)
def test_a_box_holds_every_value(text, true, re, im, radius):
    found = on_box(text, box(re, im, radius), True)
    assert found.ball.is_finite() and found.floor >= 0 and found.ball.rad() < 1e6 * abs(true(acb(re + radius, im))) + 1
    for x, y in itertools.product((-0.999, -0.4, 0, 0.999), repeat=2):
        value = acb(true(acb(re + x * radius, im + y * radius)))
        assert found.ball.contains(value) and may_be_below(found.floor, abs(value))


@pytest.mark.parametrize(
    ("text", "re", "im", "radius"),
    [
        ("1/(r - 1)", 1, 0, 0.01),
        ("1/(r - 1)", 1.5, 0, 0.5),
        ("exp(1/(r - 1))", 1, 0, 0.01),
        ("sin(1/(r - 1))", 1, 0, 0.01),
        ("atan(1/(r - 1))", 1, 0, 0),
        ("1/(1 + 1/(r - 1)^2)", 1, 0, 0.01),
        ("1/(exp(r) + 9)", 3, 3, 1),
        ("1/(exp(r) + 5*r + 5*r^2)", 5.3, 3.9, 1),
        ("sqrt(r - 5)", 2, 0, 0.1),
        ("log(r - 5)", 2, 0, 0.1),
        ("r^(1/3)", 0.1, 0, 0.2),
        ("atan(r)", 0, 1.5, 0.1),
        ("atan(r)", 0, -1.5, 0.1),
        ("step(r - 1)", 1, 0, 0.1),
    ],
)
def test_a_box_with_a_pole_or_a_cut_is_not_finite(text, re, im, radius):
    assert not BallFunction(form_of(text))(box(re, im, radius)).is_finite()


def test_the_real_axis():
    for text in ("sqrt(r - 5)", "log(r - 5)"):
        with pytest.raises(NotRealError):
            BallFunction(form_of(text)).real(arb(4.5, 0.25))
    assert BallFunction(form_of("sqrt(r - 5)")).real(arb(5.5, 0.25)).is_finite()
    wide = BallFunction(form_of("1/(exp(r) + 1)"))(acb(arb(20, 19)))
    assert wide.imag.is_zero() and wide.real.contains(1 / (arb(1).exp() + 1))
    assert not values._applied(FunctionKind.DELTA, values._values(acb(1))).ball.is_finite()
    assert values._values(acb(arb("nan"))).floor == 0


def test_a_bounded_function_of_an_unbounded_value_is_not_proven_analytic():
    assert not values._applied(FunctionKind.SIN, values._values(acb(arb(0, "inf")))).ball.is_finite()


def test_a_floor_is_rounded_down(monkeypatch):
    circling = values._Values(acb(arb(0, 9)), arb(3, 1))
    assert values._raised(circling, 2).floor <= 4 and values._raised(circling, -1).ball.contains(0.5)
    with precision(8):
        floor = values._exp(acb(1)).floor
    assert floor < arb(1).exp()
    monkeypatch.setattr(values, "_exp", lambda _: circling)
    assert on_box("exp(r) + 1", acb(1), False).floor <= 1


def test_a_ball_that_touches_0_has_no_sign(monkeypatch):
    with pytest.raises(NoExpansionError):
        local_expansion._require_positive(acb(0))
    constant = form_of("pi - 3")
    monkeypatch.setattr(values, "constant_ball", lambda _: arb(0))
    with pytest.raises(lx.LagexactError, match="may be exactly 0"):
        values.sign_of(constant)


def test_the_sign_of_a_constant():
    assert [values.sign_of(form_of(x)) for x in ("0", "pi - 3", "3 - pi", "cos(10^-30) - 1")] == [0, 1, -1, -1]
    with pytest.raises(lx.LagexactError, match="may be exactly 0"):
        values.sign_of(form_of("sin(1)^2 + cos(1)^2 - 1"))


@pytest.mark.parametrize(
    ("text", "place", "shifts"),
    [
        ("(1 - exp(-r))^2/r^3", ORIGIN, [-1]),
        ("(sin(r) - r)/r^3 + 1/6", ORIGIN, [2]),
        ("(exp(r) - 1 + 10^-200)/r", ORIGIN, [-1]),
        ("(exp(r) - 1 + (cos(10^-100) - 1))/r", ORIGIN, [-1]),
        ("log(r)^2*(1 + r)^-2 + (r + r^2)^(1/2)", ORIGIN, [0, 0.5]),
        ("(sin(r)^2 + cos(r)^2 - 1)/r^3", ORIGIN, [1]),
        ("atan(1/r - 2)", ORIGIN, [0]),
        ("atan(2 - 1/r) + pi/2", ORIGIN, [1]),
        ("atan(r + 2) + atan(r/2)", ORIGIN, [0]),
        ("atan(r) - pi/2", INFINITY, [1]),
        ("erfc(r^2)*log(2 + r)", ORIGIN, [0]),
    ],
)
def test_an_expansion_holds_its_function_on_its_disc(text, place, shifts):
    parts = LocalAlgebra(place, 1, disc(arb(1) / 16), 1).of(form_of(text))
    assert sorted(part.shift for part in parts) == shifts
    for u in (arb(1) / 16, arb(1) / 40, arb(1) / 1000):
        total = sum(u ** float(part.shift) * u.log() ** part.logs * part.balls[0].real for part in parts)
        assert total.overlaps(value_of(text, u if place is ORIGIN else 1 / u))


@pytest.mark.parametrize(
    "text",
    ["1/(1 - 20*r)", "1/(1 + 400*r^2)", "sqrt(1 + 20*r)", "log(1 - 20*r)", "atan(20*r)", "atan(1/r - 20)", "exp(1/r)",
     "sin(log(r))", "1/log(r)", "sqrt(1 + log(r))", "step(r - 0.01)", "atan((20*r - 1)^2/r)"],
)  # fmt: skip
def test_a_disc_with_a_singular_point_has_no_expansion(text):
    with pytest.raises(NoExpansionError):
        LocalAlgebra(ORIGIN, 1, disc(arb(1) / 16), 1).of(form_of(text))


def series(*balls, shift=0):
    return local_expansion.SeriesPart(shift, 0, acb_series(list(balls), prec=2), lambda _: form_of("1"))


@pytest.mark.parametrize(
    "step",
    [
        lambda x: x.power([series(box(0.5, 0, 1), 1)], -1),
        lambda x: x._applied(FunctionKind.ATAN, [series(box(0, 2, 0.1), 1, shift=-1)]),
        lambda x: x._applied(FunctionKind.ATAN, [series(box(0, -1.5, 0.1), 0.5)]),
        lambda x: x._applied(FunctionKind.ATAN, [series(acb(0, 1), 0.5)]),
    ],
)
def test_each_function_of_an_expansion_checks_its_own_pole_or_cut(step):
    with pytest.raises(NoExpansionError):
        step(LocalAlgebra(ORIGIN, 1, acb(0), 1))


def test_every_part_of_an_expansion_must_be_finite():
    expansion = SimpleNamespace(_terms=2, value=lambda parts: parts)
    assert LocalAlgebra.of(expansion, [series(1, 1)])
    with pytest.raises(NoExpansionError):
        LocalAlgebra.of(expansion, [series(1, 1), series(arb("nan"), 1)])


def test_roots_and_lengths_of_expansions(monkeypatch):
    assert [local_expansion.root_at(form_of(x), ORIGIN) for x in ("exp(sqrt(r))", "1/(1 + r^(1/3))", "exp(r)")] == [
        2,
        3,
        1,
    ]
    with pytest.raises(NotRealError):
        LocalAlgebra(ORIGIN, 1, acb(0), 1).of(form_of("sqrt(r - 0.5)"))
    monkeypatch.setattr(local_expansion, "_SPARE_TERMS", 4)
    with pytest.raises(NoExpansionError):
        LocalAlgebra(ORIGIN, 1, acb(0), 9).of(form_of("(sinh(r) - r - r^3/6)/r^5"))
    assert disc(arb(1, 0.5)).contains(acb(1.5, -1.5)) and disc(arb(1)).rad() < 1.5


@pytest.mark.parametrize(
    ("text", "points"),
    [
        ("1/(1 + 10^8*(r - 3)^2)", []),
        ("sqrt((r - 1/3)^2) + sqrt((r - 2)^2)", ["1/3", "2"]),
        ("((r^2 - 2)^2)^(-0.49)", ["sqrt(2)"]),
        ("sqrt((r - 1000)^2)*exp(-1/r)", ["1000"]),
        ("sin(r - 2)/(r - 2)", ["2"]),
    ],
)
def test_a_chart_finds_every_singular_point_and_its_ends_do_not_overlap(text, points):
    stretches = chart.chart.__wrapped__(form_of(text))
    assert [stretch.low.place.position for stretch in stretches[1:]] == list(map(form_of, points))
    assert all(low.edge(low.octave) <= high.edge(high.octave) for _, low, high in stretches)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1/(r - 2)", "pole at r = 2, so"),
        ("((r - 2)^2)^(-1/2) + log((r - 2)^2)", "pole at r = 2, so"),
        ("(sin(1)^2 + cos(1)^2 - 1)/(r - 2)", "may have a pole"),
        ("1/(exp(-r) - r)", "pole, or another singular point, at r = 0.567"),
        ("sqrt(exp(-r) - r)*step(1 - r)", "not real"),
        ("sqrt(r - exp(-r))*step(r - 0.5)", "not real"),
        ("1/sin(r)^2*step(r - 4)", "pole"),
    ],
)
def test_a_chart_refuses(text, message):
    with pytest.raises(lx.LagexactError, match=message):
        chart.chart.__wrapped__(form_of(text))


def test_a_segment_is_split_only_at_a_point_inside_it(monkeypatch):
    monkeypatch.setattr(chart, "simple_numbers", lambda *_: map(form_of, ("5", "2")))
    segment = Segment(form_of("1/(r - 2) + 1/(r - 5)"), form_of("1"), form_of("3"))
    assert chart._singular_point(segment, arb(1), arb(3)) == form_of("2")


def test_the_edge_of_an_end():
    assert chart.End(INFINITY, None, 0).edge(3) == 8 and chart.End(Place(form_of("5"), -1), 2, 0).edge(1) == 4.75
    assert chart.End(ORIGIN, None, 0).edge(2) == 0.25


@pytest.mark.parametrize(
    ("text", "below", "above"),
    [
        ("sin(x)/x + sqrt(x^2)", "1", "1"),
        ("1/x", None, None),
        ("log(x^2)", None, None),
        ("x*log(x^2)", "0", "0"),
        ("3*r*exp(1/x) + 1", "1", None),
        ("r*exp(r)/(1 + exp(1/x))", "2*exp(2)", "0"),
        ("log(r)*atan(exp(1/x) - exp(-1/x))", "-log(2)*pi/2", "log(2)*pi/2"),
        ("erfc(1/x)", "2", "0"),
        ("sin(1/x)", None, None),
        ("x*sin(1/x)", "0", "0"),
        ("atan(2 + sin(1/x))", None, None),
        ("atan(sin(1/x)/x)", None, None),
        ("sin(exp(1/x))", "0", None),
        ("log(2 + exp(1/x))", "log(2)", None),
        ("log(0.5 + exp(1/x))", "log(0.5)", None),
        ("log(exp(1/x) + exp(2/x))", None, None),
        ("1/(exp(1/x) + exp(2/x))", None, "0"),
        ("sqrt(exp(1/x) + exp(2/x))", "0", None),
        ("exp(sin(1/x))", None, None),
        ("1/sin(1/x)", None, None),
        ("exp(1/x^3)", "0", None),
        ("cos(exp(1/x))", "1", None),
    ],
)
def test_limits_from_each_side(text, below, above):
    for side, expected in ((-1, below), (1, above)):
        found = limit(form_of(f"{text} where x = r - 2"), Place(form_of("2"), side))
        assert found is None if expected is None else constant_ball(found - form_of(expected)).contains(0)


@pytest.mark.parametrize(
    ("text", "deltas"),
    [
        ("d/dr*(sqrt(x^2)/x)", "2*D"),
        ("d/dr*atan(1/x)", "pi*D"),
        ("d/dr*sqrt(x^2)", "0"),
        ("step(r - 3)*d/dr*atan(1/x)", "0"),
        ("step(1 - r)*d/dr*atan(1/x)", "0"),
        ("step(r - 1)*step(3 - r)*r*d/dr*atan(1/x)", "2*pi*D"),
        ("(step(r - 1) + step(r - 3))*d/dr*atan(1/x)", "pi*D"),
        ("d/dr*(sqrt(r + 2)*atan(1/x))", "2*pi*D"),
        ("d/dr*(sqrt(x^2)/x*sqrt((r - 3)^2)/(r - 3))", "-2*D + 2*(d/dr*step(r - 3) - step(r - 3)*d/dr)"),
        ("x*d/dr*log(x^2)", "0"),
        ("x*d/dr*(log(x^2)/x)", "no finite limit"),
        ("d/dr*(1/x)", "0"),
        ("d/dr*(sqrt(r + 1)/x)", "0"),
        ("step(x)*d/dr*sqrt(x)", "0"),
        ("(d/dr*step(x) - step(x)*d/dr)*(d/dr*step(r - 3) - step(r - 3)*d/dr)", "0"),
        ("d/dr*log(x^2)", "no finite limit"),
        ("d/dr*(step(x)*log(x))", "no finite limit|singular"),
        ("d/dr*(step(-x)*log(-x))", "no finite limit|singular"),
        ("x*d^2/dr^2*log(x^2)", "no finite limit"),
        ("step(x)*d/dr*atan(1/x)", "no value"),
        ("step(-x)*d/dr*atan(1/x)", "no value"),
        ("(d/dr*step(x) - step(x)*d/dr)^2", "squared"),
        ("(d/dr*step(x) - step(x)*d/dr)*(d/dr*atan(1/x) - atan(1/x)*d/dr)", "squared"),
    ],
)
def test_the_delta_functions_of_an_operator(text, deltas):
    if "D" in deltas or deltas == "0":
        found = form_of(f"p + {text} where x = r - 2")
        assert found - found.ordinary() == form_of(f"p + {deltas} where D = d/dr*step(r - 2) - step(r - 2)*d/dr")
    else:
        with pytest.raises(lx.LagexactError, match=deltas):
            form_of(f"{text} where x = r - 2")


def test_a_delta_function_keeps_its_derivative_and_the_other_terms():
    found = form_of("p + r + d/dr*step(r - 2)*d/dr") - form_of("p + r + step(r - 2)*d^2/dr^2")
    assert [(term.order, [shape.kind for shape, _ in term.composites]) for term in found.terms] == [
        (1, [FunctionKind.DELTA])
    ]
    assert list(found.terms.values()) == [1]


def test_a_side_with_no_values_is_excused_only_where_the_operator_is_0():
    with pytest.raises(NotRealError):
        jumps._jump(Composite(FunctionKind.JUMPS, form_of("sqrt(r - 2)")), form_of("1"), form_of("2"))

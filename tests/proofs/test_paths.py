"""What each move of a path claims about the potential, against the referee's values of that potential."""

import itertools
from types import SimpleNamespace

import pytest
from flint import acb, arb, arb_series
from gmpy2 import mpq

import lagexact as lx
from lagexact.numbers.balls import ball, precision
from lagexact.operators.analysis.chart import End
from lagexact.operators.analysis.growth import GrowthLaw, power_law
from lagexact.operators.analysis.local_expansion import Place
from lagexact.operators.forms.form import R
from lagexact.shooting.problem import equation, origin, sectors
from lagexact.shooting.problem.axis import Axis
from lagexact.shooting.problem.equation import Equation, Interface, PotentialPiece
from lagexact.shooting.problem.path import STEEPEST, BarrierCrossing, PathBuilder, TaylorStep, constant_term, path
from lagexact.shooting.problem.sectors import Sector, TaylorPolynomial, WorkBudget

from helpers import form_of, may_be_below, value_of


@pytest.fixture(autouse=True)
def precise():
    with precision(256):
        yield


def equation_of(potential):
    return Equation(form_of(f"-laplacian + {potential}"), 0)


def cell_of(text, low, high):
    return Sector(PotentialPiece(form_of(text), form_of("0"), None), mpq(low), mpq(high))


def missed(taylor, width):
    """For U = 1/r from r = 1: the sum of the errors of all coefficients."""
    true = (2**taylor.bits * width**2 * (-width) ** n for n in range(150))
    return sum(abs(x - y) for x, y in itertools.zip_longest(true, taylor.coefficients, fillvalue=0))


@pytest.mark.parametrize(("potential", "is_one_stride"), [("r^2", True), ("-3*step(1/50 - r)", True), ("-1/r", False)])
def test_the_steps_from_the_origin_leave_no_gap_and_cross_no_joint(potential, is_one_stride):
    axis = Axis(equation_of(potential))
    start, *moves = itertools.islice(path(axis, mpq(-1), mpq(-1), 64, WorkBudget()), 7)
    parts = [getattr(move, "sector", move) for move in moves]
    assert [part.low for part in parts] == [start.r, *(part.high for part in parts[:-1])]
    assert (parts[0].high > 1000 * start.r) == is_one_stride


def test_no_stride_passes_a_reach_or_leaves_a_wall(monkeypatch):
    axis, window = Axis(equation_of("r^2")), (mpq(1), mpq(1))
    assert PathBuilder(axis, window, 64, WorkBudget())._stride_from_origin() is not None
    assert PathBuilder(axis, window, 64, WorkBudget(), reach=mpq(1, 1000))._stride_from_origin() is None
    assert PathBuilder(axis, window, 64, WorkBudget(), origin.Start(mpq(1, 64), None))._stride_from_origin() is None
    monkeypatch.setattr(axis, "innermost", lambda *_: None)
    assert PathBuilder(axis, window, 64, WorkBudget())._stride_from_origin() is None


def test_a_floor_is_below_the_whole_ball():
    grid = equation._GRID
    assert mpq(74, 100) < equation._down_to_grid(arb(1, 0.25)) <= mpq(3, 4)
    assert [equation._down_to_grid(sign * arb(-(10**6)).exp()) for sign in (1, -1)] == [0, -grid]
    with precision(8):
        assert equation._down_to_grid(arb(1025)) <= 1025 and equation._down_to_grid(arb(1) / 3) < mpq(1, 3)


def test_the_innermost_interval_stays_in_the_first_piece():
    axis = Axis(equation_of("-3*step(1 - r)"))
    edge = axis.equation.interface(0, 64).low
    assert axis.innermost(mpq(1, 8), mpq(1, 2), 64).function == form_of("-3")
    assert [axis.innermost(mpq(1, 8), high, 64) for high in (edge, mpq(2), mpq(1, 8), mpq(1, 16))] == [None] * 4


def test_a_taylor_polynomial_is_within_its_error():
    taylor = cell_of("1/r", 1, "6/5").taylor(60, WorkBudget())
    assert missed(taylor, mpq(1, 5)) <= taylor.error < 70 and len(taylor.coefficients) < 30


@pytest.mark.parametrize(("width", "octaves"), [(mpq(2, 5), 1), (mpq(1, 5), 2)])
def test_the_remainder_of_a_short_polynomial_is_cauchys(monkeypatch, width, octaves):
    """The widest disc that stays clear of the pole has the radius 2^octaves × width."""
    sector = cell_of("1/r", 1, 1 + width)
    monkeypatch.setattr(sectors, "log2_size", lambda _: 5 * octaves - 62)  # Five terms.
    taylor, remainder = sector.taylor(60, WorkBudget()), 2 * float(sector._variation(octaves)) / 32**octaves
    assert missed(taylor, width) <= taylor.error == pytest.approx(remainder * 2**60, rel=1e-6)


@pytest.mark.parametrize(("noise", "terms", "error"), [(100, 0, 100), (2000, 0, None), (0, -1, None)])
def test_a_series_that_is_rough_or_cut_short(monkeypatch, noise, terms, error):
    monkeypatch.setattr(
        sectors.AsSeries,
        "new_value",
        lambda self, _: arb_series([arb(1, noise * 2.0**-20)], prec=self.value(R).prec + terms),
    )
    monkeypatch.setattr(Sector, "_variation", lambda *_: arb(2**-20))
    monkeypatch.setattr(sectors, "_DISC_OCTAVES", [1])
    taylor = cell_of("1", 1, 2).taylor(20, WorkBudget())
    assert taylor is None if error is None else taylor == ([2**20], error + 3 + 1, 20)


@pytest.mark.parametrize(
    ("text", "coefficients"),
    [("0", [0]), ("-r^2", [0, 0, -(2**20)]), ("1 + 3*r/2^21", [2**20, 1]), ("1 + 3*r/2^22", [2**20])],
)
def test_only_last_coefficients_below_1_are_dropped(text, coefficients):
    assert cell_of(text, 0, 1).taylor(20, WorkBudget()).coefficients == coefficients


def test_the_remainder_takes_the_largest_variation(monkeypatch):
    monkeypatch.setattr(Sector, "_variation", lambda *_: arb(1, 0.5))
    monkeypatch.setattr(sectors, "_DISC_OCTAVES", [1])
    monkeypatch.setattr(sectors, "log2_size", lambda _: -17)  # Five terms.
    assert cell_of("1", 1, 2).taylor(20, WorkBudget()).error > 1.5 * 2**16


def test_the_disc_of_an_interval_is_rounded_outward(monkeypatch):
    boxes = []
    monkeypatch.setattr(Sector, "on", lambda _, box: boxes.append(box) or box)
    with precision(8):
        cell_of("r", 0, "1/3")._variation(1)
    assert boxes[0].contains(acb(2, 2) / 3)


def test_the_variation_covers_the_whole_disc():
    assert (
        cell_of("1/r", 1, "3/2").taylor(60, WorkBudget())
        is cell_of("1/((r - 1)^2 + 1)", 1, "3/2").taylor(60, WorkBudget())
        is None
    )
    for octaves, radius in ((1, 6), (3, 24)):
        assert cell_of("3*r + 7", 5, 8)._variation(octaves).overlaps(arb(2).sqrt() * 9 * 3 * radius * arb(1, 1e-6))
    assert cell_of("r", 5, 8).range.contains(arb(6.5, 1.5))
    assert [sectors._floor(arb(x)) for x in (2.5, -2.5, 3, 12, 1e-30, -1e-30)] == [2, -3, 3, 12, 0, -1]


@pytest.mark.parametrize(
    ("text", "position", "side", "root", "true"),
    [
        ("(1 - exp(-r))/r^3", 0, 1, 1, lambda z: (1 - (-z).exp()) / z**3),
        ("log(r)^2*exp(9*sqrt(r)) + r^(1/3)", 0, 1, 2, lambda z: z.log() ** 2 * (9 * z.sqrt()).exp() + z.root(3)),
        ("sqrt(2 - r)/(r - 1)", 2, -1, 1, lambda z: (2 - z).sqrt() / (z - 1)),
    ],
)
def test_an_expansion_bounds_a_function_only_inside_its_disc(text, position, side, root, true):
    end, form = End(Place(form_of(str(position)), side), root, 2), form_of(text)
    for octave in (0.1, 1.9, 2.1, 3.9, 4.1):
        z = position + side * acb(1, 0.01) * arb(2) ** (-root * (2 + octave))
        assert (found := sectors.by_expansion(form, end, z)).contains(true(z)) and found.rad() < 9 * abs(true(z))
    for distance in (-0.001, 0, 1.01 * 0.25**root):
        assert not sectors.by_expansion(form, end, acb(position + side * distance, 1e-9)).is_finite()
    assert not sectors.by_expansion(form, end, acb(position + side * arb(1, 0.01) * 0.25**root)).is_finite()


@pytest.mark.parametrize(
    ("nu", "delta", "size", "octave", "energy"), [(0, 1, 3, 0, 0), (1, "1/2", 40, 2, 0), (2, 2, 0, 0, 90)]
)
@pytest.mark.parametrize("bits", [0, 5])
def test_the_first_slope_holds_that_of_bessels_solution(nu, delta, size, octave, energy, bits):
    """With r² R = c r^δ, the solution is r^(½+ν) 0F1(; 1 + 2ν/δ; c r^δ/δ²)."""
    start = origin.PowerLawOrigin(form_of(str(nu * nu)), octave, power_law(size, 2 - mpq(delta))).start(
        mpq(energy), bits
    )
    r, d, (low, high) = ball(start.r), ball(mpq(delta)), map(ball, start.slopes)
    for c in (size + energy, -size - energy):
        a, x = 1 + 2 * nu / d, c * r**d / d**2
        assert low < (nu + 0.5 + d * x / a * x.hypgeom_0f1(a + 1) / x.hypgeom_0f1(a)) / r < high
    assert 4 * abs(x) < 1 and start.r <= mpq(1, 2**octave)
    assert [float(end * r - nu - 0.5) for end in (low, high)] == pytest.approx([float(2 * x * d), float(-2 * x * d)])


def test_the_energy_counts_as_part_of_the_remainder():
    """Below r = 2^−6, an energy e is at most e 2^−6/r."""
    start = origin.PowerLawOrigin(form_of("1/4"), 6, power_law(1, 1)).start(mpq(128), 0)
    assert start.r == mpq(1, 64) and float(start.slopes[1] * start.r - 1) == pytest.approx(2 * (1 + 2) / 64)
    assert origin.PowerLawOrigin(form_of("1/4"), 0, power_law(1, -3)).delta == 2
    with pytest.raises(lx.LagexactError, match="nearly 1/r"):
        origin.PowerLawOrigin(form_of("0"), 0, power_law(1, mpq(1999, 1000))).start(mpq(1), 48)


def test_the_start_checks_the_condition_of_its_theorem(monkeypatch):
    """4 C r^δ ≤ δ², here at r = 1 with δ = ½, whatever the choice of r. The slopes take the largest C."""
    monkeypatch.setattr(origin, "log2_size", lambda _: -9)

    def start(size):
        return origin.PowerLawOrigin(form_of("0"), 0, power_law(size / 16, mpq(3, 2))).start(mpq(0), 0)

    assert list(map(float, start(arb(0.9, 0.08)).slopes)) == pytest.approx([0.5 - 0.245, 0.5 + 0.245])
    with pytest.raises(AssertionError):
        start(arb(1.01))


def test_a_wall_starts_where_it_is_above_the_energy_for_good():
    start = origin.WallOrigin(1, power_law(1, 3)).start(mpq(10**6), 0)
    assert start.slopes is None and start.r == mpq(1, 128)
    dip = GrowthLaw(0, mpq(1, 64), -1, arb(10**6))  # It falls until x = 64.
    assert origin.WallOrigin(0, dip).start(mpq(1), 0).r <= mpq(1, 64)
    with pytest.raises(lx.LagexactError, match="cannot bound"):
        origin.WallOrigin(0, power_law(1, 0)).start(mpq(2), 0)


@pytest.mark.parametrize(
    ("potential", "expected"),
    [
        ("-1/(4*r^2) - 1/r", ("0", 1)),
        ("2/sinh(r)^2 + 1/sqrt(r)", ("9/4", mpq(3, 2))),
        ("2/(r + r^(3/2))^2", ("9/4", mpq(1, 2))),
        ("6/r^2 + 5/r + exp(-1/r)/r^5", ("25/4", 1)),
        ("9*exp(-1/r)/r^5", ("1/4", 2)),
        ("9*exp(-1/r^2)/r^5", ("1/4", 2)),
        ("1/r^3 - 9/r^2", "wall"),
        ("exp(1/r)", "wall"),
        ("-0.2501/r^2", "too attractive"),
        ("-1/r^(5/2)", "too attractive"),
        ("-exp(1/r)", "too attractive"),
        ("(2 + sin(1/r))/r^2", "cannot tell"),
        ("sin(1/r)/r^3", "cannot tell"),
        ("log(r)/r^2", "cannot tell"),
    ],
)
def test_how_a_solution_starts(potential, expected):
    piece = PotentialPiece(form_of(potential), form_of("0"), form_of("1/2"))
    if expected == "wall":
        found = origin.origin_of(piece)
        assert isinstance(found, origin.WallOrigin) and 0 < 0.999 * found.floor.at(2**found.octave) < value_of(
            potential, arb(2) ** -found.octave
        )
    elif isinstance(expected, str):
        with pytest.raises(lx.LagexactError, match=expected):
            origin.origin_of(piece)
    else:
        found = origin.origin_of(piece)
        r = arb(2) ** -found.octave
        rest = value_of(f"{potential} - ({expected[0]} - 1/4)/r^2", r)
        assert (found.nu_squared, found.delta) == (form_of(expected[0]), expected[1])
        assert abs(rest) <= found.size * r ** ball(found.delta - 2) * (1 + 1e-9)


@pytest.mark.parametrize(
    ("potential", "floor", "ceiling"),
    [("1/3 - 9/r", 1 / 3, 1 / 3), ("cos(r)", -1, 1), ("r^2", 2.0**200, 2.0**200), ("5*step(r - 1000) - 7", -2, -2)],
)
def test_the_floor_at_large_r(potential, floor, ceiling):
    found = equation_of(potential)
    assert [float(found.threshold), float(found.ceiling)] == pytest.approx([floor, ceiling])
    for start, least in found._floors.items():
        assert all(may_be_below(ball(least), value_of(potential, arb(start) * k)) for k in (1, 3))
    first, least = min(found._floors.items())
    assert found.stays_above(least - 1, first)
    assert not found.stays_above(found.threshold, 2**999) and not found.stays_above(least - 1, first - 1)


@pytest.mark.parametrize("potential", ["-r", "r*sin(r)", "-10^70"])
def test_no_floor(potential):
    with pytest.raises(lx.LagexactError, match="no lower bound"):
        equation_of(potential)


@pytest.mark.parametrize(("left", "right"), [(3, 0), (0, 3), (3, 5)])
def test_a_joint_bounds_the_integral_on_both_sides(left, right):
    sides = form_of(f"{left}/sqrt(pi - r)"), form_of(f"-{right}/sqrt(r - pi)")
    interface = equation._interface(
        PotentialPiece(sides[0], form_of("0"), form_of("pi")), PotentialPiece(sides[1], form_of("pi"), None), 8
    )
    below, above = arb.pi() - ball(interface.low), ball(interface.high) - arb.pi()
    true = 2 * left * below.sqrt() + 2 * right * above.sqrt()
    assert below > 0 and above > 0 and true < ball(interface.integral) < 0.1
    covered = (below + above) * 4 / 3  # The bound on each side reaches this far, so past the sliver.
    assert float(interface.integral) == pytest.approx(float(2 * (left + right) * covered.sqrt()))


@pytest.mark.parametrize("sides", [("1/(1 - r)", "1"), ("1", "1/(r - 1)")])
def test_a_pole_has_no_joint(sides):
    with pytest.raises(lx.LagexactError, match="cannot prove that the potential is integrable"):
        equation._interface(
            PotentialPiece(form_of(sides[0]), form_of("0"), form_of("1")),
            PotentialPiece(form_of(sides[1]), form_of("1"), None),
            8,
        )


@pytest.mark.parametrize(
    ("coefficients", "error", "window", "is_a_step"),
    [
        ([100, -30, 11], 2, (0, 0), True),
        ([100, -30, 11], 3, (0, 0), False),
        ([-100, 30, -14], 0, (0, 0), False),
        ([100], 0, (-1, 0), False),
        ([-100], 0, (0, 1), False),
        ([160], 0, (1, 2), True),
    ],
)
def test_a_step_is_never_steeper_than_is_allowed(coefficients, error, window, is_a_step):
    """In units of 2^−4, h² |U − e| may be 144, of which 1 is for the rounding of e."""
    taylor = TaylorPolynomial(coefficients, error, 4)
    sector = SimpleNamespace(typical=arb(window[1]), width=mpq(2), high=mpq(4), taylor=lambda *_: taylor)
    builder = PathBuilder(Axis(equation_of("r")), tuple(map(mpq, window)), 8, WorkBudget())
    assert (builder._step(sector) is not None) == is_a_step
    assert constant_term(sector, taylor, mpq(3, 2)) == coefficients[0] - 96


@pytest.mark.parametrize(
    ("potential", "low", "high"),
    [
        ("50*step(r - 1) - 60*exp(-(r - 30)^2)", 2, 3),
        ("1/r^6 + r^2", 5, 6),
        ("-2/r + 9*step(r - 40) - 12*step(r - 60)*step(61 - r)", -1, -1),
        ("cos(r) + 9/(1 + r)", -2, -2),
    ],
)
def test_every_move_is_what_it_claims(potential, low, high):
    """The moves leave no gap but in a leap, and there the potential is above the energy."""
    start, *moves = path(Axis(equation_of(potential)), mpq(low), mpq(high), 10, WorkBudget())
    r, is_leaping = start.r, False
    assert moves[-1] == BarrierCrossing(True) and BarrierCrossing(True) not in moves[:-1]
    for move in [*moves, Interface(mpq(200), mpq(200), 0)]:
        if isinstance(move, BarrierCrossing):
            is_leaping = True
            continue
        first, last = (move.sector.low, move.sector.high) if isinstance(move, TaylorStep) else move[:2]
        assert first == r or is_leaping and first > r
        assert all(value_of(potential, ball(r + (first - r) * i / 301)) > high for i in range(302 * is_leaping))
        if isinstance(move, TaylorStep):
            assert abs(value_of(potential, ball(last)) - high) * ball(last - first) ** 2 <= STEEPEST
        r, is_leaping = last, False


def test_a_barrier_rests_on_the_range_and_not_on_a_typical_value():
    sector = cell_of("1", 1, "9/8")
    sector.range, sector._middle = arb(2, 0.5), (arb(-100), 0)
    builder = PathBuilder(Axis(equation_of("r")), (mpq(2), mpq(2)), 8, WorkBudget())
    builder._ahead = [Interface(2, 2, 0), sector]
    assert builder._barrier() == []


def test_no_path_goes_above_the_threshold():
    with pytest.raises(AssertionError):
        path(Axis(equation_of("1")), mpq(0), mpq(1), 10, WorkBudget())

"""What is claimed of the far zone and of poles, against closed forms, so near in that each bound matters."""

from types import SimpleNamespace

import pytest
from flint import acb, acb_series, arb
from gmpy2 import mpq

import lagexact as lx
from lagexact.numbers.balls import ball, ends, precision
from lagexact.operators.analysis.values import BallFunction
from lagexact.shooting.continuum import free_waves, low_energy, resonance, scattering
from lagexact.shooting.continuum.free_waves import FreeWave, FreeWaves
from lagexact.shooting.counting import count
from lagexact.shooting.counting.zeros import Solution
from lagexact.shooting.problem import far_field
from lagexact.shooting.problem.axis import axis_of
from lagexact.shooting.problem.far_field import FarField
from lagexact.shooting.problem.far_zone import FarZone
from lagexact.shooting.problem.origin import Start

from helpers import form_of, value_of


@pytest.fixture(autouse=True)
def precise():
    with precision(256):
        yield


def is_about(x, expected):
    return float(x) == pytest.approx(float(expected), rel=1e-6)


def zone_of(potential):
    return FarZone(axis_of(f"-laplacian + {potential}", 0, 3, is_scattering=True))


@pytest.mark.parametrize(
    ("text", "series"),
    [
        ("3/(1 + 5*exp(-r)) + 1/r", "3 + 1/r"),
        ("sinh(r)/cosh(r)/r^2", "1/r^2"),
        ("(2 + exp(-r))^(3/2)*cos(1/r + exp(-r))", "2^(3/2)*cos(1/r)"),
        ("log(3 + 2*exp(r))/r", "1 + log(2)/r"),
        ("erfc(2 - r/4) + erfc(r)", "2"),
        ("atan(exp(r)) - 3*atan(1 - exp(r))", "2*pi"),
        ("exp(exp(-r)) + atan(1 + exp(-r))^2", "1 + atan(1)^2"),
        ("r^(-5/2) + log(r)/r^3 + 1/sqrt(r^3 + 1) + 1/(r^2 + 1)", "1/(r^2 + 1)"),
        ("sqrt(exp(-r) + exp(-2*r))", "0"),
    ],
)
def test_the_rest_of_a_tail_is_within_its_law(text, series):
    field = FarField(form_of(text))
    assert field.series == form_of(series) and FarField(form_of(series)).rest == form_of("0")
    for r in (16, 23, 32):
        true = abs(value_of(f"{text} - ({series})", arb(r)))
        assert 0.999 * true < field.rest_beyond(mpq(r)).at(r) < 50 * true
    assert field.rest_beyond(mpq(3, 2)) is None


def test_theta_is_any_number_from_0_to_1():
    """The true θ is near 1/2 here, and neither end would do."""
    values = BallFunction(FarField(form_of("1/(1 + exp(-r))")).rest).real(arb(1))
    assert values.contains(value_of("1/(1 + exp(-r)) - 1", arb(1)))
    assert values.contains(-arb(-1).exp()) and values.contains(-arb(-1).exp() / (1 + arb(-1).exp()) ** 2)


def test_the_derivative_in_theta(monkeypatch):
    """At θ = 1/3, against the referee's difference of the function itself."""
    monkeypatch.setattr(far_field, "_THETA", form_of("1/3"))
    text = "5*sin(2 + t*exp(-r))^2*log(3 + t*exp(-2*r))/(r + 1/(1 + t*exp(-r))) where t = "
    found = [BallFunction(form).real(arb(0.5)) for form in far_field._blended(form_of(text + "1"))]
    at_zero, at_theta, beside = (value_of(text + t, arb(0.5)) for t in ("0", "1/3", "1/3 + 10^-20"))
    assert all(map(is_about, found, (at_zero, at_theta, (beside - at_theta) * 10**20)))


def test_the_series_of_a_tail_and_its_remainder():
    field = FarField(form_of("3/(r*(r - 1))"))
    assert list(map(float, field.coefficients(4))) == [0, 0, 3, 3] and field.lowest_power == 2
    assert [field.exact_coefficient(n) for n in (1, 2)] == [form_of("0"), form_of("3")]
    true = 3 * arb(8) ** -5 * 8 / 7
    assert true < field.remainder(5, mpq(8)) < 200 * true and field.remainder(5, mpq(3, 2)) is None
    power = FarField(form_of("7/r^5"))
    assert power.remainder(6, mpq(4)) == 0 and is_about(power.remainder(5, mpq(4)), 2 * 7 / 4**5)
    assert FarField(form_of("1/r + 1/(r - 1)")).remainder(5, mpq(8)) > arb(8) ** -5
    assert FarField(form_of("r/(r - 1)")).remainder(5, mpq(4)) > 2 * arb(2) ** -4
    assert FarField(form_of("sqrt(r^2 + 1)")).remainder(5, mpq(8)) is None


def test_the_integral_of_the_rest():
    zone = zone_of("(3 - 4*i)*exp(-2*r)")
    assert is_about(zone.rest_integral(mpq(4), mpq(1, 2)), 7 * arb(-8).exp() / 1.5)
    assert zone.rest_integral(mpq(4), mpq(2)) is None


def coulomb_wave(l, charge, k, r):
    """The outgoing wave that goes as exp(ikr) r^(−iη), and its derivative, from Tricomi's function."""
    eta, z = charge / (2 * k), acb(0, -2) * k * r
    a, b = l + 1 + acb(0, 1) * eta, acb(2 * l + 2)
    value = (-z / 2).exp() * z**a * z.hypgeom_u(a, b) * acb(r) ** (l + 1 - a)
    return value, (-z / 2 + l + 1 - a * z * z.hypgeom_u(a + 1, b + 1) / z.hypgeom_u(a, b)) / r


@pytest.mark.parametrize("k", [acb(1), acb(1, -0.5), acb(0.75, -0.125)])
@pytest.mark.parametrize(("l", "charge", "r"), [(1, 0, 6), (0, 2, 7), (2, -1, 9)])
def test_a_coulomb_wave_is_inside_its_ball(k, l, charge, r):
    outgoing, incoming = FreeWaves(zone_of(f"{l * (l + 1)}/r^2 + {charge}/r"), k, 0).at(mpq(r))
    for wave, own in ((outgoing, k), (incoming, -k)):
        value, log_slope = coulomb_wave(l, charge, own, r)
        assert wave.value.contains(value) and wave.log_slope.contains(log_slope) and 1e-9 < wave.error < 0.1


@pytest.mark.parametrize("k", [acb(1), acb(0.25), acb(2, -0.375)])
@pytest.mark.parametrize("strength", ["1/4", "-1/4", "i/4"])
def test_an_exponential_tail_is_inside_its_ball(k, strength):
    g = acb(0, 0.25) if "i" in strength else acb(value_of(strength, arb(1)))
    for wave, kappa in zip(FreeWaves(zone_of(f"{strength}*exp(-r)"), k, 0).at(mpq(2)), (k * 1j, k * -1j)):
        r = acb_series([2, 1], prec=2)
        true = (r * kappa).exp() * acb_series.hypgeom([], [1 - 2 * kappa], (-r).exp() * g)
        assert wave.value.contains(true[0]) and wave.log_slope.contains(true[1] / true[0])


def test_nothing_is_claimed_too_near_in_or_for_too_broad_a_wave():
    assert FreeWaves(zone_of("30/r^2"), acb(1), 0).at(mpq(4)) is None
    assert FreeWaves(zone_of("exp(-r)"), acb(2, -0.5), 0).at(mpq(64)) is None
    assert FreeWaves(zone_of("exp(-r)*900"), acb(1), 0).at(mpq(2)) is None
    assert FreeWaves(zone_of("1/(r^2 + 100)"), acb(9), 0).at(mpq(12)) is None
    with pytest.raises(AssertionError):
        FreeWaves(zone_of("step(3 - r)"), acb(1), 0).at(mpq(2))


def test_the_lemma():
    wave, size, slope = free_waves._corrected(FreeWave(acb(2), acb(0, 4), arb(1)), arb(0.5), arb(1.25).log())
    assert is_about(size, 0.25) and is_about(slope, 0.5 * 1.25 / 0.75) and is_about(wave.error, 1.25 + slope / 4)
    assert is_about(wave.value.imag.rad(), 0.5) and is_about(wave.log_slope.imag.rad(), slope)
    assert is_about(wave.value.real.mid(), 2) and is_about(wave.log_slope.imag.mid(), 4)
    assert not free_waves._corrected(FreeWave(acb(2), acb(4), arb(0)), arb(1), arb(2.01).log())[2].is_finite()


def test_the_first_step_of_the_proof(monkeypatch):
    series, r = free_waves._RiccatiSeries([acb(0)] * 4, acb(0.125, 4)), mpq(8)
    terms = [acb(0.125, arb(5, 1)), acb(0.0625), acb(-0.03125, 0), acb(arb(0.125, 0.125))]
    monkeypatch.setattr(series, "_best_terms", lambda _: terms)
    assert is_about(series._defect([acb(0, 1), acb(0.5)], r), 0.25 - 0.5 / 8)
    series.c[3] = acb(arb(768, 256))
    assert is_about(series._defect([acb(0, 1), acb(0.5)], r), 0.25 - 0.5 / 8 + 2)
    monkeypatch.setattr(series, "_defect", lambda *_: arb(0.01))
    found, source = series.wave_at(r, arb(0.02)), 0.03 * 4 * arb.pi()
    size = (source / 4).expm1()
    slope = source * (1 + size) / (1 - size)
    assert is_about(found.drift, 0.34375 + slope) and found.rate == mpq(3, 8)
    assert is_about(found.swell, arb(16 * (0.03125 + 0.125)).exp() * ((1 + size) / (1 - size)) ** 2)
    terms[:2] = acb(-0.125, -4), acb(0.25)
    assert series.wave_at(r, arb(0)).rate == mpq(1, 4)
    terms[:2] = acb(0.125, 4), acb(-0.25)
    assert series.wave_at(r, arb(0)).rate == mpq(1, 4) and series.wave_at(r, arb(1)) is None
    terms[1] = acb(1.75)
    assert series.wave_at(r, arb(0)) is None


def test_the_second_step_of_the_proof(monkeypatch):
    waves, seen = FreeWaves(zone_of("exp(-r)"), acb(arb(4, 1), -4), 0), []
    monkeypatch.setattr(waves.zone, "rest_integral", lambda r, rate: ball(r * rate))
    monkeypatch.setattr(free_waves, "_corrected", lambda wave, *bounds: seen.extend(bounds) or (wave, 0, arb(0)))
    own, other = (free_waves._SeriesWave("wave", arb(drift), arb(5), 3) for drift in (1, 2))
    assert waves._with_rest(own, other, mpq(2)) == "wave" and all(map(is_about, seen, (30, 60 / 7)))
    assert waves._with_rest(own, other._replace(drift=arb(9.5)), mpq(2)) is None


@pytest.mark.parametrize("failing", range(6))
def test_every_step_must_succeed_for_both_waves(monkeypatch, failing):
    waves, results = FreeWaves(zone_of("exp(-r)"), acb(1), 0), iter([None if i == failing else 1 for i in range(6)])
    for owner, name in ((FarField, "remainder"), (free_waves._RiccatiSeries, "wave_at"), (FreeWaves, "_with_rest")):
        monkeypatch.setattr(owner, name, lambda *_: next(results))
    assert waves.at(mpq(9)) is None and len(list(results)) == 4 - failing // 2 * 2


def test_the_remainders_of_both_parts_count(monkeypatch):
    waves, seen = FreeWaves(zone_of("1/(r^2 + 1)"), acb(1), 0), []
    monkeypatch.setattr(waves.zone.real, "remainder", lambda *_: arb(1))
    monkeypatch.setattr(waves.zone.imaginary, "remainder", lambda *_: arb(2))
    monkeypatch.setattr(free_waves._RiccatiSeries, "wave_at", lambda _, __, remainder: seen.append(remainder))
    assert waves.at(mpq(9)) is None and seen == [3, 3]


@pytest.mark.parametrize(
    ("potential", "is_pure"),
    [("1/r + 5", True), ("1/r^2", False), ("delta(r - 1)", False), ("step(1 - r)", False), ("i*exp(-r)", False)],
)
def test_only_the_coulomb_potential_itself_has_no_phase_shift(potential, is_pure):
    for l in (0, 3):
        zone = FarZone(axis_of(f"-laplacian + 2*({potential})", l, 3, is_scattering=True))
        assert scattering._is_pure_coulomb(zone) == is_pure


@pytest.mark.parametrize(
    ("function", "points", "is_proven"),
    [
        (lambda z: z - 1.05, 2, True),
        (lambda z: (z - 1.05) * z.exp(), 4, True),
        (lambda z: z - acb(1, 0.101), 2, False),
        (lambda z: z * 0 + 1e-9, 2, False),
        (lambda z: (z - 1) * (z - 1.05), 3, False),
        (lambda z: (z - 1) * (1 + 1.01 * (10 * (z - 1))), 3, False),
        (lambda z: (z - 1) * (1 + (10.1 * (z - 1)) ** 2), 2, False),  # Two points cannot see the cubic term.
        (lambda z: 1 / (z - 1), 2, False),
    ],
)
def test_one_zero_is_claimed_only_where_there_is_one(function, points, is_proven):
    assert resonance.has_one_zero(function, acb(1), arb(0.1), arb(1), points) == is_proven


@pytest.mark.parametrize(("spread", "is_proven"), [(1.24, True), (1.26, False)])
def test_the_remainder_of_the_polynomial_through_the_points(spread, is_proven):
    """With q = 1/2 and three points it is M/2. Here B₀ = 1/4 and B₁ = 3/2, and M is twice the spread."""
    discs = []

    def function(z):
        is_disc = z.rad() > 1e-9
        discs.extend([z] * is_disc)
        return acb(arb(0, spread), arb(0, spread)) if is_disc else 0.25 + 0.75 * (z - 5)

    assert resonance.has_one_zero(function, acb(5), arb(2), arb(4), 3) == is_proven
    assert discs[0].contains(acb(5, 4)) and discs[0].contains(acb(1))
    assert not resonance.has_one_zero(function, acb(5), arb(3), arb(2), 3)


def test_a_false_pole_is_refused():
    zone = zone_of("20*delta(r - 1)")
    pole = resonance._Pole(zone, resonance._pole_near(zone, 9, None))
    energy, width = pole.attempt(64).balls
    proof, k = resonance._Proof(zone, pole.k, 64, 8), pole.k
    assert (k * k).overlaps(acb(energy, -width / 2)) and proof.around(k).contains(
        k + abs(k.imag) * 2**-64 * acb(0, 0.99)
    )
    assert not proof.around((k * (1 + arb(2) ** -66)).mid()).is_finite()
    assert not proof.mismatch(2 * k).is_finite()


def test_what_a_tail_can_add_to_the_length_and_the_range(monkeypatch):
    zone = zone_of("1/r^8")
    assert is_about(low_energy._moment(zone, 2, mpq(2)), 1 / 160) and is_about(
        low_energy._moment(zone, 4, mpq(2)), 1 / 24
    )
    of_a, of_b = low_energy._drifts(zone, mpq(2), arb(-3, 1), arb(-7, 1))
    assert is_about(of_a.rad(), 16 / 160) and is_about(of_b.rad(), 2 * 4 * (1.5 + 1 / 6 + 2) / 24)
    assert of_a.mid() == of_b.mid() == low_energy._drifts(zone, mpq(2), arb(1), None)[0].mid() == 0
    assert [x.is_finite() for x in low_energy._drifts(zone, mpq(2), arb(31), arb(0))] == [True, False]
    assert [x.is_finite() for x in low_energy._drifts(zone, mpq(2), arb(32), arb(0))] == [False, False]
    assert [low_energy._drifts(zone, mpq(2), arb(4), arb(b))[1].is_finite() for b in (170, 172)] == [True, False]


@pytest.mark.parametrize("power", [2, 4])
def test_a_cut_that_is_too_near_still_holds_the_truth(monkeypatch, power):
    """The truth is the proven value from a far cut, which shares no bound that matters here."""
    zone = zone_of("-3*exp(-r)/2 + 30*step(1/2 - r)")
    (true,) = low_energy._attempt(zone, power, 40).balls
    monkeypatch.setattr(low_energy, "_cut_radius", lambda *_: (mpq(16), 40))
    (found,) = low_energy._attempt(zone, power, 40).balls
    assert found.contains(true) and 1000 * true.rad() < abs(found.mid() - true.mid()) and found.rad() < abs(true)


@pytest.mark.parametrize(
    ("potential", "least"),
    [("3/r^2", 3), ("-1/(4*r^2)", -0.25), ("step(1 - r)", 0), ("cos(r)", None), ("(cos(r) - 1)/(4*r^2)", None)],
)
def test_the_strength_of_a_tail(potential, least):
    found = count._least_strength(zone_of(f"({potential})*step(r - 1/2)"), mpq(256))
    assert found is None if least is None else is_about(found, least)


def test_infinitely_many_levels_need_a_proof():
    with pytest.raises(lx.LagexactError, match="infinitely many"):
        count._least_strength(zone_of("-0.2501*step(r - 1)/r^2"), mpq(256))
    assert count._least_strength(zone_of("cos(log(r))*step(r - 1) - 9*exp(cos(r))"), mpq(256)) is None
    texts = "r", "log(r)", "exp(r)", "-r", "-log(r)", "5", "5 - 1/r", "log(r)/r", "r*(1 + sin(r))"
    assert [count._confines(form_of(text)) for text in texts] == [True] * 3 + [False] * 6


@pytest.mark.parametrize(("strength", "least"), [(arb(3, 1), -1 / 4), (arb(0.25, 0.4375), 1 / 16)])
@pytest.mark.parametrize(("margin", "more"), [(0.001, 0), (-0.001, 1)])
def test_a_last_zero_is_ruled_out_by_comparison(monkeypatch, strength, least, margin, more):
    """At R = 4, u'/u must be at least (½ − ν)/4, for the least ν: 3/2, and then 1/4."""
    step, slope = count.TaylorStep(SimpleNamespace(high=mpq(4)), None), 2 * mpq(least + margin)
    monkeypatch.setattr(count, "PathBuilder", lambda *_, **__: SimpleNamespace(moves=lambda: [step]))
    monkeypatch.setattr(count, "shoot", lambda _, e, side, *__: Solution(mpq(2), slope * side, 5 + side + e))
    assert count._count_to(None, mpq(4), strength, 8) == (4, 6 + more)


def test_a_count_follows_the_solution_to_its_reach_and_no_farther():
    zone = zone_of("-30*step(1 - r)")
    assert count._count_to(zone.axis, mpq(8), arb(0), 24) == (2, 2)


def test_a_lowered_equation_bounds_its_own_potential_in_a_joint():
    """U is 0 or −1 before, and about 10⁶ after."""
    equation = axis_of("-laplacian - step(1 - r)", 0, 3).equation
    equation.interface(0, 16)
    lowered = equation.lowered(form_of("-10^6"))
    interface = lowered.interface(0, 16)
    assert lowered.potential == form_of("10^6 - step(1 - r)")
    assert interface.integral >= (10**6 - 1) * (interface.high - interface.low)


def test_the_effective_range_counts_what_lies_below_the_first_step(monkeypatch):
    """In a well of depth 1 and radius 1, u is sin r. The path starts at r = 1/2, with the true slope."""
    zone, (low, high) = zone_of("-step(1 - r)"), ends(arb(0.5).cot())
    monkeypatch.setattr(zone.axis.origin, "start", lambda *_: Start(mpq(1, 2), (low, high)))
    a = 1 - arb(1).tan()
    (found,) = low_energy._attempt(zone, 4, 40).balls
    assert found.contains(1 - 1 / a - 1 / (3 * a * a))
    monkeypatch.setattr(low_energy, "solution_along", lambda *_: [(acb(arb(3, 1)), acb(0))])
    monkeypatch.setattr(low_energy, "wave_spans", lambda *_: [])
    (found,) = low_energy._attempt(zone, 4, 40).balls  # Now u is at most 4 there, so ∫ u² is between 0 and 8.
    assert float(found.rad()) == pytest.approx(float(8 / (a * a)), rel=1e-6)


def test_the_drifts_widen_the_length_and_the_range(monkeypatch):
    """The same well. With no drift, r_e is 2b/a²."""
    zone, a = zone_of("-step(1 - r)"), 1 - arb(1).tan()
    b = a * a * (1 - 1 / a - 1 / (3 * a * a)) / 2
    monkeypatch.setattr(low_energy, "_drifts", lambda *_: (arb(1), arb(5)))
    (length,), (reach,) = (low_energy._attempt(zone, power, 40).balls for power in (2, 4))
    assert [float(length), float(reach)] == pytest.approx([float(a + 1), float(2 * (b + 5) / (a + 1) ** 2)])


def test_the_leading_powers_of_a_series_in_a_root():
    field = FarField(form_of("3*r^(3/2)/(1 + r^(3/2)) + 2/(r + sqrt(r))"))
    assert field.series == form_of("3 + 2/r") and field.rest_beyond(mpq(256)).rates == (0, 0, mpq(-3, 2))


def test_a_threshold_needs_a_rest_that_fades():
    zone_of("1/sqrt(r)").require_threshold()
    for potential in ("cos(r)", "log(r + 2)", "exp(exp(r))"):
        with pytest.raises(lx.LagexactError, match="knows no threshold"):
            zone_of(potential).require_threshold()

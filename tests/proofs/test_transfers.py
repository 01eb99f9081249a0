"""Carrying a solution in balls: each step holds the truth at so low a precision that its error bound matters."""

import itertools
from types import SimpleNamespace

import pytest
from flint import acb, acb_mat, acb_poly, arb
from gmpy2 import mpq

from lagexact.numbers.balls import ball, precision
from lagexact.shooting.counting import zeros
from lagexact.shooting.counting.zeros import PhaseRounding, Solution
from lagexact.shooting.problem.axis import axis_of
from lagexact.shooting.problem.equation import Interface
from lagexact.shooting.problem.path import TaylorStep
from lagexact.shooting.problem.sectors import TaylorPolynomial, WorkBudget
from lagexact.shooting.propagation import accuracy, scaled_solution, spans, transfer
from lagexact.shooting.propagation.propagator import Propagator, PropagatorOptions, high_end
from lagexact.shooting.propagation.transfer import Approximation, Transfer

from helpers import value_of

DIRECTIONS = acb(1), acb(-1), acb(0, 1), acb(0, -1)


@pytest.fixture(autouse=True)
def precise():
    with precision(128):
        yield


def is_about(x, expected):
    return float(x) == pytest.approx(float(expected), rel=1e-6)


def constant_matrix(q, h):
    """The transfer across a width h for u'' = q u."""
    k = acb(q).sqrt()
    return acb_mat([[(k * h).cosh(), (k * h).sinh() / k], [k * (k * h).sinh(), (k * h).cosh()]])


def test_a_ball_around_zero():
    assert arb(0, arb(2, 1)).contains(3)  # Many bounds rely on this of python-flint.
    assert all(transfer.around_zero(arb(2, 1), False).contains(3 * z) for z in DIRECTIONS)
    assert transfer.around_zero(arb(3), True).imag.is_zero() and transfer.around_zero(arb(3), True).contains(acb(-3))
    assert not transfer.around_zero(arb("nan"), True).is_finite()
    assert is_about(transfer.largest_value(acb_poly([1, -2, 3])), 6)


def test_the_error_of_any_polynomial():
    """The defect of 1 + s² is 2 − (2 + s)(1 + s²), which is at most 4, and the error of Q adds 2 × 1/2."""
    found = transfer._approximation(acb_poly([1, 0, 1]), acb_poly([2, 1]), arb(0.5))
    assert is_about(found.error, 5 * arb(3.5).sqrt().cosh())


@pytest.mark.parametrize("error", [0, 300])
@pytest.mark.parametrize("imaginary", [None, (-512, 0), (256, 300)])
@pytest.mark.parametrize("energy", [acb(0), acb(arb(1, 0.2)), acb(-1, arb(0.5, 0.2))])
def test_a_step_holds_every_potential_and_energy_that_it_stands_for(error, imaginary, energy):
    step = TaylorStep(
        SimpleNamespace(low=mpq(1), high=mpq(3), width=mpq(2)),
        TaylorPolynomial([1024], error, 10),
        imaginary and TaylorPolynomial([imaginary[0]], imaginary[1], 10),
    )
    found, (middle, spread) = transfer.transfer(step, energy, False, WorkBudget()), imaginary or (0, 0)
    for x, y, z in itertools.product((-1, 1), repeat=3):
        e = energy.mid() + z * acb(energy.real.rad(), energy.imag.rad())
        assert found.matrix.contains(constant_matrix(acb(1024 + x * error, middle + y * spread) / 4096 - e, 2))
    assert found[:2] == (1, 3) and (found.matrix[0, 0].rad() < 0.5 or error or spread or not energy.is_exact())


def test_the_errors_of_both_parts_of_a_potential_count(monkeypatch):
    errors = []
    monkeypatch.setattr(
        transfer, "_approximation", lambda a, _, error: errors.append(error) or Approximation(a, arb(0))
    )
    sector = SimpleNamespace(low=mpq(0), high=mpq(1), width=mpq(1))
    for imaginary in (None, TaylorPolynomial([0], 5, 4)):
        transfer.transfer(TaylorStep(sector, TaylorPolynomial([0], 3, 4), imaginary), acb(0), False, WorkBudget())
    assert [16 * float(error) for error in errors] == [3, 3, 8, 8]


@pytest.mark.parametrize("kick", [None, acb(7, -2)])
def test_a_joint_allows_for_any_potential_inside_it(kick):
    found = transfer.transfer(
        Interface(mpq(1), mpq(101, 100), mpq(1, 100), kick), acb(0, arb(-2, 1)), False, WorkBudget()
    )
    size = arb(0.04).expm1()
    assert all(map(is_about, (x.imag.rad() for x in found.one_side.entries()), (size, size / 2, size * 2, size)))
    for turn in DIRECTIONS:
        half = constant_matrix(turn + acb(0, 3), arb(0.005))
        assert found.one_side.contains(half) and found.matrix.contains(half * acb_mat([[1, 0], [kick or 0, 1]]) * half)


def test_each_side_of_a_kick_counts(monkeypatch):
    monkeypatch.setattr(transfer, "_interface_matrix", lambda *_: acb_mat([[1, 2], [0, 1]]))
    found = [transfer.transfer(Interface(1, 2, 0, kick), acb(0), True, WorkBudget()).matrix for kick in (None, acb(3))]
    assert found == [acb_mat([[1, 2], [0, 1]]), acb_mat([[7, 16], [3, 7]])]


@pytest.mark.parametrize("rounding", PhaseRounding)
def test_a_kick_is_rounded_to_the_safe_side(monkeypatch, rounding):
    monkeypatch.setattr(zeros, "_across_interface", lambda before, *_: before._replace(zeros=before.zeros + 1))
    interface = Interface(1, 2, 0, acb(arb(5, 1)))
    value, slope, count = zeros.shoot([zeros.Start(1, (3, 3)), interface], 0, rounding, 9, WorkBudget())
    assert (value, count) == (1, 2) and is_about(slope, 8 - rounding)
    assert is_about(zeros._across_kick(Solution(mpq(2), mpq(1), 0), interface, 0, rounding).slope, 11 - 2 * rounding)


def test_the_first_rays_hold_their_discs():
    disc = scaled_solution.solution_with_slopes(arb(2), arb(6, 0.5), arb(1), False)
    assert all(disc.vector()[0] == 1 and disc.vector()[1].contains(4.25 + 2.25 * z) for z in DIRECTIONS)
    assert scaled_solution.solution_with_slopes(arb(2, 0.5), arb(6), arb(1), True).vector()[1].contains(acb(1.5))
    for rate, slope in itertools.product((3, -3), (acb(0), acb(1e9), acb(0, 3), acb(2, -50), acb(1))):
        scaled, slope = scaled_solution.solution_in_barrier(arb(rate), False), slope * rate
        epsilon = (slope - rate) / (slope + rate)
        value, own = scaled._replace(spread=epsilon).vector()
        assert (
            (own / value).overlaps(slope) and scaled.spread.overlaps(epsilon) and is_about(scaled.spread.real.rad(), 1)
        )


@pytest.mark.parametrize("is_inward", [False, True])
@pytest.mark.parametrize("q", [-8, 4, acb(-3, 2)])
def test_a_solution_stays_inside_its_rays_and_they_stay_narrow(q, is_inward):
    matrix = constant_matrix(q, 1) + acb_mat([[arb(0, 1e-9)] * 2] * 2)
    step = Transfer(mpq(0), mpq(1), matrix, (None, None))
    found = scaled_solution.propagated_solutions(
        scaled_solution.solution_with_slopes(arb(0.99), arb(1.01), arb(1), False), [step] * 60, is_inward
    )
    for start in (0.9901, 1.0099):
        true = [constant_matrix(q, -n if is_inward else n) * acb_mat([[1], [start]]) for n in range(61)]
        factor = true[-1][0, 0] / found[-1].vector()[0]
        for (value, slope), own in zip(scaled_solution.solution_along(found, factor), true):
            assert value.overlaps(own[0, 0]) and slope.overlaps(own[1, 0])
            assert value.rad() < abs(own[0, 0]) + abs(own[1, 0])
    assert found[-1].blur < -3


def test_a_scaled_solution_is_exact_whatever_its_new_axes(monkeypatch):
    monkeypatch.setattr(scaled_solution, "_new_axes", lambda *_: acb_mat([[2, -1], [7, 4]]))
    scaled = scaled_solution.ScaledSolution(acb_mat([[1, 2], [3, 5]]), acb(0.25), arb(1))
    after = scaled_solution._advanced(scaled, acb_mat([[2, 1], [1, 1]]), arb(3))
    assert all((x * after.growth).overlaps(acb(y)) for x, y in zip(after.vector(), (7.25, 5.75)))
    assert after.growth.rad() < 1e-30
    assert scaled_solution.solution_along([scaled, after], after.growth)[0][0].overlaps(acb(1.5))


def test_the_span_of_a_step_holds_each_solution_that_it_stands_for():
    solutions = Approximation(acb_poly([1, 0, 3]), arb(0.25)), Approximation(acb_poly([0, 1]), arb(0.5))
    step = Transfer(mpq(1), mpq(3), None, solutions)
    (span,) = spans.wave_spans([step], [(acb(arb(-2, 0.5)), acb(arb(1, 0.25)))])
    error = 2.5 * 0.25 + 0.5 * 6 + 2.5 * 0.5 + 0.5 * 1
    assert is_about(span.error, error) and is_about(span.slope_error, error / 2) and span[:2] == (1, 3)
    value, slope = span.at(arb(2))
    assert all(map(is_about, (value.mid(), value.rad(), slope.mid(), slope.rad()), (-2.5, error, -2, error / 2)))
    assert is_about(span.largest(), 10 + error) and is_about(span._replace(error=arb(2, 1)).largest(), 13)
    plain = spans.WaveSpan(mpq(1), mpq(4), acb_poly([0, 1]), arb(0.5), arb(0))
    assert is_about(plain.square_integral().mid(), 1) and is_about(plain.square_integral().rad(), 3 * 2 * 1.5 * 0.5)


def test_the_span_of_a_joint_holds_both_sides_of_its_kick():
    interface = Transfer(mpq(1), mpq(2), acb_mat([[1, 1], [5, 1]]), one_side=acb_mat([[1, 0], [0, 1]]))
    value, slope = spans.wave_spans([interface], [(acb(2), acb(3))])[0].at(arb(1.5))
    assert all(map(is_about, (value.lower(), value.upper(), slope.lower(), slope.upper()), (2, 5, 3, 13)))


@pytest.mark.parametrize("innermost", [None, mpq(1, 64)])
def test_a_course_leaps_only_through_a_barrier(innermost):
    """For U = g²/r⁴ and e = 0, the solution is r exp(−g/r). Here g = 2 + i."""
    axis = axis_of("-laplacian + (3 + 4*i)/r^4", 0, 3, is_scattering=True)
    propagator = Propagator(axis, acb(0), 8, WorkBudget(), PropagatorOptions(mpq(4), innermost, deeper=900))
    moves = propagator.moves_to(mpq(2))
    nodes = [(own.low, own.high) for own in [*propagator.skipped, *(move.sector for move in moves)]]
    assert propagator.skipped and [low for low, _ in nodes] == [propagator.start.r, *(high for _, high in nodes[:-1])]
    assert propagator.first_radius == moves[0].sector.low < (innermost or 1) and high_end(moves[-2]) < 2 <= high_end(
        moves[-1]
    )
    value, slope = propagator.last_vector(moves, acb(0))
    assert (slope / value).contains(0.5 + acb(2, 1) / 4) and (slope / value).rad() < 0.01


def test_a_course_stops_its_leap_for_the_highest_energy():
    axis = axis_of("-laplacian + 10^6/(1 + 9*r)", 0, 3)
    propagator = Propagator(axis, acb(arb(0, 2 * 10**5)), 8, WorkBudget())
    assert value_of("10^6/(1 + 9*r)", ball(propagator.skipped[-1].high)) > 2 * 10**5 and propagator.is_real
    assert not Propagator(axis_of("-laplacian + i*exp(-r)", 0, 3, is_scattering=True), acb(1), 8, WorkBudget()).is_real
    assert propagator.first_solution().axes[0, 1] == -1 and not Propagator(axis, acb(1, 1), 8, WorkBudget()).is_real
    with pytest.raises(AssertionError):
        propagator.transfers([], acb(10**6))


def test_a_course_starts_for_the_size_of_a_complex_energy(monkeypatch):
    axis, sizes = axis_of("-laplacian + 10^6*step(1 - r)", 0, 3), []
    start = axis.origin.start
    monkeypatch.setattr(
        axis.origin, "start", lambda e, bits: sizes.append(e) or start(e, bits)._replace(slopes=(-1, 1))
    )
    propagator = Propagator(axis, acb(3, arb(-3, 1)), 8, WorkBudget())
    assert (
        float(sizes[0]) == pytest.approx(5, rel=0.05)
        and sizes[0] >= 5
        and not propagator.skipped
        and propagator.first_solution().vector()[1].contains(acb(0, 1))
    )


def test_a_course_in_a_wall_starts_from_its_half_plane():
    propagator = Propagator(axis_of("-laplacian + 1/r^3", 0, 3), acb(1), 8, WorkBudget())
    propagator.skipped = []
    assert propagator.first_solution().axes[0, 1] == -1


def test_an_optical_potential_counts_at_the_origin_and_in_a_joint():
    real, both = (
        axis_of(f"-laplacian + (3 + {text}/sqrt(r))*step(1 - r)", 0, 3, is_scattering=True) for text in ("0", "90*i")
    )
    r = arb(2) ** -both.origin.octave
    assert both.origin.delta == mpq(3, 2) and both.origin.size * r**-0.5 > 3 + 90 / r.sqrt() * 0.999
    first, second = (axis.equation.interface(0, 30) for axis in (real, both))
    assert is_about(second.integral / (second.high - second.low), 31 * first.integral / (first.high - first.low))


@pytest.mark.parametrize(("low", "high", "is_wider"), [(1000, 1009, False), (-1009, -1000, False), (1000, 1011, True)])
def test_a_wide_number_says_so(low, high, is_wider):
    found = accuracy.proven_number(arb(low).union(arb(high)), 2)
    assert found.is_wider == is_wider and found.value.ball(64).contains(arb(low).union(arb(high)))
    assert accuracy.proven_number(arb(0, 1e-99), 2).is_wider and not accuracy.proven_number(arb(0), 2).is_wider

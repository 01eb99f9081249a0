"""The proof does not lean on the search: a count must be on the safe side at any energy and any precision."""

import itertools
import math
from types import SimpleNamespace

import numpy as np
import pytest
from flint import arb
from gmpy2 import mpq

import lagexact as lx
from lagexact.numbers.balls import ball, precision
from lagexact.shooting import states
from lagexact.shooting.counting import stepping, zeros
from lagexact.shooting.counting.search import Bracket, LevelSearch, NoLevelError
from lagexact.shooting.counting.windows import Window
from lagexact.shooting.counting.zeros import PhaseRounding, Solution, shoot
from lagexact.shooting.problem.axis import Axis
from lagexact.shooting.problem.equation import Equation, Interface
from lagexact.shooting.problem.origin import Start
from lagexact.shooting.problem.path import STEEPEST, BarrierCrossing, TaylorStep, path
from lagexact.shooting.problem.sectors import TaylorPolynomial, WorkBudget

from helpers import form_of

UP, DOWN = PhaseRounding.UP, PhaseRounding.DOWN


@pytest.mark.parametrize(
    ("hamiltonian", "level", "index"),
    [
        ("-laplacian - 2/r", mpq(-1, 9), 2),
        ("-laplacian + r^2", mpq(23), 5),
        ("-laplacian - 20/cosh(r)^2", mpq(-1), 1),
        ("-laplacian + step(r - 1)*r^2 + step(1 - r)*(r^2 + sin(r)^2 + cos(r)^2 - 1)", mpq(7), 1),
        ("-laplacian + r^2 - 5/(4*r^2) + 1/r^6", mpq(4), 0),
    ],
)
def test_each_rounding_errs_to_its_own_side(hamiltonian, level, index):
    axis = Axis(Equation(form_of(hamiltonian), 0))

    def count(energy, rounding):
        with precision(400):
            return shoot(path(axis, energy, energy, 12, WorkBudget()), energy, rounding, 99, WorkBudget()).zeros

    tiny, clear = mpq(1, 2**200), mpq(1, 64)
    assert count(level - tiny, PhaseRounding.DOWN) == count(level - clear, PhaseRounding.UP) == index
    assert count(level + tiny, PhaseRounding.UP) == count(level + clear, PhaseRounding.DOWN) == index + 1


def angle(solution):
    return solution.zeros * math.pi + math.atan2(solution.value, solution.slope)


@pytest.mark.parametrize("rounding", PhaseRounding)
def test_a_turn_passes_every_vector_within_the_error(rounding):
    for u, w, error in itertools.product(
        (0, 1, -1000, 999), (3, -1000, 1023), (mpq(1, 4001), mpq(1, 8191), mpq(1, 8192))
    ):
        x, y = zeros._turned(mpq(u), mpq(w), error / 4, rounding)
        for du, dw in itertools.product((-error / 4, error / 4), repeat=2):
            assert rounding * (x * (w + dw) - y * (u + du)) > 0
        assert abs(x * w - y * u) / (u * u + w * w) < 2 * error / max(abs(u), abs(w)) and x * u + y * w == u * u + w * w


def test_a_large_turn_is_refused():
    assert zeros._turned(mpq(0), mpq(1), mpq(1, 4096), UP) == (mpq(1, 1024), 1)
    with pytest.raises(lx.LagexactError, match="too singular"):
        zeros._turned(mpq(0), mpq(1), mpq(1, 2048), UP)


def test_a_zero_counts_once_it_is_reached():
    half = mpq(1, 2)
    given = [(half, -half), (0, -half), (-half, -half), (-half, half), (0, half)]
    assert [zeros._counted(*x, 5).zeros for x in given] == [5, 6, 6, 6, 5]
    assert zeros._counted(-half, mpq(3), 0) == (half, -3, 1)


@pytest.mark.parametrize(
    ("q", "u", "w", "bits"),
    [
        ([-900, 70, -31, 5], 5000, -3000, 8),
        ([17, -3, 2, 9, -4, 7, 1, 3, -8, 5, 2, 2], -(10**9), 10**8, 2),
        ([0], 3, 4, 8),
    ],
)
def test_the_defect_of_a_power_series(q, u, w, bits):
    a, bound = stepping._power_series(q, u, w, bits)
    count = len(a)
    second = [(n + 1) * (n + 2) * c << bits for n, c in enumerate(a[2:])]
    product, sizes = (
        np.convolve(np.array(x, object), np.array(y, object)) for x, y in ((q, a), (np.abs(q), np.abs(a)))
    )
    defect = sum(abs(x - y) for x, y in itertools.zip_longest(second, product, fillvalue=0))
    assert a[:2] == [u, w] and defect <= bound << bits
    assert bound == (sum(sizes[count - 2 :]) >> bits) + count**3 // 3 + count  # Term n is rounded by (n + 1)(n + 2).


def constant_step(height, error, width=1, bits=40):
    """h² U is known only to be within `error` of `height`."""
    taylor = TaylorPolynomial([int(height * 2**bits)], int(error * 2**bits), bits)
    return TaylorStep(SimpleNamespace(width=mpq(width)), taylor)


@pytest.mark.parametrize(("height", "slope"), [(8, 0), (8, -3), (-8, 1), (-8, -50), (1, -4)])
def test_a_step_allows_for_the_error_of_its_potential(height, slope):
    before, step = Solution(mpq(3), mpq(3 * slope, 2), 0), constant_step(height + 1, 1e-6, 2)
    low, high = (angle(zeros._across_step(before, step, mpq(1, 4), rounding, WorkBudget())) for rounding in (DOWN, UP))
    for true_height in (height - 0.99e-6, height + 0.99e-6):
        k = np.emath.sqrt(true_height)
        u, w = (np.cosh(k) + slope * np.sinh(k) / k).real, (k * np.sinh(k) + slope * np.cosh(k)).real / 2
        assert low < math.atan2(u, w) % (2 * math.pi) < high < low + 0.01


def test_the_error_of_a_step_is_gronwalls(monkeypatch):
    """The defect counts the series, the potential and its constant term; the start is rounded by 1 in each part."""
    monkeypatch.setattr(stepping, "_power_series", lambda *_: ([2**45, -(2**44)], 1000))
    monkeypatch.setattr(zeros, "_turned", lambda u, w, error, _: (errors.append(error) or u, w))
    errors = []
    zeros._across_step(Solution(mpq(1), mpq(0), 0), constant_step(0, 6 * 2**-40), mpq(0), UP, WorkBudget())
    growth = math.ceil(math.sinh(math.sqrt(STEEPEST)) / math.sqrt(STEEPEST))
    assert errors == [growth * (1000 + 7 * 48 + 1 + 2 * STEEPEST) + 2] and int(math.pi**2) == STEEPEST


@pytest.mark.parametrize(("u", "slope"), [(1, 0), (1, 3), (1, -(10**5)), (mpq(1, 10**9), -1), (0, 1)])
@pytest.mark.parametrize(("integral", "energy"), [(mpq(1, 10**5), 0), (mpq(1, 10**9), -100), (mpq(1, 10**9), 100)])
def test_a_joint_allows_for_any_potential_inside_it(u, slope, integral, energy):
    """The extremes are a delta function of either sign, at either end."""
    width, before = mpq(1, 10**6), Solution(mpq(u), mpq(slope), 2)
    low, high = (
        zeros._across_interface(before, Interface(1, 1 + width, integral), mpq(energy), rounding)
        for rounding in (DOWN, UP)
    )
    for kick in (integral + width * abs(energy), -integral - width * abs(energy)):
        for x, y in (
            (u + width * (slope + kick * u), slope + kick * u),
            (u + width * slope, slope + kick * (u + width * slope)),
        ):
            assert angle(low) <= 2 * math.pi + math.atan2(x, y) % (2 * math.pi) <= angle(high)
    assert min(low.value, high.value) >= 0 and low.zeros >= 2


def test_the_error_of_a_joint(monkeypatch):
    monkeypatch.setattr(zeros, "_turned", lambda u, w, error, _: (errors.append(error) or u, w))
    errors, width = [], mpq(1, 2**20)
    for u, slope in ((5, 1), (1, -80)):
        assert zeros._across_interface(
            Solution(mpq(u), mpq(slope), 0), Interface(1, 1 + width, 200 * width), mpq(-56), UP
        ) == (
            u,
            slope,
            0,
        )
    assert errors == [5 * 2 * (16 * width + 256 * width / 16)] * 2


def test_a_barrier_and_a_start_take_the_extreme_directions():
    falling, level, rising, at_zero = (Solution(mpq(u), mpq(w, 2), 3) for u, w in ((2, -1), (2, 0), (2, 1), (0, 4)))
    for before in (falling, level, rising, at_zero):
        assert zeros._across_barrier(before, BarrierCrossing(False), UP) == (2, 0, 3 + (before is falling))
        assert zeros._across_barrier(before, BarrierCrossing(False), DOWN) == (0, 2, 3)
    assert (
        zeros._across_barrier(falling, BarrierCrossing(True), DOWN) == falling
        and zeros._across_barrier(falling, BarrierCrossing(True), UP).zeros == 4
    )
    assert [zeros._started(Start(1, (2, 3)), rounding) for rounding in (UP, DOWN)] == [(1, 2, 0), (1, 3, 0)]
    assert [zeros._started(Start(1, None), rounding) for rounding in (UP, DOWN)] == [(1, 0, 0), (0, 1, 0)]


def test_every_move_is_made_until_there_are_too_many_zeros():
    moves = [
        Start(1, (-1, -1)),
        Interface(0, mpq(1, 10**6), mpq(1, 10**6)),
        BarrierCrossing(False),
        *[constant_step(-8, 0)] * 9,
    ]
    assert [shoot(moves, mpq(0), UP, most, WorkBudget()).zeros for most in (0, 3, 99)] == [1, 4, 9]
    assert shoot(moves[:2], mpq(0), UP, 9, WorkBudget()).slope < -1


def vague_search(level, blur):
    """Its counts are on the safe side by `blur`, and the threshold is 0."""
    search = LevelSearch(SimpleNamespace(equation=SimpleNamespace(threshold=mpq(0), has_limit=True)), 2)
    search._path = lambda energy, _: [TaylorStep(SimpleNamespace(high=1), None)]
    return search, lambda _, energy, rounding, *__: Solution(1, 1, 2 + (energy + rounding * blur > level))


@pytest.mark.parametrize("guess", [-6, mpq(-501, 100), -5, mpq(-499, 100)])
def test_a_bracket_is_proven_whatever_the_guess(monkeypatch, guess):
    search, count = vague_search(-5, mpq(1, 100))
    monkeypatch.setattr("lagexact.shooting.counting.search.shoot", count)
    low, high, *_ = search._proven(mpq(guess), mpq(1, 1024), 48)
    assert low <= -5 - mpq(1, 100) and -5 + mpq(1, 100) < high < 0


@pytest.mark.parametrize(
    ("energy", "bits", "is_shared"),
    [(2, 64, True), (4, 64, True), (mpq(199, 100), 64, False), (mpq(401, 100), 64, False), (3, 80, False)],
)
def test_the_path_of_a_window_serves_no_energy_outside_it(energy, bits, is_shared):
    search = LevelSearch(Axis(Equation(form_of("-laplacian + r^2"), 0)), 0)
    with precision(256):
        search._window = window = Window(list(path(search.axis, mpq(2), mpq(4), 64, WorkBudget())), mpq(2), mpq(4), 64)
    assert (search._path(mpq(energy), bits) is window.moves) == is_shared


@pytest.mark.parametrize("wrong", [mpq(5, 2), mpq(3) + mpq(1, 10**11), mpq(7)])
def test_a_wrong_guess_in_floats_changes_no_digit(monkeypatch, wrong):
    monkeypatch.setattr(Window, "polished", lambda *_: wrong)
    assert lx.bound_states("-laplacian + r^2", digits=20)[0].value.decimal(20) == "3." + "0" * 19


def test_a_bracket_needs_both_counts(monkeypatch):
    search, count = vague_search(-5, mpq(1, 100))
    monkeypatch.setattr("lagexact.shooting.counting.search.shoot", count)
    assert search._coarse().low < -5 < search._coarse().high
    search._is_below = lambda *_: False
    with pytest.raises(lx.LagexactError, match="cannot prove"):
        search._coarse()


@pytest.mark.parametrize(
    ("level", "error"), [(mpq(-1, 1000), lx.LagexactError), (mpq(1, 1000), lx.LagexactError), (1, NoLevelError)]
)
def test_a_level_is_neither_claimed_nor_denied_without_a_count(monkeypatch, level, error):
    search, count = vague_search(level, mpq(1, 100))
    monkeypatch.setattr("lagexact.shooting.counting.search.shoot", count)
    with pytest.raises(error) as caught:
        search._coarse()
    assert error is not NoLevelError or -(mpq(2) ** -200) < caught.value.ceiling < 0
    with pytest.raises(lx.LagexactError, match="cannot prove"):
        search._proven(mpq(-1), mpq(1, 8), 48)


@pytest.mark.parametrize(
    ("low", "high", "is_wider"), [(1000, 1009, False), (-1009, -1000, False), (1000, 1011, True), (0, 0, True)]
)
def test_a_level_is_scaled_outward(monkeypatch, low, high, is_wider):
    monkeypatch.setattr(LevelSearch, "bracket", lambda *_: Bracket(mpq(low), mpq(high), 1, 1))
    with precision(20):
        level = states._level(Axis(Equation(form_of("-pi*laplacian + r"), 0)), 0, 2)
    with precision(200):
        assert level.value.ball(64).contains(arb.pi() * low) and level.value.ball(64).contains(arb.pi() * high)
        assert level.is_wider_than_asked == is_wider and level.value.ball(64).rad() < ball(mpq(high - low)) * 1.6 + 0.1

"""The search in floats: that it finds the levels, and that they are those of the search in integers."""

from fractions import Fraction

import pytest

import lagexact as lx
from lagexact.shooting.counting.search import LevelSearch

PRYCE_41 = "-laplacian - 50*f*(1 - 5/3*(1 - f)) where f = 1/(1 + exp((r - 7)/0.6))"


@pytest.fixture
def only_in_floats(monkeypatch):
    monkeypatch.setattr(LevelSearch, "_coarse", lambda _: pytest.fail("the search in floats gave up"))


@pytest.mark.parametrize("digits", [5, 13, 30, 60])
@pytest.mark.parametrize(
    ("hamiltonian", "l", "level"),
    [
        ("-laplacian/2 - 1/r", 0, lambda n: Fraction(-1, 2 * (n + 1) ** 2)),
        ("-laplacian/2 - 1/r", 12, lambda n: Fraction(-1, 2 * (n + 13) ** 2)),
        ("-laplacian + r^2", 1, lambda n: Fraction(4 * n + 5)),
        ("-laplacian - 90/cosh(r)^2 + 100", 0, lambda n: Fraction(100 - (8 - 2 * n) ** 2)),
    ],
)
@pytest.mark.sampled
def test_levels_in_closed_form_are_found_in_floats(only_in_floats, hamiltonian, l, level, digits):
    found = lx.bound_states(hamiltonian, l, levels=3 if digits < 60 else 1, digits=digits)
    assert [x.value.decimal(digits) for x in found] == [lx.Exact(level(x.index)).decimal(digits) for x in found]


@pytest.mark.parametrize(
    "hamiltonian",
    [
        PRYCE_41,
        "-laplacian + r^2 + 3*delta(r - 1)",
        "-laplacian - 60*step(2 - r)",
        "-laplacian + 400*(r^-12 - 2*r^-6)",
        "-laplacian + 30*(r - 2)^2*(r - 7)^2 + r",
    ],
)
@pytest.mark.sampled
def test_both_searches_give_the_same_levels(monkeypatch, hamiltonian):
    with monkeypatch.context() as patch:
        patch.setattr(LevelSearch, "_coarse", lambda _: pytest.fail("the search in floats gave up"))
        quick = lx.bound_states(hamiltonian, levels=3, digits=13)
    monkeypatch.setattr(LevelSearch, "_in_window", lambda *_: None)
    slow = lx.bound_states(hamiltonian, levels=3, digits=13)
    assert [x.value.decimal(13) for x in quick] == [x.value.decimal(13) for x in slow]


@pytest.mark.parametrize("constant", [10**6, 10**20, -3, Fraction(-3) + Fraction(1, 10**25)])
@pytest.mark.sampled
def test_a_level_that_floats_cannot_resolve_is_still_found(constant, recwarn):
    level = lx.bound_states(f"-laplacian + r^2 + ({constant})", digits=8)[0].value
    assert abs(level - (3 + constant)) * 10**8 <= max(abs(3 + constant), Fraction(1, 10**20))

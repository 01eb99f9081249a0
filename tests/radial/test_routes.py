"""The three routes agree with each other, and with term-by-term integration."""

from fractions import Fraction
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lagexact as lx
from lagexact.algebra import table_element
from lagexact.operators.grammar import parse
from lagexact.operators.setting import Setting
from lagexact.paper.ladder import ladder_element
from lagexact.paper.tables import TABLES
from lagexact.quantities.routes.of_value import follow
from lagexact.radial.problem import radial_problem

import oracle
from helpers import radial_routes

states = st.tuples(st.integers(0, 7), st.integers(0, 4))
lengths = st.fractions(Fraction(1, 4), 4, max_denominator=7)
terms = st.lists(st.tuples(st.integers(-3, 3), st.integers(-5, 4), st.integers(0, 3)), min_size=1, max_size=3)
bases = st.sampled_from(["laguerre", "sturmian", "coulomb"])
ENTRIES = [(name, delta) for delta, table in enumerate(TABLES) for name in table]


def square_or_none(compute):
    try:
        return compute().signed_square()
    except lx.DivergentError:
        return None


def by_ladder(text, bra, ket, b=1):
    problem = radial_problem(parse(text), Setting(b), bra[1], ket[1])
    return ladder_element(problem.form(problem.ket), bra[0], problem.bra, ket[0], problem.ket)


@settings(max_examples=300)
@given(terms, states, states, lengths)
def test_both_exact_routes(terms, bra, ket, b):
    expected, text = oracle.signed_square(terms, bra, ket, b), oracle.text(terms)
    assert square_or_none(lambda: lx.element(text, bra, ket, b=b)) == expected
    assert square_or_none(lambda: by_ladder(text, bra, ket, b)) == expected


@settings(max_examples=200)
@given(terms, states, states, lengths, st.none() | lengths, bases, bases, st.sampled_from([0, Fraction(1, 3), 2]))
def test_two_lengths_exponentials_and_related_bases(terms, bra, ket, b, b_bra, basis, basis_bra, mu):
    options = {"b": b, "b_bra": b_bra, "basis": basis, "basis_bra": basis_bra}
    text = f"exp(-({mu}) r) ({oracle.text(terms)})"
    assert square_or_none(lambda: lx.element(text, bra, ket, **options)) == oracle.signed_square(
        terms, bra, ket, mu=mu, **options
    )


@settings(max_examples=12)
@given(terms, states, states, lengths)
def test_quadrature_to_fifty_digits(terms, bra, ket, b):
    problem = radial_problem(parse(oracle.text(terms)), Setting(b), bra[1], ket[1])
    value = None if oracle.signed_square(terms, bra, ket) is None else problem.element(bra[0], ket[0])
    *_, quadrature = radial_routes(parse(oracle.text(terms)), Setting(b), bra, ket, 50)
    assert follow(quadrature, value, 50).agrees


def test_every_route_can_disagree():
    routes = list(radial_routes(parse("1/r"), Setting(), (1, 0), (0, 0), 50))
    for wrong in (lx.element("1/r", (1, 0), (0, 0)) * (1 + Fraction(1, 10**48)), lx.Exact(0), None):
        assert [follow(route, wrong, 50).agrees for route in routes] == [False] * 3


@pytest.mark.parametrize(("name", "delta"), ENTRIES)
@pytest.mark.sampled
def test_the_tables_in_both_directions(name, delta):
    assert len(ENTRIES) == 17
    for l, p, n in product((0, 2), range(6), range(6)):
        for bra, ket in (((p, l), (n, l + delta)), ((p, l + delta), (n, l))):
            assert table_element(name, bra, ket).signed_square() == oracle.signed_square(oracle.TERMS[name], bra, ket)
    for l, (p, n) in product((0, 1000), [(10**6, 10**6), (10**6 + 1, 10**6), (7, 10**6)]):
        assert lx.element(name, (p, l), (n, l + delta)) == table_element(name, (p, l), (n, l + delta))


def test_extreme_powers():
    assert lx.element("r^100", (10**6, 1000), (10**6 - 7, 999)) == by_ladder("r^100", (10**6, 1000), (10**6 - 7, 999))
    assert lx.element("r^-100", (9, 60), (4, 50)).signed_square() == oracle.signed_square(
        [(1, -100, 0)], (9, 60), (4, 50)
    )


def test_singular_terms_may_cancel():
    terms = [(1, -2, 1), (-1, -3, 0)]
    assert lx.element("r^-2 (d/dr - 1/r)", (3, 0), (2, 0)).signed_square() == oracle.signed_square(
        terms, (3, 0), (2, 0)
    )
    assert lx.element("r^-2 (d/dr - 1/r)", (20_000, 0), (19_999, 0)) == by_ladder(
        "r^-2 (d/dr - 1/r)", (20_000, 0), (19_999, 0)
    )


def test_cancellation_in_one_state_only():
    """S_1 = r (1 − 5r/3 + …), so the last term cancels the pole for n = 1 alone."""
    terms = [(1, -3, 1), (-1, -4, 0), (Fraction(5, 3), -3, 0)]
    expected = oracle.signed_square(terms, (2, 0), (1, 0))
    assert expected and lx.element(oracle.text(terms), (2, 0), (1, 0)).signed_square() == expected
    with pytest.raises(lx.DivergentError):
        lx.element(oracle.text(terms), (2, 0), (2, 0))


def test_divergence_names_the_states_and_the_power():
    with pytest.raises(lx.DivergentError, match=r"\(1000000, 0\).*\(2, 0\).*r\^-3"):
        lx.element("r + 1/r^3", (10**6, 0), (2, 0))
    with pytest.raises(lx.DivergentError, match="outgrows"):
        lx.element("exp(2 r)", (0, 0), (0, 0))
    with pytest.raises(lx.DivergentError):
        lx.matrix("1/r^3", 4)


@pytest.mark.parametrize(
    "options",
    [
        {"b": 0},
        {"b": "-1/2"},
        {"b": float("nan")},
        {"b": "1e-50"},
        {"b_bra": "r"},
        {"b": [1], "ket": (0, 1)},
        {"basis": "hermite"},
        {"bra": (-1, 0)},
        {"bra": (0.5, 0)},
        {"bra": (True, 0)},
        {"bra": "10"},
        {"bra": (10**5000, 0)},
        {"ket": (0, -1.5)},
        {"ket": (0, 10**4)},
        {"dimension": 0},
        {"operator": None},
        {"operator": "exp(-r)", "bra": (10**6, 0)},
    ],
)
def test_bad_requests(options):
    with pytest.raises(lx.LagexactError):
        lx.element(**{"operator": "r", "bra": (0, 0), "ket": (0, 0)} | options)

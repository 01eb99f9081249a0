from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import lagexact as lx
from lagexact.quantities.routes.refereeing import as_estimate
from lagexact.referee.slater import referee_slater
from lagexact.referee.states import BasisFamily
from lagexact.twobody.slater import slater_states

from helpers import close

S1, S2, P2 = (0, 0), (1, 0), (0, 1)


def test_known_values():
    """The hydrogenic ones are in Condon and Shortley, The Theory of Atomic Spectra."""
    assert lx.slater(0, (S1, S1), (S1, S1), b="16/27") == Fraction(5 * 27, 8 * 16)
    known = [
        (0, (S1, S2), (S1, S2), Fraction(17, 81)),
        (0, (S1, S2), (S2, S1), Fraction(16, 729)),
        (1, (S1, P2), (P2, S1), Fraction(112, 2187)),
        (2, (P2, P2), (P2, P2), Fraction(45, 512)),
    ]
    for k, bra, ket, value in known:
        assert lx.slater(k, bra, ket, basis="coulomb") == value


states = st.tuples(st.integers(0, 5), st.integers(1, 3))


@given(states, states, states, states, st.integers(0, 2))
def test_symmetries(a, b, c, d, k):
    value = lx.slater(k, (a, b), (c, d), b=[1, 2, "1/2", 3])
    assert value == lx.slater(k, (c, b), (a, d), b=["1/2", 2, 1, 3]) == lx.slater(k, (b, a), (d, c), b=[2, 1, 3, "1/2"])


@pytest.mark.parametrize(
    ("basis", "b"),
    [
        ("laguerre", [1, "3/2", "1/2", 2]),
        ("oscillator", [1, "sqrt(3)", "1/2", 2]),
        ("coulomb", ["pi", "2*pi", "pi", "pi/2"]),
    ],
)
def test_against_quadrature(basis, b):
    bra, ket = ((2, 1), (0, 2)), ((1, 2), (3, 1))
    states = [(BasisFamily(x.basis, x.l, x.b), n) for x, n in slater_states(bra, ket, b, basis)]
    for k in (1, 3):
        assert close(lx.slater(k, bra, ket, b=b, basis=basis), as_estimate(referee_slater(k, states, 30)).value, 28)


def test_two_gaussians_repel_as_their_relative_motion_says():
    """r12 has a Gaussian of the length √2 b, whose ⟨1/r⟩ is 2/(√π √2 b)."""
    assert lx.slater(0, (S1, S1), (S1, S1), basis="oscillator", b=3) == lx.Exact("sqrt(2)/(3*sqrt(pi))")


def test_a_table_of_oscillators_has_the_single_integrals(tmp_path):
    options = {"basis": "oscillator", "b": ["2/3", "3/2"]}
    count = lx.write_slater_table(path := tmp_path / "table.txt", 2, 1, **options)
    rows = [line.split() for line in path.read_text().splitlines() if not line.startswith("#")]
    assert len(rows) == count and lx.check(path).ok
    for k, *labels, _, exact in rows:
        a, b, c, d = states = list(zip(map(int, labels[::2]), map(int, labels[1::2])))
        lengths = [options["b"][l] for _, l in states]
        assert lx.Exact(exact) == lx.slater(int(k), (a, b), (c, d), basis="oscillator", b=lengths)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"k": 1}, "logarithms"),
        ({"k": -1}, "at least"),
        ({"b": [1, 2]}, "four"),
        ({"bra": S1}, "pair"),
        ({"b": ["pi", 1, 1, 1]}, "rational ratios"),
        ({"bra": (S1, P2), "ket": (S1, S1), "basis": "oscillator"}, "parity"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(lx.LagexactError, match=message):
        lx.slater(**{"k": 0, "bra": (S1, S1), "ket": (S1, S1)} | options)

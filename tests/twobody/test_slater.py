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


def test_against_quadrature():
    bra, ket, b = ((2, 1), (0, 2)), ((1, 2), (3, 1)), [1, "3/2", "1/2", 2]
    states = [(BasisFamily(x.basis, x.l, x.b), n) for x, n in slater_states(bra, ket, b, "laguerre")]
    assert close(lx.slater(3, bra, ket, b=b), as_estimate(referee_slater(3, states, 30)).value, 28)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"k": 1}, "logarithms"),
        ({"k": -1}, "at least"),
        ({"b": [1, 2]}, "four"),
        ({"bra": S1}, "pair"),
        ({"b": "pi"}, "rational"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(lx.LagexactError, match=message):
        lx.slater(**{"k": 0, "bra": (S1, S1), "ket": (S1, S1)} | options)

"""Identities on random products of all the atoms. They check the steps that the three routes share."""

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import lagexact as lx
from lagexact import Exact

SCALARS = ["r", "1/r", "d/dr", "laplacian", "p^2", "p", "p^0", "T3", "Tp", "exp(-r)", "L^2", "dot(L, s)", "sqrt(2)"]
VECTORS = ["C(1)", "Y(1)", "rvec", "grad", "L", "s", "J"]
scalars, vectors = st.sampled_from(SCALARS), st.sampled_from(VECTORS)
states = st.builds(
    lambda n, l, up: (n, l, f"{2 * l + (1 if up else -1)}/2"), st.integers(0, 2), st.integers(2, 3), st.booleans()
)


def reduced(text, bra, ket):
    try:
        return lx.reduced(text, bra, ket)
    except lx.LagexactError as error:
        assert "function of p" in str(error) or "functions of p" in str(error)
        assume(False)


def test_p_squared_acts_on_the_l_beside_it(cli):
    """p² on l = 1 is that on l = 0 plus 2/r², and ⟨p²⟩ = 1 and ⟨1/r²⟩ = 2 in the lowest state."""
    assert lx.reduced("dot(C(1),p^2*C(1))", (0, 0), (0, 0)) == 5
    assert lx.reduced("C(2)*p^2", (0, 2), (0, 0)) == 0
    assert lx.reduced("p^2*C(2)", (0, 2), (0, 0)) == 2 * Exact.sqrt(10) / 5
    assert "exact  5\n" in cli("reduced", "dot(C(1),p^2*C(1))", "--bra", "0,0", "--ket", "0,0", "--verify").out
    for text in ("dot(C(1), p*C(1))", "dot(p*C(1), p*C(1))", "dot(C(1), sqrt(p^2+1)*C(1))"):
        with pytest.raises(lx.LagexactError, match="functions? of p"):
            lx.reduced(text, (0, 0), (0, 0))


@settings(max_examples=150)
@given(vectors, scalars, vectors, states, st.integers(0, 2))
def test_one_operator_written_two_ways(a, x, b, ket, n):
    bra, text = (n, *ket[1:]), f"dot({a}, {x}*{b})"
    value = reduced(text, bra, ket)
    assert value == reduced(f"dot({a}*{x}, {b})", bra, ket)
    assert value == reduced(text.replace("p^2", "(-dot(grad, grad))").replace("p^0", "1"), bra, ket)
    assert value == reduced(text.replace("laplacian", "dot(grad, grad)").replace("rvec", "r*C(1)"), bra, ket)


@settings(max_examples=100)
@given(scalars, vectors, scalars, states, states)
def test_adjoints(x, a, y, bra, ket):
    def adjoint(text):
        return {"d/dr": "(-d/dr - 2/r)", "Tp": "Tm", "grad": "(-grad)"}.get(text, text)

    sign = (-1) ** abs(int(Exact(bra[2]) - Exact(ket[2])))
    value = reduced(f"{x}*{a}*{y}", bra, ket)
    assert value == sign * reduced(f"{adjoint(y)}*{adjoint(a)}*{adjoint(x)}", ket, bra)
    assert value == sign * reduced(f"adjoint({x}*{a}*{y})", ket, bra)


@given(states, states)
def test_commutators(bra, ket):
    for commutator, result in {
        "laplacian*rvec - rvec*laplacian": "2*grad",
        "grad*r^2 - r^2*grad": "2*rvec",
        "dot(grad, rvec) - dot(rvec, grad)": "3",
        "p^2*C(1) - C(1)*p^2": "(L^2*C(1) - C(1)*L^2)/r^2",
        "p*L - L*p": "0*L",
    }.items():
        assert lx.reduced(commutator, bra, ket) == lx.reduced(result, bra, ket)


@settings(max_examples=80)
@given(scalars, st.sampled_from(["rvec", "r^2*grad", "r*C(1)*T3", "L", "r*s"]), states, states)
def test_inserting_a_complete_set(x, vector, bra, ket):
    """Each of these vectors takes a ket to a few functions of any l near its own."""
    middle = [(n, *bra[1:]) for n in range(ket[0] + 5)]
    total = sum(reduced(x, bra, state) * reduced(vector, state, ket) for state in middle)
    assert reduced(f"{x}*{vector}", bra, ket) * Exact.sqrt(2 * Exact(bra[2]) + 1) == total

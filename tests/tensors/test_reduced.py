from fractions import Fraction
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mpmath import mp

import lagexact as lx
from lagexact import Exact
from lagexact.operators.grammar import parse
from lagexact.operators.setting import Setting
from lagexact.paper import tables as paper
from lagexact.quantities.routes.of_value import follow, routes_to
from lagexact.tensors.reduced import spherical_state

import oracle
from helpers import close

HALF = Fraction(1, 2)
plain = st.tuples(st.integers(0, 4), st.integers(0, 3))
spinning = st.tuples(plain, st.sampled_from([HALF, -HALF])).map(lambda s: (*s[0], abs(s[0][1] + s[1])))
pairs = st.tuples(plain, plain) | st.tuples(spinning, spinning)
identities = settings(max_examples=150)


@pytest.mark.parametrize("name", paper.REDUCED_NAMES)
def test_the_papers_closed_forms(name):
    for p, n, l_bra, l in product(range(5), range(5), range(4), range(4)):
        assert lx.reduced(name, (p, l_bra), (n, l)) == paper.reduced_value(name, p, l_bra, n, l)


@identities
@given(
    pairs,
    st.sampled_from(
        [
            ("dot(grad, grad)", "laplacian"),
            ("dot(rvec, rvec)", "r^2"),
            ("dot(rvec, grad)", "r d/dr"),
            ("1/r^2 d/dr r^2 d/dr - L^2/r^2", "laplacian"),
            ("couple(L, L, 1)", "-L/sqrt(2)"),  # L × L = iL
            ("couple(rvec, grad, 1)", "-L/sqrt(2)"),  # L = −i r × ∇
            ("dot(grad, rvec) - dot(rvec, grad)", "3"),  # The three parts of [∇_i, r_j] = δ_ij
            ("couple(grad, rvec, 1)", "-couple(rvec, grad, 1)"),
            ("couple(grad, rvec, 2)", "couple(rvec, grad, 2)"),
            ("couple(rvec, rvec, 2)", "sqrt(8 pi/15) r^2 Y(2)"),
            ("laplacian rvec - rvec laplacian", "2 grad"),
            ("adjoint(grad)", "-grad"),
            ("p^2", "-laplacian"),
        ]
    ),
)
def test_operator_identities(states, texts):
    assert lx.reduced(texts[0], *states) == lx.reduced(texts[1], *states)


@given(spinning, spinning)
def test_spin(bra, ket):
    _, l, j = ket
    one = lx.reduced(1, bra, ket)
    assert lx.reduced("L + s", bra, ket) == lx.reduced("J", bra, ket)
    assert lx.reduced("dot(L, s)", bra, ket) == (j * (j + 1) - l * (l + 1) - Fraction(3, 4)) / 2 * one


@identities
@given(pairs, st.sampled_from([("grad", -1), ("rvec", 1), ("r^2*Y(2)", 1), ("couple(grad, grad, 2)", 1), ("L", 1)]))
def test_hermiticity_and_conventions(states, operator):
    (bra, ket), (text, sign) = states, operator
    value = lx.reduced(text, bra, ket)
    assert value == sign * (-1) ** int(abs(bra[-1] - ket[-1])) * lx.reduced(text, ket, bra)
    assert value == Exact.sqrt(2 * bra[-1] + 1) * lx.reduced(text, bra, ket, convention="rose")


@identities
@given(
    spinning,
    spinning,
    st.sampled_from(["s", "J", "r C(3)", "dot(s, grad)", "couple(Y(2), s, 1)", "couple(grad, L, 2)"]),
)
def test_against_sums_over_m(bra, ket, text):
    states = spherical_state(bra, "bra"), spherical_state(ket, "ket")
    route = next(routes_to(parse(text), Setting(), *states, "edmonds", 20))
    assert follow(route, lx.reduced(text, bra, ket), 20).agrees


def test_commutators_of_l_in_components():
    """[L_+1, L_−1] = −L_0 and [L_0, L_+1] = L_+1."""

    def component(q, m_bra, m):
        return lx.full_element("L", (1, 2, m_bra), (1, 2, m), q)

    def commutator(a, b, m_bra, m):
        return sum(
            component(a, m_bra, k) * component(b, k, m) - component(b, m_bra, k) * component(a, k, m)
            for k in range(-2, 3)
        )

    for m_bra, m in product(range(-2, 3), repeat=2):
        assert commutator(1, -1, m_bra, m) == -component(0, m_bra, m) == -m * (m_bra == m)
        assert commutator(0, 1, m_bra, m) == component(1, m_bra, m)


def orbital(n, l, m, x, y, z):
    r = mp.sqrt(x * x + y * y + z * z)
    return oracle.function(n, l, r) / r * mp.spherharm(l, m, mp.acos(z / r), mp.atan2(y, x))


def test_the_gradient_against_cartesian_differences():
    """∫ Λ*_(1,2,1) ∇_+1 Λ_(2,1,0), on a product rule that is exact for this integrand. ∇_+1 = −(∂x + i∂y)/√2."""
    with mp.workdps(30):
        total = 0
        for (t, u), (c, v) in product(
            zip(*mp.gauss_quadrature(6, "laguerre")), zip(*mp.gauss_quadrature(4, "legendre"))
        ):
            r = t / 2
            point = (r * mp.sqrt(1 - c * c) * mp.cos(1), r * mp.sqrt(1 - c * c) * mp.sin(1), r * c)  # It is even in φ.
            dx, dy = (mp.diff(lambda *x: orbital(2, 1, 0, *x), point, order) for order in ((1, 0, 0), (0, 1, 0)))
            total += (
                u
                * mp.exp(t)
                / 2
                * r
                * r
                * v
                * 2
                * mp.pi
                * mp.conj(orbital(1, 2, 1, *point))
                * -(dx + 1j * dy)
                / mp.sqrt(2)
            )
    assert close(lx.full_element("grad", (1, 2, 1), (2, 1, 0), 1), total.real, 20)


def test_the_basis_function_at_a_point():
    with mp.workdps(40):
        true = oracle.function(2, 3, mp.mpf(1.5)) / 1.5 * mp.spherharm(3, -1, 0.5, 2)
    real, imaginary = lx.basis_function((2, 3, -1), 1.5, 0.5, 2)
    assert close(real, true.real, 30) and close(imaginary, true.imag, 30)


def test_pi_stays_exact_and_selection_rules_come_first():
    assert lx.reduced("Y(0)", (0, 0), (0, 0)) == Exact("1/(2*sqrt(pi))")
    assert lx.reduced("Y(2)/r^9", (0, 0), (0, 0)) == lx.reduced("1/r^9", (0, 1), (0, 0)) == 0
    assert lx.full_element("1/r^9", (0, 1, 1), (0, 1, 0)) == 0
    assert lx.reduced_matrix("grad/r^9", 2, l=0).tolist() == [[0, 0], [0, 0]]


def test_radial_operators_in_other_dimensions():
    assert lx.reduced("1/r^4 d/dr r^4 d/dr", (1, 0), (2, 0), dimension=5) == lx.element("laplacian", (1, 1), (2, 1))


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        (lambda: lx.reduced("grad + r", (0, 1), (0, 0)), "mixes ranks"),
        (lambda: lx.reduced("grad rvec", (0, 0), (0, 0)), "couple"),
        (lambda: lx.reduced("couple(L, L, 3)", (0, 0), (0, 0)), "cannot couple"),
        (lambda: lx.reduced("dot(L, Y(2))", (0, 0), (0, 0)), "equal rank"),
        (lambda: lx.reduced("L", (0, 1, "5/2"), (0, 1, "1/2")), "does not fit"),
        (lambda: lx.reduced("L", (0, 1, "1/2"), (0, 1)), "both"),
        (lambda: lx.reduced("s", (0, 1), (0, 1)), "spin"),
        (lambda: lx.reduced("L", (0, 1), (0, 1), convention="wigner"), "convention"),
        (lambda: lx.reduced("L", (0, 1), (0, 1), dimension=4), "dimension 3"),
        (lambda: lx.full_element("L", (0, 1, 2), (0, 1, 1)), "m = 2 does not fit"),
        (lambda: lx.full_element("L", (0, 1, 1), (0, 1, 1), 2), "no component"),
    ],
)
def test_refusals(request_, message):
    with pytest.raises(lx.LagexactError, match=message):
        request_()

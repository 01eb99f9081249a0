"""The referee itself, against closed forms, term-by-term integration and mpmath's quadrature."""

import pytest
from gmpy2 import mpq
from mpmath import mp

import lagexact as lx
from lagexact.operators.grammar import parse
from lagexact.referee.elements import BasisFamily, Question, Reduction, referee_elements

import oracle

pytestmark = pytest.mark.mpmath_rounds
DIGITS = 20
S_WAVES = BasisFamily("laguerre", 0, 1)


@pytest.fixture(autouse=True)
def precise():
    with mp.workdps(30):
        yield


def judged(text, bra=S_WAVES, ket=S_WAVES, rows=(0,), columns=(0,), **options):
    return referee_elements(Question(parse(text), bra, ket, **options), rows, columns, DIGITS)


def assert_holds(ball, true, scale=0):
    """The estimated radius covers the true error, and is as small as asked."""
    middle, radius = (mp.mpf(tuple(map(int, part.man_exp()))) for part in (ball.mid(), ball.rad()))
    size = max(abs(true), scale)
    assert abs(middle - true) <= radius + size * 1e-27 and radius < size * 10.0 ** (3 - DIGITS)


def state(r):
    return 2 * r * mp.exp(-r)


@pytest.mark.parametrize("basis", ["laguerre", "sturmian", "coulomb"])
def test_a_whole_matrix(basis):
    terms = [(1, 2, 1), (3, -1, 2), (-2, 0, 0)]
    found = judged(oracle.text(terms), BasisFamily(basis, 2, mpq(1, 2)), BasisFamily(basis, 1, 3), range(4), range(3))
    for row, true_row in zip(found, oracle.floats(terms, 4, 1, 2, b=3, b_bra="1/2", basis=basis)):
        for ball, true in zip(row, true_row):
            assert_holds(ball, true, 1)


@pytest.mark.parametrize(
    ("text", "true"),
    [
        ("r^(-2.9)", lambda: 4 * mp.gamma(mp.mpf("0.1")) / 2 ** mp.mpf("0.1")),
        ("exp(2*r)/r^4*(1 - exp(-r))^2", lambda: 8 * mp.log(2)),
        ("step(r - 500)", lambda: mp.gammainc(3, 1000) / 2),
        ("exp(-1e30*r)", lambda: 8 / mp.mpf(10) ** 90),
        ("sin(50*r)", lambda: mp.im(8 / mp.mpc(2, -50) ** 3)),
        ("1/r^2/4*exp(2*r)*sech(1e12*(r - 1.3))", lambda: mp.pi / 10**12),
        ("d/dr*f - f*d/dr where f = step(r^2 - 2)", lambda: state(mp.sqrt(2)) ** 2),
        ("d^3/dr^3*step(r - 1)", lambda: -mp.quad(lambda r: state(r) * (6 - 2 * r) * mp.exp(-r), [1, 9, mp.inf])),
        ("f*laplacian*f where f = sqrt((r - 2)^2)", lambda: mp.mpf(-3)),  # −∫ ((r − 2) S)'² dr
        ("step(r - 2)*d/dr*step(r - 1)", lambda: -(state(2) ** 2) / 2),
        ("p^4", lambda: mp.mpf(5)),
        ("p^(9/2)", lambda: 16 / mp.pi * mp.beta(mp.mpf(15) / 4, mp.mpf(1) / 4)),
    ],
)
def test_hard_integrands(text, true):
    assert_holds(judged(text)[0][0], true(), 0.01 if "sin" in text else 0)


@pytest.mark.parametrize("basis", ["laguerre", "sturmian", "coulomb", "oscillator"])
def test_t3_is_diagonal_and_p_squared_is_the_kinetic_energy(basis):
    family = BasisFamily(basis, mpq(1, 2), mpq(3, 2))
    eigenvalue = 2 + {"laguerre": 2, "oscillator": 1}.get(basis, mp.mpf(1.5))
    assert_holds(judged("T3", family, family, [2], [2])[0][0], eigenvalue)
    assert_holds(judged("p^2 + laplacian + 1", family, family, [2], [2])[0][0], mp.one, 10)


def test_reduced_elements():
    """⟨j‖J‖j⟩ = √(j (j + 1) (2j + 1)), and L·s is l/2 for j = l + 1/2."""
    waves, spin = BasisFamily("laguerre", 2, 1), (mpq(5, 2), mpq(5, 2))
    assert_holds(judged("J", waves, waves, reduction=Reduction(*spin, "edmonds"))[0][0], mp.sqrt(52.5))
    assert_holds(judged("dot(L, s)", waves, waves, reduction=Reduction(*spin, "rose"))[0][0], mp.one)
    assert_holds(judged("dot(grad, grad)", reduction=Reduction(None, None, "rose"))[0][0], -mp.one)


@pytest.mark.parametrize("text", ["1/r^3", "1/(r - 1.3)", "exp(2*r)/r^3", "exp(r^2)", "p^5", "1/p^3"])
def test_divergence(text):
    with pytest.raises(lx.DivergentError):
        judged(text)


@pytest.mark.parametrize("text", ["step(r - 1)*d/dr*step(r - 1)", "sqrt(2 - r)", "p*r"])
def test_what_has_no_value_gets_none(text):
    with pytest.raises(lx.LimitError):
        judged(text)

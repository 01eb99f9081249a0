"""Any typed potential. Expected values are closed forms, or mpmath's quadrature of a Python function."""

import mpmath
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mpmath import mp

import lagexact as lx
from lagexact.operators.grammar import parse
from lagexact.operators.setting import Setting

import oracle
from helpers import close, radial_routes

pytestmark = pytest.mark.mpmath_rounds
GROUND = (0, 0), (0, 0)
WOODS_SAXON = "-V0/(1 + exp((r - R)/a)) where V0 = 50, R = 1.25*40^(1/3), a = 0.65"
POINTS = (0, 0.5, 1, 2, 4, 8, 20, 50)


def density(r):
    return 4 * r * r * mp.exp(-2 * r)


def woods_saxon(r):
    return -50 / (1 + mp.exp((r - 1.25 * mp.cbrt(40)) / mp.mpf("0.65")))


@pytest.mark.parametrize(
    ("text", "function"),
    [
        (WOODS_SAXON, woods_saxon),
        (
            "step(R - r)*(3 - (r/R)^2)/(2*R) + step(r - R)/r where R = 4",
            lambda r: (3 - r * r / 16) / 8 if r < 4 else 1 / r,
        ),
        ("1/(e^r - 1)", lambda r: 1 / mp.expm1(r)),
        ("erf(r)/r + exp(r^2)*erfc(r)", lambda r: mp.erf(r) / r + mp.exp(r * r) * mp.erfc(r)),
        ("sech²(r) + tanh(r)/r^3 + coth(r)", lambda r: mp.sech(r) ** 2 + mp.tanh(r) / r**3 + mp.coth(r)),
        ("sin(pi r)/(r - 1)", lambda r: -mp.pi * mp.sinc(mp.pi * (r - 1))),
        ("r*log(r)/(r - 1)", lambda r: r * mp.log(r) / (r - 1) if r != 1 else 1),
        ("exp(-sqrt(r)) + exp(-1/r)/r^5", lambda r: mp.exp(-mp.sqrt(r)) + mp.exp(-1 / r) / r**5),
        ("r^pi + 2^r/(1 + r)", lambda r: r**mp.pi + 2**r / (1 + r)),
        ("log(cosh(r))*atan(1/r)", lambda r: mp.log(mp.cosh(r)) * mp.atan(1 / r)),
        ("step(1 - r)*sqrt(1 - r) + sqrt((r - 2)^2)", lambda r: mp.sqrt(max(1 - r, 0)) + abs(r - 2)),
        ("step(1 - r)*exp(-1/(1 - r^2))", lambda r: mp.exp(-1 / (1 - r * r)) if r < 1 else 0),
        ("exp(-r^4)*sinh(r)", lambda r: mp.exp(-(r**4)) * mp.sinh(r)),
        ("laplacian*step(2 - r)", lambda r: 1 - 2 / r if r < 2 else 0),
        ("1/(1 + step(r - 1))", lambda r: 1 if r < 1 else 0.5),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
@pytest.mark.sampled
def test_against_plain_quadrature(text, function):
    with mp.workdps(30):
        assert close(lx.element(text, *GROUND), mp.quad(lambda r: density(r) * function(r), POINTS), 22)


def test_closed_forms_to_many_digits():
    with mp.workdps(220):
        assert close(lx.element("1/(exp(r) - 1)", *GROUND), 8 * (mp.zeta(3) - mp.mpf(9) / 8), 200)
        assert close(lx.element("sin(50 r)", *GROUND), mp.im(8 / mp.mpc(2, -50) ** 3), 60)
        assert close(lx.element("step(r - 500)", *GROUND), mp.gammainc(3, 1000) / 2, 60)
        assert close(lx.element("d/dr*step(r - 1) - step(r - 1)*d/dr", *GROUND), density(mp.one), 60)


@pytest.mark.long
@pytest.mark.parametrize(
    ("text", "area"),
    [("exp(-1e24*(r - 1.3)^2)*2.3/(1 + r)", lambda: mp.sqrt(mp.pi)), ("sech(1e12*(r - 1.3))", lambda: mp.pi)],
)
def test_a_narrow_spike_is_found(text, area):
    with mp.workdps(60):
        spike = lx.element(f"{text} + 1/(1 + r)", *GROUND) - lx.element("1/(1 + r)", *GROUND)
        assert close(spike, density(mp.mpf("1.3")) * area() / 10**12, 20)


@pytest.mark.parametrize(("text", "inner"), [("exp(-cosh(2*r))", mp.cosh), ("exp(-exp(2*r))", mp.exp)])
def test_a_potential_that_falls_as_the_exponential_of_an_exponential(text, inner):
    with mp.workdps(40):
        expected = mp.quad(lambda r: density(r) * mp.exp(-inner(2 * r)), [0, 1, 2, 4])
        assert close(lx.element(text, *GROUND), expected, 30)


@pytest.mark.parametrize(
    ("text", "error", "message"),
    [
        ("1/(r - 1.3)", lx.DivergentError, "pole at r = 1.3"),
        ("1/(r - 1000)^2", lx.DivergentError, "pole at r = 1000"),
        ("1/cos(r)", lx.DivergentError, "pole at r = 1.570796"),
        ("1/(r - cos(r))", lx.LagexactError, "pole.*r = 0.739085"),
        ("sqrt(2 - r)", lx.LagexactError, "not real.*r = 2"),
        ("log(r - 1)", lx.LagexactError, "not real.*r = 0"),
        ("r*sqrt(cos(2))", lx.LagexactError, "not real"),
        ("1/(1 + r)/r^3", lx.DivergentError, "at r = 0"),
        ("exp(1/r)", lx.DivergentError, "at r = 0"),
        ("exp(3 r)*sin(r)", lx.DivergentError, "at large r"),
        ("exp(2 r)/(1 + r)", lx.DivergentError, "at large r"),
        ("1/step(r - 1)", lx.LagexactError, "divides by zero"),
        ("step(r - 1)*d/dr*step(r - 1)", lx.LagexactError, "its own derivative"),
        ("delta(r^2 - 1)", lx.LagexactError, "linear"),
        ("1/(sin(1)^2 + cos(1)^2 - 1)", lx.LagexactError, "may be 0"),
    ],
)
@pytest.mark.sampled
def test_a_refusal_names_the_place(text, error, message):
    with pytest.raises(error, match=message):
        lx.element(text, *GROUND)
    with pytest.raises(error, match=message):
        lx.matrix(text, 3)


def test_terms_that_diverge_alone_and_cancel():
    with mp.workdps(50):
        assert close(lx.element("exp(2*r)/r^4*(1-exp(-r))^2", *GROUND), 8 * mp.log(2), 40)
        assert close(lx.element("(exp(1 - r) - exp(1))/r^3*exp(-1)", *GROUND), 4 * mp.log(mp.mpf(2) / 3), 40)
    assert lx.element("(log(2*r)+log(r/2)-2*log(r))/r^3", *GROUND) == 0
    assert lx.element("((2^(1/3))^3 - 2)/r^3 + (log(6) - log(2) - log(3))/r^4", *GROUND) == 0
    assert lx.element("exp(3 r)*(d/dr + 1 - 1/r)", *GROUND) == 0
    for text, bra in (("exp(2*r)/r^4*(1-exp(-r))^2", (1, 0)), ("(log(2*r) - log(r))/r^3", (0, 0))):
        with pytest.raises(lx.DivergentError):
            lx.element(text, bra, (0, 0))


def test_what_was_exact_stays_exact():
    assert lx.element("a*cosh(r/2)*e^(-r/2) + l where a = 2/3", (0, 1), (0, 1)) == 1 + (1 + lx.Exact("32/243")) / 3


@pytest.mark.parametrize(
    "options", [{"b": 2, "b_bra": 1.5}, {"basis": "sturmian"}, {"basis": "coulomb"}, {"basis": "oscillator"}]
)
@pytest.mark.sampled
def test_each_basis_with_a_derivative(options):
    b, basis = options.get("b", 1), options.get("basis", "laguerre")

    def integrand(r):
        slope = mp.diff(lambda x: oracle.function(2, 1, x, b, basis), r)
        return oracle.function(1, 2, r, options.get("b_bra", b), basis) * woods_saxon(r) * slope

    operator = lx.Operator(WOODS_SAXON) * "d/dr"
    with mp.workdps(20):
        expected = mp.quad(integrand, POINTS, method="gauss-legendre")
        assert close(lx.element(operator, (1, 2), (2, 1), **options), expected, 15)
        assert close(lx.matrix(operator, 3, 1, l_bra=2, **options)[1, 2], expected, 15)


atoms = st.sampled_from(["r", "1/(1 + r)", "2/3", "exp(-r/2)", "sqrt(r)", "step(r - 3/2)", "1/sqrt(r^2 + 1)"])
wrappers = ["({} + {})", "({} * {})", "sin({})*{}", "atan({} - {})", "tanh({})/(1 + ({})^2)", "erf({})*log(1 + ({})^2)"]
expressions = st.recursive(
    atoms, lambda inner: st.builds(str.format, st.sampled_from(wrappers), inner, inner), max_leaves=3
)


@pytest.mark.long
@settings(max_examples=20)
@given(expressions, st.sampled_from(["laguerre", "sturmian", "oscillator"]), st.integers(0, 3), st.integers(0, 2))
def test_random_expressions_agree_with_route_3(text, basis, n, l):
    *_, (_, quadrature) = radial_routes(parse(text), Setting("3/4", basis=basis), (1, 1), (n, l), 12)
    other = quadrature()
    value = lx.element(f"{text} + 5*r", (1, 1), (n, l), b="3/4", basis=basis)
    value -= lx.element("5*r", (1, 1), (n, l), b="3/4", basis=basis)
    assert abs(float(value.ball(64) if not value.is_exact else value) - other.value) < 1e-12 * (1 + abs(other.value))


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("exp(-r)/r", {}),
        ("exp(-0.37*r)*d/dr", {"b": 0.83, "b_bra": 2, "l_bra": 1}),
        ("exp(-r^2/3) + log(r)", {"basis": "sturmian"}),
        ("1/r + p", {"basis": "oscillator"}),
        ("r", {"basis_bra": "oscillator"}),
        ("laplacian", {"basis": "oscillator", "basis_bra": "laguerre"}),
        ("p - 2^(1/3)*r", {"l_bra": 2}),
        ("sqrt(p^2+2)", {"b": 0.5}),
        ("sqrt(p^2+1)", {"basis": "sturmian"}),
        ("r + r^2*d/dr", {"basis": "coulomb", "l_bra": 1}),
        ("(exp(-0.7*r)-exp(-2.8*r))/r^3", {}),
        (WOODS_SAXON, {}),
        ("1e-310*exp(-r)", {}),
    ],
    ids=str,
)
def test_a_float_matrix_is_its_elements_rounded(text, options):
    floats = lx.matrix(text, (24, 20), **options).to_numpy()
    square = lx.matrix(text, 20, **options).to_numpy()
    options = dict(options)
    l_bra = options.pop("l_bra", 0)
    assert (floats[:20] == square).all()
    for p, n in ((0, 0), (23, 0), (2, 19), (23, 19), (9, 9), (4, 5)):
        assert floats[p, n] == float(lx.element(text, (p, l_bra), (n, 0), **options))


@pytest.mark.parametrize("options", [{}, {"b": 3}, {"basis": "oscillator"}])
def test_a_root_of_p_squared_is_verified(cli, options):
    flags = [word for name, value in options.items() for word in (f"--{name}", value)]
    assert cli("element", "p*sqrt(p^2+1)", "--bra", "2,1", "--ket", "1,1", "--verify", *flags).status == 0


def test_the_spin_orbit_term():
    text = "1/r*(d/dr*f - f*d/dr)*dot(L, s) where f = 1/(1 + exp(r - 4))"
    with mp.workdps(25):
        radial = mp.quad(lambda r: oracle.function(0, 1, r) ** 2 / r * -(mp.sech((r - 4) / 2) ** 2) / 4, POINTS)
        assert close(lx.reduced(text, (0, 1, "3/2"), (0, 1, "3/2"), convention="rose"), radial / 2, 20)


def test_a_woods_saxon_level(cli):
    hamiltonian = "-laplacian - 50*f*(1 - 5/3*(1 - f)) where f = 1/(1 + exp((r - 7)/0.6))"
    result = cli("spectrum", hamiltonian, "--size", 60, "--b", "1/3", "--digits", 11, "--json")
    assert result.json["levels"][0]["value"] == "-49.457788728"


def test_files_keep_their_definitions(cli, tmp_path, no_search_for_causes):
    assert cli("matrix", WOODS_SAXON, "--size", 4, "-o", tmp_path / "m.txt").status == 0
    assert cli("check", tmp_path / "m.txt").status == 0
    assert cli("obme", "f*Y(2) where f = sech(r)", "--nmax", 2, "-o", tmp_path / "m.dat").status == 0
    assert [cli("check", tmp_path / "m.dat", f"{f}(r)*Y(2)").status for f in ("sech", "tanh")] == [0, 1]


@pytest.mark.mpmath_rounds
def test_a_term_that_overflows_where_another_still_matters():
    """Far out, exp(cosh r) has no finite ball at the first precision. The state is hydrogen's 4f."""
    found = lx.element("exp(-4/r) + 1/(1 + exp(cosh(0.8*r)))", (0, 3), (0, 3), basis="coulomb")
    with mpmath.workdps(25):

        def density(r):
            return (r / 2) ** 8 * mpmath.exp(-r / 2) / (2 * mpmath.factorial(8))

        first = mpmath.quad(lambda r: density(r) * mpmath.exp(-4 / r), [0, 5, 20, 60, mpmath.inf])
        second = mpmath.quad(lambda r: density(r) / (1 + mpmath.exp(mpmath.cosh(4 * r / 5))), range(9))
        assert abs(found.to_mpmath(25) - first - second) < 1e-20

"""Text gets the meaning that its writer had, or a refusal. SymPy's parser is the second reader."""

import pickle
import re
import warnings

import pytest
from flint import arb
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import lagexact as lx
from lagexact import Operator
from lagexact.cli.common import reading_line
from lagexact.operators.expand import KetContext, form_in
from lagexact.operators.grammar import parse
from lagexact.operators.objects import read_as
from lagexact.stored import StoredText

from helpers import ROOT

MEANINGS = {
    # From papers.
    "Z(r)/r where Z(r) = 1": "1/r",
    "V (r) + V[r] + V{r} where V = exp(-r)": "3*exp(-r)",
    "f(r)^2 where f(r) = 1 + r": "(1 + r)^2",
    "V where e = 2, V = -e/r": "-2/r",
    "2*E0*r where E0 = 3": "6*r",
    "2E0*r + 1e-3 where e = 1": "2*r + 1/1000",
    "-½∇² − Z/r where Z = 2": "-laplacian/2 - 2/r",
    "-1/2∇²": "-laplacian/2",
    "1/r(d/dr)": "r^-1*d/dr",
    "1/r^2 d/dr(r^2 d/dr)": "d^2/dr^2 + 2/r*d/dr",
    "ℓ(ℓ+1)/(2r²)": "l*(l + 1)/(2*r^2)",
    "½ω²r² where ω = 3": "9*r^2/2",
    "w^2r^2 where w = 3": "9*r^2",
    "e^-r/r": "exp(-r)/r",
    "e^-r r": "r*exp(-r)",
    "1.5×10⁻³ r": "3*r/2000",
    "√2 r + √(2r)": "sqrt(2)*r + sqrt(2*r)",
    "sinh²(r) + sinh^{2}(r)": "2*sinh(r)^2",
    "sinh(r)^-1": "1/sinh(r)",
    "r·exp(−r)·2": "2*r*exp(-r)",
    # From LaTeX, without its backslashes, and from Mathematica, Python and Fortran.
    "r^{1/2} e^{-r/2}": "sqrt(r)*exp(-r/2)",
    "sqrt{r^2 + 1}": "sqrt(1 + r^2)",
    "exp[-r^2] sin[2 r]": "exp(-r^2)*sin(2*r)",
    "-r**2 + 2**-1*r": "r/2 - r*r",
}
TWO_READINGS = {
    "V where V = -e/r, e = 2": ("its definition first", "another name"),
    "V where V = s*r, s = 2": ("its definition first", "built-in s"),
    "2E0*r where E0 = 3": ("2*E0", "2*10^(0)"),
    "0.5e1*r where e1 = 3": ("0.5*e1", "0.5*10^(1)"),
    "2E-1*r where E = 3": ("2*E-1", "2*10^(-1)"),
    "1.5d-3*r where d = 2": ("1.5*d-3", "1.5*10^(-3)"),
    "sinh^{-1}(r)": ("1/sinh(...)", "asinh(...)"),
    "sinh^(-1)(r)": ("1/sinh(...)", "asinh(...)"),
    "tan⁻¹(r)": ("1/tan(...)", "atan(...)"),
    "tan^{-1}(r)": ("1/tan(...)", "atan(...)"),
    "exp^(-r)(1 + r)": ("exp(x)*(y)", "exp(y)^(x)"),
    "Z(r)/r where Z = 1": ("write Z ", "Z*(r)"),
    "Z(r + 1) where Z(r) = 1": ("Z*(r + 1)", "its definition"),
    "f^2(r) where f = 1/r": ("write f^2 ", "f^2*(r)"),
    "f[2r] where f = 1/r": ("f*[2r]", "its definition"),
    "f (2r) where f(r) = 1/r": ("f*(2r)", "its definition"),
    "p^2/2m where m = 3": ("(p^2/2)*m", "p^2/(2*m)"),
    "l(l+1)/2r^2": ("(l*(l+1)/2)*r^2", "l*(l+1)/(2*r^2)"),
    "1/4πr": ("(1/4)*π*r", "1/(4*π*r)"),
    "1/2r": ("(1/2)*r", "1/(2*r)"),
    "1/2m p^2 where m = 3": ("(1/2)*m", "1/(2*m)"),
    "1/r(1 + r)": ("(1/r)*(1 + r)", "1/(r*(1 + r))"),
    "r/1.5×10^3": ("(r/1.5)*10^3", "r/(1.5*10^3)"),
    "-e^2/r": ("exp(2)", "where e ="),
    "-Z e^{2}/r where Z = 1": ("exp(2)", "where e ="),
    "-e^2*e^(-r)/r where e = 1.2": ("exp(...)", "(e)^(-r)"),
    "e^-2r": ("exp(-2)*r", "exp(-2*r)"),
    "e^-a r where a = 2": ("exp(-a)*r", "exp(-a*r)"),
    "e^-r^2/2": ("exp(-r^2)/2", "exp(-r^2/2)"),
    "r^1/2": ("r^(1)/2", "r^(1/2)"),
    "r**-1/2": ("r^(-1)/2", "r^(-1/2)"),
    "r^2l": ("r^(2)*l", "r^(2*l)"),
    "2^-3r": ("2^(-3)*r", "2^(-3*r)"),
    "r½": ("r*½", "r^½"),
    "√2r": ("sqrt(2)*r", "sqrt(2*r)"),
    "1/√2π": ("(1/√2)*π", "1/(√2*π)"),
    "√r² + 1": ("sqrt(r²)", "sqrt(r² + ...)"),
    "sqrt[3]{r}": ("sqrt(3)*{r}", "{r}^(1/(3))"),
    "1/r d/dr(exp(-r))": ("d/dr*(exp(-r)) to act", "(d/dr*(exp(-r)) - (exp(-r))*d/dr)"),
    "∇²(1/r)": ("∇²*(1/r)", "in full"),
    "L(L+1)/r^2": ("l*(l + 1)", "(L)*(L+1)"),
    "r·∇": ("r*∇", "dot(rvec, ∇)"),
    "rvec×∇": ("couple(rvec, ∇, 1)", "rvec*∇"),
    "C(1)·C(1)": ("dot(C(1), C(1))", "C(1)*C(1)"),
    "L·L·L": ("dot(L, L)", "L*L*L"),
}
REFUSED = {
    r"\frac{1}{2} r^2": "looks like LaTeX",
    r"-\nabla^2": "looks like LaTeX",
    "frac{1}{2}": "unknown name 'frac'",
    "V_{0}/r": "unknown name 'V_'",
    "Exp[-r]": "did you mean 'exp'",
    "E^(-r)": "unknown name 'E'",
    "ArcTan[r]": "did you mean 'atan'",
    "1.5*^-3": "found '\\^'",
    "L.s": "dot",
    "log(r, 10)": "takes 1 argument",
    "1.0d-3*r": "unknown name 'd'",
    "np.exp(-r)": "unknown name 'np'",
    "|r - 1|": "abs",
    "f'(r) where f = 1/r": "derivative of a function",
    "sin r": "expected",
    "ln r": r"write ln\(",
    "0,5*r": "found ','",
    "3!": "found '!'",
    "V(r) = 1/r": "unknown name 'V'",
    "r¹⁄²": "found",
    "50 MeV": "unknown name 'MeV'",
}


@pytest.mark.parametrize("pasted", MEANINGS)
def test_what_people_paste_gets_its_meaning(pasted):
    with warnings.catch_warnings(action="error"):
        assert Operator(pasted) == Operator(MEANINGS[pasted]) == Operator(read_as(pasted))


@pytest.mark.parametrize("pasted", TWO_READINGS)
def test_two_readings_are_refused_with_both_spellings(pasted):
    with pytest.raises(lx.LagexactError, match="two readings") as refusal:
        Operator(pasted)
    assert all(spelling in str(refusal.value) for spelling in TWO_READINGS[pasted])
    stored = Operator(StoredText(pasted))
    assert str(Operator(str(stored))) == str(stored) == str(pickle.loads(pickle.dumps(stored)))


@pytest.mark.parametrize("pasted", REFUSED)
def test_what_has_no_meaning_here_is_refused(pasted):
    with pytest.raises(lx.LagexactError, match=REFUSED[pasted]):
        Operator(pasted)


def test_a_dot_between_vectors_is_their_scalar_product():
    assert lx.spectrum("-∇·∇/2 - 1/r", 3, [0, 2])[0].value.decimal(8) == "-0.50000000"
    assert (
        lx.spectrum("-d^2/dr^2/2 - 1/r*d/dr + L⋅L/(2*r^2) - 1/r", 2, [1, 3], b=2)[0].value.decimal(8) == "-0.12500000"
    )
    assert lx.reduced("2·r·L·s", (0, 1, "3/2"), (0, 1, "3/2"), convention="rose") == lx.Exact("5/2")
    assert read_as("∇·f·∇ where f = 1/r") == "dot(grad, (1/r)*grad)"


@pytest.mark.parametrize("dimension", [1, 2, 6])
def test_the_symbol_l_is_the_l_that_was_given(dimension, cli):
    assert lx.element("l", (0, 2), (0, 2), dimension=dimension) == 2
    assert lx.reduced("l", (0, 2), (0, 2), dimension=dimension, convention="rose") == 2
    assert lx.matrix("l", 2, 2, dimension=dimension, basis="mesh")[1, 1] == 2
    assert lx.spectrum("l", 1, 2, dimension=dimension)[0].value.decimal(5) == "2.0000"
    level = lx.bound_states("-laplacian + r^2 + 10*l", 2, dimension=dimension, digits=5)[0]
    assert float(level.value) == 4 + dimension + 20 and level.expectation("l").decimal(3) == "2.00"
    for command in ("element", "reduced"):
        assert cli(command, "l*r", "--bra", "0,1", "--ket", "1,1", "--dimension", dimension, "--verify").status == 0


@pytest.mark.parametrize(
    ("typed", "reading"),
    [
        ("-laplacian/2 - 1/r + r^2/2", None),
        ("0.50*r**-2 + 1e-3*exp(-(r^2))*d^2/dr^2", None),
        ("1/2 r", "(1/2)*r"),
        ("r^3/2", "(r^3)/2"),
        ("2^3^2", "2^(3^2)"),
        ("e*r", "exp(1)*r"),
        ("r^2 d/dr", "r^2*(d/dr)"),
        ("-V0/a^2*f where V0 = -50, a = 0.65, f = 1 + r", "-((-50)/0.65^2)*(1 + r)"),
        ("[[r, a], [a, 2 r]] where a = 3", "[[r, 3], [3, 2*r]]"),
    ],
)
def test_a_reading_is_shown_if_it_says_more(typed, reading):
    assert reading_line(typed) == (f"read as {reading}" if reading else "")


HAMILTONIAN, READING = "-laplacian + g*delta(r - 1) where g = 20", "-laplacian + 20*delta(r - 1)"


@pytest.mark.parametrize(
    "command",
    [
        "element OP --bra 0,0 --ket 0,0",
        "reduced OP --bra 0,0 --ket 0,0",
        "matrix OP --size 2",
        "spectrum OP --size 2",
        "scatter OP --energy 1 --digits 2",
        "resonance OP --near 9 --digits 2",
        "check m.csv OP",
        "fixtures add golden g OP --l 0 --n 0",
    ],
)
def test_every_command_shows_its_reading(command, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lx.write_matrix(lx.matrix(READING, 2), "m.csv")
    words = [HAMILTONIAN if word == "OP" else word for word in command.split()]
    assert cli(*words, "--json").json["read_as"] == READING and f"read as {READING}\n" in "".join(cli(*words)[1:])


def test_the_other_commands_show_theirs(cli, tmp_path):
    found = cli("bound-states", "-laplacian + 2 r", "--digits", 2, "--expect", "3 r", "--json").json
    assert (found["read_as"], found["elements"][0]["read_as"]) == ("-laplacian + 2*r", "3*r")
    assert "read as 2/r12" in cli("atom", "--charge", 2, "--size", 1, "--expect", "a/r12 where a = 2").out
    assert cli("formula", "2 r").err == cli("obme", "2 r", "--nmax", 0, "-o", tmp_path / "x").out == "read as 2*r\n"


STORED = ROOT / "tests" / "operators" / "stored_by_1_2_0"


def test_what_was_stored_with_two_readings_still_opens(cli):
    """Release 1.2.0 wrote these files, for the text r/2a - e^2/r where a = 3."""
    meaning = "3*r/2 - exp(2)/r"
    operator, matrix, entry, level = pickle.loads((STORED / "results.pickle").read_bytes())
    assert operator == Operator(meaning) and (matrix.to_numpy() == lx.matrix(meaning, 2).to_numpy()).all()
    assert entry.decimal(150) == pickle.loads(pickle.dumps(matrix))[0, 0].decimal(150)
    assert level.wave_function(1) > 0
    assert cli("check", STORED / "matrix.txt").status == cli("fixtures", "verify", STORED / "suite").status == 0
    assert cli("fixtures", "test", STORED / "suite", "mine", "--language", "c").status == 0


def _joined(parts):
    return st.tuples(parts, st.sampled_from(["+", " - ", "*", "/", " / ", " ", "", "^", "^-", "**", "*-"]), parts).map(
        "".join
    )


SCALARS = st.recursive(
    st.sampled_from(["r", "r", "2", "3", "0.5", "1", "1e-1", "pi", "a", "E0", "e"]),
    lambda parts: st.one_of(
        _joined(parts),
        _joined(parts),
        parts.map("({})".format),
        parts.map("-{}".format),
        st.tuples(st.sampled_from(["exp", "sin", "sqrt", "tanh", "atan"]), parts).map("{0[0]}({0[1]})".format),
    ),
    max_leaves=7,
)


@settings(max_examples=150)
@given(SCALARS)
@pytest.mark.mpmath_rounds
def test_sympy_reads_the_same_value(text):
    """The text, its explicit reading and its short form all have the value that SymPy's parser gives the text."""
    sympy = pytest.importorskip("sympy")
    from sympy.parsing import sympy_parser

    from lagexact.operators.analysis.values import BallFunction

    typed = f"{text} where a = 1.25, E0 = 0.75"
    try:
        with warnings.catch_warnings(action="ignore"):
            short = str(Operator(typed))
        value = BallFunction(form_in(parse(short), KetContext())).real(arb(7) / 8)
    except lx.LagexactError:
        return
    assume(value.is_finite() and value.rad() < 1e-10 * abs(value) and 1e-9 < abs(value) < 1e9)
    names = {"r": sympy.Symbol("r"), "a": sympy.Symbol("a"), "E0": sympy.Symbol("E0"), "e": sympy.E}
    rules = (*sympy_parser.standard_transformations, sympy_parser.convert_xor, sympy_parser.implicit_multiplication)
    for spelling in (text, read_as(typed), re.sub(" where .*", "", short)):
        expression = sympy_parser.parse_expr(spelling, names, rules)
        theirs = complex(expression.evalf(20, subs={names["r"]: 0.875, names["a"]: 1.25, names["E0"]: 0.75}))
        assert float(value) == pytest.approx(theirs, rel=1e-8), spelling

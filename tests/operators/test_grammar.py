"""What users type and paste."""

import pickle
import warnings

import pytest

import lagexact as lx
from lagexact import Operator


@pytest.mark.parametrize(
    ("pasted", "plain"),
    [
        ("−∇²/2 − 2πr²·e^{−r} + √2×r⁻¹", "-laplacian/2 - 2*pi*r^2*exp(-r) + sqrt(2)/r"),
        ("d²/dr² − l(l+1)/r²", "laplacian"),
        ("½[r + ℓ]", "(r + l)/2"),
        ("sin^2(r)", "sin(r)*sin(r)"),
        ("V(r)/a where a = 2^(1/3), s = 3*a, V(r) = s/r", "3/r"),
        ("e^2/r where e = 1.2", "1.44/r"),
    ],
)
def test_equal_ways_to_write(pasted, plain):
    assert Operator(pasted) == Operator(plain) == Operator(str(Operator(pasted)))


def test_names_survive_composition():
    operator = Operator("a*r where a = 2") + Operator("a*s where s = 5, a = 3") * Operator("exp(-a*r) where a = 2")
    assert Operator(str(operator)) == pickle.loads(pickle.dumps(operator)) == Operator("2*r + 15*exp(-2*r)")


def test_names_are_not_written_out():
    text = "a19 where a0 = r, " + ", ".join(f"a{i + 1} = a{i} + a{i}" for i in range(19))
    assert len(str(Operator(text))) < 400 and Operator(text) == Operator("2^19*r")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 000*r", "a number follows a number"),
        ("1 1/2", "a number follows a number"),
        ("2e-r", "exponent of this number"),
        ("a*r", "where a = 2"),
        ("gamma(r)", "did you mean|the functions are"),
        ("a where a = b, b = 1", "unknown name 'b'"),
        ("a where a = 1, a = 2", "twice"),
        ("r where r = 1", "meaning of its own"),
        ("f(2*r) where f = 1/r", "takes no argument"),
        ("sin^-1(r)", "inverse"),
    ],
)
def test_mistakes(text, message):
    with pytest.raises(lx.LagexactError, match=message):
        Operator(text)


def test_a_doubtful_quotient_keeps_its_meaning_and_warns(cli):
    for _ in range(2):
        result = cli("element", "1/2r^2", "--bra", "0,0", "--ket", "0,0")
        assert "exact  3/2" in result.out and "read as (1/2)*r^2" in result.err
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert Operator("1/2 r^2 + 1/r d/dr") == Operator("r^2/2 + (1/r)*(d/dr)")


def test_a_sympy_expression_is_read_by_its_tree():
    sympy = pytest.importorskip("sympy")
    r = sympy.Symbol("r", positive=True)
    expression = -0.1 * sympy.exp(-r) / r + sympy.sqrt(2) * sympy.sech(r) ** 2 + sympy.Heaviside(r - sympy.pi)
    assert Operator(expression) == Operator("-0.1*exp(-r)/r + sqrt(2)*sech(r)^2 + step(r - pi)")
    assert lx.matrix(1 / r, 3) == lx.matrix("1/r", 3) and lx.element(r, (0, 0), (0, 0)) == 1.5
    for bad in (sympy.Symbol("r + 1"), sympy.Function("exp")(r), sympy.besselj(0, r), sympy.oo * r):
        with pytest.raises(lx.LagexactError):
            Operator(bad)

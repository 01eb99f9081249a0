import pickle
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import lagexact as lx
from lagexact import Operator

R, D = Operator("r"), Operator("d/dr")


@pytest.mark.parametrize(
    ("text", "operator"),
    [
        ("1/2 r", R / 2),
        ("r^3/2", R**3 / 2),
        ("-r^2", -(R * R)),
        ("r**-2", 1 / (R * R)),
        ("2^3^2", Operator(512)),
        ("d/dr/r", D * (1 / R)),
        ("d/dr r", R * D + 1),
        ("r - 1 - 1", R - 2),
        ("r/2/2", R / 4),
        ("2*-r", -2 * R),
        ("0.1r", Fraction(1, 10) * R),
        ("d^2/dr^2", D**2),
        ("(r + d/dr)^2", R * R + 2 * R * D + 1 + D * D),
        ("d/dr exp(-2 r)", Operator("exp(-r)") ** 2 * (D - 2)),
        ("d/dr log(3 r)", Operator("log(3*r)") * D + 1 / R),
        ("sqrt(4 p^2 + 4)^2", 4 * Operator("sqrt(p^2+1)") ** 2),
        ("r^0.123456789 r^0.876543211", R),
    ],
)
def test_precedence_and_meaning(text, operator):
    assert Operator(text) == operator


atoms = st.sampled_from(["r", "1/r", "d/dr", "-3/2", "laplacian", "Tp", "exp(-r/2)", "sqrt(2)"]).map(Operator)
operators = st.recursive(
    atoms,
    lambda inner: st.tuples(inner, inner).flatmap(lambda p: st.sampled_from([p[0] - p[1], p[0] * p[1]])),
    max_leaves=4,
)


@given(operators, operators)
def test_text_adjoint_and_commutator(a, b):
    assert Operator(str(a)) == a
    assert hash(Operator(str(a))) == hash(a)
    assert (a * b).adjoint() == b.adjoint() * a.adjoint()
    assert a.commutator(b) == -b.commutator(a)


def test_unequal_operators_differ():
    assert D * R != R * D
    assert Operator("laplacian") != D * D
    assert Operator("p^0") != 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "r + laplacain",
            r"column 5: unknown name 'laplacain'; did you mean 'laplacian'\?\n  r \+ laplacain\n      \^",
        ),
        ("r^", "found the end"),
        ("(r", r"expected .*'\)'"),
        ("1.2.3", "syntax error"),
        ("d^2/dr^3", "orders"),
        ("exp(r, r)", "takes 1"),
        ("__import__('os')", "unknown name"),
        ("", "empty"),
        ("1/(r - r)", "divides by zero"),
        ("1/(1 - r)", "pole at r = 1,"),
        ("1/(d/dr)", "divisor"),
        ("p r", "momentum space"),
        ("d/dr p", "momentum space"),
        ("exp(r^3)", "diverges at large r"),
        ("exp(d/dr)", "exp takes a function of r"),
        ("log(-r)", "not real"),
        ("sqrt(-1)", "not real"),
        ("(d/dr)^r", "must be a rational number"),
        ("grad", "use `reduced`"),
    ],
)
def test_mistakes_name_their_cause(text, message):
    with pytest.raises(lx.LagexactError, match=message):
        lx.element(text, (0, 0), (0, 0))


@pytest.mark.parametrize(
    "text",
    [
        "r+" * 2000 + "r",
        "(" * 99 + "r" + ")" * 99,
        "9^9^9",
        "r^201",
        "(r+d/dr)^99",
        "(1+r+exp(-r)+pi)^90",
        "(1e300^400)^400",
        "1e999",
    ],
)
def test_limits(text):
    with pytest.raises(lx.LimitError):
        lx.element(text, (0, 0), (0, 0))


def test_an_operator_pickled_by_the_first_release():
    saved = bytes.fromhex(
        "800495d3000000000000008c1b6c616765786163742e6f70657261746f72732e6f70657261746f72948c084f70657261746f7294"
        "93942981944e7d948c055f74726565948c03616464948c0761646a6f696e74948c036d756c948c03706f77948c01729485948c06"
        "6e756d626572948c0b676d7079322e676d707932948c0b66726f6d5f62696e617279949394430803010100000002019485945294"
        "869487948c0164944b018694879486946808680c680f43080302010000000101948594529486948c03657870946808681c680a85"
        "948794869487948794738694622e"
    )
    assert pickle.loads(saved) == lx.Operator("adjoint(r^2 d/dr) - exp(-r)")

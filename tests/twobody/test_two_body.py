"""Single two-body elements: known values, properties, the sum over m, and refusals."""

import pickle
from itertools import combinations_with_replacement, product

import numpy as np
import pair_oracle
import pytest
import scipy.linalg
from hypothesis import given, settings
from hypothesis import strategies as st

import lagexact as lx
from lagexact.operators.objects import read_as
from lagexact.operators.setting import Setting
from lagexact.quantities.routes.of_pairs import sum_over_m
from lagexact.quantities.routes.of_value import follow
from lagexact.twobody.pair_elements import PairConventions
from lagexact.twobody.pairs import pair_states
from lagexact.twobody.words import SYMMETRIES

S, S1, P1, P3, D5 = (0, 0, "1/2"), (1, 0, "1/2"), (0, 1, "1/2"), (0, 1, "3/2"), (0, 2, "5/2")
BASES = "laguerre", "sturmian", "coulomb", "oscillator"


@pytest.mark.parametrize("symmetry", ["none", "antisymmetric"])
def test_known_values(symmetry):
    known = {"1/r12": "-7*sqrt(2)/96", "dot(rvec1, rvec2)": "-sqrt(2)", "dot(grad1, grad2)": "-sqrt(2)/4"}
    for operator, value in known.items():
        assert lx.two_body(operator, bra=(S, S), ket=(P3, P3), J=0, symmetry=symmetry) == lx.Exact(value)
    assert lx.two_body("contact", (S, S), (S, S), 0, symmetry=symmetry) == lx.Exact("1/(8*pi)")


def test_an_element_with_exchange_and_its_other_spin_order():
    value = lx.two_body("1/r12", (S, P3), (S1, P1), 1, symmetry="antisymmetric")
    assert value.is_exact and value.decimal(13) == "-0.01984540300866"
    assert lx.two_body("1/r12", (S, P3), (S1, P1), 1, symmetry="antisymmetric", spin_order="sl") == -value


spinless = st.tuples(st.integers(0, 2), st.integers(0, 2))
with_spin = st.builds(lambda x, up: (*x, x[1] + (0.5 if up or not x[1] else -0.5)), spinless, st.booleans())


@st.composite
def coupled(draw, orbitals):
    """A bra and a ket of one parity, and a J that both can have. Some of their orbitals are identical."""
    pool = draw(st.lists(orbitals, min_size=2, max_size=3))
    elements = [
        ((a, b), (c, d), total)
        for a, b, c, d in product(pool, repeat=4)
        for total in range(6)
        if (a[1] + b[1] + c[1] + d[1]) % 2 == 0
        and all(abs(x[-1] - y[-1]) <= total <= x[-1] + y[-1] for x, y in ((a, b), (c, d)))
    ]
    return draw(st.sampled_from(elements))


@given(coupled(spinless) | coupled(with_spin), st.sampled_from([0, -1, 1]), st.booleans())
def test_the_forces_against_a_sum_over_m_in_floats(states, sign, spin_first):
    spin_order = "sl" if spin_first and len(states[0][0]) == 3 else "ls"
    for operator, force in (("1/r12", pair_oracle.repulsion), ("contact", pair_oracle.contact)):
        value = lx.two_body(operator, *states, symmetry=SYMMETRIES[-sign], spin_order=spin_order)
        assert float(value) == pytest.approx(pair_oracle.element(force, *states, sign, spin_first), abs=1e-14)


HERMITIAN = ["1/r12 - 3*contact", "dot(grad1, grad2)", "r1^2*r2", "dot(L1 + L2, s1 + s2)*(r1 - r2)^2", "laplacian1*r2"]


@given(coupled(with_spin), st.sampled_from(HERMITIAN), st.sampled_from(SYMMETRIES), st.sampled_from(BASES))
def test_hermiticity(states, operator, symmetry, basis):
    (bra, ket, total), options = states, {"symmetry": symmetry, "basis": basis, "b": [1, "3/2", "2/3"]}
    value = lx.two_body(operator, bra, ket, total, **options)
    assert value.is_exact and value == lx.two_body(operator, ket, bra, total, **options)


@given(coupled(with_spin), st.integers(-2, 2), st.sampled_from(SYMMETRIES))
def test_hermiticity_of_a_tensor(states, step, symmetry):
    (bra, ket, total), operator = states, "couple(rvec1, rvec2, 2) + r1*Y2(2)"
    other = abs(total + step)
    value = lx.two_body(operator, bra, ket, total, J_bra=other, symmetry=symmetry)
    assert value == (-1) ** abs(other - total) * lx.two_body(operator, ket, bra, other, J_bra=total, symmetry=symmetry)
    in_rose = lx.two_body(operator, bra, ket, total, J_bra=other, symmetry=symmetry, convention="rose")
    assert value == in_rose * lx.Exact.sqrt(2 * other + 1)


def to_ls(pair, total_l, spin, total):
    """⟨(l_a l_b) L, (½ ½) S; J|(l_a ½) j_a, (l_b ½) j_b; J⟩."""
    (_, la, ja), (_, lb, jb) = pair
    hats = lx.Exact.sqrt(int((2 * ja + 1) * (2 * jb + 1)) * (2 * total_l + 1) * (2 * spin + 1))
    return hats * lx.wigner_9j(la, 0.5, ja, lb, 0.5, jb, total_l, spin, total)


@given(coupled(with_spin), st.sampled_from(["1/r12", "contact", "dot(grad1, grad2)*r1"]), st.sampled_from(BASES))
def test_the_unitary_change_from_jj_to_ls(states, operator, basis):
    bra, ket, total = states
    spatial = [[orbital[:2] for orbital in pair] for pair in (bra, ket)]
    weights = {(L, S): [to_ls(pair, L, S, total) for pair in (bra, ket)] for L in range(5) for S in (0, 1)}
    assert sum(x * x for x, _ in weights.values()) == 1
    in_ls = sum(x * y * lx.two_body(operator, *spatial, L, basis=basis) for (L, _), (x, y) in weights.items())
    assert lx.two_body(operator, bra, ket, total, basis=basis) == in_ls


@given(coupled(with_spin), st.sampled_from(["1/r12", "couple(rvec1, s2, 2)*dot(rvec1, s1)", "grad1*r2*dot(C1(1), L2)"]))
@settings(max_examples=15)
def test_the_m_scheme_couples_to_jj(states, operator):
    (bra, ket, total), rank = states, {"1": 0, "c": 2, "g": 1}[operator[0]]

    def products(pair):
        for m in pair_oracle._projections(pair[0][2]):
            if weight := abs(total - m) <= pair[1][2] and lx.clebsch_gordan(
                pair[0][2], m, pair[1][2], total - m, total, total
            ):
                yield ((*pair[0], m), (*pair[1], total - m)), weight

    stretched = sum(x * y * lx.two_body(operator, a, b) for (a, x), (b, y) in product(products(bra), products(ket)))
    reduced = lx.two_body(operator, bra, ket, total, convention="rose")
    assert stretched == reduced * lx.clebsch_gordan(total, total, rank, 0, total, total)


@given(
    st.integers(1, 3), st.sampled_from([(0, 0), (0, 1), (1, 0), (1, 1), (2, 0)]), st.sampled_from(["1/2", "1/3,2/3"])
)
@settings(max_examples=5)
def test_the_levels_of_an_atom_from_a_matrix_of_elements(charge, term, b):
    (total, spin), orbitals = term, [(n, l) for l in (0, 1) for n in (0, 1)]
    options = {"symmetry": "antisymmetric" if spin else "symmetric", "b": b}
    pairs = [x for x in combinations_with_replacement(orbitals, 2) if (x[0][1] + x[1][1] + total) % 2 == 0]
    states = [pair for pair in pairs if lx.two_body(1, pair, pair, total, **options)]
    hamiltonian = f"-(laplacian1 + laplacian2)/2 - Z/r1 - Z/r2 + 1/r12 where Z = {charge}"
    matrix = [[float(lx.two_body(hamiltonian, bra, ket, total, **options)) for ket in states] for bra in states]
    levels = lx.atom(charge, 2, 1, L=total, spin=spin, b=b, levels=len(states), digits=15)
    assert np.allclose(scipy.linalg.eigvalsh(matrix), [float(level.value) for level in levels], rtol=0, atol=1e-13)


def test_forbidden_states_give_zero():
    assert lx.two_body(1, (P3, P3), (P3, P3), 1) == 1
    assert lx.two_body(1, (P3, P3), (P3, P3), 1, symmetry="antisymmetric") == lx.two_body(1, (S, P3), (S, P3), 3) == 0
    up = (0, 0, "1/2", "1/2")
    assert [lx.two_body("1/r12", (up, up), (up, up), symmetry=x) for x in SYMMETRIES] == [0.625, 0, 0.625]


@pytest.mark.parametrize(
    ("operator", "bra", "ket", "totals", "options"),
    [
        ("1/r12 + pi*contact", (P3, D5), ((1, 2, "3/2"), P1), (2, 2), {"basis": "oscillator", "b": "1,sqrt(3),2"}),
        ("log(2)/r12 - laplacian1", (S1, P3), (P3, S), (1, 1), {"basis": "coulomb", "spin_order": "sl"}),
        (
            "contact",
            ((1, 1, 1), (0, 2, -1)),
            ((0, 2, 0), (0, 1, 0)),
            (None, None),
            {"b": "sqrt(2)", "symmetry": "symmetric"},
        ),
        ("couple(couple(rvec1, grad2, 1), s1 + s2, 1)", (P3, P1), (S1, S), (2, 1), {"convention": "rose"}),
        ("dot(s1, rvec1 - rvec2)*dot(s2, rvec1 - rvec2)", (P3, P1), (S, (0, 2, "3/2")), (1, 1), {"basis": "sturmian"}),
        ("exp(-r1^2)/(r1*r2)*Y2(2)", ((0, 1), (1, 2)), ((0, 1), (0, 0)), (2, 1), {}),
        (
            "(rvec1 - rvec2)^4",
            ((0, 1, 1.5, 0.5), (0, 1, 1.5, -0.5)),
            ((0, 0, 0.5, 0.5), (1, 0, 0.5, -0.5)),
            (None, None),
            {},
        ),
    ],
)
@pytest.mark.sampled
def test_the_sum_over_m_confirms_a_value_and_no_other(operator, bra, ket, totals, options):
    options = {"symmetry": "antisymmetric"} | options
    value = lx.two_body(operator, bra, ket, totals[1], J_bra=totals[0], **options)
    setting = Setting(**{key: options.pop(key) for key in options.keys() & {"b", "basis"}})
    route = sum_over_m(operator, setting, *pair_states(bra, ket, *totals), PairConventions(**options), 30)
    assert abs(float(value)) > 1e-6
    assert [follow(route, x, 30).agrees for x in (value, value * (1 + lx.Exact("1e-25")))] == [True, False]


def test_an_enclosed_part_gives_an_enclosure_that_pickles():
    value = lx.two_body("f*r2 where f = 1/(1 + exp(r1))", (S, S1), (S, S), 0)
    expected = lx.element("1/(1 + exp(r))", (0, 0), (0, 0)) * lx.element("r", (1, 0), (0, 0))
    assert not value.is_exact and pickle.loads(pickle.dumps(value)).decimal(70) == expected.decimal(70)


def test_a_divergence_counts_only_where_the_angles_allow_its_term():
    with pytest.raises(lx.DivergentError):
        lx.two_body("r2/r1^3", (S, S), (S, S), 0)
    assert lx.two_body("r2/r1^3", (S, D5), (S, (0, 2, "3/2")), 2) == 0
    assert lx.two_body("r2/r1^3", (S, S), (S, S), 0, J_bra=1) == 0
    cancelling = "r2/r1^3 + r2*(1 - 1/r1^3) + 1/r12"
    assert (value := lx.two_body(cancelling, (S, S), (S, S), 0)) == lx.Exact("3/2 + 5/8")
    states = pair_states((S, S), (S, S), None, 0)
    routes = (sum_over_m(text, Setting(), *states, PairConventions(), 20) for text in (cancelling, "r2/r1^3"))
    assert [follow(route, value, 20).agrees for route in routes] == [None, False]


@pytest.mark.parametrize(
    ("typed", "reading"),
    [
        ("1/r₁₂ + r_1*r_2", "1/r12 + r1*r2"),
        ("∇₁·∇₂ + s1·s2", "dot(grad1, grad2) + dot(s1, s2)"),
        ("d²/dr1²*d/dr2*Y2(2)", "(d^2/dr1^2)*(d/dr2)*Y2(2)"),
        ("r1*r2 where r2 = 3", "r1*3"),
    ],
)
def test_spellings(typed, reading):
    assert read_as(typed) == read_as(reading) == reading


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"operator": "r1·r2"}, r"two readings; write r1\*r2 or dot\(rvec1, rvec2\)"),
        ({"operator": "p1·p2"}, r"or -dot\(grad1, grad2\)"),
        ({"operator": "dot(r1, r2)"}, "holds no tensor"),
        ({"operator": "d/dr1(r1^2)"}, "two readings"),
        ({"operator": "d2/dr2*r1"}, "on which particle"),
        ({"operator": "1/r + 1/r12"}, "on which particle"),
        ({"operator": "r1/r12"}, "terms of their own"),
        ({"operator": "contact/r12"}, "terms of their own"),
        ({"operator": "1/contact"}, "terms of their own"),
        ({"operator": "r12^2"}, r"\(rvec1 - rvec2\)\^2"),
        ({"operator": "exp(-r1 - r2)"}, "no sum of products"),
        ({"operator": "1/(r1 + r2)"}, "no sum of products"),
        ({"operator": "1/(r1*r2 + r2*r1)"}, "no sum of products"),
        ({"operator": "1/couple(rvec1, rvec2, 0)"}, "no sum of products"),
        ({"operator": "rvec1 + 1/r12"}, "equal rank"),
        ({"operator": "rvec1*rvec2"}, "needs couple"),
        ({"operator": "s1", "bra": ((0, 0), (0, 0)), "ket": ((0, 0), (0, 0))}, "need orbitals with a j"),
        ({"bra": ((0, 0), (0, 0)), "ket": ((0, 0), (0, 0)), "spin_order": "sl"}, "needs orbitals with a j"),
        ({"bra": ((0, 0), S)}, "all four"),
        ({"bra": S}, "two orbitals"),
        ({"J": None}, "give J"),
        ({"J": None, "J_bra": 0}, "ket's J"),
        ({"J": "1/2"}, "whole"),
        ({"symmetry": "fermions"}, "symmetry must be"),
        ({"basis": "mesh"}, "mesh"),
        ({"ket": (P3, D5), "b": [1, 2]}, "no length is given for l = 2"),
        ({"ket": ((501, 0, 0.5), S)}, "limit"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(lx.LagexactError, match=message):
        lx.two_body(**{"operator": "1/r12", "bra": (S, S), "ket": (S, S), "J": 0} | options)


@pytest.mark.parametrize("operator", ["r1", "1/r12", "contact", "d/dr2", "C1(2)"])
def test_nothing_else_takes_a_two_body_name(operator):
    for compute in (lx.Operator, lambda text: lx.element(text, (0, 0), (0, 0)), lambda text: lx.bound_states(text)):
        with pytest.raises(lx.LagexactError, match="two-body"):
            compute(operator)


def test_the_command(cli):
    states = "--bra", "0,0,1/2:0,0,1/2", "--ket", "(0, 1, 3/2) (0, 1, 3/2)", "--J", 0
    result = cli("two-body", "-1/r12", *states, "--b", 2, "--verify", "--json").json
    assert (result["exact"], result["verified"], result["read_as"]) == ("7*sqrt(2)/192", True, "-1/r12")
    in_ls = cli("two-body", "rvec2", "--bra", "0,0,0,1", "--ket", "0,0,0,0", "--J", 0, "--J-bra", 1)
    assert "<(0, 0) (0, 1) J=1|| rvec2 ||(0, 0) (0, 0) J=0> = √3" in in_ls.out
    assert "no effect" in cli("two-body", "contact", *states, "--convention", "rose").err
    for words in (states[:2], (*states, "--nmax", 2), ("--bra", "0,0,0", *states[2:]), ("--nmax", 2)):
        assert cli("two-body", "1/r12", *words).status == 2

"""Levels with a j, where dot(L, s) is l/2 for j = l + 1/2, and −(l + 1)/2 for j = l − 1/2."""

import pickle

import pytest

import lagexact as lx

H = "-laplacian/2 + r^2/2 + {}*exp(-r)"
SPIN_ORBIT = H.format("dot(L, s)")


@pytest.mark.parametrize("basis", ["laguerre", "sturmian", "coulomb", "oscillator", "mesh(h=1/4)"])
@pytest.mark.parametrize(("l", "j", "number"), [(1, "3/2", "(1/2)"), (2, 1.5, "(-3/2)"), (0, "1/2", "0")])
@pytest.mark.filterwarnings("ignore:.*Gauss")
def test_the_spin_orbit_term_is_its_number(basis, l, j, number):
    found = lx.spectrum(SPIN_ORBIT, 6, l, j=j, basis=basis, levels=2)
    plain = lx.spectrum(H.format(number), 6, l, basis=basis, levels=2)
    for result in (found, pickle.loads(pickle.dumps(found))):
        assert result[1].value.decimal(50) == plain[1].value.decimal(50)
    assert found[0].basis_error == pytest.approx(plain[0].basis_error)
    assert found[0].expectation("r + dot(L, s)").decimal(20) == plain[0].expectation(f"r + {number}").decimal(20)


def test_a_large_basis_gives_the_true_level(cli):
    flags = SPIN_ORBIT, "--l", 1, "--j", "1/2", "--digits", 10, "--json"
    in_basis = cli("spectrum", *flags, "--size", 40, "--b", "1/5", "--scan-size", "30").json
    true = cli("bound-states", *flags).json["levels"][0]["value"]
    assert in_basis["levels"][0]["value"] == in_basis["scan"][0]["levels"][0]["value"] == true


def test_elements_between_levels_of_other_j():
    s, p = (lx.spectrum(SPIN_ORBIT, 6, l, j="1/2")[0] for l in (0, 1))
    plain_s, plain_p = (lx.spectrum(H.format(number), 6, l)[0] for l, number in enumerate(["0", "(-1)"]))
    assert p.transition("r", s).decimal(20) == plain_p.transition("r", plain_s).decimal(20)
    assert p.second_order("r", omega=1).decimal(20) == plain_p.second_order("r", omega=1).decimal(20)
    by_l = lx.spectrum(H.format("(-l)"), 6)[0].second_order("r", l=1)
    assert s.second_order("r", l=1, j="1/2").decimal(20) == by_l.decimal(20)
    with pytest.raises(lx.LagexactError, match="j of the intermediate"):
        s.second_order("r", l=1)
    for operator, ket in (("dot(L, s)", s), ("r", lx.spectrum("-laplacian + r", 3, [1])[0])):
        with pytest.raises(lx.LagexactError, match="only a radial operator"):
            p.transition(operator, ket)


@pytest.mark.parametrize(
    ("hamiltonian", "options", "cause"),
    [
        (SPIN_ORBIT, {"l": 1}, "or a j"),
        (SPIN_ORBIT, {"l": 1, "j": "5/2"}, "does not fit"),
        (SPIN_ORBIT, {"l": [1, 2], "j": "3/2"}, "one l"),
        (SPIN_ORBIT, {"l": 1, "j": "3/2", "m": 0}, "no m"),
        (SPIN_ORBIT, {"l": 1, "j": "3/2", "dimension": 2}, "dimension 3"),
        (SPIN_ORBIT + " + C(2)", {"l": 1, "j": "3/2"}, "no scalar"),
        ("[[r]]", {"l": 1, "j": "3/2"}, "no j"),
    ],
)
def test_what_has_no_meaning_is_refused(hamiltonian, options, cause):
    with pytest.raises(lx.LagexactError, match=cause):
        lx.spectrum(hamiltonian, 3, **options)


def test_an_idle_j_is_named():
    with pytest.warns(UserWarning, match="j has no effect"):
        lx.spectrum("-laplacian + r", 3, 1, j="3/2")

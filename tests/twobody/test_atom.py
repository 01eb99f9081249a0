from fractions import Fraction

import numpy as np
import pytest

import lagexact as lx
from lagexact.twobody import two_electrons


def test_one_function():
    low, high = lx.atom(2, 1, b="16/27")[0].value.bounds(50)
    assert low <= Fraction(-729, 256) <= high
    assert float(lx.atom(2, 1, optimize_b=True).b) == pytest.approx(16 / 27, abs=1e-3)


def test_s_waves():
    assert lx.atom(2, 10, b="1/3")[0].value.decimal(32) == "-2.8790226214154450255978693140743"


def test_s_and_p_waves_fall_toward_their_limit():
    energies = [float(row[0].value) for row in lx.atom(2, 12, 1, b="1/3").convergence()]
    assert energies == sorted(energies, reverse=True)
    assert 0 < energies[-1] + 2.9005162 < 2e-5


def slater_hamiltonian(states, total, spin, b):
    """H from single Slater integrals and 6j symbols."""

    def plain(a, b_, c, d):
        one = [lx.element("-laplacian/2 - 2/r", x, y, b=b) * (x[1] == y[1]) for x, y in ((a, c), (b_, d))]
        value = one[0] * (b_ == d) + one[1] * (a == c)
        for k in range(min(a[1] + c[1], b_[1] + d[1]) + 1):
            tensors = (
                lx.reduced(f"C({k})", (0, x[1]), (0, y[1])) / lx.element(1, (0, x[1]), (0, y[1]))
                for x, y in ((a, c), (b_, d))
            )
            weight = lx.wigner_6j(total, b_[1], a[1], k, c[1], d[1]) * next(tensors) * next(tensors)
            value += weight * (-1) ** (b_[1] + c[1] + total) * lx.slater(k, (a, b_), (c, d), b=b) if weight else 0
        return float(value)

    def element(a, b_, c, d):
        exchange = (-1) ** (c[1] + d[1] + total + spin) * plain(a, b_, d, c)
        return (plain(a, b_, c, d) + exchange) / ((1 + (a == b_)) * (1 + (c == d))) ** 0.5

    return np.array([[element(*bra, *ket) for ket in states] for bra in states])


@pytest.mark.parametrize(
    ("total", "spin", "parity"), [(0, 0, "even"), (0, 1, "even"), (1, 0, "odd"), (1, 1, "even"), (2, 1, "even")]
)
@pytest.mark.filterwarnings("ignore:.*above the threshold")
@pytest.mark.sampled
def test_every_term_against_single_slater_integrals(total, spin, parity):
    result = lx.atom(2, [3, 2, 1], 2, L=total, spin=spin, parity=parity, b="2/3", levels=2, digits=14)
    expected = np.linalg.eigvalsh(slater_hamiltonian(result.states, total, spin, "2/3"))[:2]
    assert [float(level.value) for level in result] == pytest.approx(expected, abs=1e-12)


@pytest.mark.long
def test_the_s_wave_model_of_konovalov_fursa_and_bray():
    """Its excited levels need the Cholesky proof."""
    levels = [f"{level.value:.12f}" for level in lx.atom(2, 50, b="1/2", levels=3, digits=15)]
    assert levels == ["-2.879028569121", "-2.144197258732", "-2.060794037547"]


@pytest.mark.long
def test_a_size_for_each_l(cli):
    """An independent solver in binary64 gives the first value. Its rounding, 2^-52 ‖H‖, is about 1e-11."""
    document = cli("atom", *"--charge 2 --size 44,35 --lmax 1 --b 10/86,10/116 --digits 30 --json".split()).json
    assert float(document["levels"][0]["value"]) == pytest.approx(-2.900516226489, abs=5e-12)
    # From the whole matrix of exact Slater integrals, as release 1.0.0 builds it, cut to these sizes.
    assert document["levels"][0]["value"] == "-2.90051622649206552596107531375"
    assert document["size"] == [44, 35] and document["dimension"] == 44 * 45 // 2 + 35 * 36 // 2


@pytest.mark.parametrize("options", [{"charge": 1}, {"charge": 2, "L": 1, "spin": 1}, {"charge": 30, "L": 2}])
@pytest.mark.filterwarnings("ignore:.*above the threshold")
@pytest.mark.sampled
def test_the_iterative_trial_states_agree_with_lapack(options, monkeypatch):
    def levels():
        return [level.value.decimal(25) for level in lx.atom(size=7, lmax=2, levels=2, **options)]

    dense = levels()
    monkeypatch.setattr(two_electrons, "DENSE_STATES", 0)
    monkeypatch.setattr(two_electrons.trial_states, "trials_in_binary64", None)
    assert levels() == dense


def test_expectation_values_of_one_function():
    """With ζ = 27/16: T = ζ², Σ 1/r = 2ζ and 1/r12 = 5ζ/8."""
    level = lx.atom(2, 1, b="16/27")[0]
    operators = "-laplacian/2", "1/r", "1/r12", "-laplacian - Z/r + 1/r12 where Z = 2"
    values = [float(level.expectation(operator).ball(128)) for operator in operators]
    assert values == pytest.approx([(27 / 16) ** 2, 27 / 8, 135 / 128, 0], abs=1e-15)


@pytest.mark.filterwarnings("ignore:.*above the threshold")
def test_the_hamiltonian_as_an_operator():
    low, high = lx.atom(2, [4, 3, 3], 2, L=1, b=[1, "1/2", 2], levels=2)
    assert low.expectation("-laplacian/2 - 2/r + 1/r12").decimal(25) == low.value.decimal(25)
    assert abs(low.transition("-laplacian/2 - 2/r + 1/r12", high).ball(128)) < 1e-30
    for operator in ("r/r12", "r12", "exp(-r12)", "1/r12*d/dr"):
        with pytest.raises(lx.LagexactError, match="r12"):
            low.expectation(operator)


@pytest.mark.long
def test_partial_waves(cli):
    """Helium's exact level is −2.903724377034."""
    document = cli(
        "atom", *"--charge 2 --size 12 --lmax 5 --b 1/3,1/4,1/5,1/6,1/7,1/8 --digits 12 --convergence --json".split()
    ).json
    rows = document["lmax_convergence"]
    assert [row["lmax"] for row in rows] == list(range(6))
    assert rows[1]["levels"][0]["value"] == lx.atom(2, 12, 1, b="1/3,1/4")[0].value.decimal(12)
    errors = [
        float(e) + 2.903724377034 for e in (document["extrapolation_estimate"][0], rows[-1]["levels"][0]["value"])
    ]
    assert abs(errors[0]) < errors[1] / 3


@pytest.mark.filterwarnings("ignore:.*above the threshold")
def test_the_terms_of_p_squared():
    """For one p function, E(¹S) − E(¹D) = 9 F²/25 and E(¹D) − E(³P) = 6 F²/25, with F² = 45/512 at b = 2."""
    d, p = (lx.atom(1, 1, 1, L=total, spin=spin, parity="even", b=2)[0].value for total, spin in ((2, 0), (1, 1)))
    low, high = (d - p).bounds(30)
    assert low <= Fraction(6 * 45, 25 * 512) <= high


def test_threads_change_nothing():
    assert lx.atom(2, 5, 1, jobs=1)[0].value.decimal(40) == lx.atom(2, 5, 1, jobs=2)[0].value.decimal(40)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"charge": 0}, "positive"),
        ({"L": 1}, "no two-electron state"),
        ({"spin": 2}, "spin"),
        ({"size": 150, "lmax": 30}, "memory"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(lx.LagexactError, match=message):
        lx.atom(**{"charge": 2, "size": 2} | options)

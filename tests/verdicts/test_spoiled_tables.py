"""For each quantity, a right table passes. With a value, a label, a heading or a whole column spoiled, it does not."""

from dataclasses import dataclass, replace
from itertools import combinations_with_replacement, product

import numpy as np
import pair_oracle
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy.integrate import dblquad
from scipy.special import eval_genlaguerre, roots_genlaguerre, spherical_jn, spherical_yn

import lagexact as lx
from lagexact.quantities.catalogue import BY_NAME

import oracle


@dataclass(frozen=True)
class Table:
    """Columns under their headings. The first `labels` of them say which number stands in each row."""

    headings: list
    columns: list
    labels: int
    options: dict
    other_headings: tuple = ()
    """Headings that would claim something else of the last column."""

    def passes(self, folder):
        cells = [[f"{x:g}" if x % 1 == 0 else f"{x:.10e}" for x in column] for column in self.columns]
        (folder / "table").write_text("".join(" ".join(row) + "\n" for row in [self.headings, *zip(*cells)]))
        try:
            return lx.check(folder / "table", **self.options).ok
        except lx.LagexactError:
            return False

    def with_column(self, place, numbers):
        return replace(self, columns=[numbers if i == place else x for i, x in enumerate(self.columns)])


def function(n, r):
    return np.sqrt(2 / (n + 1) / (n + 2)) * 2 * r * np.exp(-r) * eval_genlaguerre(n, 2, 2 * r)


def elements():
    matrix = np.array(oracle.floats([(1, 0, 1), (1, 2, 0)], 4), float)
    rows, columns = np.indices((4, 4)).reshape(2, -1)
    return Table(["n'", "n", "mine"], [rows, columns, matrix.ravel()], 2, {"operator": "d/dr + r^2"}, ("l", "n"))


def slater():
    """R⁰ is twice the integral over r₂ < r₁, where both electrons have the same two functions."""

    def integral(a, c):
        density = lambda r: function(a, r) * function(c, r)  # noqa: E731
        return 2 * dblquad(lambda inner, r: density(r) * density(inner) / r, 0, 60, 0, lambda r: r, epsabs=1e-12)[0]

    bras, kets = np.array([(0, 0), (0, 1), (0, 2), (1, 1), (1, 2)]).T
    columns = [bras, bras, kets, kets, np.array(list(map(integral, bras, kets)))]
    return Table(["n1", "n2", "n3", "n4", "mine"], columns, 4, {"holds": "slater"}, ("k", "l1"))


def two_body():
    """All the singlets of L = 1 that 0s, 1s and 0p make, in one triangle."""
    states = [(((n, 0), (0, 1)), 1) for n in (0, 1)]
    rows = [
        [*bra[0], *bra[1], *ket[0], *ket[1], total, pair_oracle.element(pair_oracle.repulsion, bra, ket, total, sign=1)]
        for (bra, total), (ket, _) in combinations_with_replacement(states, 2)
    ]
    headings = [*(f"{letter}{i}" for i in "1234" for letter in "nl"), "L", "mine"]
    return Table(headings, list(np.array(rows).T), 9, {"operator": "1/r12", "symmetry": "symmetric"}, ("k", "l1"))


def levels():
    """The oscillator has the levels √2 (2n + l + 3/2)."""
    n, l = np.array(list(product(range(3), range(2)))).T
    options = {"operator": "-laplacian/2 + r^2", "holds": "levels"}
    return Table(["n", "l", "E"], [n, l, 2**0.5 * (2 * n + l + 1.5)], 2, options, ("l=3", "j"))


def functions():
    r = np.arange(1, 13) * 0.375
    columns = [r, *(function(n, r) for n in (0, 1, 3))]
    return Table(["r", "S_0", "S_1", "S_3"], columns, 1, {"holds": "functions"}, ("S_2", "S_4", "R_3", "S(3,1)", "S"))


def rule():
    x, w = roots_genlaguerre(6, 0)
    others = "scaled_weight", "node", "w*exp(x)"
    return Table(["i", "node", "weight"], [np.arange(6), x, w], 1, {"holds": "rule"}, others)


def phases():
    """In a square well of radius 1, the logarithmic derivative of j_l(q r) fixes tan δ."""
    energy, l = np.array([(2, 0), (2, 1), (5, 0), (7, 2)]).T
    k, q = np.sqrt(energy), np.sqrt(energy + 10)
    slope = q * spherical_jn(l, q, True) / spherical_jn(l, q)
    top, bottom = (k * f(l, k, True) - slope * f(l, k) for f in (spherical_jn, spherical_yn))
    options = {"operator": "-laplacian - 10*step(1 - r)", "holds": "phases"}
    return Table(["energy", "l", "value"], [energy, l, np.arctan(top / bottom)], 2, options, ("j", "error"))


MAKERS = {
    make.__name__.replace("_", "-"): make for make in (elements, slater, two_body, levels, functions, rule, phases)
}
OF_A_VALUE = [
    lambda x: 1.3 * x + 1e-3,
    lambda x: x * (1 + 1e-6),
    lambda x: -x,
    lambda x: 0,
    lambda x: np.nan,
    lambda x: 73,
]
OF_A_COLUMN = [
    lambda x: 0 * x,
    lambda x: 1.31 * x,
    lambda x: x[::-1],
    lambda x: np.roll(x, 1),
    lambda x: 0 * x + 1,
    lambda x: x + 2,
    lambda x: np.arange(len(x)) + 0.0,
]
EXCUSES = "mine finite_diff z error delta size index status ratio sigma time b flag".split()
"""Headings under which a column might hope to be left out."""


@pytest.fixture(scope="module", params=MAKERS)
def table(request):
    return MAKERS[request.param]()


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("spoiled")


@pytest.fixture(autouse=True)
def verdicts_only(no_search_for_causes, monkeypatch):
    monkeypatch.setattr("lagexact.verdicts.matrices.findings.cut_off", lambda *_: [])
    for name in ("rule_hints", "level_hints", "function_hints"):
        monkeypatch.setattr(f"lagexact.verdicts.printouts.kinds.{name}", lambda *_: [])


def test_every_quantity_has_a_table():
    assert MAKERS.keys() == BY_NAME.keys()


def test_the_right_table_passes_also_beside_its_errors(table, folder):
    errors = 1e-13 * np.arange(len(table.columns[0]))
    assert table.passes(folder)
    assert replace(table, headings=[*table.headings, "error"], columns=[*table.columns, errors]).passes(folder)


@settings(max_examples=15)
@given(data=st.data(), spoil=st.sampled_from(OF_A_VALUE))
def test_a_spoiled_value(table, folder, data, spoil):
    place = data.draw(st.integers(table.labels, len(table.columns) - 1))
    row, numbers = data.draw(st.integers(0, len(table.columns[0]) - 1)), table.columns[place].copy()
    assume(abs(numbers[row]) > 1e-12)
    numbers[row] = spoil(numbers[row])
    assert not table.with_column(place, numbers).passes(folder)


@settings(max_examples=15)
@given(data=st.data(), step=st.sampled_from([1, 2, -1, 0.04]))
def test_a_spoiled_label(table, folder, data, step):
    place = data.draw(st.integers(0, table.labels - 1))
    row, numbers = data.draw(st.integers(0, len(table.columns[0]) - 1)), table.columns[place].astype(float)
    numbers[row] += step
    assert not table.with_column(place, numbers).passes(folder)


def test_a_spoiled_heading(table, folder):
    *first, before, last = table.headings
    for headings in ([*first, last, before], *([*first, before, other] for other in table.other_headings)):
        assert not replace(table, headings=headings).passes(folder), headings


@settings(max_examples=15)
@given(data=st.data(), spoil=st.sampled_from(OF_A_COLUMN))
def test_a_spoiled_column(table, folder, data, spoil):
    place = data.draw(st.integers(0, len(table.columns) - 1))
    numbers = spoil(table.columns[place])
    assume((numbers != table.columns[place]).any())
    assert not table.with_column(place, numbers).passes(folder)


@pytest.mark.parametrize("heading", EXCUSES)
@pytest.mark.sampled
def test_a_wrong_column_beside_the_right_one(table, folder, heading):
    right, zeros = table.columns[-1], [] if heading in ("error", "delta", "sigma") else [0]
    for factor in (1.31, *zeros):
        headings = [*table.headings[:-1], heading, table.headings[-1]]
        assert not replace(table, headings=headings, columns=[*table.columns[:-1], factor * right, right]).passes(
            folder
        )

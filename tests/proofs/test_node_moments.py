"""The rounded moments of a rule, against its exact sums; and values at many points, against the referee's."""

import itertools
from types import SimpleNamespace

import numpy as np
import pytest
from flint import arb, ctx
from gmpy2 import mpq

from lagexact.errors import LimitError
from lagexact.integrals.laguerre_moments import LaguerreSet
from lagexact.integrals.polynomial_moments import widened
from lagexact.integrals.potential import node_moments as module
from lagexact.integrals.potential import panels
from lagexact.numbers.balls import ball, precision
from lagexact.operators.analysis.points import AtPoints
from lagexact.operators.forms.form import R

from helpers import form_of, may_be_below, value_of

SIDES = [
    (LaguerreSet(2, mpq(2), 1, 9), LaguerreSet(4, mpq(1, 3), 1, 6)),
    (LaguerreSet(mpq(-9, 10), mpq(1), 2, 7), LaguerreSet(mpq(-1, 2), mpq(5), 2, 7)),
    (LaguerreSet(mpq(1, 2), mpq(1), 2, 4), LaguerreSet(2, mpq(2), 1, 8)),
]


def products(sides):
    stride = min(side.q for side in sides)
    lower = [[side._replace(size=n + 1).polynomial(stride) for n in range(side.size)] for side in sides]
    return stride, [bra * ket for bra, ket in itertools.product(*lower)]


@pytest.mark.parametrize("sides", SIDES)
def test_no_product_has_a_larger_coefficient(sides):
    with precision(200):
        stride, every = products(sides)
        largest = module._largest_coefficients(sides, stride).coeffs()
        assert all(may_be_below(abs(c), most) for product in every for c, most in zip(product.coeffs(), largest))
    assert len(largest) == len(every[-1])


@pytest.mark.parametrize("most_bits", [0, 1024])
@pytest.mark.parametrize("sides", SIDES)
def test_rounded_moments_stay_within_their_error(monkeypatch, sides, most_bits):
    monkeypatch.setattr(module, "_MOST_BITS_IN_A_PRODUCT", most_bits)
    nodes, weights = [arb(k**1.5 / 7) for k in range(1, 41)], [arb((-0.7) ** k) for k in range(40)]
    found = module.node_moments(nodes, weights, sides, -30)
    with precision(3000):
        stride, every = products(sides)
        exact = [sum(w * x ** (k * stride) for x, w in zip(nodes, weights)) for k in range(len(found.values))]
        misses = [abs(true - value) for true, value in zip(exact, found.values)]
        worst = max(sum(abs(c) * miss for c, miss in zip(product.coeffs(), misses)).mid() for product in every)
    assert all(value.is_exact() for value in found.values) and 0 < worst < found.error < min(1000 * worst, 2.0**-30)


@pytest.mark.parametrize(
    "text",
    [
        "-50/(1 + exp((r - 40^(1/3))/0.65))",
        "r^(1/3)*log(r)^2*exp(-r^2)/sqrt(1 + r) - pi",
        "sin(r)^3*cos(2*r)/r + atan(r - 2)*erfc(r)",
        "log(2 + sin(r))*exp(-cos(r))*tanh(r)^2",
    ],
)
def test_values_at_many_points(text):
    with precision(200):
        points = np.array([ball(mpq(k, 4)) for k in (1, 4, 9, 30)], dtype=object)
        for r, value in zip(points, AtPoints(points).value(form_of(text)), strict=True):
            assert value.overlaps(value_of(text, r)) and value.rad() < 1e-50


@pytest.mark.parametrize(
    "places", [[[0, 1], [1, 2]], [[0, 1], [2, 3]], [[0, 0, 0]], [[0], [0]], [[0, 1, 2], [1, 3, 4]]]
)
def test_every_entry_is_widened_once(places):
    matrix = np.array([arb(k + 1) for k in range(5)])[places]
    result = widened(matrix, arb(0.25, 1))
    assert [[(x.mid(), 1 <= x.rad() < 1.1) for x in row] for row in result] == [
        [(k + 1.25, True) for k in row] for row in places
    ]
    assert (result.flat[1] is result.T.flat[1]) == (places == [[0, 1], [1, 2]] or 1 in matrix.shape)


def test_a_value_that_the_quick_way_lacks_comes_from_the_careful_one(monkeypatch):
    def weights(quick):
        monkeypatch.setattr(AtPoints, "new_value", lambda self, _: [arb(quick)] * len(self.value(R)))
        rule = panels.GaussRule(SimpleNamespace(power=0, decay=0, gauss=0), -20, 64)
        rule._add_nodes(form_of("5"), panels.GaussPanel(arb(1), arb(3), 2, arb(1), arb(1)), 64)
        return list(map(float, rule.weights))

    assert weights("nan") == pytest.approx([5, 5]) and weights(7) == pytest.approx([7, 7])


def test_a_panel_with_no_finite_weight_is_tried_again_and_then_refused(monkeypatch):
    def rule_if_finite_from(bits):
        monkeypatch.setattr(
            AtPoints, "new_value", lambda self, _: [arb(5 if ctx.prec >= bits else "nan")] * len(self.value(R))
        )
        rule = panels.GaussRule(SimpleNamespace(power=0, decay=0, gauss=0), -20, 64)
        rule._panels, rule._bits_for = lambda *_: [panels.GaussPanel(arb(1), arb(3), 2, arb(1), arb(1))], lambda *_: 64
        rule.add(form_of("5"), arb(1), arb(3))
        return rule

    monkeypatch.setattr(panels.BallFunction, "real", lambda *_: arb("nan"))
    assert list(map(float, rule_if_finite_from(200).weights)) == pytest.approx([5, 5])
    with pytest.raises(LimitError, match="too large to evaluate"):
        rule_if_finite_from(10**6)

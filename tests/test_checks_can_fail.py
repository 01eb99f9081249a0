"""A comparison of balls is False for NaN, so its negation passes. No assertion may have that form."""

import ast

import pytest
from flint import arb

import gatekeeper
from helpers import ROOT, may_be_below

ORDERS = ast.Lt, ast.LtE, ast.Gt, ast.GtE


def negated_orders(source):
    """The lines on which an assertion holds `not` around a comparison of order."""
    asserts = (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Assert))
    negations = (x for node in asserts for x in ast.walk(node.test) if isinstance(getattr(x, "op", None), ast.Not))
    return [
        negation.lineno
        for negation in negations
        if any(isinstance(order, ORDERS) for x in ast.walk(negation) for order in getattr(x, "ops", ()))
    ]


@pytest.mark.parametrize("folder", ["lagexact", "scripts", "tests"])
def test_no_assertion_negates_an_order(folder):
    found = {path.name: negated_orders(path.read_text("utf-8")) for path in (ROOT / folder).rglob("*.py")}
    assert {name: lines for name, lines in found.items() if lines} == {}


def test_such_checks_are_seen():
    assert negated_orders("assert a\nassert b or not a < b\nassert not any(x >= 0 for x in a)") == [2, 3]
    assert may_be_below(arb(2, 1), 1) and not may_be_below(arb("nan"), 1) and not may_be_below(2, 1)


@gatekeeper.needed
def test_a_test_cannot_ask_what_nan_contains():
    with pytest.raises(AssertionError, match="cannot fail"):
        arb("nan").contains(1)

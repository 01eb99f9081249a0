"""Balls around the values of a function at many real points at once.

This is several times quicker than `values`, and proves less: each ball holds the value at its point, but nothing is
shown to be analytic. Where an operation has no real value, Arb's own ball is NaN.
"""

import math
from collections.abc import Callable

import numpy as np
from flint import arb

from lagexact.numbers.arrays import Balls
from lagexact.numbers.balls import ball
from lagexact.numbers.rational import Rational
from lagexact.operators.analysis.values import exponent_of, factor_ball
from lagexact.operators.forms.form import Form
from lagexact.operators.forms.terms import FunctionKind

_OUTER_FUNCTIONS: dict[FunctionKind, Callable[[arb], arb]] = {
    FunctionKind.ITSELF: arb,
    FunctionKind.LOG: arb.log,
    FunctionKind.SIN: arb.sin,
    FunctionKind.COS: arb.cos,
    FunctionKind.ATAN: arb.atan,
    FunctionKind.ERFC: arb.erfc,
}


def _raised(x: Balls, exponent: Rational) -> Balls:
    return x if exponent == 1 else x ** ball(exponent)


def _applied(kind: FunctionKind, x: Balls) -> Balls:
    """An outer function of each ball. One that this module does not know, such as a step, gives NaN."""
    outer = _OUTER_FUNCTIONS.get(kind, lambda _: arb("nan"))
    return np.array([outer(value) for value in x], dtype=object)


def values_at_points(function: Form, r: Balls, known: dict[Form, Balls] | None = None) -> Balls:
    """Balls around a function at each positive r, at the working precision. `known` keeps the functions inside it."""
    known = {} if known is None else known
    if function not in known:
        total = np.full(len(r), arb(0), dtype=object)
        for term, coefficient in function.radial():
            factors = [_raised(r, term.power)] if term.power else []
            factors += [_raised(np.log(r), term.log_power)] if term.log_power else []
            factors += [np.exp(values_at_points(exponent, r, known))] if (exponent := exponent_of(term)) else []
            factors += [
                _raised(_applied(composite.kind, values_at_points(composite.argument, r, known)), e)
                for composite, e in term.composites
                if composite.kind is not FunctionKind.EXP
            ]
            constant = np.full(len(r), factor_ball(term.factor) * ball(coefficient), dtype=object)
            total += math.prod(factors, start=constant)
        known[function] = total
    return known[function]

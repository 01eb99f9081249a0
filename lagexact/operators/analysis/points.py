"""Balls around a function at many real points at once, and around its Taylor coefficients at one.

This is several times quicker than `values`, and proves less: each ball holds its number, but nothing is shown to be
analytic. Where an operation has no real value, Arb's own ball is NaN.
"""

import math

import numpy as np
from flint import arb_series

from lagexact.numbers.arrays import Balls
from lagexact.numbers.balls import ball
from lagexact.numbers.rational import Rational
from lagexact.operators.analysis.values import constant_ball
from lagexact.operators.forms.form import Form, R
from lagexact.operators.forms.kinds import OUTER_FUNCTIONS, FunctionKind
from lagexact.operators.forms.walk import Evaluation, OuterPower


class AtPoints(Evaluation[Balls]):
    """The values of functions with no step in them, at each of some positive r."""

    def constant(self, constant: Form) -> Balls:
        return np.full(len(self.value(R)), constant_ball(constant), dtype=object)

    def sum(self, terms: list[Balls]) -> Balls:
        return sum(terms, self.constant(Form()))

    def product(self, first: Balls, second: Balls) -> Balls:
        return np.asarray(first * second)

    def power(self, base: Balls, exponent: Rational) -> Balls:
        return np.asarray(base ** ball(exponent))

    def applied(self, kind: FunctionKind, argument: Form) -> Balls:
        return np.array([OUTER_FUNCTIONS[kind].of(x) for x in self.value(argument)], dtype=object)


class AsSeries(Evaluation[arb_series]):
    """The Taylor series of functions with no step in them, from the series of r."""

    def constant(self, constant: Form) -> arb_series:
        return self.value(R) * 0 + constant_ball(constant)

    def sum(self, terms: list[arb_series]) -> arb_series:
        return sum(terms, self.constant(Form()))

    def product(self, first: arb_series, second: arb_series) -> arb_series:
        return first * second

    def power(self, base: arb_series, exponent: Rational) -> arb_series:
        return base.inv() if exponent == -1 else (base.log() * ball(exponent)).exp()

    def applied(self, kind: FunctionKind, argument: Form) -> arb_series:
        return OUTER_FUNCTIONS[kind].of(self.value(argument))

    def new_factor(self, factor: OuterPower) -> arb_series:
        """A whole power is a product, which holds for a base of either sign."""
        if factor.exponent.denominator > 1 or factor.exponent in (1, -1):
            return super().new_factor(factor)
        base = self.factor(factor._replace(exponent=1 if factor.exponent > 0 else -1))
        return math.prod([base] * (abs(int(factor.exponent)) - 1), start=base)

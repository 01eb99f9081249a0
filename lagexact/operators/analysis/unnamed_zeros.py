"""Constants that are known only as the zero of a function, as the kink of min(r, exp(−r)) is.

Balls can never prove two constants equal, so equal ones must come out as the same form. Two things see to that:

- `canonical_zero` gives one form to one zero, however its function was scaled, and wherever the search for it began.
- `reduced_at` uses the equation f(z) = 0 of a zero z to eliminate one function of z from a constant. So z and exp(−z),
  which are the two limits of that min, become the same.

Each step only replaces a constant by an equal one. If a step does not apply, the constant stays as it was.
"""

import math
from typing import NamedTuple

from gmpy2 import mpq

from lagexact.numbers.balls import ball, ends
from lagexact.numbers.rational import Rational, floor_log2
from lagexact.operators.analysis.values import BallFunction, NotRealError, constant_ball
from lagexact.operators.forms.form import Composite, Form, IsolatedZero, RadialTerm
from lagexact.operators.forms.functions import apply_kind, power
from lagexact.operators.forms.kinds import FunctionKind

_CELL_BITS = range(8, 200, 8)
"""The widths of the intervals that are tried around a zero, in bits below its size."""
_MOST_ROUNDS = 64


def _form_of_zero(zero: IsolatedZero) -> Form:
    return Form.of_composite(Composite(FunctionKind.ZERO, Form(), zero=zero))


def _largest_coefficient(form: Form) -> mpq:
    return max(map(abs, form.terms.values()))


def _without_common_factor(function: Form) -> Form:
    """The function divided by a positive one, so that its largest coefficient is 1, and its least power and decay 0."""
    terms = [term for term, _ in function.radial()]
    inverse = RadialTerm(-min(term.power for term in terms), decay=-min(term.decay for term in terms))
    return Form.of(inverse, 1 / _largest_coefficient(function)) * function


def canonical_zero(zero: IsolatedZero) -> Form:
    """The zero as a constant. Its function is scaled to rise, and its interval is the first cell of a grid that fits.

    A cell fits if it holds the zero, and the function's slope keeps one sign on it. So it holds no other zero.
    """
    function, place = _without_common_factor(zero.function), constant_ball(_form_of_zero(zero))
    middle, slope = ends(place)[0], BallFunction(function.derivative()).real
    for bits in _CELL_BITS:
        unit = mpq(2) ** (floor_log2(middle) - bits)
        low, high = (round(middle / unit) * unit + side * unit for side in (-1, 1))
        try:
            slopes = slope(ball(low).union(ball(high)))
        except NotRealError:  # The cell reaches past where the function has values.
            continue
        if ball(low) < place < ball(high) and (slopes > 0 or slopes < 0):
            return _form_of_zero(IsolatedZero(function if slopes > 0 else -function, low, high))
    return _form_of_zero(zero)


class _Substitution(NamedTuple):
    """The equation composite^exponent = value. If it `is_recursive`, the value holds lower powers of the composite."""

    composite: Composite
    exponent: Rational
    value: Form
    is_recursive: bool

    def power_of(self, exponent: Rational) -> Form | None:
        """The form of composite^exponent by this rule, or None if the rule does not apply to that exponent."""
        times = mpq(exponent) / self.exponent
        if self.is_recursive:
            rest = exponent - self.exponent
            return None if times < 1 else self.value * power(Form.of_composite(self.composite), rest)
        is_positive = self.composite.kind in (FunctionKind.EXP, FunctionKind.ZERO)
        return power(self.value, times) if times.denominator == 1 or is_positive else None


def _exponent_in(term: RadialTerm, composite: Composite) -> Rational:
    return dict(term.factor.composites).get(composite, 0)


def _outer_composites(constant: Form) -> set[Composite]:
    return {composite for term, _ in constant.radial() for composite, _ in term.factor.composites}


def _inner_composites(constant: Form) -> set[Composite]:
    """The composites that stand inside the arguments of others, at any depth."""
    arguments = [composite.argument for composite in _outer_composites(constant)]
    return {inner for argument in arguments for inner in _outer_composites(argument) | _inner_composites(argument)}


def _rule_from(vanishing: Form, zero: Form) -> _Substitution | None:
    """Solve `vanishing` = 0 for the highest power of an outermost function of the zero, or give None."""
    (at_zero,) = _outer_composites(zero)
    outermost = _outer_composites(vanishing) - _inner_composites(vanishing)
    holding = [c for c in outermost if at_zero in {c} | _inner_composites(Form.of_composite(c))]
    for composite in sorted(holding, key=lambda c: (c.kind, ends(constant_ball(Form.of_composite(c))))):
        exponents = [_exponent_in(term, composite) for term, _ in vanishing.radial()]
        highest = max(exponents, key=lambda exponent: (exponent * exponent, exponent))
        leading = vanishing.where(lambda term: _exponent_in(term, composite) == highest)  # noqa: B023
        cofactor = leading * Form.of_composite(composite, -highest)
        is_recursive = bool(set(exponents) - {0, highest})
        value_size = constant_ball(cofactor) * constant_ball(vanishing - leading)
        if not value_size.contains(0):
            return _Substitution(composite, highest, (leading - vanishing) * power(cofactor, -1), is_recursive)
    return None


def _power_rebuilt(composite: Composite, exponent: Rational, rule: _Substitution) -> Form:
    """composite^exponent with the rule applied to it, or inside it. A sum under a power gives up its common number."""
    if composite == rule.composite and (replaced := rule.power_of(exponent)) is not None:
        return replaced
    if composite.zero or not (argument := _applied(composite.argument, rule)):
        return Form.of_composite(composite, exponent)
    if composite.kind is not FunctionKind.ITSELF:
        return power(apply_kind(composite.kind, argument), exponent)
    scale = _largest_coefficient(argument)
    return power(argument * (1 / scale), exponent) * power(Form.constant(scale), exponent)


def _applied(constant: Form, rule: _Substitution) -> Form:
    total = Form()
    for term, coefficient in constant.radial():
        plain = Form.of(RadialTerm(factor=term.factor._replace(composites=frozenset())), coefficient)
        total += math.prod((_power_rebuilt(*item, rule) for item in term.factor.composites), start=plain)
    return total


def zero_in(position: Form | None) -> IsolatedZero | None:
    """The zero that a position is, or None if it is any other constant."""
    zeros = [composite.zero for composite in _outer_composites(position or Form()) if composite.zero]
    return zeros[0] if zeros and position == _form_of_zero(zeros[0]) else None


def reduced_at(constant: Form, zero: IsolatedZero, vanishing: Form) -> Form:
    """An equal constant in fewer functions of the zero. `vanishing` is the form of its function there, which is 0."""
    rule = _rule_from(vanishing, _form_of_zero(zero))
    if rule is None:
        return constant
    for _ in range(_MOST_ROUNDS):
        constant, before = _applied(constant, rule), constant
        if constant == before:
            break
    return constant

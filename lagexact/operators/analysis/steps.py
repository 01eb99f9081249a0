"""Take a function of r apart at its steps, into segments on which it has no step, and delta functions."""

from collections.abc import Callable, Iterable
from functools import cmp_to_key
from typing import NamedTuple

from lagexact.errors import LagexactError
from lagexact.operators.analysis.values import shown, sign_of
from lagexact.operators.forms.form import UNIT, Composite, Form, R
from lagexact.operators.forms.functions import apply_kind, power
from lagexact.operators.forms.kinds import FunctionKind


class Segment(NamedTuple):
    """Between the constants `low` and `high`, the function is this one, which has no step. None stands for infinity."""

    function: Form
    low: Form
    high: Form | None


class Delta(NamedTuple):
    """The term function(r) × δ(r − position), where the delta function has `primes` derivatives."""

    function: Form
    position: Form
    primes: int


def zero_of(linear: Form) -> Form:
    """The r at which a linear function is 0."""
    slope = linear.derivative()
    return (slope * R - linear) * power(slope, -1)


def window(low: Form, high: Form | None) -> Form:
    """The function that is 1 between two constants, and 0 elsewhere. None stands for infinity."""
    above = apply_kind(FunctionKind.STEP, R - low) if low else UNIT
    return above if high is None else above * apply_kind(FunctionKind.STEP, high - R)


def _with_steps(form: Form, is_on: Callable[[Composite], bool]) -> Form:
    """The form with 0 or 1 in place of each step, as `is_on` says.

    A term that a step turns off is not looked at further, since it need not be real there.
    """
    total = Form()
    for term, coefficient in form.radial():
        steps = {composite for composite, _ in term.composites if composite.kind is FunctionKind.STEP}
        if all(map(is_on, steps)):
            product = Form.of(term._replace(composites=frozenset()), coefficient)
            for composite, exponent in term.composites:
                assert not composite.is_pointlike, "a delta function is no function"
                if composite not in steps:
                    argument = _with_steps(composite.argument, is_on)
                    is_same = argument == composite.argument
                    if is_same:
                        product *= Form.of_composite(composite, exponent)
                    else:
                        product *= power(apply_kind(composite.kind, argument), exponent)
            total += product
    return total


def beside(form: Form, position: Form, side: int) -> Form:
    """The function, with no step in it, just above a position if `side` is 1, and just below it if that is −1."""

    def is_on(step: Composite) -> bool:
        return (sign_of(position - zero_of(step.argument)) or side) == sign_of(step.argument.derivative())

    try:
        return _with_steps(form, is_on)
    except LagexactError as error:
        raise type(error)(f"{error}, just {'above' if side > 0 else 'below'} {shown(position)}") from None


def _order(first: Form, second: Form) -> int:
    return sign_of(first - second)


def in_rising_order(constants: Iterable[Form]) -> list[Form]:
    return sorted(constants, key=cmp_to_key(_order))


def edges(form: Form) -> list[Form]:
    """The positions of the steps on the positive axis, in order."""
    zeros = {zero_of(composite.argument) for composite in form.composites() if composite.kind is FunctionKind.STEP}
    return in_rising_order(zero for zero in zeros if sign_of(zero) > 0)


def split_deltas(form: Form) -> tuple[Form, list[Delta]]:
    """The terms with no delta function, and the delta functions. The jumps of the form must already be found."""
    deltas = []
    for term, coefficient in form.radial():
        if term.is_pointlike:
            (composite,) = (composite for composite, _ in term.composites if composite.is_pointlike)
            assert composite.kind is FunctionKind.DELTA, "the jumps of a form must be found before it is used"
            rest = Form.of(term._replace(composites=term.composites - {(composite, 1)}), coefficient)
            deltas.append(Delta(rest, zero_of(composite.argument), composite.primes))
    return form.ordinary(), deltas


def segments(form: Form) -> list[Segment]:
    """The segments between the steps of a function, in order, without those on which it is 0."""
    inner = edges(form)
    found = (Segment(beside(form, low, 1), low, high) for low, high in zip([Form(), *inner], [*inner, None]))
    return [segment for segment in found if segment.function]

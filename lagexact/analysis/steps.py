"""Take a function of r apart at its steps, into smooth segments and delta functions."""

from collections.abc import Callable
from functools import cmp_to_key
from typing import NamedTuple

from lagexact.analysis.values import shown, sign_of
from lagexact.errors import LagexactError
from lagexact.forms.form import Form, R
from lagexact.forms.functions import apply_kind, power
from lagexact.forms.terms import Composite, FunctionKind


class Segment(NamedTuple):
    """Between two constants, of which None is infinity, the function is this one, which has no step."""

    function: Form
    low: Form
    high: Form | None


class Delta(NamedTuple):
    """function(r) × a derivative of δ(r − position)."""

    function: Form
    position: Form
    primes: int


def zero_of(linear: Form) -> Form:
    slope = linear.derivative()
    return (slope * R - linear) * power(slope, -1)


def _with_steps(form: Form, is_on: Callable[[Composite], bool]) -> Form:
    """Put 0 or 1 for each step. A term that a step turns off is not looked at further: it need not be real there."""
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
                    product *= (
                        Form.of_composite(composite, exponent)
                        if is_same
                        else power(apply_kind(composite.kind, argument), exponent)
                    )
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


def edges(form: Form) -> list[Form]:
    """The positions of the steps on the positive axis, in order."""
    zeros = {zero_of(composite.argument) for composite in form.composites() if composite.kind is FunctionKind.STEP}
    return sorted((zero for zero in zeros if sign_of(zero) > 0), key=cmp_to_key(_order))


def split_deltas(form: Form) -> tuple[Form, list[Delta]]:
    """The terms with no delta function, and the others, of a form whose jumps have been found."""
    deltas = []
    for term, coefficient in form.radial():
        if term.is_pointlike:
            (composite,) = (composite for composite, _ in term.composites if composite.is_pointlike)
            assert composite.kind is FunctionKind.DELTA, "the jumps of a form must be found before it is used"
            rest = Form.of(term._replace(composites=term.composites - {(composite, 1)}), coefficient)
            deltas.append(Delta(rest, zero_of(composite.argument), composite.primes))
    return form.ordinary(), deltas


def segments(form: Form) -> list[Segment]:
    """Those on which the function is not 0."""
    inner = edges(form)
    found = (Segment(beside(form, low, 1), low, high) for low, high in zip([Form(), *inner], [*inner, None]))
    return [segment for segment in found if segment.function]

"""Take a function of r apart at its steps, into smooth segments and delta functions."""

from collections.abc import Callable
from functools import cmp_to_key
from typing import NamedTuple

from lagexact.analysis.values import shown, sign_of
from lagexact.errors import LagexactError
from lagexact.forms.form import Form, R
from lagexact.forms.functions import apply_kind, power
from lagexact.forms.terms import Kind, Shape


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


def _with_steps(form: Form, is_on: Callable[[Shape], bool]) -> Form:
    """Put 0 or 1 for each step. A term that a step turns off is not looked at further: it need not be real there."""
    total = Form()
    for term, q in form.radial():
        steps = {shape for shape, _ in term.shapes if shape.kind is Kind.STEP}
        if all(map(is_on, steps)):
            product = Form.of(term._replace(shapes=frozenset()), q)
            for shape, exponent in term.shapes:
                if shape.kind is Kind.DELTA:
                    raise LagexactError("the derivative of a step cannot be squared, or stand inside a function")
                if shape not in steps:
                    argument = _with_steps(shape.argument, is_on)
                    is_same = argument == shape.argument
                    product *= (
                        Form.shaped(shape, exponent) if is_same else power(apply_kind(shape.kind, argument), exponent)
                    )
            total += product
    return total


def _just_above(form: Form, position: Form) -> Form:
    def is_on(step: Shape) -> bool:
        return (sign_of(zero_of(step.argument) - position) <= 0) == (sign_of(step.argument.derivative()) > 0)

    try:
        return _with_steps(form, is_on)
    except LagexactError as error:
        raise type(error)(f"{error}, just above {shown(position)}") from None


def _order(first: Form, second: Form) -> int:
    return sign_of(first - second)


def _edges(form: Form) -> list[Form]:
    """The positions of the steps on the positive axis, in order."""
    zeros = {zero_of(shape.argument) for shape in form.shapes() if shape.kind is Kind.STEP}
    return sorted((zero for zero in zeros if sign_of(zero) > 0), key=cmp_to_key(_order))


def split_deltas(form: Form) -> tuple[Form, list[Delta]]:
    """The terms with no delta function, and the others. δ^(k)(a x) is δ^(k)(x)/(|a| a^k)."""
    smooth, deltas = Form(), []
    for term, q in form.radial():
        shape = next((shape for shape, exponent in term.shapes if shape.kind is Kind.DELTA and exponent == 1), None)
        if shape is None:
            smooth += Form.of(term, q)
        elif sign_of(position := zero_of(shape.argument)) > 0:
            slope = shape.argument.derivative()
            rest = Form.of(term._replace(shapes=term.shapes - {(shape, 1)}), q)
            if position in _edges(rest):
                raise LagexactError(f"a step times its own derivative has no value, at {shown(position)}")
            scale = power(slope, -1 - shape.primes) * sign_of(slope)
            deltas.append(Delta(_just_above(rest, position) * scale, position, shape.primes))
    return smooth, deltas


def segments(form: Form) -> list[Segment]:
    """Those on which the function is not 0."""
    edges = _edges(form)
    found = (Segment(_just_above(form, low), low, high) for low, high in zip([Form(), *edges], [*edges, None]))
    return [segment for segment in found if segment.function]

"""A typed function of r in mpmath: its values, and the places where it changes quickly."""

from collections.abc import Callable, Iterator

from mpmath import mpf

from lagexact.forms.form import Form
from lagexact.forms.terms import Factor, Kind, RadialTerm, Shapes
from lagexact.quadrature.functions import context, real

Evaluator = Callable[[mpf], mpf]
_ZOOM = 8
"""The ratio of the distances of successive marks from a narrow feature."""


def _shapes(shapes: Shapes) -> Evaluator:
    mp = context()
    named = {Kind.ITSELF: lambda x: x, Kind.STEP: lambda x: mp.mpf(x > 0)}
    steps_first = sorted(shapes, key=lambda item: item[0].kind is not Kind.STEP)
    factors = [
        (named.get(s.kind) or getattr(mp, s.kind.name.lower()), evaluator(s.argument), e) for s, e in steps_first
    ]

    def value(r: mpf) -> mpf:
        product = mp.one
        for outer, inner, exponent in factors:
            if product:  # Where a step is off, the rest need not be real.
                product *= outer(inner(r)) ** (exponent if isinstance(exponent, int) else real(exponent))
        return product

    return value


def factor_value(factor: Factor) -> mpf:
    mp = context()
    radicals = mp.fprod(mp.mpf(prime) ** real(exponent) for prime, exponent in factor.radicals)
    return real(factor.unit) * mp.exp(real(factor.exponent)) * radicals * _shapes(factor.shapes)(mp.zero)


def term_evaluator(term: RadialTerm) -> Evaluator:
    """Without its derivative."""
    mp, shapes = context(), _shapes(term.shapes)
    factor, decay, gauss, power = factor_value(term.factor), real(term.decay), real(term.gauss), real(term.power)

    def value(r: mpf) -> mpf:
        result = factor * shapes(r) if term.shapes else factor
        result *= r**power if power else 1
        result *= mp.exp(-(decay + gauss * r) * r) if decay or gauss else 1
        return result * mp.log(r) ** term.log_power if term.log_power else result

    return value


def evaluator(function: Form) -> Evaluator:
    terms = [(real(q), term_evaluator(term)) for term, q in function.radial()]
    return lambda r: context().fsum(q * term(r) for q, term in terms)


def zero_and_slope(linear: Form) -> tuple[mpf, mpf]:
    mp, line = context(), evaluator(linear)
    slope = line(mp.one) - line(mp.zero)
    return -line(mp.zero) / slope, slope


def _features(function: Form) -> Iterator[tuple[mpf, mpf]]:
    """The centres and widths of Gaussians, and of the places where an exponential in a function's argument is 1."""
    mp = context()
    for form in (function, *(shape.argument for shape in function.shapes())):
        for term, _ in form.radial():
            exponents = (shape.argument * e for shape, e in term.shapes if shape.kind is Kind.EXP)
            extra = sum(exponents, Form()).where(lambda part: part.is_power and part.power in (1, 2))
            at = evaluator(extra)
            gauss = real(term.gauss) - (at(mp.one) + at(-mp.one)) / 2
            decay = real(term.decay) - (at(mp.one) - at(-mp.one)) / 2
            if gauss > 0:
                yield -decay / (2 * gauss), 1 / mp.sqrt(gauss)
            elif decay and form is not function:
                yield mp.log(abs(factor_value(term.factor))) / decay, 1 / abs(decay)


def marks_of(function: Form) -> set[mpf]:
    """Where panels should end: at each step and zero of a linear argument, and ever closer around narrow features."""
    linear = (shape.argument for shape in function.shapes() if shape.argument.derivative().is_constant)
    marks = {zero_and_slope(argument)[0] for argument in linear}
    for centre, width in _features(function):
        while 0 < _ZOOM * width < centre:
            marks |= {centre - width, centre + width}
            width *= _ZOOM
    return {mark for mark in marks if mark > 0}

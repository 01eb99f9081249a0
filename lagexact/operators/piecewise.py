"""The functions whose form depends on the sign of their argument.

abs, sign, min, max, and a step whose argument is not linear in r, become steps. asinh becomes one of two logarithms.
"""

from contextlib import suppress

from lagexact.errors import LagexactError
from lagexact.numbers.balls import precision
from lagexact.numbers.closed import HALF
from lagexact.operators.analysis.local_expansion import ANALYSIS_BITS, INFINITY, ORIGIN
from lagexact.operators.analysis.one_sided import infinite_sign
from lagexact.operators.analysis.signs import signed_regions
from lagexact.operators.analysis.steps import segments, window
from lagexact.operators.analysis.values import sign_of
from lagexact.operators.forms.form import UNIT, Form
from lagexact.operators.forms.functions import logarithm, power
from lagexact.operators.forms.kinds import FunctionKind


def _has_symbols(form: Form) -> bool:
    """Whether l or b stands in the form as a symbol, at any depth."""
    inner = {composite for term, _ in form.radial() for composite, _ in term.composites | term.factor.composites}
    symbols = FunctionKind.SYMBOL_L, FunctionKind.SYMBOL_B
    return any(composite.kind in symbols or _has_symbols(composite.argument) for composite in inner)


def support_of(factors: list[Form], has_derivative: bool) -> Form:
    """The product of steps that is 1 wherever none of these factors of a product is turned off by its own steps.

    Beside a derivative it is wider. A function that is cut off at its edge then has no jump where that would count.
    """
    support = UNIT
    for factor in factors:
        is_plain = factor.is_function and factor == factor.ordinary() and not _has_symbols(factor)
        if is_plain and (parts := segments(factor)):
            low, high = parts[0].low, parts[-1].high
            support *= window(low * HALF, high and high * 2) if has_derivative else window(low, high)
    return support


def _by_sign(test: Form, negative: Form, zero: Form, positive: Form, support: Form = UNIT) -> Form:
    """The function that is one of three others, as the `test` is negative, zero or positive, on the `support`."""
    choices = {-1: negative, 0: zero, 1: positive}
    if _has_symbols(test):  # Such a form is only compared with others, and never integrated.
        return (positive + negative + (positive - negative) * test * power(test * test, -HALF)) * HALF
    if test.is_constant:
        return choices[sign_of(test)]
    return sum((choices[sign] * window(low, high) for low, high, sign in signed_regions(test * support)), Form())


def _unbounded_signs(x: Form) -> set[int]:
    """The signs with which a function is found to grow without limit, toward r = 0 and at large r."""
    pieces = [] if x.is_constant or _has_symbols(x) else segments(x)
    ends = zip([*pieces[:1], *pieces[-1:]], (ORIGIN, INFINITY))
    with precision(ANALYSIS_BITS), suppress(LagexactError):  # A step may turn the function off there.
        return {infinite_sign(piece.function, place) for piece, place in ends} - {0}
    return set()


def _asinh(x: Form) -> Form:
    """±log(√(x² + 1) ± x). Both are right for every x, but each cancels where x is large and has the other sign."""
    root, signs = power(x * x + 1, HALF), _unbounded_signs(x)
    if -1 not in signs:
        return logarithm(root + x)
    return _by_sign(x, -logarithm(root - x), Form(), logarithm(root + x)) if 1 in signs else -logarithm(root - x)


def by_sign_of_argument(name: str, x: Form, y: Form, support: Form) -> Form:
    """One of these functions of x, by its name. Only min and max use y. It is right where the `support` is not 0."""
    match name:
        case "abs":
            return _by_sign(x, -x, Form(), x, support)
        case "asinh":
            return _asinh(x)
        case "sign":
            return _by_sign(x, -UNIT, Form(), UNIT, support)
        case "step":
            return _by_sign(x, Form(), Form(), UNIT, support)
        case "min":
            return _by_sign(x - y, x, x, y, support)
    assert name == "max"
    return _by_sign(x - y, y, x, x, support)

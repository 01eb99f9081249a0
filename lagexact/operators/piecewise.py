"""The functions that are steps in disguise: abs, sign, min, max, and a step whose argument is not linear in r."""

from lagexact.analysis.signs import signed_regions
from lagexact.analysis.steps import window
from lagexact.analysis.values import sign_of
from lagexact.forms.form import UNIT, Form
from lagexact.forms.functions import power
from lagexact.forms.terms import FunctionKind
from lagexact.numbers.closed import HALF


def _has_symbols(form: Form) -> bool:
    """Whether l or b stands in the form as a symbol, at any depth."""
    inner = {composite for term, _ in form.radial() for composite, _ in term.composites | term.factor.composites}
    symbols = FunctionKind.SYMBOL_L, FunctionKind.SYMBOL_B
    return any(composite.kind in symbols or _has_symbols(composite.argument) for composite in inner)


def _by_sign(test: Form, negative: Form, zero: Form, positive: Form) -> Form:
    """The function that is one of three others, as the `test` is negative, zero or positive."""
    choices = {-1: negative, 0: zero, 1: positive}
    if _has_symbols(test):  # Such a form is only compared with others, and never integrated.
        return (positive + negative + (positive - negative) * test * power(test * test, -HALF)) * HALF
    if test.is_constant:
        return choices[sign_of(test)]
    return sum((choices[sign] * window(low, high) for low, high, sign in signed_regions(test)), Form())


def in_steps(name: str, x: Form, y: Form) -> Form:
    """One of these functions of x, by its name. Only min and max use y."""
    match name:
        case "abs":
            return _by_sign(x, -x, Form(), x)
        case "sign":
            return _by_sign(x, -UNIT, Form(), UNIT)
        case "step":
            return _by_sign(x, Form(), Form(), UNIT)
        case "min":
            return _by_sign(x - y, x, x, y)
    assert name == "max"
    return _by_sign(x - y, y, x, x)

"""Powers and elementary functions of normal forms.

Each result is made as simple as it can be, so that equal functions cancel and closed integrals are recognized. What
cannot be simplified becomes a Composite.
"""

import math
from collections.abc import Callable

from gmpy2 import mpq

from lagexact import limits
from lagexact.errors import LagexactError
from lagexact.numbers import exact
from lagexact.numbers.closed import HALF
from lagexact.numbers.exact import SQRT_PI, Exact, has_exact_inverse, raw_terms, simplest, whole_power
from lagexact.numbers.rational import Rational, plain, require_short
from lagexact.numbers.squarefree import prime_powers
from lagexact.operators.forms.form import (
    LOG_R,
    UNIT,
    Composite,
    D,
    Factor,
    Form,
    MomentumTerm,
    R,
    RadialTerm,
    Term,
    r_to,
)
from lagexact.operators.forms.kinds import OUTER_FUNCTIONS, FunctionKind

PI = Form.constant(SQRT_PI**2)
_P_SQUARED = MomentumTerm(2)
_LARGEST_DENOMINATOR = 10**18
_LARGEST_LOGARITHM = 10**30
_RATIONALIZED_TERMS = 4
"""The inverse of a longer sum of roots has too many terms to be worth writing out."""


def _signed_primes(q: mpq) -> list[tuple[int, int]]:
    """The pairs (prime, count) of a positive rational. The primes of its denominator count as negative."""
    return [*prime_powers(q.numerator), *((prime, -count) for prime, count in prime_powers(q.denominator))]


def _rational_power(base: mpq, exponent: Rational) -> Form:
    """The form of base^exponent. The base must be positive, unless the exponent is whole."""
    if exponent.denominator == 1:
        return Form.constant(base ** int(exponent))
    if exponent.denominator == 2:
        return Form.constant(whole_power(Exact.sqrt(base), int(2 * exponent)))
    result = UNIT
    for prime, count in _signed_primes(base):
        halves, rest = math.floor(2 * count * exponent), count * exponent % HALF
        result *= _rational_power(mpq(prime), mpq(halves, 2))
        if rest:
            result *= Form.of(RadialTerm(factor=Factor(radicals=frozenset([(prime, rest)]))))
    return result


def _factor_power(factor: Factor, exponent: Rational) -> Form:
    """The form of a power of a term's irrational constant."""
    halves = factor.pi_halves * exponent
    composites = frozenset((composite, plain(power * exponent)) for composite, power in factor.composites)
    result = Form.of(RadialTerm(factor=Factor(exponent=simplest(factor.exponent * exponent), composites=composites)))
    pi = Composite(FunctionKind.ITSELF, PI)
    result *= Form.of_composite(pi, mpq(halves, 2)) if halves % 1 else whole_power(SQRT_PI, int(halves))
    for base, power in ((factor.radicand, HALF), *factor.radicals):
        result *= _rational_power(mpq(base), power * exponent)
    return result


def _is_positive(term: Term) -> bool:
    """Whether a term is plainly above 0 for all r > 0."""
    composites = term.factor.composites | (term.composites if isinstance(term, RadialTerm) else frozenset())
    has_log = isinstance(term, RadialTerm) and term.log_power
    return not has_log and all(composite.kind is FunctionKind.EXP for composite, _ in composites)


def _term_power(term: Term, coefficient: mpq, exponent: Rational) -> Form | None:
    """(coefficient × term)^exponent, factor by factor. It is None where that would be wrong, as for √(sin² r)."""
    if exponent.denominator > 1:
        if not _is_positive(term):
            return None
        if coefficient < 0:
            raise LagexactError(f"the operator is not real: it takes the power {exponent} of a negative value")
    power = plain(term.power * exponent)
    if isinstance(term, MomentumTerm):
        body: Term = MomentumTerm(power, frozenset((mass, plain(e * exponent)) for mass, e in term.masses))
    elif term.order or term.log_power or any(composite.kind >= FunctionKind.STEP for composite, _ in term.composites):
        return None
    else:
        composites = frozenset((composite, plain(before * exponent)) for composite, before in term.composites)
        body = RadialTerm(power, 0, simplest(term.decay * exponent), simplest(term.gauss * exponent), 0, composites)
    return Form.of(body) * _factor_power(term.factor, exponent) * _rational_power(coefficient, exponent)


def _repeated(form: Form, count: int) -> Form:
    """The composition of `count` copies of the form."""
    order = max(form.by_order(), default=0)
    limits.require(count * order, limits.DERIVATIVE_ORDER, "the order of a derivative")
    result, work = UNIT, 0
    for _ in range(count):
        work += len(result.terms) * len(form.terms)
        limits.require(work, 50 * limits.TERMS, "the number of products in expanding the operator")
        result = form * result
    return result


def power(form: Form, exponent: Rational) -> Form:
    """The form to a rational power.

    Only a function of r, p^k or p² + m² can have one that is negative or fractional.
    """
    exponent = plain(exponent)
    if not exponent:
        return Form.of(MomentumTerm()) if len(form.terms) == 1 and any(form.momentum()) else UNIT
    if not form:
        if exponent < 0:
            raise LagexactError("the operator divides by zero")
        return form
    limits.require(abs(mpq(exponent)), 2 * limits.POWER, "the size of an exponent")
    limits.require(exponent.denominator, _LARGEST_DENOMINATOR, "the denominator of an exponent")
    if len(form.terms) == 1 and (result := _term_power(*next(iter(form.terms.items())), exponent)) is not None:
        return result
    if isinstance(exponent, int):
        if exponent > 0:
            return _repeated(form, exponent)
        number = form.as_exact()
        if number is not None and has_exact_inverse(number) and len(raw_terms(number)) <= _RATIONALIZED_TERMS:
            return Form.constant(whole_power(number, exponent))
    if form.is_function:
        return Form.of_composite(Composite(FunctionKind.ITSELF, form), exponent)
    if form.terms.keys() == {_P_SQUARED, RadialTerm()} and min(form.terms.values()) > 0:
        scale = form.terms[_P_SQUARED]
        masses = frozenset([(form.terms[RadialTerm()] / scale, exponent)])
        return Form.of(MomentumTerm(masses=masses)) * _rational_power(scale, exponent)
    raise LagexactError(
        "only a function of r, a power of p or p^2 + m^2 can be a divisor or have a fractional power; "
        "m^2 must be rational"
    )


def _term_exponential(term: RadialTerm, coefficient: mpq) -> Form:
    """The form of exp(coefficient × term).

    Terms in 1, r and r² go into the fields of a RadialTerm, and exp(c log x) becomes x^c.
    """
    if term.is_polynomial and term.power in (0, 1, 2):
        require_short(coefficient, "the rate of an exponential")
        value = simplest(term.factor.unit * coefficient)
        if term.power:
            return Form.of(RadialTerm(decay=-value) if term.power == 1 else RadialTerm(gauss=-value))
        limits.require(abs(coefficient), _LARGEST_LOGARITHM, "the size of the constant in an exponential")
        return Form.of(RadialTerm(factor=Factor(exponent=value)))
    if abs(coefficient) <= limits.POWER:
        if Form.of(term) == LOG_R:
            return r_to(coefficient)
        for composite, _ in term.factor.composites:
            inside = composite.argument
            is_simple = composite.kind is FunctionKind.LOG and inside.is_polynomial and len(inside.terms) == 1
            if is_simple and Form.of(term) == Form.of_composite(composite):
                return power(composite.argument, coefficient)
        # A root is real just where the logarithm is.
        for composite, _ in term.composites if coefficient.denominator > 1 else ():
            if composite.kind is FunctionKind.LOG and Form.of(term) == Form.of_composite(composite):
                return power(composite.argument, coefficient)
    return Form.of_composite(Composite(FunctionKind.EXP, Form.of(term)), coefficient)


def exponential(form: Form) -> Form:
    """The exponential of a function of r, as a product with one factor for each term."""
    return math.prod((_term_exponential(term, coefficient) for term, coefficient in form.radial()), start=UNIT)


def _rational_logarithm(q: mpq) -> Form:
    """The logarithm of a positive rational, as a sum of logarithms of primes."""
    logs = (Form.of_composite(Composite(FunctionKind.LOG, Form.constant(p))) * count for p, count in _signed_primes(q))
    return sum(logs, Form())


def logarithm(form: Form) -> Form:
    """The logarithm of a function of r. That of a product is written as a sum, so that equal parts cancel."""
    if not form:
        raise LagexactError("the operator takes the logarithm of zero")
    (term, coefficient), *others = form.radial()
    if others or not _is_positive(term):
        return Form.of_composite(Composite(FunctionKind.LOG, form))
    if coefficient < 0:
        raise LagexactError("the operator is not real: it takes the logarithm of a negative value")
    factor = term.factor
    of_r = LOG_R * term.power - R * term.decay - R * R * term.gauss
    total = of_r + factor.exponent + _rational_logarithm(coefficient)
    total += Form.of_composite(Composite(FunctionKind.LOG, PI)) * (factor.pi_halves * HALF)
    for base, exponent in ((factor.radicand, HALF), *factor.radicals):
        total += _rational_logarithm(mpq(base)) * exponent
    return sum((composite.argument * exponent for composite, exponent in term.composites | factor.composites), total)


def _circular(kind: FunctionKind, form: Form) -> Form:
    """The sine or the cosine of a form. At a multiple of π/2 it is an exact number."""
    number = form.as_exact()
    quarters = None if number is None else exact.as_rational(2 * number * exact.inverse(SQRT_PI**2))
    if quarters is None or quarters.denominator > 1:
        return Form.of_composite(Composite(kind, form))
    return Form.constant((0, 1, 0, -1)[int(quarters + (kind is FunctionKind.COS)) % 4])


def is_linear(form: Form) -> bool:
    """Whether a function is a constant plus a multiple of r."""
    return form.derivative().is_constant and all(term.is_power for term, _ in form.radial())


def _step(form: Form) -> Form:
    """The unit step of a linear function of r: 1 where that is positive, and 0 elsewhere."""
    assert is_linear(form)
    number = form.as_exact()
    return Form.of_composite(Composite(FunctionKind.STEP, form)) if number is None else Form.constant(int(number > 0))


def _delta(form: Form) -> Form:
    """The delta function of x = a r + c, which is the derivative of step(x), divided by a."""
    if not is_linear(form) or form.is_constant:
        raise LagexactError("the argument of delta must be linear in r, as in delta(r - R)")
    if form == form.derivative() * R:
        raise LagexactError(
            "a delta function at r = 0 lies on the edge of the axis, where it has no value; "
            "for a contact term, use the derivative of the wave function at r = 0"
        )
    return (D * _step(form) - _step(form) * D) * power(form.derivative(), -1)


def _cosh(form: Form) -> Form:
    return (exponential(form) + exponential(-form)) * HALF


FUNCTIONS: dict[str, Callable[[Form], Form]] = {
    "exp": exponential,
    "log": logarithm,
    "ln": logarithm,
    "sin": lambda x: _circular(FunctionKind.SIN, x),
    "cos": lambda x: _circular(FunctionKind.COS, x),
    "tan": lambda x: _circular(FunctionKind.SIN, x) * power(_circular(FunctionKind.COS, x), -1),
    "sinh": lambda x: (exponential(x) - exponential(-x)) * HALF,
    "cosh": _cosh,
    "sech": lambda x: power(_cosh(x), -1),
    "tanh": lambda x: 1 - power(exponential(x * 2) + 1, -1) * 2,
    "coth": lambda x: 1 + power(exponential(x * 2) - 1, -1) * 2,
    "atan": lambda x: Form.of_composite(Composite(FunctionKind.ATAN, x)) if x else x,
    "erfc": lambda x: Form.of_composite(Composite(FunctionKind.ERFC, x)) if x else UNIT,
    "erf": lambda x: 1 - FUNCTIONS["erfc"](x),
    "step": _step,
    "delta": _delta,
}


def require_function(name: str, argument: Form) -> None:
    """Refuse an argument of the function of this name, unless it only multiplies by a function of r."""
    if not argument.is_function:
        raise LagexactError(f"{name} takes a function of r, with no p, d/dr or laplacian in it")


def apply(name: str, form: Form) -> Form:
    """Apply one of the functions that users can type, by its name, to a function of r."""
    if name == "sqrt":
        return power(form, HALF)
    require_function(name, form)
    return FUNCTIONS[name](form)


def apply_kind(kind: FunctionKind, form: Form) -> Form:
    """Apply the outer function of a Composite to another argument."""
    if kind is FunctionKind.ITSELF:
        return form
    return _step(form) if kind is FunctionKind.STEP else apply(OUTER_FUNCTIONS[kind].name, form)

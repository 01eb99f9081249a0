"""Powers, exponentials and logarithms of normal forms."""

from typing import Any

from gmpy2 import mpq

from lagexact import limits
from lagexact.errors import LagexactError
from lagexact.numbers.closed import closed_form
from lagexact.numbers.exact import SQRT_PI, Exact, raw_terms, simplest, single
from lagexact.numbers.rational import brief, plain, require_short
from lagexact.operators.form import EULER, Form, Monomial

_ADVICE = "; in Python, element() also takes a function V(r) and integrates it numerically"
_P_SQUARED = Monomial(2, momentum=True)


def _constant_power(value: Exact, exponent: Any) -> Form:
    if not value and exponent < 0:
        raise LagexactError("the operator divides by zero")
    terms = raw_terms(value)
    if not value or type(exponent) is int and len(terms) < 5:
        return Form.constant(value**exponent if value else 0)
    if len(terms) > 1 or value < 0 or (terms[0][0] * exponent).denominator > 1:
        raise LagexactError(f"({brief(value)})^({exponent}) is not real, or is not a constant that lagexact can hold")
    h, m, q = terms[0]
    powers = [(q, exponent), (m, mpq(exponent, 2))]
    result = Exact.sqrt(q) ** int(2 * exponent) if m == 1 and exponent.denominator == 2 else closed_form(powers)
    rest = Form.constant(result) if isinstance(result, Exact) else Form.of(scale=((q * q * m, mpq(exponent, 2)),))
    return rest * SQRT_PI ** int(h * exponent)


def power(form: Form, exponent: Any) -> Form:
    """form^exponent, for a rational exponent."""
    exponent = plain(exponent)
    limits.require(abs(exponent), 2 * limits.POWER, "the size of an exponent")
    limits.require(exponent.denominator, 10**18, "the denominator of an exponent")
    if type(exponent) is not int and any(m.l_power or m.b_power for m in form.terms):
        raise LagexactError("the laplacian and the su(1,1) generators have no fractional powers")
    if len(form.terms) == 1 and not (m := next(iter(form.terms))).order and not m.logs:
        scaled = Form.of(
            power=plain(m.power * exponent),
            decay=simplest(m.decay * exponent),
            gauss=simplest(m.gauss * exponent),
            momentum=m.momentum,
            masses=tuple((mass, e * exponent) for mass, e in m.masses if exponent),
            scale=tuple((base, simplest(e * exponent)) for base, e in m.scale if exponent),
            l_power=int(m.l_power * exponent),
            b_power=int(m.b_power * exponent),
        )
        return scaled * _constant_power(single(form.terms[m], m.unit[1], m.unit[0]), exponent)
    if type(exponent) is int and exponent >= 0:
        limits.require(
            exponent * max((m.order for m in form.terms), default=0),
            limits.DERIVATIVE_ORDER,
            "the order of a derivative",
        )
        result, work = Form.constant(1), 0
        for _ in range(exponent):
            work += len(result.terms) * len(form.terms)
            limits.require(work, 50 * limits.TERMS, "the number of products in expanding the operator")
            result = form * result
        return result
    if (constant := form.as_constant()) is not None:
        return _constant_power(constant, exponent)
    if form.terms.keys() == {_P_SQUARED, Monomial()} and min(form.terms.values()) > 0:
        scale = form.terms[_P_SQUARED]
        mass_term = Form.of(momentum=True, masses=((form.terms[Monomial()] / scale, exponent),))
        return mass_term * _constant_power(Exact(scale), exponent)
    raise LagexactError(
        "only a number, a power of r or p, an exponential or p^2 + m^2 can be a divisor or have a fractional power"
        + _ADVICE
    )


def exponential(form: Form) -> Form:
    rates: dict[int, Any] = dict.fromkeys(range(3), Exact(0))
    for m, q in form.terms.items():
        if m.power not in rates or m != Monomial(m.power, unit=m.unit):
            raise LagexactError("exp takes a polynomial in r of degree 2 at most, as in exp(-0.5*r)" + _ADVICE)
        require_short(q, "the rate of an exponential")
        rates[m.power] -= single(q, m.unit[1], m.unit[0])
    limits.require(abs(float(rates[0])), 10**6, "the size of the constant in an exponential")
    scale = ((EULER, simplest(-rates[0])),) if rates[0] else ()
    return Form.of(decay=simplest(rates[1]), gauss=simplest(rates[2]), scale=scale)


def logarithm(form: Form) -> Form:
    if form.terms.keys() != {Monomial(1)} or form.terms[Monomial(1)] < 0:
        raise LagexactError("log takes a positive rational multiple of r, as in log(r) or log(r/2)" + _ADVICE)
    return Form.of(logs=(form.terms[Monomial(1)],))

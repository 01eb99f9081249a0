"""Matrix elements by quadrature: tanh-sinh for a plain integrand, and the adaptive rule for any other."""

import math
from collections.abc import Sequence

from gmpy2 import mpq
from mpmath import mpf

from lagexact import limits
from lagexact.bases.channel import Channel
from lagexact.errors import DivergentError
from lagexact.forms.form import Form
from lagexact.forms.terms import Kind, RadialTerm
from lagexact.numbers.estimate import Estimate, estimate
from lagexact.numbers.exact import Real, simplest
from lagexact.numbers.rational import Rational
from lagexact.quadrature.adaptive import Aim, Integral
from lagexact.quadrature.functions import Function, Series, context, real
from lagexact.quadrature.typed import Evaluator, factor_value, marks_of, term_evaluator, zero_and_slope

Result = tuple[mpf, mpf]
"""A value and its estimated error."""
Groups = dict[tuple[RadialTerm, Rational], Series]
"""The ket's series under each function of r, and for each fractional part of its powers."""
_NODES_A_PANEL = 6
_PROBE = 60
"""A momentum integrand is compared at 10^±60 and at the square of that, to see whether it falls."""


def _integrate(f: Evaluator, points: Sequence[mpf], digits: int, near: int = 1, far: int = 0) -> Result:
    """∫ f from 0 to ∞. `f` works at the current precision, and the rule at `digits`.

    The first panel is taken in r = u^near, and with `far` the last in r = u^−far, to tame an integrable end.
    """
    mp, bits = context(), context().prec
    first, last = points[0], points[-1]
    # mpmath's tolerance is absolute, so scale the integrand to about 1.
    size = max(abs(f(x * step)) * x for x in points for step in (0.61, 0.83, 1)) or mp.one

    def scaled(r: mpf) -> mpf:
        with mp.workprec(bits):
            return f(r) / size

    def tail(u: mpf) -> mpf:
        return scaled(last * u**-far) * last * far * u ** (-far - 1) if far else scaled(last * u) * last

    with mp.workdps(digits + 3):
        panels = [
            mp.quad(lambda u: scaled(first * u**near) * first * near * u ** (near - 1), [0, 1], error=True),
            mp.quad(tail, [0, 1] if far else [1, mp.inf], error=True),
            *(mp.quad(scaled, ends, error=True) for ends in zip(points, points[1:])),
        ]
        error = sum(error for _, error in panels) + mp.mpf(10) ** (-digits - 1)
    return size * mp.fsum(value for value, _ in panels), size * error


def _points(ends: Sequence[mpf], nodes: int) -> list[mpf]:
    """Panel ends that follow each state's own scale, with a few oscillations a panel."""
    count = 1 + nodes // _NODES_A_PANEL
    return sorted({end * (i + 1) ** 2 / count**2 for end in ends for i in range(count)})


def _softening(power: Rational) -> int:
    """The m that makes r^power dr bounded in u = r^(1/m)."""
    return int(math.ceil(1 / mpq(power + 1))) if -1 < power < 0 else 1


def _groups(form: Form, ket: Function) -> Groups:
    """Like powers are added exactly, so that singular terms cancel."""
    groups: Groups = {}
    for term, q in form.radial():
        exact, inexact = term.factor.split()
        for k, c in ket.derivative(term.order).items():
            series = groups.setdefault((term._replace(power=0, order=0, factor=inexact), (k + term.power) % 1), {})
            series[k + term.power] = series.get(k + term.power, 0) + simplest(exact.unit * q * c)
    return {key: kept for key, series in groups.items() if (kept := {k: c for k, c in series.items() if c})}


def _integrand(groups: Groups, bra: Function, ket: Function) -> Evaluator:
    left, parts = (
        bra.evaluator(),
        [(ket.evaluator(series), term_evaluator(term)) for (term, _), series in groups.items()],
    )
    return lambda r: left(r) * sum(right(r) * function(r) for right, function in parts)


def _leading_rate(term: RadialTerm, bra: Function, ket: Function) -> Real:
    """Of r² in the whole exponent, or else of r."""
    linear, quadratic = (
        sum((f.rate for f in (bra, ket) if f.q == q), own) for q, own in ((1, term.decay), (2, term.gauss))
    )
    return quadratic or linear


def _plain(form: Form, groups: Groups, bra: Function, ket: Function, lowest: Rational, digits: int) -> Result:
    mp, ends = context(), [bra.reach(), ket.reach()]
    rates = (rate for term, _ in groups for rate in (real(term.decay), mp.sqrt(abs(real(term.gauss)))) if rate > 0)
    ends += [min(ends[0], real(4 + bra.l + ket.l) / rate) for rate in rates]
    if (highest := max(term.power for term, _ in form.radial())) > 4:
        ends.append(max(ends) + real(highest * ket.b))
    return _integrate(_integrand(groups, bra, ket), _points(ends, bra.n + ket.n), digits, _softening(lowest))


def _at_deltas(groups: Groups, bra: Function, ket: Function) -> tuple[mpf, Groups]:
    """The terms that hold a delta function, by numerical derivatives; and the other groups."""
    mp, total, others = context(), context().zero, {}
    for (term, part), series in groups.items():
        delta = next((shape for shape, _ in term.shapes if shape.kind is Kind.DELTA), None)
        if delta is None:
            others[term, part] = series
        elif (found := zero_and_slope(delta.argument))[0] > 0:
            (position, slope), rest = found, term._replace(shapes=term.shapes - {(delta, 1)})
            derivative = mp.diff(_integrand({(rest, part): series}, bra, ket), position, delta.primes)
            total += derivative / (abs(slope) * (-slope) ** delta.primes)
    return total, others


def _adaptive(form: Form, groups: Groups, bra: Function, ket: Function, lowest: Rational, digits: int) -> Result:
    mp = context()
    with mp.workdps(mp.dps + 2 * digits):
        at_deltas, groups = _at_deltas(groups, bra, ket)
        ends = [state.reach() * mp.e / 2 for state in (bra, ket)]
        marks = sorted({*_points(ends, bra.n + ket.n + _NODES_A_PANEL), *marks_of(form)})
        integrand, cancelling = _integrand(groups, bra, ket), 3 + max(0, int(bra.l + ket.l + 2 - lowest))
        integral = Integral(lambda r: [mp.mpf(integrand(r))], marks, Aim(digits, digits + 5, cancelling))
        return integral.value + at_deltas, integral.error + abs(at_deltas) * mp.mpf(10) ** -digits


def _coordinate(form: Form, bra: Function, ket: Function, digits: int) -> Result:
    mp, groups = context(), _groups(form, ket)
    if not groups:
        return mp.zero, mp.zero
    lowest = min(min(series) for series in groups.values()) + bra.l + 1
    rates = [_leading_rate(term, bra, ket) for term, _ in groups]
    if len(groups) == 1 and not form.shapes():
        (series,) = groups.values()
        if lowest <= -1:
            raise DivergentError(f"the integrand goes as r^{lowest} at r = 0")
        if rates[0] < 0 or not rates[0] and max(series) + max(bra.series) >= -1:
            raise DivergentError("the integrand does not decay at large r")
    is_plain = lowest > -1 and all(rate > 0 for rate in rates) and not form.shapes() and not marks_of(form)
    return (_plain if is_plain else _adaptive)(form, groups, bra, ket, lowest, digits)


def _momentum(form: Form, bra: Function, ket: Function, digits: int) -> Result:
    mp, own = context(), [term for term, _ in form.momentum()]
    left, right = bra.momentum_evaluator(), ket.momentum_evaluator()
    terms = [
        (factor_value(term.factor) * real(q), real(term.power), [(real(mass), real(e)) for mass, e in term.masses])
        for term, q in form.momentum()
    ]

    def integrand(p: mpf) -> mpf:
        return (
            left(p) * right(p) * sum(c * p**k * mp.fprod((p * p + a) ** e for a, e in roots) for c, k, roots in terms)
        )

    count, has_power_tail = 2 + (bra.n + ket.n) // 4, bra.q == ket.q == 1
    points = {mp.tan(mp.pi * i / (2 * count)) / real(state.b) for state in (bra, ket) for i in range(1, count)}
    for end in (mp.mpf(10) ** -_PROBE, mp.mpf(10) ** _PROBE)[: 1 + has_power_tail]:
        if abs(integrand(end**2) * end) >= 0.99 * abs(integrand(end)):
            raise DivergentError("the integrand does not fall fast enough in momentum space")
    near = _softening(bra.l + ket.l + 2 + min(term.power for term in own))
    far = _softening(bra.l + ket.l + 4 - max(term.growth for term in own)) if has_power_tail else 0
    return _integrate(integrand, sorted(points), digits, near, far)


def quadrature_element(form: Form, p: int, bra: Channel, n: int, ket: Channel, digits: int) -> Estimate:
    """It goes again with more digits if cancellation leaves too few."""
    limits.require(max(p, n), limits.QUADRATURE_N, "for quadrature, n")
    limits.require(digits, limits.QUADRATURE_DIGITS, "for quadrature, the number of digits")
    mp, left, right, working = context(), Function(bra, p), Function(ket, n), digits + 5
    parts = (_coordinate, Form(form.radial())), (_momentum, Form(form.momentum()))
    for _ in range(2):
        with mp.workdps(working + 15 + p + n):
            results = [method(part, left, right, working) for method, part in parts if part]
            value, error = mp.fsum(value for value, _ in results), mp.fsum(error for _, error in results)
            if not error < abs(value) < error * 10**digits:
                break
            working += int(mp.log10(error / abs(value))) + digits + 3
    return estimate(value, error)


def quadrature_value(channel: Channel, n: int, r: Real, derivative: int, digits: int) -> Estimate:
    """A derivative of S_n at r, from its defining series."""
    mp, function = context(), Function(channel, n)
    with mp.workdps(digits + 2 * n + 15):
        value = function.evaluator(function.derivative(derivative))(real(r))
        return estimate(value, mp.mpf(10) ** (-digits - n))

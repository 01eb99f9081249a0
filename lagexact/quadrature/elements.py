"""Matrix elements by tanh-sinh quadrature."""

import math
from collections.abc import Callable
from typing import Any

import mpmath
from gmpy2 import mpq

from lagexact import limits
from lagexact.bases.channel import Channel
from lagexact.errors import DivergentError, LagexactError
from lagexact.numbers.estimate import Estimate, estimate
from lagexact.numbers.exact import simplest, single
from lagexact.operators.form import EULER, Form
from lagexact.quadrature.functions import Function, context, real

Integrand = Callable[[Any], Any]


def _integrate(f: Integrand, points: list[Any], digits: int, near: int = 1, far: int = 0) -> tuple[Any, Any]:
    """∫ f from 0 to ∞, and its estimated error. `f` works at the current precision, and the rule at `digits`.

    The first panel is taken in r = u^near, and with `far` the last in r = u^−far, to tame an integrable end.
    """
    mp, bits = context(), context().prec
    first, last = points[0], points[-1]
    # mpmath's tolerance is absolute, so scale the integrand to about 1.
    size = max(abs(f(x * step)) * x for x in points for step in (0.61, 0.83, 1)) or mp.one

    def scaled(r: Any) -> Any:
        with mp.workprec(bits):
            return f(r) / size

    def tail(u: Any) -> Any:
        return scaled(last * u**-far) * last * far * u ** (-far - 1) if far else scaled(last * u) * last

    with mp.workdps(digits + 3):
        panels = [
            mp.quad(lambda u: scaled(first * u**near) * first * near * u ** (near - 1), [0, 1], error=True),
            mp.quad(tail, [0, 1] if far else [1, mp.inf], error=True),
            *(mp.quad(scaled, ends, error=True) for ends in zip(points, points[1:])),
        ]
        error = sum(error for _, error in panels) + mp.mpf(10) ** (-digits - 1)
    return size * mp.fsum(value for value, _ in panels), size * error


def _points(ends: list[Any], nodes: int) -> list[Any]:
    """Panel ends that follow each state's own scale, with a few oscillations a panel."""
    count = 1 + nodes // 6
    return sorted({end * (i + 1) ** 2 / count**2 for end in ends for i in range(count)})


def _softening(power: Any) -> int:
    """The m that makes r^power dr bounded in u = r^(1/m)."""
    return int(math.ceil(1 / mpq(power + 1))) if -1 < power < 0 else 1


def _coordinate(form: Form, bra: Function, ket: Function, digits: int) -> tuple[Any, Any]:
    mp = context()
    groups: dict[tuple[Any, ...], dict[Any, Any]] = {}
    for m, q in form.terms.items():  # Like powers are added exactly, so that singular terms cancel.
        for k, c in ket.derivative(m.order).items():
            series = groups.setdefault((m.decay, m.gauss, m.logs, (k + m.power) % 1), {})
            series[k + m.power] = series.get(k + m.power, 0) + simplest(single(q, m.unit[1], m.unit[0]) * c)
    groups = {key: kept for key, series in groups.items() if (kept := {k: c for k, c in series.items() if c})}
    if not groups:
        return mp.zero, mp.zero
    lowest = min(min(series) for series in groups.values()) + bra.l + 1
    if lowest <= -1 and len(groups) == 1:
        raise DivergentError(f"the integrand goes as r^{lowest} at r = 0")
    for decay, gauss, _, _ in groups:
        linear, quadratic = (own + sum(f.rate for f in (bra, ket) if f.q == q) for q, own in ((1, decay), (2, gauss)))
        if (quadratic or linear) <= 0:
            raise DivergentError("the integrand does not decay at large r")
    # Poles that cancel between different exponentials cost digits at the nodes nearest to 0.
    with mp.workdps(mp.dps + (int(-lowest) * (digits + 20) * 2 if lowest <= -1 else 0)):
        left = bra.evaluator()
        parts = [(ket.evaluator(s), real(a), real(g), [real(c) for c in logs]) for (a, g, logs, _), s in groups.items()]

        def integrand(r: Any) -> Any:
            return left(r) * sum(
                right(r) * mp.exp(-(a + g * r) * r) * mp.fprod(mp.log(c * r) for c in logs)
                for right, a, g, logs in parts
            )

        ends = [bra.reach(), ket.reach()]
        ends += [
            min(ends[0], real(4 + bra.l + ket.l) / rate)
            for _, a, g, _ in parts
            for rate in (a, mp.sqrt(abs(g)))
            if rate > 0
        ]
        highest = max(m.power for m in form.terms)
        if highest > 4:
            ends.append(max(ends) + real(highest * ket.b))
        return _integrate(
            integrand, _points(ends, bra.n + ket.n), digits, _softening(lowest - min(0, math.ceil(lowest)))
        )


def _momentum(form: Form, bra: Function, ket: Function, digits: int) -> tuple[Any, Any]:
    mp = context()
    left, right = bra.momentum_evaluator(), ket.momentum_evaluator()
    terms = [
        (real(single(q, m.unit[1], m.unit[0])), real(m.power), [(real(mass), real(e)) for mass, e in m.masses])
        for m, q in form.terms.items()
    ]

    def integrand(p: Any) -> Any:
        return (
            left(p) * right(p) * sum(c * p**k * mp.fprod((p * p + a) ** e for a, e in roots) for c, k, roots in terms)
        )

    count = 2 + (bra.n + ket.n) // 4
    points = {mp.tan(mp.pi * i / (2 * count)) / real(state.b) for state in (bra, ket) for i in range(1, count)}
    for end in (mp.mpf(10) ** -60, mp.mpf(10) ** 60)[: 1 + (bra.q == ket.q == 1)]:
        if abs(integrand(end**2) * end) >= 0.99 * abs(integrand(end)):
            raise DivergentError("the integrand does not fall fast enough in momentum space")
    near = _softening(bra.l + ket.l + 2 + min(m.power for m in form.terms))
    far = _softening(bra.l + ket.l + 4 - max(m.growth for m in form.terms)) if bra.q == ket.q == 1 else 0
    return _integrate(integrand, sorted(points), digits, near, far)


def _estimate(
    parts: Callable[[Function, Function, int], list[tuple[Any, Any]]],
    bra: tuple[Channel, int],
    ket: tuple[Channel, int],
    digits: int,
) -> Estimate:
    """Sum `parts`, and go again with more digits while cancellation leaves too few."""
    limits.require(max(bra[1], ket[1]), limits.QUADRATURE_N, "for quadrature, n")
    limits.require(digits, limits.QUADRATURE_DIGITS, "for quadrature, the number of digits")
    mp, states, working = context(), (Function(*bra), Function(*ket)), digits + 5
    for _ in range(2):
        with mp.workdps(working + 15 + bra[1] + ket[1]):
            results = parts(*states, working)
            value, error = mp.fsum(value for value, _ in results), mp.fsum(error for _, error in results)
            if not error < abs(value) < error * 10**digits:
                break
            working += int(mp.log10(error / abs(value))) + digits + 3
    return estimate(value, error)


def quadrature_element(form: Form, p: int, bra: Channel, n: int, ket: Channel, digits: int) -> Estimate:
    def parts(left: Function, right: Function, working: int) -> list[tuple[Any, Any]]:
        mp, results = context(), []
        for scale, terms in form.by_scale().items():
            factor = mp.fprod((mp.e if base == EULER else real(base)) ** real(e) for base, e in scale)
            for method, part in ((_coordinate, terms.part(momentum=False)), (_momentum, terms.part(momentum=True))):
                if part:
                    value, error = method(part, left, right, working)
                    results.append((factor * value, factor * error))
        return results

    return _estimate(parts, (bra, p), (ket, n), digits)


def potential_element(potential: Integrand, p: int, bra: Channel, n: int, ket: Channel, digits: int) -> Estimate:
    """The element of a user's V(r), which is called with mpmath numbers at mpmath's raised precision."""

    def parts(bra: Function, ket: Function, working: int) -> list[tuple[Any, Any]]:
        mp, left, right = context(), bra.evaluator(), ket.evaluator()
        low_precision = False

        def integrand(r: Any) -> Any:
            nonlocal low_precision
            states = left(r) * right(r)
            if r > 50 * points[-1] and abs(states) < mp.mpf(10) ** (-10 * working):
                return mp.zero  # So far out, V(r) may overflow in floats.
            try:
                with mpmath.workprec(mp.prec):
                    value = potential(mpmath.mp.make_mpf(r._mpf_))
                low_precision |= isinstance(value, float) and not value.is_integer()
                value = mp.mpf(mp.convert(value))
            except (ArithmeticError, TypeError, ValueError) as error:
                raise LagexactError(f"V(r) gave no real number at r = {mp.nstr(r, 6)}: {error}") from error
            if not mp.isfinite(value):
                raise LagexactError(f"V(r) is {value} at r = {mp.nstr(r, 6)}")
            return states * value

        points = _points([bra.reach(), ket.reach()], bra.n + ket.n)
        nearer, near = (abs(integrand(r) * r) for r in (points[0] * mp.mpf(10) ** -exponent for exponent in (12, 9)))
        if near and nearer > 0.999 * near:
            raise DivergentError("the integral of V(r) appears to diverge at r = 0")
        value, error = _integrate(integrand, points, 14 if low_precision else working, _softening(bra.l + ket.l + 2))
        return [(value, error * (10 if low_precision else 1))]

    return _estimate(parts, (bra, p), (ket, n), digits)


def quadrature_value(channel: Channel, n: int, r: Any, derivative: int, digits: int) -> Estimate:
    """A derivative of S_n at r, from its defining series."""
    mp, function = context(), Function(channel, n)
    with mp.workdps(digits + 2 * n + 15):
        value = function.evaluator(function.derivative(derivative))(real(r))
        return estimate(value, mp.mpf(10) ** (-digits - n))

"""Balls around the moments ∫ r^s log(r)^k exp(−λr − γr²) dr. In the code, λ is `decay` and γ is `gauss`."""

import math
from typing import TypeVar

from flint import acb_series, arb, arb_series, ctx

from lagexact.numbers.balls import ball, precision, rough
from lagexact.numbers.exact import Real
from lagexact.numbers.rational import Rational

Z = TypeVar("Z", arb, arb_series)
"""The exponent z = s + 1: a ball, or a power series in ε about it."""


def _kummer(a: Z, b: float, x: arb) -> Z:
    """Kummer's function 1F1(a; b; x), where a may be a series."""
    if isinstance(a, arb):
        return x.hypgeom_1f1(a, b)
    series = acb_series.hypgeom([acb_series(a)], [acb_series([b], prec=a.prec)], acb_series([x], prec=a.prec))
    return arb_series([series[i].real for i in range(a.prec)], prec=a.prec)


def _mellin(z: Z, decay: Real, gauss: Real) -> Z:
    """The integral M(z) = ∫ r^(z−1) exp(−λr − γr²) dr, for z > 0.

    It is Γ(z)/λ^z for γ = 0, and Γ(z/2)/(2 γ^(z/2)) for λ = 0. With both rates it is a confluent hypergeometric
    function of x = λ²/4γ.
    """
    if not gauss:
        return z.gamma() * (-z * ball(decay).log()).exp()
    scale, ratio = (-z / 2 * ball(gauss).log()).exp(), ball(decay) / ball(gauss).sqrt()
    if not decay:
        return scale * (z / 2).gamma() / 2
    x = ratio * ratio / 4
    if isinstance(z, arb) and decay > 0:
        return scale * z.gamma() * 2**-z * x.hypgeom_u(z / 2, 0.5)
    even, odd = z / 2, (z + 1) / 2
    return scale * (even.gamma() * _kummer(even, 0.5, x) - odd.gamma() * _kummer(odd, 1.5, x) * ratio) / 2


def _by_parts(epsilon: Z, times: Z, first: Rational, count: int, decay: Real, gauss: Real) -> list[Z]:
    """The moments of r^(s+ε) for s = first, first + 1, …, each multiplied by `times`.

    Two of them come from `_mellin`. Integration by parts gives the others: z M(z) = λ M(z+1) + 2γ M(z+2), with z = s +
    ε + 1.
    """
    start = max(0, math.ceil(-first))

    def z(i: int) -> Z:
        return epsilon + ball(first + i + 1)

    values = {i: _mellin(z(i), decay, gauss) * times for i in (start, start + 1)}
    linear, quadratic = ball(decay), 2 * ball(gauss)
    for i in range(start + 2, count):
        if gauss:
            values[i] = (z(i - 2) * values[i - 2] - values[i - 1] * linear) / quadratic
        else:
            values[i] = z(i - 1) * values[i - 1] / linear
    for i in reversed(range(start)):
        values[i] = (values[i + 1] * linear + values[i + 2] * quadratic) / z(i)
    return [values[i] for i in range(count)]


def _lost_bits(count: int, decay: Real, gauss: Real) -> int:
    """About how many bits that recurrence loses.

    With both rates it follows its smaller solution, which falls behind.
    """
    if not (decay > 0 and gauss):
        return 0
    ratio = rough((ball(decay) / ball(8 * gauss).sqrt()).min(1e100))
    return int(sum(2 * math.asinh(ratio / math.sqrt(i + 1)) for i in range(count)) / math.log(2))


def moments(first: Rational, count: int, decay: Real, gauss: Real, log_power: int) -> list[arb]:
    """The moments for s = first, first + 1, …, at the working precision.

    Where s ≤ −1 they are the finite parts at ε = 0 of the moments of r^(s+ε). Finite parts add up to the
    true value of any sum that converges. The logarithms are derivatives in ε.
    """
    with precision(ctx.prec + _lost_bits(count, decay, gauss)):
        if not log_power and first > -1:
            return _by_parts(arb(0), arb(1), first, count, decay, gauss)
        epsilon = arb_series([0, 1], prec=log_power + 3)  # Times ε, the pole at s = −1 needs no negative power.
        series = _by_parts(epsilon, epsilon, first, count, decay, gauss)
        return [moment[log_power + 1] * math.factorial(log_power) for moment in series]

"""Balls around the moments ∫ r^s ∏ log(c r) exp(−λr − γr²) dr."""

import math
from collections.abc import Sequence
from typing import Any

from flint import acb_series, arb, arb_poly, arb_series

from lagexact.numbers.balls import ball


def _kummer(a: Any, b: float, x: arb) -> Any:
    if isinstance(a, arb):
        return x.hypgeom_1f1(a, b)
    series = acb_series.hypgeom([acb_series(a)], [acb_series([b], prec=a.prec)], acb_series([x], prec=a.prec))
    return arb_series([series[i].real for i in range(a.prec)], prec=a.prec)


def _mellin(z: Any, decay: Any, gauss: Any) -> Any:
    """∫ r^(z−1) exp(−λr − γr²) dr, for z > 0 a ball or a power series."""
    if not gauss:
        return z.gamma() * (-z * ball(decay).log()).exp()
    scale, ratio = (-z / 2 * ball(gauss).log()).exp(), ball(decay) / ball(gauss).sqrt()
    if not decay:
        return scale * (z / 2).gamma() / 2
    x = ratio * ratio / 4
    if isinstance(z, arb) and decay > 0:
        return scale * z.gamma() * 2**-z * x.hypgeom_u(z / 2, 0.5)
    even, odd = z / 2, (z + 1) / 2
    return scale * (even.gamma() * _kummer(even, 0.5, x) - ratio * odd.gamma() * _kummer(odd, 1.5, x)) / 2


def moments(first: Any, count: int, decay: Any, gauss: Any, logs: Sequence[Any]) -> list[arb]:
    """The moments for s = first, first + 1, …, at the working precision.

    Where s ≤ −1 they are the finite parts at ε = 0 of the moments of r^(s+ε). Finite parts add up to the
    true value of any sum that converges. The logarithms are derivatives in ε.
    """
    in_series = bool(logs) or first <= -1
    epsilon = arb_series([0, 1], prec=len(logs) + 3) if in_series else arb(0)
    start = max(0, math.ceil(-first))

    def z(i: int) -> Any:
        return epsilon + ball(first + i + 1)

    # Series are kept times ε, so that the pole at s = −1 needs no negative power.
    values = {i: _mellin(z(i), decay, gauss) * (epsilon if in_series else 1) for i in (start, start + 1)}
    linear, quadratic = ball(decay), 2 * ball(gauss)
    for i in range(start + 2, count):
        values[i] = (
            (z(i - 2) * values[i - 2] - linear * values[i - 1]) / quadratic
            if gauss
            else z(i - 1) * values[i - 1] / linear
        )
    for i in reversed(range(start)):
        values[i] = (linear * values[i + 1] + quadratic * values[i + 2]) / z(i)
    if not in_series:
        return [values[i] for i in range(count)]
    in_log_r = math.prod((arb_poly([ball(scale).log(), 1]) for scale in logs), start=arb_poly([1])).coeffs()
    return [sum(c * math.factorial(k) * values[i][k + 1] for k, c in enumerate(in_log_r)) for i in range(count)]

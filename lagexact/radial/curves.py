"""The basis functions at many points, in floats that neither overflow nor underflow on the way. Nothing here is proven.

Each polynomial comes from its recurrence, and carries a power of 2 of its own for each point.
"""

from collections.abc import Sequence

import numpy as np

from lagexact import limits
from lagexact.bases.channel import Channel
from lagexact.bases.polynomials import momentum_constant
from lagexact.errors import LagexactError
from lagexact.forms.form import Form
from lagexact.forms.terms import RadialTerm
from lagexact.integrals.integrand import pieces_of
from lagexact.integrals.momentum.beta import jacobi_family, jacobi_norms
from lagexact.numbers.arrays import Floats
from lagexact.numbers.balls import ball, precision
from lagexact.numbers.closed import closed_form
from lagexact.numbers.enclosure import Value
from lagexact.numbers.rational import Rational

_RESCALE_EVERY = 16
_FARTHEST_X = 1e12
"""Every function has underflowed long before this argument."""


def points_of(values: object, name: str) -> Floats:
    """The points that a user gave, as an array of floats. `name` is what an error calls them."""
    try:
        if np.iscomplexobj(values):  # type: ignore[arg-type]
            raise TypeError("they are complex")
        points = np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise LagexactError(f"{name} must be real numbers: {error}") from None
    if not (np.isfinite(points) & (points >= 0)).all():
        raise LagexactError(f"every {name} must be finite and not negative")
    return points


def _log(value: Value) -> float:
    """The logarithm of |value|, even where the value itself is outside the range of floats."""
    with precision(64):
        return float(abs(ball(value)).log())


def _rescaled(exponents: Floats, *arrays: Floats) -> None:
    """Move the size of the first two arrays into `exponents`, in place."""
    shifts = np.frexp(np.abs(arrays[0]) + np.abs(arrays[1]))[1]
    exponents += shifts
    for array in arrays:
        np.ldexp(array, -shifts, out=array)


def _laguerre_series(coefficients: Sequence[float], alpha: float, x: Floats) -> tuple[Floats, Floats]:
    """The sum Σ c_n L_n^α(x)/√L_n^α(0) at each x, as mantissas and powers of 2.

    The recurrence carries the difference of neighbouring polynomials, which keeps it accurate at small x.
    """
    value, step, total, exponents = np.ones_like(x), np.zeros_like(x), np.zeros_like(x), np.zeros_like(x)
    for n, coefficient in enumerate(coefficients):
        if coefficient:
            total += coefficient * value
        if n % _RESCALE_EVERY == _RESCALE_EVERY - 1:
            _rescaled(exponents, value, step, total)
        growth = ((n + alpha + 1) / (n + 1)) ** 0.5
        step *= n
        step -= x * value
        step *= growth / (n + alpha + 1)
        value *= growth
        value += step
    return total, exponents


def _assembled(mantissas: Floats, exponents: Floats, logs: Floats, base: Floats, power: Rational, name: str) -> Floats:
    """The values mantissas × 2^exponents × e^logs × base^power. `name` is what an error calls the base."""
    if power < 0 and not base.all():
        raise LagexactError(f"this function is infinite at {name} = 0")
    mantissas, shifts = np.frexp(mantissas)
    with np.errstate(divide="ignore", under="ignore"):
        result: Floats = mantissas * np.exp(
            (exponents + shifts) * np.log(2) + logs + (float(power) * np.log(base) if power else 0)
        )
    return result


def _argument(channel: Channel, r: Floats) -> Floats:
    """The argument x = β r^q of the polynomials."""
    with np.errstate(over="ignore"):
        return np.minimum(float(channel.beta) * r**channel.q, _FARTHEST_X)


def radial_curve(channel: Channel, n: int, r: Floats, derivative: int = 0) -> Floats:
    """A derivative of S_n at each r."""
    limits.require(n, limits.CURVE_N, "for an array of points, n")
    channel, points = channel.at(n), np.atleast_1d(r)
    x, total = _argument(channel, points), np.zeros(points.shape)
    pieces = [piece for piece in pieces_of(Form.of(RadialTerm(order=derivative)), channel) if piece.j <= n]
    log_norm = _log(closed_form(*channel.constant()) * channel.root(n))
    for j in {piece.j for piece in pieces}:
        mantissas, exponents = _laguerre_series([0.0] * (n - j) + [1.0], float(channel.alpha + j), x)
        with precision(64):
            at_origin = float(ball(0).laguerre_l(n - j, ball(channel.alpha + j)).log()) / 2
        for piece in (piece for piece in pieces if piece.j == j):
            logs = log_norm + at_origin - x / 2
            total += float(piece.coefficient) * _assembled(
                mantissas, exponents, logs, points, channel.l + 1 + piece.t, "r"
            )
    return total.reshape(r.shape)


def series_curve(channel: Channel, coefficients: Sequence[float], r: Floats, derivative: int = 0) -> Floats:
    """A derivative of the sum Σ c_n S_n(r) at each r."""
    if channel.has_own_lengths or derivative:
        return sum((c * radial_curve(channel, n, r, derivative) for n, c in enumerate(coefficients)), np.zeros(r.shape))
    points, weighted = np.atleast_1d(r), [c * float(channel.weight(n)) ** 0.5 for n, c in enumerate(coefficients)]
    x = _argument(channel, points)
    logs = _log(closed_form(*channel.constant())) - x / 2
    return _assembled(*_laguerre_series(weighted, float(channel.alpha), x), logs, points, channel.l + 1, "r").reshape(
        r.shape
    )


def momentum_curve(channel: Channel, n: int, p: Floats) -> Floats:
    """S̃_n at each p, from the recurrence of its Jacobi polynomial in y = 1/(1 + b²p²)."""
    limits.require(n, limits.CURVE_N, "for an array of points, n")
    channel, points = channel.at(n), np.atleast_1d(p)
    if channel.q == 2:
        return radial_curve(channel.with_inverse_length(), n, p) * (-1 if n % 2 else 1)
    with precision(64):
        diagonal, below = (part.astype(float) for part in jacobi_family(channel, n + 1))
        norm = jacobi_norms(channel, n + 1)[n] * ball(closed_form(*momentum_constant(channel)))
        log_norm, sign = float(abs(norm).log()), 1 if norm > 0 else -1
    log_y = -2 * np.log(np.hypot(1, float(channel.b) * points))
    y, value, before, exponents = np.exp(log_y), np.ones_like(points), np.zeros_like(points), np.zeros_like(points)
    for k in range(n):
        before, value = value, (y - diagonal[k]) * value - below[k] * before
        if k % _RESCALE_EVERY == _RESCALE_EVERY - 1:
            _rescaled(exponents, value, before)
    logs = log_norm + float(channel.l + 2) * log_y
    return _assembled(sign * value, exponents, logs, points, channel.l + 1, "p").reshape(p.shape)

"""The basis functions, and sums of them, at many points in floats. Each is good to about 12 digits of its size there.

Each polynomial comes from its recurrence, and carries a power of 2 of its own for each point, so that nothing overflows
or underflows on the way. The terms of a derivative or of a sum may cancel, so their sizes are added up too. A point at
which they cancel, or whose value is not a normal float, is left as NaN. The caller takes it from balls instead.
"""

import math
from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np
from flint import arb, ctx

from lagexact import limits
from lagexact.bases.channel import Channel
from lagexact.bases.norms import root_balls
from lagexact.bases.polynomials import momentum_constant
from lagexact.errors import LagexactError
from lagexact.integrals.integrand import Piece, pieces_of
from lagexact.integrals.momentum.beta import jacobi_family, jacobi_norms
from lagexact.numbers.arrays import Balls, Floats
from lagexact.numbers.balls import ball, precision
from lagexact.numbers.closed import closed_form
from lagexact.numbers.enclosure import Value
from lagexact.numbers.exact import Real
from lagexact.numbers.gate import float_with_error
from lagexact.numbers.rational import Rational
from lagexact.numbers.rounding import BINARY64, SMALLEST_NORMAL
from lagexact.operators.forms.form import Form, RadialTerm

_RESCALE_EVERY = 16
_MOST_CANCELLATION = 1000
"""A sum is in doubt if the sizes of its terms add up to this many times its own."""
_LOG_2, _EPSILON = math.log(2), 2.0**-52
_LOG_BITS, _LOG_ERROR = 128, 1e-15
_NO_EXPONENT, _FAR_EXPONENT = -(2.0**60), 5000
_LEAST_SIZE = 2.0**-1000
_UNDERFLOW_MARGIN = 60
"""Terms that are this many bits below the smallest float add up to 0, even if their sizes are rough."""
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


class FloatSum(NamedTuple):
    """A sum at each point, and the sum of the sizes of its terms, both in units of 2^`exponents`."""

    total: Floats
    size: Floats
    exponents: Floats

    def times(self, logs: Floats | float, sign: int = 1) -> "FloatSum":
        """The sum times sign × e^logs."""
        with np.errstate(invalid="ignore"):
            whole = np.floor(np.maximum(logs / _LOG_2, _NO_EXPONENT))
            factor = np.where(whole > _NO_EXPONENT, np.exp(logs - whole * _LOG_2), 0)
        return FloatSum(sign * self.total * factor, self.size * factor, self.exponents + whole)

    def plus(self, other: "FloatSum") -> "FloatSum":
        exponents = np.maximum(self.exponents, other.exponents)
        scales, others = (np.exp2(part.exponents - exponents) for part in (self, other))
        return FloatSum(self.total * scales + other.total * others, self.size * scales + other.size * others, exponents)

    def floats(self) -> Floats:
        """The totals, with NaN in doubt."""
        with np.errstate(all="ignore"):
            exponents = np.clip(self.exponents, -_FAR_EXPONENT, _FAR_EXPONENT).astype(int)
            values: Floats = np.ldexp(self.total, exponents)
            is_nothing = np.log2(self.size) + self.exponents < BINARY64.least_exponent - _UNDERFLOW_MARGIN
            is_sound = (np.abs(self.total) * _MOST_CANCELLATION > self.size) & (np.abs(values) > SMALLEST_NORMAL)
        return np.where(is_nothing, 0, np.where(is_sound & np.isfinite(values), values, np.nan))


def _log(value: Value | Real) -> float:
    """The logarithm of |value|, even where the value itself is outside the range of floats."""
    with precision(_LOG_BITS):
        return _log_of_ball(ball(value))


def _log_of_ball(x: arb) -> float:
    """The logarithm of the size of a narrow ball."""
    logarithm, error = float_with_error(abs(x).log())
    assert error < _LOG_ERROR * max(1, abs(logarithm))
    return logarithm


def _rescaled(exponents: Floats, *arrays: Floats) -> None:
    """Move the size of the first two arrays into `exponents`, in place."""
    shifts = np.frexp(np.abs(arrays[0]) + np.abs(arrays[1]))[1]
    exponents += shifts
    for array in arrays:
        np.ldexp(array, -shifts, out=array)


def _laguerre_series(coefficients: Sequence[float], sizes: Sequence[float], alpha: float, x: Floats) -> FloatSum:
    """The sum Σ c_n L_n^α(x)/√L_n^α(0) at each x. In the sum of the sizes, `sizes` stand in the place of the c_n.

    The recurrence carries the difference of neighbouring polynomials, which keeps it accurate at small x.
    """
    value, (step, total, size, exponents) = np.ones_like(x), np.zeros((4, *x.shape))
    for n, (coefficient, own_size) in enumerate(zip(coefficients, sizes)):
        if own_size:
            total += coefficient * value
            size += own_size * np.abs(value)
        if n % _RESCALE_EVERY == _RESCALE_EVERY - 1:
            _rescaled(exponents, value, step, total, size)
        growth = ((n + alpha + 1) / (n + 1)) ** 0.5
        step *= n
        step -= x * value
        step *= growth / (n + alpha + 1)
        value *= growth
        value += step
    return _normalized(total, size, exponents)


def _normalized(total: Floats, size: Floats, exponents: Floats) -> FloatSum:
    """The sum in units in which its size is about 1. A size of 0 is a rounded one, so it counts as the least."""
    size, shifts = np.frexp(np.maximum(size, _LEAST_SIZE))
    return FloatSum(np.ldexp(total, -shifts), size, exponents + shifts)


def _log_of_power(base: Floats, power: Rational, name: str) -> Floats | float:
    """The logarithm of base^power. `name` is what an error calls the base."""
    if power < 0 and not base.all():
        raise LagexactError(f"this function is infinite at {name} = 0")
    with np.errstate(divide="ignore"):
        return float(power) * np.log(base) if power else 0.0


def _argument(channel: Channel, r: Floats) -> Floats:
    """The argument x = β r^q of the polynomials."""
    with np.errstate(over="ignore"):
        return np.minimum(float(channel.beta) * r**channel.q, _FARTHEST_X)


def _derivative_pieces(channel: Channel, n: int, derivative: int) -> list[Piece]:
    """The terms of a derivative of the functions up to n."""
    return [piece for piece in pieces_of(Form.of(RadialTerm(order=derivative)), channel) if piece.j <= n]


def _times_piece(polynomial: FloatSum, piece: Piece, channel: Channel, points: Floats) -> FloatSum:
    """A polynomial times all the rest of its piece: the constant norm, coefficient × r^(l+1+t), and e^(−x/2)."""
    constant = _log(closed_form(*channel.constant())) + _log(piece.coefficient)
    logs = constant - _argument(channel, points) / 2 + _log_of_power(points, channel.l + 1 + piece.t, "r")
    return polynomial.times(logs, 1 if piece.coefficient > 0 else -1)


def _function_sum(channel: Channel, n: int, points: Floats, derivative: int) -> FloatSum:
    """A derivative of S_n at each point."""
    channel = channel.at(n)
    x, pieces, terms = _argument(channel, points), _derivative_pieces(channel, n, derivative), []
    for j in sorted({piece.j for piece in pieces}):
        only_last = [0.0] * (n - j) + [1.0]
        with precision(_LOG_BITS):
            at_origin = ball(0).laguerre_l(n - j, ball(channel.alpha + j))
            log_norm = _log_of_ball(at_origin.sqrt() * ball(channel.root(n)))
        polynomial = _laguerre_series(only_last, only_last, float(channel.alpha + j), x).times(log_norm)
        terms += [_times_piece(polynomial, piece, channel, points) for piece in pieces if piece.j == j]
    return reduce(FloatSum.plus, terms)


def radial_curve(channel: Channel, n: int, r: Floats, derivative: int = 0) -> Floats:
    """A derivative of S_n at each r, with NaN in doubt."""
    limits.require(n, limits.CURVE_N, "for an array of points, n")
    return _function_sum(channel, n, r.ravel(), derivative).floats().reshape(r.shape)


def series_curve(channel: Channel, coefficients: Sequence[arb], r: Floats, derivative: int = 0) -> Floats:
    """A derivative of the sum Σ c_n S_n(r) at each r, with NaN in doubt. The error of a c_n adds to its size."""
    points, (values, errors) = r.ravel(), np.array(list(map(float_with_error, coefficients))).T
    sizes = np.abs(values) + errors / _EPSILON
    if channel.has_own_lengths or derivative:
        functions = (_function_sum(channel, n, points, derivative) for n in range(len(values)))
        terms = (FloatSum(c * f.total, size * f.size, f.exponents) for c, size, f in zip(values, sizes, functions))
        return reduce(FloatSum.plus, terms).floats().reshape(r.shape)
    roots = np.sqrt([float(channel.weight(n)) for n in range(len(values))])
    x = _argument(channel, points)
    polynomial = _laguerre_series((values * roots).tolist(), (sizes * roots).tolist(), float(channel.alpha), x)
    (piece,) = _derivative_pieces(channel, 0, 0)
    return _times_piece(polynomial, piece, channel, points).floats().reshape(r.shape)


def series_balls(channel: Channel, coefficients: Sequence[arb], points: Floats, derivative: int) -> Balls:
    """The same sum in balls, for functions of one length and points that are not 0. The precision is the working one.

    The recurrence widens its balls by up to two bits a step, so it has that many more.
    """
    with precision(ctx.prec + 2 * len(coefficients)):
        r = np.array(list(map(arb, points.tolist())), dtype=object)
        x, total = r**channel.q * ball(channel.beta), r * 0
        normalized = [c * root for c, root in zip(coefficients, root_balls(channel, len(coefficients)))]
        pieces = _derivative_pieces(channel, len(coefficients) - 1, derivative)
        for j in {piece.j for piece in pieces}:
            alpha, before, value, polynomial = ball(channel.alpha + j), x * 0, x * 0 + 1, x * 0
            for k, c in enumerate(normalized[j:]):
                polynomial += value * c
                before, value = value, ((-x + (2 * k + 1 + alpha)) * value - before * (k + alpha)) / (k + 1)
            total += polynomial * sum(r ** int(term.t) * ball(term.coefficient) for term in pieces if term.j == j)
        envelope = r ** ball(channel.l + 1) * np.exp(-x / 2) * ball(closed_form(*channel.constant()))
        result: Balls = total * envelope
        return result


def momentum_curve(channel: Channel, n: int, p: Floats) -> Floats:
    """S̃_n at each p, from the recurrence of its Jacobi polynomial in y = 1/(1 + b²p²), with NaN in doubt."""
    limits.require(n, limits.CURVE_N, "for an array of points, n")
    channel, points = channel.at(n), np.atleast_1d(p)
    if channel.q == 2:
        return radial_curve(channel.with_inverse_length(), n, p) * (-1 if n % 2 else 1)
    with precision(_LOG_BITS):
        diagonal, below = ([float_with_error(x)[0] for x in part] for part in jacobi_family(channel, n + 1))
        norm = jacobi_norms(channel, n + 1)[n] * ball(closed_form(*momentum_constant(channel)))
        log_norm, sign = _log_of_ball(norm), 1 if norm > 0 else -1
    log_y = -2 * np.log(np.hypot(1, float(channel.b) * points))
    y, value, before, exponents = np.exp(log_y), np.ones_like(points), np.zeros_like(points), np.zeros_like(points)
    for k in range(n):
        before, value = value, (y - diagonal[k]) * value - below[k] * before
        if k % _RESCALE_EVERY == _RESCALE_EVERY - 1:
            _rescaled(exponents, value, before)
    logs = log_norm + float(channel.l + 2) * log_y + _log_of_power(points, channel.l + 1, "p")
    return _normalized(value, np.abs(value), exponents).times(logs, sign).floats().reshape(p.shape)

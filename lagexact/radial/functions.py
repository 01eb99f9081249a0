"""Values of the radial functions, in coordinate and in momentum space."""

from typing import Any

from flint import arb
from gmpy2 import mpq

from lagexact import limits
from lagexact.bases.channel import Channel, state_labels
from lagexact.bases.polynomials import laguerre
from lagexact.errors import LagexactError
from lagexact.integrals.integrand import pieces_of
from lagexact.integrals.trapezoid import MomentumFunctions
from lagexact.numbers.balls import ball, from_fmpq, to_fmpq
from lagexact.numbers.closed import closed_form
from lagexact.numbers.enclosure import Enclosure, Value
from lagexact.numbers.exact import ZERO
from lagexact.numbers.factorials import series_coefficient
from lagexact.numbers.rational import brief, whole
from lagexact.operators.form import Form
from lagexact.operators.setting import Setting, real_number

# Up to this n the polynomial is summed exactly, so that a node at a rational r is an exact 0.
_EXACT_N = 200


def _point(value: Any, name: str) -> Any:
    number = real_number(value, name)
    if number < 0:
        raise LagexactError(f"{name} must not be negative, but it is {brief(number)}")
    return number


def function_value(channel: Channel, n: int, r: Any, derivative: int = 0, divided: int = 0) -> Value:
    """r^−divided times a derivative of S_n at r."""
    r, channel = _point(r, "r"), channel.at(n)
    form = Form.of(power=-divided, order=derivative)
    pieces = [piece for piece in pieces_of(form, channel.l, channel.beta, channel.q) if piece.j <= n]
    alpha, x, first = channel.alpha, channel.beta * r**channel.q, channel.l + 1
    norm = closed_form(*channel.constant()) * channel.root(n)
    if not r:
        if any(first + piece.t < 0 for piece in pieces):
            raise LagexactError(f"for l = {channel.l} this function is infinite at r = 0")
        at_origin = (p.coefficient * series_coefficient(alpha + p.j + 1, n - p.j) for p in pieces if first + p.t == 0)
        return norm * sum(at_origin, ZERO)
    envelope = Enclosure(lambda _: ball(r) ** ball(first) * (-ball(x) / 2).exp())
    if n <= _EXACT_N and type(x) is mpq:
        values = (p.coefficient * r**p.t * from_fmpq(laguerre(n - p.j, alpha + p.j)(to_fmpq(x))) for p in pieces)
        return envelope * (norm * sum(values, ZERO))
    limits.require(min(n, 3 * float(min(n * x, 10**14)) ** 0.5), 20_000, "the number of bits that cancel in S_n(r)")

    def polynomial(_: int) -> arb:
        return sum(ball(p.coefficient * r**p.t) * ball(x).laguerre_l(n - p.j, ball(alpha + p.j)) for p in pieces)

    return envelope * norm * Enclosure(polynomial)


def radial_function(
    state: Any, r: Any, *, derivative: int = 0, b: Any = 1, basis: str = "laguerre", dimension: int = 3
) -> Value:
    """S_nl(r), or a derivative of it, for `state` = (n, l). The whole function is ψ = S(r) Y_lm / r.

    >>> radial_function((0, 0), 1).decimal(20)  # 2/e
    '0.73575888234288464319'
    """
    n, l = state_labels(state, "the state")
    order = whole(derivative, "the order of the derivative", 0, limits.DERIVATIVE_ORDER)
    return function_value(Setting(b, basis=basis, dimension=dimension).ket(l), n, r, order)


def momentum_function(state: Any, p: Any, *, b: Any = 1, basis: str = "laguerre", dimension: int = 3) -> Value:
    """S̃_nl(p) = √(2/π) ∫ p r j_l(pr) S_nl(r) dr.

    >>> momentum_function((0, 0), 1).decimal(20)  # √(2/π)
    '0.79788456080286535588'
    """
    n, l = state_labels(state, "the state")
    limits.require(n, limits.ENCLOSED_N, "in momentum space, n")
    channel, point = Setting(b, basis=basis, dimension=dimension).ket(l).at(n), _point(p, "p")
    if not point and channel.l < -1:
        raise LagexactError(f"for l = {channel.l} this function is infinite at p = 0")
    if not point and channel.l > -1:
        return ZERO
    return Enclosure(lambda _: MomentumFunctions(channel, [n]).values([ball(point)])[0, 0])

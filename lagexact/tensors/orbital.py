"""The three-dimensional basis functions at a point."""

from __future__ import annotations

from flint import acb

from lagexact.bases.channel import State
from lagexact.errors import LagexactError
from lagexact.numbers.balls import ball
from lagexact.numbers.enclosure import Enclosure, Value
from lagexact.numbers.exact import ZERO
from lagexact.numbers.rational import Number
from lagexact.operators.setting import Lengths, Setting, real_number
from lagexact.radial.functions import function_value
from lagexact.tensors.reduced import projected_state


def basis_function(
    state: State, r: Number, theta: Number, phi: Number, *, b: Lengths = 1, basis: str = "laguerre"
) -> tuple[Value, Value]:
    """The basis function in three dimensions, Λ_nlm = S_nl(r) Y_lm(θ, φ) / r, at one point.

    Parameters
    ----------
    state : tuple
        The state (n, l, m).
    r, theta, phi : number or str
        The spherical coordinates of the point. Text such as "pi/2" is exact.
    b, basis : optional
        The length and the basis, as for `element`. The basis cannot be a mesh.

    Returns
    -------
    tuple
        The real part and the imaginary part, each an Exact or an Enclosure.

    Raises
    ------
    LimitError
        If the request is past a limit of docs/limits.md.
    LagexactError
        If an argument is not valid. The message says which one, and why.

    Examples
    --------
    >>> real, imaginary = basis_function((0, 1, 1), 1, "pi/2", 0)
    >>> real.decimal(10), imaginary.decimal(10)
    ('-0.1467626632', '0')
    """
    n, angular, twice_m = projected_state(state, "the state")
    if angular.twice_j is not None:
        raise LagexactError("the state must be (n, l, m)")
    theta, phi, m = real_number(theta, "theta"), real_number(phi, "phi"), twice_m // 2
    radial = function_value(Setting(b, basis=basis).ket(angular.l), n, r, divided=1)

    def harmonic() -> acb:
        return acb.spherical_y(int(angular.l), m, ball(theta), ball(phi))

    real, imaginary = Enclosure(lambda _: harmonic().real), Enclosure(lambda _: harmonic().imag)
    return real * radial, imaginary * radial if m and phi else ZERO

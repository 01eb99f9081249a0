"""The true values of basis functions at many points, in balls, under the conventions of a reading."""

from collections.abc import Sequence

from flint import arb, arb_poly
from gmpy2 import mpq

from lagexact import limits
from lagexact.bases.channel import Channel, label
from lagexact.bases.mesh import BasisSide, Mesh
from lagexact.bases.polynomials import laguerre_in_balls
from lagexact.errors import LagexactError
from lagexact.numbers.balls import ball, precision
from lagexact.numbers.closed import closed_form
from lagexact.numbers.exact import ONE
from lagexact.numbers.rational import Rational, plain
from lagexact.numbers.rounding import whole_words
from lagexact.operators.mesh_options import side_of
from lagexact.operators.setting import real_number
from lagexact.quantities.conventions.applying import in_conventions
from lagexact.quantities.conventions.reading import Reading
from lagexact.rules.rule import shared_balls

_CANCELLED_BITS = 2
"""The terms of a polynomial of degree n add up to about 3^n times the size of the function."""
_GUARD_BITS = 32


def _power(r: arb, exponent: Rational) -> arb:
    """r^exponent, which at r = 0 is 0, 1, or NaN for infinity."""
    if r.is_zero():
        return arb(int(exponent == 0)) if exponent >= 0 else arb("nan")
    return r ** (exponent if isinstance(exponent, int) else ball(exponent))


def _mesh_polynomial(mesh: Mesh, j: int, bits: int) -> arb_poly:
    """The P(x) for which f_j is r^s e^(−x/2) P(x). The product over the other nodes is L(x)/((x − x_j) L'(x_j))."""
    rule, h = shared_balls(mesh.points, mesh.alpha), ball(mesh.h)
    x, slope = rule.zeros(bits)[j]
    quotient = laguerre_in_balls(mesh.points, mesh.alpha) // arb_poly([-x, 1])
    at_node = slope * (h * x) ** ball(mesh.exponent) * (-x / 2).exp()
    return quotient * (1 / (at_node * (h * rule.ball("scaled_weight", j, bits)).sqrt()))


class TrueFunctions:
    """The functions that a reading says the columns of a file hold. `first` is the n of the first column."""

    def __init__(self, reading: Reading) -> None:
        if reading.radial_function not in ("S", "R"):
            raise LagexactError("for functions, --radial-function is S, or R for S/r")
        self.reading, l = reading, label(reading.l)
        self.side: BasisSide = side_of(reading.basis, l, reading.b, reading.dimension)
        if reading.principal and not isinstance(l, int):
            raise LagexactError("--principal needs whole l")
        self.first = int((reading.index_shift or l + 1) - l - 1) if reading.principal else reading.index_shift
        if self.first < 0:
            cause = "with --principal, N must be above l" if reading.principal else "--index-shift gives the first n"
            raise LagexactError(f"{cause}, and here the first n would be {self.first}")
        self._factor = real_number(reading.factor, "--factor")

    def _envelope(self, channel: Channel, radii: Sequence[arb]) -> tuple[list[arb], list[arb]]:
        """The argument x at each r, and r^(l+1) e^(−x/2). For R, that is divided by r, or in N dimensions by more."""
        divided = (self.reading.dimension - 1) * (self.reading.radial_function == "R")
        beta, exponent = ball(channel.beta), plain(channel.l + 1 - mpq(divided, 2))
        arguments = [beta * r**channel.q for r in radii]
        return arguments, [_power(r, exponent) * (-x / 2).exp() for r, x in zip(radii, arguments)]

    def column(self, place: int, radii: Sequence[arb], bits: int) -> list[arb]:
        """The function in one column, counted from 0, at each of the exact `radii`."""
        n, reading, mesh = self.first + place, self.reading, self.side.mesh
        limits.require(n, limits.CURVE_N, "for an array of points, n")
        if mesh:
            mesh.require_function(n)
        channel = self.side.span.at(n)
        with precision(working := whole_words(bits + _GUARD_BITS + _CANCELLED_BITS * (2 * mesh.points if mesh else n))):
            if mesh:
                polynomial = _mesh_polynomial(mesh, n, working)
            else:
                polynomial = laguerre_in_balls(n, channel.alpha) * ball(
                    closed_form(*channel.constant()) * channel.root(n)
                )
            polynomial *= ball(in_conventions(ONE, reading._replace(values="signed"), 1, [self.side.channel], [n]))
            arguments, envelope = self._envelope(channel, radii)
            values = [own * size for own, size in zip(polynomial.evaluate(arguments, algorithm="iter"), envelope)]
            if reading.values != "signed":
                values = [abs(x) if reading.values == "magnitudes" else x * x for x in values]
            factor = ball(self._factor)
            return [factor * x for x in values]

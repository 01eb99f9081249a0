"""The values of basis functions: at one point, and in balls on a grid under the conventions of a reading."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import product

from flint import arb, arb_poly
from gmpy2 import mpq

from lagexact import limits
from lagexact.bases.channel import Channel, label
from lagexact.bases.mesh import BasisSide, Mesh
from lagexact.bases.polynomials import laguerre_in_balls
from lagexact.errors import LagexactError
from lagexact.numbers.balls import ball, precision
from lagexact.numbers.closed import closed_form
from lagexact.numbers.enclosure import Value
from lagexact.numbers.estimate import Estimate
from lagexact.numbers.exact import ONE
from lagexact.numbers.rational import Rational, plain, rational
from lagexact.numbers.rounding import bits_for, whole_words
from lagexact.operators.mesh_options import side_of
from lagexact.operators.setting import Setting, real_number
from lagexact.quantities import quantity
from lagexact.quantities.allowance import BINARY64, Tolerance
from lagexact.quantities.conventions.reading import Reading, in_conventions
from lagexact.quantities.quantity import BY_FUNCTIONS, DIGITS, CaseFunction, Draft, Quantity
from lagexact.quantities.routes.of_value import Route
from lagexact.quantities.routes.refereeing import as_estimate
from lagexact.radial.functions import function_value
from lagexact.referee.states import BasisFamily, function_at
from lagexact.rules.rule import shared_balls

_CANCELLED_BITS = 2
"""The terms of a polynomial of degree n add up to about 3^n times the size of the function."""
_GUARD_BITS = 32
_ROUND_OFF, _STEADY_N = mpq(1, 10**13), 10
"""A sound recurrence in binary64 loses this much of a function's size. Past this n, the loss grows as n²."""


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


def first_index(reading: Reading) -> int:
    """The n of the first function, as the flags give it."""
    l = label(reading.l)
    if reading.principal and not isinstance(l, int):
        raise LagexactError("--principal needs whole l")
    first = int((reading.index_shift or l + 1) - l - 1) if reading.principal else reading.index_shift
    if first < 0:
        cause = "with --principal, N must be above l" if reading.principal else "--index-shift gives the first n"
        raise LagexactError(f"{cause}, and here the first n would be {first}")
    return first


class TrueFunctions:
    """The functions that a reading says the columns of a file hold. `first` is the n of the first column."""

    def __init__(self, reading: Reading) -> None:
        if reading.radial_function not in ("S", "R"):
            raise LagexactError("for functions, --radial-function is S, or R for S/r")
        self.reading, l = reading, label(reading.l)
        self.side: BasisSide = side_of(reading.basis, l, reading.b, reading.dimension)
        self.first = first_index(reading)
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
                norm = closed_form(*channel.constant()) * channel.root(n)
                polynomial = laguerre_in_balls(n, channel.alpha) * ball(norm)
            polynomial *= ball(in_conventions(ONE, reading._replace(values="signed"), 1, [self.side.channel], [n]))
            arguments, envelope = self._envelope(channel, radii)
            values = [value * size for value, size in zip(polynomial.evaluate(arguments, algorithm="iter"), envelope)]
            if reading.values != "signed":
                values = [abs(x) if reading.values == "magnitudes" else x * x for x in values]
            factor = ball(self._factor)
            return [factor * x for x in values]

    def tolerance(self, place: int, of_file: Tolerance) -> Tolerance:
        """The tolerance of one column, whose floor is the round-off of a sound recurrence up to its n."""
        if of_file.precision.binary is not BINARY64:
            return of_file
        degree = self.side.mesh.points if self.side.mesh else self.first + place
        return of_file._replace(floor=min(of_file.cap, _ROUND_OFF * max(mpq(1), mpq(degree, _STEADY_N)) ** 2))


def _hard_cases() -> Iterator[Draft]:
    points = [
        *product([(0, 0), (1, 0), (4, 1), (12, 3)], ["0", "1/10", "3/2", "10"], [0, 1, 2], ["1"], ["laguerre"]),
        *product([(170, 0), (171, 2), (3, 150)], ["1/2", "150"], [0, 1], ["1"], ["laguerre"]),
        *product([(0, 0), (3, 2)], ["1/4", "2"], [0], ["4/5"], ["laguerre", "sturmian", "coulomb", "oscillator"]),
    ]
    for state, r, order, b, basis in points:
        inputs = {"state": list(state), "r": r, "derivative": order, "b": b, "basis": basis}
        name = f"d{order}.{quantity.state_name(state)}.r{quantity.plain_word(r)}.b{quantity.plain_word(b)}.{basis}"
        yield Draft(name, "function", inputs, ["norm", "overflow"] if max(state) > 100 else ["norm"])


class Functions(Quantity):
    """A basis function, or a derivative of it, at one radius."""

    name, words = "functions", "functions on a grid"
    flags = (
        "l b basis dimension size phase index_shift factor radial_function principal normalization values below".split()
    )
    kinds = {"function": None}
    suites = {"functions": ("values of the radial functions and their derivatives", _hard_cases)}
    bugs = {"norm": "a wrong norm or phase of a radial function"}
    chosen_by = BY_FUNCTIONS

    def labels(self) -> dict[str, object]:
        given = self.inputs
        numbers = zip(("n", "l", "r", "b"), map(quantity.decimal_text, (*given["state"], given["r"], given["b"])))
        return {"derivative": given["derivative"], **dict(numbers), "basis": given["basis"]}

    @cached_property
    def functions(self) -> tuple[list[CaseFunction], list[CaseFunction]]:
        """Its one function is both the bra and the ket."""
        only = [quantity.case_function(self.inputs["state"], self.inputs["b"], self.inputs["basis"])]
        return only, only

    def _point(self) -> tuple[Channel, int, mpq, int]:
        """Its channel, its n, the radius, and the order of the derivative."""
        given, (n, l) = self.inputs, self.inputs["state"]
        channel = Setting(given["b"], basis=given["basis"]).ket(label(l))
        return channel, n, rational(given["r"], "r"), given["derivative"]

    def true_value(self, digits: int) -> Value:
        return function_value(*self._point())

    def second_route(self) -> Route:
        def by_series() -> Estimate:
            channel, n, r, order = self._point()
            with precision(bits_for(2 * DIGITS)):
                return as_estimate(function_at(BasisFamily(channel.basis, channel.l, channel.b), n, r, order))

        return "the defining series", by_series

"""One real solution as a row of polynomials, each with a proven error."""

from collections.abc import Sequence
from typing import NamedTuple

from flint import acb, acb_poly, arb
from gmpy2 import mpq

from lagexact.numbers.balls import ball
from lagexact.shooting.propagation.transfer import Transfer, largest_value


class WaveSpan(NamedTuple):
    """From `low` to `high`, u is within `error` of the `polynomial`, which is in s = (r − low)/(high − low).

    Likewise u' is within `slope_error` of the polynomial's derivative in r, plus `slope_offset`.
    """

    low: mpq
    high: mpq
    polynomial: acb_poly
    error: arb
    slope_error: arb
    slope_offset: arb = arb(0)

    def at(self, r: arb) -> tuple[arb, arb]:
        """Balls that hold u and u' at each point of the ball r that lies in the span."""
        width = ball(self.high - self.low)
        s = acb((r - ball(self.low)) / width)
        slope = self.polynomial.derivative()(s).real / width + self.slope_offset
        return self.polynomial(s).real + arb(0, self.error), slope + arb(0, self.slope_error)

    def largest(self) -> arb:
        """An upper bound on |u|."""
        return (largest_value(self.polynomial) + self.error).upper()

    def square_error(self) -> arb:
        """An upper bound on how far u² is from the square of the polynomial."""
        return 2 * self.largest() * self.error

    def square_integral(self) -> arb:
        """A ball around ∫ u² dr."""
        mean = (self.polynomial * self.polynomial).integral()(acb(1)).real + arb(0, self.square_error())
        return mean * ball(self.high - self.low)


def _across_step(step: Transfer, value: acb, slope: acb) -> WaveSpan:
    """The span of a step.

    The uncertainty of u and h u' at its low end goes into the error, for each of its solutions.
    """
    assert step.solutions
    width, polynomial, error = ball(step.high - step.low), acb_poly([]), arb(0)
    for factor, (solution, own_error) in zip((value.real, slope.real * width), step.solutions):
        polynomial += solution * acb(factor.mid())
        largest = largest_value(solution).max(largest_value(solution.derivative()))
        error += factor.abs_upper() * own_error + factor.rad() * largest
    return WaveSpan(step.low, step.high, polynomial, error, error / width)


def _across_interface(interface: Transfer, value: acb, slope: acb) -> WaveSpan:
    """The span of an interface. Its balls hold the values before a kick, and those after it."""
    assert interface.one_side is not None
    before, after = (
        [(matrix[i, 0] * value + matrix[i, 1] * slope).real for i in (0, 1)]
        for matrix in (interface.one_side, interface.matrix)
    )
    values, slopes = (first.union(second) for first, second in zip(before, after))
    return WaveSpan(interface.low, interface.high, acb_poly([values.mid()]), values.rad(), slopes.rad(), slopes.mid())


def wave_spans(transfers: Sequence[Transfer], vectors: Sequence[tuple[acb, acb]]) -> list[WaveSpan]:
    """The spans of a solution, from balls around u and u' at the low end of each transfer."""
    pairs = zip(transfers, vectors)
    return [(_across_step if move.solutions else _across_interface)(move, *vector) for move, vector in pairs]

"""Propagate one solution through many transfers, so that its ball does not swell.

A box around (u, u') would swell at every turn of an oscillation. So the solution is kept, up to a factor, as v + ε t.
Here v is an exact vector that nearly is the solution, t is an exact vector across it, and only ε is a ball. After each
transfer the new solution is written in a new pair v, t. That is plain ball arithmetic, which holds for any such pair.
A good pair only keeps ε small: where the solution grows, ε even shrinks.
"""

from collections.abc import Iterable
from typing import NamedTuple

from flint import acb, acb_mat, arb

from lagexact.numbers.balls import ball, log2_size
from lagexact.shooting.propagation.transfer import Transfer, around_zero


class ScaledSolution(NamedTuple):
    """A multiple of a solution at one r: (u, u') is `axes` times (1, `spread`). The columns of `axes` are v and t.

    That multiple is that at the r before, divided by `growth`. `length` is the h with which h u' is compared to u.
    """

    axes: acb_mat
    spread: acb
    length: arb
    growth: acb = acb(1)

    def vector(self) -> tuple[acb, acb]:
        """Balls around u and u'."""
        value, slope = (self.axes * acb_mat([[1], [self.spread]])).entries()
        return value, slope

    @property
    def blur(self) -> float:
        """About log2 of the uncertainty of the direction. It proves nothing."""
        value, slope = self.vector()
        size = abs(value.mid()) + abs(slope.mid()) * self.length
        return log2_size((value.rad() + slope.rad() * self.length) / size)


def solution_with_slopes(low: arb, high: arb, length: arb, is_real: bool) -> ScaledSolution:
    """The solution whose u'/u lies in the disc that has the diameter from `low` to `high`."""
    middle = ((low + high) / 2).mid()
    return ScaledSolution(
        acb_mat([[1, 0], [middle, 1]]), around_zero((high - middle).max(middle - low), is_real), length
    )


def solution_in_barrier(rate: arb, is_real: bool) -> ScaledSolution:
    """A solution of which it is only known that the real part of u'/u has the sign of `rate`, or is 0.

    That half plane is u'/u = rate (1 + ε)/(1 − ε) with |ε| ≤ 1. The best rate is that at which the solution grows.
    """
    return ScaledSolution(
        acb_mat([[1, -1], [rate.mid(), rate.mid()]]), around_zero(arb(1), is_real), 1 / abs(rate.mid())
    )


def _adjugate(matrix: acb_mat) -> acb_mat:
    """The inverse of a 2 × 2 matrix, times its determinant."""
    a, b, c, d = matrix.entries()
    return acb_mat([[d, -b], [-c, a]])


def _new_axes(value: acb, slope: acb, length: arb) -> acb_mat:
    """About v = (u, u'), and a t at a right angle to it in the plane of (u, h u'), with the determinant 1."""
    square = abs(value) ** 2 + abs(slope * length) ** 2
    return acb_mat([[value, -slope.conjugate() * length**2 / square], [slope, value.conjugate() / square]]).mid()


def _advanced(scaled: ScaledSolution, matrix: acb_mat, length: arb) -> ScaledSolution:
    """The solution after a matrix."""
    image = matrix * scaled.axes
    axes = _new_axes(image[0, 0].mid(), image[1, 0].mid(), length)
    along, across = (_adjugate(axes) * image * acb_mat([[1], [scaled.spread]])).entries()
    return ScaledSolution(axes, across / along, length, along / axes.det())


def propagated_solutions(
    first: ScaledSolution, transfers: Iterable[Transfer], is_inward: bool = False
) -> list[ScaledSolution]:
    """The first solution, and that after each transfer. A transfer has the determinant 1, so its adjugate undoes it."""
    scaled_solutions = [first]
    for low, high, matrix, solutions, _ in transfers:
        length = ball(high - low) if solutions else scaled_solutions[-1].length
        scaled_solutions.append(_advanced(scaled_solutions[-1], _adjugate(matrix) if is_inward else matrix, length))
    return scaled_solutions


def solution_along(scaled_solutions: list[ScaledSolution], factor: acb) -> list[tuple[acb, acb]]:
    """Balls around u and u' at each of some radii in a row, for the solution that is `factor` times the last one."""
    vectors = []
    for scaled in reversed(scaled_solutions):
        value, slope = scaled.vector()
        vectors.append((value * factor, slope * factor))
        factor /= scaled.growth
    return vectors[::-1]

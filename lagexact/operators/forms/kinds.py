"""The outer functions of a normal form, and the one table of what is known of each."""

from __future__ import annotations

from collections.abc import Callable
from enum import IntEnum
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from lagexact.numbers.exact import SQRT_PI, Real, inverse

if TYPE_CHECKING:
    from flint import acb

InBalls = TypeVar("InBalls")
"""One of python-flint's types: a real or a complex ball, or a series of those."""


class FunctionKind(IntEnum):
    """The outer function of a Composite.

    The other functions that users type are written in these, as tanh is in exp.
    """

    ITSELF = 0
    """The argument itself, where a power of it does not expand, as in 1/(1 + r)."""
    EXP = 1
    LOG = 2
    SIN = 3
    COS = 4
    ATAN = 5
    ERFC = 6
    STEP = 7
    DELTA = 8
    JUMPS = 9
    """The delta functions in the derivative of the argument, which `operators.analysis.jumps` has yet to find."""
    SYMBOL_L = 10
    """It and SYMBOL_B stand for l and b where those are symbols, as in a formula."""
    SYMBOL_B = 11
    ZERO = 12
    """A constant that is known only as the zero of some function, as the kink of min(r, exp(−r)) is."""
    FRACTION = 13
    """A constant of which it is only known that it lies between 0 and 1. Bounds use it, and no operator holds it."""


class Slope(NamedTuple):
    """The derivative f'(x) = constant × outer(shift + x^degree)^exponent."""

    outer: FunctionKind
    constant: Real = 1
    shift: int = 0
    degree: int = 1
    exponent: int = 1


class OuterFunction(NamedTuple):
    """A smooth function f. Users and python-flint both call it by its `name`."""

    name: str
    slope: Slope
    is_analytic_on: Callable[[acb], bool] = lambda _: True
    """Whether f is proven analytic on a finite box of the complex plane."""

    def of(self, x: InBalls) -> InBalls:
        value: InBalls = getattr(x, self.name)()
        return value


def avoids_negative_axis(z: acb) -> bool:
    """Whether a box avoids the cut of roots and logarithms."""
    return z.real > 0 or not z.imag.contains(0)


def _avoids_cuts_of_atan(z: acb) -> bool:
    """They lie on the imaginary axis, beyond ±i."""
    return abs(z.imag) < 1 or not z.real.contains(0)


OUTER_FUNCTIONS = {
    FunctionKind.EXP: OuterFunction("exp", Slope(FunctionKind.EXP)),
    FunctionKind.LOG: OuterFunction("log", Slope(FunctionKind.ITSELF, exponent=-1), avoids_negative_axis),
    FunctionKind.SIN: OuterFunction("sin", Slope(FunctionKind.COS)),
    FunctionKind.COS: OuterFunction("cos", Slope(FunctionKind.SIN, constant=-1)),
    FunctionKind.ATAN: OuterFunction(
        "atan", Slope(FunctionKind.ITSELF, shift=1, degree=2, exponent=-1), _avoids_cuts_of_atan
    ),
    FunctionKind.ERFC: OuterFunction(
        "erfc", Slope(FunctionKind.EXP, constant=-2 * inverse(SQRT_PI), degree=2, exponent=-1)
    ),
}

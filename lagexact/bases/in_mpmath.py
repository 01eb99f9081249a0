"""The basis functions in mpmath, written out a second time. They take nothing from `definitions`.

Only the referee and the estimates for a Python V(r) use them, so no proven value shares a step with its check.
"""

import threading
from collections.abc import Callable

import mpmath
from gmpy2 import mpq
from mpmath import MPContext, mpf

from lagexact.bases.channel import Channel
from lagexact.numbers.exact import Exact, Real, inverse
from lagexact.numbers.rational import Rational

Series = dict[Rational, Real]
"""The coefficient of each power of r."""
_LOCAL = threading.local()


def context() -> MPContext:
    """This thread's own mpmath context, so that the user's precision is never touched."""
    if not hasattr(_LOCAL, "context"):
        _LOCAL.context = mpmath.MPContext()
    return _LOCAL.context


def real(number: Real) -> mpf:
    """An exact number at the working precision."""
    mp = context()
    return mp.make_mpf(Exact(number)._mpmath_(mp.prec, "n")._mpf_)


def horner(coefficients: list[mpf], x: mpf) -> mpf:
    """The value at x of a polynomial whose coefficients are given with the lowest power first."""
    total = 0
    for coefficient in reversed(coefficients):
        total = total * x + coefficient
    return total


class StateInMpmath:
    """One basis function, S(r) = norm × exp(−rate r^q) × Σ series[k] r^k, whose series and rate are exact.

    `order` is the upper index α of its Laguerre polynomial.
    """

    def __init__(self, channel: Channel, n: int) -> None:
        self.basis, self.n, self.l = channel.basis, n, channel.l
        l = mpq(channel.l)
        self.b = channel.b * (n + l + 1) if self.basis == "coulomb" else channel.b
        self.rate: Real
        if self.basis == "oscillator":
            self.q, self.rate, self.order = 2, inverse(2 * self.b * self.b), l + mpq(1, 2)
        else:
            self.q, self.rate, self.order = 1, inverse(self.b), 2 * l + (2 if self.basis == "laguerre" else 1)
        self.series: Series = {}
        coefficient: Real = mpq(1)
        for i in range(n + 1):  # L_n^a(x)/L_n^a(0) = 1F1(−n; a + 1; x)
            self.series[l + 1 + self.q * i] = coefficient
            coefficient = coefficient * (2 * self.rate) * ((i - n) / ((i + 1) * (self.order + i + 1)))

    def norm(self) -> mpf:
        mp, n = context(), self.n
        l, b, order = real(self.l), real(self.b), real(self.order)
        at_origin = mp.gamma(n + order + 1) / (mp.factorial(n) * mp.gamma(order + 1))
        square = 2 * mp.factorial(n) / (b * mp.gamma(n + order + 1))
        if self.basis in ("sturmian", "coulomb"):
            square /= 2 * (n + l + 1)
        return mp.sqrt(square) * ((1 if self.q == 2 else 2) / b) ** (l + 1) * at_origin

    def derivative(self, order: int) -> Series:
        """The series that stands in the place of `series` in a derivative of S."""
        series = self.series
        for _ in range(order):
            following: Series = {}
            for k, c in series.items():
                following[k - 1] = following.get(k - 1, 0) + k * c
                following[k + self.q - 1] = following.get(k + self.q - 1, 0) - self.q * self.rate * c
            series = following
        return {k: c for k, c in series.items() if c}

    def evaluator(self, series: Series | None = None) -> Callable[[mpf], mpf]:
        """A function of r for S, or for S with another series whose powers are whole numbers apart."""
        mp, series = context(), self.series if series is None else series
        lowest = min(series)
        coefficients = [real(series.get(lowest + i, 0)) for i in range(int(max(series) - lowest) + 1)]
        norm, rate, power = self.norm(), real(self.rate), real(lowest)
        return lambda r: norm * r**power * mp.exp(-rate * r**self.q) * horner(coefficients, r)

    def reach(self) -> mpf:
        """About the outer turning point, beyond which the function only decays."""
        return real((2 * self.n + 2 + abs(mpq(self.l))) * inverse(self.rate)) ** (context().one / self.q)

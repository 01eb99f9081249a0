"""Slater integrals by quadrature, and the values of basis functions from their defining series."""

from collections.abc import Sequence

from mpmath import mpf

from lagexact.bases.channel import Channel
from lagexact.bases.in_mpmath import StateInMpmath, context, real
from lagexact.numbers.estimate import Estimate, estimate
from lagexact.numbers.exact import Real


def quadrature_slater(k: int, states: Sequence[tuple[Channel, int]], digits: int) -> Estimate:
    """R^k for the states (a, b, c, d), with whole l.

    With r< = t r> the kink is at the edge t = 1. For each t the integral over r> is a polynomial times an
    exponential, which a Gauss-Laguerre rule takes exactly; Gauss-Legendre rules take the one over t.
    """
    mp = context()
    functions = [StateInMpmath(*state) for state in states]
    with mp.workdps(digits + 10):
        a, b, c, d = (function.evaluator() for function in functions)
        first, second = (real(functions[i].rate + functions[i + 2].rate) for i in (0, 1))
        nodes, weights = mp.gauss_quadrature(sum(f.n + f.l + 1 for f in functions) // 2 + 1, "laguerre")
        rule = [(x, weight * mp.exp(x)) for x, weight in zip(nodes, weights)]

        def across(t: mpf) -> mpf:
            total = 0
            for one, two in ((t, 1), (1, t)):
                rate = first * one + second * two
                for x, weight in rule:
                    r1, r2 = one * x / rate, two * x / rate
                    total += weight * a(r1) * c(r1) * b(r2) * d(r2) / rate
            return total * t**k

        value, error = mp.quad(across, [0, 1], method="gauss-legendre", error=True)
        error += mp.mpf(10) ** (-digits - 7)
    return estimate(value, error)


def quadrature_value(channel: Channel, n: int, r: Real, derivative: int, digits: int) -> Estimate:
    """A derivative of S_n at r, from its defining series."""
    mp, function = context(), StateInMpmath(channel, n)
    with mp.workdps(digits + 2 * n + 15):
        value = function.evaluator(function.derivative(derivative))(real(r))
        return estimate(value, mp.mpf(10) ** (-digits - n))

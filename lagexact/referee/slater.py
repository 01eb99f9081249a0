"""Slater integrals by quadrature."""

from collections.abc import Sequence
from itertools import pairwise

from flint import arb

from lagexact.numbers.balls import precision
from lagexact.numbers.rounding import bits_for
from lagexact.referee.panels import gauss_rule
from lagexact.referee.rule import referee_nodes
from lagexact.referee.states import BasisFamily, coordinate_table, decay_rate

_NODES = 36, 48, 72, 96, 128, 256
"""The sizes of the Gauss-Legendre rules, tried in turn. The difference of the last two is the estimated error."""


def referee_slater(k: int, states: Sequence[tuple[BasisFamily, int]], digits: int) -> arb:
    """R^k for the states (a, b, c, d), with whole l and exponential functions.

    With r< = t r> the kink is at the edge t = 1. For each t the integral over r> is a polynomial times an
    exponential, which a Gauss-Laguerre rule takes exactly; Gauss-Legendre rules take the one over t.
    """
    bits, size = bits_for(digits + 20), sum(n + int(family.l) + 1 for family, n in states) // 2 + 1
    rule = referee_nodes(size, 0, range(size), bits)

    def density(particle: int, radii: list[arb]) -> list[arb]:
        (left,), (right,) = (coordinate_table(family, [n], 0, radii) for family, n in states[particle::2])
        return [first * second for first, second in zip(left, right)]

    def across(t: arb) -> arb:
        total = arb(0)
        for shares in ((t, arb(1)), (arb(1), t)):
            rate = sum((decay_rate(*state) * shares[i % 2] for i, state in enumerate(states)), arb(0))
            first, second = (density(i, [share * x.node / rate for x in rule]) for i, share in enumerate(shares))
            total += sum((x.scaled_weight * a * b for x, a, b in zip(rule, first, second)), arb(0)) / rate
        return total * t**k

    with precision(bits):
        sums = (sum((w * across((x + 1) / 2) for x, w in gauss_rule(count, bits)), arb(0)) for count in _NODES)
        for coarse, fine in pairwise(sums):
            if abs(fine - coarse) < abs(fine) * arb(10) ** -(digits + 3):
                break
        return fine.union(2 * fine - coarse).union(coarse) / 2

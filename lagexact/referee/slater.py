"""Slater integrals, and the integral of a contact force, by quadrature."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

from flint import arb
from gmpy2 import mpq

from lagexact.numbers.balls import precision
from lagexact.numbers.rounding import bits_for
from lagexact.referee.panels import gauss_rule
from lagexact.referee.rule import referee_nodes
from lagexact.referee.states import BasisFamily, coordinate_table, decay_rate

FourFunctions = Sequence[tuple[BasisFamily, int]]
"""The functions a, b, c and d of one basis, each as its family and its n. Their l are whole."""
_NODES = 36, 48, 72, 96, 128, 256
"""The sizes of the Gauss-Legendre rules, tried in turn. The difference of the last two is the estimated error."""
_SPARE_DIGITS = 20


def _along_a_ray(states: FourFunctions, shares: tuple[arb, arb], divided: int, bits: int) -> arb:
    """∫ S_a(r1) S_b(r2) S_c(r1) S_d(r2) / r^divided dr, where r1 and r2 are these `shares` of r.

    In x = rate × r^q that is a power times a polynomial times e^(−x), which a Gauss-Laguerre rule takes exactly.
    """
    q = states[0][0].degree
    lowest_power = mpq(sum(family.exponent for family, _ in states) - divided + 1, q) - 1
    size = (int(lowest_power) + sum(n for _, n in states)) // 2 + 1
    rule = referee_nodes(size, lowest_power % 1, range(size), bits)
    rate = sum((decay_rate(*state) * shares[i % 2] ** q for i, state in enumerate(states)), arb(0))
    radii = [(x.node / rate).root(q) for x in rule]
    terms = [x.scaled_weight * r ** (1 - divided) / (q * x.node) for x, r in zip(rule, radii)]
    for i, (family, n) in enumerate(states):
        (values,) = coordinate_table(family, [n], 0, [shares[i % 2] * r for r in radii])
        terms = [term * value for term, value in zip(terms, values)]
    return sum(terms, arb(0))


@lru_cache(512)
def _weighted_rays(states: FourFunctions, count: int, bits: int) -> list[tuple[arb, arb]]:
    """Each of `count` nodes t = r</r>, with its weight times the integral over r>. Every k shares these."""
    rays = []
    for x, weight in gauss_rule(count, bits):
        t = (x + 1) / 2
        both = sum((_along_a_ray(states, shares, 0, bits) for shares in ((t, arb(1)), (arb(1), t))), arb(0))
        rays.append((t, both * weight / 2))
    return rays


def referee_slater(k: int, states: FourFunctions, digits: int) -> arb:
    """R^k. With r< = t r> the kink is at the edge t = 1, and Gauss-Legendre rules take the integral over t."""
    with precision(bits := bits_for(digits + _SPARE_DIGITS)):
        rules = (_weighted_rays(tuple(states), count, bits) for count in _NODES)
        for coarse, fine in pairwise(sum((ray * t**k for t, ray in rays), arb(0)) for rays in rules):
            if abs(fine - coarse) < abs(fine) * arb(10) ** -(digits + 3):
                break
        return fine.union(2 * fine - coarse).union(coarse)


def referee_contact(states: FourFunctions, digits: int) -> arb:
    """∫ S_a S_b S_c S_d / r² dr."""
    with precision(bits := bits_for(digits + _SPARE_DIGITS)):
        return _along_a_ray(states, (arb(1), arb(1)), 2, bits)

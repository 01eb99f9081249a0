"""Slater integrals, and the integral of a contact force, by quadrature."""

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from flint import arb, arb_poly, ctx

from lagexact.numbers.balls import log2_size, precision
from lagexact.numbers.rounding import bits_for
from lagexact.referee.panels import gauss_rule
from lagexact.referee.states import BasisFamily, decay_rate, radial_polynomial

FourFunctions = Sequence[tuple[BasisFamily, int]]
"""The functions a, b, c and d of one basis, each as its family and its n. Their l are whole."""
_NODES = 36, 48, 72, 96, 128, 256
"""The sizes of the Gauss-Legendre rules, tried in turn. The difference of the last two is the estimated error."""
_SPARE_DIGITS = 20
_CANCELLED_BITS, _BITS_STEP = 4, 128
"""So many bits cancel for each unit of n. The precision is a multiple of the step, so that integrals share rules."""


class _PairDensity(NamedTuple):
    """S_a S_c = r^power exp(−rate x) polynomial(x), with x = r^q."""

    power: int
    rate: arb
    polynomial: arb_poly


def _densities(states: FourFunctions) -> Iterator[_PairDensity]:
    """The densities of particles 1 and 2, at the working precision."""
    for (first, n_bra), (second, n) in (states[::2], states[1::2]):
        in_r = radial_polynomial(first, n_bra, 0, ctx.prec) * radial_polynomial(second, n, 0, ctx.prec)
        power, rate = int(first.exponent + second.exponent), decay_rate(first, n_bra) + decay_rate(second, n)
        yield _PairDensity(power, rate, arb_poly(in_r.coeffs()[:: first.degree]))


def _along_a_ray(inner: _PairDensity, outer: _PairDensity, q: int, divided: int) -> Callable[[arb], arb]:
    """The function of t that is ∫ inner(t r) outer(r) / r^divided dr.

    It goes term by term, with ∫ r^(q s − 1) exp(−κ r^q) dr = Γ(s) / (q κ^s).
    """
    lowest = arb(inner.power + outer.power - divided + 1) / q
    gammas = [(lowest + i).gamma() / q for i in range(inner.polynomial.length() + outer.polynomial.length())]

    def integral(t: arb) -> arb:
        rate, both = inner.rate * t**q + outer.rate, inner.polynomial(arb_poly([0, t**q])) * outer.polynomial
        terms = arb_poly([coefficient * gamma for coefficient, gamma in zip(both.coeffs(), gammas)])
        return terms(1 / rate) * t**inner.power / rate**lowest

    return integral


@lru_cache(512)
def _weighted_rays(states: FourFunctions, count: int, bits: int) -> list[tuple[arb, arb]]:
    """Each node t = r</r>, with its weight times the integral over r>. Every k shares these.

    Where one density is far wider than the other, the integrand has a peak at small t. So the range is halved toward 0
    until it has reached the ratio of their widths, and each part gets `count` nodes.
    """
    q, (one, two) = states[0][0].degree, _densities(states)
    halvings = int(abs(log2_size(one.rate) - log2_size(two.rate)) / q)
    edges = pairwise([arb(0), *(arb(2) ** -i for i in range(halvings, -1, -1))])
    rule = gauss_rule(count, bits)
    nodes = [(low + (high - low) * (x + 1) / 2, weight * (high - low) / 2) for low, high in edges for x, weight in rule]
    first, second = _along_a_ray(one, two, q, 0), _along_a_ray(two, one, q, 0)
    return [(t, (first(t) + second(t)) * weight) for t, weight in nodes]


def _bits(states: FourFunctions, digits: int) -> int:
    wanted = bits_for(digits + _SPARE_DIGITS) + _CANCELLED_BITS * sum(n for _, n in states)
    return _BITS_STEP * (1 + wanted // _BITS_STEP)


def referee_slater(k: int, states: FourFunctions, digits: int) -> arb:
    """R^k. With r< = t r> the kink is at the edge t = 1, and Gauss-Legendre rules take the integral over t."""
    with precision(bits := _bits(states, digits)):
        rules = (_weighted_rays(tuple(states), count, bits) for count in _NODES)
        for coarse, fine in pairwise(sum((ray * t**k for t, ray in rays), arb(0)) for rays in rules):
            if abs(fine - coarse) < abs(fine) * arb(10) ** -(digits + 3):
                break
        return fine.union(2 * fine - coarse).union(coarse)


def referee_contact(states: FourFunctions, digits: int) -> arb:
    """∫ S_a S_b S_c S_d / r² dr."""
    with precision(_bits(states, digits)):
        one, two = _densities(states)
        return _along_a_ray(one, two, states[0][0].degree, 2)(arb(1))

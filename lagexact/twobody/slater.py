"""Slater integrals, one at a time:

    R^k = ∫∫ S_a(r1) S_b(r2) (r<^k / r>^(k+1)) S_c(r1) S_d(r2) dr1 dr2,

where r< is the smaller of r1 and r2, and r> the larger. Each pair density, S_a S_c or S_b S_d, is a power of r times a
polynomial and an exponential in x = r^q. Here q is 2 for oscillators, and 1 for the other bases. So both integrals are
finite sums. For oscillators that needs a k of the right parity, since any other brings an error function.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

from flint import fmpq, fmpq_poly
from gmpy2 import mpq

from lagexact import limits
from lagexact.bases.channel import Channel, State, pair_constant, state_labels
from lagexact.bases.polynomials import dot, hypergeometric, laguerre, require_expandable
from lagexact.errors import LagexactError
from lagexact.numbers.balls import to_fmpq
from lagexact.numbers.closed import HALF, closed_form
from lagexact.numbers.enclosure import Value
from lagexact.numbers.exact import ONE, Exact, inverse, simplest
from lagexact.numbers.factorials import rising
from lagexact.numbers.rational import Number, Rational, brief, rational, whole
from lagexact.operators.setting import Lengths, Setting

BasisFunction = tuple[Channel, int]
"""One radial function: its channel and its n."""


def slater_channel(b: Lengths, basis: str, l: object) -> Channel:
    """The channel for what a user gave, whose l must be whole."""
    return Setting(b, basis=basis).ket(whole(l, "in a Slater integral, l", 0, limits.L))


def has_rational_beta(channel: Channel) -> bool:
    """Whether the length is rational, or for an oscillator its square."""
    return not isinstance(channel.beta, Exact)


def rational_channel(b: Lengths, basis: str, l: object) -> Channel:
    """The same as `slater_channel`, for a table or an atom. Those work in rationals throughout."""
    if not has_rational_beta(channel := slater_channel(b, basis, l)):
        raise LagexactError(
            f"this needs lengths {'whose squares are rational' if channel.q == 2 else 'that are rational'}"
        )
    return channel


def beta_of(channel: Channel) -> mpq:
    """The β in the Laguerre polynomial's argument β r^q, for a channel from `rational_channel`."""
    return rational(channel.beta, "2/b")


def highest_multipole(ls: Sequence[Rational]) -> Rational:
    """The highest k that angular momentum allows for four values of l, in the order a, b, c, d."""
    return min(ls[0] + ls[2], ls[1] + ls[3])


def allowed_multipoles(ls: Sequence[int]) -> range:
    """Each k that the triangle rule and parity allow, for four values of l in the order a, b, c, d."""
    la, lb, lc, ld = ls
    if sum(ls) % 2:
        return range(0)
    return range(max(abs(la - lc), abs(lb - ld)), min(la + lc, lb + ld) + 1, 2)


def require_multipole(k: int, channels: Sequence[Channel]) -> None:
    """Refuse a k for which R^k has no exact form. The four channels are in the order a, b, c, d."""
    la, lb, lc, ld = ls = [channel.l for channel in channels]
    if k > (highest := highest_multipole(ls)):
        raise LagexactError(
            f"angular momentum allows k <= {highest} for these states, not k = {k}; higher k bring logarithms"
        )
    if channels[0].q == 2 and ((la + lc + k) % 2 or (lb + ld + k) % 2):
        raise LagexactError(f"parity forbids k = {k} for these states, and between oscillators it brings arc tangents")


def first_moment(power: int, rate: mpq, q: int) -> mpq:
    """∫ r^power exp(−rate r^q) dr over `moment_root`. If q is 2, the power must be even."""
    if q == 1:
        return math.factorial(power) / rate ** (power + 1)
    return mpq(rising(HALF, power // 2)) / (2 * rate ** (power // 2))


@lru_cache(256)
def moment_root(rate: mpq, q: int) -> Value:
    """The irrational factor that all moments of exp(−rate r^q) share. It is √(π/rate) if q is 2, and otherwise 1."""
    return ONE if q == 1 else closed_form([(rate, -HALF)], [(HALF, 1)])


class _Density(NamedTuple):
    """S_a S_c = constant × roots × r^power × polynomial(x) × exp(−rate x), with x = r^q."""

    roots: Exact
    power: int
    polynomial: fmpq_poly
    rate: mpq


@lru_cache(16_384)
def _density(first: BasisFunction, second: BasisFunction) -> _Density:
    (a, n_bra), (c, n) = first, second
    require_expandable(2 * (n_bra + n), beta_of(a), beta_of(c))
    product = laguerre(n_bra, a.alpha, beta_of(a)) * laguerre(n, c.alpha, beta_of(c))
    return _Density(a.root(n_bra) * c.root(n), int(a.l + c.l) + 2, product, (beta_of(a) + beta_of(c)) / 2)


@lru_cache(16_384)
def _constant(a: Channel, b: Channel, c: Channel, d: Channel) -> Value:
    """The part of four norms that does not depend on n. It may be exact where that of one density is not."""
    (first_powers, first_gammas), (second_powers, second_gammas) = pair_constant(a, c), pair_constant(b, d)
    return closed_form([*first_powers, *second_powers], [*first_gammas, *second_gammas])


def _in_one_unit(states: Sequence[BasisFunction]) -> tuple[Exact, Sequence[BasisFunction]]:
    """A unit of length in which every β is rational, and the functions in that unit."""
    if not any(isinstance(channel.b, Exact) for channel, _ in states):
        return ONE, states
    unit = Exact(states[0][0].b)
    scaled = [(channel._replace(b=simplest(inverse(unit) * channel.b)), n) for channel, n in states]
    if not all(has_rational_beta(channel) for channel, _ in scaled):
        raise LagexactError("the lengths must be in rational ratios, or for oscillators their squares")
    return unit, scaled


class RadialIntegrals:
    """The integrals of four functions (a, b, c, d), which are already checked. R^k is `norm` times a rational."""

    def __init__(self, states: Sequence[BasisFunction]) -> None:
        unit, scaled = _in_one_unit(states)
        a, b, c, d = functions = [(channel.at(n), n) for channel, n in scaled]
        self._one, self._two, self._per_unit = _density(a, c), _density(b, d), inverse(unit)
        self._q, self._rate = a[0].q, self._one.rate + self._two.rate
        constant = _constant(*(channel for channel, _ in functions)) * moment_root(self._rate, self._q)
        self.norm = constant * (self._one.roots * self._two.roots * self._per_unit)

    def _integral(self, power: int, polynomial: fmpq_poly) -> mpq:
        """∫ r^power polynomial(x) exp(−rate x) dr over `moment_root`, with the rate of both densities together."""
        ratios = [(mpq(power + 1, self._q) + i) / self._rate for i in range(polynomial.length() - 1)]
        return dot(polynomial, hypergeometric(first_moment(power, self._rate, self._q), ratios))

    def _ordered(self, k: int, inner: _Density, outer: _Density) -> mpq:
        """The part of R^k in which `inner` has the smaller radius, without the norms.

        That is ∫ r^k inner(r) [∫ from r to ∞ of outer(s)/s^(k+1) ds] dr. The bracket is tail(x) exp(−rate x)/q.
        """
        tail, rate = [fmpq(0)], to_fmpq(outer.rate)
        in_x = outer.polynomial.left_shift((outer.power - k) // self._q - 1)
        for i, coefficient in reversed(list(enumerate(in_x.coeffs()))):
            tail.append((coefficient + (i + 1) * tail[-1]) / rate)
        return self._integral(inner.power + k, inner.polynomial * fmpq_poly(tail[::-1])) / self._q

    def multipole(self, k: int) -> mpq:
        """R^k over the `norm`."""
        return self._ordered(k, self._one, self._two) + self._ordered(k, self._two, self._one)

    @cached_property
    def contact(self) -> Value:
        """∫ S_a S_b S_c S_d / r² dr. For oscillators, the sum of the four l must be even."""
        one, two = self._one, self._two
        integral = self._integral(one.power + two.power - 2, one.polynomial * two.polynomial)
        return self.norm * (self._per_unit**2 * integral)


def slater_value(k: int, states: Sequence[BasisFunction]) -> Value:
    """R^k for the four functions (a, b, c, d), which are already checked."""
    integrals = RadialIntegrals(states)
    return integrals.norm * integrals.multipole(k)


def slater_states(
    bra: Sequence[State], ket: Sequence[State], b: Number | Sequence[Number], basis: str
) -> list[BasisFunction]:
    """The states (a, b, c, d) that a user gave, checked."""
    labels = []
    for pair, name in ((bra, "bra"), (ket, "ket")):
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise LagexactError(f"{name} must be two states ((n, l), (n, l)), not {brief(pair)}")
        labels += [state_labels(state, f"each state of the {name}") for state in pair]
    lengths = b.split(",") if isinstance(b, str) else b if isinstance(b, tuple | list) else [b]
    if len(lengths) not in (1, 4):
        raise LagexactError(f"b must be one length or four, not {len(lengths)}")
    limits.require(max(n for n, _ in labels), limits.SLATER_N, "in a Slater integral, n")
    return [(slater_channel(lengths[i % len(lengths)], basis, l), n) for i, (n, l) in enumerate(labels)]


def slater(
    k: int, bra: Sequence[State], ket: Sequence[State], *, b: Number | Sequence[Number] = 1, basis: str = "laguerre"
) -> Value:
    """The Slater integral R^k = ∫∫ S_a(r1) S_b(r2) (r<^k / r>^(k+1)) S_c(r1) S_d(r2) dr1 dr2.

    Parameters
    ----------
    k : int
        The multipole.
    bra, ket : tuple
        The pairs (a, b) and (c, d), with particle 1 first. Each of the four states is (n, l).
    b : number or list, default 1
        One length, or four in the order a, b, c, d. Their ratios must be rational, or for oscillators their squares.
    basis : {"laguerre", "sturmian", "coulomb", "oscillator"}, default "laguerre"
        The radial functions.

    Returns
    -------
    Exact or Enclosure
        The integral. It may be an Enclosure only for oscillators whose lengths are in an irrational ratio.

    Raises
    ------
    LimitError
        If the request is past a limit of docs/limits.md.
    LagexactError
        If k is larger than l_a + l_c or l_b + l_d, if parity forbids it between oscillators, or if another argument is
        not valid.

    Examples
    --------
    >>> print(slater(0, bra=((0, 0), (0, 0)), ket=((0, 0), (0, 0))))
    5/8
    """
    states, k = slater_states(bra, ket, b, basis), whole(k, "k", 0, 2 * limits.L)
    require_multipole(k, [channel for channel, _ in states])
    return slater_value(k, states)

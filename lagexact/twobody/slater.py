"""Slater integrals, one at a time:

    R^k = ∫∫ S_a(r1) S_b(r2) (r<^k / r>^(k+1)) S_c(r1) S_d(r2) dr1 dr2,

where r< is the smaller of r1 and r2, and r> the larger. Each pair density, S_a S_c or S_b S_d, is a polynomial times an
exponential. So both integrals are finite sums.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from flint import fmpq, fmpq_poly
from gmpy2 import mpq

from lagexact import limits
from lagexact.bases.channel import Channel, State, pair_constant, state_labels
from lagexact.bases.polynomials import dot, hypergeometric, laguerre, require_expandable
from lagexact.errors import LagexactError
from lagexact.numbers.balls import to_fmpq
from lagexact.numbers.closed import closed_form
from lagexact.numbers.enclosure import Value
from lagexact.numbers.rational import Number, Rational, brief, rational, whole
from lagexact.operators.setting import Lengths, Setting

BasisFunction = tuple[Channel, int]
"""One radial function: its channel and its n."""


def slater_channel(b: Lengths, basis: str, l: object) -> Channel:
    """The channel for what a user gave, if Slater integrals can take it."""
    channel = Setting(b, basis=basis).ket(whole(l, "in a Slater integral, l", 0, limits.L))
    if channel.q != 1 or type(channel.b) is not mpq:
        raise LagexactError("Slater integrals need rational lengths, and the laguerre, sturmian or coulomb basis")
    return channel


def beta_of(channel: Channel) -> mpq:
    """2/b, for a channel from `slater_channel`."""
    return rational(channel.beta, "2/b")


def highest_multipole(ls: Sequence[Rational]) -> Rational:
    """The highest k that angular momentum allows for four values of l, in the order a, b, c, d."""
    return min(ls[0] + ls[2], ls[1] + ls[3])


def require_multipole(k: int, ls: Sequence[Rational]) -> None:
    """Refuse a k that angular momentum does not allow for the four values of l, in the order a, b, c, d."""
    if k > (highest := highest_multipole(ls)):
        raise LagexactError(
            f"angular momentum allows k <= {highest} for these states, not k = {k}; higher k bring logarithms"
        )


class _Density(NamedTuple):
    """S_a S_c = norm × polynomial(r) × exp(−rate r)."""

    norm: Value
    polynomial: fmpq_poly
    rate: mpq


def _density(first: BasisFunction, second: BasisFunction) -> _Density:
    (a, n_bra), (c, n) = ((channel.at(index), index) for channel, index in (first, second))
    require_expandable(2 * (n_bra + n), beta_of(a), beta_of(c))
    product = laguerre(n_bra, a.alpha, beta_of(a)) * laguerre(n, c.alpha, beta_of(c))
    polynomial = product.left_shift(int(a.l + c.l) + 2)
    norm = closed_form(*pair_constant(a, c)) * a.root(n_bra) * c.root(n)
    return _Density(norm, polynomial, (beta_of(a) + beta_of(c)) / 2)


def _ordered(k: int, inner: _Density, outer: _Density) -> mpq:
    """The part of R^k in which `inner` has the smaller radius, without the norms.

    That is ∫ r^k inner(r) [∫ from r to ∞ of outer(s)/s^(k+1) ds] dr.
    """
    tail, rate = [fmpq(0)], to_fmpq(outer.rate)  # ∫ from r to ∞ of the outer factor is tail(r) exp(−rate r).
    for i, coefficient in reversed(list(enumerate(outer.polynomial.right_shift(k + 1).coeffs()))):
        tail.append((coefficient + (i + 1) * tail[-1]) / rate)
    product, total = inner.polynomial.left_shift(k) * fmpq_poly(tail[::-1]), inner.rate + outer.rate
    return dot(product, hypergeometric(1 / total, [i / total for i in range(1, product.length())]))


def slater_value(k: int, states: Sequence[BasisFunction]) -> Value:
    """R^k for the four functions (a, b, c, d), which are already checked."""
    one, two = _density(states[0], states[2]), _density(states[1], states[3])
    return one.norm * two.norm * (_ordered(k, one, two) + _ordered(k, two, one))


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
        One rational length, or four in the order a, b, c, d.
    basis : {"laguerre", "sturmian", "coulomb"}, default "laguerre"
        The radial functions.

    Returns
    -------
    Exact
        The integral.

    Raises
    ------
    LimitError
        If the request is past a limit of docs/limits.md.
    LagexactError
        If k is larger than l_a + l_c or l_b + l_d, or another argument is not valid.

    Examples
    --------
    >>> print(slater(0, bra=((0, 0), (0, 0)), ket=((0, 0), (0, 0))))
    5/8
    """
    states, k = slater_states(bra, ket, b, basis), whole(k, "k", 0, 2 * limits.L)
    require_multipole(k, [channel.l for channel, _ in states])
    return slater_value(k, states)

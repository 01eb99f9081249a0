"""Apply the terms of a normal form to a ket, for every n at once.

A ket is r^(l+1) e^(−x/2) L_n^α(x), up to its norm. Since dL_n^α/dx = −L_(n−1)^(α+1), every derivative of it is the same
envelope times a sum of terms r^t L_(n−j)^(α+j)(x), whose coefficients do not depend on n. Each such term, with the
operator's function of r, is a `Piece`.
"""

from collections.abc import Iterable
from typing import NamedTuple

from gmpy2 import mpq

from lagexact.bases.channel import Channel
from lagexact.numbers.closed import HALF
from lagexact.numbers.exact import Real, simplest
from lagexact.numbers.factorials import Ring
from lagexact.numbers.rational import Rational, plain
from lagexact.operators.forms.form import Form, RadialTerm

KetDerivative = dict[tuple[int, int], Ring]
"""One derivative of a ket, as the coefficient of each r^t L_(n−j)^(α+j)(x), by (j, t)."""


class Piece(NamedTuple):
    """The term coefficient × weight × r^t × L_(n−j)^(α+j)(x), which stands in the ket where L_n^α(x) stood.

    The `weight` is a term with no power of r and no derivative: it has the exponentials, the logarithms and the rest.
    """

    weight: RadialTerm
    j: int
    t: Rational
    coefficient: Real

    def rates(self, bra: Channel, ket: Channel) -> tuple[Real, Real]:
        """The pair (λ, γ) for which the whole integrand, with both states, holds exp(−λr − γr²)."""
        decay, gauss = state_rates(bra, ket)
        return simplest(decay + self.weight.decay), simplest(gauss + self.weight.gauss)

    def is_singular(self, bra: Channel, ket: Channel) -> bool:
        """Whether this piece alone may diverge at the origin, where the integrand goes as r^(l' + l + 2 + t)."""
        return bra.l + ket.l + 3 + self.t <= 0

    def outgrows(self, bra: Channel, ket: Channel) -> bool:
        """Whether its exponential grows as fast as the states decay, or faster."""
        if not self.weight.decay and not self.weight.gauss:
            return False
        decay, gauss = self.rates(bra, ket)
        return (gauss or decay) <= 0


def state_rates(bra: Channel, ket: Channel) -> tuple[Real, Real]:
    """The pair (λ, γ) for which the two states together hold exp(−λr − γr²)."""
    rates: dict[int, Real] = {1: mpq(0), 2: mpq(0)}
    for channel in (bra, ket):
        rates[channel.q] += channel.beta * HALF
    return rates[1], rates[2]


def ket_derivatives(order: int, l: Ring, beta: Ring, q: int) -> list[KetDerivative]:
    """The derivatives 0 to `order` of r^(l+1) e^(−x/2) L_n^α(x), each divided by r^(l+1) e^(−x/2).

    Here x = β r^q, and l may be a symbol. Each step differentiates the power, the exponential and the polynomial in
    turn.
    """
    derivatives: list[KetDerivative] = [{(0, 0): 1}]
    for _ in range(order):
        following: KetDerivative = {}
        for (j, t), c in derivatives[-1].items():
            steps = ((j, t - 1), l + 1 + t), ((j, t + q - 1), -q * beta * HALF), ((j + 1, t + q - 1), -q * beta)
            for place, factor in steps:
                following[place] = following.get(place, 0) + c * factor
        derivatives.append(following)
    return derivatives


def pieces_of(form: Form, ket: Channel) -> list[Piece]:
    """The pieces that the radial terms of a form make of the ket.

    Like powers are added, so that singular ones may cancel.
    """
    derivatives = ket_derivatives(max((term.order for term, _ in form.radial()), default=0), ket.l, ket.beta, ket.q)
    sums: dict[tuple[RadialTerm, int, Rational], Real] = {}
    for term, coefficient in form.radial():
        weight = term._replace(power=0, order=0)
        for (j, t), c in derivatives[term.order].items():
            key = weight, j, plain(t + term.power)
            sums[key] = sums.get(key, 0) + c * coefficient
    return [Piece(*key, simplest(coefficient)) for key, coefficient in sums.items() if coefficient]


def by_weight(pieces: Iterable[Piece], stride: int = 1) -> list[list[Piece]]:
    """The pieces in groups.

    Those of one group have one weight, and powers of r that are multiples of `stride` apart.
    """
    groups: dict[tuple[RadialTerm, Rational], list[Piece]] = {}
    for piece in pieces:
        groups.setdefault((piece.weight, piece.t % stride), []).append(piece)
    return list(groups.values())


def doubtful(pieces: Iterable[Piece], bra: Channel, ket: Channel) -> list[Piece]:
    """The pieces that may diverge by themselves, at the origin or far out."""
    return [piece for piece in pieces if piece.is_singular(bra, ket) or piece.outgrows(bra, ket)]


def bracket(n_bra: int, bra: Channel, n: int, ket: Channel) -> str:
    """The words that name an integral in a message."""
    return f"the integral between bra (n, l) = ({n_bra}, {bra.l}) and ket ({n}, {ket.l})"

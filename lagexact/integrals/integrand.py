"""Apply the terms of a normal form to a ket, for every n at once."""

from collections.abc import Iterable
from typing import NamedTuple

from gmpy2 import mpq

from lagexact.bases.channel import Channel
from lagexact.forms.form import Form
from lagexact.forms.terms import RadialTerm
from lagexact.numbers.closed import HALF
from lagexact.numbers.exact import Real, simplest
from lagexact.numbers.factorials import Ring
from lagexact.numbers.rational import Rational, plain

KetDerivative = dict[tuple[int, int], Ring]
"""The coefficient of each r^t L_(n−j)^(α+j)(x), by (j, t)."""


class Piece(NamedTuple):
    """coefficient × weight × r^t × L_(n−j)^(α+j)(x), which stands in the ket where L_n^α(x) stood.

    The weight is a term with no power of r and no derivative.
    """

    weight: RadialTerm
    j: int
    t: Rational
    coefficient: Real

    def rates(self, bra: Channel, ket: Channel) -> tuple[Real, Real]:
        """(λ, γ), where the whole integrand holds exp(−λr − γr²)."""
        decay, gauss = state_rates(bra, ket)
        return simplest(decay + self.weight.decay), simplest(gauss + self.weight.gauss)

    def is_singular(self, bra: Channel, ket: Channel) -> bool:
        """Whether this piece alone diverges at the origin."""
        return bra.l + ket.l + 3 + self.t <= 0

    def outgrows(self, bra: Channel, ket: Channel) -> bool:
        """Whether its exponential grows as fast as the states decay."""
        if not self.weight.decay and not self.weight.gauss:
            return False
        decay, gauss = self.rates(bra, ket)
        return (gauss or decay) <= 0


def state_rates(bra: Channel, ket: Channel) -> tuple[Real, Real]:
    """(λ, γ), where the two states hold exp(−λr − γr²)."""
    rates: dict[int, Real] = {1: mpq(0), 2: mpq(0)}
    for channel in (bra, ket):
        rates[channel.q] += channel.beta * HALF
    return rates[1], rates[2]


def ket_derivatives(order: int, l: Ring, beta: Ring, q: int) -> list[KetDerivative]:
    """The derivatives of r^(l+1) e^(−x/2) L_n^α(x), x = β r^q, over r^(l+1) e^(−x/2). l may be a symbol.

    They use dL_n^α/dx = −L_(n−1)^(α+1).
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
    """The radial terms applied to the ket. Like powers are added, so that singular ones may cancel."""
    derivatives = ket_derivatives(max((term.order for term, _ in form.radial()), default=0), ket.l, ket.beta, ket.q)
    sums: dict[tuple[RadialTerm, int, Rational], Real] = {}
    for term, coefficient in form.radial():
        weight = term._replace(power=0, order=0)
        for (j, t), c in derivatives[term.order].items():
            key = weight, j, plain(t + term.power)
            sums[key] = sums.get(key, 0) + c * coefficient
    return [Piece(*key, simplest(coefficient)) for key, coefficient in sums.items() if coefficient]


def by_weight(pieces: Iterable[Piece], stride: int = 1) -> list[list[Piece]]:
    """Groups of one weight whose powers of r are multiples of `stride` apart."""
    groups: dict[tuple[RadialTerm, Rational], list[Piece]] = {}
    for piece in pieces:
        groups.setdefault((piece.weight, piece.t % stride), []).append(piece)
    return list(groups.values())


def doubtful(pieces: Iterable[Piece], bra: Channel, ket: Channel) -> list[Piece]:
    """The pieces that diverge by themselves."""
    return [piece for piece in pieces if piece.is_singular(bra, ket) or piece.outgrows(bra, ket)]


def bracket(n_bra: int, bra: Channel, n: int, ket: Channel) -> str:
    return f"the integral between bra (n, l) = ({n_bra}, {bra.l}) and ket ({n}, {ket.l})"

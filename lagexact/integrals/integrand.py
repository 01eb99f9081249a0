"""Apply a normal form to a ket, and decide whether the integral with a bra converges."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from gmpy2 import fac, mpq

from lagexact.bases.channel import Channel
from lagexact.errors import DivergentError
from lagexact.numbers.exact import ONE, ZERO, Exact, simplest, single
from lagexact.numbers.factorials import falling, rising
from lagexact.operators.form import RATIONAL, Form, Unit


class Weight(NamedTuple):
    """unit × exp(−decay r − gauss r²) ∏ log(c r)."""

    unit: Unit
    decay: Any
    gauss: Any
    logs: tuple[mpq, ...]

    @property
    def factor(self) -> Exact:
        return ONE if self.unit == RATIONAL else single(mpq(1), self.unit[1], self.unit[0])

    def rates(self, bra: Channel, ket: Channel) -> tuple[Any, Any]:
        """(λ, γ), where the whole integrand holds exp(−λr − γr²)."""
        rates = {1: self.decay, 2: self.gauss}
        for channel in (bra, ket):
            rates[channel.q] += channel.beta / 2
        return simplest(rates[1]), simplest(rates[2])


class Piece(NamedTuple):
    """coefficient × weight × r^t × L_(n−j)^(α+j)(x), which stands in the ket where L_n^α(x) stood."""

    weight: Weight
    j: int
    t: Any
    coefficient: Any


def pieces_of(form: Form, l: Any, beta: Any, q: int) -> list[Piece]:
    """The form applied to r^(l+1) e^(−x/2) L_n^α(x), x = β r^q, for every n at once. l may be a symbol."""
    derivatives: list[dict[tuple[int, int], Any]] = [{(0, 0): 1}]
    sums: dict[tuple[Weight, int, Any], Any] = {}
    for monomial, coefficient in form.terms.items():
        while len(derivatives) <= monomial.order:
            following: dict[tuple[int, int], Any] = {}
            for (j, t), c in derivatives[-1].items():
                steps = ((j, t - 1), l + 1 + t), ((j, t + q - 1), -q * beta / 2), ((j + 1, t + q - 1), -q * beta)
                for place, factor in steps:
                    following[place] = following.get(place, 0) + c * factor
            derivatives.append(following)
        weight = Weight(monomial.unit, monomial.decay, monomial.gauss, monomial.logs)
        for (j, t), c in derivatives[monomial.order].items():
            key = weight, j, t + monomial.power
            sums[key] = sums.get(key, 0) + c * coefficient * l**monomial.l_power
    return [Piece(*key, simplest(coefficient)) for key, coefficient in sums.items() if coefficient]


def by_weight(pieces: Iterable[Piece], stride: int = 1) -> list[list[Piece]]:
    """Groups of one weight whose powers of r are multiples of `stride` apart."""
    groups: dict[Any, list[Piece]] = {}
    for piece in pieces:
        groups.setdefault((piece.weight, piece.t % stride), []).append(piece)
    return list(groups.values())


def is_singular(piece: Piece, bra: Channel, ket: Channel) -> bool:
    """Whether this piece alone diverges at the origin."""
    return bra.l + ket.l + 3 + piece.t <= 0


def outgrows(piece: Piece, bra: Channel, ket: Channel) -> bool:
    """Whether this piece's exponential grows as fast as the states decay."""
    decay, gauss = piece.weight.rates(bra, ket)
    return (gauss or decay) <= 0


def bracket(p: int, bra: Channel, n: int, ket: Channel) -> str:
    return f"the integral between bra (n, l) = ({p}, {bra.l}) and ket ({n}, {ket.l})"


def require_convergence(form: Form, pieces: Sequence[Piece], p: int, bra: Channel, n: int, ket: Channel) -> None:
    """Raise DivergentError unless the whole integrand converges: singular pieces may cancel.

    The bra is r^(l'+1) times a function that is not 0 at the origin, so only the ket's series matters.
    """
    if any(outgrows(piece, bra, ket) for piece in pieces):
        raise DivergentError(
            f"{bracket(p, bra, n, ket)} diverges at large r: an exponential in the operator outgrows the states' decay"
        )
    base = bra.l + ket.l + 2
    singular = [piece for piece in pieces if is_singular(piece, bra, ket)]
    for t in sorted({piece.t + i for piece in singular for i in range(int(-1 - base - piece.t) + 1)}):
        totals: dict[tuple[mpq, ...], Exact] = {}
        for piece in singular:
            if t >= piece.t and (t - piece.t).denominator == 1:
                term = piece.weight.factor * piece.coefficient * _taylor(piece, int(t - piece.t), n, ket)
                totals[piece.weight.logs] = totals.get(piece.weight.logs, ZERO) + term
        if any(totals.values()):
            worst = min((m for m in form.terms if not m.momentum), key=lambda m: m.power - m.order)
            culprit = [f"r^{worst.power}"] * bool(worst.power) + [f"(d/dr)^{worst.order}"] * bool(worst.order)
            raise DivergentError(
                f"{bracket(p, bra, n, ket)} diverges at r = 0: "
                f"the operator's {' '.join(culprit)} makes the integrand go as r^{base + t}"
            )


def _taylor(piece: Piece, order: int, n: int, ket: Channel) -> Any:
    """The coefficient of r^order in the piece's exponential times L_(n−j)^(α+j)(x)/L_n^α(0)."""
    series = [mpq(0), mpq(1)]
    for i in range(1, order + 1):
        series.append(-(piece.weight.decay * series[-1] + 2 * piece.weight.gauss * series[-2]) / i)
    total = 0
    for i in range(order // ket.q + 1):
        laguerre = mpq(falling(n, piece.j + i)) / (rising(ket.alpha + 1, piece.j + i) * fac(i))
        total += laguerre * (-ket.beta) ** i * series[order - ket.q * i + 1]
    return total

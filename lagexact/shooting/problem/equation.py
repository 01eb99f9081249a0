"""The radial equation u'' = (U(r) − e) u of a Hamiltonian −c d²/dr² + W(r), where U = W/c and e = E/c.

Sturm's theorem, by which `zeros` counts levels, needs the following of the equation:

- It must have this form, with a constant c > 0 and no derivative of a delta function. `_separated` and `_kicks` check
  that. A term g δ(r − a) of U is a kick: at r = a, it adds g u to u'.
- The rest of U must be integrable at every r > 0. The chart proves it analytic on each piece, and `_interface` bounds
  ∫|U| dr across each point where two pieces meet.
- The energy must lie below the continuum. `Equation._far_ranges` proves a floor under U at large r, and the highest
  such floor is the `threshold`.
"""

from __future__ import annotations

import copy
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from typing import NamedTuple

from flint import acb, arb
from gmpy2 import mpq

from lagexact.errors import LagexactError
from lagexact.numbers.balls import ball, ends, log2_size, precision
from lagexact.numbers.rational import Rational
from lagexact.operators.analysis.chart import End, chart, is_inside
from lagexact.operators.analysis.growth import AsymptoticBounds, NoBoundError, asymptotic_bounds
from lagexact.operators.analysis.local_expansion import ANALYSIS_BITS, INFINITY, Place
from lagexact.operators.analysis.steps import Segment, in_rising_order, split_deltas
from lagexact.operators.analysis.values import constant_ball, sign_of
from lagexact.operators.forms.form import Form, momentum_as_radial
from lagexact.operators.forms.functions import power

HIGHEST_ENERGY = mpq(2) ** 200
"""This stands for a threshold at infinity."""
_SAME_ENERGY, _CLOSING = mpq(2) ** -240, 16
"""U is taken to have a limit if its range far out is this narrow, or if it last shrank by this factor."""
_GRID = mpq(2) ** -256
"""Bounds on U are rounded outward to a multiple of this, since −exp(−10^6) would be a very long rational."""
_ITS_FORM = "the Hamiltonian must be -c*laplacian + V(r)"


class PotentialPiece(NamedTuple):
    """Between the constants `low` and `high`, U is this analytic function. None stands for infinity.

    `expandable_ends` are those of its ends at which it has a local expansion. For an optical potential, the function is
    the real part of U, and `imaginary` is the piece of the imaginary part.
    """

    function: Form
    low: Form
    high: Form | None
    expandable_ends: tuple[End, ...] = ()
    imaginary: PotentialPiece | None = None

    def first_octave(self) -> int:
        """The least octave for which 2^−octave is a small part of the piece's length."""
        return 0 if self.high is None else max(0, 3 - int(log2_size(constant_ball(self.high - self.low))))


def _separated(form: Form, l: Rational) -> tuple[Form, Form]:
    """The constant c and the function W of a Hamiltonian. It refuses one of any other form."""
    radial = Form(form.radial())
    for term, coefficient in form.momentum():
        if term.power not in (0, 2) or term.masses:
            raise LagexactError(f"{_ITS_FORM}, with no function of p but p^2; for levels, try spectrum")
        radial += momentum_as_radial(term, coefficient, l)
    parts = radial.by_order()
    if set(parts) - {0} != {2} or not parts[2].is_constant:
        raise LagexactError(f"{_ITS_FORM}, with a constant c and no other derivative")
    if sign_of(parts[2]) > 0:
        raise LagexactError("the kinetic term is negative, so there is no lowest level; write -laplacian")
    return -parts[2], parts.get(0, Form())


def _kicks(potential: Form) -> dict[Form, Form]:
    """The strength g of each term g δ(r − a) of a potential, by its position a."""
    kicks: dict[Form, Form] = {}
    for strength, position, primes in split_deltas(potential)[1]:
        if primes:
            raise LagexactError("the potential holds the derivative of a delta function, which has no one meaning")
        kicks[position] = kicks.get(position, Form()) + strength
    return kicks


def pieces_of_function(potential: Form) -> Iterator[PotentialPiece]:
    """The pieces of a function, which cover the whole axis. The chart leaves out where it is 0, so those are added."""
    reached: Form | None = Form()
    for function, low, high in chart(potential):
        assert reached is not None and low.place.position is not None
        if low.place.position != reached:
            yield PotentialPiece(Form(), reached, low.place.position)
        reached = high.place.position
        yield PotentialPiece(function, low.place.position, reached, tuple(end for end in (low, high) if end.root))
    if reached is not None:
        yield PotentialPiece(Form(), reached, None)


def _cut(pieces: Iterable[PotentialPiece], positions: list[Form]) -> Iterator[PotentialPiece]:
    """The pieces, each cut at the positions inside it. Those are in rising order."""
    for piece in pieces:
        for position in positions:
            if is_inside(position, Segment(piece.function, piece.low, piece.high)):
                yield piece._replace(high=position)
                piece = piece._replace(low=position)
        yield piece


def _common_pieces(real: Form, imaginary: Form, kicks: Iterable[Form]) -> list[PotentialPiece]:
    """The pieces of a complex function. They also end at the position of each kick."""
    parts = [list(pieces_of_function(part.ordinary())) for part in (real, imaginary)]
    positions = {*kicks, *(piece.low for part in parts for piece in part[1:])}
    in_order = in_rising_order(positions)
    pairs = zip(*(_cut(part, in_order) for part in parts), strict=True)
    return [piece._replace(imaginary=other if other.function else None) for piece, other in pairs]


def _down_to_grid(x: arb) -> mpq:
    """A multiple of _GRID that is at or below every point of a ball."""
    return ends((x.lower() / ball(_GRID)).floor())[0] // 1 * _GRID


class Equation:
    """The radial equation of one Hamiltonian: the constant c as its `kinetic_factor`, and U as its `potential`.

    U is also there as `pieces` and `kicks`. Those hold the imaginary part of an optical potential too.

    `threshold` is proven to be at or below the start of the continuum, and is HIGHEST_ENERGY for a confining U.
    `ceiling` is proven to be at or above that start. The two differ where U has no limit at large r, as cos r has none.
    """

    def __init__(self, hamiltonian: Form, l: Rational, imaginary: Form | None = None) -> None:
        self.kinetic_factor, potential = _separated(hamiltonian, l)
        if imaginary and not imaginary.is_function:
            raise LagexactError(f"{_ITS_FORM}, and i may stand only in V")
        self.potential, imaginary = (part * power(self.kinetic_factor, -1) for part in (potential, imaginary or Form()))
        kicks = _kicks(self.potential), _kicks(imaginary)
        self.kicks = {at: (kicks[0].get(at, Form()), kicks[1].get(at, Form())) for at in {*kicks[0], *kicks[1]}}
        self.pieces, self.is_real = _common_pieces(self.potential, imaginary, self.kicks), not imaginary
        self.interface = cache(self._interface)
        with precision(ANALYSIS_BITS):
            ranges = list(self._far_ranges())
        self._floors = {start: floor for start, floor, _ in ranges}
        if not self._floors:
            raise LagexactError(
                "the potential has no lower bound at large r that lagexact can prove; if it falls without limit, "
                "there is no bound state, and no free wave"
            )
        self.threshold, self.ceiling = max(self._floors.values()), min(ceiling for _, _, ceiling in ranges)
        widths = [ceiling - floor for _, floor, ceiling in ranges[-2:]]
        self.has_limit = widths[-1] <= max(widths[0] / _CLOSING, _SAME_ENERGY * (1 + abs(self.threshold)))

    def _far_ranges(self) -> Iterator[tuple[int, mpq, mpq]]:
        """Triples of an r and two numbers between which U is proven to stay from there on.

        HIGHEST_ENERGY stands for infinity.
        """
        last, highest = self.pieces[-1], arb(int(HIGHEST_ENERGY))
        for asymptotic, bound in asymptotic_bounds(
            last.function, INFINITY, max(0, int(log2_size(constant_ball(last.low))))
        ):
            least, most = asymptotic.interval(bound)
            if least is not None and least > -highest:
                ceiling = HIGHEST_ENERGY if most is None else -_down_to_grid(-most.min(highest))
                floor = _down_to_grid(least.min(highest))
                yield asymptotic.start, floor, ceiling
                if ceiling - floor <= _GRID:  # No later range can be narrower.
                    return

    def stays_above(self, energy: mpq, r: mpq) -> bool:
        """Whether U is proven to exceed an energy from r to infinity."""
        return any(start <= r and floor > energy for start, floor in self._floors.items())

    def _interface(self, index: int, bits: int) -> Interface:
        interface = interface_between(self.pieces[index], self.pieces[index + 1], bits)
        if kick := self.kicks.get(self.pieces[index + 1].low):
            with precision(ANALYSIS_BITS + 2 * bits):
                return interface._replace(kick=acb(*map(constant_ball, kick)))
        return interface

    def lowered(self, constant: Form) -> Equation:
        """The equation for U less a constant. It has no floors, so no path on it crosses a barrier to infinity."""
        other = copy.copy(self)
        other.potential, other._floors, other.interface = self.potential - constant, {}, cache(other._interface)
        other.pieces = [piece._replace(function=piece.function - constant) for piece in self.pieces]
        return other


class Interface(NamedTuple):
    """A sliver from `low` to `high` around the point where two pieces meet, and an upper bound on ∫|U| dr over it.

    That bound leaves out the `kick` at the point, if there is one.
    """

    low: mpq
    high: mpq
    integral: mpq
    kick: acb | None = None


def _side_integral(piece: PotentialPiece, place: Place, octave: int) -> arb | None:
    """An upper bound on ∫|U| dr within 2^−octave of one end, or None. In x = 1/distance, dr is dx/x²."""
    of_real, other = None, arb(0) if piece.imaginary is None else _side_integral(piece.imaginary, place, octave)
    with suppress(NoBoundError):
        if high := AsymptoticBounds(place, octave).of(piece.function).high:
            of_real = arb(0) if high.size.is_zero() else high._replace(power=high.power - 2).integral(2**octave)
    return None if of_real is None or other is None else of_real + other


def interface_between(left: PotentialPiece, right: PotentialPiece, bits: int) -> Interface:
    """The interface between two pieces of any function, with no kick."""
    with precision(ANALYSIS_BITS):
        return _interface(left, right, bits)


def _interface(left: PotentialPiece, right: PotentialPiece, bits: int) -> Interface:
    """The interface between two pieces.

    It is so narrow that it changes a solution by about 2^−bits, unless U is nearly a pole.
    """
    position = right.low
    first = max(left.first_octave(), right.first_octave(), -int(log2_size(constant_ball(position))))
    sides = (left, Place(position, -1)), (right, Place(position, 1))
    found = None
    for octave in (first + bits * quarters // 4 for quarters in (5, 8, 12, 20)):
        below, above = (_side_integral(piece, place, octave) for piece, place in sides)
        if below is not None and above is not None:
            found = octave, below + above
            if log2_size(below + above) < first - bits:
                break
    if found is None:
        raise LagexactError(f"lagexact cannot prove that the potential is integrable at {End(sides[1][1], None, 0)}")
    octave, integral = found
    with precision(2 * octave + ANALYSIS_BITS):
        low, high = ends(constant_ball(position))
    unit = mpq(1, 2 ** (octave + 2))
    assert high - low < unit
    return Interface((low // unit - 1) * unit, (high // unit + 2) * unit, ends(integral.max(arb((1, -20 * bits))))[1])

"""From a user's Hamiltonian to the axis of r along which its solutions are propagated."""

import itertools
from collections.abc import Iterator
from functools import cache

from gmpy2 import mpq

from lagexact.numbers.rational import Number
from lagexact.operators.objects import OperatorLike, tree_of
from lagexact.operators.writing import explicit
from lagexact.shooting.problem.equation import Equation, Interface
from lagexact.shooting.problem.origin import origin_of
from lagexact.shooting.problem.partial_wave import PartialWave, partial_wave
from lagexact.shooting.problem.sectors import Sector, log2_of


class Axis:
    """One radial equation, with its start at the origin and the sectors of r that all energies share."""

    def __init__(self, equation: Equation, wave: PartialWave | None = None, read_as: str | None = None) -> None:
        self.read_as = read_as
        self.wave = wave or partial_wave(0, None, 3)
        self.equation, self.origin = equation, origin_of(equation.pieces[0])
        self._sector = cache(Sector)

    def innermost(self, low: mpq, high: mpq, bits: int) -> Sector | None:
        """The sector between two radii, or None unless it ends before the first interface."""
        piece = self.equation.pieces[0]
        is_inside = piece.high is None or high < self.equation.interface(0, bits).low
        return self._sector(piece, low, high) if is_inside and low < high else None

    def parts(self, r: mpq, bits: int) -> Iterator[Sector | Interface]:
        """The sectors from r to infinity, each about an octave long, with the interfaces between the pieces."""
        for index, piece in enumerate(self.equation.pieces):
            interface = None if piece.high is None else self.equation.interface(index, bits)
            if interface and interface.high <= r:
                continue
            while interface is None or r < interface.low:
                powers = (mpq(2) ** k for k in itertools.count(log2_of(r) - 1))
                end = next(power for power in powers if power > r * mpq(5, 4))
                end = interface.low if interface and interface.low < end * mpq(5, 4) else end
                yield self._sector(piece, r, end)
                r = end
            assert interface and r == interface.low
            yield interface
            r = interface.high


def axis_of(
    hamiltonian: OperatorLike, l: Number, dimension: int, j: Number | None = None, is_scattering: bool = False
) -> Axis:
    """The axis for the Hamiltonian and the labels that a user gave. Every question starts here.

    If the question `is_scattering`, the Hamiltonian may hold i, and l always has an effect.
    """
    wave, tree = partial_wave(l, j, dimension), tree_of(hamiltonian)
    real, imaginary = wave.complex_form(tree) if is_scattering else (wave.form(tree), None)
    axis = Axis(Equation(real, wave.channel.l, imaginary), wave, explicit(tree))
    wave.warn_of_idle_labels(tree, "no effect but on the free wave" if is_scattering else "no effect")
    return axis

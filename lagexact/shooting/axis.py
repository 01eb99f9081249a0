"""From a user's Hamiltonian to the axis of r along which its solutions are carried."""

import itertools
import warnings
from collections.abc import Iterator
from functools import cache

from gmpy2 import mpq

from lagexact.bases.channel import label
from lagexact.errors import LagexactError
from lagexact.numbers.closed import HALF
from lagexact.numbers.rational import Number, Rational
from lagexact.operators.expand import expand
from lagexact.operators.operator import OperatorLike, tree_of
from lagexact.operators.setting import Setting
from lagexact.operators.tree import Tree
from lagexact.shooting.equation import Equation, Joint
from lagexact.shooting.intervals import Interval, log2_of
from lagexact.shooting.origin import origin_of

_KNOWS_L = {"laplacian", "l", "p", "T3", "Tp", "Tm"}
"""The names in an operator whose meaning depends on l."""


class Axis:
    """One radial equation, with its start at the origin and the intervals of r that all energies share."""

    def __init__(self, equation: Equation) -> None:
        self.equation, self.origin = equation, origin_of(equation.pieces[0])
        self._interval = cache(Interval)

    def parts(self, r: mpq, bits: int) -> Iterator[Interval | Joint]:
        """The intervals from r to infinity, in order, each about an octave long, with the joints between the pieces."""
        for index, piece in enumerate(self.equation.pieces):
            joint = None if piece.high is None else self.equation.joint(index, bits)
            while joint is None or r < joint.low:
                powers = (mpq(2) ** k for k in itertools.count(log2_of(r) - 1))
                end = next(power for power in powers if power > r * mpq(5, 4))
                end = joint.low if joint and joint.low < end * mpq(5, 4) else end
                yield self._interval(piece, r, end)
                r = end
            assert joint and r == joint.low
            yield joint
            r = joint.high


def _warn_of_idle_labels(tree: Tree, l: Rational, dimension: int) -> None:
    """Warn if the user gave an l or a dimension, and the operator has nothing that depends on it."""
    given = ["l"] * (l != 0) + ["the dimension"] * (int(dimension) != 3)
    if given and not tree.names & _KNOWS_L:
        message = f"{' and '.join(given)} {'have' if len(given) > 1 else 'has'} no effect"
        warnings.warn(f"{message}, since d^2/dr^2 holds no centrifugal term; write laplacian for one", stacklevel=5)


def axis_of(hamiltonian: OperatorLike, l: Number, dimension: int) -> Axis:
    """The axis for the Hamiltonian, the l and the dimension that a user gave. Every question starts here."""
    channel = Setting(dimension=dimension).ket(label(l))
    if channel.l < -HALF:
        raise LagexactError("bound-states needs l + (dimension - 3)/2 >= -1/2, where the wave function is 0 at r = 0")
    tree = tree_of(hamiltonian)
    axis = Axis(Equation(expand(tree, channel), channel.l))
    _warn_of_idle_labels(tree, label(l), dimension)
    return axis

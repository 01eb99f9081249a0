"""The one shape of a method of integration. A new method is a new module, and a line in `radial/plan.py`."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

from lagexact import limits
from lagexact.bases.channel import Channel
from lagexact.forms.form import Form
from lagexact.integrals.block import Block, MatrixShape
from lagexact.numbers.enclosure import Value

FormFor = Callable[[Channel], Form]
"""It gives the normal form of an operator for a ket's channel, since the su(1,1) generators depend on its length."""
Chooser = Callable[[Form, Channel, Channel], Sequence["Method"]]
"""Gives the methods for a form, for a method that only rewrites its terms."""
TakenTerms = tuple[Sequence["Method"], Form]
"""A method for each group of terms that was taken, and the terms that are left."""


class Method(ABC):
    """Some terms of an operator between two channels, and a way to integrate them.

    Every way to fill a matrix is a Method. A test finds each subclass, and compares its matrices with the referee.
    """

    def require(self, n_bra: int, n: int) -> None:  # noqa: B027
        """Refuse an element that diverges or is past a limit, before any work."""

    @abstractmethod
    def element(self, n_bra: int, n: int) -> Value:
        """Between bra p and ket n."""

    @abstractmethod
    def block(self, shape: MatrixShape) -> Block:
        """All elements below `shape`: as values, balls or floats. It refuses at once, and computes on demand."""


class TermMethod(Method):
    """A method for channels of fixed length, which picks the terms that it can integrate.

    Terms that diverge one by one may be split among methods. Each then gives its finite part, and these add up.
    """

    @staticmethod
    @abstractmethod
    def take(form: Form, bra: Channel, ket: Channel, choose: Chooser) -> TakenTerms:
        """Take the terms that this method can integrate."""


def require_enclosable(n: int) -> None:
    limits.require(n, limits.ENCLOSED_N, "for a value with no exact form, n")

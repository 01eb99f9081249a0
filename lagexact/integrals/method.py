"""What every method of integration must provide. A new method is a new module, and a line in `radial/plan.py`."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

from lagexact import limits
from lagexact.bases.channel import Channel
from lagexact.integrals.block import Block, MatrixShape
from lagexact.numbers.enclosure import Value
from lagexact.operators.forms.form import Form

FormFor = Callable[[Channel], Form]
"""It gives the normal form of an operator for a ket's channel, since the su(1,1) generators depend on its length."""
Chooser = Callable[[Form, Channel, Channel], Sequence["Method"]]
"""It gives the methods for a form between two channels. A method that only rewrites its terms calls it again."""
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
        """The element between one bra and one ket."""

    @abstractmethod
    def block(self, shape: MatrixShape) -> Block:
        """The block of all elements below `shape`.

        What must be refused is refused at once, and the rest waits for a reader.
        """


class TermMethod(Method):
    """A method for channels of fixed length, which picks from a form the terms that it can integrate.

    Terms that diverge one by one may be split among methods. Each method then gives the finite part of its own, which
    is what is left when the divergent powers are dropped. If the whole converges, the finite parts add up to it.
    """

    @staticmethod
    @abstractmethod
    def take(form: Form, bra: Channel, ket: Channel, choose: Chooser) -> TakenTerms:
        """Take the terms that this method can integrate."""


def require_enclosable(n: int) -> None:
    """Refuse an index that is past the limit for values with no exact form."""
    limits.require(n, limits.ENCLOSED_N, "for a value with no exact form, n")

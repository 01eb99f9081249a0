"""The methods for Coulomb functions. Each has a length of its own, so that each pair of them has its own plan."""

from collections.abc import Callable
from functools import lru_cache, partial

from lagexact import limits
from lagexact.bases.channel import Channel
from lagexact.forms.form import Form
from lagexact.integrals.block import Block, Entries, Listed
from lagexact.integrals.method import Method, Shape
from lagexact.numbers.enclosure import Value
from lagexact.radial.plan import Plan, plan_for

Forms = Callable[[Channel], Form]
"""Gives the operator for a ket's channel, since the generators depend on its length."""


class EntryByEntry(Method):
    """Any operator: each entry comes from the plan for its two lengths."""

    def __init__(self, form: Forms, bra: Channel, ket: Channel) -> None:
        self.form, self.bra, self.ket = form, bra, ket

    def _plan(self, p: int, n: int) -> Plan:
        ket = self.ket.at(n)
        return plan_for(self.form(ket), self.bra.at(p), ket)

    def require(self, p: int, n: int) -> None:
        self._plan(p, n).require(p, n)

    def element(self, p: int, n: int) -> Value:
        return self._plan(p, n).element(p, n)

    def _entries(self, shape: Shape) -> Entries:
        for n in range(shape[1]):  # The first bra has no node to cancel a pole, and the last decays slowest.
            self.require(0, n)
            self.require(shape[0] - 1, n)
        return lru_cache(shape[0] * shape[1])(self.element)

    def block(self, shape: Shape) -> Block:
        return Listed(shape, self._entries(shape))


class TerminatingSum(EntryByEntry):
    """High enough whole powers of r: the balls of the whole matrix come from the sum of `integrals.exponential.coulomb`."""

    def block(self, shape: Shape) -> Block:
        from lagexact.integrals.exponential.coulomb import coulomb_balls

        entries = self._entries(shape)
        return Listed(shape, entries, partial(coulomb_balls, self.form, self.bra, self.ket, shape, entries))


def method_for(form: Forms, bra: Channel, ket: Channel, shape: Shape) -> Method:
    """For a matrix of this shape, with Coulomb functions on at least one side."""
    from lagexact.integrals.exponential.coulomb import applies

    general = EntryByEntry(form, bra, ket)
    general.require(0, 0)
    limits.require(max(shape), limits.LISTED_SIZE, "for Coulomb functions, the matrix size")
    has_sum = all(applies(form(own), bra.at(0), own) for own in map(ket.at, range(shape[1])))
    return TerminatingSum(form, bra, ket) if has_sum else general

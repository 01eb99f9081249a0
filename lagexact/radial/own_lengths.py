"""Matrices of Coulomb functions. Each function has a length of its own, so each pair of them has its own plan."""

from functools import lru_cache

from lagexact import limits
from lagexact.bases.channel import Channel
from lagexact.integrals.block import Block, BlockOfEntries, MatrixShape
from lagexact.integrals.method import FormFor, Method
from lagexact.numbers.enclosure import Value
from lagexact.radial.plan import Plan, plan_of_element


class EntryByEntry(Method):
    """The method for any operator: each entry comes from the plan for its two lengths."""

    def __init__(self, form: FormFor, bra: Channel, ket: Channel) -> None:
        self.form, self.bra, self.ket = form, bra, ket

    def plan(self, n_bra: int, n: int) -> Plan:
        return plan_of_element(self.form, n_bra, self.bra, n, self.ket)

    def require(self, n_bra: int, n: int) -> None:
        self.plan(n_bra, n).require(n_bra, n)

    def element(self, n_bra: int, n: int) -> Value:
        return self.plan(n_bra, n).element(n_bra, n)

    def block(self, shape: MatrixShape) -> Block:
        for n in range(shape[1]):  # The first bra has no node to cancel a pole, and the last decays slowest.
            self.require(0, n)
            self.require(shape[0] - 1, n)
        return BlockOfEntries(shape, lru_cache(shape[0] * shape[1])(self.element))


def method_for(form: FormFor, bra: Channel, ket: Channel, shape: MatrixShape) -> Method:
    """The method for a matrix of this shape, with Coulomb functions on one side or on both."""
    from lagexact.integrals.exponential.coulomb import TerminatingSum, applies

    general = EntryByEntry(form, bra, ket)
    general.require(0, 0)
    limits.require(max(shape), limits.LISTED_SIZE, "for Coulomb functions, the matrix size")
    has_sum = all(applies(form(channel), bra.at(0), channel) for channel in map(ket.at, range(shape[1])))
    return TerminatingSum(form, bra, ket, general) if has_sum else general

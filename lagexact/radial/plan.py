"""Sort the terms of an operator by the method that integrates them, once for a pair of channels.

Each Coulomb function has a length of its own, so each pair of those has its own plan.
"""

from collections.abc import Sequence
from functools import lru_cache
from importlib import import_module

from lagexact import limits
from lagexact.bases.channel import Channel
from lagexact.integrals.block import Block, BlockOfEntries, MatrixShape, total
from lagexact.integrals.convergence import require_convergence, require_momentum_convergence
from lagexact.integrals.integrand import doubtful, pieces_of
from lagexact.integrals.method import FormFor, Method
from lagexact.numbers.enclosure import Value
from lagexact.numbers.exact import ZERO
from lagexact.operators.forms.form import Form

METHODS = (
    ("rewrites", "Kinetic"),
    ("rewrites", "UnitLength"),
    ("polynomial.method", "MasterIntegral"),
    ("potential.poles", "Poles"),
    ("potential.general", "AnyPotential"),
    ("rewrites", "Scaled"),
    ("rewrites", "Mirrored"),
    ("momentum.beta", "BetaIntegral"),
    ("exponential.expanded", "ExpandedPolynomials"),
    ("momentum.trapezoid", "Trapezoid"),
)
"""The modules of `integrals` and their classes, in the order in which they take terms.

Each is imported only when it is reached, so that a simple element does not wait for the libraries of the others.
"""


def choose(form: Form, bra: Channel, ket: Channel) -> Sequence[Method]:
    """Offer the terms of a form to each method in turn, until none is left."""
    methods: list[Method] = []
    for module, name in METHODS:
        if not form:
            break
        taken, form = getattr(import_module(f"lagexact.integrals.{module}"), name).take(form, bra, ket, choose)
        methods += taken
    assert not form, "no method takes these terms"
    return methods


class Plan:
    """The methods that integrate one form between two channels of fixed length.

    `doubtful` are the pieces that may diverge by themselves, which are checked for each element before any method runs.
    """

    def __init__(self, form: Form, bra: Channel, ket: Channel) -> None:
        self.form, self.bra, self.ket = form, bra, ket
        if any(form.momentum()):  # No index changes whether these converge.
            require_momentum_convergence(form, 0, bra, 0, ket)
        # With a general function among the terms, its method takes the doubtful ones too, and judges them all.
        self.doubtful = [] if form.composites() else doubtful(pieces_of(form, ket), bra, ket)
        self.methods = choose(form, bra, ket)

    def require(self, n_bra: int, n: int) -> None:
        """Raise if the element diverges or is past a limit."""
        if self.doubtful:
            require_convergence(self.form, self.doubtful, n_bra, self.bra, n, self.ket)
        for method in self.methods:
            method.require(n_bra, n)

    def element(self, n_bra: int, n: int) -> Value:
        """One element, as the sum of what each method gives for its terms."""
        self.require(n_bra, n)
        value: Value = ZERO
        for method in self.methods:
            value = method.element(n_bra, n) if value is ZERO else value + method.element(n_bra, n)
        return value

    def block(self, shape: MatrixShape) -> Block:
        """The block of all elements below `shape`.

        If any diverges or is past a limit, that is raised here and not later.
        """
        for n in range(shape[1] if self.doubtful else 0):  # A higher bra can only make it worse.
            for n_bra in (0, shape[0] - 1):
                require_convergence(self.form, self.doubtful, n_bra, self.bra, n, self.ket)
        self.require(0, 0)
        self.require(shape[0] - 1, shape[1] - 1)
        return total([method.block(shape) for method in self.methods], shape)


plan_for = lru_cache(1024)(Plan)


def plan_of_element(form: FormFor, n_bra: int, bra: Channel, n: int, ket: Channel) -> Plan:
    """The plan for one bra and one ket. In the Coulomb basis, each pair of functions has its own."""
    ket = ket.at(n)
    return plan_for(form(ket), bra.at(n_bra), ket)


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

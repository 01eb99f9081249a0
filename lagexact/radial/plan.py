"""Sort the terms of an operator by the method that integrates them, once for a pair of channels."""

import math
from functools import lru_cache
from typing import Any

from lagexact import limits
from lagexact.bases.channel import Channel
from lagexact.integrals.integrand import Piece, is_singular, outgrows, pieces_of, require_convergence
from lagexact.integrals.master import MasterTerm, master_element, master_term
from lagexact.numbers.closed import HALF
from lagexact.numbers.enclosure import Enclosure, Value
from lagexact.numbers.exact import ONE, ZERO, Exact, simplest
from lagexact.operators.expand import expand
from lagexact.operators.form import EULER, Form, Powers


def _at_unit_length(form: Form, bra: Channel, ket: Channel) -> tuple[Form, Channel, Channel]:
    """Move one irrational length into the coefficients, where the result then stays exact."""
    b = ket.b
    if (
        isinstance(b, Exact)
        and bra.b == b
        and all(m._replace(momentum=False).is_polynomial and not m.masses for m in form.terms)
    ):
        scaled = Form()
        for m, q in form.terms.items():
            scaled += Form([(m, q)]) * b ** (-m.power if m.momentum else m.power - m.order)
        return scaled, bra._replace(b=simplest(ONE)), ket._replace(b=simplest(ONE))
    return form, bra, ket


def _with_kinetic_terms_moved(form: Form, bra: Channel, ket: Channel) -> Form:
    """At equal l, p^0 is 1 and p² is −laplacian, which are exact at any n and any two lengths."""
    if bra.l != ket.l or ket.l <= -HALF or any(m.masses for m in form.terms):
        return form
    for m, q in form.terms.items():
        if m.momentum and m.power in (0, 2):
            moved = Form([(m._replace(power=0, momentum=False), q)])
            form += (-moved * expand(("laplacian",), ket) if m.power else moved) - Form([(m, q)])
    return form


def _enclosed(scale: Powers) -> Enclosure:
    def compute(_: int) -> Any:
        from lagexact.numbers.balls import ball

        return math.prod(ball(e).exp() if base == EULER else ball(base) ** ball(e) for base, e in scale)

    return Enclosure(compute)


class Plan:
    """How to integrate one form between two channels of fixed length.

    closed:     master integrals, by their irrational factor
    others:     coordinate-space pieces that need the expanded polynomials or a recurrence
    doubtful:   some piece diverges by itself, so each ket needs a check; `others` then holds every piece
    momentum:   functions of p
    mirrored:   powers of p between oscillators, as powers of r at the inverse lengths
    scaled:     the plans of terms with a constant factor that has no exact form, each with that factor
    """

    def __init__(self, form: Form, bra: Channel, ket: Channel) -> None:
        groups = form.by_scale()
        form = groups.pop((), Form())
        self.scaled = [(_enclosed(scale), Plan(part, bra, ket)) for scale, part in groups.items()]
        form, bra, ket = _at_unit_length(form, bra, ket)
        self.form = form = _with_kinetic_terms_moved(form, bra, ket)
        self.bra, self.ket = bra, ket
        pieces = pieces_of(form.part(momentum=False), ket.l, ket.beta, ket.q)
        self.doubtful = any(is_singular(piece, bra, ket) or outgrows(piece, bra, ket) for piece in pieces)
        self.closed: dict[Exact, list[MasterTerm]] = {}
        self.others: list[Piece] = []
        steps = 0
        for piece in pieces:
            term = None if self.doubtful else master_term(piece, bra, ket)
            if term:
                self.closed.setdefault(piece.weight.factor, []).append(term)
                steps += max(abs(term.d1), abs(term.d2))
            else:
                self.others.append(piece)
        limits.require(steps, limits.CLOSED_FORM_STEPS, "the number of terms in the closed form")
        self.momentum = form.part(momentum=True)
        self.mirrored: Plan | None = None
        if self.momentum and bra.q == ket.q == 2 and not any(m.masses for m in self.momentum.terms):
            in_r = Form((m._replace(momentum=False), q) for m, q in self.momentum.terms.items())
            mirrored = Plan(in_r, *(channel._replace(b=simplest(1 / channel.b)) for channel in (bra, ket)))
            if not mirrored.doubtful:
                self.mirrored, self.momentum = mirrored, Form()

    @property
    def is_uniform(self) -> bool:
        """Whether every element converges, so that a whole matrix can be built at once."""
        return not self.doubtful and all(plan.is_uniform for _, plan in self.scaled)

    def check(self, p: int, n: int) -> None:
        """Raise if the element diverges in coordinate space."""
        for plan in (self, *(plan for _, plan in self.scaled)):
            plan._others_for(p, n)

    def _others_for(self, p: int, n: int) -> list[Piece]:
        """The pieces of `others` that ket n has. Raises if their integral diverges."""
        pieces = [piece for piece in self.others if piece.j <= n]
        if self.doubtful:
            require_convergence(self.form, pieces, p, self.bra, n, self.ket)
        return pieces

    def element(self, p: int, n: int) -> Value:
        total: Value = ZERO
        if self.others and (pieces := self._others_for(p, n)):
            from lagexact.integrals.expanded import expanded_element

            total = expanded_element(pieces, p, self.bra, n, self.ket)
        if self.momentum:
            from lagexact.integrals.momentum import momentum_block

            total += momentum_block(self.momentum, self.bra, range(p, p + 1), self.ket, range(n, n + 1))(0, 0)
        if self.mirrored:
            total += self.mirrored.element(p, n) * (-1) ** (p + n)
        for factor, plan in self.scaled:
            total += factor * plan.element(p, n)
        for unit, terms in self.closed.items():
            value = master_element(terms, p, self.bra, n, self.ket, unit)
            total = value if total is ZERO else total + value
        return total


plan_for = lru_cache(1024)(Plan)

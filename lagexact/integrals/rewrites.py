"""Methods that only rewrite terms, and hand them on to the others."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from gmpy2 import mpq

from lagexact.bases.channel import Channel
from lagexact.integrals.block import Block, BlockOfEntries, MatrixShape, scaled, total
from lagexact.integrals.method import Chooser, Method, TakenTerms, TermMethod
from lagexact.numbers.closed import HALF
from lagexact.numbers.enclosure import Enclosure, Value
from lagexact.numbers.exact import ZERO, Exact, whole_power
from lagexact.operators.forms.form import RATIONAL, Factor, Form, R, RadialTerm, momentum_as_radial
from lagexact.operators.forms.functions import power

if TYPE_CHECKING:
    from lagexact.numbers.arrays import Balls


class _Rewritten(TermMethod):
    """A method that adds up what the `inner` methods make of the rewritten terms."""

    def __init__(self, inner: Sequence[Method]) -> None:
        self.inner = inner

    def require(self, n_bra: int, n: int) -> None:
        for method in self.inner:
            method.require(n_bra, n)

    def element(self, n_bra: int, n: int) -> Value:
        return sum((method.element(n_bra, n) for method in self.inner), ZERO)

    def block(self, shape: MatrixShape) -> Block:
        return total([method.block(shape) for method in self.inner], shape)


class Kinetic(_Rewritten):
    """Between equal l, it writes p^0 as 1, and p² as −laplacian if l > −½.

    Those are exact at any n and any two lengths.
    """

    @staticmethod
    def take(form: Form, bra: Channel, ket: Channel, choose: Chooser) -> TakenTerms:
        if bra.l == ket.l:
            for term, coefficient in list(form.momentum()):
                if not term.masses and (term.power == 0 or term.power == 2 and ket.l > -HALF):
                    form += momentum_as_radial(term, coefficient, ket.l) - Form.of(term, coefficient)
        return [], form


class UnitLength(_Rewritten):
    """It moves one irrational length into the coefficients of whole powers, so that the result stays exact.

    The element of r^k (d/dr)^m at the length b is b^(k−m) times that at the length 1.
    """

    @staticmethod
    def take(form: Form, bra: Channel, ket: Channel, choose: Chooser) -> TakenTerms:
        b = ket.b
        if not isinstance(b, Exact) or bra.b != b or not Form(form.radial()).is_polynomial:
            return [], form
        if any(term.masses or not isinstance(term.power, int) for term, _ in form.momentum()):
            return [], form
        parts = [Form.of(term, c) * whole_power(b, int(term.power - term.order)) for term, c in form.radial()]
        parts += [Form.of(term, c) * whole_power(b, int(-term.power)) for term, c in form.momentum()]
        return choose(sum(parts, Form()), bra._replace(b=mpq(1)), ket._replace(b=mpq(1))), Form()


class Scaled(_Rewritten):
    """It takes a constant with no exact form, such as 2^(1/3), out of the integral."""

    def __init__(self, factor: Factor, inner: Sequence[Method]) -> None:
        from lagexact.operators.analysis.values import factor_ball, require_finite

        super().__init__(inner)
        require_finite(factor)
        self.factor = Enclosure(lambda _: factor_ball(factor))

    @staticmethod
    def take(form: Form, bra: Channel, ket: Channel, choose: Chooser) -> TakenTerms:
        groups = form.by_inexact_factor()
        rest = groups.pop(RATIONAL, Form())
        if not groups:
            return [], form
        scaled = [Scaled(factor, choose(part, bra, ket)) for factor, part in groups.items()]
        return [*scaled, *choose(rest, bra, ket)], Form()

    def element(self, n_bra: int, n: int) -> Value:
        return self.factor * super().element(n_bra, n)

    def block(self, shape: MatrixShape) -> Block:
        return scaled(super().block(shape), self.factor)


class Mirrored(_Rewritten):
    """It turns a function of p between oscillator functions into the same function of r.

    An oscillator's S̃_n(p) is (−1)^n times the S_n(p) of the length 1/b.
    """

    @staticmethod
    def take(form: Form, bra: Channel, ket: Channel, choose: Chooser) -> TakenTerms:
        if not bra.q == ket.q == 2 or not any(form.momentum()):
            return [], form
        in_r = Form()
        for term, coefficient in form.momentum():
            product = Form.of(RadialTerm(term.power, factor=term.factor), coefficient)
            for mass, exponent in term.masses:
                product *= power(R * R + mass, exponent)
            in_r += product
        inverse_bra, inverse_ket = bra.with_inverse_length(), ket.with_inverse_length()
        return [Mirrored(choose(in_r, inverse_bra, inverse_ket))], Form(form.radial())

    def element(self, n_bra: int, n: int) -> Value:
        return super().element(n_bra, n) * (-1 if (n_bra + n) % 2 else 1)

    def block(self, shape: MatrixShape) -> Block:
        inner = super().block(shape)

        def balls(bits: int) -> Balls:
            from lagexact.numbers.balls import precision

            result = inner.balls(bits).copy()
            with precision(bits):
                result[::2, 1::2] *= -1
                result[1::2, ::2] *= -1
            return result

        return BlockOfEntries(
            shape, lambda n_bra, n: inner.entry(n_bra, n) * (-1 if (n_bra + n) % 2 else 1), balls, inner.band
        )

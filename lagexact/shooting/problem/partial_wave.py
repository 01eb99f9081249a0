"""The labels l and j of a solution, and the radial form that an operator has for them.

An optical potential becomes two forms: its real and its imaginary part.
"""

import warnings
from functools import reduce
from typing import NamedTuple

from lagexact import limits
from lagexact.bases.channel import Channel
from lagexact.errors import LagexactError
from lagexact.numbers.closed import HALF
from lagexact.numbers.exact import as_rational
from lagexact.numbers.rational import Number
from lagexact.operators.expand import resolved
from lagexact.operators.forms import functions
from lagexact.operators.forms.form import UNIT, Form
from lagexact.operators.setting import Setting
from lagexact.operators.tree import Atom, Call, Named, Power, Product, Sum, Tree
from lagexact.operators.writing import unparse
from lagexact.tensors.racah import AngularState
from lagexact.tensors.reduced import angular_state
from lagexact.tensors.scalar import scalar_form, warn_of_idle_j

ComplexForm = tuple[Form, Form]
"""The real and the imaginary part of an operator."""
_KNOWS_L = {"laplacian", "p", "T3", "Tp", "Tm", "grad", "L", "J"}
"""The names in an operator whose meaning depends on both l and the dimension."""


def _product(first: ComplexForm, second: ComplexForm) -> ComplexForm:
    (a, b), (c, d) = first, second
    return a * c - b * d, a * d + b * c


def _whole_power(base: ComplexForm, exponent: int) -> ComplexForm:
    limits.require(abs(exponent), limits.DERIVATIVE_ORDER, "the size of the power of a complex expression")
    if exponent < 0:
        scale = functions.power(base[0] * base[0] + base[1] * base[1], -1)
        base = base[0] * scale, -base[1] * scale
    return reduce(_product, [base] * abs(exponent), (UNIT, Form()))


class PartialWave(NamedTuple):
    """The l and the j that a user gave, as a `state`. The `channel` has the l that the dimension makes of it."""

    state: AngularState
    dimension: int
    channel: Channel

    def form(self, tree: Tree) -> Form:
        """The radial form of a real operator. One that acts on angles or spin must leave l and j as they are."""
        return scalar_form(tree, self.state, self.dimension, self.channel)

    def _parts(self, tree: Tree) -> ComplexForm:
        match tree:
            case _ if "i" not in tree.names:
                return self.form(tree), Form()
            case Atom():
                return Form(), UNIT
            case Named(_, definition):
                return self._parts(definition)
            case Sum(terms):
                real, imaginary = zip(*map(self._parts, terms))
                return sum(real, Form()), sum(imaginary, Form())
            case Product(factors):
                return reduce(_product, map(self._parts, factors))
            case Call("exp", (argument,)) | Power(Atom("e"), argument):
                if (parts := self._parts(argument)) == tuple(part.ordinary() for part in parts):
                    size = functions.apply("exp", parts[0])
                    return size * functions.apply("cos", parts[1]), size * functions.apply("sin", parts[1])
            case Power(base, exponent) if "i" not in exponent.names:
                number = self.form(exponent).as_exact()
                if number is not None and (q := as_rational(number)) is not None and q.denominator == 1:
                    return _whole_power(self._parts(base), int(q))
        raise LagexactError(
            f"lagexact cannot take i in {unparse(tree)}; only in sums, products, quotients, whole powers and exp"
        )

    def complex_form(self, tree: Tree) -> ComplexForm:
        """The real and the imaginary part of an operator that may hold i."""
        real, imaginary = self._parts(tree)
        return resolved(real), resolved(imaginary)

    def warn_of_idle_labels(self, tree: Tree, effect: str) -> None:
        """Warn of each label that the user gave, if the Hamiltonian has nothing that depends on it."""
        is_given = {"l": self.state.l != 0 and "l" not in tree.names, "the dimension": self.dimension != 3}
        given = [name for name in is_given if is_given[name]]
        if given and not tree.names & _KNOWS_L:
            message = f"{' and '.join(given)} {'have' if len(given) > 1 else 'has'} {effect}"
            warnings.warn(f"{message}, since d^2/dr^2 holds no centrifugal term; write laplacian for one", stacklevel=5)
        warn_of_idle_j(tree, self.state, stacklevel=5)


def partial_wave(l: Number, j: Number | None, dimension: int) -> PartialWave:
    """The labels that a user gave, checked."""
    state = angular_state(l, j)
    channel = Setting(dimension=dimension).ket(state.l)
    if channel.l < -HALF:
        raise LagexactError("l + (dimension - 3)/2 must be at least -1/2, where the wave function is 0 at r = 0")
    return PartialWave(state, int(dimension), channel)

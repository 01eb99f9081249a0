"""Reduced elements between angular states, by Racah's algebra, in Edmonds' convention.

Such an element is still an operator in r. So it is a normal form, which the radial methods then integrate.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from gmpy2 import mpq

from lagexact import limits
from lagexact.bases.channel import Channel
from lagexact.errors import LagexactError
from lagexact.numbers.exact import SQRT_PI, ZERO, Exact, inverse
from lagexact.numbers.rational import Rational
from lagexact.operators.expand import KetContext, form_in, resolved
from lagexact.operators.forms.form import INVERSE_R, UNIT, D, Form, R, momentum_as_radial
from lagexact.tensors.tensor import Adjoint, Coupled, Primitive, RadialFactor, Tensor, TensorSum
from lagexact.tensors.wigner import is_triangle, phase, six_j, three_j


class AngularState(NamedTuple):
    """The angular part of a state: its l, and 2j if it has spin."""

    l: Rational
    twice_j: int | None = None

    @property
    def j(self) -> mpq | None:
        return None if self.twice_j is None else mpq(self.twice_j, 2)

    @property
    def multiplicity(self) -> Rational:
        """The number of projections, 2j + 1 or 2l + 1."""
        return 2 * self.l + 1 if self.twice_j is None else self.twice_j + 1

    @property
    def twice(self) -> int:
        """Twice the total angular momentum, for a whole l."""
        return int(self.multiplicity) - 1


def _hat(state: AngularState) -> Exact:
    """The factor √(2j + 1), or √(2l + 1) for a state with no spin."""
    return Exact.sqrt(state.multiplicity)


def _vector_norm(twice: int) -> Exact:
    """The reduced element ⟨j‖J‖j⟩ = √(j (j + 1) (2j + 1)), from `twice` = 2j."""
    return Exact.sqrt(mpq(twice * (twice + 2) * (twice + 1), 4))


def racah_c(l_bra: int, k: int, l: int) -> Exact:
    """The reduced element ⟨l'‖C_k‖l⟩ = (−1)^l' √((2l' + 1)(2l + 1)) (l' k l; 0 0 0)."""
    return three_j(2 * l_bra, 2 * k, 2 * l, 0, 0, 0) * Exact.sqrt((2 * l_bra + 1) * (2 * l + 1)) * phase(2 * l_bra)


def _orbital(tensor: Primitive, l_bra: int, l: int) -> Form:
    """⟨l'‖tensor‖l⟩ for a built-in tensor that does not act on spin.

    On S, the gradient is ⟨l'‖C_1‖l⟩ times d/dr − (l + 1)/r for l' = l + 1, and times d/dr + l/r for l' = l − 1.
    """
    if tensor.name == "L":
        return Form.constant(_vector_norm(2 * l))
    angular = racah_c(l_bra, tensor.rank, l)
    if tensor.name == "grad":
        return (D + INVERSE_R * (-l - 1 if l_bra > l else l)) * angular
    if tensor.name == "Y":
        angular *= Exact.sqrt(2 * tensor.rank + 1) * inverse(2 * SQRT_PI)
    return (R if tensor.name == "rvec" else UNIT) * angular


def _primitive(tensor: Primitive, bra: AngularState, ket: AngularState) -> Form:
    """The reduced element of a built-in tensor. With spin, a 6j symbol picks the part of (l ½) j on which it acts."""
    l_bra, l, rank = int(bra.l), int(ket.l), 2 * tensor.rank
    if tensor.name == "J":
        return Form.constant(_vector_norm(ket.twice) if bra == ket else ZERO)
    if ket.twice_j is None:
        return _orbital(tensor, l_bra, l)
    hats = _hat(bra) * _hat(ket)
    if tensor.name == "s":
        weight = six_j(1, bra.twice, 2 * l, ket.twice, 1, 2) * phase(2 * l + bra.twice + 3)
        return Form.constant(hats * weight * _vector_norm(1))
    weight = six_j(2 * l_bra, bra.twice, 1, ket.twice, 2 * l, rank) * phase(2 * l_bra + 1 + ket.twice + rank)
    return _orbital(tensor, l_bra, l) * (hats * weight)


@lru_cache(16_384)
def harmonic_element(bra: AngularState, k: int, ket: AngularState) -> Exact:
    """The reduced element ⟨bra‖C_k‖ket⟩, between states with or without spin."""
    return _primitive(Primitive(k, frozenset([k % 2]), k, "C"), bra, ket).as_exact() or ZERO


def _allows(tensor: Tensor, bra: AngularState, ket: AngularState) -> bool:
    """Whether the selection rules on l, on parity and on the total angular momentum allow an element."""
    if not -tensor.reach <= bra.l - ket.l <= tensor.reach or (bra.l - ket.l) % 2 not in tensor.parities:
        return False
    return is_triangle(bra.twice, 2 * tensor.rank, ket.twice) if tensor.rank else bra.multiplicity == ket.multiplicity


def _neighbours(tensor: Tensor, state: AngularState) -> Iterator[AngularState]:
    """The states to which a tensor may lead from this one."""
    for l in range(max(0, int(state.l) - tensor.reach), int(state.l) + tensor.reach + 1):
        for twice_j in (None,) if state.twice_j is None else (2 * l - 1, 2 * l + 1):
            if twice_j != -1:
                yield AngularState(l, twice_j)


class Reducer:
    """It gives the reduced elements of tensors as radial forms, for the kets of one channel.

    Inside a product, `laplacian`, the generators and a function of p take the l of the state on which they act.
    """

    def __init__(self, channel: Channel, l: Rational, dimension: int = 3) -> None:
        self._context = KetContext(channel.basis, channel.l, channel.b, l, mpq(dimension - 1, 2))
        self._shift = channel.l - l
        self._known: dict[tuple[Tensor, AngularState, AngularState], Form] = {}

    def radial(self, tensor: RadialFactor, l: Rational) -> Form:
        """The form of a radial factor on the functions of one l."""
        form = form_in(tensor.tree, self._context._replace(l=l + self._shift))
        in_momentum = ((term._replace(acting_on=l), coefficient) for term, coefficient in form.momentum())
        return Form([*form.radial(), *in_momentum])

    def between(self, form: Form, bra: AngularState, ket: AngularState) -> Form:
        """Make a form ready to integrate between these states.

        Momentum space gives a function of p that acts on their own l. On another l, only p² = −laplacian has a value.
        """
        total = resolved(Form(form.radial()))
        for term, coefficient in form.momentum():
            if bra.l == term.acting_on == ket.l:
                total += Form.of(term._replace(acting_on=None), coefficient)
            elif term.power in (0, 2) and not term.masses and term.acting_on is not None:
                total += momentum_as_radial(term, coefficient, term.acting_on + self._shift)
            else:
                raise LagexactError(
                    f"this function of p acts on l = {term.acting_on}, between a bra with l = {bra.l} and a ket with "
                    f"l = {ket.l}; beside a tensor that changes l, lagexact can only take p^2"
                )
        return total

    def element(self, tensor: Tensor, bra: AngularState, ket: AngularState) -> Form:
        """⟨bra‖tensor‖ket⟩ as a form, which `between` must finish before it is integrated."""
        if not _allows(tensor, bra, ket):
            return Form()
        key = tensor, bra, ket
        if key not in self._known:
            limits.require(len(self._known), limits.ANGULAR_STEPS, "the number of steps in the angular algebra")
            self._known[key] = self._allowed(tensor, bra, ket)
        return self._known[key]

    def _coupled(self, tensor: Coupled, bra: AngularState, ket: AngularState) -> Form:
        """The reduced element of a coupled product, as a sum over the states j'' in between:

        ⟨j'‖[A ⊗ B]_k‖j⟩ = (−1)^(k + j' + j) √(2k + 1) Σ {k_A k_B k; j j' j''} ⟨j'‖A‖j''⟩ ⟨j''‖B‖j⟩.
        """
        a, b, total = tensor.first, tensor.second, Form()
        for middle in _neighbours(b, ket):
            if _allows(a, bra, middle) and _allows(b, middle, ket):
                weight = six_j(2 * a.rank, 2 * b.rank, 2 * tensor.rank, ket.twice, bra.twice, middle.twice)
                total += self.element(a, bra, middle) * self.element(b, middle, ket) * weight
        return total * (Exact.sqrt(2 * tensor.rank + 1) * phase(2 * tensor.rank + bra.twice + ket.twice))

    def _allowed(self, tensor: Tensor, bra: AngularState, ket: AngularState) -> Form:
        match tensor:
            case RadialFactor():
                return self.radial(tensor, ket.l) * _hat(ket)
            case TensorSum():
                return sum((self.element(term, bra, ket) for term in tensor.terms), Form())
            case Adjoint():
                return self.element(tensor.of, ket, bra).adjoint() * phase(bra.twice - ket.twice)
            case Coupled():
                return self._coupled(tensor, bra, ket)
        assert isinstance(tensor, Primitive)
        return _primitive(tensor, bra, ket)

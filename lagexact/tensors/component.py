"""An operator on ψ between states of one m, where each tensor stands for its q = 0 component.

So tensors of different ranks may be added, and multiplied: C(1)*C(1) is cos²θ.
"""

from functools import lru_cache

from lagexact import limits
from lagexact.bases.channel import Channel
from lagexact.errors import LagexactError
from lagexact.numbers.exact import Exact, inverse
from lagexact.operators.forms.form import UNIT, Form
from lagexact.operators.tree import Call, Named, Power, Product, Sum, Tree
from lagexact.operators.writing import unparse
from lagexact.tensors.racah import AngularState, Reducer
from lagexact.tensors.tensor import NoSingleRankError, count_of, tensor_of
from lagexact.tensors.wigner import clebsch_gordan_kernel

FormsByL = dict[int, Form]
"""What an operator makes of one Y_lm: the radial operator that leads to each l'."""


def _is_tensor_power(power: Power) -> bool:
    """Whether a power is a dot product, as L^2 and grad^2 are.

    A power of C or Y could be meant in two ways, and is refused.
    """
    try:
        rank = tensor_of(power.base).rank
    except NoSingleRankError:
        return False
    if rank and power.base.names & {"C", "Y"} and count_of(power.exponent, "the power of a tensor") > 1:
        raise LagexactError(
            f"{unparse(power)} is ambiguous: write a product A*A for the square of the q = 0 component, or dot(A, A)"
        )
    return rank > 0


class _ZeroComponents:
    """It applies operators to the Y_lm of one m, with each tensor as its q = 0 component."""

    def __init__(self, reducer: Reducer, m: int) -> None:
        self.reducer, self.m = reducer, m
        self._known: dict[tuple[Tree, int], FormsByL] = {}

    def _by_wigner_eckart(self, tree: Tree, l: int) -> FormsByL:
        """The column of one tensor of rank k, from ⟨l'm|T_0|lm⟩ = ⟨l m; k 0|l' m⟩ ⟨l'‖T‖l⟩/√(2l' + 1)."""
        tensor, twice_m = tensor_of(tree), 2 * self.m
        column = {}
        for l_bra in range(max(abs(self.m), l - tensor.reach), l + tensor.reach + 1):
            coupling = clebsch_gordan_kernel(2 * l, twice_m, 2 * tensor.rank, 0, 2 * l_bra, twice_m)
            reduced = self.reducer.element(tensor, AngularState(l_bra), AngularState(l))
            column[l_bra] = reduced * (coupling * inverse(Exact.sqrt(2 * l_bra + 1)))
        return column

    def _composed(self, factors: tuple[Tree, ...], l: int) -> FormsByL:
        """The column of a product. It goes through every l between the factors, whether that is a channel or not."""
        column = {l: UNIT}
        for factor in reversed(factors):
            steps = [(middle, form, self.column(factor, middle)) for middle, form in column.items()]
            column = _total([{l_bra: step * form for l_bra, step in found.items()} for _, form, found in steps])
        return column

    def _found(self, tree: Tree, l: int) -> FormsByL:
        """The column of one node, from those of its children."""
        match tree:
            case _ if not tree.is_angular:
                pass
            case Named(_, definition):
                return self.column(definition, l)
            case Sum(terms):
                return _total([self.column(term, l) for term in terms])
            case Product(factors):
                return self._composed(factors, l)
            case Power(base, exponent) if not _is_tensor_power(tree):
                return self._composed((base,) * count_of(exponent, "the power of a tensor", limits.DERIVATIVE_ORDER), l)
            case Call("adjoint", (argument,)):  # The operator reaches as far down as up.
                reach = max((abs(l_bra - l) for l_bra in self.column(argument, l)), default=0)
                near = range(max(abs(self.m), l - reach), l + reach + 1)
                return {l_bra: self.column(argument, l_bra).get(l, Form()).adjoint() for l_bra in near}
        return self._by_wigner_eckart(tree, l)

    def column(self, tree: Tree, l: int) -> FormsByL:
        """What the operator makes of one l. It has a key for every l' within reach, even where the form is 0."""
        if (tree, l) not in self._known:
            self._known[tree, l] = self._found(tree, l)
        return self._known[tree, l]


def _total(columns: list[FormsByL]) -> FormsByL:
    return {l: sum((column.get(l, Form()) for column in columns), Form()) for l in set[int]().union(*columns)}


@lru_cache(256)
def _components(channel: Channel, l: int, m: int) -> _ZeroComponents:
    return _ZeroComponents(Reducer(channel, l), m)


def labels_reached(tree: Tree, l: int, m: int, channel: Channel) -> set[int]:
    """The l' for which ⟨l' m| tree |l m⟩ is not 0."""
    return {l_bra for l_bra, form in _components(channel, l, m).column(tree, l).items() if form}


def component_form(tree: Tree, l_bra: int, l: int, m: int, channel: Channel) -> Form:
    """The radial operator ⟨l' m| tree |l m⟩, on the kets of `channel`."""
    if "s" in tree.names:
        raise LagexactError("channels (l, m) have no spin s; give a block matrix of radial operators instead")
    components = _components(channel, l, m)
    form = components.column(tree, l).get(l_bra, Form())
    return components.reducer.between(form, AngularState(l_bra), AngularState(l))

"""The radial form of an operator that leaves l and j as they are. A scalar such as dot(L, s) is a number there."""

import warnings
from contextlib import suppress
from functools import lru_cache

from lagexact.bases.channel import Channel
from lagexact.errors import LagexactError
from lagexact.numbers.exact import Exact, inverse
from lagexact.operators.expand import expand
from lagexact.operators.forms.form import Form
from lagexact.operators.tree import Tree
from lagexact.operators.writing import unparse
from lagexact.tensors.racah import AngularState, Reducer
from lagexact.tensors.tensor import NoSingleRankError, tensor_of

_RADIAL_DERIVATIVES = 1
"""With this as its dimension, a Reducer lets d/dr act on the radial function, as it does where there is no tensor."""


@lru_cache(256)
def scalar_form(tree: Tree, state: AngularState, dimension: int, channel: Channel) -> Form:
    """The radial form of an operator between two states that have this l and this j, on the kets of `channel`."""
    if not tree.is_angular:
        return expand(tree, channel, state.l)
    if "s" in tree.names and state.twice_j is None:
        raise LagexactError("the spin s needs a j, which is l + 1/2 or l - 1/2; give it with --j")
    if dimension != 3 or type(state.l) is not int:
        raise LagexactError("an operator that acts on angles or spin needs a whole l, and dimension 3")
    with suppress(NoSingleRankError):
        if not (tensor := tensor_of(tree)).rank and tensor.parities == {0}:
            reducer = Reducer(channel, state.l, _RADIAL_DERIVATIVES)
            reduced = reducer.between(reducer.element(tensor, state, state), state, state)
            return reduced * inverse(Exact.sqrt(state.multiplicity))
    raise LagexactError(
        f"{unparse(tree)} acts on angles and is no scalar, so it couples this partial wave to others; "
        "try spectrum, with a list of l and no j"
    )


def warn_of_idle_j(tree: Tree, state: AngularState, stacklevel: int) -> None:
    if state.twice_j is not None and not tree.names & {"s", "J"}:
        warnings.warn("j has no effect on the Hamiltonian, which holds no spin", stacklevel=stacklevel + 1)

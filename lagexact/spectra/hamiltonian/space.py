"""The channels of a radial problem, and an operator's blocks between two sets of them."""

from collections.abc import Sequence
from functools import partial
from itertools import product
from typing import NamedTuple

from lagexact import limits
from lagexact.bases.mesh import BasisSide, Mesh
from lagexact.errors import LagexactError
from lagexact.numbers.exact import Real, inverse, simplest
from lagexact.numbers.rational import Number, Rational, whole
from lagexact.operators.expand import expand
from lagexact.operators.grammar import split_blocks
from lagexact.operators.mesh_options import mesh_in, side_of, sized
from lagexact.operators.objects import tree_of
from lagexact.operators.setting import Lengths, is_list, length, listed, listed_labels
from lagexact.operators.tree import Tree
from lagexact.radial.problem import Problem, problem_between
from lagexact.tensors.component import component_form
from lagexact.tensors.racah import AngularState
from lagexact.tensors.reduced import angular_state
from lagexact.tensors.scalar import scalar_form

OperatorTrees = Tree | list[list[Tree]]
"""One operator, or a block matrix of radial ones."""
AngularMomenta = Number | Sequence[Number]
Sizes = int | str | Sequence[int]


def sizes_for(size: Sizes, count: int, limit: int) -> list[int]:
    """The size of each of `count` channels, from the one size or the list that a user gave."""
    given = listed(size)
    if given is not None and len(given) != count:
        raise LagexactError(f"give one size, or one for each of the {count} values of l; not {len(given)}")
    return [whole(item, "the size", 1, limit) for item in given or [size] * count]


def trees_of(operator: object) -> OperatorTrees:
    """The tree of a user's operator, or the trees of a block matrix."""
    rows = split_blocks(operator) if isinstance(operator, str) else listed(operator)
    if rows is None:
        return tree_of(operator)
    blocks = [None if isinstance(row, str) else listed(row) for row in rows]
    if not blocks or not all(blocks):
        raise LagexactError("a block matrix must be a list of rows of operators, as [[A, B], [C, D]]")
    return [[tree_of(item) for item in row or ()] for row in blocks]


class ChannelSpace(NamedTuple):
    """The channels of a radial problem, each with its l, its size and its length.

    With an `m`, the channels are the Y_lm, and operators act on the whole wave function. Without one, they act on the
    radial functions. A single channel may have a `j` instead, which gives dot(L, s) its value.
    """

    ls: Sequence[Rational]
    sizes: Sequence[int]
    lengths: Sequence[Real]
    basis: str
    dimension: int
    m: int | None
    j: str | None = None

    @property
    def state(self) -> AngularState:
        """The l and the j of the first channel."""
        return angular_state(self.ls[0], self.j)

    @property
    def mesh(self) -> Mesh | None:
        """The mesh of all channels, without its size, or None in any other basis."""
        mesh = mesh_in(self.basis)
        return mesh and mesh._replace(size=None)

    def with_first_length(self, first: Real) -> "ChannelSpace":
        """The space in which the first channel has this length, and the others keep their ratios to it."""
        return self._replace(lengths=[simplest(b * inverse(self.lengths[0]) * first) for b in self.lengths])

    def side(self, i: int) -> BasisSide:
        """The functions of one channel. One with no functions, as in a smaller basis, stands as a mesh of one."""
        basis = self.basis if self.mesh is None else sized(str(self.mesh), max(self.sizes[i], 1))
        return side_of(basis, self.ls[i], self.lengths[i], self.dimension)


def _require_spherical(space: ChannelSpace, m: int) -> None:
    """Refuse channels that are not distinct Y_lm of this m."""
    if space.dimension != 3 or not all(isinstance(l, int) for l in space.ls):
        raise LagexactError("channels (l, m) need whole l and dimension 3; otherwise give a block matrix")
    if min(space.ls) < abs(m):
        raise LagexactError(f"m = {m} does not fit l = {min(space.ls)}: |m| must not exceed l")
    if len(set(space.ls)) < len(space.ls):
        raise LagexactError("an l stands twice; two channels of one l need a block matrix")


def space_of(
    l: AngularMomenta, size: Sizes, b: Lengths, basis: str, dimension: int, m: int | None, j: Number | None = None
) -> ChannelSpace:
    """The channels that a user gave, checked.

    A list of lengths has one for each channel, or else for each l from 0 on.
    """
    ls, lengths = listed_labels(l), listed(b)
    each = lengths if is_list(l) and lengths and len(lengths) == len(ls) else [b] * len(ls)
    counts = sizes_for(size, len(ls), limits.SPECTRUM_SIZE)
    space = ChannelSpace(ls, counts, list(map(length, each, ls)), basis, dimension, m)
    limits.require(sum(space.sizes), limits.COUPLED_STATES, "the number of states")
    if (mesh := mesh_in(basis)) and mesh.size and set(space.sizes) != {mesh.size}:
        raise LagexactError(
            f"the mesh has size={mesh.size}, and the basis another size; give only the size of the basis"
        )
    if j is not None:
        if m is not None or len(ls) > 1:
            raise LagexactError("j goes with one l and no m; for coupled channels with spin, give a block matrix")
        space = space._replace(j=f"{angular_state(ls[0], j).twice_j}/2")
    if m is not None:
        _require_spherical(space, m)
    if mesh:
        return space._replace(basis=str(space.mesh))
    return space


def _radial_grid(operator: OperatorTrees, bra: ChannelSpace, ket: ChannelSpace) -> dict[tuple[int, int], Tree]:
    """The radial operator of each block. One operator alone acts within each channel."""
    rows, columns = len(bra.ls), len(ket.ls)
    if isinstance(operator, list):
        if [len(row) for row in operator] != [columns] * rows:
            raise LagexactError(f"the block matrix must be {rows} by {columns}, with one l for each row and column")
        return {(i, j): tree for i, row in enumerate(operator) for j, tree in enumerate(row)}
    if rows * columns > 1 and list(bra.ls) != list(ket.ls):
        raise LagexactError("between different sets of channels, give a block matrix of radial operators")
    return {(i, i): operator for i in range(rows)}


def problems(operator: OperatorTrees, bra: ChannelSpace, ket: ChannelSpace) -> dict[tuple[int, int], Problem]:
    """The radial problem of each block of an operator that is not 0."""
    ms = {space.m for space in (bra, ket) if space.m is not None}
    if len(ms) > 1:
        raise LagexactError("the two levels must have the same m, since a tensor stands for its q = 0 component")
    if (bra.j or ket.j) and not isinstance(operator, list) and (ms or operator.is_angular):
        if ms or len(bra.ls) * len(ket.ls) > 1 or bra.state != ket.state:
            raise LagexactError("between a level with a j and one with another l or j, only a radial operator acts")
        forms = {(0, 0): partial(scalar_form, operator, ket.state, ket.dimension)}
    elif ms and not isinstance(operator, list):
        for space in (bra, ket):
            _require_spherical(space, max(ms))
        pairs = product(enumerate(bra.ls), enumerate(ket.ls))
        forms = {(i, j): partial(component_form, operator, int(l_bra), int(l), max(ms)) for (i, l_bra), (j, l) in pairs}
    else:
        grid = _radial_grid(operator, bra, ket)
        forms = {(i, j): partial(expand, tree, l_ket=ket.ls[j]) for (i, j), tree in grid.items()}
    bras, kets = ([space.side(i) for i in range(len(space.ls))] for space in (bra, ket))
    acting = {(i, j): form for (i, j), form in forms.items() if form(kets[j].channel.at(0))}
    return {(i, j): problem_between(form, bras[i], kets[j]) for (i, j), form in acting.items()}

"""Compute and write a one-body matrix element (OBME) file of version 2."""

from collections.abc import Callable, Iterator

from lagexact.errors import DivergentError, LagexactError
from lagexact.files.disk import PathLike, atomic
from lagexact.files.orbitals import Orbital, Subspace, sectors, subspaces
from lagexact.numbers.enclosure import Value
from lagexact.operators.setting import Setting
from lagexact.operators.tree import Tree
from lagexact.operators.writing import unparse
from lagexact.tensors.racah import AngularState
from lagexact.tensors.reduced import element_problem
from lagexact.tensors.tensor import tensor_of


def number_text(value: Value, digits: int) -> str:
    """A value in a column of fixed width, as the shell model's own writers use."""
    text = value.decimal(digits, scientific=True)
    return (f"{0:.{digits - 1}e}" if text[0] == "0" else text).rjust(digits + 7)


def block_text(rows: list[list[Value]], digits: int) -> str:
    """The rows of one block."""
    return "".join(" ".join(number_text(value, digits) for value in row) + "\n" for row in rows)


def obme_text(
    spaces: list[Subspace], radial: bool, rank: int, parity: int, block: Callable[[Subspace, Subspace], str], title: str
) -> Iterator[str]:
    """The text of a whole file, piece by piece. `block` gives the text between a bra's and a ket's subspace.

    `radial` says that the elements are bare radial integrals, and not reduced elements of this `rank` and `parity`.
    """
    orbitals = [orbital for space in spaces for orbital in space.orbitals]
    yield f"# One-body matrix elements from lagexact, format version 2\n# {title}\n"
    yield "# After the version come two lines:\n#   type J0 g0 Tz0\n#   the numbers of bra and of ket orbitals\n"
    yield f"2\n {'R' if radial else 'S'} {rank} {parity} 0\n{len(orbitals)} {len(orbitals)}\n\n"
    listing = "".join(
        f"{index:4d} {o.n:3d} {o.l:3d} {o.twice_j:3d} {o.twice_tz:3d} {o.weight:12.8f}\n"
        for index, o in enumerate(orbitals, 1)
    )
    yield f"# bra space orbitals\n{listing}\n# ket space orbitals\n{listing}\n"
    for pair in sectors(spaces, spaces, rank, parity, 0):
        for side, space in zip(("bra", "ket"), pair):
            yield f"# {side} subspace labels: l = {space.l} 2j = {space.twice_j} 2Tz = {space.twice_tz}\n"
        yield block(*pair) + "\n"


def write_obme(
    tree: Tree, orbitals: list[Orbital], setting: Setting, radial: tuple[int, int] | None, digits: int, path: PathLike
) -> None:
    """Write a one-body file of an operator between these orbitals.

    It holds reduced elements in Rose's convention. With `radial` = (rank, parity), it holds bare radial integrals
    instead.
    """
    tensor = tensor_of(tree)
    if not radial and len(tensor.parities) > 1:
        raise LagexactError("a one-body file needs an operator of one parity, and this one has terms of both")
    if not radial and setting.dimension != 3 and tree.is_angular:
        raise LagexactError("an operator with an angular part needs dimension 3")
    known: dict[object, str] = {}

    def block(bra: Subspace, ket: Subspace) -> str:
        if radial or setting.dimension != 3:
            states = AngularState(bra.l), AngularState(ket.l)
        else:
            states = AngularState(bra.l, bra.twice_j), AngularState(ket.l, ket.twice_j)
        problem = element_problem(tree, setting, *states, None if radial else "rose")
        bra_indices, ket_indices = (tuple(orbital.n for orbital in space.orbitals) for space in (bra, ket))
        # Both species, and often both j, share a block.
        key = problem.form(problem.ket), bra.l, ket.l, bra_indices, ket_indices
        if key not in known:
            try:
                bra_of_each = [n_bra for n_bra in bra_indices for _ in ket_indices]
                values = problem.elements(bra_of_each, ket_indices * len(bra_indices))
            except DivergentError as error:
                labels = f"l' = {bra.l}, j' = {bra.twice_j}/2; l = {ket.l}, j = {ket.twice_j}/2"
                raise DivergentError(f"the block ({labels}) cannot be written: {error}") from None
            rows = [values[i : i + len(ket_indices)] for i in range(0, len(values), len(ket_indices))]
            known[key] = block_text(rows, digits)
        return known[key]

    rank, parity = radial or (tensor.rank, min(tensor.parities))
    options = "".join(f", {name} = {value}" for name, value in setting._asdict().items() if value is not None)
    title = " ".join(f"{unparse(tree)}{options}".split())
    with atomic(path) as file:
        file.writelines(obme_text(subspaces(orbitals), bool(radial), rank, parity, block, title))

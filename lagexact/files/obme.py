"""Write a one-body matrix element (OBME) file of version 2."""

from collections.abc import Callable, Iterator

from lagexact.files.orbitals import Subspace, sectors
from lagexact.numbers.enclosure import Value


def block_text(rows: list[list[Value]], digits: int) -> str:
    """The rows of one block, in the columns of fixed width that the format's own writer uses."""
    zero = f"{0:.{digits - 1}e}"

    def cell(value: Value) -> str:
        text = value.decimal(digits, scientific=True)
        return (zero if text[0] == "0" else text).rjust(digits + 7)

    return "".join(" ".join(map(cell, row)) + "\n" for row in rows)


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

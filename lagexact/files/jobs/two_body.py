"""Compute a whole file of two-body elements in blocks, which may run in parallel and survive an interruption."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from functools import lru_cache, partial
from typing import NamedTuple

from gmpy2 import mpq

from lagexact import limits
from lagexact.errors import DivergentError, LagexactError
from lagexact.files.disk import PathLike, atomic, require_suffix
from lagexact.files.h2 import NEWER, SPECIES_ORDER, symmetry_of
from lagexact.files.jobs.obme import number_text
from lagexact.files.jobs.runner import BLOCK_ENTRIES, BlockStore, require_disk, run_blocks
from lagexact.files.orbitals import Orbital, oscillator_orbitals, read_orbitals
from lagexact.files.pair_formats import FORMATS, PairFormat, PairSpace
from lagexact.files.pairs import SPECIES, PairSector, species_in
from lagexact.numbers.enclosure import Value
from lagexact.numbers.exact import ZERO, Exact
from lagexact.numbers.rational import brief, digit_count, whole
from lagexact.operators.objects import OperatorLike, two_body_tree
from lagexact.operators.setting import Lengths, length
from lagexact.operators.writing import unparse
from lagexact.twobody.pair_elements import PairConventions, PairElements, pair_elements
from lagexact.twobody.pairs import PairState, checked_l, checked_scheme, require_low_n
from lagexact.version import __version__

SectorRows = tuple[int, range]
"""The number of a sector, and some of its rows."""
_BYTES_OF_LABELS = 70


class _PairFile(NamedTuple):
    """All that a worker needs to know of a file. `b` is text, and the `suffix` names the format."""

    operator: str
    b: str
    basis: str
    space: PairSpace
    conventions: PairConventions
    suffix: str
    h2_version: int
    digits: int

    @property
    def elements(self) -> PairElements:
        return pair_elements(self.operator, self.b, self.basis)

    def conventions_of(self, sector: PairSector) -> PairConventions:
        return self.conventions._replace(symmetry=symmetry_of(sector.species, self.conventions.symmetry))

    def is_wanted(self, sector: PairSector) -> bool:
        """Whether the operator acts on the species of a sector."""
        return sector.species is None or sector.species in self.space.species


@lru_cache(2)
def _layout(file: _PairFile) -> PairFormat:
    return FORMATS[file.suffix](file.elements.operator, file.space, file.conventions, file.h2_version)


def _element(elements: PairElements, bra: PairState, ket: PairState, conventions: PairConventions) -> Value:
    try:
        return elements.element(bra, ket, conventions)
    except DivergentError as error:
        raise DivergentError(f"the element between {bra} and {ket} cannot be written: {error}") from None


class _LostTriangleError(LagexactError):
    """The triangle that a format leaves out does not follow from the one that it holds."""


def _mirrored(elements: PairElements, bra: PairState, ket: PairState, conventions: PairConventions) -> Value:
    """The element as it would follow from the other triangle, if the operator were Hermitian.

    That is (−1)^(J' − J) ⟨J‖T‖J'⟩ in Edmonds' convention, and √((2J + 1)/(2J' + 1)) times as much in Rose's.
    """
    total_bra, total = bra.total or 0, ket.total or 0
    value = _element(elements, ket, bra, conventions) * (-1 if (total_bra - total) % 2 else 1)
    return value * Exact.sqrt(mpq(2 * total + 1, 2 * total_bra + 1)) if conventions.convention == "rose" else value


@lru_cache(2)
def _mirror_sign(file: _PairFile) -> int | None:
    """The sign by which each element must follow from the other triangle, or None if that needs no test.

    A scalar must be Hermitian. A tensor may also be anti-Hermitian, as grad1 is, and its first element shows which.
    """
    layout, elements = _layout(file), file.elements
    if not (layout.has_one_triangle and layout.operator.products):
        return None
    if not layout.operator.rank:
        return 1
    for sector in filter(file.is_wanted, layout.sectors):
        for bra, ket in sector.places():
            arguments = elements, bra.state, ket.state, file.conventions_of(sector)
            if not (kept := _element(*arguments).decimal(1, scientific=True)).startswith("0"):
                return 1 if kept.startswith("-") == _mirrored(*arguments).decimal(1).startswith("-") else -1
    return 1


def _block(file: _PairFile, task: Sequence[SectorRows]) -> str:
    """The rows of the file that one task covers, as text."""
    layout, elements, mirror_sign, lines = _layout(file), file.elements, _mirror_sign(file), []
    for number, rows in task:
        sector = layout.sectors[number]
        conventions, is_wanted = file.conventions_of(sector), file.is_wanted(sector)
        for bra, ket in sector.places(rows):
            arguments = elements, bra.state, ket.state, conventions
            text = number_text(_element(*arguments) if is_wanted else ZERO, file.digits)
            if is_wanted and mirror_sign and number_text(_mirrored(*arguments) * mirror_sign, file.digits) != text:
                raise _LostTriangleError(
                    f"the operator is not Hermitian between {bra.state} and {ket.state}, and {layout.name} holds only "
                    "one triangle of its matrix; write a .txt file, which has both"
                )
            lines.append(f"{layout.labels(sector.species, bra, ket)} {text}\n")
    return "".join(lines)


def _tasks(sectors: Sequence[PairSector]) -> Iterator[list[SectorRows]]:
    """Cut the file into blocks of about BLOCK_ENTRIES elements."""
    task, count = list[SectorRows](), 0
    for number, sector in enumerate(sectors):
        start = 0
        for stop in range(1, len(sector.bras) + 1):
            count += len(sector.kets) - (stop - 1 if sector.is_triangle else 0)
            if count >= BLOCK_ENTRIES:
                yield [*task, (number, range(start, stop))]
                task, count, start = [], 0, stop
        task.append((number, range(start, len(sector.bras))))
    if count:
        yield task


def _settled(kind: type[PairFormat], given: Mapping[str, str | None]) -> dict[str, str]:
    """The options that the user gave, with those that the format settles."""
    for name, value in kind.fixed.items():
        if given[name] not in (None, value):
            raise LagexactError(f"{kind.name} has the {name} {value}, not {brief(given[name])}; a .txt file takes any")
    return {name: value for name, value in given.items() if value is not None} | dict(kind.fixed)


def _space(nmax: int | None, path: PathLike | None, scheme: str, species: object) -> PairSpace:
    if nmax is None and path is None:
        raise LagexactError("a two-body file needs nmax, or a file of orbitals")
    highest = None if nmax is None else whole(nmax, "nmax", 0, limits.NMAX if path else limits.PAIR_NMAX)
    orbitals = oscillator_orbitals(highest or 0) if path is None else read_orbitals(path)
    require_low_n(max(orbital.n for orbital in orbitals))
    checked_l(max(orbital.l for orbital in orbitals))
    weight = 2 * max(orbital.weight for orbital in orbitals) if highest is None else highest
    return PairSpace(
        tuple(orbitals), weight, checked_scheme(scheme), SPECIES if species is None else species_in(species)
    )


def _lengths_text(b: Lengths, orbitals: Sequence[Orbital]) -> str:
    """The lengths as --b takes them. An l that no orbital has gets the length 1."""
    by_l = {orbital.l: str(length(b, orbital.l)) for orbital in orbitals}
    texts = [by_l.get(l, "1") for l in range(max(by_l) + 1)]
    return ",".join(texts) if len(set(by_l.values())) > 1 else by_l[max(by_l)]


def write_two_body(
    path: PathLike,
    operator: OperatorLike,
    nmax: int | None = None,
    *,
    orbitals: PathLike | None = None,
    scheme: str | None = None,
    symmetry: str | None = None,
    convention: str | None = None,
    spin_order: str = "ls",
    species: str | Sequence[str] | None = None,
    h2_version: int | None = None,
    b: Lengths = 1,
    basis: str = "laguerre",
    digits: int | None = None,
    jobs: int = 1,
    executor: Executor | None = None,
) -> int:
    """Write the elements of a two-body operator to a file, between all pairs with 2n + l + 2n' + l' ≤ `nmax`.

    Finished blocks wait in a folder whose name is `path` with ".parts" added. So the same call resumes a file that was
    interrupted.

    Parameters
    ----------
    path : str or path
        A name that ends in .dat for the h2 format, in .snt, or in .txt for a plain list. docs/two-body.md has them.
    operator : str
        The operator, as for `two_body`.
    nmax : int, optional
        The highest weight of a pair. It may be left out if `orbitals` are given, and then every pair is taken.
    orbitals : str or path, optional
        An orbital file of the shell-model tools, whose weights take the place of 2n + l.
    scheme : {"jj", "ls", "m", "ml"}, optional
        The states of a list: coupled with or without spin, or with an m, with or without spin. It is "jj" unless set.
    symmetry, convention, spin_order : str, optional
        The same as for `two_body`. The h2 and .snt formats have antisymmetric states, and h2 has Rose's convention.
    species : str or list, optional
        Some of "pp", "nn" and "pn". The others get zeros in an h2 file, and no rows in a .snt file.
    h2_version : {15099, 15200}, optional
        The version of an h2 file, which is 15200 unless set.
    b, basis : optional
        The lengths and the basis, as for `two_body`.
    digits : int, optional
        The number of significant digits. Unless set, it is 9 for h2, 16 for .snt, and 30 for a list.
    jobs, executor : optional
        The processes, or the executor, that compute the blocks, as for `write_slater_table`.

    Returns
    -------
    int
        The number of elements that were written.

    Raises
    ------
    DivergentError
        If the integral of some element diverges.
    LimitError
        If the file is past a limit, or does not fit on the disk.
    LagexactError
        If an argument is not valid, or the file cannot be written. Only a list takes an operator that is not Hermitian.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_two_body(f"{folder}/coulomb.dat", "1/r12", nmax=2)
    174
    """
    kind = FORMATS[suffix := require_suffix(path, tuple(FORMATS))]
    options = _settled(kind, {"scheme": scheme, "symmetry": symmetry, "convention": convention})
    if species is not None and suffix == ".txt":
        raise LagexactError("a list has no species; they belong to .dat and .snt files")
    if h2_version is not None and (suffix != ".dat" or h2_version not in SPECIES_ORDER):
        raise LagexactError("the h2 version must be 15099 or 15200, and belongs to a .dat file")
    space = _space(nmax, orbitals, options.pop("scheme", "jj"), species)
    conventions = PairConventions(**options, spin_order=spin_order)
    conventions.require_valid(space.scheme)
    digits = digit_count(kind.usual_digits if digits is None else digits, 1000)
    text, lengths = unparse(two_body_tree(operator)), _lengths_text(b, space.orbitals)
    file = _PairFile(text, lengths, basis, space, conventions, suffix, h2_version or NEWER, digits)
    file.elements.require_suited(space.scheme)
    layout, jobs = _layout(file), whole(jobs, "the number of jobs", 1, limits.JOBS)
    if not (count := layout.count):
        raise LagexactError("the selection rules of this operator allow no element between these states")
    limits.require(count, limits.PAIR_ELEMENTS, "the number of elements in the file")
    require_disk(path, count * (_BYTES_OF_LABELS + digits), f"a file of {count:,} elements")
    tasks, store = list(_tasks(layout.sectors)), BlockStore(path, repr((__version__, file)))
    try:
        run_blocks(partial(_block, file), tasks, store, executor, min(jobs, len(tasks)))
    except (DivergentError, _LostTriangleError):
        store.remove()
        raise
    with atomic(path) as output:
        output.write(layout.head({"operator": text, "basis": basis, "b": lengths, **conventions._asdict()}))
        output.writelines(store.texts(len(tasks)))
    store.remove()
    return count

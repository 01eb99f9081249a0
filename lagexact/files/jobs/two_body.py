"""Compute a whole file of two-body elements in blocks, which may run in parallel and survive an interruption."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from functools import lru_cache, partial
from itertools import product
from typing import NamedTuple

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
from lagexact.numbers.exact import ZERO
from lagexact.numbers.rational import brief, digit_count, whole
from lagexact.operators.objects import OperatorLike, two_body_tree
from lagexact.operators.setting import Lengths, length
from lagexact.operators.writing import unparse
from lagexact.twobody.pair_elements import PairConventions, PairElements, pair_elements
from lagexact.twobody.pairs import PairState
from lagexact.twobody.words import SCHEMES
from lagexact.version import __version__

SectorRows = tuple[int, range]
"""The number of a sector, and some of its rows."""
_BYTES_OF_LABELS = 70
_MIRRORED_STATES = 4
"""So many of the first states in each sector are tried, to see whether the other triangle follows from them."""
_SAME = 1e-12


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


@lru_cache(2)
def _layout(file: _PairFile) -> PairFormat:
    return FORMATS[file.suffix](file.elements.operator, file.space, file.conventions, file.h2_version)


def _element(elements: PairElements, bra: PairState, ket: PairState, conventions: PairConventions) -> Value:
    try:
        return elements.element(bra, ket, conventions)
    except DivergentError as error:
        raise DivergentError(f"the element between {bra} and {ket} cannot be written: {error}") from None


def _block(file: _PairFile, task: Sequence[SectorRows]) -> str:
    """The rows of the file that one task covers, as text."""
    layout, elements, lines = _layout(file), file.elements, []
    for number, rows in task:
        sector = layout.sectors[number]
        conventions, is_wanted = file.conventions_of(sector), sector.species in (None, *file.space.species)
        for row in rows:
            bra = sector.bras[row]
            for ket in sector.kets_of(row):
                value = _element(elements, bra.state, ket.state, conventions) if is_wanted else ZERO
                lines.append(f"{layout.labels(sector.species, bra, ket)} {number_text(value, file.digits)}\n")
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


def _warn_of_a_lost_triangle(file: _PairFile, layout: PairFormat) -> None:
    """Warn if the first elements show that the triangle which the format leaves out does not follow from the other."""
    elements = file.elements
    for sector in layout.sectors if layout.has_one_triangle and layout.operator.products else ():
        conventions = file.conventions_of(sector)._replace(convention="edmonds")
        for bra, ket in product(sector.bras[:_MIRRORED_STATES], sector.kets[:_MIRRORED_STATES]):
            pairs = (bra.state, ket.state), (ket.state, bra.state)
            kept, lost = (float(_element(elements, *pair, conventions)) for pair in pairs)
            kept, lost = (abs(kept), abs(lost)) if layout.operator.rank else (kept, lost)
            if not math.isclose(kept, lost, rel_tol=_SAME):
                message = f"the operator is not Hermitian, and {layout.name} holds one triangle; a .txt file has both"
                warnings.warn(message, stacklevel=3)
                return


def _settled(kind: type[PairFormat], given: Mapping[str, str | None]) -> dict[str, str]:
    """The options that the user gave, with those that the format settles."""
    for name, value in kind.fixed.items():
        if given[name] not in (None, value):
            raise LagexactError(f"{kind.name} has the {name} {value}, not {brief(given[name])}; a .txt file takes any")
    return {name: value for name, value in given.items() if value is not None} | dict(kind.fixed)


def _space(nmax: int | None, path: PathLike | None, scheme: str, species: object) -> PairSpace:
    if nmax is None and path is None:
        raise LagexactError("a two-body file needs nmax, or a file of orbitals")
    if scheme not in SCHEMES:
        raise LagexactError(f"the scheme must be one of {', '.join(SCHEMES)}; not {brief(scheme)}")
    highest = None if nmax is None else whole(nmax, "nmax", 0, limits.NMAX if path else limits.PAIR_NMAX)
    orbitals = oscillator_orbitals(highest or 0) if path is None else read_orbitals(path)
    limits.require(max(orbital.n for orbital in orbitals), limits.SLATER_N, "in a two-body element, n")
    limits.require(max(orbital.l for orbital in orbitals), limits.PAIR_L, "in a two-body element, l")
    weight = 2 * max(orbital.weight for orbital in orbitals) if highest is None else highest
    return PairSpace(tuple(orbitals), weight, scheme, SPECIES if species is None else species_in(species))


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
        A name that ends in .dat for the h2 format, in .snt, or in .txt for a plain list. docs/formats.md has them.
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
        If an argument is not valid, or the file cannot be written.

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
    _warn_of_a_lost_triangle(file, layout)
    tasks, store = list(_tasks(layout.sectors)), BlockStore(path, repr((__version__, file)))
    try:
        run_blocks(partial(_block, file), tasks, store, executor, min(jobs, len(tasks)))
    except DivergentError:
        store.remove()
        raise
    with atomic(path) as output:
        output.write(layout.head({"operator": text, "basis": basis, "b": lengths, **conventions._asdict()}))
        output.writelines(store.texts(len(tasks)))
    store.remove()
    return count

"""Orbitals of the shell-model tools of nd-nuclear-theory/shell, their subspaces, and their orbital files."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from lagexact import limits
from lagexact.errors import LagexactError
from lagexact.files.disk import PathLike, decode, read_bytes
from lagexact.files.lines import Line, content_lines, integers

_SPECIES = {"15099": {"1": 1, "2": -1}, "15200": {"1": 1, "-1": -1}, "either": {"1": 1, "2": -1, "-1": -1}}
"""For each version of the format, the 2 Tz that each code of a species stands for. A proton has 1."""


class Orbital(NamedTuple):
    """One orbital of the shell model. Its `weight`, such as 2n + l, is what a basis is cut by."""

    n: int
    l: int
    twice_j: int
    twice_tz: int
    weight: float


class Subspace(NamedTuple):
    """The orbitals that share l, j and the species, and differ only in n."""

    l: int
    twice_j: int
    twice_tz: int
    orbitals: list[Orbital]


def parse_orbitals(lines: Sequence[Line], count: int, version: str = "either", indexed: bool = True) -> list[Orbital]:
    """The orbitals in the first `count` lines. If they are `indexed`, each line starts with its own number."""
    if not 0 < count <= len(lines):
        raise LagexactError(f"the header promises {count} orbitals, but {len(lines)} lines follow")
    meaning, orbitals = f"an orbital, as '{'index ' * indexed}n l 2j species weight'", {}
    for number, fields in lines[:count]:
        try:
            weight = float(fields[-1].lower().replace("d", "e"))
            *_, n, l, twice_j, species = integers((number, fields[:-1]), 4 + indexed, meaning)
        except ValueError:
            raise LagexactError(f"line {number} should be {meaning}, but it is '{' '.join(fields)[:60]}'") from None
        if min(n, l, twice_j) < 0 or not math.isfinite(weight):
            raise LagexactError(f"line {number}: n, l and 2j must not be negative, and the weight must be finite")
        if abs(twice_j - 2 * l) != 1:
            raise LagexactError(f"line {number}: 2j = {twice_j} does not fit l = {l}")
        if str(species) not in _SPECIES[version]:
            raise LagexactError(f"line {number}: the species must be {' or '.join(_SPECIES[version])}, not {species}")
        limits.require(n, limits.N, f"line {number}: n")
        orbital = Orbital(n, l, twice_j, _SPECIES[version][str(species)], weight)
        labels = n, l, twice_j, orbital.twice_tz
        if labels in orbitals:
            raise LagexactError(f"line {number} repeats an orbital")
        orbitals[labels] = orbital
    return list(orbitals.values())


def read_orbitals(path: PathLike) -> list[Orbital]:
    """The orbitals of an orbital file."""
    data = read_bytes(path)
    try:
        lines = content_lines(decode(data))
        if len(lines) < 2:
            raise LagexactError("it needs a version, the numbers of proton and neutron orbitals, and the orbitals")
        version = " ".join(lines[0][1])
        if version not in ("15099", "15200"):
            raise LagexactError(f"line {lines[0][0]}: the version must be 15099 or 15200, not '{version[:40]}'")
        protons, neutrons = integers(lines[1], 2, "the numbers of proton and of neutron orbitals")
        orbitals = parse_orbitals(lines[2:], protons + neutrons, version)
        if len(lines) - 2 > len(orbitals):
            raise LagexactError(f"the header promises {len(orbitals)} orbitals, but {len(lines) - 2} lines follow")
        if (found := sum(orbital.twice_tz > 0 for orbital in orbitals)) != protons:
            raise LagexactError(f"the header promises {protons} proton orbitals, but there are {found}")
    except LagexactError as error:
        raise type(error)(f"{path} is not a valid orbital file: {error}") from None
    return orbitals


def oscillator_orbitals(nmax: int) -> list[Orbital]:
    """All orbitals with 2n + l ≤ nmax, for protons and then neutrons."""
    labels = [((shell - l) // 2, l, shell) for shell in range(nmax + 1) for l in range(shell % 2, shell + 1, 2)]
    with_j = [(n, l, twice_j, shell) for n, l, shell in labels for twice_j in (2 * l - 1, 2 * l + 1) if twice_j > 0]
    return [Orbital(n, l, twice_j, twice_tz, shell) for twice_tz in (1, -1) for n, l, twice_j, shell in with_j]


def subspaces(orbitals: Sequence[Orbital]) -> list[Subspace]:
    """The subspaces of some orbitals: protons before neutrons, and then by l and j.

    Orbitals keep their order inside each.
    """
    groups: dict[tuple[int, int, int], list[Orbital]] = {}
    for orbital in orbitals:
        groups.setdefault((-orbital.twice_tz, orbital.l, orbital.twice_j), []).append(orbital)
    return [Subspace(l, twice_j, -minus_tz, group) for (minus_tz, l, twice_j), group in sorted(groups.items())]


def sectors(
    bras: list[Subspace], kets: list[Subspace], rank: int, parity: int, tz: int
) -> Iterator[tuple[Subspace, Subspace]]:
    """The pairs of subspaces that have a block, in file order."""
    for bra in bras:
        for ket in kets:
            triangle = abs(bra.twice_j - ket.twice_j) <= 2 * rank <= bra.twice_j + ket.twice_j
            if triangle and (bra.l + ket.l + parity) % 2 == 0 and bra.twice_tz - ket.twice_tz == 2 * tz:
                yield bra, ket

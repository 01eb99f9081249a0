"""Read two-body elements from an h2 text file of version 15099 or 15200."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lagexact.errors import LagexactError
from lagexact.files.data import Dataset
from lagexact.files.h2 import OLDER, PROTON, SPECIES_ORDER, H2Head
from lagexact.files.lines import Line, content_lines, integers
from lagexact.files.orbitals import parse_orbitals
from lagexact.files.pair_list import PairList, PairRow, pair_list
from lagexact.files.pairs import PairSector
from lagexact.twobody.pairs import checked_l
from lagexact.verdicts.readers import tokens

_SAMPLED = 2000


def is_h2(text: str) -> bool:
    lines = [fields for _, fields in content_lines(text[:20_000])[:3]]
    return list(map(len, lines)) == [1, 2, 6] and lines[0][0] in map(str, SPECIES_ORDER)


def _weights(line: Line, count: int, meaning: str) -> list[float]:
    cells = [tokens.cell(field) for field in line[1]]
    if len(cells) != count or any(cell in (None, tokens.NAN) for cell in cells):
        raise LagexactError(f"line {line[0]} should be {meaning}, but it is '{' '.join(line[1])[:60]}'")
    return [float(cell or 0) for cell in cells]


def _head(lines: list[Line]) -> tuple[H2Head, int]:
    """The head of the file, and the number of its lines. The last of those has the counts of the rows."""
    version = int(lines[0][1][0])
    protons, neutrons = integers(lines[1], 2, "the numbers of proton and of neutron orbitals")
    orbitals = parse_orbitals(lines[2:], protons + neutrons, str(version))
    if (found := sum(orbital.twice_tz == PROTON for orbital in orbitals)) != protons:
        raise LagexactError(f"the header promises {protons} proton orbitals, but there are {found}")
    checked_l(max(orbital.l for orbital in orbitals))
    start = 2 + len(orbitals)
    if len(lines) < (length := start + (5 if version == OLDER else 3)):
        raise LagexactError("the h2 file is truncated in its header")
    rank, parity, change = integers(lines[start], 3, "J0, g0 and Tz0")
    if change:
        raise LagexactError("the h2 file is of an operator that turns neutrons into protons, which lagexact has not")
    of_pairs = _weights(lines[start + 1 + (version == OLDER)], 3, "the three highest weights of a pair")
    head = H2Head(version, orbitals, rank, parity, dict(zip(SPECIES_ORDER[version], of_pairs)))
    if version == OLDER:
        highest = _weights(lines[start + 1], 2, "the highest weights of a proton and of a neutron")
        head = head._replace(orbital_weights=(highest[0], highest[1]))
        integers(lines[start + 3], 3, "the three highest values of 2J")
    return head, length


def _rows(head: H2Head, sector: PairSector, lines: Iterator[Line]) -> Iterator[PairRow]:
    """The elements of one sector, whose rows must come in the order of the format."""
    for (bra, ket), (number, fields) in zip(sector.places(), lines):
        labels = list(map(str, head.row_labels(sector.species, bra, ket)))
        if fields[:-1] != labels or (cell := tokens.cell(fields[-1])) is None:
            meaning = f"'{' '.join(labels)}' and a value, in the order of the h2 format"
            raise LagexactError(f"line {number} should be {meaning}, but it is '{' '.join(fields)[:60]}'")
        yield bra.state, ket.state, cell


def _is_single_precision(block: PairList) -> bool:
    """Whether its first numbers are as the format's own writer prints them: in binary32, to eight digits."""
    with np.errstate(over="ignore"):
        return all(
            f"{np.float32(float(cell)):+.7e}".lstrip("+") == str(cell).lstrip("+") for cell in block.printed[:_SAMPLED]
        )


def read_h2(text: str) -> Dataset:
    """Read the head, and then a block for each species."""
    lines = content_lines(text)
    head, length = _head(lines)
    sectors, stated = head.sectors(), integers(lines[length - 1], 3, "the three numbers of rows")
    if stated != (counts := head.counts(sectors)):
        raise LagexactError(
            f"line {lines[length - 1][0]} promises {stated} rows, but its orbitals and limits make {counts}"
        )
    if not 0 < sum(counts) == len(lines) - length:
        cause = "is truncated" if len(lines) - length < sum(counts) else "is too long" if sum(counts) else "is empty"
        raise LagexactError(f"the h2 file {cause}: it promises {sum(counts)} rows, and has {len(lines) - length}")
    remaining, blocks = iter(lines[length:]), []
    for species in dict.fromkeys(sector.species for sector in sectors):
        rows = (row for sector in sectors if sector.species == species for row in _rows(head, sector, remaining))
        blocks.append(replace(pair_list(rows), species=species))
    tokens.require_whole_ending(text, [cell for block in blocks for cell in block.printed[-2000:]])
    description = {
        "symmetry": "antisymmetric",
        "convention": "rose",
        "rank": str(head.rank),
        "parity": str(head.parity),
    }
    form = f"two-body file in the h2 format, of version {head.version}"
    return Dataset(blocks, form, description, is_binary32=all(map(_is_single_precision, blocks)))

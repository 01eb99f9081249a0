"""Read a shell-model interaction file (.snt).

It has a list of orbits, a one-body part with rows `a b value …`, and a two-body part with rows `a b c d J value …`.
Each part starts with its count of rows. In the two-body part, like particles have normalized antisymmetric states.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from lagexact import limits
from lagexact.errors import LagexactError
from lagexact.files.blocks import Cell, ElementList
from lagexact.files.data import PAIR_LIST, Dataset, Layout, Unexplained
from lagexact.files.lines import Line, content_lines, integers
from lagexact.files.pair_list import PairList, PairRow, blocks_by_species, pair_list
from lagexact.files.pairs import SPECIES, species_in
from lagexact.twobody.pairs import OrbitalAngles, PairOrbital, PairState, checked_l
from lagexact.verdicts.readers import tokens
from lagexact.verdicts.readers.columns import IMAGINARY, SKIPPED, VALUE, given_names
from lagexact.verdicts.readers.leftovers import in_words, numbered

_ORBIT = "an orbit, as 'index n l 2j 2tz'"
_PROTON = -1
"""The 2tz of a proton, in this format."""
_ONE_BODY_LABELS, _TWO_BODY_LABELS = ("n_bra", "n_ket"), ("n1", "n2", "n3", "n4", "J")


def _orbits(lines: list[Line]) -> list[list[int]]:
    protons, neutrons, *_ = integers(lines[0], 4, "the numbers of orbits, and of particles in the core")
    orbits = [integers((number, fields[:5]), 5, _ORBIT) for number, fields in lines[1 : 1 + protons + neutrons]]
    for place, (index, n, l, twice_j, twice_tz) in enumerate(orbits, 1):
        if index != place or min(n, l, twice_j) < 0 or abs(twice_j - 2 * l) != 1 or abs(twice_tz) != 1:
            raise LagexactError(f"line {lines[place][0]} should be {_ORBIT}")
    return orbits


def is_snt(text: str) -> bool:
    try:
        return bool(_orbits(content_lines(text[:20_000])[:2]))
    except (LagexactError, IndexError):
        return False


class _SntRow(NamedTuple):
    """The whole numbers that start a row, and its values."""

    labels: list[int]
    values: list[Cell]


def _part(lines: list[Line], start: int, name: str) -> list[Line]:
    """The rows of the part whose count stands in lines[start]."""
    if start >= len(lines):
        raise LagexactError(f"the .snt file is truncated, or has no {name} part")
    (count,) = integers((lines[start][0], lines[start][1][:1]), 1, f"the count of the {name} part")
    if not 0 <= count < len(lines) - start:
        raise LagexactError(f"the .snt file is truncated: its {name} part promises {count} rows")
    return lines[start + 1 : start + 1 + count]


def _rows(part: list[Line], label_count: int, orbit_count: int) -> list[_SntRow]:
    """The rows of a part. Its first two or four labels are orbits, and a fifth is J."""
    meaning = f"{'two' if label_count == 2 else 'four'} of the {orbit_count} orbits{', J,' if label_count > 2 else ''}"
    rows = []
    for number, fields in part:
        labels = integers((number, fields[:label_count]), label_count, f"{meaning} and their values")
        values = [cell for field in fields[label_count:] if (cell := tokens.cell(field)) is not None]
        has_orbits = 0 < min(labels[:4]) <= max(labels[:4]) <= orbit_count and 0 <= labels[-1] <= limits.N
        if not has_orbits or not 0 < len(values) == len(fields) - label_count == len(part[0][1]) - label_count:
            raise LagexactError(f"line {number} should be {meaning} and their values")
        rows.append(_SntRow(labels, values))
    return rows


def _value_columns(rows: list[_SntRow], options: Layout) -> tuple[list[int], str]:
    """The places of the columns to judge, and why the others are not. A term that is switched off is a column of 0."""
    first = len(rows[0].labels)
    places = range(first, first + len(rows[0].values))
    if not options.columns:
        filled = [i for i in places if any(float(row.values[i - first]) for row in rows)]
        return filled or [first], "where every value is 0"
    names = given_names(options.columns)
    chosen = [i for i, name in enumerate(names) if name == VALUE]
    if not set(chosen) <= set(places) or IMAGINARY in names:
        raise LagexactError(f"the values of this .snt file are real, and in its columns {first + 1} to {places.stop}")
    return chosen, "as --columns says"


def _one_body_blocks(orbits: list[list[int]], rows: list[_SntRow], place: int) -> list[ElementList]:
    """The blocks of the values at this place among those of a row."""
    groups: dict[tuple[int, ...], list[tuple[int, int, Cell]]] = {}
    for (a, b), values in rows:
        (_, n_bra, *bra), (_, n, *ket) = orbits[a - 1], orbits[b - 1]
        groups.setdefault((*bra, *ket), []).append((n_bra, n, values[place]))
    blocks = []
    for (l_bra, j_bra, _, l, j, _), members in groups.items():
        bra_indices, ket_indices, cells = zip(*members)
        block = ElementList(np.array(bra_indices), np.array(ket_indices), list(cells), l_bra=l_bra, l_ket=l)
        blocks.append(replace(block, j_bra=mpq(j_bra, 2), j_ket=mpq(j, 2)))
    return blocks


def _letter(orbit: list[int]) -> str:
    return "p" if orbit[-1] == _PROTON else "n"


def _negated(cell: Cell) -> Cell:
    if not isinstance(cell, str):
        return -cell
    return cell if cell == tokens.NAN else cell[1:] if cell.startswith("-") else "-" + cell.lstrip("+")


def _two_body_blocks(orbits: list[list[int]], rows: list[_SntRow], place: int, options: Layout) -> list[PairList]:
    """The same for the two-body part, with a block for each species. A pair that has its neutron first is turned."""
    checked_l(max(l for _, _, l, _, _ in orbits))
    orbitals = {index: PairOrbital(n, OrbitalAngles(l, twice_j)) for index, n, l, twice_j, _ in orbits}
    letters = {orbit[0]: _letter(orbit) for orbit in orbits}
    groups: dict[str, list[PairRow]] = {}
    for (a, b, c, d, total), values in rows:
        states, species, cell = [], set(), values[place]
        for first, second in ((a, b), (c, d)):
            state, both = PairState(orbitals[first], orbitals[second], total), letters[first] + letters[second]
            if both == "np":
                cell = cell if state.exchange_sign("antisymmetric") > 0 else _negated(cell)
                state, both = state.swapped, "pn"
            states.append(state)
            species.add(both)
        if len(species) > 1:
            raise LagexactError(f"the row '{a} {b} {c} {d} {total}' turns a neutron into a proton, or the reverse")
        groups.setdefault(species.pop(), []).append((states[0], states[1], cell))
    blocks = []
    for both, members in groups.items():
        firsts, seconds = ([orbitals[i] for i in orbitals if letters[i] == letter] for letter in both)
        blocks.append(
            replace(pair_list(members), species=both, orbits=(firsts, seconds), must_be_whole=not options.partial)
        )
    return blocks


def _absent_species(orbits: list[list[int]], dataset: Dataset) -> list[Unexplained]:
    """The species for which a file has orbits and no rows. Whatever reads the file takes all their elements for 0.

    One of our own files states which species it is meant to have.
    """
    letters, present = {_letter(orbit) for orbit in orbits}, list(blocks_by_species(dataset))
    meant = species_in(dataset.description.get("species", SPECIES))
    absent = [species for species in meant if set(species) <= letters and species not in present]
    if not absent:
        return []
    return [Unexplained(f"it has orbits but no rows for {in_words(absent)}", {"species": ",".join(present)})]


def read_snt(text: str, options: Layout, description: dict[str, str]) -> list[Dataset]:
    """A dataset for each column of values: in the two-body part if that is asked for, or is the only one."""
    lines = content_lines(text)
    orbits = _orbits(lines)
    part = one_body = _part(lines, len(orbits) + 1, "one-body")
    start = len(orbits) + 2 + len(one_body)
    left_out = [f"the two-body part, from line {lines[start][0]}"] if lines[start:] else []
    if is_two_body := options.layout == PAIR_LIST or not one_body:
        if not (part := _part(lines, start, "two-body")):
            raise LagexactError("the .snt file has no two-body elements")
        if rest := lines[start + 1 + len(part) :]:
            raise LagexactError(f"line {rest[0][0]} follows the {len(part)} rows that the two-body part promises")
        left_out = [f"the one-body part, from line {one_body[0][0]}"] if one_body else []
    labels = _TWO_BODY_LABELS if is_two_body else _ONE_BODY_LABELS
    rows, width = _rows(part, len(labels), len(orbits)), len(part[0][1])
    if part[-1] is lines[-1]:
        tokens.require_whole_ending(text, [cell for row in rows[-2000:] for cell in row.values])
    chosen, reason = _value_columns(rows, options)
    if others := [column + 1 for column in range(len(labels), width) if column not in chosen]:
        left_out.insert(0, f"{numbered('column', others)}, {reason}")

    def reading(column: int) -> Dataset:
        place, form = (
            column - len(labels),
            f"{'two' if is_two_body else 'one'}-body part of a .snt file, column {column + 1}",
        )
        if is_two_body:
            stated = {"symmetry": "antisymmetric"} | description
            dataset = Dataset(
                _two_body_blocks(orbits, rows, place, options), form, stated, obeys=("columns", "partial")
            )
            dataset = dataset.leaving_out(*_absent_species(orbits, dataset))
        else:
            dataset = Dataset(_one_body_blocks(orbits, rows, place), form, obeys=("columns",))
        names = ",".join([*labels, *(VALUE if i == column else SKIPPED for i in range(len(labels), width))])
        dataset = replace(dataset, has_many_operators=True).leaving_out(*left_out)
        return replace(dataset, chosen_by={"columns": names}, column=str(column + 1)) if len(chosen) > 1 else dataset

    return list(map(reading, chosen))

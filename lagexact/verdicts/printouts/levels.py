"""Compare some levels with those of a Hamiltonian: in a basis if its size is given, and otherwise the true ones."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import NamedTuple, cast

import numpy as np
from flint import arb

from lagexact.bases.channel import label
from lagexact.errors import LagexactError
from lagexact.files.blocks import ElementList
from lagexact.numbers.arrays import Flags, Floats, Integers
from lagexact.numbers.balls import ball, precision
from lagexact.numbers.exact import Exact
from lagexact.numbers.logarithms import log_sizes
from lagexact.numbers.rational import maybe_rational
from lagexact.operators.mesh_options import mesh_in
from lagexact.operators.setting import length, real_number
from lagexact.quantities.allowance import Tolerance
from lagexact.quantities.conventions.reading import Reading
from lagexact.quantities.levels import Levels, LevelsInBasis, TrueLevels, levels_of
from lagexact.verdicts.printouts.comparison import ColumnComparison, bits_to_judge, compared
from lagexact.verdicts.printouts.outcome import Judgement
from lagexact.verdicts.printouts.printout import Printout, counts_up, heading_is, is_whole, skipped_columns
from lagexact.verdicts.readers.columns import SKIPPED
from lagexact.verdicts.readers.leftovers import numbered
from lagexact.verdicts.readers.number_table import NumberTable

_LABELS = ("l", "size")
_SPARE_DIGITS = 3


def level_source(printout: Printout, digits: int) -> LevelsInBasis | TrueLevels:
    """The levels that the flags ask for. Those that only say how to read the file do not count for the cache."""
    given = printout.reading
    if given.operator is None:
        raise LagexactError('--holds levels needs the Hamiltonian after the file, as in "-laplacian/2 - 1/r"')
    size = printout.options.get("size") or (mesh.size if (mesh := mesh_in(given.basis)) else None)
    if size is None and (idle := sorted(printout.options.keys() & {"b", "basis"})):
        raise LagexactError(f"--{idle[0]} needs --size; without that, the file is judged against the true levels")
    b = str(length(given.b, label(given.l))) if isinstance(given.b, Mapping) else given.b  # A cache takes no dict.
    reading = Reading(given.operator, given.l, j=given.j, b=b, basis=given.basis, dimension=given.dimension)
    return levels_of(cast(Hashable, reading), None if size is None else str(size), digits)


class LevelColumn(NamedTuple):
    """The levels in a file, and words for the rest of it."""

    values: ElementList
    left_out: list[str]
    notes: list[str]


def _guessed_names(table: NumberTable) -> list[str]:
    """A name for each column. One of whole numbers is a label, which its heading may call l or size.

    If all the numbers are whole, the last column has the levels.
    """
    names = []
    for place, column in enumerate(table.columns):
        label = next((name for name in _LABELS if heading_is(table, place, name)), SKIPPED)
        names.append(label if is_whole(column) or counts_up(column) else "value")
    return names if "value" in names else [*names[:-1], "value"]


def _is_row_of_levels(table: NumberTable, names: list[str]) -> bool:
    """Whether the file is one row of levels. Whole numbers are labels only beside a number that is not whole."""
    is_all_whole = not table.headings and all(map(is_whole, table.columns))
    return table.height == 1 and (names.count("value") > 1 or is_all_whole)


def _place_of_levels(names: list[str]) -> int:
    if names.count("value") == 1:
        return names.index("value")
    example = [SKIPPED] * len(names)
    example[names.index("value") if "value" in names else 0] = "value"
    raise LagexactError(
        f"the file must have one column of levels; name it with --columns, as in --columns {','.join(example)}"
    )


def _wanted_rows(printout: Printout, names: list[str]) -> Flags:
    """Which rows have the l and the size that are asked for, in the columns of those names."""
    wanted = {"l": printout.reading.l, "size": printout.options.get("size")}
    is_kept = np.ones(printout.table.height, bool)
    for name, column in zip(names, printout.table.columns):
        if name in _LABELS:
            if (label := maybe_rational(wanted[name])) is None or float(label) not in column.floats:
                raise LagexactError(f"no row of the file has the {name} that is asked for; choose one with --{name}")
            is_kept &= column.floats == float(label)
    return is_kept


def _notes_on_labels(labels: Floats, has_size: bool) -> list[str]:
    """What a column of labels with no name may mean. It is refused if it seems to part several sets of levels."""
    count, values = len(labels), set(labels)
    if 1 < len(values) < count:
        raise LagexactError("a column of labels seems to part several sets of levels; name it l or size in --columns")
    if not has_size and count > 1 and values == {count}:
        return [f"a column holds {count} in each row; if that is the size of a basis, say --size {count}"]
    return []


def level_column(printout: Printout) -> LevelColumn:
    """The one column of levels, in the rows that have the l and the size that are asked for."""
    table, given = printout.table, printout.named_columns(("value", *_LABELS))
    names = given or _guessed_names(table)
    if not given and _is_row_of_levels(table, names):
        return LevelColumn(table.transposed().columns[0], [], [])
    values, is_kept = table.columns[_place_of_levels(names)], _wanted_rows(printout, names)
    skipped, notes = [place for place, name in enumerate(names) if name == SKIPPED], []
    if not given:
        for place in skipped:
            notes += _notes_on_labels(table.columns[place].floats[is_kept], "size" in printout.options)
    left_out = skipped_columns(skipped, "as --columns says" if given else "taken for labels")
    if not is_kept.all():
        left_out.append(f"{(~is_kept).sum()} rows of another l or size")
    return LevelColumn(values.part(is_kept), left_out, notes)


@dataclass(kw_only=True)
class LevelJudgement(Judgement):
    """`energies` are the file's values in rising order, over the factor. The first is meant to be level `first`."""

    source: LevelsInBasis | TrueLevels
    energies: Floats
    first: int
    digits: int


def _rising_order(energies: Floats) -> Integers:
    """The rows by rising energy. One that holds no number keeps its place."""
    order, finite = np.arange(len(energies)), np.flatnonzero(np.isfinite(energies))
    order[finite] = finite[np.argsort(energies[finite], kind="stable")]
    return order


def _compared(judgement: LevelJudgement, column: ElementList, rows: Integers, tolerance: Tolerance) -> ColumnComparison:
    """These rows of the column against the levels."""
    source, first, bits = judgement.source, judgement.first, bits_to_judge(tolerance)
    factor = real_number(judgement.printout.reading.factor, "--factor")
    with precision(bits):
        levels = source.first(first + len(rows), judgement.digits, bits)[first:] if len(rows) else []
        true: list[arb | None] = [level * ball(factor) for level in levels]
    true += [None] * (len(rows) - len(true))
    round_off = Levels.round_off(source, tolerance, log_sizes(true), float(Exact(factor)))
    places: list[dict[str, object]] = [{"index": first + i, "row": int(row) + 1} for i, row in enumerate(rows)]
    return compared("level", column.part(rows), true, tolerance, places, round_off)


def compare_levels(printout: Printout, found: LevelColumn) -> LevelJudgement:
    reading, tolerance = printout.reading, printout.tolerance([found.values])
    if reading.index_shift < 0:
        raise LagexactError("--index-shift gives the index of the first level in the file, which cannot be negative")
    digits, factor = tolerance.digits + _SPARE_DIGITS, real_number(reading.factor, "--factor")
    source, energies = level_source(printout, digits), found.values.floats / float(Exact(factor))
    order = _rising_order(energies)
    rows = order[: reading.below]
    truth, first = source.name + (f", times {reading.factor}" if factor != 1 else ""), reading.index_shift
    judgement = LevelJudgement(printout, truth, [], source=source, energies=energies[rows], first=first, digits=digits)
    judgement.left_out += found.left_out
    judgement.notes += found.notes
    if (np.diff(order) != 1).any():
        judgement.notes.append("the levels are not in rising order, so they were sorted")
    if len(rows) < len(order):
        judgement.left_out.append(f"{len(order) - len(rows)} higher levels, as --below says")
    if source.threshold is not None and (is_free := energies[rows] > source.threshold).any():
        above = f"above the threshold {source.threshold:.10g}, where no value belongs to a bound state"
        judgement.left_out.append(f"{numbered('row', np.sort(rows[is_free]) + 1)}, {above}")
        rows = rows[~is_free]
    judgement.comparisons.append(_compared(judgement, found.values, rows, tolerance))
    return judgement

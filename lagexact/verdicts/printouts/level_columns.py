"""The meaning of each column in a table of levels: values, labels, or errors and times beside them."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import product
from typing import NamedTuple

import numpy as np

from lagexact.errors import LagexactError
from lagexact.files.blocks import ElementList
from lagexact.files.data import Unexplained
from lagexact.numbers.rational import Rational, maybe_rational, plain
from lagexact.verdicts.labels import claim_of
from lagexact.verdicts.printouts.printout import (
    Printout,
    counts_up,
    doubts_about,
    heading_is,
    is_aside,
    skipped_columns,
    unexplained_columns,
)
from lagexact.verdicts.readers.columns import SKIPPED, VALUE, contradicts
from lagexact.verdicts.readers.number_table import NumberTable

INDEX = "index"
_HEADINGS = {
    INDEX: r"[nikv]|n_?r|no\.?|num(?:ber)?|index|idx|level|state|nodes",
    "l": "l|ell",
    "j": "j",
    "2j": "2j|twoj",
    "size": "size",
}
"""The labels that a row may have, and the headings that name each."""
_OF_VALUES = r"e|e[_ ].*|energ.*|eig.*|val.*|mine|my.*|calc.*|comp.*|num(?:er|_).*|result.*"
_OF_A_REFERENCE = r".*(?:exact|ref|analyt|true|theor|expected).*"
"""The headings of the user's own levels, and of those that they compare with."""
_UNKNOWN = "?"
"""The name of a column of whole numbers, until it is known which label it is."""
SEVERAL_SETS = "a column of labels seems to part several sets of levels; name it index, l, size or _ in --columns"
_MOST_UNKNOWN = 4
_ALIKE = 0.1


class LevelColumns(NamedTuple):
    """One way to read a table of levels. `names` are those of --columns, and `labels` has each label of each row."""

    table: NumberTable
    names: list[str]
    labels: dict[str, list[Rational]]
    left_out: list[str]
    unexplained: list[Unexplained]
    is_principal: bool = False
    is_l_guessed: bool = False

    @property
    def values(self) -> list[int]:
        """The places of the columns of levels."""
        return [place for place, name in enumerate(self.names) if name == VALUE]


def _is_near(first: ElementList, second: ElementList) -> bool:
    """Whether two columns are mostly about the same, as two calculations of the same levels are."""
    return bool(2 * np.isclose(first.floats, second.floats, rtol=_ALIKE, atol=0).sum() > first.count)


def _headed_names(table: NumberTable) -> list[str]:
    """A name for each column, as far as its heading tells. If all the numbers are whole, the last column has levels."""
    has_fraction = [bool((column.floats % 1 != 0).any()) for column in table.columns]
    fractional = [column for column, is_so in zip(table.columns, has_fraction) if is_so]

    def name_of(place: int, column: ElementList) -> str:
        named = next((name for name, pattern in _HEADINGS.items() if heading_is(table, place, pattern)), None)
        if named and (named in ("l", "j") or not has_fraction[place]):
            return named
        if named == INDEX and place < len(table.columns) - 1:
            return _UNKNOWN
        if is_aside(table, place):
            return SKIPPED
        is_beside_reference = any(heading_is(table, i, _OF_A_REFERENCE) for i in range(1, len(table.columns)))
        if place == 0 and counts_up(column) and not is_beside_reference:  # Its heading may be a word of a title.
            return _UNKNOWN
        if heading_is(table, place, f"{_OF_VALUES}|{_OF_A_REFERENCE}") or has_fraction[place]:
            return VALUE
        is_label = column.floats.min() >= 0 and not any(_is_near(column, other) for other in fractional)
        return _UNKNOWN if is_label else VALUE

    names = [name_of(place, column) for place, column in enumerate(table.columns)]
    return names if VALUE in names else [*names[:-1], VALUE]


def _is_row_of_levels(table: NumberTable, names: list[str]) -> bool:
    """Whether the file is one row of levels. Whole numbers are labels only beside one number that is not whole."""
    if table.height > 1 or not set(names) <= {VALUE, _UNKNOWN}:
        return False
    if any(heading_is(table, place, _OF_A_REFERENCE) for place in range(len(names))):
        return False
    return names.count(VALUE) > 1 or not table.headings and all(column.floats[0] % 1 == 0 for column in table.columns)


def _require_same_levels(table: NumberTable, names: list[str]) -> None:
    """Refuse several columns of values, unless they are meant to be the same levels."""
    first, *others = (place for place, name in enumerate(names) if name == VALUE)
    has_reference = any(heading_is(table, place, _OF_A_REFERENCE) for place in (first, *others))
    if not has_reference and not all(_is_near(table.columns[first], table.columns[place]) for place in others):
        example = ",".join(SKIPPED if name == _UNKNOWN or i in others else name for i, name in enumerate(names))
        raise LagexactError(f"it is not clear which columns hold the levels; name them, as in --columns {example}")


def _agrees_with_words(name: str, found: list[Rational], claimed: dict[str, list[Rational]]) -> bool:
    """Whether a column says the same as the words of its rows. An index may count from another start for each l."""
    if name != INDEX:
        return found == claimed[name]
    ls = claimed.get("l", [0] * len(found))
    return len({(l, x - y) for l, x, y in zip(ls, found, claimed[name])}) == len(set(ls))


def _labels(table: NumberTable, names: list[str], is_given: bool) -> dict[str, list[Rational]]:
    """The labels in the named columns, and in the words of the rows. --columns replaces an index in those words."""
    labels: dict[str, list[Rational]] = {}
    claims = list(map(claim_of, table.row_words))
    for name, claimed in zip((INDEX, "l", "j"), zip(*claims)):
        is_index_idle = name == INDEX and (is_given or len(set(claims)) == 1 < len(claims))
        if None not in claimed and not is_index_idle:
            labels[name] = list(claimed)
    for name, column in zip(names, table.columns):
        if name in _HEADINGS:
            numbers = [maybe_rational(str(cell)) for cell in column.cells]
            found = [x for x in numbers if x is not None and (name != INDEX or x >= 0 and x % 1 == 0)]
            if len(found) < len(numbers):
                raise LagexactError(f"the column of {name} has a cell that cannot be one; skip it with _ in --columns")
            key, labelled = name.removeprefix("2"), [plain(x / 2 if name == "2j" else x) for x in found]
            may_number_rows = key == INDEX and counts_up(column)
            if key in labels and not _agrees_with_words(key, labelled, labels) and not may_number_rows:
                advice = "skip it with _ in --columns"
                raise LagexactError(f"the column of {name} contradicts the words in its rows; {advice}")
            labels.setdefault(key, labelled)
    return labels


def _may_be(name: str, table: NumberTable, place: int, printout: Printout) -> bool:
    """Whether a column that no heading explains may be this label. One that never varies needs its flag."""
    column = table.columns[place]
    if (column.floats % 1 != 0).any() or name == "l" and heading_is(table, place, _HEADINGS[INDEX]):
        return False
    values, given = set(column.floats.tolist()), maybe_rational(printout.options.get(name))
    if name == INDEX:
        return bool(np.ptp(column.floats) < 2 * column.count) and (len(values) > 1 or column.count == 1)
    if len(values) == 1:
        return given is not None and values == {float(given)}
    return name == "l" or name == SKIPPED and counts_up(column)


def _has_distinct_indices(labels: dict[str, list[Rational]]) -> bool:
    return INDEX not in labels or len(set(zip(*labels.values()))) == len(labels[INDEX])


def _completions(printout: Printout, table: NumberTable, names: list[str]) -> Iterator[list[str]]:
    """Each way to name the unknown columns under which no two rows have the same labels.

    A column that varies is taken for l only beside an index. By itself it may be an index that is wrong.
    """
    places = [place for place, name in enumerate(names) if name == _UNKNOWN][:_MOST_UNKNOWN]
    free = [name for name in ("size", INDEX, "l", SKIPPED) if name not in names or name == SKIPPED]
    possible = ([*(name for name in free if _may_be(name, table, i, printout)), _UNKNOWN] for i in places)
    has_words = INDEX in _labels(table, names, False)
    for chosen in product(*possible):
        completed = [dict(zip(places, chosen)).get(place, name) for place, name in enumerate(names)]
        is_each_once = all(chosen.count(name) <= 1 for name in _HEADINGS)
        is_only_numbering = SKIPPED in chosen and not {INDEX, "l"} & set(completed)
        varies = any(name == "l" and np.ptp(table.columns[i].floats) for i, name in zip(places, chosen))
        may_be_wrong_index = varies and INDEX not in completed and not has_words
        is_possible = is_each_once and not is_only_numbering and not may_be_wrong_index
        with suppress(LagexactError):  # The guess contradicts the words in the rows.
            if is_possible and _has_distinct_indices(_labels(table, completed, False)):
                yield completed


def _without_false_indices(table: NumberTable, names: list[str]) -> list[str]:
    """The names, where a column that is headed as an index is none: it numbers all the rows, or it repeats itself."""
    names = list(names)
    for place in (place for place, name in enumerate(names) if name == INDEX):
        column, others = table.columns[place], [name for i, name in enumerate(names) if i != place]
        as_only_index = [SKIPPED if name == INDEX and i != place else name for i, name in enumerate(names)]
        labels = _labels(table, as_only_index, False)
        has_several_series = any(len(set(found)) > 1 for name, found in labels.items() if name != INDEX)
        if counts_up(column) and (INDEX in others or has_several_series and not heading_is(table, place, "n|n_?r")):
            names[place] = SKIPPED
        elif INDEX in others or _UNKNOWN not in others and not _has_distinct_indices(labels):
            names[place] = _UNKNOWN
    return names


def _guessed(printout: Printout, table: NumberTable, headed: list[str], names: list[str]) -> LevelColumns:
    """The reading with these `names`, of which the headings gave the `headed` ones."""
    values = [place for place, name in enumerate(names) if name == VALUE]
    asides = [place for place, name in enumerate(names) if name == SKIPPED and is_aside(table, place)]
    doubts = doubts_about(table, asides, values)
    doubts |= {place: "is no index, l or size of these levels" for place, name in enumerate(names) if name == _UNKNOWN}
    for place in values:
        if contradicts(table.heading(place), VALUE):
            doubts[place] = "was read as the levels, against its heading"
        if (l := claim_of(table.heading(place)).l) is not None and l != maybe_rational(printout.reading.l):
            doubts[place] = f"says l = {l}, and was judged for l = {printout.reading.l}"
    is_l_guessed = "l" in names and "l" not in headed
    for column in (table.columns[place] for place, name in enumerate(names) if name == _UNKNOWN):
        if 1 < len(set(column.floats.tolist())) < column.count:
            raise LagexactError(SEVERAL_SETS)
    names = [SKIPPED if name == _UNKNOWN else name for name in names]
    left_out = skipped_columns(names, is_given=False)
    claims, unexplained = list(map(claim_of, table.row_words)), unexplained_columns(table, doubts, names)
    if len({claim.n is None for claim in claims}) > 1:
        unexplained.append(Unexplained("the words of only some rows name a level", {"columns": ",".join(names)}))
    is_principal = any(claim.is_principal for claim in claims)
    return LevelColumns(table, names, _labels(table, names, False), left_out, unexplained, is_principal, is_l_guessed)


def level_readings(printout: Printout) -> list[LevelColumns]:
    """The ways to read the table that leave the fewest columns unexplained. There are several only with no headings."""
    table = printout.table
    if given := printout.named_columns((VALUE, *_HEADINGS)):
        if VALUE not in given or any(given.count(name) > 1 for name in _HEADINGS):
            raise LagexactError("--columns must name a column value, and no label twice")
        left_out = skipped_columns(given, is_given=True)
        return [LevelColumns(table, given, _labels(table, given, True), left_out, [])]
    if _is_row_of_levels(table, names := _headed_names(table)):
        table, names = table.transposed(), [VALUE]
    _require_same_levels(table, names)
    names = _without_false_indices(table, names)
    ways = list(_completions(printout, table, names)) or [[_UNKNOWN if name == INDEX else name for name in names]]
    fewest = min(way.count(_UNKNOWN) for way in ways)
    return [_guessed(printout, table, names, way) for way in ways if way.count(_UNKNOWN) == fewest]

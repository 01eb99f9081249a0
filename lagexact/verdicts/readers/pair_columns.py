"""The labels in a plain list of two-body elements: four orbitals, and any J."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache

from lagexact import limits
from lagexact.errors import LagexactError
from lagexact.files.blocks import Cell, Rows
from lagexact.files.data import Dataset, Layout
from lagexact.files.pair_list import PairList, pair_list
from lagexact.twobody.pairs import PairOrbital, PairState, pair_orbital
from lagexact.twobody.words import labels_of_four

_LETTERS = "spdfghik"
_LABEL = r"[-+]?[0-9]{1,4}(?:/2|\.5)?"
_IN_BRACKETS = rf"[(\[] *{_LABEL}(?: *, *{_LABEL})+ *[)\]]"
_SOME_IN_BRACKETS = re.compile(rf'"?{_IN_BRACKETS}(?:[ \t,;|"]*{_IN_BRACKETS}){{1,3}}"?')
"""Two to four groups of labels, such as (1,0,0),(2,1,-1). One alone may be a complex value."""
_SPECTROSCOPIC = re.compile(rf"(?<![\w.])([0-9]{{1,3}})([{_LETTERS}])(?:_?([0-9]{{1,3}}/2))?(?![\w.+-])")
_COUPLED_ORDERS, _UNCOUPLED_ORDERS = {8: "n l", 12: "n l j"}, {12: "n l m", 16: "n l j m"}
"""The labels of an orbital, by how many the four of them have."""


def with_plain_labels(text: str) -> str:
    """The text with bare numbers for orbitals that are written as (1,0,0) or as 0p3/2."""
    text = _SOME_IN_BRACKETS.sub(lambda match: f" {' '.join(re.findall(_LABEL, match[0]))} ", text)
    return _SPECTROSCOPIC.sub(lambda match: f"{match[1]} {_LETTERS.index(match[2])} {match[3] or ''}", text)


def _is_label(cell: Cell) -> bool:
    """Whether a cell may be a label, which is a whole number or a half."""
    return float(cell) % 0.5 == 0


def usual_pair_orders(rows: Rows) -> Iterator[list[str]]:
    """The usual names for the columns of labels in a list that has no heading."""
    width = min(map(len, rows))
    count = next((i for i in range(width - 1) if not all(map(_is_label, {row[i] for row in rows}))), width - 1)
    if count in _UNCOUPLED_ORDERS:
        yield labels_of_four(_UNCOUPLED_ORDERS[count])
    for totals in (["J"], ["2J"], ["J_bra", "J"], ["2J_bra", "2J"]):
        if (of_orbitals := count - len(totals)) in _COUPLED_ORDERS:
            names, half = labels_of_four(_COUPLED_ORDERS[of_orbitals]), of_orbitals // 2
            yield from ([*names, *totals], [*totals, *names])
            yield from [[*names[:half], totals[0], *names[half:], totals[1]]] if totals[1:] else []


class PairColumns:
    """The label columns of a two-body list, by name. A column of j or m that has only odd numbers is doubled."""

    kind = "two-body elements"

    def __init__(self, rows: Rows, names: Sequence[str]) -> None:
        self._rows, self._places = rows, {name.removeprefix("2"): place for place, name in enumerate(names)}
        self._is_doubled = {name.removeprefix("2"): name.startswith("2") for name in names}
        has_spin = "j1" in self._places
        for name in (name for name in self._places if has_spin and name[0] in "jm"):
            self._is_doubled[name] |= all(float(cell) % 2 == 1 for cell in self._column(name))
        is_coupled = "J" in self._places
        orbital = cache(lambda *labels: pair_orbital(labels, "each orbital", is_coupled))
        a, b, c, d = (map(orbital, *self._labels(i)) for i in "1234")
        totals_bra, totals = (self._totals(name) for name in ("J_bra" if "J_bra" in self._places else "J", "J"))
        self._states = list(zip(map(PairState, a, b, totals_bra), map(PairState, c, d, totals)))

    def _column(self, name: str) -> Iterator[Cell]:
        return (row[self._places[name]] for row in self._rows)

    def _numbers(self, name: str) -> Iterator[float]:
        """The values of a label. They are halves at most, which floats hold exactly."""
        value_of = cache(lambda cell: float(cell) / (2 if self._is_doubled[name] else 1))
        return map(value_of, self._column(name))

    def _labels(self, particle: str) -> list[Iterator[float]]:
        """The columns of one orbital. With no column of l, it has l = 0."""
        names = [
            name for name in (f"{letter}{particle}" for letter in "nljm") if name in self._places or name[0] == "l"
        ]
        return [self._numbers(name) if name in self._places else iter([0.0] * len(self._rows)) for name in names]

    def _totals(self, name: str) -> list[int | None]:
        if name not in self._places:
            return [None] * len(self._rows)
        totals = list(self._numbers(name))
        if wrong := [total for total in set(totals) if not (total.is_integer() and 0 <= total <= limits.L)]:
            raise LagexactError(f"J must be a whole number from 0 to {limits.L}, not {wrong[0]:g}")
        return list(map(int, totals))

    @property
    def lowest(self) -> int:
        """The lowest index in the list."""
        return min(orbital.n for states in self._states for state in states for orbital in state.orbitals)

    def blocks(self, cells: list[Cell], base: int, options: Layout) -> list[PairList]:
        """The one block of a list that counts from `base`, with `cells` as the values of its rows."""
        rows = ((bra, ket, cell) for (bra, ket), cell in zip(self._states, cells))
        return [replace(pair_list(rows, base), must_be_whole=not options.partial)]


def forbidden_count(dataset: Dataset) -> int:
    """For how many distinct labels the triangle rule forbids a state. A wrong guess at the column of J makes many."""
    distinct = (angles for block in dataset.blocks if isinstance(block, PairList) for angles in block.angles)
    pairs = (pair for a, b, c, d, total_bra, total in distinct for pair in ((a, b, total_bra), (c, d, total)))
    return sum(not PairState(PairOrbital(0, x), PairOrbital(0, y), total).exists("none") for x, y, total in pairs)

"""The meaning of each column in a table of functions: r, the values of one n, or errors and times beside them."""

import re
from typing import NamedTuple

import numpy as np

from lagexact.bases.channel import label
from lagexact.errors import LagexactError
from lagexact.files.blocks import ElementList
from lagexact.files.data import Unexplained
from lagexact.numbers.arrays import Floats
from lagexact.verdicts.labels import Claim, claim_of
from lagexact.verdicts.printouts.grid import Grid
from lagexact.verdicts.printouts.printout import (
    Printout,
    counts_up,
    doubts_about,
    heading_is,
    is_aside,
    skipped_columns,
    unexplained_columns,
)
from lagexact.verdicts.readers.columns import SKIPPED, VALUE
from lagexact.verdicts.readers.number_table import NumberTable

_RADIUS = "r|radius", "x|rho", "p|momentum"
"""The headings of the column of r, the likelier first."""
OUR_OWN = re.compile(r"S(?![A-Za-z]).*")
"""A heading in our own notation, whose n counts from 0."""
_OVER_R = re.compile(r"R(?![A-Za-z]).*")
_N_AND_L = re.compile(r"[RPu]_?\{?([1-9])([0-9])(?![0-9]).*")
"""A heading such as R21, as hydrogen's functions are named."""


class FunctionColumns(NamedTuple):
    """The grid of a file, its columns of values, and words for any other columns.

    If the headings give each function its n, those `claims` rise, and the `values` are in their order.
    """

    grid: Grid
    values: list[ElementList]
    left_out: list[str]
    unexplained: list[Unexplained]
    names: list[str]
    """The names that --columns would give, to take the functions in the order of the file."""
    places: list[int]
    """Where each column of values stands in the file."""
    claims: list[Claim]
    may_count_from_one: bool


def is_monotonic(values: Floats) -> bool:
    steps = np.diff(values)
    return len(values) > 1 and bool((steps > 0).all() or (steps < 0).all())


def _has_row_numbers(table: NumberTable) -> bool:
    """Whether the first column numbers the rows. It is r itself, unless the second rises in even steps."""
    if len(table.columns) < 3 or not counts_up(table.columns[0]):
        return False
    steps = np.diff(table.columns[1].floats)
    return bool(len(steps) > 2 and steps.min() > 0 and steps.max() < 1.02 * steps.min())


def _numbers_all_columns(table: NumberTable, r: int) -> bool:
    """Whether the headings only number the columns, as V1, V2 and V3 do. `r` is the place of the radius."""
    return claim_of(table.heading(r)).n == r + 1


def _guessed_names(table: NumberTable) -> list[str]:
    first, places = int(_has_row_numbers(table)), range(len(table.columns))
    headed = (place for pattern in _RADIUS for place in places if heading_is(table, place, pattern))
    r = next((place for place in places if re.fullmatch(r"r(?:\W.*)?", table.heading(place))), next(headed, first))
    is_function = claim_of(table.heading(0)).n is not None and not _numbers_all_columns(table, r)
    numbering = [0] if r and counts_up(table.columns[0]) and not is_function else []
    asides = [place for place in places if place != r and is_aside(table, place)]
    others = [place for place in places if place != r and place not in asides]
    if others and not heading_is(table, r, "|".join(_RADIUS)):  # The words may be a title, which claims nothing.
        asides = [place for place in asides if not doubts_about(table, [place], others)]
    return ["r" if i == r else SKIPPED if i in numbering + asides else VALUE for i in places]


def _claims(table: NumberTable, names: list[str]) -> list[Claim]:
    """What the heading of each column of values says. Headings that only number all the columns say nothing."""
    headings = [table.heading(place) for place, name in enumerate(names) if name == VALUE]
    if _numbers_all_columns(table, names.index("r")):
        return [Claim()] * len(headings)
    pairs = [(int(x[1]), int(x[2])) for x in map(_N_AND_L.fullmatch, headings) if x and x[1] > x[2]]
    if len(pairs) == len(headings) and len({l for _, l in pairs}) == 1:
        return [Claim(n, l, is_principal=True) for n, l in pairs]
    return list(map(claim_of, headings))


def _doubts(printout: Printout, table: NumberTable, names: list[str], claims: list[Claim]) -> list[Unexplained]:
    """What the headings claim and the check would not test."""
    values = [place for place, name in enumerate(names) if name == VALUE]
    asides = [place for place, name in enumerate(names) if name == SKIPPED and is_aside(table, place)]
    doubts, l = doubts_about(table, asides, values), label(printout.reading.l)
    is_heading = heading_is(table, names.index("r"), "|".join(_RADIUS))
    for place, claim in zip(values, claims):
        if claim.n is None and is_heading and any(other.n is not None for other in claims):
            doubts[place] = "gives no n, as the other headings do"
        if claim.l not in (None, l):
            doubts[place] = f"says l = {claim.l}, and was judged for l = {l}"
    found = unexplained_columns(table, doubts, names)
    if "radial_function" not in printout.options and any(_OVER_R.fullmatch(table.heading(place)) for place in values):
        found.append(Unexplained("its headings say R, and it holds S = r R", {"radial_function": "S"}))
    return found


def function_columns(printout: Printout) -> FunctionColumns:
    """The meaning of each column. If only the first row can be r, each function is a row."""
    table, given = printout.table, printout.named_columns(("r", VALUE), takes_numbers=True)
    if given is None:
        is_wide = len(table.columns) > table.height > 1 and is_monotonic(np.array([c.floats[0] for c in table.columns]))
        table = table.transposed() if is_wide and not any(heading_is(table, 0, x) for x in _RADIUS) else table
    names = [VALUE if name.isdecimal() else name for name in given] if given else _guessed_names(table)
    if names.count("r") != 1 or VALUE not in names:
        raise LagexactError("a file of functions has one column r, and then a column of values for each n")
    places = [place for place, name in enumerate(names) if name == VALUE]
    claims = [claim_of(given[place]) for place in places] if given else _claims(table, names)
    unexplained = [] if given else _doubts(printout, table, names, claims)
    if all(claim.n is not None for claim in claims):
        order = sorted(range(len(places)), key=lambda i: claims[i].n or 0)
        claims, places = [claims[i] for i in order], [places[i] for i in order]
    elif given and any(claim.n is not None for claim in claims):
        raise LagexactError("--columns must give the n of every function, or of none")
    else:
        claims = []
    left_out = skipped_columns(names, is_given=bool(given))
    is_from_zero = bool(given) or all(OUR_OWN.fullmatch(table.heading(place)) for place in places)
    r, values = table.columns[names.index("r")], [table.columns[place] for place in places]
    grid = Grid(r, printout.tolerance([r]).precision)
    return FunctionColumns(grid, values, left_out, unexplained, names, places, claims, not is_from_zero)

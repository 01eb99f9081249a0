"""The meaning of each column in a table of a rule: the nodes, a kind of weights, or something beside them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from lagexact import limits
from lagexact.errors import LagexactError
from lagexact.files.blocks import ElementList
from lagexact.numbers.arrays import Floats
from lagexact.numbers.exact import Exact, Real
from lagexact.operators.setting import real_number
from lagexact.quantities.rules import COLUMNS, checked_scale
from lagexact.rules.rule import QUANTITIES, checked_alpha, checked_size
from lagexact.verdicts.printouts.printout import (
    Printout,
    counts_up,
    is_aside,
    says,
    skipped_columns,
)
from lagexact.verdicts.printouts.rule_fit import RuleGuess, fitted_rule, likeliest_size, score
from lagexact.verdicts.readers.columns import SKIPPED, VALUE
from lagexact.verdicts.readers.number_table import MOST_COLUMNS, NumberTable

WEIGHT_KINDS = COLUMNS[1:]
_INDEX = "index"
_HEADINGS = {
    "weight_times_exp": r"w.*(?:exp|e\^).*",
    "scaled_weight": r".*scaled.*|lambda.*|λ.*",
    "weight": r"w(?:_?[ijk])?|wts?|(?:.*[_ ])?weights?(?:[_ ].*)?|w_.*",
    "node": r"[xr](?:_?[ijk])?|(?:.*[_ ])?(?:node|root|zero|point|absciss(?:ae?|e))s?(?:[_ ].*)?|x_.*",
    _INDEX: r"[ijkn]|index|idx|no\.?",
}
"""The headings that say what a column is. The first that matches counts."""


class RuleColumns(NamedTuple):
    """The nodes of a file, and each column of weights with its kind, which is None if the numbers must tell it."""

    nodes: ElementList
    weights: list[tuple[ElementList, str | None]]
    left_out: list[str]
    table: NumberTable
    places: Sequence[int] = ()
    """Where the nodes and each column of weights stand in the `table`, unless the user named them."""

    @property
    def usable_nodes(self) -> Floats:
        """The nodes that may be right, in rising order."""
        values = self.nodes.floats
        return np.unique(values[np.isfinite(values) & (values > 0)])


class StatedRule(NamedTuple):
    """What the user or the file's header says of the rule. The factor multiplies its weights."""

    size: int | None
    alpha: Real
    scale: Real
    factor: Real

    def guess(self, rows: int) -> RuleGuess:
        return RuleGuess(self.size or rows, float(Exact(self.alpha + 1)), float(Exact(self.scale)))


def stated_rule(printout: Printout) -> StatedRule:
    given = {**printout.table.dataset.description, **printout.options}
    scale = checked_scale(given.get("scale", 1))
    size = checked_size(given["size"]) if "size" in given else None
    alpha = checked_alpha(given.get("alpha", 0))
    return StatedRule(size, alpha, scale, real_number(printout.reading.factor, "--factor"))


def kind_named_by(heading: str) -> str | None:
    """Which column of a rule these words name, if any."""
    return next((name for name, pattern in _HEADINGS.items() if says(heading, pattern)), None)


def _headed(table: NumberTable, place: int) -> str | None:
    """What the heading of a column says that it is. An error of the weights is no weight."""
    name = kind_named_by(table.heading(place))
    return None if is_aside(table, place) and name in ("weight", "node") else name


def _is_numbering(table: NumberTable, place: int) -> bool:
    """Whether a column is headed as an index, or counts the rows with no heading that says otherwise."""
    name = _headed(table, place)
    return name == _INDEX or name is None and not is_aside(table, place) and counts_up(table.columns[place])


def _arrangements(table: NumberTable) -> Iterator[RuleColumns]:
    """Each way to find the nodes in a table: in any column that is not headed otherwise, or else in any row."""
    for turned in (table, table.transposed() if table.height < MOST_COLUMNS else None):
        if turned is None or len(turned.columns) > MOST_COLUMNS + sum(map(bool, turned.headings)):
            continue
        places = range(len(turned.columns))
        headed = [_headed(turned, place) for place in places]
        if not headed[0] and len(set(headed) - {None}) < 2 and "node" in headed:  # It is a title, as "Gauss points" is.
            headed = [None for _ in places]
        numbering = [i for i in places if len(places) > 1 and _is_numbering(turned, i)][:1]
        skipped = [i for i in places if i in numbering or is_aside(turned, i) and not headed[i]]
        kept = [place for place in places if place not in skipped]
        left_out = skipped_columns([SKIPPED if place in skipped else VALUE for place in places], is_given=False)
        for nodes in [i for i in kept if headed[i] == "node"][:1] or [i for i in kept if not headed[i]]:
            others = [place for place in kept if place != nodes]
            weights = [(turned.columns[i], headed[i] if headed[i] in (*WEIGHT_KINDS, "node") else None) for i in others]
            yield RuleColumns(turned.columns[nodes], weights, left_out, turned, [nodes, *others])
        if any(name in (*WEIGHT_KINDS, "node") for name in headed):
            return


def rule_columns(printout: Printout) -> RuleColumns:
    """The meaning of each column. Unless it is stated, the nodes are those numbers that fit a rule best."""
    table, stated = printout.table, stated_rule(printout)
    names = printout.named_columns(("node", *WEIGHT_KINDS))
    if names is None and table.dataset.description and len(table.columns) == len(QUANTITIES):
        names = list(QUANTITIES)
    if names is not None:
        if names.count("node") != 1:
            raise LagexactError("--columns must name one column node")
        weights = [(column, name or None) for column, name in zip(table.columns, names) if name in WEIGHT_KINDS]
        skipped = skipped_columns(names, is_given=True)
        return RuleColumns(table.columns[names.index("node")], weights, skipped, table)
    options = [option for option in _arrangements(table) if option.nodes.count <= limits.RULE_SIZE]
    if not options:
        limits.require(table.height, limits.RULE_SIZE, "the size of a rule")
        raise LagexactError(
            f"it is not clear which of the {len(table.columns)} columns are the nodes and the weights; "
            "name them with --columns, as in --columns node,weight,_"
        )

    def fit(option: RuleColumns, may_change: bool) -> float:
        found, start, is_given = option.usable_nodes, stated.guess(option.nodes.count), stated.size is not None
        guess = fitted_rule(found, start, is_given) if may_change else likeliest_size(found, start, is_given)
        return score(found, guess) if guess else 0.0

    for may_change in (False, True):
        for option in options:
            if fit(option, may_change) > option.nodes.count:
                return option
    return options[0]


def numbering_of(columns: RuleColumns) -> dict[int, ElementList]:
    """Any column that numbers the nodes, by its place."""
    table = columns.table
    others = (pair for pair in enumerate(table.columns) if columns.places and pair[0] not in columns.places)
    return {place: column for place, column in others if _is_numbering(table, place)}

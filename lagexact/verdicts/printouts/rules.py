"""Compare a quadrature rule with the true one.

With the scale s, the rule is that of the weight r^α e^(−r/s). Its nodes are s x, its weights s^(α+1) w, and its scaled
weights s λ. Some codes give the weights times e^x alone, which for α = 0 are the scaled weights.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lagexact import limits
from lagexact.errors import LagexactError
from lagexact.files.blocks import ElementList
from lagexact.numbers.arrays import Floats, Integers
from lagexact.numbers.balls import ball, precision
from lagexact.numbers.exact import Exact, Real
from lagexact.numbers.logarithms import log_sizes
from lagexact.numbers.rational import brief
from lagexact.operators.setting import real_number
from lagexact.quantities.rules import Rules
from lagexact.rules.rule import QUANTITIES, checked_alpha, checked_size, require_few_enough_digits
from lagexact.verdicts.printouts.comparison import ColumnComparison, bits_to_judge, compared
from lagexact.verdicts.printouts.matching import Matching, gaps_of, matched
from lagexact.verdicts.printouts.outcome import Judgement
from lagexact.verdicts.printouts.printout import (
    Printout,
    counts_up,
    doubts_about,
    heading_is,
    is_aside,
    skipped_columns,
    unexplained_columns,
)
from lagexact.verdicts.printouts.rule_fit import RuleGuess, fitted_rule, likeliest_size, score
from lagexact.verdicts.readers.columns import SKIPPED
from lagexact.verdicts.readers.number_table import MOST_COLUMNS, NumberTable

WEIGHT_KINDS = (*QUANTITIES[1:], "weight_times_exp")
_INDEX = "index"
_HEADINGS = {
    "weight_times_exp": r"w.*(?:exp|e\^).*",
    "scaled_weight": r".*scaled.*|lambda.*|λ.*",
    "weight": r"w(?:_?[ijk])?|wts?|(?:.*[_ ])?weights?(?:[_ ].*)?|w_.*",
    "node": r"[xr](?:_?[ijk])?|(?:.*[_ ])?(?:node|root|zero|point|absciss(?:ae?|e))s?(?:[_ ].*)?|x_.*",
    _INDEX: r"[ijkn]|index|idx|no\.?",
}
"""The headings that say what a column is. The first that matches counts."""
_SURE = 1e-3
"""A node this near to a true one, as a fraction of the gap there, is surely meant to be it."""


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


@dataclass(kw_only=True)
class RuleJudgement(Judgement):
    """The first comparison is that of the nodes. All rows are in rising order of those, as in `matching`."""

    columns: RuleColumns
    stated: StatedRule
    rule: RuleGuess
    matching: Matching


def stated_rule(printout: Printout) -> StatedRule:
    given = {**printout.table.dataset.description, **printout.options}
    scale = real_number(given.get("scale", 1), "--scale")
    if not 10**-100 < float(Exact(scale)) < 10**100:
        raise LagexactError(f"--scale must be positive, and of a size that floats can hold; not {brief(scale)}")
    size = checked_size(given["size"]) if "size" in given else None
    alpha = checked_alpha(given.get("alpha", 0))
    return StatedRule(size, alpha, scale, real_number(printout.reading.factor, "--factor"))


def _headed(table: NumberTable, place: int) -> str | None:
    """What the heading of a column says that it is. An error of the weights is no weight."""
    name = next((name for name, pattern in _HEADINGS.items() if heading_is(table, place, pattern)), None)
    return None if is_aside(table, place) and name in ("weight", "node") else name


def _arrangements(table: NumberTable) -> Iterator[RuleColumns]:
    """Each way to find the nodes in a table: in any column that is not headed otherwise, or else in any row."""
    for turned in (table, table.transposed() if table.height < MOST_COLUMNS else None):
        if turned is None or len(turned.columns) > MOST_COLUMNS + sum(map(bool, turned.headings)):
            continue
        places = range(len(turned.columns))
        headed = [_headed(turned, place) for place in places]
        if not headed[0] and len(set(headed) - {None}) < 2 and "node" in headed:  # It is a title, as "Gauss points" is.
            headed = [None for _ in places]
        numbering = [i for i in places if len(places) > 1 and (headed[i] == _INDEX or counts_up(turned.columns[i]))][:1]
        skipped = [i for i in places if i in numbering or is_aside(turned, i) and not headed[i]]
        kept = [place for place in places if place not in skipped]
        left_out = skipped_columns(skipped, "taken for errors, times or the numbers of the nodes")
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
        skipped = skipped_columns([i for i, name in enumerate(names) if name == SKIPPED], "as --columns says")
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


def _numbering(columns: RuleColumns) -> dict[int, ElementList]:
    """Any column that numbers the nodes, by its place."""
    table = columns.table
    others = (pair for pair in enumerate(table.columns) if columns.places and pair[0] not in columns.places)
    return {place: column for place, column in others if _headed(table, place) == _INDEX or counts_up(column)}


def _matching(printout: Printout, nodes: ElementList, rule: RuleGuess) -> Matching:
    """Pair the nodes with those of the rule. One that is no number has no partner, and stands last."""
    true, found = rule.nodes, nodes.floats[np.isfinite(nodes.floats)]
    printing = 10 ** printout.tolerance([nodes]).precision.rounding(np.log10(true))
    pairs = matched(found, true, np.maximum(_SURE * gaps_of(true), printing))
    return pairs._replace(partners=pairs.partners + [None] * (nodes.count - len(found)))


def _compared(judgement: RuleJudgement, column: ElementList, quantity: str, order: Integers) -> ColumnComparison:
    """One column against one quantity of the rule."""
    rule, partners = judgement.rule, judgement.matching.partners
    has_digits = np.nan_to_num(column.floats, posinf=0, neginf=0).any()
    tolerance = judgement.printout.tolerance([column if has_digits else judgement.columns.nodes])
    require_few_enough_digits(rule.size, tolerance.digits)
    stated, bits = judgement.stated, bits_to_judge(tolerance)
    values = Rules.true_column(quantity, rule.size, stated.alpha, stated.scale, bits)
    with precision(bits):
        factor = ball(1 if quantity == "node" else stated.factor)
        true = [None if k is None else factor * values[k] for k in partners]
    x = rule.nodes / rule.scale
    relative = Rules.round_off(quantity, tolerance, x[[k or 0 for k in partners]], x[-1])
    places: list[dict[str, object]] = [{"index": k, "row": int(row) + 1} for k, row in zip(partners, order)]
    for numbers in _numbering(judgement.columns).values():
        for place, row in zip(places, order.tolist()):
            place["label"] = f"{quantity} {numbers.floats[row]:g}"
    return compared(quantity, column.part(order), true, tolerance, places, log_sizes(true) + relative)


def _likeness(weights: ColumnComparison) -> tuple[int, float]:
    """How well a column fits one kind of weights: the numbers that agree, and then how nearly it is a multiple."""
    ratios = (weights.found - weights.size)[np.isfinite(weights.found - weights.size)]
    scatter = float(np.median(np.abs(ratios - np.median(ratios)))) if ratios.size else 0.0
    return int((~weights.failing).sum()), -round(scatter, 3)


def column_names(judgement: RuleJudgement) -> list[str]:
    """The names that --columns would give to the columns, as they were judged."""
    judged = dict(zip(judgement.columns.places, (comparison.name for comparison in judgement.comparisons)))
    return [judged.get(place, SKIPPED) for place in range(len(judgement.columns.table.columns))]


def _numbers_the_nodes(labels: ElementList, judgement: RuleJudgement, order: Integers) -> bool:
    """Whether the labels are the indices of the nodes, from 0 or 1, or count rows whose nodes rise or fall."""
    offsets = {x - k for x, k in zip(labels.floats[order].tolist(), judgement.matching.partners) if k is not None}
    return offsets in ({0}, {1}) or counts_up(labels) and set(np.diff(order).tolist()) in ({1}, {-1})


def _doubts(judgement: RuleJudgement, order: Integers) -> dict[int, str]:
    """Words for each column whose numbers or heading are not borne out, by its place."""
    table, places = judgement.columns.table, judgement.columns.places
    skipped = [place for place in range(len(table.columns)) if place not in places]
    numbering = _numbering(judgement.columns)
    doubts = doubts_about(table, [place for place in skipped if place not in numbering], places)
    doubts |= {
        i: "does not number the nodes in their order"
        for i, labels in numbering.items()
        if not _numbers_the_nodes(labels, judgement, order)
    }
    for place, (_, kind), judged in zip(places[1:], judgement.columns.weights, judgement.comparisons[1:]):
        if table.heading(place) and not kind and judged.name != "weight" and len(places) > 2:
            doubts[place] = f"holds the {judged.name.replace('_', ' ')}, which its heading does not say"
    return doubts


def compare_rule(printout: Printout, columns: RuleColumns) -> RuleJudgement:
    stated, values = stated_rule(printout), columns.nodes.floats
    limits.require(len(values), limits.RULE_SIZE, "the size of a rule")
    rule = likeliest_size(columns.usable_nodes, stated.guess(len(values)), stated.size is not None)
    order = np.argsort(np.where(np.isfinite(values), values, np.inf), kind="stable")
    matching = _matching(printout, columns.nodes.part(order), rule)
    truth = f"the Gauss-Laguerre rule of size {rule.size}, with alpha = {stated.alpha}"
    truth += f" and the scale {stated.scale}" if stated.scale != 1 else ""
    judgement = RuleJudgement(printout, truth, [], columns=columns, stated=stated, rule=rule, matching=matching)
    judgement.left_out += columns.left_out
    judgement.missing = 0 if printout.options.get("partial") else len(matching.missing)
    judgement.comparisons.append(_compared(judgement, columns.nodes, "node", order))
    for column, kind in columns.weights:
        kinds = [kind] if kind else WEIGHT_KINDS if stated.alpha else WEIGHT_KINDS[:2]
        judgement.comparisons.append(max((_compared(judgement, column, each, order) for each in kinds), key=_likeness))
    judgement.truth += ": " + ", ".join(each.name.replace("_", " ") for each in judgement.comparisons)
    if columns.places:
        judgement.unexplained = unexplained_columns(columns.table, _doubts(judgement, order), column_names(judgement))
    if count := sum(int((each.underflows & ~each.failing).sum()) for each in judgement.comparisons):
        judgement.notes.append(f"{count} of the weights are below the range of the file's type, so they may be 0")
    if len(values) > 1 and np.isfinite(values).all() and (np.diff(order) != 1).any():
        judgement.notes.append("the nodes are not in rising order, so the rows were sorted")
    return judgement

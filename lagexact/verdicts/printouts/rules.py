"""Compare a quadrature rule with the true one.

With the scale s, the rule is that of the weight r^α e^(−r/s). Its nodes are s x, its weights s^(α+1) w, and its scaled
weights s λ. Some codes give the weights times e^x alone, which for α = 0 are the scaled weights.
"""

from dataclasses import dataclass

import numpy as np

from lagexact import limits
from lagexact.files.blocks import ElementList
from lagexact.files.data import Unexplained
from lagexact.numbers.arrays import Floats, Integers
from lagexact.numbers.balls import ball, precision
from lagexact.numbers.logarithms import log_sizes
from lagexact.quantities.rules import Rules
from lagexact.rules.rule import require_few_enough_digits
from lagexact.verdicts.labels import claim_of
from lagexact.verdicts.printouts.comparison import ColumnComparison, bits_to_judge, compared
from lagexact.verdicts.printouts.matching import Matching, gaps_of, matched
from lagexact.verdicts.printouts.outcome import Judgement
from lagexact.verdicts.printouts.printout import (
    Printout,
    doubts_about,
    unexplained_columns,
)
from lagexact.verdicts.printouts.rule_columns import (
    WEIGHT_KINDS,
    RuleColumns,
    StatedRule,
    kind_named_by,
    numbering_of,
    stated_rule,
)
from lagexact.verdicts.printouts.rule_fit import RuleGuess, likeliest_size
from lagexact.verdicts.readers.columns import SKIPPED

_SURE = 1e-3
"""A node this near to a true one, as a fraction of the gap there, is surely meant to be it."""


@dataclass(kw_only=True)
class RuleJudgement(Judgement):
    """The first comparison is that of the nodes. All rows are in rising order of those, as in `matching`."""

    columns: RuleColumns
    stated: StatedRule
    rule: RuleGuess
    matching: Matching

    def suite_flags(self) -> dict[str, object] | None:
        """A routine gives a rule of any size, so the suite is not held to that of the file."""
        stated, kinds = self.stated, tuple(dict.fromkeys(judged.name for judged in self.comparisons))
        flags = (super().suite_flags() or {}) | {"size": None, "columns": kinds}
        flags |= {"alpha": stated.alpha or None, "scale": None if stated.scale == 1 else stated.scale}
        for labels in numbering_of(self.columns).values():
            flags["index_base"] = 1 if labels.floats.min() >= 1 else None
        return flags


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
    for numbers in numbering_of(judgement.columns).values():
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


def _numbers_the_nodes(labels: Floats, judgement: RuleJudgement, order: Integers) -> bool:
    """Whether the labels are the indices of the nodes, from 0 or 1, or count rows whose nodes rise or fall."""
    offsets = {x - k for x, k in zip(labels[order].tolist(), judgement.matching.partners) if k is not None}
    counts_rows = labels[0] in (0, 1) and bool((np.diff(labels) == 1).all())
    return offsets in ({0}, {1}) or counts_rows and set(np.diff(order).tolist()) in ({1}, {-1})


def _doubts(judgement: RuleJudgement, order: Integers) -> dict[int, str]:
    """Words for each column whose numbers or heading are not borne out, by its place."""
    table, places = judgement.columns.table, judgement.columns.places
    skipped = [place for place in range(len(table.columns)) if place not in places]
    numbering = numbering_of(judgement.columns)
    doubts = doubts_about(table, [place for place in skipped if place not in numbering], places)
    misnumbered = (
        place for place, labels in numbering.items() if not _numbers_the_nodes(labels.floats, judgement, order)
    )
    doubts |= dict.fromkeys(misnumbered, "does not number the nodes in their order")
    for place, (_, kind), judged in zip(places[1:], judgement.columns.weights, judgement.comparisons[1:]):
        if table.heading(place) and not kind and judged.name != "weight" and len(places) > 2:
            doubts[place] = f"holds the {judged.name.replace('_', ' ')}, which its heading does not say"
    return doubts


def _unmet_words(judgement: RuleJudgement, order: Integers) -> list[Unexplained]:
    """What the words of the rows, such as x_2, or a heading that does not fit the columns, claim in vain."""
    table, doubts = judgement.columns.table, []
    labels = [claim_of(words).n for words in table.row_words]
    if None not in labels and len(set(labels)) > 1 and not _numbers_the_nodes(np.array(labels), judgement, order):
        doubts.append("the words in its rows do not number the nodes in their order")
    claimed = {kind_named_by(word) for word in table.dataset.loose_heading} & set(WEIGHT_KINDS)
    held = {judged.name for judged in judgement.comparisons} & set(WEIGHT_KINDS)
    if claimed == {"weight"} and held and "weight" not in held:
        doubts.append("its heading says weight, and it holds only another kind of weights")
    return [Unexplained(doubt, {"columns": ",".join(column_names(judgement))}) for doubt in doubts]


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
        judgement.unexplained += _unmet_words(judgement, order)
    if count := sum(int((each.underflows & ~each.failing).sum()) for each in judgement.comparisons):
        judgement.notes.append(f"{count} of the weights are below the range of the file's type, so they may be 0")
    if len(values) > 1 and np.isfinite(values).all() and (np.diff(order) != 1).any():
        judgement.notes.append("the nodes are not in rising order, so the rows were sorted")
    return judgement

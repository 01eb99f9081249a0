"""Explain a rule that fails: by another α, scale or factor, or by which of its nodes and weights are wrong."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np
from flint import arb

from lagexact.numbers.arrays import Flags, Floats
from lagexact.numbers.balls import rough
from lagexact.numbers.exact import Exact
from lagexact.numbers.logarithms import log10
from lagexact.verdicts.diagnosis.changes import COSTS, Change, factor_change
from lagexact.verdicts.diagnosis.fitting import Fit, StatedNumber, beside_one, stated
from lagexact.verdicts.diagnosis.search import FEWEST_DIGITS
from lagexact.verdicts.printouts.comparison import ColumnComparison, balls_in
from lagexact.verdicts.printouts.matching import nearest
from lagexact.verdicts.printouts.outcome import explanation, hint, under, unlabelled_hints
from lagexact.verdicts.printouts.rule_columns import rule_columns
from lagexact.verdicts.printouts.rule_fit import RuleGuess, fitted_rule
from lagexact.verdicts.printouts.rules import RuleJudgement, column_names, compare_rule
from lagexact.verdicts.readers.columns import SKIPPED
from lagexact.verdicts.readers.leftovers import in_words, numbered
from lagexact.verdicts.verdict import ReportEntry

_FLOAT_NOISE = 4e-15
"""The error of a node in floats, as a fraction of the largest."""
_NAMED = 3


def _fit(errors: Floats, sizes: Floats, allowed: Floats) -> Fit:
    """How well most of some numbers fit. The worst quarter do not count, since they may be wrong."""
    digits = np.quantile(np.log10(sizes / np.maximum(errors, allowed / 2)), 0.25, method="higher")
    return Fit(float(digits), bool(np.quantile(errors / allowed, 0.75, method="lower") <= 1))


def _node_fit(judgement: RuleJudgement, guess: RuleGuess, may_rescale: bool = False) -> tuple[Fit, float]:
    """How well the nodes fit a rule, and its scale. If it `may_rescale`, that is the median of their ratios."""
    found, true = judgement.columns.usable_nodes, guess.nodes
    printing = 10 ** judgement.comparisons[0].tolerance.precision.rounding(np.log10(found))
    allowed = printing + _FLOAT_NOISE * true[-1]
    true = true[nearest(found, true)]
    ratio = float(np.median(found / true)) if may_rescale else 1.0
    return _fit(np.abs(found - ratio * true), found, allowed), ratio * guess.scale


def _stated_alpha(judgement: RuleJudgement, guess: RuleGuess) -> StatedNumber | None:
    """The simplest α + 1 near that of the guess, under which the nodes fit as well."""
    may_rescale = guess.scale != judgement.rule.scale

    def fit(alpha_plus_one: Exact) -> Fit:
        return _node_fit(judgement, guess._replace(alpha_plus_one=float(alpha_plus_one)), may_rescale)[0]

    return stated(guess.alpha_plus_one, fit)


def _stated_scale(judgement: RuleJudgement, guess: RuleGuess) -> StatedNumber | None:
    """The simplest scale near that of the guess, under which the nodes fit as well."""
    _, estimate = _node_fit(judgement, guess, may_rescale=True)
    return stated(estimate, lambda scale: _node_fit(judgement, guess._replace(scale=float(scale)))[0])


def _rule_changes(judgement: RuleJudgement) -> list[Change]:
    """The changes of α and of the scale under which most nodes agree."""
    start, changes = judgement.rule, list[Change]()
    if (guess := fitted_rule(judgement.columns.usable_nodes, start, judgement.stated.size is not None)) is None:
        return []
    if guess.alpha_plus_one != start.alpha_plus_one:
        if (number := _stated_alpha(judgement, guess)) is None:
            return []
        alpha, guess = number.value - 1, guess._replace(alpha_plus_one=float(number.value))
        text = alpha.decimal(20).rstrip("0").rstrip(".") if "." in number.text and alpha else str(alpha)
        if alpha != judgement.stated.alpha:
            changes.append(Change("alpha", {"alpha": text}, COSTS["length"], f"the rule is that of alpha = {text}"))
    scale = _stated_scale(judgement, guess) if guess.scale != start.scale else None
    if scale and scale.value != judgement.stated.scale:
        message = f"the nodes are multiplied by the scale s = {scale.text}, as for the weight r^alpha exp(-r/s)"
        changes.append(Change("length", {"scale": scale.text}, COSTS["length"], message))
    return changes


def _weight_factor(weights: ColumnComparison) -> StatedNumber | None:
    """The factor by which most of a column of weights is off, or None."""
    printing = weights.tolerance.precision.rounding(weights.found) - weights.found
    noise = np.fmax(printing, log10(weights.tolerance.floor) + 1)
    usable = np.flatnonzero(np.isfinite(weights.found - weights.size) & (noise < -FEWEST_DIGITS) & ~weights.underflows)
    if len(usable) < 2 or weights.failing[usable].mean() < 0.75:
        return None
    cells = balls_in(weights.column)
    ratios = np.array([rough(cells[i] / cast(arb, weights.true[i])) for i in usable.tolist()])
    sizes = np.abs(ratios)
    allowed = sizes * 10 ** noise[usable]
    median = float(np.median(ratios))
    if not np.isfinite(ratios).all() or _fit(np.abs(ratios - median), sizes, allowed).digits < FEWEST_DIGITS:
        return None
    number = stated(median, lambda x: _fit(np.abs(ratios - float(x)), sizes, allowed))
    return number if number is None or number.value != 1 else beside_one(ratios)


def _factor_changes(judgement: RuleJudgement) -> list[Change]:
    factors = [_weight_factor(weights) for weights in judgement.comparisons[1:]]
    if not factors or factors[0] is None or factors[0].value == 1 or None in factors:
        return []
    value = factors[0].value * judgement.stated.factor
    whole = factors[0] if judgement.stated.factor == 1 else StatedNumber(value, str(value), factors[0].complexity)
    is_normalized = abs(np.nansum(judgement.comparisons[1].column.floats) - 1) < 10**-FEWEST_DIGITS
    beside = float(whole.value - 1)
    message = f"every weight is multiplied by {whole.text}"
    message += f", which is 1{beside:+.2g}" if abs(beside) < 10**-FEWEST_DIGITS else ""
    message += ", so that they add up to 1" if is_normalized else ""
    return [factor_change(whole)._replace(message=message)]


def _listed(places: list[int], describe: Callable[[int], str]) -> str:
    more = [f"{len(places) - _NAMED} more"] if len(places) > _NAMED else []
    return in_words([*map(describe, places[:_NAMED]), *more])


def _node_symptoms(judgement: RuleJudgement) -> Iterator[ReportEntry]:
    nodes, matching, true = judgement.comparisons[0], judgement.matching, judgement.rule.nodes
    values = nodes.column.floats

    def spurious(i: int) -> str:
        is_repeated = any(abs(values[k] / values[i] - 1) < 1e-6 for k in (i - 1, i + 1) if 0 <= k < len(values))
        remark = ", which repeats a node" if is_repeated else ""
        return f"{nodes.column.cells[i]} in row {nodes.places[i]['row']}{remark}"

    def unconverged(i: int) -> str:
        index = matching.partners[i] or 0
        return f"node {index} is {values[i]:.10g}, and should be {true[index]:.10g} ({nodes.digits[i]:.1f} digits hold)"

    if rows := matching.spurious:
        message = f"the rule of size {len(true)} has no such node, so it is spurious: {_listed(rows, spurious)}"
        yield hint("spurious-node", message, rows=[nodes.places[i]["row"] for i in rows])
    if judgement.missing:
        is_cut = matching.missing == list(range(len(values), len(true)))
        places = f"{numbered('node', matching.missing)} of 0-{len(true) - 1}"
        message = f"the file is missing {places}, at x = {_listed(matching.missing, lambda k: f'{true[k]:.10g}')}"
        advice = "; if it is meant to hold only the first nodes, say --partial" if is_cut else ""
        yield hint("missing-node", message + advice, indices=matching.missing)
    wrong = [i for i in np.flatnonzero(nodes.failing).tolist() if matching.partners[i] is not None]
    far = wrong if len(wrong) <= len(values) / 2 else matching.far
    if far := [i for i in far if i in wrong]:
        indices = [matching.partners[i] for i in far]
        yield hint("unconverged-node", f"a node is unconverged: {_listed(far, unconverged)}", indices=indices)
    if rest := [i for i in wrong if i not in far]:
        digits = float(nodes.digits[rest].min())
        yield hint("precision-loss", f"the nodes keep {int(digits)} digits at worst", digits=round(digits, 1))


def _ways_of_loss(weights: ColumnComparison, lost: Flags) -> str:
    """How many of the lost weights are lost in each way, in words."""
    no_number, zero = np.isnan(weights.found), weights.found == -np.inf
    ways = {"NaN or infinite": no_number, "0": zero, "wrong in the first digit": ~no_number & ~zero}
    counts = {words: int((lost & is_so).sum()) for words, is_so in ways.items()}
    return in_words([f"{count} {'is' if count == 1 else 'are'} {words}" for words, count in counts.items() if count])


def _weight_symptoms(weights: ColumnComparison, has_right_node: Flags, has_partner: Flags) -> Iterator[ReportEntry]:
    """The weights that are lost, so that no digit holds, and those that have lost some digits."""
    name, indices = weights.name.replace("_", " "), np.array([place["index"] or 0 for place in weights.places])
    has_no_digit = weights.failing & has_right_node & (weights.digits < 1)
    if (lost := (weights.lost | has_no_digit) & has_partner).any():
        places, are_all = indices[lost].tolist(), (lost | weights.underflows).all()
        which = f"every {name} is lost" if are_all else f"these are lost: {numbered(name, places)}"
        yield hint("lost-weights", f"{which}; {_ways_of_loss(weights, lost)}", indices=places)
    if (rest := weights.failing & has_right_node & ~lost).any():
        digits, which = float(weights.digits[rest].min()), numbered(name, indices[rest].tolist())
        cause = "" if has_right_node.all() else ", which may come from the wrong nodes"
        yield hint("precision-loss", f"{int(digits)} digits hold at worst in {which}{cause}", digits=round(digits, 1))


def _symptoms(judgement: RuleJudgement) -> list[ReportEntry]:
    """What is wrong with single nodes and weights. If most nodes are far from the rule's, nothing can be said."""
    nodes, matching = judgement.comparisons[0], judgement.matching
    if len(matching.far) + len(matching.spurious) > max(1, nodes.column.count / 2):
        return []
    has_partner = np.array([k is not None for k in matching.partners])
    is_near = has_partner & ~np.isin(np.arange(len(has_partner)), matching.far)
    weights = (x for column in judgement.comparisons[1:] for x in _weight_symptoms(column, is_near, has_partner))
    return [*_node_symptoms(judgement), *weights]


def _heading_hints(judgement: RuleJudgement) -> list[ReportEntry]:
    """The hint if the numbers are right, but are not what their headings say."""
    printout = judgement.printout
    if not judgement.columns.places or not printout.table.headings:
        return []
    bare = replace(printout, table=printout.table._replace(headings=()))
    if not (best := under(lambda x: compare_rule(x, rule_columns(x)), bare, [])) or not best.passes:
        return []
    if len(best.comparisons) < len(judgement.comparisons):  # A column of weights was taken for row numbers.
        return []
    names = column_names(best)
    held = in_words([name.replace("_", " ") for name in names if name != SKIPPED])
    change = Change("labels", {"columns": ",".join(names)}, 0, f"against their headings, the columns hold the {held}")
    return unlabelled_hints(lambda x: compare_rule(x, rule_columns(x)), printout, change)


def rule_hints(judgement: RuleJudgement) -> list[ReportEntry]:
    """The hints for a rule that fails."""
    judge, printout = partial(compare_rule, columns=judgement.columns), judgement.printout
    if hints := _heading_hints(judgement):
        return hints
    changes = _rule_changes(judgement) if judgement.comparisons[0].failing.mean() > 0.5 else []
    best = (under(judge, printout, changes) if changes else None) or judgement
    changes = changes if best is not judgement else []
    if (more := _factor_changes(best)) and (scaled := under(judge, printout, changes + more)):
        changes, best = changes + more, scaled
    symptoms = [] if best.passes else _symptoms(best)
    is_only_noise = all(entry["kind"] == "precision-loss" for entry in symptoms)
    hints = [change.hint() for change in changes] + symptoms
    hints.sort(key=lambda entry: entry["kind"] == "factor")  # A node may cause it.
    confirmed = explanation(best, changes) if changes and is_only_noise else []
    return confirmed or (hints if symptoms else [])

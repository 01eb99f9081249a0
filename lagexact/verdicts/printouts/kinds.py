"""The three kinds of printout: the flags that each takes, how each looks, and the verdict on one."""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from lagexact.errors import LagexactError
from lagexact.verdicts.printouts.function_causes import function_hints
from lagexact.verdicts.printouts.functions import compare_functions, function_columns, is_monotonic
from lagexact.verdicts.printouts.level_causes import level_hints
from lagexact.verdicts.printouts.levels import compare_levels, level_column
from lagexact.verdicts.printouts.outcome import Judgement, PrintoutSummary, entry_of, summary_of
from lagexact.verdicts.printouts.printout import TOLERANCE_FLAGS, Printout, is_whole
from lagexact.verdicts.printouts.rule_causes import rule_hints
from lagexact.verdicts.printouts.rule_fit import fitted_rule, likeliest_size, score
from lagexact.verdicts.printouts.rules import compare_rule, rule_columns, stated_rule

_FEWEST_NODES, _FEWEST_POINTS = 3, 6


class PrintoutVerdict(NamedTuple):
    """The `summary` that `lagexact check --json` prints, and the comparison behind it."""

    summary: PrintoutSummary
    judgement: Judgement


def _rule_verdict(printout: Printout) -> PrintoutVerdict:
    judgement = compare_rule(printout, rule_columns(printout))
    return PrintoutVerdict(summary_of(judgement, [] if judgement.passes else rule_hints(judgement)), judgement)


def _level_verdict(printout: Printout) -> PrintoutVerdict:
    judgement = compare_levels(printout, found := level_column(printout))
    summary = summary_of(judgement, [] if judgement.passes else level_hints(judgement, found))
    summary["levels"] = [entry_of(judgement.comparisons[0], i) for i in range(judgement.checked)]
    return PrintoutVerdict(summary, judgement)


def _function_verdict(printout: Printout) -> PrintoutVerdict:
    judgement = compare_functions(printout, function_columns(printout))
    return PrintoutVerdict(summary_of(judgement, [] if judgement.passes else function_hints(judgement)), judgement)


class PrintoutKind(NamedTuple):
    """A kind in words, the flags that only some kinds take, and the function that judges it."""

    words: str
    flags: str
    judge: Callable[[Printout], PrintoutVerdict]

    def misplaced(self, printout: Printout) -> list[str]:
        """The options that were given, and mean nothing for this kind."""
        return sorted(printout.options.keys() - {*self.flags.split(), "holds", "array", "columns", *TOLERANCE_FLAGS})


KINDS = {
    "rule": PrintoutKind("a quadrature rule", "alpha scale size factor partial", _rule_verdict),
    "levels": PrintoutKind(
        "a list of levels", "operator l b basis dimension size factor index_shift below", _level_verdict
    ),
    "functions": PrintoutKind(
        "functions on a grid",
        "l b basis dimension size phase index_shift factor radial_function principal normalization values below",
        _function_verdict,
    ),
}


def _looks_like_rule(printout: Printout) -> bool:
    """Whether some column has the nodes of a Gauss-Laguerre rule of any α and scale."""
    columns, stated = rule_columns(printout), stated_rule(printout)
    found, start = columns.usable_nodes, stated.guess(columns.nodes.count)
    if len(found) < _FEWEST_NODES:
        return False
    guess = fitted_rule(found, start, False) or likeliest_size(found, start, False)
    return score(found, guess) > len(found)


def _looks_like_functions(printout: Printout) -> bool:
    """Whether it has a rising column, which does not only count, and beside it fewer columns than it has rows."""
    columns = function_columns(printout)
    is_tall = len(columns.grid.r) >= max(_FEWEST_POINTS, len(columns.values) + 2)
    return is_tall and is_monotonic(columns.grid.r) and not is_whole(columns.grid.column)


def _looks_like_levels(printout: Printout) -> bool:
    values = level_column(printout).values.floats
    return len(values) > 1 and is_monotonic(values[np.isfinite(values)])


def _likely_kind(printout: Printout) -> str | None:
    """The kind that a table looks like, or None. With an operator, levels are tried first."""
    if printout.table.dataset.description.keys() >= {"alpha"}:
        return "rule"
    tests = {"rule": _looks_like_rule, "functions": _looks_like_functions, "levels": _looks_like_levels}
    plain = printout._replace(options={})
    for kind in sorted(tests, key=lambda kind: kind != "levels" or "operator" not in printout.options):
        with suppress(LagexactError):
            if tests[kind](plain):
                return kind
    return None


@np.errstate(all="ignore")  # A wrong file may hold any numbers.
def judge_printout(printout: Printout) -> PrintoutVerdict:
    """The verdict on a printout, whose option `holds` names its kind."""
    holds = str(printout.options["holds"])
    if misplaced := KINDS[holds].misplaced(printout):
        name = "OP" if misplaced[0] == "operator" else f"--{misplaced[0].replace('_', '-')}"
        taken = ", ".join(f"--{flag.replace('_', '-')}" for flag in KINDS[holds].flags.split() if flag != "operator")
        raise LagexactError(f"{name} has no meaning with --holds {holds}, which takes {taken}")
    return KINDS[holds].judge(printout)


@np.errstate(all="ignore")
def verdict_by_looks(printout: Printout) -> PrintoutVerdict | str | None:
    """The verdict on a file with no --holds, or advice to give that flag, or None if it looks like no printout.

    A rule shows itself by its nodes. Functions count only if they pass or have a hint, since part of a matrix may look
    like them. Levels are never judged unasked, since it is not known whether they are meant to be the true ones.
    """
    if (holds := _likely_kind(printout)) is None:
        return None
    advice = f"the file looks like {KINDS[holds].words}; if it is, say --holds {holds}"
    try:
        is_meant = holds != "levels" and not KINDS[holds].misplaced(printout)
        verdict = judge_printout(printout.changed({"holds": holds})) if is_meant else None
    except LagexactError as error:
        return f"{advice} (as such, {error})"
    return verdict if verdict and (holds == "rule" or verdict.summary["ok"] or verdict.summary["hints"]) else advice

"""Rules against the referee's, and `lagexact check --holds` on the referee's rules, functions and levels."""

import tempfile
from pathlib import Path
from random import Random

import numpy as np
import scipy.linalg
from flint import arb
from gmpy2 import mpq

import lagexact as lx
from lagexact.numbers.arrays import Floats
from lagexact.numbers.balls import precision
from lagexact.operators.grammar import parse
from lagexact.quantities.routes.refereeing import question_of
from lagexact.referee.rule import referee_nodes
from lagexact.referee.states import coordinate_table
from lagexact.tensors.reduced import angular_state

from .cases import RandomCase
from .checks import DisagreementError, agree, in_floats
from .outputs import BITS, as_ball
from .verdicts import summary_for

_SIZES = (1, 2, 3, 8, 21, 60, 127, 129, 200, 700)
_ALPHAS = ("0", "1/2", "-1/2", "-999/1000", "2", "37/10", "60", "150")
_NODES_A_RULE, _POINTS = 8, 12
_STYLES = {"%.16e": 1e-8, "%.11e": 1e-8, "%.6e": 1e-4}
"""The ways to print a number, each with the fraction by which one is spoiled."""
_DISTINCT = 1e-6
_REFEREE_BITS = 512


def _require_verdicts(table: Floats, first: int, words: list[str], random: Random) -> int:
    """The table passes, and fails in one place once a sizeable number is spoiled, in a column from `first` on."""
    style, spoiled = random.choice(list(_STYLES)), table.copy()
    column = random.randrange(first, table.shape[1])
    spoiled[np.abs(table[:, column]).argmax(), column] *= 1 + _STYLES[style]
    with tempfile.TemporaryDirectory() as folder:
        for own, wrong in ((table, 0), (spoiled, 1)):
            np.savetxt(path := Path(folder, "table.txt"), own, style)
            if (summary := summary_for(["check", str(path), *words]))["failed"] != wrong or summary["ok"] == wrong:
                raise DisagreementError(f"{wrong} numbers are wrong in the style {style}, and check says: {summary}")
    return summary["checked"]


def _require_claims_judged(right: list[list[str]], wrong: list[list[str]], words: list[str]) -> None:
    """The rows pass under their `right` labels and headings, and not under the `wrong` ones."""
    with tempfile.TemporaryDirectory() as folder:
        for rows in (right, wrong):
            (path := Path(folder, "table.txt")).write_text("".join(" ".join(row) + "\n" for row in rows))
            if (summary := summary_for(["check", str(path), *words]))["ok"] != (rows is right):
                raise DisagreementError(
                    f"the labels are {'right' if rows is right else 'wrong'}, and check says: {summary}"
                )


def _printed(table: Floats) -> list[list[str]]:
    return [[f"{x:.9e}" for x in row] for row in table.tolist()]


def check_rule(case: RandomCase) -> int:
    """Some nodes of a random rule and their weights, as digits and as floats. A small rule is a file too."""
    random = Random(str(case))
    size, alpha = random.choice(_SIZES), random.choice(_ALPHAS)
    rule, indices = lx.gauss_laguerre(size, alpha), tuple(sorted(random.sample(range(size), min(size, _NODES_A_RULE))))
    truths = referee_nodes(size, mpq(alpha), indices, BITS)
    with precision(BITS):
        for i, truth in zip(indices, truths):
            for ours, true in zip((rule.nodes[i], rule.weights[i], rule.scaled_weights[i]), truth):
                if not agree(as_ball(ours), true) or float(ours) != float(true):
                    raise DisagreementError(f"node {i} of {rule} has {ours}, and the referee gives {true}")
    if size <= _NODES_A_RULE:
        table, words = np.array(truths, float), ["--holds=rule", f"--alpha={alpha}"]
        _require_verdicts(table, 0, words, random)
        right, wrong = ["node", "weight", "scaled_weight"], ["node", "scaled_weight", "weight"]
        _require_claims_judged([right, *_printed(table)], [wrong, *_printed(table)], words)
    return 3 * len(indices)


def _flags(case: RandomCase) -> list[str]:
    return [flag for flag in case.flags if not flag.startswith("--l-bra")]


def check_functions(case: RandomCase) -> int:
    """The referee's functions: on a grid with all its digits, and then under headings, with their r rounded."""
    random, state = Random(str(case)), angular_state(case.l, None)
    family = question_of(parse("1"), case.setting, state, state).families()[1]
    radii = np.arange(1, _POINTS + 1) * random.choice((0.125, 0.25, 0.75, 1 / 3, 0.1**0.5))
    with precision(_REFEREE_BITS):
        values = coordinate_table(family, range(case.shape[0]), 0, list(map(arb, radii.tolist())))
    table = np.column_stack([radii, np.array(values, float).T])
    words, order = ["--holds=functions", *_flags(case)], random.sample(range(case.shape[0]), case.shape[0])
    rows = [[f"{r:.6f}", *row] for r, row in zip(radii.tolist(), _printed(table[:, 1:][:, order]))]
    if len(order) > 1:
        right, wrong = (["r", *(f"S_{n}" for n in ns)] for ns in (order, order[1:] + order[:1]))
        _require_claims_judged([right, *rows], [wrong, *rows], words)
    return _require_verdicts(table, 1, words, random)


def check_levels(case: RandomCase) -> int:
    """LAPACK's eigenvalues of the referee's matrices: as a bare column, and shuffled beside their indices."""
    with precision(BITS):
        levels = scipy.linalg.eigh(in_floats(case, case.text()), in_floats(case, "1"))[0]
    words = [case.text(), "--holds=levels", f"--size={case.shape[0]}", *_flags(case)]
    random = Random(str(case))
    if np.ptp(levels) > _DISTINCT * np.abs(levels).max():
        order = random.sample(range(len(levels)), len(levels))
        rows = [[*row, "0.0"] for row in _printed(levels[order, None])]
        right, wrong = ([[str(n), *row] for n, row in zip(ns, rows)] for ns in (order, order[1:] + order[:1]))
        _require_claims_judged([["n", "E", "error"], *right], [["n", "E", "error"], *wrong], words)
    return _require_verdicts(levels[:, None], 0, words, random)

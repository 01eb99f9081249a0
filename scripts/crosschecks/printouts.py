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
        _require_verdicts(np.array(truths, float), 0, ["--holds=rule", f"--alpha={alpha}"], random)
    return 3 * len(indices)


def _flags(case: RandomCase) -> list[str]:
    return [flag for flag in case.flags if not flag.startswith("--l-bra")]


def check_functions(case: RandomCase) -> int:
    """The referee's functions on a grid that is printed without any rounding."""
    random, state = Random(str(case)), angular_state(case.l, None)
    family = question_of(parse("1"), case.setting, state, state).families()[1]
    radii = np.arange(1, _POINTS + 1) * random.choice((0.125, 0.25, 0.75))
    with precision(_REFEREE_BITS):
        values = coordinate_table(family, range(case.shape[0]), 0, list(map(arb, radii.tolist())))
    table = np.column_stack([radii, np.array(values, float).T])
    return _require_verdicts(table, 1, ["--holds=functions", *_flags(case)], random)


def check_levels(case: RandomCase) -> int:
    """LAPACK's eigenvalues of the referee's matrices."""
    with precision(BITS):
        levels = scipy.linalg.eigh(in_floats(case, case.text()), in_floats(case, "1"))[0]
    words = [case.text(), "--holds=levels", f"--size={case.shape[0]}", *_flags(case)]
    return _require_verdicts(levels[:, None], 0, words, Random(str(case)))

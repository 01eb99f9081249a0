"""Write a Gauss-Laguerre rule as .txt, .csv, .json or .npy. Each has the nodes, the weights and the scaled weights."""

import sys
import warnings
from collections.abc import Iterator
from typing import IO

import numpy as np

from lagexact.files.disk import PathLike, atomic, atomic_bytes, require_suffix
from lagexact.files.export import MATRIX_SUFFIXES, write_array
from lagexact.files.header import text_header
from lagexact.progress import track
from lagexact.results import dump
from lagexact.rules.rule import QUANTITIES, Rule, RuleColumn

_EXPONENT_WIDTH = 9


def _columns(rule: Rule) -> tuple[RuleColumn, ...]:
    return rule.nodes, rule.weights, rule.scaled_weights


def _rows(rule: Rule, digits: int) -> Iterator[list[str]]:
    for i in track(range(rule.size), "rows"):
        yield [column[i].decimal(digits, scientific=True) for column in _columns(rule)]


def dump_rule_text(rule: Rule, file: IO[str], digits: int) -> None:
    """Write a header of comment lines, and then a line for each node."""
    file.write(text_header("rule", {"size": rule.size, "alpha": rule.alpha, "columns": " ".join(QUANTITIES)}))
    width = digits + _EXPONENT_WIDTH
    file.writelines(" ".join(cell.rjust(width) for cell in row) + "\n" for row in _rows(rule, digits))


def dump_rule_json(rule: Rule, file: IO[str], digits: int) -> None:
    dump(rule._document(digits), file)


def _write_floats(rule: Rule, path: PathLike) -> None:
    with atomic_bytes(path) as file:
        array = np.column_stack([np.asarray(column) for column in _columns(rule)])
        write_array(array, file)
    if lost := int((array[:, 1] < sys.float_info.min).sum()):
        message = f"{lost:,} of the weights are below the normal range of binary64, so they are 0 or have fewer digits"
        warnings.warn(f"{message}; the scaled weights keep all theirs", stacklevel=2)


def write_rule(rule: Rule, path: PathLike, digits: int) -> None:
    """Write a rule in the format that the ending of the path names. The file appears only once it is whole."""
    suffix = require_suffix(path, MATRIX_SUFFIXES)
    if suffix == ".npy":
        _write_floats(rule, path)
        return
    with atomic(path) as file:
        if suffix == ".csv":
            file.writelines(",".join(row) + "\n" for row in _rows(rule, digits))
        else:
            (dump_rule_json if suffix == ".json" else dump_rule_text)(rule, file, digits)

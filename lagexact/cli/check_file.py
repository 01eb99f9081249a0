"""`lagexact check FILE`: judge a file as what --holds names, or else as a matrix, or else as what it looks like."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, NamedTuple

import click

from lagexact.cli import common, plots
from lagexact.errors import LagexactError
from lagexact.files.data import Layout
from lagexact.files.disk import read_bytes
from lagexact.operators.objects import read_as
from lagexact.quantities.allowance import Overrides
from lagexact.quantities.conventions.reading import checked_fields, flag_words
from lagexact.radial.matrix import matrix_shape
from lagexact.verdicts.matrices.findings import Verdict, judge
from lagexact.verdicts.readers.number_table import read_number_table
from lagexact.verdicts.readers.reader import read_datasets
from lagexact.verdicts.report import report

if TYPE_CHECKING:
    from lagexact.verdicts.printouts.kinds import PrintoutVerdict
    from lagexact.verdicts.printouts.printout import Printout


class _UserFile(NamedTuple):
    """A file, whose `data` are read only once, since it may be a pipe.

    `options` are the fields of a Reading, and those of a printout. `flags` are the layout and the tolerance.
    """

    path: str
    data: bytes
    options: common.Options
    flags: common.Options

    def as_matrix(self, overrides: Overrides) -> Verdict:
        if misplaced := sorted(self.options.keys() & {"alpha", "scale"}):
            raise LagexactError(f"--{misplaced[0]} goes with --holds rule; a mesh is written as mesh(h=2, alpha=1)")
        layout = Layout(**{name: self.flags[name] for name in self.flags.keys() & Layout._fields})
        size = self.flags.get("size") and matrix_shape(common.size(self.flags["size"]))
        datasets = read_datasets(self.path, layout._replace(size=size), self.data)
        fields = checked_fields({name: value for name, value in self.options.items() if name != "holds"})
        words = [word for name, value in self.flags.items() for word in flag_words(name, value)]
        return judge(datasets, fields, overrides, ["lagexact", "check", self.path, *words])

    def _printout(self) -> Printout:
        from lagexact.verdicts.printouts.printout import Printout

        table = read_number_table(self.path, self.flags.get("array"), self.data)
        return Printout(table, self.path, self.options | self.flags)

    def as_printout(self) -> PrintoutVerdict:
        from lagexact.verdicts.printouts.kinds import judge_printout

        return judge_printout(self._printout())

    def as_it_looks(self) -> PrintoutVerdict | str | None:
        """The verdict on what the file looks like, or advice if that is in doubt, or else None."""
        from lagexact.verdicts.printouts.kinds import verdict_by_looks

        with suppress(LagexactError):
            return verdict_by_looks(self._printout())
        return None


def _is_surely_matrix(file: _UserFile, verdict: Verdict) -> bool:
    """Whether it passes as one, has a cause as one, or is square. A small square with no operator may be a rule."""
    if verdict.summary["ok"] or verdict.is_explained:
        return True
    if verdict.square_size is None:
        return False
    if "operator" in file.options:
        return True
    from lagexact.verdicts.printouts.rules import MOST_COLUMNS

    return verdict.square_size > MOST_COLUMNS


def _verdict(file: _UserFile, overrides: Overrides) -> Verdict | PrintoutVerdict:
    if holds := file.options.get("holds"):
        return file.as_matrix(overrides) if holds == "elements" else file.as_printout()
    try:
        verdict = file.as_matrix(overrides)
    except LagexactError as error:
        if (other := file.as_it_looks()) is None:
            raise
        if isinstance(other, str):
            raise type(error)(f"{other}. It cannot be judged as a matrix: {error}") from None
        return other
    other = None if _is_surely_matrix(file, verdict) else file.as_it_looks()
    if isinstance(other, str):
        warnings.warn(other, stacklevel=2)
        return verdict
    return other or verdict


def print_verdict(summary: Mapping[str, object], text: str, operator: str | None, as_json: bool) -> None:
    """Print a verdict as JSON or as its `text`, with how the operator that the user gave was read."""
    if as_json:
        common.print_json({**summary, "read_as": operator and read_as(operator)})
        return
    if operator and (line := common.reading_line(operator)):
        click.echo(f"the operator is {line}")
    click.echo(text)


def check_file(
    path: str, options: common.Options, flags: common.Options, overrides: Overrides, plot: str | None, as_json: bool
) -> int:
    """Print the verdict on a file, and return the exit status."""
    if plot:
        plots.require_plotting(plot)
    verdict = _verdict(_UserFile(path, read_bytes(path), options, flags), overrides)
    if isinstance(verdict, Verdict):
        print_verdict(verdict.summary, report(verdict.summary), options.get("operator"), as_json)
        if plot and verdict.candidate:
            plots.digits_map(verdict.candidate, plot)
    else:
        from lagexact.verdicts.printouts.outcome import printout_report

        print_verdict(verdict.summary, printout_report(verdict.summary), options.get("operator"), as_json)
        if plot:
            plots.digits_of_columns(verdict.judgement, plot)
    return 0 if verdict.summary["ok"] else 1

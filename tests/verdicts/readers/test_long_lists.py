"""A long list is read in runs of lines. Whatever is odd in one line must be seen as it is in a short list."""

import pytest

from lagexact.errors import LagexactError
from lagexact.verdicts.readers.text import table
from lagexact.verdicts.readers.text.fields import Dialect, short_plain_rows

ODD_LINES = [
    "7 7 1.5 # 2",
    "7 7 nan",
    "7 7",
    "7 7 1.5 2",
    "",
    "7 7 1.5D-03",
    "7 7 oops",
    "7 7 1.5 ✔",
    "7 7-1.5",
    "7,7,",
]


def outcome(text):
    try:
        return table.read_table(text)
    except LagexactError as error:
        return str(error)


@pytest.mark.parametrize("odd", ODD_LINES)
@pytest.mark.parametrize(("gap", "end"), [(" ", "\n"), ("\t", "\r\n"), (", ", "\n")])
@pytest.mark.sampled
def test_runs_of_lines_are_read_as_single_lines_are(monkeypatch, odd, gap, end):
    lines = [gap.join([str(i // 50), str(i % 50), f"{(-1) ** i / (i + 1):.8e}"]) for i in range(2500)]
    lines[1500] = odd.replace(" ", gap)
    quick = outcome(end.join(lines) + end)
    monkeypatch.setattr(table, "short_plain_rows", lambda *_: None)
    monkeypatch.setattr(table, "bare_lines", lambda raw: [table.without_marks(table.without_comment(x)) for x in raw])
    assert quick == outcome(end.join(lines) + end)


def test_only_lines_of_one_shape_are_taken_at_once():
    spaces = Dialect("", False)
    assert short_plain_rows([" 0 1 -.5e3", "10 1 2."], spaces) == [["0", "1", "-.5e3"], ["10", "1", "2."]]
    assert short_plain_rows(["0 1 2", "0 1", "0 1 2 3"], spaces) is None

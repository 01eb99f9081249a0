"""A program's log, in which several matrices stand below their titles. --array chooses one."""

import re
from typing import NamedTuple

from lagexact.errors import LagexactError
from lagexact.verdicts.readers import tokens
from lagexact.verdicts.readers.columns import heading_names
from lagexact.verdicts.readers.leftovers import choice_of, in_words, only_lines
from lagexact.verdicts.readers.text.displays import is_furniture
from lagexact.verdicts.readers.text.fields import RULE, without_comment
from lagexact.verdicts.readers.text.named_elements import lines_by_name

_ASSIGNMENT = re.compile(r"\s*([A-Za-z_][\w.]*)\s*=\s*(?:\w+\(?)?[\[{]")
_DECORATION = " \t#!%/*=-_:;,\"'"
_DESCRIPTION = re.compile(r"[0-9]+×[0-9]+.*|(?:type|rows|columns): .*")
"""What Julia and Octave print between a name and its matrix."""
_LONGEST_NAME = 40


class LogSection(NamedTuple):
    """One matrix of a log.

    `lines` are the numbers of the lines of its titles, its data, and the text that follows it.
    """

    titles: list[str]
    lines: list[int]

    @property
    def name(self) -> str:
        """The last title that is not a heading of columns."""
        titles = [t for t in self.titles if not heading_names([words := re.split(r"[\s,;|]+", t)], len(words))]
        return (titles or self.titles or ["untitled"])[-1][:_LONGEST_NAME]


def _is_data(line: str) -> bool:
    """Whether most fields of a line are numbers."""
    fields = re.findall(r"""[^\s,;|&"\[\]{}\\]+""", without_comment(line)[:400])
    numbers = sum(tokens.cells(field) is not None or field == "⋅" for field in fields)
    return 2 * numbers > len(fields) or 2 * numbers == len(fields) > 0 and tokens.cells(fields[0]) is not None


def parts_of(text: str) -> list[LogSection]:
    """The sections of a log, in order."""
    if named := lines_by_name(text):
        return [LogSection([name], lines) for name, lines in named.items()]
    parts: list[LogSection] = []
    titles, lines, is_open = list[str](), list[int](), False
    for number, line in enumerate(text.split("\n"), 1):
        assignment = _ASSIGNMENT.match(line)
        if assignment or _is_data(line) and not is_furniture(line):
            if assignment or not is_open:
                parts.append(LogSection(titles + ([assignment[1]] if assignment else []), lines))
                titles, lines, is_open = [], [], True
            parts[-1].lines.append(number)
        elif not re.search(r"\w", line) or RULE.fullmatch(line) or is_furniture(line) or line.lstrip().startswith("\\"):
            (parts[-1].lines if is_open else lines).append(number)
        else:
            title = re.sub(r"^name: | *= *[0-9]+×[0-9]+.*", "", line.strip(_DECORATION))
            titles += [] if _DESCRIPTION.fullmatch(title) else [title]
            lines.append(number)
            if parts:  # It may be a damaged last row, which the reader of the part above must see.
                parts[-1].lines.append(number)
            is_open = False
    return parts


def choice_among(parts: list[LogSection]) -> str:
    """The advice on how to choose one of these sections."""
    names = [part.name for part in parts]
    shown = names if len(set(names)) == len(names) else [f"{i} ({name})" for i, name in enumerate(names, 1)]
    return choice_of(shown)


def _matching(parts: list[LogSection], name: str) -> list[LogSection]:
    """The sections with this title, or else the one with this number, or else those with these words in a title."""
    name = name.strip(_DECORATION)
    if titled := [part for part in parts if name in part.titles or name == part.name]:
        return titled
    if name.isdecimal():
        return parts[int(name) - 1 : int(name)]
    words = re.compile(rf"(?<!\w){re.escape(name)}(?!\w)", re.IGNORECASE)
    return [part for part in parts if any(map(words.search, part.titles))]


def chosen_part(text: str, name: str) -> tuple[str, tuple[str, ...]]:
    """The text of the part that --array names, and words for the others."""
    parts = parts_of(text)
    if len(found := _matching(parts, name)) != 1:
        raise LagexactError(f"it has {len(found) or 'no'} matrices titled {name!r}; {choice_among(parts)}")
    others = [part.name for part in parts if part is not found[0]]
    return only_lines(text, set(found[0].lines)), (f"the numbers below {in_words(others)}",) if others else ()

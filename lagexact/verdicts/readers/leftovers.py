"""Words for the parts of a file that are not judged. The report names each, so that nothing is dropped in silence."""

import re
from collections.abc import Collection, Iterable, Sequence
from itertools import groupby

from lagexact.errors import LagexactError

_MOST_NAMED, _MOST_CHOICES = 8, 20
_ROW_OF_DECIMALS = re.compile(r"[\s,;|]*(?:[-+]?[0-9]*\.[0-9]+(?:[eEdD][-+]?[0-9]+)?(?:[\s,;|]+|\Z)){2,}")


def in_words(items: Sequence[str]) -> str:
    """The items in the form "a, b and c", cut short if there are many."""
    shown = [*items[:_MOST_NAMED], f"{len(items) - _MOST_NAMED} more"] if len(items) > _MOST_NAMED + 1 else items
    return " and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))


def numbered(noun: str, numbers: Iterable[int]) -> str:
    """Some numbers with their noun, in the form "line 3" or "lines 1-4 and 9"."""
    ordered = sorted(set(numbers))
    runs = [[number for _, number in run] for _, run in groupby(enumerate(ordered), lambda pair: pair[1] - pair[0])]
    spans = [f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in runs]
    return f"{noun}{'s' if len(ordered) > 1 else ''} {in_words(spans)}"


def text_in_lines(numbers: Collection[int]) -> tuple[str, ...]:
    return (f"the text in {numbered('line', numbers)}",) if numbers else ()


def line_of(text: str, offset: int) -> int:
    """The number of the line in which this offset of the text lies."""
    return text.count("\n", 0, offset) + 1


def around(text: str, used: Collection[int]) -> tuple[str, ...]:
    """Words for the lines with digits beside the `used` lines of a matrix.

    It refuses them if they are rows of numbers.
    """
    numbered_lines = enumerate(text.split("\n"), 1)
    others = {number: line for number, line in numbered_lines if number not in used and re.search("[0-9]", line)}
    rows = [number for number, line in others.items() if _ROW_OF_DECIMALS.fullmatch(line)]
    if len(rows) > 1:
        raise LagexactError(
            f"the file holds more than one matrix: there are rows of numbers in {numbered('line', rows)}"
        )
    return text_in_lines(others)


def only_lines(text: str, kept: Collection[int]) -> str:
    """The text with every line but the `kept` ones blank, so that messages still give the line numbers of the file."""
    return "\n".join(line if number in kept else "" for number, line in enumerate(text.split("\n"), 1))


def outside_triangle(layout: str) -> str:
    return f"the elements {'above' if layout == 'lower' else 'below'} the diagonal, as --layout {layout} says"


def choice_of(names: Sequence[str]) -> str:
    """The advice on how to choose among these arrays."""
    return f"choose with --array from: {', '.join(names[:_MOST_CHOICES]) or 'nothing'}"


def column_name(place: int, heading: str) -> str:
    """A column in the form "3 (mine)", by its place from 0 and by any heading."""
    return str(place + 1) + (f" ({heading})" if heading else "")

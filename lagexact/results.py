"""What every result shares: the document that --json prints, and the tables in which it is shown."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import IO, Generic, TypeVar

Document = dict[str, object]
"""An object of JSON. While it is being written, an iterator may stand for a long list."""
Item = TypeVar("Item")

FORMAT_VERSION = 1


class Result:
    """Something that lagexact has computed. `_digits` are those that it was asked for."""

    __slots__ = ()
    _digits = 30

    def _document(self, digits: int) -> Document:
        raise NotImplementedError

    def to_dict(self, digits: int | None = None) -> Document:
        """The result as its command prints it with --json. docs/json.md lists the keys.

        Parameters
        ----------
        digits : int, optional
            The significant digits of each number. Unless set, they are those that were asked for, or the command's.

        Returns
        -------
        dict
            It holds only what `json.dumps` takes. A number with many digits is text.

        Examples
        --------
        >>> import lagexact as lx
        >>> lx.element("r", (0, 0), (0, 0)).to_dict(5)
        {'exact': '3/2', 'value': '1.5000'}
        """
        document = self._document(self._digits if digits is None else digits)
        return {key: list(value) if isinstance(value, Iterator) else value for key, value in document.items()}


class LevelSequence(Result, Generic[Item]):
    """A result that is a sequence of its `levels`."""

    levels: list[Item]

    def __getitem__(self, index: int) -> Item:
        return self.levels[index]

    def __iter__(self) -> Iterator[Item]:
        return iter(self.levels)

    def __len__(self) -> int:
        return len(self.levels)


def format_keys(kind: str) -> Document:
    """The keys with which a JSON file of ours says what it holds."""
    return {"format": f"lagexact-{kind}", "version": FORMAT_VERSION}


def dump(document: Mapping[str, object], file: IO[str]) -> None:
    """Write a document as JSON. The items of an iterator go out as they come, one on each line."""
    for place, (key, value) in enumerate(document.items()):
        file.write(f'{"," if place else "{"}\n "{key}": ')
        if isinstance(value, Iterator):
            file.write("[")
            file.writelines(f"{',' if i else ''}\n  {json.dumps(item)}" for i, item in enumerate(value))
            file.write("\n ]")
        else:
            file.write(json.dumps(value, indent=1).replace("\n", "\n "))
    file.write("\n}\n")


def table(rows: Sequence[Sequence[object]], least_widths: Sequence[int] = ()) -> str:
    """Rows as text, with each column aligned on the right. Rows that are printed apart need the same `least_widths`."""
    widths = [max(len(str(cell)) for cell in column) for column in zip(*rows)]
    widths = list(map(max, widths, least_widths or widths))
    return "\n".join("  ".join(str(cell).rjust(width) for cell, width in zip(row, widths)) for row in rows)


def first_few(items: Iterable[str], most: int, joint: str = ", ") -> str:
    """At most so many items as one text, which ends in dots if there are more."""
    shown = list(islice(items, most + 1))
    return joint.join(shown if len(shown) <= most else [*shown[:most], "..."])

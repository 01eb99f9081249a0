"""What the labels and the headings of a table claim: which n, l and j each of its numbers has.

Programs count their states from 0, from 1, or by the principal quantum number N = n + l + 1. A file does not say which.
It is taken to start at the first state, so its lowest labels tell. Its values are never asked, since wrong labels would
then be excused as another way to count.
"""

import re
from collections.abc import Hashable, Sequence
from typing import NamedTuple

from gmpy2 import mpq

from lagexact.numbers.rational import Rational

_LETTERS = "spdfghik"
_ORBITAL = re.compile(rf"(?<![0-9.=])([0-9]+)([{_LETTERS}])(?:[_(]?([0-9]+)/2)?(?![a-z])", re.IGNORECASE)
_ASSIGNED = re.compile(r"(?<![a-z])([nl]) *= *([0-9]+)(?![0-9.])", re.IGNORECASE)
_SQUARE = re.compile(r"(?:\^|\*\*)2")


class Claim(NamedTuple):
    """The labels that some words give. With `is_principal`, n is that of an orbital such as 2p."""

    n: int | None = None
    l: int | None = None
    j: Rational | None = None
    is_principal: bool = False


def claim_of(words: str) -> Claim:
    """The labels in words such as S_2, E[0], n=2, S(2,1) or 2p3/2."""
    if orbital := _ORBITAL.search(words):
        j = mpq(int(orbital[3]), 2) if orbital[3] else None
        return Claim(int(orbital[1]), _LETTERS.index(orbital[2].lower()), j, is_principal=True)
    if "=" in words.rstrip("= "):
        assigned = {name.lower(): int(value) for name, value in _ASSIGNED.findall(words)}
        return Claim(assigned.get("n"), assigned.get("l"))
    numbers = re.findall(r"[0-9]+(?:\.[0-9]+)?", _SQUARE.sub("", words))
    if not 0 < len(numbers) <= 2 or not all(map(str.isdigit, numbers)):
        return Claim()
    return Claim(int(numbers[0]), int(numbers[1]) if numbers[1:] else None)


class Label(NamedTuple):
    """The number that a file gives to a state of this l. Each `series` of states is numbered by itself."""

    number: int
    l: Rational
    series: Hashable = None


def indices_of(
    labels: Sequence[Label], first: int | None, is_principal: bool = False, may_count_from_one: bool = True
) -> list[int] | None:
    """The index of each state, from 0. It is None if the labels contradict the `first` index, which the user gave.

    Of the ways to count, it takes that under which the most series start at the first state. If none does, the labels
    are our own indices, or with `is_principal` they are N.
    """
    start, numbers = first or 0, [label.number for label in labels]
    has_whole_l = all(label.l % 1 == 0 for label in labels)
    principal = [[label.number - int(label.l) - 1 for label in labels]] if has_whole_l else []
    from_one = [[number - 1 for number in numbers], *principal] if may_count_from_one or first is not None else []
    from_first = [[number + start - base for number in numbers] for base in (0, 1)] if start else []
    ways = [way for way in (numbers, *from_one, *from_first) if min(way) == start]
    if ways:
        return max(ways, key=lambda way: len({label.series for label, n in zip(labels, way) if n == start}))
    if first is not None:
        return None
    return principal[0] if is_principal and principal and min(principal[0]) >= 0 else numbers

"""The names of a list's columns: from the user, from a heading, or from the orders that programs use."""

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

from lagexact.errors import LagexactError
from lagexact.twobody.words import labels_of_four
from lagexact.verdicts.readers.asides import promises_values

ONE_BODY = ("n_bra", "n_ket", "n", "l_bra", "l_ket", "l", "j_bra", "j_ket", "j", "2j_bra", "2j_ket", "2j")
SLATER = ("k", "n1", "l1", "n2", "l2", "n3", "l3", "n4", "l4")
_TOTALS = ("J", "2J", "J_bra", "2J_bra")
_ORBITAL_NAMES = ("n", "l", "j", "2j", "m", "2m")
TWO_BODY = (*labels_of_four(" ".join(_ORBITAL_NAMES)), *_TOTALS)

_ORDERS = {
    1: ["n_ket", "n_bra", "n"],
    2: ["n_bra,n_ket"],
    3: ["l,n_bra,n_ket", "n_bra,n_ket,l", "n_bra,l,n_ket"],
    4: [
        "n_bra,l_bra,n_ket,l_ket",
        "n_bra,n_ket,l_bra,l_ket",
        "l_bra,n_bra,l_ket,n_ket",
        "l_bra,l_ket,n_bra,n_ket",
        "l,J,n_bra,n_ket",
        "n_bra,n_ket,l,J",
    ],
    6: [
        "n_bra,l_bra,J_bra,n_ket,l_ket,J_ket",
        "l_bra,J_bra,n_bra,l_ket,J_ket,n_ket",
        "n_bra,n_ket,l_bra,l_ket,J_bra,J_ket",
    ],
}
"""The usual orders of the columns of labels, by their number. J stands for j or 2j."""
_SLATER_ORDERS = {
    4: ["nA,nB,nC,nD"],
    5: ["k,nA,nB,nC,nD", "nA,nB,nC,nD,k"],
    8: ["nA,lA,nB,lB,nC,lC,nD,lD", "nA,nB,nC,nD,lA,lB,lC,lD"],
    9: ["k,nA,lA,nB,lB,nC,lC,nD,lD", "nA,lA,nB,lB,nC,lC,nD,lD,k", "k,nA,nB,nC,nD,lA,lB,lC,lD"],
}
_NOTATIONS = "1234", "1324"
"""The two orders of a Slater integral's states: the physicists' ⟨12|34⟩, and the chemists' (13|24)."""
VALUE, IMAGINARY, SKIPPED = "value", "imag", "_"
_IMAGINARY_HEADING = re.compile(r"(?:.*[_.])?im(?:ag(?:inary)?)?(?:[_.(\[].*)?")
_HEADING = re.compile(r"(2j|[nmijl])_?('|′|p|prime|bra|ket|left|right|[12abfir])?|(row|col|column|bra|ket)")
_ORBITAL_HEADING = re.compile(r"(2|two_?|twice_?)?([nljm])(?:_?[jl](?<=m.)|_[jl])?_?([1-4a-d])")
_TOTAL_HEADING = re.compile(r"(2|two_?|twice_?)?[jl](?:_?tot(?:al)?)?_?(?:('|′|bra|ab|12)|ket|cd|34)?")
_BRA = ("'", "′", "p", "prime", "bra", "left", "f", "row")
_KET = ("ket", "right", "col", "column")


def usual_orders(count: int) -> Iterator[list[str]]:
    """The usual names for this many columns of labels, the likeliest first."""
    for order in _ORDERS.get(count, ()):
        yield from (text.split(",") for text in dict.fromkeys(order.replace("J", j) for j in ("2j", "j")))
    for order in _SLATER_ORDERS.get(count, ()):
        yield from (order.translate(str.maketrans("ABCD", digits)).split(",") for digits in _NOTATIONS)


def contradicts(heading: str, name: str) -> bool:
    """Whether a column is headed n or l, or a like label, and is read under a `name` that is no such label."""
    letter = heading.rstrip("'′12")
    if name in _TOTALS:
        return letter == "n"
    return letter in ("n", "l") and not name.startswith(letter) or letter in ("j", "k") and name == VALUE


def is_imaginary(heading: str) -> bool:
    return bool(_IMAGINARY_HEADING.fullmatch(heading.lower()))


def is_pair_order(names: Collection[str]) -> bool:
    """Whether these are the labels of a two-body element: four orbitals alike, with either a J or each its m."""
    labels = [name.removeprefix("2") for name in names if name in TWO_BODY]
    letters = {label[0] for label in labels if label[0] != "J"}
    is_whole = sorted(x for x in labels if x[0] != "J") == sorted(f"{x}{i}" for x in letters for i in "1234")
    totals = sorted(label for label in labels if label[0] == "J")
    return is_whole and "n" in letters and totals in ([[]] if "m" in letters else [["J"], ["J", "J_bra"]])


def _pair_label(word: str) -> str | None:
    """The name of the two-body label that a heading such as 2j1, lb or J' spells, or None."""
    if match := _ORBITAL_HEADING.fullmatch(word):
        return f"{'2' if match[1] else ''}{match[2]}{match[3].translate(str.maketrans('abcd', '1234'))}"
    if match := _TOTAL_HEADING.fullmatch(word):
        return f"{'2' if match[1] else ''}J{'_bra' if match[2] else ''}"
    return None


def given_names(text: str) -> list[str]:
    """The names that the user gave to --columns, checked."""
    names = [name.strip() for name in text.split(",")]
    labels = [name for name in names if name not in (SKIPPED, VALUE, IMAGINARY)]
    is_paired = all((f"{kind}_bra" in names) == (f"{kind}_ket" in names) for kind in ("l", "j", "2j"))
    is_one_body = set(labels) <= set(ONE_BODY) and is_paired and bool({"n", "n_bra", "n_ket"} & set(labels))
    is_slater = {"n1", "n2", "n3", "n4"} <= set(labels) <= set(SLATER)
    is_two_body = set(labels) <= set(TWO_BODY) and is_pair_order(labels)
    has_values = VALUE in names and names.count(IMAGINARY) in (0, names.count(VALUE))
    if not has_values or len(set(labels)) < len(labels) or not (is_one_body or is_slater or is_two_body):
        raise LagexactError(
            f"--columns takes value, imag, _ and names from {', '.join(ONE_BODY)}, such as "
            f"n_bra,l_bra,n_ket,l_ket,value; for Slater integrals from {', '.join(SLATER)}; or for two-body elements "
            f"{', '.join(_ORBITAL_NAMES)} with the numbers 1 to 4, and if they have no m, from {', '.join(_TOTALS)}"
        )
    return names


class Heading(NamedTuple):
    """For each column, its name in the terms of --columns, and the word that the file has above it."""

    names: list[str]
    words: list[str]
    is_given: bool = False
    """Whether the user gave the names."""
    is_guess: bool = False
    """Whether neither the user nor the file did."""


def value_names(words: list[str]) -> list[str]:
    """The names for the columns that are no labels, from their headings.

    If none promises values, all are taken to hold some.
    """
    names = [IMAGINARY if is_imaginary(word) else VALUE if promises_values(word) else SKIPPED for word in words]
    if VALUE not in names:
        return [VALUE] * len(names)
    is_paired = names.count(IMAGINARY) == names.count(VALUE)
    return [VALUE if name == IMAGINARY and not is_paired else name for name in names]


def _label_names(words: list[str]) -> dict[int, str] | None:
    """The names of the columns whose headings spell an index, an l or a j, by their places.

    The result is None unless they make the labels of an element.
    """
    lowered = [word.lower() for word in words]
    of_pairs = {place: name for place, word in enumerate(lowered) if (name := _pair_label(word)) in TWO_BODY and name}
    if "k" not in lowered and is_pair_order(of_pairs.values()):
        return of_pairs
    if {"n1", "n2", "n3", "n4"} <= set(lowered):
        return {place: word for place, word in enumerate(lowered) if word in SLATER}
    matches = {place: match for place, word in enumerate(lowered) if (match := _HEADING.fullmatch(word))}
    letters = [match[1] for match in matches.values()]
    is_one_state = letters.count("n") == letters.count("l") == 1 and not {"m", "i", None} & set(letters)
    has_n = letters.count("n") == 2 or is_one_state  # Then j is no index.
    groups: dict[str, list[tuple[int, int]]] = {"n": [], "l": [], "j": [], "2j": []}
    for place, match in matches.items():
        mark, kind = match[2] or match[3], match[1] if match[1] in ("l", "2j") or match[1] == "j" and has_n else "n"
        groups[kind].append(((mark in _KET) - (mark in _BRA), place))
    if len(groups["n"]) != 2 and not is_one_state or max(map(len, groups.values())) > 2:
        return None
    endings = {kind: ("_bra", "_ket") if len(found) == 2 else ("",) for kind, found in groups.items()}
    return {place: kind + side for kind in groups for (_, place), side in zip(sorted(groups[kind]), endings[kind])}


def _heading(words: list[str], width: int) -> Heading | None:
    """The names of all `width` columns from one line of words, or None if that line is no heading."""
    labels = _label_names(words)
    if not labels or len(words) < width or max(labels) >= width or len(labels) == width:
        return None
    if any(word == "=" or word.isdigit() for word in words[max(0, min(labels) - 1) : max(labels) + 2]):
        return None  # It is a title, such as "for n = 5, l = 1".
    others = iter(value_names([word for place, word in enumerate(words[:width]) if place not in labels]))
    return Heading([labels.get(place) or next(others) for place in range(width)], words[:width])


def heading_names(headings: list[list[str]], width: int, has_index: bool = False) -> Heading | None:
    """The columns that a heading such as `n' l' n l value` names.

    `has_index` says that the first column may count the rows, as that of pandas or R does, which has no heading.
    """
    for words in headings:
        words = [word for word in words if word != "0"] if words[:2] == ["Unnamed:", "0"] else words
        if heading := _heading(["", *words] if has_index and len(words) == width - 1 else words, width):
            return heading
    return None

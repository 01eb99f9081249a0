"""The names of a list's columns: from the user, from a heading, or from the orders that programs use."""

import re
from collections.abc import Iterator

from lagexact.errors import LagexactError

ONE_BODY = ("n_bra", "n_ket", "n", "l_bra", "l_ket", "l", "j_bra", "j_ket", "j", "2j_bra", "2j_ket", "2j")
SLATER = ("k", "n1", "l1", "n2", "l2", "n3", "l3", "n4", "l4")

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
"""By the number of label columns. J stands for j or 2j."""
_SLATER_ORDERS = {
    4: ["nA,nB,nC,nD"],
    5: ["k,nA,nB,nC,nD", "nA,nB,nC,nD,k"],
    8: ["nA,lA,nB,lB,nC,lC,nD,lD", "nA,nB,nC,nD,lA,lB,lC,lD"],
    9: ["k,nA,lA,nB,lB,nC,lC,nD,lD", "nA,lA,nB,lB,nC,lC,nD,lD,k", "k,nA,nB,nC,nD,lA,lB,lC,lD"],
}
_NOTATIONS = "1234", "1324"
"""The physicists' ⟨12|34⟩, and the chemists' (13|24)."""
_HEADING = re.compile(r"(2j|[nmijl])_?('|′|p|prime|bra|ket|left|right|[12abfi])?|(row|col|column|bra|ket)")
_BRA = ("'", "′", "p", "prime", "bra", "left", "f", "row")
_KET = ("ket", "right", "col", "column")


def usual_orders(count: int) -> Iterator[list[str]]:
    """For this many label columns, the likeliest first."""
    for order in _ORDERS.get(count, ()):
        yield from (text.split(",") for text in dict.fromkeys(order.replace("J", j) for j in ("2j", "j")))
    for order in _SLATER_ORDERS.get(count, ()):
        yield from (order.translate(str.maketrans("ABCD", digits)).split(",") for digits in _NOTATIONS)


def given_names(text: str) -> list[str]:
    names = [name.strip() for name in text.split(",")]
    labels = [name for name in names if name not in ("_", "value")]
    is_paired = all((f"{kind}_bra" in names) == (f"{kind}_ket" in names) for kind in ("l", "j", "2j"))
    is_one_body = set(labels) <= set(ONE_BODY) and is_paired and bool({"n", "n_bra", "n_ket"} & set(labels))
    is_slater = {"n1", "n2", "n3", "n4"} <= set(labels) <= set(SLATER)
    if names.count("value") != 1 or len(set(labels)) < len(labels) or not (is_one_body or is_slater):
        raise LagexactError(
            f"--columns takes value, _ and names from {', '.join(ONE_BODY)}, such as n_bra,l_bra,n_ket,l_ket,value; "
            f"or for Slater integrals from {', '.join(SLATER)}"
        )
    return names


def _heading_names(words: list[str], width: int) -> list[str] | None:
    matches = [_HEADING.fullmatch(word.lower()) for word in words]
    has_n = sum(match[1] == "n" for match in matches if match) == 2  # Then j is no index.
    groups: dict[str, list[tuple[int, int]]] = {"n": [], "l": [], "j": [], "2j": []}
    for place, match in enumerate(matches):
        if match:
            mark, kind = match[2] or match[3], match[1] if match[1] in ("l", "2j") or match[1] == "j" and has_n else "n"
            groups[kind].append(((mark in _KET) - (mark in _BRA), place))
    values = [place for place, match in enumerate(matches) if not match and place < width]
    counts = [len(found) for found in groups.values()]
    if counts[0] != 2 or max(counts) > 2 or not values or len(values) + sum(counts) != width:
        return None
    names = ["_"] * width
    for place in [place for place in values if words[place].lower().startswith("val")][:1] or values:
        names[place] = "value"
    for kind, found in groups.items():
        for (_, place), side in zip(sorted(found), ("_bra", "_ket")):
            names[place] = kind + side * (len(found) == 2)
    return names


def heading_names(headings: list[list[str]], width: int) -> list[str] | None:
    """The columns that a heading such as `n' l' n l value` names. Several may be "value"."""
    for words in headings:
        labels = [word.lower() for word in words]
        if len(words) == width and {"n1", "n2", "n3", "n4"} <= set(labels):
            return [label if label in SLATER else "value" for label in labels]
        if names := _heading_names(words, width):
            return names
    return None

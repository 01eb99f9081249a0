"""The conventions and misprints that may stand between a reading and the data."""

import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

from gmpy2 import mpq

from lagexact.bases.channel import BASES
from lagexact.formats.data import Dataset
from lagexact.numbers.exact import Exact
from lagexact.validation.misprints import LINES
from lagexact.validation.reading import Reading
from lagexact.validation.reference import OneBody
from lagexact.validation.sample import complexity

_RADIAL_FUNCTIONS = {
    "R": "the operator acts on R = S/r, with the measure r^2 dr",
    "R-dr": "the integral is over R = S/r, but lacks the r^2 of its measure",
    "S-r2dr": "the integral is over S, but has an r^2 in its measure",
    "S": "the operator acts on S, with the measure dr",
}
_CONVENTIONS = {
    "radial": "the elements are bare radial integrals, not reduced elements",
    "edmonds": "the elements are reduced ones in Edmonds' convention",
    "rose": "the elements are reduced ones in Rose's convention",
}


class Change(NamedTuple):
    """`fields` are those of a Reading. The lower the `cost`, the likelier the change."""

    kind: str
    fields: dict[str, Any]
    cost: float
    message: str


class Explanation(NamedTuple):
    reading: Reading
    changes: tuple[Change, ...]

    @property
    def cost(self) -> float:
        return sum(change.cost for change in self.changes)

    @property
    def key(self) -> frozenset[Any]:
        return frozenset((c.kind, None if c.kind in ("length", "factor") else str(c.fields)) for c in self.changes)

    def plus(self, change: Change) -> "Explanation":
        fields = dict(change.fields)
        if change.kind == "misprint":
            fields["misprint"] = self.reading.misprint + fields["misprint"]
        return Explanation(self.reading._replace(**fields), (*self.changes, change))


def _other_labels(l_bra: Any, l: Any) -> Iterator[Change]:
    delta = l_bra - l
    options = [(k + delta, k) for k in (l + 1, l - 1, *range(9), l + 2, l - 2, l + mpq(1, 2), l - mpq(1, 2))]
    options += [(l, l_bra), *((l + d, l) for d in (0, 1, -1, 2, -2)), *((l_bra, l_bra + d) for d in (0, 1, -1, 2, -2))]
    for left, right in dict.fromkeys(options):
        if min(left, right) >= 0 and (left, right) != (l_bra, l):
            labels = f"l = {right}" if left == right else f"l' = {left} and l = {right}"
            cost = 1.3 + 0.03 * float(abs(left - l_bra) + abs(right - l)) + 0.3 * (abs(left - right) != abs(delta))
            fields = {"l": right, "l_bra": None if left == right else left}
            yield Change("angular-momentum", fields, cost, f"the elements are those of {labels}")


def discrete_changes(dataset: Dataset, reading: Reading) -> Iterator[Change]:
    block = dataset.blocks[0]
    for basis in BASES[: 3 if block.slater else 4]:
        if basis != reading.basis:
            atomic = ", which atomic scattering codes call the Laguerre basis" * (basis == "sturmian")
            yield Change("basis", {"basis": basis}, 1.2, f"the functions are those of the {basis} basis{atomic}")
    for shift in (1, -1):
        message = f"the element numbered 0 is that of n = {reading.index_shift + shift}: an index is off by one"
        yield Change("index-shift", {"index_shift": reading.index_shift + shift}, 1.2, message)
    if block.slater:
        return
    first = OneBody(block, reading)
    yield Change("transposed", {"transposed": not reading.transposed}, 0.9, "the matrix is transposed: rows are kets")
    if block.l_ket is None:
        yield from _other_labels(first.states[0][0], first.states[1][0])
    for name, message in _RADIAL_FUNCTIONS.items():
        if name != reading.radial_function:
            yield Change("radial-function", {"radial_function": name}, 1.3 if name == "R" else 1.6, message)
    for name, message in _CONVENTIONS.items():
        if name != first.convention:
            yield Change("convention", {"convention": name}, 0.8, message)


def misprint_sets(dataset: Dataset, reading: Reading) -> Iterator[tuple[Change, ...]]:
    """Every set of the lines that could touch the data. Whoever copied one line may well have copied the next."""
    blocks = [block for block in dataset.blocks[:20] if not block.slater]
    lines = sorted(
        {line for block in blocks for line in OneBody(block, reading).possible_misprints()} - {*reading.misprint}
    )
    for count in range(1, len(lines) + 1):
        for chosen in itertools.combinations(lines, count):
            messages = (f"line {k} of the corrections to the paper was copied as printed: {LINES[k]}" for k in chosen)
            yield tuple(
                Change("misprint", {"misprint": (k,)}, 0.95 / count**0.5, text) for k, text in zip(chosen, messages)
            )


def length_change(b: Exact, fields: dict[str, Any], side: str = "the") -> Change:
    message = f"{side} length is b = {b}, that is alpha = 1/b = {1 / b}"
    return Change("length", fields, 1.05 + 0.3 * complexity(b) + 0.5 * (side != "the"), message)

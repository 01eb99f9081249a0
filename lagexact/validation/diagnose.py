"""Search for the conventions and misprints under which the data passes.

Discrete changes are tried alone and then combined. Under each, the phase, a factor and a length are fitted
on a sample. An explanation stands only if all the data then passes, and no part of it is enough by itself.
"""

import itertools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from gmpy2 import mpq

from lagexact.bases.channel import BASES
from lagexact.errors import LagexactError
from lagexact.formats.data import Dataset
from lagexact.numbers.exact import Exact
from lagexact.validation.judge import compare, passes
from lagexact.validation.misprints import LINES
from lagexact.validation.reading import Reading
from lagexact.validation.reference import OneBody
from lagexact.validation.sample import Sample, complexity, roots, simple_numbers
from lagexact.validation.tolerance import Tolerance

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


def _discrete_changes(dataset: Dataset, reading: Reading) -> Iterator[Change]:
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


def _misprint_sets(dataset: Dataset, reading: Reading) -> Iterator[tuple[Change, ...]]:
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


def _length_change(b: Exact, fields: dict[str, Any], side: str = "the") -> Change:
    message = f"{side} length is b = {b}, that is alpha = 1/b = {1 / b}"
    return Change("length", fields, 1.05 + 0.3 * complexity(b) + 0.5 * (side != "the"), message)


class Search:
    def __init__(self, dataset: Dataset, tolerance: Tolerance) -> None:
        self.dataset, self.tolerance, self.sample = dataset, tolerance, Sample(dataset, tolerance)
        self.found: list[Explanation] = []

    def _accept(self, explanation: Explanation, spent: float = 0) -> bool:
        """Keep the explanation if the sample has digits to spare for it, and all the data passes."""
        if any(
            known.key < explanation.key and known.reading.operator == explanation.reading.operator
            for known in self.found
        ):
            return True
        if self.sample.evidence < spent + explanation.cost + 3:
            return False
        try:
            accepted = passes(compare(self.dataset, explanation.reading, self.tolerance))
        except LagexactError:
            return False
        self.found += [explanation] * accepted
        return accepted

    def _fit_factor(self, start: Explanation, true: np.ndarray, degree: int | None = None, spent: float = 0) -> bool:
        """Try the phase and a factor, and the length that has the same effect if the elements go as b^degree."""
        phased = start.plus(
            Change("phase", {"phase": not start.reading.phase}, 0.9, "each function has a phase (-1)^n")
        )
        accepted = False
        for explanation, values in ((start, true), (phased, true * self.sample.signs)):
            if not (ratios := self.sample.ratios(values)):
                continue
            low, high = ratios
            if low <= 1 <= high:
                accepted |= self._accept(explanation, spent)
                continue
            for factor in simple_numbers(low, high)[:3]:
                fields, cost = {"factor": factor * start.reading.factor}, 1 + 0.3 * complexity(factor)
                change = Change("factor", fields, cost, f"every element is multiplied by {factor}")
                if self._accept(explanation.plus(change), spent + complexity(factor)):
                    accepted = True
                    break
            if degree and low > 0:
                b = float(Exact(start.reading.setting.ket(0).b))
                for length in simple_numbers(*(b * end ** (1 / degree) for end in ratios))[:3]:
                    if self._accept(
                        explanation.plus(_length_change(length, {"b": length, "b_bra": None})), complexity(length)
                    ):
                        break
        return accepted

    def _degree(self, reading: Reading, true: np.ndarray) -> int | None:
        """d, if the elements go as b^d."""
        if reading.b_bra is not None or isinstance(reading.b, str) and len(set(reading.b.split(","))) > 1:
            return None
        tripled = self.sample.true(reading._replace(b=3 * Exact(reading.setting.ket(0).b)))
        pivot = np.abs(true).argmax()
        if tripled is None or not tripled[pivot] * true[pivot] > 0:
            return None
        degree = round(math.log(tripled[pivot] / true[pivot], 3))
        return degree if np.allclose(tripled, true * 3.0**degree, rtol=1e-12, atol=0) else None

    def _scan_length(self, start: Explanation, side: str) -> None:
        """Solve for a length at which one element is right, or the ratio of two."""
        sample, reading = self.sample, start.reading
        own_bra = reading.b if reading.b_bra is None else reading.b_bra

        def fields(b: Any) -> dict[str, Any]:
            return {"the": {"b": b, "b_bra": None}, "the ket's": {"b": b, "b_bra": own_bra}, "the bra's": {"b_bra": b}}[
                side
            ]

        known: dict[tuple[float, int], float | None] = {}

        def ratio(b: float, i: int) -> float | None:
            if (b, i) not in known:
                true = sample.true(reading._replace(**fields(mpq(f"{b:.15e}"))), only=i)
                known[b, i] = None if true is None else float(true[0] / sample.found[i])
            return known[b, i]

        def difference(b: float, i: int, j: int | None) -> float | None:
            first, second = ratio(b, i), 1.0 if j is None else ratio(b, j)
            return None if first is None or second is None else first - second

        even = {abs(x): i for i, x in enumerate(sample.found.tolist()) if x and sample.signs[i] > 0}
        pivots = [even[size] for size in sorted(even, reverse=True)[:2]]
        equations = [(i, None) for i in pivots] + ([(pivots[0], pivots[1])] if len(pivots) > 1 else [])
        tried = set()
        for i, j in equations:
            for root in roots(lambda b: difference(b, i, j)):  # noqa: B023
                at_root = sample.true(reading._replace(**fields(mpq(f"{root:.15e}"))))
                if at_root is None or not any(
                    _is_parallel(at_root * signs, sample.found) for signs in (1, sample.signs)
                ):
                    continue
                for width in (1e-2, 1e-3, 1e-5, 1e-7, 1e-9, 1e-12, 1e-14):
                    lengths = [b for b in simple_numbers(root * (1 - width), root * (1 + width))[:2] if b not in tried]
                    tried.update(lengths)
                    if any(self._try_length(start.plus(_length_change(b, fields(b), side)), b) for b in lengths):
                        break

    def _try_length(self, explanation: Explanation, b: Exact) -> bool:
        true = self.sample.true(explanation.reading)
        return true is not None and self._fit_factor(explanation, true, spent=complexity(b))

    def run(self, reading: Reading, count: int) -> None:
        """Try every combination of `count` discrete changes."""
        options = [
            *((change,) for change in _discrete_changes(self.dataset, reading)),
            *_misprint_sets(self.dataset, reading),
        ]
        for groups in itertools.combinations(options, count):
            kinds, start = [group[0].kind for group in groups], Explanation(reading, ())
            for change in itertools.chain(*groups):
                start = start.plus(change)
            covered = any(known.key <= start.key and known.reading.operator == reading.operator for known in self.found)
            if len(set(kinds)) < len(kinds) or covered or self.sample.evidence < start.cost + 3:
                continue
            if count > 1 and (len(self.sample.found) < 3 or not self.sample.may_fit(start.reading)):
                continue
            if (true := self.sample.true(start.reading)) is None:
                continue
            degree = self._degree(start.reading, true)
            if not self._fit_factor(start, true, degree) and degree is None and count < 2 and not self.found:
                self._scan_length(start, "the")

    def run_two_lengths(self, reading: Reading) -> None:
        for side in ("the ket's", "the bra's"):
            if not self.dataset.blocks[0].slater:
                self._scan_length(Explanation(reading, ()), side)

    def explanations(self) -> list[Explanation]:
        """The likeliest first."""
        found = self.found
        minimal = [
            a for a in found if not any(b.key < a.key and b.reading.operator == a.reading.operator for b in found)
        ]
        return sorted(minimal, key=lambda explanation: explanation.cost)


def _is_parallel(a: np.ndarray, b: np.ndarray) -> bool:
    with np.errstate(all="ignore"):
        return bool(abs(a @ b) > 0.999 * np.linalg.norm(a) * np.linalg.norm(b))


def explain(dataset: Dataset, reading: Reading, tolerance: Tolerance) -> list[Explanation]:
    search = Search(dataset, tolerance)
    true = search.sample.true(reading)
    low, high = true is not None and search.sample.ratios(true) or (0, 0)
    if low <= 1 <= high or search.sample.evidence < 4:  # The first rows are right as they are, or say too little.
        return []
    for count in range(3):
        search.run(reading, count)
    if not search.found:
        search.run_two_lengths(reading)
    if all(len(explanation.changes) >= 3 for explanation in search.found):
        search.run(reading, 3)
    return search.explanations()


_USUAL = (
    "1", "r", "r^2", "1/r", "1/r^2", "d/dr", "d^2/dr^2", "r d/dr", "laplacian", "-laplacian", "-laplacian/2",
    "-laplacian/2 - 1/r", "r^3", "r^4", "1/r^3", "p", "T3", "Tp", "Tm",
    "grad", "rvec", "r^2*Y(2)", "r^2*C(2)", "L", "s", "J", "dot(L, s)",
)  # fmt: skip


def identify(dataset: Dataset, reading: Reading, tolerance: Tolerance) -> list[Explanation]:
    """The usual operators that the data is, with as few changes as any needs."""
    search, readings = Search(dataset, tolerance), [reading._replace(operator=operator) for operator in _USUAL]
    for count in range(3):
        for candidate in readings if count < 2 else readings[:11]:
            try:
                search.run(candidate, count)
            except LagexactError:
                continue  # The operator does not suit this kind of file.
        if any(len(explanation.changes) <= count for explanation in search.found):
            break
    return search.explanations()

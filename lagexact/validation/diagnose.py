"""Search for the conventions and misprints under which the data passes.

Discrete changes are tried alone and then combined. Under each, the phase, a factor and a length are fitted
on a sample. An explanation stands only if all the data then passes, and no part of it is enough by itself.
"""

import itertools
import math
from typing import Any

import numpy as np
from gmpy2 import mpq

from lagexact.errors import LagexactError
from lagexact.formats.data import Dataset
from lagexact.numbers.exact import Exact
from lagexact.validation.changes import Change, Explanation, discrete_changes, length_change, misprint_sets
from lagexact.validation.judge import compare, incompleteness, passes
from lagexact.validation.reading import Reading
from lagexact.validation.sample import Sample, complexity, roots, simple_numbers
from lagexact.validation.tolerance import Tolerance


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
            reading = explanation.reading
            accepted = not incompleteness(self.dataset, reading) and passes(
                compare(self.dataset, reading, self.tolerance)
            )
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
                fields, cost = {"factor": factor * start.reading.factor}, 1 + 0.4 * complexity(factor)
                change = Change("factor", fields, cost, f"every element is multiplied by {factor}")
                if self._accept(explanation.plus(change), spent + complexity(factor)):
                    accepted = True
                    break
            if degree and low > 0:
                b = float(Exact(start.reading.setting.ket(0).b))
                for length in simple_numbers(*(b * end ** (1 / degree) for end in ratios))[:3]:
                    if self._accept(
                        explanation.plus(length_change(length, {"b": length, "b_bra": None})), complexity(length)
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
                    if any(self._try_length(start.plus(length_change(b, fields(b), side)), b) for b in lengths):
                        break

    def _try_length(self, explanation: Explanation, b: Exact) -> bool:
        true = self.sample.true(explanation.reading)
        return true is not None and self._fit_factor(explanation, true, spent=complexity(b))

    def run(self, reading: Reading, count: int) -> None:
        """Try every combination of `count` discrete changes."""
        options = [
            *((change,) for change in discrete_changes(self.dataset, reading)),
            *misprint_sets(self.dataset, reading),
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

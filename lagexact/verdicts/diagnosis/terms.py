"""Which term of an operator is wrong: it may be missing, or have another factor, sign or power of r.

The data is fitted as M + (c − 1) T, where M is the matrix of the operator and T that of one term. Then the term is
multiplied by a small power of r, and fitted again. Last, all terms of the outer sum get a factor at once.
Each fit only proposes an operator, whose own matrix must then hold.
"""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from lagexact.errors import LagexactError
from lagexact.numbers.arrays import Floats
from lagexact.numbers.exact import Exact
from lagexact.operators.grammar import sums_in, unambiguous
from lagexact.verdicts.diagnosis.changes import Change, phase_change, term_cost
from lagexact.verdicts.diagnosis.fitting import StatedNumber, simple_form, stated
from lagexact.verdicts.diagnosis.search import FEWEST_DIGITS, MUCH_BETTER, CauseSearch, Explanation

_POWERS = 1, -1, 2, -2, 3, -3
_MOST_TERMS = 12
_FEWEST_CHANGED = 3
"""A wrong term changes at least this many elements of the sample, or half of them."""
_LINEAR_TO = 1e-12
_MISSING, _RIGHT, _OPPOSITE = (StatedNumber(Exact(c), str(c), 0.0) for c in (0, 1, -1))
_LAPLACIAN = re.compile(r"\blaplacian\b|∇\s*(?:²|\^2)")
_WRONG_LAPLACIANS = {
    _MISSING: "(d^2/dr^2)",
    _OPPOSITE: "(d^2/dr^2 + l*(l+1)/r^2)",
    simple_form(Exact(2)): "(d^2/dr^2 - 2*l*(l+1)/r^2)",
    simple_form(Exact("1/2")): "(d^2/dr^2 - l*(l+1)/(2*r^2))",
}
_SIGNED = re.compile(r"([-+−–]?)\s*(.*?)\s*", re.DOTALL)


class TermFault(NamedTuple):
    """The term in the file is `factor` × r^`power` × the term that the user typed."""

    factor: StatedNumber
    power: int = 0

    @property
    def multiplier(self) -> str:
        """The text that goes before the term, without its sign."""
        size = self.factor.text.lstrip("-")
        return (f"{size}*" if size != "1" else "") + {0: "", 1: "r*"}.get(self.power, f"r^{self.power}*")

    @property
    def in_words(self) -> str:
        if not self.factor.value:
            return "is missing"
        if not self.multiplier:
            return "has the wrong sign"
        extra = ("-" if self.factor.text.startswith("-") else "") + self.multiplier.removesuffix("*")
        return f"has a wrong power of r: an extra factor {extra}" if self.power else f"is multiplied by {extra}"


def _centrifugal(dimension: int) -> str:
    """The text of the laplacian's l(l+1), in which l is shifted by (dimension − 3)/2."""
    return "l*(l+1)" if dimension == 3 else f"(l{dimension - 3:+}/2)*(l{dimension - 1:+}/2)"


def _sign_and_body(operator: str, term: range) -> tuple[bool, str]:
    """Whether the term is subtracted, and its text without that sign."""
    match = _SIGNED.fullmatch(operator, term.start, term.stop)
    assert match
    return match[1] not in ("", "+"), match[2]


def rewritten(operator: str, faults: Mapping[range, TermFault]) -> str:
    """The user's text with these terms changed, and everything else as it was typed."""
    for term in sorted(faults, key=lambda term: -term.start):
        (is_negative, body), fault = _sign_and_body(operator, term), faults[term]
        before, after = operator[: term.start], operator[term.stop :].lstrip()
        is_first = before.rstrip()[-1:] in "([{=,"
        if not fault.factor.value and is_first and not re.match(r"[-+−–]", after):
            operator = f"{before}0 {after}"
        elif not fault.factor.value:
            operator = before + (re.sub(r"^\+\s*", "", after) if is_first else after)
        else:
            sign = "-" if is_negative != fault.factor.text.startswith("-") else "+"
            start = before + sign.strip("+") if is_first else f"{before.rstrip()} {sign} "
            operator = f"{start}{fault.multiplier}{body} {after}"
    return re.sub(r"\s+(?=[])},;]|$)", "", operator)


def term_change(operator: str, term: range, fault: TermFault, passing: str) -> Change:
    is_negative, body = _sign_and_body(operator, term)
    typed = operator[term.start : term.stop].strip() if is_negative else body
    details = {"term": typed, "factor": fault.factor.text, "power": fault.power}
    cost = term_cost(fault.factor, fault.power)
    return Change("term", {"operator": passing}, cost, f"the term {typed} {fault.in_words}", details)


class _TermSearch:
    """The search from one reading, whose operator has the matrix `whole` on the sample."""

    def __init__(self, search: CauseSearch, start: Explanation, whole: Floats) -> None:
        self.search, self.sample, self.start, self.whole = search, search.sample, start, whole
        self.operator = start.reading.operator or ""
        self.signs = self.sample.signs_under(start.reading)

    def _matrix(self, faults: Mapping[range, TermFault]) -> Floats | None:
        """The sample's true values for the operator with these faults, or None if it has none."""
        try:
            operator = unambiguous(rewritten(self.operator, faults))
        except LagexactError:  # It has grown past a limit.
            return None
        return self.sample.true(self.start.reading._replace(operator=operator))

    def _with_and_without_phase(self) -> Iterator[tuple[Explanation, Floats | float]]:
        yield self.start, 1.0
        yield self.start.plus(phase_change(self.start.reading)), self.signs

    def _factor(self, rest: Floats, term: Floats, estimate: float) -> StatedNumber | None:
        """The simplest c for which rest + c × term is about as near to the data as for the `estimate`."""
        best = self.sample.fit(rest + estimate * term)
        if not best.is_clean and best.digits < FEWEST_DIGITS:
            return None
        for plain in (_RIGHT, _MISSING, _OPPOSITE):
            fit = self.sample.fit(rest + float(plain.value) * term)
            if fit.is_clean or not best.is_clean and fit.digits > best.digits - MUCH_BETTER / 2:
                return plain
        return stated(estimate, lambda c: self.sample.fit(rest + float(c) * term), self.sample.share(term))

    def _propose(self, start: Explanation, faults: Mapping[range, TermFault]) -> bool:
        """Offer the operator with these faults to the search, and say whether it was accepted."""
        passing = rewritten(self.operator, faults)
        for term, fault in faults.items():
            start = start.plus(term_change(self.operator, term, fault, passing), fault.factor.complexity)
        true = self.sample.true(start.reading)
        return true is not None and self.search.accept(start, true)

    def _one(self, term: range, rest: Floats, part: Floats, power: int) -> bool:
        """Fit a factor to one term.

        `part` is the matrix of the term times r^power, and `rest` that of all the others.
        """
        for start, signs in self._with_and_without_phase():
            (estimate,) = self.sample.coefficients(rest * signs, [part * signs])
            factor = self._factor(rest * signs, part * signs, estimate)
            is_new = factor is not None and factor is not (_MISSING if power else _RIGHT)
            if factor and is_new and self._propose(start, {term: TermFault(factor, power)}):
                return True
        return False

    def _all(self, matrices: Mapping[range, Floats]) -> bool:
        """Give each term of one sum a factor. They are stated one by one, and those left are fitted again."""
        for start, signs in self._with_and_without_phase():
            free = {term: part * signs for term, part in matrices.items()}
            rest, faults = self.whole * signs - sum(free.values()), dict[range, TermFault]()
            for term in list(free):
                estimate, *others = self.sample.coefficients(rest, list(free.values()))
                part = free.pop(term)
                factor = self._factor(rest + sum(c * other for c, other in zip(others, free.values())), part, estimate)
                if factor is None:
                    break
                rest = rest + float(factor.value) * part
                faults |= {} if factor is _RIGHT else {term: TermFault(factor)}
            else:
                # If every term had a factor of its own, almost any data would fit.
                if 1 < len(faults) < len(matrices) and self._propose(start, faults):
                    return True
        return False

    def _rest(self, term: range, is_outer: bool) -> Floats | None:
        """The matrix without this term, or None unless the operator is linear in it.

        It is not in a term inside exp(...).
        """
        rest = self._matrix({term: TermFault(_MISSING)})
        if rest is None or (rest == self.whole).all():
            return None
        if is_outer:
            return rest
        opposite = self._matrix({term: TermFault(_OPPOSITE)})
        tolerance = _LINEAR_TO * np.abs([rest, self.whole]).max()
        if opposite is not None and np.allclose(opposite + self.whole, 2 * rest, rtol=0, atol=tolerance):
            return rest
        for factor in (_MISSING, _OPPOSITE):
            self._propose(self.start, {term: TermFault(factor)})
        return None

    def run_centrifugal(self) -> None:
        """Try a Laplacian whose centrifugal term is lost, doubled, halved or of the wrong sign.

        The user did not type that term.
        """
        centrifugal = _centrifugal(self.start.reading.dimension)
        for factor, radial in _WRONG_LAPLACIANS.items():
            passing = _LAPLACIAN.sub(radial.replace("l*(l+1)", centrifugal), self.operator)
            message = f"the centrifugal term l*(l+1)/r^2 of the laplacian {TermFault(factor).in_words}"
            details = {"term": "l*(l+1)/r^2", "factor": factor.text, "power": 0}
            change = Change("term", {"operator": passing}, term_cost(factor, 0), message, details)
            for start, _ in self._with_and_without_phase():
                true = self.sample.true(start.plus(change).reading)
                if true is not None and (np.abs(true) != np.abs(self.whole)).any():  # For l = 0 there is no such term.
                    self.search.accept(start.plus(change), true)

    def run(self, sums: list[list[range]], powers: tuple[int, ...]) -> None:
        """Try each term with a factor, then with each of the `powers` of r, and then all terms with factors at once.

        `sums` are the places of the terms of each sum. Beyond the first, outer one, the budget limits the search.
        """
        rests, is_whole = {}, is_whole_operator(self.operator, sums[0])
        for term in [term for terms in sums for term in terms][:_MOST_TERMS]:
            is_wanted = term in sums[0] or self.sample.budget.left > 0
            if is_wanted and (rest := self._rest(term, is_whole and term in sums[0])) is not None:
                rests[term] = rest
        if sum(self._one(term, rest, self.whole - rest, 0) for term, rest in rests.items()):
            return
        for power in powers:
            others = {term: self._matrix({term: TermFault(_RIGHT, power)}) for term in rests}
            if sum(self._one(t, rests[t], x - rests[t], power) for t, x in others.items() if x is not None):
                return
            if self.sample.budget.left <= 0:
                break
        outer = {term: self.whole - rests[term] for term in sums[0] if term in rests}
        if len(outer) > 2:
            self._all(outer)


def is_whole_operator(operator: str, terms: list[range]) -> bool:
    return not operator[: terms[0].start].strip()


def search_terms(search: CauseSearch, start: Explanation, with_powers: bool = True) -> None:
    """Add to the `search` what a wrong term explains, under the changes of `start`."""
    reading, is_slater = start.reading, search.sample.blocks[0].slater
    with_powers = with_powers and not search.sample.blocks[0].has_four_states
    if reading.operator is None or is_slater or reading.values != "signed" or reading.normalization == "free":
        return
    sums, has_laplacian = sums_in(reading.operator), _LAPLACIAN.search(reading.operator)
    if not (sums or has_laplacian) or (whole := search.sample.true(reading)) is None:
        return
    if search.sample.misses(whole) < min(_FEWEST_CHANGED, len(whole) / 2):
        return
    terms = _TermSearch(search, start, whole)
    if sums:
        terms.run(sums, _POWERS if with_powers else ())
    if has_laplacian:
        terms.run_centrifugal()

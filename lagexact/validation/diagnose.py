"""Run the searches over every reading of a file, and hold what they find against all of its data."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from lagexact.errors import LagexactError
from lagexact.validation.completeness import incompleteness
from lagexact.validation.sample import Budget, Sample
from lagexact.validation.search import FEWEST_DIGITS, MUCH_BETTER, Explanation, Search
from lagexact.validation.shells import Shells, below
from lagexact.validation.symptoms import precision_loss, tolerances_for
from lagexact.validation.tally import Candidate, compare

_NOISE_COST = 1.5
_UNLIKELY = 2.5
"""An explanation that costs this much more than the best is left out."""
_MOST_SHOWN, _MOST_TESTED = 4, 8
_FEWEST_RIGHT_SHELLS = 3
_USABLE_DIGITS = 7
"""A file that keeps this many everywhere is noisy, and not unstable."""
USUAL_OPERATORS = (
    "1", "r", "r^2", "1/r", "1/r^2", "d/dr", "d^2/dr^2", "r d/dr", "laplacian", "-laplacian", "-laplacian/2",
    "-laplacian/2 - 1/r", "r^3", "r^4", "1/r^3", "p", "T3", "Tp", "Tm",
    "grad", "rvec", "r^2*Y(2)", "r^2*C(2)", "L", "s", "J", "dot(L, s)",
)  # fmt: skip
_COMMONEST = 11


class Remainder(NamedTuple):
    """What still differs under an explanation, and the flags that allow for it."""

    digits: float
    message: str
    flags: tuple[str, ...]


class Diagnosis(NamedTuple):
    candidate: Candidate
    explanation: Explanation
    remainder: Remainder | None
    factors: dict[str, float]

    @property
    def cost(self) -> float:
        """A number that was fitted to the sample may miss the last digit of other elements, which is no noise."""
        fit = self.explanation.fit
        is_noisy = self.remainder is not None and not (fit.is_clean and self.remainder.digits > fit.digits - 1)
        return self.explanation.cost + _NOISE_COST * is_noisy


def _allowing(shells: Shells) -> tuple[float, tuple[str, ...]] | None:
    """The digits that hold in these shells, and a tolerance that passes them. Tiny elements may need an --atol."""
    if not (tolerances := tolerances_for(shells)):
        return None
    relative, absolute = -float(shells.relative_error.max()), float(shells.size.max() - shells.error.max())
    if not shells.failed.any():
        return relative, ()
    if relative >= max(FEWEST_DIGITS, absolute - 2 * MUCH_BETTER):
        return relative, ("--rtol", tolerances[0])
    return (absolute, ("--atol", tolerances[1])) if absolute >= 2 * FEWEST_DIGITS else None


def _remainder(shells: Shells, sample_digits: float) -> Remainder | None:
    """None unless the failures are noise, or a loss of accuracy that sets in with n."""
    whole = _allowing(shells)
    if whole and whole[0] > min(sample_digits - 2 * MUCH_BETTER, _USABLE_DIGITS):
        scale = " of the largest element" * ("--atol" in whole[1])
        return Remainder(round(whole[0], 1), f"and then {math.floor(whole[0])} digits{scale} hold", whole[1])
    worse = shells.n[shells.fewest_failed_digits < sample_digits - MUCH_BETTER]
    first, lowest_onset = int(shells.n[shells.failed > 0][0]), shells.n[0] + _FEWEST_RIGHT_SHELLS
    onset = first if first >= lowest_onset or not worse.size else int(worse[0])
    if onset >= lowest_onset and precision_loss(shells) and (low := _allowing(below(shells, onset))):
        digits = min(low[0], sample_digits)
        message = f"and then {math.floor(digits)} digits hold below n = {onset}; from there the accuracy falls"
        return Remainder(round(digits, 1), message, ("--below", str(onset), *low[1]))
    return whole and Remainder(round(whole[0], 1), f"and then {math.floor(whole[0])} digits hold at worst", whole[1])


def _tested(candidate: Candidate, explanation: Explanation) -> Diagnosis | None:
    dataset, reading = candidate.dataset, explanation.reading
    if dataset.doubt and explanation.changes and (reading.index_shift or not reading.principal):
        return None
    try:
        if incompleteness(dataset, reading):
            return None
        tally = compare(candidate._replace(reading=reading))
    except LagexactError:
        return None
    remainder = None if tally.passes else _remainder(tally.shells, explanation.fit.digits)
    return Diagnosis(candidate, explanation, remainder, tally.factors) if remainder or tally.passes else None


def _ranked(searches: Sequence[tuple[Candidate, Search]]) -> list[Diagnosis]:
    found = []
    for candidate, search in searches:
        for own in search.found:
            others = [other for other in search.found if other is not own]
            is_outdone = not own.fit.is_clean and any(
                own.key < x.key and x.fit.is_clean and not own.makes_needless(x) for x in others
            )
            if not is_outdone and not any(other.key < own.key and other.makes_needless(own) for other in others):
                found.append((own.cost + _NOISE_COST * (not own.fit.is_clean), candidate, own))
    diagnoses: list[Diagnosis] = []
    for cost, candidate, explanation in sorted(found, key=lambda item: item[0])[:_MOST_TESTED]:
        if diagnoses and (
            cost > diagnoses[0].cost + _UNLIKELY or candidate.dataset is not diagnoses[0].candidate.dataset
        ):
            continue
        if len(diagnoses) < _MOST_SHOWN and (diagnosis := _tested(candidate, explanation)):
            diagnoses.append(diagnosis)
    return sorted(diagnoses, key=lambda diagnosis: diagnosis.cost)


def _searches(
    candidates: Sequence[Candidate], operators: Sequence[str | None], budget: Budget
) -> list[tuple[Candidate, Search]]:
    samples = [(candidate, Sample(candidate.dataset, candidate.tolerance, budget)) for candidate in candidates]
    return [
        (candidate, Search(sample, candidate.reading._replace(operator=operator or candidate.reading.operator)))
        for operator in operators
        for candidate, sample in samples
        if sample.is_usable
    ]


def _fewest_changes(searches: Sequence[tuple[Candidate, Search]]) -> float:
    return min((len(found.changes) for _, search in searches for found in search.found), default=math.inf)


def explain(candidates: Sequence[Candidate]) -> list[Diagnosis]:
    """The likeliest first. One with no changes says that the reading is right, and only the precision is not."""
    budget = Budget()
    searches = _searches(candidates, [None], budget)
    for count in range(3):
        for _, search in searches:
            search.run(count)
        if _fewest_changes(searches) <= max(count - 1, 0):
            return _ranked(searches)
    for step in (Search.run_free_factors, Search.run_two_lengths, lambda search: search.run(3)):
        budget.left = max(budget.left, Budget.left // 4)
        for _, search in searches[:_MOST_SHOWN] if _fewest_changes(searches) >= 3 else ():
            step(search)
    return _ranked(searches)


def identify(candidates: Sequence[Candidate]) -> list[Diagnosis]:
    """The usual operators that the data is, with as few changes as any needs."""
    budget = Budget(2 * Budget.left)
    slater = [candidate for candidate in candidates if candidate.dataset.blocks[0].slater]
    one_body = [candidate for candidate in candidates if not candidate.dataset.blocks[0].slater]
    searches = _searches(slater, [None], budget) + _searches(one_body, USUAL_OPERATORS, budget)
    for count in range(3):
        for _, search in searches:
            if count < 2 or search.reading.operator in (None, *USUAL_OPERATORS[:_COMMONEST]):
                search.run(count)
        if _fewest_changes(searches) <= count:
            break
    return _ranked(searches)

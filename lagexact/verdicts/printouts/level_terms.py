"""Which term of a Hamiltonian has a wrong factor, as told by its levels.

The levels are not linear in that factor c. So c is found by the secant method, from the lowest level alone. It counts
only if the next levels then agree too, to clearly more digits than it takes to state c.
"""

import re
from collections.abc import Iterator
from functools import cache

import numpy as np

from lagexact.errors import LagexactError
from lagexact.numbers.arrays import Floats
from lagexact.numbers.exact import Exact
from lagexact.operators.grammar import sums_in
from lagexact.quantities.levels import LevelsInBasis
from lagexact.verdicts.diagnosis.changes import Change
from lagexact.verdicts.diagnosis.fitting import Fit, StatedNumber, stated
from lagexact.verdicts.diagnosis.search import FEWEST_DIGITS, MUCH_BETTER
from lagexact.verdicts.diagnosis.terms import TermFault, is_whole_operator, rewritten, term_change
from lagexact.verdicts.printouts.levels import LevelJudgement, level_source, rough_levels

_MOST_TERMS, _MOST_LEVELS, _MOST_STEPS, _MOST_STATES = 5, 4, 10, 300
_KINETIC = re.compile(r"laplacian|∇|d/dr|d\^2|p\^2")
_FLOAT_DIGITS = 13
_FIRST_TRY = 1.01
_MISMATCH = 4
"""To first order, the two lowest levels must ask for the same change of c, to within this factor."""
_MARGIN = 4
"""The digits that are explained must exceed those of c by this many."""
_SHORTEST_STEP = 0.3
"""One step shrinks the c of a kinetic term to no less than this share, since it must stay positive."""


class _TermFit:
    """The lowest levels of one series, and those of the Hamiltonian with a factor in one of its terms."""

    def __init__(self, judgement: LevelJudgement, term: range) -> None:
        (self.series,), comparison = judgement.series, judgement.comparisons[0]
        self.printout, self.term = judgement.printout.changed(self.series.flags), term
        self.operator = str(self.printout.reading.operator)
        count = min(_MOST_LEVELS, judgement.is_free(self.series).count(False))
        self.found = judgement.energies(self.series.rows[:count])
        self.digits = min(comparison.tolerance.digits, _FLOAT_DIGITS)
        self.testable = np.minimum((comparison.size - comparison.allowance)[:count], _FLOAT_DIGITS - 1)
        self.levels = cache(self._levels)

    def _levels(self, c: float, count: int) -> Floats:
        fault = TermFault(StatedNumber(Exact(text := f"{c:.{_FLOAT_DIGITS + 1}g}"), text, 0))
        changed = self.printout.changed({"operator": rewritten(self.operator, {self.term: fault})})
        levels = rough_levels(level_source(changed, self.digits + 1), self.series.indices[:count])
        if len(levels) < count:
            raise LagexactError("the changed Hamiltonian has too few levels")
        return levels

    def estimate(self) -> tuple[float, float] | None:
        """The c that gives the lowest level, and another near it. It is None if the next level asks for another c."""
        wanted = (self.found[:2] - self.levels(1.0, 2)) / (self.levels(_FIRST_TRY, 2) - self.levels(1.0, 2))
        if not 1 / _MISMATCH < wanted[1] / wanted[0] < _MISMATCH:
            return None
        before, c = 1.0, _FIRST_TRY
        for _ in range(_MOST_STEPS):
            miss, earlier = (float(self.levels(x, 1)[0] - self.found[0]) for x in (c, before))
            if abs(miss) <= 10.0**-self.digits * abs(self.found[0]) or miss == earlier:
                break
            step = c - miss * (c - before) / (miss - earlier)
            before, c = c, max(step, _SHORTEST_STEP * c) if self.is_kinetic else step
        return c, c + 10 ** (-self.digits / 2) * max(abs(c), _FIRST_TRY - 1)

    @property
    def is_kinetic(self) -> bool:
        return bool(_KINETIC.search(self.operator, self.term.start, self.term.stop))

    def factor(self) -> StatedNumber | None:
        """The simplest c under which the levels agree, or None. Near the estimate they are linear in c."""
        if (estimate := self.estimate()) is None:
            return None
        c, near = estimate
        levels = self.levels(c, len(self.found))
        slopes = (self.levels(near, len(self.found)) - levels) / (near - c)

        def held(number: float) -> Floats:
            return np.minimum(-np.log10(np.abs((levels + slopes * (number - c)) / self.found - 1)), self.testable)

        def fit(number: Exact | float) -> Fit:
            return Fit(float(held(float(number)).min()), bool((held(float(number)) >= self.testable).all()))

        weights = slopes / self.found
        best = c + float(weights @ (1 - levels / self.found) / (weights @ weights))
        if not fit(best).digits >= FEWEST_DIGITS:
            return None
        plain = (StatedNumber(Exact(x), str(x), 0.0) for x in (1, 0, -1) if abs(best - x) < _FIRST_TRY - 1)
        enough = fit(best).digits - MUCH_BETTER / 2
        as_good = (x for x in plain if fit(x.value).is_clean or fit(x.value).digits > enough)
        number = next(as_good, None) or stated(best, fit)
        if number is None or number.value == 1 or held(float(number.value)).sum() < number.complexity + _MARGIN:
            return None
        return number


def term_changes(judgement: LevelJudgement) -> Iterator[Change]:
    """Each term of the Hamiltonian that explains the lowest levels with another factor. The kinetic term is first."""
    (series,), operator = judgement.series, str(judgement.printout.reading.operator)
    sums = sums_in(operator)
    is_large = isinstance(series.source, LevelsInBasis) and len(series.source.rough) > _MOST_STATES
    if len(series.rows) < 2 or is_large or not sums or not is_whole_operator(operator, sums[0]):
        return
    if not judgement.comparisons[0].failing[0] or any(judgement.is_free(series)[:2]):
        return
    for fit in sorted((_TermFit(judgement, term) for term in sums[0][:_MOST_TERMS]), key=lambda x: not x.is_kinetic):
        try:
            factor = fit.factor() if np.isfinite(fit.found).all() else None
        except LagexactError:
            continue
        if factor:
            fault = TermFault(factor)
            yield term_change(operator, fit.term, fault, rewritten(operator, {fit.term: fault}))

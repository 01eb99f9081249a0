"""Fit a factor to each k of a table of Slater integrals, such as the 1/(2k + 1) of the multipole expansion."""

from collections.abc import Iterator
from dataclasses import replace

from lagexact.files.blocks import FileBlock
from lagexact.verdicts.diagnosis import changes
from lagexact.verdicts.diagnosis.fitting import Fit, StatedNumber, stated
from lagexact.verdicts.diagnosis.sample import Budget, Sample
from lagexact.verdicts.diagnosis.search import FEWEST_DIGITS, Explanation
from lagexact.verdicts.judging.tally import Candidate

_MARGIN = 2
"""The integrals of one k must hold so many more digits than it takes to state their factor."""


def _samples_by_k(candidate: Candidate) -> dict[int, Sample]:
    by_k: dict[int, list[FileBlock]] = {}
    for block in candidate.dataset.blocks:
        by_k.setdefault(block.slater[0] if block.slater else 0, []).append(block)
    datasets = {k: replace(candidate.dataset, blocks=by_k[k]) for k in sorted(by_k)}
    return {k: Sample(dataset, candidate.tolerance, Budget()) for k, dataset in datasets.items()}


def _fitted(sample: Sample, start: Explanation) -> tuple[StatedNumber, Fit] | None:
    """The factor of one k under an explanation, and how well it fits. It is None unless the numbers bear it out."""
    if (true := sample.true(start.reading._replace(factor=1))) is None:
        return None
    if (number := stated(sample.factor(true), lambda x: sample.fit(true * float(x)))) is None:
        return None
    scaled = true * float(number.value)
    fit, is_believable = sample.fit(scaled), sample.gain(scaled) >= number.complexity + _MARGIN
    return (number, fit) if is_believable and (fit.is_clean or fit.digits >= FEWEST_DIGITS) else None


def _starts(candidate: Candidate, sample: Sample) -> Iterator[Explanation]:
    """The user's reading, and that with one other change, each with and without a phase."""
    for option in ((), *changes.options(sample, candidate.reading)):
        start = Explanation(candidate.reading)
        for change in option:
            start = start.plus(change)
        yield from (start, start.plus(changes.phase_change(start.reading)))


def factors_by_k(candidate: Candidate) -> Iterator[Explanation]:
    """The explanations under which the first integrals of each k agree, once each k has a factor of its own."""
    samples = _samples_by_k(candidate)
    if len(samples) < 2 or not all(sample.is_usable for sample in samples.values()):
        return
    for start in _starts(candidate, next(iter(samples.values()))):
        found = {}
        for k, sample in samples.items():
            if (fitted := _fitted(sample, start)) is None:
                break
            found[k] = fitted
        if len(found) == len(samples) and len({number.value for number, _ in found.values()}) > 1:
            change = changes.multipole_change({k: number for k, (number, _) in found.items()})
            yield start.plus(change)._replace(fit=min(fit for _, fit in found.values()))

"""Name the orbitals, or the kind of states, to which the failures of a two-body file are confined.

A *group* of elements is one such as "those with a ket of l > 0". It describes the failures if it holds all of them, if
many of its elements fail, and if some elements outside it agree. Of those, the one with the fewest elements is named.
"""

from collections.abc import Iterator
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from lagexact.numbers.arrays import Flags, Integers
from lagexact.results import first_few
from lagexact.verdicts.judging.patterns import PairOutcomes
from lagexact.verdicts.verdict import ReportEntry

_FEWEST_FAILED, _SMALLEST_SHARE = 2, 1 / 3
_CLEAR_GAP = 4
"""Elements that hold so many more digits than all the worse ones are only noisy."""
_MOST_NAMED, _MOST_TRIED = 6, 200
_SIDES = {"an orbital": slice(0, 4), "a ket": slice(2, 4), "a bra": slice(0, 2)}


class _ElementGroup(NamedTuple):
    """Some `words` that follow "elements", and which elements they mean."""

    words: str
    members: Flags


def _orbital_name(n: int, l: int, twice: int) -> str:
    return f"({n}, {l}, {twice}/2)" if twice % 2 else f"({n}, {l})"


def _kinds_of_orbital(orbitals: Integers) -> Iterator[tuple[str, Flags]]:
    """Simple kinds of orbitals, and which of the distinct `orbitals` are of each. Those are rows of n, l and 2j."""
    n, l, twice = orbitals.T
    yield from ((f"of l > {x}", l > x) for x in np.unique(l)[:-1])
    yield from ((f"of l = {x}", l == x) for x in np.unique(l))
    yield from (("of j = l - 1/2", twice < 2 * l), ("of j = l + 1/2", twice > 2 * l))
    yield from ((f"of j > {x}/2", twice > x) for x in np.unique(twice[twice % 2 == 1]))
    yield from ((f"of n > {x}", n > x) for x in np.unique(n)[:-1])
    yield from ((f"of n = {x}", n == x) for x in np.unique(n))
    for own_l, own_twice in np.unique(orbitals[twice % 2 == 1, 1:], axis=0).tolist():
        yield f"of l = {own_l} and j = {own_twice}/2", (l == own_l) & (twice == own_twice)
    for place, labels in enumerate(orbitals[:_MOST_TRIED].tolist()):
        yield _orbital_name(*labels), np.arange(len(orbitals)) == place


def _groups(outcomes: PairOutcomes, first_n: int) -> Iterator[_ElementGroup]:
    """Every group that is tried, the simplest first."""
    orbitals, places = np.unique(outcomes.orbitals.reshape(-1, 3), axis=0, return_inverse=True)
    orbitals[:, 0] += first_n
    places = places.reshape(-1, 4)
    for words, is_of_kind in _kinds_of_orbital(orbitals):
        marked = is_of_kind[places]
        yield from (
            _ElementGroup(f"with {side} {words}", marked[:, columns].sum(axis=1) > 0)
            for side, columns in _SIDES.items()
        )
        yield _ElementGroup(f"with an orbital {words} an odd number of times", marked.sum(axis=1) % 2 == 1)
    yield _ElementGroup(
        "with two particles in one orbital", (places[:, 0] == places[:, 1]) | (places[:, 2] == places[:, 3])
    )
    totals = outcomes.totals
    yield from (
        _ElementGroup(f"with J = {total}", (totals == total).any(axis=1)) for total in np.unique(totals[totals >= 0])
    )
    yield _ElementGroup("with J > 0", totals.max(axis=1) > 0)
    yield _ElementGroup("with an odd J", ((totals > 0) & (totals % 2 == 1)).any(axis=1))
    yield from (_ElementGroup(f"of the species {x}", outcomes.species == x) for x in np.unique(outcomes.species) if x)
    for side, columns in _SIDES.items():
        is_suspect = np.ones(len(orbitals), bool)
        is_suspect[places[~outcomes.failed, columns]] = False
        is_suspect &= np.isin(np.arange(len(orbitals)), places[outcomes.failed, columns])
        names = first_few((_orbital_name(*labels) for labels in orbitals[is_suspect].tolist()), _MOST_NAMED)
        if is_suspect.sum() <= len(orbitals) / 2:
            yield _ElementGroup(f"with {side} among {names}", is_suspect[places[:, columns]].sum(axis=1) > 0)


def _without_noise(outcomes: PairOutcomes) -> PairOutcomes:
    """The outcomes in which an element does not count as failed if it holds many more digits than the wrong ones."""
    digits = np.sort(outcomes.digits[outcomes.failed])
    gaps = np.flatnonzero(np.diff(digits) >= _CLEAR_GAP)
    return outcomes._replace(failed=outcomes.failed & (outcomes.digits <= digits[gaps[0]])) if gaps.size else outcomes


def _confinement(judged: PairOutcomes, first_n: int) -> str | None:
    """Words for the group that describes the failures, or None if there is none."""
    outcomes = _without_noise(judged)
    failed, total, noisy = int(outcomes.failed.sum()), len(outcomes.failed), judged.failed & ~outcomes.failed
    if failed < _FEWEST_FAILED:
        return None
    covering = (group for group in _groups(outcomes, first_n) if group.members[outcomes.failed].all())
    size, words = min(((int(x.members.sum()), x.words) for x in covering), key=itemgetter(0), default=(total, ""))
    if size == total or failed < _SMALLEST_SHARE * size:
        return None
    others = f"none of the other {total - size} that are not 0"
    if noisy.any():
        others += f", beyond noise that leaves {judged.digits[noisy].min():.0f} digits in {noisy.sum()}"
    return f"only elements {words} fail: {failed} of those {size}, and {others}"


def wrong_orbitals(outcomes: PairOutcomes, first_n: int) -> list[ReportEntry]:
    """A hint that says where the failures lie, also under the opposite sign. The file counts n from `first_n`."""
    sentences, wrong = [_confinement(outcomes, first_n)], _without_noise(outcomes).failed
    if wrong.sum() >= _FEWEST_FAILED and outcomes.flipped[wrong].all():
        sentences.append(f"{wrong.sum()} elements are wrong only in their sign")
    elif not sentences[0] and outcomes.flipped.sum() > (~outcomes.failed).sum():
        negated = outcomes._replace(failed=~outcomes.flipped, digits=np.zeros(len(wrong)))
        words = _confinement(negated, first_n)
        sentences.append(words and f"with the opposite sign of the operator, {words}")
    message = "; ".join(filter(None, sentences))
    return [{"kind": "orbitals", "message": message}] if message else []

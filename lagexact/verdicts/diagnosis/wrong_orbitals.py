"""Name the orbitals, or the kind of states, to which the failures of a two-body file are confined.

A *group* of elements is one such as "those with a ket of l > 0". It describes the failures if it holds all of them, if
many of its elements fail, and if some elements outside it agree. Of those, the one with the fewest elements is named.
"""

from collections.abc import Iterator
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


class _Group(NamedTuple):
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


def _groups(outcomes: PairOutcomes, first_n: int) -> Iterator[_Group]:
    """Every group that is tried, the simplest first."""
    orbitals, places = np.unique(outcomes.orbitals.reshape(-1, 3), axis=0, return_inverse=True)
    orbitals[:, 0] += first_n
    places = places.reshape(-1, 4)
    for words, is_of_kind in _kinds_of_orbital(orbitals):
        marked = is_of_kind[places]
        yield from (
            _Group(f"with {side} {words}", marked[:, columns].sum(axis=1) > 0) for side, columns in _SIDES.items()
        )
        yield _Group(f"with an orbital {words} an odd number of times", marked.sum(axis=1) % 2 == 1)
    yield _Group("with two particles in one orbital", (places[:, 0] == places[:, 1]) | (places[:, 2] == places[:, 3]))
    totals = outcomes.totals
    yield from (_Group(f"with J = {total}", (totals == total).any(axis=1)) for total in np.unique(totals[totals >= 0]))
    yield _Group("with an odd J", ((totals > 0) & (totals % 2 == 1)).any(axis=1))
    yield from (_Group(f"of the species {x}", outcomes.species == x) for x in np.unique(outcomes.species) if x)
    for side, columns in _SIDES.items():
        is_suspect = np.ones(len(orbitals), bool)
        is_suspect[places[~outcomes.failed, columns]] = False
        is_suspect &= np.isin(np.arange(len(orbitals)), places[outcomes.failed, columns])
        names = first_few((_orbital_name(*labels) for labels in orbitals[is_suspect].tolist()), _MOST_NAMED)
        if is_suspect.sum() <= len(orbitals) / 2:
            yield _Group(f"with {side} among {names}", is_suspect[places[:, columns]].sum(axis=1) > 0)


def _without_noise(outcomes: PairOutcomes) -> PairOutcomes:
    """The outcomes in which an element does not count as failed if it holds many more digits than the wrong ones."""
    digits = np.sort(outcomes.digits[outcomes.failed])
    gaps = np.flatnonzero(np.diff(digits) >= _CLEAR_GAP)
    return outcomes._replace(failed=outcomes.failed & (outcomes.digits <= digits[gaps[0]])) if gaps.size else outcomes


def wrong_orbitals(judged: PairOutcomes, first_n: int) -> list[ReportEntry]:
    """A hint that says where the failures lie, if a simple group holds them all. The file counts n from `first_n`."""
    outcomes = _without_noise(judged)
    failed, total, noisy = int(outcomes.failed.sum()), len(outcomes.failed), judged.failed & ~outcomes.failed
    if failed < _FEWEST_FAILED:
        return []
    covering = (group for group in _groups(outcomes, first_n) if group.members[outcomes.failed].all())
    words, members = min(covering, key=lambda group: int(group.members.sum()), default=_Group("", outcomes.failed))
    size, sentences = int(members.sum()), []
    if words and size < total and failed >= _SMALLEST_SHARE * size:
        others = f"none of the other {total - size} that are not 0"
        if noisy.any():
            others += f", beyond noise that leaves {judged.digits[noisy].min():.0f} digits in {noisy.sum()}"
        sentences.append(f"only elements {words} fail: {failed} of those {size}, and {others}")
    if outcomes.flipped[outcomes.failed].all():
        sentences.append(f"{failed} elements are wrong only in their sign")
    return [{"kind": "orbitals", "message": "; ".join(sentences)}] if sentences else []

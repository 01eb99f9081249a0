"""Pair the sorted numbers of a file with the true ones, where some may be missing, extra or far off."""

from typing import NamedTuple

import numpy as np

from lagexact.numbers.arrays import Floats, Integers


class Matching(NamedTuple):
    """`partners` has the index of a true value for each number in the file, or None for a spurious one.

    `missing` lists the true values that have no partner. `far` lists the numbers of the file that have one only by
    their place in the order.
    """

    partners: list[int | None]
    missing: list[int]
    far: list[int]

    @property
    def spurious(self) -> list[int]:
        return [i for i, partner in enumerate(self.partners) if partner is None]


def gaps_of(true: Floats) -> Floats:
    """The distance from each true value to its nearest neighbour. One that is alone has its own size."""
    steps = np.diff(true)
    gaps: Floats = np.minimum(np.r_[np.inf, steps], np.r_[steps, np.inf]) if len(steps) else np.abs(true) + (true == 0)
    return gaps


def nearest(found: Floats, true: Floats) -> Integers:
    """The index of the true value that is nearest to each number."""
    return np.asarray(np.searchsorted((true[:-1] + true[1:]) / 2, found))


def matched(found: Floats, true: Floats, reach: Floats) -> Matching:
    """Pair two sorted lists. A number within the `reach` of a true value is a sure partner, and only one may be.

    Between two sure pairs, the others are paired in order if they are equally many, and otherwise by nearness.
    """
    partners: list[int | None] = [None] * len(found)
    repeats, last, far = set(), -1, []
    for i, k in enumerate(nearest(found, true).tolist()):
        if k <= last and last + 1 < len(true) and abs(found[i] - true[last + 1]) <= reach[last + 1]:
            k = last + 1  # It is degenerate with the one before.
        if abs(found[i] - true[k]) <= reach[k]:
            if k > last:
                partners[i] = last = k
            else:
                repeats.add(i)
    sure = [(-1, -1), *((i, k) for i, k in enumerate(partners) if k is not None), (len(found), len(true))]
    for (first, low), (end, high) in zip(sure, sure[1:]):
        rows, free = [i for i in range(first + 1, end) if i not in repeats], list(range(low + 1, high))
        pairs = list(zip(rows, free))
        if len(rows) != len(free) and rows and free:
            near = zip(rows, nearest(found[rows], true[free]).tolist())
            by_distance = sorted(near, key=lambda p: -abs(found[p[0]] - true[free[p[1]]]))
            pairs = [(i, k) for k, i in {free[place]: i for i, place in by_distance}.items()]
        for i, k in pairs:
            partners[i] = k
            far.append(i)
    return Matching(partners, sorted(set(range(len(true))) - set(partners)), sorted(far))

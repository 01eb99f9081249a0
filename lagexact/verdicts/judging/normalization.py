"""Fit a factor for each function, for data whose functions have norms of their own."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lagexact.bases.channel import Channel
from lagexact.numbers.arrays import Floats, Integers

_RIDGE = 1e-9
"""This weight picks the smallest factors where the data leaves a choice, as between bras and kets of other l."""


class Ratios(NamedTuple):
    """The numbers in the file and the true ones, for the elements of a block between two channels."""

    bra: Channel
    bra_indices: Integers
    ket: Channel
    ket_indices: Integers
    found: Floats
    true: Floats


def _signs(votes: Floats) -> Floats:
    """Signs s for which s_i s_j is the sign of votes[i, j] along the strongest links, by Prim's method."""
    signs, strength, wanted = np.zeros(len(votes)), np.zeros(len(votes)), np.ones(len(votes))
    for _ in range(len(votes)):
        i = int(np.where(signs == 0, strength, -1).argmax())
        signs[i], stronger = wanted[i], np.abs(votes[i]) > strength
        strength[stronger], wanted[stronger] = np.abs(votes[i, stronger]), signs[i] * np.sign(votes[i, stronger])
    return signs


def fitted_factors(blocks: Sequence[Ratios]) -> dict[tuple[Channel, int], float]:
    """The factors c for which c_n' c_n × true is nearest to the data, by least squares in the logarithms."""
    numbers: dict[tuple[Channel, int], int] = {}

    def numbered(family: Channel, indices: Integers) -> Integers:
        distinct, places = np.unique(indices, return_inverse=True)
        return np.array([numbers.setdefault((family, n), len(numbers)) for n in distinct.tolist()])[places]

    rows, columns = (
        np.concatenate(side)
        for side in zip(*((numbered(b.bra, b.bra_indices), numbered(b.ket, b.ket_indices)) for b in blocks))
    )
    found, true = np.concatenate([b.found for b in blocks]), np.concatenate([b.true for b in blocks])
    with np.errstate(all="ignore"):
        ratios = found / true
    usable = np.isfinite(ratios) & (ratios != 0)
    rows, columns, ratios, sizes = rows[usable], columns[usable], ratios[usable], np.abs(true[usable])
    count, largest = len(numbers), np.zeros(len(numbers))
    for side in (rows, columns):
        np.maximum.at(largest, side, sizes)
    weights = (sizes / np.sqrt(largest[rows]) / np.sqrt(largest[columns])) ** 2  # A small element has few digits.

    def table(values: Floats) -> Floats:
        half = np.bincount(rows * count + columns, values, count * count).astype(float).reshape(count, count)
        return np.asarray(half + half.T)

    normal, logs = table(weights), np.zeros(count)
    inverse = np.linalg.inv(normal + np.diag(normal.sum(axis=1) + _RIDGE))
    for _ in range(3):  # Each pass removes the ridge's own bias.
        logs += inverse @ table(weights * (np.log(np.abs(ratios)) - logs[rows] - logs[columns])).sum(axis=1)
    return dict(zip(numbers, (_signs(table(weights * np.sign(ratios))) * np.exp(logs)).tolist()))

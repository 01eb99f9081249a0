"""The referee's Gauss-Laguerre rule, from the recurrence of the orthonormal polynomials alone. Nothing here is proven.

With β_k = √(k (k + α)), they obey β_(k+1) p_(k+1) = (x − 2k − α − 1) p_k − β_k p_(k−1). The number of changes of sign
along p_0, …, p_N counts the nodes above x, which finds a node by bisection. Newton's method then refines it, and its
weight is 1/Σ p_k² over k < N.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from flint import arb

from lagexact.errors import LimitError
from lagexact.numbers.balls import precision
from lagexact.numbers.exact import Exact, Real
from lagexact.referee.values import number

_HALVINGS, _MOST_STEPS = 56, 40
_SPARE_BITS = 256
"""The recurrence loses a few of these, and a node near 0 loses as many as α + 1 has leading zeros."""


class RefereeNode(NamedTuple):
    """A node with its two weights. Their radii are estimates."""

    node: arb
    weight: arb
    scaled_weight: arb


def _bisected(size: int, alpha_plus_one: float, indices: Sequence[int]) -> list[float]:
    """The nodes with these indices in floats. A negative pivot of the matrix of x, less a guess, is a node below it."""
    low, high = np.zeros(len(indices)), np.full(len(indices), 4.0 * size + 2 * alpha_plus_one)
    with np.errstate(divide="ignore", over="ignore"):
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            pivot = alpha_plus_one - middle
            below = (pivot < 0).astype(int)
            for k in range(1, size):
                pivot = 2 * k + alpha_plus_one - middle - k * (k - 1 + alpha_plus_one) / pivot
                below += pivot < 0
            is_above = below > np.array(indices)
            low, high = np.where(is_above, low, middle), np.where(is_above, middle, high)
    return list(low.tolist())


def _refined(x: arb, alpha: arb, betas: Sequence[arb], bits: int) -> RefereeNode:
    """Newton's method on p_N. Only midpoints are kept, since the radii would grow at each step of the recurrence."""
    for _ in range(_MOST_STEPS):
        before, value, slope_before, slope, squares = arb(0), (alpha + 1).gamma().rsqrt(), arb(0), arb(0), arb(0)
        for k, (beta, next_beta) in enumerate(zip(betas, betas[1:])):
            squares, factor = squares + value * value, x - alpha - (2 * k + 1)
            slope_before, slope = slope, ((factor * slope + value - beta * slope_before) / next_beta).mid()
            before, value = value, ((factor * value - beta * before) / next_beta).mid()
        if abs(value / slope) < x * arb((1, -bits - _SPARE_BITS // 4)):
            blur = arb(1, arb((1, -bits)))
            return RefereeNode(x * blur, blur / squares, blur * x.exp() / (squares * x**alpha))
        x = (x - value / slope).mid()
    raise LimitError("Newton's method does not settle on this node")


@lru_cache(32)
def referee_nodes(size: int, alpha: Real, indices: Sequence[int], bits: int) -> list[RefereeNode]:
    """The nodes with these indices, counted from 0, each to about `bits` bits. The indices must be hashable."""
    guesses = _bisected(size, float(Exact(alpha + 1)), indices)
    with precision(bits + _SPARE_BITS):
        alpha_ball = number(alpha)
        betas = [((alpha_ball + k) * k).sqrt() if k else arb(0) for k in range(size + 1)]
        return [_refined(arb(guess), alpha_ball, betas, bits) for guess in guesses]

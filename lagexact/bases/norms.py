"""The part of each function's norm that depends on n, for many n at once."""

from __future__ import annotations

from typing import TYPE_CHECKING

from lagexact.bases.channel import Channel
from lagexact.numbers.exact import Exact, root_of_quotient
from lagexact.numbers.factorials import norm_ratio_factors

if TYPE_CHECKING:
    from lagexact.numbers.arrays import Balls

_NEIGHBOURHOOD = 200
"""A root is found from a known one if that is at most this many indices away."""


class NormRoots(dict[int, Exact]):
    """The values of `Channel.root`, by n. Each is computed on demand, from a neighbour where one is known."""

    def __init__(self, channel: Channel) -> None:
        self.channel = channel

    def __missing__(self, n: int) -> Exact:
        channel, alpha = self.channel, self.channel.alpha
        nearby = (k for step in range(1, min(n, _NEIGHBOURHOOD) + 1) for k in (n - step, n + step))
        if (k := next((k for k in nearby if k in self), None)) is None:
            self[n] = channel.root(n)
        else:
            weights = Exact.sqrt(channel.weight(n) / channel.weight(k)) if channel.has_weights else 1
            self[n] = self[k] * (root_of_quotient(*norm_ratio_factors(k, alpha, n, alpha)) * weights)
        return self[n]


def root_balls(channel: Channel, count: int) -> Balls:
    """Balls around `Channel.root` for every n below `count`, from h_(n−1)/h_n = n/(n + α)."""
    import numpy as np

    from lagexact.numbers.balls import ball

    roots, square, alpha = [], ball(1), ball(channel.alpha)
    for n in range(count):
        roots.append((square * ball(channel.weight(n))).sqrt())
        square *= (n + 1) / (n + 1 + alpha)
    return np.array(roots, dtype=object)

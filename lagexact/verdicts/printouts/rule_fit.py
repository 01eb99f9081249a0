"""Find which Gauss-Laguerre rule some nodes belong to, though a few of them may be wrong. It works in floats."""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from lagexact import limits
from lagexact.numbers.arrays import Floats
from lagexact.rules.guesses import node_guesses, one_node_guess
from lagexact.verdicts.printouts.matching import gaps_of, nearest

_CHANCE_DIGITS = 2
"""A node that agrees to no more digits of its gap than this counts for nothing."""
_MOST_DIGITS = 10
_MOST_WORK = 3e8
"""Each guess takes N² steps, and the search ends after this many."""
_SIZE_STEPS = (0, 1, -1, 2, -2)
_ALPHA_PLUS_ONE = 1e-12, limits.RULE_ALPHA + 1


class RuleGuess(NamedTuple):
    """A rule whose nodes are multiplied by `scale`. `fitted` counts how many of its numbers were fitted to the file."""

    size: int
    alpha_plus_one: float
    scale: float
    fitted: int = 0

    @property
    def nodes(self) -> Floats:
        return self.scale * _nodes(self.size, self.alpha_plus_one)


_nodes = lru_cache(32)(node_guesses)


def agreement(found: Floats, guess: RuleGuess) -> Floats:
    """For each node of the file, to how many digits of the gap there it agrees with the nearest of the rule."""
    true = guess.nodes
    places = nearest(found, true)
    return np.asarray(-np.log10(np.abs(found - true[places]) / gaps_of(true)[places] + 1e-17))


def score(found: Floats, guess: RuleGuess) -> float:
    """The digits that a guess explains. Each fitted number can make one node agree, so the best do not count."""
    digits = np.sort(np.clip(agreement(found, guess) - _CHANCE_DIGITS, 0, _MOST_DIGITS))
    return float(digits[: max(0, len(digits) - guess.fitted)].sum())


def _size_from_the_first_nodes(found: Floats, start: RuleGuess) -> Iterator[int]:
    """The size of a larger rule that the file may be the start of. The first nodes fall as 1/(2N + α + 1)."""
    index, size = len(found) // 2, len(found)
    for _ in range(8):
        ratio = start.scale * one_node_guess(size, start.alpha_plus_one, index) / found[index]
        wanted = (ratio * (2 * size + start.alpha_plus_one) - start.alpha_plus_one) / 2
        if not len(found) < wanted <= limits.RULE_SIZE:
            return
        before, size = size, round(wanted)
        if size == before:
            yield size
            return


def likeliest_size(found: Floats, start: RuleGuess, is_given: bool) -> RuleGuess:
    """The rule of this α and scale that fits best. Its size is that of the `start`, unless another clearly fits."""
    if is_given or not len(found) or (agreement(found, start) > 2 * _CHANCE_DIGITS).mean() > 0.5:
        return start
    sizes = [start.size + step for step in _SIZE_STEPS] + list(_size_from_the_first_nodes(found, start))
    guesses = [start._replace(size=size) for size in sizes if 0 < size <= limits.RULE_SIZE]
    best = max(guesses, key=lambda guess: score(found, guess))
    return best if (agreement(found, best) > _CHANCE_DIGITS + 1).mean() > 0.5 and len(found) > 1 else start


def _solved_for_alpha(size: int, wanted: float, upper: int, lower: int | None) -> float | None:
    """The α + 1 at which node `upper` has the `wanted` value, or that ratio to node `lower`. Both are monotonic."""
    from scipy.optimize import brentq

    def mismatch(logarithm: float) -> float:
        nodes = [1.0 if i is None else one_node_guess(size, math.exp(logarithm), i) for i in (upper, lower)]
        return nodes[0] - wanted * nodes[1]

    low, high = map(math.log, _ALPHA_PLUS_ONE)
    return math.exp(brentq(mismatch, low, high, xtol=1e-15)) if mismatch(low) * mismatch(high) < 0 else None


def _guesses(found: Floats, start: RuleGuess, size: int) -> Iterator[RuleGuess]:
    """The rules of this size through one or two nodes of the file, which may be one place off in its order."""
    count = len(found)
    anchors = dict.fromkeys([(count // 4, count - 1 - count // 4), (count // 2, count - 1), (0, count // 2)])
    for (first, second), shift in ((pair, shift) for pair in anchors for shift in (0, 1, -1)):
        if first + shift < 0 or second + shift >= size:
            continue
        through = found[second] / one_node_guess(size, start.alpha_plus_one, second + shift)
        yield RuleGuess(size, start.alpha_plus_one, through, fitted=1)
        if alpha_plus_one := _solved_for_alpha(size, found[second] / start.scale, second + shift, None):
            yield RuleGuess(size, alpha_plus_one, start.scale, fitted=1)
        ratio = found[second] / found[first]
        if first < second and (alpha_plus_one := _solved_for_alpha(size, ratio, second + shift, first + shift)):
            scale = found[second] / one_node_guess(size, alpha_plus_one, second + shift)
            yield RuleGuess(size, alpha_plus_one, scale, fitted=2)


def fitted_rule(found: Floats, start: RuleGuess, is_size_given: bool) -> RuleGuess | None:
    """A rule with another α or scale that explains clearly more of these sorted, positive nodes, or None.

    The search ends at the first that explains most of them to nearly all the digits that floats can tell.
    """
    best, best_score = None, score(found, start) + max(_CHANCE_DIGITS, len(found) / 2)
    sizes = [start.size] if is_size_given else [len(found) + step for step in _SIZE_STEPS[:3]]
    guesses = (guess for size in sizes if 0 < size <= limits.RULE_SIZE for guess in _guesses(found, start, size))
    for tried, guess in enumerate(guesses if len(found) > 1 else ()):
        if (its_score := score(found, guess)) > best_score:
            best, best_score = guess, its_score + max(_CHANCE_DIGITS, len(found) / 2)
        is_clear = best is not None and np.quantile(agreement(found, best), 0.25) > 2 * _CHANCE_DIGITS
        if is_clear and tried >= 2 or tried * len(found) ** 2 > _MOST_WORK:
            break
    return best if best and (agreement(found, best) > _CHANCE_DIGITS).mean() > 0.5 else None

"""The terminating sums of `coulomb` for all the entries of a matrix at once, in the balls of `float_balls`.

Call the lower of the two indices m, and the higher M. With F_j = 2F1(−j, −M; s+1; w) and H_j = (s+1)_j F_j, Gauss's
relation between neighbouring series gives the ratios ρ_j = H_(j+1)/H_j in turn:

    ρ_j = 2j + s + 1 + (M − j) w + j (s + j) (w − 1)/ρ_(j−1).

Between two bound states of one atom, H_j does not oscillate before j = m, and this loses almost no digits. Elsewhere it
may, and then the balls are wide. The factors X need the sums G(i, i') = Σ_k t_k (m − k)↓i (M − k)↓i'. They follow from

    G(i, 0) = m↓i F_(m−i),        G(i, i' + 1) = (M − i' − m + i) G(i, i') + G(i + 1, i').
"""

from typing import NamedTuple

import numpy as np

from lagexact.numbers.arrays import Integers
from lagexact.numbers.float_balls import FloatBalls, ScaledBalls


class Side(NamedTuple):
    """One of the two polynomials L_degree^(s − excess)(βr) of each entry. `rate` is its β."""

    degree: Integers
    rate: FloatBalls
    excess: int


def _constant(value: int, like: Integers) -> FloatBalls:
    return FloatBalls.whole(np.full_like(like, value))


def _ratios(s: int, m: Integers, big: Integers, w: FloatBalls, kept: int) -> tuple[ScaledBalls, list[FloatBalls]]:
    """H_m, and the last `kept` ratios ρ_(m−1), ρ_(m−2), …. Those before ρ_0 are 1. The indices m must not rise."""
    product, last = ScaledBalls.normalized(_constant(1, m)), [_constant(1, m) for _ in range(kept)]
    w_less_1, rise = w.plus(_constant(-1, m)), w.negated().plus(_constant(2, m))
    diagonal, ratio = w.times_whole(big).plus(_constant(s + 1, m)), _constant(1, m)
    above = np.searchsorted(-m, -np.arange(m[0] + kept + 1)).tolist()  # How many entries have m > j.
    for j in range(m[0]):
        active = slice(above[j])
        ratio = w_less_1.at(active).times_whole(j * (s + j)).over(ratio.at(active)).plus(diagonal.at(active))
        product.put(active, product.at(active).times(ratio))
        diagonal = diagonal.at(active).plus(rise.at(active))
        for i, store in enumerate(last):
            ending = slice(above[j + i + 1], above[j + i])
            store.put(ending, ratio.at(ending))
    return product, last


def _x_coefficients(s: int, side: Side, a: FloatBalls) -> list[FloatBalls]:
    """The coefficients C(excess, i) (−1/A)^i/(degree + s)↓i of a side's X, where A is `a`."""
    coefficients = [_constant(1, side.degree)]
    for i in range(side.excess):
        below = a.times_whole((i + 1) * (side.degree + s - i))
        coefficients.append(coefficients[-1].times_whole(i - side.excess).over(below))
    return coefficients


def _weighted_sum(weights: list[FloatBalls], terms: list[FloatBalls]) -> FloatBalls:
    """Σ weight × term, as far as the weights go. The first weight is 1."""
    total = terms[0]
    for weight, term in zip(weights[1:], terms[1:]):
        total = total.plus(weight.times(term))
    return total


def reduced_integrals(s: int, low: Side, high: Side) -> ScaledBalls:
    """The integrals ∫ r^s e^(−λr) L L dr of `coulomb`, each divided by s! C(s + M, M)/m!.

    `low` is the side with the lower index m, which must not rise from one entry to the next. `high` has the index M.
    """
    m, big, total = low.degree, high.degree, low.rate.plus(high.rate)
    difference = high.rate.plus(low.rate.negated())
    a, w = difference.over(total), low.rate.over(difference).times(high.rate.over(difference)).times_whole(-4)
    product, ratios = _ratios(s, m, big, w, low.excess + high.excess)
    sums = [_constant(1, m)]  # G(i, i')/F_m for each i, first with i' = 0.
    for i, ratio in enumerate(ratios):
        sums.append(sums[-1].times_whole((m - i) * (s + m - i)).over(ratio))
    low_coefficients, over_i = _x_coefficients(s, low, a), []
    for lowered in range(high.excess + 1):
        over_i.append(_weighted_sum(low_coefficients, sums))
        sums = [sums[i].times_whole(big - lowered - m + i).plus(sums[i + 1]) for i in range(len(sums) - 1)]
    series = _weighted_sum(_x_coefficients(s, high, a.negated()), over_i).times_whole(1 - 2 * (big % 2))
    inverse_lambda = ScaledBalls.normalized(_constant(2, m).over(total))
    powers = ScaledBalls.normalized(a).power(m + big).times(inverse_lambda.power(np.full_like(m, s + 1)))
    return product.times(series).times(powers)

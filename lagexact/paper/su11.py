"""The su(1,1) Wigner-Eckart theorem for r^k between Laguerre functions.

The functions of one l carry the discrete series with lowest weight t = l + 3/2. For |l' − l| ≤ k, r^k is a sum
of the components q = −k … k of a tensor of rank k, and with q = n' + l' − n − l

    ⟨n'l'| r^k |nl⟩ = (−1)^q √binomial(2k, k + q) × su11_clebsch_gordan × su11_reduced.
"""

from __future__ import annotations

import math

from gmpy2 import bincoef, fac, mpq

from lagexact import limits
from lagexact.bases.channel import State, effective_label, label, state_labels
from lagexact.errors import LagexactError
from lagexact.numbers.closed import HALF, Gammas, closed_form
from lagexact.numbers.enclosure import Value
from lagexact.numbers.exact import ZERO, Exact, Powers, root_of_quotient
from lagexact.numbers.factorials import falling, norm_ratio_factors, rising
from lagexact.numbers.rational import Number, Rational, plain, whole
from lagexact.operators.setting import Lengths, length


def _labels(k: int, l_bra: Number, l: Number) -> tuple[int, int, Rational, Rational]:
    """What a user gave, checked, as k, l' − l, 2t' and 2t."""
    k = whole(k, "the rank k", 0, limits.POWER)
    l_bra, l = (effective_label(label(value), "laguerre", 3) for value in (l_bra, l))
    if (l_bra - l).denominator != 1 or not -k <= l_bra - l <= k:
        raise LagexactError(f"r^{k} is an su(1,1) tensor only where l' - l is a whole number from -{k} to {k}")
    return k, int(l_bra - l), plain(2 * l_bra + 3), plain(2 * l + 3)


def su11_clebsch_gordan(k: int, bra: State, ket: State) -> Exact:
    """The Clebsch-Gordan coefficient of su(1,1) that couples a ket and the rank k to a bra.

    It is van der Waerden's sum for su(2), continued to j = −t, where t = l + 3/2. With Δ = l' − l, q = n' − n + Δ and
    (x)_m = Γ(x + m)/Γ(x), it is

        √((k+q)! (k−q)! (k+Δ)! (k−Δ)! n! n'! / ((2t)_n (2t')_n'))
            × Σ_z (t + t' + k)_(n−z) / (z! (n−z)! (k+Δ−z)! (k−q−z)! (q−Δ+z)!).

    It is never negative, and it is 1 between the lowest weights, n' = n = 0.

    Parameters
    ----------
    k : int
        The rank, which is the power of r.
    bra, ket : tuple
        The states (n', l') and (n, l).

    Returns
    -------
    Exact
        The coefficient. It is 0 unless |q| ≤ k.

    Raises
    ------
    LagexactError
        Unless l' − l is a whole number from −k to k.

    Examples
    --------
    >>> print(su11_clebsch_gordan(1, (0, 0), (0, 0)))
    1
    """
    (n_bra, l_bra), (n, l) = state_labels(bra, "bra"), state_labels(ket, "ket")
    k, delta, bra_weight, ket_weight = _labels(k, l_bra, l)
    q = n_bra - n + delta
    if abs(q) > k:
        return ZERO
    total = mpq(0)  # The sum, over Γ(2t + n)/(n! Γ(t + t' + k)).
    for z in range(max(0, delta - q), min(k + delta, k - q, n) + 1):
        below = math.prod(map(fac, (z, k + delta - z, k - q - z, q - delta + z)))
        total += mpq(rising(ket_weight + n, k + delta - z) * falling(n, z)) / below
    outer = Exact.sqrt(math.prod(map(fac, (k + q, k - q, k + delta, k - delta))) * mpq(rising(ket_weight, 2 * delta)))
    norms = root_of_quotient(*norm_ratio_factors(n, ket_weight - 1, n_bra, bra_weight - 1))
    return outer * norms * (total / mpq(rising(ket_weight, k + delta)))


def su11_reduced(k: int, l_bra: Number, l: Number, *, b: Lengths = 1) -> Value:
    """The reduced element of r^k in the Wigner-Eckart theorem of su(1,1). It is free of n and n'.

    With Δ = l' − l and t = l + 3/2, it is

        (−1)^Δ (b/2)^k Γ(t + t' + k) / √(Γ(2t) Γ(2t') binomial(2k, k + Δ)).

    The element ⟨n' l'|r^k|n l⟩ is this times `su11_clebsch_gordan` times (−1)^q √binomial(2k, k + q).

    Parameters
    ----------
    k : int
        The rank, which is the power of r.
    l_bra, l : number
        The l of the bra and of the ket.
    b : number, list or dict, default 1
        The length of the basis. A list has one length for each l from 0 on, and a dict has them by l.

    Returns
    -------
    Exact or Enclosure
        The reduced element.

    Raises
    ------
    LagexactError
        Unless l' − l is a whole number from −k to k.

    Examples
    --------
    >>> print(su11_reduced(1, 0, 0) * Exact.sqrt(2))  # ⟨r⟩ in the lowest state
    3/2
    """
    k, delta, bra_weight, ket_weight = _labels(k, l_bra, l)
    powers: Powers = [(length(b, label(l)) * HALF, k), (bincoef(2 * k, k + delta), -HALF)]
    gammas: Gammas = [(ket_weight + delta + k, 1), (ket_weight, -HALF), (bra_weight, -HALF)]
    return closed_form(powers, gammas) * (-1 if delta % 2 else 1)

"""Products of matrices.

They are taken in FLINT's rationals where they are exact, and in its balls where they are not.
"""

from functools import cache

import numpy as np
from flint import arb_mat, fmpq_mat

from lagexact.integrals.block import Block, BlockOfBalls, BlockOfEntries
from lagexact.integrals.factored import ExpectedRoots, Factored, FactoredBlock, factored
from lagexact.numbers.arrays import Balls
from lagexact.numbers.balls import precision, to_fmpq
from lagexact.numbers.enclosure import Value
from lagexact.numbers.exact import ZERO, Exact, raw_terms, single
from lagexact.progress import stage

_NARROW = 20
"""A band this many times narrower than its matrix is multiplied entry by entry."""


def _ball_product(a: Block, b: Block, bits: int) -> Balls:
    with precision(bits + 32), stage("multiplying"):
        left, right = (arb_mat(block.balls(bits).tolist()) for block in (a, b))
        return np.array((left * right).tolist(), dtype=object)


def _factored_product(a: Factored, b: Factored) -> Factored | None:
    """The product of two factored matrices, in factored form.

    It is None unless the two diagonals in the middle leave one irrational factor, as they do between equal channels.
    """
    middle = [raw_terms(x * y)[0] for x, y in zip(a.right, b.left)]
    if len({(h, m) for h, m, _ in middle}) > 1:
        return None
    (h, m, first), cores = middle[0], dict[Exact, fmpq_mat]()
    for right_unit, right in b.cores.items():
        if any(q != first for _, _, q in middle):
            weights = [to_fmpq(q / first) for _, _, q in middle]
            right = fmpq_mat([[entry * weight for entry in row] for weight, row in zip(weights, right.tolist())])
        for left_unit, left in a.cores.items():
            unit, core = left_unit * right_unit * single(first, m, h), left * right
            cores[unit] = cores[unit] + core if unit in cores else core
    return Factored(a.left, cores, b.right)


def product(a: Block, a_scales: ExpectedRoots | None, b: Block, b_scales: ExpectedRoots | None) -> Block:
    """The block a × b, by the quickest way that keeps an exact product exact."""
    shape, inner = (a.shape[0], b.shape[1]), a.shape[1]
    band = None if a.band is None or b.band is None else a.band + b.band

    @cache
    def by_entries(n_bra: int, n: int) -> Value:
        return sum((a.entry(n_bra, k) * b.entry(k, n) for k in a.columns_of(n_bra)), ZERO)

    if band is not None and _NARROW * band < inner:
        return BlockOfEntries(
            shape, lambda n_bra, n: by_entries(n_bra, n) if abs(n_bra - n) <= band else ZERO, band=band
        )
    enclosed = BlockOfBalls(shape, lambda bits: _ball_product(a, b, bits))
    if not (a.is_exact() and b.is_exact()):
        return enclosed
    left = factored(a, a_scales) if a_scales else None
    right = factored(b, b_scales) if left and b_scales else None
    whole = _factored_product(left, right) if left and right else None
    return (
        BlockOfEntries(shape, by_entries, enclosed.balls, band) if whole is None else FactoredBlock(whole, shape, band)
    )

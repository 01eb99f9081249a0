"""Refuse a Hamiltonian that is not Hermitian on the basis functions.

By the variational principle, eigenvalue k of the matrix is an upper bound on the true level k. That needs the matrix to
be that of the quadratic form of a Hermitian operator. The conditions, and where they are checked, are these:

- Each block must be the formal adjoint of its mirror image. `require_formally_hermitian` compares their forms.
- Integration by parts must leave no term at r = 0. `_has_boundary_term` checks that within a channel, and
  `_couples_at_origin` between two. At infinity the basis functions decay too fast to leave one.
- The computed matrix must be symmetric within its balls. `require_symmetric` checks every pair of entries.

Whether the operator has a lowest level at all is not proven. `unbounded` warns where it appears to have none.
"""

import itertools
from collections.abc import Iterator

import numpy as np
from flint import arb

from lagexact.bases.channel import Channel
from lagexact.errors import LagexactError
from lagexact.numbers.arrays import Balls
from lagexact.numbers.balls import ball, precision
from lagexact.numbers.rational import Rational
from lagexact.operators.analysis.growth import GrowthBounds, asymptotic_bounds
from lagexact.operators.analysis.local_expansion import ANALYSIS_BITS, INFINITY, ORIGIN, Place
from lagexact.operators.analysis.steps import segments
from lagexact.operators.analysis.values import factor_ball
from lagexact.operators.expand import resolved
from lagexact.operators.forms.form import INVERSE_R, RATIONAL, D, Form, RadialTerm, r_to
from lagexact.operators.forms.functions import power
from lagexact.radial.problem import Problem

Problems = dict[tuple[int, int], Problem]
"""The blocks of a Hamiltonian that are not 0, by the places of the bra's and the ket's channel."""


def form_at(blocks: Problems, i: int, j: int) -> Form:
    """The normal form of block (i, j), which is 0 if the Hamiltonian has no such block."""
    return blocks[i, j].form(blocks[i, j].ket.at(0)) if (i, j) in blocks else Form()


def _differ(first: Form, second: Form) -> bool:
    """Whether two forms are different operators.

    The strength of a delta function may be a constant that is 0 only in its value, so balls compare those.
    """
    difference, strengths = resolved(first - second), dict[RadialTerm, arb]()
    with precision(ANALYSIS_BITS):
        for term, coefficient in difference.radial():
            key = term._replace(factor=RATIONAL)
            strengths[key] = strengths.get(key, arb(0)) + factor_ball(term.factor) * ball(coefficient)
    may_cancel = all(x.is_finite() and x.contains(0) for x in strengths.values())
    return bool(difference.ordinary()) or any(difference.momentum()) or not may_cancel


def require_formally_hermitian(blocks: Problems) -> None:
    """Refuse a Hamiltonian in which some block is not the formal adjoint of its mirror image."""
    for i, j in blocks:
        if _differ(form_at(blocks, i, j).adjoint(), form_at(blocks, j, i)):
            what = "it" if len(blocks) == 1 and i == j else f"block ({j}, {i})"
            other = "its adjoint" if i == j else f"the adjoint of block ({i}, {j})"
            raise LagexactError(f"the Hamiltonian is not Hermitian: {what} differs from {other}")


def require_hermitian(blocks: Problems) -> None:
    """Refuse a Hamiltonian that is not formally Hermitian, or that leaves a boundary term at r = 0."""
    require_formally_hermitian(blocks)
    for (i, j), problem in blocks.items():
        form = form_at(blocks, i, j)
        with precision(ANALYSIS_BITS):
            if _has_boundary_term(form, problem.ket) if i == j else _couples_at_origin(form, problem):
                raise LagexactError(
                    "the Hamiltonian is not Hermitian on these functions: integration by parts leaves a boundary term "
                    "at r = 0, so its eigenvalues would not bound the true levels. p^2 and p^4 have no such term"
                )


def require_symmetric(blocks: dict[tuple[int, int], Balls]) -> None:
    """Refuse a matrix of balls in which some entry is proven to differ from its mirror image."""
    for (i, j), block in blocks.items():
        for n_bra, n in np.ndindex(block.shape) if i <= j else ():
            if (i < j or n < n_bra) and not block.item(n_bra, n).overlaps(blocks[j, i].item(n, n_bra)):
                where = f" of channels {i} and {j}" if len(blocks) > 1 else ""
                raise LagexactError(
                    f"the Hamiltonian is not Hermitian in this basis: elements ({n_bra}, {n}) and ({n}, {n_bra})"
                    f"{where} differ, as they do where integration by parts leaves a boundary term"
                )


def bound_near(function: Form, place: Place) -> GrowthBounds | None:
    """Bounds on a function toward the origin or toward infinity, or None if there are none.

    Bounds that include a lower one are preferred.
    """
    parts = segments(function.ordinary())
    part = [x.function for x in parts if (x.high is None if place == INFINITY else not x.low)]
    best = None
    for _, best in asymptotic_bounds(part[0] if part else Form(), place):
        if best.low or not part:
            break
    return best


def _flux_terms(form: Form, channel: Channel) -> Iterator[Form]:
    """The boundary terms that integration by parts leaves at r = 0, each divided by w = r^(2l+2).

    Write the functions as u = S/r^(l+1), and D for d/dr. On u the operator is Σ_k (1/w) (−D)^k w a_k D^k. Moving k
    derivatives across gives the quadratic form that bounds the levels, and the terms (−1)^(k+i) v^(i) D^(k−1−i) (w a_k
    u^(k)) for i < k. Their sum is given for each pair of the powers of r with which u and v can start.
    """
    shifted, weighted = D + INVERSE_R * (channel.l + 1), D + INVERSE_R * (2 * channel.l + 2)
    rest = sum((function * power(shifted, k) for k, function in form.ordinary().by_order().items()), Form())
    coefficients: dict[int, Form] = {}
    while (order := max(rest.by_order(), default=0)) > 0 and order % 2 == 0:
        k = order // 2
        coefficients[k] = rest.by_order()[order] * (-1) ** k
        rest -= (power(-weighted, k) * coefficients[k] * power(D, k)).ordinary()

    def applied(operator: Form, exponent: int) -> Form:
        return (operator * r_to(exponent)).by_order().get(0, Form())

    exponents = range(0, 2 * max(coefficients, default=0), channel.q)
    for left, right in itertools.product(exponents, repeat=2):
        terms = (
            applied(power(D, i), left) * applied(power(weighted, k - 1 - i) * a * power(D, k), right) * (-1) ** (k + i)
            for k, a in coefficients.items()
            for i in range(k)
        )
        yield sum(terms, Form())


def _vanishes_at_origin(function: Form, weight_power: Rational) -> bool:
    """Whether function × r^weight_power is proven to go to 0 at the origin."""
    bound = bound_near(function, ORIGIN)
    return bool(bound and bound.high and (bound.high.size.is_zero() or bound.high.rates < (0, 0, weight_power)))


def _has_boundary_term(form: Form, channel: Channel) -> bool:
    """Whether a boundary term may be left within one channel.

    With one, the matrix may be symmetric and yet not be that of the operator's quadratic form.
    """
    weight_power = 2 * channel.l + 2
    derivatives = form.where(lambda term: term.order)
    if not derivatives.composites() and all(
        weight_power + 1 + term.power > term.order for term, _ in derivatives.radial()
    ):
        return False
    return not all(_vanishes_at_origin(flux, weight_power) for flux in _flux_terms(form, channel) if flux)


def _couples_at_origin(form: Form, problem: Problem) -> bool:
    """Whether a boundary term may be left between two channels.

    There f (d/dr)^k leaves at most f r^(l' + l + 3 − k).
    """
    power = problem.bra.l + problem.ket.l + 3
    return not all(_vanishes_at_origin(function, power - k) for k, function in form.by_order().items() if k)

"""Functions of p between Laguerre and Sturmian functions: convergence, and the exact elements of p^k."""

from functools import cache
from typing import Any

from flint import fmpq_mat
from gmpy2 import mpq

from lagexact.bases.channel import Channel
from lagexact.bases.polynomials import hypergeometric, momentum_constant, momentum_polynomial
from lagexact.errors import DivergentError, LagexactError
from lagexact.integrals.closed_matrix import Roots
from lagexact.integrals.expanded import Entries, contract, dot, require_expandable
from lagexact.integrals.integrand import bracket
from lagexact.integrals.trapezoid import trapezoid_block
from lagexact.numbers.balls import from_fmpq
from lagexact.numbers.closed import closed_form
from lagexact.numbers.exact import ZERO, single
from lagexact.operators.form import Form, Monomial


def require_momentum_convergence(form: Form, p: int, bra: Channel, n: int, ket: Channel) -> None:
    """S̃ goes as p^(l+1) at small p, and as p^−(l+3) at large p unless it is an oscillator function."""
    lowest, highest = min(m.power for m in form.terms), max(m.growth for m in form.terms)
    if bra.l + ket.l + 3 + lowest <= 0:
        place, power, total = "p = 0", lowest, bra.l + ket.l + 2 + lowest
        leading = [(m, q) for m, q in form.terms.items() if m.power == lowest]
        may_cancel = len({q > 0 for _, q in leading}) > 1 and any(m.masses for m, _ in leading)
    elif bra.q == ket.q == 1 and highest >= bra.l + ket.l + 5:
        place, power, total = "large p", highest, highest - bra.l - ket.l - 6
        may_cancel = not sum(single(q, m.unit[1], m.unit[0]) for m, q in form.terms.items() if m.growth == highest)
    else:
        return
    if may_cancel:
        raise LagexactError(
            f"terms of the operator that diverge at {place} may cancel; lagexact cannot integrate their sum"
        )
    raise DivergentError(
        f"{bracket(p, bra, n, ket)} diverges at {place}: the operator's p^{power} makes the integrand go as p^{total}"
    )


def _power_block(monomial: Monomial, coefficient: mpq, bra: Channel, ps: range, ket: Channel, ns: range) -> Entries:
    """p^k at one length, from ∫ p^(2σ−1) y^M dp = B(σ, M − σ)/(2 b^(2σ))."""
    require_expandable(max(ps[-1], ns[-1]), bra.l, ket.l)
    sigma, total = mpq(bra.l + ket.l + 3 + monomial.power) / 2, mpq(bra.l + ket.l + 4)
    (bra_powers, bra_gammas), (ket_powers, ket_gammas) = momentum_constant(bra), momentum_constant(ket)
    constant = closed_form(
        [*bra_powers, *ket_powers, (ket.b, -2 * sigma)],
        [*bra_gammas, *ket_gammas, (sigma, 1), (total - sigma, 1), (total, -1)],
    ) * single(coefficient / 2, monomial.unit[1], monomial.unit[0])
    bra_roots, ket_roots = Roots(bra), Roots(ket)

    @cache
    def core() -> Any:
        weights = hypergeometric(1, [(total - sigma + i) / (total + i) for i in range(ps[-1] + ns[-1])])
        bras, kets = [momentum_polynomial(bra, p) for p in ps], [momentum_polynomial(ket, n) for n in ns]
        if len(ps) == len(ns) == 1:
            return {(0, 0): dot(bras[0] * kets[0], weights)}
        return contract(bras, weights.coeffs(), kets, fmpq_mat)

    return lambda i, j: constant * (bra_roots[ps[i]] * ket_roots[ns[j]]) * from_fmpq(core()[i, j])


def momentum_block(form: Form, bra: Channel, ps: range, ket: Channel, ns: range) -> Entries:
    """The elements of a function of p for the bras `ps` and the kets `ns`, by their places in those ranges."""
    require_momentum_convergence(form, ps[0], bra, ns[0], ket)
    one_length = bra.q == ket.q == 1 and bra.b == ket.b
    blocks = [_power_block(m, q, bra, ps, ket, ns) for m, q in form.terms.items() if one_length and not m.masses]
    rest = Form(item for item in form.terms.items() if item[0].masses or not one_length)
    if rest:
        blocks.append(trapezoid_block(rest, bra, ps, ket, ns))
    return lambda i, j: sum((block(i, j) for block in blocks), ZERO)

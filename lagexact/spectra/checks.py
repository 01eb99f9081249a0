"""Whether a Hamiltonian is Hermitian, and whether it is bounded below."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from lagexact.bases.channel import Channel
from lagexact.errors import LagexactError
from lagexact.numbers.exact import ZERO, Exact, single
from lagexact.operators.form import Form, Monomial


def require_self_adjoint(form: Form) -> None:
    if form.adjoint() != form:
        raise LagexactError("the Hamiltonian is not Hermitian: it differs from its adjoint")


def require_symmetric(balls: np.ndarray) -> None:
    for p, n in zip(*np.tril_indices(len(balls), -1)):
        if not balls[p, n].overlaps(balls[n, p]):
            raise LagexactError(
                f"the Hamiltonian is not Hermitian in this basis: elements ({p}, {n}) and ({n}, {p}) differ, "
                "as they do where integration by parts leaves a boundary term"
            )


def _leading(terms: Iterable[tuple[Monomial, Exact]], key: Callable[[Monomial], Any]) -> tuple[Any, Exact]:
    """The largest key whose coefficients do not cancel, and their sum."""
    sums: dict[Any, Exact] = {}
    for monomial, coefficient in terms:
        sums[key(monomial)] = sums.get(key(monomial), ZERO) + coefficient
    return max(((place, total) for place, total in sums.items() if total), default=(None, ZERO))


def unbounded_reason(form: Form, channel: Channel) -> str | None:
    """Why the leading terms suggest that the operator has no lowest level, or None. This is no proof."""
    terms = [(m, single(q, m.unit[1], m.unit[0])) for m, q in form.terms.items()]
    kinetic = [(m, c * (-1) ** (m.order // 2)) for m, c in terms if m.momentum or m.order and m.order % 2 == 0]
    potential = [(m, c) for m, c in terms if not m.momentum and not m.order]
    order, stiffness = _leading(kinetic, lambda m: m.growth if m.momentum else m.order)
    if order is not None and order > 0 and stiffness < 0:
        return "its kinetic term is negative"
    lowest, strength = _leading([(m, c) for m, c in kinetic if m.momentum], lambda m: -m.power)
    if lowest is not None and lowest > 0 and strength < 0:
        return "it falls without limit at p = 0"
    place, strength = _leading(potential, lambda m: (-m.gauss, -m.decay, m.power, len(m.logs)))
    if place is not None and place > (0, 0, 0, 0) and strength < 0:
        return "its potential falls without limit at large r"
    if any(m.order and m.power for m, _ in kinetic):
        return None
    signed = [(m, c * (-1) ** len(m.logs)) for m, c in potential]
    place, strength = _leading(signed, lambda m: (-m.power, len(m.logs)))
    order = max(order or 0, 0)
    if place is None or strength > 0 or place < (order, 0) or place == (0, 0):
        return None
    if place == (order, 0):  # Hardy's inequality and its relatives give the critical strength.
        l = float(channel.l) if any(m.momentum and m.growth == order for m, _ in kinetic) else 0.0
        above, below = ((2 * l + 3 + sign * float(order)) / 4 for sign in (1, -1))
        if below <= 0 or -float(strength / stiffness) <= 2 ** float(order) * math.exp(
            2 * (math.lgamma(above) - math.lgamma(below))
        ) * (1 + 1e-12):
            return None
    return "its potential is too attractive at r = 0 for its kinetic term"

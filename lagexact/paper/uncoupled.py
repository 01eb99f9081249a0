"""Reduced elements from components between states |l m_l m_s⟩: a second route that uses no 6j symbol."""

from collections.abc import Iterable, Iterator
from typing import Any

from gmpy2 import mpq

from lagexact.numbers.exact import ONE, SQRT_PI, Exact
from lagexact.operators.form import INVERSE_R, D, Form, R
from lagexact.tensors.tensor import Angular, Reducer, Tensor
from lagexact.tensors.wigner import clebsch_gordan_kernel

Ket = tuple[int, int, int]
"""(l, 2 m_l, 2 m_s), where m_s is 0 for a state with no spin."""


def _generator(twice_j: int, twice_m: int, q: int) -> Exact:
    """⟨j, m + q| J_q |j m⟩, with J_±1 = ∓J_±/√2."""
    return -q * Exact.sqrt(mpq((twice_j - q * twice_m) * (twice_j + q * twice_m + 2), 8)) if q else ONE * twice_m / 2


def _apply(reducer: Reducer, tensor: Tensor, q: int, ket: Ket) -> Iterator[tuple[Ket, Form]]:
    (l, m, spin), kind, k = ket, tensor.kind, tensor.rank
    if kind == "radial":
        yield ket, reducer.radial(tensor, l)
    elif kind == "sum":
        for part in tensor.parts:
            yield from _apply(reducer, part, q, ket)
    elif kind == "couple":
        a, b = tensor.parts
        for second in range(-b.rank, b.rank + 1):
            if weight := clebsch_gordan_kernel(2 * a.rank, 2 * (q - second), 2 * b.rank, 2 * second, 2 * k, 2 * q):
                for middle, right in _gathered(_apply(reducer, b, second, ket)).items():
                    yield from ((end, left * right * weight) for end, left in _apply(reducer, a, q - second, middle))
    elif kind in ("L", "s", "J"):
        if kind != "s":
            yield (l, m + 2 * q, spin), Form.constant(_generator(2 * l, m, q))
        if kind != "L" and spin:
            yield (l, m, spin + 2 * q), Form.constant(_generator(1, spin, q))
    else:
        for end in range(abs(l - k), l + k + 1, 2):  # Gaunt's integral, and the gradient formula.
            weight = clebsch_gordan_kernel(2 * l, 0, 2 * k, 0, 2 * end, 0) * Exact.sqrt(mpq(2 * l + 1, 2 * end + 1))
            weight *= clebsch_gordan_kernel(2 * l, m, 2 * k, 2 * q, 2 * end, m + 2 * q)
            gradient = D + INVERSE_R * mpq(l * (l + 1) - end * (end + 1), 2)
            radial = {"grad": gradient, "rvec": R, "C": 1, "Y": Exact.sqrt(2 * k + 1) / (2 * SQRT_PI)}[kind]
            yield (end, m + 2 * q, spin), Form.constant(weight) * radial


def _gathered(terms: Iterable[tuple[Ket, Form]]) -> dict[Ket, Form]:
    sums: dict[Ket, Form] = {}
    for ket, form in terms:
        sums[ket] = sums.get(ket, Form()) + form
    return {ket: form for ket, form in sums.items() if form}


def _components(state: Angular, twice_m: int) -> dict[Ket, Any]:
    if state.twice_j is None:
        return {(state.l, twice_m, 0): ONE}
    weights = {s: clebsch_gordan_kernel(2 * state.l, twice_m - s, 1, s, state.twice_j, twice_m) for s in (-1, 1)}
    return {(state.l, twice_m - s, s): weight for s, weight in weights.items() if weight}


def uncoupled_form(reducer: Reducer, tensor: Tensor, bra: Angular, ket: Angular) -> Form:
    """The reduced element in Rose's convention, from the component between the two highest weights."""
    q = (bra.twice - ket.twice) // 2
    coefficient = clebsch_gordan_kernel(ket.twice, ket.twice, 2 * tensor.rank, 2 * q, bra.twice, bra.twice)
    if not coefficient:
        return Form()
    left, total = _components(bra, bra.twice), Form()
    for start, weight in _components(ket, ket.twice).items():
        for end, form in _gathered(_apply(reducer, tensor, q, start)).items():
            total += form * (left.get(end, 0) * weight / coefficient)
    return total

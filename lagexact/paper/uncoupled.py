"""Reduced elements from components between states |l m_l m_s⟩: a second route that uses no 6j symbol."""

from collections.abc import Iterable, Iterator

from gmpy2 import mpq

from lagexact.numbers.exact import ONE, SQRT_PI, ZERO, Exact, inverse
from lagexact.operators.forms.form import INVERSE_R, UNIT, D, Form, R
from lagexact.tensors.racah import AngularState, Reducer
from lagexact.tensors.tensor import Coupled, Primitive, RadialFactor, Tensor, TensorSum
from lagexact.tensors.wigner import clebsch_gordan_kernel

UncoupledState = tuple[int, int, int]
"""The state |l m_l m_s⟩ as (l, 2 m_l, 2 m_s), where m_s is 0 for a state with no spin."""


def _generator(twice_j: int, twice_m: int, q: int) -> Exact:
    """⟨j, m + q| J_q |j m⟩, with J_±1 = ∓J_±/√2."""
    return -q * Exact.sqrt(mpq((twice_j - q * twice_m) * (twice_j + q * twice_m + 2), 8)) if q else ONE * twice_m / 2


def _apply_primitive(name: str, k: int, q: int, ket: UncoupledState) -> Iterator[tuple[UncoupledState, Form]]:
    """Apply component q of a built-in tensor of rank k. Each state that it gives comes with its radial operator."""
    l, m, spin = ket
    if name in ("L", "J"):
        yield (l, m + 2 * q, spin), Form.constant(_generator(2 * l, m, q))
    if name in ("s", "J") and spin:
        yield (l, m, spin + 2 * q), Form.constant(_generator(1, spin, q))
    for end in () if name in ("L", "s", "J") else range(abs(l - k), l + k + 1, 2):
        # Gaunt's integral, and the gradient formula.
        weight = clebsch_gordan_kernel(2 * l, 0, 2 * k, 0, 2 * end, 0) * Exact.sqrt(mpq(2 * l + 1, 2 * end + 1))
        weight *= clebsch_gordan_kernel(2 * l, m, 2 * k, 2 * q, 2 * end, m + 2 * q)
        gradient = D + INVERSE_R * mpq(l * (l + 1) - end * (end + 1), 2)
        harmonic = UNIT * (Exact.sqrt(2 * k + 1) * inverse(2 * SQRT_PI))
        radial = {"grad": gradient, "rvec": R, "C": UNIT, "Y": harmonic}[name]
        yield (end, m + 2 * q, spin), radial * weight


def _apply(reducer: Reducer, tensor: Tensor, q: int, ket: UncoupledState) -> Iterator[tuple[UncoupledState, Form]]:
    """Apply component q of any tensor. Each state that it gives comes with its radial operator."""
    match tensor:
        case RadialFactor():
            yield ket, reducer.radial(tensor, ket[0])
        case TensorSum():
            for part in tensor.terms:
                yield from _apply(reducer, part, q, ket)
        case Coupled(first=a, second=b):
            for q_b in range(-b.rank, b.rank + 1):
                weight = clebsch_gordan_kernel(2 * a.rank, 2 * (q - q_b), 2 * b.rank, 2 * q_b, 2 * tensor.rank, 2 * q)
                if weight:
                    for middle, right in _gathered(_apply(reducer, b, q_b, ket)).items():
                        yield from ((end, left * right * weight) for end, left in _apply(reducer, a, q - q_b, middle))
        case Primitive():
            yield from _apply_primitive(tensor.name, tensor.rank, q, ket)
        case _:
            raise NotImplementedError("the sum over m takes no adjoint")


def _gathered(terms: Iterable[tuple[UncoupledState, Form]]) -> dict[UncoupledState, Form]:
    sums: dict[UncoupledState, Form] = {}
    for ket, form in terms:
        sums[ket] = sums.get(ket, Form()) + form
    return {ket: form for ket, form in sums.items() if form}


def _components(state: AngularState, twice_m: int) -> dict[UncoupledState, Exact]:
    """A coupled state of projection m, as its Clebsch-Gordan coefficient on each uncoupled state."""
    l = int(state.l)
    if state.twice_j is None:
        return {(l, twice_m, 0): ONE}
    weights = {s: clebsch_gordan_kernel(2 * l, twice_m - s, 1, s, state.twice_j, twice_m) for s in (-1, 1)}
    return {(l, twice_m - s, s): weight for s, weight in weights.items() if weight}


def uncoupled_form(reducer: Reducer, tensor: Tensor, bra: AngularState, ket: AngularState) -> Form:
    """The reduced element in Rose's convention, from the component between the two highest weights."""
    q = (bra.twice - ket.twice) // 2
    coefficient = clebsch_gordan_kernel(ket.twice, ket.twice, 2 * tensor.rank, 2 * q, bra.twice, bra.twice)
    if not coefficient:
        return Form()
    left, total = _components(bra, bra.twice), Form()
    for start, weight in _components(ket, ket.twice).items():
        for end, form in _gathered(_apply(reducer, tensor, q, start)).items():
            total += form * (left.get(end, ZERO) * weight * inverse(coefficient))
    return reducer.between(total, bra, ket)

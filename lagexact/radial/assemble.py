"""Build the matrix of a problem from the quickest method for each of its terms."""

import math
from collections.abc import Sequence
from functools import lru_cache, partial
from typing import Any

from lagexact import limits
from lagexact.errors import LimitError
from lagexact.integrals.closed_matrix import ClosedMatrix
from lagexact.integrals.expanded import Entries, enclosed_block
from lagexact.integrals.integrand import by_weight
from lagexact.integrals.master import master_element
from lagexact.integrals.momentum import momentum_block
from lagexact.integrals.piecewise import degree
from lagexact.integrals.recurrence import RecurrenceMatrix, has_recurrence
from lagexact.numbers.enclosure import Value
from lagexact.numbers.exact import ZERO
from lagexact.radial.matrix import Matrix
from lagexact.radial.plan import Plan
from lagexact.radial.problem import Problem


def _require_listed(shape: tuple[int, int]) -> None:
    limits.require(max(shape), limits.LISTED_SIZE, "for this operator and basis, the matrix size")


def _parts(plan: Plan, shape: tuple[int, int]) -> list[Entries]:
    bra, ket, ps, ns = plan.bra, plan.ket, range(shape[0]), range(shape[1])
    parts: list[Entries] = []
    for unit, terms in plan.closed.items():
        # Past this degree, deriving the polynomials costs more than the sums that they replace.
        if degree(terms) <= min(120, max(8, 4 * math.isqrt(max(shape)))):
            parts.append(ClosedMatrix(terms, unit, bra, ket))
        else:
            parts.append(partial(lambda terms, unit, p, n: master_element(terms, p, bra, n, ket, unit), terms, unit))
    recurrent = [piece for piece in plan.others if has_recurrence(piece, bra, ket)]
    parts += [RecurrenceMatrix(group, bra, ket, shape) for group in by_weight(recurrent, ket.q)]
    if enclosed := [piece for piece in plan.others if not has_recurrence(piece, bra, ket)]:
        _require_listed(shape)
        parts.append(enclosed_block(enclosed, bra, ps, ket, ns))
    if plan.momentum:
        _require_listed(shape)
        parts.append(momentum_block(plan.momentum, bra, ps, ket, ns))
    if plan.mirrored:
        mirrored = _total(_parts(plan.mirrored, shape))
        parts.append(lambda p, n: mirrored(p, n) * (-1) ** (p + n))
    return parts + [_times(factor, _total(_parts(inner, shape))) for factor, inner in plan.scaled]


def _times(factor: Value, entries: Entries) -> Entries:
    return lambda p, n: factor * entries(p, n)


def _total(parts: list[Entries]) -> Entries:
    return parts[0] if len(parts) == 1 else lambda p, n: sum((part(p, n) for part in parts), ZERO)


def _floats(entries: ClosedMatrix, shape: tuple[int, int]) -> Any:
    from lagexact.integrals.float_matrix import float_matrix

    return float_matrix(entries, shape)


def assemble(problem: Problem, shape: tuple[int, int]) -> Matrix:
    """Raises here, and not when an entry is read, if any entry diverges or is past a limit."""
    plan = problem.plan(0, 0)
    if not plan.is_uniform or "coulomb" in (problem.bra.basis, problem.ket.basis):
        for n in range(min(shape[1], limits.LISTED_SIZE)):
            problem.plan(0, n).check(0, n)
        _require_listed(shape)
        for corner in ((0, 0), (shape[0] - 1, 0), (shape[0] - 1, shape[1] - 1)):
            problem.element(*corner)
        return Matrix(shape, lru_cache(shape[0] * shape[1])(problem.element))
    entries = _total(_parts(plan, shape))
    return Matrix(shape, entries, partial(_floats, entries, shape) if isinstance(entries, ClosedMatrix) else None)


def covering_matrix(problem: Problem, ps: Sequence[int], ns: Sequence[int]) -> Matrix | None:
    """The matrix that holds the elements (ps[i], ns[i]), if building it is the quicker way to them."""
    shape = int(max(ps)) + 1, int(max(ns)) + 1
    plan = problem.plan(0, 0)
    if (
        shape[0] * shape[1] > 8 * len(ps)
        or not plan.is_uniform
        or len(ps) < (2 if plan.others or plan.momentum or plan.scaled else 30)
    ):
        return None
    try:
        return assemble(problem, shape)
    except LimitError:
        if len(ps) > 10 * max(shape):  # One at a time they would take longer still.
            raise
        return None


def chosen_elements(problem: Problem, ps: Sequence[int], ns: Sequence[int]) -> list[Value]:
    matrix = covering_matrix(problem, ps, ns)
    return [problem.element(p, n) if matrix is None else matrix[p, n] for p, n in zip(ps, ns)]

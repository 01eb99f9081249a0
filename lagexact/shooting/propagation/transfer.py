"""The matrix that takes (u, u') across one move of a path, in balls. The potential and the energy may be complex.

A step of width h. In s = (r − low)/h the equation is u'' = Q(s) u, with Q = h² (U − e). Let a(s) be a polynomial for
which |a'' − Q a| ≤ D, and let |Q| ≤ B, both for 0 ≤ s ≤ 1. Let u be the solution with u(0) = a(0) and u'(0) = a'(0).
By Gronwall's inequality, |u − a| and |u' − a'| are then at most D cosh √B. `_approximation` finds D in balls, for every
energy in the given ball, so it does not matter how the polynomial was found.

An interface. Over a width g with ∫|U − e| dr ≤ I, the vector (u, h u') moves by at most e^t − 1 of its own size, where
h is √(g/I) and t is 2√(g I). That holds for any part of the width too, so `_interface_matrix` covers each side of a
kick.
"""

from collections.abc import Sequence
from operator import mul
from typing import NamedTuple

from flint import acb, acb_mat, acb_poly, arb
from gmpy2 import mpq

from lagexact.numbers.balls import ball, precision
from lagexact.shooting.problem.equation import Interface
from lagexact.shooting.problem.path import TaylorStep
from lagexact.shooting.problem.sectors import WorkBudget

Crossing = TaylorStep | Interface
"""A move across which the solution is followed."""
ComplexInteger = tuple[int, int]
_GUARD_BITS = 48
_NEGLIGIBLE = 2
"""A series ends once three coefficients in a row are at most this large."""


class Approximation(NamedTuple):
    """A polynomial a(s) for a solution u(s). For 0 ≤ s ≤ 1, both |u − a| and |u' − a'| are at most `error`."""

    polynomial: acb_poly
    error: arb


class Transfer(NamedTuple):
    """The `matrix` takes (u, u') from `low` to `high`.

    A step also has two `solutions`: that with u = 1 and u' = 0 at its low end, and that with u = 0 and h u' = 1.
    An interface has none. The matrix to any point in it lies in `one_side` before its kick, and in `matrix` after that.
    """

    low: mpq
    high: mpq
    matrix: acb_mat
    solutions: tuple[Approximation, Approximation] | None = None
    one_side: acb_mat | None = None


def around_zero(radius: arb, is_real: bool) -> acb:
    """A ball that holds every number of at most this size, or every real one."""
    spread = arb(0, radius.upper()) if radius.is_finite() else arb("nan")
    return acb(spread, 0 if is_real else spread)


def largest_value(polynomial: acb_poly) -> arb:
    """An upper bound on the size of a polynomial for −1 ≤ s ≤ 1."""
    return polynomial(acb(arb(0, 1))).abs_upper()


def _in_units(x: acb, bits: int) -> ComplexInteger:
    """About 2^bits x."""
    real, imaginary = (int((part.mid() * arb((1, bits))).floor().mid().unique_fmpz() or 0) for part in (x.real, x.imag))
    return real, imaginary


def _polynomial(real: Sequence[int], imaginary: Sequence[int], bits: int) -> acb_poly:
    """The polynomial whose coefficients have these parts, in units of 2^−bits."""
    whole = acb_poly(list(real)) + acb_poly(list(imaginary)) * acb(0, 1) if any(imaginary) else acb_poly(list(real))
    return whole * acb(arb((1, -bits)))


def _series(step: TaylorStep, energy: acb, value: acb, scaled_slope: acb, work: WorkBudget) -> acb_poly:
    """A polynomial that nearly solves a'' = Q a, and starts with a and a' of about size 1. It proves nothing."""
    bits = step.taylor.bits
    q, q_imag = list(step.taylor.coefficients), list(step.imaginary.coefficients if step.imaginary else [0])
    shift = _in_units(energy * ball(step.sector.width**2), bits)
    q[0], q_imag[0] = q[0] - shift[0], q_imag[0] - shift[1]
    a, a_imag = (list(parts) for parts in zip(_in_units(value, bits), _in_units(scaled_slope, bits)))
    is_complex, least_terms = any(q_imag) or any(a_imag), max(len(q), len(q_imag))
    for n in range(4 * bits):
        before, divisor = a[n::-1], (n + 1) * (n + 2)
        real = sum(map(mul, q, before))
        if is_complex:
            before_imag = a_imag[n::-1]
            real -= sum(map(mul, q_imag, before_imag))
            a_imag.append((sum(map(mul, q, before_imag)) + sum(map(mul, q_imag, before)) >> bits) // divisor)
        a.append((real >> bits) // divisor)
        if n >= least_terms and max(map(abs, a[-3:] + a_imag[-3:])) <= _NEGLIGIBLE:
            break
    work.spend(0.5 + (1 + is_complex) * len(a) * (len(q) + len(q_imag)) * bits / 500_000)
    return _polynomial(a, a_imag, bits)


def _approximation(a: acb_poly, q: acb_poly, q_error: arb) -> Approximation:
    """The polynomial with its proven error, where Q is within `q_error` of the polynomial `q`."""
    defect = largest_value(a.derivative().derivative() - q * a) + q_error * largest_value(a)
    return Approximation(a, defect * (largest_value(q) + q_error).sqrt().cosh())


def _at_far_end(solution: Approximation, is_real: bool) -> tuple[acb, acb]:
    """Balls around the value u and the scaled slope h u' at s = 1."""
    a, error = solution.polynomial, around_zero(solution.error, is_real)
    return a(acb(1)) + error, a.derivative()(acb(1)) + error


def _across_step(step: TaylorStep, energy: acb, work: WorkBudget) -> Transfer:
    sector, real, imaginary = step
    with precision(real.bits + _GUARD_BITS):
        h = ball(sector.width)
        q = _polynomial(real.coefficients, imaginary.coefficients if imaginary else [], real.bits) - energy * h * h
        q_error = arb((real.error + (imaginary.error if imaginary else 0), -real.bits))
        first, second = (
            _approximation(_series(step, energy, acb(value), acb(1 - value), work), q, q_error) for value in (1, 0)
        )
        is_real = imaginary is None and energy.imag.is_zero()
        u, w = _at_far_end(first, is_real)
        v, z = _at_far_end(second, is_real)
        return Transfer(sector.low, sector.high, acb_mat([[u, v * h], [w / h, z]]), (first, second))


def _interface_matrix(interface: Interface, energy: acb, is_real: bool) -> acb_mat:
    width = ball(interface.high - interface.low)
    integral = ball(interface.integral) + width * energy.abs_upper()
    h, moved = (width / integral).sqrt(), around_zero((2 * (width * integral).sqrt()).expm1(), is_real)
    return acb_mat([[1 + moved, moved * h], [moved / h, 1 + moved]])


def transfer(move: Crossing, energy: acb, is_real: bool, work: WorkBudget) -> Transfer:
    """The transfer across a move, for every energy in a ball. If U − e `is_real`, so is the matrix."""
    if isinstance(move, TaylorStep):
        return _across_step(move, energy, work)
    one_side = _interface_matrix(move, energy, is_real)
    whole = one_side if move.kick is None else one_side * acb_mat([[1, 0], [move.kick, 1]]) * one_side
    return Transfer(move.low, move.high, whole, one_side=one_side)


def estimated(moves: Sequence[Crossing], energy: acb, slope: acb, work: WorkBudget) -> tuple[acb, acb]:
    """About u and u' after some moves, from u = 1 and this `slope`. It is quick, and proves nothing."""
    value = acb(1)
    for move in moves:
        if isinstance(move, Interface):
            slope += 0 if move.kick is None else value * move.kick
            continue
        h = ball(move.sector.width)
        unit = (abs(value) + abs(slope * h)).mid()
        a = _series(move, energy, value / unit, slope * h / unit, work)
        value, slope = (a(acb(1)) * unit).mid(), (a.derivative()(acb(1)) * unit / h).mid()
    return value, slope

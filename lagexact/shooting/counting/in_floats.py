"""Follow the regular solution along a path in floats, for any energy of the path's window. This proves nothing.

In a step, u'' = (t + q(s)) u for 0 ≤ s ≤ 1. Only the constant t = h² (U(low) − e) depends on the energy. So the matrix
that takes (u, h u') across the step is a power series in t, which is found once and then serves every energy. The
moves follow the rules of `zeros.shoot`, so that both give the same amplitude at the end of the path.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from lagexact.numbers.arrays import Floats
from lagexact.numbers.balls import rough
from lagexact.shooting.problem.equation import Interface
from lagexact.shooting.problem.origin import Start
from lagexact.shooting.problem.path import BarrierCrossing, Move, TaylorStep, constant_term

_POWERS_OF_T, _POWERS_OF_S = 16, 44
"""The lengths of the two series. With |t + q| ≤ 9, they reach the precision of a float."""
_SECANTS = 60
_FLOAT_RESOLUTION = 2.0**-50
_SLOPE_DISTANCE = 2.0**-26
"""The slope of the amplitude is taken over this share of the distance to the nearest other level that may exist."""


class FloatSolution(NamedTuple):
    """The number of `zeros` at the end of a path, where u is `mantissa` × 2^`exponent`."""

    zeros: int
    mantissa: float
    exponent: int

    @property
    def amplitude(self) -> mpq:
        return mpq(self.mantissa) * mpq(2) ** self.exponent


class LevelGuess(NamedTuple):
    """A level's `energy` to about 15 digits, and the `slope` of the amplitude there.

    That slope changes little over a `spacing` of energy.
    """

    energy: mpq
    slope: mpq
    spacing: mpq


def _matrix_series(steps: Sequence[TaylorStep]) -> Floats:
    """The coefficients of t^k in the matrix of each step, with the axes (step, entry, k).

    The entries are u and h u' of the solution that starts from (1, 0), and then of that from (0, 1). For a series
    u = Σ a_n s^n, the equation gives (n + 1)(n + 2) a_(n+2) = t a_n + Σ q_j a_(n−j).
    """
    q = np.zeros((len(steps), 1, _POWERS_OF_S))
    for row, (_, taylor, _) in zip(q, steps):
        terms = taylor.coefficients[1:_POWERS_OF_S]
        row[0, 1 : len(terms) + 1] = np.array(terms, dtype=float) * 2.0**-taylor.bits
    q = q[:, :, ::-1].copy()
    a = np.zeros((len(steps), _POWERS_OF_S, 2 * _POWERS_OF_T))  # Its last axis has the powers of t in both solutions.
    a[:, 0, 0] = a[:, 1, 1] = 1
    for n in range(_POWERS_OF_S - 2):
        total = (q[:, :, -n - 1 :] @ a[:, : n + 1])[:, 0]
        total[:, 2:] += a[:, n, :-2]
        a[:, n + 2] = total / ((n + 1) * (n + 2))
    ends: Floats = np.stack([a.sum(axis=1), np.arange(_POWERS_OF_S, dtype=float) @ a], axis=1)
    return ends.reshape(len(steps), 2, _POWERS_OF_T, 2).transpose(0, 3, 1, 2).reshape(len(steps), 4, _POWERS_OF_T)


class FloatPath:
    """The `moves` of a path that holds from `low` to `high`. An energy is given as its share x of the way between."""

    def __init__(self, moves: list[Move], low: mpq, high: mpq) -> None:
        self.moves, self.low, self.high = moves, low, high
        steps = [move for move in moves if isinstance(move, TaylorStep)]
        self._series = _matrix_series(steps)
        self._widths = [float(sector.width) for sector, _, _ in steps]
        self._t_at_low = np.array([constant_term(cell, taylor, low) / 2**taylor.bits for cell, taylor, _ in steps])
        self._fall_of_t = np.array([float((high - low) * sector.width**2) for sector, _, _ in steps])
        self._shots: dict[float, FloatSolution] = {}

    def energy(self, x: float) -> mpq:
        return self.low + (self.high - self.low) * mpq(x)

    def _shoot(self, x: float) -> FloatSolution:
        powers = np.vander(self._t_at_low - x * self._fall_of_t, _POWERS_OF_T, increasing=True)
        crossings = zip(self._widths, (self._series @ powers[:, :, None])[:, :, 0].tolist())
        u, slope, zeros, exponent = 0.0, 1.0, 0, 0
        for move in self.moves:
            if isinstance(move, TaylorStep):
                h, (first, first_slope, second, second_slope) = next(crossings)
                u, w = first * u + second * h * slope, first_slope * u + second_slope * h * slope
                size = math.frexp(abs(u) + abs(w))[1]
                sign = -1.0 if u < 0 else 1.0
                scale = math.ldexp(sign, -size)
                u, slope, zeros, exponent = u * scale, w * scale / h, zeros + (sign < 0), exponent + size
            elif isinstance(move, Start) and move.slopes:
                u, slope = 1.0, float(move.slopes[1])
            elif isinstance(move, Interface) and move.kick is not None:
                slope += rough(move.kick.real) * u
            elif isinstance(move, BarrierCrossing) and not move.is_last:
                u, slope = 0.0, u or slope
        if not math.isfinite(u):
            raise FloatingPointError("the solution is past the range of floats")
        return FloatSolution(zeros, -u if zeros % 2 else u, exponent)

    def solution(self, x: float) -> FloatSolution:
        """The solution at the end of the path. It is kept, since it may also bound another level."""
        if x not in self._shots:
            self._shots[x] = self._shoot(x)
        return self._shots[x]

    def _alone(self, index: int) -> tuple[float, float] | None:
        """Two shares between which this level is the only one, or None if floats cannot part it from the others."""
        low = max((x for x, shot in self._shots.items() if shot.zeros <= index), default=0.0)
        high = min((x for x, shot in self._shots.items() if shot.zeros > index), default=1.0)
        while (counts := (self.solution(low).zeros, self.solution(high).zeros)) != (index, index + 1):
            if not counts[0] <= index < counts[1] or high - low < _SLOPE_DISTANCE:
                return None
            middle = (low + high) / 2
            low, high = (low, middle) if self.solution(middle).zeros > index else (middle, high)
        return low, high

    def _root(self, low: float, high: float, index: int) -> float | None:
        """The zero of the amplitude, by secants. The range is halved instead where a secant leaves it or is slow."""
        before, last, earlier_move = low, high, math.inf
        first, second = self.solution(low), self.solution(high)
        for _ in range(_SECANTS):
            other = math.ldexp(first.mantissa, max(-100, min(100, first.exponent - second.exponent)))
            move = second.mantissa * (last - before) / (other - second.mantissa) if other != second.mantissa else 1.0
            if abs(last - before) < _SLOPE_DISTANCE and abs(move) < _FLOAT_RESOLUTION or high - low < _FLOAT_RESOLUTION:
                return last
            is_useful = low < last + move < high and abs(move) < earlier_move / 2
            earlier_move, before, last = abs(last - before), last, last + move if is_useful else (low + high) / 2
            first, second = second, self._shoot(last)
            low, high = (low, last) if second.zeros > index else (last, high)
        return None

    def guess(self, index: int) -> LevelGuess | None:
        """The level that has `index` levels below it, or None if it is not found in the window."""
        if (around := self._alone(index)) is None or (x := self._root(*around, index)) is None:
            return None
        spacing = around[1] - around[0]
        below, above = x - spacing * _SLOPE_DISTANCE, x + spacing * _SLOPE_DISTANCE
        rise = self._shoot(above).amplitude - self._shoot(below).amplitude
        if not rise:
            return None
        slope = rise / (self.energy(above) - self.energy(below))
        return LevelGuess(self.energy(x), slope, (self.high - self.low) * mpq(spacing))

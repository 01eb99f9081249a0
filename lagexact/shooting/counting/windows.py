"""The quick way to a level: lay one path for a whole window of energies, and seek the level on it in floats.

The levels of one window share its path and its Taylor polynomials. All that comes from here is a guess, and the path
on which `search` then proves or rejects it.
"""

import math
from weakref import WeakKeyDictionary

from gmpy2 import mpq

from lagexact.shooting.counting.in_floats import FloatPath, LevelGuess
from lagexact.shooting.counting.zeros import PhaseRounding, shoot
from lagexact.shooting.problem.axis import Axis
from lagexact.shooting.problem.path import Move, TaylorStep, constant_term, path
from lagexact.shooting.problem.sectors import WorkBudget

_MARGIN = mpq(1, 256)
"""A window is wider than asked by this share, so that a level at a round energy, such as −1/2, is not on its edge."""
_FOLLOWING_WINDOWS = 3
"""How many windows beyond that of an earlier level are tried, before the level is sought from scratch."""
_LEVELS_BEYOND, _LEVELS_FOR_EACH = 40, 3
"""A window for level k is given up if it reaches beyond about level 40 + 3k, since its path would be long."""
_FLOAT_SLOPE_BITS, _SECANT_BITS = 30, 8
"""After a step d, the energy is off by about d d' 2^bits / spacing. d' is the step before, or d itself at first."""
_MOST_SECANTS = 8


class Window(FloatPath):
    """A path that holds for every energy from `low` to `high`, at a precision of `bits`."""

    def __init__(self, moves: list[Move], low: mpq, high: mpq, bits: int) -> None:
        super().__init__(moves, low, high)
        self.bits = bits

    def serves(self, energy: mpq, bits: int) -> bool:
        """Whether a count at this energy may use the window's path."""
        return self.low <= energy <= self.high and bits == self.bits

    def polished(self, guess: LevelGuess, tolerance: mpq, index: int, work: WorkBudget) -> mpq | None:
        """The guess to within about `tolerance`, by a step of Newton's method and then secants, in integers.

        It is None if those leave the window, or do not settle.
        """
        energy, slope, amplitude, before = guess.energy, guess.slope, mpq(0), mpq(0)
        for _ in range(_MOST_SECANTS):
            earlier, amplitude = amplitude, shoot(self.moves, energy, PhaseRounding.DOWN, index + 1, work).amplitude
            if before and not (slope := (amplitude - earlier) / before):
                return None
            step = -amplitude / slope // (tolerance / 64) * (tolerance / 64)
            energy += step
            if not self.low < energy < self.high:
                return None
            doubt = abs(before) * 2**_SECANT_BITS if before else abs(step) * 2**_FLOAT_SLOPE_BITS
            if abs(step) * doubt < tolerance * guess.spacing:
                return energy
            before = step
        return None


_last_windows = WeakKeyDictionary[Axis, Window]()


def window_between(axis: Axis, low: mpq, high: mpq, bits: int, index: int, work: WorkBudget) -> Window | None:
    """A window around `low` and `high`, or None if it reaches far beyond the level that has this index."""
    low, high = low - (high - low) * _MARGIN, high + min(high - low, axis.equation.threshold - high) * _MARGIN
    moves, phase = [], 0.0
    for move in path(axis, low, high, bits, work):
        moves.append(move)
        if isinstance(move, TaylorStep):
            phase += math.sqrt(max(0, -constant_term(move.sector, move.taylor, high)) / 2**move.taylor.bits)
            if phase > math.pi * (_LEVELS_BEYOND + _LEVELS_FOR_EACH * index):
                return None
    _last_windows[axis] = Window(moves, low, high, bits)
    return _last_windows[axis]


def window_after_the_last(axis: Axis, bits: int, index: int, work: WorkBudget) -> Window | None:
    """The window of a level, if it is the last one that was laid on this axis, or one of the next few above that.

    Each is twice as wide as the one before, but goes at most half of the way that is left to the threshold.
    """
    window = _last_windows.get(axis)
    if window is None or window.bits != bits or window.solution(0.0).zeros > index:
        return None
    for _ in range(_FOLLOWING_WINDOWS):
        if window is None or window.solution(1.0).zeros > index:
            break
        top = min(window.high + 2 * (window.high - window.low), (window.high + axis.equation.threshold) / 2)
        window = window_between(axis, window.high, top, bits, index, work)
    return window if window and window.solution(1.0).zeros > index else None

"""Guess one level, which proves nothing, and then prove it by two counts of zeros.

The guess comes from a search in floats, in `windows`. Where floats cannot find the level, as among levels that nearly
coincide, it comes from bisection and secants in integers.

Level k lies between two energies if at most k levels lie below the lower one, and more than k below the upper one.
`LevelSearch._is_below` proves the first with the phase rounded up, and `LevelSearch._is_above` proves the second with
it rounded down. Every bracket that is returned has passed both, in `LevelSearch._proven`.
"""

from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import NamedTuple

from gmpy2 import mpq

from lagexact.errors import LimitError, UndecidedError
from lagexact.shooting.counting.windows import Window, window_after_the_last, window_between
from lagexact.shooting.counting.zeros import PhaseRounding, Solution, shoot
from lagexact.shooting.problem.axis import Axis
from lagexact.shooting.problem.equation import HIGHEST_ENERGY
from lagexact.shooting.problem.path import Move, TaylorStep, path
from lagexact.shooting.problem.sectors import WorkBudget, log2_of

_COARSE_BITS = 48, 176
"""The precisions of the first search. The second is for a level so near the threshold that the first cannot see it."""
_BISECTIONS, _RUNS_OF_BISECTIONS, _FEW_LEVELS = 22, 6, 8
_WIDEST_OCTAVE = 240
"""Levels are sought from 2^−240 to 2^240 away from the threshold, or from 0."""
_WIDENINGS, _ROUNDS = 40, 3
_SPARE_BITS = 20
_FINEST_IN_A_WINDOW, _WIDEST_FROM_A_WINDOW = mpq(2) ** -140, mpq(2) ** -30
"""The least relative radius that is sought on a window's path, and the largest that is accepted from it."""
_WINDOW_GUARD_BITS, _SHARE_FOR_A_WINDOW = 10, 1 / 4
_CLEARANCE, _SHARE_NEAR_FLOOR = mpq(1, 128), 1 / 30
"""Where U has no limit, the search first keeps this share of its range clear of the floor.

Nearer to the floor, it spends only _SHARE_NEAR_FLOOR of the limit on work.
"""
_NO_GUESS = LimitError, UndecidedError, ArithmeticError
"""The errors after which the search in floats leaves the level to the search in integers."""


class Bracket(NamedTuple):
    """Two values of e between which the level provably lies.

    The count at `high` took `steps` steps, out to r = `reach`.
    """

    low: mpq
    high: mpq
    steps: int
    reach: mpq


class NoLevelError(Exception):
    """It is proven that no further level lies below `ceiling`."""

    def __init__(self, ceiling: mpq) -> None:
        self.ceiling = ceiling


def _first_octave(holds: Callable[[int], bool]) -> int | None:
    """The least octave at which a condition holds, if it also holds at all above that.

    It is None if it holds at none.
    """
    holds_at_zero = holds(0)
    near = 0
    for distance in (1, 2, 4, 6, 8, 16, 32, 64, 128, _WIDEST_OCTAVE):
        far = -distance if holds_at_zero else distance
        if holds(far) != holds_at_zero:
            break
        near = far
    else:
        return -_WIDEST_OCTAVE if holds_at_zero else None
    low, high = sorted((near, far))
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high


class LevelSearch:
    """The search for the level that has `index` levels below it. Its energies are values of e."""

    def __init__(self, axis: Axis, index: int) -> None:
        self.axis, self.index, self.work, self.threshold = axis, index, WorkBudget(), axis.equation.threshold
        self._window: Window | None = None
        self._octaves: dict[int, tuple[mpq, mpq] | None] = {}

    def _path(self, energy: mpq, bits: int) -> Iterable[Move]:
        if self._window and self._window.serves(energy, bits):
            return self._window.moves
        return path(self.axis, energy, energy, bits, self.work)

    def _is_above(self, energy: mpq, bits: int) -> bool:
        """Whether the energy is proven to be above the level."""
        return shoot(self._path(energy, bits), energy, PhaseRounding.DOWN, self.index, self.work).zeros > self.index

    def _is_below(self, energy: mpq, bits: int) -> bool:
        """Whether the energy is proven not to be above the level."""
        return shoot(self._path(energy, bits), energy, PhaseRounding.UP, self.index, self.work).zeros <= self.index

    def _octave_of_level(self, bits: int) -> tuple[mpq, mpq] | None:
        """Two energies around the level, whose distances from the threshold or from 0 differ by a factor of 2.

        The result is None if no energy below the threshold is found to be above the level.
        """
        halfway, reference = self.threshold / 2, self.threshold
        if halfway > 0 and self._is_above(halfway, bits):
            reference = mpq(0)
            if not self._is_above(reference, bits):
                octave = _first_octave(lambda j: mpq(2) ** j >= halfway or self._is_above(mpq(2) ** j, bits))
                assert octave is not None
                return mpq(2) ** (octave - 1), min(halfway, mpq(2) ** octave)
        octave = _first_octave(lambda j: not self._is_above(reference - mpq(2) ** j, bits))
        if octave is None:
            raise LimitError(f"the level lies below the limit of -2^{_WIDEST_OCTAVE}")
        if octave == -_WIDEST_OCTAVE and reference == self.threshold:
            return None
        return reference - mpq(2) ** octave, reference - mpq(2) ** (octave - 1)

    def _octave(self, least_bits: int, final_bits: int = 0) -> tuple[mpq, mpq] | None:
        """The result of `_octave_of_level`, which is kept. At the final precision, it shares the proof's series."""
        if least_bits not in self._octaves:
            is_near = least_bits <= final_bits <= 2 * least_bits
            self._octaves[least_bits] = self._octave_of_level(final_bits if is_near else least_bits)
        return self._octaves[least_bits]

    def _proven(self, guess: mpq, radius: mpq, bits: int) -> Bracket:
        """A proven bracket.

        Each side of a guess is widened until its count succeeds, and the high one stays below the threshold.
        """
        radii = [radius * 16**i for i in range(_WIDENINGS)]
        lows = (guess - r for r in [*radii, *(radii[-1] * 2 ** (8 * i) for i in range(_WIDENINGS))])
        highs = (guess + r for r in radii if guess + r < self.threshold)
        low = next((energy for energy in lows if self._is_below(energy, bits)), None)
        high = next((energy for energy in highs if self._is_above(energy, bits)), None)
        if low is None or high is None:
            raise UndecidedError(f"lagexact cannot prove where level {self.index} lies")
        steps = [move for move in self._path(high, bits) if isinstance(move, TaylorStep)]
        return Bracket(low, high, len(steps), steps[-1].sector.high)

    def _bisected(self, low: mpq, high: mpq, bits: int) -> tuple[mpq, mpq]:
        """Halve the range until few levels are left between its ends. That takes longer if U holds a large constant."""
        most = self.index + _FEW_LEVELS
        for _ in range(_RUNS_OF_BISECTIONS):
            for _ in range(_BISECTIONS):
                middle = (low + high) / 2
                low, high = (low, middle) if self._is_above(middle, bits) else (middle, high)
            if shoot(self._path(high, bits), high, PhaseRounding.DOWN, most, self.work).zeros <= most:
                break
        return low, high

    def _require_clear_of_floor(self) -> None:
        """Give up early on a level near the floor of a U that has no limit at large r. Paths grow without end there."""
        equation, bits = self.axis.equation, _COARSE_BITS[0]
        if equation.has_limit or equation.ceiling == HIGHEST_ENERGY:
            return
        clear = self.threshold - (equation.ceiling - self.threshold) * _CLEARANCE
        if self._is_below(clear, bits):
            work, self.work = self.work, WorkBudget(_SHARE_NEAR_FLOOR)
            try:
                self._octave_of_level(bits)
            except LimitError:
                raise NoLevelError(clear) from None
            self.work = work

    def _coarse(self) -> Bracket:
        """A first proven bracket, of a few digits. It raises NoLevelError if the level is proven not to exist."""
        self._require_clear_of_floor()
        nearest = self.threshold - mpq(2) ** -_WIDEST_OCTAVE
        for bits in _COARSE_BITS:
            if around := self._octave(bits):
                low, high = self._bisected(*around, bits)
                return self._proven((low + high) / 2, high - low, bits)
            if self._is_below(nearest, bits):
                raise NoLevelError(nearest)
        raise UndecidedError(f"lagexact cannot tell whether level {self.index} exists just below the threshold")

    def _window_of_level(self, bits: int, work: WorkBudget) -> Window | None:
        """A window that holds the level: that of an earlier level or one above it, or else the level's own octave."""
        with suppress(*_NO_GUESS):
            if window := window_after_the_last(self.axis, bits, self.index, work):
                return window
        if octave := self._octave(_COARSE_BITS[0], bits):
            with suppress(*_NO_GUESS):
                return window_between(self.axis, *octave, bits, self.index, work)
        return None

    def _in_window(self, relative: mpq, bits: int) -> Bracket | None:
        """A proven bracket around a guess in floats, of about this `relative` radius. It is None if that fails.

        It has a budget of its own, so that a failure takes no work from the search in integers.
        """
        equation, work = self.axis.equation, WorkBudget(_SHARE_FOR_A_WINDOW)
        if not equation.has_limit and equation.ceiling != HIGHEST_ENERGY:  # Paths may grow without end there.
            return None
        window = self._window_of_level(bits, work)
        own_work, self.work, self._window = self.work, work, window
        try:
            if window is None or (guess := window.guess(self.index)) is None or not guess.energy:
                return None
            radius = mpq(2) ** log2_of(min(relative * abs(guess.energy), (self.threshold - guess.energy) / 2))
            if (energy := window.polished(guess, radius, self.index, work)) is None:
                return None
            found = self._proven(energy, radius, bits)
            return found if found.high - found.low < max(4 * radius, _WIDEST_FROM_A_WINDOW * guess.spacing) else None
        except _NO_GUESS:
            return None
        finally:
            self.work, self._window = own_work, None

    def _guess(self, bracket: Bracket, tolerance: mpq, bits: int) -> mpq:
        """An estimate of the level to within `tolerance`.

        The range is halved until the level is alone in it. From then on, each guess is the secant through the last two
        amplitudes.
        """
        low, high = bracket.low, bracket.high
        moves = list(path(self.axis, low, high, bits, self.work))
        grid = mpq(2) ** (log2_of(tolerance) - 6)

        def solution(energy: mpq) -> Solution:
            return shoot(moves, energy, PhaseRounding.DOWN, self.index + 1, self.work)

        shots = {energy: solution(energy) for energy in (low, high)}
        while high - low > tolerance:
            (before, first), (last, second) = list(shots.items())[-2:]
            energy = (low + high) / 2
            is_alone = {shots[low].zeros, shots[high].zeros, first.zeros} == {self.index, self.index + 1}
            if is_alone and first.amplitude != second.amplitude:
                root = last - second.amplitude * (last - before) / (second.amplitude - first.amplitude)
                if abs(root - last) < tolerance / 8:
                    return root // grid * grid
                energy = root // grid * grid if low + grid < root < high else energy
            shots[energy] = solution(energy)
            low, high = (low, energy) if shots[energy].zeros > self.index else (energy, high)
        return (low + high) / 2

    def bracket(self, relative: mpq) -> Bracket:
        """A proven bracket of about this `relative` radius.

        It is wider if the work runs out, or if the level may be 0.
        """
        first = max(relative, _FINEST_IN_A_WINDOW)
        bits = max(_COARSE_BITS[0], _WINDOW_GUARD_BITS - log2_of(first))
        if best := self._in_window(first, bits):
            bits += _SPARE_BITS
        else:
            best, bits = self._coarse(), _COARSE_BITS[0]
        with suppress(LimitError, UndecidedError):
            for attempt in range(_ROUNDS):
                width, radius = best.high - best.low, relative * max(-best.low, best.high)
                if width <= 4 * radius or attempt > 1 and best.low <= 0 <= best.high:
                    break
                radius = mpq(2) ** log2_of(min(radius, (self.threshold - best.high) / 2))
                gained_bits = log2_of(width / radius)
                if attempt == 0:  # The first bracket had more precision than its width needed.
                    gained_bits -= _SPARE_BITS // 2
                bits += max(_SPARE_BITS, gained_bits)
                found = self._proven(self._guess(best, radius, bits), radius, bits)
                best = found._replace(low=max(best.low, found.low), high=min(best.high, found.high))
        return best

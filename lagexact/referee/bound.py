"""The referee's true levels, by counting the zeros of the regular solution.

A wall stands so far out that it moves the level by less than the digits that are wanted. By Sturm's theorem, the
solution at the energy E has as many zeros inside that wall as there are levels below E.
"""

import math
from itertools import count, pairwise, takewhile

from flint import acb, arb, arb_poly

from lagexact.errors import LimitError
from lagexact.numbers.balls import precision
from lagexact.referee.equation import SPARE_DIGITS, RefereeEquation

_SAMPLES = 32
"""The sign of u is read at so many places in each step, which is a few half waves long at most."""
_RATIO, _INNERMOST, _OUTERMOST = 1.05, 2.0**-24, 2.0**24
"""The potential is sampled at radii that grow by this ratio, between these two, and beside each narrow peak."""
_WIDENING, _MOST_TRIALS, _CLEAR_OF_THE_GUESS = 2**16, 60, 100


class RefereeWell(RefereeEquation):
    """An equation that has bound states."""

    def _wall(self, energy: arb) -> arb:
        """A radius at which u² has fallen by all the digits, since the last break or turning point."""
        needed, last_stop = self._digits * math.log(10) / 2, self._stops[-1][0] if self._stops else arb(0)
        samples = takewhile(lambda r: r < _OUTERMOST, (arb(_INNERMOST * _RATIO**i) for i in count()))
        action, wall, has_well = arb(0), None, False
        for before, r in pairwise(sorted(r.mid() for r in (*samples, *self._marks))):
            height = (self._series(r, 1)[0].real - energy) / self._c
            if height > 0 and before > last_stop:
                action += height.sqrt() * (r - before)
            else:
                action, wall, has_well = arb(0), None, True
            if wall is None and action > needed:
                wall = r * _RATIO
        if wall is None or not has_well:
            raise LimitError("the referee finds no well for this level, or no radius at which it has died out")
        return wall

    def _zeros(self, energy: arb, wall: arb) -> int:
        places = [arb(i + 1) / _SAMPLES for i in range(_SAMPLES)]
        polynomials = (arb_poly([term.real for term in step.terms]) for step in self._regular(acb(energy), wall))
        signs = [True, *(polynomial(place).mid() > 0 for polynomial in polynomials for place in places)]
        return sum(before != after for before, after in pairwise(signs))

    def level(self, index: int, guess: arb) -> arb:
        """The level with `index` zeros, as a ball. If the guess is wrong, the ball is only narrow enough to show so."""
        with precision(self.bits):
            wall, width = self._wall(guess), (abs(guess) or arb(1)) * self._small * 10**SPARE_DIGITS
            low, high, reach = guess - width, guess + width, width
            is_below, is_above = self._zeros(low, wall) > index, self._zeros(high, wall) <= index
            for _ in range(_MOST_TRIALS):
                reach *= _WIDENING
                if is_below:
                    low, high = low - reach, low
                    is_below = self._zeros(low, wall) > index
                elif is_above:
                    low, high = high, high + reach
                    is_above = self._zeros(high, wall) <= index
                elif high - low < (3 * width).max(abs(low - guess) / _CLEAR_OF_THE_GUESS):
                    return arb(low.union(high))
                elif self._zeros(middle := (low + high) / 2, wall) > index:
                    high = middle
                else:
                    low = middle
        raise LimitError("the referee finds no such level")

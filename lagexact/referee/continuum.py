"""The referee's S matrix and its poles. It matches the regular solution to Arb's Coulomb functions.

At large r, V must be a constant, a Coulomb term, and a rest that soon is negligible.
"""

from itertools import count, takewhile

from flint import acb, acb_series, arb
from gmpy2 import mpq

from lagexact.errors import LimitError
from lagexact.numbers.balls import precision
from lagexact.numbers.rational import Rational
from lagexact.operators.tree import Tree
from lagexact.referee.equation import FARTHEST, SPARE_DIGITS, RefereeEquation, image
from lagexact.referee.values import number

_MOST_SECANTS, _LARGEST_ARGUMENT = 30, 10**4
_RATIO = 7 / 8
"""The tail is sampled at radii that shrink by this ratio, and beside each narrow peak."""
_FAR_PRECISION = 12
"""The limit of V and its Coulomb term are read off at a huge r, at this multiple of the usual precision."""


class RefereeContinuum(RefereeEquation):
    """An equation whose solutions become Coulomb waves."""

    def __init__(self, hamiltonian: Tree, l: Rational, digits: int, j: mpq | None = None, dimension: int = 3) -> None:
        super().__init__(hamiltonian, l, digits, j, dimension)
        with precision(_FAR_PRECISION * self.bits):
            far = arb((1, self.bits))
            at_far, self._threshold = (image(self._parts[0], r)[0].mid() for r in (far, far**2))
            charge = ((at_far - self._threshold) * far).mid()
            self._charge = charge if abs(charge) > self._small**2 else arb(0)
        with precision(self.bits):
            self._reach = self._matching_radius()

    def _matching_radius(self) -> arb:
        """A radius from which on W is that of the Coulomb waves, as far as samples show."""
        last = self._stops[-1][0] if self._stops else arb(1)
        samples = (arb(FARTHEST + 1 / 3) * _RATIO**i for i in count())
        radii = [*takewhile(lambda r: r > last, samples), *(r for r in self._marks if r > last)]
        quiet = None
        for r in sorted((r.mid() for r in radii), reverse=True):
            reference = self._threshold + (self._charge + self._c * number(self._l * (self._l + 1)) / r) / r
            if not abs(self._series(r, 1)[0] - reference) < self._small:
                break
            quiet = r if r < FARTHEST + 1 else None
        if quiet is None:
            raise LimitError("the referee cannot take so long a tail")
        return quiet

    def _wronskians(self, energy: acb) -> tuple[acb, acb]:
        """Those of the regular solution with the outgoing and with the incoming Coulomb wave."""
        *_, (_, u, slope) = self._regular(energy, self._reach)
        k = ((energy - self._threshold) / self._c).sqrt().mid()
        eta = (self._charge / (2 * self._c * k)).mid()
        if not abs(eta) + abs(k * self._reach) < _LARGEST_ARGUMENT:
            raise LimitError("the referee cannot evaluate the Coulomb functions")
        with precision(4 * self.bits):
            _, _, *waves = acb_series([(k * self._reach).mid(), 1], prec=2).coulomb(number(self._l), eta)
        outgoing, incoming = (u * wave[1] * k - slope * wave[0] for wave in waves)
        if not outgoing.rad() + incoming.rad() < self._small * abs(incoming):
            raise LimitError("the referee cannot evaluate the Coulomb functions")
        return outgoing.mid(), incoming.mid()

    def _blurred(self, z: acb) -> acb:
        error = arb(0, (abs(z) * self._small * 10 ** (SPARE_DIGITS - 1)).upper())
        return z + acb(error, error)

    def s_matrix(self, energy: arb) -> acb:
        """S at a real energy, as a ball with an estimated radius."""
        with precision(self.bits):
            outgoing, incoming = self._wronskians(acb(energy))
            return self._blurred(incoming / outgoing)

    def pole(self, guess: acb) -> acb:
        """The energy of a pole of S, by secants from a close guess, as a ball with an estimated radius."""
        with precision(self.bits):
            before, last = (guess * (1 + self._small.sqrt())).mid(), guess
            first = self._wronskians(before)[0]
            for _ in range(_MOST_SECANTS):
                second = self._wronskians(last)[0]
                stride = second * (before - last) / (second - first)
                if abs(stride * (last - before)) < self._small * abs(last) ** 2:  # That is about the next error.
                    return self._blurred((last + stride).mid())
                before, last, first = last, (last + stride).mid(), second
        raise LimitError("the referee finds no pole")

"""Configuration interaction for two electrons about a nucleus, in LS coupling and in hartrees."""

import os
import warnings
from collections.abc import Sequence

from lagexact import limits
from lagexact.errors import LagexactError
from lagexact.memory import require_memory, reserve_for_scipy
from lagexact.numbers.exact import Real, inverse, simplest
from lagexact.numbers.rational import Number, brief, digit_count, rational, whole
from lagexact.operators.setting import Lengths, warn_of_unused_lengths
from lagexact.progress import track
from lagexact.spectra.best_length import optimized
from lagexact.spectra.levels import LevelBounds, Spectrum
from lagexact.spectra.space import Sizes, sizes_for
from lagexact.spectra.spectrum import level_count
from lagexact.twobody.configurations import Orbitals
from lagexact.twobody.extrapolation import extrapolated
from lagexact.twobody.slater import slater_channel
from lagexact.twobody.states import TermSymbol, groups_of
from lagexact.twobody.two_electrons import DENSE_STATES, TwoElectrons

_PARITIES = {"even": 0, "odd": 1}
_BYTES_OF_A_BALL = 250
"""In the tables, with the copies that they are made from; and 1 more for each digit."""


class AtomSpectrum(Spectrum):
    """The result of `atom`: a Spectrum that also knows its partial waves. Pickles name this class."""

    def __init__(self, model: TwoElectrons, count: int, digits: int, known: LevelBounds | None = None) -> None:
        super().__init__(model, count, digits, known)
        self._atom, self._by_lmax = model, dict[int, Spectrum]()

    def by_lmax(self) -> dict[int, Spectrum]:
        """The same levels, as certified, at each lmax that has any state."""
        sizes = self._atom.sizes
        if not self._by_lmax:
            smaller = {l: self._in(self._atom.cut(sizes[: l + 1])) for l in track(range(len(sizes) - 1), "each lmax")}
            self._by_lmax = {l: result for l, result in smaller.items() if result} | {len(sizes) - 1: self}
        return dict(self._by_lmax)

    def extrapolated(self, index: int = 0) -> float | None:
        """An estimate of a level at infinite lmax, or None unless three partial waves show a trend.

        It does not correct for the finite number of radial functions.
        """
        index = whole(index, "the level", 0, len(self) - 1)
        rows = {l: result[index].value for l, result in self.by_lmax().items() if index < len(result)}
        return extrapolated(rows, self._atom.orbitals.term)


def term_of(total: int, parity: str | None, spin: int) -> TermSymbol:
    total, spin = whole(total, "L", 0, limits.L), whole(spin, "the total spin", 0, 1)
    if parity is not None and parity not in _PARITIES:
        raise LagexactError(f"the parity must be 'even' or 'odd', not {brief(parity)}")
    return TermSymbol(total, spin, total % 2 if parity is None else _PARITIES[parity])


def _require_room(term: TermSymbol, sizes: Sequence[int], states: int, digits: int) -> None:
    """For the kernels between nodes, and one binary64 matrix."""
    if states > DENSE_STATES:
        reserve_for_scipy()
    pairs = list(term.pairs(len(sizes) - 1))
    entries = sum((sizes[a] + sizes[c]) * (sizes[b] + sizes[d]) for a, b in pairs for c, d in pairs)
    require_memory(8 * states**2 + 2 * entries * (_BYTES_OF_A_BALL + digits), f"an atom with {states:,} states")


def atom(
    charge: Number,
    size: Sizes,
    lmax: int = 0,
    *,
    L: int = 0,
    parity: str | None = None,
    spin: int = 0,
    levels: int = 1,
    digits: int = 30,
    b: Lengths = 1,
    optimize_b: bool = False,
    jobs: int | None = None,
) -> AtomSpectrum:
    """The lowest levels of two electrons about `charge`, with `size` Laguerre functions for each l ≤ `lmax`.

    `parity` is "even" or "odd", and (−1)^L unless set; `spin` is 0 or 1. `size` and `b` may be lists, by l.
    `jobs` threads, by default one a core, multiply the ball matrices.

    >>> atom(2, size=1, b="16/27")[0].value.decimal(12)  # −729/256
    '-2.84765625000'
    """
    z, digits = rational(charge, "the charge"), digit_count(digits, limits.ENCLOSED_DIGITS)
    if z <= 0:
        raise LagexactError(f"the charge must be positive, not {brief(z)}")
    lmax, term = whole(lmax, "lmax", 0, limits.SLATER_LMAX), term_of(L, parity, spin)
    sizes = sizes_for(size, lmax + 1, limits.SLATER_TABLE_SIZE)
    threads = whole(jobs, "the number of jobs", 1, limits.JOBS) if jobs is not None else os.cpu_count() or 1
    if not (groups := groups_of(term, sizes)):
        raise LagexactError(f"no two-electron state of this L, parity and spin has l <= {lmax} and n < {max(sizes)}")
    count = level_count(levels, groups[-1].span.stop)
    _require_room(term, sizes, groups[-1].span.stop, digits)
    given = [slater_channel(b, "laguerre", l) for l in range(lmax + 1)]

    def solve(first: Real) -> AtomSpectrum:
        """All lengths keep their ratios to that of l = 0."""
        channels = [channel._replace(b=simplest(channel.b * first * inverse(given[0].b))) for channel in given]
        return AtomSpectrum(TwoElectrons(Orbitals(z, channels, sizes, term, threads), sizes), count, digits)

    warn_of_unused_lengths(b, range(lmax + 1))
    result = optimized(solve, given[0].b) if optimize_b else solve(given[0].b)
    if note := result._continuum_note():
        warnings.warn(note, stacklevel=2)
    return result

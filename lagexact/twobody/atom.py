"""Configuration interaction for two electrons about a nucleus, in LS coupling and in hartrees."""

from __future__ import annotations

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
from lagexact.spectra.hamiltonian.space import Sizes, sizes_for
from lagexact.spectra.levels import LevelBounds, Spectrum
from lagexact.spectra.spectrum import level_count
from lagexact.twobody.configurations import Orbitals, TermSymbol, groups_of
from lagexact.twobody.extrapolation import Extrapolation, extrapolated
from lagexact.twobody.slater import rational_channel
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
        """The same levels, with proven enclosures, as lmax grows to its final value.

        Returns
        -------
        dict
            A Spectrum for each lmax that has any state. The last is this one.

        Examples
        --------
        >>> waves = atom(2, size=2, lmax=1, b="1/2").by_lmax()
        >>> list(waves), waves[1][0].value < waves[0][0].value
        ([0, 1], True)
        """
        sizes = self._atom.sizes
        if not self._by_lmax:
            smaller = {l: self._in(self._atom.cut(sizes[: l + 1])) for l in track(range(len(sizes) - 1), "each lmax")}
            self._by_lmax = {l: result for l, result in smaller.items() if result} | {len(sizes) - 1: self}
        return dict(self._by_lmax)

    def extrapolated(self, index: int = 0) -> Extrapolation | None:
        """An estimate of one level at infinite lmax. It is no bound, and does not correct for the finite size.

        Parameters
        ----------
        index : int, default 0
            The level, counted from 0.

        Returns
        -------
        float or None
            The estimate, or None unless three partial waves from l = 2 on show a falling trend. It also has a
            `basis_error`, which estimates its distance from the true level.

        Raises
        ------
        LagexactError
            If there is no such level.

        Examples
        --------
        >>> print(atom(2, size=2, lmax=1, b="1/2").extrapolated())
        None
        """
        index = whole(index, "the level", 0, len(self) - 1)
        rows = {l: result[index].value for l, result in self.by_lmax().items() if index < len(result)}
        return extrapolated(rows, self._atom.orbitals.term, self[index]._radial_error())


def term_of(total: int, parity: str | None, spin: int) -> TermSymbol:
    """The term symbol for the L, the parity and the spin that a user gave, checked."""
    total, spin = whole(total, "L", 0, limits.L), whole(spin, "the total spin", 0, 1)
    if parity is not None and parity not in _PARITIES:
        raise LagexactError(f"the parity must be 'even' or 'odd', not {brief(parity)}")
    return TermSymbol(total, spin, total % 2 if parity is None else _PARITIES[parity])


def _require_room(term: TermSymbol, sizes: Sequence[int], states: int, digits: int) -> None:
    """Refuse an atom whose kernels of the repulsion, with one matrix in binary64, do not fit in memory."""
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
    """The lowest levels of two electrons about a nucleus, by configuration interaction in LS coupling.

    The Hamiltonian is Σ (−∇²/2 − Z/r) + 1/r12, in hartrees. Partial waves converge slowly, so for S levels `three_body`
    gives many more digits of the true energy.

    Parameters
    ----------
    charge : number
        The charge Z of the nucleus.
    size : int or list
        The number of Laguerre functions for each l, or a list with one number for each l.
    lmax : int, default 0
        The highest l of one electron.
    L : int, default 0
        The total orbital angular momentum.
    parity : "even" or "odd", optional
        Without it, the parity is (−1)^L.
    spin : {0, 1}, default 0
        The total spin.
    levels : int, default 1
        How many of the lowest levels to find.
    digits : int, default 30
        The precision to prepare for. A level refines itself when it is asked for more.
    b : number, list or dict, default 1
        A rational length, or one for each l.
    optimize_b : bool, default False
        Whether to search, from `b` on, for the length that lowers the last level most.
    jobs : int, optional
        The number of threads for products of matrices. Without it, there is one for each core.

    Returns
    -------
    Spectrum
        The levels in this basis, each an upper bound on the true one. It also has `by_lmax` and `extrapolated`.

    Raises
    ------
    LimitError
        If the basis is past a limit, or does not fit in memory.
    LagexactError
        If the basis has too few states of this symmetry, or an argument is not valid.

    Warns
    -----
    UserWarning
        If a level lies above the threshold of the continuum.

    Examples
    --------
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
    given = [rational_channel(b, "laguerre", l) for l in range(lmax + 1)]

    def solve(first: Real) -> AtomSpectrum:
        """The spectrum in which l = 0 has the length `first`, and the other lengths keep their ratios to it."""
        channels = [channel._replace(b=simplest(channel.b * first * inverse(given[0].b))) for channel in given]
        return AtomSpectrum(TwoElectrons(Orbitals(z, channels, sizes, term, threads), sizes), count, digits)

    warn_of_unused_lengths(b, range(lmax + 1))
    result = optimized(solve, given[0].b) if optimize_b else solve(given[0].b)
    if note := result._continuum_note():
        warnings.warn(note, stacklevel=2)
    return result

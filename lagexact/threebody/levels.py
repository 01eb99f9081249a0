"""The results of `three_body`: a ThreeBodySpectrum, and the ThreeBodyLevel objects in it."""

from __future__ import annotations

import re
from operator import getitem

import numpy as np
from gmpy2 import mpq

from lagexact import limits
from lagexact.errors import LagexactError
from lagexact.numbers.arrays import Objects
from lagexact.numbers.enclosure import enclosed, with_radius
from lagexact.numbers.exact import Exact
from lagexact.numbers.rational import brief, digit_count, rational
from lagexact.numbers.rounding import decimal_above, format_bound
from lagexact.operators.setting import short_text
from lagexact.progress import track
from lagexact.results import Document, LevelSequence, Result
from lagexact.spectra.levels import continuum_note
from lagexact.spectra.observable import Observable, basis_error_text, estimate_text
from lagexact.stored import PICKLE_VERSION, require_known_format
from lagexact.threebody.basis import PerimetricBasis, function_count
from lagexact.threebody.basis_error import degree_step, level_error, mean_error
from lagexact.threebody.bounds import upper_bounds
from lagexact.threebody.integrands import Integrands
from lagexact.threebody.system import PAIRS, Particles, Triple
from lagexact.threebody.trial import trial_vectors

DISTANCE_POWERS = {
    spelling.format(distance): (pair, exponent)
    for distance, pair in zip(("r1", "r2", "r12"), PAIRS)
    for spelling, exponent in (("{}", 1), ("{}^2", 2), ("1/{}", -1))
}
"""The operators that have an expectation value, each with its two particles and the power of their distance."""
_SHOWN_DIGITS = 20

DEFAULT_DIGITS = 20


def distance_operator(text: object) -> str:
    """The key of `DISTANCE_POWERS` for an operator that a user typed, in which `r_1`, `r₁` and `**` are understood."""
    name = str(text).translate(str.maketrans("₁₂", "12", "_()")).replace("**", "^").replace("²", "^2")
    name = re.sub(r"\s*([/^])\s*", r"\1", name.strip())
    name = f"1/{name.removesuffix('^-1')}" if name.endswith("^-1") else name
    if name not in DISTANCE_POWERS:
        raise LagexactError(f"the operator must be one of {', '.join(DISTANCE_POWERS)}; not {brief(text)}")
    return name


class ThreeBodyLevel(Result):
    """An upper bound on one S level of three particles. Get one by indexing the result of `three_body`.

    Attributes
    ----------
    index : int
        The number of S levels of the same symmetry below it.
    value : Enclosure
        A proven upper bound on the true level of this index. Its digits are those of the bound. How many of them the
        true level shares is only estimated, by `basis_error`.
    is_above_threshold : bool
        If it is False, the true level is proven to exist as a bound state. If it is True, the value belongs to no bound
        state, unless the basis is too poor to bind it.

    Examples
    --------
    >>> from lagexact import three_body
    >>> three_body(("inf", 1, 1), (2, -1, -1), degree=0, b=("16/27", "32/27", "32/27"))[0].value.decimal(9)  # −729/256
    '-2.84765625'
    """

    _digits = DEFAULT_DIGITS

    def __init__(self, spectrum: ThreeBodySpectrum, index: int, bound: mpq) -> None:
        self._spectrum, self.index, self._bound = spectrum, index, bound
        self.value = Observable(enclosed(Exact(bound)), lambda: self.basis_error)
        self.is_above_threshold = bound >= spectrum._particles.threshold

    def _compared(self) -> list[ThreeBodyLevel]:
        """This level at the three degrees that an estimate compares, the lowest first; or none if one lacks it."""
        degree, step = self._spectrum.degree, degree_step(self._spectrum.degree)
        first, second = self._spectrum._at(degree - 2 * step), self._spectrum._at(degree - step)
        return [first[self.index], second[self.index], self] if first and second and self.index < len(first) else []

    def _mean(self, operator: str) -> mpq:
        return mpq(self._spectrum._means(operator)[self.index])

    @property
    def basis_error(self) -> float | None:
        """An estimate, and no bound, of how far the value lies above the true level.

        It comes from how the level fell over two smaller degrees, at the same lengths, and is usually too large. It is
        None if the degree is too small for that.

        Examples
        --------
        >>> from lagexact import three_body
        >>> 1e-7 < three_body(("inf", 1, 1), (2, -1, -1), degree=8, b=("1/2", 1, 1))[0].basis_error < 1e-5
        True
        """
        levels = self._compared()
        above_threshold = float(self._bound - self._spectrum._particles.threshold)  # No true level lies there.
        return max(level_error(*(level._bound for level in levels)), above_threshold) if levels else None

    def expectation(self, operator: str) -> Observable:
        """The expectation value of a distance, of its square or of its inverse.

        Parameters
        ----------
        operator : str
            "r1", "r2" or "r12"; or "r1^2", "1/r1" and so on. r1 and r2 are the distances from the first particle to the
            second and to the third, and r12 is the distance between those two.

        Returns
        -------
        Enclosure
            The value in the trial function of this level. It is no bound on the true value. Its `basis_error`
            estimates the distance from that.

        Raises
        ------
        LagexactError
            If the operator is none of those.

        Examples
        --------
        >>> from lagexact import three_body
        >>> three_body(("inf", 1, 1), (2, -1, -1), degree=0, b=(1, 2, 2))[0].expectation("1/r12").decimal(3)  # 5/8
        '0.625'
        """
        name = distance_operator(operator)

        def estimate() -> float | None:
            levels = self._compared()
            return mean_error(*(level._mean(name) for level in levels)) if levels else None

        return Observable(enclosed(Exact(self._mean(name))), estimate)

    def _rounded_up(self, digits: int) -> dict[str, str]:
        """The JSON keys of the bound. It is rounded upward, so that the printed number is a bound too."""
        text = decimal_above(self._bound, digit_count(digits, limits.ENCLOSED_DIGITS))
        return {"value": text, "radius": format_bound(rational(text, "a bound") - self._bound)}

    def _document(self, digits: int) -> Document:
        doubts = {"basis_error_estimate": estimate_text(self.basis_error), "above_threshold": self.is_above_threshold}
        return {"index": self.index, **self._rounded_up(digits), **doubts}

    def __repr__(self) -> str:
        error, remark = basis_error_text(self.basis_error), ", above the threshold" if self.is_above_threshold else ""
        bound = decimal_above(self._bound, _SHOWN_DIGITS)
        return f"<ThreeBodyLevel {self.index}: upper bound {bound}, estimated basis error {error}{remark}>"

    def __reduce__(self) -> tuple[object, tuple[ThreeBodySpectrum, int]]:
        return getitem, (self._spectrum, self.index)


class ThreeBodySpectrum(LevelSequence[ThreeBodyLevel]):
    """Upper bounds on the lowest S levels of three particles. It is a sequence of its `levels`.

    Get one from `three_body`.

    Attributes
    ----------
    levels : list of ThreeBodyLevel
        The levels, the lowest first.
    degree : int
        The highest total degree of the polynomials in the basis.
    size : int
        The number of functions in the basis.
    b : tuple of Exact
        The lengths along x, y and z, whether they were given or chosen.
    symmetry : str
        "symmetric", "antisymmetric" or "none".
    threshold : Exact
        The energy at which the continuum starts, where one particle leaves the other two.

    Examples
    --------
    >>> from lagexact import three_body
    >>> result = three_body((1, 1, 1), (1, -1, -1), degree=4, b=(3, 6, 6))
    >>> result.size, result.symmetry, result.threshold
    (22, 'symmetric', Exact('-1/4'))
    """

    _digits = DEFAULT_DIGITS

    def __init__(
        self, particles: Particles, lengths: Triple, degree: int, count: int, known: Objects | None = None
    ) -> None:
        """Solve for `count` levels, unless their vectors are `known` from a pickle, and prove their bounds."""
        self._particles, self._lengths = particles, lengths
        self.degree, self.size = degree, function_count(degree, particles.symmetry)
        self.b = tuple(map(Exact, lengths))
        self.symmetry, self.threshold = particles.symmetry, Exact(particles.threshold)
        basis, integrands = PerimetricBasis(degree, particles.symmetry), Integrands(lengths)
        self._vectors = trial_vectors(basis, particles, lengths, count) if known is None else known
        h = basis.between(integrands.hamiltonian(particles), self._vectors)
        s = basis.between(integrands.overlap(), self._vectors)
        self.levels = [ThreeBodyLevel(self, index, bound) for index, bound in enumerate(upper_bounds(h, s))]
        self._norms, self._known_means = np.diagonal(s), dict[str, Objects]()
        self._smaller: dict[int, ThreeBodySpectrum] = {}

    def _means(self, operator: str) -> Objects:
        """The exact expectation value of one of the `DISTANCE_POWERS` in each trial function."""
        if operator not in self._known_means:
            polynomial = Integrands(self._lengths).power(*DISTANCE_POWERS[operator])
            integrals = PerimetricBasis(self.degree, self.symmetry).between(polynomial, self._vectors)
            self._known_means[operator] = np.diagonal(integrals) / self._norms
        return self._known_means[operator]

    def _at(self, degree: int) -> ThreeBodySpectrum | None:
        """As many of the same levels as a smaller degree has, at the same lengths; or None if it has no functions."""
        count = min(len(self), function_count(degree, self.symmetry)) if degree >= 0 else 0
        if count and degree not in self._smaller:
            self._smaller[degree] = ThreeBodySpectrum(self._particles, self._lengths, degree, count)
        return self._smaller.get(degree)

    def _continuum_note(self) -> str | None:
        """A sentence that says which values lie above the threshold, or None if none does."""
        above = [level.index for level in self if level.is_above_threshold]
        return continuum_note(above, float(self.threshold)) if above else None

    def convergence(self) -> list[ThreeBodySpectrum]:
        """The same levels at smaller degrees, with the same lengths. Each is an upper bound too.

        Returns
        -------
        list of ThreeBodySpectrum
            Up to nine, in equal steps of the degree. The last is this one.

        Examples
        --------
        >>> from lagexact import three_body
        >>> [row.degree for row in three_body((1, 1, 1), (1, -1, -1), degree=5, b=5).convergence()]
        [1, 3, 5]
        """
        step = degree_step(self.degree)
        degrees = range(self.degree % step, self.degree, step)
        return [*filter(None, map(self._at, track(degrees, "smaller degrees"))), self]

    def _document(self, digits: int) -> Document:
        basis = {"degree": self.degree, "dimension": self.size, "symmetry": self.symmetry}
        lengths, threshold = ",".join(map(short_text, self.b)), with_radius(enclosed(self.threshold), digits)
        return {**basis, "b": lengths, "threshold": threshold, "levels": [level._document(digits) for level in self]}

    def __repr__(self) -> str:
        return f"<ThreeBodySpectrum of degree {self.degree}: {', '.join(map(repr, self.levels))}>"

    def __reduce__(self) -> tuple[object, tuple[object, ...]]:
        """A pickle holds the problem and the trial functions, from which the bounds are proven again."""
        triples = (self._particles.inverse_masses, self._particles.charges, self._lengths)
        numbers = [list(map(str, three)) for three in triples]
        return _restore, (PICKLE_VERSION, numbers, self.symmetry, self.degree, self._vectors.tolist())


def _restore(
    version: int, numbers: list[list[str]], symmetry: str, degree: int, vectors: list[list[int]]
) -> ThreeBodySpectrum:
    """Load a pickled ThreeBodySpectrum. Pickles name this function, so its name and its arguments must stay."""
    require_known_format("ThreeBodySpectrum", version)
    inverse_masses, charges, lengths = ((mpq(a), mpq(b), mpq(c)) for a, b, c in numbers)
    particles = Particles(inverse_masses, charges, symmetry)
    return ThreeBodySpectrum(particles, lengths, degree, len(vectors), np.array(vectors, object))

"""The results of `spectrum` and `atom`."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any

from flint import arb, arb_mat
from gmpy2 import mpq

from lagexact.bases.channel import Channel
from lagexact.errors import LagexactError
from lagexact.numbers.balls import ball
from lagexact.numbers.enclosure import Enclosure
from lagexact.numbers.exact import Exact
from lagexact.numbers.rounding import bits_for, whole_words
from lagexact.operators.expand import expand
from lagexact.operators.operator import tree_of
from lagexact.progress import track
from lagexact.radial.assemble import assemble
from lagexact.radial.functions import function_value
from lagexact.radial.problem import Problem
from lagexact.spectra.eigen import Eigenproblem


def working_bits(digits: int) -> int:
    """The precision at which an Enclosure first asks for `digits` digits."""
    return whole_words(bits_for(digits))


class Level:
    """One eigenstate of the truncated matrix.

    `value` provably encloses its eigenvalue, which is a variational upper bound on the true level `index`.
    How far above the true level it lies is only estimated, by `basis_error`.
    """

    def __init__(self, spectrum: Spectrum, index: int) -> None:
        self._spectrum, self.index = spectrum, index
        self.value = Enclosure(lambda bits: spectrum._problem.value(index, bits))
        self._vector = lru_cache(2)(lambda bits: spectrum._problem.vector(index, bits))

    @property
    def basis_error(self) -> float | None:
        """An estimate, not a bound: how far the level fell from three quarters of the size. None if it is new."""
        smaller = self._spectrum._smaller
        if smaller is None or self.index >= len(smaller):
            return None
        bits = working_bits(self._spectrum._digits)
        return abs(float(smaller[self.index].value.ball(bits).mid() - self.value.ball(bits).mid()))

    def vector(self) -> list[Enclosure]:
        """The coefficients of the normalized state, in the order of `Spectrum.states`."""

        def coefficient(i: int) -> Enclosure:
            return Enclosure(lambda bits: self._vector(bits)[i])

        return [coefficient(i) for i in range(len(self._spectrum.states))]

    def _channel(self) -> Channel:
        if self._spectrum._channel is None:
            raise LagexactError("this needs a level of `spectrum`; a level of `atom` has only a value and a vector")
        return self._spectrum._channel

    def wave_function(self, r: Any) -> Enclosure:
        """S(r) = Σ c_n S_n(r)."""
        values = [function_value(self._channel(), n, r) for n in range(self._spectrum.size)]
        return Enclosure(lambda bits: sum((c * ball(value) for c, value in zip(self._vector(bits), values)), arb(0)))

    def transition(self, operator: Any, ket: Level) -> Enclosure:
        """⟨this level| operator |ket⟩. The ket may be of another spectrum, with another l, length or basis."""
        tree, shape = tree_of(operator), (self._spectrum.size, ket._spectrum.size)
        rows = assemble(Problem(lambda channel: expand(tree, channel), self._channel(), ket._channel()), shape)

        def compute(bits: int) -> arb:
            middle = arb_mat([[ball(entry) for entry in row] for row in rows])
            return (arb_mat([self._vector(bits)]) * middle * arb_mat([ket._vector(bits)]).transpose())[0, 0]

        return Enclosure(compute)

    def expectation(self, operator: Any) -> Enclosure:
        return self.transition(operator, self)

    def __repr__(self) -> str:
        return f"<Level {self.index}: {self.value}>"


class Spectrum:
    """The lowest levels in a basis of `size` radial functions of length `b`. It is a sequence of its `levels`.

    `states` labels the basis: by (n, l) for `spectrum`, and by two of those for `atom`.
    """

    def __init__(
        self,
        problem: Eigenproblem,
        count: int,
        size: int,
        b: Any,
        states: list[Any],
        digits: int,
        channel: Channel | None,
    ) -> None:
        self._problem, self._digits, self._channel = problem, digits, channel
        self.size, self.b, self.states = size, b, states
        self.levels = [Level(self, index) for index in range(count)]

    def __getitem__(self, index: int) -> Level:
        return self.levels[index]

    def __len__(self) -> int:
        return len(self.levels)

    def _at_size(self, size: int) -> Spectrum | None:
        pairs = [[state] if self._channel else state for state in self.states]
        kept = [i for i, pair in enumerate(pairs) if all(n < size for n, _ in pair)]
        if not kept:
            return None
        problem, states = self._problem.restricted(kept, working_bits(self._digits)), [self.states[i] for i in kept]
        return Spectrum(problem, min(len(self), len(kept)), size, self.b, states, self._digits, self._channel)

    @cached_property
    def _smaller(self) -> Spectrum | None:
        return self._at_size(3 * self.size // 4)

    def convergence(self) -> list[Spectrum]:
        """The same levels, as certified, at up to eight sizes that end with this one."""
        sizes = sorted({self.size * step // 8 for step in range(1, 8)})
        return [*(smaller for size in track(sizes, "smaller sizes") if (smaller := self._at_size(size))), self]

    def __repr__(self) -> str:
        return f"<Spectrum of size {self.size}: {', '.join(str(level.value) for level in self.levels)}>"


def optimized(solve: Callable[[Any], Spectrum], start: Any) -> Spectrum:
    """The spectrum at a length of four digits near a local minimum of its highest level."""
    spectra: dict[mpq, Fraction] = {}

    def length(log_b: float) -> mpq:
        return mpq(f"{math.exp(log_b):.3e}")

    def energy(log_b: float) -> Fraction:
        b = length(log_b)
        if b not in spectra:
            result = solve(b)
            spectra[b] = result[-1].value.bounds(result._digits)[1]
        return spectra[b]

    middle = math.log(float(Exact(start)))
    for _ in range(40):
        best = min((middle, middle - 0.5, middle + 0.5), key=energy)
        if best == middle:
            break
        middle = best
    else:
        raise LagexactError("the level keeps falling as b changes, so no length is best; is it a bound state?")
    for step in track([0.25 / 2**i for i in range(12)], "optimizing b"):
        middle = min((middle, middle - step, middle + step), key=energy)
    return solve(length(middle))

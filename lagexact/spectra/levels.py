"""The results of `spectrum` and `atom`."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import TypeVar, overload

from flint import arb, arb_mat
from gmpy2 import mpq

from lagexact.errors import LagexactError
from lagexact.numbers.arrays import Floats
from lagexact.numbers.balls import ball, precision
from lagexact.numbers.enclosure import Enclosure
from lagexact.numbers.exact import Exact, Real
from lagexact.numbers.rational import Number, brief, whole
from lagexact.numbers.rounding import bits_for, whole_words
from lagexact.operators.setting import Lengths, real_number
from lagexact.progress import track
from lagexact.radial.curves import points_of, series_curve
from lagexact.radial.functions import Points, function_value, is_array
from lagexact.spectra.block_matrix import spans
from lagexact.spectra.channels import Channels
from lagexact.spectra.eigen import GUARD_BITS, Eigenproblem
from lagexact.spectra.model import Model, Operators
from lagexact.spectra.response import require_off_resonance, resolvent_sum
from lagexact.spectra.space import Labels, Sizes, listed, space_of

Result = TypeVar("Result", bound="Spectrum")
_ROUGH_BITS = 40
_STEPS_OF_B, _HALVINGS_OF_B = 40, 12


def working_bits(digits: int) -> int:
    """The precision at which an Enclosure first asks for `digits` digits."""
    return whole_words(bits_for(digits))


class Level:
    """One eigenstate of the truncated matrix.

    `value` provably encloses its eigenvalue, which is a variational upper bound on the true level `index`.
    How far above the true level it lies is only estimated, by `basis_error`.
    """

    def __init__(self, spectrum: Spectrum, index: int) -> None:
        self._spectrum, self._model, self.index = spectrum, spectrum._problem.model, index
        self.value = Enclosure(lambda bits: spectrum._problem.value(index, bits))
        self._vector = lru_cache(2)(lambda bits: spectrum._problem.vector(index, bits))

    @property
    def basis_error(self) -> float | None:
        """An estimate, not a bound: how far the level fell from three quarters of the size. None if it is new."""
        smaller, full = self._spectrum._smaller, working_bits(self._spectrum._digits)
        if smaller is None or self.index >= len(smaller):
            return None
        with precision(full):
            for bits in (_ROUGH_BITS, full):
                fall = smaller._problem.value(self.index, bits) - self.value.ball(full)
                if fall > 1000 * fall.rad():
                    break
            return abs(float(fall.mid()))

    def vector(self) -> list[Enclosure]:
        """The coefficients of the normalized state, in the order of `Spectrum.states`."""

        def coefficient(i: int) -> Enclosure:
            return Enclosure(lambda bits: self._vector(bits)[i])

        return [coefficient(i) for i in range(len(self._model.states))]

    def _radial(self, what: str) -> Channels:
        if not isinstance(self._model, Channels):
            raise LagexactError(f"{what} needs a level of `spectrum`, not of `atom`")
        return self._model

    @property
    def weights(self) -> list[Enclosure]:
        """The probability of each channel, in the order of the list of l."""

        def weight(span: slice) -> Enclosure:
            def compute(bits: int) -> arb:
                duals = self._model.overlap_times(arb_mat([self._vector(bits)]), bits).entries()
                return sum((c * dual for c, dual in zip(self._vector(bits)[span], duals[span])), arb(0))

            return Enclosure(compute)

        return [weight(span) for span in spans(self._radial("a weight").sizes)]

    @overload
    def wave_function(self, r: Points, channel: int | None = None) -> Floats: ...  # type: ignore[overload-overlap]
    @overload
    def wave_function(self, r: Number, channel: int | None = None) -> Enclosure: ...
    def wave_function(self, r: Number | Points, channel: int | None = None) -> Enclosure | Floats:
        """S(r) = Σ c_n S_n(r), as floats for an array of points. `channel` is a place in the list of l."""
        space = self._radial("a wave function").space
        if channel is None and len(space.ls) > 1:
            raise LagexactError(f"this level has {len(space.ls)} channels: say which, by channel=0, 1, ...")
        place = whole(channel or 0, "the channel", 0, len(space.ls) - 1)
        functions, span = space.channel(place), spans(space.sizes)[place]
        if is_array(r):
            coefficients = self._vector(working_bits(self._spectrum._digits))[span]
            return series_curve(functions, list(map(float, coefficients)), points_of(r, "r"))
        values = [function_value(functions, n, r) for n in range(space.sizes[place])]
        return Enclosure(lambda bits: sum((c * ball(x) for c, x in zip(self._vector(bits)[span], values)), arb(0)))

    def transition(self, operator: Operators, ket: Level) -> Enclosure:
        """⟨this level| operator |ket⟩. The ket may be of another spectrum, with another l, length or basis."""
        if not isinstance(ket, Level):
            raise LagexactError(f"the ket must be a level of `spectrum` or `atom`, not {brief(ket)}")
        action = self._model.action(operator, ket._model)

        def compute(bits: int) -> arb:
            image = action(arb_mat([ket._vector(bits)]), bits + GUARD_BITS)
            return (image * arb_mat([self._vector(bits)]).transpose())[0, 0]

        return Enclosure(compute)

    def expectation(self, operator: Operators) -> Enclosure:
        """For an atom, a radial operator is summed over both electrons, and 1/r12 may be added to it."""
        return self.transition(operator, self)

    def second_order(
        self,
        operator: Operators,
        l: Labels | None = None,
        omega: Number = 0,
        *,
        size: Sizes | None = None,
        b: Lengths | None = None,
    ) -> Enclosure:
        """⟨level| A† (H_l − E − ω)⁻¹ A |level⟩ in `size` functions of length `b`, which are the level's own unless set.

        >>> from lagexact import spectrum
        >>> spectrum("-laplacian/2 - 1/r", 4)[0].second_order("r", l=1).decimal(12)  # 27/4
        '6.75000000000'
        """
        own, frequency = self._radial("second_order"), real_number(omega, "omega")
        ls, sizes, lengths, basis, dimension, m = own.space
        is_same = l is None or len(listed(l) or [l]) == len(ls)
        if isinstance(own.hamiltonian, list) and l is not None and space_of(l, 1, 1, basis, dimension, m).ls != ls:
            raise LagexactError("a block matrix is the Hamiltonian only of its own channels, so leave l out")
        size = size if size is not None else sizes if is_same else max(sizes)
        b = b if b is not None else list(lengths) if is_same and len(ls) > 1 else lengths[0]
        target = Channels.of(own.hamiltonian, space_of(list(ls) if l is None else l, size, b, basis, dimension, m))
        action, prepared = target.action(operator, own), working_bits(self._spectrum._digits)
        energy, shift = float(self.value.ball(prepared)), float(Exact(frequency))
        require_off_resonance(target, energy + shift, max(abs(energy), abs(shift)), prepared)

        def image(bits: int) -> arb_mat:
            return action(arb_mat([self._vector(bits)]), bits + GUARD_BITS)

        return Enclosure(
            lambda bits: resolvent_sum(target, image, lambda n: self.value.ball(n) + ball(frequency), bits)
        )

    def __repr__(self) -> str:
        return f"<Level {self.index}: {self.value}>"


class Spectrum:
    """The lowest levels in a basis of `size` radial functions of length `b`. It is a sequence of its `levels`.

    `size` and `b` are lists where the channels differ in them.
    `states` labels the basis: by (n, l) for `spectrum`, and by two of those for `atom`.
    """

    def __init__(self, model: Model, count: int, digits: int) -> None:
        self._problem, self._digits = Eigenproblem(model, count, working_bits(digits)), digits
        self.size, self.b, self.states = model.size, model.b, list(model.states)
        self.levels = [Level(self, index) for index in range(count)]

    def __getitem__(self, index: int) -> Level:
        return self.levels[index]

    def __iter__(self) -> Iterator[Level]:
        return iter(self.levels)

    def __len__(self) -> int:
        return len(self.levels)

    def _in(self, model: Model) -> Spectrum | None:
        return Spectrum(model, min(len(self), len(model.states)), self._digits) if model.states else None

    @cached_property
    def _smaller(self) -> Spectrum | None:
        return self._in(self._problem.model.scaled(Fraction(3, 4)))

    def convergence(self) -> list[Spectrum]:
        """The same levels, as certified, at up to eight sizes that end with this one."""
        models = (self._problem.model.scaled(Fraction(step, 8)) for step in range(1, 8))
        distinct = {tuple(model.sizes): model for model in models}
        return [*filter(None, map(self._in, track(distinct.values(), "smaller sizes"))), self]

    def __repr__(self) -> str:
        return f"<Spectrum of size {self.size}: {', '.join(str(level.value) for level in self.levels)}>"


def optimized(solve: Callable[[Real], Result], start: Real) -> Result:
    """The spectrum at a length of four digits near a local minimum of its highest level."""
    energies: dict[mpq, Fraction] = {}

    def length(log_b: float) -> mpq:
        return mpq(f"{math.exp(log_b):.3e}")

    def energy(log_b: float) -> Fraction:
        b = length(log_b)
        if b not in energies:
            result = solve(b)
            energies[b] = result[-1].value.bounds(result._digits)[1]
        return energies[b]

    middle = math.log(float(Exact(start)))
    for _ in range(_STEPS_OF_B):
        best = min((middle, middle - 0.5, middle + 0.5), key=energy)
        if best == middle:
            break
        middle = best
    else:
        raise LagexactError("the level keeps falling as b changes, so no length is best; is it a bound state?")
    for step in track([0.25 / 2**i for i in range(_HALVINGS_OF_B)], "optimizing b"):
        middle = min((middle, middle - step, middle + step), key=energy)
    return solve(length(middle))

"""The levels of a Hamiltonian: in a basis, or the true ones."""

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache

import numpy as np
from flint import acb_mat, arb

from lagexact import limits
from lagexact.errors import LagexactError, LimitError
from lagexact.numbers.arrays import Floats
from lagexact.numbers.balls import precision
from lagexact.numbers.enclosure import Value
from lagexact.numbers.estimate import Estimate
from lagexact.numbers.logarithms import log10, log_sum
from lagexact.numbers.rounding import bits_for
from lagexact.operators.objects import tree_of
from lagexact.operators.setting import Setting
from lagexact.progress import track
from lagexact.quantities.allowance import Tolerance
from lagexact.quantities.conventions.reading import Reading
from lagexact.quantities.quantity import DIGITS, Quantity, decimal_text
from lagexact.quantities.routes.of_value import Route
from lagexact.quantities.routes.refereeing import as_estimate, question_of
from lagexact.referee.elements import referee_elements
from lagexact.shooting.problem.axis import axis_of
from lagexact.shooting.states import BoundLevel, TooFewLevelsError, UndecidedLevelsError, next_level
from lagexact.spectra.hamiltonian.sampling import threshold_of
from lagexact.spectra.hamiltonian.space import problems, space_of, trees_of
from lagexact.spectra.levels import Spectrum
from lagexact.spectra.response import levels_in_floats
from lagexact.spectra.spectrum import radial_model, spectrum
from lagexact.tensors.reduced import angular_state

_ROUGH_BITS, _REFEREE_DIGITS = 128, DIGITS + 20
_SOLVER_STEPS = 16
"""A sound eigenvalue solver is off by up to this many steps of its type, in the largest eigenvalue."""


def _labels_of(reading: Reading) -> str:
    return f"l = {reading.l}" if reading.j is None else f"l = {reading.l} and j = {reading.j}"


class LevelsInBasis:
    """The eigenvalues in a basis. `rough` has all of them in floats."""

    threshold = None

    def __init__(self, reading: Reading, size: str) -> None:
        assert reading.operator is not None
        labels = reading.l, None, reading.b, reading.basis, reading.dimension, reading.j
        self._model = radial_model(reading.operator, size, *labels)
        self._spectra: dict[int, Spectrum] = {}
        """The longest list of levels that was asked for, by its digits. Each column of a file needs the same."""
        basis = self._model.mesh or f"the {reading.basis} basis with b = {reading.b}"
        self.name = f"the levels of {reading.operator} for {_labels_of(reading)}, at size {size} in {basis}"

    @cached_property
    def rough(self) -> Floats:
        return levels_in_floats(self._model, _ROUGH_BITS)

    def at(self, indices: Sequence[int], digits: int, bits: int) -> list[arb | None]:
        """The level of each index, or None where the basis has none."""
        count = min(max(indices, default=0) + 1, len(self._model.states))
        if len(self._spectra.get(digits, ())) < count:
            self._spectra[digits] = Spectrum(self._model, count, digits)
        result = self._spectra[digits]
        return [result[index].value.ball(bits) if index < len(result) else None for index in indices]


class TrueLevels:
    """The levels with no basis error. Each is proven when it is first needed. The continuum starts at `threshold`."""

    def __init__(self, reading: Reading, digits: int) -> None:
        assert reading.operator is not None
        self.name = f"the true levels of {reading.operator} for {_labels_of(reading)}"
        self._reading, self._digits = reading, min(digits, limits.BOUND_DIGITS)
        try:
            self._axis = axis_of(reading.operator, reading.l, reading.dimension, reading.j)
        except LagexactError as error:
            raise type(error)(f"{error}. To judge the levels in a basis, say --size") from None
        self._found: dict[int, BoundLevel] = {}
        self._none_from = math.inf

    @cached_property
    def threshold(self) -> float | None:
        space = space_of(self._reading.l, 1, 1, "laguerre", self._reading.dimension, None, self._reading.j)
        return threshold_of(problems(trees_of(self._reading.operator), space, space), 1)

    def _level(self, index: int) -> BoundLevel | None:
        if index not in self._found and index < self._none_from:
            limits.require(index, limits.FIRST_LEVEL, "the index of a true level")
            try:
                self._found[index] = next_level(self._axis, [], 1, self._digits, first=index)
            except UndecidedLevelsError as error:
                raise LimitError(f"the true levels cannot all be judged: {error}; take fewer with --below") from None
            except TooFewLevelsError:
                self._none_from = index
        return self._found.get(index)

    def at(self, indices: Sequence[int], digits: int, bits: int) -> list[arb | None]:
        """The level of each index. It is None only if it is proven that there is none."""
        limits.require(len(indices), limits.BOUND_LEVELS, "the number of true levels")
        levels = map(self._level, track(indices, "true levels"))
        return [None if level is None else level.value.ball(bits) for level in levels]


@lru_cache(64)
def levels_of(reading: Reading, size: str | None, digits: int) -> LevelsInBasis | TrueLevels:
    """The levels in a basis of this size, or the true ones if there is no size."""
    return TrueLevels(reading, digits) if size is None else LevelsInBasis(reading, size)


class Levels(Quantity):
    """The level of one index in a basis."""

    name, words = "levels", "a list of levels"
    flags = "operator", "l", "j", "b", "basis", "dimension", "size", "factor", "index_shift", "below"
    kinds = {"level": None}
    chosen_by = "l", "size"

    def labels(self) -> dict[str, object]:
        given = self.inputs
        numbers = {key: decimal_text(given[key]) for key in ("index", "l", "size", "b")}
        return {"operator": given["operator_id"], **numbers, "basis": given["basis"]}

    def true_value(self, digits: int) -> Value:
        basis = {key: self.inputs[key] for key in ("size", "l", "b", "basis")}
        return spectrum(self.inputs["operator"], levels=self.inputs["index"] + 1, digits=digits, **basis)[-1].value

    def second_route(self) -> Route:
        def by_referee() -> Estimate:
            setting = Setting(self.inputs["b"], basis=self.inputs["basis"])
            state = angular_state(self.inputs["l"], None)
            questions = (question_of(tree_of(text), setting, state, state) for text in (self.inputs["operator"], 1))
            indices = range(self.inputs["size"])
            h, s = (acb_mat(referee_elements(question, indices, indices, _REFEREE_DIGITS)) for question in questions)
            with precision(bits_for(_REFEREE_DIGITS)):
                energies = sorted((energy.real for energy in s.solve(h).eig()), key=arb.mid)
            return as_estimate(energies[self.inputs["index"]])

        return "the referee's matrices", by_referee

    @staticmethod
    def round_off(source: LevelsInBasis | TrueLevels, tolerance: Tolerance, sizes: Floats, factor: float) -> Floats:
        """log10 of the error of a sound code in levels of these sizes. In a basis, each has that of the largest."""
        relative = sizes + log10(tolerance.floor)
        if isinstance(source, TrueLevels):
            return relative
        return log_sum(relative, tolerance.epsilon + np.log10(_SOLVER_STEPS * np.abs(factor * source.rough).max()))

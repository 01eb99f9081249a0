"""The true values of a block's elements under a reading."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from lagexact.bases.channel import label
from lagexact.errors import DivergentError, FloatOverflowError, LagexactError
from lagexact.formats.data import Block
from lagexact.numbers.enclosure import Value
from lagexact.operators.expand import ANGULAR, mentions
from lagexact.operators.operator import tree_of
from lagexact.radial.assemble import covering_matrix
from lagexact.radial.matrix import Matrix
from lagexact.radial.problem import radial_problem
from lagexact.tensors.reduced import angular_state, reduced_problem
from lagexact.twobody.slater import require_multipole, slater_channel, slater_value
from lagexact.twobody.slater_matrix import table_entries
from lagexact.validation import misprints
from lagexact.validation.reading import Reading


def _number(l: Any) -> Any:
    return l if type(l) is int else str(l)


class Reference:
    def __init__(self, block: Block, reading: Reading) -> None:
        self.block, self.reading = block, reading
        pair = (block.n_ket, block.n_bra) if reading.transposed else (block.n_bra, block.n_ket)
        self.ps, self.ns = (indices + reading.index_shift for indices in pair)
        if min(self.ps.min(), self.ns.min()) < 0:
            raise LagexactError(f"an index shift of {reading.index_shift} makes an index negative")

    def value(self, i: int) -> Value | None:
        """Element i of the block, or None if its integral diverges."""
        try:
            value = self._unscaled(i)
        except DivergentError:
            return None
        odd = self.reading.phase and (self.ps[i].sum() + self.ns[i].sum()) % 2
        return value * (-self.reading.factor if odd else self.reading.factor)

    def _unscaled(self, i: int) -> Value:
        raise NotImplementedError

    def labels(self, i: int) -> dict[str, Any]:
        """The states of element i, as the file numbers them from 0."""
        raise NotImplementedError

    def floats(self) -> np.ndarray:
        """Every element in binary64: NaN where it diverges, and infinite where it overflows."""

        def rounded(value: Value | None) -> float:
            try:
                return math.nan if value is None else float(value)
            except FloatOverflowError:
                return math.inf

        return np.array([rounded(self.value(i)) for i in range(len(self.ps))])


class OneBody(Reference):
    def __init__(self, block: Block, reading: Reading) -> None:
        super().__init__(block, reading)
        self.tree = tree_of(reading.full_operator())
        l, j = (
            own if own is not None else given for own, given in ((block.l_ket, reading.l), (block.j_ket, reading.j))
        )
        l_bra = next(value for value in (block.l_bra, reading.l_bra, l) if value is not None)
        j_bra = next((value for value in (block.j_bra, reading.j_bra) if value is not None), j)
        self.states = (label(l_bra), j_bra), (label(l), j)
        self.convention = reading.convention or (
            "edmonds" if mentions(self.tree, ANGULAR) or j is not None else "radial"
        )
        if self.convention == "radial":
            self.problem = radial_problem(self.tree, reading.setting, label(l_bra), label(l))
        else:
            bra, ket = (angular_state(*state) for state in self.states)
            self.problem = reduced_problem(self.tree, reading.setting, bra, ket, self.convention)
        self.lines = [line for line in reading.misprint if line in self.possible_misprints()]

    def possible_misprints(self) -> list[int]:
        return misprints.applicable(self.tree, self.problem)

    @cached_property
    def _matrix(self) -> Matrix | None:
        try:
            return covering_matrix(self.problem, self.ps, self.ns)
        except DivergentError:
            return None

    def _unscaled(self, i: int) -> Value:
        p, n = int(self.ps[i]), int(self.ns[i])
        value = self.problem.element(p, n) if self._matrix is None else self._matrix[p, n]
        for line in self.lines:
            value = misprints.as_printed(line, value, self.problem, p, n)
        return value

    def labels(self, i: int) -> dict[str, Any]:
        sides = zip(("bra", "ket"), (self.block.n_bra, self.block.n_ket), self.states)
        return {side: [int(ns[i]), _number(l), *([] if j is None else [str(j)])] for side, ns, (l, j) in sides}

    def floats(self) -> np.ndarray:
        if self._matrix is None or self.lines or len(self.ps) < 100:
            return super().floats()
        try:
            values = self._matrix.to_numpy()[self.ps, self.ns] * float(self.reading.factor)
        except FloatOverflowError:
            return super().floats()
        return np.where((self.ps + self.ns) % 2, -values, values) if self.reading.phase else values


class TwoBody(Reference):
    def __init__(self, block: Block, reading: Reading) -> None:
        super().__init__(block, reading)
        self.k, *self.ls = block.slater or ()
        require_multipole(self.k, self.ls)
        self.channels = [slater_channel(reading.b, reading.basis, l) for l in self.ls]
        size = int(max(self.ps.max(), self.ns.max())) + 1
        is_table = len(self.ps) > size**4 / 50 and reading.basis != "coulomb"
        self._entries = table_entries(self.k, self.channels, size) if is_table else None

    def _unscaled(self, i: int) -> Value:
        ns = [*self.ps[i].tolist(), *self.ns[i].tolist()]
        return self._entries(*ns) if self._entries else slater_value(self.k, list(zip(self.channels, ns)))

    def labels(self, i: int) -> dict[str, Any]:
        states = [[n, l] for n, l in zip([*self.block.n_bra[i].tolist(), *self.block.n_ket[i].tolist()], self.ls)]
        return {"k": self.k, "bra": states[:2], "ket": states[2:]}


def reference_for(block: Block, reading: Reading) -> Reference:
    return TwoBody(block, reading) if block.slater else OneBody(block, reading)

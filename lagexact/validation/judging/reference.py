"""The true values of a block's elements under a reading."""

import math
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from functools import cached_property, lru_cache

import numpy as np

from lagexact import limits
from lagexact.bases.channel import Channel, label
from lagexact.errors import DivergentError, FloatOverflowError, LagexactError
from lagexact.formats.blocks import Elements
from lagexact.integrals.block import Block as ElementBlock
from lagexact.numbers.arrays import Floats, Integers
from lagexact.numbers.enclosure import Value
from lagexact.numbers.exact import ZERO, Exact
from lagexact.numbers.rational import Number, Rational, as_json_label
from lagexact.operators.operator import tree_of
from lagexact.operators.setting import Setting, real_number
from lagexact.operators.tree import Tree
from lagexact.radial.problem import Problem, radial_problem
from lagexact.tensors.reduced import angular_state, reduced_problem
from lagexact.twobody.slater import require_multipole, slater_channel, slater_value
from lagexact.twobody.slater_matrix import table_entries
from lagexact.validation.judging import misprints
from lagexact.validation.judging.normalization import named_factor
from lagexact.validation.judging.reading import Reading

Labels = dict[str, object]
_AS_ONE_ARRAY = 100
"""From this many elements on, they are rounded as a matrix."""


def _rounded(value: Value | None) -> float:
    try:
        return math.nan if value is None else float(value)
    except FloatOverflowError:
        return math.inf


class Reference:
    """`ps` and `ns` are the true n of each element's bra and ket, and `own` are those that the reports use."""

    channels: Sequence[Channel]

    def __init__(
        self, block: Elements, reading: Reading, l_bra: Rational | Integers, l_ket: Rational | Integers
    ) -> None:
        self.block, self.reading, self.factor = block, reading, real_number(reading.factor, "--factor")
        self.fitted: Floats | None = None
        self.own = block.n_bra, block.n_ket
        shifts: tuple[int | Integers, int | Integers] = reading.index_shift, reading.index_shift
        if reading.principal:
            ls = (l_ket, l_bra) if reading.transposed else (l_bra, l_ket)
            shifts = self._principal_shifts([np.asarray(l, float).astype(int) for l in ls], ls)
        rows, columns = (
            own * 0 if block.fixed == side else own + shift
            for side, own, shift in zip(("bra", "ket"), (block.n_bra, block.n_ket), shifts)
        )
        self.ps, self.ns = (columns, rows) if reading.transposed else (rows, columns)
        if min(self.ps.min(), self.ns.min()) < 0:
            cause = "N must be above l" if reading.principal else f"an index shift of {reading.index_shift}"
            raise LagexactError(f"{cause}: this reading makes an index negative")

    def _principal_shifts(self, ls: list[Integers], given: Sequence[object]) -> tuple[Integers, Integers]:
        """n = N − l − 1. A matrix with no labels starts at N = index_shift, or at the first N that both sides have."""
        if any(np.any(np.asarray(l, float) % 1) for l in given):
            raise LagexactError("--principal needs whole l")
        origin, shift = self.block.origin, self.reading.index_shift
        first = shift + origin if origin is not None else shift or int(np.max(ls)) + 1
        sides = zip(("bra", "ket"), self.own, ls)
        bra, ket = (own * 0 + l + 1 if self.block.fixed == side else own + first for side, own, l in sides)
        self.own = bra, ket
        return first - ls[0] - 1, first - ls[1] - 1

    def _unscaled(self, i: int) -> Value:
        raise NotImplementedError

    def labels(self, i: int) -> Labels:
        """The states of element i: by N if the file has that, and otherwise as it numbers them from 0."""
        raise NotImplementedError

    def _indices(self, i: int) -> list[int]:
        return [*np.atleast_1d(self.ps[i]).tolist(), *np.atleast_1d(self.ns[i]).tolist()]

    def value(self, i: int) -> Value | None:
        """Element i of the block, or None if its integral diverges."""
        reading = self.reading
        try:
            value = self._unscaled(i)
        except DivergentError:
            return None
        if reading.normalization in ("none", "inverse-r"):
            for channel, n in zip(self.channels, self._indices(i)):
                value = value * named_factor(reading.normalization, channel, n)
        if reading.phase and sum(self._indices(i)) % 2:
            value = -value
        if reading.values != "signed":
            value = value.__abs__() if reading.values == "magnitudes" else value * value
        value = value if self.factor == 1 else value * self.factor
        return value if self.fitted is None else value * Exact(float(self.fitted[i]))

    def floats(self) -> Floats:
        """Every element in binary64: NaN where it diverges, and infinite where it overflows."""
        return np.array([_rounded(self.value(i)) for i in range(len(self.ps))])


@lru_cache(1024)
def _problem(
    tree: Tree,
    setting: Setting,
    bra: tuple[Rational, Number | None],
    ket: tuple[Rational, Number | None],
    convention: str,
) -> Problem:
    if convention == "radial":
        return radial_problem(tree, setting, bra[0], ket[0])
    return reduced_problem(tree, setting, angular_state(*bra), angular_state(*ket), convention)


_element = lru_cache(8192)(Problem.element)
"""The diagnosis asks for the same few elements under many readings."""


@lru_cache(16)
def _named_floats(normalization: str, channel: Channel, count: int) -> Floats:
    return np.array([float(named_factor(normalization, channel, n)) for n in range(count)])


class OneBody(Reference):
    def __init__(self, block: Elements, reading: Reading) -> None:
        self.tree = tree_of(reading.full_operator())
        l, j = (given if own is None else own for own, given in ((block.l_ket, reading.l), (block.j_ket, reading.j)))
        l_bra = next(value for value in (block.l_bra, reading.l_bra, l) if value is not None)
        j_bra = next((value for value in (block.j_bra, reading.j_bra) if value is not None), j)
        self.states = (label(l_bra), j_bra), (label(l), j)
        is_reduced = self.tree.is_angular or reading.j is not None
        self.convention = reading.convention or ("edmonds" if is_reduced else "radial")
        is_cacheable = isinstance(reading.b, Hashable) and isinstance(reading.b_bra, Hashable)
        build: Callable[..., Problem] = _problem if is_cacheable else _problem.__wrapped__
        self.problem = build(self.tree, reading.setting, *self.states, self.convention)
        self.channels = self.problem.bra, self.problem.ket
        self.lines = [line for line in reading.misprint if line in self.possible_misprints()]
        self._is_zero = block.is_between_blocks and self.convention == "radial"
        super().__init__(block, reading, self.states[0][0], self.states[1][0])

    def possible_misprints(self) -> list[int]:
        return misprints.applicable(self.tree, self.problem)

    def covering_matrix(self, count: int) -> ElementBlock | None:
        """The matrix as far as these elements go, if it is the quicker way to `count` elements."""
        shape = int(self.ps.max()) + 1, int(self.ns.max()) + 1
        return None if self._is_zero or count == 1 else self.problem.covering_block(shape, count)

    @cached_property
    def matrix(self) -> ElementBlock | None:
        """The slices of one block share this, so it may be set."""
        return self.covering_matrix(len(self.ps))

    def _unscaled(self, i: int) -> Value:
        if self._is_zero:
            return ZERO
        p, n = int(self.ps[i]), int(self.ns[i])
        value = _element(self.problem, p, n) if self.matrix is None else self.matrix.entry(p, n)
        for line in self.lines:
            value = misprints.as_printed(line, value, self.problem, p, n)
        return value

    def labels(self, i: int) -> Labels:
        sides = zip(("bra", "ket"), self.own, self.states)
        return {side: [int(ns[i]), as_json_label(l), *([] if j is None else [str(j)])] for side, ns, (l, j) in sides}

    def floats_from(self, rounded: Floats | None) -> Floats:
        """`floats`, from the whole `matrix` in binary64 if there is one."""
        if rounded is None:
            return np.zeros(len(self.ps)) if self._is_zero else super().floats()
        reading, values = self.reading, rounded[self.ps, self.ns]
        with np.errstate(over="ignore", under="ignore"):
            if reading.normalization in ("none", "inverse-r"):
                for channel, size, indices in zip(self.channels, rounded.shape, (self.ps, self.ns)):
                    values = values * _named_floats(reading.normalization, channel, size)[indices]
            if reading.phase:
                values = np.where((self.ps + self.ns) % 2, -values, values)
            if reading.values != "signed":
                values = np.abs(values) if reading.values == "magnitudes" else values**2
            return np.asarray(values * float(self.factor))

    def rounded_matrix(self) -> Floats | None:
        """The whole `matrix` in binary64, or None if the elements must be rounded one by one."""
        if self.matrix is not None and not self.lines:
            with suppress(FloatOverflowError):
                return self.matrix.floats()
        return None

    def floats(self) -> Floats:
        return self.floats_from(self.rounded_matrix() if len(self.ps) >= _AS_ONE_ARRAY else None)


class TwoBody(Reference):
    def __init__(self, block: Elements, reading: Reading) -> None:
        self.k, *self.ls = block.slater or ()
        super().__init__(block, reading, np.array(self.ls[:2]), np.array(self.ls[2:]))
        require_multipole(self.k, self.ls)
        self.channels = [slater_channel(reading.b, reading.basis, l) for l in self.ls]
        size = int(max(self.ps.max(), self.ns.max())) + 1
        limits.require(size - 1, limits.SLATER_N, "in a Slater integral, n")
        is_table = len(self.ps) > max(20, size**4 / 50) and not self.channels[0].has_own_lengths
        self._entries = table_entries(self.k, self.channels, size) if is_table else None

    def _unscaled(self, i: int) -> Value:
        ns = self._indices(i)
        return self._entries(*ns) if self._entries else slater_value(self.k, list(zip(self.channels, ns)))

    def labels(self, i: int) -> Labels:
        states = [[n, l] for n, l in zip([*self.own[0][i].tolist(), *self.own[1][i].tolist()], self.ls)]
        return {"k": self.k, "bra": states[:2], "ket": states[2:]}


def reference_for(block: Elements, reading: Reading) -> Reference:
    return TwoBody(block, reading) if block.slater else OneBody(block, reading)

"""Slater integrals: one at a time, and the whole list of a file."""

from collections.abc import Iterator
from functools import cached_property
from itertools import product

import numpy as np

from lagexact import limits
from lagexact.files.blocks import ElementList
from lagexact.files.data import Dataset
from lagexact.numbers.enclosure import Value
from lagexact.quantities import quantity
from lagexact.quantities.conventions.reading import Reading
from lagexact.quantities.element_lists import ElementLabels, Reference
from lagexact.quantities.quantity import BY_FUNCTIONS, DIGITS, CaseFunction, Draft, ListedQuantity
from lagexact.quantities.routes.of_value import Route
from lagexact.quantities.routes.refereeing import as_estimate
from lagexact.referee.slater import referee_slater
from lagexact.referee.states import BasisFamily
from lagexact.twobody.slater import require_multipole, slater_channel, slater_states, slater_value
from lagexact.twobody.slater_matrix import table_entries


class SlaterReference(Reference):
    """The true Slater integrals of one block. Many of them are taken from a whole table, and a few one by one."""

    def __init__(self, block: ElementList, reading: Reading) -> None:
        self.k, *self.ls = block.slater or ()
        super().__init__(block, reading, np.array(self.ls[:2]), np.array(self.ls[2:]))
        require_multipole(self.k, self.ls)
        self.channels = [slater_channel(reading.b, reading.basis, l) for l in self.ls]
        size = int(max(self.bra_indices.max(), self.ket_indices.max())) + 1
        limits.require(size - 1, limits.SLATER_N, "in a Slater integral, n")
        is_table = len(self.bra_indices) > max(20, size**4 / 50) and not self.channels[0].has_own_lengths
        self._entries = table_entries(self.k, self.channels, size) if is_table else None

    def _unscaled(self, i: int) -> Value:
        ket_indices = self._indices(i)
        if self._entries:
            return self._entries(*ket_indices)
        return slater_value(self.k, list(zip(self.channels, ket_indices)))

    def labels(self, i: int) -> ElementLabels:
        states = [[n, l] for n, l in zip([*self.named[0][i].tolist(), *self.named[1][i].tolist()], self.ls)]
        return {"k": self.k, "bra": states[:2], "ket": states[2:]}


def _hard_cases() -> Iterator[Draft]:
    multipoles = {(0, 0, 0, 0): [0], (0, 1, 0, 1): [0], (0, 1, 1, 0): [1], (1, 1, 1, 1): [0, 2], (2, 1, 1, 2): [1, 3]}
    variants = [((0, 0, 0, 0), ["1"] * 4), ((1, 2, 0, 3), ["1"] * 4), ((1, 0, 2, 0), ["1/2", "1", "3/2", "4/5"])]
    for (ls, ks), (ns, b) in product(multipoles.items(), variants):
        states = [[n, l] for n, l in zip(ns, ls)]
        for k in ks:
            lengths = "b" + "_".join(map(quantity.plain_word, dict.fromkeys(b)))
            name = ".".join([f"k{k}", *(quantity.state_name(state) for state in states), lengths])
            yield Draft(name, "slater", {"k": k, "bra": states[:2], "ket": states[2:], "b": b}, ["slater"])


class SlaterIntegrals(ListedQuantity):
    """The integral R^k between two pairs of functions."""

    name, words = "slater", "Slater integrals"
    kinds = {"slater": None}
    suites = {"slater": ("Slater integrals", _hard_cases)}
    bugs = {"slater": "particles or lengths in the wrong order, or a lost half of the radial integral"}
    chosen_by = BY_FUNCTIONS

    def labels(self) -> dict[str, object]:
        labels = {"k": self.inputs["k"]}
        for i, (n, l) in enumerate(self.inputs["bra"] + self.inputs["ket"], 1):
            labels |= {f"n{i}": n, f"l{i}": l}
        return labels | {f"b{i}": quantity.decimal_text(b) for i, b in enumerate(self.inputs["b"], 1)}

    @cached_property
    def functions(self) -> tuple[list[CaseFunction], list[CaseFunction]]:
        states = zip(self.inputs["bra"] + self.inputs["ket"], self.inputs["b"])
        four = [quantity.case_function(state, b, "laguerre") for state, b in states]
        return four[:2], four[2:]

    @staticmethod
    def may_be_in(dataset: Dataset) -> bool:
        return bool(dataset.blocks[0].slater)

    def true_value(self, digits: int) -> Value:
        given = self.inputs
        return slater_value(given["k"], slater_states(given["bra"], given["ket"], given["b"], "laguerre"))

    def second_route(self) -> Route:
        states = [(BasisFamily(x.basis, x.l, x.b), x.n) for side in self.functions for x in side]
        return "quadrature", lambda: as_estimate(referee_slater(self.inputs["k"], states, DIGITS))

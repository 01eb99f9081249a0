"""The nodes and the weights of Gauss-Laguerre rules."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import product

import numpy as np
from flint import arb

from lagexact.numbers.arrays import Floats
from lagexact.numbers.balls import ball, precision
from lagexact.numbers.enclosure import Enclosure, Value
from lagexact.numbers.estimate import Estimate
from lagexact.numbers.exact import Real
from lagexact.numbers.logarithms import log10, log_sum
from lagexact.numbers.rational import rational
from lagexact.numbers.rounding import bits_for
from lagexact.quantities.allowance import Tolerance
from lagexact.quantities.quantity import DIGITS, Draft, Quantity, decimal_text, plain_word
from lagexact.quantities.routes.of_value import Route
from lagexact.quantities.routes.refereeing import as_estimate
from lagexact.referee.rule import referee_nodes
from lagexact.rules.rule import QUANTITIES, shared_balls

_DEFINITION = (
    "the integral of x^alpha exp(-x) f(x) is about the sum of weight * f(node); the index counts the nodes from 0 in "
    "rising order; scaled_weight is weight * exp(node) * node^-alpha"
)
_WEIGHT_ROUND_OFF, _NODE_STEPS = 10, 8
"""A weight may lose this many times what a node does. It holds e^−x, so this many steps of x's type count too."""


def _hard_cases() -> Iterator[Draft]:
    small = product((1, 2, 5, 20, 64), ("0", "1/2", "-1/2", "2"))
    for size, alpha in (*small, (20, "-99/100"), (20, "150"), (190, "0"), (200, "2"), (400, "1/2"), (1000, "0")):
        for index, quantity in product(dict.fromkeys((0, size // 2, size - 1)), QUANTITIES):
            inputs = {"quantity": quantity, "size": size, "index": index, "alpha": alpha}
            flags = ["scaled-weight" if quantity == "scaled_weight" else "rule"]
            if size > 170:
                flags.append("gauss-underflow")
            yield Draft(f"{quantity}.size{size}.alpha{plain_word(alpha)}.i{index}", "rule", inputs, flags)


class Rules(Quantity):
    """A node of a rule, its weight or its scaled weight."""

    name, words = "rule", "a quadrature rule"
    flags = "alpha", "scale", "size", "factor", "partial"
    kinds = {"rule": _DEFINITION}
    suites = {"rules": ("nodes, weights and scaled weights of Gauss-Laguerre rules", _hard_cases)}
    bugs = {
        "rule": "a node that is missed or has not converged, a wrong alpha, or a weight without its Gamma function",
        "scaled-weight": "a scaled weight that is made from a weight which has underflowed, or without its x^-alpha",
    }
    chosen_by = ("size",)

    def labels(self) -> dict[str, object]:
        whole_numbers = {key: self.inputs[key] for key in ("quantity", "size", "index")}
        return whole_numbers | {"alpha": decimal_text(self.inputs["alpha"])}

    def true_value(self, digits: int) -> Value:
        rule = shared_balls(self.inputs["size"], rational(self.inputs["alpha"], "alpha"))
        return Enclosure(partial(rule.ball, self.inputs["quantity"], self.inputs["index"]))

    def second_route(self) -> Route:
        def by_recurrence() -> Estimate:
            size, alpha = self.inputs["size"], rational(self.inputs["alpha"], "alpha")
            (found,) = referee_nodes(size, alpha, (self.inputs["index"],), bits_for(DIGITS + 10))
            return as_estimate(getattr(found, self.inputs["quantity"]))

        return "the recurrence", by_recurrence

    @staticmethod
    def true_column(quantity: str, size: int, alpha: Real, scale: Real, bits: int) -> list[arb]:
        """One of the QUANTITIES, or the weights times e^x, for the weight r^α e^(−r/s) of the scale s."""
        rule = shared_balls(size, alpha)
        rule.zeros(bits)
        with precision(bits):
            factor = ball(scale) if quantity in ("node", "scaled_weight") else ball(scale) ** ball(alpha + 1)
            if quantity in QUANTITIES:
                return [factor * rule.ball(quantity, k, bits) for k in range(size)]
            return [factor * rule.ball("weight", k, bits) * rule.ball("node", k, bits).exp() for k in range(size)]

    @staticmethod
    def round_off(quantity: str, tolerance: Tolerance, x: Floats, largest: float) -> Floats:
        """log10 of the relative error of a sound code at the nodes x of a rule whose last node is the `largest`.

        As an eigenvalue, a node has the round-off of the largest one, as far as the cap of the tolerance lets it.
        Its weight may lose as much, or more.
        """
        floor = log10(tolerance.floor)
        of_node: Floats = np.minimum(floor + np.log10(largest / x), log10(tolerance.cap))
        from_exponential = tolerance.epsilon + np.log10(_NODE_STEPS * x)
        of_weight = np.maximum(of_node, log_sum(floor + math.log10(_WEIGHT_ROUND_OFF), from_exponential))
        return of_node if quantity == "node" else of_weight

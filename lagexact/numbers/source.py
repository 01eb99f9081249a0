"""Where the balls of an Enclosure come from: a graph of operations on computed values.

It is walked without recursion, so that a sum of any length works.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from flint import arb

PickledStep = tuple[str, tuple[object, ...]]
"""A source in a pickle: "exact", "recipe", "interval" or an operation, with its arguments. The names must stay."""

OPERATIONS: dict[str, Callable[..., arb]] = {
    "add": operator.add,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "power": operator.pow,
    "abs": abs,
    **{name: operator.methodcaller(name) for name in ("sqrt", "exp", "log")},
}


class BallSource:
    """One value, as a way to get balls around it: either `compute(bits)`, or an `operation` on other sources.

    It is `limited` if its balls stop shrinking at some precision. `saved` is the step that stands for it in a pickle.
    It keeps the `best` ball so far, which was computed at `known_bits`.
    """

    __slots__ = ("best", "compute", "known_bits", "limited", "operands", "operation", "saved")

    def __init__(
        self, compute: Callable[[int], arb] | None, limited: bool = False, saved: PickledStep | None = None
    ) -> None:
        self.compute, self.limited, self.saved = compute, limited, saved
        self.operation, self.known_bits = "", 0
        self.operands: tuple[BallSource, ...] = ()
        self.best: arb

    @staticmethod
    def of(operation: str, *operands: BallSource) -> BallSource:
        """The source for one of the OPERATIONS on these operands."""
        source = BallSource(None, any(operand.limited for operand in operands))
        source.operation, source.operands = operation, operands
        return source

    def _in_order(self, is_done: Callable[[BallSource], bool]) -> list[BallSource]:
        """This source and those it needs, each once and after its operands. One that `is_done` is not opened."""
        order, seen, stack = [], set(), [(self, False)]
        while stack:
            source, is_opened = stack.pop()
            if is_opened:
                order.append(source)
            elif id(source) not in seen:
                seen.add(id(source))
                stack.append((source, True))
                stack += [] if is_done(source) else [(operand, False) for operand in source.operands]
        return order

    def ball(self, bits: int) -> arb:
        """A ball around the value, computed at `bits` bits or more."""
        from lagexact.numbers.balls import precision

        with precision(bits):
            for source in self._in_order(lambda source: source.known_bits >= bits):
                if source.known_bits < bits:
                    operands = (operand.best for operand in source.operands)
                    source.best = source.compute(bits) if source.compute else OPERATIONS[source.operation](*operands)
                    source.known_bits = bits
            return self.best

    def steps(self, frozen: Callable[[BallSource], PickledStep]) -> list[PickledStep]:
        """The graph as a flat list, in which an operation names its operands by their places.

        A function cannot be pickled, so `frozen` gives the step for a computed source that has none saved.
        """
        steps: list[PickledStep] = []
        places: dict[int, int] = {}
        for source in self._in_order(lambda source: source.saved is not None):
            places[id(source)] = len(steps)
            if source.saved:
                steps.append(source.saved)
            elif source.compute:
                steps.append(frozen(source))
            else:
                steps.append((source.operation, tuple(places[id(operand)] for operand in source.operands)))
        return steps

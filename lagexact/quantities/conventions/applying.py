"""Turn one of our elements into the number that a program with other conventions holds."""

from collections.abc import Sequence
from functools import lru_cache

from lagexact.bases.channel import Channel
from lagexact.numbers.closed import HALF, closed_form
from lagexact.numbers.enclosure import Value
from lagexact.numbers.exact import Real
from lagexact.operators.forms.form import INVERSE_R
from lagexact.quantities.conventions.reading import Reading
from lagexact.radial.plan import plan_for


@lru_cache(4096)
def named_factor(normalization: str, channel: Channel, n: int) -> Value:
    """The program's function n divided by ours, under a named normalization.

    With "none" the program's is (r/u)^(l+1) e^(−x/2) L_n^α(x), as in `bases.definitions`. With "inverse-r" it has ⟨1/r⟩
    = 1.
    """
    of_n = channel.at(n)
    if normalization == "inverse-r":
        return plan_for(INVERSE_R, of_n, of_n).element(n, n) ** -HALF
    return 1 / (closed_form(*of_n.constant()) * closed_form([(of_n.u, of_n.l + 1)]) * of_n.root(n))


def in_conventions(
    value: Value, reading: Reading, factor: Real, channels: Sequence[Channel], indices: Sequence[int]
) -> Value:
    """An element with the norms, the phase, the kind of values and the factor of a reading, applied in that order.

    `channels` and `indices` give each function of the element, and `factor` is the reading's factor as a number.
    """
    if reading.normalization in ("none", "inverse-r"):
        for channel, n in zip(channels, indices):
            value = value * named_factor(reading.normalization, channel, n)
    if reading.phase and sum(indices) % 2:
        value = -value
    if reading.values != "signed":
        value = value.__abs__() if reading.values == "magnitudes" else value * value
    return value if factor == 1 else value * factor

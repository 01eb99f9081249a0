"""Raise the precision of a computation in balls until its results have the digits that were asked for."""

import math
import warnings
from collections.abc import Callable, Sequence
from typing import NamedTuple

from flint import arb

from lagexact.errors import LimitError, UndecidedError
from lagexact.numbers.balls import ends, log2_size, precision
from lagexact.numbers.enclosure import Enclosure, between

SPARE_DIGITS = 5
"""So that the last digit asked for can nearly always be rounded."""
WORKING_GUARD_BITS = 128
BEYOND_THE_TAIL_BITS = 16
"""Where the tail of the potential limits a result, the solution is propagated with only this many more bits."""
_FIRST_GUARD_BITS, _GRAIN_BITS, _ROUNDS = 12, 32, 5
_BLIND_RISES, _BLIND_BITS = 2, 128
"""For a result that may be 0, the precision rises so often, by so many bits."""


class Attempt(NamedTuple):
    """The results at one precision. It `is_final` if a higher one would not narrow them."""

    balls: Sequence[arb]
    is_final: bool = False


class ProvenNumber(NamedTuple):
    """A value, and whether fewer of its digits are proven than were asked for."""

    value: Enclosure
    is_wider: bool


def wanted_bits(digits: int) -> int:
    return math.ceil((digits + SPARE_DIGITS) * math.log2(10))


def missing_bits(x: arb, digits: int) -> float:
    """About how many more bits a ball needs. It is infinite for one that may be 0, but is not exactly 0."""
    if x.is_exact():
        return 0
    return math.inf if x.contains(0) else log2_size(x.rad()) - log2_size(x.abs_lower()) + wanted_bits(digits)


def proven_number(x: arb, digits: int) -> ProvenNumber:
    low, high = ends(x)
    return ProvenNumber(between(low, high), (high - low) * 10**digits > max(low, -high, 0))


def narrowed(compute: Callable[[int], Attempt], digits: int, what: str) -> list[ProvenNumber]:
    """The results of `compute(bits)`, at a precision that is raised as long as that helps. `what` names them."""
    bits, blind_rises = wanted_bits(digits) + _FIRST_GUARD_BITS, 0
    best: Sequence[arb] = ()
    for _ in range(_ROUNDS):
        bits = _GRAIN_BITS * math.ceil(bits / _GRAIN_BITS)
        try:
            with precision(bits + WORKING_GUARD_BITS):
                balls, is_final = compute(bits)
        except LimitError:
            if not best:
                raise
            break
        missing = max(missing_bits(x, digits) for x in balls)
        if all(x.is_finite() for x in balls):
            if best and not any(2 * new.rad() < old.rad() for new, old in zip(balls, best)):
                break
            best = balls
        blind_rises += missing == math.inf
        if missing <= 0 or is_final or blind_rises > _BLIND_RISES:
            break
        bits += _BLIND_BITS if missing == math.inf else int(missing) + _FIRST_GUARD_BITS
    if not best:
        raise UndecidedError(f"lagexact cannot prove any bound on {what}")
    return [proven_number(x, digits) for x in best]


def warn_if_wider(number: ProvenNumber, what: str, stacklevel: int = 3) -> None:
    if number.is_wider:
        message = f"{what} is wider than asked: {number.value} is the narrowest that was proven"
        warnings.warn(message, stacklevel=stacklevel)

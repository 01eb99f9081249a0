"""Text that comes out of a pickle or one of our files.

The parser refuses typed text that has two readings. Stored text was accepted by the release that stored it, and must
open in every later one. So it keeps the reading that it had.
"""

from collections.abc import Callable
from functools import partial
from typing import TypeVar, cast

T = TypeVar("T")


class StoredText(str):
    """Text that a release has accepted. Pickles name this class."""


def as_stored(value: T) -> T:
    """An argument in which each text, at any depth, is marked as stored."""
    if isinstance(value, str):
        return cast(T, StoredText(value))
    if isinstance(value, dict):
        return cast(T, {key: as_stored(item) for key, item in value.items()})
    if isinstance(value, list | tuple):
        items = [as_stored(item) for item in value]
        return cast(T, items if isinstance(value, list) else tuple(items))
    return value


def stored_call(call: Callable[[], T]) -> Callable[[], T]:
    """The same call, with the texts among its arguments marked as stored."""
    return partial(call.func, *as_stored(call.args), **as_stored(call.keywords)) if isinstance(call, partial) else call

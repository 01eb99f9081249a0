"""What comes out of a pickle or one of our files.

The parser refuses typed text that has two readings. Stored text was accepted by the release that stored it, and must
open in every later one. So it keeps the reading that it had.
"""

from collections.abc import Callable, Mapping
from functools import partial
from importlib import import_module
from typing import TypeVar, cast

from lagexact.errors import LagexactError

T = TypeVar("T")
PICKLE_VERSION = 1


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


def require_known_format(name: str, version: int) -> None:
    """Refuse a pickle that a later release wrote. `name` is that of its type."""
    if version > PICKLE_VERSION:
        raise LagexactError(f"this {name} was pickled in format {version}; upgrade lagexact to load it")


def by_public_name(value: object, arguments: Mapping[str, object]) -> tuple[object, tuple[object, ...]]:
    """The `__reduce__` of a public type that its `arguments` make again. It names no module, so the type may move."""
    return restore, (type(value).__name__, PICKLE_VERSION, dict(arguments))


def restore(name: str, version: int, arguments: Mapping[str, object]) -> object:
    """Load what `by_public_name` pickled. Pickles name this function, so its name and its arguments must stay."""
    require_known_format(name, version)
    return getattr(import_module("lagexact"), name)(**arguments)

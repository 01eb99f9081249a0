"""Progress of long work, shown on standard error if that is a terminal."""

import sys
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

T = TypeVar("T")
_BAR_DELAY = 0.5
_SILENCE = 1.0
"""Seconds with no sign of life, after which the heartbeat gives one."""


class _Screen:
    """What the bars and the heartbeat share, so that only one of them writes."""

    last_sign = 0.0
    """When a bar last moved."""


def _is_terminal() -> bool:
    return bool(sys.stderr and sys.stderr.isatty())


def track(items: Iterable[T], label: str, total: int | None = None, at_once: bool = False) -> Iterable[T]:
    """The same items, with a progress bar if standard error is a terminal.

    The bar appears after half a second, or `at_once` where a single item may take long.
    """
    return _with_bar(items, label, total, at_once) if _is_terminal() else items


def _with_bar(items: Iterable[T], label: str, total: int | None, at_once: bool) -> Iterator[T]:
    from tqdm import tqdm

    start = time.monotonic()
    for item in tqdm(items, label, total, leave=False, delay=0 if at_once else _BAR_DELAY):
        yield item
        if (now := time.monotonic()) > start + _BAR_DELAY:
            _Screen.last_sign = now


@contextmanager
def stage(label: str) -> Iterator[None]:
    """Show the name of a step at once. It is for one long call into a library, during which no bar can move."""
    for _ in track([label], label, at_once=True):
        yield


@contextmanager
def heartbeat() -> Iterator[None]:
    """Show the time that has passed, whenever no bar moves. The next output writes over it."""
    if not _is_terminal():
        yield
        return
    start, finished, terminal = time.monotonic(), threading.Event(), sys.stderr

    def beat() -> None:
        while not finished.wait(_SILENCE):
            if time.monotonic() - _Screen.last_sign > _SILENCE:
                print(f"\rworking: {time.monotonic() - start:.0f} s", end="\x1b[K\r", file=terminal, flush=True)
                finished.wait(_SILENCE)
                print(end="\x1b[K", file=terminal, flush=True)

    thread = threading.Thread(target=beat, daemon=True)
    thread.start()
    try:
        yield
    finally:
        finished.set()
        thread.join()

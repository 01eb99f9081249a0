"""Progress of long work, shown on standard error if that is a terminal."""

import sys
from collections.abc import Iterable
from typing import TypeVar

T = TypeVar("T")


def track(items: Iterable[T], label: str, total: int | None = None, at_once: bool = False) -> Iterable[T]:
    """The bar appears after half a second of items, or `at_once` where a single item may take long."""
    if not (sys.stderr and sys.stderr.isatty()):
        return items
    from tqdm import tqdm

    return tqdm(items, label, total, leave=False, delay=0 if at_once else 0.5)

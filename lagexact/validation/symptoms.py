"""Describe a failure that no convention explains."""

from typing import Any

import numpy as np

from lagexact.validation.judge import Comparison, joined


def failing_from(comparisons: list[Comparison]) -> int | None:
    """The lowest n at which an element fails, where n is the larger index."""
    shells = joined(comparisons, "shells")[joined(comparisons, "excess") > 0]
    return int(shells.min()) if shells.size else None


def _precision_loss(comparisons: list[Comparison]) -> str | None:
    shells, digits, failed = (
        joined(comparisons, "shells"),
        joined(comparisons, "digits"),
        joined(comparisons, "excess") > 0,
    )
    found, true, missing = (joined(comparisons, name) for name in ("found", "true", "missing"))
    failed &= ~np.isnan(true)
    if failed.sum() < 2:
        return None
    first = int(shells[failed].min())
    later, failing = np.unique(shells[shells >= first]), np.unique(shells[failed])
    if len(failing) < len(later) / 2 or later[-1] not in failing and len(later) < 4:
        return None  # Isolated wrong elements are bugs, not round-off.
    onset = failed & (shells == first)
    if first > shells.min() + 10 and (missing | (found == 0))[onset].all():
        return f"elements overflow or underflow from n = {first} on, as factorials and Gamma functions do"
    with np.errstate(all="ignore"):
        on_scale = -np.log10(np.abs(found - true)[onset].max() / np.nanmax(np.abs(true[shells <= first])))
    if max(digits[onset].min(), on_scale) < 3.5 and not (first > shells.min() + 2 and digits[onset].min() > 2):
        return None
    early, late = (np.median(digits[shells == shell]) for shell in (shells.min(), shells.max()))
    if first > shells.min() + 1 or late < early - 3:
        return f"accuracy falls with n, past the tolerance from n = {first} and to {digits.min():.0f} digits at worst"
    typical = np.median(digits[failed])
    return f"about {typical:.0f} digits hold throughout" + ", as in single precision" * bool(6 < typical < 8.6)


def symptoms(comparisons: list[Comparison]) -> list[dict[str, Any]]:
    if not joined(comparisons, "found").any():
        return [
            {
                "kind": "all-zero",
                "message": "every element in the file is 0: the program may have skipped this operator",
            }
        ]
    message = _precision_loss(comparisons)
    return [{"kind": "precision-loss", "message": message}] if message else []

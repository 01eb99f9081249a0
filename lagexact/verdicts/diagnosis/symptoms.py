"""Describe a failure that no convention explains."""

import numpy as np

from lagexact.quantities.allowance import Tolerance
from lagexact.results import first_few
from lagexact.verdicts.judging.passing import rounded_up
from lagexact.verdicts.judging.patterns import block_name
from lagexact.verdicts.judging.shells import Shells
from lagexact.verdicts.judging.tally import Tally
from lagexact.verdicts.verdict import ReportEntry

_ROUND_OFF_DIGITS = 3.5
"""An element that fails with fewer digits than this, right after good ones, is a bug and not round-off."""
_OVERFLOW_ONSET = 10
_SINGLE_PRECISION = 6, 8.6
_ABSOLUTE_ROUND_OFF = 12.5
_TRUSTED_DIGITS = 12
_NAMED_BLOCKS = 4


def precision_loss(shells: Shells) -> str | None:
    """The message if the failures look like round-off, overflow or underflow, and otherwise None."""
    failed, digits, n = shells.failed - shells.divergent, shells.fewest_digits.min(), shells.n
    if failed.any() and shells.size.max() - shells.error.max() > _ABSOLUTE_ROUND_OFF > digits + 1:
        largest = rounded_up(float(shells.error.max()))
        return f"the errors are absolute, below {largest}, so the smallest elements keep only {digits:.0f} digits"
    if failed.sum() < 2:
        return None
    onset = int(np.flatnonzero(failed)[0])
    first, later = int(n[onset]), len(n) - onset
    if np.count_nonzero(failed) < later / 2 or not failed[-1] and later < 4:
        return None  # Isolated wrong elements are bugs, not round-off.
    if first > n[0] + _OVERFLOW_ONSET and shells.lost[onset] == failed[onset]:
        return f"elements overflow or underflow from n = {first} on, as factorials and Gamma functions do"
    at_onset = shells.fewest_failed_digits[onset]
    on_scale = shells.size[: onset + 1].max() - shells.failed_error[onset]
    is_gradual = first > n[0] + 2 and at_onset > 2
    if max(at_onset, on_scale) < _ROUND_OFF_DIGITS and not is_gradual:
        return None
    early, late = (shells.digit_sum / shells.elements)[[0, -1]]
    if first > n[0] + 1 or late < early - 3:
        return f"accuracy falls with n, past the tolerance from n = {first} and to {digits:.0f} digits at worst"
    typical = shells.failed_digit_sum.sum() / failed.sum()
    is_single = _SINGLE_PRECISION[0] < typical < _SINGLE_PRECISION[1]
    return f"about {typical:.0f} digits hold throughout" + (", as in single precision" if is_single else "")


def _false_zeros(tally: Tally) -> str | None:
    """The message about zeros where the truth has none, or None.

    Among other failures they are named only if they have a pattern, since a wrong number may be 0 by chance.
    """
    zeros, count = tally.false_zeros, tally.false_zeros.zeros.count
    if not count:
        return None
    pattern = zeros.pattern()
    if zeros.are_whole_blocks and tally.blocks[0].l_ket is not None:
        blocks = (tally.blocks[i] for i in sorted(zeros.zeros.blocks))
        names = dict.fromkeys(block_name(block.l_bra, block.l_ket) for block in blocks)
        pattern = "in the whole block of " + first_few(names, _NAMED_BLOCKS, "; and of ")
    if not pattern and count < tally.failed:
        return None
    elements = "1 element is" if count == 1 else f"{count} elements are"
    where = f": {pattern}" if pattern else "" if count == 1 else ", in no simple pattern"
    others = f"; {tally.failed - count} more disagree too" if count < tally.failed else ""
    return f"{elements} 0 where the truth is not{where}{others}"


def is_only_diagonal(tally: Tally) -> bool:
    """Whether most of the diagonal fails, with numbers, and nothing else does."""
    diagonal = tally.diagonal
    is_most = diagonal.failed == tally.failed >= max(2, len(diagonal.found) / 2)
    return bool(is_most and diagonal.others and np.isfinite(diagonal.found - diagonal.true).all())


def _diagonal(tally: Tally, tolerance: Tolerance, is_noisy: bool) -> str | None:
    """The message if only the diagonal is off, or None.

    In a diagonal matrix, noise there is a loss of precision instead.
    """
    if not is_only_diagonal(tally):
        return None
    common = tally.diagonal.common_error(10.0 ** (1.5 - min(tolerance.digits, _TRUSTED_DIGITS)))
    has_other_elements = tally.false_zeros.has_others_off_the_diagonal
    if not common and is_noisy and not has_other_elements:
        return None
    return f"only the diagonal is off: {common or tally.diagonal.differences()}"


def symptoms(tally: Tally, tolerance: Tolerance) -> list[ReportEntry]:
    """Hints that describe the failure."""
    if not tally.nonzero_by_side.any() and tally.imaginary_failures:
        return []
    if not tally.nonzero_by_side.any():
        message = "every element in the file is 0: the program may have skipped this operator"
        return [{"kind": "all-zero", "message": message}]
    loss = precision_loss(tally.shells)
    diagonal = _diagonal(tally, tolerance, loss is not None)
    messages = {"diagonal": diagonal, "precision-loss": None if diagonal else loss, "false-zeros": _false_zeros(tally)}
    return [{"kind": kind, "message": message} for kind, message in messages.items() if message]

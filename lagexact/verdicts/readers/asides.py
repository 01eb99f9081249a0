"""Columns that stand beside the values, such as errors, times and row numbers.

Their heading is only a claim. Such a column is left out if its numbers bear that claim out, and is unexplained if not.
"""

import re
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from lagexact.numbers.arrays import Floats

_OF_ERROR = r"(?:[_. ](?:abs|rel|est)\w*| ?[(\[].*)?"
_DIFFERENCE = r"(?:diff(?:erence)?|dev(?:iation)?)"
_ERROR = re.compile(
    rf"(?:\w+[_. ]|abs|rel|std)?(?:err(?:or)?|unc(?:ertainty)?|tol(?:erance)?|residual){_OF_ERROR}"
    rf"|(?:(?:abs|rel|std|max)\w*?[_. ]?)?{_DIFFERENCE}{_OF_ERROR}|delta|sigma"
)
_NAMED_DIFFERENCE = re.compile(rf"\w+[_. ]{_DIFFERENCE}{_OF_ERROR}")
"""A heading such as energy_diff, which is an error, or finite_diff, which is a method."""
_COST = re.compile(r"(?:\w+[_. ])?time(?:[_ (\[].*)?|seconds|digits|iter(?:ation)?s?")
_ROW_NUMBER = re.compile(r"unnamed.*|index|idx|id|")
_REMARK = re.compile(r"ratio|(?:note|comment|remark|flag|unit)s?|status|size|b|z|alpha|lambda|hw")
"""The numbers under these headings could be any, so only a flag leaves them out. A ratio must be 1."""
_SMALL, _SMALL_BESIDE_TWO = 1e-3, 1e-6
"""An error is below this much of the largest value: beside one column of values, and beside several."""
_ALIKE = 0.1


def promises_values(heading: str) -> bool:
    """Whether a column with this heading is expected to hold values."""
    kinds = _ERROR, _NAMED_DIFFERENCE, _COST, _ROW_NUMBER, _REMARK
    return not any(kind.fullmatch(heading.lower()) for kind in kinds)


def _is_difference(errors: Floats, first: Floats, second: Floats, slack: float) -> bool:
    """Whether the errors are the distance between two columns, absolute or relative, to within `slack`."""
    distance = np.abs(first - second)
    relative = np.nan_to_num(distance / np.abs(second), posinf=0)
    return any(np.allclose(errors, meant, rtol=_ALIKE, atol=slack) for meant in (distance, relative))


def _are_errors(heading: str, numbers: Floats, values: Sequence[Floats]) -> bool:
    """Whether they are small beside the values, or are the distance between two columns of them.

    Relative errors are small by themselves, and do not grow with the values.
    """
    is_undefined = ~np.isfinite(numbers) & np.any([column == 0 for column in values], axis=0)  # It was divided by 0.
    errors = np.where(is_undefined, 0, np.abs(numbers))
    is_relative = "rel" in heading
    if is_relative and any(_follows(errors, np.abs(column)) for column in values):
        return False
    scale = 1.0 if is_relative else max(np.nanmax(np.abs(column), initial=0) for column in values)
    if len(values) == 1:
        return bool((errors <= _SMALL * scale).all())
    slack = _SMALL_BESIDE_TWO * scale
    return bool((errors <= slack).all()) or any(_is_difference(errors, *x, slack) for x in combinations(values, 2))


def _follows(numbers: Floats, values: Floats) -> bool:
    """Whether some numbers that vary are about a multiple of the values, as a wrong copy of those would be."""
    if not np.ptp(numbers) or not (is_usable := np.isfinite(values) & (values != 0)).any():
        return False
    factor = np.median(numbers[is_usable] / values[is_usable])
    return bool(np.nanmean(np.abs(numbers - factor * values)) < _ALIKE * numbers.mean())


@np.errstate(all="ignore")
def doubt_about(heading: str, numbers: Floats, values: Sequence[Floats]) -> str | None:
    """Words for why a column that promises no values cannot be left out, or None if it can.

    `values` are the columns that are judged.
    """
    word = heading.lower()
    if _ERROR.fullmatch(word) or _NAMED_DIFFERENCE.fullmatch(word):
        may_be_a_failed_method = not _ERROR.fullmatch(word) and not numbers.any()
        is_error = _are_errors(word, numbers, values) and not may_be_a_failed_method
        return None if is_error else "does not look like the errors of the values"
    if _COST.fullmatch(word):
        is_cost = (numbers >= 0).all() and numbers.any() and not any(_follows(numbers, column) for column in values)
        return None if is_cost else "does not look like what its heading says"
    if _ROW_NUMBER.fullmatch(word):
        is_numbering = (numbers % 1 == 0).all() and len(set(numbers.tolist())) == len(numbers)
        return None if is_numbering else "does not number the rows"
    is_one = word == "ratio" and (np.abs(numbers - 1) <= _SMALL).all()
    return None if is_one else "holds numbers that lagexact cannot judge"

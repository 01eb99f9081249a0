"""What a program made of one case, and how many digits its answer shows."""

import math
from typing import NamedTuple

from lagexact.files.blocks import Cell
from lagexact.fixtures.case import Case
from lagexact.quantities.allowance import Tolerance
from lagexact.quantities.quantity import DIGITS
from lagexact.verdicts.readers.tokens import anatomy


class CaseResult(NamedTuple):
    """What a program made of one case. `kind` is "pass", "skip", "wrong", "garbage", "crash" or "hang"."""

    case: Case
    kind: str
    message: str
    answer: Cell | None = None
    """The number that it gave, if any. It is NAN if the program says that there is none."""
    errors: tuple[float, float] | None = None
    """Where the answer and the value are numbers, log10 of the error and of the size against which that is measured."""
    allowance: float = -math.inf
    """log10 of the error that it was allowed."""

    @property
    def has_failed(self) -> bool:
        return self.kind not in ("pass", "skip")

    @property
    def digits(self) -> float:
        """How many digits of the answer hold. Where it or the true value is no number, that is all of them or none."""
        if self.errors is None:
            return 0.0 if self.has_failed else math.inf
        error, size = self.errors
        printed = anatomy(self.answer)[0] if isinstance(self.answer, str) else DIGITS
        return min(max(size - error, 0.0), float(max(printed, Tolerance().digits)))

    @property
    def confirmed(self) -> float:
        """How many digits of a number its passing confirms: no more than hold, and no more than were tested."""
        assert self.errors is not None
        return max(0.0, min(self.digits, self.errors[1] - self.allowance))

"""The type of a result of numerical quadrature."""

from typing import Any, NamedTuple

import mpmath


class Estimate(NamedTuple):
    """An mpmath `value` with an `error` that is only an estimate: nothing here is proven."""

    value: Any
    error: Any

    @property
    def is_exact(self) -> bool:
        return False

    def __float__(self) -> float:
        return float(self.value)

    def decimal(self, digits: int = 30, *, scientific: bool = False) -> str:
        """Up to `digits` significant digits, and none that the estimated error leaves in doubt."""
        if abs(self.value) <= 10 * self.error:
            return "0"
        trusted = int(mpmath.log10(abs(self.value) / self.error)) if self.error else digits
        fixed = {"min_fixed": 0, "max_fixed": 0} if scientific else {}
        return str(mpmath.nstr(self.value, min(digits, trusted), strip_zeros=False, **fixed))

    def __str__(self) -> str:
        return f"{self.decimal(20)} (estimated error {mpmath.nstr(self.error, 2)})"

    def latex(self) -> str:
        return rf"\approx \mathtt{{{self.decimal(20)}}}"

    def _repr_latex_(self) -> str:
        return f"${self.latex()}$"


def estimate(value: Any, error: Any) -> Estimate:
    """From numbers of any mpmath context, with no rounding."""
    return Estimate(mpmath.mp.make_mpf(value._mpf_), mpmath.mp.make_mpf(error._mpf_))

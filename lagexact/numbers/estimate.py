"""The type of a result of numerical quadrature."""

import math
from typing import NamedTuple

import mpmath
from mpmath import mpf

from lagexact.extras import require_extra


class Estimate(NamedTuple):
    """An mpmath `value` with an `error` that is only an estimate: nothing here is proven."""

    value: mpf
    error: mpf

    @property
    def is_exact(self) -> bool:
        return False

    def __float__(self) -> float:
        return float(self.value)

    def decimal(self, digits: int = 30, *, scientific: bool = False) -> str:
        """Up to `digits` significant digits, and none that the estimated error leaves in doubt."""
        if abs(self.value) <= 10 * self.error:
            return "0"
        # Not mpmath.log10, which sets the global precision while another thread may be in a V(r).
        trusted = int(mpmath.ln(abs(self.value) / self.error) / math.log(10)) if self.error else digits
        fixed = {"min_fixed": 0, "max_fixed": 0} if scientific else {}
        return str(mpmath.nstr(self.value, min(digits, trusted), strip_zeros=False, **fixed))

    def to_mpmath(self, digits: int | None = None) -> mpf:
        return mpmath.fadd(self.value, 0, dps=digits or mpmath.mp.dps)

    def to_sympy(self) -> object:
        return require_extra("sympy", "to_sympy").Float(self.decimal())

    def __str__(self) -> str:
        return f"{self.decimal(20)} (estimated error {mpmath.nstr(self.error, 2)})"

    def latex(self) -> str:
        return rf"\approx \mathtt{{{self.decimal(20)}}}"

    def _repr_latex_(self) -> str:
        return f"${self.latex()}$"


def estimate(value: mpf, error: mpf) -> Estimate:
    """From numbers of any mpmath context, with no rounding."""
    return Estimate(mpmath.mp.make_mpf(value._mpf_), mpmath.mp.make_mpf(error._mpf_))

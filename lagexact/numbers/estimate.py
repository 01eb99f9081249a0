"""The type of a result of numerical quadrature."""

from __future__ import annotations

import math
from typing import NamedTuple

import mpmath
from mpmath import mpf

from lagexact.extras import require_extra
from lagexact.numbers.exact import Exact
from lagexact.results import Document


class Estimate(NamedTuple):
    """The result of a numerical integration. Nothing in it is proven.

    Get one from `element` or `matrix`, by giving a Python function V(r) as the operator.

    Attributes
    ----------
    value : mpmath.mpf
        The result.
    error : mpmath.mpf
        An estimate of its absolute error.

    Examples
    --------
    >>> from lagexact import element
    >>> round(float(element(lambda r: r, (0, 0), (0, 0), digits=5)), 5)
    1.5
    """

    value: mpf
    error: mpf

    @property
    def is_exact(self) -> bool:
        """Always False. Exact and Enclosure have this attribute too."""
        return False

    def __float__(self) -> float:
        return float(Exact(self.value))

    def decimal(self, digits: int = 30, *, scientific: bool = False) -> str:
        """The value as a decimal number, without any digit that the estimated error leaves in doubt.

        Parameters
        ----------
        digits : int, default 30
            The most significant digits to give.
        scientific : bool, default False
            Whether to write an exponent even for a number of moderate size.

        Returns
        -------
        str
            The digits, or "0" if the value is within ten times its error of 0.

        Examples
        --------
        >>> Estimate(mpf(2) / 3, mpf("1e-6")).decimal()
        '0.66667'
        """
        if abs(self.value) <= 10 * self.error:
            return "0"
        # Not mpmath.log10, which sets the global precision while another thread may be in a V(r).
        trusted = int(mpmath.ln(abs(self.value) / self.error) / math.log(10)) if self.error else digits
        fixed = {"min_fixed": 0, "max_fixed": 0} if scientific else {}
        return str(mpmath.nstr(self.value, min(digits, trusted), strip_zeros=False, **fixed))

    def to_mpmath(self, digits: int | None = None) -> mpf:
        """The value as an mpmath number.

        Parameters
        ----------
        digits : int, optional
            The digits to which it is rounded. Without it, mpmath's current precision applies.

        Returns
        -------
        mpmath.mpf
            The value, without its error.

        Examples
        --------
        >>> Estimate(mpf(1.5), mpf("1e-6")).to_mpmath()
        mpf('1.5')
        """
        return mpmath.fadd(self.value, 0, dps=digits or mpmath.mp.dps)

    def to_sympy(self) -> object:
        """The value as a Float of SymPy.

        Returns
        -------
        sympy.Float
            The digits that `decimal` gives.

        Raises
        ------
        LagexactError
            If SymPy is not installed.

        Examples
        --------
        >>> float(Estimate(mpf(1.5), mpf("1e-6")).to_sympy())
        1.5
        """
        return require_extra("sympy", "to_sympy").Float(self.decimal())

    def to_dict(self, digits: int = 30) -> Document:
        """The value and its estimated error, as text for JSON.

        Parameters
        ----------
        digits : int, default 30
            The most significant digits.

        Returns
        -------
        dict
            It has no `radius`, since nothing is proven.

        Examples
        --------
        >>> from lagexact import element
        >>> element(lambda r: r, (0, 0), (0, 0)).to_dict(5)["value"]
        '1.5000'
        """
        return {"exact": None, "value": self.decimal(digits), "error_estimate": Exact(self.error).decimal(2)}

    def __str__(self) -> str:
        return f"{self.decimal(20)} (estimated error {mpmath.nstr(self.error, 2)})"

    def latex(self) -> str:
        """The value in LaTeX, marked as approximate.

        Returns
        -------
        str
            The formula, without dollar signs.

        Examples
        --------
        >>> "0.66667" in Estimate(mpf(2) / 3, mpf("1e-6")).latex()
        True
        """
        return rf"\approx \mathtt{{{self.decimal(20)}}}"

    def _repr_latex_(self) -> str:
        return f"${self.latex()}$"


def estimate(value: mpf, error: mpf) -> Estimate:
    """An Estimate from numbers of any mpmath context, which are not rounded on the way."""
    return Estimate(mpmath.mp.make_mpf(value._mpf_), mpmath.mp.make_mpf(error._mpf_))

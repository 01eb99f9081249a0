"""State a fitted number: as a simple form if the data has digits to spare for it, and otherwise as a decimal."""

import math
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from lagexact.numbers.arrays import Floats
from lagexact.numbers.exact import SQRT_PI, Exact, whole_power
from lagexact.numbers.rational import simplest_between

_DIGITS_TO_SPARE = 2.5
"""A simple form must hold to this many more digits than it takes to state."""
_PLAIN = 2.5
"""A number of at most this complexity is as plain as 1/2."""
_CONVINCING = 6
"""A plain number that holds to this many digits is the one meant, whatever else fits better."""
_NOISE_MARGIN = 2
"""Noise may have a bias, so a simple form may hold to this many digits fewer than the best fit."""
_FEWEST_RATIOS, _CLEAR_OF_NOISE = 4, 10
"""A factor near 1 is believed if so many numbers show it, and if it is so many times their scatter."""
_RANGE = 1e-18, 1e18
_SCAN = np.geomspace(1 / 50, 50.3, 28).tolist()
_SCAN_DIGITS, _ROUGH_DIGITS, _ALL_DIGITS = 3, 6, 17


class Fit(NamedTuple):
    """How many digits hold under some number, and whether that is all that the file has."""

    digits: float
    is_clean: bool


class StatedNumber(NamedTuple):
    """A fitted number and its text. Its `complexity` is about how many digits it takes to state."""

    value: Exact
    text: str
    complexity: float


def simple_form(number: Exact) -> StatedNumber:
    """An exact number of one term, with its shortest text and its complexity."""
    ((q, radicand, pi_power),) = number.terms()
    fraction, text = abs(q) if radicand == 1 else q * q * radicand, str(number)
    size = math.log10(fraction.numerator * fraction.denominator)
    if radicand == 1 and not pi_power and 10**20 % fraction.denominator == 0 and fraction.denominator > 1:
        decimal = number.decimal(25).rstrip("0")
        size = min(size, 0.5 + len(decimal.strip("-0.").replace(".", "")))
        text = decimal if (fraction.numerator > 99 or fraction.denominator > 100) and "e" not in decimal else text
    return StatedNumber(number, text, size + 0.7 * (radicand > 1) + 1.0 * bool(pi_power) + 0.1 * (q < 0))


def _simple_forms(estimate: float) -> list[StatedNumber]:
    """Fractions, roots and multiples of powers of π near a number, the simplest first."""
    found = set()
    for places in (2, 3, 4, 6, 8, 11):
        low, high = (abs(estimate) * (1 + sign * 10.0**-places) for sign in (-1, 1))
        found.add(Exact(simplest_between(Fraction(low), Fraction(high))))
        for h in (0, 1, -1, 2, -2):
            square = simplest_between(*(Fraction(end * end / math.pi**h) for end in (low, high)))
            if square.numerator * square.denominator < 10**4:
                found.add(Exact.sqrt(square) * whole_power(SQRT_PI, h))
    forms = (simple_form(number if estimate > 0 else -number) for number in found)
    simple = (form for form in forms if form.complexity < _CONVINCING)
    return sorted(simple, key=lambda form: (form.complexity, form.text))


def stated(estimate: float, data_fit: Callable[[Exact], Fit], share: float = 1.0) -> StatedNumber | None:
    """The number to name for an `estimate`, where `data_fit` tells how well any number does.

    If the number multiplies only a `share` of the data, it is known to so many digits fewer than the data.
    """

    def fit(number: Exact) -> Fit:
        digits, is_clean = data_fit(number)
        return Fit(digits + math.log10(min(1, share * abs(estimate)) if share < 1 else 1), is_clean)

    if not _RANGE[0] < abs(estimate) < _RANGE[1] or not share > 0:
        return None
    best = fit(Exact(estimate))
    for form in _simple_forms(estimate):
        closeness = -math.log10(abs(float(form.value) / estimate - 1) + 1e-17)
        if closeness < min(best.digits - _NOISE_MARGIN - 1, _CONVINCING - 1):
            continue
        its_fit = fit(form.value)
        is_as_good = its_fit.is_clean or not best.is_clean and its_fit.digits >= best.digits - _NOISE_MARGIN
        is_plain = form.complexity <= _PLAIN and its_fit.digits >= _CONVINCING
        if is_plain or is_as_good and form.complexity + _DIGITS_TO_SPARE <= its_fit.digits:
            return form
    for digits in range(1, 18):
        text = f"{estimate:.{digits}g}"
        if abs(float(text) / estimate - 1) < 30 * 10**-best.digits or digits == 17:
            its_fit = fit(Exact(text))
            if its_fit.is_clean or not best.is_clean and its_fit.digits > best.digits - 0.3:
                break
    return StatedNumber(Exact(text), text, 0.5 + digits)


def beside_one(ratios: Floats) -> StatedNumber | None:
    """A factor such as 1 + 2.9e-12, if the ratios are all off 1 by much the same amount, and otherwise None.

    The amount has as many digits as the scatter of the ratios leaves.
    """
    amount = float(np.median(ratios - 1))
    scatter = float(np.median(np.abs(ratios - 1 - amount))) + np.finfo(float).eps
    if len(ratios) < _FEWEST_RATIOS or abs(amount) < _CLEAR_OF_NOISE * scatter:
        return None
    digits = max(2, int(math.log10(abs(amount) / scatter)) + 1)
    text = str(1 + Decimal(f"{amount:.{digits - 1}e}"))
    return StatedNumber(Exact(text), text, 0.5 + digits)


def _short(x: float, digits: int) -> float:
    return float(f"{x:.{digits}g}")


def _illinois(function: Callable[[float], float | None], a: float, b: float, digits: int) -> float:
    """The zero of a function that has two signs at a and at b. It is only asked for numbers of so many digits."""
    fa, fb = function(a) or 0.0, function(b) or 0.0
    for _ in range(40):
        c = _short((a * fb - b * fa) / (fb - fa), digits) if fa != fb else b
        fc = function(c)
        if not fc or abs(c - b) < 10.0 ** (2 - digits) * c:
            break
        a, fa = (b, fb) if fc * fb < 0 else (a, fa / 2)
        b, fb = c, fc
    return c


def roots(
    function: Callable[[float], float | None],
    usual: float,
    is_promising: Callable[[float], bool],
    scan: Sequence[float] = _SCAN,
) -> Iterator[float]:
    """The zeros of a function near the `usual` place, by a `scan` of its multiples and then the Illinois method.

    Exact elements are slow for a length of many digits. So each zero is first found to a few digits, and gets the rest
    only if it `is_promising` there.
    """
    grid = [(x, function(x)) for x in (_short(usual * x, _SCAN_DIGITS) for x in scan)]
    for (a, left), (b, right) in zip(grid, grid[1:]):
        if left is None or right is None or not -math.inf < left * right < 0:
            continue
        rough = _illinois(function, a, b, _ROUGH_DIGITS)
        if math.isfinite(rough) and is_promising(rough) and math.isfinite(c := _illinois(function, a, b, _ALL_DIGITS)):
            yield c

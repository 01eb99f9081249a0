"""`format` for our numbers. It takes the specifications of a float, and rounds every digit correctly."""

import re
from collections.abc import Callable

from gmpy2 import mpq, mpz

from lagexact import limits
from lagexact.errors import UndecidedError
from lagexact.numbers.rounding import Digits, bits_for, round_decimal

Settle = Callable[[int, Callable[[mpq], Digits]], Digits]
"""It gives what a rounding function makes of the true value, starting at a precision of so many bits."""

_SPECIFICATION = re.compile(
    r"(?:(?P<fill>.)?(?P<align>[<>=^]))?(?P<sign>[-+ ]?)(?P<z>z?)(?P<keep>#?)(?P<zeros>0?)(?P<width>\d*)"
    r"(?P<group>[,_]?)(?:\.(?P<precision>\d+))?(?P<kind>[eEfFgG%]?)",
    re.DOTALL,
)
_DEFAULT_PRECISION = 6


def significant(settle: Settle, digits: int) -> Digits:
    """The value, rounded to this many significant digits."""
    return settle(bits_for(digits), lambda q: round_decimal(q, digits) if q else (0, 1 - digits))


def _is_negative(settle: Settle) -> bool:
    """Whether the value is proven negative. It decides the sign of a number that rounds to 0."""
    try:
        return settle(64, lambda q: (int(q < 0), 0)) == (1, 0)
    except UndecidedError:
        return False


def _pieces(settle: Settle, kind: str, precision: int, keep_zeros: bool) -> tuple[int, int, str]:
    """The rounded value as an integer, the number of its digits that follow the point, and the text after them."""
    if kind in "f%":
        scale = mpq(10) ** (precision + (2 if kind == "%" else 0))
        return settle(bits_for(precision + 2), lambda q: (round(q * scale), 0))[0], precision, kind.strip("f")
    digits = precision + 1 if kind == "e" else max(precision, 1)
    mantissa, exponent = significant(settle, digits)
    lead = exponent + digits - 1
    places, suffix = (-exponent, "") if kind == "g" and -4 <= lead < digits else (digits - 1, f"e{lead:+03d}")
    while kind == "g" and not keep_zeros and places and not mantissa % 10:
        mantissa, places = mantissa // 10, places - 1
    return mantissa, places, suffix


def _grouped(whole: str, separator: str, width: int) -> str:
    """The digits before the point, with leading zeros up to `width`, and in threes if there is a separator."""
    if not separator:
        return whole.zfill(width)
    whole = whole.zfill(3 * width // 4 + 1)
    return separator.join(whole[max(0, end - 3) : end] for end in range(len(whole) % 3 or 3, len(whole) + 1, 3))


def format_real(settle: Settle, text: Callable[[], str], specification: str, to_digits: Settle | None = None) -> str:
    """A number as the `specification` says. With neither a precision nor a type, its own `text` is only padded.

    `to_digits` takes the place of `settle` in a rounding to significant digits, as against one to a fixed place.
    """
    match = _SPECIFICATION.fullmatch(specification)
    if not match:
        raise ValueError(f"invalid format specification {specification!r} for a lagexact number")
    fill, align, width = match["fill"] or " ", match["align"] or ">", int(match["width"] or 0)
    if not match["kind"] and not match["precision"]:
        return format(text(), f"{fill}{align}{width or ''}")
    precision = int(match["precision"] or _DEFAULT_PRECISION)
    limits.require(precision, limits.DIGITS, "the number of digits")
    kind = match["kind"].lower() or "g"
    rounding = to_digits if to_digits and kind in "eg" else settle
    integer, places, suffix = _pieces(rounding, kind, precision, bool(match["keep"]))
    is_negative = integer < 0 or not integer and not match["z"] and _is_negative(settle)
    sign = "-" if is_negative else match["sign"].strip("-")
    digits = mpz(abs(integer)).digits().zfill(places + 1)
    whole, fraction = digits[: len(digits) - places], digits[len(digits) - places :]
    point = "." if fraction or match["keep"] else ""
    tail = point + fraction + (suffix.upper() if match["kind"].isupper() else suffix)
    zero_width = width - len(sign) - len(tail) if match["zeros"] and not match["align"] else 0
    body = _grouped(whole, match["group"], max(zero_width, 0)) + tail
    if align == "=":
        return sign + body.rjust(width - len(sign), fill)
    return format(sign + body, f"{fill}{align}{width or ''}")

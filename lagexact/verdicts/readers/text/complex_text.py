"""Complex numbers as programs print them. Each becomes one token, so that the other readers see one cell."""

import re

from lagexact.verdicts.readers.tokens import IMAGINARY_MARK

_SIZE = r"(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:(?:[edf]|\*\^)[+-]?[0-9]+)?|nan|inf(?:inity)?)"
_SUM = re.compile(rf"(?<![\w.])\(?([+-]?{_SIZE}) *([+-]) *({_SIZE}) ?\*?(?:im|[ij])\b\)?", re.IGNORECASE)
"""A complex number as Python, Julia, MATLAB and Mathematica print it: 0.5+0.1j."""
_PAIR = re.compile(rf"(?<![\w\]])\( *([+-]?{_SIZE}) *, *([+-]?)({_SIZE}) *\)", re.IGNORECASE)
"""A complex number as Fortran and C++ print it: (0.5,0.1)."""
_INDICES = re.compile(r"\s*\( *[0-9]+ *, *[0-9]+ *\)")
_NUMBERS = re.compile(rf"[-+0-9.edf,;\s\[\]{{}}{IMAGINARY_MARK}]*", re.IGNORECASE)
_SIGN_OF_COMPLEX = re.compile(r"[0-9.nfN] ?\*?[ijI]|[0-9.nN] *\)")


def _token(match: re.Match[str]) -> str:
    real, sign, size = match.groups()
    return f" {real} " if not size.strip("0.") else f" {real}{IMAGINARY_MARK}{sign}{size} "


def _starts_with_indices(lines: list[str]) -> bool:
    """Whether each line is `(row, column) value`, as sparse matrices are printed, and no row of complex numbers."""
    paired = [line for line in lines if _NUMBERS.fullmatch(_PAIR.sub("", line).replace("=", "")) and "(" in line]
    if not all(map(_INDICES.match, paired)):
        return False
    most = max((line.count("(") for line in paired), default=0)
    return most == 2 < len(paired) or most == 1 and any(_INDICES.sub("", line).strip() for line in paired)


def _line_of_pairs(line: str, starts_with_indices: bool) -> str:
    """One line with a token for each pair that is a complex number.

    Beside words, a pair is one only if it has decimal points. Otherwise it is more likely a label.
    """
    start = match.end() if starts_with_indices and (match := _INDICES.match(line)) else 0
    label, equals, rest = line[start:].rpartition("=")
    is_all_numbers = _NUMBERS.fullmatch(_PAIR.sub("", rest))
    rest = _PAIR.sub(lambda pair: _token(pair) if is_all_numbers or pair[0].count(".") == 2 else pair[0], rest)
    return line[:start] + label + equals + rest


def with_complex_tokens(text: str) -> str:
    """The text with one token in the place of each complex number."""
    if not _SIGN_OF_COMPLEX.search(text[:100_000]):
        return text
    text = _SUM.sub(_token, text)
    if not _PAIR.search(text):
        return text
    lines = text.split("\n")
    starts_with_indices = _starts_with_indices(lines)
    return "\n".join(_line_of_pairs(line, starts_with_indices) if "(" in line else line for line in lines)

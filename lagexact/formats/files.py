"""Read text in whatever encoding it came in, and write files atomically."""

import codecs
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from lagexact import limits
from lagexact.errors import LagexactError

PathLike = str | os.PathLike[str]
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_LOOKALIKES = str.maketrans(
    {"\u00a0": " ", "\u2009": " ", "\u202f": " ", "−": "-", "\ufeff": None, "\u200b": None, "\x1a": None}
)


def read_bytes(path: PathLike) -> bytes:
    try:
        limits.require(os.stat(path).st_size, limits.FILE_BYTES, f"the size in bytes of {path}")
        with open(path, "rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except OSError as error:
        raise LagexactError(f"cannot read {path}: {error.strerror}") from None
    limits.require(len(data), limits.FILE_BYTES, f"the size in bytes of {path}")
    return data


def decode(data: bytes) -> str:
    """Text with Unix line ends and plain spaces and minus signs."""
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), "utf-8")
    start = data[:200]
    if encoding == "utf-8" and start.count(0) > len(start) / 3:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise LagexactError(f"the file is not text, or it is {encoding} text that is cut short") from None
        text = data.decode("cp1252", "replace")
    if "\0" in text:
        raise LagexactError("the file is binary, but not a .npy array; write the numbers as text or with numpy.save")
    text = re.sub(r"\x1b\[[0-9;]*m", "", text)  # A terminal's colour codes.
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text if text.isascii() and "\x1a" not in text else text.translate(_LOOKALIKES)


@contextmanager
def atomic(path: PathLike, binary: bool = False) -> Iterator[IO[Any]]:
    """A file that takes the place of `path` only once it is whole."""
    is_stream = os.path.exists(path) and not os.path.isfile(path)
    target = Path(path) if is_stream else Path(path).resolve()
    temporary = target if is_stream else target.with_name(f".{target.name[:100]}.{os.urandom(4).hex()}.tmp")
    try:
        with open(temporary, "wb") if binary else open(temporary, "w", encoding="utf-8", newline="\n") as file:
            yield file
        if not is_stream:
            if target.exists():
                temporary.chmod(target.stat().st_mode)
            os.replace(temporary, target)
    except OSError as error:
        raise LagexactError(f"cannot write {path}: {error.strerror}") from None
    finally:
        if not is_stream and os.path.lexists(temporary):
            temporary.unlink()


def require_suffix(path: PathLike, suffixes: tuple[str, ...]) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in suffixes:
        raise LagexactError(f"the name of the output file chooses its format, so it must end in {', '.join(suffixes)}")
    return suffix

"""Read text in whatever encoding it came in, and write files atomically."""

import io
import os
import re
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, BinaryIO

from lagexact import limits
from lagexact.errors import LagexactError
from lagexact.memory import require_memory_if_large

PathLike = str | os.PathLike[str]
_ENCODINGS = "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"
"""What editors, spreadsheets and shells save text in."""
_LOOKALIKES = str.maketrans(
    {"\u00a0": " ", "\u2009": " ", "\u202f": " ", "−": "-", "\ufeff": None, "\u200b": None, "\x1a": None}
)
_NO_TEXT = "the file is binary, and either truncated or in no format that lagexact reads"
_CHUNK_BYTES = 1 << 20
_GROWING_BUFFER = 9 / 8
"""A buffer that grows takes this many times the bytes that it holds."""


def read_to_limit(file: BinaryIO | io.BufferedIOBase) -> bytes:
    """All of a stream, or enough to show that it is too long. One `read` would reserve the whole limit in memory."""
    data = io.BytesIO()
    while data.tell() <= limits.FILE_BYTES and (chunk := file.read(_CHUNK_BYTES)):
        data.write(chunk)
    return data.getvalue()


def read_bytes(path: PathLike) -> bytes:
    """The contents of a file, or of standard input for "-"."""
    try:
        if path == "-":
            data = read_to_limit(sys.stdin.buffer) if sys.stdin else b""
        else:
            limits.require(size := os.stat(path).st_size, limits.FILE_BYTES, f"the size in bytes of {path}")
            require_memory_if_large(size * _GROWING_BUFFER, f"reading {path}")
            with open(path, "rb") as file:
                data = read_to_limit(file)
    except OSError as error:
        raise LagexactError(f"cannot read {path}: {error.strerror}") from None
    limits.require(len(data), limits.FILE_BYTES, f"the size in bytes of {path}")
    return data


def plain_characters(text: str) -> str:
    """The text with ordinary spaces and minus signs in place of those that only look like them."""
    return text if text.isascii() and "\x1a" not in text else text.translate(_LOOKALIKES)


def decode(data: bytes) -> str:
    """The text of a file in any usual encoding, with Unix line ends and with plain spaces and minus signs."""
    import chardet

    encoding = chardet.detect(data, max_bytes=len(data) + 1, include_encodings=_ENCODINGS)["encoding"] or "utf-8"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        raise LagexactError(f"{_NO_TEXT}, or it is {encoding} text that is cut short; save it as UTF-8") from None
    if "\0" in text:
        raise LagexactError(f"{_NO_TEXT}; write it as text")
    text = re.sub(r"\x1b\[[0-9;]*m", "", text)  # A terminal's colour codes.
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return plain_characters(text)


def _existing_mode(path: PathLike) -> int | None:
    """The mode of what is at `path`, or None if nothing is. A loop of links raises OSError."""
    try:
        return os.stat(path).st_mode
    except FileNotFoundError:
        return None


@contextmanager
def _replacing(target: Path, mode: int | None) -> Iterator[BinaryIO]:
    """A temporary file beside the target, which takes its place and its `mode` if no error occurs."""
    temporary = target.with_name(f".{target.name[:100]}.{os.urandom(4).hex()}.tmp")
    try:
        with open(temporary, "wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())  # Some file systems report a full disk only here.
        if mode is not None:
            temporary.chmod(mode)
        os.replace(temporary, target)
    finally:
        with suppress(OSError):
            temporary.unlink()


@contextmanager
def atomic_bytes(path: PathLike) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only once it is whole. A device or a pipe is written directly.

    Write through its `write` method. A library that takes its descriptor, as NumPy does, may hide a failed write.
    """
    try:
        mode = _existing_mode(path)
        is_stream = mode is not None and not stat.S_ISREG(mode)
        with open(path, "wb") if is_stream else _replacing(Path(os.path.realpath(path)), mode) as file:
            yield file
    except BrokenPipeError:
        raise
    except OSError as error:
        raise LagexactError(f"cannot write {path}: {error.strerror}") from None


@contextmanager
def atomic(path: PathLike) -> Iterator[IO[str]]:
    """The same as `atomic_bytes`, for text in UTF-8."""
    with atomic_bytes(path) as file:
        text = io.TextIOWrapper(file, encoding="utf-8", newline="\n", write_through=True)
        try:
            yield text
            text.flush()
        finally:
            with suppress(OSError):
                text.detach()


def require_suffix(path: PathLike, suffixes: tuple[str, ...]) -> str:
    """The ending of an output file's name, which must be one of `suffixes`."""
    suffix = Path(path).suffix.lower()
    if suffix not in suffixes:
        raise LagexactError(f"the name of the output file chooses its format, so it must end in {', '.join(suffixes)}")
    return suffix

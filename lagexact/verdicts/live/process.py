"""Run a user's program on some lines of input, and collect its output whatever it does."""

import os
import selectors
import signal
import subprocess
import tempfile
import time
from contextlib import suppress
from typing import NamedTuple

from lagexact.errors import LagexactError

_SPARE_LINES, _LONGEST_LINE = 1000, 100_000


class Run(NamedTuple):
    """The lines that a program printed, and how it ended.

    `fault` is "hang", "crash" or "garbage", or None if the program ended well. `detail` says more, in words for the
    user.
    """

    lines: list[str]
    fault: str | None
    detail: str


def _read(
    descriptor: int, process: subprocess.Popen[bytes], most: int, timeout: float
) -> tuple[list[bytes], str | None]:
    """The lines that a program prints, and "hang" or "garbage" if it waits too long or prints too much."""
    lines: list[bytes] = []
    pending, deadline = b"", time.monotonic() + timeout
    with selectors.DefaultSelector() as selector:
        selector.register(descriptor, selectors.EVENT_READ)
        while len(lines) <= most and len(pending) <= _LONGEST_LINE:
            if time.monotonic() > deadline:
                return lines, "hang"
            ended = process.poll() is not None
            if not selector.select(0.05):
                if not ended:
                    continue
                chunk = b""
            else:
                try:
                    chunk = os.read(descriptor, 1 << 16)
                except OSError:  # How a terminal says that its other end is closed.
                    chunk = b""
            if not chunk:
                try:
                    process.wait(max(0.0, deadline - time.monotonic()))
                except subprocess.TimeoutExpired:
                    return lines, "hang"
                is_whole = pending.strip() and not process.returncode
                return [*lines, pending] if is_whole else lines, None
            *whole, pending = (pending + chunk).split(b"\n")
            if whole := [line for line in whole if line.strip()]:
                lines += whole
                deadline = time.monotonic() + timeout
    return lines, "garbage"


def run_program(command: str, inputs: list[str], timeout: float) -> Run:
    """Run a shell command on these lines of input. `timeout` is the longest wait for one line of output.

    The output goes to a terminal, so that C, Fortran and Python write each line at once and lose none in a crash.
    """
    if not hasattr(os, "openpty"):
        raise LagexactError("check --run needs a POSIX system, such as Linux, macOS or WSL")
    ours, theirs = os.openpty()
    with tempfile.TemporaryFile() as source, tempfile.TemporaryFile() as errors:
        source.write("".join(f"{line}\n" for line in inputs).encode())
        source.seek(0)
        process = subprocess.Popen(
            command, shell=True, stdin=source, stdout=theirs, stderr=errors, start_new_session=True
        )
        os.close(theirs)
        try:
            lines, fault = _read(ours, process, len(inputs) + _SPARE_LINES, timeout)
        finally:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, signal.SIGKILL)
            status = process.wait()
            os.close(ours)
        errors.seek(max(0, errors.seek(0, os.SEEK_END) - 2000))
        last_words = "".join(errors.read().decode(errors="replace").strip().splitlines()[-1:])[:200]
    if status in (126, 127) and not lines:
        raise LagexactError(f"the command cannot be run: {last_words}")
    details = {"hang": f"no answer in {timeout:g} s", "garbage": "far more output than one line a case"}
    ending = f"killed by signal {-status}" if status < 0 else f"exit status {status}"
    detail = details[fault] if fault else f"{ending}{': ' if last_words else ''}{last_words}"
    texts = [line.decode(errors="replace").strip() for line in lines]
    return Run(texts, fault or ("crash" if status else None), detail)

"""The command line. It has one module for each command, and does no mathematics.

The words of a command come in. Text or JSON goes out, with an exit status: 0 if all is well, 1 if a check disagrees,
and 2 if the command cannot run. Each command is imported only when it runs, so that a short one starts quickly.

Read this file first, which finds the command and turns every error into a message. Then read `common`, for the options
that commands share, and `element`, which is the simplest command. `levels` prints the results of `spectrum` and `atom`,
and `level_plots` draws them. `plots` draws the other pictures. `conventions` has the options that
`check` and `fixtures` share, and `jobs` those of long files.
"""

import gc
import json
import os
import signal
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from types import FrameType

import click

from lagexact.errors import LagexactError
from lagexact.progress import heartbeat
from lagexact.version import __version__

COMMANDS = (
    "element",
    "matrix",
    "reduced",
    "formula",
    "obme",
    "slater",
    "two-body",
    "rule",
    "check",
    "fixtures",
    "bound-states",
    "scatter",
    "resonance",
    "spectrum",
    "atom",
    "three-body",
    "completion",
)


class _ClosedPipeError(Exception):
    """It stands for BrokenPipeError, which click would turn into the exit status of a failed check."""


@contextmanager
def _watching_the_pipe() -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise _ClosedPipeError from None


class _Commands(click.Group):
    """The group of all commands. It imports the module of a command when that is asked for."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        with _watching_the_pipe():
            return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> object:
        with _watching_the_pipe():
            return super().invoke(ctx)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return import_module(f"lagexact.cli.{cmd_name.replace('-', '_')}").command if cmd_name in COMMANDS else None


@click.group("lagexact", cls=_Commands, context_settings={"help_option_names": ["--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="lagexact", message="%(prog)s %(version)s")
def program() -> None:
    """Exact matrix elements in the Laguerre function basis.

    The exit status is 0 if all is well, 1 if a check disagrees, and 2 if the command cannot run.

    \b
    Example:
      lagexact element "1/r" --bra 1,0 --ket 0,0
    """


CANNOT_RUN = 2
_BY_SIGNAL = 128
_OBJECTS_BETWEEN_COLLECTIONS = 20_000
"""Python looks for cycles after every 700 new objects, which is a waste for a program that mostly fills caches."""


def _invoke(arguments: list[str]) -> int:
    """Run one command, with its warnings as plain lines and with a sign of life during long work."""
    say_once = cache(lambda text: click.echo(f"warning: {text}", err=True))
    with warnings.catch_warnings(), heartbeat():
        warnings.showwarning = lambda message, *_, **__: say_once(str(message))
        status = program.main(arguments, "lagexact", standalone_mode=False, windows_expand_args=False)
    sys.stdout.flush()
    return int(status or 0)


def run(arguments: list[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    arguments = sys.argv[1:] if arguments is None else arguments
    try:
        return _invoke(arguments)
    except (click.Abort, KeyboardInterrupt):
        click.echo("interrupted", err=True)
        return _BY_SIGNAL + signal.SIGINT
    except (BrokenPipeError, _ClosedPipeError):
        return CANNOT_RUN  # The reader has gone, as `head` does.
    except click.ClickException as error:
        error.show()
        message = error.format_message()
    except (LagexactError, OSError, MemoryError) as error:
        message = "the machine ran out of memory" if isinstance(error, MemoryError) else str(error)
        click.echo(f"error: {message}", err=True)
    except ImportError as error:
        message = f"a library could not be loaded, from lack of memory or a broken install: {error}"
        click.echo(f"error: {message}", err=True)
    if "--json" in arguments:
        click.echo(json.dumps({"ok": False, "error": message}, indent=1))
    return CANNOT_RUN


def _unwind(number: int, _: FrameType | None) -> None:
    """End by an exception, so that temporary files and worker processes are removed."""
    raise SystemExit(_BY_SIGNAL + number)


def main() -> None:
    """The entry point of the program: run the command that it was started with, and exit with its status."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    for name in ("SIGTERM", "SIGHUP"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) == signal.SIG_DFL:
            signal.signal(getattr(signal, name), _unwind)
    try:
        status = run()
    except OSError:  # Not even the error could be written.
        status = CANNOT_RUN
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:  # Python would try again as it exits, and change the status.
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    sys.exit(status)

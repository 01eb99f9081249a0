"""The command line: a module a command, each imported only when it runs."""

import os
import sys
import warnings
from importlib import import_module

import click

from lagexact.errors import LagexactError
from lagexact.version import __version__

COMMANDS = (
    "element",
    "matrix",
    "reduced",
    "formula",
    "obme",
    "slater",
    "check",
    "fixtures",
    "spectrum",
    "atom",
    "completion",
)


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return import_module(f"lagexact.cli.{cmd_name}").command if cmd_name in COMMANDS else None


@click.group("lagexact", cls=_Commands, context_settings={"help_option_names": ["--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="lagexact", message="%(prog)s %(version)s")
def program() -> None:
    """Exact matrix elements in the Laguerre function basis.

    The exit status is 0 if all is well, 1 if a check disagrees, and 2 if the command cannot run.

    \b
    Example:
      lagexact element "1/r" --bra 1,0 --ket 0,0
    """


def run(arguments: list[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: click.echo(f"warning: {message}", err=True)
            return program.main(arguments, "lagexact", standalone_mode=False) or 0
    except click.ClickException as error:
        error.show()
    except (click.Abort, KeyboardInterrupt):
        click.echo("interrupted", err=True)
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (LagexactError, OSError) as error:
        click.echo(f"error: {error}", err=True)
    except MemoryError:
        click.echo("error: the machine ran out of memory", err=True)
    return 2


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    sys.exit(run())

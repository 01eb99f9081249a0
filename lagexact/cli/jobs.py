"""What the commands that write long files share: their workers, and the line that ends them."""

import os
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

import click

from lagexact.cli import common
from lagexact.errors import LagexactError
from lagexact.operators.objects import read_as

worker_options = common.stacked(
    click.option("--jobs", type=int, metavar="N", help="Processes for a file: one a core unless set."),
    click.option("--scheduler", metavar="ADDRESS", help="Run a file's blocks on this Dask cluster."),
)


@contextmanager
def _cluster(address: str | None) -> Iterator[Executor | None]:
    """An executor on the Dask cluster at this address, or None if there is no address."""
    if address is None:
        yield None
        return
    try:
        from distributed import Client
        from distributed.comm import resolve_address
    except ImportError:
        raise LagexactError("--scheduler needs Dask: pip install 'lagexact[dask]'") from None
    try:
        resolve_address(address)  # Client would wait, and then log a traceback, for a malformed one.
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise LagexactError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        yield client.get_executor(pure=False)


@contextmanager
def workers(jobs: int | None, scheduler: str | None) -> Iterator[tuple[int, Executor | None]]:
    """The number of processes and any executor, for the flags --jobs and --scheduler."""
    with _cluster(scheduler) as executor:
        yield os.cpu_count() or 1 if jobs is None else jobs, executor


def print_count(count: int, noun: str, output: str, as_json: bool, operator: str | None = None) -> None:
    """Say how many numbers were written, and how any operator was read."""
    if as_json:
        common.print_json({"count": count} | ({} if operator is None else {"read_as": read_as(operator)}))
        return
    click.echo(f"wrote {count:,} {noun} to {output}")
    if operator is not None:
        common.print_reading(operator)

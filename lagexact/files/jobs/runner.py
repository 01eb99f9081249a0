"""Run the blocks of a long job on any executor, and keep each finished block so that the job can resume."""

import hashlib
import multiprocessing
import os
import re
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    ProcessPoolExecutor,
    wait,
)
from contextlib import contextmanager, suppress
from itertools import islice
from pathlib import Path
from typing import TypeVar

from lagexact.errors import LagexactError
from lagexact.files.disk import PathLike, atomic
from lagexact.progress import track

_IN_FLIGHT = 64
"""The most tasks that are handed to an executor at one time."""
_WINDOWS_WORKERS = 61
_POLL_SECONDS = 2.0
_PATIENCE = 5
"""A cluster counts as lost after this many polls in a row have found it with no worker."""
Task = TypeVar("Task")


class BlockStore:
    """The finished blocks of a job, in a folder beside its output.

    A block counts only if its checksum ties it to the `signature` of this job.
    """

    def __init__(self, output: PathLike, signature: str) -> None:
        self.folder, self._signature = Path(f"{output}.parts"), signature
        try:
            self.folder.mkdir(exist_ok=True)
        except OSError as error:
            raise LagexactError(f"cannot write {self.folder}: {error.strerror}") from None

    def _checksum(self, index: int, text: str) -> str:
        return hashlib.sha256(f"{self._signature}\n{index}\n{text}".encode()).hexdigest()

    def put(self, index: int, text: str) -> None:
        with atomic(self.folder / f"{index}.block") as file:
            file.write(f"{self._checksum(index, text)}\n{text}")

    def get(self, index: int) -> str | None:
        """The text of a block, or None if it is missing, damaged or from another job."""
        try:
            checksum, _, text = (self.folder / f"{index}.block").read_text("utf-8").partition("\n")
        except (OSError, ValueError):
            return None
        return text if checksum == self._checksum(index, text) else None

    def texts(self, count: int) -> Iterator[str]:
        for index in range(count):
            if (text := self.get(index)) is None:
                raise LagexactError(f"block {index} in {self.folder} changed while the job ran; run it again")
            yield text

    def remove(self) -> None:
        """Delete the blocks, and the folder if nothing else is in it."""
        with suppress(OSError):
            for path in self.folder.iterdir():
                if re.fullmatch(r"\.?[0-9]+\.block(\.\w+\.tmp)?", path.name):
                    path.unlink()
            self.folder.rmdir()


def _start_worker() -> None:
    """Leave Ctrl-C to the parent, and end if the parent is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    parent = multiprocessing.parent_process()

    def follow() -> None:
        if parent:
            parent.join()
            os._exit(1)

    threading.Thread(target=follow, daemon=True).start()


class _LocalPool(ProcessPoolExecutor):
    """A pool that can end even if a worker has died halfway through sending a result.

    Python's own pool then waits for the rest for ever, since this process also holds the sending end of the pipe.
    """

    def has_lost_a_worker(self) -> bool:
        return not all(worker.is_alive() for worker in list(self._processes.values()))

    def stop_workers(self) -> None:
        """End every worker, and close our sending end, so that the pool reads to the end of the pipe and gives up."""
        for worker in list(self._processes.values()):
            worker.kill()
        self._result_queue._writer.close()  # type: ignore[attr-defined]


@contextmanager
def process_pool(jobs: int) -> Iterator[Executor | None]:
    """A pool of `jobs` processes, or None for one job. No worker outlives it."""
    if jobs < 2:
        yield None
        return
    workers = min(jobs, _WINDOWS_WORKERS) if sys.platform == "win32" else jobs
    pool = _LocalPool(workers, initializer=_start_worker)
    try:
        yield pool
    finally:
        pool.stop_workers()
        pool.shutdown(cancel_futures=True)


def _has_workers(executor: Executor) -> bool:
    """Whether the executor can still finish a task. Dask and our own pool may wait for ever when they cannot."""
    if isinstance(executor, _LocalPool):
        return not executor.has_lost_a_worker()
    client = getattr(executor, "_client", None)
    try:
        return client is None or bool(client.nthreads())
    except OSError:
        return False


def _finished(running: dict[Future[str], int], executor: Executor) -> set[Future[str]]:
    """Wait for some of the running tasks."""
    idle_polls = 0
    while not (done := wait(running, _POLL_SECONDS, FIRST_COMPLETED).done):
        idle_polls = 0 if _has_workers(executor) else idle_polls + 1
        if idle_polls >= _PATIENCE:
            raise BrokenExecutor
    return done


def _results(
    work: Callable[[Task], str], tasks: dict[int, Task], executor: Executor | None
) -> Iterator[tuple[int, str]]:
    """The index and the result of each task, as it finishes. If the workers are lost, the rest run in this process."""
    running: dict[Future[str], int] = {}
    waiting = iter(list(tasks.items()))
    try:
        while executor and tasks:
            running |= {
                executor.submit(work, task): index for index, task in islice(waiting, _IN_FLIGHT - len(running))
            }
            for future in _finished(running, executor):
                index = running.pop(future)
                yield index, future.result()
                del tasks[index]
    except Exception as error:
        if not isinstance(error, BrokenExecutor | CancelledError) and type(error).__name__ != "KilledWorker":
            raise
        warnings.warn(f"a worker was lost, so the {len(tasks)} blocks that are left run in this process", stacklevel=2)
    finally:
        # Our own pool drops its tasks as it ends. In Python 3.11 it prints a traceback if one was cancelled before.
        if not isinstance(executor, _LocalPool):
            for future in running:
                future.cancel()
    for index, task in tasks.items():
        yield index, work(task)


def run_blocks(
    work: Callable[[Task], str], tasks: Sequence[Task], store: BlockStore, executor: Executor | None
) -> None:
    """Put `work(task)` in the store for each task that is not there yet."""
    missing = {index: task for index, task in enumerate(tasks) if store.get(index) is None}
    for index, text in track(_results(work, missing, executor), "blocks", len(missing), at_once=True):
        store.put(index, text)

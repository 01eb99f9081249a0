"""Run the blocks of a long job on any executor, and keep each finished block so that the job can resume."""

import hashlib
import os
import re
import shutil
import signal
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Executor, Future, wait
from contextlib import contextmanager, suppress
from functools import partial
from itertools import islice
from pathlib import Path
from typing import TypeVar

from lagexact.errors import LagexactError, LimitError
from lagexact.files.disk import PathLike, atomic
from lagexact.progress import track

BLOCK_ENTRIES = 20_000
"""A block has about this many numbers."""
_IN_FLIGHT = 64
"""The most tasks that are handed to an executor at one time."""
_POLL_SECONDS = 0.2
_PATIENCE_SECONDS = 30.0
"""An executor may wait for ever for workers that it has lost. After this long with no result, this process helps."""
Task = TypeVar("Task")


def require_disk(path: PathLike, size: int, what: str) -> None:
    """Refuse a file of `size` bytes if the disk cannot hold its blocks and then the file. An error calls it `what`."""
    folder = Path(os.path.realpath(path)).parent
    if folder.is_dir() and 2 * size > (free := shutil.disk_usage(folder).free):
        raise LimitError(f"{what} needs about {2 * size / 2**30:,.0f} GiB of disk, and {free / 2**30:,.0f} GiB is free")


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


def _start_worker(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end if the parent is killed."""
    import psutil

    def follow() -> None:
        with suppress(psutil.NoSuchProcess):
            while psutil.Process(parent).status() != psutil.STATUS_ZOMBIE:
                time.sleep(_POLL_SECONDS)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=follow, daemon=True).start()


@contextmanager
def _process_pool(jobs: int) -> Iterator[Executor | None]:
    """A pool of `jobs` processes, or None for one job. No worker outlives it."""
    if jobs < 2:
        yield None
        return
    from loky import ProcessPoolExecutor

    pool = ProcessPoolExecutor(jobs, initializer=_start_worker, initargs=(os.getpid(),))
    try:
        yield pool
    finally:
        pool.shutdown(kill_workers=True)


def _results(
    work: Callable[[Task], str], tasks: dict[int, Task], executor: Executor | None, is_ours: bool
) -> Iterator[tuple[int, str]]:
    """The index and the result of each task, as it finishes. If the workers are lost, the rest run in this process."""
    running: dict[Future[str], int] = {}
    waiting, patience = iter(list(tasks.items())), _PATIENCE_SECONDS
    try:
        while executor and tasks:
            for index, task in islice(waiting, _IN_FLIGHT - len(running)):
                running[executor.submit(work, task)] = index
            done = wait(running, None if is_ours else patience, FIRST_COMPLETED).done
            if not done and patience:
                warnings.warn(f"no worker has answered in {patience:g} s, so this process helps", stacklevel=2)
            patience = _PATIENCE_SECONDS if done else 0
            for future in done or [next(reversed(running))]:
                index = running.pop(future)
                yield index, future.result() if done else work(tasks[index])
                del tasks[index]
                future.cancel()
    except Exception as error:
        if not isinstance(error, BrokenExecutor | CancelledError) and type(error).__name__ != "KilledWorker":
            raise
        warnings.warn(f"a worker was lost, so the {len(tasks)} blocks that are left run in this process", stacklevel=2)
    finally:
        for future in () if is_ours else running:  # Our own pool drops its tasks as it ends.
            future.cancel()
    for index, task in tasks.items():
        yield index, work(task)


def _put_block(work: Callable[[Task], str], store: BlockStore, numbered: tuple[int, Task]) -> str:
    index, task = numbered
    store.put(index, work(task))
    return ""


def run_blocks(
    work: Callable[[Task], str], tasks: Sequence[Task], store: BlockStore, executor: Executor | None, jobs: int
) -> None:
    """Put `work(task)` in the store for each task that is not there yet: on the executor, or in `jobs` processes.

    Our own workers write to the store themselves. If one died while it sent a long text, the pool would wait for ever.
    """
    missing = {index: task for index, task in enumerate(tasks) if store.get(index) is None}
    if executor:
        for index, text in track(_results(work, missing, executor, False), "blocks", len(missing), at_once=True):
            store.put(index, text)
        return
    with _process_pool(jobs) as pool:
        results = _results(partial(_put_block, work, store), {item[0]: item for item in missing.items()}, pool, True)
        for _ in track(results, "blocks", len(missing), at_once=True):
            pass

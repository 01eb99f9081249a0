"""Find how much memory is free, and refuse a job that needs more before it starts.

The free memory is the least of three: what the machine has, what the process's control groups allow (as under Slurm or
Docker), and what `ulimit` allows.
"""

import os
import sys
from collections.abc import Iterator
from pathlib import Path

from lagexact.errors import LimitError

_MEMBERSHIP, _GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
_VERSION_1 = "memory.limit_in_bytes", "memory.usage_in_bytes", ("total_inactive_file", "total_active_file")
_VERSION_2 = "memory.max", "memory.current", ("inactive_file", "active_file", "slab_reclaimable")
"""The files with a group's quota and its usage, and the keys in memory.stat of the caches that its usage includes."""
_THREAD_RESERVE = 128 << 20
"""Address space that a thread of FLINT or BLAS reserves for its stack and heap, without using it."""
_SCIPY_BYTES, _BLAS_THREAD_BYTES = 112 << 20, 40 << 20
"""Address space for SciPy's libraries with the caller's buffer, and for the buffer and stack of each BLAS thread."""
_MOST_BLAS_THREADS = 64
_ALWAYS_FREE = 16 << 20


def _read(path: Path) -> str:
    """The text of a file, or "" if it cannot be read."""
    try:
        return path.read_text().strip()
    except OSError:
        return ""


def _room_in_group(folder: Path, quota_file: str, usage_file: str, cache_keys: tuple[str, ...]) -> int | None:
    """A control group's quota less what is in use, or None if it has no quota.

    Cached files do not count as in use, since the kernel drops them when it must.
    """
    quota, usage = _read(folder / quota_file), _read(folder / usage_file)
    if not quota.isdigit():
        return None
    counts = dict(line.split()[:2] for line in _read(folder / "memory.stat").splitlines())
    cached = sum(int(counts.get(key, 0)) for key in cache_keys)
    return int(quota) - max(0, int(usage or 0) - cached)


def _group_rooms() -> Iterator[int]:
    """The room in this process's control group and in each one above it, as Slurm nests them."""
    for line in _read(_MEMBERSHIP).splitlines() or ["0::/"]:
        _, controllers, group = line.split(":", 2)
        if controllers and "memory" not in controllers.split(","):
            continue
        root, names = (_GROUPS / "memory", _VERSION_1) if controllers else (_GROUPS, _VERSION_2)
        relative = Path(group.lstrip("/"))
        rooms = (_room_in_group(root / folder, *names) for folder in (relative, *relative.parents))
        yield from (room for room in rooms if room is not None)


def _limit_rooms() -> Iterator[int]:
    """The room under `ulimit -v` and `ulimit -d`."""
    import psutil

    try:
        import resource
    except ImportError:  # Windows has no such limits.
        return
    used = psutil.Process().memory_info()
    in_use = {resource.RLIMIT_AS: used.vms + _THREAD_RESERVE, resource.RLIMIT_DATA: getattr(used, "data", 0)}
    for limit, taken in in_use.items():
        soft, _ = resource.getrlimit(limit)
        if soft != resource.RLIM_INFINITY:
            yield soft - taken


def free_memory() -> int:
    """The number of bytes that this process may still take."""
    import psutil

    return max(0, min([psutil.virtual_memory().available, *_group_rooms(), *_limit_rooms()]))


def _shortage(what: str, need: float, free: int) -> str:
    needed, left = (f"{size / 2**30:,.3f} GiB" for size in (max(need, 2**20), max(free, 0)))
    return f"{what} needs about {needed} of memory, and {left} is free"


def require_memory(size: float, what: str) -> None:
    """Refuse a job that needs `size` bytes, if they are not free. FLINT aborts when an allocation fails."""
    free = free_memory()
    if size > free:
        raise LimitError(_shortage(what, size, free))


def require_memory_if_large(size: float, what: str) -> None:
    """`require_memory` for work that is usually small, where asking the system would cost more than the work."""
    if size > _ALWAYS_FREE:
        require_memory(size, what)


def require_room_for_matrix(shape: tuple[int, int], bytes_an_entry: float) -> None:
    """Refuse a matrix of this shape, if it does not fit at so many bytes for each entry."""
    rows, columns = shape
    require_memory_if_large(rows * columns * bytes_an_entry, f"a {rows:,} x {columns:,} matrix of this operator")


def _blas_threads() -> int:
    """How many threads OpenBLAS starts as it loads."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    settings = (os.environ.get(name, "") for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"))
    asked = next((int(text) for text in settings if text.isdecimal() and int(text)), cores)
    return min(asked, cores, _MOST_BLAS_THREADS)


def reserve_for_scipy() -> None:
    """Under a `ulimit`, load SciPy's BLAS now, or refuse if it does not fit.

    That library retries a failed allocation for ever, and does not answer to signals while it does.
    """
    if "scipy.linalg" in sys.modules or (room := min(_limit_rooms(), default=None)) is None:
        return
    threads = _blas_threads()
    need = _SCIPY_BYTES + threads * _BLAS_THREAD_BYTES
    if need > room:
        advice = "raise the ulimit, or set OPENBLAS_NUM_THREADS=1" if threads > 1 else "raise the ulimit"
        raise LimitError(f"{_shortage('loading SciPy', need, room)}: {advice}")
    from scipy.linalg.lapack import dpotrf

    dpotrf([[1.0]])  # The first call takes a buffer, which the later ones reuse.

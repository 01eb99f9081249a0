"""Compute a whole table of Slater integrals in blocks, which may run in parallel and survive an interruption."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from concurrent.futures import Executor
from functools import partial

from flint import fmpq_mat

from lagexact import limits
from lagexact.bases.channel import Channel
from lagexact.errors import LagexactError
from lagexact.files import slater as layout
from lagexact.files.disk import PathLike, atomic, require_suffix
from lagexact.files.jobs.runner import BLOCK_ENTRIES, BlockStore, require_disk, run_blocks
from lagexact.memory import require_memory
from lagexact.numbers.balls import from_fmpq
from lagexact.numbers.exact import Exact
from lagexact.numbers.rational import digit_count, whole
from lagexact.operators.setting import Lengths
from lagexact.twobody.slater import allowed_multipoles, beta_of, rational_channel
from lagexact.twobody.slater_matrix import densities, index_pairs, potentials, shared_root
from lagexact.version import __version__

DensityLabels = tuple[int, int]
"""The l of the two functions in a pair density S_a S_c."""
TableTask = tuple[int, DensityLabels, DensityLabels, range]
"""One block of the table: k, (l1, l3), (l2, l4), and which densities of the first pair it covers."""


def _block(channels: list[Channel], size: int, digits: int, as_json: bool, task: TableTask) -> str:
    """The rows of the table that one task covers, as text."""
    k, (l1, l3), (l2, l4), rows = task
    one, two = densities(channels[l1], channels[l3], size), densities(channels[l2], channels[l4], size)
    chosen = fmpq_mat([[one.coefficients[i, mu] for mu in range(2 * size - 1)] for i in rows])
    lines = []
    for i, row in zip(rows, (chosen * potentials(k, one, two)).tolist()):
        norm = one.norms[i] * shared_root(one, two)
        for j in range(i if (l1, l3) == (l2, l4) else 0, len(row)):
            (n1, n3), (n2, n4), value = one.pairs[i], two.pairs[j], norm * two.norms[j] * from_fmpq(row[j])
            lines.append(layout.row_text((k, n1, l1, n2, l2, n3, l3, n4, l4), value, digits, as_json))
    return layout.separator(as_json).join(lines)


class _Contents:
    """The groups (k, (l1, l3), (l2, l4)) of a table, and the number of densities of each pair of l."""

    def __init__(self, size: int, lmax: int, k: int | None) -> None:
        pairs = list(itertools.combinations_with_replacement(range(lmax + 1), 2))
        self.counts = counts = {pair: len(index_pairs(pair[0] == pair[1], size)) for pair in pairs}
        couples = itertools.combinations_with_replacement(pairs, 2)
        ranks = {(a, c): allowed_multipoles((a[0], c[0], a[1], c[1])) for a, c in couples}
        self.groups = [(rank, a, c) for (a, c), allowed in ranks.items() for rank in allowed if k in (None, rank)]
        if not self.groups:
            raise LagexactError(f"angular momentum allows k <= {2 * lmax} for lmax = {lmax}; higher k bring logarithms")
        sizes = (counts[a] * (counts[a] + 1) // 2 if a == c else counts[a] * counts[c] for _, a, c in self.groups)
        self.total = sum(sizes)

    def tasks(self) -> Iterator[TableTask]:
        """Cut each group into blocks of about BLOCK_ENTRIES integrals."""
        for rank, first, second in self.groups:
            rows, step = range(self.counts[first]), max(1, BLOCK_ENTRIES // self.counts[second])
            yield from ((rank, first, second, rows[start : start + step]) for start in rows[::step])


def _require_room(
    path: PathLike, contents: _Contents, channels: list[Channel], size: int, digits: int, jobs: int
) -> None:
    """Refuse a table that does not fit in memory, or on the disk."""
    bits = max(sum(part.bit_length() for part in beta_of(channel).as_integer_ratio()) for channel in channels)
    require_memory(jobs * max(contents.counts.values()) * size * (40 * size * bits + 3000), "this table")
    exact_digits = 2 * size * (bits if len({channel.b for channel in channels}) > 1 else 1)
    require_disk(path, contents.total * (60 + digits + exact_digits), f"a table of {contents.total:,} integrals")


def write_slater_table(
    path: PathLike,
    size: int,
    lmax: int = 0,
    *,
    k: int | None = None,
    b: Lengths = 1,
    basis: str = "laguerre",
    digits: int = 30,
    jobs: int = 1,
    executor: Executor | None = None,
) -> int:
    """Write every distinct Slater integral R^k with n < `size` and l ≤ `lmax` to a file.

    Finished blocks wait in a folder whose name is `path` with ".parts" added. So the same call resumes a table that was
    interrupted.

    Parameters
    ----------
    path : str or path
        A name that ends in .txt or .json. docs/formats.md describes both formats.
    size : int
        The number of radial functions for each l.
    lmax : int, default 0
        The highest l.
    k : int, optional
        One multipole. Without it, the table has all that angular momentum allows.
    b : number, list or dict, default 1
        A rational length, or one for each l. One length of oscillators may be the root of a rational.
    basis : {"laguerre", "sturmian", "oscillator"}, default "laguerre"
        The radial functions.
    digits : int, default 30
        The number of significant digits.
    jobs : int, default 1
        The number of processes that compute blocks.
    executor : concurrent.futures.Executor, optional
        An executor that computes the blocks in their place, such as that of a Dask cluster.

    Returns
    -------
    int
        The number of integrals that were written.

    Raises
    ------
    LimitError
        If the table is past a limit, or does not fit in the memory or on the disk.
    LagexactError
        If an argument is not valid, or the file cannot be written.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_slater_table(f"{folder}/slater.txt", size=2)  # Three pair densities make six distinct pairs.
    6
    """
    as_json, digits = require_suffix(path, (".txt", ".json")) == ".json", digit_count(digits, 1000)
    size, lmax = whole(size, "the size", 1, limits.SLATER_TABLE_SIZE), whole(lmax, "lmax", 0, limits.SLATER_LMAX)
    jobs, k = whole(jobs, "the number of jobs", 1, limits.JOBS), None if k is None else whole(k, "k", 0, 2 * limits.L)
    if basis == "coulomb":
        raise LagexactError("a table needs one length for each l, which Coulomb functions do not have")
    channels = [rational_channel(b, basis, l) for l in range(lmax + 1)]
    if len(set(lengths := [channel.b for channel in channels])) > 1 and any(isinstance(x, Exact) for x in lengths):
        raise LagexactError("a table with several lengths needs rational ones")
    contents = _Contents(size, lmax, k)
    _require_room(path, contents, channels, size, digits, 1 if executor else jobs)
    tasks, total = list(contents.tasks()), contents.total
    description = {"basis": basis, "b": ",".join(map(str, lengths)), "size": size, "lmax": lmax, "count": total}
    store = BlockStore(path, repr((__version__, description, k, digits, as_json)))
    jobs = min(jobs, len(tasks), 1 + total // BLOCK_ENTRIES)
    run_blocks(partial(_block, channels, size, digits, as_json), tasks, store, executor, jobs)
    with atomic(path) as file:
        file.writelines(layout.table_text(description, store.texts(len(tasks)), as_json))
    store.remove()
    return total

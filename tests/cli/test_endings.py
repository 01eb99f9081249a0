"""No file is lost, and no ending is mistaken for a verdict."""

import gzip
import os
import pty
import re
import resource
import select
import signal
import subprocess
import sys
import time

import pytest

import lagexact as lx
from lagexact import cli as command_line
from lagexact import memory
from lagexact.files.jobs import runner

COMMAND = [sys.executable, "-m", "lagexact"]
MIB = 1 << 20
WRITERS = {
    **{f"m.{suffix}": ["matrix", "1/r", "--size", 20, "-o"] for suffix in ("npy", "txt", "csv", "json")},
    "m.dat": ["obme", "grad", "--nmax", 2, "-o"],
    "m.c": ["formula", "1/r", "--format", "c", "-o"],
    "s.txt": ["slater", "--size", 2, "--jobs", 1, "-o"],
    "m.png": ["spectrum", "r", "--size", 2, "--plot"],
}


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.sampled
def test_a_write_that_fails_at_any_byte(cli, tmp_path, name):
    path, (soft, hard) = tmp_path / name, resource.getrlimit(resource.RLIMIT_FSIZE)
    assert cli(*WRITERS[name], path).status == 0
    size = path.stat().st_size
    for limit in (0, size // 2, size - 1):
        path.write_text("old")
        resource.setrlimit(resource.RLIMIT_FSIZE, (limit, hard))
        try:
            result = cli(*WRITERS[name], path)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, (soft, hard))
        assert (result.status, path.read_text()) == (2, "old") and "cannot write" in result.err
        assert not list(tmp_path.rglob("*.tmp"))


@pytest.mark.parametrize("name", ["m.npy", "s.txt"])
def test_a_loop_of_links(cli, tmp_path, name):
    (tmp_path / name).symlink_to(tmp_path / name)
    result = cli(*WRITERS[name], tmp_path / name)
    assert result.status == 2 and "symbolic links" in result.err


def test_sigterm_leaves_nothing(tmp_path):
    process = subprocess.Popen([*COMMAND, "matrix", "1/r", "--size", "9000", "-o", tmp_path / "m.txt"])
    while not list(tmp_path.iterdir()):
        assert process.poll() is None
        time.sleep(0.01)
    process.send_signal(signal.SIGTERM)
    assert process.wait() == 143 and not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "arguments", [["matrix", "r", "--size", "200"], ["matrix", "r", "--size", "2", "--json"], ["--help"]]
)
@pytest.mark.sampled
def test_a_closed_pipe_is_no_verdict(arguments):
    reader, writer = os.pipe()
    os.close(reader)
    result = subprocess.run([*COMMAND, *arguments], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (result.returncode, result.stderr) == (2, b"")


def test_a_library_that_cannot_load_is_no_verdict(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "lagexact.cli.check", None)
    result = cli("check", "m.txt", "1/r", "--json")
    assert result.status == 2 and "could not be loaded" in result.json["error"]


def within(room, *arguments):
    """Run a command with `room` bytes of address space beyond what Python, NumPy and FLINT take."""
    script = (
        "import resource, flint, numpy, psutil, lagexact.cli;"
        f"resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + {room},) * 2);"
        "lagexact.cli.main()"
    )
    return subprocess.run([sys.executable, "-c", script, *arguments], capture_output=True, text=True, timeout=60)


def test_a_limit_on_address_space_is_seen():
    result = within(600 * MIB, "atom", "--charge", "2", "--size", "35", "--lmax", "12")
    assert result.returncode == 2 and "8,190 states needs" in result.stderr
    assert float(re.search(r"([\d.]+) GiB is free", result.stderr)[1]) * 1024 < 600


@pytest.mark.parametrize(
    ("operator", "size", "name"), [("1/r", 9000, "m.npy"), ("pi/r^2 + 1/r", 2000, "m.npy"), ("exp(-r)", 1400, "m.txt")]
)
@pytest.mark.sampled
def test_a_matrix_that_cannot_fit_is_refused(tmp_path, operator, size, name):
    result = within(400 * MIB, "matrix", operator, "--size", str(size), "-o", tmp_path / name)
    assert result.returncode == 2 and f"a {size:,} x {size:,} matrix of this operator needs" in result.stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("%%MatrixMarket matrix coordinate real general\n5000 5000 1\n1 1 1.0\n", "a 5,000 x 5,000 matrix"),
        (("0.5 " * 1500 + "\n") * 1500, "reading this text"),
    ],
    ids=["market", "text"],
)
def test_a_check_that_cannot_fit_is_refused(tmp_path, content, message):
    (path := tmp_path / "m").write_text(content)
    result = within(300 * MIB, "check", path, "1/r")
    assert result.returncode == 2 and message in result.stderr and "GiB is free" in result.stderr


def test_scipy_is_not_loaded_where_its_blas_would_hang():
    result = within(200 * MIB, "atom", "--charge", "2", "--size", "56")
    assert result.returncode == 2 and "loading SciPy needs" in result.stderr


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.long
def test_a_small_file_needs_little_memory(tmp_path, pack):
    (path := tmp_path / "identity").write_bytes(pack(b"1 0\n0 1\n"))
    result = within(200 * MIB, "check", path, "1", "--l", "0")
    assert result.returncode == 0 and "PASS: all 4 elements agree" in result.stdout


@pytest.mark.parametrize(
    ("line", "files"),
    [
        (
            "0::/slurm/job/step",
            {"slurm/job/memory.max": 1000, "slurm/job/memory.current": 300, "slurm/job/step/memory.max": "max"},
        ),
        (
            "4:cpu,memory:/slurm/job",
            {"memory/slurm/memory.limit_in_bytes": 1000, "memory/slurm/memory.usage_in_bytes": 300},
        ),
        (
            "0::/",
            {
                "memory.max": 1000,
                "memory.current": 990,
                "memory.stat": "anon 200\nshmem 100\nfile 750\nactive_file 500\ninactive_file 150\nslab_reclaimable 40",
            },
        ),
        (
            "4:memory:/",
            {
                "memory/memory.limit_in_bytes": 1000,
                "memory/memory.usage_in_bytes": 990,
                "memory/memory.stat": "total_rss 300\ntotal_active_file 600\ntotal_inactive_file 90",
            },
        ),
    ],
)
def test_nested_control_groups_are_seen_without_their_caches(tmp_path, monkeypatch, line, files):
    for name, value in (files | {"cgroup": line}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{value}\n")
    monkeypatch.setattr(memory, "_MEMBERSHIP", tmp_path / "cgroup")
    monkeypatch.setattr(memory, "_GROUPS", tmp_path)
    assert memory.free_memory() == 700


def test_a_dask_cluster_with_no_worker_left(tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(runner, "_PATIENCE_SECONDS", 0.05)
    options = {"n_workers": 0, "host": "127.0.0.1", "dashboard_address": None}
    with (
        distributed.LocalCluster(**options, local_directory=str(tmp_path)) as cluster,
        cluster.get_client() as client,
        pytest.warns(UserWarning, match="this process helps"),
    ):
        assert lx.write_slater_table(tmp_path / "t.txt", 2, executor=client.get_executor(pure=False)) == 6


def test_windows(monkeypatch):
    seen = []
    monkeypatch.setattr(command_line.program, "main", lambda *_, **options: seen.append(options["windows_expand_args"]))
    command_line.run([])
    assert seen == [False]


@pytest.mark.long
@pytest.mark.parametrize(
    "arguments", ["formula r^-30", "matrix exp(-r) --size 1500 -o x.npy", "atom --charge 2 --size 100"]
)
def test_long_work_shows_progress(tmp_path, arguments):
    ours, theirs = pty.openpty()
    with subprocess.Popen(
        [*COMMAND, *arguments.split()], stdout=subprocess.DEVNULL, stderr=theirs, cwd=tmp_path
    ) as process:
        shown = os.read(ours, 200) if select.select([ours], [], [], 30)[0] else b""
        is_running = process.poll() is None
        process.kill()
    os.close(ours), os.close(theirs)
    assert is_running and shown and b"error" not in shown


def test_a_limit_is_met_before_any_work(cli, monkeypatch):
    monkeypatch.setattr("lagexact.integrals.exponential.expanded.ExpandedPolynomials.element", None)
    monkeypatch.setattr("lagexact.spectra.solver.eigen.Eigenproblem.__init__", None)
    assert "limit" in cli("element", "exp(-r)+exp(-r^2)", "--bra", "5000,0", "--ket", "5000,0").err
    assert "limit" in cli("spectrum", "-laplacian+r", "--size", 1500, "--expect", "exp(-r^2)").err
    assert "diverges" in cli("spectrum", "-laplacian+r", "--size", 1000, "--transition", "r^-3").err

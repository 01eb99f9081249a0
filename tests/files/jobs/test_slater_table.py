import json
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from itertools import product
from multiprocessing import get_context

import psutil
import pytest

import lagexact as lx
from lagexact.files.jobs import slater as job


@pytest.fixture
def plain(tmp_path):
    lx.write_slater_table(tmp_path / "plain.txt", 3, 2)
    return (tmp_path / "plain.txt").read_bytes()


def orbit(k, a, b, c, d):
    return k, frozenset([frozenset([a, c]), frozenset([b, d])])


def test_a_table_holds_each_allowed_integral_once(tmp_path):
    lengths, path = [1, "3/2"], tmp_path / "table.json"
    count = lx.write_slater_table(path, 3, 1, b=lengths, basis="sturmian")
    seen = set()
    for k, *labels, _, exact in json.loads(path.read_text())["integrals"]:
        a, b, c, d = states = list(zip(labels[::2], labels[1::2]))
        assert lx.Exact(exact) == lx.slater(k, (a, b), (c, d), b=[lengths[l] for _, l in states], basis="sturmian")
        seen.add(orbit(k, *states))
    allowed = {
        orbit(k, a, b, c, d)
        for k, (a, b, c, d) in product(range(3), product(product(range(3), range(2)), repeat=4))
        if lx.wigner_3j(a[1], k, c[1], 0, 0, 0) and lx.wigner_3j(b[1], k, d[1], 0, 0, 0)
    }
    assert seen == allowed and count == len(allowed)


@pytest.mark.parametrize("suffix", ["txt", "json"])
def test_check_reads_it(cli, tmp_path, suffix):
    path = tmp_path / f"table.{suffix}"
    assert cli("slater", "--size", 3, "--lmax", 1, "-o", path).status == 0
    assert cli("check", path).status == 0
    assert "length" in cli("check", path, "--b", 2, "--json").kinds
    text = path.read_text()
    path.write_text(text.replace("6.25000", "6.25001", 1).replace("5/8", "625001/1000000", 1))
    assert cli("check", path, "--json").json["worst"]["bra"] == [[0, 0], [0, 0]]
    path.write_text(text[: text.rindex("\n", 0, -20)])
    assert cli("check", path).status == 2


def test_it_resumes_from_finished_blocks_that_are_whole(tmp_path, plain, monkeypatch):
    path, block, calls = tmp_path / "table.txt", job._block, []

    def interrupted(*arguments):
        calls.append(arguments[-1])
        if len(calls) == 6:
            raise KeyboardInterrupt
        return block(*arguments)

    monkeypatch.setattr(job, "_block", interrupted)
    with pytest.raises(KeyboardInterrupt):
        lx.write_slater_table(path, 3, 2)
    assert not path.exists()
    damaged = tmp_path / "table.txt.parts" / "1.block"
    damaged.write_text(damaged.read_text()[:-5])
    lx.write_slater_table(path, 3, 2)
    assert [calls.count(task) for task in calls[:6]] == [1, 2, 1, 1, 1, 2]
    assert path.read_bytes() == plain and not damaged.parent.exists()


def test_blocks_of_another_job_are_not_reused(tmp_path, plain, monkeypatch):
    path = tmp_path / "table.txt"
    monkeypatch.setattr(job.BlockStore, "remove", lambda self: None)
    lx.write_slater_table(path, 3, 2, b=2)
    lx.write_slater_table(path, 3, 2)
    assert path.read_bytes() == plain


def test_threads(tmp_path, plain):
    with ThreadPoolExecutor(3) as pool:
        lx.write_slater_table(tmp_path / "table.txt", 3, 2, executor=pool)
    assert (tmp_path / "table.txt").read_bytes() == plain


def test_a_killed_worker(tmp_path, plain):
    class Unlucky(ProcessPoolExecutor):
        count = 0

        def submit(self, function, *arguments):
            self.count += 1
            return super().submit(os._exit, 1) if self.count == 4 else super().submit(function, *arguments)

    with Unlucky(2, get_context("spawn")) as pool, pytest.warns(UserWarning, match="worker was lost"):
        lx.write_slater_table(tmp_path / "table.txt", 3, 2, executor=pool)
    assert (tmp_path / "table.txt").read_bytes() == plain


def hear_ctrl_c():
    """A shell that runs the tests in the background makes them ignore it, and a child would inherit that."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def start(*arguments):
    """Run a table in a process group of its own, until some of its blocks are done."""
    command = [sys.executable, "-m", "lagexact", "slater", "--size", "13", "--lmax", "2", *map(str, arguments)]
    process = subprocess.Popen(
        command, stderr=subprocess.PIPE, text=True, start_new_session=True, preexec_fn=hear_ctrl_c
    )
    while not list(arguments[-1].with_suffix(".txt.parts").glob("*.block")):
        assert process.poll() is None, process.stderr.read()
        time.sleep(0.02)
    return process


@pytest.mark.long
def test_ctrl_c_and_a_dask_cluster_that_loses_a_worker(cli, tmp_path):
    distributed = pytest.importorskip("distributed")
    local, remote = tmp_path / "local.txt", tmp_path / "remote.txt"
    process = start("--jobs", 2, "-o", local)
    workers = psutil.Process(process.pid).children()
    os.killpg(process.pid, signal.SIGINT)
    assert process.communicate()[1].strip() == "interrupted" and process.returncode == 130
    assert not local.exists() and len(workers) >= 2 and not psutil.wait_procs(workers, 20)[1]
    assert cli("slater", "--size", 13, "--lmax", 2, "--jobs", 1, "-o", local).status == 0

    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**options, local_directory=str(tmp_path), silence_logs=50) as cluster:
        process = start("--scheduler", cluster.scheduler_address, "-o", remote)
        os.kill(cluster.workers[0].pid, signal.SIGKILL)
        process.communicate()
    assert process.returncode == 0 and remote.read_bytes() == local.read_bytes()


@pytest.mark.long
def test_a_table_too_large_for_the_machine_is_refused(tmp_path):
    with pytest.raises(lx.LimitError, match="GiB"):
        lx.write_slater_table(tmp_path / "table.txt", 150, 30)
    assert not list(tmp_path.iterdir())

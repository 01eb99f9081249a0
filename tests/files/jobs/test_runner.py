"""A job ends, whatever becomes of its workers."""

import subprocess
import sys
from concurrent.futures import Executor, Future

import psutil
import pytest

from lagexact.files.jobs import runner

JOB = """
import os, signal, sys, time, warnings
from lagexact.files.jobs import runner

PARENT, EVENT = os.getpid(), sys.argv[1]

def work(task):
    if task == 2 and os.getpid() != PARENT:
        with open("worker", "w") as file:
            file.write(str(os.getpid()))
        victim = os.getpid() if EVENT == "killed" else PARENT
        os.kill(victim, signal.SIGINT if EVENT == "interrupted" else signal.SIGKILL)
        time.sleep(60)
    return f"{task**2:100000}"

signal.signal(signal.SIGINT, signal.default_int_handler)
warnings.showwarning = lambda message, *_: print(str(message).split(",")[0])
store = runner.BlockStore("table", "squares")
try:
    runner.run_blocks(work, range(40), store, None, 2)
    print(sum(map(int, store.texts(40))))
except KeyboardInterrupt:
    print("interrupted")
"""
SUM_OF_SQUARES = 39 * 40 * 79 // 6
EXPECTED = {"interrupted": "interrupted\n", "killed": f"a worker was lost\n{SUM_OF_SQUARES}\n", "orphaned": ""}


@pytest.mark.parametrize("event", EXPECTED)
def test_no_worker_hangs_or_outlives_the_job(tmp_path, event):
    (tmp_path / "job.py").write_text(JOB)
    ended = subprocess.run([sys.executable, "job.py", event], cwd=tmp_path, capture_output=True, text=True, timeout=30)
    assert ended.stdout == EXPECTED[event]
    assert event == "orphaned" or (ended.stderr, ended.returncode) == ("", 0)
    worker = int((tmp_path / "worker").read_text())
    assert not psutil.pid_exists(worker) or psutil.Process(worker).status() == psutil.STATUS_ZOMBIE


def test_a_cluster_that_never_answers(tmp_path, monkeypatch):
    class Silent(Executor):
        def submit(self, *_):
            return Future()

    monkeypatch.setattr(runner, "_PATIENCE_SECONDS", 0.01)
    store = runner.BlockStore(tmp_path / "table", "squares")
    with pytest.warns(UserWarning, match="this process helps") as caught:
        runner.run_blocks(lambda task: str(task**2), range(100), store, Silent(), 1)
    assert list(store.texts(100)) == [str(task**2) for task in range(100)] and len(caught) == 1

"""A job ends even if a worker dies halfway through sending a result, for which Python's own pool waits for ever."""

import subprocess
import sys

import pytest

JOB = """
import os, signal, sys, time, warnings
from multiprocessing import parent_process
from multiprocessing.connection import Connection
from lagexact.files.jobs import runner

def send_half(connection, message):
    os.write(connection.fileno(), len(message).to_bytes(4, "big") + bytes(message)[: len(message) // 2])
    time.sleep(0.3)  # For the pool to start reading.
    if sys.argv[1] == "killed":
        os.kill(os.getpid(), signal.SIGKILL)
    os.kill(parent_process().pid, signal.SIGINT)
    time.sleep(60)

def work(task):
    if task == 2 and parent_process():
        Connection._send_bytes = send_half
    return str(task**2)

if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)
    warnings.showwarning = lambda message, *_: print(str(message).split(",")[0])
    runner._POLL_SECONDS = 0.05
    store = runner.BlockStore("table", "squares")
    try:
        with runner.process_pool(2) as pool:
            runner.run_blocks(work, range(40), store, pool)
        print(sum(map(int, store.texts(40))))
    except KeyboardInterrupt:
        print("interrupted")
"""
SUM_OF_SQUARES = 39 * 40 * 79 // 6
EXPECTED = {"interrupted": "interrupted\n", "killed": f"a worker was lost\n{SUM_OF_SQUARES}\n"}


@pytest.mark.parametrize("event", EXPECTED)
def test_half_a_result_does_not_hang_the_job(tmp_path, event):
    (tmp_path / "job.py").write_text(JOB)
    ended = subprocess.run([sys.executable, "job.py", event], cwd=tmp_path, capture_output=True, text=True, timeout=30)
    assert (ended.stdout, ended.stderr, ended.returncode) == (EXPECTED[event], "", 0)

"""Run tests against mutants. The tests are collected once, and each mutant gets a forked copy of this process."""

import multiprocessing
import os
import resource
import signal
import sys
import time
from collections.abc import Callable
from types import FrameType
from typing import NamedTuple

import pytest
from _pytest.runner import runtestprotocol

from .mutants import Mutant, install

_MOST_BYTES = 2**30
"""A mutant may ask for a number of any size. It is killed, before the machine runs out of memory."""
_SPARE_SECONDS, _SLOWER = 2, 4
"""A mutant that makes a test this much slower is taken to hang, which a test run would show."""


class Coverage(NamedTuple):
    """One test, by its place among those collected: its time, and the files and functions that it runs."""

    place: int
    seconds: float
    functions: set[tuple[str, str]]


_tests: list[pytest.Item] = []
_coverage: list[Coverage] = []


def _limit_memory() -> None:
    resource.setrlimit(resource.RLIMIT_DATA, (_MOST_BYTES, _MOST_BYTES))


def _passes(test: pytest.Item) -> bool:
    test._repr_failure_py = lambda *_, **__: ""  # Nobody reads the report, which takes long to write.
    return not any(report.failed for report in runtestprotocol(test, log=False))


def _covered(index: int) -> Coverage:
    functions: set[tuple[str, str]] = set()

    def note(frame: FrameType, *_: object) -> None:
        functions.add((frame.f_code.co_filename, frame.f_code.co_qualname))

    _limit_memory()  # Here too, so that it is never the limit alone that kills a mutant.
    start = time.process_time()
    sys.settrace(note)
    has_passed = _passes(_tests[index])
    sys.settrace(None)
    if not has_passed:
        raise RuntimeError(f"{_tests[index].nodeid} fails with no mutant")
    return Coverage(index, time.process_time() - start, {x for x in functions if "lagexact" in x[0]})


def _tests_for(mutant: Mutant) -> list[Coverage]:
    """The tests that run a mutant's function, the quickest first. A constant is tested by whatever runs its module."""
    path = str(mutant.path)

    def reaches(test: Coverage) -> bool:
        if mutant.owner.isupper():
            return any(file == path for file, _ in test.functions)
        return (path, mutant.owner) in test.functions

    return sorted(filter(reaches, _coverage), key=lambda test: test.seconds)


def _lives(mutant: Mutant) -> bool:
    """Whether a mutant passes all its tests, which a forked copy of this process runs."""
    if child := os.fork():
        return os.waitpid(child, 0)[1] == 0
    try:
        _limit_memory()
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stderr.fileno())
        try:
            install(mutant)
        except Exception:
            os._exit(0)  # It was never tried, so it must be looked at.
        for test in _tests_for(mutant):
            signal.setitimer(signal.ITIMER_PROF, _SPARE_SECONDS + _SLOWER * test.seconds)
            if not _passes(_tests[test.place]):
                os._exit(1)
        os._exit(0)
    finally:
        os._exit(1)


class Trials:
    """A pytest plugin that takes over the run, and calls `report` with each mutant and whether it lived."""

    def __init__(self, mutants: list[Mutant], report: Callable[[Mutant, bool], None]) -> None:
        self.mutants, self.report = mutants, report

    def pytest_runtestloop(self, session: pytest.Session) -> bool:
        if session.testsfailed:
            raise RuntimeError("the tests cannot be collected")
        _tests.extend(session.items)
        forks = multiprocessing.get_context("fork")
        with forks.Pool(maxtasksperchild=1) as pool:  # A process for each test, so that no cache hides a function.
            _coverage.extend(pool.imap(_covered, range(len(_tests))))
        with forks.Pool() as pool:
            for mutant, has_lived in zip(self.mutants, pool.imap(_lives, self.mutants)):
                self.report(mutant, has_lived)
        return True

import gc
import io
import json
import os
from collections import Counter
from contextlib import redirect_stderr, redirect_stdout
from typing import NamedTuple

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # The tests already run in parallel.

import gmpy2
import pytest
from hypothesis import HealthCheck, settings

from lagexact.cli import run

import gatekeeper
from helpers import ROOT

gc.set_threshold(100_000, 20, 100)  # With every library imported, frequent collections are slow.
settings.register_profile(
    "quick", derandomize=True, max_examples=40, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")
if gatekeeper.CAN_WATCH:
    gatekeeper.watch()


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Of the cases of a `sampled` test, every third is quick, and the others are long."""
    seen = Counter()
    for item in items:
        if item.get_closest_marker("sampled"):
            if seen[item.function] % 3:
                item.add_marker(pytest.mark.long)
            seen[item.function] += 1


@pytest.fixture
def few_suites(monkeypatch, tmp_path):
    """A copy of the shipped fixtures, in a world that has only a few suites. Computing them all takes long."""
    from lagexact.fixtures.suites import SUITES

    few = {name: SUITES[name] for name in ("table1", "table2", "table3", "zeros", "su11")}
    for module in ("folder", "verification"):
        monkeypatch.setattr(f"lagexact.fixtures.{module}.SUITES", few)
    monkeypatch.setattr("lagexact.fixtures.folder.confirming_routes", lambda cases: ["a route"] * len(cases))
    assert run(["fixtures", "generate", str(tmp_path)]) == 0
    return tmp_path


@pytest.fixture(autouse=True)
def no_hidden_rounding(request):
    """gmpy2 turns some operations on rationals into rounded floats. Make any such slip an error."""
    with gmpy2.context(trap_inexact=not request.node.get_closest_marker("mpmath_rounds")):
        yield


@pytest.fixture(autouse=True)
def no_way_around_the_gate():
    """Fail any test in which the package turns a ball into a float or into text by itself."""
    gatekeeper.trespassers.clear()
    yield
    assert not gatekeeper.trespassers, "take the ball through numbers/gate.py, or through `rough` if it only steers"


class Result(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)

    @property
    def kinds(self):
        return [hint["kind"] for hint in self.json["hints"]]


@pytest.fixture
def cli():
    def invoke(*arguments):
        out, err = io.TextIOWrapper(io.BytesIO(), "utf-8"), io.StringIO()
        with redirect_stdout(out), redirect_stderr(err):
            status = run([str(argument) for argument in arguments])
        out.seek(0)
        return Result(status, out.read(), err.getvalue())

    return invoke


@pytest.fixture
def no_search_for_causes(monkeypatch):
    """For a test of verdicts only. The search takes most of the time of a failed check."""
    for module in ("matrices.findings", "diagnosis.wrong_blocks"):
        monkeypatch.setattr(f"lagexact.verdicts.{module}.explain", lambda *_: [])


@pytest.fixture
def peers():
    folder = ROOT.parent / "shared" / "peers"
    if not folder.is_dir():
        pytest.skip("the output of other programs, ../shared/peers, is not here")
    return folder

"""Each way that docs/architecture.md shows from a command to a line of code is the way that the command takes."""

import json
import re
import subprocess
import sys

import pytest

import lagexact as lx

from helpers import ROOT

PAGE = (ROOT / "docs/architecture.md").read_text("utf-8")
WAYS = dict(re.findall(r"^`lagexact (.*)`\n((?:(?!#).*\n)*)", PAGE, re.MULTILINE))
"""The text below each command."""
TRACER = """
import contextlib, io, json, pathlib, shlex, sys
from lagexact.cli import run

def trace(frame, event, _):
    path = pathlib.PurePath(frame.f_code.co_filename).as_posix()
    seen.add(f"{path} {frame.f_code.co_qualname} {frame.f_lineno}")
    return trace

def enter(frame, event, _):
    return trace(frame, event, _) if frame.f_code.co_name in names else None

traces = {}
for command, names in json.loads(sys.argv[1]).items():
    seen = set()
    with contextlib.redirect_stdout(io.StringIO()):
        sys.settrace(enter)
        status = run(shlex.split(command))
        sys.settrace(None)
    traces[command] = status, list(seen)
print(json.dumps(traces))
"""


def links(text):
    """The path and the name of each function that is linked."""
    return [(path, name) for name, path in re.findall(r"\[`([\w.]+)`\]\(\.\./(\S+?\.py)\)", text)]


@pytest.mark.long
def test_each_command_takes_the_way_that_is_shown(tmp_path):
    names = {command: [name.split(".")[-1] for _, name in links(text)] for command, text in WAYS.items()}
    lx.write_matrix(lx.matrix("1/r", 5), tmp_path / "inverse.csv")
    arguments = [sys.executable, "-c", TRACER, json.dumps(names)]
    traces = json.loads(subprocess.run(arguments, cwd=tmp_path, check=True, capture_output=True, text=True).stdout)
    assert len(traces) == PAGE.count("\n### ") == 3
    for command, (status, seen) in traces.items():
        assert status == command.startswith("check")
        for path, name in links(WAYS[command]):
            assert any(f"{path} {name} " in place for place in seen), (command, name)
        path, name = links(WAYS[command])[-1]
        shown = re.search(r"```text\n(.*)", WAYS[command])[1]
        number = [line.strip() for line in (ROOT / path).read_text("utf-8").splitlines()].index(shown) + 1
        assert any(f"{path} {name}" in place and place.endswith(f" {number}") for place in seen), (command, shown)


@pytest.mark.parametrize("path", sorted(set(re.findall(r"`([\w/]+/\w+\.(?:py|toml))`", PAGE))))
def test_each_file_that_is_named_exists(path):
    assert (ROOT / path).exists() or (ROOT / "lagexact" / path).exists()

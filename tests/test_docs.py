"""The examples in the README, in docs/ and in each --help run, and print what they show."""

import doctest
import os
import re
import shlex
import shutil
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest

import lagexact as lx
from lagexact import limits
from lagexact.cli import COMMANDS
from lagexact.fixtures.suites import SUITES

from helpers import ROOT

PAGES = [*sorted(ROOT.glob("*.md"), reverse=True), *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    for name in ("examples", "fixtures"):
        (tmp_path / name).symlink_to(ROOT / name)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
@pytest.mark.sampled
def test_examples(page, scratch, cli):
    for block in blocks(page, "console"):
        for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE):
            if re.match("(scripts/)?lagexact ", command):
                result = cli(*shlex.split(command)[1:])
                printed = result.out + result.err
            elif not shutil.which(command.split()[0]):
                continue  # A compiler that is not installed.
            else:
                ran = subprocess.run(command, shell=True, capture_output=True, text=True)
                printed = ran.stdout
                assert bool(ran.returncode) == ("FAIL" in shown), ran.stderr
            assert doctest.OutputChecker().check_output(shown, printed, doctest.ELLIPSIS), f"{command}\n{printed}"
    examples = doctest.DocTestParser().get_doctest("\n".join(blocks(page, "pycon")), {}, page.name, str(page), 0)
    assert not doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(examples).failed
    for number, block in enumerate(blocks(page, "python")):
        Path(f"test_{number}.py").write_text(block)
        subprocess.run([sys.executable, "-m", "pytest", "-q", f"test_{number}.py"], check=True)
    for target in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text("utf-8")):
        assert (page.parent / target).exists(), target


@pytest.mark.parametrize("command", [name for name in COMMANDS if name not in ("check", "fixtures", "completion")])
@pytest.mark.sampled
def test_help_examples(command, scratch, cli):
    examples = re.findall(r"^ +lagexact (.*)", cli(command, "--help").out, re.MULTILINE)
    assert examples and all(cli(*shlex.split(example)).status == 0 for example in examples)


def test_the_limits_page_is_true():
    rows = {
        name: int(value.replace(",", ""))
        for value, name in re.findall(r"\| ([\d,]+) \| `(\w+)` \|", (ROOT / "docs/limits.md").read_text("utf-8"))
    }
    assert rows == {name: value for name, value in vars(limits).items() if name.isupper()}


def test_the_citation_has_the_version():
    assert f"\nversion: {lx.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")


@pytest.mark.long
def test_the_picture_of_the_basis_can_be_drawn(scratch):
    subprocess.run([sys.executable, "examples/basis_functions.py", "drawn.png"], check=True)
    assert Path("drawn.png").read_bytes()[:24] == (ROOT / "docs/basis-functions.png").read_bytes()[:24]  # Its size.


def test_every_suite_is_documented():
    page = (ROOT / "docs/fixtures.md").read_text("utf-8")
    assert [suite for suite in SUITES if f"`{suite}`" not in page] == []


def script_lines(*command):
    printed = subprocess.run([sys.executable, *command], cwd=ROOT, check=True, capture_output=True, text=True).stdout
    return [line for line in printed.splitlines() if line.startswith("|") and "∞" not in line]


@pytest.mark.long
@pytest.mark.parametrize(
    ("command", "count", "name"),
    [(["examples/published.py"], 7, "research"), (["examples/helium.py", "1"], 4, "atoms")],
)
def test_the_research_tables_are_what_their_scripts_print(command, count, name):
    lines, page = script_lines(*command), (ROOT / f"docs/{name}.md").read_text("utf-8")
    assert len(lines) == count and "\n".join(lines) in page


@pytest.mark.long
def test_the_three_body_table_is_what_its_script_prints():
    """The chosen lengths may differ between machines, and with them the digits past the basis error."""
    page = (ROOT / "docs/three-body.md").read_text("utf-8")
    head, _, *rows = script_lines("examples/three_body.py")
    assert head in page and len(rows) == 6
    for name, published, bound, _, estimate in (row.strip("| ").split(" | ") for row in rows):
        excess = Fraction(bound) - Fraction(published)
        assert 0 < excess < float(estimate) and excess < 1e-11, name
        shown = page.split(f"| {name} | {published} | ")[1].split()[0]
        assert abs(Fraction(shown) - Fraction(bound)) < float(estimate), name

import re
import subprocess
import sys

import pytest

import lagexact as lx
from lagexact.cli import COMMANDS
from lagexact.paper import tables

STATES = ("--bra", "1,0", "--ket", "0,0")


def test_element(cli):
    assert "√3/3" in cli("element", "1/r", *STATES).out
    document = cli("element", *STATES, "-1/r", "--digits", 5, "--json").json
    assert document == {"exact": "-sqrt(3)/3", "value": "-0.57735", "read_as": "-1/r"}
    enclosed = cli("element", "log(r)", *STATES, "--json").json
    assert enclosed["exact"] is None and float(enclosed["radius"]) < 1e-29


def test_verify(cli, monkeypatch):
    assert [route["agrees"] for route in cli("element", "1/r", *STATES, "--verify", "--json").json["routes"]] == [
        True
    ] * 3
    far = cli("element", "r^3", "--bra", "1000000,1", "--ket", "999999,0", "--verify", "--json")
    assert (far.status, [route["agrees"] for route in far.json["routes"]]) == (0, [True, None])
    assert cli("element", "exp(-r)", "--bra", "200,0", "--ket", "0,0", "--verify").status == 2
    monkeypatch.setitem(tables.TABLES[0], "1/r", lambda m, n, l: 7)
    assert cli("element", "1/r", *STATES, "--verify").status == 1


def test_reduced(cli):
    assert cli("reduced", "grad", "--bra", "1,1", "--ket", "0,0", "--verify", "--json").json["exact"] == "-sqrt(15)/10"
    assert (
        cli("reduced", "s", "--bra", "0,0,1/2", "--ket", "0,0,0.5", "--m-bra", "-1/2", "--m", "-1/2", "--json").json[
            "exact"
        ]
        == "-1/2"
    )


def test_slater(cli):
    assert cli("slater", 0, "--bra", "0,0,0,0", "--ket", "0,0,0,0", "--b", 2, "--json").json["exact"] == "5/16"


def test_spectrum(cli, tmp_path):
    flags = "--convergence", "--vectors", "--expect", "1/r", "--transition", "r", "--plot", tmp_path / "s.svg"
    arguments = (
        "spectrum",
        "-laplacian/2 - 1/r",
        "--l",
        0,
        "--size",
        16,
        "--b",
        2,
        "--levels",
        2,
        "--digits",
        20,
        *flags,
    )
    document = cli(*arguments, "--json").json
    level = document["levels"][1]
    assert abs(lx.Exact(level["value"]) + lx.Exact("1/8")) <= lx.Exact(level["radius"]) < 1e-19
    assert float(document["elements"][1]["value"]) == 0.25
    assert len(level["vector"]) == 16 and len(document["convergence"]) == 8
    assert "<svg" in (tmp_path / "s.svg").read_text()
    assert "estimated basis error" in cli(*arguments[:-2]).out
    assert "warning: " in cli("spectrum", "-laplacian - r", "--size", 3).err


def test_atom(cli, tmp_path):
    result = cli(
        "atom", "--charge", 2, "--size", 1, "--b", "16/27", "--vectors", "--plot", tmp_path / "a.png", "--json"
    )
    assert lx.Exact(result.json["levels"][0]["value"]) == lx.Exact("-729/256")


@pytest.mark.parametrize(
    "arguments",
    [
        ["element", "1/r^3", *STATES],
        ["element", "r", "--bra", "1", "--ket", "0,0"],
        ["element", "r", *STATES, "--digits", 0],
        ["element", "r", *STATES, "--b", -1],
        ["element", "r", *STATES, "--b"],
        ["element", "r", *STATES, "--colour", "red"],
        ["matrix", "r", "--size", 10**5],
        ["matrix", "r", "--size", 2, "-o", "m.xlsx"],
        ["matrix", "r", "--size", 2, "-o", "no/such/folder/m.txt"],
        ["obme", "r", "-o", "x.dat"],
        ["obme", "grad + L", "--nmax", 2, "-o", "x.dat"],
        ["slater", 1, "--bra", "0,0,0,0", "--ket", "0,0,0,0"],
        ["slater", "--size", 2],
        ["slater", "--size", 2, "-o", "s.txt", "--scheduler", "nonsense://"],
        ["check", "no-such-file", "r"],
        ["check", ".", "r"],
        ["check"],
        ["spectrum", "d/dr", "--size", 3],
        ["spectrum", "r", "--size", 3, "--plot", "x.bmp"],
        ["nonsense"],
    ],
)
def test_what_cannot_run_says_so_on_standard_error(cli, tmp_path, monkeypatch, arguments):
    monkeypatch.chdir(tmp_path)
    result = cli(*arguments)
    assert (result.status, result.out) == (2, "") and re.search("[Ee]rror: .", result.err)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("command", ["", *COMMANDS, "fixtures generate", "fixtures verify"])
def test_every_help_has_an_example(cli, command):
    assert re.search(rf"Examples?:\n.*lagexact {command}", cli(*command.split(), "--help").out)


def test_version_and_completion(cli, monkeypatch):
    assert cli("--version").out == f"lagexact {lx.__version__}\n"
    assert "_LAGEXACT_COMPLETE" in cli("completion", "fish").out
    for words, expected in (
        ("lagexact spe", "spectrum"),
        ("lagexact element r --basis st", "sturmian"),
        ("lagexact matrix r --si", "--size"),
    ):
        for name, value in {
            "_LAGEXACT_COMPLETE": "bash_complete",
            "COMP_WORDS": words,
            "COMP_CWORD": words.count(" "),
        }.items():
            monkeypatch.setenv(name, str(value))
        assert (
            subprocess.run([sys.executable, "-m", "lagexact"], capture_output=True, text=True).stdout
            == f"plain,{expected}\n"
        )


def test_one_element_imports_nothing_heavy():
    code = "import sys, lagexact.cli as c; c.run('element 1/r --bra 1,0 --ket 0,0'.split()); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "gmpy2" in modules and not {"numpy", "mpmath", "flint", "matplotlib"} & set(modules)


@pytest.mark.parametrize("spelling", ["0-2", "0..2", "0–1,2"])
def test_a_range_of_l_is_its_list_in_every_command(cli, tmp_path, spelling):
    (tmp_path / "overlap.txt").write_text("\n".join(" ".join(str(int(i == j)) for j in range(6)) for i in range(6)))
    for words in (
        ["spectrum", "-laplacian + r^2 + r*C(1)", "--size", "3", "--b", "1,2,3"],
        ["scatter", "-laplacian - step(1 - r)", "--energy", "1", "--digits", "5"],
        ["check", tmp_path / "overlap.txt", "1"],
        ["check", "--run", "awk '{print 1}'", "1", "--n", "0"],
    ):
        ranged, listed = (cli(*words, "--l", l, "--json") for l in (spelling, "0,1,2"))
        as_typed = {"flags": "", "fixtures_command": ""}
    assert ranged.status == 0 and ranged.json | as_typed == listed.json | as_typed
    assert "backwards" in cli("spectrum", "-laplacian + r", "--l", "2-1").err
    assert cli("bound-states", "-laplacian + r", "--l", "2-1").status == 2

"""The diagnosis of Slater tables: a factor for each k, and the chemists' order."""

import math
import shlex
from functools import cache
from itertools import product

import pytest

import lagexact as lx

HEADING = "k n1 l1 n2 l2 n3 l3 n4 l4 value\n"
BLOCKS = [(0, (0, 0, 0, 0)), (0, (0, 1, 0, 1)), (1, (0, 1, 1, 0)), (0, (1, 1, 1, 1)), (2, (1, 1, 1, 1))]
WITH_D = [*BLOCKS, (1, (0, 0, 1, 1)), (2, (0, 0, 2, 2))]
"""In the chemists' order, these have labels that angular momentum forbids in ours."""


@cache
def integral(k, states):
    return float(lx.slater(k, states[:2], states[2:]))


def table(factor=lambda k, ns: 1, is_chemists=False, blocks=BLOCKS, heading=HEADING, digits=15):
    lines = [heading]
    for (k, ls), ns in product(blocks, product(range(2), repeat=4)):
        a, b, c, d = states = tuple(zip(ns, ls))
        labels = " ".join(f"{n} {l}" for n, l in ((a, c, b, d) if is_chemists else states))
        lines.append(f"{k} {labels} {factor(k, ns) * integral(k, states):.{digits}e}\n")
    return "".join(lines)


CAUSES = {
    "1/(2k + 1)": ({"factor": lambda k, ns: 1 / (2 * k + 1)}, ["factor"], "--factor 1,1/3,1/5"),
    "order": ({"is_chemists": True}, ["order"], "--order chemists"),
    "order that forbids a k": ({"is_chemists": True, "blocks": WITH_D}, ["order"], "--order chemists"),
    "4 pi/(2k + 1)": ({"factor": lambda k, ns: 4 * math.pi / (2 * k + 1), "digits": 8}, ["factor"], "4*pi/5"),
    "one wrong k": ({"factor": lambda k, ns: -1 if k == 1 else 1}, ["factor"], "--factor 1,-1,1"),
    "both": ({"factor": lambda k, ns: 2 * k + 1, "is_chemists": True}, ["order", "factor"], "--factor 1,3,5"),
    "both, with d": (
        {"factor": lambda k, ns: k + 1, "is_chemists": True, "blocks": WITH_D},
        ["order", "factor"],
        "1,2,3",
    ),
    "phase": ({"factor": lambda k, ns: (-1) ** sum(ns) / (k + 1)}, ["phase", "factor"], "--phase"),
    "no heading": (
        {"factor": lambda k, ns: k + 1, "is_chemists": True, "heading": ""},
        ["order", "factor"],
        "--factor 1,2,3",
    ),
}


@pytest.mark.parametrize("name", [pytest.param(x, marks=[pytest.mark.long] * (i > 2)) for i, x in enumerate(CAUSES)])
def test_the_cause_is_found_and_its_command_passes(cli, tmp_path, name):
    options, kinds, flags = CAUSES[name]
    (tmp_path / "table").write_text(table(**options))
    result = cli("check", tmp_path / "table", "--json")
    hints = [hint for hint in result.json["hints"] if hint["explanation"] == 1]
    assert result.status == 1 and result.json["failed"] and [hint["kind"] for hint in hints] == kinds
    assert flags in hints[0]["command"] and cli(*shlex.split(hints[0]["command"])[1:]).status == 0


@pytest.mark.long
@pytest.mark.parametrize("heading", [HEADING, ""])
def test_an_order_that_the_user_gives_is_held_against_the_table(cli, tmp_path, heading):
    for is_chemists, order in product((False, True), ("physicists", "chemists")):
        (tmp_path / "table").write_text(table(is_chemists=is_chemists, heading=heading))
        assert cli("check", tmp_path / "table", "--order", order).status == int(is_chemists != (order == "chemists"))


@pytest.mark.long
def test_one_wrong_integral_is_not_taken_for_a_factor(cli, tmp_path):
    (tmp_path / "table").write_text(table(lambda k, ns: 3 if (k, ns) == (2, (1, 1, 1, 1)) else 1))
    for flags in ((), ("--factor", "1,1,1")):
        result = cli("check", tmp_path / "table", *flags, "--json")
        assert (result.status, result.json["failed"]) == (1, 1) and "factor" not in result.kinds


@pytest.mark.parametrize(("flags", "said"), [("--order chemists", "one-body"), ("--factor 1,2", "--factor")])
def test_a_matrix_takes_neither(cli, tmp_path, flags, said):
    (tmp_path / "matrix").write_text("1.0 0.0\n0.0 1.0\n")
    result = cli("check", tmp_path / "matrix", "1", *flags.split())
    assert result.status == 2 and said in result.err

"""Every quantity serves fixtures, `testing`, `check --run` and `check`. A new one fails here until it has examples."""

import math
import shlex
from pathlib import Path

import numpy as np
import pytest
from scipy.special import roots_laguerre

import lagexact as lx
from lagexact import testing
from lagexact.fixtures.confirmation import ContradictionError, confirming_routes
from lagexact.fixtures.records import input_columns, input_line, record_of, suite_files
from lagexact.fixtures.suites import SUITES
from lagexact.quantities.catalogue import CATALOGUE
from lagexact.quantities.quantity import ListedQuantity, Quantity

from helpers import ROOT

OSCILLATOR, WELL = "-laplacian/2 + r^2/2", "-laplacian - 10*step(1 - r)"
R, ENERGIES = np.arange(1, 9) / 4, np.array([0.5, 2, 50])
LEVEL = {"operator": OSCILLATOR, "operator_id": "oscillator", "index": 1, "l": 1, "size": 3, "b": "1"}


def well_phase(energy):
    """By matching sin(Kr) to sin(kr + δ) at r = 1. It is not reduced by multiples of π."""
    k, inside = np.sqrt(energy), np.sqrt(energy + 10)
    return np.arctan(k / inside * np.tan(inside)) - k


CASES = {
    "elements": ("table1.inv_r.n1l0.n0l0", 1 / math.sqrt(3)),
    "functions": ("functions.d0.n0l0.r3o2.b1.laguerre", 3 * math.exp(-1.5)),
    "rule": ("rules.node.size2.alpha0.i1", 2 + math.sqrt(2)),
    "levels": (testing.Case("levels.second", "levels", "level", LEVEL | {"basis": "oscillator"}, ("small-n",)), 4.5),
    "slater": ("slater.k0.n0l0.n0l0.n0l0.n0l0.b1", 5 / 8),
    "phases": ("scattering.phase_shift.h_square_well.l0.e2", float(well_phase(2))),
    "two-body": ("two_body.inv_r12.antisymmetric.n0l0j1.n0l0j1.t0.n0l1j3.n0l1j3.t0", -7 * math.sqrt(2) / 96),
}
"""For each quantity: a case or its id, and its value from a closed form."""
FILES = {
    "elements": ([[1.5, -(3**0.5) / 2], [-(3**0.5) / 2, 2.5]], {"operator": "r"}),
    "functions": (np.column_stack([R, 2 * R * np.exp(-R)]), {}),
    "rule": (np.column_stack(roots_laguerre(6)), {}),
    "levels": ([[2.0], [4.0], [6.0]], {"operator": f"{OSCILLATOR} + dot(L, s)/2", "l": 1, "j": "1/2"}),
    "slater": ([[0] * 9 + [5 / 8]], {"columns": "k,n1,l1,n2,l2,n3,l3,n4,l4,value"}),
    "phases": (np.column_stack([ENERGIES, well_phase(ENERGIES)]), {"operator": WELL, "columns": "energy,value"}),
    "two-body": ([[0, 0, 0.5] * 4 + [0, 1 / (8 * math.pi)]], {"operator": "contact"}),
}
"""For each quantity: a right table, whose last number is a value, and the options that say what it holds."""

every_quantity = pytest.mark.parametrize("quantity", CATALOGUE, ids=lambda quantity: quantity.name)


def case_of(quantity):
    case, value = CASES[quantity.name]
    if isinstance(case, str):
        (case,) = testing.cases(case.split(".")[0], where=lambda other: other.id == case)
    return case, value


def test_the_list_is_whole():
    assert {*Quantity.__subclasses__(), *ListedQuantity.__subclasses__()} - {ListedQuantity} == set(CATALOGUE)
    assert all(SUITES[name] is suite for quantity in CATALOGUE for name, suite in quantity.suites.items())


def test_no_user_of_the_list_asks_for_a_kind():
    kinds = [kind for quantity in CATALOGUE for kind in quantity.kinds]
    for path in (
        path for folder in ("fixtures", "verdicts/live") for path in Path(ROOT, "lagexact", folder).rglob("*.py")
    ):
        text = path.read_text("utf-8")
        assert not [kind for kind in kinds if f'kind == "{kind}"' in text or f'kind != "{kind}"' in text], path


@every_quantity
def test_a_case_is_written_confirmed_and_checked(quantity):
    case, value = case_of(quantity)
    assert type(case._asked) is quantity and len(input_line(case).split()) == len(input_columns(case).split())
    assert all(case.id in text for text in suite_files("one", {}, [case], [record_of(case)]).values())
    assert confirming_routes([case]) != [None]
    case.check(value)
    with pytest.raises(AssertionError):
        case.check(value * (1 + 1e-10))
    wrong = testing.Case(case.id, case.suite, case.kind, case.inputs, case.flags)
    vars(wrong)["_plain"] = case.expected * (1 + lx.Exact("1e-35"))
    with pytest.raises(ContradictionError):
        confirming_routes([wrong])


@every_quantity
def test_a_program_is_judged(quantity, monkeypatch):
    case, value = case_of(quantity)
    monkeypatch.setattr("lagexact.fixtures.selection.suite_cases", lambda _: [case])
    right, wrong = (lx.check(run=f"echo {x!r}", suite="one", kind=case.kind) for x in (value, value * (1 + 1e-8)))
    assert (right.ok, right.checked) == (True, 1) and right.digits > 14
    assert (wrong.ok, wrong.failed, wrong.digits) == (False, 1, 8)


@every_quantity
@pytest.mark.parametrize("error", [0, 1e-8])
@pytest.mark.sampled
def test_a_file_and_an_array_get_one_verdict(quantity, error, cli, tmp_path):
    table, options = np.array(FILES[quantity.name][0], float), FILES[quantity.name][1] | {"holds": quantity.name}
    table[-1, -1] *= 1 + error
    np.savetxt(path := tmp_path / "table.txt", table, "%.17g")
    of_file, of_array = lx.check(path, **options), lx.check(table, **options)
    assert (of_file.ok, of_file.failed) == (of_array.ok, of_array.failed) == (not error, bool(error))
    words = [f"--{name}={value}" if name != "operator" else value for name, value in options.items()]
    printed, in_json = cli("check", path, *words), cli("check", path, *words, "--json")
    assert (printed.out, in_json.json, printed.status) == (f"{of_file}\n", of_file.to_dict(), bool(error))
    for command in {hint.get("command") for hint in of_file.hints} - {None}:
        assert cli(*shlex.split(command)[1:]).status == 0

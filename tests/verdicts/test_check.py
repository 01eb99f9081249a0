"""`lx.check` takes what a Python user has at hand."""

import pickle
import pickletools
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import scipy.sparse

import lagexact as lx

HALF_ROOT = 3**0.5 / 2
R = np.array([[1.5, -HALF_ROOT], [-HALF_ROOT, 2.5]])
WELL = "-laplacian - 10*step(1 - r)"


@pytest.mark.parametrize(
    "convert",
    [
        np.array,
        np.ndarray.tolist,
        np.float32,
        np.complex128,
        np.matrix,
        scipy.sparse.csr_array,
        lambda a: mpmath.matrix(a.tolist()),
        lambda a: [[Decimal(f"{x:.12f}") for x in row] for row in a],
        lambda a: [[f"{x:.9f}" for x in row] for row in a],
        lambda a: [[Fraction(x) if x > 0 else float(x) for x in row] for row in a],
        lambda a: [(i, j, x) for (i, j), x in np.ndenumerate(a)],
        lambda a: lambda n_bra, n: a[n_bra, n],
    ],
)
@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
@pytest.mark.sampled
def test_numbers_in_any_form(convert):
    right, wrong = (lx.check(convert(R * factor), "r", size=2) for factor in (1, 2))
    assert right and right.checked == 4 and right.digits >= 7
    assert not wrong and wrong.failed == 4 and wrong.hints[0]["kind"] == "factor"


def test_our_own_matrices():
    assert lx.check(lx.matrix("d/dr", 3, 1), lx.Operator("d/dr"), l=1)
    assert lx.check(lx.matrix("exp(-r^2)", 2), "exp(-r^2)").digits >= 49
    assert not lx.check([[Fraction(3, 2) + Fraction(1, 10**90)]], "r")


def test_lists_as_options():
    assert lx.check(np.eye(4), "1", l=range(2), b=[1, 2]).form.endswith("sizes 2, 2")
    assert lx.check(R, "r", l=[0], b={0: 1}, phase=False, basis=None)
    assert lx.check([-0.5], "-laplacian/2 - 1/r", holds="levels", size=2, b={0: 1})


@pytest.mark.parametrize(
    ("data", "options", "cause"),
    [
        (R, {"colour": 1}, "unknown option"),
        (R, {"holds": "vectors"}, "--holds must be one of"),
        (R, {"holds": "slater"}, "cannot be read as Slater"),
        (R, {"layout": "spiral"}, "--layout"),
        (R, {"convention": "mine"}, "convention"),
        (R, {"rtol": -1}, "negative"),
        (R, {"index_base": 2}, "--index-base"),
        (R, {"array": "T"}, "--array"),
        (R, {"n": 3}, "--run"),
        (R, {"run": "true"}, "no FILE"),
        (None, {}, "give a FILE"),
        (None, {"run": "true", "partial": True}, "is for a file"),
        ([[1, 2], [3]], {}, "differ in length"),
        (object(), {}, "takes the path"),
        ([], {}, "matrix"),
        ("no such file", {}, "cannot read"),
    ],
)
def test_a_mistake_is_named(data, options, cause):
    with pytest.raises(lx.LagexactError, match=cause):
        lx.check(data, "r", **options)


def test_a_verdict_is_pickled_by_its_public_name():
    verdict = lx.check(2 * R, "r")
    data = pickle.dumps(verdict)
    again = pickle.loads(data)
    assert again == verdict and (str(again), again.to_dict()) == (str(verdict), verdict.to_dict())
    assert {word for _, word, _ in pickletools.genops(data) if str(word).startswith("lagexact.")} == {"lagexact.stored"}
    with pytest.raises(lx.LagexactError, match="upgrade"):
        lx.stored.restore("Verdict", 2, {})


@pytest.mark.long
def test_every_verdict_has_the_same_first_keys():
    verdicts = lx.check(R, "r"), lx.check([1.0], holds="rule"), lx.check("1", run="echo 1", n=0, l=0), lx.check(R + 1)
    shared = set.intersection(*(set(verdict.to_dict()) for verdict in verdicts))
    assert shared >= {"ok", "checked", "failed", "digits", "hints", "notes", "failures", "tolerance", "read_as"}
    assert [bool(verdict) for verdict in verdicts] == [True, True, True, False]


@pytest.mark.parametrize("size", [None, 3])
def test_levels_of_the_other_j_are_recognized(size):
    basis = {"size": size, "basis": size and "oscillator"}
    verdict = lx.check([3.0, 5.0], "-laplacian/2 + r^2/2 + dot(L, s)", holds="levels", l=1, j="1/2", **basis)
    assert not verdict.ok and (verdict.hints[0]["kind"], verdict.hints[0]["j"]) == ("angular-momentum", "3/2")


def test_a_table_of_phase_shifts_names_its_columns(tmp_path):
    (path := tmp_path / "phases.csv").write_text("Energy,L,Value\n2,0,-1.27862\n2,0,1.86297\n2,1,-1.27862\n")
    verdict = lx.check(path, WELL, holds="phases", plot=tmp_path / "digits.png")
    assert (verdict.checked, verdict.failed, verdict.worst["row"], verdict.worst["l"]) == (3, 1, 3, "1")
    assert (tmp_path / "digits.png").exists()
    for options, cause in (({"l": 0}, "leave out one"), ({"columns": "_,l,value"}, "energy is not"), ({"b": 2}, "--b")):
        with pytest.raises(lx.LagexactError, match=cause):
            lx.check(path, WELL, holds="phases", **options)
    with pytest.raises(lx.LagexactError, match="name each column"):
        lx.check([[2, -1.27862]], WELL, holds="phases")


@pytest.mark.long
def test_a_phase_that_is_proven_to_few_digits_gives_no_pass():
    """The tail leaves two digits, so no verdict is possible on the other ten. A number far off still fails."""
    hamiltonian, options = "-laplacian + sin(r)/(1 + r^2)", {"holds": "phases", "columns": "energy,value"}
    with pytest.warns(UserWarning):
        low, high = lx.scattering(hamiltonian, 1, digits=12).phase_shift.bounds()
        row = [["1", f"{float(low + high) / 2:.12f}"]]
        with pytest.raises(lx.LimitError, match="could not be proven.*--atol") as refusal:
            lx.check(row, hamiltonian, **options)
        assert lx.check(row, hamiltonian, atol=str(refusal.value).split()[-1], **options)
        assert not lx.check([["1", "0.123456789012"]], hamiltonian, **options)

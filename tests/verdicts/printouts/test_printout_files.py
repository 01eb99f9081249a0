"""One rule in every kind of file, whole and spoiled, and what `check` makes of a file with no --holds."""

import gzip
import io
import json
import sys

import h5py
import numpy as np
import pytest
from scipy.io import savemat
from scipy.special import roots_genlaguerre

import lagexact as lx

X, W = roots_genlaguerre(7, 0)


def lines(template, x, w):
    return "".join(template.format(i=i, x=a, w=b) + "\n" for i, (a, b) in enumerate(zip(x.tolist(), w.tolist()), 1))


def saved(save):
    def write(x, w):
        save(file := io.BytesIO(), x, w)
        return file.getvalue()

    return write


def as_hdf5(file, x, w):
    with h5py.File(file, "w") as own:
        own["x"], own["w"] = x, w


FORMS = {
    "heading": lambda x, w: "Gauss-Laguerre, n = 7\n i  node  weight\n" + lines("{i:3} {x:.12f} {w:.12e}", x, w),
    "count": lambda x, w: "7\n" + lines("{x:.15E} {w:.15E}", x, w).replace("E", "D"),
    "csv": lambda x, w: "x,w\n" + lines("{x},{w}", x, w),
    "reversed": lambda x, w: "w,x,i\n" + lines("{w},{x},{i}", x, w),
    "commas": lambda x, w: "x;w\r\n" + lines("{x:.10f};{w:.10f}\r", x, w).replace(".", ","),
    "words": lambda x, w: lines("i = {i}  x = {x:.12e}  w = {w:.12e}", x, w),
    "numpy": lambda x, w: str(np.column_stack([x, w])),
    "rows": lambda x, w: json.dumps([x.tolist(), w.tolist()]),
    "keys": lambda x, w: json.dumps({"n": 7, "nodes": x.tolist(), "weights": w.tolist()}),
    "records": lambda x, w: json.dumps([{"x": a, "w": b} for a, b in zip(x, w)]),
    "gzip": lambda x, w: gzip.compress(lines("{x} {w}", x, w).encode()),
    "npy": saved(lambda file, x, w: np.save(file, [x, w])),
    "fields": saved(lambda file, x, w: np.save(file, np.rec.fromarrays([x, w], names="x,w"))),
    "npz": saved(lambda file, x, w: np.savez(file, x=x, w=w, size=7)),
    "hdf5": saved(as_hdf5),
    "matlab": saved(lambda file, x, w: savemat(file, {"rule": np.column_stack([x, w])})),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_number_of_every_form_is_judged(cli, tmp_path, form):
    for weights, failed in ((W, 0), (W * np.r_[1, 1, 1.001, 1, 1, 1, 1], 1)):
        data = FORMS[form](X, weights)
        (tmp_path / "rule").write_bytes(data.encode() if isinstance(data, str) else data)
        summary = cli("check", tmp_path / "rule", "--holds", "rule", "--json").json
        assert (summary["checked"], summary["failed"]) == (14, failed)


@pytest.mark.parametrize("form", ["count", "keys", "npz"])
def test_what_is_not_judged_is_named(cli, tmp_path, form):
    data = FORMS[form](X, W)
    (tmp_path / "rule").write_bytes(data.encode() if isinstance(data, str) else data)
    assert "left out: " in cli("check", tmp_path / "rule", "--holds", "rule").out


@pytest.mark.parametrize(
    "text, cause",
    [
        ("0.5 0.8\n3.4\n6.1 0.1\n", "line 2 has 1 numbers"),
        ("0,\n1,3.4\n2,6.1\n", "line 1 has 1 numbers"),
        ("x,weight\n0.58578644,\n3.41421356,\n", "headed 'weight' holds no numbers"),
        ("x;w\n0.58578644;\n3.41421356;\n", "headed 'w' holds no numbers"),
        ("x\tw\tscaled\n0.58578644\t0.85355339\t\n3.41421356\t0.14644661\t\n", "headed 'scaled' holds no"),
        ("0.58578644 0.85355339\n3.41421356 0.14644661\n6.5 stopped\n", "line 3 has 'stopped'"),
        ("x,w\n0,error\n0.58578644,0.85355339\n3.41421356,0.14644661\n", "line 2 has 'error'"),
        ("0.58578644\n3.41421356\nfailed\n", "line 3 has 'failed'"),
        ('{"x": [0.5, 3.4], "w": [0.8]}', "differ in length"),
        ('{"a": [[0.5, 0.8]], "b": [[3.4, 0.1]]}', "choose with --array"),
        ("1.5 2.5 3.5 4.5 5.5 6.5\n" * 7, "name them with --columns"),
        ('{"format": "lagexact-rule", "version": 1, "nodes": 3}', "has lists of numbers"),
        ("# lagexact-rule 2\n1.0 1.0\n", "upgrade"),
        ("", "empty"),
    ],
)
def test_bad_files_name_their_fault(cli, tmp_path, text, cause):
    (tmp_path / "rule").write_text(text)
    result = cli("check", tmp_path / "rule", "--holds", "rule")
    assert result.status == 2 and cause in result.err


@pytest.mark.parametrize(
    "text",
    [
        "2 points\n0.58578644 0.85355339\n3.41421356 0.14644661\nsum 1.00000000\n",
        "x,comment\n0.58578644,\n3.41421356,\n",
        "0.58578644,\n3.41421356,\n",
        "x;\n0.58578644;\n3.41421356;\n",
    ],
)
def test_a_title_a_summary_and_an_idle_separator_are_no_losses(cli, tmp_path, text):
    (tmp_path / "rule").write_text(text)
    assert cli("check", tmp_path / "rule", "--holds", "rule").status == 0


def test_an_imaginary_part_is_an_error(cli, tmp_path):
    for imaginary, status in ((1e-17, 0), (1e-6, 1)):
        np.save(tmp_path / "x.npy", X + imaginary * 1j)
        assert cli("check", tmp_path / "x.npy", "--holds", "rule").status == status


def test_a_pipe_is_read_once_and_recognized(cli, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(lines("{x} {w}", X, W).encode())))
    assert cli("check", "-", "--json").json["holds"] == "rule"


@pytest.mark.long
def test_a_rule_that_happens_to_be_square_is_recognized(cli, tmp_path):
    x, w = roots_genlaguerre(3, 0)
    np.savetxt(tmp_path / "rule.txt", np.column_stack([x, w, w * np.exp(x)]))
    result = cli("check", tmp_path / "rule.txt", "--json")
    assert (result.status, result.json["holds"], result.json["checked"]) == (0, "rule", 9)
    assert "holds" not in cli("check", tmp_path / "rule.txt", "r", "--json").json


@pytest.mark.long
def test_a_tall_part_of_a_matrix_keeps_its_advice(cli, tmp_path):
    np.savetxt(
        tmp_path / "m.txt", lx.matrix("1/r", (9, 3)).to_numpy() * np.random.default_rng(0).uniform(1, 1.01, (9, 3))
    )
    for words in ((), ("1/r",)):
        result = cli("check", tmp_path / "m.txt", *words)
        assert result.status == 2 and "--size 9,3" in result.err and "--holds" in result.err


def test_flags_that_belong_elsewhere(cli, tmp_path):
    np.save(tmp_path / "m.npy", np.eye(3))
    assert "goes with --holds rule" in cli("check", tmp_path / "m.npy", "1", "--alpha", 2).err
    assert "cannot go with --run" in cli("check", "--run", "cat", "--holds", "rule", "--partial").err
    assert cli("check", tmp_path / "m.npy", "1", "--holds", "elements").status == 0


def test_the_text_and_the_picture_of_a_failure(cli, tmp_path):
    np.savetxt(tmp_path / "rule.txt", np.column_stack([X, W])[1:])
    result = cli("check", tmp_path / "rule.txt", "--plot", tmp_path / "digits.png")
    assert "FAIL: 0 of 12 numbers disagree, and 1 of the nodes is missing" in result.out
    assert (tmp_path / "digits.png").stat().st_size > 5000

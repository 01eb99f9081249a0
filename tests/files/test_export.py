import json

import numpy as np
import pytest

import lagexact as lx
from lagexact.files.disk import atomic

import oracle

EXPECTED = np.array(oracle.floats(oracle.TERMS["d/dr"], 5, l=1, l_bra=2, b=3), dtype=float)
LOADERS = {
    "txt": np.loadtxt,
    "csv": lambda path: np.loadtxt(path, delimiter=","),
    "npy": np.load,
    "json": lambda path: np.array(json.loads(path.read_text())["values"], dtype=float),
}


@pytest.mark.parametrize("suffix", LOADERS)
def test_other_programs_and_check_read_it(cli, tmp_path, suffix):
    path, flags = tmp_path / f"m.{suffix}", ("d/dr", "--l", 1, "--l-bra", 2, "--b", 3)
    assert cli("matrix", *flags, "--size", 5, "-o", path).status == 0
    assert (LOADERS[suffix](path) == EXPECTED).all()
    assert cli("check", path, *flags).status == 0


@pytest.mark.parametrize("suffix", ["txt", "json"])
@pytest.mark.long
def test_a_file_with_a_header_says_what_it_holds(cli, tmp_path, suffix):
    path = tmp_path / f"m.{suffix}"
    lx.write_matrix(lx.reduced_matrix("exp(-r^2) grad", (2, 3), 1, l_bra=2, j="1/2", j_bra="3/2", b=[1, 2, 3]), path)
    assert cli("check", path).status == 0
    assert cli("check", path, "--b", 3).status == 1


def test_exact_text_that_contradicts_its_value_fails(cli, tmp_path):
    path = tmp_path / "m.json"
    lx.write_matrix(lx.matrix("1/r", 3), path)
    path.write_text(path.read_text().replace("sqrt(3)/3", "sqrt(3)/2", 1))
    assert cli("check", path, "--json").json["failed"] == 1


def test_a_failed_write_leaves_the_old_file(cli, tmp_path):
    path = tmp_path / "m.npy"
    path.write_text("old")
    assert cli("matrix", "r^9", "--size", 3, "--b", "1e39", "-o", path).status == 2
    with pytest.raises(KeyboardInterrupt), atomic(path) as file:
        file.write("new")
        raise KeyboardInterrupt
    assert path.read_text() == "old" and list(tmp_path.iterdir()) == [path]

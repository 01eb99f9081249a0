"""What is particular to single binary formats."""

import subprocess
import sys

import numpy as np
import openpyxl
import pytest

from file_forms import (
    ARGUMENTS,
    FLAGS,
    FORMS,
    M,
    as_array,
    fortran_records,
    lower,
    saved,
    with_edge,
    workbook,
)
from helpers import build

FORTRAN = """program records
  integer :: i, j
  real(16) :: a(7, 7)
  {kind} :: b(7, 7)
  forall (i = 1:7, j = 1:7) a(i, j) = sqrt(real(min(i, j) * (min(i, j) + 1), 16) / (max(i, j) * (max(i, j) + 1)))
  do j = 0, 1
    b = a
    b(7, 2) = b(7, 2) * (1 + j * 5000 * epsilon(real(b(1, 1))))
    open(10, file=achar(48 + j), form="unformatted")
    {write}
    close(10)
  end do
end program
"""


@pytest.mark.parametrize("word", ["=B2*2", "#REF!", "", None])
@pytest.mark.usefixtures("no_search_for_causes")
def test_the_same_in_a_spreadsheet(check, word):
    rows = np.array(with_edge("0"), float).astype(object)
    rows[3, :] = rows[:, 3] = word
    assert check(workbook(rows)).json["not_numbers"] == 7


@pytest.mark.usefixtures("no_search_for_causes")
def test_cells_that_only_have_a_format_are_no_elements(check):
    book = openpyxl.Workbook()
    for i, j in np.ndindex(8, 8):
        book.active.cell(i + 1, j + 1, M[i, j] if max(i, j) < 6 else None).number_format = "0.000"
    assert check(saved(book.save)).status == 0


@pytest.mark.usefixtures("no_search_for_causes")
def test_a_list_in_an_array_is_held_to_its_binary_type(check):
    assert check(saved(np.save, as_array(M.round(4)))).status == 1


@pytest.mark.parametrize("kind", ["real(4)", "real(10)", "real(16)", "complex(4)", "complex(16)"])
@pytest.mark.parametrize("write", ["write(10) 7, b", "do i = 1, 7; write(10) b(i, 1:i); end do"])
@pytest.mark.usefixtures("no_search_for_causes")
@pytest.mark.sampled
def test_what_gfortran_writes(cli, tmp_path, kind, write):
    """The program has the paper's closed form of 1/r for l = 0. Its second file is off in the last three digits."""
    if kind == "real(10)" and np.finfo(np.longdouble).nmant != 63:
        pytest.skip("this processor has no 80-bit type")
    (source := tmp_path / "records.f90").write_text(FORTRAN.format(kind=kind, write=write))
    subprocess.run(build(tmp_path, source), cwd=tmp_path, check=True)
    right, wrong = (cli("check", tmp_path / name, "1/r", "--json").json for name in "01")
    assert kind in right["form"] and (right["ok"], wrong["failed"]) == (True, 1)


@pytest.mark.usefixtures("no_search_for_causes")
def test_an_identity_of_real16_is_not_taken_for_narrower_numbers(check):
    one = bytes(14) + (0x3FFF).to_bytes(2, "little")
    content = fortran_records(b"".join(one if i == j else bytes(16) for i, j in np.ndindex(4, 4)))
    result = check(content, "1", "--json")
    assert result.status == 0 and "real(16)" in result.json["form"]


@pytest.mark.usefixtures("no_search_for_causes")
def test_a_packed_triangle_in_one_record(check):
    content = fortran_records(np.concatenate(lower(M)).tobytes())
    assert "--layout" in check(content).err and check(content, *ARGUMENTS, "--layout", "lower").json["ok"]


def test_one_of_several_arrays(check):
    content = saved(np.savez, kinetic=M, other=2 * M)
    assert [check(content, *ARGUMENTS, "--array", name).status for name in ("kinetic", "other", "none")] == [0, 1, 2]


def test_a_missing_extra_is_named(check, monkeypatch):
    content = FORMS["hdf5"](M)
    monkeypatch.setitem(sys.modules, "h5py", None)
    assert "`files` extra" in check(content).err


@pytest.mark.parametrize("name", ["mat", "mat sparse", "mat field"])
@pytest.mark.long
def test_a_damaged_matlab_file_does_not_crash_its_library(check, no_search_for_causes, name):
    content = FORMS[name](M)
    statuses = {
        check(content[:i] + bytes([byte]) + content[i + 1 :], *ARGUMENTS, *FLAGS.get(name, ())).status
        for i in range(128, 330, 4)
        for byte in (14, 200)
    }
    assert 2 in statuses

"""MATLAB's strings, its files of version 7.3, and Fortran's streams. They are laid out as those programs do it."""

import io
import struct
import zlib

import h5py
import numpy as np
import openpyxl
import pytest
import scipy.io
import scipy.sparse

from file_forms import ARGUMENTS, M, saved

pytestmark = pytest.mark.usefixtures("no_search_for_causes")
WRONG = M + 0.01 * (np.arange(36).reshape(6, 6) == 9)
REFERENCE = np.array([0xDD000000, 2, 1, 1, 1, 1], "u4")
"""The numbers by which an object points into the data at the end of its file."""


def element(kind, content):
    return struct.pack("<2I", kind, len(content)) + content + bytes(-len(content) % 8)


def array(kind, name, data_type, data, shape):
    parts = element(6, struct.pack("<2I", kind, 0)), element(5, struct.pack("<2i", *shape)), element(1, name)
    return element(14, b"".join(parts) + element(data_type, data))


def with_string(matrix, is_compressed):
    words = b"".join(element(1, word) for word in (b"title", b"MCOS", b"string"))
    string = element(14, element(6, struct.pack("<2I", 17, 0)) + words + array(13, b"", 6, REFERENCE.tobytes(), (6, 1)))
    packed = zlib.compress(string)
    string = struct.pack("<2I", 15, len(packed)) + packed if is_compressed else string
    data = saved(scipy.io.savemat, {"D2": matrix})
    return data[:128] + string + data[128:] + array(9, b"", 2, bytes(64), (1, 64))


def version_7_3(fill):
    def put(owner, name, data, kind="double", **attributes):
        owner[name] = data
        owner[name].attrs.update(MATLAB_class=np.bytes_(kind), **attributes)
        return owner[name].ref

    def write(matrix):
        with h5py.File(file := io.BytesIO(), "w", userblock_size=512) as opened:
            put(opened, "title", REFERENCE[None], "string", MATLAB_object_decode=3)
            put(opened, "name", np.array([[104], [105]], "u2"), "char")
            put(opened, "#refs#/z", np.ones((3, 3), "u8"), "uint64")
            fill(opened, put, matrix)
        return b"MATLAB 7.3 MAT-file".ljust(512) + file.getvalue()[512:]

    return write


def sparse(file, _, matrix):
    columns, group = scipy.sparse.csc_array(matrix), file.create_group("D2")
    group.attrs.update(MATLAB_class=np.bytes_("double"), MATLAB_sparse=np.uint64(6))
    group.update(data=columns.data, ir=columns.indices.astype("u8"), jc=columns.indptr.astype("u8"))


def cells(file, put, matrix):
    references = [put(file, "#refs#/a", np.ones((1, 1))), put(file, "#refs#/b", matrix.T)]
    put(file, "runs", np.array([references], h5py.ref_dtype).T, "cell")


def beside_remarks(matrix):
    book = openpyxl.Workbook()
    book.active.append(["Written on 2026-03-01 by version 2.1"])
    sheet = book.create_sheet("D2")
    for row in matrix.tolist():
        sheet.append(row)
    return saved(book.save)


@pytest.mark.parametrize(
    "form, flags",
    [
        (lambda m: with_string(m, False), []),
        (lambda m: with_string(m, True), []),
        (version_7_3(sparse), []),
        (version_7_3(cells), []),
        (version_7_3(cells), ["--array", "runs{2}"]),
        (version_7_3(lambda file, put, m: put(file, "run/D2", m.T)), ["--array", "run.D2"]),
        (beside_remarks, []),
        *((lambda m, kind=kind: m.astype(kind).tobytes("F"), ["--size", 6]) for kind in ("<f8", ">f8", "f4", "c16")),
        (lambda m: struct.pack("i", 6) + m.tobytes("F"), ["--size", 6]),
    ],
)
def test_every_element_is_judged(check, form, flags):
    for matrix, failed in ((M, 0), (WRONG, 1)):
        summary = check(form(matrix), *ARGUMENTS, *flags).json
        assert (summary["checked"], summary["failed"]) == (36, failed)
    assert summary["worst"]["bra"][0] == 1


def test_a_stream_needs_its_size(check):
    assert "give its size with --size" in check(M.tobytes("F")).err
    assert check(M.tobytes("F")[:-8], *ARGUMENTS, "--size", 6).status == 2


def test_text_of_the_length_of_a_stream_stays_text(check):
    assert "dense" in check("1.0 0.0\n0.0 1.0\n", "1", "--size", 2, "--json").json["form"]

"""A 6 x 6 matrix in every form that lagexact reads. Each form is a function of the matrix, which can be spoiled."""

import gzip
import io
import json
import re
import zipfile

import h5py
import numpy as np
import openpyxl
import scipy.io
import scipy.sparse

import oracle

PRECISE = oracle.floats(oracle.TERMS["d^2/dr^2"], 6, l=1)
M = np.array(PRECISE, dtype=float)
ARGUMENTS = ("d^2/dr^2", "--l", 1, "--json")
INVERSE_R = np.array(oracle.floats(oracle.TERMS["1/r"], 6, l=1), dtype=float)
PAIRS = [(i, j) for i in range(6) for j in range(6)]


def dense(rows, cell="{:.10e}", separator=" "):
    show = cell if callable(cell) else cell.format
    return "".join(separator.join(show(float(x)) for x in row) + "\n" for row in rows)


def listed(m, line, base=0, pairs=PAIRS):
    return "".join(line.format(i=i + base, j=j + base, x=m[i, j]) + "\n" for i, j in pairs)


def saved(writer, *arguments, **options):
    file = io.BytesIO()
    writer(file, *arguments, **options)
    return file.getvalue()


def hdf5(matrix):
    file = io.BytesIO()
    with h5py.File(file, "w") as opened:
        opened["run/kinetic"] = matrix
    return file.getvalue()


def workbook(matrix):
    book = openpyxl.Workbook()
    for row in matrix.tolist():
        book.active.append(row)
    return saved(book.save)


def fortran_records(*records):
    return b"".join((length := len(record).to_bytes(4, "little")) + record + length for record in records)


def lower(m):
    return [row[: i + 1] for i, row in enumerate(m)]


def upper(m):
    return [row[i:] for i, row in enumerate(m)]


def beside(m, other, line="{i},{j},{x:.12e},{y:.12e}"):
    return "".join(line.format(i=i, j=j, x=m[i, j], y=other[i, j]) + "\n" for i, j in PAIRS)


def as_array(m, *more):
    return np.array([(i, j, m[i, j], *(other[i, j] for other in more)) for i, j in PAIRS])


def panels(rows, width, first=1):
    """As quantum chemistry codes print a matrix or a triangle."""
    text = ""
    for start in range(0, 6, width):
        text += "\n   " + "".join(f"{j + first:14d}" for j in range(start, min(start + width, 6))) + "\n"
        parts = ((i, row[start : start + width]) for i, row in enumerate(rows))
        text += "".join(f"{i + first:3d}" + dense([part], "{:14.8f}", "") for i, part in parts if len(part))
    return text


def with_dimension(content, tag):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(file, "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(b'<dimension ref="[^"]*"', b'<dimension ref="%s"' % tag, old.read(name)))
    return file.getvalue()


def booktabs(m):
    rows = "".join(
        f"$n' = {i}$ & " + dense([row], "${:.8f}$", " & ").replace("\n", " \\\\\n") for i, row in enumerate(m)
    )
    heading = "& " + " & ".join(f"$n = {j}$" for j in range(6))
    return (
        "\\begin{table}\n\\caption{For $l = 1$.}\n\\begin{tabular}{@{}l*{6}{S[table-format=1.8]}@{}}\n\\toprule\n"
        f"{heading} \\\\\n\\midrule\n{rows}\\bottomrule\n\\end{{tabular}}\n\\end{{table}}\n"
    )


def log(m):
    return f"program 1.0\n overlap\n{dense(np.eye(6))}\n Second derivative:\n{dense(m)} eigenvalues\n{dense(m[:1])}"


FORMS = {
    "spaces": lambda m: dense(m),
    "shortest": lambda m: dense(m, repr, "\t"),
    "general": lambda m: dense(m, "{:g}"),
    "fixed": lambda m: dense(m, "{:10.4f}"),
    "savetxt": lambda m: saved(np.savetxt, m, header="my matrix"),
    "csv": lambda m: dense(m, separator=", "),
    "quoted": lambda m: dense(m, '"{:.9f}"', ","),
    "semicolons": lambda m: dense(m, "{:.9f}", ";").replace(".", ","),
    "tabs with decimal commas": lambda m: dense(m, "{:.9f}", "\t").replace(".", ","),
    "quoted decimal commas": lambda m: dense(m, lambda x: f'"{x:.9f}"'.replace(".", ","), ","),
    "titles": lambda m: (
        "Kinetic matrix, l = 1, b = 1.0\n! size 6\n\n" + dense(m).replace("\n", " # row\n\n") + "done\n"
    ),
    "title with a number": lambda m: "alpha 1.25\nsize: 6\n" + dense(m) + "time 0.02\n",
    "line of l and size": lambda m: "1 6\n" + dense(m),
    "size line": lambda m: "6 6\n" + dense(m),
    "pandas": lambda m: (
        ",0,1,2,3,4,5\n" + "".join(f"{i}," + dense([row], repr, ",") for i, row in enumerate(m)) + ",,,,,,\n"
    ),
    "row labels": lambda m: "".join(f"n={i} " + dense([row]) for i, row in enumerate(m)),
    "coloured": lambda m: dense(m, "\x1b[32m{:.10e}\x1b[0m"),
    "bom crlf": lambda m: b"\xef\xbb\xbf" + dense(m).replace("\n", "\r\n").encode(),
    "utf-16": lambda m: dense(m).encode("utf-16"),
    "windows-1252 with hard spaces": lambda m: ("# Größe\n" + dense(m).replace(" ", "\xa0")).encode("cp1252"),
    "utf-16 with no mark": lambda m: dense(m).encode("utf-16-be"),
    "no last line end": lambda m: dense(m).rstrip(),
    "fortran d": lambda m: dense(m).replace("e", "D"),
    "no exponent letter": lambda m: dense(m, lambda x: f"{x:.10e}".replace("e+", "+0").replace("e-", "-0")),
    "touching": lambda m: dense(m, "{:.8e}", ""),
    "touching fixed": lambda m: dense(m, "{:10.7f}", ""),
    "lower": lambda m: dense(lower(m)),
    "upper": lambda m: dense(upper(m)),
    "list": lambda m: listed(m, "{i} {j} {x:.12e}"),
    "list from 1": lambda m: "i,j,value\n" + listed(m, "{i},{j},{x:.12e}", 1),
    "list of floats": lambda m: listed(m, "{i:.18e} {j:.18e} {x:.18e}"),
    "list of a triangle": lambda m: listed(m, "{i} {j} {x:.12e}", 1, [(i, j) for i, j in PAIRS if i <= j]),
    "list with l": lambda m: listed(m, "{i} 1 {j} 1 {x:.12e}"),
    "list with l last": lambda m: listed(m, "{i} {j} 1 1 {x:.12e}"),
    "list with one l": lambda m: listed(m, "1 {i} {j} {x:.12e}"),
    "list with a header": lambda m: "# value l n n'\n" + listed(m, "{x:.12e} 1 {j} {i}"),
    "list with a text column": lambda m: "i,j,note,value\n" + listed(m, '{i},{j},"my run, day 2",{x:.12e}'),
    "fenced json": lambda m: "```json\n// from a notebook\n" + json.dumps({"matrix": m.tolist()}) + "\n```\n",
    "numpy str": lambda m: np.array2string(m, max_line_width=50),
    "numpy repr": lambda m: repr(m),
    "python": lambda m: str([list(row) for row in m]),
    "julia": lambda m: "[" + dense(m, repr).strip().replace("\n", "; ") + "]",
    "mathematica": lambda m: (
        "{{" + dense(m, "{:.12e}", ", ").strip().replace("e", "`*^").replace("\n", "},\n {") + "}}"
    ),
    "json": lambda m: json.dumps(m.tolist()),
    "json object": lambda m: json.dumps({"l": 1, "matrix": m.tolist()}),
    "json records": lambda m: json.dumps([{"n_bra": i, "n_ket": j, "value": m[i, j]} for i, j in PAIRS]),
    "npy": lambda m: saved(np.save, np.asfortranarray(m)),
    "npy float32": lambda m: saved(np.save, m.astype(">f4")),
    "market array": lambda m: saved(scipy.io.mmwrite, m),
    "market coordinate": lambda m: saved(scipy.io.mmwrite, scipy.sparse.coo_array(m), symmetry="general"),
    "complex npy": lambda m: saved(np.save, m + 0j),
    "complex text": lambda m: saved(np.savetxt, m + 0j),
    "gzip": lambda m: gzip.compress(dense(m).encode()),
    "npz": lambda m: saved(np.savez_compressed, kinetic=m),
    "mat": lambda m: saved(scipy.io.savemat, {"T": m}),
    "hdf5": lambda m: hdf5(m),
    "xlsx": lambda m: workbook(m),
    "fortran record": lambda m: fortran_records(np.array([6], "<i4").tobytes(), m.tobytes("F")),
    "matlab": lambda m: (
        "T =\n\n   1.0e+02 *\n"
        + "".join(f"\n  Columns {i + 1} through {i + 3}\n\n" + dense(m[:, i : i + 3] / 100, "{:14.9f}") for i in (0, 3))
    ),
    "r": lambda m: (
        "  "
        + " ".join(f"[,{j + 1}]" for j in range(6))
        + "\n"
        + "".join(f"[{i + 1},] " + dense([row], "{:.7f}") for i, row in enumerate(m))
    ),
    "scipy sparse": lambda m: listed(m, "  ({i}, {j})\t{x}"),
    "latex": lambda m: "\\begin{pmatrix}\n" + dense(m, "{:.8f}", " & ").replace("\n", " \\\\\n") + "\\end{pmatrix}\n",
    "assignments": lambda m: listed(m, "V[{i}][{j}] = {x:.12e}"),
    "brackets": lambda m: listed(m, "<{i},1|V|{j},1> = {x:.12e}"),
    "pandas through a spreadsheet": lambda m: (
        ",0.0,1.0,2.0,3.0,4.0,5.0\n" + "".join(f"{i:.0E}," + dense([row], repr, ",") for i, row in enumerate(m))
    ),
    "binary32 to eight digits": lambda m: dense(m.astype("f4"), "{:15.7E}"),
    "pandas list": lambda m: (
        ",n_bra,n_ket,value\n" + "".join(f"{k},{i},{j},{m[i, j]}\n" for k, (i, j) in enumerate(PAIRS))
    ),
    "pandas list on the screen": lambda m: (
        "  i j x\n" + "".join(f"{2 * k} {i} {j} {m[i, j]:.6f}\n" for k, (i, j) in enumerate(PAIRS))
    ),
    "counted list": lambda m: "".join(f"{k + 1} {i} {j} {m[i, j]:.9f}\n" for k, (i, j) in enumerate(PAIRS)),
    "first of two columns": lambda m: "i,j,computed,reference\n" + beside(m, M),
    "second of two columns": lambda m: beside(M, m),
    "beside another operator": lambda m: beside(m, INVERSE_R),
    "beside its error": lambda m: "i,j,value,abs_error\n" + beside(m, m - M + 1e-9),
    "re im": lambda m: "# i j re im\n" + beside(m, 0 * M, "{i} {j} {x:.12e} {y:.12e}"),
    "im of re im": lambda m: "i,j,real,imag\n" + beside(M, m - M),
    "im with no heading": lambda m: beside(M, m - M + 1e-17, "{i} {j} {x:.12e} {y:.12e}"),
    "ticks": lambda m: "i | j | exact | mine\n--|---|---|---\n" + beside(M, m, "{i} | {j} | {x:.9f} | {y:.9f} ✔"),
    "units": lambda m: beside(M, m, "{i},{j},{x:.9f},{y:.9f} MeV"),
    "title with n and l": lambda m: "size n 6 with l 1 and b 1\nfor each n and l below\n" + dense(m),
    "padded title and end": lambda m: (
        "My matrix,,,,,,\n" + "".join("," + dense([row], separator=",") for row in m) + "took,2,s,,,,\n"
    ),
    "empty column between": lambda m: listed(m, "{i},{j},,{x:.9f}"),
    "remarks between tabs": lambda m: listed(m, "{i}\t{j}\tmy run, day 2\t{x:.9f}"),
    "markdown": lambda m: (
        "| a | b | c | d | e | f |\n"
        + "|---" * 6
        + "|\n"
        + "".join(f"| {dense([row], separator=' | ').strip()} |\n" for row in m)
    ),
    "remarks": lambda m: dense(m).replace("\n", " ok\n"),
    "last separator": lambda m: dense(m, separator=",").replace("\n", ",\n"),
    "two json arrays": lambda m: json.dumps(
        {"matrix": M.tolist(), "run": {"mine": m.tolist()}, "states": [[n, 1] for n in range(6)]}
    ),
    "json re and im": lambda m: json.dumps({"re": M.tolist(), "im": (m - M).tolist()}),
    "live editor": lambda m: "A = 6×6\n10^-2 ×\n\n" + dense(100 * m, "{:10.4f}"),
    "julia's display": lambda m: "6×6 Matrix{Float64}:\n" + dense(m, "{:12.6g}"),
    "julia float32": lambda m: "Float32[" + dense(m, lambda x: str(np.float32(x))).strip().replace("\n", "; ") + "]",
    "booktabs": booktabs,
    "numbered latex table": lambda m: (
        "\\begin{tabular}{c|cccccc}\n$n$ & 0 & 1 & 2 & 3 & 4 & 5 \\\\ \\hline\n"
        + "".join(f"{i} & " + dense([row], "{:.7f}", " & ").replace("\n", "\\\\\n") for i, row in enumerate(m))
        + "\\end{tabular}\n"
    ),
    "c++ complex": lambda m: dense(m, "({:g},0)"),
    "c++ complex list": lambda m: listed(m, "{i} {j} ({x:g},-0)"),
    "imaginary in text": lambda m: saved(np.savetxt, M + 1j * (m - M)),
    "imaginary in npy": lambda m: saved(np.save, M + 1j * (m - M)),
    "panels": lambda m: panels(m, 4),
    "panels from 0": lambda m: "KINETIC\n" + panels(m, 5, first=0),
    "panels of a triangle": lambda m: panels(lower(m), 5),
    "panels of pandas": lambda m: panels(m, 4, first=0).replace("3\n  0", "3  \\\n  0", 1),
    "latex array": lambda m: (
        "\\begin{array}{*{6}{r}}" + dense(m, "{{{:.8f}}}", "&").replace("\n", "\\\\") + "\\end{array}"
    ),
    "log": log,
    "log of numpy": lambda m: f"S = {np.eye(6)}\nD2 = {m}\n",
    "octave": lambda m: "".join(
        f"# name: {name}\n# type: matrix\n# rows: 6\n# columns: 6\n{dense(x)}\n\n"
        for name, x in (("D2", m), ("V", INVERSE_R))
    ),
    "two named matrices": lambda m: listed(INVERSE_R, "V({i},{j}) = {x:.9f}") + listed(m, "D2({i},{j}) = {x:.9f}"),
    "xlsx with a true minus": lambda m: workbook(np.char.replace(m.astype(str), "-", "−")),
    "xlsx that claims one cell": lambda m: with_dimension(workbook(m), b"A1"),
    "xlsx that claims too many": lambda m: with_dimension(workbook(m), b"A1:XFD1048576"),
    "market complex": lambda m: saved(scipy.io.mmwrite, m + 0j, symmetry="general"),
    "market imaginary": lambda m: saved(scipy.io.mmwrite, scipy.sparse.coo_array(M + 1j * (m - M)), symmetry="general"),
    "sparse npz": lambda m: saved(scipy.sparse.save_npz, scipy.sparse.csr_array(m)),
    "npy list": lambda m: saved(np.save, as_array(m)),
    "npy list with named columns": lambda m: saved(np.save, as_array(m)[:, ::-1]),
    "npy list of two columns": lambda m: saved(np.save, as_array(M, m).astype("f4")),
    "npy records": lambda m: saved(
        np.save, np.rec.fromarrays(as_array(m).T, dtype=[("row", "i4"), ("col", "i4"), ("x", "f8")])
    ),
    "mat 4": lambda m: saved(scipy.io.savemat, {"T": m, "b": 1.0}, format="4"),
    "mat struct": lambda m: saved(
        scipy.io.savemat, {"run": {"l": 1, "name": "x", "parts": {"T": m}}}, do_compression=True
    ),
    "mat field": lambda m: saved(scipy.io.savemat, {"run": {"T": m, "V": INVERSE_R}, "S": np.eye(6)}),
    "mat sparse": lambda m: saved(scipy.io.savemat, {"T": scipy.sparse.csc_array(m)}),
    "fortran real(4)": lambda m: fortran_records(np.array([6, 6], "<i4").tobytes() + m.astype("f4").tobytes("F")),
    "fortran complex(4)": lambda m: fortran_records(m.astype("c8").tobytes("F")),
    "fortran complex(8)": lambda m: fortran_records(m.astype("c16").tobytes("F")),
    "fortran rows": lambda m: fortran_records(np.array([6], "<i4").tobytes(), *(row.tobytes() for row in m)),
    "fortran triangle": lambda m: fortran_records(
        np.array([6, 1], "<i4").tobytes(), *(row.tobytes() for row in upper(m))
    ),
    "second fortran record": lambda m: fortran_records(np.eye(6).tobytes(), m.tobytes("F")),
}
FLAGS = {
    "log": ("--array", "second derivative"),
    "log of numpy": ("--array", "D2"),
    "octave": ("--array", "D2"),
    "two named matrices": ("--array", "D2"),
    "npy list with named columns": ("--columns", "value,n_ket,n_bra"),
    "mat field": ("--array", "run.T"),
    "second fortran record": ("--array", 2),
}
"""What a user must say of a form."""
TRIANGLES = {"lower": np.tril, "panels of a triangle": np.tril}
TRIANGLES |= dict.fromkeys(["upper", "list of a triangle", "fortran triangle"], np.triu)


def with_edge(word, size=3):
    return [
        [repr(float(x)) if max(i, j) < size else word for j, x in enumerate(row[: size + 1])]
        for i, row in enumerate(M[: size + 1])
    ]

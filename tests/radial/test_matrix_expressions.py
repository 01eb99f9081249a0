"""Random expressions of matrices. Every output must equal plain sums of single elements, which use no matrix code."""

import json
import pickle
import tempfile
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import NamedTuple

import mpmath
import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import lagexact as lx
from lagexact.numbers.balls import ball, precision

BANDED = ["1", "r", "r^2", "Tp", "Tm", "r*d/dr", "0"]
FULL = ["1/r", "d/dr", "laplacian", "1/r + sqrt(2)*r", "exp(-r)", "sqrt(r)", "p"]
ENCLOSED = ["r^(1/3)", "log(r) + r", "2^(1/3)*r"]
SETTINGS = [
    {}, {"b": "3/2"}, {"b": "sqrt(2)"}, {"b_bra": 2}, {"basis": "sturmian"}, {"basis": "oscillator"},
    {"basis": "coulomb"}, {"basis_bra": "sturmian"}, {"dimension": 4}, {"basis": "mesh(size=9)"},
    {"basis": "mesh(size=9, integrals=exact)"},
]  # fmt: skip
SCALARS = [0, -1, Fraction(2, 3), lx.Exact("sqrt(3)"), lx.Exact("1 + pi"), lx.Exact(2).log()]
NARROW = 23, 43
"""At these sizes, a product of bands is taken entry by entry."""
BITS = 400


class Expression(NamedTuple):
    """A matrix as lagexact computes it, its entries as an array of plain values, and how it was made."""

    matrix: lx.Matrix
    plain: np.ndarray
    text: str

    def __repr__(self):
        return self.text


@cache
def element(text, bra, ket, setting):
    if text == "grad":
        return lx.reduced(text, bra, ket, **SETTINGS[setting])
    return lx.element(text, bra, ket, **SETTINGS[setting])


def leaf(text, shape, l_bra=0, l=0, setting=0):
    make = lx.reduced_matrix if text == "grad" else lx.matrix
    plain = np.empty(shape, dtype=object)
    for n_bra, n in np.ndindex(shape):
        plain[n_bra, n] = element(text, (n_bra, l_bra), (n, l), setting)
    return Expression(
        make(text, shape, l, l_bra=l_bra, **SETTINGS[setting]), plain, f"{text!r}{shape, l_bra, l, setting}"
    )


def product(a, b):
    plain = np.empty((len(a.plain), b.plain.shape[1]), dtype=object)
    for i, j in np.ndindex(plain.shape):
        plain[i, j] = sum((x * y for x, y in zip(a.plain[i], b.plain[:, j], strict=True)), lx.Exact(0))
    return Expression(a.matrix @ b.matrix, plain, f"({a} @ {b})")


@st.composite
def leaves(draw, shape):
    if max(shape) > 9:
        return leaf(draw(st.sampled_from([*BANDED, "1/r"])), shape, 1, 1, draw(st.sampled_from([0, 1, 4])))
    setting = draw(st.sampled_from([0, 0, 0, *range(len(SETTINGS))]))
    text = draw(st.sampled_from([*BANDED, *FULL, *ENCLOSED, "grad"]))
    l, l_bra = draw(st.sampled_from([(0, 0), (1, 1), (1, 1), (0, 1), (2, 1)]))
    try:
        return leaf(text, shape, l_bra, l, setting)
    except lx.LagexactError:  # As for a ladder operator on a mesh.
        return leaf("r", shape, l_bra, l)


@st.composite
def slices(draw, count):
    """The length of an axis, and a slice of it that has `count` items."""
    start, step, after = draw(st.integers(0, 2)), draw(st.sampled_from([1, 1, 2, -1])), draw(st.integers(0, 2))
    last = start + (count - 1) * abs(step)
    return last + 1 + after, slice(start, last + 1, step) if step > 0 else slice(last, start - 1 if start else None, -1)


@st.composite
def expressions(draw, shape, depth):
    kind = draw(st.sampled_from(["leaf", "@", "@", "@", "+", "-", "scale", "T", "slice"])) if depth else "leaf"
    if kind == "leaf":
        return draw(leaves(shape))
    if kind == "@":
        inner = draw(st.sampled_from([1, 2, 3, 5, 7, *NARROW[:depth]]))
        return product(draw(expressions((shape[0], inner), depth - 1)), draw(expressions((inner, shape[1]), depth - 1)))
    if kind == "T":
        a = draw(expressions(shape[::-1], depth - 1))
        return Expression(a.matrix.T, a.plain.T, f"{a}.T")
    if kind == "slice":
        larger, index = zip(*(draw(slices(count)) for count in shape))
        a = draw(expressions(larger, depth - 1))
        return Expression(a.matrix[index], a.plain[index], f"{a}[{index}]")
    a = draw(expressions(shape, depth - 1))
    if kind == "scale":
        factor = draw(st.sampled_from(SCALARS))
        return Expression(factor * a.matrix, a.plain * factor, f"({factor} * {a})")
    b = draw(expressions(shape, depth - 1))
    if kind == "+":
        return Expression(a.matrix + b.matrix, a.plain + b.plain, f"({a} + {b})")
    return Expression(a.matrix - b.matrix, a.plain - b.plain, f"({a} - {b})")


def through_a_file(matrix):
    with tempfile.TemporaryDirectory() as folder:
        lx.write_matrix(matrix, path := Path(folder, "m.json"), 25)
        return json.loads(path.read_text())["values"]


def assert_every_output(expression):
    matrix, plain, _ = expression
    with precision(BITS), mpmath.workprec(BITS):
        balls = [[ball(value) for value in row] for row in plain]
        texts = np.array([["0" if x.contains(0) else x.str(60, radius=False) for x in row] for row in balls])
        floats = np.array([[float(text) for text in row] for row in texts.tolist()])
        assert matrix.shape == plain.shape
        for entries in (matrix.tolist(), pickle.loads(pickle.dumps(matrix)).tolist(), matrix.to_flint(BITS).tolist()):
            for place in np.ndindex(plain.shape):
                found = entries[place[0]][place[1]]
                if isinstance(found, lx.Exact) and plain[place].is_exact:
                    assert found == plain[place], place
                found = ball(found) if isinstance(found, lx.Exact | lx.Enclosure) else found
                assert found.overlaps(balls[place[0]][place[1]]) and found.rad() < 1e-60, place
    assert matrix.to_numpy().tolist() == matrix.to_sparse().toarray().tolist() == floats.tolist()
    assert np.array(through_a_file(matrix), dtype=float) == pytest.approx(floats, rel=1e-15, abs=0)
    assert np.array(matrix, np.float32) == pytest.approx(floats, rel=6e-8, abs=0)
    if all(value.is_exact or text != "0" for value, text in zip(np.ravel(matrix.tolist()), texts.ravel())):
        assert (np.array(matrix, np.longdouble) == texts.astype(np.longdouble)).all()
        with mpmath.workdps(30):
            assert matrix.to_mpmath() == mpmath.matrix(texts.tolist())


SHAPES = st.tuples(*[st.sampled_from([1, 2, 3, 4, 6])] * 2)
ANY_EXPRESSION = SHAPES.flatmap(lambda shape: expressions(shape, 2))


@given(ANY_EXPRESSION)
@example(product(leaf("1/r", (4, 2)), leaf("1/r", (2, 2), 1, 1)))
@example(product(leaf("Tm", (3, 43), 1, 1), leaf("r", (43, 5), 1, 1)))
def test_every_output_equals_plain_sums(expression):
    assert_every_output(expression)


@pytest.mark.long
@settings(max_examples=200)
@given(st.tuples(*[st.sampled_from([1, 2, 5, 8, NARROW[0]])] * 2).flatmap(lambda shape: expressions(shape, 3)))
def test_deeper_and_larger_expressions(expression):
    assert_every_output(expression)


@given(slices(2), slices(3), st.booleans())
@settings(max_examples=5)
def test_slices_of_estimates(rows, columns, is_transposed):
    whole = estimates()
    part, plain = whole[rows[1], columns[1]], np.array(lx.matrix("r", 9))[rows[1], columns[1]]
    assert (part.T.to_numpy().T if is_transposed else part.to_numpy()) == pytest.approx(plain, abs=1e-6)


@cache
def estimates():
    return lx.matrix(lambda r: r, 9, digits=8)


def test_other_types_do_not_pass_through_binary64():
    large = lx.matrix("1", 2) * (2**60 + 1)
    assert np.array(large, np.int64)[1, 1] == 2**60 + 1
    third = (lx.matrix("1", 1) / 3 + np.zeros((1, 1), np.longdouble)).item()
    assert third == np.longdouble(1) / 3

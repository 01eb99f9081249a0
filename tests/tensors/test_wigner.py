from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lagexact as lx

sympy = pytest.importorskip("sympy")
wigner = pytest.importorskip("sympy.physics.wigner")

halves = st.integers(0, 9).map(lambda twice: Fraction(twice, 2))


def between(data, low, high):
    return low + data.draw(st.integers(0, int(high - low)))


def coupled(data, a, b):
    return between(data, abs(a - b), a + b)


def agree(ours, theirs, *arguments):
    return sympy.expand(ours(*arguments).to_sympy() - theirs(*map(sympy.S, arguments))) == 0


@settings(max_examples=100)
@given(halves, halves, st.data())
def test_3j_and_clebsch_gordan(a, b, data):
    c, x, y = coupled(data, a, b), between(data, -a, a), between(data, -b, b)
    assert agree(lx.wigner_3j, wigner.wigner_3j, a, b, c, x, y, -x - y)
    assert agree(lx.clebsch_gordan, lambda *v: wigner.clebsch_gordan(*v[::2], *v[1::2]), a, x, b, y, c, x + y)


@settings(max_examples=100)
@given(halves, halves, halves, st.data())
def test_6j(a, b, d, data):
    c = coupled(data, a, b)
    assert agree(lx.wigner_6j, wigner.wigner_6j, a, b, c, d, coupled(data, c, d), coupled(data, b, d))


@given(halves, halves, halves, halves, st.data())
def test_9j(a, b, d, e, data):
    c, f, g, h = coupled(data, a, b), coupled(data, d, e), coupled(data, a, d), coupled(data, b, e)
    assert agree(lx.wigner_9j, wigner.wigner_9j, a, b, c, d, e, f, g, h, coupled(data, c, f))


def test_selection_rules_and_bad_arguments():
    assert lx.wigner_3j(1, 1, 3, 0, 0, 0) == lx.wigner_3j(1, 1, 2, 1, 1, 0) == lx.wigner_6j(1, 1, 3, 1, 1, 1) == 0
    for arguments in ((1, 1, "1/3", 0, 0, 0), (-1, 1, 1, 0, 0, 0), (1, 1, 1, "1/2", "-1/2", 0)):
        with pytest.raises(lx.LagexactError):
            lx.wigner_3j(*arguments)

from fractions import Fraction
from itertools import accumulate, islice

import pytest
from hypothesis import given
from hypothesis import strategies as st

import lagexact as lx
from lagexact import Exact, Operator, algebra
from lagexact.algebra import T3, Tm, Tp

import oracle

ns, ls = st.integers(0, 12) | st.integers(0, 10**6), st.integers(0, 8)
small = st.integers(0, 8)
labels = ls | st.fractions(Fraction(-1, 3), 3, max_denominator=4)
lengths = st.fractions(Fraction(1, 5), 5, max_denominator=9)


@given(small, small, labels, lengths, st.sampled_from(["laguerre", "coulomb", "oscillator"]))
def test_orthonormality(p, n, l, b, basis):
    assert lx.element("1", (p, l), (n, l), b=b, basis=basis) == (p == n) * 1


@given(ns, ns, ls, ls, st.sampled_from(["r^3", "1/r^2", "d^2/dr^2", "d/dr", "r d/dr + 1/2", "d/dr r^2 d/dr"]))
def test_hermiticity(p, n, l_bra, l, text):
    sign = -1 if text in ("d/dr", "r d/dr + 1/2") else 1
    assert lx.element(text, (p, l_bra), (n, l)) == sign * lx.element(text, (n, l), (p, l_bra))


@given(small, small)
def test_the_boundary_term_where_hermiticity_fails(p, n):
    """∫ (S_p S_n / r²)' dr = −S_p'(0) S_n'(0) for l = 0."""
    operator = Operator("r^-2 (d/dr - 1/r)")
    slopes = lx.radial_function((p, 0), 0, derivative=1) * lx.radial_function((n, 0), 0, derivative=1)
    assert lx.element(operator, (p, 0), (n, 0)) + lx.element(operator, (n, 0), (p, 0)) == -slopes != 0


@given(small, small, labels, lengths, st.sampled_from(["laguerre", "sturmian", "oscillator"]))
def test_su11(p, n, l, b, basis):
    def value(operator):
        return lx.element(operator, (p, l), (n, l), b=b, basis=basis)

    t = {"laguerre": l + Fraction(3, 2), "sturmian": l + 1, "oscillator": Fraction(2 * l + 3) / 4}[basis]
    assert value(T3.commutator(Tp) - Tp) == value(T3.commutator(Tm) + Tm) == value(Tp.commutator(Tm) + 2 * T3) == 0
    assert value(T3) == (n + t) * value(1)
    assert value(algebra.casimir) == t * (t - 1) * value(1)
    rescaled = Exact.sqrt(Fraction(n + t + 1) / (n + t)) if basis == "sturmian" else 1
    raised = lx.element(1, (p, l), (n + 1, l), b=b, basis=basis)
    assert value(Tp) == Exact.sqrt((n + 1) * (n + 2 * t)) * rescaled * raised


@given(ns, st.integers(-2, 2), ls)
def test_the_canonical_commutator_from_matrix_products(n, gap, l):
    p = max(0, n + gap)

    def element(text, i, j):
        return lx.element(text, (i, l), (j, l))

    d_r = sum(element("d/dr", p, i) * element("r", i, n) for i in range(max(0, n - 1), n + 2))
    r_d = sum(element("r", p, i) * element("d/dr", i, n) for i in range(max(0, p - 1), p + 2))
    assert d_r - r_d == (p == n) * 1
    assert d_r == element("d/dr r", p, n)


@given(st.integers(1, 12), labels)
def test_shifts_and_factorization(n, l):
    assert dict(algebra.act(algebra.shift_up(n, l), (n, l), l=l + 1)) == {n - 1: 1}
    assert dict(algebra.act(algebra.shift_down(n, l), (n - 1, l + 1), l=l)) == {n: 1}
    assert dict(algebra.act(algebra.shift_up(0, l, normalized=False), (0, l))) == {}
    down, up, constant = algebra.factorization(n, l)
    assert down * up + constant == algebra.hamiltonian(n, l)
    assert dict(algebra.act(algebra.hamiltonian(n, l), (n, l))) == {n: -1}


@given(small, ls, st.integers(0, 5))
def test_expansion_by_repeated_shifts(n, l, k):
    expansion = algebra.expand_state((n, l + k), l)
    assert expansion.is_finite
    assert sum(c * c for _, c in expansion) == 1
    assert all(c.signed_square() == oracle.signed_square([(1, 0, 0)], (i, l), (n, l + k)) for i, c in expansion)


@given(ns, ns, ls, st.integers(-2, 3), st.integers(0, 1), lengths)
def test_scaling_in_b(p, n, l, k, m, b):
    text, bra, ket = f"r^({k}) (d/dr)^{m}", (p, l + 1), (n, l)
    assert lx.element(text, bra, ket, b=b) == b ** (k - m) * lx.element(text, bra, ket)


@given(small, ls, st.sampled_from([("1/r", "1/r^2"), ("d/dr", "-d^2/dr^2")]))
def test_completeness_rises_to_the_exact_bound(n, l, pair):
    expansion, bound = algebra.act(pair[0], (n, l)), lx.element(pair[1], (n, l), (n, l))
    assert not expansion.is_finite
    sums = list(accumulate(c * c for _, c in islice(expansion, 400)))
    assert sums[20] < sums[100] < sums[-1] < bound
    assert bound - sums[-1] < (bound - sums[100]) / 3


def test_coulomb_bound_states_are_incomplete_and_laguerre_functions_are_not():
    def weight(basis, size):
        return sum(lx.element(1, (n, 0), (0, 0), b="1/2", b_bra=1, basis_bra=basis) ** 2 for n in range(size))

    assert 0 < 1 - weight("laguerre", 40) < Fraction(1, 10**30)
    # The terms fall as 1/n³, so the tail from 80 on is about a third of that from 40 to 80.
    assert weight("coulomb", 80) - weight("coulomb", 40) < Fraction(1, 1000)
    assert weight("coulomb", 80) < Fraction(80, 100)


@given(st.integers(0, 5), st.data(), labels, ns, lengths)
def test_the_su11_wigner_eckart_theorem(k, data, l, n, b):
    from math import comb

    delta, q = data.draw(st.integers(-k, k)), data.draw(st.integers(-k, k))
    l += k
    bra, ket = (n + 2 * k + q - delta, l + delta), (n + 2 * k, l)
    coefficient, reduced = algebra.su11_clebsch_gordan(k, bra, ket), algebra.su11_reduced(k, l + delta, l, b=b)
    assert (
        lx.element(f"r^{k}", bra, ket, b=b) == (-1) ** abs(q) * Exact.sqrt(comb(2 * k, k + q)) * coefficient * reduced
    )
    assert algebra.su11_clebsch_gordan(k, (0, l + delta), (0, l)) == 1


def test_expansions_at_large_n():
    assert len(dict(algebra.act("r^2", (10**6, 1)))) == 5
    assert algebra.act("1/r", (10**6, 0))[10**6] == 1


def test_refusals():
    for request in (
        lambda: algebra.shift_up(0, 0),
        lambda: algebra.table_element("r^3", (0, 0), (0, 0)),
        lambda: algebra.su11_reduced(1, 2, 0),
        lambda: algebra.act("1/r^3", (0, 0)),
    ):
        with pytest.raises(lx.LagexactError):
            request()

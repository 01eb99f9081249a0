"""What the proof of an atom's levels rests on: a floor under each level, and error bounds on its matrix in floats."""

import math
from fractions import Fraction

import numpy as np
import pytest
from flint import arb, arb_mat
from gmpy2 import mpq

from lagexact.numbers.balls import precision
from lagexact.spectra.solver.trial_states import RoundedMatrix
from lagexact.twobody import two_electrons
from lagexact.twobody.configurations import TermSymbol
from lagexact.twobody.in_floats import InFloats
from lagexact.twobody.repulsion import Coupling, SmallMatrix
from lagexact.twobody.slater import rational_channel

EPSILON = np.finfo(float).eps


def lithium_ion(spin=0):
    channels = [rational_channel("1/3", "laguerre", l) for l in range(2)]
    return two_electrons.TwoElectrons(
        two_electrons.Orbitals(mpq(3), channels, [3, 2], TermSymbol(0, spin, 0), 1), [3, 2]
    )


def test_the_floor_is_the_level_with_no_repulsion():
    shells = [(1, 1), (1, 2), (1, 3), (2, 2), (2, 2), (2, 3), (2, 3), (3, 3), (3, 3)]
    model = lithium_ion()
    for index, (a, b) in enumerate(shells):
        level = -Fraction(9, 2) * (Fraction(1, a * a) + Fraction(1, b * b))
        assert level * (1 + Fraction(1, 10**14)) < Fraction(model.floor(index)) < level * (1 + Fraction(1, 2**51))
    assert model.floor(len(shells)) == math.inf


def test_the_trial_states_gets_the_floor_of_the_first_level_that_is_not_wanted(monkeypatch):
    model = lithium_ion()
    model.states *= 100
    monkeypatch.setattr(two_electrons, "trials_by_iteration", lambda matrix, wanted, spare, floor: floor)
    assert next(model.binary64_trials(2, 64)) == pytest.approx(-5)


@pytest.mark.parametrize("spin", [0, 1])
def test_the_matrix_in_floats_holds_the_matrix_in_balls(spin):
    model = lithium_ion(spin)
    middle, radius = map(np.vstack, zip(*InFloats(model, 128).strips()))
    with precision(128):
        truth = model.dense(128)[0].entries()
        assert all(abs(x - m) <= r < 1e-11 for x, m, r in zip(truth, middle.ravel().tolist(), radius.ravel().tolist()))


def test_a_table_bounds_both_its_entries_and_their_errors():
    with precision(128):
        sizes = SmallMatrix(arb_mat([[-3, arb(0, 2**-40)]])).sizes
    assert sizes[0].tolist() == pytest.approx([3, 2**-40 / EPSILON])


def test_the_error_of_a_sum_over_nodes():
    """Each of five factors errs by 2 EPSILON, and each product and sum by half of one."""
    a, b, c, d = np.random.default_rng(0).standard_normal((4, 3, 2))
    kernel = np.random.default_rng(1).standard_normal((3, 3))
    for scale in (1, 0):
        with precision(128):
            found = Coupling(*(SmallMatrix(arb_mat(x.tolist())) for x in (a, b, c, d, kernel * scale))).elements(1)
        middle, sizes = (
            np.einsum("m,nb,mc,nd,mn->bcd", *map(f, (a[:, 1], b, c, d, kernel * scale))) for f in (np.array, abs)
        )
        assert found.middle == pytest.approx(middle)
        assert found.radius == pytest.approx(26 * EPSILON * sizes + 1e-290, rel=1e-9, abs=1e-296)


def test_the_one_electron_terms_add_their_errors():
    matrix = InFloats(lithium_ion(), 128)
    own, sizes = matrix.couplings[0, 0][0, 0].elements(1).radius, matrix.hydrogenic[0].sizes
    added = np.einsum("c,bd->bcd", sizes[1], np.eye(3)) + np.einsum("c,bd->bcd", np.eye(3)[1], sizes)
    assert matrix._unsymmetrized((0, 0), 1, (0, 0)).radius == pytest.approx(own + 8 * EPSILON * added, rel=1e-9, abs=0)


@pytest.mark.parametrize(("spin", "term", "error"), [(0, 0, 1), (0, -1, 0), (1, 0, 1)])
def test_the_direct_and_the_exchanged_term_add_their_errors(monkeypatch, spin, term, error):
    matrix = InFloats(lithium_ion(spin), 128)
    monkeypatch.setattr(
        matrix, "_unsymmetrized", lambda *_: RoundedMatrix(*(np.full((3, 3, 3), x) for x in (term, error)))
    )
    middle, radius = next(matrix.strips())
    assert radius == pytest.approx(2 * error + 4 * EPSILON * abs(middle), rel=1e-9, abs=0)


def test_a_pair_of_unlike_l_has_two_different_terms():
    channels = [rational_channel("1/3", "laguerre", l) for l in range(2)]
    model = two_electrons.TwoElectrons(two_electrons.Orbitals(mpq(3), channels, [3, 2], TermSymbol(1, 1, 1), 1), [3, 2])
    middle, radius = map(np.vstack, zip(*InFloats(model, 128).strips()))
    assert (abs(np.array(model.dense(128)[0].tolist(), dtype=float) - middle) <= radius).all()

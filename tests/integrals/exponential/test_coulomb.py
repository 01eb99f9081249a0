"""Whole matrices of Coulomb functions, against term-by-term integration."""

import numpy as np
import pytest

import lagexact as lx

import oracle


def test_the_h_alpha_line():
    assert lx.matrix("r", 8, l_bra=1, basis="coulomb").to_numpy()[0, 2] == pytest.approx(0.938404, abs=5e-7)


@pytest.mark.parametrize("text", ["1", "r", "r^3", "r d/dr", "d/dr"])
@pytest.mark.parametrize(("l_bra", "l"), [(0, 0), (1, 0), (0, 1), (3, 0)])
def test_every_float(text, l_bra, l):
    expected = np.array(oracle.floats(oracle.TERMS[text], 5, l, l_bra, basis="coulomb"), dtype=float)
    assert (lx.matrix(text, 5, l, l_bra=l_bra, basis="coulomb").to_numpy() == expected).all()


def test_a_transition_between_levels(cli):
    """⟨1s|r|2s⟩ = −32 √2/81."""
    flags = "--basis coulomb --size 3 --levels 2 --transition r --digits 12 --json".split()
    assert cli("spectrum", "-laplacian/2-1/r", *flags).json["elements"][0]["value"] == "-0.558701654271"

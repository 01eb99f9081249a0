import numpy as np
from flint import arb

from lagexact.spectra import frame


def balls(rows):
    return np.array([[arb(x) for x in row] for row in rows], dtype=object)


def test_a_wrong_order_of_levels_is_not_proven(monkeypatch):
    matrix = balls(np.diag([1.0, 2.0, 3.0]))
    assert frame.double_frame(matrix, None, 1).below == 1
    monkeypatch.setattr(np.linalg, "eigh", lambda h: (np.array([2.0, 3.0, 4.0]), np.eye(3)))
    assert frame.double_frame(matrix, None, 1) is None


def test_wide_balls_are_not_proven():
    assert frame.double_frame(balls([[1, "0 +/- 1"], ["0 +/- 1", 2]]), None, 1) is None

import numpy as np
from flint import arb

from lagexact.spectra import frame, iterative


def balls(rows):
    return frame.rounded(np.array([[arb(x) for x in row] for row in rows], dtype=object))


def test_a_wrong_order_of_levels_is_not_proven(monkeypatch):
    matrix = balls(np.diag([1.0, 2.0, 3.0]))
    assert len(frame.double_frame(matrix, None, 1).values) == 1
    monkeypatch.setattr(np.linalg, "eigh", lambda h: (np.array([2.0, 3.0, 4.0]), np.eye(3)))
    assert frame.double_frame(matrix, None, 1) is None


def test_wide_balls_are_not_proven():
    assert frame.double_frame(balls([[1, "0 +/- 1"], ["0 +/- 1", 2]]), None, 1) is None


def test_cholesky_proves_no_count_that_misses_a_level():
    h = np.diag([1.0, 2.0, 3.0, 4.0])
    matrix = iterative.Large(4, None, None, lambda: [frame.Rounded(h, np.zeros((4, 4)))], 1.0)
    assert iterative.has_at_most(matrix, np.eye(4)[:2], 2.5, 9)
    assert not iterative.has_at_most(matrix, np.eye(4)[[0, 2]], 2.5, 9)
    vague = matrix._replace(strips=lambda: [frame.Rounded(h, np.full((4, 4), 0.2))])
    assert not iterative.has_at_most(vague, np.eye(4)[:2], 2.5, 9)

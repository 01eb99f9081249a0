"""A file that is judged a few elements at a time gets the same report as one that is judged at once."""

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from scipy.linalg import block_diag

from lagexact.files import blocks
from lagexact.verdicts.judging import truth

import oracle
from file_forms import dense, saved

N = 12
P, K = np.indices((N, N))
INVERSE_R, R, DERIVATIVE = (
    np.array(oracle.floats(oracle.TERMS[name], N), dtype=float) for name in ("1/r", "r", "d/dr")
)
NOISE = np.random.default_rng(2).normal(size=(N, N))
SPARSE = "".join(f"{p} {n} {R[p, n]:.12e}\n" for p, n in np.argwhere(np.tril(R)).tolist())


def npy(matrix):
    return saved(np.save, matrix)


@pytest.mark.long
@pytest.mark.parametrize(
    ("content", "arguments", "status"),
    [
        (npy(DERIVATIVE), ["d/dr"], 0),
        (npy(np.asfortranarray(DERIVATIVE)), ["d/dr", "--transposed"], 1),
        (npy(INVERSE_R + (P * K == 110) * 1e-9 * P), ["1/r"], 1),
        (npy(INVERSE_R * (1 + 1e-17 * 9.0 ** np.maximum(P, K) * NOISE)), ["1/r"], 1),
        (npy(INVERSE_R * (-1.0) ** (P + K) * 3), ["1/r", "--phase", "--factor", 3], 0),
        (npy(INVERSE_R + 1e-6j * (P == 9) * K), ["1/r"], 1),
        (npy(np.tril(INVERSE_R)), ["1/r"], 1),
        (npy(np.tril(INVERSE_R)), ["1/r", "--layout", "lower", "--below", 9], 0),
        (npy(R + np.eye(N)), ["r"], 1),
        (npy(R + 1e-13 * (P + K == 11) * (P + 1)), ["r"], 1),
        (npy(INVERSE_R * np.outer(*[np.sqrt(np.arange(N) + 0.3)] * 2)), ["1/r", "--normalization", "free"], 0),
        (npy(block_diag(R, 2 * R)), ["r", "--l", "0,1"], 1),
        (dense(np.where(P + K == 21, np.nan, INVERSE_R)), ["1/r"], 1),
        (saved(scipy.io.mmwrite, scipy.sparse.coo_array(R)), ["r"], 0),
        (saved(scipy.io.mmwrite, scipy.sparse.coo_array(R)), ["r + 1/r"], 1),
        (SPARSE, ["r"], 0),
        (SPARSE.replace("\n9 8 ", "\n# "), ["r"], 2),
    ],
    ids=range(17),
)
def test_the_report_does_not_depend_on_the_slices(cli, tmp_path, monkeypatch, content, arguments, status):
    (path := tmp_path / "m").write_bytes(content if isinstance(content, bytes) else content.encode())
    at_once = cli("check", path, *arguments, "--json")
    for module in (blocks, truth):
        monkeypatch.setattr(module, "SLICE", 33)
    in_slices = cli("check", path, *arguments, "--json")
    assert (at_once.status, in_slices.status) == (status, status)
    if "free" not in arguments:  # The fit then adds its terms in another order.
        assert in_slices.json == at_once.json

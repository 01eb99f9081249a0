"""`check --holds rule`, on the rules of SciPy and NumPy, as they are and with faults planted in them."""

import numpy as np
import pytest
from scipy.special import roots_genlaguerre

X, W = roots_genlaguerre(20, 0.5)
RULE, HALF = "--holds rule", "--holds rule --alpha 1/2"
LARGE = roots_genlaguerre(100, 0)


def spoiled(values, place, factor):
    return np.where(np.arange(len(values)) == place, values * factor, values)


@pytest.mark.parametrize(
    "columns, flags, style",
    [
        *((np.polynomial.laguerre.laggauss(size), RULE, "%.16e") for size in (1, 2, 5, 100)),
        (roots_genlaguerre(300, -0.5), "--holds rule --alpha=-1/2", "%.17g"),
        *(((X, W), HALF, style) for style in ("%.8f", "%g", "%.3e")),
        ((X,), HALF, "%.16e"),
        ((W[::-1], X[::-1]), HALF, "%.16e"),
        ((np.arange(1, 21), X, W * np.exp(X) / X**0.5, W, W * np.exp(X)), HALF, "%.16e"),
        ((X, X + 1, W), HALF + " --columns node,_,weight", "%.16e"),
        (list(np.array([X, W]).T), HALF, "%.16e"),
        ((2 * X, 3 * 2**1.5 * W, 6 * W * np.exp(X) / X**0.5), HALF + " --scale 2 --factor 3", "%.16e"),
        ([column.astype("f4") for column in LARGE], RULE, "%.8e"),
        ([column[:60] for column in LARGE], RULE + " --partial", "%.16e"),
        ((X * (1 + 1e-9), W), HALF + " --rtol 2e-9", "%.16e"),
        (roots_genlaguerre(9, 0), "", "%.16e"),
    ],
)
def test_right_rules_pass(check, columns, flags, style):
    assert check(columns, flags, style).status == 0


@pytest.mark.parametrize("place", [0, 7, 19])
@pytest.mark.parametrize("style, error", [("%.16e", 2e-10), ("%.9e", 1e-8), ("%.5e", 1e-4)])
def test_one_wrong_number_fails(check, place, style, error):
    node = check((spoiled(X, place, 1 + error), W), HALF, style)
    assert (node.json["failed"], node.kinds, node.json["worst"]["index"]) == (1, ["unconverged-node"], place)
    assert check((X, spoiled(W, place, 1 + error)), HALF, style).json["failed"] == 1


@pytest.mark.parametrize(
    "columns, flags, style, found",
    [
        ((X, W), RULE, "%.6g", {"alpha": "1/2"}),
        ((W, X), "", "%.16e", {"alpha": "1/2"}),
        (roots_genlaguerre(12, 0.37), RULE, "%.16e", {"alpha": "0.37"}),
        (roots_genlaguerre(12, -0.9), "--holds rule --alpha 2", "%.10e", {"alpha": "-9/10"}),
        (roots_genlaguerre(3, 40), RULE, "%.16e", {"alpha": "40"}),
        ((0.37 * X, 0.37**1.5 * W), RULE, "%.16e", {"alpha": "1/2", "scale": "37/100"}),
        ((LARGE[0] * 0.0123,), RULE, "%.8e", {"scale": "0.0123"}),
        ((X, W / W.sum()), HALF, "%.16e", {"factor": "2/sqrt(pi)"}),
    ],
)
@pytest.mark.sampled
def test_alpha_a_scale_and_a_factor_are_found(check, columns, flags, style, found):
    hints = check(columns, flags, style).json["hints"]
    assert [hint[key] for hint, key in zip(hints, found, strict=True)] == list(found.values()) and hints[0]["command"]


@pytest.mark.parametrize(
    "rows, flags, hints",
    [
        (np.r_[0:7, 8:20], HALF, {"missing-node": "node 7 of 0-19"}),
        (np.r_[1:20], HALF, {"missing-node": "node 0 of 0-19"}),
        (np.r_[0:7, 8:20], RULE, {"alpha": "1/2", "missing-node": "node 7 of"}),
        (np.r_[0:12], HALF, {"missing-node": "nodes 12-19 of 0-19"}),
        (np.r_[0:19], HALF + " --size 20", {"missing-node": "say --partial"}),
        (np.r_[0:7, 6, 8:20], HALF, {"spurious-node": "row 8, which repeats a node", "missing-node": "node 7 of"}),
        (np.r_[0:20, 19], HALF + " --partial", {"spurious-node": "row 21"}),
    ],
)
def test_missing_and_spurious_nodes_are_named(check, rows, flags, hints):
    result = check((X[rows], W[rows]), flags)
    assert result.status == 1 and result.kinds == list(hints)
    assert all(hints[hint["kind"]] in hint["message"] for hint in result.json["hints"])


def test_a_weight_may_be_zero_only_below_the_range_of_its_type(check, cli, tmp_path):
    x, w = LARGE
    flushed = np.where(w < 1e-38, 0, w)
    result = check((x, flushed), RULE)
    assert result.kinds == ["lost-weights"] and result.json["hints"][0]["indices"] == np.flatnonzero(w < 1e-38).tolist()
    assert check((x, flushed), RULE, "%.17g").json["failed"] == result.json["failed"]
    assert check((x, 0 * w), RULE).json["failed"] == 100
    np.save(tmp_path / "single.npy", np.column_stack([x, flushed]).astype("f4"))
    assert cli("check", tmp_path / "single.npy", "--holds", "rule").status == 0
    x, w = roots_genlaguerre(200, 0)
    for wrong in (np.nan, 1e-310, -1e-300):
        assert check((x, np.r_[w[:-1], wrong]), RULE).json["failed"] == 1


def test_named_columns_are_held_to_their_names(check):
    assert check((X, W), HALF + " --columns node,scaled_weight").json["failed"] == 20


@pytest.mark.parametrize(
    "columns",
    [np.polynomial.legendre.leggauss(8), np.polynomial.hermite.hermgauss(8), np.zeros((2, 6)), [np.full(4, np.nan)]],
)
def test_another_kind_of_rule_gets_no_false_cause(check, columns):
    result = check(columns, RULE)
    assert (result.status, result.kinds) == (1, [])


@pytest.mark.parametrize("suffix", ["txt", "csv", "json", "npy"])
@pytest.mark.sampled
def test_our_own_files_pass(cli, tmp_path, suffix):
    path = tmp_path / f"rule.{suffix}"
    cli("rule", "--size", 210, "--alpha", "1/3", "-o", path)
    assert cli("check", path, *(["--alpha", "1/3"] if suffix in ("csv", "npy") else [])).status == 0
    assert cli("check", path, "--holds", "rule", "--alpha", 0).status == 1


def test_a_digit_far_outside_floats_is_judged(cli, tmp_path):
    lines = cli("rule", "--size", 250, "--digits", 45).out.splitlines()
    x, weight, scaled = lines[-1].split()
    wrong = weight[:43] + str((int(weight[43]) + 5) % 10) + weight[44:]
    for last, status in (([f"{x} {weight} {scaled}"], 0), ([f"{x} {wrong} {scaled}"], 1), ([], 1)):
        (tmp_path / "rule.txt").write_text("\n".join([*lines[:-1], *last, ""]))
        assert cli("check", tmp_path / "rule.txt").status == status


@pytest.mark.parametrize("scale", ["0", "-2", "1e200"])
def test_a_scale_must_be_positive_and_fit_a_float(check, scale):
    result = check([[2, 6]], f"--holds rule --alpha 2 --scale={scale}")
    assert result.status == 2 and "--scale must be positive" in result.err

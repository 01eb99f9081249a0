import mpmath
import numpy as np
import pytest

import oracle

PRECISE = oracle.floats(oracle.TERMS["r^2"], 8, l=2)
M = np.array(PRECISE, dtype=float)


@pytest.fixture
def check(cli, tmp_path):
    def run(matrix, fmt, *flags, operator="r^2"):
        np.savetxt(tmp_path / "m.txt", matrix, fmt)
        return cli("check", tmp_path / "m.txt", operator, "--l", 2, "--json", *flags)

    return run


def changed(place, amount):
    matrix = M.copy()
    matrix[place] += amount
    return matrix


@pytest.mark.parametrize(("fmt", "unit"), [("%.8e", 1e-7), ("%.6f", 1e-6), ("%.9g", 1e-7)])
def test_one_unit_in_the_last_digit(check, fmt, unit):
    assert M[0, 0] == 14  # With %g this is the short token "14", which is still held to nine digits.
    assert check(changed((0, 0), unit), fmt).status == 0
    summary = check(changed((0, 0), 2 * unit), fmt).json
    assert (summary["failed"], summary["worst"]["bra"], summary["worst"]["ket"], summary["hints"]) == (
        1,
        [0, 2],
        [0, 2],
        [],
    )


def test_the_floor_for_binary64(check):
    assert check(M * (1 + 4e-14), "%.18e").status == 0
    assert check(M * (1 + 4e-13), "%.18e").status == 1


def test_an_exact_zero_is_judged_on_the_scale_of_its_matrix(check):
    assert check(changed((0, 7), 1e-13), "%.17e").status == 0
    assert check(changed((0, 7), 1e-10), "%.17e").status == 1


def test_short_numbers_are_not_a_wide_tolerance(check):
    assert check(np.eye(4), "%g", operator="1").status == check(np.eye(4), "%.1f", operator="1").status == 0
    assert check(np.eye(4), "%g", operator="1.5").status == check(np.eye(4), "%.1f", operator="1.05").status == 1


def test_quadruple_precision_is_judged_in_full(cli, tmp_path):
    def status(error):
        with mpmath.workdps(50):
            rows = [[x * (1 + error * (i == j == 3)) for j, x in enumerate(row)] for i, row in enumerate(PRECISE)]
        (tmp_path / "q").write_text(
            "".join(" ".join(mpmath.nstr(x, 34, strip_zeros=False) for x in row) + "\n" for row in rows)
        )
        return cli("check", tmp_path / "q", "r^2", "--l", 2).status

    assert (status(mpmath.mpf(0)), status(mpmath.mpf("1e-31"))) == (0, 1)


def test_overrides(check):
    off = changed((1, 1), 3 * np.spacing(M[1, 1]))
    assert [check(off, "%.18e", *flags).status for flags in (["--ulps", 4], ["--ulps", 2], ["--rtol", "1e-16"])] == [
        0,
        1,
        1,
    ]
    assert [check(changed((1, 1), 1e-3), "%.18e", "--atol", atol).status for atol in ("2e-3", "5e-4", "-1")] == [
        0,
        1,
        2,
    ]


def test_a_number_where_the_integral_diverges(check):
    summary = check(M, "%.8e", operator="r^-7").json
    assert (summary["ok"], summary["divergent"], summary["worst"]["expected"]) == (False, 64, "divergent")


def test_numbers_beyond_binary64(cli, tmp_path):
    for value, status in (("1.50000e-400", 0), ("1.60000e-400", 1), ("1.50000e+400", 1)):
        (tmp_path / "m").write_text(value + "\n")
        assert cli("check", tmp_path / "m", "1e-400 r").status == status


def test_binary64_data_is_credited_with_no_more_than_16_digits(check):
    assert check(M, "%.18e").json["digits"] <= 16


def test_a_file_past_the_limits_is_refused(cli, tmp_path):
    np.save(tmp_path / "m.npy", np.ones((1100, 1100)))
    assert "limit" in cli("check", tmp_path / "m.npy", "exp(-r^2)").err


def test_the_plot(check, tmp_path):
    assert check(changed((1, 1), 1e-3), "%.8e", "--plot", tmp_path / "map.png").status == 1
    assert (tmp_path / "map.png").read_bytes().startswith(b"\x89PNG")

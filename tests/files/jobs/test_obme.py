from decimal import Decimal

import pytest

import oracle

PEER_FILES = {
    "laplacian": ["laplacian"],
    "gradient": ["grad"],
    "position": ["rvec"],
    "quadrupole": ["r^2*Y(2)"],
    "spin": ["s"],
    "inverse-r": ["1/r", "--radial"],
    "overlap-two-lengths": ["1", "--radial", "--b", "3/2", "--b-bra", 1],
    "overlap-oscillator": ["1", "--radial", "--b", "1/2", "--b-bra", 1, "--basis-bra", "oscillator"],
}
ORBITALS = "# three protons\n15200\n3 0\n1 2 0 1 1 4.0\n2 0 1 3 1 1.0\n3 0 0 1 1 0.0\n"


def content(path):
    return [line.split() for line in path.read_text().splitlines() if not line.startswith("#")]


@pytest.mark.parametrize("name", PEER_FILES)
def test_it_reproduces_radial_gen(cli, peers, tmp_path, name):
    folder, path = peers / "radial-gen", tmp_path / "ours.dat"
    assert cli("obme", *PEER_FILES[name], "--orbitals", folder / "orbitals-nmax6.dat", "-o", path).status == 0
    for ours, theirs in zip(content(path), content(folder / f"{name}.dat"), strict=True):
        for a, b in zip(ours, theirs, strict=True):
            assert (
                a == b or "e" in b and abs(Decimal(a) - Decimal(b)) <= Decimal(1).scaleb(Decimal(b).as_tuple().exponent)
            )
    assert cli("obme", *PEER_FILES[name], "--nmax", 6, "-o", tmp_path / "again.dat").status == 0
    assert (tmp_path / "again.dat").read_text() == path.read_text()
    assert cli("check", folder / f"{name}.dat", *(word for word in PEER_FILES[name] if word != "--radial")).status == 0


def test_orbitals_keep_their_order_and_l_its_length(cli, tmp_path):
    (tmp_path / "orbitals").write_text(ORBITALS)
    path = tmp_path / "r.dat"
    cli(
        "obme",
        "r",
        "--radial",
        "--rank",
        1,
        "--parity",
        1,
        "--b",
        "1,2",
        "--orbitals",
        tmp_path / "orbitals",
        "-o",
        path,
    )
    lines = [line for line in content(path) if line]
    assert lines[:3] == [["2"], ["R", "1", "1", "0"], ["3", "3"]]
    expected = oracle.floats(oracle.TERMS["r"], 3, l=0, l_bra=1, b=1, b_bra=2)[0]
    assert lines[-1] == [f"{float(expected[n]):.8e}" for n in (2, 0)]


@pytest.mark.parametrize(
    "header", ["0\nr 0 0 2 2", "1\nr -1\nR 0 0\n2 2", "1\nr -1\nS 0 0 0\n2 2", "2\nR r -1\n0 0 0\n2 2"]
)
def test_older_versions_are_read(cli, tmp_path, header):
    path = tmp_path / "old.dat"
    path.write_text(header + "\n\n0 0 1 2 0.0\n1 0 1 2 2.0" * 2 + "\n\n1.000000 0.577350\n0.577350 1.000000\n")
    assert cli("check", path, "1/r", "--json").json["ok"]


def test_a_truncated_file_never_passes(cli, tmp_path):
    path = tmp_path / "s.dat"
    cli("obme", "grad", "--nmax", 2, "-o", path)
    text = path.read_text().rstrip()
    for length in range(20, len(text), 31):
        path.write_text(text[:length])
        # Cut just after its version, the file is a 1 x 1 matrix, and a wrong one.
        assert cli("check", path, "grad").status == (1 if content(path) == [["2"]] else 2)


def test_a_divergent_block_is_named_and_nothing_is_written(cli, tmp_path):
    result = cli("obme", "r^-3", "--radial", "--nmax", 6, "-o", tmp_path / "x.dat")
    assert result.status == 2 and "l = 0" in result.err and "diverges" in result.err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("15200", "15300", "version"),
        ("3 0\n", "4 0\n", "promises 4"),
        ("3 0\n", "2 0\n", "promises 2"),
        ("3 0\n", "2 1\n", "proton"),
        ("0 1 3 1", "0 1 5 1", "line 5: 2j = 5 does not fit"),
        ("0 1 3 1", "0 1 3 2", "species"),
        ("0 1 3 1", "0 0 1 1", "repeats"),
        ("0 1 3 1", "0 x 3 1", "line 5"),
        ("1 2 0", "1 -2 0", "negative"),
    ],
)
def test_a_broken_orbital_file(cli, tmp_path, old, new, message):
    (tmp_path / "orbitals").write_text(ORBITALS.replace(old, new))
    result = cli("obme", "r", "--orbitals", tmp_path / "orbitals", "-o", tmp_path / "x.dat")
    assert result.status == 2 and message in result.err

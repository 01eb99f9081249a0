"""The three formats of two-body files, and the job that writes them."""

import shutil
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pair_oracle
import pytest

import lagexact as lx
from lagexact.files.jobs import two_body as job


def rows_of(path):
    return [line.split() for line in path.read_text().splitlines() if not line.startswith("#")]


@pytest.mark.parametrize(
    ("name", "operator", "options"),
    [
        ("shell_r1r2_b1_v15099.dat", "dot(rvec1, rvec2)", {"h2_version": 15099}),
        ("shell_r1r2_rank2_b1_v15200.dat", "couple(rvec1, rvec2, 2)", {}),
        ("shell_oscillator_coulomb_v15099.dat", "1/r12", {"h2_version": 15099, "basis": "oscillator", "species": "pp"}),
    ],
)
def test_h2_files_are_those_of_the_shell_model_tools(peers, tmp_path, name, operator, options):
    count = lx.write_two_body(path := tmp_path / name, operator, 2, **options)
    ours, theirs = rows_of(path), rows_of(peers / "two-body" / name)
    assert ours[:-count] == theirs[:-count] and [row[:-1] for row in ours] == [row[:-1] for row in theirs]
    assert np.allclose(*([float(row[-1]) for row in rows[-count:]] for rows in (ours, theirs)), rtol=3e-7, atol=1e-8)


def test_every_row_of_a_snt_file(tmp_path):
    count = lx.write_two_body(path := tmp_path / "mine.snt", "1/r12", 2, spin_order="sl")
    (protons, neutrons, *_), *rows = rows_of(path)
    orbits = {index: ((int(n), int(l), int(j) / 2), tz) for index, n, l, j, tz in rows[:12]}
    assert (protons, neutrons, orbits["1"][1], rows[12:14]) == ("6", "6", "-1", [["0", "0"], [str(count), "0"]])
    assert len({tuple(row[:5]) for row in rows[14:]}) == count == 174
    for *numbers, total, value in rows[14:]:
        (a, b, c, d), species = zip(*map(orbits.get, numbers))
        sign = -1 if len(set(species)) == 1 else 0
        expected = pair_oracle.element(pair_oracle.repulsion, (a, b), (c, d), int(total), sign, spin_first=True)
        assert float(value) == pytest.approx(expected, abs=1e-14)
    assert lx.check(path).checked == count and lx.check(path)


def test_every_row_of_a_list_with_m(tmp_path):
    lx.write_two_body(path := tmp_path / "mine.txt", "contact", 2, scheme="ml")
    table = {tuple(map(tuple, row[:12].astype(int).reshape(4, 3).tolist())): row[12] for row in np.loadtxt(path)}
    orbitals = [(n, l, m) for n, l in ((0, 0), (0, 1), (1, 0), (0, 2)) for m in range(-l, l + 1)]
    pairs = [(a, b) for a in orbitals for b in orbitals if 2 * (a[0] + b[0]) + a[1] + b[1] <= 2]
    for four in (bra + ket for bra in pairs for ket in pairs):
        assert table.pop(four, 0) == pytest.approx(pair_oracle.contact(*four), abs=1e-16)
    assert not table


@pytest.mark.parametrize("scheme", ["jj", "ls", "m", "ml"])
def test_a_list_says_what_it_holds(tmp_path, scheme):
    options = {
        "scheme": scheme,
        "symmetry": "symmetric",
        "convention": "rose",
        "b": {0: 2, 1: "1/3"},
        "basis": "coulomb",
    }
    count = lx.write_two_body(path := tmp_path / "mine.txt", "a*r2*grad1 + L2 where a = 2", 1, **options)
    verdict = lx.check(path)
    assert (verdict.ok, verdict.checked) == (True, count) and verdict.confirmed_digits > 28
    path.write_text(path.read_text().rsplit("\n", 2)[0] + "\n")
    with pytest.raises(lx.LagexactError, match="truncated"):
        lx.check(path)


def test_an_orbital_file_gives_the_orbitals_and_their_weights(tmp_path, cli):
    (orbitals := tmp_path / "orbitals.dat").write_text("15200\n2 1\n1 0 0 1 1 0.0\n2 3 2 5 1 0.7\n3 1 1 1 -1 0.3\n")
    path = tmp_path / "mine.dat"
    counts = [
        cli("two-body", "1/r12", "--orbitals", orbitals, *x, "-o", path, "--json").json for x in ([], ["--nmax", 1])
    ]
    assert [x["count"] for x in counts] == [13, 8] and lx.check(path, "1/r12")


def test_blocks_in_any_order_and_a_resumed_job_give_the_same_file(tmp_path, monkeypatch):
    lx.write_two_body(whole := tmp_path / "whole.dat", "1/r12", 2)
    monkeypatch.setattr(job, "BLOCK_ENTRIES", 7)
    block, done = job._block, []

    def interrupted(file, task):
        if len(done) == 5:
            done.append(None)
            raise KeyboardInterrupt
        done.append(task)
        return block(file, task)

    monkeypatch.setattr(job, "_block", interrupted)
    with pytest.raises(KeyboardInterrupt):
        lx.write_two_body(path := tmp_path / "mine.dat", "1/r12", 2)
    assert not path.exists()
    shutil.copytree(f"{path}.parts", tmp_path / "other.dat.parts")
    with ThreadPoolExecutor(2) as executor:
        lx.write_two_body(path, "1/r12", 2, executor=executor)
    assert path.read_text() == whole.read_text() and len(done) > 15 and all(done.count(task) == 1 for task in done)
    lx.write_two_body(other := tmp_path / "other.dat", "1/r12", 2, b=2)
    assert lx.check(other, "1/r12", b=2) and sorted(tmp_path.iterdir()) == [path, other, whole]


@pytest.mark.long
def test_processes_and_a_dask_cluster_give_the_same_file(tmp_path, cli, monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(job, "BLOCK_ENTRIES", 60)
    paths, words = [tmp_path / f"{i}.snt" for i in range(3)], ("two-body", "contact + r1*r2", "--nmax", 2, "-o")
    with distributed.LocalCluster(n_workers=1, processes=False, protocol="tcp", dashboard_address=None) as cluster:
        for path, flags in zip(paths, (["--jobs", 1], ["--jobs", 2], ["--scheduler", cluster.scheduler_address])):
            assert cli(*words, path, *flags).status == 0
    assert len({path.read_text() for path in paths}) == 1


@pytest.mark.parametrize(
    ("name", "operator", "nmax"),
    [
        ("mine.snt", "dot(rvec1, grad2)", 2),
        ("mine.snt", "r1^2 + r2^2 + 1e-13*r1*d/dr1", 2),
        ("mine.dat", "dot(L1, L1)*(dot(L1, L1) - 2)*r1*d/dr1", 4),
        ("mine.dat", "rvec1 + grad2", 1),
        ("mine.dat", "s1 + couple(L1, s1, 1)", 1),
    ],
)
def test_a_format_of_one_triangle_refuses_what_it_cannot_hold(tmp_path, name, operator, nmax):
    with pytest.raises(lx.LagexactError, match="not Hermitian"):
        lx.write_two_body(tmp_path / name, operator, nmax)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("operator", ["grad1 + grad2", "rvec1*exp(-r1^2)", "couple(s1, s2, 1)", "Y1(2)"])
def test_one_triangle_holds_a_hermitian_or_an_anti_hermitian_tensor(tmp_path, operator):
    count = lx.write_two_body(path := tmp_path / "mine.dat", operator, 1, b=[1, 2])
    assert any(float(row[-1]) for row in rows_of(path)[-count:])


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("a.dat", {"nmax": 21}, "limit"),
        ("a.txt", {"nmax": 14, "scheme": "m"}, "limit"),
        ("a.dat", {"nmax": None}, "needs nmax"),
        ("a.json", {}, r"\.dat"),
        ("a.dat", {"symmetry": "none"}, "has the symmetry antisymmetric"),
        ("a.dat", {"convention": "edmonds"}, "has the convention rose"),
        ("a.snt", {"scheme": "ls"}, "has the scheme jj"),
        ("a.snt", {"operator": "rvec1"}, "scalar"),
        ("a.snt", {"h2_version": 15099}, "belongs to a .dat"),
        ("a.dat", {"operator": "rvec1 + L1"}, "one parity"),
        ("a.dat", {"operator": "Y1(9)"}, "no element"),
        ("a.txt", {"species": "pp"}, "no species"),
        ("a.dat", {"species": "pe"}, "--species takes"),
        ("a.dat", {"b": [1, 2]}, "no length"),
        ("a.dat", {"operator": "1/r1^3"}, "diverges"),
    ],
)
def test_refusals_leave_nothing(tmp_path, name, options, message):
    with pytest.raises(lx.LagexactError, match=message):
        lx.write_two_body(tmp_path / name, **{"operator": "1/r12", "nmax": 2} | options)
    assert not list(tmp_path.iterdir())

"""`check` of two-body elements: the files of real codes, planted causes, and what a file may not get away with."""

import shlex
from contextlib import nullcontext, suppress
from functools import cache
from itertools import combinations_with_replacement, product

import numpy as np
import pair_oracle
import pytest

import lagexact as lx

ORBITS = [(0, 0, 0.5), (1, 0, 0.5), (0, 1, 0.5), (0, 1, 1.5), (0, 2, 1.5)]


def checked(cli, *words):
    """The verdict of a command. Each command that it gives for a cause must pass."""
    verdict = cli("check", *words, "--json").json
    for command in {hint.get("command") for hint in verdict.get("hints", ())} - {None}:
        assert cli(*shlex.split(command)[1:]).status == 0
    return verdict


def first_kinds(verdict):
    return sorted(hint["kind"] for hint in verdict["hints"] if hint.get("explanation", 1) == 1)


@pytest.mark.parametrize(
    ("name", "words", "count", "kinds"),
    [
        ("shell_r1r2_b1_v15099.dat", ["dot(rvec1, rvec2)"], 174, []),
        ("shell_r1r2_rank2_b1_v15200.dat", ["couple(rvec1, rvec2, 2)"], 368, []),
        ("shell_r1r2_b1_v15099.dat", [], 174, []),
        ("shell_oscillator_coulomb_v15099.dat", ["1/r12", "--basis=oscillator", "--species=pp"], 32, []),
        ("shell_oscillator_coulomb_v15099.dat", ["1/r12"], 174, ["basis", "block"]),
        ("athamil_coulomb_emax1_zeta1.snt", ["1/r12", "--spin-order=sl"], 37, []),
        ("athamil_coulomb_emax1_zeta1.snt", ["1/r12"], 37, ["spin-order"]),
        ("hydrogenic_n2_Z1.csv", ["1/r12"], 625, ["basis", "order", "precision-loss", "principal"]),
        ("hydrogenic_n2_Z1.csv", "1/r12 --basis=coulomb --principal --order=chemists --rtol=1e-4".split(), 625, []),
    ],
)
def test_the_files_of_real_codes(cli, peers, name, words, count, kinds):
    verdict = checked(cli, peers / "two-body" / name, *words)
    assert (verdict["ok"], verdict["checked"], first_kinds(verdict)) == (not kinds, count, kinds)


def test_the_wrong_file_fails_where_its_ket_has_an_l(peers):
    path = peers / "two-body" / "athamil_p1p2_wrong_emax2_e2max2_zeta1.snt"
    assert "only elements with a ket of l > 0 fail: 39 of those 39" in str(lx.check(path, "-dot(grad1, grad2)"))
    assert "opposite sign of the operator, only elements with a ket of l > 0" in str(
        lx.check(path, "dot(grad1, grad2)")
    )
    verdict = lx.check(path, "-dot(grad1, grad2)", rtol=1e-9)
    assert (verdict.failed, verdict.checked) == (39, 45)


def test_the_operator_chooses_the_part_of_a_snt_file(peers):
    verdict = lx.check(peers / "two-body" / "athamil_coulomb_emax1_zeta1.snt", "1/r", rtol=1e-9)
    assert verdict.checked == 5 and any("two-body part" in part for part in verdict.left_out)


@cache
def labels():
    """The four orbits and the J of each antisymmetric element in one triangle."""
    pairs, found = list(combinations_with_replacement(ORBITS, 2)), []
    for total, parity in product(range(4), (0, 1)):
        allowed = [(a, b) for a, b in pairs if abs(a[2] - b[2]) <= total <= a[2] + b[2] and (a != b or total % 2 == 0)]
        states = [(a, b) for a, b in allowed if (a[1] + b[1]) % 2 == parity]
        found += [(*bra, *ket, total) for bra, ket in combinations_with_replacement(states, 2)]
    return found


@cache
def right(a, b, c, d, total, sign=-1, spin_first=False):
    return round(pair_oracle.element(pair_oracle.repulsion, (a, b), (c, d), total, sign, spin_first), 14)


def snt(folder, code=right, rows=None):
    rows = [
        f"{' '.join(str(ORBITS.index(x) + 1) for x in four)} {J} {code(*four, J):.9e}" for *four, J in rows or labels()
    ]
    orbits = [f"{i} {n} {l} {int(2 * j)} -1" for i, (n, l, j) in enumerate(ORBITS, 1)]
    (path := folder / "mine.snt").write_text("\n".join(["5 0 0 0", *orbits, "0 0", f"{len(rows)} 0", *rows, ""]))
    return path


def norm(a, b, c, d, _):
    return ((1 + (a == b)) * (1 + (c == d))) ** 0.5


def in_phase(power):
    return lambda *x: right(*x) * (-1) ** power(*x[:4])


CAUSES = {
    "spin first": (lambda *x: right(*x, spin_first=True), ["spin-order"], "--spin-order sl"),
    "no root of 2": (lambda *x: right(*x) * norm(*x), ["exchange"], "--exchange unnormalized"),
    "no exchange": (lambda *x: right(*x, sign=0) / norm(*x), ["exchange"], "--exchange missing"),
    "plain products": (lambda *x: right(*x, sign=0), ["exchange"], "--symmetry none"),
    "radial phase": (in_phase(lambda *four: sum(x[0] for x in four)), ["phase"], "--phase"),
    "i to the l": (in_phase(lambda a, b, c, d: abs(a[1] + b[1] - c[1] - d[1]) // 2), ["phase"], "--l-phase"),
    "e squared": (lambda *x: 1.44 * right(*x), ["factor"], "--factor 36/25"),
    "chemists": (lambda a, b, c, d, J: right(a, c, b, d, J), ["order"], "--order chemists"),
    "three at once": (
        lambda *x: -right(*x, spin_first=True) * norm(*x),
        ["exchange", "factor", "spin-order"],
        "--factor=-1 --spin-order sl --exchange unnormalized",
    ),
}


@pytest.mark.parametrize("name", CAUSES)
@pytest.mark.sampled
def test_a_planted_cause_is_found(cli, tmp_path, name):
    code, kinds, flags = CAUSES[name]
    verdict = checked(cli, snt(tmp_path, code), "1/r12", *["--partial"] * (name == "chemists"))
    assert not verdict["ok"] and first_kinds(verdict) == kinds and flags in verdict["hints"][0]["command"]


@pytest.mark.parametrize(
    ("operator", "written", "kinds"),
    [
        ("1/r12 + dot(rvec1, rvec2)", {"b": "5/4"}, ["length"]),
        ("couple(rvec1, grad2, 2)", {"convention": "rose", "basis": "sturmian"}, ["basis", "convention"]),
        ("dot(grad1, grad2)", {"basis": "sturmian"}, ["basis"]),
        ("1/r12 + r1^2 + r2^2", {"basis": "oscillator"}, ["basis"]),
        ("1/r12 - contact", {"operator": "1/r12 - 4*pi*contact"}, ["term"]),
        ("1/r12", {"symmetry": "symmetric", "scheme": "ls"}, ["exchange"]),
    ],
)
@pytest.mark.sampled
def test_a_cause_in_a_bare_list(cli, tmp_path, operator, written, kinds):
    lx.write_two_body(path := tmp_path / "mine.txt", **{"operator": operator, "nmax": 2, "digits": 12} | written)
    np.savetxt(path, np.loadtxt(path), "%.11e")
    assert first_kinds(checked(cli, path, operator)) == kinds


@pytest.mark.parametrize(
    ("factor", "words"),
    [
        (lambda *x: (-1) ** x.count(ORBITS[1]), "an orbital of n > 0 an odd number of times"),
        (lambda *x: 1.1 ** x.count(ORBITS[1]), "an orbital of n > 0"),
        (lambda *x: 0 if ORBITS[4] in x[2:4] else 1, "a ket of l > 1"),
        (lambda *x: 2 if x[4] == 2 else 1, "J = 2"),
        (lambda *x: 1.5 if x[0] == x[1] or x[2] == x[3] else 1, "two particles in one orbital"),
    ],
)
def test_wrong_orbitals_are_named(tmp_path, no_search_for_causes, factor, words):
    (hint,) = lx.check(snt(tmp_path, lambda *x: right(*x) * factor(*x)), "1/r12").hints
    assert hint["kind"] == "orbitals" and f"only elements with {words} fail" in hint["message"]
    assert ("only in their sign" in hint["message"]) == ("odd" in words)


def test_a_file_may_leave_out_only_its_zeros(tmp_path, no_search_for_causes):
    filled = [row for row in labels() if right(*row)]
    assert len(filled) < len(labels()) and lx.check(snt(tmp_path, rows=filled), "1/r12")
    without_an_orbit = [row for row in filled if ORBITS[4] not in row]
    for rows in (filled[:7] + filled[8:], [row for row in filled if row[4] < 3], without_an_orbit):
        with pytest.raises(lx.LagexactError, match="lacks elements that are not 0"):
            lx.check(snt(tmp_path, rows=rows), "1/r12")
        assert lx.check(snt(tmp_path, rows=rows), "1/r12", partial=True)


@pytest.mark.parametrize(("operator", "is_whole"), [("r1*r2^2", True), ("r1^2*d/dr1*r2", False)])
def test_one_triangle_of_a_list_will_do_only_if_the_other_follows(tmp_path, no_search_for_causes, operator, is_whole):
    lx.write_two_body(path := tmp_path / "mine.txt", operator, 4, scheme="ls")
    rows = np.array([row for row in np.loadtxt(path) if tuple(row[:4]) <= tuple(row[4:8]) and not row[1:8:2].any()])
    assert lx.check(rows, operator, partial=True)
    with nullcontext() if is_whole else pytest.raises(lx.LagexactError, match="lacks elements"):
        assert lx.check(rows, operator)
    with pytest.raises(lx.LagexactError, match="twice"):
        lx.check(np.vstack([rows, rows[-1]]), operator)


def test_rows_that_are_kets_are_found(tmp_path):
    lx.write_two_body(path := tmp_path / "mine.txt", "r2*grad1", 2, scheme="ls")
    rows = np.loadtxt(path)[:, [4, 5, 6, 7, 0, 1, 2, 3, 9, 8, 10]]
    assert lx.check(rows, "r2*grad1").hints[0]["kind"] == "transposed"
    with pytest.raises(lx.LagexactError, match="imaginary"):
        lx.check(rows, "r2*grad1", l_phase=True)


def test_the_older_h2_format_has_a_limit_for_one_orbital_too(tmp_path):
    """Of its orbitals 0s and 0p, the limit 0 leaves the pairs of 0s, although the pairs may have the weight 2."""
    orbitals = "".join(f"1 0 0 1 {species} 0.0\n2 0 1 1 {species} 1.0\n" for species in "12")
    rows = "".join(f"1 1 1 1 {x} 6.2500000e-01\n" for x in ("0 0 11", "0 0 22", "0 0 12", "2 2 12"))
    (path := tmp_path / "mine.dat").write_text(f"15099\n2 2\n{orbitals}0 0 0\n0 0\n2 2 2\n0 0 2\n1 1 2\n{rows}")
    assert lx.check(path, "1/r12").checked == 4


def test_a_neutron_may_come_first(tmp_path):
    """Turning a pair of a proton and a neutron gives −(−1)^(j_a + j_b − J)."""
    s, p = ORBITS[0], ORBITS[3]
    head = "1 1 0 0\n1 0 0 1 -1\n2 0 1 3 1\n0 0\n2 0\n"
    rows = (f"2 1 1 2 {J} {-((-1) ** (2 - J)) * right(s, p, s, p, J, sign=0):.9e}\n" for J in (1, 2))
    (path := tmp_path / "mine.snt").write_text(head + "".join(rows))
    assert lx.check(path, "1/r12", species="pn")
    with pytest.raises(lx.LagexactError, match=r"no rows for pp and nn\. If that is as you meant it, say --species pn"):
        lx.check(path, "1/r12")


def test_other_columns_of_a_snt_file_are_other_operators(tmp_path, no_search_for_causes):
    lines = snt(tmp_path).read_text().splitlines()
    (path := tmp_path / "more.snt").write_text("\n".join([*lines[:8], *(f"{line} 0.25" for line in lines[8:]), ""]))
    verdict = lx.check(path, "1/r12")
    assert verdict.ok and verdict.left_out == ["column 7, of other operators"]
    assert not lx.check(path, "1/r12", columns="n1,n2,n3,n4,J,_,value")


def spelled(orbit):
    return f"{orbit[0]}{'spd'[orbit[1]]}{int(2 * orbit[2])}/2"


FORMS = {
    "doubled": ("", lambda four, J: " ".join(f"{n} {l} {int(2 * j)}" for n, l, j in four) + f" {2 * J} "),
    "J first, from 1": ("", lambda four, J: f"{J}," + "".join(f"{n + 1},{l},{j}," for n, l, j in four)),
    "spectroscopic": ("a b c d J V\n", lambda four, J: " ".join(map(spelled, four)) + f" {J} "),
    "tuples": ("", lambda four, J: "".join(f"({n}, {l}, {int(2 * j)}/2)\t" for n, l, j in four) + f"{J}\t"),
    "headed": (
        "J;na;nb;nc;nd;la;lb;lc;ld;ja;jb;jc;jd;V\n",
        lambda four, J: f"{J};" + "".join(f"{int(x[i] * (1 + (i == 2)))};" for i in range(3) for x in four),
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_lists_as_people_write_them(tmp_path, no_search_for_causes, form):
    (heading, start), path = FORMS[form], tmp_path / "mine.txt"
    for error in (0, 1e-6):
        rows = (f"{start(four, J)}{right(*four, J) * (1 + error * (J == 3)):.9e}\n" for *four, J in labels())
        path.write_text(heading + "".join(rows))
        verdict = lx.check(path, "1/r12", symmetry="antisymmetric")
        assert (verdict.ok, verdict.checked) == (not error, len(labels()))


@pytest.mark.parametrize("value", ["NaN", "n/a", ""])
def test_a_first_row_that_has_lost_its_value_is_no_title(tmp_path, no_search_for_causes, value):
    (path := tmp_path / "mine.csv").write_text(
        f'"{"(0,1,0)," * 3}(0,1,0)",{value}\n' + f'"{"(0,0,0)," * 3}(0,0,0)",0.625\n'
    )
    with suppress(lx.LagexactError):
        assert not lx.check(path, "1/r12", partial=True)
    path.write_text(f"{'(0,0,0),' * 3}(0,0,0);0,625\n")
    assert lx.check(path, "1/r12")


@pytest.fixture(scope="module")
def h2(tmp_path_factory):
    lx.write_two_body(path := tmp_path_factory.mktemp("h2") / "mine.dat", "1/r12", 1, h2_version=15099)
    return path


@pytest.mark.parametrize(
    ("spoil", "options", "message"),
    [
        (lambda x: x[:-1], {}, "truncated"),
        (lambda x: [*x, x[-1]], {}, "too long"),
        (lambda x: [*x[:-2], x[-1], x[-2]], {}, "order of the h2 format"),
        (lambda x: x[:10], {}, "truncated in its header"),
        (lambda x: [*x[:8], "0 0 1", *x[9:]], {}, "neutrons into protons"),
        (lambda x: [*x[:8], "1 0 0", *x[9:]], {}, "promises"),
        (list, {"operator": "rvec1"}, "rank 1 and odd parity"),
        (list, {"operator": "1/r"}, "on which particle"),
        (list, {"l": 1}, "no meaning"),
        (list, {"holds": "slater"}, "cannot be read as Slater"),
        (list, {"layout": "dense"}, "come as a list"),
        (list, {"symmetry": "none", "exchange": "missing"}, "needs states with a --symmetry"),
        (list, {"normalization": "free"}, "one-body"),
    ],
)
def test_refusals(h2, tmp_path, no_search_for_causes, spoil, options, message):
    (path := tmp_path / "spoiled.dat").write_text("\n".join([*spoil(h2.read_text().splitlines()), ""]))
    with pytest.raises(lx.LagexactError, match=message):
        lx.check(path, **{"operator": "1/r12"} | options)


@pytest.mark.parametrize("flag", [{"symmetry": "none"}, {"spin_order": "sl"}, {"l_phase": True}, {"species": "pp"}])
def test_one_body_elements_refuse_the_flags_of_two(flag):
    with pytest.raises(lx.LagexactError, match="is for two-body elements"):
        lx.check([[1.5]], "r", **flag)


def test_a_small_h2_file_may_show_that_it_is_of_single_precision(h2, tmp_path):
    head = h2.read_text().splitlines()[:13]
    rows = [line.rsplit(None, 1) for line in h2.read_text().splitlines()[13:]]
    for error, kind, is_right in ((3e-7, np.float32, True), (3e-7, float, False), (1e-5, np.float32, False)):
        lines = (f"{labels} {kind(float(value) * (1 + error)):+.7e}" for labels, value in rows)
        (path := tmp_path / "mine.dat").write_text("\n".join([*head, *lines, ""]))
        assert lx.check(path, "1/r12").ok == is_right


def test_zeros_do_not_pass(tmp_path):
    verdict = lx.check(snt(tmp_path, lambda *_: 0), "1/r12")
    assert not verdict.ok and verdict.hints[0]["kind"] == "all-zero"


def test_our_own_snt_file_must_have_the_species_that_it_states(tmp_path):
    lx.write_two_body(path := tmp_path / "mine.snt", "1/r12", 1, species="pp,pn")
    assert lx.check(path)
    path.write_text(path.read_text().replace("species = pp,pn", "species = pp,nn,pn"))
    with pytest.raises(lx.LagexactError, match="no rows for nn"):
        lx.check(path)


def test_a_first_row_in_full_width_digits_is_no_title(tmp_path):
    wrong = "0 0 0 0 0 0 0 0 0 0.725".translate({ord("0") + i: 0xFF10 + i for i in range(10)})
    (path := tmp_path / "mine.txt").write_text(f"{wrong}\n0 0 0 1 0 0 0 1 1 0.437500000\n", "utf-8")
    with pytest.raises(lx.LagexactError, match="line 1 starts as a row does"):
        lx.check(path, "1/r12", partial=True)

import math
import re
import subprocess
from contextlib import suppress
from itertools import product

import pytest

import lagexact as lx
from lagexact.algebra import table_element
from lagexact.paper.tables import TABLES

import oracle
from helpers import build

ENTRIES = [
    (name, sign * delta) for delta, table in enumerate(TABLES) for name in table for sign in {1, -1 if delta else 1}
]


def function(operator, delta):
    namespace = {}
    exec(lx.formula(operator, delta, "python"), namespace)
    return namespace["element"]


@pytest.mark.parametrize(("name", "delta"), ENTRIES)
@pytest.mark.sampled
def test_it_regenerates_the_tables(name, delta):
    element = function(name, delta)
    for l, p, n in product((2, 3, 40), (*range(7), 10**6), (*range(7), 10**6 - 1)):
        assert element(p, n, l) == pytest.approx(float(table_element(name, (p, l), (n, l + delta))), rel=1e-15, abs=0)


@pytest.mark.parametrize(("name", "delta"), [("1/r^3", 0), ("r^3", 3), ("d^3/dr^3", 0), ("1/r^3", -1), ("1", 4)])
def test_new_entries_and_their_range(name, delta):
    element = function(name, delta)
    for l, p, n in product(range(3), range(8), range(5)):
        square = oracle.signed_square(oracle.TERMS[name], (p, l), (n, l + delta)) if l + delta >= 0 else None
        if square is None:
            with pytest.raises(ValueError, match="diverges"):
                element(p, n, l)
        else:
            assert element(p, n, l) == pytest.approx(math.copysign(math.sqrt(abs(square)), square), rel=1e-15, abs=0)


def test_the_text_is_a_formula_that_can_be_evaluated():
    import re

    lines = lx.formula("-laplacian/2 + r", 1).splitlines()[2:]
    for p, n in product(range(5), repeat=2):
        names = {"p": p, "n": n, "l": 2, "sqrt": math.sqrt, "f": math.factorial}
        pieces = [line.replace("n'", "p").replace(" = ", " == ").replace("^", "**").split(":") for line in lines]
        (text,) = [value for condition, value in pieces if eval(condition.strip(), names)]
        value = eval(re.sub(r"(\w|\([^()]*\))!", r"f(\1)", text).strip(), names)
        assert value == pytest.approx(float(lx.element("-laplacian/2 + r", (p, 2), (n, 3))), abs=1e-13)


def test_latex():
    assert r"\frac{1}{(l + 1)} \sqrt{\frac{n'! (n + 2 l + 2)!}{n! (n' + 2 l + 2)!}} & n' \ge n" in lx.formula(
        "1/r", 0, "latex"
    )


def test_latex_escapes_the_names_that_a_user_defines():
    assert r"\texttt{v\_0*r\^{}2 where v\_0 = 2}" in lx.formula("v_0*r^2 where v_0 = 2", 0, "latex")


DRIVERS = {
    "c": """#include <stdio.h>
double element(int, int, int);
int main(void) { int p, n, l;
  while (scanf("%d %d %d", &p, &n, &l) == 3) printf("%.17g\\n", element(p, n, l)); return 0; }
""",
    "fortran": """program main
  double precision, external :: element
  integer :: p, n, l, ended
  do
    read (*, *, iostat=ended) p, n, l
    if (ended /= 0) exit
    print '(es26.17e3)', element(p, n, l)
  end do
end program
""",
}


@pytest.mark.parametrize(("language", "suffix"), [("c", ".c"), ("fortran", ".f90")])
@pytest.mark.parametrize(
    ("operator", "delta"),
    [("1/r^3", 0), ("r^3", 3), ("d^2/dr^2", -2), ("d^3/dr^3 + 1/r^2", 0), ("1/r^6", 1), ("(r/0.529177210903)^10", 0)],
)
@pytest.mark.sampled
def test_compiled_formulas(tmp_path, language, suffix, operator, delta):
    sources = [tmp_path / f"element{suffix}", tmp_path / f"main{suffix}"]
    sources[0].write_text(lx.formula(operator, delta, language))
    sources[1].write_text(DRIVERS[language])
    assert language == "c" or max(map(len, sources[0].read_text().splitlines())) <= 132
    cases = list(product((0, 1, 5, 200, 10**6), (0, 2, 199, 10**6 - 1), (0, 2, 30)))
    lines = "".join(f"{p} {n} {l}\n" for p, n, l in cases)
    output = subprocess.run([build(tmp_path, *sources)], input=lines, text=True, capture_output=True, check=True)
    for (p, n, l), word in zip(cases, output.stdout.split(), strict=True):
        try:
            expected = float(lx.element(operator, (p, l), (n, l + delta)))
        except lx.LagexactError:
            expected = math.nan
        assert float(word) == pytest.approx(expected, rel=1e-13, abs=0, nan_ok=True)


@pytest.mark.parametrize("operator", ["exp(-r)", "p", "sqrt(r)", "r^90"])
def test_refusals(operator):
    with pytest.raises(lx.LagexactError):
        lx.formula(operator)


@pytest.mark.long
@pytest.mark.parametrize(("language", "suffix"), [("c", ".c"), ("fortran", ".f90")])
@pytest.mark.parametrize(("operator", "delta"), [("1", 20), ("r^3 d/dr", -12)])
def test_compiled_formulas_do_not_cancel(tmp_path, language, suffix, operator, delta):
    sources = [tmp_path / f"element{suffix}", tmp_path / f"main{suffix}"]
    sources[0].write_text(lx.formula(operator, delta, language))
    sources[1].write_text(DRIVERS[language])
    cases = list(product((0, 20, 300, 10**6), (1, 25, 290, 10**6), (12, 50)))
    lines = "".join(f"{p} {n} {l}\n" for p, n, l in cases)
    output = subprocess.run([build(tmp_path, *sources)], input=lines, text=True, capture_output=True, check=True)
    for (p, n, l), word in zip(cases, output.stdout.split(), strict=True):
        expected = float(lx.element(operator, (p, l), (n, l + delta)))
        assert float(word) == pytest.approx(expected, rel=1e-13, abs=1e-320)


@pytest.mark.parametrize(
    ("operator", "finite"),
    [
        ("r^-3*Tm + r^2", [0]),
        ("r^-3*Tm^2", [0, 1]),
        ("r^-3*(T3 - 9/2)", [3]),
        ("r^-4*(d/dr - 1/r + 1)", [0]),
        ("r^-3", []),
    ],
)
def test_a_formula_calls_no_finite_integral_divergent(operator, finite):
    def is_finite(n):
        with suppress(lx.DivergentError):
            return lx.element(operator, (2, 0), (n, 0)).is_exact

    assert [n for n in range(6) if is_finite(n)] == finite
    last_line = lx.formula(operator).splitlines()[-1]
    assert [int(n) for n in re.findall(r"n = (\d+) at l = 0", last_line)] == finite
    assert ("diverges" in last_line) == ("diverges" in lx.formula(operator, format="python")) == (not finite)


def test_the_element_beside_such_a_formula():
    assert lx.element("r^-3*Tm + r^2", (0, 0), (0, 0)) == 3

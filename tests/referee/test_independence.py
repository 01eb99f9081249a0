"""The referee shares only the parser with the code that it judges."""

import subprocess
import sys

SHARED = {
    *("errors", "extras", "limits", "progress", "version"),
    *("operators", "operators.grammar", "operators.particles", "operators.tree"),
    *("numbers", "numbers.arrays", "numbers.balls", "numbers.exact", "numbers.formatting", "numbers.notation"),
    *("numbers.rational", "numbers.real", "numbers.rounding", "numbers.squarefree"),
    *("operators.doubts", "operators.writing", "results", "stored"),
}
"""The parser, the numbers that its trees hold, and plumbing. None of them has a formula for an element."""

EVERY_PART_OF_THE_REFEREE = """
import sys
from gmpy2 import mpq
from lagexact.operators.grammar import parse
from lagexact.referee.elements import BasisFamily, Question, Reduction, referee_elements
from lagexact.referee.termwise import termwise_element

bra, ket = BasisFamily("oscillator", 1, 1), BasisFamily("coulomb", 0, 2)
referee_elements(Question(parse("T3*sqrt((r - 2)^2) + sqrt(p^2 + 1)"), bra, ket), [0], [1], 5)
referee_elements(Question(parse("grad*p^2"), bra, ket, 3, Reduction(mpq(1, 2), mpq(1, 2), "rose")), [0], [1], 5)
termwise_element(Question(parse("T3*exp(-r) + p"), ket, ket), 1, 1)
print(*(name.removeprefix("lagexact.") for name in sys.modules if name.startswith("lagexact.")))
"""


def test_it_loads_nothing_but_the_parser():
    command = [sys.executable, "-c", EVERY_PART_OF_THE_REFEREE]
    loaded = set(subprocess.run(command, capture_output=True, text=True, check=True).stdout.split())
    assert "referee.panels" in loaded and {name for name in loaded if not name.startswith("referee")} <= SHARED


def test_verify_catches_a_fault_in_the_normal_form(cli, monkeypatch):
    """The paper's routes start from the normal form, so they agree with the fault."""
    from lagexact.operators import expand
    from lagexact.operators.forms.form import D

    monkeypatch.setattr(expand, "laplacian", lambda l: D * D)
    expand.form_in.cache_clear()
    result = cli("element", "laplacian*1357", "--bra", "1,1", "--ket", "0,1", "--verify", "--json")
    expand.form_in.cache_clear(), expand.expand.cache_clear()
    assert result.status == 1 and [route["agrees"] for route in result.json["routes"]] == [True, False]

"""Every result has `to_dict`, and that is what its command prints with --json."""

import inspect
import json
import pickle
import shlex

import pytest

import lagexact as lx

WELL, SHELL, BLOCKS = "-laplacian - 9*step(1 - r)", "-laplacian + 20*delta(r - 1)", "[[-laplacian + r, 1], [1, r^2]]"
RESULTS = {
    "element r --bra 1,0 --ket 0,0": lambda: lx.element("r", (1, 0), (0, 0)),
    "element exp(-r^2) --bra 1,0 --ket 0,0": lambda: lx.element("exp(-r^2)", (1, 0), (0, 0)),
    "matrix 'a*r where a = 2' --size 2 --l 1": lambda: lx.matrix("a*r where a = 2", 2, 1),
    "matrix grad --size 2 --l-bra 1": lambda: lx.reduced_matrix("grad", 2, l_bra=1),
    "rule --size 3 --alpha 1/2": lambda: lx.gauss_laguerre(3, "1/2"),
    "spectrum p^2+r --size 4 --levels 2 --digits 9": lambda: lx.spectrum("p^2+r", 4, levels=2, digits=9),
    f"spectrum '{BLOCKS}' --size 3 --l 0,1 --b 1,2": lambda: lx.spectrum(BLOCKS, 3, [0, 1], b=[1, 2]),
    "spectrum -laplacian+r --size 3 --basis mesh": lambda: lx.spectrum("-laplacian+r", 3, basis="mesh"),
    "atom --charge 2 --size 2": lambda: lx.atom(2, 2),
    "three-body --masses inf,1,1 --charges 2,-1,-1 --degree 2": lambda: lx.three_body("inf,1,1", "2,-1,-1", 2),
    f"bound-states '{WELL}' --levels all --digits 8": lambda: lx.bound_states(WELL, levels="all", digits=8),
    f"resonance '{SHELL}' --near 9 --digits 8": lambda: lx.resonance(SHELL, 9, digits=8),
    f"scatter '{WELL}' --energy 1/2 --l 1 --digits 8": lambda: lx.scattering(WELL, "1/2", 1, digits=8),
    f"scatter '{WELL}' --energy 0 --digits 8": lambda: lx.scattering_length(WELL, digits=8),
}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("command", RESULTS)
def test_a_result_gives_what_its_command_prints(cli, command):
    result, printed = RESULTS[command](), cli(*shlex.split(command), "--json").json
    assert printed.get("read_as", "none is given")
    if command.startswith(("element", "scatter")):  # These results do not keep their operator.
        del printed["read_as"]
        printed = (printed.pop("waves", None) or [printed])[0]
    assert json.loads(json.dumps(result.to_dict())) == result.to_dict() == printed
    assert [level.to_dict() for level in getattr(result, "levels", [])] == printed.get("levels", [])
    assert pickle.loads(pickle.dumps(result)).to_dict().keys() == result.to_dict().keys()


def test_every_public_result_has_it():
    kinds = [kind for name in lx.__all__ if inspect.isclass(kind := getattr(lx, name))]
    assert [kind for kind in kinds if not hasattr(kind, "to_dict") and not issubclass(kind, Exception)] == [lx.Operator]


def test_the_digits_may_be_chosen():
    assert lx.spectrum("-laplacian/2 - 1/r", 2).to_dict(3)["levels"][0]["value"] == "-0.500"
    with pytest.raises(lx.LagexactError, match="digits"):
        lx.gauss_laguerre(2).to_dict(0)

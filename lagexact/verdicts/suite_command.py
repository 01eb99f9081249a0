"""The `fixtures add` command for the routine that wrote a file which passes."""

import shlex
from collections.abc import Mapping, Sequence
from pathlib import PurePath

from lagexact.bases.channel import label
from lagexact.errors import LagexactError
from lagexact.fixtures.names import require_name
from lagexact.quantities.conventions.reading import flag_words

_FOLDER, _USUAL_NAME = "golden", "mine"


def _listed(value: object) -> object:
    """Lengths that Python gave as a mapping by l, as the list that the command line takes. Any other value stays."""
    if not isinstance(value, Mapping):
        return value
    by_l = {int(label(l)): length for l, length in value.items()}
    return tuple(by_l.get(l, 1) for l in range(max(by_l) + 1))


def suite_command(path: str | None, options: Mapping[str, object]) -> str:
    """The command for some options, of which the operator comes first. The suite is named after the file."""
    try:
        require_name(name := PurePath(path or "").stem)
    except LagexactError:
        name = _USUAL_NAME
    given = {key: _listed(value) for key, value in options.items() if value is not None and value is not False}
    return shlex.join(["lagexact", "fixtures", "add", _FOLDER, name, *flag_words(given)])


def state_flags(states: Sequence[Mapping[str, object]]) -> dict[str, object]:
    """The options that list these values of l, l_bra, j and j_bra side by side. A bra that follows its ket has none."""
    distinct = list({tuple(map(str, state.values())): state for state in states}.values())
    columns = {name: [state.get(name) for state in distinct] for name in ("l", "l_bra", "j", "j_bra")}
    lists = {name: ",".join(map(str, values)) for name, values in columns.items() if None not in values}
    return {name: text for name, text in lists.items() if not name.endswith("_bra") or text != lists.get(name[0])}


def numbering_flags(number: int, n: int, l: object, count: int | None, is_principal: bool = False) -> dict[str, object]:
    """The options under which a table's first state, which is n of this l, has this `number`.

    `count` is any --below, which for a table is a number of states. The number `is_principal` if the file says so.
    """
    flags: dict[str, object] = {"index_base": None, "index_shift": None, "principal": None}
    if str(number - n - 1) == str(l) and (is_principal or number != n + 1):
        return flags | {"principal": True, "below": count and number + count}
    if number == n + 1:
        return flags | {"index_base": 1, "below": count and n + count}
    return flags | {"index_shift": n - number or None, "below": count and number + count}

"""Two-body elements between random states, and whole files of them, beside the referee's sum over m."""

import io
import tempfile
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout
from functools import partial
from random import Random

import lagexact as lx
from lagexact.cli import CANNOT_RUN, run
from lagexact.files.data import Layout
from lagexact.files.pair_list import PairList
from lagexact.numbers.enclosure import Value
from lagexact.quantities.conventions.reading import described
from lagexact.quantities.pair_lists import PairReference
from lagexact.quantities.routes.of_pairs import sum_over_m
from lagexact.quantities.routes.of_value import follow
from lagexact.twobody.pair_elements import PairConventions
from lagexact.twobody.pairs import PairOrbital, PairState, orbitals_of, totals_of
from lagexact.twobody.words import COUPLED, SCHEMES, SPIN_ORDERS, SYMMETRIES, WITH_SPIN
from lagexact.verdicts.readers.reader import read_datasets

from .cases import RandomCase
from .checks import DisagreementError, NoVerdictError

_DIGITS, _FILE_DIGITS = 30, 20
_WANTED, _MOST_DRAWN = 4, 200
"""States are drawn until so many elements are not 0, or until so many were drawn."""
_ROWS_A_BLOCK = 4


def _conventions(case: RandomCase, random: Random) -> tuple[str, PairConventions]:
    """A random scheme that suits the operator, and random conventions."""
    scheme = random.choice(("jj", "m") if any(name in case.text() for name in ("s1", "s2")) else SCHEMES)
    spin_order = random.choice(SPIN_ORDERS) if scheme in WITH_SPIN else "ls"
    return scheme, PairConventions(random.choice(SYMMETRIES), random.choice(("edmonds", "rose")), spin_order)


def _states(random: Random, scheme: str) -> list[PairState]:
    """A bra and a ket. Their orbitals come from a small pool, so that some are identical."""
    angles = (random.choice(orbitals_of(random.randrange(4), scheme)) for _ in range(random.randint(1, 4)))
    pool = [PairOrbital(random.randrange(4), each) for each in angles]
    pairs = [random.choices(pool, k=2) for _ in ("bra", "ket")]
    return [PairState(a, b, random.choice(totals_of(a.angles, b.angles))) for a, b in pairs]


def _or_none(compute: Callable[[], Value]) -> Value | None:
    try:
        return compute()
    except lx.DivergentError:
        return None


def _confirm(
    case: RandomCase, states: list[PairState], conventions: PairConventions, value: Value | None, digits: int
) -> None:
    bra, ket = states
    outcome = follow(sum_over_m(case.text(), case.setting, bra, ket, conventions, digits), value, digits)
    if outcome.agrees is None:
        raise NoVerdictError(outcome.detail)
    if not outcome.agrees:
        raise DisagreementError(f"between {bra} and {ket}, with {conventions}, we find {value} but {outcome.detail}")


def check_two_body(case: RandomCase) -> int:
    """Single elements of both spellings. Of those that are 0, the first is confirmed."""
    random, count, has_zero = Random(str(case)), 0, False
    scheme, conventions = _conventions(case, random)
    options = {"b": case.setting.b, "basis": case.setting.basis, **conventions._asdict()}
    for _ in range(_MOST_DRAWN):
        bra, ket = states = _states(random, scheme)
        for text in dict.fromkeys((case.text(), case.text(True))):
            value = _or_none(partial(lx.two_body, text, bra.labels, ket.labels, ket.total, J_bra=bra.total, **options))
            is_zero = value is not None and value.is_exact and not value
            if not (is_zero and has_zero):
                _confirm(case, states, conventions, value, _DIGITS)
                count, has_zero = count + 1, has_zero or is_zero
        if count > _WANTED:
            break
    return count


def _file_flags(case: RandomCase, random: Random) -> tuple[str, list[str], str]:
    """The suffix of a random format, the flags that only its writing takes, and the order of l and spin."""
    scheme, (symmetry, convention, spin_order) = _conventions(case, random)
    suffix = random.choice((".dat", ".snt", ".txt"))
    if suffix == ".txt":
        nmax = 1 if scheme not in COUPLED else 2
        flags = [f"--nmax={nmax}", f"--scheme={scheme}", f"--symmetry={symmetry}", f"--convention={convention}"]
    else:
        flags = ["--nmax=2", *([f"--h2-version={random.choice((15099, 15200))}"] if suffix == ".dat" else [])]
    return suffix, flags, spin_order


def _status(*words: str) -> int:
    """The exit status of a command. A refusal is raised."""
    with redirect_stdout(io.StringIO()), redirect_stderr(errors := io.StringIO()):
        status = run(list(words))
    if status == CANNOT_RUN:
        raise lx.LagexactError(errors.getvalue())
    return status


def _confirmed_rows(case: RandomCase, path: str, spin_order: str, random: Random) -> int:
    (dataset,), count = read_datasets(path, Layout()), 0
    given = {"operator": case.text(), "b": case.setting.b, "basis": case.setting.basis, "spin_order": spin_order}
    for block in dataset.blocks:
        assert isinstance(block, PairList)
        reference = PairReference(block, described(dataset.description, given))
        filled = block.floats.nonzero()[0].tolist()
        for i in random.sample(filled, min(len(filled), _ROWS_A_BLOCK)):
            states, conventions = list(reference.states(i)), reference.as_read.conventions
            _confirm(case, states, conventions, lx.Exact(block.cells[i]), _FILE_DIGITS)
            count += 1
    return count


def check_two_body_file(case: RandomCase) -> int:
    """Some rows of a file, as they are read back. `check` must pass the whole file, and fail it with a factor."""
    random = Random(str(case))
    suffix, flags, spin_order = _file_flags(case, random)
    shared = [case.text(), f"--b={case.setting.b}", f"--basis={case.setting.basis}", f"--spin-order={spin_order}"]
    with tempfile.TemporaryDirectory() as folder:
        path = f"{folder}/mine{suffix}"
        _status("two-body", *shared, *flags, f"--digits={_DIGITS}", "--jobs=1", "-o", path)
        count = _confirmed_rows(case, path, spin_order, random)
        if count and [_status("check", path, *shared, f"--factor={x}") for x in ("1", "1.001")] != [0, 1]:
            raise DisagreementError(f"check does not tell the file of {flags} from a multiple of it")
    return count

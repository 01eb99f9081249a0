"""Two-body elements between random states, and whole files of them, beside the referee's sum over m."""

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from random import Random

import lagexact as lx
from lagexact.files.data import Layout
from lagexact.files.pair_list import PairList
from lagexact.numbers.enclosure import Value
from lagexact.quantities.conventions.reading import described
from lagexact.quantities.pair_lists import PairReference
from lagexact.quantities.routes.of_pairs import sum_over_m
from lagexact.quantities.routes.of_value import follow
from lagexact.twobody.pair_elements import PairConventions
from lagexact.twobody.pairs import PairOrbital, PairState, orbitals_of, totals_of
from lagexact.twobody.words import SCHEMES, SPIN_ORDERS, SYMMETRIES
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
    spin_order = random.choice(SPIN_ORDERS) if scheme in ("jj", "m") else "ls"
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


def _file_options(case: RandomCase, random: Random) -> tuple[str, dict[str, object]]:
    """The suffix of a random format, and options that it takes."""
    scheme, conventions = _conventions(case, random)
    suffix = random.choice((".dat", ".snt", ".txt"))
    if suffix == ".txt":
        return suffix, {"scheme": scheme, **conventions._asdict()}
    version = {"h2_version": random.choice((15099, 15200))} if suffix == ".dat" else {}
    return suffix, {"spin_order": conventions.spin_order, **version}


def check_two_body_file(case: RandomCase) -> int:
    """Some rows of a file, as they are read back. `check` must pass the whole file, and fail it under another factor."""
    random, count = Random(str(case)), 0
    suffix, options = _file_options(case, random)
    setting = {"b": case.setting.b, "basis": case.setting.basis}
    given = {"operator": case.text(), **setting, **{key: options[key] for key in options.keys() & {"spin_order"}}}
    with tempfile.TemporaryDirectory() as folder:
        nmax = 1 if options.get("scheme") in ("m", "ml") else 2
        lx.write_two_body(
            path := Path(folder, f"mine{suffix}"), case.text(), nmax, digits=_DIGITS, **setting, **options
        )  # type: ignore[arg-type]
        (dataset,) = read_datasets(path, Layout())
        for block in dataset.blocks:
            assert isinstance(block, PairList)
            reference = PairReference(block, described(dataset.description, given))
            filled = block.floats.nonzero()[0].tolist()
            for i in random.sample(filled, min(len(filled), _ROWS_A_BLOCK)):
                _confirm(
                    case,
                    list(reference.states(i)),
                    reference.as_read.conventions,
                    lx.Exact(block.cells[i]),
                    _FILE_DIGITS,
                )
                count += 1
        if count and [lx.check(path, factor=factor, **given).ok for factor in (1, "1.001")] != [True, False]:  # type: ignore[arg-type]
            raise DisagreementError(f"check does not tell the file of {options} from a multiple of it")
    return count

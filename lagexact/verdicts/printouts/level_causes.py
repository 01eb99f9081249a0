"""Explain levels that fail: by their labels, their unit, their first index, their problem, or a wrong term.

A cause is sought in one series of one column, the first that fails. It is then tried on the whole table.
"""

from collections.abc import Iterable, Iterator
from functools import partial
from typing import cast

import numpy as np

from lagexact.bases.definitions import BASES
from lagexact.errors import LagexactError
from lagexact.numbers.arrays import Floats
from lagexact.numbers.exact import Exact, inverse
from lagexact.numbers.rational import maybe_rational
from lagexact.operators.mesh_options import mesh_in
from lagexact.quantities.levels import LevelsInBasis
from lagexact.verdicts.diagnosis.changes import COSTS, Change, length_fields, length_of, shift_change
from lagexact.verdicts.diagnosis.fitting import Fit, StatedNumber, stated
from lagexact.verdicts.diagnosis.search import FEWEST_DIGITS, MUCH_BETTER
from lagexact.verdicts.printouts.level_columns import INDEX
from lagexact.verdicts.printouts.level_symptoms import symptoms_of
from lagexact.verdicts.printouts.level_terms import term_changes
from lagexact.verdicts.printouts.levels import (
    ROUGH_DIGITS,
    LevelJudgement,
    compare_levels,
    judge_levels,
    planned,
    rough_levels,
    without_index,
)
from lagexact.verdicts.printouts.outcome import explanation, hint, under, unlabelled_hints
from lagexact.verdicts.printouts.printout import Printout
from lagexact.verdicts.readers.columns import SKIPPED, VALUE
from lagexact.verdicts.verdict import ReportEntry

_LOWEST = 3
"""A change is tried on this many of the lowest levels, which have the least basis error."""
_UNIT_DIGITS = 2
"""A named unit is believed if the lowest level then holds this many digits."""
_SEARCHED_STATES = 300
_FLOAT_DIGITS = 12
_CLEARLY_SHORTER = 2


def _units() -> dict[str, str]:
    """The factor from hartrees to each usual unit, with its words. The values are CODATA's, as SciPy has them."""
    from scipy.constants import value

    in_ev, in_wave_numbers = value("Hartree energy in eV"), value("hartree-inverse meter relationship") / 100
    return {
        "2": "in rydbergs, where the Hamiltonian is in hartrees",
        "1/2": "in hartrees, where the Hamiltonian is in rydbergs",
        f"{in_ev:.14g}": "in electronvolts, where the Hamiltonian is in hartrees",
        f"{in_ev / 2:.14g}": "in electronvolts, where the Hamiltonian is in rydbergs",
        f"{in_wave_numbers:.14g}": "in 1/cm, where the Hamiltonian is in hartrees",
        "1000": "in MeV for GeV, or another unit that is 1000 times smaller",
        "1/1000": "in GeV for MeV, or another unit that is 1000 times larger",
        "1": "in the Hamiltonian's own unit",
    }


def _digits(found: Floats, true: Floats) -> Floats:
    """How many digits the lowest values share with the lowest levels."""
    count = min(len(found), len(true), _LOWEST)
    return np.asarray(-np.log10(np.abs(found[:count] / true[:count] - 1) + 1e-16))


def _fitted_factor(judgement: LevelJudgement, rising: Floats, true: Floats) -> StatedNumber | None:
    """The number by which the lowest levels are multiplied, if more than one of them bears it out."""
    sizes = np.log10(np.abs(rising[: min(len(true), _LOWEST)]))
    printed = np.minimum(sizes - judgement.comparisons[0].tolerance.precision.rounding(sizes), _FLOAT_DIGITS)

    def fit(number: Exact) -> Fit:
        digits = _digits(rising / float(number), true)
        return Fit(float(np.minimum(digits, printed).min()), bool((digits >= printed).all()))

    ratio = float(rising[0] / true[0])
    needed = FEWEST_DIGITS + (len(sizes) < _LOWEST)  # Two levels must agree better than three.
    is_borne_out = ratio > 0 and len(sizes) > 1 and _digits(rising / ratio, true).min() > needed
    return stated(ratio, fit) if is_borne_out else None


def _unit_changes(judgement: LevelJudgement) -> Iterator[Change]:
    """The factors under which the lowest levels agree: a usual unit, or else a fitted number, with either sign."""
    columns = judgement.columns
    (series,) = planned(judgement.printout.without("below"), columns, judgement.digits).series
    values = columns.table.columns[columns.values[0]].floats[series.rows]
    true = rough_levels(series.source, series.indices[:_LOWEST])
    for minus, signed in (("", values), ("-", -values)) if len(true) else ():
        rising = signed if INDEX in columns.labels else np.sort(signed)
        named = [unit for unit in _units().items() if _digits(rising / float(Exact(unit[0])), true)[0] >= _UNIT_DIGITS]
        fitted = [(number.text, "in another unit")] if (number := _fitted_factor(judgement, rising, true)) else []
        sign = ", with the sign of binding energies" if minus else ""
        for text, words in (unit for unit in named + fitted if minus + unit[0] != "1"):
            message = f"the levels are {words}{sign}: a factor {minus}{text}"
            yield Change("factor", {"factor": minus + text}, 0 if (text, words) in named else COSTS["factor"], message)


def _mistaken_lengths(b: Exact) -> list[Exact]:
    """The lengths that are often meant in place of this one: its inverse, or either with a factor 2."""
    return list(dict.fromkeys(length for length in (inverse(b), 2 * inverse(b), 2 * b, b / 2) if length != b))


def _problem_changes(judgement: LevelJudgement) -> Iterator[Change]:
    """Other problems that the levels may be those of: another l, and in a basis another length or basis."""
    reading, source = judgement.printout.reading, judgement.series[0].source
    if isinstance(source, LevelsInBasis) and len(source.rough) > _SEARCHED_STATES:
        return
    l = None if judgement.columns.labels.keys() & {"l", "j"} else maybe_rational(reading.l)  # The file's own stays.
    if l is not None and (j := maybe_rational(reading.j)) is not None:
        yield Change("angular-momentum", {"j": str(2 * l - j)}, 0, f"the levels are those of j = {2 * l - j}")
        yield Change("angular-momentum", {"l": str(2 * j - l)}, 0, f"the levels are those of l = {2 * j - l}")
    elif l is not None:
        for other in dict.fromkeys(near for near in (l + 1, l - 1, l + 2, 0) if near >= 0 and near != l):
            yield Change("angular-momentum", {"l": str(other)}, 0, f"the levels are those of l = {other}")
    if not isinstance(source, LevelsInBasis):
        return
    if mesh := mesh_in(reading.basis):
        kind = "exact" if mesh.is_gauss else "gauss"
        yield Change("basis", {"basis": str(mesh._replace(integrals=kind))}, 0, f"the mesh has integrals={kind}")
        for h in _mistaken_lengths(Exact(mesh.h)):
            yield Change("length", length_fields(reading, h), COSTS["length"], f"the scale of the mesh is h = {h}")
        return
    for basis in (name for name in BASES if name != reading.basis and not BASES[name].rescaled_from):
        yield Change("basis", {"basis": basis}, 0, f"the levels are those of the {basis} basis")
    if (b := length_of(reading)) is not None:
        for length in _mistaken_lengths(b):
            yield Change("length", {"b": str(length)}, COSTS["length"], f"the length is b = {length}")


def _may_fit(judgement: LevelJudgement, printout: Printout) -> bool:
    """A quick first test of another problem: all its levels in floats, or its first true level."""
    try:
        (series,) = planned(printout, judgement.columns, ROUGH_DIGITS).series
    except LagexactError:
        return False
    true = rough_levels(series.source, series.indices[: None if isinstance(series.source, LevelsInBasis) else 1])
    errors = np.abs(judgement.energies(series.rows)[: len(true)] - true)
    return len(true) > 0 and bool(errors.max() <= 10**-FEWEST_DIGITS * np.abs(true).max())


def _first_failing(whole: LevelJudgement) -> LevelJudgement:
    """The judgement of only the first series that fails, in the first column that does."""
    names, printout = list(whole.columns.names), whole.printout
    failing = ((place, x.failing) for place, x in zip(whole.columns.values, whole.comparisons) if x.failing.any())
    kept, is_failing = next(failing, (whole.columns.values[0], np.ones(1, bool)))
    if len(whole.columns.values) > 1:
        names = [SKIPPED if name == VALUE and place != kept else name for place, name in enumerate(names)]
        printout = printout.changed({"columns": ",".join(names)})
    if len(whole.series) > 1:
        ends = np.cumsum([len(series.rows) for series in whole.series])
        printout = printout.changed(whole.series[min(int((ends <= is_failing.argmax()).sum()), len(ends) - 1)].flags)
    if printout is whole.printout:
        return whole
    unexplained = [] if "columns" in printout.options else whole.columns.unexplained
    return compare_levels(printout, whole.columns._replace(names=names, unexplained=unexplained))


def _under(judgement: LevelJudgement, change: Change) -> LevelJudgement | None:
    return under(partial(compare_levels, columns=judgement.columns), judgement.printout, [change])


def _confirmed(whole: LevelJudgement, part: LevelJudgement, change: Change, number: int) -> list[ReportEntry]:
    """The hints of a change under which a `part` was judged. Their command is for the whole table, if that passes."""
    again = _under(whole, change) if len(whole.series) > 1 else None
    return again and explanation(again, [change], number) or explanation(part, [change], number)


def _gain(before: LevelJudgement, after: LevelJudgement) -> float:
    """How many more digits hold of the worst level."""
    first, second = (float(side.comparisons[0].digits.min()) if side.checked else 0.0 for side in (before, after))
    return second - first


def _lowest_digits(judgement: LevelJudgement) -> float:
    """How many digits hold of the lowest level."""
    return float(judgement.comparisons[0].digits[0]) if judgement.checked else 0.0


def _better_unit(judgement: LevelJudgement) -> tuple[Change, LevelJudgement] | None:
    """The first unit in which the lowest level gains a digit, with the judgement in that unit."""
    held = _lowest_digits(judgement)
    for change in _unit_changes(judgement):
        is_worth_trying = held < 1 + FEWEST_DIGITS or change.cost > 0  # Only a fitted factor may be near 1.
        if is_worth_trying and (best := _under(judgement, change)) and _lowest_digits(best) > held + 1:
            return change, best
    return None


def _is_noise(judgement: LevelJudgement) -> bool:
    """Whether no level is skipped, spurious or unbound, and all keep some digits."""
    kinds = {symptom["kind"] for symptom in symptoms_of(judgement)}
    digits = judgement.comparisons[0].digits.min(initial=np.inf)
    is_close = kinds <= {"precision-loss", "basis-error", "below-true-level"} and digits > FEWEST_DIGITS
    return is_close or kinds <= {"precision-loss", "basis-error"} or bool(digits > 2 * FEWEST_DIGITS)


def _later_start(symptoms: list[ReportEntry]) -> list[Change]:
    """The change that starts the file after the levels that it has skipped, if there are any."""
    for symptom in symptoms:
        if symptom["kind"] == "skipped-level":
            first = cast(list[int], symptom["indices"])[-1] + 1
            return [shift_change(first)._replace(message=f"the file starts at level {first}")]
    return []


def _may_be_another_problem(judgement: LevelJudgement) -> bool:
    """Whether the levels are off by more than round-off. Against the true ones, the lowest must be far off."""
    if not judgement.checked or judgement.comparisons[0].digits.min() >= 2 * FEWEST_DIGITS:
        return False
    return isinstance(judgement.series[0].source, LevelsInBasis) or _lowest_digits(judgement) < FEWEST_DIGITS


def _candidates(judgement: LevelJudgement, symptoms: list[ReportEntry]) -> Iterator[tuple[Change, LevelJudgement]]:
    """The other starts and problems under which the levels pass or gain some digits, each with its judgement."""
    changes = _later_start(symptoms)
    if _may_be_another_problem(judgement):
        changes += [x for x in _problem_changes(judgement) if _may_fit(judgement, judgement.printout.changed(x.fields))]
    return _borne_out(judgement, changes)


def _borne_out(judgement: LevelJudgement, changes: Iterable[Change]) -> Iterator[tuple[Change, LevelJudgement]]:
    for change in changes:
        if (best := _under(judgement, change)) and (best.passes or _gain(judgement, best) > MUCH_BETTER):
            yield change, best


def _causes(
    judgement: LevelJudgement, unit: tuple[Change, LevelJudgement] | None
) -> list[tuple[Change, LevelJudgement]]:
    """The changes that explain the levels, the likeliest first.

    A factor in a term may only scale the levels, as in hydrogen, so both are then named. If noise is left, the code
    likely has a grid, whose step enters its kinetic term, and so the term comes first, unless its
    number is clearly the longer.
    """
    of_unit = [unit] if unit and _is_noise(unit[1]) else []
    if of_unit and not of_unit[0][0].cost:
        return of_unit
    if not of_unit and (others := list(_candidates(judgement, symptoms_of(judgement)))):
        return others
    terms = list(_borne_out(judgement, term_changes(judgement)))
    if not of_unit or not terms:
        return of_unit + terms
    (factor, scaled), (term, _) = of_unit[0], terms[0]
    is_simpler = len(str(factor.fields["factor"])) + _CLEARLY_SHORTER < len(str(term.details["factor"]))
    return of_unit + terms if scaled.passes or is_simpler else terms[:1] + of_unit + terms[1:]


def level_hints(whole: LevelJudgement) -> list[ReportEntry]:
    """The hints for levels that fail: wrong labels, or another unit, start, problem or term, or else what is wrong."""
    judgement, hints = _first_failing(whole), list[ReportEntry]()
    if judgement.checked and not judgement.comparisons[0].column.floats.any():
        return [hint("all-zero", "every value of the column is 0")]
    unit, symptoms = _better_unit(judgement), symptoms_of(judgement)
    if INDEX in whole.columns.labels:
        change = Change("labels", without_index(whole.columns), 0, "the values are right, but not for their labels")
        hints = unlabelled_hints(judge_levels, whole.printout, change)
    for change, best in [] if hints else _causes(judgement, unit):
        hints += _confirmed(whole, best, change, 1 + len({each["explanation"] for each in hints}))
    if not hints:
        return [unit[0].hint(), *symptoms_of(unit[1])] if unit else symptoms
    return symptoms + hints if any(each["kind"] == "index-shift" for each in hints) else hints

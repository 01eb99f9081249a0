"""Explain levels that fail: by their unit or their problem, or by one that is skipped, spurious or too low."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import cast

import numpy as np

from lagexact.bases.definitions import BASES
from lagexact.errors import LagexactError
from lagexact.numbers.arrays import Floats
from lagexact.numbers.balls import rough
from lagexact.numbers.exact import Exact, inverse
from lagexact.numbers.rational import maybe_rational
from lagexact.operators.mesh_options import mesh_in
from lagexact.operators.setting import real_number
from lagexact.quantities.levels import LevelsInBasis
from lagexact.verdicts.diagnosis.changes import COSTS, Change, length_fields, length_of, shift_change
from lagexact.verdicts.diagnosis.fitting import Fit, StatedNumber, stated
from lagexact.verdicts.diagnosis.search import FEWEST_DIGITS, MUCH_BETTER
from lagexact.verdicts.printouts.comparison import balls_in
from lagexact.verdicts.printouts.levels import LevelColumn, LevelJudgement, compare_levels, level_source
from lagexact.verdicts.printouts.matching import gaps_of, matched
from lagexact.verdicts.printouts.outcome import explanation, hint, under
from lagexact.verdicts.printouts.printout import Printout
from lagexact.verdicts.readers.leftovers import in_words, numbered
from lagexact.verdicts.verdict import ReportEntry

_LOWEST = 3
"""A change is tried on this many of the lowest levels, which have the least basis error."""
_BEYOND = 5
"""This many true levels past the last of the file are searched for a partner."""
_SURE = 1e-2
"""A value this near to a level, as a fraction of the gap there, is surely meant to be it."""
_UNIT_DIGITS = 2
"""A named unit is believed if the lowest level then holds this many digits."""
_SEARCHED_STATES = 300
_ROUGH_DIGITS, _ROUGH_BITS, _FLOAT_DIGITS = 8, 64, 12
_NAMED = 4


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


def _rough_levels(judgement: LevelJudgement, count: int) -> Floats:
    """The levels in floats, from the first that the file is meant to have. There may be fewer than `count`, or more."""
    source = judgement.source
    if isinstance(source, LevelsInBasis):
        return source.rough[judgement.first :]
    for wanted in range(judgement.first + count, judgement.first, -1):
        with suppress(LagexactError):
            return np.array(list(map(rough, source.first(wanted, judgement.digits, _ROUGH_BITS)[judgement.first :])))
    return np.zeros(0)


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
    is_borne_out = ratio > 0 and len(sizes) > 1 and _digits(rising / ratio, true).min() > FEWEST_DIGITS + 1
    return stated(ratio, fit) if is_borne_out else None


def _unit_changes(judgement: LevelJudgement, values: Floats) -> Iterator[Change]:
    """The factors under which the lowest levels agree: a usual unit, or else a fitted number, with either sign."""
    true = _rough_levels(judgement, min(len(values), _LOWEST))
    for minus, rising in (("", np.sort(values)), ("-", np.sort(-values))) if len(true) else ():
        named = [unit for unit in _units().items() if _digits(rising / float(Exact(unit[0])), true)[0] >= _UNIT_DIGITS]
        fitted = [(number.text, "in another unit")] if (number := _fitted_factor(judgement, rising, true)) else []
        sign = ", with the sign of binding energies" if minus else ""
        for text, words in (unit for unit in named + fitted if minus + unit[0] != "1"):
            yield Change("factor", {"factor": minus + text}, 0, f"the levels are {words}{sign}: a factor {minus}{text}")


def _mistaken_lengths(b: Exact) -> list[Exact]:
    """The lengths that are often meant in place of this one: its inverse, or either with a factor 2."""
    return list(dict.fromkeys(length for length in (inverse(b), 2 * inverse(b), 2 * b, b / 2) if length != b))


def _problem_changes(judgement: LevelJudgement) -> Iterator[Change]:
    """Other problems that the levels may be those of: another l, and in a basis another length or basis."""
    reading, source = judgement.printout.reading, judgement.source
    if isinstance(source, LevelsInBasis) and len(source.rough) > _SEARCHED_STATES:
        return
    if (l := maybe_rational(reading.l)) is not None and (j := maybe_rational(reading.j)) is not None:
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
        source = level_source(printout, _ROUGH_DIGITS)
        if isinstance(source, LevelsInBasis):
            levels = source.rough
        else:
            levels = np.array(list(map(rough, source.first(judgement.first + 1, 0, _ROUGH_BITS))))
    except LagexactError:
        return False
    true = levels[judgement.first :][: len(judgement.energies)]
    errors = np.abs(judgement.energies[: len(true)] - true)
    return len(true) > 0 and bool(errors.max() <= 10**-FEWEST_DIGITS * np.abs(true).max())


def _order_symptoms(judgement: LevelJudgement) -> list[ReportEntry]:
    """The levels that are skipped and the values that are spurious, if later values then find their levels."""
    comparison, first = judgement.comparisons[0], judgement.first
    found = judgement.energies[: comparison.column.count]
    true = _rough_levels(judgement, len(found))
    if not len(true) or not np.isfinite(found).all():
        return []
    for more in range(1, _BEYOND + 1):
        true = _rough_levels(judgement, len(found) + more) if true[-1] < found[-1] else true
    matching = matched(found, true, _SURE * gaps_of(true) + 1e-12 * np.abs(true))
    sure = [(i, k) for i, k in enumerate(matching.partners) if k is not None and i not in matching.far]
    moved = [(i, k) for i, k in sure if k != i]
    if not moved or 2 * len(sure) < len([k for i, k in enumerate(matching.partners) if i <= moved[-1][0]]):
        return []
    (last_row, last), hints = moved[-1], []
    if skipped := [k for k in matching.missing if k < last]:
        at = in_words([f"{true[k]:.10g}" for k in skipped[:_NAMED]])
        message = f"the file has skipped {numbered('level', (first + k for k in skipped))}, at {at}"
        hints.append(hint("skipped-level", message, indices=[first + k for k in skipped]))
    if rows := [i for i in matching.spurious if i < last_row]:
        values = in_words([f"{comparison.column.cells[i]} in row {comparison.places[i]['row']}" for i in rows[:_NAMED]])
        in_file = [comparison.places[i]["row"] for i in rows]
        hints.append(hint("spurious-level", f"no level belongs to {values}", rows=in_file))
    return hints


def _value_symptoms(judgement: LevelJudgement) -> Iterator[ReportEntry]:
    comparison, is_true = judgement.comparisons[0], not isinstance(judgement.source, LevelsInBasis)
    sign = 1 if real_number(judgement.printout.reading.factor, "--factor") > 0 else -1
    cells = balls_in(comparison.column)
    failing = [i for i in np.flatnonzero(comparison.failing).tolist() if cells[i].is_finite()]
    extra = [i for i in failing if comparison.true[i] is None]
    low = [i for i in failing if (level := comparison.true[i]) is not None and sign * (cells[i] - level).mid() < 0]
    high = [i for i in failing if i not in low and i not in extra]

    def named(rows: list[int]) -> str:
        return numbered("level", (judgement.first + i for i in rows))

    if extra:
        whole = "the Hamiltonian" if is_true else "this basis"
        rows = [comparison.places[i]["row"] for i in extra]
        yield hint("spurious-level", f"{whole} has no {named(extra)}", rows=rows)
    if low and (is_true or comparison.digits[low].min() < 2 * FEWEST_DIGITS or not high):
        meaning = "the true one, which no variational calculation can" if is_true else "that of this basis"
        message = f"for {named(low)} the value lies below {meaning}; by up to {10 ** comparison.error[low].max():.2g}"
        yield hint("below-true-level", message, indices=[judgement.first + i for i in low])
    if high and is_true:
        message = f"for {named(high)} the value lies above the true one, as it does in a basis that is too small"
        yield hint("basis-error", f"{message}; to judge the file in its basis, say --size, --basis and --b")
    elif not is_true and len(failing) > 1 and not extra and comparison.digits[failing].min() >= 2 * FEWEST_DIGITS:
        digits = float(comparison.digits[failing].min())
        yield hint("precision-loss", f"{int(digits)} digits hold at worst", digits=round(digits, 1))


def _symptoms(judgement: LevelJudgement) -> list[ReportEntry]:
    return [] if judgement.passes else _order_symptoms(judgement) or list(_value_symptoms(judgement))


def _gain(before: LevelJudgement, after: LevelJudgement) -> float:
    """How many more digits hold of the worst level."""
    first, second = (float(side.comparisons[0].digits.min()) if side.checked else 0.0 for side in (before, after))
    return second - first


def _lowest_digits(judgement: LevelJudgement) -> float:
    """How many digits hold of the lowest level."""
    return float(judgement.comparisons[0].digits[0]) if judgement.checked else 0.0


def _unit_hints(judgement: LevelJudgement, found: LevelColumn) -> list[ReportEntry]:
    """The hints of the first unit in which the lowest level gains a digit, with what is still wrong in that unit."""
    held, values = _lowest_digits(judgement), found.values.floats[np.isfinite(found.values.floats)]
    if not len(values) or held >= 1 + FEWEST_DIGITS:
        return []
    for change in _unit_changes(judgement, values):
        best = under(partial(compare_levels, found=found), judgement.printout, [change])
        if best and _lowest_digits(best) > held + 1:
            symptoms = _symptoms(best)
            is_noise = all(symptom["kind"] in ("precision-loss", "basis-error") for symptom in symptoms)
            is_noise |= bool(best.comparisons[0].digits.min() > 2 * FEWEST_DIGITS)
            return (explanation(best, [change]) if is_noise else []) or [change.hint()] + symptoms
    return []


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
    return isinstance(judgement.source, LevelsInBasis) or _lowest_digits(judgement) < FEWEST_DIGITS


def level_hints(judgement: LevelJudgement, found: LevelColumn) -> list[ReportEntry]:
    """The hints for levels that fail: another unit, or else another start or problem, or else what is wrong."""
    of_units, hints = _unit_hints(judgement, found), list[ReportEntry]()
    if any("command" in entry for entry in of_units):
        return of_units
    printout, symptoms = judgement.printout, _symptoms(judgement)
    changes = _later_start(symptoms)
    if _may_be_another_problem(judgement):
        changes += [each for each in _problem_changes(judgement) if _may_fit(judgement, printout.changed(each.fields))]
    for change in changes:
        best = under(partial(compare_levels, found=found), printout, [change])
        if best and (best.passes or _gain(judgement, best) > MUCH_BETTER):
            hints += explanation(best, [change], 1 + len({each["explanation"] for each in hints}))
    starts_later = any(each["kind"] == "index-shift" for each in hints)
    if not hints:
        return of_units or symptoms
    return symptoms + hints if starts_later else hints

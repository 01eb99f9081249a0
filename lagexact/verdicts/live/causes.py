"""Diagnose a program's wrong answers as if they were a file, and try each cause on the program itself."""

import shlex
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, cast

import numpy as np

from lagexact.errors import LagexactError
from lagexact.files.blocks import ElementList
from lagexact.files.data import Dataset
from lagexact.files.pair_list import pair_list
from lagexact.fixtures.own.making import unconfirmed_cases
from lagexact.fixtures.own.recipes.by_quantity import recipe_of
from lagexact.fixtures.own.recipes.recipe import ON_THE_SPOT, SuiteRecipe
from lagexact.numbers.rational import Rational
from lagexact.quantities.asked_element import AngularPair
from lagexact.quantities.conventions.reading import Reading, flag_words
from lagexact.quantities.elements import Elements
from lagexact.quantities.two_body import TwoBodyElements
from lagexact.verdicts.live.answers import UserProgram, answers_to, passing_rtol
from lagexact.verdicts.live.results import CaseResult
from lagexact.verdicts.matrices.findings import judge_datasets
from lagexact.verdicts.request import TOLERANCE_FLAGS, Request
from lagexact.verdicts.suite_command import state_flags
from lagexact.verdicts.verdict import ReportEntry, counted

_ANSWERS = "the answers of a program"
_LOOSEST_RTOL = 1e-4
"""A command that confirms a cause may allow this much more, for a program that prints or keeps few digits."""


class Causes(NamedTuple):
    """The hints for a failed run, and remarks on them. `operator` is the one that they are about."""

    operator: str | None = None
    hints: Sequence[ReportEntry] = ()
    notes: Sequence[str] = ()


def _labels(pair: AngularPair) -> dict[str, Rational | None]:
    """The l and the j of a pair, under the names of their flags."""
    return {"l": pair.ket.l, "l_bra": pair.bra.l, "j": pair.ket.j, "j_bra": pair.bra.j}


def _dataset(answered: Sequence[CaseResult], pairs: Sequence[AngularPair]) -> Dataset:
    """The answers as a list of elements. A single l is left to the reading, where the diagnosis can change it."""
    blocks = []
    for pair in pairs:
        of_pair = [result for result in answered if result.case._element.pair == pair]
        rows, columns = np.array([result.case._element.indices for result in of_pair]).T
        block = ElementList(rows, columns, [result.answer or "nan" for result in of_pair], origin=0)
        if len(pairs) > 1:
            block.l_ket, block.l_bra, block.j_ket, block.j_bra = _labels(pair).values()
        blocks.append(block)
    return Dataset(blocks, _ANSWERS)


def _reading_options(reading: Reading) -> dict[str, object]:
    """The operator, and the options that give this reading: those that are not the default, nor follow the ket's."""
    usual = Reading._field_defaults | {"b_bra": reading.b, "basis_bra": reading.basis}
    given = ((key, value) for key, value in reading._asdict().items() if value is not None)
    return {key: value for key, value in given if str(value) != str(usual[key])}


@dataclass(frozen=True)
class _ProgramRequest(Request):
    """A request to judge a program's answers as a list. `states` are the options that ask for the same cases."""

    program: UserProgram
    states: Mapping[str, object]

    @property
    def has_layout(self) -> bool:
        return False

    def command(self) -> str | None:
        """The command that runs the program under these options, or None if that does not pass.

        A flag such as --b changes the program's input too, so a cause that fits its answers may not make it pass.
        """
        options = {**self.states, **self.without("operator", *TOLERANCE_FLAGS).options}
        tolerances = {name: self.options[name] for name in TOLERANCE_FLAGS if name in self.options}
        try:
            recipe = recipe_of(str(self.options["operator"]), options)
            again = self.program._replace(overrides=self.overrides)
            results = answers_to(again, unconfirmed_cases(ON_THE_SPOT, recipe))
        except LagexactError:
            return None
        failed = [result for result in results if result.has_failed]
        if failed and (rtol := passing_rtol(results)) and float(rtol) <= _LOOSEST_RTOL:
            tolerances["rtol"] = rtol
        elif failed or not any(result.kind == "pass" for result in results):
            return None
        return shlex.join(["lagexact", "check", "--run", self.program.command, *recipe.words, *flag_words(tolerances)])


def _worst_reading(results: Sequence[CaseResult]) -> tuple[list[CaseResult], int]:
    """The answers for the operator and conventions that have the most wrong ones, and how many such have any."""
    of_elements = (result for result in results if isinstance(result.case._asked, Elements))
    answered = [result for result in of_elements if result.answer is not None and result.case.expected is not None]
    wrong = Counter(result.case._element.reading for result in answered if result.has_failed)
    worst = max(wrong, key=wrong.__getitem__, default=None)
    return [result for result in answered if result.case._element.reading == worst], len(wrong)


def _diagnosed(program: UserProgram, answered: Sequence[CaseResult], recipe: SuiteRecipe | None) -> Causes:
    """The diagnosis of some answers that share one reading."""
    reading, pairs = answered[0].case._element.reading, list(dict.fromkeys(r.case._element.pair for r in answered))
    states = state_flags(list(map(_labels, pairs)))
    given = _reading_options(reading) | (states if len(pairs) == 1 else {})
    if recipe is None or recipe.indices:
        states["n"] = ",".join(map(str, sorted({n for result in answered for n in result.case._element.indices})))
    elif recipe.reading.below:
        states["below"] = recipe.reading.below
    return _as_a_file(_dataset(answered, pairs), _ProgramRequest(None, given, program, states), answered)


def _of_two_bodies(program: UserProgram, results: Sequence[CaseResult], recipe: SuiteRecipe) -> Causes:
    """The diagnosis of the answers to two-body cases that were made on the spot."""
    answered = [result for result in results if result.answer is not None and result.case.expected is not None]
    if not any(result.has_failed for result in answered):
        return Causes()
    asked = (cast(TwoBodyElements, result.case._asked).given_states for result in answered)
    rows = ((bra, ket, result.answer or "nan") for (bra, ket), result in zip(asked, answered))
    states = {name: value for name, value in recipe.options.items() if name in ("l", "scheme", "n")}
    request = _ProgramRequest(None, _reading_options(recipe.reading), program, states)
    return _as_a_file(Dataset([pair_list(rows)], _ANSWERS), request, answered)


def _as_a_file(answers: Dataset, request: _ProgramRequest, answered: Sequence[CaseResult]) -> Causes:
    """The causes that the `answers` would get as a file, under any tolerance that the program was given."""
    overrides = request.program.overrides
    given_tolerances = overrides._asdict() if overrides.is_relative else {}
    tolerances = {name: float(size) for name, size in given_tolerances.items() if size is not None}
    try:
        verdict = judge_datasets([answers], request.changed(tolerances))
    except LagexactError as error:
        return Causes(notes=[f"the answers could not be diagnosed: {error}"])
    if verdict.ok and any(result.has_failed for result in answered):
        advice = "print 17 digits, or say --rtol"
        verdict.notes.append(f"as a file these answers would pass, within {verdict.tolerance}; {advice}")
    return Causes(request.reading.operator, verdict.hints, verdict.notes)


def causes_of(program: UserProgram, results: Sequence[CaseResult], recipe: SuiteRecipe | None) -> Causes:
    """The diagnosis of a failed run. Of several operators, or bases, it takes the one with the most wrong answers.

    A program that counts from 1 gives nonsense for the index 0, so its other answers get a second try.
    """
    if recipe is not None and recipe.quantity is TwoBodyElements:
        return _of_two_bodies(program, results, recipe)
    answered, count = _worst_reading(results)
    if not answered:
        return Causes()
    causes = _diagnosed(program, answered, recipe)
    from_one = [result for result in answered if min(result.case._element.indices) > 0]
    if from_one and not any(hint.get("explanation") for hint in causes.hints):
        second = _diagnosed(program, from_one, recipe)
        causes = second if any(hint["kind"] == "index-shift" for hint in second.hints) else causes
    reading = answered[0].case._element.reading
    subject = shlex.join(flag_words(_reading_options(reading)))
    others = counted((count - 1, "{} more operators or settings fail too"))
    others = [f"the diagnosis is of {subject}; {words}" for words in others]
    return causes._replace(notes=[*others, *causes.notes])

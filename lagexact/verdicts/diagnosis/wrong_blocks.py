"""A cause that holds for one block of l only, and not for the whole file."""

from collections.abc import Sequence
from dataclasses import replace

from lagexact.files.blocks import FileBlock
from lagexact.numbers.rational import Rational, as_json_label
from lagexact.verdicts.diagnosis.diagnose import Diagnosis, explain
from lagexact.verdicts.diagnosis.hints import causes, confirming
from lagexact.verdicts.diagnosis.sample import Budget
from lagexact.verdicts.judging.patterns import block_name
from lagexact.verdicts.judging.tally import Candidate, Tally
from lagexact.verdicts.request import Request
from lagexact.verdicts.verdict import ReportEntry

_MOST_DIAGNOSED = 6
_OF_THE_WHOLE_FILE = {"convention", "misprint", "radial-function", "normalization", "magnitudes"}
BlockLabels = tuple[Rational, Rational]
"""The l of the bras and of the kets."""


def _by_l(tally: Tally) -> dict[BlockLabels, list[int]]:
    """The numbers of the blocks of each pair of l, which may differ in j."""
    groups: dict[BlockLabels, list[int]] = {}
    for number, block in enumerate(tally.blocks):
        if block.l_bra is not None and block.l_ket is not None and not block.is_between_blocks:
            groups.setdefault((block.l_bra, block.l_ket), []).append(number)
    return groups


def _alone(candidate: Candidate, pair: BlockLabels, blocks: Sequence[FileBlock]) -> Candidate:
    """The blocks as a file of their own. Their l moves into the reading, where the diagnosis can change it."""
    l_bra, l = pair
    dataset = replace(candidate.dataset, blocks=[replace(block, l_bra=None, l_ket=None) for block in blocks])
    reading = candidate.reading._replace(l=l, l_bra=None if l_bra == l else l_bra)
    return candidate._replace(dataset=dataset, reading=reading)


def _command(diagnosis: Diagnosis, pair: BlockLabels, request: Request, is_one_of_many: bool) -> str | None:
    """The command that confirms a cause in one block, or None if no flags can.

    In a file that gives l itself, --l and --l-bra choose the block, so no flag can change its l.
    """
    dataset, start, tolerance = diagnosis.candidate
    reading = diagnosis.explanation.reading
    if dataset.is_cut or (reading.l, reading.l_bra) != (start.l, start.l_bra):
        return None
    chosen = diagnosis._replace(
        candidate=Candidate(dataset, start.changed({"l": None}), tolerance),  # From no l, so that --l is written.
        explanation=diagnosis.explanation._replace(reading=reading._replace(l_bra=pair[0])),
    )
    return confirming(chosen, request, is_one_of_many)


def _hint(diagnosis: Diagnosis, pair: BlockLabels, command: object) -> ReportEntry:
    of_block, operator = causes(diagnosis), diagnosis.explanation.reading.operator
    messages = "; ".join(str(cause["message"]) for cause in of_block)
    message = f"the block of {block_name(*pair)} has a cause of its own: {messages}"
    if operator != diagnosis.candidate.reading.operator:
        message += f"; it passes as {operator}"
    l_bra, l = map(as_json_label, pair)
    hint: ReportEntry = {"kind": "block", "message": message, "l_bra": l_bra, "l": l, "causes": of_block}
    return hint | ({"command": command} if command else {})


def block_hints(candidate: Candidate, tally: Tally, request: Request, is_one_of_many: bool) -> list[ReportEntry]:
    """A hint for each failing block that has a cause, among the first few. The search ends at one that has none."""
    groups, hints, first_row = _by_l(tally), list[ReportEntry](), 0
    for pair, numbers in groups.items() if len(groups) > 1 else ():
        blocks = [tally.blocks[number] for number in numbers]
        if any(tally.failed_by_block[number] for number in numbers) and any(block.has_nonzero for block in blocks):
            found = explain([_alone(candidate, pair, blocks)], Budget(Budget.left // 2), first_row)
            if not found or not found[0].explanation.changes:
                break
            hints.append(_hint(found[0], pair, _command(found[0], pair, request, is_one_of_many)))
        if len(hints) == _MOST_DIAGNOSED:
            break
        first_row += len(blocks[0].extent[0]) if pair[0] == pair[1] else 0
    return hints


def _failing(tally: Tally) -> list[BlockLabels]:
    """The pairs of l whose blocks fail, if those hold every failure and some other block with elements agrees."""
    groups = _by_l(tally)
    failed = {pair: sum(tally.failed_by_block[number] for number in numbers) for pair, numbers in groups.items()}
    agreeing = (tally.blocks[number] for pair, numbers in groups.items() if not failed[pair] for number in numbers)
    is_confined = sum(failed.values()) == tally.failed and any(block.has_nonzero for block in agreeing)
    return [pair for pair, count in failed.items() if count] if is_confined else []


def idle_elsewhere(tally: Tally, diagnosis: Diagnosis, command: object) -> list[ReportEntry]:
    """A `block` hint, if a cause fits the whole file but only one block fails without it.

    For example, the overlap of the Sturmians of l = 0 has constant diagonals, so a shift of n does not change it.
    A convention or a misprint may well concern one l only, and is no fault of that block.
    """
    failing, kinds = _failing(tally), {change.kind for change in diagnosis.explanation.changes}
    return [_hint(diagnosis, failing[0], command)] if len(failing) == 1 and not kinds & _OF_THE_WHOLE_FILE else []


def failing_blocks(tally: Tally) -> str | None:
    """A note that names the blocks that fail, if others agree."""
    if not 0 < len(failing := _failing(tally)) <= _MOST_DIAGNOSED:
        return None
    names = "; ".join(block_name(*labels) for labels in failing)
    return f"the failures lie in the {'blocks' if len(failing) > 1 else 'block'} of {names}"

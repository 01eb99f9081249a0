"""Compare a table whose columns are the labels of a quantity, and its value. This serves any quantity."""

from flint import arb

from lagexact.errors import LagexactError
from lagexact.numbers.balls import ball, precision
from lagexact.numbers.logarithms import log10, log_sizes
from lagexact.operators.setting import real_number
from lagexact.progress import track
from lagexact.quantities.quantity import Quantity
from lagexact.verdicts.printouts.comparison import balls_in, bits_to_judge, compared
from lagexact.verdicts.printouts.outcome import Judgement
from lagexact.verdicts.printouts.printout import Printout, skipped_columns
from lagexact.verdicts.readers.columns import SKIPPED

_SPARE_DIGITS = 3


def _names(printout: Printout, quantity: type[Quantity]) -> list[str]:
    """The name of each column, from --columns or else from the headings. Nothing is guessed."""
    possible = *quantity.column_labels, "value"
    names = printout.named_columns(possible) or list(printout.table.headings)
    named = [name for name in names if name != SKIPPED]
    if "value" not in named or len(set(named)) < len(named) or not set(named) <= set(possible):
        raise LagexactError(f"name each column once, by its heading or in --columns, from: {', '.join(possible)}, _")
    if both := printout.options.keys() & set(named):
        raise LagexactError(f"--{min(both)} is given, and the file has a column of that name; leave out one of them")
    return names


def compare_labelled(printout: Printout, quantity: type[Quantity]) -> Judgement:
    """Each row against the true value at its labels, which are taken to be exact. Flags give the other inputs."""
    names = _names(printout, quantity)
    columns = {name: column for name, column in zip(names, printout.table.columns) if name != SKIPPED}
    values = columns.pop("value")
    rows = [{name: str(column.cells[i]) for name, column in columns.items()} for i in range(values.count)]
    tolerance, factor = printout.tolerance([values]), real_number(printout.reading.factor, "--factor")
    with precision(bits_to_judge(tolerance)):
        true: list[arb | None] = []
        for labels, found in zip(track(rows, "rows"), balls_in(values)):
            asked = quantity({**printout.options, **labels})
            value = asked.true_value(tolerance.digits + _SPARE_DIGITS)
            true.append(None if value is None else asked.nearest(ball(value), found / ball(factor)) * ball(factor))
    places: list[dict[str, object]] = [{**labels, "row": i} for i, labels in enumerate(rows, 1)]
    comparison = compared("value", values, true, tolerance, places, log_sizes(true) + log10(tolerance.floor))
    truth = " of ".join(filter(None, [f"the true {quantity.words}", printout.reading.operator]))
    left_out = skipped_columns([i for i, name in enumerate(names) if name == SKIPPED], "as --columns says")
    return Judgement(printout, truth, [comparison], left_out)

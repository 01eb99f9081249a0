"""lagexact bound-states"""

from collections.abc import Iterator

import click

from lagexact import limits
from lagexact.cli import common, plots
from lagexact.errors import LagexactError
from lagexact.files.pictures import require_plotting
from lagexact.numbers.enclosure import with_radius
from lagexact.numbers.rational import whole
from lagexact.operators.objects import read_as, tree_of
from lagexact.operators.setting import listed
from lagexact.progress import stage
from lagexact.results import Document, table
from lagexact.shooting.states import BoundLevel, LevelRequest, TooFewLevelsError, level_request, proven_levels

_HEADS = "level", "energy", "proven radius", "steps", "out to r"
_AROUND_THE_DIGITS = 4
"""Room for a sign, a point and leading zeros."""


def _print_row(level: BoundLevel, digits: int, is_first: bool) -> None:
    """Print one level. The heads come with the first, so that an error before it leaves no empty table."""
    row = [*common.cells(level.to_dict(), "index", "value", "radius", "size"), f"{level.length:.3g}"]
    widths = [max(len(head), digits + _AROUND_THE_DIGITS) if head == "energy" else len(head) for head in _HEADS]
    click.echo(table([_HEADS, row] if is_first else [row], widths))


class _Observables:
    """What --expect, --at and --derivative ask of each level. A mistake in them is refused before the work."""

    def __init__(self, request: LevelRequest, operators: tuple[str, ...], at: str | None, derivative: int) -> None:
        self.operators, self.digits = operators, request.problem.digits
        self.radii = [] if at is None else list(map(str, listed(at) or [at]))
        self.derivative = whole(derivative, "the order of the derivative", 0, limits.DERIVATIVE_ORDER)
        if at is None:
            common.warn_if_given(["derivative"], "no radius is given with --at")
        if operators or self.radii:
            from lagexact.radial.functions import checked_point
            from lagexact.shooting.level.expectation import Expectation

            for operator in operators:
                Expectation(tree_of(operator), request.axis)
            for r in self.radii:
                checked_point(r, "r")

    def of(self, level: BoundLevel) -> Iterator[tuple[str, Document, str]]:
        """For each number: the key of its list in the JSON, its entry there, and its line of text."""
        index, order = level.index, self.derivative
        for operator in self.operators:
            with stage(f"<{operator}> in level {index}"):
                fields = with_radius(level.expectation(operator), self.digits)
            line = f"<{index}| {operator} |{index}> = {fields['value']} +/- {fields['radius']}"
            entry = {"operator": operator, "read_as": read_as(operator), "bra": index, "ket": index, **fields}
            yield "elements", entry, "\n  ".join(filter(None, [line, common.reading_line(operator)]))
        for r in self.radii:
            with stage(f"the wave function of level {index}"):
                fields = with_radius(level.wave_function(r, order), self.digits)
            primes = "'" * order if order < 4 else f"^({order})"
            line = f"S{primes}({r}) in level {index} = {fields['value']} +/- {fields['radius']}"
            yield "wave_function", {"index": index, "r": r, "derivative": order, **fields}, line


def _find_levels(request: LevelRequest, found: list[BoundLevel], as_json: bool) -> str | None:
    """Add the levels to `found`, and print each as text. The result says why some are lacking, if they are."""
    lack = None
    try:
        for level in proven_levels(request):
            found.append(level)
            if not as_json:
                _print_row(level, request.problem.digits, len(found) == 1)
    except TooFewLevelsError as error:
        lack = str(error)
    if found and not as_json:
        click.echo("Each true level lies within its radius: counting the wave function's zeros proves which it is.")
    return lack


@click.command("bound-states", cls=common.OperatorCommand)
@click.argument("hamiltonian", metavar="H")
@click.option("--l", default="0", show_default=True, metavar="L", help="The orbital angular momentum.")
@common.j_option
@click.option("--levels", default="1", show_default=True, metavar="K", help="How many levels: a number, or all.")
@click.option("--first", default=0, show_default=True, metavar="N", help="The index of the first level.")
@click.option("--expect", multiple=True, metavar="OP", help="Also give this operator's expectation in each level.")
@click.option("--at", metavar="R", help="Also give the wave function S = r R at these radii: 0,1.5.")
@click.option("--derivative", default=0, metavar="K", help="Give this derivative of it instead. R(0) is S'(0).")
@click.option("--plot", type=click.Path(dir_okay=False), help="Draw the wave functions to this file.")
@common.digits_option(30)
@common.dimension_option
@common.json_option
def command(
    hamiltonian: str,
    *,
    l: str,
    j: str | None,
    levels: str,
    first: int,
    expect: tuple[str, ...],
    at: str | None,
    derivative: int,
    plot: str | None,
    digits: int,
    dimension: int | None,
    as_json: bool,
) -> int:
    """The true levels of -c*laplacian + V(r), proven from both sides, and their wave functions.

    \b
    Example:
      lagexact bound-states "-laplacian/2 - exp(-r/10)/r" --levels 2 --digits 12 --expect r
    """
    if plot:
        require_plotting(plot)
    dimension = 3 if dimension is None else dimension
    request = level_request(hamiltonian, l=l, j=j, levels=levels, first=first, digits=digits, dimension=dimension)
    observables = _Observables(request, expect, at, derivative)
    found, lists, more = list[BoundLevel](), dict[str, list[Document]](), Document()

    is_whole = False
    if not as_json:
        common.print_reading(hamiltonian)

    def document() -> Document:
        return {**request.result(found, is_whole).to_dict(), **lists, **more}

    with common.keeping_results(document, as_json):
        if lack := _find_levels(request, found, as_json):
            more["error"] = lack
        is_whole = not lack
        if is_whole and request.wanted is None and not as_json:
            click.echo(f"The number of bound levels is proven to be exactly {request.first + len(found)}.")
        try:
            for key, entry, line in (each for level in found for each in observables.of(level)):
                lists.setdefault(key, []).append(entry)
                if not as_json:
                    click.echo(line)
        except LagexactError as error:  # It costs no level.
            more["error"] = lack = "; ".join(filter(None, [lack, str(error)]))
    if as_json:
        common.print_json(document())
    if plot and found:
        plots.true_wave_functions(found, plot)
    elif plot:
        common.warn_of_no_effect("--plot", "there is no level")
    if lack:
        click.echo(f"error: {lack}", err=True)
    return 2 if lack else 0

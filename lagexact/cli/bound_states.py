"""lagexact bound-states"""

import click

from lagexact.cli import common
from lagexact.shooting.states import BoundLevel, TooFewLevelsError, proven_levels

_HEADS = "level", "energy", "proven radius", "size", "length"
_AROUND_THE_DIGITS = 4
"""Room for a sign, a point and leading zeros."""


def _print_row(level: BoundLevel, digits: int) -> None:
    """Print one level. The heads come with the first, so that an error before it leaves no empty table."""
    cells = str(level.index), *common.enclosed(level.value, digits).values(), str(level.size), f"{level.length:.3g}"
    widths = [max(len(head), digits + _AROUND_THE_DIGITS) if head == "energy" else len(head) for head in _HEADS]
    for row in [cells] if level.index else [_HEADS, cells]:
        click.echo("  ".join(cell.rjust(width) for cell, width in zip(row, widths)))


def _levels(result: list[BoundLevel], digits: int) -> list[dict[str, object]]:
    return [
        {"index": level.index, **common.enclosed(level.value, digits), "wider_than_asked": level.is_wider_than_asked}
        | {"size": level.size, "length": level.length}
        for level in result
    ]


@click.command("bound-states", cls=common.OperatorCommand)
@click.argument("hamiltonian", metavar="H")
@click.option("--l", default="0", show_default=True, metavar="L", help="The orbital angular momentum.")
@common.levels_option
@common.digits_option(30)
@common.dimension_option
@common.json_option
def command(hamiltonian: str, l: str, levels: int, digits: int, dimension: int | None, as_json: bool) -> int:
    """The true levels of -c*laplacian + V(r), proven from both sides.

    \b
    Example:
      lagexact bound-states "-laplacian/2 - exp(-r/10)/r" --levels 2
    """
    result, lack = list[BoundLevel](), None
    try:
        for level in proven_levels(hamiltonian, l, levels, digits, 3 if dimension is None else dimension):
            result.append(level)
            if not as_json:
                _print_row(level, digits)
    except TooFewLevelsError as error:
        lack = str(error)
    except KeyboardInterrupt:
        if as_json:
            common.print_json({"levels": _levels(result, digits), "error": "interrupted"})
        raise
    if as_json:
        common.print_json({"levels": _levels(result, digits)} | ({"error": lack} if lack else {}))
    elif result:
        click.echo("Each true level lies within its radius: counting the wave function's zeros proves which it is.")
        click.echo("The size is the number of Taylor steps that were chosen, and the length is the r that they reach.")
    if lack:
        click.echo(f"error: {lack}", err=True)
    return 2 if lack else 0

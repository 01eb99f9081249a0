"""lagexact bound-states"""

import click

from lagexact.cli import common
from lagexact.radial.matrix import aligned
from lagexact.shooting.states import BoundStates, TooFewLevelsError, bound_states


def _print_text(result: BoundStates, digits: int) -> None:
    rows = [
        [str(level.index), *common.enclosed(level.value, digits).values(), str(level.size), f"{level.length:.3g}"]
        for level in result
    ]
    click.echo(aligned([["level", "energy", "proven radius", "size", "length"], *rows]))
    click.echo("Each true level lies within its radius: counting the wave function's zeros proves which it is.")
    click.echo("The size is the number of Taylor steps that were chosen, and the length is the r that they reach.")


def _levels(result: BoundStates, digits: int) -> list[dict[str, object]]:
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
    lack = None
    try:
        result = bound_states(
            hamiltonian, l, levels=levels, digits=digits, dimension=3 if dimension is None else dimension
        )
    except TooFewLevelsError as error:
        result, lack = error.found, str(error)
    if as_json:
        common.print_json({"levels": _levels(result, digits)} | ({"error": lack} if lack else {}))
    elif result:
        _print_text(result, digits)
    if lack:
        click.echo(f"error: {lack}", err=True)
    return 2 if lack else 0

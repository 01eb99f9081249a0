"""lagexact resonance"""

import click

from lagexact.cli import common
from lagexact.shooting.continuum.resonance import resonance


@click.command("resonance", cls=common.OperatorCommand)
@click.argument("hamiltonian", metavar="H")
@click.option("--near", required=True, metavar="E", help="A guess for the energy.")
@click.option("--width", metavar="G", help="A guess for the width, which helps to find a broad resonance.")
@click.option("--l", default="0", show_default=True, metavar="L", help="The orbital angular momentum.")
@common.j_option
@common.digits_option(30)
@common.dimension_option
@common.json_option
def command(
    hamiltonian: str,
    *,
    near: str,
    width: str | None,
    l: str,
    j: str | None,
    digits: int,
    dimension: int | None,
    as_json: bool,
) -> None:
    """A resonance of -c*laplacian + V(r): a pole of the S matrix, proven in energy and in width.

    \b
    Example:
      lagexact resonance "-laplacian + 20*delta(r - 1)" --near 9 --digits 12
    """
    dimension = 3 if dimension is None else dimension
    pole = resonance(hamiltonian, near, l, width=width, j=j, digits=digits, dimension=dimension)
    if as_json:
        common.print_json(pole.to_dict())
        return
    common.print_reading(hamiltonian)
    click.echo(common.proven_line("energy ", pole.energy, digits))
    click.echo(common.proven_line("width  ", pole.width, digits))
    click.echo("The S matrix is proven to have a pole at energy - i width/2, within these radii.")

"""lagexact formula"""

import click

from lagexact.cli import common
from lagexact.files.disk import atomic
from lagexact.matrix_elements import formula


@click.command("formula", cls=common.OperatorCommand)
@click.argument("operator", metavar="OP")
@click.option("--delta-l", type=int, default=0, show_default=True, metavar="D", help="The ket's l minus the bra's.")
@click.option(
    "--format",
    "language",
    type=click.Choice(["text", "latex", "python", "c", "fortran"]),
    default="text",
    show_default=True,
)
@click.option("-o", "--output", type=click.Path(dir_okay=False), help="Write it to a file.")
def command(operator: str, delta_l: int, language: str, output: str | None) -> None:
    """The closed form in n', n and l of a polynomial in r, 1/r and d/dr, for Laguerre functions with b = 1.

    \b
    Example:
      lagexact formula "r^3" --delta-l 3 --format fortran
    """
    text = formula(operator, delta_l, language)
    common.print_reading(operator, err=output is None)
    if output is None:
        click.echo(text, nl=False)
    else:
        with atomic(output) as file:
            file.write(text)

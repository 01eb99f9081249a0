"""lagexact matrix"""

import sys
from typing import Any

import click

from lagexact.cli import common
from lagexact.elements import matrix, reduced_matrix
from lagexact.formats.export import dump_json, write_matrix
from lagexact.numbers.enclosure import Value
from lagexact.numbers.rational import digit_count
from lagexact.operators.grammar import parse
from lagexact.radial.matrix import Matrix, aligned, matrix_shape

_ALIGNED_SIZE, _EXACT_WIDTH = 100, 24


def _print_table(result: Matrix[Value], digits: int | None) -> None:
    """Exact entries if all are short, and otherwise decimals. A large matrix goes out a row at a time."""
    if max(result.shape) > _ALIGNED_SIZE:
        for row in result:
            click.echo(
                " ".join(entry.decimal(digits or 12, scientific=True).rjust((digits or 12) + 6) for entry in row)
            )
        return
    rows = result.tolist()
    exact = digits is None and all(entry.is_exact and len(str(entry)) <= _EXACT_WIDTH for row in rows for entry in row)
    click.echo(aligned([[str(entry) if exact else entry.decimal(digits or 12) for entry in row] for row in rows]))


@click.command("matrix", cls=common.OperatorCommand)
@click.argument("operator", metavar="OP")
@click.option("--size", required=True, metavar="N", help="The number of functions, or ROWS,COLUMNS.")
@common.label_options
@click.option(
    "--convention", type=click.Choice(["edmonds", "rose"]), help="Give reduced elements, as a tensor operator does."
)
@common.setting_options
@common.digits_option(None)
@click.option(
    "-o",
    "--output",
    type=click.Path(dir_okay=False),
    help="Write a .txt, .csv, .json or .npy file (30 digits unless set).",
)
@common.json_option
def command(operator: str, size: str, digits: int | None, output: str | None, as_json: bool, **options: Any) -> None:
    """A whole matrix: a row for each bra, and a column for each ket.

    \b
    Examples:
      lagexact matrix "1/r" --size 4 --l 1
      lagexact matrix "-laplacian/2" --size 200 --l 0 --b 0.8 -o kinetic.npy
    """
    options, digits = common.given(options), None if digits is None else digit_count(digits)
    is_reduced = options.keys() & {"j", "j_bra", "convention"} or parse(operator).is_angular
    result = (reduced_matrix if is_reduced else matrix)(operator, matrix_shape(common.size(size)), **options)
    if output is not None:
        write_matrix(result, output, digits or 30)
    elif as_json:
        dump_json(result, sys.stdout, digits or 30)
    else:
        _print_table(result, digits)

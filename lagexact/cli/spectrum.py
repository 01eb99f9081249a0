"""lagexact spectrum"""

from typing import Any

import click

from lagexact.cli import common, levels
from lagexact.operators.grammar import parse
from lagexact.spectra.spectrum import spectrum


@click.command("spectrum", cls=common.OperatorCommand)
@click.argument("hamiltonian", metavar="H")
@click.option("--l", default="0", show_default=True, metavar="L", help="The orbital angular momentum.")
@levels.level_options
@common.basis_option
@common.dimension_option
@click.option(
    "--expect", multiple=True, metavar="OP", help="Also give this operator's expectation value in each level."
)
@click.option("--transition", multiple=True, metavar="OP", help="Also give its elements between different levels.")
def command(expect: tuple[str, ...], transition: tuple[str, ...], **options: Any) -> None:
    """The lowest levels of a radial Hamiltonian, with proven enclosures.

    \b
    Example:
      lagexact spectrum "-laplacian - 1/r + r" --l 0 --size 40 --b 1/3 --levels 3 --expect r
    """
    shown = levels.output_options(options)
    for operator in expect + transition:
        parse(operator)  # Refuse a typing mistake before the work.
    result = spectrum(**common.given(options))
    wanted = [(operator, level, level) for operator in expect for level in result.levels]
    wanted += [(operator, a, b) for operator in transition for a in result.levels for b in result.levels if a is not b]
    elements = [
        {"operator": operator, "bra": a.index, "ket": b.index}
        | levels.enclosed(a.transition(operator, b), shown["digits"])
        for operator, a, b in wanted
    ]
    levels.print_levels(result, shown, True, elements)

"""lagexact atom"""

from typing import Any

import click

from lagexact.cli import common, levels
from lagexact.twobody.atom import atom


@click.command("atom")
@click.option("--charge", required=True, metavar="Z", help="The charge of the nucleus.")
@click.option("--lmax", type=int, default=0, show_default=True, metavar="L", help="The highest l of an electron.")
@click.option(
    "--L", "total", type=int, default=0, show_default=True, metavar="L", help="The total orbital angular momentum."
)
@click.option("--parity", type=click.Choice(["even", "odd"]), help="The parity: that of L unless set.")
@click.option("--spin", type=int, default=0, show_default=True, metavar="0|1", help="The total spin.")
@levels.level_options
@click.option("--jobs", type=int, metavar="N", help="Threads: one a core unless set.")
def command(total: int, **options: Any) -> None:
    """The lowest levels of a two-electron atom, in hartrees, with proven enclosures.

    \b
    Example:
      lagexact atom --charge 2 --size 10 --lmax 1 --b 1/3
    """
    shown = levels.output_options(options)
    levels.print_levels(atom(L=total, **common.given(options)), shown, False, [])

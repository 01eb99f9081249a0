"""lagexact obme"""

from typing import Any

import click

from lagexact import limits
from lagexact.cli import common
from lagexact.files.jobs.obme import write_obme
from lagexact.files.orbitals import oscillator_orbitals, read_orbitals
from lagexact.numbers.rational import digit_count, whole
from lagexact.operators.grammar import parse
from lagexact.operators.setting import Setting


@click.command("obme", cls=common.OperatorCommand)
@click.argument("operator", metavar="OP")
@click.option("--orbitals", type=click.Path(), help="An orbital file of version 15099 or 15200.")
@click.option("--nmax", type=int, metavar="N", help="Use all orbitals with 2n + l <= N.")
@click.option("--radial", is_flag=True, help="Write bare radial integrals, not reduced elements.")
@click.option(
    "--rank", type=click.IntRange(0, limits.RANK), metavar="J0", help="With --radial: the rank, 0 unless set."
)
@click.option("--parity", type=click.IntRange(0, 1), metavar="G0", help="With --radial: 0 (even, the default) or 1.")
@common.setting_options
@common.digits_option(9)
@click.option("-o", "--output", required=True, type=click.Path(dir_okay=False), help="The file to write.")
def command(
    operator: str,
    orbitals: str | None,
    nmax: int | None,
    radial: bool,
    rank: int | None,
    parity: int | None,
    digits: int,
    output: str,
    **options: Any,
) -> None:
    """A one-body file for the shell-model tools of nd-nuclear-theory/shell.

    \b
    Examples:
      lagexact obme laplacian --nmax 6 -o laplacian.dat
      lagexact obme 1 --radial --nmax 6 --b 3/2 --b-bra 1 -o overlap.dat
    """
    if (orbitals is None) == (nmax is None):
        raise click.UsageError("give either --orbitals or --nmax")
    if not radial and (rank is not None or parity is not None):
        raise click.UsageError("--rank and --parity go with --radial; a reduced element has its operator's own")
    listed = oscillator_orbitals(whole(nmax, "nmax", 0, limits.NMAX)) if orbitals is None else read_orbitals(orbitals)
    labels = (rank or 0, parity or 0) if radial else None
    write_obme(parse(operator), listed, Setting(**common.given(options)), labels, digit_count(digits, 1000), output)
    common.print_reading(operator)

"""lagexact check"""

import click

from lagexact.cli import common
from lagexact.cli.conventions import OfCatalogue, case_options, convention_options, species_option
from lagexact.verdicts.check import TIMEOUT, check
from lagexact.verdicts.readers.text.layout import LAYOUTS


@click.command("check", cls=common.OperatorCommand)
@click.argument("file", required=False, type=click.Path())
@click.argument("operator", metavar="[OP]", required=False)
@click.option(
    "--holds", type=OfCatalogue("BY_NAME"), help="What the file holds: matrix elements, unless it looks like another."
)
@common.label_options
@common.setting_options
@click.option("--rtol", metavar="R", help="Allow this relative error, in place of the file's own precision.")
@click.option("--atol", metavar="A", help="Allow this absolute error.")
@click.option("--ulps", metavar="U", help="Allow this many units in the last place of binary64.")
@convention_options
@species_option
@click.option("--array", metavar="NAME", help="One of several arrays, sheets, titled matrices or Fortran records.")
@click.option("--layout", type=click.Choice(LAYOUTS), help="How the numbers are arranged, where that is ambiguous.")
@click.option(
    "--size",
    metavar="N",
    help="The size, or ROWS,COLUMNS, of a matrix that is not square or whose rows wrap; or that of a rule or a basis.",
)
@click.option("--columns", metavar="NAMES", help="The columns of a list, such as n_bra,l_bra,n_ket,l_ket,_,value.")
@click.option("--partial", is_flag=True, help="A list holds only some elements.")
@click.option("--plot", type=click.Path(dir_okay=False), help="Draw the correct digits over (n', n) to this file.")
@click.option("--run", metavar="COMMAND", help="Check a program on cases, in place of a file.")
@click.option("--suite", "suites", multiple=True, metavar="NAME", help="With --run: a shipped suite, or all.")
@click.option("--kind", type=OfCatalogue("BY_KIND"), help="With --run: only such cases.")
@case_options
@click.option(
    "--timeout",
    type=click.FloatRange(0.01, 1e6),
    metavar="S",
    help=f"With --run: the seconds to wait for an answer, {TIMEOUT} unless set.",
)
@common.json_option
def command(file: str | None, operator: str | None, suites: tuple[str, ...], as_json: bool, **options: object) -> int:
    """Judge another program's numbers, and say why they differ. With no OP, find what the file holds.

    FILE may be - for standard input. --l 0,2 cuts one matrix into blocks.

    With --run, an OP and no --suite, cases are made on the spot, as by `lagexact fixtures add`. With --suite, the
    flags choose among its cases.

    \b
    Examples:
      lagexact check matrix.txt "1/r" --l 0
      lagexact check rule.txt --holds rule --alpha 2
      lagexact check --run "./my_program" --suite table1
      lagexact check --run "./my_program" "-laplacian/2" --basis sturmian
    """
    verdict = check(file, operator, suite=",".join(suites) or None, **options)
    if as_json:
        common.print_json(verdict.to_dict())
    else:
        click.echo(verdict)
    return 0 if verdict.ok else 1

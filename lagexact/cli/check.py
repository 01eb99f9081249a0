"""lagexact check"""

from typing import Any

import click
from gmpy2 import mpq

from lagexact.cli import common
from lagexact.cli.check_file import check_file, print_verdict
from lagexact.cli.conventions import case_options, convention_options
from lagexact.files.data import Layout
from lagexact.quantities.allowance import Overrides
from lagexact.verdicts.readers.text.layout import LAYOUTS


def _check_program(
    run: str, suites: tuple[str, ...], options: common.Options, overrides: Overrides, timeout: float, as_json: bool
) -> int:
    """`options` has the operator, and the flags that choose the cases or make them."""
    from lagexact.fixtures.selection import select
    from lagexact.verdicts.live.answers import UserProgram
    from lagexact.verdicts.live.run_report import check_program, live_report

    names, operator = [name for names in suites for name in names.split(",")], options.pop("operator", None)
    selected = select(names, operator, options)
    program = UserProgram(run, overrides.rtol, overrides.atol or mpq(0), timeout)
    summary = check_program(program, selected, may_lack_kinds="all" in names)
    if operator and not names and not selected.recipe:
        summary["notes"].append(
            "these are the paper's tables, which end at n = 4; add --l 0,1,2 for cases up to large n"
        )
    print_verdict(summary, live_report(summary), operator, as_json)
    return 0 if summary["ok"] else 1


@click.command("check", cls=common.OperatorCommand)
@click.argument("file", required=False, type=click.Path())
@click.argument("operator", metavar="[OP]", required=False)
@click.option(
    "--holds",
    type=click.Choice(["elements", "functions", "rule", "levels"]),
    help="What the file holds: matrix elements, unless it looks like another.",
)
@click.option("--alpha", metavar="A", help="For a rule, the power in its weight x^alpha exp(-x): 0 unless set.")
@click.option("--scale", metavar="S", help="For a rule, the factor in its nodes: 1 unless set.")
@common.label_options
@common.setting_options
@click.option("--rtol", metavar="R", help="Allow this relative error, in place of the file's own precision.")
@click.option("--atol", metavar="A", help="Allow this absolute error.")
@click.option("--ulps", metavar="U", help="Allow this many units in the last place of binary64.")
@convention_options
@click.option("--array", metavar="NAME", help="One of several arrays, sheets, titled matrices or Fortran records.")
@click.option("--layout", type=click.Choice(LAYOUTS), help="How the numbers are arranged, where that is ambiguous.")
@click.option(
    "--size",
    metavar="N",
    help="The size, or ROWS,COLUMNS, of a matrix that is not square or whose rows wrap; or that of a rule or a basis.",
)
@click.option("--columns", metavar="NAMES", help="The columns of a list, such as n_bra,l_bra,n_ket,l_ket,_,value.")
@click.option("--index-base", type=click.IntRange(0, 1), metavar="0|1", help="Where a list's indices start.")
@click.option("--partial", is_flag=True, help="A list holds only some elements.")
@click.option("--plot", type=click.Path(dir_okay=False), help="Draw the correct digits over (n', n) to this file.")
@click.option("--run", metavar="COMMAND", help="Check a program on cases, in place of a file.")
@click.option("--suite", "suites", multiple=True, metavar="NAME", help="With --run: a shipped suite, or all.")
@click.option(
    "--kind",
    type=click.Choice(["element", "reduced", "mesh", "function", "rule", "slater", "scattering"]),
    help="With --run: only such cases.",
)
@case_options
@click.option(
    "--timeout", type=click.FloatRange(0.01, 1e6), default=10, metavar="S", help="With --run: the wait for one answer."
)
@common.json_option
def command(
    file: str | None,
    plot: str | None,
    run: str | None,
    suites: tuple[str, ...],
    timeout: float,
    as_json: bool,
    **options: Any,
) -> int:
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
    own = {name: options.pop(name) for name in (*Overrides._fields, *Layout._fields)}
    overrides = Overrides.given(*(own[name] for name in Overrides._fields))
    options = common.given(options)
    flags = {name: value for name, value in own.items() if value is not None and value is not False}
    if run is not None:
        if misplaced := [
            *(["plot"] if plot else []),
            *(flags.keys() - {"rtol", "atol", "size"}),
            *(options.keys() & {"holds", "alpha", "scale"}),
        ]:
            raise click.UsageError(f"--{min(misplaced).replace('_', '-')} is for a file, and cannot go with --run")
        if "operator" in options:
            raise click.UsageError("--run takes an OP, and no FILE")
        return _check_program(
            run, suites, options | common.given({"size": own["size"]}) | {"operator": file}, overrides, timeout, as_json
        )
    if file is None or suites:
        raise click.UsageError("give a FILE to check, or --run COMMAND with any --suite")
    if misplaced := sorted(options.keys() & {"n", "delta_l", "kind"}):
        raise click.UsageError(
            f"--{misplaced[0].replace('_', '-')} chooses the cases of --run, and cannot go with a FILE"
        )
    common.warn_if_given(["timeout"], "only --run waits for a program")
    return check_file(file, options, flags, overrides, plot, as_json)

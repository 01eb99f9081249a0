"""lagexact slater"""

from typing import Any

import click

from lagexact.cli import common
from lagexact.cli.jobs import print_count, worker_options, workers
from lagexact.files.jobs.slater import write_slater_table
from lagexact.operators.setting import warn_of_unused_lengths
from lagexact.twobody.slater import slater


@click.command("slater", cls=common.OperatorCommand)
@click.argument("k", required=False, type=int)
@click.option("--bra", metavar="N,L,N,L", help="The two states of the bra, particle 1 first.")
@click.option("--ket", metavar="N,L,N,L", help="The two states of the ket.")
@click.option("--size", type=int, metavar="N", help="Write a table of all n < N instead.")
@click.option("--lmax", type=int, default=0, show_default=True, metavar="L", help="The table's highest l.")
@click.option(
    "--b", metavar="B", help="The length, 1 unless set; or four for one integral, or one for each l in a table."
)
@common.basis_option
@common.digits_option(30)
@click.option("-o", "--output", type=click.Path(dir_okay=False), help="The table's file, .txt or .json.")
@worker_options
@common.json_option
def command(
    k: int | None,
    bra: str | None,
    ket: str | None,
    size: int | None,
    lmax: int,
    digits: int,
    output: str | None,
    jobs: int | None,
    scheduler: str | None,
    as_json: bool,
    **options: Any,
) -> int:
    """A Slater integral R^K, or a table of them (of every K unless one is given).

    An interrupted table resumes when the same command runs again.

    \b
    Examples:
      lagexact slater 1 --bra 1,0,2,1 --ket 0,1,3,0
      lagexact slater --size 4 --lmax 1 -o slater.txt
    """
    if k is not None and bra and ket and size is None and output is None:
        common.warn_if_given(["lmax", "jobs", "scheduler"], "one integral is no table")
        pairs = [(labels[:2], labels[2:]) for text in (bra, ket) for labels in [common.state(text.replace(":", ","))]]
        return common.print_value(f"R^{k}({bra}; {ket})", slater(k, *pairs, **common.given(options)), digits, as_json)
    if size is None or output is None or bra or ket:
        raise click.UsageError("give K, --bra and --ket for one integral, or --size and -o for a table")
    warn_of_unused_lengths(options["b"], range(max(lmax, 0) + 1))
    with workers(jobs, scheduler) as (processes, executor):
        keywords = common.given(options)
        count = write_slater_table(
            output, size, lmax, k=k, digits=digits, jobs=processes, executor=executor, **keywords
        )
    print_count(count, "integrals", output, as_json)
    return 0

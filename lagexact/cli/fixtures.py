"""lagexact fixtures"""

from collections import Counter
from pathlib import Path

import click

from lagexact.cli import common
from lagexact.cli.conventions import case_options, convention_options
from lagexact.files.disk import atomic
from lagexact.fixtures import folder as folders
from lagexact.fixtures import verification
from lagexact.fixtures.confirmation import ContradictionError
from lagexact.fixtures.manifest import file_names
from lagexact.fixtures.own.recipe import SuiteRecipe
from lagexact.fixtures.programs.languages import LANGUAGES
from lagexact.fixtures.programs.table import case_table
from lagexact.operators.objects import read_as
from lagexact.quantities.allowance import Overrides

_folder_argument = click.argument("folder", metavar="DIR", type=click.Path())


@click.group("fixtures")
def command() -> None:
    """Write or verify golden fixtures: the shipped ones, or those of your own operator.

    \b
    Example:
      lagexact fixtures add golden kinetic "-laplacian/2"
    """


def _added_lines(folder: str, name: str, recipe: SuiteRecipe, added: folders.Added) -> list[str]:
    """What `fixtures add` says of a new suite."""
    cases, routes = added.made
    files = " and ".join(str(Path(folder, file)) for file in file_names(name))
    highest = max(max(case._element.indices) for case in cases)
    lines = [
        f"wrote {len(cases):,} case{'s' if len(cases) > 1 else ''} to {files}",
        f"states: {recipe.states_text()}; indices up to {highest:,}",
        *([f"on {recipe.reading.basis}"] if recipe.reading.setting.has_mesh else []),
    ]
    for route, count in Counter(routes).items():
        how = f"confirmed by a second route: {route}" if route else "reached by no second route, and marked unconfirmed"
        lines.append(f"{count:,} {how}")
    if added.replaced:
        lines.append(f"it replaces the suite that was made from: {added.replaced}")
    return lines


@command.command(cls=common.OperatorCommand)
@_folder_argument
@click.argument("name")
@click.argument("operator", metavar="OP")
@case_options
@click.option("--l", metavar="LIST", help="The values of l, such as 0,1,2 or 0-4. They are 0, 1, 2 and 10 unless set.")
@click.option("--l-bra", metavar="LIST", help="The bra's l, if it is not the ket's: one, or one for each of --l.")
@click.option("--j", metavar="LIST", help="For reduced elements with spin, the ket's j: one, or one for each of --l.")
@click.option("--j-bra", metavar="LIST", help="The bra's j, if it is not the ket's.")
@common.setting_options
@click.option("--size", type=int, metavar="N", help="For a mesh, its number of points.")
@convention_options
@common.json_option
def add(folder: str, name: str, operator: str, as_json: bool, **options: object) -> int:
    """Write the suite NAME to DIR: cases of your own operator, in your own conventions.

    Without --n, the cases are those that break codes. The flags are those of `lagexact check`.

    \b
    Examples:
      lagexact fixtures add golden kinetic "-laplacian/2" --b 0.8
      lagexact fixtures add golden dipole rvec --delta-l 1 --n 1-6 --index-shift -1 --convention rose
    """
    recipe = SuiteRecipe(operator, options)
    try:
        added = folders.add(folder, name, recipe)
    except ContradictionError as error:
        click.echo(f"error: {error}. Nothing was written", err=True)
        if as_json:
            common.print_json({"ok": False, "error": str(error)})
        return 1
    if as_json:
        cases, routes = added.made
        files = [str(Path(folder, file)) for file in file_names(name)]
        counts = {"cases": len(cases), "unconfirmed": routes.count(None)}
        more = {"replaced": added.replaced, "read_as": read_as(operator)}
        common.print_json({"ok": True, "suite": name, "files": files, **counts, **more})
    else:
        click.echo("\n".join(_added_lines(folder, name, recipe, added)))
        common.print_reading(operator)
    return 0


@command.command("test")
@_folder_argument
@click.argument("name")
@click.option("--language", type=click.Choice(list(LANGUAGES), case_sensitive=False), required=True)
@click.option("--rtol", metavar="R", help="Allow this relative error, in place of each case's own tolerance.")
@click.option("--atol", metavar="A", help="Allow this absolute error too.")
@click.option("-o", "--output", type=click.Path(dir_okay=False), help="Write it to a file.")
@common.json_option
def program(
    folder: str, name: str, language: str, rtol: str | None, atol: str | None, output: str | None, as_json: bool
) -> None:
    """Print a whole program that tests your function element(n_bra, n_ket, l) on the suite NAME in DIR.

    It needs no lagexact. Link your function to it, or in Python put that into a module `mine`.

    \b
    Example:
      lagexact fixtures test golden kinetic --language c -o test_kinetic.c
    """
    table = case_table(folder, name, Overrides.given(rtol, atol))
    source = LANGUAGES[language](table)
    if output is not None:
        with atomic(output) as file:
            file.write(source)
    if as_json:
        summary = {"ok": True, "suite": name, "language": language, "cases": len(table.rows)}
        common.print_json(summary | {"program": source})
    elif output is None:
        click.echo(source, nl=False)


@command.command()
@_folder_argument
def generate(folder: str) -> None:
    """Confirm every shipped case by a second route, and write the files to DIR.

    \b
    Example:
      lagexact fixtures generate out
    """
    click.echo(f"wrote {folders.generate(folder):,} cases to {folder}")


@command.command()
@_folder_argument
def verify(folder: str) -> int:
    """Recompute every case in DIR, and name any that differs or was lost.

    \b
    Example:
      lagexact fixtures verify fixtures
    """
    problems, newer = verification.verify(folder)
    click.echo("\n".join(problems) or "every case and checksum agrees")
    if newer:
        click.echo(f"note: {len(newer):,} newer cases, such as {newer[0]}, are not in this copy; `generate` adds them")
    return 1 if problems else 0

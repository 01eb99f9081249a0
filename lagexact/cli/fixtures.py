"""lagexact fixtures"""

from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import click

from lagexact.cli import common
from lagexact.cli.conventions import OfCatalogue, case_options, convention_options
from lagexact.files.disk import atomic
from lagexact.fixtures import folder as folders
from lagexact.fixtures import verification
from lagexact.fixtures.confirmation import ContradictionError
from lagexact.fixtures.manifest import file_names
from lagexact.fixtures.own.making import highest_index
from lagexact.fixtures.own.recipes.by_quantity import recipe_of
from lagexact.fixtures.own.recipes.recipe import SuiteRecipe
from lagexact.fixtures.programs.languages import LANGUAGES, WritingRequest, written_test
from lagexact.fixtures.programs.real_types import DOUBLE, REAL_TYPES
from lagexact.fixtures.programs.table import own_suite
from lagexact.operators.objects import read_as
from lagexact.quantities.allowance import Overrides
from lagexact.quantities.conventions.reading import flag_words

_folder_argument = click.argument("folder", metavar="DIR", type=click.Path())


@click.group("fixtures")
def command() -> None:
    """Write or verify golden fixtures: the shipped ones, or those of your own routine.

    \b
    Example:
      lagexact fixtures add golden kinetic "-laplacian/2"
    """


def _contradicted(error: ContradictionError, as_json: bool) -> int:
    """Say that a second route disagrees, and return the exit status."""
    click.echo(f"error: {error}. Nothing was written", err=True)
    if as_json:
        common.print_json({"ok": False, "error": str(error)})
    return 1


def _added_lines(folder: str, name: str, recipe: SuiteRecipe, added: folders.Added) -> list[str]:
    """What `fixtures add` says of a new suite."""
    cases, routes = added.made
    files = " and ".join(str(Path(folder, file)) for file in file_names(name))
    highest = highest_index(cases)
    lines = [
        f"wrote {len(cases):,} case{'s' if len(cases) > 1 else ''} to {files}",
        f"states: {recipe.states_text()}" + ("" if highest is None else f"; indices up to {highest:,}"),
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
@click.argument("operator", metavar="[OP]", required=False)
@click.option("--holds", type=OfCatalogue("BY_NAME"), help="What your routine gives: matrix elements unless set.")
@case_options
@click.option("--l", metavar="LIST", help="The values of l, such as 0,1,2 or 0-4. Each quantity has usual ones.")
@click.option("--l-bra", metavar="LIST", help="The bra's l, if it is not the ket's: one, or one for each of --l.")
@click.option("--j", metavar="LIST", help="With spin, the ket's j: one, one for each of --l, or all.")
@click.option("--j-bra", metavar="LIST", help="The bra's j, if it is not the ket's.")
@common.setting_options
@click.option("--size", metavar="N", help="The size of a mesh, or of the basis of levels. A rule takes a list.")
@click.option("--columns", metavar="NAMES", help="For a rule: node, weight and scaled_weight unless set.")
@convention_options
@common.json_option
def add(folder: str, name: str, operator: str | None, as_json: bool, **options: object) -> int:
    """Write the suite NAME to DIR: cases for your own routine, in your own conventions.

    Without --n, the cases are those that break codes. The flags are those of `lagexact check`.

    \b
    Examples:
      lagexact fixtures add golden kinetic "-laplacian/2" --b 0.8
      lagexact fixtures add golden dipole rvec --delta-l 1 --n 1-6 --index-shift -1 --convention rose
      lagexact fixtures add golden basis --holds functions --b 0.8 --below 100
    """
    for key in ("size", "delta_l"):  # A recipe has these as numbers, unless they are lists or words.
        with suppress(ValueError):
            options[key] = int(str(options[key]))
    recipe = recipe_of(operator, options)
    try:
        added = folders.add(folder, name, recipe)
    except ContradictionError as error:
        return _contradicted(error, as_json)
    if as_json:
        cases, routes = added.made
        files = [str(Path(folder, file)) for file in file_names(name)]
        counts = {"cases": len(cases), "unconfirmed": routes.count(None)}
        more = {"replaced": added.replaced, "read_as": operator and read_as(operator)}
        common.print_json({"ok": True, "suite": name, "files": files, **counts, **more})
    else:
        click.echo("\n".join(_added_lines(folder, name, recipe, added)))
        if operator is not None:
            common.print_reading(operator)
    return 0


def _typed(options: Mapping[str, object]) -> list[str]:
    """The words that give these options. One that may be repeated comes as a tuple."""
    listed = ((key, x) for key, given in options.items() for x in (given if isinstance(given, tuple) else [given]))
    return [word for key, x in listed if x is not None and x is not False for word in flag_words({key: x})]


@command.command("test")
@_folder_argument
@click.argument("name")
@click.option("--language", type=click.Choice(LANGUAGES, case_sensitive=False), required=True)
@click.option(
    "--call", metavar="TEXT", help="Your own code: an expression for one value, or a statement that fills `values`."
)
@click.option("--use", multiple=True, metavar="NAME", help="A header, a module or an import that the call needs.")
@click.option(
    "--precision", type=click.Choice(list(REAL_TYPES)), help="The type of your real numbers: double unless set."
)
@click.option("--rtol", metavar="R", help="Allow this relative error, in place of each case's own tolerance.")
@click.option("--ulps", metavar="U", help="Allow this many units in the last place of the type, likewise.")
@click.option("--atol", metavar="A", help="Allow this absolute error too.")
@click.option("--no-main", is_flag=True, help="Define test_NAME(), which returns the number of failures.")
@click.option("-o", "--output", type=click.Path(dir_okay=False), help="Write it to a file.")
@common.json_option
def program(
    folder: str,
    name: str,
    language: str,
    call: str | None,
    use: tuple[str, ...],
    precision: str | None,
    no_main: bool,
    output: str | None,
    as_json: bool,
    **tolerances: str | None,
) -> None:
    """Print a whole program that tests your routine on the suite NAME in DIR. It needs no lagexact.

    With no --call, it calls element(n_bra, n_ket, l), which in Python comes from a module `mine`.

    \b
    Examples:
      lagexact fixtures test golden kinetic --language c -o test_kinetic.c
      lagexact fixtures test golden kinetic --language c --use mine.h --call "fill(l, b, basis_size, values)"
      lagexact fixtures test golden kinetic --language table -o kinetic.csv
    """
    flags = {"language": language, "use": use, "call": call, "precision": precision, "no_main": no_main}
    words = _typed(flags | dict(sorted(tolerances.items())))
    shown = Path(folder).name if Path(folder).is_absolute() else folder  # So the test is the same on every machine.
    real = REAL_TYPES[precision or DOUBLE.name]
    request = WritingRequest(language, call, use, real, Overrides.given(**tolerances), not no_main, words, shown)
    source, count = written_test(own_suite(folder, name), request)
    if output is not None:
        with atomic(output) as file:
            file.write(source)
    if as_json:
        common.print_json({"ok": True, "suite": name, "language": request.language, "cases": count, "program": source})
    elif output is None:
        click.echo(source, nl=False)


def _updated_line(updated: folders.Updated) -> str:
    counts = {"new": updated.new, "changed": updated.changed, "gone": updated.gone}
    changes = ", ".join(f"{count:,} {word}" for word, count in counts.items() if count)
    return f"{updated.suite}: {updated.cases:,} cases; {changes or 'as before'}"


@command.command()
@_folder_argument
@common.json_option
def update(folder: str, as_json: bool) -> int:
    """Make each of your suites in DIR again from its recipe, with the cases that this version chooses.

    \b
    Example:
      lagexact fixtures update golden
    """
    try:
        suites = folders.update(folder)
    except ContradictionError as error:
        return _contradicted(error, as_json)
    if as_json:
        common.print_json({"ok": True, "suites": [updated._asdict() for updated in suites]})
        return 0
    click.echo("\n".join(map(_updated_line, suites)))
    if any(updated.new or updated.changed or updated.gone for updated in suites):
        click.echo("a test program holds its cases, so write it again; it names the command that does")
    return 0


@command.command()
@_folder_argument
@click.argument("name")
@common.json_option
def remove(folder: str, name: str, as_json: bool) -> None:
    """Delete your suite NAME from DIR.

    \b
    Example:
      lagexact fixtures remove golden kinetic
    """
    origin = folders.remove(folder, name)
    if as_json:
        common.print_json({"ok": True, "suite": name, "description": origin})
    else:
        click.echo(f"removed the suite {name}, which was {origin}")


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

"""lagexact fixtures"""

import click

from lagexact.fixtures import files


@click.group("fixtures")
def command() -> None:
    """Write or verify the golden fixture files.

    \b
    Example:
      lagexact fixtures generate out
    """


@command.command()
@click.argument("folder", metavar="DIR", type=click.Path())
def generate(folder: str) -> None:
    """Confirm every case by a second route, and write the files to DIR.

    \b
    Example:
      lagexact fixtures generate out
    """
    click.echo(f"wrote {files.generate(folder):,} cases to {folder}")


@command.command()
@click.argument("folder", metavar="DIR", type=click.Path())
def verify(folder: str) -> int:
    """Recompute every case in DIR, and name any that differs or was lost.

    \b
    Example:
      lagexact fixtures verify fixtures
    """
    problems, newer = files.verify(folder)
    click.echo("\n".join(problems) or "every case and checksum agrees")
    if newer:
        click.echo(f"note: {len(newer):,} newer cases, such as {newer[0]}, are not in this copy; `generate` adds them")
    return 1 if problems else 0

"""What `spectrum` and `atom` share: their options, and the printing of levels."""

from typing import Any

import click

from lagexact.cli import common, plots
from lagexact.radial.matrix import aligned
from lagexact.spectra.levels import Level, Spectrum

level_options = common.stacked(
    click.option("--size", required=True, type=int, metavar="N", help="The number of radial functions for each l."),
    click.option(
        "--levels", type=int, default=1, show_default=True, metavar="K", help="How many of the lowest levels."
    ),
    common.digits_option(30),
    common.length_option,
    click.option("--optimize-b", is_flag=True, help="Search from --b for the length that lowers the last level most."),
    click.option("--convergence", is_flag=True, help="Also give the levels at smaller sizes."),
    click.option("--vectors", is_flag=True, help="Also give the eigenvectors."),
    click.option(
        "--plot", type=click.Path(dir_okay=False), help="Draw the convergence, and any wave functions, to this file."
    ),
    common.json_option,
)


def enclosed(value: Any, digits: int) -> dict[str, str]:
    return {"value": value.decimal(digits), "radius": value.radius(digits)}


def _level(level: Level, digits: int, vectors: bool) -> dict[str, Any]:
    error = level.basis_error
    entry: dict[str, Any] = {"index": level.index, **enclosed(level.value, digits)}
    entry["basis_error_estimate"] = None if error is None else f"{error:.1e}"
    return entry | ({"vector": [c.decimal(digits) for c in level.vector()]} if vectors else {})


def _print_text(document: dict[str, Any]) -> None:
    levels = document["levels"]
    click.echo(f"size {document['size']}, {document['dimension']} states, b = {document['b']}")
    rows = [[str(e["index"]), e["value"], e["radius"], e["basis_error_estimate"] or "unknown"] for e in levels]
    click.echo(aligned([["level", "eigenvalue", "proven radius", "estimated basis error"], *rows]))
    click.echo("The radius encloses the truncated matrix's eigenvalue, an upper bound on the true level.")
    click.echo("The basis error is only an estimate: the fall from three quarters of the size.")
    for entry in document.get("elements", ()):
        click.echo(f"<{entry['bra']}| {entry['operator']} |{entry['ket']}> = {entry['value']} +/- {entry['radius']}")
    heads = [f"level {e['index']}" for e in levels]
    if "convergence" in document:
        rows = [
            [str(r["size"]), *(e["value"] for e in r["levels"]), *[""] * (len(levels) - len(r["levels"]))]
            for r in document["convergence"]
        ]
        click.echo("\n" + aligned([["size", *heads], *rows]))
    if "states" in document:
        rows = [[str(state), *(e["vector"][i] for e in levels)] for i, state in enumerate(document["states"])]
        click.echo("\n" + aligned([["state", *heads], *rows]))


def print_levels(result: Spectrum, shown: dict[str, Any], radial: bool, elements: list[dict[str, Any]]) -> None:
    digits, b = shown["digits"], result.b
    document: dict[str, Any] = {
        "size": result.size,
        "dimension": len(result.states),
        "b": ",".join(map(str, b)) if isinstance(b, list) else str(b),
    }
    document["levels"] = [_level(level, digits, shown["vectors"]) for level in result.levels]
    table = result.convergence() if shown["convergence"] or shown["plot"] else []
    if elements:
        document["elements"] = elements
    if shown["convergence"]:
        document["convergence"] = [
            {"size": row.size, "levels": [enclosed(e.value, digits) for e in row.levels]} for row in table
        ]
    if shown["vectors"]:
        document["states"] = (
            [(n, l if type(l) is int else str(l)) for n, l in result.states] if radial else result.states
        )
    common.print_json(document) if shown["as_json"] else _print_text(document)
    if shown["plot"]:
        plots.spectrum_plot(table, radial, shown["plot"])


def output_options(options: dict[str, Any]) -> dict[str, Any]:
    """Take the options that only `print_levels` needs out of `options`."""
    shown = {name: options.pop(name) for name in ("convergence", "vectors", "plot", "as_json")}
    if shown["plot"]:
        plots.require_plotting(shown["plot"])
    return shown | {"digits": options["digits"]}

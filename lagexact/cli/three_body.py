"""lagexact three-body"""

from collections.abc import Sequence
from typing import cast

import click

from lagexact import limits
from lagexact.cli import common
from lagexact.cli.levels import Section, element_entry, print_sections
from lagexact.numbers.rational import digit_count
from lagexact.progress import track
from lagexact.results import Document, table
from lagexact.threebody.levels import DEFAULT_DIGITS, DISTANCE_POWERS, ThreeBodySpectrum, distance_operator
from lagexact.threebody.system import EXCHANGE_SIGNS
from lagexact.threebody.three_body import DEFAULT_DEGREE, three_body

_EVERY_OPERATOR = "all"


def _levels(result: ThreeBodySpectrum, is_chosen: bool, digits: int) -> Section:
    """The basis and the table of the bounds, with the notes on what they prove."""
    document, rows = result.to_dict(digits), [["level", "proven upper bound", "estimated basis error", "bound state"]]
    for entry in cast(list[Document], document["levels"]):
        state = "no: above the threshold" if entry["above_threshold"] else "yes"
        rows.append([*common.cells(entry, "index", "value", "basis_error_estimate"), state])
    symmetry = "no exchange symmetry" if result.symmetry == "none" else result.symmetry
    origin, note = "chosen for these levels" if is_chosen else "as given", result._continuum_note()
    lines = [
        f"degree {result.degree}, {result.size} states, {symmetry}, b = {document['b']} ({origin})",
        table(rows),
        "Each true level is proven to lie at or below its bound. How far below is only estimated, from lower degrees.",
        "The digits of a bound past its basis error need not be those of the level.",
        f"But {note}." if note else f"The continuum starts at the threshold {float(result.threshold):.10g}.",
    ]
    return Section(document, "\n".join(lines))


def _expectations(result: ThreeBodySpectrum, operators: Sequence[str], digits: int) -> Section:
    entries, rows = [], [["level", "operator", "expectation value", "estimated basis error"]]
    for operator in track(operators, "expectation values"):
        for level in result:
            entry = element_entry(operator, level.index, level.index, level.expectation(operator), digits)
            entries.append(entry)
            rows.append(common.cells(entry, "bra", "operator", "value", "basis_error_estimate"))
    note = "These belong to the trial functions, and are no bounds on the true values."
    return Section({"elements": entries}, f"\n{table(rows)}\n{note}")


def _convergence(result: ThreeBodySpectrum, digits: int) -> Section:
    found = {row.degree: [level._rounded_up(digits) for level in row] for row in result.convergence()}
    rows = [["degree", *(f"bound on level {level.index}" for level in result)]]
    for degree, bounds in found.items():
        rows.append([str(degree), *(bound["value"] for bound in bounds), *[""] * (len(result) - len(bounds))])
    document = [{"degree": degree, "levels": bounds} for degree, bounds in found.items()]
    return Section({"convergence": document}, "\n" + table(rows))


@click.command("three-body")
@click.option("--masses", required=True, metavar="M,M,M", help="In electron masses; one may be inf. Two alike go last.")
@click.option("--charges", required=True, metavar="Q,Q,Q", help="In elementary charges, in the same order.")
@click.option(
    "--degree", type=int, default=DEFAULT_DEGREE, show_default=True, metavar="K", help="The degree of the polynomials."
)
@click.option(
    "--symmetry",
    type=click.Choice(list(EXCHANGE_SIGNS)),
    help="Of the spatial function, under exchange of the last two particles: symmetric if they are alike, unless set.",
)
@common.levels_option
@click.option("--b", metavar="B,B,B", help="The three lengths, or one for all. They are chosen unless set.")
@click.option(
    "--expect",
    multiple=True,
    is_flag=False,
    flag_value=_EVERY_OPERATOR,
    metavar="[OP]",
    help="Also give the expectation of r1, r2 or r12, or of r1^2, 1/r1 and so on; without OP, of them all.",
)
@click.option("--convergence", is_flag=True, help="Also give the levels at smaller degrees.")
@common.digits_option(DEFAULT_DIGITS)
@common.json_option
def command(
    *,
    masses: str,
    charges: str,
    degree: int,
    symmetry: str | None,
    levels: int,
    b: str | None,
    expect: tuple[str, ...],
    convergence: bool,
    digits: int,
    as_json: bool,
) -> None:
    """Proven upper bounds on the S levels of three charged particles, in hartrees.

    r1 and r2 are the distances from the first particle to the other two, and r12 is the distance between those.

    \b
    Example:
      lagexact three-body --masses inf,1,1 --charges 2,-1,-1 --degree 8 --expect r12
    """
    digits = digit_count(digits, limits.ENCLOSED_DIGITS)
    operators = [distance_operator(text) for text in expect if text != _EVERY_OPERATOR]
    result = three_body(masses, charges, degree, symmetry=symmetry, levels=levels, b=b)
    if _EVERY_OPERATOR in expect:  # Under a symmetry r2 has the values of r1.
        operators += [name for name in DISTANCE_POWERS if result.symmetry == "none" or "r2" not in name]
    sections = [_levels(result, b is None, digits)]
    sections += [_expectations(result, list(dict.fromkeys(operators)), digits)] if operators else []
    sections += [_convergence(result, digits)] if convergence else []
    print_sections(sections, as_json)

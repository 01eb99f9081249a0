"""lagexact two-body"""

import re
from typing import Any

import click

from lagexact.cli import common, jobs
from lagexact.cli.conventions import pair_options, scheme_option, species_option
from lagexact.operators.setting import Setting, warn_of_unused_lengths
from lagexact.tensors.reduced import CONVENTIONS
from lagexact.twobody.operators import pair_operator
from lagexact.twobody.pair_elements import PairConventions, two_body
from lagexact.twobody.pairs import pair_states

_OF_AN_ELEMENT = "bra", "ket", "total", "total_bra", "verify"
_OF_A_FILE = "nmax", "orbitals", "scheme", "species", "h2_version", "jobs", "scheduler"
_USUAL_DIGITS = 30
_NOT_REDUCED = "only a tensor between coupled states has reduced elements"


def _pair(text: str, flag: str) -> list[list[str]]:
    """The two orbitals in text such as 0,0,1/2:0,1,3/2. With nothing but commas, they are its two halves."""
    orbitals = [re.split(r"\s*,\s*", part) for part in re.findall(r"[^\s:;()\[\],]+(?:\s*,\s*[^\s:;()\[\],]+)*", text)]
    if len(orbitals) == 1 and len(labels := orbitals[0]) % 2 == 0:
        orbitals = [labels[: len(labels) // 2], labels[len(labels) // 2 :]]
    if len(orbitals) != 2 or re.search(r"(?:^|,)\s*(?:,|$)", text):
        raise click.UsageError(f"{flag} needs two orbitals, as in 0,0,1/2:0,1,3/2")
    return orbitals


def _element(operator: str, digits: int, as_json: bool, options: common.Options) -> int:
    texts = [options.pop(name) for name in ("bra", "ket")]
    bra, ket = map(_pair, texts, ("--bra", "--ket"))
    total, total_bra, verify = (options.pop(name, None) for name in ("total", "total_bra", "verify"))
    value = two_body(operator, bra, ket, total, J_bra=total_bra, **options)
    left, right = pair_states(bra, ket, total_bra, total)
    is_reduced = pair_operator(operator).is_reduced_in(left.scheme)
    if not is_reduced:
        common.warn_if_given(["convention"], _NOT_REDUCED)
    warn_of_unused_lengths(options.get("b"), [orbital.angles.l for orbital in (*left.orbitals, *right.orbitals)])
    routes = None
    if verify:
        from lagexact.quantities.routes.of_pairs import sum_over_m

        setting = Setting(**{name: options.pop(name) for name in options.keys() & {"b", "basis"}})
        routes = [sum_over_m(operator, setting, left, right, PairConventions(**options), common.VERIFY_DIGITS)]
    bar = "||" if is_reduced else "|"
    return common.print_value(f"<{left}{bar} {operator} {bar}{right}>", value, digits, as_json, routes, operator)


def _file(operator: str, output: str, as_json: bool, options: common.Options) -> int:
    from lagexact.files.jobs.two_body import write_two_body

    if "convention" in options and not pair_operator(operator).is_reduced_in(options.get("scheme", "jj")):
        common.warn_of_no_effect("--convention", _NOT_REDUCED)
        del options["convention"]
    if "nmax" in options and "orbitals" not in options:
        warn_of_unused_lengths(options.get("b"), range(max(options["nmax"], 0) + 1))
    with jobs.workers(options.pop("jobs", None), options.pop("scheduler", None)) as (count, executor):
        written = write_two_body(output, operator, jobs=count, executor=executor, **options)
    jobs.print_count(written, "elements", output, as_json, operator)
    return 0


@click.command("two-body", cls=common.OperatorCommand)
@click.argument("operator", metavar="OP")
@click.option(
    "--bra", metavar="A:B", help="Two orbitals, particle 1 first. Each is N,L[,J], and with no --J ends in M."
)
@click.option("--ket", metavar="C:D", help="The two orbitals of the ket.")
@click.option("--J", "total", metavar="J", help="The total angular momentum, which for orbitals N,L is L.")
@click.option("--J-bra", "total_bra", metavar="J", help="That of the bra, if it is not the ket's.")
@pair_options
@click.option("--convention", type=click.Choice(CONVENTIONS), help="Of a reduced element: edmonds unless set.")
@common.length_option
@common.basis_option
@common.digits_option(None)
@common.verify_option
@click.option("-o", "--output", type=click.Path(dir_okay=False), help="Write a file instead: .dat (h2), .snt or .txt.")
@click.option("--nmax", type=int, metavar="N", help="In a file, the highest sum of 2n + l over a pair.")
@click.option("--orbitals", type=click.Path(), help="In a file, take the orbitals of this orbital file.")
@scheme_option
@species_option
@click.option("--h2-version", type=int, metavar="15099|15200", help="The version of a .dat file: 15200 unless set.")
@jobs.worker_options
@common.json_option
def command(operator: str, output: str | None, as_json: bool, **options: Any) -> int:
    """A two-body matrix element, or a file of them.

    OP is a sum of 1/r12, contact, and products of one-body operators whose names end in 1 or 2. An interrupted file
    resumes when the same command runs again.

    \b
    Examples:
      lagexact two-body 1/r12 --bra 0,0,1/2:0,0,1/2 --ket 0,1,3/2:0,1,3/2 --J 0 --symmetry antisymmetric
      lagexact two-body "dot(grad1, grad2)" --nmax 2 -o grad.dat
    """
    given = {name: value for name, value in common.given(options).items() if value is not False}
    if output is None and given.keys() >= {"bra", "ket"} and not given.keys() & set(_OF_A_FILE):
        return _element(operator, given.pop("digits", _USUAL_DIGITS), as_json, given)
    if output is not None and given.keys() & {"nmax", "orbitals"} and not given.keys() & set(_OF_AN_ELEMENT):
        return _file(operator, output, as_json, given)
    raise click.UsageError(
        "give --bra and --ket for one element, or --nmax and -o for a file; the other flags of either do not mix"
    )

"""lagexact atom"""

from typing import Any

import click

from lagexact.cli import common, levels
from lagexact.limits import SLATER_LMAX
from lagexact.matrix_elements import element
from lagexact.numbers.rational import rational
from lagexact.operators.objects import from_tree
from lagexact.results import Document
from lagexact.spectra.observable import estimate_text
from lagexact.twobody.atom import AtomSpectrum, atom, term_of
from lagexact.twobody.operators import split_operator


def _partial_waves(result: AtomSpectrum, digits: int) -> list[levels.Section]:
    limits = [result.extrapolated(level.index) for level in result]
    estimates = [None if limit is None else f"{limit:.10g}" for limit in limits]
    errors = [None if limit is None else estimate_text(limit.basis_error) for limit in limits]
    shown = (f"{x} (estimated error {error or 'unknown'})" if x else "unknown" for x, error in zip(estimates, errors))
    text = "Extrapolated to infinite lmax, an estimate and no bound: " + ", ".join(shown)
    text += " (it needs three waves that fall, from l = 2 and above L)" if None in estimates else ""
    keys: Document = {"extrapolation_estimate": estimates, "extrapolation_error_estimate": errors}
    by_lmax = levels.table_section("lmax_convergence", "lmax", list(result.by_lmax().items()), digits)
    return [by_lmax, levels.Section(keys, text)]


def _pointer_to_three_body(charge: str, spin: int) -> levels.Section:
    symmetry = "antisymmetric" if spin else "symmetric"
    flags = f"--masses inf,1,1 --charges {rational(charge, 'the charge')},-1,-1 --symmetry {symmetry}"
    return levels.Section({}, f"For many more digits of the true S levels, run: lagexact three-body {flags}")


@click.command("atom")
@click.option("--charge", required=True, metavar="Z", help="The charge of the nucleus.")
@click.option("--lmax", type=int, default=0, show_default=True, metavar="L", help="The highest l of an electron.")
@click.option(
    "--L", "total", type=int, default=0, show_default=True, metavar="L", help="The total orbital angular momentum."
)
@click.option("--parity", type=click.Choice(["even", "odd"]), help="The parity: that of L unless set.")
@click.option("--spin", type=int, default=0, show_default=True, metavar="0|1", help="The total spin.")
@click.option("--size", required=True, metavar="N", help=levels.SIZE_HELP)
@levels.level_options
@click.option("--jobs", type=int, metavar="N", help="Threads: one a core unless set.")
def command(total: int, **options: Any) -> None:
    """The lowest levels of a two-electron atom, in hartrees, with proven enclosures.

    For S levels, `lagexact three-body` gives many more digits of the true energy.

    \b
    Example:
      lagexact atom --charge 2 --size 10 --lmax 1 --b 1/3 --expect 1/r12
    """
    shown = levels.shown_options(options)
    term = term_of(total, options["parity"], options["spin"])
    l = min((l for l, _ in term.pairs(min(options["lmax"], SLATER_LMAX))), default=total)
    for operator in shown.expect + shown.transition:  # Refuse a mistake before the work.
        element(from_tree(split_operator(operator)[0]), (0, l), (0, l))
    result = atom(L=total, **common.given(options))
    has_waves = shown.convergence and len(result.by_lmax()) > 1
    more = _partial_waves(result, shown.digits) if has_waves else []
    more += [_pointer_to_three_body(options["charge"], options["spin"])] if total == 0 else []
    levels.print_levels(result, shown, (), more)

"""lagexact scatter"""

import itertools
import warnings
from typing import NamedTuple

import click

from lagexact import limits
from lagexact.cli import common, ranges
from lagexact.cli.plots import ScatteringRow
from lagexact.errors import LagexactError
from lagexact.numbers.rational import as_json_label, digit_count
from lagexact.operators.analysis.values import sign_of
from lagexact.operators.setting import listed, listed_labels
from lagexact.progress import track
from lagexact.shooting.continuum.low_energy import low_energy_terms
from lagexact.shooting.continuum.scattering import scattered_wave, scattering_zone
from lagexact.shooting.problem.far_zone import FarZone

_AROUND_THE_DIGITS, _RADIUS_WIDTH = 7, 13
"""Room for a sign, a point and leading zeros; and for a radius."""


def _zones(hamiltonian: str, l: str, j: str | None, dimension: int) -> list[FarZone]:
    """One zone for each partial wave. A single l goes with each j of a list."""
    ls, js = listed_labels(l), [None] if j is None else list(map(str, listed(j) or [j]))
    if len(ls) != len(js) and 1 not in (len(ls), len(js)):
        raise LagexactError(f"there are {len(ls)} values of l, and {len(js)} of j; give one j for each l")
    pairs = itertools.islice(zip(itertools.cycle(ls), itertools.cycle(js)), max(len(ls), len(js)))
    return [scattering_zone(hamiltonian, own_l, own_j, dimension) for own_l, own_j in pairs]


def _is_at_threshold(zone: FarZone, energy: str) -> bool:
    """Whether an energy asks for the scattering length. One below the threshold is refused."""
    side = sign_of(zone.squared_wave_number(energy, "the energy"))
    if side < 0:
        raise LagexactError(f"the energy {energy} is below the threshold {zone.shown_threshold()}; try bound-states")
    if side:
        zone.require_free_waves()
    return not side


class _ScatteringTask(NamedTuple):
    """One partial wave at one energy."""

    zone: FarZone
    energy: str
    is_at_threshold: bool


def _tasks(zones: list[FarZone], energies: list[str]) -> list[_ScatteringTask]:
    """Every partial wave at every energy, but with only l = 0 at the threshold.

    If that leaves nothing, all are kept, so that each fails with its own error.
    """
    tasks = [_ScatteringTask(zone, energy, _is_at_threshold(zone, energy)) for zone in zones for energy in energies]
    kept = [task for task in tasks if not (task.is_at_threshold and task.zone.axis.wave.state.l)]
    if 0 < len(kept) < len(tasks):
        warnings.warn("at the threshold only l = 0 has a result, which is the scattering length", stacklevel=1)
    return kept or tasks


class _Report:
    """The results so far. As text, each is printed as soon as it is added."""

    def __init__(self, zones: list[FarZone], energies: list[str], digits: int, as_json: bool) -> None:
        self.digits, self.as_json, self.rows, self.errors = digits, as_json, list[ScatteringRow](), list[str]()
        self.is_optical, self._at_threshold = not all(zone.axis.equation.is_real for zone in zones), common.JsonObject()
        self._columns = [("l", 4), *[("j", 6)] * bool(zones[0].axis.wave.state.twice_j)]
        self._columns += [("energy", max(map(len, energies)))]
        for name in ("phase shift", *["inelasticity"] * self.is_optical):
            self._columns += [(name, digits + _AROUND_THE_DIGITS), ("proven radius", _RADIUS_WIDTH)]

    def _print(self, cells: list[str]) -> None:
        if not self.as_json:
            click.echo(
                "  ".join(cell.rjust(max(len(head), width)) for cell, (head, width) in zip(cells, self._columns))
            )

    def add_wave(self, zone: FarZone, energy: str) -> None:
        l, twice_j = zone.axis.wave.state
        wave = scattered_wave(zone, energy, self.digits)
        self.rows.append(row := ScatteringRow(as_json_label(l), f"{twice_j}/2" if twice_j else None, energy, wave))
        if len(self.rows) == 1:
            self._print([head for head, _ in self._columns])
        numbers = (common.enclosed(value, self.digits).values() for value in (wave.phase_shift, wave.inelasticity))
        self._print([str(row.l), *filter(None, [row.j]), energy, *itertools.chain(*numbers)])

    def add_scattering_length(self, zone: FarZone) -> None:
        low = low_energy_terms(zone, self.digits)
        numbers = {"scattering length": common.enclosed(low.value, self.digits)}
        self._at_threshold = {"effective_range": None, "wider_than_asked": low.is_wider_than_asked}
        try:
            numbers["effective range"] = common.enclosed(low.effective_range, self.digits)
        except LagexactError as error:
            self._at_threshold["note"] = str(error)
        self._at_threshold |= {name.replace(" ", "_"): fields for name, fields in numbers.items()}
        if not self.as_json:
            for name, fields in numbers.items():
                click.echo(f"{name:<18} {fields['value']} +/- {fields['radius']}")
            click.echo(self._at_threshold.get("note", "Here k cot(delta) = -1/a + r_e k^2/2 + ..., for l = 0."))

    def document(self) -> common.JsonObject:
        waves = [
            {"l": l, "j": j, "energy": energy, "wider_than_asked": wave.is_wider_than_asked}
            | {name: common.enclosed(getattr(wave, name), self.digits) for name in ("phase_shift", "inelasticity")}
            for l, j, energy, wave in self.rows
        ]
        return {"waves": waves, **self._at_threshold} | ({"error": "; ".join(self.errors)} if self.errors else {})


@click.command("scatter", cls=common.OperatorCommand)
@click.argument("hamiltonian", metavar="H")
@click.option(
    "--energy", required=True, metavar="E", help="Energies: 1,2.5 or FROM:TO:COUNT. With 0, the scattering length."
)
@click.option("--l", default="0", show_default=True, metavar="L", help="The orbital angular momenta: 0,1,2 or 0-2.")
@click.option("--j", metavar="J", help="The j for each l. It gives dot(L, s) its value.")
@click.option("--plot", type=click.Path(dir_okay=False), help="Draw the phase shifts to this file.")
@common.digits_option(30)
@common.dimension_option
@common.json_option
def command(
    hamiltonian: str,
    energy: str,
    l: str,
    j: str | None,
    plot: str | None,
    digits: int,
    dimension: int | None,
    as_json: bool,
) -> int:
    """Proven phase shifts of -c*laplacian + V(r), or its scattering length. An optical potential may hold i.

    \b
    Example:
      lagexact scatter "-laplacian/2 - 2*exp(-r)/r" --energy 1/2 --l 0,1 --digits 12
    """
    if plot:
        from lagexact.cli import plots

        plots.require_plotting(plot)
    digits = digit_count(digits, limits.BOUND_DIGITS)
    energies = ranges.listed_numbers(energy, "energy", "energies", limits.SCATTERING_ENERGIES)
    zones = _zones(hamiltonian, l, j, 3 if dimension is None else dimension)
    tasks = _tasks(zones, energies)
    report = _Report(zones, energies, digits, as_json)

    def document() -> common.JsonObject:
        return report.document() | {"read_as": common.read_as(hamiltonian)}

    if not as_json:
        common.print_reading(hamiltonian)
    with common.keeping_results(document, as_json):
        for zone, own, is_at_threshold in track(tasks, "phase shifts"):
            try:
                if is_at_threshold:
                    report.add_scattering_length(zone)
                else:
                    report.add_wave(zone, own)
            except LagexactError as error:  # One hard case costs no other.
                report.errors.append(f"at l = {zone.axis.wave.state.l}, E = {own}: {error}")
    if as_json:
        common.print_json(document())
    elif report.rows:
        has_charge = any(zone.real.exact_coefficient(1) for zone in zones)
        click.echo(f"Each phase shift is in radians, and is measured from {'Coulomb' if has_charge else 'free'} waves.")
    if plot and report.rows:
        plots.phase_shifts(report.rows, report.is_optical, plot)
    elif plot:
        common.warn_of_no_effect("--plot", "there is no phase shift")
    for message in report.errors:
        click.echo(f"error: {message}", err=True)
    return 2 if report.errors else 0

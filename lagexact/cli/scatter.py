"""lagexact scatter"""

import itertools
import warnings
from typing import NamedTuple

import click

from lagexact import limits
from lagexact.cli import common, plots
from lagexact.errors import LagexactError
from lagexact.files.pictures import require_plotting
from lagexact.numbers.enclosure import with_radius
from lagexact.numbers.rational import digit_count
from lagexact.operators.analysis.values import sign_of
from lagexact.operators.objects import read_as
from lagexact.operators.setting import listed, listed_labels, listed_numbers
from lagexact.progress import track
from lagexact.results import Document, table
from lagexact.shooting.continuum.low_energy import low_energy_terms
from lagexact.shooting.continuum.scattering import ScatteredWave, scattered_wave, scattering_zone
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
        self.digits, self.as_json = digits, as_json
        self.waves, self.errors, self._at_threshold = list[ScatteredWave](), list[str](), Document()
        self.is_optical = not all(zone.axis.equation.is_real for zone in zones)
        self._columns = [("l", 4), ("energy", max(map(len, energies)))]
        if zones[0].axis.wave.state.twice_j:
            self._columns.insert(1, ("j", 6))
        for name in ("phase shift", "inelasticity") if self.is_optical else ("phase shift",):
            self._columns += [(name, digits + _AROUND_THE_DIGITS), ("proven radius", _RADIUS_WIDTH)]

    def add_wave(self, zone: FarZone, energy: str) -> None:
        self.waves.append(wave := scattered_wave(zone, energy, self.digits))
        row = [str(label) for label in wave._labels if label is not None]
        for value in (wave.phase_shift, wave.inelasticity):
            row += with_radius(value, self.digits).values()
        if not self.as_json:
            heads, widths = [head for head, _ in self._columns], [max(len(head), n) for head, n in self._columns]
            click.echo(table([heads, row] if len(self.waves) == 1 else [row[: len(heads)]], widths))

    def add_scattering_length(self, zone: FarZone) -> None:
        low = low_energy_terms(zone, self.digits)
        self._at_threshold = low.to_dict()
        if not self.as_json:
            click.echo(common.proven_line("scattering length ", low.value, self.digits))
            if "note" not in self._at_threshold:
                click.echo(common.proven_line("effective range   ", low.effective_range, self.digits))
            click.echo(self._at_threshold.get("note", "Here k cot(delta) = -1/a + r_e k^2/2 + ..., for l = 0."))

    def document(self) -> Document:
        document = {"waves": [wave.to_dict() for wave in self.waves], **self._at_threshold}
        return document | {"error": "; ".join(self.errors)} if self.errors else document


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
        require_plotting(plot)
    digits = digit_count(digits, limits.BOUND_DIGITS)
    energies = listed_numbers(energy, "energy", "energies", limits.SCATTERING_ENERGIES)
    zones = _zones(hamiltonian, l, j, 3 if dimension is None else dimension)
    tasks = _tasks(zones, energies)
    report = _Report(zones, energies, digits, as_json)

    def document() -> Document:
        return report.document() | {"read_as": read_as(hamiltonian)}

    if not as_json:
        common.print_reading(hamiltonian)
    with common.keeping_results(document, as_json):
        for zone, task_energy, is_at_threshold in track(tasks, "phase shifts"):
            try:
                if is_at_threshold:
                    report.add_scattering_length(zone)
                else:
                    report.add_wave(zone, task_energy)
            except LagexactError as error:  # One hard case costs no other.
                report.errors.append(f"at l = {zone.axis.wave.state.l}, E = {task_energy}: {error}")
    if as_json:
        common.print_json(document())
    elif report.waves:
        has_charge = any(zone.real.exact_coefficient(1) for zone in zones)
        click.echo(f"Each phase shift is in radians, and is measured from {'Coulomb' if has_charge else 'free'} waves.")
    if plot and report.waves:
        plots.phase_shifts(report.waves, report.is_optical, plot)
    elif plot:
        common.warn_of_no_effect("--plot", "there is no phase shift")
    for message in report.errors:
        click.echo(f"error: {message}", err=True)
    return 2 if report.errors else 0

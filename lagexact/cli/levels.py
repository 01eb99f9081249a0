"""What `spectrum` and `atom` share: their options, and the printing of levels. `three-body` uses its sections too."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import click

from lagexact.cli import common, level_plots, plots
from lagexact.numbers.rational import Rational, as_json_label
from lagexact.operators.setting import listed
from lagexact.radial.matrix import aligned
from lagexact.spectra.hamiltonian.mesh_checks import NO_BOUND
from lagexact.spectra.levels import Level, Spectrum
from lagexact.spectra.observable import Observable, basis_error_text
from lagexact.spectra.solver.eigen import DegenerateError

Document = dict[str, object]

_UPPER_BOUND = "an upper bound on the true level."
SIZE_HELP = "The number of radial functions, or a list: one for each l."
level_options = common.stacked(
    common.levels_option,
    common.digits_option(30),
    common.length_option,
    click.option("--optimize-b", is_flag=True, help="Search from --b for the length that lowers the last level most."),
    click.option("--convergence", is_flag=True, help="Also give the levels in smaller bases."),
    click.option("--vectors", is_flag=True, help="Also give the eigenvectors."),
    click.option("--expect", multiple=True, metavar="OP", help="Also give this operator's expectation in each level."),
    click.option("--transition", multiple=True, metavar="OP", help="Also give its elements between different levels."),
    click.option(
        "--plot", type=click.Path(dir_okay=False), help="Draw the convergence, and any wave functions, to this file."
    ),
    common.json_option,
)


class OutputOptions(NamedTuple):
    """The options that only say what to print."""

    digits: int
    convergence: bool
    vectors: bool
    expect: tuple[str, ...]
    transition: tuple[str, ...]
    plot: str | None
    as_json: bool


class Section(NamedTuple):
    """One part of the output, as keys of the JSON document and as text."""

    document: Document
    text: str


def shown_options(options: common.Options) -> OutputOptions:
    """Take the options that say what to print out of `options`. The digits stay there too."""
    shown = OutputOptions(options["digits"], *(options.pop(name) for name in OutputOptions._fields[1:]))
    if shown.transition and options["levels"] == 1:
        common.warn_of_no_effect("--transition", "there is only one level; set --levels")
    if shown.plot:
        plots.require_plotting(shown.plot)
    return shown


def _joined(value: object) -> str:
    return ",".join(map(str, listed(value) or [value]))


def _heads(result: Spectrum) -> list[str]:
    return [f"level {level.index}" for level in result]


def estimate_text(error: float | None) -> str | None:
    return None if error is None else basis_error_text(error)


def _levels(result: Spectrum, shown: OutputOptions, ls: Sequence[Rational]) -> Section:
    """The table of the levels, with the notes on what its radius and its estimate mean."""
    entries, rows = [], [["level", "eigenvalue", "proven radius", "estimated basis error"]]
    threshold, note = result._model.threshold(), result._continuum_note()
    for level in result:
        fields, estimate = common.enclosed(level.value, shown.digits), estimate_text(level.basis_error)
        entry: Document = {"index": level.index, **fields, "basis_error_estimate": estimate}
        entry |= {"above_threshold": threshold is not None and result._rough(level.index) > threshold}
        entry |= _weights(level, shown.digits) if len(ls) > 1 else {}
        entry |= {"vector": [c.decimal(shown.digits) for c in level.vector()]} if shown.vectors else {}
        entries.append(entry)
        rows.append([str(level.index), *fields.values(), estimate or "unknown"])
    mesh, is_bound = result._model.mesh, result._model.gives_upper_bounds
    is_cut = result._model.is_cut_in_l
    meaning = _UPPER_BOUND if is_bound and not note else f"but {note or NO_BOUND}."
    lines = [
        f"size {_joined(result.size)}, {len(result.states)} states, {mesh or f'b = {_joined(result.b)}'}",
        aligned(rows),
        f"The radius encloses the truncated matrix's eigenvalue, {meaning}",
        *([f"Also, {NO_BOUND}."] if note and not is_bound else []),
        f"The basis error is only an estimate, from smaller sizes{' and from more values of l' * is_cut}.",
    ]
    document: Document = {
        "size": result.size,
        "dimension": len(result.states),
        "b": _joined(result.b),
        "levels": entries,
    }
    document |= {"basis": str(mesh), "upper_bounds": is_bound} if mesh else {}
    document |= {} if is_bound else {"note": NO_BOUND}
    return Section(document, "\n".join(lines))


def _weights(level: Level, digits: int) -> Document:
    """The JSON keys for the weights of the channels. They are None for a degenerate level, which has no one vector."""
    try:
        weights = level.weights
        texts = [weight.decimal(digits) for weight in weights]
    except DegenerateError:
        return {"weights": None, "weights_basis_error_estimate": None}
    return {"weights": texts, "weights_basis_error_estimate": [estimate_text(weight.basis_error) for weight in weights]}


def _weight_cells(level: Level, digits: int) -> list[str]:
    try:
        return [f"{weight.decimal(digits)} ({basis_error_text(weight.basis_error)})" for weight in level.weights]
    except DegenerateError:
        return ["degenerate"] * len(level.weights)


def _channels(result: Spectrum, shown: OutputOptions, ls: Sequence[Rational]) -> Section:
    columns = [_weight_cells(level, min(shown.digits, 10)) for level in result]
    rows = [[f"l = {l}", *weights] for l, *weights in zip(ls, *columns)]
    table = aligned([["weight of", *_heads(result)], *rows])
    return Section(
        {"l": list(map(as_json_label, ls))}, f"\n{table}\nEach weight has its estimated basis error in parentheses."
    )


def element_entry(operator: str, bra: int, ket: int, element: Observable, digits: int) -> Document:
    """One entry of the JSON key `elements`: an operator between the levels of two indices."""
    fields, estimate = common.enclosed(element, digits), estimate_text(element.basis_error)
    return {"operator": operator, "bra": bra, "ket": ket, **fields, "basis_error_estimate": estimate}


def _elements(result: Spectrum, shown: OutputOptions, read_as: Callable[[str], str]) -> Section:
    """The elements that --expect and --transition ask for. `read_as` says how an operator is read."""
    wanted = [(operator, level, level) for operator in shown.expect for level in result]
    wanted += [(operator, a, b) for operator in shown.transition for a in result for b in result if a is not b]
    entries, lines = [], []
    for operator, a, b in wanted:
        entries.append(entry := element_entry(operator, a.index, b.index, a.transition(operator, b), shown.digits))
        lines.append(
            f"<{a.index}| {operator} |{b.index}> = {entry['value']} +/- {entry['radius']}, "
            f"estimated basis error {entry['basis_error_estimate'] or 'unknown'}"
        )
        entry["read_as"] = reading = read_as(operator)
        lines += [f"  {line}"] if (line := common.reading_line(operator, reading)) else []
    return Section({"elements": entries} if entries else {}, "\n".join(lines))


def table_section(key: str, head: str, table: Sequence[tuple[object, Spectrum]], digits: int) -> Section:
    """The levels in each of several bases, of which the last has them all."""
    heads = _heads(table[-1][1])
    found = [(label, [common.enclosed(level.value, digits) for level in result]) for label, result in table]
    rows = [[_joined(label), *(e["value"] for e in row), *[""] * (len(heads) - len(row))] for label, row in found]
    return Section(
        {key: [{head: label, "levels": row} for label, row in found]}, "\n" + aligned([[head, *heads], *rows])
    )


def _vectors(result: Spectrum, shown: OutputOptions) -> Section:
    states = [state if isinstance(state[0], tuple) else (state[0], as_json_label(state[1])) for state in result.states]
    columns = ([c.decimal(shown.digits) for c in level.vector()] for level in result)
    rows = [[str(state), *row] for state, *row in zip(states, *columns)]
    return Section({"states": states}, "\n" + aligned([["state", *_heads(result)], *rows]))


def print_sections(sections: Sequence[Section], as_json: bool) -> None:
    if as_json:
        common.print_json({key: value for section in sections for key, value in section.document.items()})
    else:
        click.echo("\n".join(section.text for section in sections if section.text))


def print_levels(
    result: Spectrum,
    shown: OutputOptions,
    ls: Sequence[Rational],
    more: Sequence[Section] = (),
    read_as: Callable[[str], str] = common.read_as,
) -> None:
    """Print all that the options ask for. `ls` are the channels of a radial problem, and an atom has none."""
    sections = [_levels(result, shown, ls), _elements(result, shown, read_as)]
    sections += [_channels(result, shown, ls)] if len(ls) > 1 else []
    table = result.convergence() if shown.convergence or shown.plot else []
    if shown.convergence:
        sections.append(table_section("convergence", "size", [(row.size, row) for row in table], shown.digits))
    sections += [*more, *([_vectors(result, shown)] if shown.vectors else [])]
    print_sections(sections, shown.as_json)
    if shown.plot:
        level_plots.spectrum_plot(table, ls, shown.plot)

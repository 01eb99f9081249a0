"""Compare basis functions on a grid with the true ones. The file has a column r, and a column for each n."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from flint import arb

from lagexact.bases.channel import label
from lagexact.errors import LagexactError
from lagexact.files.data import Unexplained
from lagexact.numbers.arrays import Floats, Integers
from lagexact.numbers.balls import precision
from lagexact.numbers.rational import whole
from lagexact.operators.mesh_options import mesh_in, sized
from lagexact.progress import track
from lagexact.quantities.conventions.reading import Reading
from lagexact.quantities.functions import TrueFunctions, first_index
from lagexact.verdicts.earning import FEWEST_CONFIRMED
from lagexact.verdicts.labels import Label, claim_of, indices_of
from lagexact.verdicts.printouts.comparison import ColumnComparison, bits_to_judge
from lagexact.verdicts.printouts.function_columns import OUR_OWN, FunctionColumns
from lagexact.verdicts.printouts.function_values import ColumnJudge
from lagexact.verdicts.printouts.grid import best_shifts
from lagexact.verdicts.printouts.outcome import Judgement
from lagexact.verdicts.printouts.printout import Printout
from lagexact.verdicts.readers.leftovers import in_words
from lagexact.verdicts.suite_command import numbering_flags
from lagexact.verdicts.verdict import factor_text

_COLUMNS_FOR_THE_GRID = 4
_FEWEST_OFF_THE_GRID = 3
"""Values that belong to a visibly other grid than the printed one must hold so many digits at the printed points."""


def _claimed_indices(printout: Printout, columns: FunctionColumns) -> list[int] | None:
    """The n that the headings give to the columns. It is None if they contradict the flags."""
    reading, claims = printout.reading, columns.claims
    first = first_index(reading) if "index_shift" in printout.options else None
    labels = [Label(claim.n or 0, label(reading.l)) for claim in claims]
    is_principal = reading.principal or all(claim.is_principal for claim in claims)
    return indices_of(labels, first, is_principal, columns.may_count_from_one or is_principal)


def _with_mesh_size(reading: Reading, size: object, last: int) -> Reading:
    """The reading of the file. A mesh that states no size has that of --size, or ends with the `last` function."""
    mesh = mesh_in(reading.basis)
    if size is not None and (mesh is None or mesh.size not in (None, whole(size, "--size", 1, 10**9))):
        raise LagexactError("for functions, --size gives the size of a mesh, unless that states its own")
    count = last + 1 if size is None else whole(size, "--size", 1, 10**9)
    return reading._replace(basis=sized(reading.basis, count))


@dataclass(kw_only=True)
class FunctionJudgement(Judgement):
    """There is a comparison for each column, whose n are the `indices`.

    With a free normalization, `factors` has the fitted one of each.
    """

    columns: FunctionColumns
    functions: TrueFunctions
    indices: list[int]
    factors: list[float]

    def suite_flags(self) -> dict[str, object] | None:
        reading, claims = self.functions.reading, self.columns.claims
        if reading.normalization == "free":
            return None
        flags = (super().suite_flags() or {}) | {"l": reading.l}
        flags |= {"basis": reading.basis, "size": None} if self.functions.side.mesh else {}
        if claims and claims[0].n is not None:
            flags |= numbering_flags(claims[0].n, self.indices[0], reading.l, reading.below, claims[0].is_principal)
        elif self.printout.reading.principal:
            first = self.indices[0] + int(label(reading.l)) + 1
            flags |= numbering_flags(first, self.indices[0], reading.l, reading.below, is_principal=True)
        return flags

    @property
    def is_truth_zero(self) -> bool:
        """No function is 0. If all its values are, the points test nothing."""
        return False

    @property
    def confirmed(self) -> float:
        return 0.0 if any(judged.is_zero.all() for judged in self.comparisons) else super().confirmed


def _truth_in_words(functions: TrueFunctions, ns: list[int]) -> str:
    reading = functions.reading
    basis = str(functions.side.mesh or f"the {reading.basis} basis with l = {reading.l} and b = {reading.b}")
    is_run = len(ns) > 1 and ns == list(range(ns[0], ns[-1] + 1))
    indices = f"n = {ns[0]} to {ns[-1]}" if is_run else f"n = {in_words(list(map(str, ns)))}"
    name = "S" if reading.radial_function == "S" else "R = S/p" if reading.momentum else "R = S/r"
    return f"{name}{' in momentum space' if reading.momentum else ''} for {indices}, in {basis}"


def _allow_for_rounding(judgement: FunctionJudgement, judges: list[ColumnJudge]) -> None:
    """Judge the file again at the r that its functions call for, which is one r for each row.

    If some value is wrong at every r, the file fails anyway. Then only the first functions choose r, since errors
    usually lie in the later ones.
    """
    grid = judgement.columns.grid
    for judge in judges if judgement.functions.reading.normalization == "free" else ():
        judge.allow_for_unsure_factor()
    is_usable = np.column_stack([judge.within_rounding() for judge in judges])
    choosing = judges if is_usable.all() else judges[:_COLUMNS_FOR_THE_GRID]

    def measured(rows: Integers, shifts: Sequence[arb]) -> tuple[Floats, Floats]:
        errors, slopes = zip(*(judge.errors_and_slopes(rows, shifts) for judge in choosing))
        return np.column_stack(errors), np.column_stack(slopes)

    with precision(bits_to_judge(judges[0].comparison.tolerance)):
        rows, shifts, doubts = best_shifts(grid, measured, is_usable[:, : len(choosing)])
    saved = sum(judge.judge_at(rows, shifts, doubts) for judge in track(judges, "rounding of r")) if rows.size else 0
    if not saved:
        return
    judgement.notes.append(f"{saved} values agree only within the rounding of r; print r with more digits")
    digits = min(judge.comparison.most_confirmed for judge in judges)
    if digits < (_FEWEST_OFF_THE_GRID if grid.is_left_by(shifts) else FEWEST_CONFIRMED):
        doubt = f"only within the rounding of r, which leaves {digits:.1f} digits of a function"
        judgement.unexplained.append(Unexplained(f"{doubt}. Print r with more digits", {}))


def _comparisons(judgement: FunctionJudgement) -> list[ColumnComparison]:
    count = len(judgement.indices)
    tolerance = judgement.printout.tolerance(judgement.columns.values[:count])
    functions, columns, places = judgement.functions, judgement.columns, track(range(count), "functions")
    judges = [ColumnJudge(functions, columns, place, judgement.indices[place], tolerance) for place in places]
    for judge in judges:
        judge.allow_for_round_off()
    judgement.factors = [judge.factor for judge in judges]
    may_be_rounded = judgement.columns.grid.rounding.any()
    if may_be_rounded and any(judge.comparison.failing.any() for judge in judges):
        _allow_for_rounding(judgement, judges)
    return [judge.comparison for judge in judges]


def _passes_if_shifted(judgement: FunctionJudgement) -> bool:
    """Whether the file would pass with every n one higher. Its first column nearly always settles that."""
    higher = [n + 1 for n in judgement.indices]
    with suppress(LagexactError):  # A mesh has no function past its last.
        shifted = (replace(judgement, indices=ns, notes=[], unexplained=[]) for ns in (higher[:1], higher))
        trials = map(_comparisons, shifted)
        return all(not column.failing.any() for columns in trials for column in columns)
    return False


def in_file_order(columns: FunctionColumns) -> dict[str, object]:
    """The flag under which the headings are not read."""
    return {"columns": ",".join(columns.names)}


def _keeping_indices(columns: FunctionColumns, indices: list[int]) -> list[Unexplained]:
    """What is unexplained, where any --columns that settles it gives each function the n of its heading."""
    numbers = dict(zip(columns.places, map(str, indices)))
    flags = {"columns": ",".join(numbers.get(place, name) for place, name in enumerate(columns.names))}
    return [part._replace(flags=flags) if "columns" in part.flags else part for part in columns.unexplained]


def _unmet_loose_heading(printout: Printout, columns: FunctionColumns, indices: list[int]) -> list[Unexplained]:
    """The doubt if a heading that does not fit the columns names a function, such as S_2, that was not judged."""
    words = () if "columns" in printout.options else printout.table.dataset.loose_heading
    named = [word for word in words if OUR_OWN.fullmatch(word) and claim_of(word).n not in (None, *indices)]
    return [Unexplained(f"its heading names {word}, which was not judged", in_file_order(columns)) for word in named]


def compare_functions(printout: Printout, columns: FunctionColumns) -> FunctionJudgement:
    reading, claimed = printout.reading, _claimed_indices(printout, columns) if columns.claims else None
    unexplained = _keeping_indices(columns, claimed) if claimed else list(columns.unexplained)
    if claimed is None and columns.claims:
        unexplained.append(Unexplained("its headings do not start at the n of --index-shift", in_file_order(columns)))
    every = claimed or [first_index(reading) + place for place in range(len(columns.values))]
    reading = reading._replace(index_shift=every[0], principal=False) if every[0] != first_index(reading) else reading
    functions = TrueFunctions(_with_mesh_size(reading, printout.options.get("size"), every[-1]))
    indices = every[: reading.below]
    beyond = [f"{len(every) - len(indices)} functions, as --below says"] if indices != every else []
    truth, left_out = _truth_in_words(functions, indices), columns.left_out + beyond
    judgement = FunctionJudgement(
        printout, truth, [], left_out, columns=columns, functions=functions, indices=indices, factors=[]
    )
    judgement.unexplained = unexplained + _unmet_loose_heading(printout, columns, every)
    judgement.comparisons = _comparisons(judgement)
    judgement.passes_if_shifted = partial(_passes_if_shifted, judgement)
    if reading.normalization == "free":
        judgement.notes.append(f"fitted factors: {factor_text(named_factors(judgement))}")
    return judgement


def named_factors(judgement: FunctionJudgement) -> dict[str, float]:
    """The fitted factor of each function, by its state."""
    return {f"({n}, {judgement.functions.reading.l})": x for n, x in zip(judgement.indices, judgement.factors)}

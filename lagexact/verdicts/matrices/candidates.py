"""The ways to read a file, each with the conventions and the tolerance under which it is judged."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache

from lagexact.errors import LagexactError
from lagexact.files.data import Dataset
from lagexact.operators.mesh_options import sized_for
from lagexact.quantities.allowance import Overrides
from lagexact.quantities.conventions.reading import described
from lagexact.verdicts.diagnosis.sample import Budget, Sample
from lagexact.verdicts.judging.selection import selected
from lagexact.verdicts.judging.tally import Candidate
from lagexact.verdicts.judging.tolerance import tolerance_of


def _candidate(dataset: Dataset, given: Mapping[str, object], overrides: Overrides) -> Candidate:
    reading = described(dataset.description, given)
    if reading.setting.has_mesh:  # Unless it states its size, it has that of the file. A list may leave elements out.
        rows, columns = (size + reading.index_shift for size in dataset.shape[:: -1 if reading.transposed else 1])
        shape = (rows, columns) if dataset.blocks[0].origin is None else (max(rows, columns),) * 2
        setting = sized_for(reading.setting, (shape[0], shape[1]))
        reading = reading._replace(basis=setting.basis, basis_bra=setting.basis_bra)
    return Candidate(dataset, reading, tolerance_of(dataset, overrides))


def _is_lucky(part: Dataset, whole: Dataset, likeliest: Callable[[str | None], Dataset]) -> bool:
    """Whether this way to read the file leaves elements out, and is not the likeliest way for all of them.

    A wrong guess at the column of l lets --l keep a few elements, which may happen to agree.
    """
    return part.count < whole.count and whole.arrangement != likeliest(whole.array).arrangement


def candidates_of(datasets: Sequence[Dataset], given: Mapping[str, object], overrides: Overrides) -> list[Candidate]:
    """A candidate for each dataset that suits what the user gave.

    If there is an operator, a list is not read as Slater integrals unless it can be nothing else.
    """
    arrays = {dataset.array for dataset in datasets if given.get("operator") and not dataset.blocks[0].slater}
    suited = [dataset for dataset in datasets if not dataset.blocks[0].slater or dataset.array not in arrays]

    @cache
    def likeliest(array: str | None) -> Dataset:
        of_array = [dataset for dataset in suited if dataset.array == array]
        if len({dataset.arrangement for dataset in of_array}) == 1:
            return of_array[0]
        return likeliest_first([_candidate(dataset, given, overrides) for dataset in of_array])[0].dataset

    parts, errors = [], []
    for dataset in suited:
        try:
            parts += [part for part in selected(dataset, given) if not _is_lucky(part, dataset, likeliest)]
        except LagexactError as error:
            errors.append(error)
    if {dataset.array for dataset in suited} != {part.array for part in parts}:  # No array may be lost.
        raise errors[0]
    return [_candidate(part, given, overrides) for part in parts]


def likeliest_first(candidates: Sequence[Candidate]) -> list[Candidate]:
    """The candidates, with those whose first elements agree in front. The others keep their order."""

    def misfit(candidate: Candidate) -> tuple[bool, float]:
        sample = Sample(candidate.dataset, candidate.tolerance, Budget())
        true = sample.true(candidate.reading) if sample.is_usable else None
        digits, is_clean = (0.0, False) if true is None else sample.fit(true)
        return not is_clean, -digits if digits > 2 and not is_clean else 0

    return sorted(candidates, key=misfit) if len(candidates) > 1 else list(candidates)

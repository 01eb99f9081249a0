"""The three formats in which we write two-body elements: h2, the two-body part of .snt, and a plain list."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import cached_property
from typing import ClassVar, NamedTuple

from lagexact.errors import LagexactError
from lagexact.files.h2 import NEUTRON, NEWER, PROTON, H2Head
from lagexact.files.header import text_header
from lagexact.files.orbitals import Orbital
from lagexact.files.pairs import SPECIES, NumberedPair, PairSector, orbitals_in_scheme, pair_sectors, pair_spaces
from lagexact.twobody.operators import PairOperator
from lagexact.twobody.pair_elements import PairConventions
from lagexact.twobody.pairs import PairOrbital
from lagexact.twobody.words import COUPLED, ORBITAL_LABELS, labels_of_four

HEADER_KIND = "twobody"


class PairSpace(NamedTuple):
    """The states of a file: the pairs of these orbitals up to a weight, in a scheme, and of these species."""

    orbitals: tuple[Orbital, ...]
    highest_weight: float
    scheme: str
    species: tuple[str, ...]


class PairFormat(ABC):
    """The layout of one file. The `version` is that of an h2 file."""

    name: ClassVar[str]
    usual_digits: ClassVar[int]
    fixed: ClassVar[Mapping[str, str]] = {}
    """The options that the format itself settles."""
    has_one_triangle: ClassVar[bool] = True

    def __init__(self, operator: PairOperator, space: PairSpace, conventions: PairConventions, version: int) -> None:
        self.operator, self.space, self.conventions, self.version = operator, space, conventions, version

    @cached_property
    @abstractmethod
    def sectors(self) -> list[PairSector]: ...

    @abstractmethod
    def head(self, description: Mapping[str, object]) -> str:
        """The text before the first row."""

    @abstractmethod
    def labels(self, species: str | None, bra: NumberedPair, ket: NumberedPair) -> str:
        """The text of a row before its value."""

    @property
    def count(self) -> int:
        return sum(sector.size for sector in self.sectors)

    def _one_parity(self) -> int:
        if len(self.operator.parities) > 1:
            raise LagexactError(f"{self.name} needs an operator of one parity, and this one has terms of both")
        return min(self.operator.parities)


class H2Format(PairFormat):
    """It always has all three species. Those that are not asked for get zeros."""

    name, usual_digits = "an h2 file", 9
    fixed = {"scheme": "jj", "symmetry": "antisymmetric", "convention": "rose"}

    @cached_property
    def _head(self) -> H2Head:
        if {orbital.twice_tz for orbital in self.space.orbitals} != {PROTON, NEUTRON}:
            raise LagexactError("an h2 file needs orbitals of both protons and neutrons")
        weights = dict.fromkeys(SPECIES, self.space.highest_weight)
        return H2Head(self.version, self.space.orbitals, self.operator.rank, self._one_parity(), weights)

    @cached_property
    def sectors(self) -> list[PairSector]:
        return self._head.sectors()

    def head(self, description: Mapping[str, object]) -> str:
        return self._head.text(self.sectors)

    def labels(self, species: str | None, bra: NumberedPair, ket: NumberedPair) -> str:
        return " ".join([f"{label:3d}" for label in self._head.row_labels(species, bra, ket)])


class SntFormat(PairFormat):
    """It has only the orbits and the rows of the species that are asked for. In it, a proton has 2tz = −1."""

    name, usual_digits = "a .snt file", 16
    fixed = {"scheme": "jj", "symmetry": "antisymmetric"}

    @cached_property
    def _orbits(self) -> list[Orbital]:
        letters = "".join(self.space.species)
        wanted = [twice_tz for letter, twice_tz in (("p", PROTON), ("n", NEUTRON)) if letter in letters]
        return [orbital for twice_tz in wanted for orbital in self.space.orbitals if orbital.twice_tz == twice_tz]

    @cached_property
    def sectors(self) -> list[PairSector]:
        if self.operator.rank or self._one_parity():
            raise LagexactError("a .snt file holds a scalar of even parity; write this operator to a .dat or .txt file")
        head = H2Head(NEWER, self._orbits, 0, 0, dict.fromkeys(SPECIES, self.space.highest_weight))
        return [sector for sector in head.sectors() if sector.species in self.space.species]

    def head(self, description: Mapping[str, object]) -> str:
        protons = sum(orbit.twice_tz == PROTON for orbit in self._orbits)
        lines = ["# The orbits of protons and of neutrons, and the core; then each orbit as index, n, l, 2j, 2tz"]
        lines.append(f"{protons} {len(self._orbits) - protons} 0 0")
        lines += [f"{i:4d} {x.n:3d} {x.l:3d} {x.twice_j:3d} {-x.twice_tz:3d}" for i, x in enumerate(self._orbits, 1)]
        lines += ["# No one-body part", "0 0", "# The two-body part: a, b, c, d, J, value", f"{self.count} 0", ""]
        return text_header(HEADER_KIND, {**description, "species": ",".join(self.space.species)}) + "\n".join(lines)

    def labels(self, species: str | None, bra: NumberedPair, ket: NumberedPair) -> str:
        return " ".join(f"{label:4d}" for label in (*bra.numbers, *ket.numbers, ket.state.total))


def _orbital_text(orbital: PairOrbital) -> str:
    l, twice_j, twice_m = orbital.angles
    m = twice_m if twice_j is not None or twice_m is None else twice_m // 2
    return " ".join(str(label) for label in (orbital.n, l, twice_j, m) if label is not None)


class ListFormat(PairFormat):
    """It has every element that the selection rules on J or M and on parity allow, in both triangles."""

    name, usual_digits, has_one_triangle = "a list", 30, False

    @cached_property
    def sectors(self) -> list[PairSector]:
        orbitals = orbitals_in_scheme(self.space.orbitals, self.space.scheme)
        spaces = pair_spaces(orbitals, orbitals, self.conventions.symmetry, self.space.highest_weight)
        return list(pair_sectors(None, spaces, self.operator.rank, self.operator.parities, False))

    def head(self, description: Mapping[str, object]) -> str:
        names = labels_of_four(ORBITAL_LABELS[self.space.scheme])
        totals = ["J_bra", "J"] if self.space.scheme in COUPLED else []
        columns = " ".join([*names, *totals, "value"])
        return text_header(HEADER_KIND, {**description, "count": self.count, "columns": columns})

    def labels(self, species: str | None, bra: NumberedPair, ket: NumberedPair) -> str:
        orbitals = "  ".join(map(_orbital_text, (*bra.state.orbitals, *ket.state.orbitals)))
        return orbitals if ket.state.total is None else f"{orbitals}  {bra.state.total} {ket.state.total}"


FORMATS: dict[str, type[PairFormat]] = {".dat": H2Format, ".snt": SntFormat, ".txt": ListFormat}

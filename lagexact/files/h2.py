"""The head of an h2 text file, in which the shell-model tools of nd-nuclear-theory/shell keep two-body elements.

The head fixes which rows follow, and their order. Its sources are doc/h2/ and libraries/tbme/ in that repository.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from lagexact.files.orbitals import Orbital
from lagexact.files.pairs import (
    NumberedPair,
    PairSector,
    PairSpaces,
    numbered_orbitals,
    pair_sectors,
    pair_spaces,
    within_weight,
)

OLDER, NEWER = 15099, 15200
SPECIES_ORDER = {OLDER: ("pp", "nn", "pn"), NEWER: ("pp", "pn", "nn")}
"""For each version, the order of the species, in the head and in the rows."""
PROTON, NEUTRON = 1, -1
"""The values of 2 Tz."""
_CODES = {"pp": 11, "nn": 22, "pn": 12}


def symmetry_of(species: str | None, otherwise: str) -> str:
    """The symmetry of a pair's states. A proton and a neutron have none."""
    return "none" if species == "pn" else otherwise


class H2Head(NamedTuple):
    """What the head of a file states. `pair_weights` has the highest weight of a pair, by species.

    The older version also has `orbital_weights`, the highest weight of a proton and of a neutron.
    """

    version: int
    orbitals: Sequence[Orbital]
    rank: int
    parity: int
    pair_weights: Mapping[str, float]
    orbital_weights: tuple[float, float] = math.inf, math.inf

    def spaces(self) -> dict[str, PairSpaces]:
        """The spaces of each species. Only in the newer version do the neutrons count on from the protons."""
        protons = numbered_orbitals(self.orbitals, PROTON, 1)
        neutrons = numbered_orbitals(self.orbitals, NEUTRON, 1 if self.version == OLDER else len(protons) + 1)
        of_letter, found = dict(zip("pn", map(within_weight, (protons, neutrons), self.orbital_weights))), {}
        for species in SPECIES_ORDER[self.version]:
            first, second = (of_letter[letter] for letter in species)
            symmetry = symmetry_of(species, "antisymmetric")
            found[species] = pair_spaces(first, second, symmetry, self.pair_weights[species])
        return found

    def sectors(self) -> list[PairSector]:
        by_species = (pair_sectors(*item, self.rank, [self.parity], True) for item in self.spaces().items())
        return [sector for sectors in by_species for sector in sectors]

    def counts(self, sectors: Sequence[PairSector]) -> list[int]:
        """The number of rows of each species."""
        return [sum(x.size for x in sectors if x.species == species) for species in SPECIES_ORDER[self.version]]

    def row_labels(self, species: str | None, bra: NumberedPair, ket: NumberedPair) -> list[int]:
        """The numbers before the value in a row: four orbitals, 2J', 2J, and in the older version a code."""
        code = [_CODES[str(species)]] if self.version == OLDER else []
        return [*bra.numbers, *ket.numbers, 2 * (bra.state.total or 0), 2 * (ket.state.total or 0), *code]

    def text(self, sectors: Sequence[PairSector]) -> str:
        """The head of a file with these sectors."""
        protons, neutrons = ([x for x in self.orbitals if x.twice_tz == tz] for tz in (PROTON, NEUTRON))
        is_older, order = self.version == OLDER, SPECIES_ORDER[self.version]
        lines = [f"{self.version:10d}", f"{len(protons)} {len(neutrons)}"]
        for group, first, code in ((protons, 1, 1), (neutrons, *((1, 2) if is_older else (len(protons) + 1, -1)))):
            for number, x in enumerate(group, first):
                lines.append(f" {number:3d} {x.n:3d} {x.l:3d} {x.twice_j:3d} {code:3d} {x.weight:12.8f}")
        lines.append(f"{self.rank} {self.parity} 0")
        if is_older:
            lines.append(" ".join(f"{max(x.weight for x in group):e}" for group in (protons, neutrons)))
        lines.append(" ".join(f"{self.pair_weights[species]:e}" for species in order))
        if is_older:
            highest = (max((labels.twice_total for labels in spaces), default=0) for spaces in self.spaces().values())
            lines.append(" ".join(map(str, highest)))
        return "\n".join([*lines, " ".join(map(str, self.counts(sectors))), ""])

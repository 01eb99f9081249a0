"""The two-electron Hamiltonian in binary64: its products, a preconditioner, and its rows with error bounds.

The products and the preconditioner only guide the search for trial states. The rows enter the proof of their count, so
each entry comes with a bound on its error. `Coupling.elements` bounds that of the repulsion, and
`InFloats._unsymmetrized` and `InFloats._strip` add that of each later sum.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from lagexact.numbers.arrays import Floats
from lagexact.progress import track
from lagexact.spectra.solver.trial_states import EPSILON, RoundedMatrix
from lagexact.twobody.configurations import Configurations, Group
from lagexact.twobody.repulsion import ElectronLabels


class InFloats:
    """The Hamiltonian on some configurations, from tables that were computed at `bits` bits and then rounded."""

    _ROOT_HALF = np.array(0.5**0.5, dtype=np.float64)

    def __init__(self, model: Configurations, bits: int) -> None:
        self.model, self.hydrogenic = model, model.orbitals.hydrogenic(bits)
        kets = {ls for group in model.groups for ls in (group.ls, group.ls[::-1])}
        repulsion = model.orbitals.repulsion(bits)
        self.couplings = {
            group.ls: {ket: coupling for ket in sorted(kets) if (coupling := repulsion.coupling(group.ls, ket))}
            for group in track(model.groups, "kernels of the repulsion", at_once=True)
        }

    def times(self, rows: Floats) -> Floats:
        """H times each row."""
        blocks = self.model.blocks(rows, self._ROOT_HALF)
        images = [
            self.hydrogenic[la].floats @ blocks[la, lb]
            + blocks[la, lb] @ self.hydrogenic[lb].floats
            + sum(coupling.on_floats(blocks[ket]) for ket, coupling in couplings.items())
            for (la, lb), couplings in self.couplings.items()
        ]
        return self.model.gathered(images, self._ROOT_HALF)

    @cached_property
    def _eigenpairs(self) -> list[tuple[Floats, Floats]]:
        """The levels and vectors of one electron, for each l. The vectors are filled with zeros to the full size."""
        pairs = (np.linalg.eigh(table.floats[:size, :size]) for table, size in zip(self.hydrogenic, self.model.sizes))
        full = self.model.orbitals.sizes
        return [(values, np.pad(x, ((0, size - len(x)), (0, 0)))) for (values, x), size in zip(pairs, full)]

    @cached_property
    def _lowest(self) -> float:
        """The lowest level without the repulsion."""
        return float(min(sum(self._eigenpairs[l][0][0] for l in group.ls) for group in self.model.groups))

    @property
    def scale(self) -> float:
        """About the size of the lowest levels."""
        return max(abs(self._lowest), float(self.model.orbitals.charge) ** 2 / 100)

    def precondition(self, rows: Floats) -> Floats:
        """(H₀ − E)⁻¹ times each row, where H₀ is H without the repulsion and E is a little below its lowest level."""
        blocks, images = self.model.blocks(rows, self._ROOT_HALF), []
        for group in self.model.groups:
            (first, x), (second, y) = (self._eigenpairs[l] for l in group.ls)
            gaps = first[:, None] + second - self._lowest + self.scale / 4
            images.append(x @ (x.T @ blocks[group.ls] @ y / gaps) @ y.T)
        return self.model.gathered(images, self._ROOT_HALF)

    def _unsymmetrized(self, bra: ElectronLabels, n_a: int, ket: ElectronLabels) -> RoundedMatrix:
        """The elements ⟨a(1) b(2)|H|c(1) d(2)⟩ for one n_a, by (n_b, n_c, n_d), with their errors."""
        shape = [self.model.orbitals.sizes[l] for l in (bra[1], *ket)]
        coupling = self.couplings[bra].get(ket)
        middle, radius = coupling.elements(n_a) if coupling else (np.zeros(shape), np.zeros(shape))
        if bra == ket:
            first, second, same = self.hydrogenic[bra[0]], self.hydrogenic[bra[1]], np.arange(shape[0])
            middle[same, :, same] += first.floats[n_a]
            middle[:, n_a, :] += second.floats
            radius[same, :, same] += 8 * EPSILON * first.sizes[n_a]
            radius[:, n_a, :] += 8 * EPSILON * second.sizes
        return RoundedMatrix(middle, radius)

    def _strip(self, bra: Group, n_a: int) -> RoundedMatrix:
        """The rows of H whose states belong to the group `bra` and have this n_a, with their errors."""
        in_strip, middles, radii = bra.a == n_a, [], []
        for ket in self.model.groups:
            direct = self._unsymmetrized(bra.ls, n_a, ket.ls)
            exchanged = direct if ket.ls[0] == ket.ls[1] else self._unsymmetrized(bra.ls, n_a, ket.ls[::-1])
            here, there = (bra.b[in_strip, None], ket.a, ket.b), (bra.b[in_strip, None], ket.b, ket.a)
            norms = 0.5 ** ((bra.is_double[in_strip, None].astype(int) + ket.is_double) / 2)
            middles.append((direct.middle[here] + self.model.sign * exchanged.middle[there]) * norms)
            radii.append(direct.radius[here] + exchanged.radius[there] + 4 * EPSILON * np.abs(middles[-1]))
        return RoundedMatrix(np.hstack(middles), np.hstack(radii))

    def strips(self) -> Iterator[RoundedMatrix]:
        """All the rows of H in order, a strip at a time."""
        rows = [(group, n_a) for group in self.model.groups for n_a in np.unique(group.a).tolist()]
        return (self._strip(*row) for row in track(rows, "the matrix in binary64"))

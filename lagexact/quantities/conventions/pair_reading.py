"""What a reading means for a two-body element: which of ours it is, and by which factor the user's number differs."""

from collections.abc import Sequence

from lagexact.bases.channel import Channel
from lagexact.errors import LagexactError
from lagexact.files.h2 import symmetry_of
from lagexact.numbers.enclosure import Value
from lagexact.quantities.conventions.reading import Reading, as_physicists, flag_of, n_of_index_zero
from lagexact.twobody.pair_elements import PairConventions, pair_elements, pair_norm
from lagexact.twobody.pairs import BraAndKet, PairAngles, PairOrbital, PairState

_OF_ONE_BODY = (
    *("l", "l_bra", "j", "j_bra", "b_bra", "basis_bra", "dimension"),
    *("radial_function", "misprint", "momentum"),
)


def require_two_body_flags(given: Sequence[str]) -> None:
    """Refuse any of these fields of a reading that only one-body elements have."""
    if misplaced := [name for name in _OF_ONE_BODY if name in given]:
        raise LagexactError(f"{flag_of(misplaced[0])} has no meaning for two-body elements")


class PairReading:
    """A reading of the elements in one scheme, between pairs of one species if the file has such."""

    def __init__(self, reading: Reading, scheme: str, species: str | None = None) -> None:
        if reading.operator is None:
            raise LagexactError("no operator is given")
        if reading.exchange != "normalized" and reading.symmetry == "none":
            raise LagexactError("--exchange needs states with a --symmetry")
        self.reading, self.elements = reading, pair_elements(reading.operator, reading.b, reading.basis)
        symmetry = symmetry_of(species, reading.symmetry)
        self._exchange = "normalized" if symmetry == "none" else reading.exchange
        of_our_element = "none" if self._exchange == "missing" else symmetry
        self.conventions = PairConventions(of_our_element, reading.convention or "edmonds", reading.spin_order)
        self.conventions.require_valid(scheme)
        self.elements.require_suited(scheme)
        if reading.l_phase and self.elements.operator.parities != {0}:
            raise LagexactError("with --l-phase, the elements of an operator of odd parity are imaginary")

    def _reordered(self, first: PairState, second: PairState) -> BraAndKet:
        if self.reading.order == "physicists":
            return first, second
        a, b, c, d = as_physicists([*first.orbitals, *second.orbitals], self.reading)
        return PairState(a, b, first.total), PairState(c, d, second.total)

    def ours(self, first: PairState, second: PairState) -> BraAndKet:
        """Our bra and ket, from the two states as the user has them."""
        bra, ket = self._reordered(first, second)
        return (ket, bra) if self.reading.transposed else (bra, ket)

    def users(self, bra: PairState, ket: PairState, first: int = 0) -> BraAndKet:
        """The two states as the user labels them, from our bra and ket. A file's indices count from `first`."""

        def numbered(orbital: PairOrbital) -> PairOrbital:
            index = orbital.n - n_of_index_zero(self.reading, orbital.angles.l)
            return orbital._replace(n=index if self.reading.principal else index + first)

        bra, ket = (PairState(numbered(x.first), numbered(x.second), x.total) for x in (bra, ket))
        return self._reordered(ket, bra) if self.reading.transposed else self._reordered(bra, ket)

    def element(self, bra: PairState, ket: PairState) -> Value:
        return self.elements.element(bra, ket, self.conventions)

    def scaled(self, value: Value, bra: PairState, ket: PairState) -> Value:
        """Our element with the user's norms of the pairs and phases i^l. Those of the radial functions come after."""
        if self._exchange != "normalized":
            norm = pair_norm(bra, ket)
            value = value * norm if self._exchange == "missing" else value / norm
        if self.reading.l_phase:
            gain = sum(sign * orbital.angles.l for sign, pair in ((-1, bra), (1, ket)) for orbital in pair.orbitals)
            value = -value if gain % 4 else value
        return value

    def channels(self, angles: PairAngles) -> list[Channel]:
        return [self.elements.channel(orbital.l) for orbital in angles.orbitals]

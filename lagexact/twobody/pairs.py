"""States of two particles, and what their angles and spins contribute to an element.

An *orbital* is a state of one particle. Two of them make a *pair*: either coupled to a total angular momentum J, or as
a plain product in which each has its projection m. Each function here takes the pairs a b and c d of a bra and a ket.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from gmpy2 import mpq

from lagexact import limits
from lagexact.bases.channel import State
from lagexact.errors import LagexactError
from lagexact.numbers.exact import ZERO, Exact, as_rational, inverse
from lagexact.numbers.rational import brief, whole
from lagexact.tensors.racah import AngularState, harmonic_element
from lagexact.tensors.reduced import projected_state, spherical_state
from lagexact.tensors.wigner import clebsch_gordan_kernel, is_triangle, nine_j, phase, six_j
from lagexact.twobody.slater import allowed_multipoles
from lagexact.twobody.words import COUPLED, SCHEMES, WITH_SPIN

KEPT_RESULTS = 1 << 19
"""So many angular factors are kept, and so many sets of radial integrals. Many elements of a file share each."""


class OrbitalAngles(NamedTuple):
    """The angular part of an orbital: its l, 2j if it has spin, and 2m if it is not coupled."""

    l: int
    twice_j: int | None = None
    twice_m: int | None = None

    @property
    def state(self) -> AngularState:
        return AngularState(self.l, self.twice_j)

    @property
    def twice(self) -> int:
        """Twice its total angular momentum."""
        return 2 * self.l if self.twice_j is None else self.twice_j

    @property
    def spin_order_sign(self) -> int:
        """(−1)^(l + ½ − j), by which (½ l) j differs from (l ½) j."""
        return -1 if self.twice < 2 * self.l else 1


class PairOrbital(NamedTuple):
    """The state of one particle."""

    n: int
    angles: OrbitalAngles

    @property
    def labels(self) -> list[int | str]:
        """Its n and l, and any j and m, as a user gives them."""
        doubled = (twice for twice in self.angles[1:] if twice is not None)
        return [self.n, self.angles.l, *(f"{twice}/2" if twice % 2 else twice // 2 for twice in doubled)]


def pair_text(orbitals: Sequence[Sequence[object]], total: object) -> str:
    """A pair as a message shows it, from the labels of its orbitals and any J."""
    text = " ".join(f"({', '.join(map(str, labels))})" for labels in orbitals)
    return text if total is None else f"{text} J={total}"


class PairState(NamedTuple):
    """Particle 1 in the `first` orbital and particle 2 in the `second`. They are coupled, if it has a `total` J."""

    first: PairOrbital
    second: PairOrbital
    total: int | None

    @property
    def scheme(self) -> str:
        has_spin = self.first.angles.twice_j is not None
        return ("m" if has_spin else "ml") if self.total is None else ("jj" if has_spin else "ls")

    @property
    def orbitals(self) -> tuple[PairOrbital, PairOrbital]:
        return self.first, self.second

    @property
    def labels(self) -> list[list[int | str]]:
        return [self.first.labels, self.second.labels]

    def __str__(self) -> str:
        return pair_text(self.labels, self.total)

    @property
    def swapped(self) -> "PairState":
        return PairState(self.second, self.first, self.total)

    def exchange_sign(self, symmetry: str) -> int:
        """The sign with which the `swapped` pair enters a state of this symmetry. It is ±(−1)^(j_a + j_b − J)."""
        sign = -1 if symmetry == "antisymmetric" else 1
        if self.total is None:
            return sign
        return sign * phase(self.first.angles.twice + self.second.angles.twice - 2 * self.total)

    def exists(self, symmetry: str) -> bool:
        """Whether the triangle rule allows it, and the symmetry does not make it vanish."""
        first, second, total = self
        if total is not None and not is_triangle(first.angles.twice, second.angles.twice, 2 * total):
            return False
        return symmetry == "none" or first != second or self.exchange_sign(symmetry) > 0


BraAndKet = tuple[PairState, PairState]


def orbitals_of(l: int, scheme: str) -> list[OrbitalAngles]:
    """Every angular part that an orbital of this l can have in a scheme."""
    twice_js = [twice for twice in (2 * l - 1, 2 * l + 1) if twice > 0] if scheme in WITH_SPIN else [None]
    found = [OrbitalAngles(l, twice_j) for twice_j in twice_js]
    if scheme in COUPLED:
        return found
    return [angles._replace(twice_m=m) for angles in found for m in range(-angles.twice, angles.twice + 1, 2)]


def totals_of(first: OrbitalAngles, second: OrbitalAngles) -> Sequence[int | None]:
    """Each J to which two orbitals couple. Those with an m have only None."""
    if first.twice_m is not None:
        return [None]
    return range(abs(first.twice - second.twice) // 2, (first.twice + second.twice) // 2 + 1)


def checked_scheme(given: object) -> str:
    if given not in SCHEMES:
        raise LagexactError(f"--scheme must be one of {', '.join(SCHEMES)}; not {brief(given)}")
    return str(given)


def checked_l(given: object) -> int:
    """The l of an orbital, which must be whole and within the limit."""
    return whole(given, "in a two-body element, l", 0, limits.PAIR_L)


def require_low_n(n: int) -> None:
    limits.require(n, limits.SLATER_N, "in a two-body element, n")


def pair_orbital(given: State, name: str, is_coupled: bool) -> PairOrbital:
    """The orbital that a user gave, checked. `name` is what an error calls it."""
    twice_m = None
    if is_coupled:
        n, state = spherical_state(given, f"with J, {name}")
    else:
        try:
            n, state, twice_m = projected_state(given, name)
        except LagexactError as error:
            raise type(error)(f"{error}. With no J, each orbital ends in its m; for coupled states, give J") from None
    require_low_n(n)
    return PairOrbital(n, OrbitalAngles(checked_l(state.l), state.twice_j, twice_m))


def pair_states(bra: Sequence[State], ket: Sequence[State], total_bra: object, total: object) -> list[PairState]:
    """The bra and the ket that a user gave, checked. The bra has the ket's J, unless its own is set."""
    if total is None and total_bra is not None:
        raise LagexactError("J_bra needs the ket's J too")
    states = []
    for name, pair, given in (("bra", bra, total if total_bra is None else total_bra), ("ket", ket, total)):
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise LagexactError(f"{name} must be two orbitals, not {brief(pair)}")
        first, second = (pair_orbital(each, f"each orbital of the {name}", given is not None) for each in pair)
        states.append(PairState(first, second, None if given is None else whole(given, "J", 0, limits.L)))
    if len({orbital.angles.twice_j is None for state in states for orbital in state.orbitals}) > 1:
        raise LagexactError("give j for all four orbitals, or for none")
    return states


class PairAngles(NamedTuple):
    """The angular labels of an element: those of its four orbitals, and any J of its bra and of its ket."""

    a: OrbitalAngles
    b: OrbitalAngles
    c: OrbitalAngles
    d: OrbitalAngles
    total_bra: int | None
    total: int | None

    @property
    def orbitals(self) -> tuple[OrbitalAngles, ...]:
        return self.a, self.b, self.c, self.d


def angles_of(bra: PairState, ket: PairState) -> PairAngles:
    return PairAngles(bra.first.angles, bra.second.angles, ket.first.angles, ket.second.angles, bra.total, ket.total)


def _projected(bra: OrbitalAngles, rank: int, ket: OrbitalAngles) -> tuple[int, Exact]:
    """Twice the component q that leads from the ket to the bra, and ⟨bra|T_q|ket⟩ over ⟨bra‖T‖ket⟩."""
    assert bra.twice_m is not None and ket.twice_m is not None
    twice_q = bra.twice_m - ket.twice_m
    coupling = clebsch_gordan_kernel(ket.twice, ket.twice_m, 2 * rank, twice_q, bra.twice, bra.twice_m)
    return twice_q, coupling * Exact.sqrt(mpq(1, bra.twice + 1))


def _scalar_product_factor(angles: PairAngles, k: int) -> Exact:
    """The element of A(1)·B(2) over ⟨a‖A‖c⟩ ⟨b‖B‖d⟩, for tensors of rank k.

    Between coupled states it is (−1)^(j_b + j_c + J) {J j_b j_a; k j_c j_d}.
    """
    a, b, c, d, total_bra, total = angles
    if total is None:
        (q_first, first), (q_second, second) = _projected(a, k, c), _projected(b, k, d)
        return ZERO if q_first + q_second else first * second * phase(q_first)
    if total_bra != total:
        return ZERO
    symbol = six_j(2 * total, b.twice, a.twice, 2 * k, c.twice, d.twice)
    return symbol if phase(b.twice + c.twice + 2 * total) > 0 else -symbol


@lru_cache(KEPT_RESULTS)
def product_factor(angles: PairAngles, ranks: tuple[int, int], rank: int) -> Exact:
    """The element of [A(1) ⊗ B(2)]_K over ⟨a‖A‖c⟩ ⟨b‖B‖d⟩, where A and B have these `ranks`, and K is the `rank`.

    Between coupled states, that of a tensor is reduced, and is √((2J' + 1)(2J + 1)(2K + 1)) times the 9j symbol
    {j_a j_c k_A; j_b j_d k_B; J' J K}. Every reduced element here is in Edmonds' convention.
    """
    (a, b, c, d, total_bra, total), (first, second) = angles, ranks
    if not rank:
        return _scalar_product_factor(angles, first) * Exact.sqrt(mpq(1, 2 * first + 1)) * phase(2 * first)
    if total is None or total_bra is None:
        (q_first, of_first), (q_second, of_second) = _projected(a, first, c), _projected(b, second, d)
        coupling = clebsch_gordan_kernel(2 * first, q_first, 2 * second, q_second, 2 * rank, q_first + q_second)
        return coupling * of_first * of_second
    symbol = nine_j(a.twice, c.twice, 2 * first, b.twice, d.twice, 2 * second, 2 * total_bra, 2 * total, 2 * rank)
    return symbol * Exact.sqrt((2 * total_bra + 1) * (2 * total + 1) * (2 * rank + 1))


class MultipoleWeights(NamedTuple):
    """The element of C_k(1)·C_k(2) is root × ratios[k]. It is 0 for any other k."""

    root: Exact
    ratios: dict[int, mpq]


@lru_cache(KEPT_RESULTS)
def multipole_weights(angles: PairAngles) -> MultipoleWeights:
    """The angular factors in 1/r12 = Σ_k C_k(1)·C_k(2) r<^k / r>^(k+1).

    Each square root that depends on k comes twice, once from each particle. So the factors have rational ratios.
    """
    a, b, c, d, _, _ = angles
    root, per_root, ratios = ZERO, ZERO, {}
    for k in allowed_multipoles((a.l, b.l, c.l, d.l)):
        reduced = harmonic_element(a.state, k, c.state) * harmonic_element(b.state, k, d.state)
        if weight := reduced and reduced * _scalar_product_factor(angles, k):
            root, per_root = (root, per_root) if root else (weight, inverse(weight))
            ratio = as_rational(weight * per_root)
            assert ratio is not None
            ratios[k] = ratio
    return MultipoleWeights(root, ratios)

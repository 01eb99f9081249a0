"""All Slater integrals between two sets of pair densities, as a product of three rational matrices.

The N² densities S_a S_c of two channels span only 2N − 1 dimensions. Expanded in one Laguerre basis, they
give R^k = coefficients × kernel × coefficients, where the kernel is small.
"""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache

from flint import fmpq, fmpq_mat, fmpz

from lagexact.bases.channel import Channel, pair_constant
from lagexact.bases.norms import NormRoots
from lagexact.bases.polynomials import coefficient_rows, laguerre
from lagexact.numbers.balls import from_fmpq, to_fmpq
from lagexact.numbers.closed import closed_form
from lagexact.numbers.enclosure import Value
from lagexact.twobody.slater import beta_of, first_moment, moment_root


def index_pairs(same: bool, size: int) -> list[tuple[int, int]]:
    """The distinct pairs (n_a, n_c). If both channels are the `same`, their order does not matter."""
    return [(n_bra, n) for n_bra in range(size) for n in range(n_bra if same else 0, size)]


class Densities:
    """The pair densities S_a S_c of two channels, in one Laguerre basis.

    Density i of `pairs` is norms[i] × r^power e^(−rate x) Σ_μ coefficients[i, μ] L_μ^(2 power)(2 rate x), for x = r^q.
    """

    def __init__(self, a: Channel, c: Channel, size: int) -> None:
        self.pairs, self.q = index_pairs(a == c, size), a.q
        self.power, rate, count = int(a.l + c.l) + 2, (beta_of(a) + beta_of(c)) / 2, 2 * size - 1
        self.rate, alpha = to_fmpq(rate), 2 * self.power
        self.basis = coefficient_rows([laguerre(mu, alpha, 2 * rate) for mu in range(count)])

        def in_basis(i: int, mu: int) -> fmpq:
            """The coefficient of L_μ in x^i."""
            sign = -1 if mu % 2 else 1
            return sign * fmpz(math.factorial(i)) * fmpz.bin_uiui(i + alpha, mu + alpha) / (2 * self.rate) ** i

        left, right = ([laguerre(n, channel.alpha, beta_of(channel)) for n in range(size)] for channel in (a, c))
        products = coefficient_rows([left[n_bra] * right[n] for n_bra, n in self.pairs])
        self.coefficients = products * fmpq_mat([[in_basis(i, mu) for mu in range(count)] for i in range(count)])
        constant, left_roots, right_roots = closed_form(*pair_constant(a, c)), NormRoots(a), NormRoots(c)
        self.norms = [constant * left_roots[n_bra] * right_roots[n] for n_bra, n in self.pairs]
        self.places = [[0] * size for _ in range(size)]
        """The index in `pairs` of the density (n_a, n_c)."""
        for i, (n_bra, n) in enumerate(self.pairs):
            self.places[n_bra][n] = i
            if a == c:
                self.places[n][n_bra] = i


densities = lru_cache(16)(Densities)


def _ordered(k: int, inner: Densities, outer: Densities) -> fmpq_mat:
    """The part of R^k in which `inner` has the smaller radius, between single powers of x."""
    q, count, total = inner.q, inner.basis.nrows(), from_fmpq(inner.rate + outer.rate)
    skipped = (outer.power - k) // q - 1
    moments = [to_fmpq(first_moment(inner.power + k + q * i, total, q) / q) for i in range(skipped + 2 * count)]
    rows = []
    for i in range(count):
        row = [fmpq(0)]
        for j in range(skipped + count):  # By parts in the outer radius.
            row.append((moments[i + j] + j * row[-1]) / outer.rate)
        rows.append(row[skipped + 1 :])
    return fmpq_mat(rows)


def kernel(k: int, first: Densities, second: Densities) -> fmpq_mat:
    """R^k between the Laguerre functions in which the two sets of densities are expanded."""
    both_orders = _ordered(k, first, second) + _ordered(k, second, first).transpose()
    return first.basis * both_orders * second.basis.transpose()


@lru_cache(4)
def potentials(k: int, first: Densities, second: Densities) -> fmpq_mat:
    """The matrix that takes rows of `first.coefficients` to rows of R^k, without the norms and the `shared_root`."""
    return kernel(k, first, second) * second.coefficients.transpose()


def shared_root(first: Densities, second: Densities) -> Value:
    """The irrational factor that all integrals between two sets of densities have, beside their norms."""
    return moment_root(from_fmpq(first.rate + second.rate), first.q)


def table_entries(k: int, channels: Sequence[Channel], size: int) -> Callable[[int, int, int, int], Value]:
    """A function that gives R^k by (n_a, n_b, n_c, n_d), for four channels and every n below `size`."""
    one, two = densities(channels[0], channels[2], size), densities(channels[1], channels[3], size)
    table, root = one.coefficients * potentials(k, one, two), shared_root(one, two)
    first_norms = [norm * root for norm in one.norms]

    def entry(a: int, b: int, c: int, d: int) -> Value:
        i, j = one.places[a][c], two.places[b][d]
        return first_norms[i] * two.norms[j] * from_fmpq(table[i, j])

    return entry

"""The repulsion 1/r12 between two sets of pair densities, as a small kernel between nodes.

A pair density S_a S_c is r^p e^(−λr) times a polynomial with M = N_a + N_c − 1 coefficients, where N_a and N_c are the
sizes of the two channels. So its values at any M nodes fix it, and no quadrature error enters. The nodes are near the
zeros of L_M^(2p)(2λr), which keeps the kernel free of cancellation.
"""

from collections.abc import Mapping

import numpy as np
from flint import arb, arb_mat

from lagexact.bases.channel import Channel
from lagexact.bases.norms import root_balls
from lagexact.numbers.arrays import Balls
from lagexact.numbers.balls import ball, rough
from lagexact.numbers.closed import closed_form
from lagexact.numbers.exact import Exact
from lagexact.twobody.slater import beta_of


def _laguerre_zeros(count: int, alpha: int) -> list[float]:
    """The zeros of L_count^alpha in floats, as the eigenvalues of its Jacobi matrix."""
    n = np.arange(count)
    jacobi = np.diag(2.0 * n + alpha + 1) + np.diag(np.sqrt(n[1:] * (n[1:] + alpha)), -1)
    return list(np.linalg.eigvalsh(jacobi).tolist())


def _each(values: Balls, name: str) -> Balls:
    """Call the method of this name on each ball."""
    return np.array([getattr(value, name)() for value in values], dtype=object)


class Nodes:
    """The `count` nodes for the pair densities of the channels a and c, at the working precision.

    `power` and `rate` are the p and the λ of the module's docstring.
    """

    def __init__(self, a: Channel, c: Channel, count: int) -> None:
        self.count, self.power, self.rate = count, int(a.l + c.l) + 2, ball((beta_of(a) + beta_of(c)) / 2)
        zeros = _laguerre_zeros(count, 2 * self.power)
        self.radii = np.array([arb(x / (2 * rough(self.rate))) for x in zeros], dtype=object)
        self.cardinal = self._cardinal()

    def _cardinal(self) -> arb_mat:
        """The densities that are 1 at one node and 0 at the others.

        Row μ has the coefficients of the polynomial for node μ.
        """
        product = np.array([arb(1)], dtype=object)
        for r in self.radii:
            product = np.append(product, [0]) - np.append([0], product * r)
        columns = [self.radii * 0 + 1]  # Divide by each r − r_μ at once, from the highest power down.
        derivative = columns[0]
        for coefficient in product[1:-1]:
            columns.append(columns[-1] * self.radii + coefficient)
            derivative = derivative * self.radii + columns[-1]
        scale = _each(self.radii * self.rate, "exp") / (derivative * self.radii**self.power)
        return arb_mat([(column * scale).tolist() for column in reversed(columns)]).transpose()

    def orbitals(self, channel: Channel, size: int) -> Balls:
        """The values S_n(r_μ) of the first `size` functions of a channel, by (μ, n)."""
        x, alpha = self.radii * ball(beta_of(channel)), int(channel.alpha)
        envelope = _each(-x / 2, "exp") * self.radii ** int(channel.l + 1) * ball(closed_form(*channel.constant()))
        values = [x * 0, envelope]
        for n in range(size - 1):
            values.append(((2 * n + alpha + 1 - x) * values[-1] - values[-2] * (n + alpha)) / (n + 1))
        return np.asarray(np.array(values[1:], dtype=object).T * root_balls(channel, size))


def _ordered(weights: Mapping[int, Exact], inner: Nodes, outer: Nodes) -> arb_mat:
    """Σ_k weights[k] × the part of R^k in which `inner` has the smaller radius, between single powers of r."""
    rate, inverse = inner.rate + outer.rate, 1 / outer.rate
    moments = [1 / rate]
    for i in range(1, inner.power + outer.power + inner.count + outer.count):
        moments.append(moments[-1] * i / rate)
    total = arb_mat(outer.count, inner.count)
    for k, weight in weights.items():
        weighted = np.array(moments[inner.power + k :], dtype=object) * (ball(weight) * inverse)
        columns = [weighted[: inner.count]]
        for j in range(1, outer.power - k - 1 + outer.count):  # By parts in the outer radius.
            columns.append(weighted[j : j + inner.count] + columns[-1] * (j * inverse))
        total += arb_mat([column.tolist() for column in columns[-outer.count :]])
    return total.transpose()


def kernel(weights: Mapping[int, Exact], first: Nodes, second: Nodes) -> arb_mat:
    """Σ_k weights[k] R^k, between each two densities that are 1 at one node."""
    forward = _ordered(weights, first, second)
    backward = forward if first is second else _ordered(weights, second, first)
    return first.cardinal * (forward + backward.transpose()) * second.cardinal.transpose()

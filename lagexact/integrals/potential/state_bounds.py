"""Bounds on the product of a bra and a ket, on the real axis and off it, for every index up to a largest one.

Cauchy's inequality for the generating function of the Laguerre polynomials, on the circle of radius e^−τ, gives

    |e^(−x/2) L_n^α(x)| ≤ e^(nτ) (1 − e^−τ)^(−α−1) exp((|x| − Re x cosh τ)/(2 sinh τ))

for any τ > 0 and α > −1. The second condition holds for every channel, since `effective_label` refuses any other l. So
`_bound` may choose τ in floats, and then evaluates the formula in balls. With a good τ the bound is near the true size,
beyond the turning point too. It grows with n, so the bound for the largest index holds for all.
"""

from collections.abc import Iterator

import numpy as np
from flint import acb, arb

from lagexact.bases.channel import Channel
from lagexact.integrals.integrand import state_rates
from lagexact.integrals.laguerre_moments import LaguerreSet
from lagexact.numbers.balls import ball, ends, rough
from lagexact.operators.analysis.growth import GrowthLaw, power_law
from lagexact.operators.forms.form import Form, RadialTerm

_TAUS = 2.0 ** (np.arange(-24, 11) / 2)
_LARGEST_FLOAT = 1e100


def _factor(side: LaguerreSet, tau: arb) -> arb:
    """The factor e^(nτ) (1 − e^−τ)^(−α−1) of the module's bound, for the largest n of the set."""
    return ((side.size - 1) * tau).exp() * (-(-tau).expm1()) ** ball(-side.alpha - 1)


def _bound(side: LaguerreSet, r: acb) -> arb:
    """The module's bound at the point r.

    It also holds on a whole box, if r is the corner of it that is nearest to the imaginary axis and highest.
    """
    x = (r if side.q == 1 else r * r) * ball(side.beta)
    modulus, real = (rough(part.min(_LARGEST_FLOAT).max(-_LARGEST_FLOAT)) for part in (abs(x), x.real))
    logs = (side.size - 1) * _TAUS - float(side.alpha + 1) * np.log(-np.expm1(-_TAUS))
    tau = arb(float(_TAUS[np.argmin(logs + (modulus - real * np.cosh(_TAUS)) / (2 * np.sinh(_TAUS)))]))
    return _factor(side, tau) * ((abs(x) - x.real * tau.cosh()) / (2 * tau.sinh())).exp()


class StateBounds:
    """Bounds on r^power × envelope × L_n'^α'(x') × L_(n−j)^(α+j)(x), for all n' and n below `shape`.

    That is the product of a bra and of one piece of a ket, without their norms.
    """

    def __init__(self, bra: Channel, ket: Channel, shape: tuple[int, int], j: int) -> None:
        self.sides = LaguerreSet.of(bra, shape[0]), LaguerreSet.of(ket, shape[1], j)
        self.power = bra.l + ket.l + 2
        self.decay, self.gauss = state_rates(bra, ket)
        self.envelope = Form.of(RadialTerm(decay=self.decay, gauss=self.gauss))

    def without_power(self, corner: acb) -> arb:
        """The bound without the factor r^power, on the box that has this corner."""
        first = _bound(self.sides[0], corner)
        return first * (first if self.sides[0] == self.sides[1] else _bound(self.sides[1], corner))

    def on_box(self, left: arb, right: arb, height: arb) -> arb:
        """The bound on the box left ≤ Re r ≤ right and |Im r| ≤ height. `left` must be positive."""
        modulus = abs(acb(right, height)) if self.power > 0 else left
        return self.without_power(acb(left, height)) * modulus ** ball(self.power)

    def polynomials(self, left: arb, right: arb, height: arb) -> arb:
        """The bound on the two polynomials alone, on such a box. Here `left` may be 0."""
        return self.without_power(acb(left, height)) * ((ball(self.gauss) * right + ball(self.decay)) * right).exp()

    def far_out(self) -> Iterator[GrowthLaw]:
        """Growth laws that bound the product for all real r > 0, one for each τ.

        The last decays nearly as the states do.
        """
        for tau in map(arb, _TAUS[16::2].tolist()):
            growth = power_law(1, self.power)
            for side in self.sides:
                rate = -ends((tau / 2).tanh() * ball(side.beta) / 2)[0]
                growth = growth.times(GrowthLaw(rate * (side.q == 2), rate * (side.q == 1), 0, _factor(side, tau)))
            yield growth

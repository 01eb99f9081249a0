"""The moments near one end of a stretch, where the function may be singular, from its local expansion.

Each part u^shift log(u)^logs A(u) of the expansion is integrated term by term. If A is analytic for |u| ≤ ρ, and |A| ≤
M there, Cauchy's inequality shows that its series errs after N terms by less than 2M (u/ρ)^N, for u ≤ ρ/2.

- `Patch._size` takes M from the expansion on the whole disc, which also proves that A is analytic there.
- `Patch._reach` ends the patch at u = ρ/8.
- The powers of u must be integrable. The chart checks that at r > 0, and `general` checks it at r = 0.
"""

import math

import numpy as np
from flint import acb, arb, arb_poly

from lagexact import limits
from lagexact.integrals.polynomial_moments import balls_of
from lagexact.integrals.potential.state_bounds import StateBounds
from lagexact.numbers.balls import ball, log2_size
from lagexact.numbers.rational import Rational, plain
from lagexact.operators.analysis.chart import End
from lagexact.operators.analysis.local_expansion import LocalAlgebra, LocalExpansion, Place, disc
from lagexact.operators.analysis.steps import Delta
from lagexact.operators.analysis.values import constant_ball
from lagexact.operators.forms.form import Form

_MOST_SHRINKING, _MOST_EXTRA_BITS = 120, 10_000
_SHRINK = 3
"""A patch ends at 2^−3 of the radius of its disc, so that each term of a series gains that many bits."""


def _weight_expansion(function: Form, states: StateBounds, algebra: LocalAlgebra) -> LocalExpansion:
    """The local expansion of the function times the envelope and the power of r of the two states."""
    expansion = algebra.product(algebra.of(function), algebra.of(states.envelope))
    return algebra.product(expansion, algebra.power(algebra.r, plain(states.power))) if states.power else expansion


def _power_integrals(first: Rational, count: int, logs: int, reach: arb) -> list[arb]:
    """The integrals ∫ u^(s−1) log(u)^logs du from 0 to `reach`, for s = first, first + 1, …"""
    values, power, logarithm = [], reach ** ball(first), reach.log()
    for i in range(count):
        s = ball(first + i)
        value = power / s
        for k in range(1, logs + 1):  # By parts.
            value = (power * logarithm**k - k * value) / s
        values.append(value)
        power *= reach
    return values


def _about_the_origin(local: list[arb], place: Place) -> list[arb]:
    """The moments of r = position + side × t, from the `local` moments of the distance t, by the binomial theorem."""
    if not place.position:
        return local
    steps = balls_of([arb(1), *(1 / arb(k) for k in range(1, len(local)))])
    inverse_factorials = np.cumprod(steps)
    steps[1:] *= constant_ball(place.position)
    signed = [moment * place.side**k for k, moment in enumerate(local)]
    product = arb_poly(list(np.cumprod(steps))) * arb_poly(list(balls_of(signed) * inverse_factorials))
    return [product[k] / factor for k, factor in enumerate(inverse_factorials)]


class Patch:
    """The part of a stretch from one end to the radius `edge`.

    Its series are cut after `terms` terms, which leaves `error`.
    """

    def __init__(self, function: Form, end: End, states: StateBounds, log_tolerance: float, bits: int) -> None:
        assert end.root and end.place.position is not None
        self.function, self.place, self.root, self.states = function, end.place, end.root, states
        length = 1 / (ball(states.decay) + ball(states.gauss).sqrt())
        position = constant_ball(end.place.position)
        if end.place.position:  # There the envelope and the power of r vary on a shorter scale.
            length = 1 / (1 / length + ball(states.gauss) * position + (abs(ball(states.power)) + 4) / position)
        first = max(end.octave, math.ceil((1 - log2_size(length)) / self.root))
        for octave in range(first, first + _MOST_SHRINKING, 2):  # A steep function needs a smaller disc.
            self.octave = octave
            self.edge = end.edge(self.octave + _SHRINK)
            size = self._size(position)
            if log2_size(size) - log_tolerance < 2 * bits:
                break
        limits.require(
            log2_size(size) - log_tolerance, 8 * bits + _MOST_EXTRA_BITS, f"at {end}, the bits that a series needs"
        )
        self.terms = max(1, math.ceil((log2_size(size) - log_tolerance) / _SHRINK))
        self.error = size * arb((1, -_SHRINK * self.terms))

    def _size(self, position: arb) -> arb:
        """The error without its factor (u/ρ)^terms: 2M times the integral of the power and the polynomials."""
        size, algebra = arb(0), LocalAlgebra(self.place, self.root, disc(arb((1, -self.octave))), 1)
        for part in _weight_expansion(self.function, self.states, algebra):
            (integral,) = _power_integrals(part.shift + self.root, 1, part.logs, self._reach())
            size += 2 * self.root * part.balls[0].abs_upper() * abs(integral)
        left, right = position.min(self.edge).lower().max(0), position.max(self.edge).upper()
        return size * self.states.polynomials(left, right, arb(0))

    def _reach(self) -> arb:
        """The value of u at the edge of the patch."""
        return arb((1, -self.octave - _SHRINK))

    def moments(self, count: int) -> list[arb]:
        """The moments of the cut series, for r^0 to r^(count−1), at the working precision."""
        root, terms, local = self.root, self.terms, [arb(0)] * count
        for part in _weight_expansion(self.function, self.states, LocalAlgebra(self.place, root, acb(0), terms)):
            integrals = _power_integrals(part.shift + root, terms + root * count, part.logs, self._reach())
            sums = arb_poly([part.balls[i].real for i in reversed(range(terms))]) * arb_poly(integrals)
            local = [old + root * sums[terms - 1 + root * k] for k, old in enumerate(local)]
        return _about_the_origin(local, self.place)


def delta_moments(delta: Delta, states: StateBounds, count: int) -> list[arb]:
    """The moments of a delta function times the states' envelope, by ∫ δ^(k)(t) g(t) dt = (−1)^k g^(k)(0)."""
    place, k = Place(delta.position, 1), delta.primes
    local = [arb(0)] * count
    for part in _weight_expansion(delta.function, states, LocalAlgebra(place, 1, acb(0), k + 1)):
        for j in range(min(count, k + 1 - int(part.shift))):
            local[j] += part.balls[k - j - int(part.shift)].real * ((-1) ** k * math.factorial(k))
    return _about_the_origin(local, place)

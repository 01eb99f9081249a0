"""Functions of p with no closed form, by the trapezoidal rule in t = log p with a proven error.

If w(t) is analytic for |Im t| ≤ d, and ∫|w| ≤ M along each line in that strip, the rule with step h errs by
at most 2M/(e^(2πd/h) − 1) (Trefethen and Weideman, SIAM Review 56 (2014) 385, Theorem 5.1).
For p = ρ e^(iθ) with |θ| ≤ π/3, (c + ρ²)/2 ≤ |c + p²| ≤ c + ρ², which bounds every factor of the integrand.
"""

import math
from collections.abc import Sequence
from typing import Any

from flint import arb, arb_mat, arb_poly

from lagexact import limits
from lagexact.bases.channel import Channel
from lagexact.bases.polynomials import laguerre, momentum_constant, momentum_polynomial
from lagexact.integrals.expanded import Entries, shared_balls
from lagexact.numbers.balls import ball, precision
from lagexact.numbers.closed import closed_form
from lagexact.numbers.exact import simplest, single
from lagexact.operators.form import Form

_CHUNK = 500


class MomentumFunctions:
    """Balls around the functions S̃_n(p) = p^(l+1) × envelope × polynomial of one channel."""

    def __init__(self, channel: Channel, indices: Sequence[int]) -> None:
        self.l, self.b, self.is_gaussian = channel.l, ball(channel.b), channel.q == 2
        if self.is_gaussian:  # S̃_n(p) is (−1)^n times S_n(p) of length 1/b.
            constant = closed_form(*channel._replace(b=simplest(1 / channel.b)).constant())
            exact = [laguerre(n, channel.alpha) * (-1) ** n for n in indices]
        else:
            constant = closed_form(*momentum_constant(channel))
            exact = [momentum_polynomial(channel, n) for n in indices]
        self.polynomials = [
            arb_poly(poly) * (ball(constant) * ball(channel.root(n))) for poly, n in zip(exact, indices)
        ]

    def values(self, points: Sequence[arb], weights: Sequence[arb] | None = None) -> arb_mat:
        """A row a function, and a column a point, times that point's weight."""
        squares, first, second = [(self.b * p) ** 2 for p in points], ball(self.l + 1), ball(self.l + 2)
        arguments = squares if self.is_gaussian else [1 / (1 + x) for x in squares]
        factors = [p**first * ((-x / 2).exp() if self.is_gaussian else x**second) for p, x in zip(points, arguments)]
        if weights:
            factors = [factor * weight for factor, weight in zip(factors, weights)]
        return arb_mat([[poly(x) * factor for x, factor in zip(arguments, factors)] for poly in self.polynomials])

    def envelope(self, in_strip: bool, wanted_decay: Any) -> tuple[arb, Any]:
        """(K, D) such that every |S̃_n(p)| ≤ K min(ρ^(l+1), ρ^−D)."""
        if self.is_gaussian:  # For |θ| ≤ π/6, |e^(−x/2)| ≤ e^(−|x|/4); and |x|^j e^(−|x|/8) ≤ (3j)^j.
            m = int(math.ceil((wanted_decay + self.l + 1) / 2))
            sizes = [sum(abs(c) * (3 * j) ** j for j, c in enumerate(poly.coeffs())) for poly in self.polynomials]
            return sum(sizes) * (1 + (3 * m / self.b**2) ** m), 2 * m - self.l - 1
        terms = [poly.coeffs() if in_strip else poly.coeffs()[:1] for poly in self.polynomials]
        size = sum(abs(c) * 2**j for row in terms for j, c in enumerate(row))
        exponent = ball(self.l + 2)
        return size * (2**exponent if in_strip else 1) * (1 + self.b ** (-2 * exponent)), self.l + 3


def trapezoid_block(form: Form, bra: Channel, ps: range, ket: Channel, ns: range) -> Entries:
    limits.require(max(ps[-1], ns[-1]), limits.MOMENTUM_ENCLOSED_N, "for a function of p with no exact form, n")
    at_zero = bra.l + ket.l + 3 + min(m.power for m in form.terms)
    highest = max(m.growth for m in form.terms)

    def compute(bits: int) -> arb_mat:
        with precision(bits + 3 * max(ps[-1], ns[-1]) + 40):
            sides = MomentumFunctions(bra, ps), MomentumFunctions(ket, ns)
            terms = [
                (ball(single(q, m.unit[1], m.unit[0])), ball(m.power), [(ball(mass), ball(e)) for mass, e in m.masses])
                for m, q in form.terms.items()
            ]
            size = sum(
                abs(c) * math.prod((2 + mass + 2 / mass) ** abs(e) for mass, e in roots) for c, _, roots in terms
            )
            bounds = []  # |w(t)| ≤ bound × min(e^(left t), e^(−right t)): on the real line, then in the strip.
            for in_strip in (False, True):
                (first, first_decay), (second, second_decay) = (
                    side.envelope(in_strip, max(highest, 0) + 20) for side in sides
                )
                bounds.append(size * first * second)
            left, right = ball(at_zero), ball(first_decay + second_decay - 1 - highest)
            reach = 2 * arb.pi() ** 2 / (6 if any(side.is_gaussian for side in sides) else 3)
            mass = bounds[1] * (1 / left + 1 / right)
            tail_logs, step_logs = (max(0.0, float(x.log())) + 0.7 * bits for x in (bounds[0], mass))
            step = arb(float(reach) / step_logs)
            below, above = (math.ceil(tail_logs / float(rate * step)) for rate in (left, right))
            limits.require(below + above, limits.MOMENTUM_NODES, "at this many digits, the number of momentum nodes")
            error = 2 * mass / ((reach / step).exp() - 1)
            error += bounds[0] * sum(
                (-rate * count * step).exp() / rate for rate, count in ((left, below), (right, above))
            )
            total = arb_mat([[arb(0, error.upper())] * len(ns)] * len(ps))
            for start in range(-below, above + 1, _CHUNK):
                points = [(i * step).exp() for i in range(start, min(start + _CHUNK, above + 1))]
                weights = [
                    step
                    * p
                    * sum(c * p**k * math.prod((p * p + mass) ** e for mass, e in roots) for c, k, roots in terms)
                    for p in points
                ]
                total += sides[0].values(points, weights) * sides[1].values(points).transpose()
            return total

    return shared_balls(compute)

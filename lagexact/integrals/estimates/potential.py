"""Elements of a Python function V(r). All the elements of a matrix share one set of nodes."""

import math
import warnings
from collections.abc import Callable, Sequence

import mpmath
import numpy as np
from flint import arb, arb_mat
from mpmath import mpf

from lagexact import limits
from lagexact.bases.channel import Channel
from lagexact.errors import LagexactError
from lagexact.integrals.estimates.adaptive import AccuracyGoal, Integral, context
from lagexact.numbers.balls import ball, precision
from lagexact.numbers.closed import closed_form
from lagexact.numbers.estimate import Estimate, estimate
from lagexact.numbers.rounding import bits_for
from lagexact.progress import track

Potential = Callable[[mpf], object]
_FIRST_PANELS = 32
_BINARY64_DIGITS = 15
_FOURTH, _SIXTH = (0, 1, -4, 6, -4, 1, 0), (1, -6, 15, -20, 15, -6, 1)
"""The fourth and sixth differences.

At a small step they shrink with their order if V is smooth, and grow for round-off.
"""
_WORST_NOISE = 1e-5
_CHUNK = 1000
_SAFETY = 10


class _FloatRangeError(LagexactError, ArithmeticError):
    """V(r) overflowed or divided by zero, which at a far end may only be the range of its floats."""


def _to_ball(x: mpf) -> arb:
    sign, mantissa, exponent, _ = x._mpf_
    return arb((-int(mantissa) if sign else int(mantissa), int(exponent)))


def _from_ball(x: arb) -> mpf:
    return context().mpf(tuple(map(int, x.mid().man_exp())))


class _SampledPotential:
    """A user's V(r), which keeps its values. During each call, mpmath's global precision is set to our working one."""

    def __init__(self, potential: Potential) -> None:
        self._potential, self.gave_floats = potential, False
        self.values: dict[mpf, mpf] = {}

    def __call__(self, r: mpf) -> mpf:
        mp = context()
        try:
            with mpmath.workprec(mp.prec):
                given = self._potential(mpmath.mp.make_mpf(r._mpf_))
            value = mp.mpf(mp.convert(given))
        except (ArithmeticError, TypeError, ValueError) as error:
            kind = _FloatRangeError if isinstance(error, ArithmeticError) else LagexactError
            raise kind(f"V(r) gave no real number at r = {mp.nstr(r, 6)}: {error or type(error).__name__}") from error
        if not mp.isfinite(value):
            raise _FloatRangeError(f"V(r) is {value} at r = {mp.nstr(r, 6)}")
        self.gave_floats |= isinstance(given, float) and not given.is_integer()
        self.values[r] = value
        return value

    def good_digits(self, points: Sequence[mpf]) -> float:
        """How many digits the function's own arithmetic keeps. That is about 15 if any step of it is in floats."""
        mp, noises = context(), []
        for r in points:
            values = [self(r * (1 + mp.mpf(i) / 3**20)) for i in range(len(_SIXTH))]
            if size := max(map(abs, values)):
                fourth, sixth = (abs(mp.fdot(difference, values)) / size for difference in (_FOURTH, _SIXTH))
                noises.append(sixth / 8 if fourth / 2 < sixth < _WORST_NOISE else 0)
        noise = sorted(noises)[3 * len(noises) // 4] if noises else 0
        measured = -float(mp.log10(noise)) - 1 if noise > 1e-24 else math.inf
        return min(measured, _BINARY64_DIGITS) if self.gave_floats else measured


class _SampledStates:
    """The functions S_n(r) of one channel for the n in a range. Their values are the midpoints of balls."""

    def __init__(self, channel: Channel, indices: range) -> None:
        self.indices, self.is_one_length = indices, not channel.has_own_lengths
        self.l, self.order, self.q = ball(channel.l), ball(channel.alpha), channel.q
        of_n = {n: channel.at(n) for n in indices}
        self.rates = {n: ball(of_n[n].beta) / 2 for n in indices}
        self.norms = {n: ball(closed_form(*of_n[n].constant())) * ball(of_n[n].root(n)) for n in indices}

    def reach(self, n: int) -> mpf:
        """About the outer turning point of function n, beyond which it only decays."""
        return _from_ball(((2 * n + 2 + abs(self.l)) / self.rates[n]).root(self.q))

    def _envelope(self, n: int, r: arb) -> tuple[arb, arb]:
        """x, and r^(l+1) e^(−x/2), for function n at r."""
        x = 2 * self.rates[n] * r**self.q
        return x, r ** (self.l + 1) * (-x / 2).exp()

    def at(self, n: int, r: arb) -> arb:
        x, envelope = self._envelope(n, r)
        return (self.norms[n] * envelope * x.laguerre_l(n, self.order)).mid()

    def table(self, points: Sequence[arb], weights: Sequence[arb]) -> arb_mat:
        """The values times the weights, with a row for each n and a column for each point."""
        if not self.is_one_length or self.indices.start:
            return arb_mat([[self.at(n, r) * w for r, w in zip(points, weights)] for n in self.indices]).mid()
        x, current = np.array([self._envelope(0, r) for r in points], dtype=object).T
        rows, before, current = [], x * 0, current * np.array(weights, dtype=object)
        for n in self.indices:
            rows.append((current * self.norms[n]).tolist())
            before, current = current, ((2 * n + 1 + self.order - x) * current - before * (n + self.order)) / (n + 1)
        return arb_mat(rows).mid()


def _marks(bras: _SampledStates, kets: _SampledStates) -> list[mpf]:
    """The ends of the first panels. They are so close that a spike of a thousandth of the states' size shows."""
    reaches = [side.reach(n) for side in (bras, kets) for n in (side.indices[0], side.indices[-1])]
    count, mp = _FIRST_PANELS + (bras.indices[-1] + kets.indices[-1]) // 4, context()
    last = max(reaches) * mp.e / 2  # Not a round number, at which V may be singular.
    marks = [last * (mp.mpf(i) / count) ** 1.5 for i in range(1, count + 1)]
    while marks[0] > min(reaches) / 100:
        marks.insert(0, marks[0] / 2)
    return marks


def _sums(integral: Integral, sampled: _SampledPotential, bras: _SampledStates, kets: _SampledStates) -> arb_mat:
    """The whole matrix Σ weight × V × S_bra × S_ket, on the nodes that the integral chose."""
    total, nodes = arb_mat(len(bras.indices), len(kets.indices)), sorted(integral.nodes)
    for start in track(range(0, len(nodes), _CHUNK), "nodes"):
        chunk = nodes[start : start + _CHUNK]
        points, weights = [_to_ball(r) for r, _ in chunk], [_to_ball(weight * sampled.values[r]) for r, weight in chunk]
        total += bras.table(points, weights) * kets.table(points, [arb(1)] * len(points)).transpose()
    return total


def potential_block(
    potential: Potential, bra: Channel, bra_indices: range, ket: Channel, ket_indices: range, digits: int
) -> list[list[Estimate]]:
    """The elements of V(r) between some bras and some kets, as rows of estimates that aim at `digits` digits.

    The lock of `precision` lets one thread in at a time, so that each restores mpmath's global precision.
    """
    limits.require(max(bra_indices[-1], ket_indices[-1]), limits.QUADRATURE_N, "for quadrature, n")
    limits.require(digits, limits.QUADRATURE_DIGITS, "for quadrature, the number of digits")
    mp, sampled, is_single = context(), _SampledPotential(potential), len(bra_indices) == len(ket_indices) == 1
    with (
        precision(bits_for(digits + 20) + 3 * max(bra_indices[-1], ket_indices[-1])),
        mp.workdps(3 * max(digits, 20) + 30),
    ):
        bras, kets = _SampledStates(bra, bra_indices), _SampledStates(ket, ket_indices)
        marks = _marks(bras, kets)
        good = sampled.good_digits(marks[:: len(marks) // 8])
        aim = AccuracyGoal(digits + 3, digits + (15 if is_single else 4))
        if good < math.inf:
            aim = AccuracyGoal(max(1, int(good) - 2), max(2, int(good) - 1), noisy=True)

        def probes(r: mpf) -> list[mpf]:
            point, value = _to_ball(r), sampled(r)
            left, right = ([side.at(n, point) for n in {side.indices[0], side.indices[-1]}] for side in (bras, kets))
            return [_from_ball(a * b) * value for a in left for b in right]

        integral = Integral(probes, marks, aim)
        if not any(sampled.values.values()):
            warnings.warn("V(r) is 0 at every point that was sampled; a narrower feature would be missed", stacklevel=4)
        if is_single:
            return [[estimate(integral.value, integral.error)]]
        with precision(bits_for(digits + 20)):
            rows = _sums(integral, sampled, bras, kets).tolist()
        return [[estimate(_from_ball(entry), _SAFETY * integral.error) for entry in row] for row in rows]

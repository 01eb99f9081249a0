"""The expectation value of an operator in a true level: the sum of its multipliers, each with its power of the energy.

Near r = 0 the square of the wave function goes as r^(2ν+1), or falls faster than any power in a wall. That decides
whether an integral converges there, and what integration by parts leaves there.
"""

import math

from flint import arb
from gmpy2 import mpq

from lagexact.errors import DivergentError, UndecidedError
from lagexact.numbers.balls import ball, precision, rough
from lagexact.numbers.exact import Exact, as_rational
from lagexact.operators.analysis.local_expansion import ANALYSIS_BITS, ORIGIN, root_at
from lagexact.operators.analysis.one_sided import limit
from lagexact.operators.analysis.steps import Delta, split_deltas
from lagexact.operators.analysis.values import constant_ball
from lagexact.operators.forms.form import Form, r_to
from lagexact.operators.tree import Tree
from lagexact.shooting.level.integral import Weight, weighted_integral
from lagexact.shooting.level.multipliers import multipliers
from lagexact.shooting.level.state import TrueState
from lagexact.shooting.level.values import derivatives_at, leading_coefficient, request_for_origin, wave_for
from lagexact.shooting.level.wave import BoundWave, WaveRequest
from lagexact.shooting.problem.axis import Axis
from lagexact.shooting.problem.origin import Origin, PowerLawOrigin
from lagexact.shooting.propagation.accuracy import Attempt, ProvenNumber, narrowed, wanted_bits
from lagexact.shooting.propagation.propagator import PropagatorOptions

_SLOWEST_RATE = 1 / 4
"""A path starts no deeper than it would for an integrand that gains so many bits in each octave toward r = 0."""
_MOST_EXTENSIONS = 6
_SINGULAR = "lagexact cannot prove that this expectation converges at r = 0"


def _is_below(weight: Weight, origin: Origin, excess: int) -> bool:
    """Whether the function is proven to grow more slowly toward r = 0 than r^−(2ν + excess)."""
    if weight.law is None or not isinstance(origin, PowerLawOrigin):
        return weight.law is not None
    return origin.compared_to_nu(mpq(weight.law.power - excess) / 2) < 0


def _diverges(weight: Weight, origin: Origin) -> bool:
    """Whether the function keeps one sign near r = 0, and is proven to grow as r^−(2ν+2) at least."""
    if not isinstance(origin, PowerLawOrigin):
        return False
    lows = (low for _, (sign, low, _) in weight.origin_bounds if sign and low and low.rates[:2] >= (0, 0))
    return any(low.gauss or low.linear or origin.compared_to_nu(mpq(low.power - 2) / 2) >= 0 for low in lows)


def _left_at_origin(weight: Weight, origin: Origin) -> Form:
    """The limit of B u²/A² at r = 0, where u goes as A r^(½+ν), and B is this function."""
    if _is_below(weight, origin, 1):
        return Form()
    square = origin.nu_squared.as_exact() if isinstance(origin, PowerLawOrigin) else None
    if square is not None and (q := as_rational(square)) is not None and (nu := as_rational(Exact.sqrt(q))) is not None:
        product = weight.pieces[0].function * r_to(2 * nu + 1)
        if root_at(product, ORIGIN) and (found := limit(product, ORIGIN)) is not None:
            return found
    raise UndecidedError(_SINGULAR)


def _at_delta(state: TrueState, delta: Delta, bits: int) -> arb:
    """The expectation of c δ^(j)(r − a), which is c (−1)^j times derivative j of u² at a."""
    wave, j = wave_for(state, delta.position, bits), delta.primes
    u = derivatives_at(wave, delta.position, j)
    square = sum((math.comb(j, i) * u[i] * u[j - i] for i in range(j + 1)), arb(0))
    return constant_ball(delta.function) * square * (-1 if j % 2 else 1) / wave.norm


class Expectation:
    """One operator, made ready for the levels of one axis.

    It refuses at once what has no proven value in any of them.
    """

    def __init__(self, operator: Tree, axis: Axis) -> None:
        self._origin, form = axis.origin, axis.wave.form(operator)
        with precision(ANALYSIS_BITS):
            parts = multipliers(form, axis.equation.potential, axis.wave.channel.l)
            self._deltas = [split_deltas(part.function)[1] for part in parts]
            self._weights = [Weight(part.function.ordinary()) for part in parts]
            self._by_parts = [Weight(part.by_parts) for part in parts]
            self._at_origin = [_left_at_origin(weight, axis.origin) for weight in self._by_parts]
        if singular := [weight for weight in self._weights if not _is_below(weight, axis.origin, 2)]:
            if len(singular) == 1 and singular[0] is self._weights[0] and _diverges(singular[0], axis.origin):
                raise DivergentError("this expectation diverges at r = 0")
            raise UndecidedError(_SINGULAR)

    def _rate(self) -> float:
        """The bits by which the integral from 0 to r falls, each time that a small r is halved."""
        if not isinstance(self._origin, PowerLawOrigin):
            return math.inf
        steepest = max(weight.law.power for weight in self._weights if weight.law)
        return rough(2 * constant_ball(self._origin.nu_squared).sqrt() + 2 - ball(steepest))

    def _options(self, bits: int) -> PropagatorOptions:
        """The options for a path that starts so deep that what lies below it adds about 2^−bits."""
        if not isinstance(self._origin, PowerLawOrigin):
            return PropagatorOptions()
        usual_rate = rough(2 * constant_ball(self._origin.nu_squared).sqrt() + ball(self._origin.delta))
        return PropagatorOptions(deeper=bits * max(0, math.ceil(usual_rate / max(_SLOWEST_RATE, self._rate()) - 9 / 8)))

    def _request(self, state: TrueState, bits: int) -> WaveRequest:
        """The request for a wave function that reaches so far that a growing operator leaves little beyond it."""
        request = WaveRequest(self._options(bits))
        for _ in range(_MOST_EXTENSIONS):
            wave = state.wave(bits, request)
            if all(weight.share_beyond(wave) < -wanted_bits(state.problem.digits) - 4 for weight in self._weights):
                break
            request = request._replace(outermost=wave.last)
        return request

    def _integrals(self, wave: BoundWave) -> list[arb] | None:
        for weight in self._by_parts:
            weight.outer_bound(wave)  # This proves that nothing is left at infinity.
        found = [weighted_integral(weight, wave) if weight.is_there else arb(0) for weight in self._weights]
        integrals = [integral / wave.norm for integral in found if integral is not None]
        return integrals if len(integrals) == len(found) else None

    def _attempt(self, state: TrueState, bits: int) -> Attempt:
        request = self._request(state, bits)
        parts = self._integrals(state.wave(bits, request))
        if parts is None and isinstance(self._origin, PowerLawOrigin):  # A skipped barrier may have weakened the bound.
            parts = self._integrals(
                state.wave(bits, request._replace(options=request.options._replace(innermost=mpq(0))))
            )
        if parts is None:
            return Attempt([arb("nan")])
        total = arb(0)
        for part, deltas, left in reversed(list(zip(parts, self._deltas, self._at_origin))):
            part += sum((_at_delta(state, delta, bits) for delta in deltas), arb(0))
            if left and isinstance(self._origin, PowerLawOrigin):
                wave = state.wave(bits, request_for_origin(self._origin, bits))
                part -= constant_ball(left) * leading_coefficient(wave) ** 2 / (2 * wave.norm)
            total = total * state.energy(bits) + part
        return Attempt([total], self._rate() < _SLOWEST_RATE)

    def in_state(self, state: TrueState) -> ProvenNumber:
        return narrowed(lambda bits: self._attempt(state, bits), state.problem.digits, "this expectation")[0]

"""The wave function of a true level, and its derivatives, at one r.

Beyond the first, the derivatives follow from u'' = (U − e) u. At r = 0 the function goes as A r^(½+ν). Its A follows
from the start of the path, r₀: the z of `origin` is at most Z (r/r₀)^δ, so A is u(r₀)/r₀^(½+ν), within a factor
e^(Z/δ).
"""

import math
from functools import reduce

from flint import acb, arb, arb_series
from gmpy2 import mpq

from lagexact import limits
from lagexact.errors import LagexactError, LimitError, UndecidedError
from lagexact.numbers.balls import ball, ends, rough
from lagexact.numbers.closed import HALF
from lagexact.numbers.rational import floor_log2
from lagexact.operators.analysis.local_expansion import ORIGIN, LocalAlgebra, root_at
from lagexact.operators.analysis.points import AsSeries
from lagexact.operators.analysis.values import constant_ball, shown, sign_of
from lagexact.operators.forms.form import Form
from lagexact.shooting.level.state import TrueState
from lagexact.shooting.level.wave import BoundWave, WaveRequest
from lagexact.shooting.problem.equation import Equation, PotentialPiece
from lagexact.shooting.problem.origin import PowerLawOrigin
from lagexact.shooting.propagation.accuracy import Attempt, ProvenNumber, narrowed
from lagexact.shooting.propagation.propagator import PropagatorOptions
from lagexact.shooting.propagation.transfer import largest_value

_GRAIN_BITS = 3
"""The range in which a wave function keeps its precision is rounded outward, to so many bits."""
_LOST_BITS = 12
_WALL_DEPTH = 16_000
"""In a wall, a path that starts so many bits deeper has about the limit of that action before it."""


def piece_at(equation: Equation, position: Form, order: int) -> PotentialPiece:
    """The piece of U at a position r > 0. It refuses one at which this derivative of u may have no value."""
    piece = next(each for each in equation.pieces if each.high is None or sign_of(each.high - position) > 0)
    if position == piece.low and order > (position not in equation.kicks):
        cause = "a delta function" if position in equation.kicks else "a step or a singular point"
        raise LagexactError(
            f"the potential has {cause} at {shown(position)}, where derivative {order} of the wave function may jump"
        )
    return piece


def by_equation(wave: BoundWave, function: Form, r: arb, value: arb, slope: arb, order: int) -> list[arb]:
    """The derivatives of u up to an order, from its value and its slope at an r where U is this function."""
    a = [value, slope]
    if order > 1:
        q = AsSeries(arb_series([r, 1], prec=order)).value(function) - wave.energy
        for n in range(order - 1):
            a.append(sum((q[i] * a[n - i] for i in range(n + 1)), arb(0)) / ((n + 1) * (n + 2)))
    return [a[n] * math.factorial(n) for n in range(order + 1)]


def in_spans(wave: BoundWave, function: Form, r: arb, order: int) -> list[arb]:
    """u and its derivatives up to an order, at an r within the spans, where U is this function."""
    low, high = ends(r)
    assert wave.first <= low and high <= wave.last
    value, slope = (reduce(arb.union, each) for each in zip(*(span.at(r) for span in wave.spans_between(low, high))))
    return by_equation(wave, function, r, value, slope, order)


def _is_trusted(wave: BoundWave, r: mpq, bits: int) -> bool:
    """Whether the wave function at r is known to so many bits of its size near there."""
    spans = wave.spans_between(r, r)
    return bool(spans) and all(span.error * 2**bits < largest_value(span.polynomial) for span in spans)


def is_followed(wave: BoundWave, r: arb) -> bool:
    return bool(ball(wave.first) <= r <= ball(wave.last))


def derivatives_at(wave: BoundWave, position: Form, order: int) -> list[arb]:
    """u and its derivatives up to an order, at a constant r > 0. Beyond the spans there is only a bound on u."""
    function, r = piece_at(wave.axis.equation, position, order).function, constant_ball(position)
    if is_followed(wave, r):
        return in_spans(wave, function, r, order)
    if order or not (r < ball(wave.first) or r > ball(wave.last)):
        raise LimitError(f"the wave function at {shown(r)} is below the limit of exp(-{limits.TAIL_ACTION:,})")
    return [arb(0, wave.bound_at(ends(r)[bool(r < ball(wave.first))]))]


def request_for_radii(state: TrueState, radii: list[mpq], bits: int, most_action: float) -> WaveRequest:
    """The request for a wave function that keeps its precision at some r > 0, unless it has fallen by e^most_action.

    Its path starts so deep that the uncertainty of the start has faded by the least of them.
    """
    inner_grain, outer_grain = (mpq(2) ** (floor_log2(r) - _GRAIN_BITS) for r in (min(radii), max(radii)))
    innermost, outermost = min(radii) // inner_grain * inner_grain, (max(radii) // outer_grain + 1) * outer_grain
    limits.require(-floor_log2(innermost), limits.SMALLEST_RADIUS_BITS, "for a wave function, log2(1/r)")
    start = state.axis.origin.start(ends(state.energy(bits).abs_upper())[1], bits)
    deeper = math.ceil((start.damping + 2) * max(0, -floor_log2(innermost) - start.octave))
    return WaveRequest(
        PropagatorOptions(None, innermost, most_action, deeper if start.slopes else _WALL_DEPTH), outermost
    )


def wave_for(state: TrueState, position: Form, bits: int) -> BoundWave:
    """A wave function that is known well at a constant r > 0."""
    wave, radii = state.wave(bits, WaveRequest()), list(ends(constant_ball(position)))
    if all(_is_trusted(wave, r, bits - _LOST_BITS) for r in radii):
        return wave
    return state.wave(bits, request_for_radii(state, radii, bits, limits.TAIL_ACTION))


def request_for_origin(origin: PowerLawOrigin, bits: int) -> WaveRequest:
    """The request for a wave function whose A is known to about so many bits."""
    deeper = math.ceil(bits * rough(2 * constant_ball(origin.nu_squared).sqrt() / ball(origin.delta)))
    return WaveRequest(PropagatorOptions(innermost=mpq(0), deeper=deeper))


def leading_coefficient(wave: BoundWave) -> arb:
    """The A of the module's docstring, for a wave function that was made for it."""
    origin, (r, slopes, *_) = wave.axis.origin, wave.propagator.start
    assert isinstance(origin, PowerLawOrigin) and slopes and wave.first == r
    drift = ball((slopes[1] - slopes[0]) * r / (2 * origin.delta))
    return wave.at_first / ball(r) ** (constant_ball(origin.nu_squared).sqrt() + 0.5) * arb(0, drift).exp()


def _frobenius(wave: BoundWave, power: int, count: int) -> arb:
    """The coefficient b_count in u = A r^power Σ b_n r^n, where r² (U − e) must be a power series Σ q_n r^n."""
    function = wave.axis.equation.pieces[0].function
    parts = LocalAlgebra(ORIGIN, 1, acb(0), count + 1).of(function) if root_at(function, ORIGIN) == 1 else None
    if parts is None or any(part.logs or part.shift.denominator > 1 for part in parts):
        raise UndecidedError("this derivative may be infinite at r = 0, where the potential has no power series")
    q, b = [-wave.energy * (n == 2) for n in range(count + 1)], [arb(1)]
    for part in parts:
        q = [x + (part.balls[i].real if (i := n - 2 - int(part.shift)) >= 0 else 0) for n, x in enumerate(q)]
    for n in range(1, count + 1):
        b.append(sum((q[i] * b[n - i] for i in range(1, n + 1)), arb(0)) / (n * (n + 2 * power - 1)))
    return b[count]


def at_origin(state: TrueState, order: int, bits: int) -> arb:
    """A derivative of the normalized wave function at r = 0."""
    origin = state.axis.origin
    if order > 1 and not root_at(state.axis.equation.pieces[0].function, ORIGIN):
        raise UndecidedError(
            "lagexact finds no series for the potential at r = 0, so it gives only one derivative there"
        )
    if not isinstance(origin, PowerLawOrigin) or origin.compared_to_nu(order - HALF) < 0:
        return arb(0)
    power = next((n for n in range(1, order + 1) if not origin.compared_to_nu(n - HALF)), None)
    if power is None:
        raise LagexactError(f"derivative {order} of this wave function is infinite at r = 0")
    wave = state.wave(bits, request_for_origin(origin, bits))
    later = _frobenius(wave, power, order - power) if order > power else 1
    return leading_coefficient(wave) * later * math.factorial(order) / wave.norm.sqrt()


def value_at(state: TrueState, position: Form, order: int) -> ProvenNumber:
    """A derivative of the normalized wave function at a constant r ≥ 0."""

    def compute(bits: int) -> Attempt:
        if not position:
            return Attempt([at_origin(state, order, bits)])
        piece_at(state.axis.equation, position, order)  # Refuse before the work.
        wave = wave_for(state, position, bits)
        value = derivatives_at(wave, position, order)[order] / wave.norm.sqrt()
        return Attempt([value], not is_followed(wave, constant_ball(position)))

    return narrowed(compute, state.problem.digits, "the wave function")[0]

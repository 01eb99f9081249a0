"""The wave function of a true level at many r, as correctly rounded floats.

Each float comes from the ball of the final, normalized value, through the gate. The points that it leaves in doubt are
tried again, with a wave function that has more bits or reaches farther. A node is the one exception: no ball proves
that a value is 0. It is given as 0 once it is proven to be below 2^−150 of the function beside it.
"""

import math

import numpy as np
from flint import arb
from gmpy2 import mpq

from lagexact import limits
from lagexact.errors import FloatOverflowError, UndecidedError
from lagexact.numbers.arrays import Floats
from lagexact.numbers.balls import ball, log2_size, precision
from lagexact.numbers.gate import rounded_ball
from lagexact.numbers.rounding import to_float
from lagexact.operators.analysis.values import constant_ball, shown
from lagexact.operators.forms.form import Form
from lagexact.shooting.level.state import TrueState
from lagexact.shooting.level.values import at_origin, by_equation, in_spans, piece_at, request_for_radii
from lagexact.shooting.level.wave import BoundWave, WaveRequest
from lagexact.shooting.problem.equation import PotentialPiece
from lagexact.shooting.problem.sectors import Sector
from lagexact.shooting.propagation.accuracy import WORKING_GUARD_BITS

_UNDERFLOW_ACTION = 800
"""Across so much ∫√(U − e) dr, a wave function falls far below the smallest float."""
_ATTEMPTS = (96, 0), (96, _UNDERFLOW_ACTION), (224, limits.TAIL_ACTION), (544, limits.TAIL_ACTION)
"""The bits of each wave function that is tried, and the action through which it is followed toward the points."""
_NODE_BITS = 150
_BESIDE = mpq(1, 64)
"""The function beside a node is taken at this share of its r from it."""
_SHORT_STEP = mpq(1, 2**40)
_FEWEST_POINTS_A_SPAN = 8
_BITS_FOR_A_PICTURE = 20
_LARGEST_FLOAT_BITS = 1024


def _slope_beyond(wave: BoundWave, piece: PotentialPiece, r: mpq) -> arb:
    """An upper bound on |u'| at an r outside the spans. It is infinite if none is found.

    On a short step h away from the spans, let |u| ≤ B and |U − e| ≤ Q. Then Taylor's theorem gives
    |u'| ≤ B (2/h + Q h/2), if the step stays inside one piece of U.
    """
    step = r * _SHORT_STEP
    low, high = (r - step, r) if r < wave.first else (r, r + step)
    if not (constant_ball(piece.low) < ball(low) and (piece.high is None or ball(high) < constant_ball(piece.high))):
        return arb("inf")
    excess = abs(Sector(piece, low, high).range - wave.energy)
    return wave.bound_at(r) * (2 / ball(step) + excess * ball(step) / 2)


def _ball_at(wave: BoundWave, r: mpq, order: int) -> arb:
    """A ball around a derivative of the normalized wave function at an r > 0. Outside the spans it is only a bound."""
    piece = piece_at(wave.axis.equation, Form.constant(r), order) if order else wave.axis.equation.pieces[0]
    if wave.first <= r <= wave.last:
        derivatives = in_spans(wave, piece.function, ball(r), order)
    else:
        slope = arb(0, _slope_beyond(wave, piece, r)) if order else arb(0)
        derivatives = by_equation(wave, piece.function, ball(r), arb(0, wave.bound_at(r)), slope, order)
    return derivatives[order] / wave.norm.sqrt()


def _is_node(wave: BoundWave, r: mpq, order: int, value: arb) -> bool:
    """Whether a value may be 0, and is proven negligible against the same derivative beside it."""
    if not (value.is_finite() and value.contains(0)):
        return False
    beside = r * (1 + _BESIDE) if r else wave.last * _BESIDE**2
    if order and any(piece.low == Form.constant(beside) for piece in wave.axis.equation.pieces):
        beside *= 1 + _SHORT_STEP
    return bool(value.abs_upper() * 2**_NODE_BITS < _ball_at(wave, beside, order).abs_lower())


def _floats_at(state: TrueState, radii: list[mpq], order: int, bits: int, action: int) -> dict[mpq, float]:
    """The floats that one wave function proves, by their radii."""
    positive, found = [r for r in radii if r], dict[mpq, float]()
    wave = state.wave(bits, request_for_radii(state, positive, bits, action) if action and positive else WaveRequest())
    for r in radii:
        value = _ball_at(wave, r, order) if r else at_origin(state, order, bits)
        if not math.isnan(rounded := rounded_ball(value)):
            found[r] = rounded
        elif _is_node(wave, r, order, value):
            found[r] = 0.0
        elif value.is_finite() and log2_size(value.abs_lower()) > _LARGEST_FLOAT_BITS:
            raise FloatOverflowError(f"the value at {shown(ball(r))} is too large for a float; ask for it alone")
    return found


def values_at(state: TrueState, points: Floats, order: int) -> Floats:
    """A derivative of the normalized wave function at many r."""
    radii = [mpq(r) for r in points.ravel().tolist()]
    found = dict[mpq, float]()
    for bits, action in _ATTEMPTS:
        if doubtful := sorted(set(radii) - found.keys()):
            with precision(bits + WORKING_GUARD_BITS):
                found |= _floats_at(state, doubtful, order, bits, action)
    if doubtful := sorted(set(radii) - found.keys()):
        raise UndecidedError(
            f"lagexact cannot prove the digits of a float for the wave function at {shown(ball(doubtful[0]))}"
        )
    return np.array([found[r] for r in radii]).reshape(points.shape)


def _normalizable_wave(state: TrueState) -> BoundWave:
    """The first wave function whose norm is known well. Two levels that nearly coincide need many bits for that."""
    for bits in dict(_ATTEMPTS):
        with precision(bits + WORKING_GUARD_BITS):
            wave = state.wave(bits, WaveRequest())
        if wave.norm.rel_accuracy_bits() > _BITS_FOR_A_PICTURE:
            return wave
    raise UndecidedError(f"lagexact cannot prove the wave function of level {state.index}; another may lie too near")


def visible_curve(state: TrueState, share: float, count: int) -> tuple[Floats, Floats]:
    """About `count` radii that cover where the wave function is above a share of its peak, and its values there."""
    spans = _normalizable_wave(state).spans
    with precision(WORKING_GUARD_BITS):
        sizes = [span.largest() for span in spans]
        least = share * max(sizes)
        seen = [span for span, size in zip(spans, sizes) if size > least]
    each = max(_FEWEST_POINTS_A_SPAN, count // len(seen))
    radii = [to_float(span.low + (span.high - span.low) * mpq(i, each)) for span in seen for i in range(each + 1)]
    points = np.array([0, *radii])
    return points, values_at(state, points, 0)

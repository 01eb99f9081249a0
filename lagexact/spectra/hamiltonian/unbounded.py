"""Whether the leading terms of a Hamiltonian suggest that it has no lowest level. This only decides a warning."""

import math

from flint import arb

from lagexact.bases.channel import Channel
from lagexact.numbers.balls import ball, precision, rough
from lagexact.numbers.rational import Rational
from lagexact.operators.analysis.chart import chart, leading_terms
from lagexact.operators.analysis.local_expansion import ANALYSIS_BITS, INFINITY, ORIGIN, Place
from lagexact.operators.analysis.values import constant_ball
from lagexact.operators.forms.form import Form
from lagexact.spectra.hamiltonian import sampling
from lagexact.spectra.hamiltonian.checks import Problems, bound_near, form_at

_NEAR_CRITICAL = 1 + 1e-12


def _leading(terms: dict[Rational, Form]) -> tuple[Rational, arb]:
    """The largest key whose coefficient is not 0, and that coefficient."""
    values = ((key, constant_ball(terms[key])) for key in sorted(terms, reverse=True))
    return next(((key, value) for key, value in values if not value.contains(0)), (0, arb(0)))


def _kinetic_powers(form: Form) -> tuple[dict[Rational, Form], dict[Rational, Form]]:
    """The coefficient of each leading power of p at large p, and that of each power of 1/p at small p."""
    high: dict[Rational, Form] = {}
    low: dict[Rational, Form] = {}
    for term, coefficient in form.momentum():
        constant = Form.constant_of(term, coefficient)
        high[term.growth] = high.get(term.growth, Form()) + constant
        low[-term.power] = low.get(-term.power, Form()) + constant
    for radial, coefficient in form.radial():
        if radial.order and radial.order % 2 == 0:
            constant = Form.constant_of(radial, coefficient * (-1) ** (radial.order // 2))
            high[radial.order] = high.get(radial.order, Form()) + constant
    return high, low


def _critical_strength(order: Rational, l: Rational) -> float:
    """The largest g for which p^order − g/r^order has a lowest level, from Hardy's inequality and its relatives.

    It is 2^order [Γ((2l + 3 + order)/4) / Γ((2l + 3 − order)/4)]².
    """
    above, below = (float(2 * l + 3 + sign * order) / 4 for sign in (1, -1))
    return math.inf if below <= 0 else 2.0 ** float(order) * math.exp(2 * (math.lgamma(above) - math.lgamma(below)))


def _is_too_attractive(form: Form, potential: Form, order: Rational, stiffness: arb, channel: Channel) -> bool:
    """Whether the potential near r = 0 overcomes the kinetic term stiffness × p^order."""
    bound = bound_near(potential, ORIGIN)
    if not bound or bound.sign >= 0 or not bound.low or bound.low.rates < (0, 0, order):
        return False
    first = chart(potential.ordinary())[0]
    if not first.low.root:
        return bound.low.rates > (0, 0, order)
    exponent, logs, strength = leading_terms(first.function, first.low)[0]
    if (-exponent, logs) != (order, 0) or not order:
        return (-exponent, logs) > (order, 0)
    l = channel.l if any(term.growth == order for term, _ in form.momentum()) else 0
    return -rough(strength / stiffness) > _critical_strength(order, l) * _NEAR_CRITICAL


def _falls_without_limit(potential: Form) -> bool:
    bound = bound_near(potential, INFINITY)
    if not bound or bound.sign >= 0 or not bound.low:
        return False
    is_logarithmic = bound.low.rates == (0, 0, 0) and bound.high is not None and bound.high.rates > (0, 0, 0)
    return bound.low.rates > (0, 0, 0) or is_logarithmic


def _outgrows_its_channels(blocks: Problems, i: int, j: int, place: Place) -> bool:
    """Whether a coupling grows faster than the geometric mean of the two potentials, or than 1/r² at the origin."""
    potentials = (form_at(blocks, *at).by_order().get(0, Form()) for at in ((i, j), (i, i), (j, j)))
    coupling, *diagonal = (bound_near(potential, place) for potential in potentials)
    least = (0, 0, 2 if place == ORIGIN else 0)
    highs = [max(bound.high.rates, least) for bound in diagonal if bound and bound.high]
    if not coupling or not coupling.low or len(highs) < 2:
        return False
    return tuple(2 * rate for rate in coupling.low.rates) > tuple(a + b for a, b in zip(*highs))


def unbounded_reason(blocks: Problems) -> str | None:
    """Why the leading terms suggest that the operator has no lowest level, or None. This is no proof."""
    for (i, j), problem in blocks.items():
        if i == j and (reason := _reason_in_channel(form_at(blocks, i, i), problem.ket)):
            return reason
        for place, name in ((INFINITY, "large r"), (ORIGIN, "r = 0")) if i < j else ():
            with precision(ANALYSIS_BITS):
                if _outgrows_its_channels(blocks, i, j, place):
                    return f"a coupling outgrows the potentials of its channels at {name}"
    if all(i == j for i, j in blocks):
        return None
    with precision(sampling.SAMPLE_BITS):
        return _reason_among_channels(blocks)


def _leading_kinetic_terms(blocks: Problems) -> dict[tuple[int, int], tuple[Rational, arb]]:
    """The highest power of p in each block that has one, and its coefficient. There are none if any depends on r."""
    forms = {place: form_at(blocks, *place) for place in blocks}
    if not all(map(sampling.has_uniform_mass, forms.values())):
        return {}
    leading = {place: _leading(_kinetic_powers(form)[0]) for place, form in forms.items()}
    return {place: term for place, term in leading.items() if term[0] > 0}


def _falls_in_some_mixture(blocks: Problems) -> bool:
    """Whether the matrix of potentials has an eigenvalue at FARTHER that is far below all of its entries near FAR."""
    samples = [sampling.potentials_at(blocks, sampling.FAR * (1 + arb(i) / 7)) for i in range(7)]
    lift = 3 * max((abs(value).upper() for sample in samples for value in sample.values()), default=arb(0))
    farther = sampling.potentials_at(blocks, sampling.FARTHER)
    diagonal = {(i, i): farther.get((i, i), arb(0)) + lift for place in blocks for i in place}
    return sampling.has_negative_direction(farther | diagonal)


def _collapses_in_some_mixture(blocks: Problems) -> bool:
    """Whether a mixture of the channels is too attractive at r = 0.

    There each p^order holds out against its critical multiple of 1/r^order. So that multiple is added to the
    potentials.
    """
    r, kinetic = 1 / sampling.FARTHER, _leading_kinetic_terms(blocks)
    energies: sampling.ChannelMatrix = sampling.potentials_at(blocks, r)
    for (i, j), (order, stiffness) in kinetic.items():
        bra, ket = blocks[i, j].bra, blocks[i, j].ket
        if bra.l != ket.l:
            return False
        l = ket.l if any(term.growth == order for term, _ in form_at(blocks, i, j).momentum()) else 0
        held = stiffness * _critical_strength(order, l) * _NEAR_CRITICAL / r ** ball(order)
        energies[i, j] = energies.get((i, j), arb(0)) + held
    return bool(kinetic) and sampling.has_negative_direction(energies)


def _reason_among_channels(blocks: Problems) -> str | None:
    """The reason why a mixture of the channels has no lowest level, though each channel may have one, or None."""
    kinetic = _leading_kinetic_terms(blocks)
    far_in_p = {place: c * sampling.FARTHER ** ball(order) for place, (order, c) in kinetic.items()}
    if sampling.has_negative_direction(far_in_p):
        return "its kinetic term is negative in a mixture of the channels"
    for i, j in blocks:
        orders = [_leading(_kinetic_powers(form_at(blocks, k, k))[0])[0] for k in (i, j)]
        if 2 * max(form_at(blocks, i, j).by_order(), default=0) > sum(orders) and i != j:
            return "a coupling has a higher derivative than the kinetic terms of its channels allow"
    if _falls_in_some_mixture(blocks):
        return "its potential falls without limit at large r in a mixture of the channels"
    if _collapses_in_some_mixture(blocks):
        return "its potential is too attractive at r = 0 in a mixture of the channels"
    return None


def _reason_in_channel(form: Form, channel: Channel) -> str | None:
    """The reason why one channel alone has no lowest level, or None."""
    with precision(ANALYSIS_BITS):
        high, low = _kinetic_powers(form)
        (order, stiffness), (singularity, strength) = _leading(high), _leading(low)
        if order > 0 and stiffness < 0:
            return "its kinetic term is negative"
        if singularity > 0 and strength < 0:
            return "it falls without limit at p = 0"
        potential = form.by_order().get(0, Form())
        if _falls_without_limit(potential):
            return "its potential falls without limit at large r"
        if sampling.has_uniform_mass(form) and _is_too_attractive(form, potential, max(order, 0), stiffness, channel):
            return "its potential is too attractive at r = 0 for its kinetic term"
    return None

"""The limit of a function of r from one side of a point, as an exact constant.

Where the function has a local expansion, `limit` reads the limit off it. Otherwise each term must have a limit of its
own: either its asymptotic bounds prove that it vanishes (`_vanishes`), or each of its factors has a limit at which the
outer function is continuous (`_factor_limit`). If neither holds, no limit is claimed.
"""

from functools import lru_cache

from flint import acb

from lagexact.numbers.balls import precision
from lagexact.numbers.closed import HALF
from lagexact.operators.analysis.growth import asymptotic_bounds
from lagexact.operators.analysis.local_expansion import ANALYSIS_BITS, LocalAlgebra, Place, root_at
from lagexact.operators.analysis.unnamed_zeros import reduced_at, zero_in
from lagexact.operators.analysis.values import constant_ball
from lagexact.operators.forms.form import Form, R, RadialTerm
from lagexact.operators.forms.functions import PI, apply_kind, power
from lagexact.operators.forms.kinds import FunctionKind
from lagexact.operators.forms.walk import OuterPower, products_of

_BOUNDED = 0, 0, 0
"""The rates of growth of a constant."""


def _vanishes(function: Form, place: Place) -> bool:
    """Whether the function is proven to go to 0 at this place."""
    return any(bound.high and bound.high.rates < _BOUNDED for _, bound in asymptotic_bounds(function, place))


def infinite_sign(function: Form, place: Place) -> int:
    """1 or −1 if the function is proven to go to that infinity, and otherwise 0."""
    return next(
        (bound.sign for _, bound in asymptotic_bounds(function, place) if bound.low and bound.low.rates > _BOUNDED), 0
    )


def _factor_limit(factor: OuterPower, place: Place) -> Form | None:
    """The limit of one factor of a term, or None if no finite one is proven.

    Each outer function is continuous wherever it is finite, and atan and erfc have limits at infinity too.
    """
    kind, argument, exponent = factor
    inner = place.position if argument == R else limit(argument, place)
    if inner is not None:
        if kind is FunctionKind.LOG and not constant_ball(inner) > 0:
            return None
        value = apply_kind(kind, inner)
    elif kind in (FunctionKind.ATAN, FunctionKind.ERFC) and (sign := infinite_sign(argument, place)):
        value = PI * (sign * HALF) if kind is FunctionKind.ATAN else Form.constant(1 - sign)
    else:
        return None
    return None if exponent < 0 and constant_ball(value).contains(0) else power(value, exponent)


def _term_limit(term: RadialTerm, place: Place) -> Form | None:
    """The limit of one term, or None if no finite one is proven."""
    if _vanishes(Form.of(term), place):
        return Form()
    ((product, factors),) = products_of(Form.of(term))
    for factor in factors:
        if (value := _factor_limit(factor, place)) is None:
            return None
        product *= value
    return product


def _limit_as_found(function: Form, place: Place) -> Form | None:
    """The limit, before the equation of an unnamed zero has simplified it."""
    if root := root_at(function, place):
        expansion = LocalAlgebra(place, root, acb(0), 1).of(function)
        if any(part.shift < 0 or part.shift == 0 and part.logs for part in expansion):
            return None
        return sum((part.exact(0) for part in expansion if part.shift == 0), Form())
    total = Form()
    for term, coefficient in function.radial():
        if (value := _term_limit(term, place)) is None:
            return None
        total += value * coefficient
    return total


@lru_cache(1024)
def limit(function: Form, place: Place) -> Form | None:
    """The limit of a function with no step in it, at a place with r > 0. It is None if no finite limit is proven."""
    with precision(ANALYSIS_BITS):
        found = _limit_as_found(function, place)
        if found and (zero := zero_in(place.position)) and (vanishing := _limit_as_found(zero.function, place)):
            return reduced_at(found, zero, vanishing)
        return found

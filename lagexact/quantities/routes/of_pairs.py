"""Confirm a two-body element by the referee's sum over m."""

from gmpy2 import mpq

from lagexact.numbers.estimate import Estimate
from lagexact.operators.objects import two_body_tree
from lagexact.operators.setting import Setting
from lagexact.quantities.routes.of_value import Route
from lagexact.quantities.routes.refereeing import as_estimate
from lagexact.referee.pairs import RefereeOrbital, RefereePair, referee_two_body
from lagexact.referee.states import BasisFamily
from lagexact.twobody.pair_elements import PairConventions
from lagexact.twobody.pairs import PairOrbital, PairState


def sum_over_m(
    operator: object, setting: Setting, bra: PairState, ket: PairState, conventions: PairConventions, digits: int
) -> Route:
    """The route to one element. Only the user's own inputs go into it."""

    def for_the_referee(orbital: PairOrbital) -> RefereeOrbital:
        j, m = (None if twice is None else mpq(twice, 2) for twice in orbital.angles[1:])
        return RefereeOrbital(BasisFamily(*setting.ket(orbital.angles.l)), orbital.n, j, m)

    def estimate() -> Estimate:
        left, right = (RefereePair(for_the_referee(x.first), for_the_referee(x.second), x.total) for x in (bra, ket))
        return as_estimate(referee_two_body(two_body_tree(operator), left, right, *conventions, digits))

    return "sum over m", estimate

"""One operator between two channels: the source of single elements and of matrices."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from lagexact.bases.channel import Channel
from lagexact.numbers.enclosure import Value
from lagexact.operators.expand import expand
from lagexact.operators.form import Form
from lagexact.operators.grammar import Tree
from lagexact.operators.setting import Setting
from lagexact.radial.plan import Plan, plan_for


class Problem(NamedTuple):
    """`form` gives the operator for a ket's channel, since the generators depend on its length."""

    form: Callable[[Channel], Form]
    bra: Channel
    ket: Channel

    def plan(self, p: int, n: int) -> Plan:
        ket = self.ket.at(n)
        return plan_for(self.form(ket), self.bra.at(p), ket)

    def element(self, p: int, n: int) -> Value:
        return self.plan(p, n).element(p, n)


def radial_problem(tree: Tree, setting: Setting, l_bra: Any, l: Any) -> Problem:
    return Problem(partial(expand, tree), setting.bra(l_bra), setting.ket(l))

"""lagexact element"""

from typing import Any

import click

from lagexact.bases.channel import state_labels
from lagexact.cli import common
from lagexact.operators.grammar import parse
from lagexact.operators.setting import Setting
from lagexact.radial.problem import radial_problem


@click.command("element", cls=common.OperatorCommand)
@click.argument("operator", metavar="OP")
@click.option("--bra", required=True, metavar="N,L", help="The bra.")
@click.option("--ket", required=True, metavar="N,L", help="The ket.")
@common.setting_options
@common.digits_option(30)
@common.verify_option
@common.json_option
def command(operator: str, bra: str, ket: str, digits: int, verify: bool, as_json: bool, **options: Any) -> int:
    """One radial matrix element.

    \b
    Example:
      lagexact element "r^2 d/dr" --bra 3,1 --ket 2,0 --digits 50 --verify
    """
    (n_bra, l_bra), (n, l) = state_labels(common.state(bra), "--bra"), state_labels(common.state(ket), "--ket")
    tree, setting = parse(operator), Setting(**common.given(options))
    problem, routes = radial_problem(tree, setting, l_bra, l), None
    if verify:
        from lagexact.quantities.routes.of_value import routes_to
        from lagexact.tensors.racah import AngularState

        states = (n_bra, AngularState(l_bra)), (n, AngularState(l))
        routes = routes_to(tree, setting, *states, None, common.VERIFY_DIGITS)
    value = problem.element(n_bra, n)
    return common.print_value(f"<{bra}| {operator} |{ket}>", value, digits, as_json, routes, operator)

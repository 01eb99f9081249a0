"""lagexact reduced"""

from typing import Any

import click

from lagexact.cli import common
from lagexact.operators.grammar import parse
from lagexact.operators.setting import Setting
from lagexact.tensors.reduced import CONVENTIONS, full_element, reduced, spherical_state


@click.command("reduced", cls=common.OperatorCommand)
@click.argument("operator", metavar="OP")
@click.option("--bra", required=True, metavar="N,L[,J]", help="The bra.")
@click.option("--ket", required=True, metavar="N,L[,J]", help="The ket.")
@click.option("--convention", type=click.Choice(CONVENTIONS), default="edmonds", show_default=True)
@click.option("--m-bra", metavar="M", help="With --m, give the full element between these projections instead.")
@click.option("--m", metavar="M", help="The ket's projection.")
@common.setting_options
@common.digits_option(30)
@common.verify_option
@common.json_option
def command(
    operator: str,
    bra: str,
    ket: str,
    convention: str,
    m_bra: str | None,
    m: str | None,
    digits: int,
    verify: bool,
    as_json: bool,
    **options: Any,
) -> int:
    """One reduced matrix element of an operator in three dimensions.

    \b
    Examples:
      lagexact reduced grad --bra 1,1 --ket 0,0
      lagexact reduced "r^2*Y(2)" --bra 0,2,5/2 --ket 1,0,1/2 --convention rose
    """
    left, right, options, routes = common.state(bra), common.state(ket), common.given(options), None
    if m is not None or m_bra is not None:
        if m is None or m_bra is None or verify or options.pop("dimension", 3) != 3:
            raise click.UsageError("a full element needs both --m and --m-bra, and takes no --verify or --dimension")
        common.warn_if_given(["convention"], "a full element is the same in both")
        value = full_element(operator, (*left, m_bra), (*right, m), **options)
        return common.print_value(f"<{bra},{m_bra}| {operator} |{ket},{m}>", value, digits, as_json, None, operator)
    value = reduced(operator, left, right, convention=convention, **options)
    if verify:
        from lagexact.quantities.routes.of_value import routes_to

        states = spherical_state(left, "bra"), spherical_state(right, "ket")
        routes = routes_to(parse(operator), Setting(**options), *states, convention, common.VERIFY_DIGITS)
    return common.print_value(f"<{bra}|| {operator} ||{ket}>", value, digits, as_json, routes, operator)

"""lagexact rule"""

import sys

import click

from lagexact import limits
from lagexact.cli import common
from lagexact.files.disk import require_suffix
from lagexact.files.export import MATRIX_SUFFIXES
from lagexact.files.rules import dump_rule_json, dump_rule_text, write_rule
from lagexact.numbers.rational import digit_count
from lagexact.rules.rule import gauss_laguerre, require_few_enough_digits


@click.command("rule")
@click.option("--size", type=int, required=True, metavar="N", help="The number of nodes.")
@click.option("--alpha", default="0", show_default=True, metavar="A", help="The power in the weight, above -1.")
@common.digits_option(30)
@click.option("-o", "--output", type=click.Path(dir_okay=False), help="Write a .txt, .csv, .json or .npy file.")
@common.json_option
def command(size: int, alpha: str, digits: int, output: str | None, as_json: bool) -> None:
    """The Gauss-Laguerre rule for the weight x^alpha exp(-x), with every digit proven.

    Each row has a node x, its weight w, and its scaled weight w exp(x) x^-alpha, which never underflows.

    \b
    Example:
      lagexact rule --size 5 --alpha 1/2 --digits 20
    """
    rule, digits = gauss_laguerre(size, alpha), digit_count(digits, limits.ENCLOSED_DIGITS)
    require_few_enough_digits(size, digits)
    if output is None:
        (dump_rule_json if as_json else dump_rule_text)(rule, sys.stdout, digits)
        return
    if require_suffix(output, MATRIX_SUFFIXES) == ".npy":
        common.warn_if_given(["digits"], "a .npy file holds binary64 floats")
    write_rule(rule, output, digits)
    if as_json:
        common.print_json({"output": output, "size": rule.size, "alpha": str(rule.alpha)})

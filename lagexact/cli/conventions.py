"""The options that `check` and `fixtures` share: a program's conventions, and its indices."""

import click

from lagexact import limits
from lagexact.cli import common
from lagexact.quantities.conventions.reading import NORMALIZATIONS, RADIAL_FUNCTIONS, VALUES

convention_options = common.stacked(
    click.option("--convention", type=click.Choice(["radial", "edmonds", "rose"]), help="What the elements are."),
    click.option("--phase", is_flag=True, default=None, help="Each function has a phase (-1)^n."),
    click.option("--transposed", is_flag=True, default=None, help="Rows are kets."),
    click.option(
        "--index-shift", type=click.IntRange(-limits.N, limits.N), metavar="K", help="The element numbered 0 has n = K."
    ),
    click.option("--factor", metavar="F", help="Every element is multiplied by F."),
    click.option(
        "--radial-function", type=click.Choice(list(RADIAL_FUNCTIONS)), help="R: the operator acts on S/r, with r^2 dr."
    ),
    click.option("--misprint", metavar="LINES", help="Take these lines of the paper as printed."),
    click.option("--principal", is_flag=True, default=None, help="States are labelled by N = n + l + 1."),
    click.option(
        "--normalization", type=click.Choice(NORMALIZATIONS), help="Of each function; free fits a factor for each."
    ),
    click.option("--values", type=click.Choice(VALUES), help="What is given of each element."),
    click.option("--below", type=click.IntRange(1), metavar="N", help="Take only the first N rows and columns."),
)
case_options = common.stacked(
    click.option(
        "--n", metavar="LIST", help="Cases for every pair of these indices, such as 0-9,170. Chosen unless set."
    ),
    click.option(
        "--delta-l", type=int, metavar="D", help="In cases, the ket's l minus the bra's. Then --l is the bra's."
    ),
)

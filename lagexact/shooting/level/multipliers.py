"""Write an operator, between a level's wave function and itself, as functions of r that multiply u².

The equation replaces f d²/dr² by f (U − e), and so lowers every derivative to the first. By parts,

    ∫ u B u' dr = −½ ∫ B' u² dr − ½ (B u² at r = 0),

if B u² goes to 0 at large r. Of the functions of p, it takes p² = −∇², and p⁴ as the square ∫ (∇²u)² dr.
"""

from collections import defaultdict
from typing import NamedTuple

from lagexact.errors import LagexactError
from lagexact.numbers.closed import HALF
from lagexact.numbers.rational import Rational
from lagexact.operators.expand import resolved
from lagexact.operators.forms.form import D, Form, RadialTerm, momentum_as_radial, r_to


class Multiplier(NamedTuple):
    """The part ∫ `function` u² dr − ½ (`by_parts` u² at r = 0). The function may hold delta functions."""

    function: Form
    by_parts: Form


def _by_powers_of_energy(operator: Form, potential: Form, l: Rational) -> defaultdict[int, Form]:
    """The operator with no function of p, by the power of e that multiplies each part."""
    parts = defaultdict(Form, {0: Form(operator.radial())})
    for term, coefficient in operator.momentum():
        if term.masses or term.power not in (0, 2, 4):
            raise LagexactError("a true level takes no function of p but p^2 and p^4; for others, try spectrum")
        if term.power < 4:
            parts[0] += momentum_as_radial(term, coefficient, l)
        else:  # ∇²u is (W − e) u, where W is U without its centrifugal term.
            constant, w = Form.constant_of(term, coefficient), potential - r_to(-2) * (l * (l + 1))
            for power, part in enumerate((w * w, w * -2, r_to(0))):
                parts[power] += constant * part
    return parts


def multipliers(operator: Form, potential: Form, l: Rational) -> list[Multiplier]:
    """The parts of an operator, for a solution of u'' = (U − e) u, where U is this potential.

    Part number n is to be multiplied by the nth power of the energy e.
    """
    parts, found = _by_powers_of_energy(operator, potential, l), list[Multiplier]()
    while len(found) <= max(parts):
        power = len(found)
        while (order := max(parts[power].by_order(), default=0)) > 1:
            lowered = parts[power].by_order()[order] * Form.of(RadialTerm(order=order - 2))
            parts[power] += lowered * (potential - D * D)
            parts[power + 1] -= lowered
        function, of_slope = (parts[power].by_order().get(order, Form()) for order in (0, 1))
        found.append(Multiplier(resolved(function - (D * of_slope - of_slope * D) * HALF), of_slope.ordinary()))
    return found

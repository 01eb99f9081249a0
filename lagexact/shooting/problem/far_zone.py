"""What every question about the continuum needs of the potential beyond its last interface."""

from flint import arb
from gmpy2 import mpq

from lagexact.errors import LagexactError
from lagexact.numbers.balls import ball, ends, precision
from lagexact.numbers.rational import Number
from lagexact.operators.analysis.local_expansion import ANALYSIS_BITS
from lagexact.operators.analysis.values import constant_ball, constant_text
from lagexact.operators.forms.form import Form
from lagexact.operators.forms.functions import power
from lagexact.operators.setting import real_number
from lagexact.shooting.problem.axis import Axis
from lagexact.shooting.problem.far_field import FarField

_VERY_FAR = mpq(2) ** 128
"""How a tail ends is judged from this many times the last interface on."""
_PAST_THE_INTERFACE = mpq(1025, 1024)


class FarZone:
    """The potential beyond the radius `edge`, as its `real` and its `imaginary` part.

    The continuum starts at the energy `threshold`. On the `axis`, U is lowered so that it tends to 0, and e is k².
    """

    def __init__(self, axis: Axis) -> None:
        last, self.kinetic_factor = axis.equation.pieces[-1], axis.equation.kinetic_factor
        self.real = FarField(last.function)
        self.imaginary = FarField(last.imaginary.function if last.imaginary else Form())
        with precision(ANALYSIS_BITS):
            self.edge = ends(constant_ball(last.low))[1] * _PAST_THE_INTERFACE
        self.very_far = _VERY_FAR * max(mpq(1), self.edge)
        if self.real.lowest_power < 0:
            raise LagexactError("the potential grows without limit at large r, so there is no continuum")
        limit = self.real.exact_coefficient(0)
        self.threshold = limit * self.kinetic_factor
        self.axis = Axis(axis.equation.lowered(limit), axis.wave, axis.read_as)

    def require_threshold(self) -> None:
        """Refuse a potential unless the rest is proven to go to 0. Only then is `threshold` its limit."""
        law = self.real.rest_beyond(self.very_far)
        if not (law and (law.size.is_zero() or law.rates < (0, 0, 0))):
            raise LagexactError(
                "lagexact cannot prove which constant the potential tends to at large r, if any, so it knows no "
                "threshold and has no free waves to compare with"
            )

    def require_free_waves(self) -> None:
        """Refuse a tail unless it is a real constant, a real Coulomb term, and a rest that has a finite integral."""
        if self.imaginary.series and self.imaginary.lowest_power < 2:
            raise LagexactError("the imaginary part of the potential must fall faster than 1/r at large r")
        with precision(ANALYSIS_BITS):
            if self.rest_integral(self.very_far, mpq(0)) is None:
                raise LagexactError(
                    "at large r the potential must be a constant, plus a multiple of 1/r, plus a rest that falls "
                    "faster than 1/r. lagexact cannot prove that of this one, so it has no free waves to compare with"
                )

    def rest_integral(self, r: mpq, rate: mpq) -> arb | None:
        """An upper bound on ∫ |rest(t)| e^(rate (t − r)) dt from r to infinity, or None if none is proven."""
        total = arb(0)
        for law in (part.rest_beyond(r) for part in (self.real, self.imaginary) if part.rest):
            of_part = law and law._replace(linear=law.linear + rate).integral(r)
            if of_part is None:
                return None
            total += of_part
        return total * ball(-rate * r).exp()

    def squared_wave_number(self, energy: Number, name: str) -> Form:
        """k² = (E − threshold)/c, for an energy that a user gave. `name` is what an error calls that."""
        self.require_threshold()
        return (Form.constant(real_number(energy, name)) - self.threshold) * power(self.kinetic_factor, -1)

    def shown_threshold(self) -> str:
        return constant_text(self.threshold)

"""Any function of r, enclosed. Its chart splits the axis; series take the ends, and Gauss-Legendre panels the rest."""

from contextlib import suppress

from flint import arb

from lagexact.analysis.chart import OCTAVES, End, Singularity, Stretch, chart, leading_terms
from lagexact.analysis.germs import ANALYSIS_BITS
from lagexact.analysis.growth import Far, NoBoundError
from lagexact.analysis.steps import split_deltas
from lagexact.bases.channel import Channel, pair_constant
from lagexact.bases.norms import root_balls
from lagexact.errors import DivergentError, UndecidedError
from lagexact.forms.form import Form
from lagexact.forms.terms import Kind
from lagexact.integrals.block import Block, Enclosed
from lagexact.integrals.convergence import laguerre_coefficient
from lagexact.integrals.expanded import require_enclosable
from lagexact.integrals.integrand import bracket, doubtful, pieces_of
from lagexact.integrals.laguerre_moments import Moments, block_balls, element_ball
from lagexact.integrals.method import Chooser, Method, Shape, Taken
from lagexact.integrals.patches import require_smooth
from lagexact.integrals.state_bounds import States
from lagexact.integrals.weight import Weight, tail_bound
from lagexact.numbers.arrays import Balls
from lagexact.numbers.balls import ball, precision
from lagexact.numbers.closed import closed_form
from lagexact.numbers.enclosure import Enclosure, Value
from lagexact.numbers.exact import ZERO


def _without_waves(function: Form) -> Form:
    """A single term without its sines and cosines of a linear function, which do not change whether it diverges."""
    if len(function.terms) > 1:
        return function
    ((term, q),) = function.radial()
    waves = {
        (shape, exponent)
        for shape, exponent in term.shapes
        if shape.kind in (Kind.SIN, Kind.COS) and exponent > 0 and shape.argument.derivative().is_constant
    }
    return Form.of(term._replace(shapes=term.shapes - waves), q)


def _surely_diverges(function: Form, end: End, states: States) -> bool:
    """Whether the function has a bound from below that is not integrable against the states."""
    if end.place.position is None:
        function, power = _without_waves(function) * states.envelope, states.power
    else:
        power = -2 if end.place.position else -2 - states.power
    for octave in OCTAVES:
        with suppress(NoBoundError):
            if low := Far(end.place, end.octave + octave).of(function).low:
                return (low.gauss, low.linear, low.power + power) >= (0, 0, -1)
    return False


class General(Method):
    def __init__(self, form: Form, bra: Channel, ket: Channel) -> None:
        self.bra, self.ket, self.is_one_order = bra, ket, len(form.by_order()) == 1
        self.functions: dict[int, Form] = {}
        """What multiplies each L_(n−j)^(α+j)(x), by j."""
        for piece in pieces_of(form, ket):
            term = Form.of(piece.weight._replace(power=piece.t)) * piece.coefficient
            self.functions[piece.j] = self.functions.get(piece.j, Form()) + term
        self._convergent: set[int] = set()
        """The numbers of these functions, from j = 0 up, that are known to converge together."""

    @staticmethod
    def take(form: Form, bra: Channel, ket: Channel, choose: Chooser) -> Taken:
        taken = form.where(lambda term: term.shapes)
        if not taken:
            return [], form
        if doubtful(pieces_of(form - taken, ket), bra, ket):  # What diverges in them may cancel against these.
            taken = Form(form.radial())
        return [General(taken, bra, ket)], form - taken

    def _stretches(self, j: int) -> tuple[Stretch, ...]:
        smooth, deltas = split_deltas(self.functions[j])
        for delta in deltas:
            require_smooth(delta)
        return chart(smooth)

    def _require_tails(self, orders: list[int], p: int, n: int) -> None:
        """The ends that have bounds and no germ."""
        failed = []
        for j in orders:
            states = States(self.bra, self.ket, (1, j + 1), j)
            for function, *ends in self._stretches(j):
                for end in (end for end in ends if not end.root):
                    if all(tail_bound(function, end, end.octave + more, states) is None for more in (0, *OCTAVES)):
                        failed.append((j, end, _surely_diverges(function, end, states)))
        for _, end, is_sure in failed:
            if is_sure and (self.is_one_order or len({j for j, _, _ in failed}) == 1):
                raise DivergentError(
                    f"{bracket(p, self.bra, n, self.ket)} diverges at {end}: the operator grows too fast"
                )
        if failed:
            raise UndecidedError(
                f"{bracket(p, self.bra, n, self.ket)} may diverge at {failed[0][1]}: no bound is found"
            )

    def _require_origin(self, orders: list[int], p: int, n: int) -> None:
        base = self.bra.l + self.ket.l + 2
        singular: list[tuple[int, Singularity]] = []
        for j in orders:
            for function, low, _ in self._stretches(j)[:1]:
                if low.root and not low.place.position:
                    singular += [(j, term) for term in leading_terms(function, low) if base + term.power <= -1]
        if not singular:
            return
        worst = min((term.power, -term.logs) for _, term in singular)
        parts = [(j, term.coefficient) for j, term in singular if (term.power, -term.logs) == worst]
        total = sum((c * ball(laguerre_coefficient(j, 0, n, self.ket)) for j, c in parts), arb(0))
        subject = bracket(p, self.bra, n, self.ket)
        if total.contains(0):
            raise UndecidedError(
                f"{subject} may diverge at r = 0: lagexact cannot prove that its singular terms cancel"
            )
        raise DivergentError(f"{subject} diverges at r = 0: the integrand goes as r^{base + worst[0]}")

    def _orders(self, n: int) -> list[int]:
        return [j for j, function in self.functions.items() if j <= n and function]

    def require(self, p: int, n: int) -> None:
        require_enclosable(max(p, n))
        if (orders := self._orders(n)) and len(orders) not in self._convergent:
            with precision(ANALYSIS_BITS):
                self._require_origin(orders, p, n)
                self._require_tails(orders, p, n)
            self._convergent.add(len(orders))

    def _weights(self, shape: Shape, norm: arb, bits: int) -> tuple[dict[int, Moments], arb]:
        """The moments, and the error that they leave in an integral without its norms."""
        orders = self._orders(shape[1] - 1)
        weights = {j: Weight(self.functions[j], States(self.bra, self.ket, shape, j), norm, bits) for j in orders}
        error = sum((weight.error for weight in weights.values()), arb(0))
        return {j: weight.moments for j, weight in weights.items()}, arb(0, error.upper())

    def element(self, p: int, n: int) -> Value:
        def compute(bits: int) -> arb:
            norm = ball(closed_form(*pair_constant(self.bra, self.ket)) * (self.bra.root(p) * self.ket.root(n)))
            moments, error = self._weights((p + 1, n + 1), norm, bits)
            return element_ball(moments, p, self.bra, n, self.ket, bits) + error * norm

        return Enclosure(compute) if self._orders(n) else ZERO

    def _balls(self, shape: Shape, bits: int) -> Balls:
        largest = (max(root.upper() for root in root_balls(c, size)) for c, size in zip((self.bra, self.ket), shape))
        norm = ball(closed_form(*pair_constant(self.bra, self.ket))) * next(largest) * next(largest)
        moments, error = self._weights(shape, norm, bits)
        result, error = block_balls(moments, self.bra, self.ket, shape, bits), error * norm
        for row in result:
            row += error
        return result

    def block(self, shape: Shape) -> Block:
        return Enclosed(shape, lambda bits: self._balls(shape, bits))

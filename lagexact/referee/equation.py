"""The referee's radial equation, which a plain Taylor integration solves from the origin outward.

It takes H = −c ∇² + V(r), where V is linear in i and in each delta function. With W for V and the centrifugal term,
H acts on u as −c u'' + W u. So W is what H makes of the function 1. Each error is only assumed to be as small as was
aimed at.
"""

from collections.abc import Callable, Iterator
from operator import mul
from typing import NamedTuple

from flint import acb, acb_poly, arb, arb_series
from gmpy2 import mpq

from lagexact.errors import LimitError
from lagexact.numbers.balls import precision
from lagexact.numbers.rational import Rational
from lagexact.operators.tree import MINUS_ONE, Atom, Call, Constant, Derivative, Named, Power, Product, Sum, Tree
from lagexact.referee.angles import Shell, reduced_operator
from lagexact.referee.landmarks import landmarks
from lagexact.referee.spelling import RadialKet, spelled, with_laplacians
from lagexact.referee.states import BasisFamily
from lagexact.referee.values import TaylorValues, derivative_order, value_at, whole_number

SPARE_DIGITS, _BITS_A_DIGIT, _TERMS_A_DIGIT = 6, 10, 2
FARTHEST, _MOST_STEPS, _CLEARANCE = 600, 3000, 100
_ALMOST_ALL = 1 - 2.0**-20
"""W is tested at this share of a step, since the step may end at a jump."""
_STEEP = 4
"""A core is where p is over this many times the number of digits."""
_I = Atom("i")


def _replaced(tree: Tree, value_of: Callable[[Tree], int | None]) -> Tree:
    """The tree with a whole number in place of each node to which the function gives one."""
    match tree:
        case _ if (value := value_of(tree)) is not None:
            return Constant(mpq(value))
        case Named(_, definition):
            return _replaced(definition, value_of)
        case Sum(children) | Product(children):
            return type(tree)(tuple(_replaced(child, value_of) for child in children))
        case Power(base, exponent):
            return Power(_replaced(base, value_of), _replaced(exponent, value_of))
        case Call(name, arguments):
            return Call(name, tuple(_replaced(argument, value_of) for argument in arguments))
    return tree


def _nodes(tree: Tree) -> Iterator[Tree]:
    yield tree
    for child in tree.children:
        yield from _nodes(child)


def _acting(tree: Tree, on: arb_series, functions: TaylorValues) -> arb_series:
    """What a spelled operator makes of a Taylor series. `functions` has the point of that series."""
    match tree:
        case _ if not derivative_order(tree):
            return functions.of(tree)[0] * on
        case Sum((first, *others)):
            return sum((_acting(term, on, functions) for term in others), _acting(first, on, functions))
        case Derivative(order):
            for _ in range(order):
                on = on.derivative()
        case Product(factors):
            for factor in reversed(factors):
                on = _acting(factor, on, functions)
        case Power(base, exponent) if (count := whole_number(exponent)) is not None and count >= 0:
            for _ in range(count):
                on = _acting(base, on, functions)
        case _:
            raise LimitError("the referee cannot take this function of a derivative")
    return on


def image(tree: Tree, r: arb, terms: int = 1, power: int = 0) -> arb_series:
    """The first terms of the Taylor series about r of what an operator makes of t^power, with t = 0 at r."""
    length = terms + derivative_order(tree) + power
    return _acting(tree, arb_series([0] * power + [1], prec=length), TaylorValues([r], length))


def radial_hamiltonian(tree: Tree, operand: RadialKet, shell: Shell) -> Tree:
    """What a scalar operator does to the radial functions of one l and j, spelled out."""
    return reduced_operator(tree, operand, shell, shell, "rose") if tree.is_angular else spelled(tree, operand)


class RefereeStep(NamedTuple):
    """One step. Along it, u is the sum of terms[n] × s^n, where s runs from 0 to 1. It ends with `u` and `slope`."""

    terms: list[acb]
    u: acb
    slope: acb


class RefereeEquation:
    """The equation c u'' = (W(r) − E) u of one partial wave, to be solved to about so many digits."""

    def __init__(self, hamiltonian: Tree, l: Rational, digits: int, j: mpq | None = None, dimension: int = 3) -> None:
        self._tree, self._digits, self._shell = hamiltonian, digits + SPARE_DIGITS, Shell(l, j)
        self._l = l + mpq(dimension - 3, 2)
        self._deltas = {node for node in _nodes(hamiltonian) if isinstance(node, Call) and node.name == "delta"}
        self.bits, self._parts = _BITS_A_DIGIT * self._digits, self._potential(None)
        with precision(self.bits):
            self._small = arb(10) ** -self._digits
            self._c = (-image(self._parts[0], arb.pi(), power=2)[0] / 2).mid()
            breaks, self._marks = landmarks(Sum(self._parts), arb(1), arb(FARTHEST))
            stops = [*((r, acb(0)) for r in breaks), *map(self._kick, self._deltas)]
            self._stops = sorted(stops, key=lambda stop: stop[0].mid())
        if self._stops and Derivative(1) in _nodes(hamiltonian):
            raise LimitError("the referee cannot take the derivative of a function that may jump")

    def _function(self, ones: set[Tree]) -> Tree:
        """The radial Hamiltonian with 1 for these of i and the delta functions, and 0 for the others."""
        plain = _replaced(self._tree, lambda node: node in ones if node == _I or node in self._deltas else None)
        operand = RadialKet(BasisFamily("laguerre", self._l, 1), 0, self._shell.l)
        return with_laplacians(radial_hamiltonian(plain, operand, self._shell), self._l)

    def _potential(self, delta: Call | None) -> tuple[Tree, Tree]:
        """The real and the imaginary part of H, with 1 for this delta function, and 0 for any other."""
        real, both = (self._function({*extra, *filter(None, [delta])}) for extra in ((), (_I,)))
        return real, Sum((both, Product((MINUS_ONE, real)))) if "i" in self._tree.names else Constant(mpq(0))

    def _kick(self, delta: Call) -> tuple[arb, acb]:
        """The position of a delta function, and what it adds to u'/u."""
        at_zero, at_one = (value_at(delta.arguments[0], arb(r)) for r in (0, 1))
        r = at_zero / (at_zero - at_one)
        potentials = self._potential(delta), self._parts
        with_it, without = (acb(*(image(part, r)[0] for part in parts)) for parts in potentials)
        return r, (with_it - without) / abs(at_one - at_zero) / self._c

    def _series(self, r: arb, terms: int) -> list[acb]:
        """The Taylor series of W about r."""
        real, imaginary = (image(part, r, terms) for part in self._parts)
        return [acb(real[n], imaginary[n]).mid() for n in range(terms)]

    def _is_blind(self, q: list[acb], r: arb, h: arb, energy: acb) -> bool:
        """Whether the series q of (W − E)/c misses something by the end of a step, as the foot of a narrow peak."""
        almost = (h * _ALMOST_ALL).mid()
        true = (self._series(r + almost, 1)[0] - energy) / self._c
        return bool(abs(acb_poly(q)(almost) - true) * h * h > self._small * _CLEARANCE * (1 + abs(true) * h * h))

    def _power(self, r: arb, energy: acb) -> acb:
        """The p for which r^p solves the equation at this r."""
        return ((self._series(r, 1)[0] - energy) * r * r / self._c + 0.25).sqrt() + 0.5

    def _start(self, energy: acb) -> arb:
        """A radius at which u may start as r^p. What p still changes there is an error, which fades as r^(2p − 1).

        In a repulsive core p is huge, so any error has faded by the time that r has doubled.
        """
        r = self._small.sqrt().mid()
        if (fading := 2 * self._power(r, energy).real - 1) > 1:
            r = r.max(self._small ** (1 / fading) / _CLEARANCE).mid()
        first_stop = min([arb(FARTHEST), *(stop.mid() for stop, _ in self._stops), *self._marks])
        is_in_a_core = False
        while 2 * r < first_stop and self._power(2 * r, energy).real > _STEEP * self._digits:
            r, is_in_a_core = (r * 9 / 8).mid(), True
        if is_in_a_core:
            return r
        for _ in range(_MOST_STEPS):
            power = self._power(r, energy)
            if abs(power - self._power(r / 2, energy)) * r ** (2 * power.real - 1) < self._small * _CLEARANCE:
                return r
            r /= 16
        raise LimitError("the referee cannot start this solution at the origin")

    def _step(self, r: arb, longest: arb, energy: acb, u: acb, slope: acb) -> tuple[arb, RefereeStep]:
        """The width of one step from r, and the step itself. The last terms of the series choose that width."""
        terms = _TERMS_A_DIGIT * self._digits
        q = [(w - energy * (n == 0)) / self._c for n, w in enumerate(self._series(r, terms))]
        a = [u, slope]
        for n in range(terms):
            a.append((sum(map(mul, q, a[n::-1]), acb(0)) / ((n + 1) * (n + 2))).mid())
        h = longest
        while not sum(abs(x) * h**n for n, x in enumerate(a[-4:], terms - 2)) < self._small * (abs(u) + abs(slope) * h):
            h = (h * 3 / 4).mid()
        while self._is_blind(q, r, h, energy):
            h = (h * 3 / 4).mid()
        powers = [x * h**n for n, x in enumerate(a)]
        slope = sum(map(mul, powers, range(len(a))), acb(0)) / h
        return h, RefereeStep(powers, sum(powers, acb(0)).mid(), slope.mid())

    def _regular(self, energy: acb, end: arb) -> Iterator[RefereeStep]:
        """The steps of the solution that is regular at the origin, as far as `end`, which lies past every break."""
        r, steps = self._start(energy), 0
        u, slope = acb(1), self._power(r, energy) / r
        plain_stops = [(mark, acb(0)) for mark in (*self._marks, end) if r < mark and mark.mid() <= end.mid()]
        for stop, kick in sorted([*self._stops, *plain_stops], key=lambda stop: stop[0].mid()):
            while stop - r > self._small**2:
                if (steps := steps + 1) > _MOST_STEPS:
                    raise LimitError("the referee needs too many steps")
                h, step = self._step(r, (stop - r).min(r / 2).mid(), energy, u, slope)
                r, u, slope = (r + h).mid(), step.u, step.slope
                yield step
            r, slope = (stop + self._small**2).mid(), slope + kick * u

"""The referee's S matrix and its poles, by a plain Taylor integration that is matched to Arb's Coulomb functions.

It takes −c ∇² + V(r), where V is linear in i and in each delta function, and has no derivative in it. At large r, V
must be a constant, a Coulomb term, and a rest that soon is negligible. Each error is only assumed to be as small as was
aimed at.
"""

from collections.abc import Callable, Iterator
from operator import mul

from flint import acb, acb_series, arb
from gmpy2 import mpq

from lagexact.errors import LimitError
from lagexact.numbers.balls import precision
from lagexact.numbers.rational import Rational
from lagexact.operators.tree import MINUS_ONE, Atom, Call, Constant, Derivative, Named, Power, Product, Sum, Tree
from lagexact.referee.landmarks import landmarks
from lagexact.referee.spelling import RadialKet, spelled, with_laplacians
from lagexact.referee.states import BasisFamily
from lagexact.referee.values import TaylorValues, number, value_at

_SPARE_DIGITS, _BITS_A_DIGIT, _TERMS_A_DIGIT = 6, 10, 2
_FARTHEST, _MOST_STEPS, _MOST_SECANTS, _CLEARANCE = 600, 3000, 30, 100
_LARGEST_ARGUMENT = 10**4
_FAR_PRECISION = 12
"""The limit of V and its Coulomb term are read off at a huge r, at this multiple of the usual precision."""
_I, _SECOND_DERIVATIVE = Atom("i"), Derivative(2)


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


def _deltas(tree: Tree) -> Iterator[Call]:
    if isinstance(tree, Call) and tree.name == "delta":
        yield tree
    for child in tree.children:
        yield from _deltas(child)


class RefereeEquation:
    """The equation c u'' = (W(r) − E) u of one partial wave, to be solved to about so many digits."""

    def __init__(self, hamiltonian: Tree, l: Rational, digits: int) -> None:
        self._tree, self._l, self._digits = hamiltonian, l, digits + _SPARE_DIGITS
        self._deltas, self.bits = set(_deltas(hamiltonian)), _BITS_A_DIGIT * self._digits
        self._parts = self._potential(None)
        with precision(_FAR_PRECISION * self.bits):
            self._small, far = arb(10) ** -self._digits, arb((1, self.bits))
            at_far, self._threshold = (value_at(self._parts[0], r).mid() for r in (far, far**2))
            self._c = (at_far - value_at(self._function({_SECOND_DERIVATIVE}), far)).mid()
            charge = ((at_far - self._threshold) * far).mid()
            self._charge = charge if abs(charge) > self._small**2 else arb(0)
        with precision(self.bits):
            self._stops = sorted([*self._breaks(), *map(self._kick, self._deltas)], key=lambda stop: stop[0].mid())
            self._reach = self._matching_radius()

    def _function(self, ones: set[Tree]) -> Tree:
        """The Hamiltonian with 1 for these of i, the delta functions and d²/dr², and 0 for the others."""
        operand = RadialKet(BasisFamily("laguerre", self._l, 1), 0, self._l)
        plain = _replaced(self._tree, lambda node: node in ones if node == _I or node in self._deltas else None)
        in_r = with_laplacians(spelled(plain, operand), self._l)
        return _replaced(in_r, lambda node: node in ones if isinstance(node, Derivative) else None)

    def _potential(self, delta: Call | None) -> tuple[Tree, Tree]:
        """The real and the imaginary part of W, with 1 for this delta function, and 0 for any other."""
        real, both = (self._function({*extra, *filter(None, [delta])}) for extra in ((), (_I,)))
        return real, Sum((both, Product((MINUS_ONE, real)))) if "i" in self._tree.names else Constant(mpq(0))

    def _breaks(self) -> list[tuple[arb, acb]]:
        return [(r, acb(0)) for r in landmarks(Sum(self._parts), arb(1), arb(_FARTHEST)).breaks]

    def _kick(self, delta: Call) -> tuple[arb, acb]:
        """The position of a delta function, and what it adds to u'/u."""
        at_zero, at_one = (value_at(delta.arguments[0], arb(r)) for r in (0, 1))
        r = at_zero / (at_zero - at_one)
        potentials = self._potential(delta), self._parts
        with_it, without = (acb(*(value_at(part, r) for part in parts)) for parts in potentials)
        return r, (with_it - without) / abs(at_one - at_zero) / self._c

    def _series(self, r: arb, terms: int) -> list[acb]:
        """The Taylor series of W about r."""
        real, imaginary = (series for part in self._parts for series in TaylorValues([r], terms).of(part))
        return [acb(real[n], imaginary[n]).mid() for n in range(terms)]

    def _matching_radius(self) -> arb:
        """A radius from which on W is that of the Coulomb waves, as far as samples show."""
        last = self._stops[-1][0] if self._stops else arb(1)
        r, quiet = arb(_FARTHEST) + arb(1) / 3, None
        while r > last:
            reference = self._threshold + (self._charge + self._c * number(self._l * (self._l + 1)) / r) / r
            if not abs(self._series(r, 1)[0] - reference) < self._small:
                break
            quiet, r = r, (r * 7 / 8).mid()
        if quiet is None:
            raise LimitError("the referee cannot take so long a tail")
        return quiet

    def _step(self, r: arb, longest: arb, energy: acb, u: acb, slope: acb) -> tuple[arb, acb, acb]:
        """The width of one step from r, and u and u' after it. The last terms of the series choose that width."""
        terms = _TERMS_A_DIGIT * self._digits
        q = [(w - energy * (n == 0)) / self._c for n, w in enumerate(self._series(r, terms))]
        a = [u, slope]
        for n in range(terms):
            a.append((sum(map(mul, q, a[n::-1]), acb(0)) / ((n + 1) * (n + 2))).mid())
        h = longest
        while not sum(abs(x) * h**n for n, x in enumerate(a[-4:], terms - 2)) < self._small * (abs(u) + abs(slope) * h):
            h = (h * 3 / 4).mid()
        powers = [x * h**n for n, x in enumerate(a)]
        return h, sum(powers, acb(0)).mid(), (sum(map(mul, powers, range(len(a))), acb(0)) / h).mid()

    def _regular(self, energy: acb) -> tuple[acb, acb]:
        """u and u' at the matching radius."""
        r, steps = self._small.sqrt().mid(), 0
        power = (self._series(r, 1)[0] * r * r / self._c + 0.25).sqrt() + 0.5
        r = r.max(self._small ** (1 / (2 * power.real - 1)) / _CLEARANCE).mid()  # An error fades as r^(2 power − 1).
        u, slope = acb(1), power / r
        for stop, kick in [*self._stops, (self._reach, acb(0))]:
            while stop - r > self._small**2:
                if (steps := steps + 1) > _MOST_STEPS:
                    raise LimitError("the referee needs too many steps")
                h, u, slope = self._step(r, (stop - r).min(r / 2).mid(), energy, u, slope)
                r = (r + h).mid()
            r, slope = (stop + self._small**2).mid(), slope + kick * u
        return u, slope

    def _wronskians(self, energy: acb) -> tuple[acb, acb]:
        """Those of the regular solution with the outgoing and with the incoming Coulomb wave."""
        u, slope = self._regular(energy)
        k = ((energy - self._threshold) / self._c).sqrt().mid()
        eta = (self._charge / (2 * self._c * k)).mid()
        if not abs(eta) + abs(k * self._reach) < _LARGEST_ARGUMENT:
            raise LimitError("the referee cannot evaluate the Coulomb functions")
        with precision(4 * self.bits):
            _, _, *waves = acb_series([(k * self._reach).mid(), 1], prec=2).coulomb(number(self._l), eta)
        outgoing, incoming = (u * wave[1] * k - slope * wave[0] for wave in waves)
        if not outgoing.rad() + incoming.rad() < self._small * abs(incoming):
            raise LimitError("the referee cannot evaluate the Coulomb functions")
        return outgoing.mid(), incoming.mid()

    def _blurred(self, z: acb) -> acb:
        error = arb(0, (abs(z) * self._small * 10 ** (_SPARE_DIGITS - 1)).upper())
        return z + acb(error, error)

    def s_matrix(self, energy: arb) -> acb:
        """S at a real energy, as a ball with an estimated radius."""
        with precision(self.bits):
            outgoing, incoming = self._wronskians(acb(energy))
            return self._blurred(incoming / outgoing)

    def pole(self, guess: acb) -> acb:
        """The energy of a pole of S, by secants from a close guess, as a ball with an estimated radius."""
        with precision(self.bits):
            before, last = (guess * (1 + self._small.sqrt())).mid(), guess
            first = self._wronskians(before)[0]
            for _ in range(_MOST_SECANTS):
                second = self._wronskians(last)[0]
                stride = second * (before - last) / (second - first)
                if abs(stride * (last - before)) < self._small * abs(last) ** 2:  # That is about the next error.
                    return self._blurred((last + stride).mid())
                before, last, first = last, (last + stride).mid(), second
        raise LimitError("the referee finds no pole")

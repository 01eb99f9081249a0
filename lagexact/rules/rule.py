"""The public type of a Gauss-Laguerre rule, and the balls behind it.

With L' the slope of L_N^α at the node x, the weight is w = Γ(N + α + 1)/(N! x L'²), and the scaled weight is
λ = w e^x x^−α. The scaled weights integrate a function that has its own decay: ∫ g(x) dx ≈ Σ λ_j g(x_j).
"""

from __future__ import annotations

import operator
from collections.abc import Sequence
from functools import lru_cache, partial
from typing import TYPE_CHECKING, SupportsIndex, overload

import numpy as np
from flint import arb

from lagexact import limits
from lagexact.errors import FloatOverflowError, LagexactError
from lagexact.numbers.balls import ball, precision
from lagexact.numbers.enclosure import Enclosure, with_radius, with_recipe
from lagexact.numbers.exact import Exact, Real, raw_terms
from lagexact.numbers.float_types import array_of
from lagexact.numbers.rational import Number, brief, require_short, whole
from lagexact.operators.setting import real_number
from lagexact.progress import track
from lagexact.results import Document, Result, format_keys
from lagexact.rules.zeros import LaguerreZero, all_zeros, one_zero

if TYPE_CHECKING:
    from numpy.typing import DTypeLike, NDArray

QUANTITIES = ("node", "weight", "scaled_weight")
_ALWAYS_WHOLE_BITS = 256
"""Up to this precision, a request for one node computes them all."""
_SINGLES_A_RULE = 50
"""At a higher one, nodes are refined singly until one in this many was asked for."""
_SPARE_BITS = 32


class RuleBalls:
    """The balls of one rule. It keeps the most precise ones so far."""

    def __init__(self, size: int, alpha: Real) -> None:
        self.size, self.alpha = size, alpha
        self._bits, self._zeros = 0, list[LaguerreZero]()
        self._singles: dict[int, tuple[int, LaguerreZero]] = {}

    def zeros(self, bits: int) -> list[LaguerreZero]:
        """All the zeros, to `bits` bits or more."""
        with precision(bits):  # This holds the lock, so that two threads do not both compute.
            if self._bits < bits:
                self._zeros, self._bits, self._singles = all_zeros(self.size, self.alpha, bits), bits, {}
            return self._zeros

    def _zero(self, index: int, bits: int) -> LaguerreZero:
        """One zero. It is refined by itself, if it needs many digits and few others do."""
        if index in self._singles and self._singles[index][0] >= bits:
            return self._singles[index][1]
        if bits <= max(self._bits, _ALWAYS_WHOLE_BITS) or len(self._singles) * _SINGLES_A_RULE > self.size:
            return self.zeros(bits)[index]
        zero = one_zero(self.alpha, self.zeros(_ALWAYS_WHOLE_BITS // 2), index, bits)
        self._singles[index] = bits, zero
        return zero

    def ball(self, quantity: str, index: int, bits: int) -> arb:
        """A ball around one of the QUANTITIES of the node with this index."""
        with precision(bits + _SPARE_BITS):
            x, slope = self._zero(index, bits)
            if quantity == "node":
                return x
            weight = _weight_constant(self.size, self.alpha, bits + _SPARE_BITS) / (x * slope * slope)
            return weight if quantity == "weight" else weight * x.exp() / x ** ball(self.alpha)


@lru_cache(16)
def _weight_constant(size: int, alpha: Real, bits: int) -> arb:
    """Γ(N + α + 1)/N!."""
    with precision(bits):
        return ball(alpha + size + 1).gamma() / arb(size + 1).gamma()


shared_balls = lru_cache(64)(RuleBalls)
"""The balls of a rule, for the many matrices that use one mesh."""


def checked_size(given: object) -> int:
    """The number of nodes that a user gave, checked."""
    return whole(given, "the size of a rule", 1, limits.RULE_SIZE)


def require_few_enough_digits(size: int, digits: int) -> None:
    """Refuse to compute a whole rule to more digits than the limit allows."""
    limits.require(size * digits, limits.RULE_DIGITS, "the size times the number of digits")


def checked_alpha(given: object) -> Real:
    """The α that a user gave, checked."""
    alpha = real_number(given, "alpha")
    if not alpha > -1:
        raise LagexactError(f"alpha must be greater than -1, or the weight x^alpha has no integral; not {brief(alpha)}")
    for _, _, coefficient in raw_terms(alpha):
        require_short(coefficient, "alpha")
    limits.require(float(Exact(alpha)), limits.RULE_ALPHA, "alpha")
    return alpha


class RuleColumn(Sequence[Enclosure]):
    """The nodes of a rule, or its weights. Each item is an Enclosure, and NumPy gets correctly rounded floats."""

    def __init__(self, rule: Rule, quantity: str) -> None:
        self._rule, self._quantity = rule, quantity

    def __len__(self) -> int:
        return self._rule.size

    @overload
    def __getitem__(self, index: SupportsIndex) -> Enclosure: ...
    @overload
    def __getitem__(self, index: slice) -> list[Enclosure]: ...
    def __getitem__(self, index: SupportsIndex | slice) -> Enclosure | list[Enclosure]:
        try:
            place = range(len(self))[index]
        except IndexError:
            raise IndexError(f"{index} is outside a rule of size {len(self)}") from None
        if isinstance(place, range):
            return [self[i] for i in place]
        value = Enclosure(partial(self._rule._balls.ball, self._quantity, place))
        return with_recipe(value, partial(operator.getitem, self, place))

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[np.generic]:
        wanted = np.dtype(dtype or float)
        if wanted.kind == "O":
            return np.fromiter(self, object, len(self))
        try:
            return array_of(self, wanted)
        except FloatOverflowError:
            advice = "the scaled weights are not" if self._quantity == "weight" else "ask for decimal digits"
            raise FloatOverflowError(f"a {self._name} is too large for {wanted.name}; {advice}") from None

    @property
    def _name(self) -> str:
        return self._quantity.replace("_", " ")

    def __repr__(self) -> str:
        return f"<the {self._name}s of {self._rule!r}>"


class Rule(Result):
    """A Gauss-Laguerre rule: ∫ x^α e^(−x) f(x) dx ≈ Σ w_j f(x_j), from 0 to infinity. Get one from `gauss_laguerre`.

    Each of its three sequences holds Enclosures, whose digits are proven and are computed on demand. `numpy.asarray`
    of a sequence gives correctly rounded floats.

    Attributes
    ----------
    size : int
        The number of nodes.
    alpha : Exact
        The power α.
    nodes : sequence
        The x_j, in rising order.
    weights : sequence
        The w_j. From a size near 190 on, the last are so small that they round to 0 as floats.
    scaled_weights : sequence
        The λ_j = w_j e^(x_j) x_j^−α, for ∫ g(x) dx ≈ Σ λ_j g(x_j). They are about as large as the gaps between the
        nodes, so they never underflow.

    Examples
    --------
    >>> rule = gauss_laguerre(2)
    >>> rule.nodes[0].decimal(20), rule.weights[0].decimal(20)  # 2 − √2 and (2 + √2)/4
    ('0.58578643762690495120', '0.85355339059327376220')
    """

    def __init__(self, size: int, alpha: Real) -> None:
        self.size, self.alpha, self._balls = size, Exact(alpha), RuleBalls(size, alpha)
        self.nodes, self.weights, self.scaled_weights = (RuleColumn(self, quantity) for quantity in QUANTITIES)

    def _document(self, digits: int) -> Document:
        require_few_enough_digits(self.size, digits)
        document = format_keys("rule") | {"size": self.size, "alpha": str(self.alpha), "digits": digits}
        for quantity in QUANTITIES:
            numbers = track(RuleColumn(self, quantity), "numbers")
            document[f"{quantity}s"] = (with_radius(number, digits) for number in numbers)
        return document

    def __repr__(self) -> str:
        return f"<Rule of size {self.size}, alpha = {self.alpha}>"

    def __reduce__(self) -> tuple[object, tuple[int, Exact]]:
        """A rule is pickled as the call that makes it."""
        return gauss_laguerre, (self.size, self.alpha)


def gauss_laguerre(size: int, alpha: Number = 0) -> Rule:
    """The Gauss-Laguerre rule for the weight x^α e^(−x), with proven nodes and weights.

    It integrates every polynomial of degree below 2 × size exactly.

    Parameters
    ----------
    size : int
        The number of nodes.
    alpha : number, default 0
        The power α, which must be greater than −1.

    Returns
    -------
    Rule
        Its `nodes`, `weights` and `scaled_weights`, in rising order of the nodes.

    Raises
    ------
    LimitError
        If the size or α is past a limit of docs/limits.md.
    LagexactError
        If an argument is not valid.

    Examples
    --------
    >>> import numpy as np
    >>> rule = gauss_laguerre(200, alpha=2)
    >>> rule.weights[-1].decimal(5), float(rule.weights[-1])
    ('1.1955e-328', 0.0)
    >>> x, scaled = np.asarray(rule.nodes), np.asarray(rule.scaled_weights)
    >>> round(float(scaled @ (x**3 * np.exp(-x))), 10)  # 3!
    6.0
    """
    return Rule(checked_size(size), checked_alpha(alpha))

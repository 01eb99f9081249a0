"""The one walk over a function of r. It serves every kind of value: balls, series, and bounds.

A function is a sum of terms. Each term is a constant times some factors f(g(r))^e, where g is a function again.
"""

from abc import ABC, abstractmethod
from functools import lru_cache
from typing import Generic, NamedTuple, TypeVar

from lagexact.numbers.rational import Rational
from lagexact.operators.forms.form import Form, R, RadialTerm
from lagexact.operators.forms.kinds import FunctionKind

Evaluated = TypeVar("Evaluated")


class OuterPower(NamedTuple):
    """The factor f(g(r))^exponent of a term: f is its `kind`, and g is its `argument`."""

    kind: FunctionKind
    argument: Form
    exponent: Rational


@lru_cache(1024)
def exponent_of(term: RadialTerm) -> Form:
    """The function g(r) for which exp(g) is the product of all the exponentials of r in a term."""
    arguments = (
        composite.argument * exponent for composite, exponent in term.composites if composite.kind is FunctionKind.EXP
    )
    return sum(arguments, -R * term.decay - R * R * term.gauss)


@lru_cache(1024)
def products_of(function: Form) -> list[tuple[Form, list[OuterPower]]]:
    """The constant and the factors of each term. All the exponentials of a term are one factor."""
    products = []
    for term, coefficient in function.radial():
        factors = [OuterPower(FunctionKind.ITSELF, R, term.power), OuterPower(FunctionKind.LOG, R, term.log_power)]
        if exponent := exponent_of(term):
            factors.append(OuterPower(FunctionKind.EXP, exponent, 1))
        for composite, power in term.composites:
            if composite.kind is not FunctionKind.EXP:
                factors.append(OuterPower(composite.kind, composite.argument, power))
        products.append((Form.constant_of(term, coefficient), [factor for factor in factors if factor.exponent]))
    return products


class Evaluation(ABC, Generic[Evaluated]):
    """The values of functions, from the value of r. A subclass has the arithmetic of one kind of value.

    Each function and each factor is evaluated once, however many terms hold it.
    """

    def __init__(self, r: Evaluated | None) -> None:
        self._known: dict[Form | OuterPower, Evaluated] = {} if r is None else {R: r}

    @abstractmethod
    def constant(self, constant: Form) -> Evaluated: ...

    @abstractmethod
    def sum(self, terms: list[Evaluated]) -> Evaluated: ...

    @abstractmethod
    def product(self, first: Evaluated, second: Evaluated) -> Evaluated: ...

    @abstractmethod
    def power(self, base: Evaluated, exponent: Rational) -> Evaluated: ...

    @abstractmethod
    def applied(self, kind: FunctionKind, argument: Form) -> Evaluated:
        """An outer function of an argument. The kind is never ITSELF."""

    def new_factor(self, factor: OuterPower) -> Evaluated:
        """The value of a factor that is not yet known."""
        kind, argument, exponent = factor
        if exponent != 1:
            return self.power(self.factor(OuterPower(kind, argument, 1)), exponent)
        return self.value(argument) if kind is FunctionKind.ITSELF else self.applied(kind, argument)

    def factor(self, factor: OuterPower) -> Evaluated:
        if (found := self._known.get(factor)) is None:
            found = self._known[factor] = self.new_factor(factor)
        return found

    def terms(self, function: Form) -> list[Evaluated]:
        """The value of each term of a function."""
        terms = []
        for constant, factors in products_of(function):
            term = self.constant(constant)
            for factor in factors:
                term = self.product(term, self.factor(factor))
            terms.append(term)
        return terms

    def new_value(self, function: Form) -> Evaluated:
        """The value of a function that is not yet known."""
        return self.sum(self.terms(function))

    def value(self, function: Form) -> Evaluated:
        if (found := self._known.get(function)) is None:
            found = self._known[function] = self.new_value(function)
        return found

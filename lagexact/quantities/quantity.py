"""What every quantity knows. The class is the quantity, and an object of it is one number that is asked for."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Self

from flint import arb
from gmpy2 import mpq

from lagexact.bases.channel import label
from lagexact.files.data import Dataset, Layout
from lagexact.numbers.enclosure import Value
from lagexact.numbers.exact import Exact, Real
from lagexact.numbers.rational import Number, Rational, maybe_rational, rational
from lagexact.operators.mesh_options import mesh_in
from lagexact.operators.setting import real_number
from lagexact.quantities.conventions.reading import Reading
from lagexact.quantities.routes.of_value import Route

DIGITS = 40
"""The digits of a value in a fixture, all of which a second route confirms."""
RTOL = mpq(1, 10**12)

BY_FUNCTIONS = tuple("n below l l_bra delta_l j j_bra b b_bra basis basis_bra dimension".split())
"""The options that choose among cases by their basis functions."""

Inputs = Mapping[str, Any]
"""The labels and the options of one number, as a fixture file has them. docs/fixtures.md lists the keys."""


class Draft(NamedTuple):
    """A case before it has its suite: its name there, its kind, its inputs, and the bugs that it can catch."""

    name: str
    kind: str
    inputs: dict[str, object]
    flags: list[str]


Suite = tuple[str, Callable[[], Iterator[Draft]]]
"""The description of a shipped suite, and the function that drafts its cases."""


class CaseFunction(NamedTuple):
    """One basis function of a case, with its index `n` as the inputs give it."""

    n: int
    l: Rational
    j: mpq | None
    b: Real
    basis: str


def case_function(state: Sequence[Number], b: Number, basis: str) -> CaseFunction:
    n, l, *j = state
    length = mesh.h if (mesh := mesh_in(basis)) else real_number(b, "b")
    return CaseFunction(int(rational(n, "n")), label(l), rational(j[0], "j") if j else None, length, basis)


class Quantity(ABC):
    """One number of this quantity, for the given `inputs`."""

    name: ClassVar[str]
    """The word for it in `check --holds`."""
    words: ClassVar[str]
    """What a message calls a file of it."""
    flags: ClassVar[Sequence[str]]
    """The conventions and the other flags of `check` that apply to it."""
    kinds: ClassVar[Mapping[str, str | None]]
    """Each `kind` that its cases have in a fixture file, with any definition that only such a file states."""
    suites: ClassVar[Mapping[str, Suite]] = {}
    """Its shipped suites, which hold the labels at which codes break."""
    bugs: ClassVar[Mapping[str, str]] = {}
    """The flags that only its cases have, with their meanings."""
    operators: ClassVar[Mapping[str, str]] = {}
    """The id of each operator in its shipped suites."""
    chosen_by: ClassVar[Sequence[str]] = ()
    """The options that choose among its cases. Any other option leaves them all out."""
    column_labels: ClassVar[Sequence[str]] = ()
    """The inputs that may stand in the columns of a table, beside the value."""

    def __init__(self, inputs: Inputs) -> None:
        self.inputs = inputs

    @abstractmethod
    def labels(self) -> dict[str, object]:
        """The columns of its line of flat text, by name."""

    @cached_property
    def functions(self) -> tuple[list[CaseFunction], list[CaseFunction]]:
        """The basis functions of its bra, and those of its ket."""
        return [], []

    @abstractmethod
    def true_value(self, digits: int) -> Value | None:
        """Its value in our own conventions, to at least these digits. It is None if the integral diverges."""

    def as_the_user_has_it(self, value: Value) -> Value:
        """Our value, turned into the number that a code with the conventions of the inputs should give."""
        return value

    @abstractmethod
    def second_route(self) -> Route:
        """A way to the true value that shares no step with it."""

    @classmethod
    def further_routes(cls, numbers: Sequence[tuple[Self, Value | None]]) -> list[Iterable[Route]]:
        """The slower routes to each of some numbers that the second route cannot take. They may share their work."""
        return [() for _ in numbers]

    def sound_error(self, size: mpq, scale: mpq | None) -> mpq:
        """The error that a sound code makes in double precision. `scale` is the size of the terms that it adds."""
        return RTOL * (size or 1)

    def nearest(self, true: arb, found: arb) -> arb:
        """The value that is nearest to a user's, among those that mean the same as the true one."""
        return true


class ListedQuantity(Quantity):
    """A quantity whose files are matrices or lists of elements. Those of any other are tables of plain columns."""

    flags = (*Reading._fields, *Layout._fields)

    @staticmethod
    def may_be_in(dataset: Dataset) -> bool:
        """Whether a file that is read in this way may hold it."""
        return True


def decimal_text(value: object) -> str:
    """An input as a decimal number. It is exact if 40 digits can hold it, and otherwise correctly rounded to those."""
    number = Exact(real_number(value, "an input"))
    if (ratio := maybe_rational(number)) is not None and ratio.denominator == 1:
        return str(ratio)
    digits, mark, exponent = number.decimal(DIGITS).partition("e")
    return (digits.rstrip("0").rstrip(".") if "." in digits else digits) + mark + exponent


def plain_word(value: object) -> str:
    """A number as it stands in an id, with o for a fraction's bar and m for a minus sign."""
    return str(value).replace("/", "o").replace("-", "m")


def state_name(state: Sequence[object]) -> str:
    """A state as it stands in an id, such as n2l1j3o2."""
    return "".join(f"{letter}{plain_word(value)}" for letter, value in zip("nlj", state))

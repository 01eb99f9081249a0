"""Find the places in a product where a physicist could have meant two things.

`--verify` shares the parser with the answer, so nothing else would catch a misreading. Each rule here looks at two
neighbouring factors as they were typed, and gives the two spellings between which the user must choose.
"""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gmpy2 import mpq

from lagexact.operators.tree import (
    MINUS_ONE,
    VECTOR_ATOMS,
    Atom,
    Call,
    Constant,
    Derivative,
    Named,
    OnParticle,
    Power,
    Product,
    Sum,
    Tree,
    product_of,
)

SUPERSCRIPTS, FRACTIONS = "⁰¹²³⁴⁵⁶⁷⁸⁹", "½⅓⅔¼¾⅛"
DIVISIONS, DOTS, CROSS = ("/", "÷"), ("·", "⋅", "∙", "•"), "×"
BARE_R = r"(?:\(\s*r\s*\)|\[\s*r\s*\]|\{\s*r\s*\})"
"""The argument of a function of r, in any kind of bracket."""
_SIGNS, _CARET, _OPENING = r"[-+−–\s]*", r"\s*(?:\^|\*\*)\s*", r"[(\[{]"
_LAST_EXPONENT = re.compile(rf"(.*){_CARET}({_SIGNS}[\d.]+)", re.DOTALL)
_NAME_AND_POWER = re.compile(rf"{_SIGNS}\w+(?:{_CARET}.*|[⁺⁻]?[{SUPERSCRIPTS}]+)?", re.DOTALL)
_ONE, _TWO = Constant(mpq(1)), Constant(mpq(2))
_VECTORS: dict[Tree, str] = {Atom("r"): "rvec", Atom("p"): "grad"}
_TOTALS = {"L": "l*(l + 1)", "J": "dot(J, J)"}


class Doubt(NamedTuple):
    """Why the text at an `offset` is refused. If the manual fixes its reading, it `is_settled`, and only warned of."""

    offset: int
    message: str
    is_settled: bool = False


class TypedFactor(NamedTuple):
    """One factor of a product, whose `text` starts at `offset`.

    `joint` is the sign before it, and is empty if the factors stand side by side. It `is_tight` if no space parts it
    from the factor before.
    """

    offset: int
    joint: str
    text: str
    tree: Tree
    is_tight: bool

    @property
    def touches(self) -> bool:
        return self.is_tight and not self.joint

    @property
    def is_bracketed(self) -> bool:
        return bool(re.match(_SIGNS + _OPENING, self.text))

    @property
    def body(self) -> str:
        """Its text without a sign."""
        return self.text.lstrip("-+−– ")

    @property
    def unsigned(self) -> Tree:
        """Its tree without that sign. For a name such as r1, it is that of r."""
        tree = self.tree
        is_negated = self.body != self.text and isinstance(tree, Product) and tree.factors[0] == MINUS_ONE
        tree = tree.children[-1] if is_negated else tree
        return tree.definition if isinstance(tree, OnParticle) else tree


def two_readings(offset: int, typed: str, first: str, second: str) -> Doubt:
    return Doubt(offset, f"{typed} has two readings; write {first} or {second}")


def _spelled(factors: Sequence[TypedFactor]) -> str:
    """Some factors in a row, with a sign between each two."""
    first, *rest = factors
    return first.text + "".join((factor.joint if factor.joint in DIVISIONS else "*") + factor.text for factor in rest)


def _as_typed(factors: Sequence[TypedFactor]) -> str:
    first, *rest = factors
    return first.text + "".join((factor.joint or ("" if factor.is_tight else " ")) + factor.text for factor in rest)


def _acts(tree: Tree) -> bool:
    """Whether the tree is more than a function of r, or one of p. It can then be no divisor and no exponent."""
    return tree.has_derivative or tree.is_angular or {"r", "p"} <= tree.names


def _touching_run(factors: Sequence[TypedFactor], first: int) -> Sequence[TypedFactor]:
    """The factors from `first` on, as long as each touches the one before and only multiplies."""
    stop = first + 1
    while stop < len(factors) and factors[stop].touches and not _acts(factors[stop].tree):
        stop += 1
    return factors[first:stop]


def _divisor_doubts(factors: Sequence[TypedFactor], i: int) -> Iterator[Doubt]:
    """Where does the divisor end, in p^2/2m or in 1/1.5×10^3? The manual settles 1/2r^2, and no other form."""
    run, after = _touching_run(factors, i), factors[i + 1]
    is_number = isinstance(factors[i].tree, Constant)
    is_power_of_ten = isinstance(after.tree, Power) and after.tree.base == Constant(mpq(10))
    if is_number and after.joint in (*DOTS, CROSS) and is_power_of_ten:
        run = factors[i : i + 2]
    if factors[i].joint not in DIVISIONS or len(run) < 2:
        return
    top, typed = _spelled(factors[:i]), _as_typed([*factors[:i], *run])
    first, second = f"({top}/{run[0].text})*{_spelled(run[1:])}", f"{top}/({_spelled(run)})"
    is_coefficient = i == 1 and is_number and isinstance(factors[0].unsigned, Constant)
    if is_coefficient and len(run) == 2 and isinstance(after.tree, Power) and after.tree.base == Atom("r"):
        yield Doubt(after.offset, f"{typed} is read as {first}; for the other reading, write {second}", True)
    else:
        yield two_readings(after.offset, typed, first, second)


def _root_doubts(factors: Sequence[TypedFactor], i: int) -> Iterator[Doubt]:
    """Where does the root end, in √2r? And is sqrt[3]{r} a cube root?"""
    this, after = factors[i : i + 2]
    run = _touching_run(factors, i)
    if re.match(rf"√\s*(?!{_OPENING}|\s)", this.body) and len(run) > 1:
        inside, rest = this.body[1:].strip(), _spelled(run[1:])
        yield two_readings(after.offset, _as_typed(run), f"sqrt({inside})*{rest}", f"sqrt({inside}*{rest})")
    if (index := re.fullmatch(r"(?:√|sqrt)\s*\[(.*)\]", this.body)) and after.touches and after.is_bracketed:
        first, second = f"sqrt({index[1]})*{after.text}", f"{after.text}^(1/({index[1]}))"
        yield two_readings(after.offset, this.body + after.text, first, second)


def _exponential_doubts(factors: Sequence[TypedFactor], i: int) -> Iterator[Doubt]:
    """Where does the exponent end, in e^-2r, in e^-a r or in e^-r/a?"""
    this, after = factors[i : i + 2]
    power, bare = this.unsigned, re.fullmatch(rf"e{_CARET}(?!{_OPENING}|\s)(.*)", this.body, re.DOTALL)
    if not bare or not isinstance(power, Power) or power.base != Atom("e") or _acts(after.tree):
        return
    has_r, is_divided = "r" in power.names, after.joint in DIVISIONS
    if after.touches or ("r" in after.tree.names) != has_r and (not has_r or is_divided and after.is_tight):
        rest = ("/" if is_divided else "*") + after.text
        typed = _as_typed([this._replace(text=this.body), after])
        yield two_readings(after.offset, typed, f"exp({bare[1]}){rest}", f"exp({bare[1]}{rest})")


def _exponent_doubts(factors: Sequence[TypedFactor], i: int) -> Iterator[Doubt]:
    """Where does the exponent end, in r^1/2, in r^2l, in 2^-3r or in r½?"""
    this, after = factors[i : i + 2]
    typed = _as_typed([this._replace(text=this.body), after])
    if after.touches and after.text[0] in FRACTIONS and "r" in this.tree.names:
        yield two_readings(after.offset, typed, f"{this.body}*{after.text}", f"{this.body}^{after.text}")
    if not (parts := _LAST_EXPONENT.fullmatch(this.body)) or not isinstance(power := this.unsigned, Power):
        return
    base, exponent = parts.groups()
    is_fraction = exponent.lstrip("-+−– ") == "1" and after.joint in DIVISIONS and isinstance(after.tree, Constant)
    is_constant_name = isinstance(after.tree, Atom | Named) and not after.tree.names & {"r", "p"}
    goes_on = is_constant_name if "r" in power.names else isinstance(power.base, Constant) and "r" in after.tree.names
    if after.is_tight and is_fraction or after.touches and goes_on and not _acts(after.tree):
        rest = ("/" if is_fraction else "*") + after.text
        yield two_readings(after.offset, typed, f"{base}^({exponent}){rest}", f"{base}^({exponent}{rest})")


def _derivative_doubts(factors: Sequence[TypedFactor], i: int) -> Iterator[Doubt]:
    """Does the derivative act on the function alone, or on the ket too, in d/dr(f)?"""
    this, after = factors[i : i + 2]
    is_derivative = isinstance(this.unsigned, Derivative) or this.unsigned in (Atom("laplacian"), Atom("grad"))
    is_function = "r" in after.tree.names and not _acts(after.tree)
    if is_derivative and not this.is_bracketed and is_function and after.touches and after.is_bracketed:
        product, is_first_order = f"{this.body}*{after.text}", this.unsigned in (Derivative(1), Atom("grad"))
        alone = f"({product} - {after.text}*{this.body})" if is_first_order else "that derivative in full"
        yield two_readings(after.offset, this.body + after.text, f"{product} to act on the ket too,", alone)


def _argument_doubts(factors: Sequence[TypedFactor], i: int, declared: set[str]) -> Iterator[Doubt]:
    """Is the bracket a factor or an argument, in a(r) or in f^2(2r)? The `declared` names were defined as f(r)."""
    this, after = factors[i : i + 2]
    if after.joint or not after.is_bracketed or this.is_bracketed:
        return
    name, typed, product = this.unsigned, this.body + after.text, f"{this.body}*{after.text}"
    name = name.base if isinstance(name, Power) else name
    if not (isinstance(name, Atom | Named) and _NAME_AND_POWER.fullmatch(this.text)) or name == Atom("r"):
        return
    if re.match(BARE_R, after.text) and (isinstance(name, Named) or not isinstance(this.unsigned, Power)):
        yield two_readings(after.offset, typed, this.body, product)
    elif isinstance(name, Named) and (name.name in declared or after.touches and "r" in name.names):
        call = f"its definition with {after.text} for r, since {name.name} takes no argument"
        yield two_readings(after.offset, typed, product, call)


def _total_doubts(factors: Sequence[TypedFactor], i: int) -> Iterator[Doubt]:
    """Is the L of L(L + 1) a quantum number, or the z component of a vector?"""
    this, after = factors[i : i + 2]
    name = this.body
    if name in _TOTALS and after.joint not in DIVISIONS and after.tree == Sum((Atom(name), _ONE)):
        yield two_readings(after.offset, _as_typed([this, after]), _TOTALS[name], f"({name})*{after.text}")


def _charge_doubts(this: TypedFactor) -> Iterator[Doubt]:
    """Is e a charge or Euler's number, in e^2 or in e^(−r) where e = 1.2? And where does the root end, in √r² + 1?"""
    power = this.unsigned
    if not isinstance(power, Power) or this.is_bracketed:
        return
    if power == Power(Atom("e"), _TWO):
        yield two_readings(this.offset, this.body, "exp(2)", "end with: where e = ..., for a charge")
    if isinstance(power.base, Named) and power.base.name == "e" and "r" in power.exponent.names:
        yield two_readings(this.offset, f"beside a parameter e, {this.body}", "exp(...)", f"(e){this.body[1:]}")
    if re.match(rf"√\s*(?!{_OPENING}|\s)", this.body):
        inside = this.body[1:].strip()
        longer = f"sqrt({inside} + ...), with all that is under it"
        yield two_readings(this.offset, this.body, f"sqrt({inside})", longer)


_RULES = _divisor_doubts, _root_doubts, _exponential_doubts, _exponent_doubts, _derivative_doubts, _total_doubts


def doubts_in(factors: Sequence[TypedFactor], declared: set[str]) -> Iterator[Doubt]:
    """Every doubt about a product. `declared` are the names that `where` defines as functions, by f(r) = ...."""
    for i, factor in enumerate(factors):
        yield from _charge_doubts(factor)
        if i + 1 < len(factors):
            for rule in _RULES:
                yield from rule(factors, i)
            yield from _argument_doubts(factors, i, declared)


def _is_tensor(tree: Tree) -> bool:
    """Whether the tree is written as a tensor of a rank above 0. An even power of one is a scalar product."""
    match tree:
        case _ if not tree.is_angular:
            return False
        case Call("dot"):
            return False
        case Call("couple" | "C" | "Y", arguments):
            return arguments[-1] != Constant(mpq(0))
        case Power(_, Constant(mpq() as exponent)) if exponent % 2 == 0:
            return False
    return isinstance(tree, Atom) or any(map(_is_tensor, tree.children))


def _as_vector(factor: TypedFactor) -> str:
    """The text of a factor, with rvec for r and grad for p."""
    vector = _VECTORS.get(factor.unsigned)
    return f"{vector}{''.join(map(str, factor.tree.particles))}" if vector else factor.body


def _radius_as_vector_doubts(factors: Sequence[TypedFactor]) -> Iterator[Doubt]:
    """Is r a number or the position vector, in r·∇ or in r1·r2? Likewise for p."""
    for this, after in zip(factors, factors[1:]):
        pair = [this.unsigned, after.unsigned]
        is_mixed = {Atom("r"), Atom("p")} & set(pair) and set(map(Atom, VECTOR_ATOMS)) & set(pair)
        is_of_both = set(pair) <= {Atom("r"), Atom("p")} and this.tree.particles | after.tree.particles == {1, 2}
        if (is_mixed or is_of_both) and after.joint in (*DOTS, CROSS):
            names = ", ".join(map(_as_vector, (this, after)))
            second = f"dot({names})" if after.joint in DOTS else f"couple({names}, 1)"
            second = f"-{second}" if pair == [Atom("p")] * 2 else second
            yield two_readings(after.offset, _as_typed([this, after]), f"{this.body}*{after.text}", second)


def with_scalar_product(factors: Sequence[TypedFactor], trees: Sequence[Tree]) -> tuple[Sequence[Tree], list[Doubt]]:
    """The `trees` of a product, in which a dot between two vectors has become their scalar product, and any doubt.

    A dot beside C or Y, a cross, and a dot among more than two tensors have no one meaning.
    """
    places = [i for i, factor in enumerate(factors) if _is_tensor(factor.tree)]
    between = factors[places[0] + 1 : places[-1] + 1] if places else []
    joints = {factor.joint for factor in between} & {*DOTS, CROSS}
    if not joints:
        return trees, list(_radius_as_vector_doubts(factors))
    first, last = places[0], places[-1]
    if len(places) == 2 and CROSS not in joints and not any(factors[i].tree.names & {"C", "Y"} for i in places):
        scalar = Call("dot", (trees[first], product_of(*trees[first + 1 : last + 1])))
        return [*trees[:first], scalar, *trees[last + 1 :]], []
    typed, pair = _as_typed(factors[first : last + 1]), f"{factors[first].body}, {factors[places[1]].text}"
    coupled = f"couple({pair}, 1)" if CROSS in joints else f"dot({pair})"
    product = f"{_spelled(factors[first : last + 1])} for the product of the z components"
    return trees, [two_readings(between[0].offset, typed, coupled, product)]

"""Parse the text of an operator into a tree. The text is never evaluated as Python.

From the loosest binding to the tightest, the grammar is:

    operator   = expression ["where" name "=" expression {"," name "=" expression}]
    expression = product {("+" | "-") product}
    product    = signed {("*" | "/") signed | power}      Factors side by side multiply.
    signed     = {"+" | "-"} power
    power      = primary {"^" {"+" | "-"} primary}
    primary    = number | name | derivative | function "(" arguments ")" | "(" expression ")"

docs/operators.md lists the names, and the other spellings that are accepted. Text with two readings is refused.
`doubts` has the rules for that within a product, and those for numbers and names are here. A two-body operator has the
same grammar, with the names of `particles`.
"""

import re
import unicodedata
import warnings
from collections.abc import Iterator
from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple, NoReturn

import parsy
from gmpy2 import mpq

from lagexact import limits
from lagexact.errors import LagexactError, LimitError
from lagexact.numbers.rational import rational
from lagexact.operators import particles
from lagexact.operators.doubts import (
    BARE_R,
    DIVISIONS,
    DOTS,
    FRACTIONS,
    SUPERSCRIPTS,
    Doubt,
    TypedFactor,
    doubts_in,
    two_readings,
    with_scalar_product,
)
from lagexact.operators.tree import (
    ARGUMENT_COUNTS,
    ELEMENTARY,
    EXTREMES,
    MINUS_ONE,
    RADIAL_ATOMS,
    VECTOR_ATOMS,
    Atom,
    Call,
    Constant,
    Derivative,
    Named,
    Power,
    Product,
    Sum,
    Tree,
    extreme_of,
)
from lagexact.operators.writing import explicit, unparse
from lagexact.stored import StoredText

WHERE = re.compile(r"(?<!\w)where(?!\w)")
"""The word that parts an operator from its definitions."""
_BUILT_IN = (*RADIAL_ATOMS, *VECTOR_ATOMS, *ARGUMENT_COUNTS)
_ALSO_FACTORS = ("ln", "tan", "asinh", "delta", "abs", "sign", *EXTREMES)
"""Once `where` gives one of these functions' names to a number, a parenthesis after it is a factor."""
_FREE_TO_DEFINE = ("e", "i", "s", "L", "J", "C", "Y", *_ALSO_FACTORS)
"""Built-in names that a parameter may have too."""
_ALIASES = {"nabla": "grad", "gradient": "grad", "del": "grad", "dr": "d/dr", "arctan": "atan"}
_ALIASES |= {"heaviside": "step", "theta": "step", "arcsinh": "asinh", "sgn": "sign", "diracdelta": "delta"}
_LARGEST_NUMBER = 10**400
_TOWER = 3
"""The most exponents in a tower such as a^b^c."""

_LETTER = rf"(?![{SUPERSCRIPTS}{FRACTIONS}πℓ])\w"
_NAME = rf"(?!\d)(?:{_LETTER})+"
_NUMBER = r"(?>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+−-]?[0-9]+)?)(?!\.)"
_ORDER = rf"(?:(?:\s*(?:\^|\*\*)\s*)?[0-9]{{1,9}}|[{SUPERSCRIPTS}]{{1,9}})"
_SYMBOLS = {r"∇\s*(?:²|\^2(?![\d.])|\*\*2(?![\d.]))": "laplacian", "∇": "grad", "π": "pi", "ℓ": "l"}
_SUBSCRIPT = "(?:_[12]|[₁₂])"
_OF_PARTICLE = rf"\s*/\s*[d∂]r(?:[12]|{_SUBSCRIPT})"
_NUMBERED_DERIVATIVE = rf"[d∂](?:{_OF_PARTICLE}(?!\s*(?:\^|\*\*))|{_ORDER}{_OF_PARTICLE}(?![0-9]){_ORDER})(?![\w.])"
"""A derivative for one particle of two, such as d/dr1 or d^2/dr2^2. It has both orders or none, unlike d2/dr2."""
_OPENING, _CLOSING = "([{", ")]}"
_POWER_OF_A_FUNCTION = re.compile(rf"\s*(?:(?:\^|\*\*)\s*[(\[{{]?[-−]?\d+[)\]}}]?|⁻?[{SUPERSCRIPTS}]+)\s*[(\[{{]")
"""What follows the name in tan^2(r)."""
_FOREIGN_SIGNS = {
    "\\": r"this looks like LaTeX; write \frac{a}{b} as (a)/(b), \sqrt{x} as sqrt(x), and names without a backslash",
    "|": "write abs(x) for |x|",
    "'": "write (d/dr*f - f*d/dr) for the derivative of a function f",
    ".": "write dot(A, B) for a scalar product",
}
"""Advice for signs that people paste, and that have no meaning here."""
_INVERSES = {"tan": "atan(...)", "sinh": "asinh(...)", "exp": "log(...)", "log": "exp(...)", "ln": "exp(...)"}
_Placed = tuple[int, Tree, int]
"""A tree between the offsets at which its text starts and ends."""


class _Mistake(Exception):
    """A syntax error. Its arguments are the message, and the offset in the text."""


def _unknown_name(name: str, offset: int, is_called: bool, defined: list[str]) -> NoReturn:
    """Raise the error for an unknown name, with the advice that is most likely to help."""
    import difflib

    known = {word.lower(): word for word in (*_BUILT_IN, *defined) if len(word) > 1} | _ALIASES
    close = difflib.get_close_matches(name.lower(), known, 1, 0.75)
    if close and close[0] != name:
        advice = f"did you mean '{known[close[0]]}'?"
    elif name in ELEMENTARY:
        advice = f"for the function, write {name}(...); for a parameter, end with: where {name} = 2"
    elif is_called and len(name) > 1:
        advice = f"the functions are {', '.join(ELEMENTARY)}. Define anything else at the end: where {name} = ..."
    else:
        advice = f"define it at the end, before any name that uses it, as in: ... where {name} = 2"
    raise _Mistake(f"unknown name '{name}'; {advice}", offset)


def _token(pattern: str, description: str) -> parsy.Parser:
    """A parser for one token and the white space after it. An error calls it by its `description`."""
    return parsy.regex(pattern).desc(description) << parsy.regex(r"\s*")


def _plain_digits(text: str) -> str:
    """The text with ordinary digits in place of superscripts and of fractions such as ½."""
    return unicodedata.normalize("NFKC", text).replace("⁄", "/").replace("−", "-")


def _derivative(offset: int, text: str) -> Tree:
    orders = [int(order) for order in re.findall(r"[0-9]+", _plain_digits(text))] or [1, 1]
    if len(orders) != 2 or orders[0] != orders[1]:
        raise _Mistake("the two orders of a derivative must be equal, as in d^2/dr^2", offset)
    return Derivative(orders[0])


def _signed(signs: list[str], tree: Tree) -> Tree:
    return Product((MINUS_ONE, tree)) if (len(signs) - signs.count("+")) % 2 else tree


def _tower(base: Tree, exponents: list[tuple[list[str], Tree]]) -> Tree:
    """base^a^b…, in which the powers group from the right. Each exponent comes with its signs."""
    if not exponents:
        return base
    limits.require(len(exponents), _TOWER, "the height of a tower of powers")
    (signs, first), *rest = exponents
    return Power(base, _signed(signs, _tower(first, rest)))


class _Parser:
    """The grammar for one text.

    `scope` has the names that are defined so far, `sums` the places of the terms of each sum, and `doubts` the
    places with two readings. At those the tree has the reading that stored text keeps. `two_body_names` has the
    offset and the text of each name such as r1.
    """

    def __init__(self, text: str) -> None:
        self.text = text
        self.scope: dict[str, Named] = {}
        self.doubts: list[Doubt] = []
        self.two_body_names: list[tuple[int, str]] = []
        self.main, *self.clause = WHERE.split(text, maxsplit=1)
        heads = re.findall(rf"({_NAME})\s*({BARE_R})?\s*=", "".join(self.clause))
        self.parameters, self.functions = {name for name, _ in heads}, {name for name, argument in heads if argument}
        self.being_defined = ""
        self.sums: list[list[range]] = []
        self.expression, self.primary = parsy.forward_declaration(), parsy.forward_declaration()
        sign, caret = _token(r"[-+−–]", "'+' or '-'"), _token(r"\^|\*\*", "'^'")
        superscript = _token(rf"[⁺⁻]?[{SUPERSCRIPTS}]+", "'^'").map(
            lambda text: (["-"] * text.count("⁻"), Constant(mpq(int(_plain_digits(text.lstrip("⁺⁻"))))))
        )
        self.exponent = caret >> parsy.seq(sign.many(), self.primary) | superscript
        self.arguments = self._bracketed(self.expression.sep_by(_token(",", "','"), min=1))
        self.primary.become(self._primaries())
        power = parsy.seq(self.primary, self.exponent.many()).combine(_tower)
        signed = parsy.seq(sign.many(), power).combine(_signed)
        joint = _token(f"[*×∗{''.join(DOTS)}]", "'*'") | _token("[/÷]", "'/'")
        factor = self._typed(joint, signed) | self._typed(parsy.success(""), power)
        product = parsy.seq(self._typed(parsy.success(""), signed), factor.many()).combine(self._product)
        later_term = parsy.seq(sign.times(1), product).combine(_signed)
        first, later = (parsy.seq(parsy.index, term, parsy.index) for term in (product, later_term))
        self.expression.become(parsy.seq(first, later.many()).combine(self._sum))

    def _typed(self, joint: parsy.Parser, factor: parsy.Parser) -> parsy.Parser:
        """The parser for a factor and the sign before it, which keeps how both were typed."""

        def typed(before: int, sign: str, start: int, tree: Tree, end: int) -> TypedFactor:
            is_tight = not any(map(str.isspace, self.text[max(0, before - 1) : start]))
            return TypedFactor(start, sign, self.text[start:end].strip(), tree, is_tight)

        return parsy.seq(parsy.index, joint, parsy.index, factor, parsy.index).combine(typed)

    def _sum(self, first: _Placed, rest: list[_Placed]) -> Tree:
        if not rest:
            return first[1]
        self.sums.append([range(start, end) for start, _, end in (first, *rest)])
        return Sum(tuple(tree for _, tree, _ in (first, *rest)))

    @staticmethod
    def _bracketed(inside: parsy.Parser) -> parsy.Parser:
        def closed(opening: str) -> parsy.Parser:
            closing = _CLOSING[_OPENING.index(opening)]
            return inside << _token(re.escape(closing), f"'{closing}'")

        return _token(f"[{re.escape(_OPENING)}]", "'('").bind(closed)

    def _primaries(self) -> parsy.Parser:
        derivative = _token(rf"[d∂]{_ORDER}?\s*/\s*[d∂]r{_ORDER}?(?![\w.])", "a name")
        numbered_derivative = _token(_NUMBERED_DERIVATIVE, "a name")
        return parsy.alt(
            parsy.seq(parsy.index, numbered_derivative).combine(self._numbered_derivative),
            parsy.seq(parsy.index, derivative).combine(_derivative),
            parsy.seq(parsy.index, _token(f"∇{_SUBSCRIPT}", "a name")).bind(lambda found: self._of_particle(*found)),
            parsy.seq(parsy.index, _token(f"{_NUMBER}|[{FRACTIONS}]", "a number")).combine(self._number),
            *(_token(pattern, "a name").result(Atom(name)) for pattern, name in _SYMBOLS.items()),
            (_token("√(?!√)", "a name") >> self.primary).map(lambda tree: Call("sqrt", (tree,))),
            parsy.seq(parsy.index, _token(_NAME, "a name")).bind(lambda found: self._named(*found)),
            self._bracketed(self.expression),
        )

    def _numbered_derivative(self, offset: int, text: str) -> Tree:
        self.two_body_names.append((offset, text))
        before, particle, after = re.split("(?<=r)_?([12₁₂])", text)
        return particles.on_particle(_derivative(offset, before + after), int(_plain_digits(particle)))

    def _of_particle(self, offset: int, name: str) -> parsy.Parser:
        """The parser for what follows a name of a two-body operator: nothing, or the rank of a spherical harmonic."""
        self.two_body_names.append((offset, name))
        if not (found := particles.numbered(name.replace("∇", "grad"))):
            return parsy.success(particles.of_both(name))
        one_body, particle = found
        if one_body not in particles.HARMONICS:
            return parsy.success(particles.on_particle(Atom(one_body), particle))
        if not self.text[offset + len(name) :].lstrip().startswith(tuple(_OPENING)):
            advice = f"for a parameter, end with: where {name} = 2. A harmonic of particle {particle} is {name}(k)"
            raise _Mistake(f"unknown name '{name}'; {advice}", offset)
        harmonic = self._bracketed(self.expression).map(lambda rank: Call(one_body, (rank,)))
        return harmonic.map(lambda tree: particles.on_particle(tree, particle))

    def _number(self, offset: int, text: str) -> Tree:
        end = offset + len(text)
        if following := re.match(rf"\s*(?=[0-9{FRACTIONS}]|\.[0-9])", self.text[end:]):
            advice = "write 1000 without a space, 3/2 for one and a half, or put * between two factors"
            raise _Mistake(f"a number follows a number; {advice}", end + following.end())
        if re.match(r"e(?!\w|\s*(?:\^|\*\*))", self.text[end:]) and "e" not in self.scope:
            raise _Mistake("the exponent of this number is missing; write *e for Euler's number", end)
        self._doubt_the_exponent(offset)
        value = rational(_plain_digits(text), "a number")
        if max(value.as_integer_ratio()) > _LARGEST_NUMBER:
            raise LimitError(f"the number {text[:40]} in the operator is past the limit of 400 digits")
        return Constant(value)

    def _doubt_the_exponent(self, offset: int) -> None:
        """Note a doubt if the letter of a number's exponent starts the name of a parameter, as in 2E0 or in 2E-1."""
        parts = re.compile(rf"([0-9.]+)(?=[eEdD][+−-]?[0-9])(?=({_NAME}))(.[+−-]?[0-9]+)").match(self.text, offset)
        if parts and parts[2] in self.parameters and not re.fullmatch(r"1[eE][+−-][0-9]+", parts[0]):
            mantissa, name, exponent = parts.groups()
            product, number = f"{mantissa}*{max(name, exponent, key=len)}", f"{mantissa}*10^({exponent[1:]})"
            self.doubts.append(two_readings(offset, f"beside a parameter {name}, {parts[0]}", product, number))

    def _product(self, first: TypedFactor, rest: list[TypedFactor]) -> Tree:
        factors = [first, *rest]
        plain = [Power(factor.tree, MINUS_ONE) if factor.joint in DIVISIONS else factor.tree for factor in factors]
        trees, doubts = with_scalar_product(factors, plain)
        self.doubts += [*doubts_in(factors, self.functions), *doubts]
        return Product(tuple(trees)) if len(trees) > 1 else trees[0]

    def _named(self, offset: int, name: str) -> parsy.Parser:
        """The parser for what follows a name: nothing, or the arguments of a function."""
        after = self.text[offset + len(name) :]
        if name in self.scope:
            return self._defined(self.scope[name], offset, after)
        if name in self.parameters and name in _FREE_TO_DEFINE and name != self.being_defined:
            advice = "its definition first, for the parameter"
            self.doubts.append(two_readings(offset, name, advice, f"another name for it, to use the built-in {name}"))
        if name in RADIAL_ATOMS or name in VECTOR_ATOMS:
            return parsy.success(Atom(name))
        if name not in self.parameters and (particles.numbered(name) or particles.of_both(name)):
            return self._of_particle(offset, name)
        has_exponent = name in _ALSO_FACTORS and _POWER_OF_A_FUNCTION.match(after)
        is_called = after.lstrip().startswith(tuple(_OPENING)) or has_exponent
        if name not in ARGUMENT_COUNTS or name in _FREE_TO_DEFINE and not is_called:
            _unknown_name(name, offset, after.lstrip().startswith("("), list(self.scope))

        def call(exponent: tuple[list[str], Tree] | None, given: list[Tree]) -> Tree:
            if len(given) != ARGUMENT_COUNTS[name] and not (name in EXTREMES and given[1:]):
                raise _Mistake(f"{name} takes {ARGUMENT_COUNTS[name]} argument(s), not {len(given)}", offset)
            if exponent:
                self._doubt_the_power(name, _signed(*exponent), offset)
            applied = extreme_of(name, given) if name in EXTREMES else Call(name, tuple(given))
            return _tower(applied, [exponent] if exponent else [])

        return parsy.seq(self.exponent.optional(), self.arguments).combine(call)

    def _doubt_the_power(self, name: str, exponent: Tree, offset: int) -> None:
        """Note a doubt if the exponent between a function and its argument is −1, or holds r."""
        if "r" in exponent.names:
            self.doubts.append(two_readings(offset, f"{name}^x(y)", f"{name}(x)*(y)", f"{name}(y)^(x)"))
        elif explicit(exponent) == "-1":
            inverse = _INVERSES.get(name, "the inverse function in other terms")
            self.doubts.append(two_readings(offset, f"{name}^-1, which may be the inverse,", f"1/{name}(...)", inverse))

    def _defined(self, node: Named, offset: int, after: str) -> parsy.Parser:
        """The parser for what follows a name that `where` defines. For a function of r, `f(r)` means f."""
        if ("r" in node.names or node.name in self.functions) and re.match(rf"\s*{BARE_R}", after):
            return _token(BARE_R, "'('").result(node)
        if after.startswith("(") and node.name in ARGUMENT_COUNTS and node.name not in _ALSO_FACTORS:
            raise _Mistake(f"{node.name} is defined by where, so it takes no argument; for a product put *", offset)
        return parsy.success(node)

    def _begin_definition(self, name: str) -> str:
        self.being_defined = name
        return name

    def _define(self, offset: int, name: str, definition: Tree) -> None:
        if name in self.scope:
            raise _Mistake(f"'{name}' is defined twice", offset)
        if name in (*_BUILT_IN, "where", "dr") and name not in _FREE_TO_DEFINE:
            raise _Mistake(f"'{name}' has a meaning of its own; choose another name", offset)
        self.scope[name] = Named(name, definition)
        limits.require(self.scope[name].depth, limits.DEPTH, f"the depth of the definition of {name}")

    def tree(self) -> Tree:
        """Parse the definitions, and then the operator that uses them."""
        main, clause = self.main, self.clause
        space = parsy.regex(r"\s*")
        if clause:
            name = _token(_NAME, "a name to define").map(self._begin_definition)
            name = name << _token(BARE_R, "'='").optional() << _token("=", "'='")
            definition = parsy.seq(parsy.index, name, self.expression).combine(self._define)
            (space >> definition.sep_by(_token("[,;]", "','"), min=1)).parse(clause[0].rjust(len(self.text)))
        tree: Tree = (space >> self.expression).parse(main.rstrip(", ") if clause else main)
        return tree


def _syntax_error(text: str, offset: int, message: str) -> LagexactError:
    start = max(0, offset - 50)
    line = re.sub(r"\s", " ", text[start : offset + 25])
    shown = f"syntax error in the operator at column {offset + 1}: {message}\n  {line}\n  {' ' * (offset - start)}^"
    return LagexactError(shown)


def _depths(text: str) -> Iterator[int]:
    """The number of open brackets after each character."""
    return accumulate((c in _OPENING) - (c in _CLOSING) for c in text)


class _ParsedText(NamedTuple):
    """The tree of a text, the places at which it has two readings, and those of its two-body names, each in order."""

    tree: Tree
    doubts: list[Doubt]
    two_body_names: list[tuple[int, str]]


@lru_cache(512)
def _parsed(text: str) -> _ParsedText:
    limits.require(len(text), limits.TEXT_LENGTH, "the length of the operator text")
    limits.require(max(_depths(text), default=0), limits.NESTING, "the nesting of parentheses")
    if not text.strip():
        raise LagexactError("the operator is empty; write 1 for the overlap")
    parser = _Parser(text)
    try:
        return _ParsedText(parser.tree(), sorted(set(parser.doubts)), sorted(parser.two_body_names))
    except parsy.ParseError as error:
        found = repr(text[error.index]) if error.index < len(text) else "the end"
        expected = sorted(name.replace("EOF", "the end") for name in error.expected)
        advice = _FOREIGN_SIGNS.get(text[error.index : error.index + 1])
        message = f"found {found}; {advice}" if advice else f"found {found}, but expected {' or '.join(expected)}"
        raise _syntax_error(text, error.index, message) from None
    except _Mistake as mistake:
        raise _syntax_error(text, mistake.args[1], mistake.args[0]) from None
    except RecursionError:
        raise LimitError("the operator is nested too deeply") from None


def is_two_body(operator: object) -> bool:
    """Whether this is the text of a two-body operator."""
    return isinstance(operator, str) and split_blocks(operator) is None and bool(_parsed(operator).two_body_names)


def parse(text: str, may_be_two_body: bool = False) -> Tree:
    """The tree of a text. It refuses one with two readings, unless that is stored text."""
    tree, doubts, two_body_names = _parsed(text)
    for offset, name in () if may_be_two_body else two_body_names:
        advice = f"for a power write ^, and for a parameter end with: where {name} = 2"
        message = f"unknown name '{name}' in a one-body operator; it belongs to one of `two-body`. Otherwise, {advice}"
        raise _syntax_error(text, offset, message)
    for offset, message, is_settled in () if isinstance(text, StoredText) else doubts:
        if not is_settled:
            raise _syntax_error(text, offset, message)
        warnings.warn(message, stacklevel=4)
    return tree


def unambiguous(text: str) -> str:
    """The same operator in a spelling that has one reading. That is the text itself, if it has only one."""
    tree, doubts, _ = _parsed(text)
    return unparse(tree) if doubts else text


def sums_in(text: str) -> list[list[range]]:
    """For each sum in a valid operator, the offsets of each term with its sign. A sum comes before those inside it."""
    parser = _Parser(text)
    parser.tree()
    return parser.sums[::-1]


def split_blocks(text: str) -> list[list[str]] | None:
    """The text of each block in "[[A, B], [C, D]] where ...", with the definitions. It is None for any other text."""
    body, *clause = re.split(r"(?<!\w)(?=where(?!\w))", text, maxsplit=1)

    def items(bracketed: str) -> list[str] | None:
        inside = bracketed.strip()[1:-1]
        if bracketed.strip()[:1] + bracketed.strip()[-1:] != "[]" or min(_depths(inside), default=0) < 0:
            return None
        commas = [i for i, (c, depth) in enumerate(zip(inside, _depths(inside))) if c == "," and not depth]
        return [inside[start + 1 : end] for start, end in zip([-1, *commas], [*commas, len(inside)])]

    rows = [items(row) for row in items(body) or [""]]
    return None if None in rows else [[" ".join([item, *clause]) for item in row or ()] for row in rows]

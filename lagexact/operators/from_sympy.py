"""Turn a SymPy expression in r into a tree. It is read node by node, and never through text."""

from __future__ import annotations

from typing import TYPE_CHECKING

from gmpy2 import mpq

from lagexact.errors import LagexactError
from lagexact.numbers.rational import brief, rational
from lagexact.operators.tree import ELEMENTARY, MINUS_ONE, Atom, Call, Constant, Power, Product, Sum, Tree, extreme_of

if TYPE_CHECKING:
    from sympy import Expr

_BINARY64_BITS = 53
_OUR_NAMES = {"Abs": "abs", "DiracDelta": "delta"}
_RECIPROCALS = {"csch": "sinh", "csc": "sin", "sec": "cos", "cot": "tan"}


def is_sympy(value: object) -> bool:
    """Whether the value is a SymPy object. This does not import SymPy."""
    return any(kind.__module__ == "sympy.core.basic" for kind in type(value).__mro__)


def _float(number: Expr) -> mpq:
    """A SymPy Float as a rational. Like a Python float, it is read by the digits that it shows."""
    return rational(float(number) if number._prec == _BINARY64_BITS else str(number), "a SymPy Float")


def sympy_tree(expression: Expr) -> Tree:
    """The tree of an expression. It refuses any function or symbol that operators do not have."""
    import sympy

    parts, name = expression.args, type(expression).__name__
    if isinstance(expression, sympy.Rational):
        return Constant(mpq(int(expression.p), int(expression.q)))
    if isinstance(expression, sympy.Float):
        return Constant(_float(expression))
    if expression in (constants := {sympy.pi: "pi", sympy.E: "e", sympy.I: "i"}):
        return Atom(constants[expression])
    if isinstance(expression, sympy.Symbol):
        if expression.name not in ("r", "l"):
            raise LagexactError(f"the expression has the symbol {expression.name}; give it a value with subs()")
        return Atom(expression.name)
    if isinstance(expression, sympy.Add | sympy.Mul):
        return (Sum if expression.is_Add else Product)(tuple(map(sympy_tree, parts)))
    if isinstance(expression, sympy.Pow):
        return Power(*map(sympy_tree, parts))
    if isinstance(expression, sympy.Heaviside):
        return Call("step", (sympy_tree(parts[0]),))
    if isinstance(expression, sympy.Min | sympy.Max):
        return extreme_of(name.lower(), list(map(sympy_tree, parts)))
    if len(parts) == 1 and type(expression) is getattr(sympy, name, None):  # Not a user's function of that name.
        name = _OUR_NAMES.get(name, name)
        if name in ELEMENTARY:
            return Call(name, (sympy_tree(parts[0]),))
        if name in _RECIPROCALS:
            return Power(Call(_RECIPROCALS[name], (sympy_tree(parts[0]),)), MINUS_ONE)
    raise LagexactError(f"lagexact cannot take SymPy's {name}, in {brief(expression)}; it has {', '.join(ELEMENTARY)}")

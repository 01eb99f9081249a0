"""Turn a tree into a normal form, given what `laplacian` and the su(1,1) generators act on."""

from functools import lru_cache
from typing import Any

from gmpy2 import mpq

from lagexact.bases.channel import Channel
from lagexact.errors import LagexactError
from lagexact.numbers.closed import HALF
from lagexact.numbers.exact import SQRT_PI, Exact, as_rational
from lagexact.operators import functions
from lagexact.operators.form import INVERSE_R, D, Form, R
from lagexact.operators.grammar import VECTOR_ATOMS, Tree, unparse

ANGULAR = frozenset((*VECTOR_ATOMS, "C", "Y", "dot", "couple"))
SYMBOL_L, SYMBOL_B = Form.of(l_power=1), Form.of(b_power=1)


def mentions(tree: Tree, names: Any) -> bool:
    return tree[0] in names or any(isinstance(part, tuple) and mentions(part, names) for part in tree[1:])


def _laplacian(l: Form) -> Form:
    return D * D - l * (l + 1) * Form.of(power=-2)


def _generator(sign: int, channel: Channel) -> Form:
    """T3 for sign 0, and T± for sign ±1."""
    l, b = Form() + channel.l, Form() + channel.b
    inverse_b = functions.power(b, -1)
    r, kinetic = R * inverse_b, -b * b * _laplacian(l)
    potential_sign = -1 if sign else 1
    if channel.basis == "oscillator":
        return (kinetic + r * r * potential_sign) * mpq(1, 4) + (R * D + HALF) * (sign * HALF)
    generator = r * (kinetic + potential_sign) * HALF + R * D * sign
    if channel.basis == "laguerre":
        generator += b * ((l + 1) * INVERSE_R - D) * HALF + sign * HALF
    return generator


def constant(tree: Tree, name: str) -> Exact:
    """The value of a tree that must be a number."""
    value = None if mentions(tree, ANGULAR) else expand(tree, Channel("laguerre", SYMBOL_L, SYMBOL_B)).as_constant()
    if value is None:
        raise LagexactError(f"{name} must be a number made of rationals, square roots and pi, not {unparse(tree)}")
    return value


def exponent(tree: Tree) -> mpq:
    value = as_rational(constant(tree, "an exponent"))
    if value is None:
        raise LagexactError(f"an exponent must be rational, not {unparse(tree)}")
    return value


@lru_cache(2048)
def expand(tree: Tree, channel: Channel, gamma: Any = 0) -> Form:
    """The form of `tree` on the kets of `channel`, whose l and b may be symbols.

    Each derivative that is written out becomes d/dr − gamma/r. With gamma = 1 that is γ(R) = r R r⁻¹.
    """
    kind, *parts = tree
    if kind in ANGULAR:
        raise LagexactError(f"{unparse(tree)} acts on angles or spin, so it has no radial element; use `reduced`")
    if kind == "number":
        return Form.constant(parts[0])
    if kind == "d":
        return functions.power(D - INVERSE_R * gamma, parts[0])
    if kind == "pow":
        return functions.power(expand(parts[0], channel, gamma), exponent(parts[1]))
    if kind == "laplacian":
        return _laplacian(Form() + channel.l)
    if kind in ("T3", "Tp", "Tm"):
        return _generator({"T3": 0, "Tp": 1, "Tm": -1}[kind], channel)
    if not parts:
        return {"r": R, "p": Form.of(power=1, momentum=True), "pi": Form.constant(SQRT_PI**2)}[kind]
    forms = [expand(part, channel, gamma) for part in parts]
    if kind == "add":
        return Form(item for form in forms for item in form.terms.items())
    if kind == "mul":
        product = forms.pop()
        for form in reversed(forms):
            product = form * product
        return product
    if kind == "sqrt":
        return functions.power(forms[0], HALF)
    if kind == "adjoint":
        return forms[0].adjoint()
    return functions.exponential(forms[0]) if kind == "exp" else functions.logarithm(forms[0])

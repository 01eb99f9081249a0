"""An operator for two electrons: a radial one that acts on each, plus a multiple of 1/r12."""

import re

from lagexact.errors import LagexactError
from lagexact.operators.expand import KetContext, form_in
from lagexact.operators.forms.form import Form, R
from lagexact.operators.objects import tree_of
from lagexact.operators.tree import Atom, Named, Sum, Tree, sum_of

DISTANCE = "r12"


def _mentions(tree: Tree) -> tuple[bool, bool]:
    """Whether the tree holds r12, and whether it holds anything else that is not a constant."""
    if isinstance(tree, Named) and tree.name == DISTANCE:
        return True, False
    found = [_mentions(child) for child in tree.children]
    is_radial = isinstance(tree, Atom) and tree.name not in ("pi", "e")
    return any(pair for pair, _ in found), is_radial or any(other for _, other in found)


def two_body_tree(operator: object) -> Tree:
    """The tree of a user's operator, in which r12 is a name that stands for r."""
    if not isinstance(operator, str) or not re.search(rf"(?<![A-Za-z_]){DISTANCE}\b", operator):
        return tree_of(operator)
    body, *definitions = re.split(r"\bwhere\b", operator, maxsplit=1)
    return tree_of(f"{body} where {', '.join([f'{DISTANCE} = r', *definitions])}")


def split_operator(operator: object) -> tuple[Tree, Form]:
    """The part of a user's operator that acts on each electron, and the constant that multiplies 1/r12."""
    if not _mentions(tree := two_body_tree(operator))[0]:
        return tree, Form()
    one_body, strength = [tree_of(0)], Form()
    for term in tree.terms if isinstance(tree, Sum) else [tree]:
        has_distance, has_more = _mentions(term)
        if not has_distance:
            one_body.append(term)
        elif has_more or not (factor := R * form_in(term, KetContext())).is_constant:
            raise LagexactError("r12 may stand only in a term of its own, as a constant times 1/r12")
        else:
            strength += factor
    return sum_of(*one_body), strength

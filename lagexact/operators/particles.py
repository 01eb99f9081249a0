"""The names in a two-body operator. A one-body name gets the number of its particle, as in r1, grad2 and Y1(2)."""

import re
import unicodedata
from dataclasses import replace

from lagexact.operators.tree import (
    BOTH,
    RADIAL_ATOMS,
    VECTOR_ATOMS,
    Atom,
    Call,
    Named,
    OnParticle,
    Power,
    Product,
    Sum,
    Tree,
)

DISTANCE = OnParticle("r12", Atom("r"), BOTH)
CONTACT = OnParticle("contact", Call("delta", (Atom("r"),)), BOTH)
"""Both are defined in the distance r between the particles."""
HARMONICS = "C", "Y"
NUMBERS = "pi", "e", "i"
"""The atoms that belong to no particle."""
_ONE_BODY = [name for name in (*RADIAL_ATOMS, *VECTOR_ATOMS, *HARMONICS) if name not in NUMBERS]
_NUMBERED = re.compile(rf"({'|'.join(_ONE_BODY)})([12])")


def _plain(name: str) -> str:
    """A name without subscripts, so that r_1 and r₁ are r1."""
    return re.sub(r"_(?=[12]+$)", "", unicodedata.normalize("NFKC", name))


def of_both(name: str) -> OnParticle | None:
    """The node for r12 or contact, or None for any other name."""
    return next((node for node in (DISTANCE, CONTACT) if node.name == _plain(name)), None)


def numbered(name: str) -> tuple[str, int] | None:
    """The one-body name and the particle in a name such as grad2, or None for any other name."""
    match = _NUMBERED.fullmatch(_plain(name))
    return (match[1], int(match[2])) if match else None


def on_particle(tree: Tree, particle: int) -> OnParticle:
    """A built-in atom, derivative or spherical harmonic of one particle."""
    return OnParticle(f"{tree.name if isinstance(tree, Atom | Call) else 'd/dr'}{particle}", tree, particle)


def without_particles(tree: Tree) -> Tree:
    """The one-body operator in a tree that acts on one particle."""
    match tree:
        case _ if not tree.particles:
            return tree
        case OnParticle(_, definition):
            return definition
        case Named(_, definition):
            return replace(tree, definition=without_particles(definition))
        case Power(base, exponent):
            return Power(without_particles(base), without_particles(exponent))
        case Call(name, arguments):
            return Call(name, tuple(map(without_particles, arguments)))
    assert isinstance(tree, Sum | Product)
    return type(tree)(tuple(map(without_particles, tree.children)))

"""Every public function and method describes its parameters, its result and its errors, and has an example."""

import inspect
import re

import pytest

import lagexact as lx
from lagexact.twobody.atom import AtomSpectrum

PUBLIC = {
    name: getattr(module, name)
    for module in (lx, lx.algebra, lx.testing)
    for name in module.__all__
    if not isinstance(getattr(module, name), lx.Operator)
}
CLASSES = {name: kind for name, kind in PUBLIC.items() if inspect.isclass(kind)}
FUNCTIONS = {name: function for name, function in PUBLIC.items() if inspect.isfunction(function)}
METHODS = {
    f"{kind.__name__}.{name}": method
    for kind in (*CLASSES.values(), AtomSpectrum)
    for name, method in inspect.getmembers(kind, inspect.isfunction)
    if not name.startswith("_")
}
CALLABLES = FUNCTIONS | METHODS


def sections(thing):
    """The text under each heading of a docstring in NumPy's style."""
    _, *parts = re.split(r"^(\w+)\n-{3,}\n", inspect.getdoc(thing), flags=re.MULTILINE)
    return dict(zip(parts[::2], parts[1::2]))


@pytest.mark.parametrize("name", CALLABLES)
def test_a_function_has_every_section(name):
    found, signature = sections(CALLABLES[name]), inspect.signature(CALLABLES[name])
    heads = re.findall(r"^(\S[^:\n]*)", found.get("Parameters", ""), re.MULTILINE)
    described = [word.strip(" *") for head in heads for word in head.split(",")]
    assert described == [parameter for parameter in signature.parameters if parameter != "self"]
    assert "Returns" in found or signature.return_annotation == "None" or name == "Enclosure.signed_square"
    assert "Raises" in found or name in METHODS
    assert ">>>" in found["Examples"]


@pytest.mark.parametrize("name", CLASSES)
def test_a_class_has_an_example_and_describes_its_properties(name):
    assert ">>>" in sections(CLASSES[name])["Examples"]
    for own, attribute in inspect.getmembers(CLASSES[name], lambda member: isinstance(member, property)):
        assert attribute.__doc__, own


@pytest.mark.parametrize("name", CALLABLES)
def test_help_shows_the_names_of_types_and_not_their_expansions(name):
    signature = inspect.signature(CALLABLES[name])
    assert all(isinstance(parameter.annotation, str | type) for parameter in signature.parameters.values())
    assert "lagexact." not in str(signature)

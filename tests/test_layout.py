"""The shape of the package: imports point down, the three routes stay apart, and the public names stay."""

import ast

import pytest

import lagexact as lx

from helpers import ROOT

PACKAGE = ROOT / "lagexact"
LAYERS = """
    __main__ cli testing validation fixtures jobs elements algebra readers formats twobody shooting spectra paper
    tensors formulas radial integrals quadrature referee operators analysis forms bases numbers progress extras memory
    limits errors version
""".split()
MODULES = sorted(set(PACKAGE.rglob("*.py")) - {PACKAGE / "__init__.py"})
ROUTES = {"paper": {"paper"}, "integrals": {"integrals", "analysis", "radial"}, "referee": {"referee", "quadrature"}}


def imports(path):
    """The dotted names that a module imports from the package, without the leading `lagexact`."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom | ast.Import):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            names = [(prefix + alias.name).split(".") for alias in node.names]
            yield from (name[1:] or ["__init__"] for name in names if name[0] == "lagexact")


def layer(path):
    return path.relative_to(PACKAGE).parts[0].removesuffix(".py")


def test_imports_point_down_and_never_to_the_package_itself():
    for path in MODULES:
        for target, *_ in imports(path):
            assert target in LAYERS[LAYERS.index(layer(path)) :], f"{path} imports {target}"


@pytest.mark.parametrize("route", ROUTES)
def test_no_route_imports_another(route):
    others = set().union(*(folders for name, folders in ROUTES.items() if name != route))
    for path in MODULES:
        if layer(path) in ROUTES[route]:
            assert not others & {name[0] for name in imports(path)}, path


def test_every_public_name_works_and_is_documented():
    page = (ROOT / "docs/api.md").read_text("utf-8")
    for module in (lx, lx.algebra, lx.testing):
        for name in module.__all__:
            assert getattr(module, name).__doc__ and f"`{name}" in page, name

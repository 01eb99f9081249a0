"""The shape of the package: imports point down, and the public names stay."""

import ast

import lagexact as lx

from helpers import ROOT

LAYERS = [
    *(
        "__main__",
        "cli",
        "testing",
        "validation",
        "fixtures",
        "jobs",
        "elements",
        "algebra",
        "readers",
        "formats",
        "twobody",
        "spectra",
        "paper",
    ),
    *(
        "quadrature",
        "tensors",
        "formulas",
        "radial",
        "integrals",
        "analysis",
        "operators",
        "bases",
        "numbers",
        "progress",
        "memory",
        "extras",
        "limits",
        "errors",
        "version",
    ),
]


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom | ast.Import):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            names = [(prefix + alias.name).split(".") for alias in node.names]
            yield from (name[1] for name in names if name[0] == "lagexact" and name[1] != "__version__")


def test_imports_point_down():
    for path in set((ROOT / "lagexact").rglob("*.py")) - {ROOT / "lagexact/__init__.py"}:
        layer = path.relative_to(ROOT / "lagexact").parts[0].removesuffix(".py")
        for target in imports(path):
            assert LAYERS.index(target) >= LAYERS.index(layer), f"{path} imports {target}"
            assert layer != "quadrature" or target not in ("radial", "tensors"), f"{path} imports {target}"


def test_every_public_name_works_and_is_documented():
    page = (ROOT / "docs/api.md").read_text()
    for module in (lx, lx.algebra, lx.testing):
        for name in module.__all__:
            assert getattr(module, name).__doc__ and f"`{name}" in page, name

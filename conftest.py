"""The examples in docstrings that convert to SymPy are skipped where it is absent, as beside mpmath 1.4."""

from importlib.util import find_spec

import pytest


def pytest_collection_modifyitems(items):
    for item in items if not find_spec("sympy") else ():
        if isinstance(item, pytest.DoctestItem) and item.name.endswith(".to_sympy"):
            item.add_marker(pytest.mark.skip("SymPy is not installed"))

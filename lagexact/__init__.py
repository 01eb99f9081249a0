"""Exact matrix elements in the Laguerre function basis and its relatives.

An operator comes in as text, with states (n, l). Exact numbers go out, or numbers whose digits are proven. Start with
`element`, `matrix` and `spectrum`. The public names are those of `__init__.pyi`, and of `__all__` in
`lagexact.algebra` and in `lagexact.testing`. Each is imported on first use, so that a short command starts quickly.

To read the code, begin with docs/architecture.md, and then with the `__init__.py` of each package.
"""

import lazy_loader

__getattr__, __dir__, _names = lazy_loader.attach_stub(__name__, __file__)
__all__ = [name for name in _names if name not in ("algebra", "testing", "__version__")]

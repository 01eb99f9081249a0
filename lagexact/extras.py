"""Import a library that only some features need."""

from importlib import import_module
from types import ModuleType

from lagexact.errors import LagexactError

_EXTRAS = {"h5py": "files", "openpyxl": "files"}


def require_extra(module: str, feature: str) -> ModuleType:
    """Import a module, or raise an error that says which `feature` needs it and how to install it."""
    try:
        return import_module(module)
    except ImportError:
        package = module.partition(".")[0]
        extra = f", or install lagexact with its `{_EXTRAS[package]}` extra" if package in _EXTRAS else ""
        raise LagexactError(f"{feature} needs {package}: pip install {package}{extra}") from None

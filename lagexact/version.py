"""The version of lagexact."""

__version__ = "1.1.0"

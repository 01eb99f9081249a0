"""The version of lagexact."""

__version__ = "1.2.0"

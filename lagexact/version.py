"""The version of lagexact."""

__version__ = "1.0.0"

"""The errors that lagexact raises on purpose."""


class LagexactError(ValueError):
    """A request that cannot be answered. The message names the cause.

    It is the base class of every error that lagexact raises on purpose.

    Examples
    --------
    >>> import lagexact as lx
    >>> lx.element("r", (0, 0), (0, 0), b=-1)
    Traceback (most recent call last):
    lagexact.errors.LagexactError: the length b must be positive, not -1
    """


class DivergentError(LagexactError):
    """The integral does not converge, so it has no value.

    Examples
    --------
    >>> import lagexact as lx
    >>> lx.element("1/r^3", (0, 0), (0, 0))
    Traceback (most recent call last):
    lagexact.errors.DivergentError: the integral between ... diverges at r = 0: ...
    """


class LimitError(LagexactError):
    """The request is past a limit that docs/limits.md states.

    Examples
    --------
    >>> import lagexact as lx
    >>> lx.matrix("r", size=10**6)
    Traceback (most recent call last):
    lagexact.errors.LimitError: the matrix size is 1,000,000, past the limit of 10,000
    """


class UndecidedError(LagexactError):
    """Interval arithmetic cannot settle the question, as when two enclosed numbers may be equal."""


class FloatOverflowError(LagexactError, OverflowError):
    """The value is too large for binary64."""

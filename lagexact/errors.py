"""The errors that lagexact raises on purpose."""


class LagexactError(ValueError):
    """A request that cannot be answered. The message names the cause."""


class DivergentError(LagexactError):
    """The integral does not converge, so it has no value."""


class LimitError(LagexactError):
    """The request is past a limit stated in docs/limits.md."""


class UndecidedError(LagexactError):
    """Balls cannot settle the question, as when two enclosed numbers may be equal."""


class FloatOverflowError(LagexactError, OverflowError):
    """The value is too large for binary64."""

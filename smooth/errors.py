"""What smooth raises, and what it warns of."""


class SmoothError(Exception):
    """The base of every error that smooth raises on purpose."""


class InputError(SmoothError, ValueError):
    """The data or the settings cannot give a result."""


class TooLargeError(InputError):
    """The problem would not fit in memory."""


class SingularError(InputError):
    """The data and the penalties leave some unknown undetermined."""


class ConvergenceError(SmoothError, RuntimeError):
    """An iterative solver did not reach its tolerance."""


class FitWarning(UserWarning):
    """The fit stands, but something about it should be known. See `Fit.warnings`."""

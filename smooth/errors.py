"""What smooth raises, and what it warns of."""


class SmoothError(Exception):
    """The base of every error that smooth raises on purpose."""


class InputError(SmoothError, ValueError):
    """The data or the settings cannot give a result. The message says what to change."""


class TooLargeError(InputError):
    """The problem would not fit in memory.

    It is raised before the memory is taken. The limit is 80% of the machine's or the container's
    memory, or as many gigabytes as the environment variable ``SMOOTH_MEMORY_GB`` says. A lower
    ``ulimit`` holds too, and the message says which limit applied.
    """


class SingularError(InputError):
    """The data and the penalties leave some unknown undetermined."""


class ConvergenceError(SmoothError, RuntimeError):
    """An iterative solver did not reach its tolerance."""


class FitWarning(UserWarning):
    """A result was found, but something about it should be known.

    A result keeps the warnings of its own fit in its ``warnings``.
    """


class MissingCodeWarning(FitWarning):
    """A number looks like a code for a missing value, and so may be the cause of a later error."""

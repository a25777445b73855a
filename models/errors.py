"""The errors that a user can cause. Each message is one line that names the cause."""


class FockcheckError(Exception):
    """Base of every error that fockcheck raises on purpose."""


class InputError(FockcheckError, ValueError):
    """A model, file or option is wrong."""


class NotApplicableError(InputError):
    """The method does not treat this kind of model, ensemble or quantity."""


class LimitError(FockcheckError):
    """The work would pass a limit of size or memory, and was not started."""


class ConvergenceError(FockcheckError):
    """A quantity that is computed on demand could not be converged."""

"""The exceptions and the warning that callers can catch."""


class InputError(ValueError):
    """An argument or a file cannot be used. The message names the cause."""


class Cancelled(Exception):
    """Raised by a `progress` callable to stop the work."""


class RetargetWarning(UserWarning):
    """There is a result, but it falls short of what was asked. The message says why."""

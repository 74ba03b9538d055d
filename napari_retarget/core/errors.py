"""The exceptions and the warning that callers can catch."""


class InputError(ValueError):
    """An argument or a file cannot be used. The message names the cause, and what to do about it.

    It is a `ValueError`.

    Example:
        >>> try:
        ...     nr.resize(data.camera(), (0, 300))
        ... except nr.InputError as error:
        ...     print(error)
        The target size is 300 wide and 0 high. Both sides must be at least 1 pixel.
    """


class Cancelled(Exception):
    """Raise this from a `progress` callable to stop the work. It passes on to the caller.

    Example:
        >>> def stop(fraction, stage):
        ...     raise nr.Cancelled
        >>> try:
        ...     nr.resize(data.camera(), (512, 300), "seams", progress=stop)
        ... except nr.Cancelled:
        ...     print("Stopped.")
        Stopped.
    """


class RetargetWarning(UserWarning):
    """There is a result, but it falls short of what was asked. The message says why.

    It is a `UserWarning`. Its text is also kept in `Result.warnings`.

    Example:
        Here the protected region is wider than the result.

        >>> import warnings
        >>> image = data.camera()[::8, ::8]
        >>> protect = np.zeros((64, 64), bool)
        >>> protect[:, 8:56] = True
        >>> with warnings.catch_warnings(action="ignore", category=nr.RetargetWarning):
        ...     result = nr.resize(image, (64, 32), "seams", protect=protect)
        >>> len(result.warnings)
        1
    """

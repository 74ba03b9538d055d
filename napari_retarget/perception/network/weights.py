"""Finding the network's weights, checking them, and doing without them."""

import hashlib
import logging
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from safetensors.numpy import load_file

from ...core.errors import InputError
from ...core.progress import Progress, ReportingLock
from . import download
from .transformer import Transformer

VARIABLE = "NAPARI_RETARGET_WEIGHTS"
OFF = "off"
SHA256 = "ae1e99fcefd534ed978cdeb8326f08030c96e28b7a81ffcbc98a857c84d14be1"

_logger = logging.getLogger("napari_retarget")


class DownloadError(InputError):
    """The weights were asked for, and could not be had."""


class _Declined(Exception):
    """The user has chosen to do without the download that is under way."""


class _Attempt(NamedTuple):
    network: Transformer | None
    notice: str = ""


_attempts: dict[str, _Attempt] = {}  # for the value that the variable had
_lock = ReportingLock()


def network(progress: Progress) -> Transformer | None:
    """The network, or None if the weights are not to be had. A process tries only once."""
    setting = _setting()
    with _lock.taken(progress) as report, suppress(_Declined):
        if setting not in _attempts:
            _remember(setting, _attempt(setting, report))
    return _attempts[setting].network


def decline() -> None:
    """Do without the weights in this process, until `fetch` is called. A download under way stops."""
    _remember(_setting(), _failed("were not downloaded"))


def notice() -> str:
    """Why there is no network, and how to get it. Empty unless an attempt has failed."""
    return _attempts.get(_setting(), _Attempt(None)).notice


def fetch(progress: Progress) -> Path:
    """Make sure that intact weights are where they will be looked for, and return their file.

    Raises:
        DownloadError: The weights are switched off, or cannot be downloaded.
    """
    setting = _setting()
    if setting == OFF:
        raise DownloadError(f"{VARIABLE} is {OFF}, so the weights would not be used. Unset it first.")
    path = _place(setting)
    try:
        _download_unless(lambda: path.is_file() and _is_intact(path), path, progress, patient=True)
    except OSError as error:
        raise DownloadError(f"The weights could not be downloaded: {error}") from error
    if not _is_intact(path):
        raise DownloadError(f"The download, {path}, is damaged. Try again.")
    _attempts.pop(setting, None)
    return path


def _remember(setting: str, attempt: _Attempt) -> None:
    """Only one network is held in memory."""
    _attempts[setting] = attempt
    for other in _attempts.keys() - {setting}:
        del _attempts[other]


def _setting() -> str:
    setting = os.environ.get(VARIABLE, "").strip()
    return OFF if setting.lower() == OFF else setting


def _attempt(setting: str, progress: Progress) -> _Attempt:
    if setting == OFF:
        return _Attempt(None)

    def unless_declined(fraction: float, stage: str) -> None:
        if setting in _attempts:
            raise _Declined
        progress(fraction, stage)

    path = _place(setting)
    if not setting:
        try:
            _download_unless(path.is_file, path, unless_declined, patient=False)
        except OSError as error:
            return _failed(f"could not be downloaded ({error})")
    progress(1, "Loading the network")
    try:
        if not _is_intact(path):
            return _failed(f"in {path} are damaged")
        return _Attempt(Transformer(load_file(path)))
    except OSError as error:
        return _failed(f"in {path} cannot be read ({error.strerror})")


def _place(setting: str) -> Path:
    return Path(setting).expanduser() / download.FILE if setting else download.place_in_cache()


def _download_unless(is_there: Callable[[], bool], path: Path, progress: Progress, patient: bool) -> None:
    if is_there():
        return
    with download.sole_downloader(path, progress):
        if not is_there():  # another process may have fetched it meanwhile
            _announce()
            download.download(path, progress, patient)


def _announce() -> None:
    _logger.warning(
        "Downloading %s (%d MB) from huggingface.co, once. Set %s=%s to do without it.",
        download.MODEL,
        download.MEGABYTES,
        VARIABLE,
        OFF,
    )


def _failed(reason: str) -> _Attempt:
    text = (
        f"The network's weights {reason}, so subjects are found by colour alone. To get the weights, run "
        f"`napari-retarget download`, or set {VARIABLE} to a folder that holds {download.FILE} of "
        f"{download.MODEL}."
    )
    _logger.warning(text)
    return _Attempt(None, text)


def _is_intact(path: Path) -> bool:
    """The probes were fitted to exactly these numbers, so any others would mislead them."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest() == SHA256

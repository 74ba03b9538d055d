"""Finding the networks' weights, checking them, and doing without them."""

import logging
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar

from ...core.errors import InputError
from ...core.progress import Progress, ReportingLock, part
from . import download
from .download import Model
from .layers import Tensors
from .transformer import Transformer
from .weights_file import has_checksum, has_checksum_still, tensors_in

if TYPE_CHECKING:
    from .sam import Sam

VARIABLE = "NAPARI_RETARGET_WEIGHTS"
OFF = "off"

Network = TypeVar("Network")

_logger = logging.getLogger("napari_retarget")


class DownloadError(InputError):
    """The weights were asked for, and could not be had."""


class _Declined(Exception):
    """The user has chosen to do without the download that is under way."""


class _Attempt(NamedTuple, Generic[Network]):
    setting: str | None  # the value that the variable had, or None before the first attempt
    network: Network | None = None
    notice: str = ""


class Weights(Generic[Network]):
    """The weights of one network. `place` is their file's path within the user's folder."""

    def __init__(self, model: Model, place: Path, build: Callable[[Tensors], Network], loss: str) -> None:
        """`loss` says what happens without them."""
        self.model = model
        self._place = place
        self._build = build
        self._loss = loss
        self._last: _Attempt[Network] = _Attempt(None)
        self._lock = ReportingLock()

    def network(self, progress: Progress) -> Network | None:
        """The network, or None if the weights are not to be had. A process tries only once."""
        setting = _setting()
        with self._lock.taken(progress) as report, suppress(_Declined):
            if self._last.setting != setting:
                self._last = self._attempt(setting, report)
        return self._last.network

    @property
    def is_loaded(self) -> bool:
        return self._last.network is not None and self._last.setting == _setting()

    @property
    def needs_download(self) -> bool:
        """Whether asking for the network would start a download."""
        return not _setting() and self._last.setting != "" and not self._path("").is_file()

    @property
    def notice(self) -> str:
        """Why there is no network, and how to get it. Empty unless an attempt has failed."""
        return self._last.notice if self._last.setting == _setting() else ""

    def decline(self) -> None:
        """Do without the weights in this process, until `fetch` is called. A download under way stops."""
        self._last = self._failed(_setting(), "were not downloaded")

    def fetch(self, progress: Progress) -> Path:
        """Make sure that intact weights are where they will be looked for, and return their file.

        Raises:
            DownloadError: The weights are switched off, or cannot be downloaded.
        """
        setting = _setting()
        if setting == OFF:
            raise DownloadError(f"{VARIABLE} is {OFF}, so the weights would not be used. Unset it first.")
        path = self._path(setting)

        def is_intact() -> bool:
            return path.is_file() and has_checksum(path, self.model.sha256)

        try:
            self._download_unless(is_intact, path, progress, True)
        except OSError as error:
            raise DownloadError(f"The weights could not be downloaded: {error}") from error
        if not is_intact():
            raise DownloadError(f"The download, {path}, is damaged. Try again.")
        if self._last.network is None:
            self._last = _Attempt(None)
        return path

    def _attempt(self, setting: str, progress: Progress) -> _Attempt[Network]:
        if setting == OFF:
            return _Attempt(setting)

        def unless_declined(fraction: float, stage: str) -> None:
            if self._last.setting == setting:
                raise _Declined
            progress(fraction, stage)

        path = self._path(setting)
        if not setting:
            try:
                self._download_unless(path.is_file, path, unless_declined, False)
            except OSError as error:
                return self._failed(setting, f"could not be downloaded ({error})")
        progress(1, "Loading the network")
        try:
            # The probes were fitted to exactly these numbers, so any others would mislead them.
            if not has_checksum_still(path, self.model.sha256):
                return self._failed(setting, f"in {path} are damaged")
            return _Attempt(setting, self._build(tensors_in(path)))
        except OSError as error:
            return self._failed(setting, f"in {path} cannot be read ({error.strerror})")

    def _path(self, setting: str) -> Path:
        return Path(setting).expanduser() / self._place if setting else self.model.place_in_cache()

    def _download_unless(
        self, is_there: Callable[[], bool], path: Path, progress: Progress, patient: bool
    ) -> None:
        if is_there():
            return
        with download.sole_downloader(path, progress):
            if not is_there():  # another process may have fetched it meanwhile
                _logger.warning(
                    f"Downloading {self.model.name} ({self.model.megabytes} MB) from huggingface.co, once. "
                    f"Set {VARIABLE}={OFF} to do without it."
                )
                download.download(self.model, path, progress, patient)

    def _failed(self, setting: str, reason: str) -> _Attempt[Network]:
        text = (
            f"The network's weights {reason}, so {self._loss}. To get the weights, run "
            f"`napari-retarget download`, or set {VARIABLE} to a folder that holds the weights of "
            f"{self.model.name} as {self._place}."
        )
        _logger.warning(text)
        return _Attempt(setting, None, text)


def _sam(tensors: Tensors) -> "Sam":
    from .sam import Sam  # It imports numba, and the other network starts before that is loaded.

    return Sam(tensors)


DINO = Weights(
    Model(
        "facebook/dinov2-small",
        revision="ed25f3a31f01632728cabb09d1542f84ab7b0056",
        sha256="ae1e99fcefd534ed978cdeb8326f08030c96e28b7a81ffcbc98a857c84d14be1",
        megabytes=88,
    ),
    Path(download.FILE),
    Transformer,
    "subjects are found by colour alone",
)
SAM = Weights(
    Model(
        "facebook/sam2.1-hiera-tiny",
        revision="de431c4043854a71d8101e17995dfe596bf101a5",
        sha256="48c14467e5cf9e51870511feb72c89688e82dd74523142c0538b663e193ac2a7",
        megabytes=156,
    ),
    Path("sam2.1-hiera-tiny", download.FILE),
    _sam,
    "a click selects by colour alone, and a mark is tracked by its colour and motion",
)
ALL: tuple[Weights[Any], ...] = DINO, SAM


def fetch_all(progress: Progress) -> list[Path]:
    return [
        one.fetch(part(progress, number / len(ALL), (number + 1) / len(ALL)))
        for number, one in enumerate(ALL)
    ]


def networks(wanted: Sequence[Weights[Any]], progress: Progress) -> bool:
    """Load them, and say whether that went well. After a failure, the others are not tried."""
    return all(one.network(progress) is not None for one in wanted)


def missing() -> Weights[Any]:
    """Those whose notice matters, if any has one. Without DINOv2, SAM 2 is never tried."""
    return SAM if SAM.notice and not DINO.notice else DINO


@contextmanager
def switched_off() -> Iterator[None]:
    """Do without the weights during the block, on every thread."""
    setting = os.environ.get(VARIABLE, "")
    os.environ[VARIABLE] = OFF
    try:
        yield
    finally:
        os.environ[VARIABLE] = setting


def _setting() -> str:
    setting = os.environ.get(VARIABLE, "").strip()
    return OFF if setting.lower() == OFF else setting

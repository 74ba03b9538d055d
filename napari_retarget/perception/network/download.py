"""Fetching a network's weights from the Hugging Face hub. No token is sent, and nothing of the user's.

The hub's own `hf_hub_download` reports only every 10 MB, and leaves its partial file behind when it is
stopped. So the file is streamed into memory through the hub's client, and written only when it is whole.
"""

import math
import time
from collections.abc import Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager, suppress
from pathlib import Path
from threading import Thread
from typing import NamedTuple

from ...core.archive import replacing
from ...core.errors import InputError
from ...core.progress import Progress

FILE = "model.safetensors"
ANSWER_SECONDS = 6  # for the hub to answer at all
SILENCE_SECONDS = 40  # without a single byte
PATIENT_SECONDS = 300  # the same, when the user has asked for the download
POLL_SECONDS = 0.1
PARTIAL_CONTENT = 206  # the status of an answer that goes on where it was asked to
STAGE = "Downloading the network"


class Model(NamedTuple):
    name: str  # on the hub
    revision: str
    sha256: str
    megabytes: int

    def place_in_cache(self) -> Path:
        """Where the hub's cache on this machine has the file, or would have it."""
        from huggingface_hub import constants

        folder = f"models--{self.name.replace('/', '--')}"
        return Path(constants.HF_HUB_CACHE, folder, "snapshots", self.revision, FILE)


@contextmanager
def sole_downloader(path: Path, progress: Progress) -> Iterator[None]:
    """Wait while another process downloads to `path`, and make others wait during the block."""
    from filelock import FileLock, Timeout

    path.parent.mkdir(parents=True, exist_ok=True)
    lock = FileLock(path.with_suffix(".lock"))
    while not lock.is_locked:
        try:
            lock.acquire(timeout=POLL_SECONDS)
        except Timeout:
            progress(0, f"{STAGE}, in another process")
    try:
        yield
    finally:
        with suppress(OSError):  # at worst, a later process downloads beside one that was waiting
            path.with_suffix(".lock").unlink()
        lock.release()


def download(model: Model, path: Path, progress: Progress, patient: bool) -> None:
    """Fetch the file to `path`, in place of any that is there.

    Raises:
        OSError: The hub cannot be reached, or the file cannot be written. Unless the caller is
            `patient`, a hub that is slow to answer counts as unreachable.
    """
    transfer = _Transfer(model, patient)
    try:
        while not transfer.outcome.done():
            megabytes = len(transfer.data) / 1e6
            progress(min(1, megabytes / model.megabytes), f"{STAGE}, {megabytes:.0f} of {model.megabytes} MB")
            if time.monotonic() > transfer.answer_deadline:
                raise TimeoutError("the hub does not answer")
            wait([transfer.outcome], POLL_SECONDS)
    finally:
        transfer.is_abandoned = True
    transfer.outcome.result()
    try:
        with replacing(path) as temporary:
            temporary.write_bytes(transfer.data)
    except InputError as error:
        raise OSError(str(error).rstrip(".")) from error


class _Transfer:
    """The hub's client blocks, so it runs on a thread that the caller can walk away from."""

    def __init__(self, model: Model, patient: bool) -> None:
        self.outcome: Future[None] = Future()
        self.data = bytearray()
        self.is_abandoned = False
        self.answer_deadline = math.inf
        self._model = model
        self._patient = patient
        Thread(target=self._run, name="napari-retarget download", daemon=True).start()

    def _run(self) -> None:
        try:
            self._fetch()
            self.outcome.set_result(None)
        except Exception as error:  # the client's errors have no common base
            reason = str(error).strip().partition("\n")[0] or type(error).__name__
            self.outcome.set_exception(OSError(reason))

    def _fetch(self) -> None:
        """A connection that breaks is made again, for as long as each one gets further."""
        from huggingface_hub import get_hf_file_metadata, hf_hub_url

        url = hf_hub_url(self._model.name, FILE, revision=self._model.revision)
        self.answer_deadline = math.inf if self._patient else time.monotonic() + ANSWER_SECONDS
        get_hf_file_metadata(url, token=False)
        self.answer_deadline = math.inf
        while True:
            earlier_bytes = len(self.data)
            try:
                return self._receive(url)
            except Exception:
                if len(self.data) <= earlier_bytes:
                    raise

    def _receive(self, url: str) -> None:
        from huggingface_hub import get_session

        headers = {"Accept-Encoding": "identity"}
        if self.data:
            headers["Range"] = f"bytes={len(self.data)}-"
        timeout = PATIENT_SECONDS if self._patient else SILENCE_SECONDS
        with get_session().stream(
            "GET", url, headers=headers, timeout=timeout, follow_redirects=True
        ) as answer:
            answer.raise_for_status()
            if answer.status_code != PARTIAL_CONTENT:
                self.data.clear()
            for piece in answer.iter_bytes():
                if self.is_abandoned:
                    return
                self.data += piece

"""Fetching the network's weights from the Hugging Face hub. No token is sent, and nothing of the user's."""

import io
import math
import time
from concurrent.futures import Future, wait
from pathlib import Path
from threading import Thread
from typing import Any

from ...core.errors import Cancelled
from ...core.progress import Progress

MODEL = "facebook/dinov2-small"
REVISION = "ed25f3a31f01632728cabb09d1542f84ab7b0056"
FILE = "model.safetensors"
MEGABYTES = 88
ANSWER_SECONDS = 6  # for the hub to answer at all
SILENCE_SECONDS = 40  # between two pieces of the file, which are up to 10 MB each
POLL_SECONDS = 0.1
STAGE = "Downloading the network"


def cached() -> Path | None:
    """The file in the hub's cache on this machine. This asks no server."""
    from huggingface_hub import try_to_load_from_cache

    path = try_to_load_from_cache(MODEL, FILE, revision=REVISION)
    return Path(path) if isinstance(path, str) else None


def download(progress: Progress, folder: Path | None = None, patient: bool = False) -> Path:
    """Fetch the file into `folder`, or into the hub's cache, in place of any that is there.

    Raises:
        OSError: The hub cannot be reached, or the file cannot be written. Unless the caller is
            `patient`, a hub that stays silent counts as unreachable.
    """
    transfer = _Transfer(folder, patient)
    try:
        while not transfer.outcome.done():
            megabytes = transfer.bytes / 1e6
            progress(min(1, megabytes / MEGABYTES), f"{STAGE}, {megabytes:.0f} of {MEGABYTES} MB")
            if time.monotonic() > transfer.deadline:
                raise TimeoutError("the hub does not answer")
            wait([transfer.outcome], POLL_SECONDS)
    finally:
        transfer.abandoned = True
    return transfer.outcome.result()


class _Transfer:
    """The hub's client blocks, so it runs on a thread that the caller can walk away from."""

    def __init__(self, folder: Path | None, patient: bool) -> None:
        self.outcome: Future[Path] = Future()
        self.bytes = 0
        self.abandoned = False
        self.deadline = math.inf
        self._patient = patient
        Thread(target=self._run, args=(folder,), name="napari-retarget download", daemon=True).start()

    def _run(self, folder: Path | None) -> None:
        try:
            self.outcome.set_result(self._fetch(folder))
        except Exception as error:  # the client's errors have no common base
            reason = str(error).strip().partition("\n")[0] or type(error).__name__
            self.outcome.set_exception(OSError(reason))

    def _fetch(self, folder: Path | None) -> Path:
        from huggingface_hub import get_hf_file_metadata, hf_hub_download, hf_hub_url
        from tqdm import tqdm

        transfer = self

        class Counter(tqdm):
            """The client reports to a progress bar. This one only counts."""

            def __init__(self, *arguments: Any, **options: Any) -> None:
                options.pop("name", None)
                super().__init__(*arguments, **options | {"file": io.StringIO(), "disable": False})

            def update(self, n: float | None = 1) -> None:
                super().update(n)
                transfer.bytes = max(transfer.bytes, int(self.n))
                transfer.expect_news_within(SILENCE_SECONDS)

        # Offline, this fails at once, where the download itself would try again for half a minute.
        self.expect_news_within(ANSWER_SECONDS)
        get_hf_file_metadata(hf_hub_url(MODEL, FILE, revision=REVISION), token=False)
        self.expect_news_within(SILENCE_SECONDS)
        damaged = (folder / FILE).exists() if folder else cached() is not None
        path = hf_hub_download(
            MODEL,
            FILE,
            revision=REVISION,
            local_dir=folder,
            force_download=damaged,
            token=False,
            tqdm_class=Counter,
        )
        return Path(path)

    def expect_news_within(self, seconds: float) -> None:
        if self.abandoned:
            raise Cancelled
        if not self._patient:
            self.deadline = time.monotonic() + seconds

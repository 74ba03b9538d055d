"""Work on another thread. It touches no widget, so it can safely outlive its panel."""

import warnings
from collections.abc import Callable
from concurrent.futures import Future, wait
from functools import cache, partial
from threading import Thread
from typing import Any

from napari.layers import Shapes

from ...core.errors import Cancelled, RetargetWarning
from ...core.progress import WAIT_SECONDS, Progress
from ...operations.warming import warm_elsewhere


@cache
def warm(names: tuple[str, ...]) -> None:
    """Get the kernels of these warm-up jobs ready in the background, once for each process."""
    BackgroundWork(partial(warm_elsewhere, names))


@cache
def warm_shapes() -> "BackgroundWork":
    """napari compiles code for its first Shapes layer, which would freeze the window."""
    return BackgroundWork(lambda progress: Shapes().add_polygons([[(0, 0), (0, 4), (1, 1), (4, 0)]]))


class BackgroundWork:
    """Starts at once. The main thread polls `report` and `outcome`."""

    def __init__(self, work: Callable[[Progress], Any]) -> None:
        self.report = 0.0, "Starting"
        self.outcome: Future[Any] = Future()
        self._cancelled = False
        # Panels show a result's warnings themselves; napari would repeat them in a pop-up.
        warnings.filterwarnings(
            "ignore", category=RetargetWarning, module=r"napari_retarget\.(plugin|operations)"
        )
        Thread(target=self._run, args=(work,), name="napari-retarget", daemon=True).start()

    def cancel(self, *_: Any) -> None:
        """The work stops at its next report."""
        self._cancelled = True

    def wait(self, progress: Progress) -> None:
        while not wait([self.outcome], WAIT_SECONDS).done:
            progress(0, "Getting ready")

    def _progress(self, fraction: float, stage: str) -> None:
        if self._cancelled:
            raise Cancelled
        self.report = fraction, stage

    def _run(self, work: Callable[[Progress], Any]) -> None:
        try:
            self.outcome.set_result(work(self._progress))
        except Exception as error:
            self.outcome.set_exception(error)

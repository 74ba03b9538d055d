"""Following a regained object, or a limb of it, back through the frames in which it was overlooked.

Only a key frame finds what was lost. Going back does not hold up the tracker, as it has its own thread.
"""

from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np

from ...core.boxes import dilated
from ...core.progress import silent
from ...mapping.clip import Clip
from ..masks import MaskStore
from .tracker import Tracker

NEW_PART = 0.01  # of an object: a smaller part is not followed further back
EDGE = 4  # pixels around a mask, within which nothing counts as a new part


class Retracer:
    def __init__(self, clip: Clip, masks: MaskStore) -> None:
        self._clip = clip
        self._masks = masks
        self._pool = ThreadPoolExecutor(1)
        self._running: Future[None] | None = None
        self._is_closed = False

    def start(self, tracker: Tracker, time: int, direction: int) -> None:
        """Go back from the tracker's last step, which was to `time`, if that was a key frame."""
        if tracker.unchecked:
            self.wait()
            times = [time - direction * back for back in range(1, tracker.unchecked + 1)]
            self._running = self._pool.submit(self._retrace, tracker.twin(), times)

    def wait(self) -> None:
        if self._running is not None:
            self._running.result()

    def close(self) -> None:
        """Stop at once, as when the work is cancelled."""
        self._is_closed = True
        self._pool.shutdown()

    def _retrace(self, tracker: Tracker, times: list[int]) -> None:
        for time in times:
            mask, known = tracker.step(self._clip.frame(time), False, silent), self._masks.read(time)
            new_area = np.count_nonzero(mask & ~dilated(known, EDGE))
            if self._is_closed or new_area <= NEW_PART * np.count_nonzero(mask):
                return
            self._masks[time] = known | mask

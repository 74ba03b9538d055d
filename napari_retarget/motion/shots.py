"""Following a clip at a very small size, and noticing its cuts, fades and blank frames."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..core.libraries import ndimage
from ..core.progress import Progress
from ..core.types import Array, Shape
from ..mapping.clip import FRAMES_AHEAD, Frames, read_ahead
from ..numerics.reduce import shape_within
from .colours import Colours, grey
from .flow import Flow, Pyramid, flow, warped

THUMBNAIL_PIXELS = 5200
CUT = 0.25  # the share of a frame's variance that motion leaves unexplained at a cut, at least
SUDDEN = 2.5  # and how many times what it left in the frame before
FLAT = 20.0  # squared 8-bit levels: less variance than this may be noise
BLANK = 4  # 8-bit levels: a frame whose values are all this close shows nothing
LONGEST_FLASH = 2  # blank frames. More of them end a shot
FADING = 0.02  # a smaller change of contrast from one frame to the next is taken for none


class Change(NamedTuple):
    """A frame, against the last one that showed anything."""

    flow: Flow  # where each cell of the thumbnail was there
    unexplained: float  # the share of the frame's variance that this motion does not account for
    is_cut: bool
    is_blank: bool
    gain: float  # how many times as much contrast it has. This is 1, except in a fade
    brightness: float  # its mean, from 0 to 255


class Watcher:
    """Is shown one frame after another, in either direction. The first frame counts as a cut."""

    def __init__(self, colours: Colours, frame_shape: Shape) -> None:
        self.shape = shape_within(frame_shape, THUMBNAIL_PIXELS)
        self._colours = colours
        self._step = max(1, frame_shape[0] // self.shape[0] // 4)  # every row would take longer to read
        self._last: tuple[Array, Pyramid] | None = None
        self._widespread = 0.0
        self._blank_count: int | None = None  # since the last frame that showed anything

    def along(
        self, read: Frames, times: range, progress: Progress, stage: str, ahead: int = FRAMES_AHEAD
    ) -> Iterator[tuple[int, Array, Change]]:
        """Each of `times` with its frame and its change. The next frames are watched meanwhile."""

        def watched(time: int) -> tuple[Array, Change]:
            frame = read(time)
            return frame, self.watch(frame)

        for time, (frame, change) in read_ahead(watched, times, progress, stage, ahead):
            yield time, frame, change

    def watch(self, frame: Array) -> Change:
        thumbnail = self._colours(frame[:: self._step], self.shape)
        planes, pyramid = np.moveaxis(thumbnail, 2, 0), Pyramid(grey(thumbnail))
        brightness, blank_count = float(planes.mean()), self._blank_count
        if _is_even(thumbnail) and is_blank(frame, self._colours):
            self._blank_count = (blank_count or 0) + 1
            return Change(flow(pyramid, pyramid), 0, blank_count is None, True, 1, brightness)

        last_planes, last_pyramid = self._last or (planes, pyramid)
        backwards = flow(pyramid, last_pyramid)
        predicted = warped(last_planes, backwards.dense(self.shape))
        widespread = _unexplained(_tamed(planes), _tamed(predicted))
        is_cut = self._last is None or widespread > max(CUT, SUDDEN * self._widespread)
        is_cut |= (blank_count or 0) > LONGEST_FLASH
        self._last, self._widespread, self._blank_count = (planes, pyramid), widespread, 0
        gain = 1 if is_cut else _gain(planes, predicted)
        return Change(backwards, _unexplained(planes, predicted), is_cut, False, gain, brightness)


def is_blank(frame: Array, colours: Colours) -> bool:
    return _is_even(colours(frame, (len(frame), frame.shape[1])))


def _is_even(colours: Array) -> bool:
    return all(np.ptp(colours[..., channel]) <= BLANK for channel in range(3))


def _gain(planes: Array, predicted: Array) -> float:
    """It is measured on broad areas, which neither blur nor a small moving thing changes."""
    both = ndimage.gaussian_filter([planes.mean(axis=0), predicted.mean(axis=0)], 2, axes=(1, 2))
    now, before = (one.ravel() - np.median(one) for one in both)
    is_clear = abs(before) > max(np.median(abs(before)), 1)
    if is_clear.mean() < 1 / 4:
        return 1
    low, gain, high = np.percentile(now[is_clear] / before[is_clear], (25, 50, 75))
    return float(gain) if gain > 0 and abs(gain - 1) > max(FADING, high - low) else 1


def _tamed(planes: Array) -> Array:
    """With small things that stand out toned down. One bright thing that darts about makes no cut."""
    deviations = planes - np.median(planes[:, ::2, ::2], axis=(1, 2), keepdims=True)
    limit = max(np.quantile(abs(deviations[:, ::2, ::2]), 0.75), FLAT**0.5)
    return deviations.clip(-limit, limit)


def _unexplained(planes: Array, predicted: Array) -> float:
    """0 for pictures that differ only in brightness and contrast, and about 1 for unrelated ones."""
    first, second = (one - one.mean(axis=(1, 2), keepdims=True) for one in (planes, predicted))
    spread = np.sqrt((first**2).mean() * (second**2).mean())
    return float(1 - ((first * second).mean() + FLAT) / (spread + FLAT))

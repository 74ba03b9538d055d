"""Finding the black bars of a letterboxed or pillarboxed clip."""

import numpy as np

from ...core.boxes import Box
from ...core.types import Array
from ...mapping.clip import Clip
from ..colours import Colours, grey

SAMPLED_FRAMES = 7
BLACK = 24  # 8-bit levels: the brightest pixel of a bar, with a codec's noise
EDGE = 12  # 8-bit levels: how much brighter than a bar the picture beside it is, on average
BLUR = 2  # pixels beside a bar, which a codec darkens


def within_bars(clip: Clip) -> Box:
    """Bars come in equal pairs, and have a straight edge. A dark sky or a dark field has neither."""
    colours, brightest = Colours(clip), np.zeros(clip.shape, np.float32)
    for time in np.unique(np.linspace(0, len(clip) - 1, SAMPLED_FRAMES).astype(int)).tolist():
        np.maximum(brightest, grey(colours(clip.frame(time), clip.shape)), out=brightest)
        if min(brightest[[0, -1]].max(), brightest[:, [0, -1]].max()) > BLACK:
            break  # No frame can make bars of borders that are lit, and seeking one is slow.
    return _between_bars(brightest), _between_bars(brightest.T)


def _between_bars(brightest: Array) -> slice:
    count = len(brightest)
    first, second = (_bar_height(one) for one in (brightest, brightest[::-1]))
    if min(first, second) == 0 or abs(first - second) > BLUR + count / 50:
        return slice(0, count)
    return slice(first + BLUR, count - second - BLUR)


def _bar_height(brightest: Array) -> int:
    """Of the one at the top."""
    height = int((brightest.max(axis=1) > BLACK).argmax())
    if height == 0 or height + 2 * BLUR >= len(brightest) / 2:
        return 0
    beside = brightest[height + BLUR]
    is_lit = beside > brightest[:height].mean() + EDGE
    shown = np.flatnonzero(brightest.max(axis=0) > BLACK)  # There may be bars on the other sides too.
    return height if is_lit[shown[0] : shown[-1] + 1].mean() > 1 / 2 else 0

"""What the network sees on key frames, with a memory of who the subjects have been."""

from collections import deque

import numpy as np

from ...core.progress import Progress
from ...core.types import Array
from ...mapping.edit import NETWORK
from ...numerics.reduce import block_means, stretched
from ...perception.content import content_of
from ...perception.cues import unit_rows
from ...perception.network.features import features_of
from .attention import KeyFrameMaps

REMEMBERED = 4  # key frames
FAMILIAR = 0.1  # the margin of cosines by which a patch is more like an earlier subject than its background
STRANGER = 0.6  # the share of its importance that a thing keeps if it is like no earlier subject
RECALL = 0.8  # the least importance of a thing that is like one


class Subjects:
    """When the subject is half hidden, something else stands out more. The window must not turn to that."""

    def __init__(self, alpha: bool) -> None:
        self._alpha = alpha
        self._subjects: deque[Array] = deque(maxlen=REMEMBERED)
        self._backgrounds: deque[Array] = deque(maxlen=REMEMBERED)

    def look(self, time: int, frame: Array, progress: Progress) -> KeyFrameMaps:
        content = content_of(frame, self._alpha, progress)
        importance = content.importance()
        if content.perception == NETWORK and (features := features_of(frame, self._alpha, progress)):
            tokens, shape = unit_rows(features.tokens), (len(importance), importance.shape[1])
            if self._subjects:
                margins = _likeness(tokens, self._subjects) - _likeness(tokens, self._backgrounds)
                familiar = stretched((margins / FAMILIAR).clip(0, 1).reshape(features.grid), shape)
                importance = np.maximum(STRANGER * importance, familiar * np.maximum(importance, RECALL))
                importance /= importance.max() or 1
            cover = block_means(importance, features.grid).ravel()
            self._subjects.append(tokens[cover > 0.7])
            self._backgrounds.append(tokens[cover < 0.1])
        return KeyFrameMaps(importance, content.parts(), content.perception)


def _likeness(tokens: Array, known: deque[Array]) -> Array:
    return (tokens @ np.vstack(known).T).max(axis=1, initial=0)

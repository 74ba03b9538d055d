"""What a tracked object looks like: to the network on key frames, and by its colours on every frame."""

from collections import deque
from typing import NamedTuple

import numpy as np

from ...core.libraries import ndimage
from ...core.progress import Progress
from ...core.types import Array, Mask, Shape
from ...numerics.reduce import cover
from ...perception.cues import unit_rows
from ...perception.network.features import Features
from ...perception.network.transformer import Transformer
from ...perception.network.view import view_of

PATCHES = 200  # in a view. It shows only the object's surroundings, so it needs fewer than a whole picture
RECENT_VIEWS = 2
SHARPNESS = 0.04  # a patch whose cosine is lower by this much counts e times less
STRANGER = 0.4  # the cosine of a patch that is like nothing seen so far. It is taken for background
LEVELS = 12  # of each of the three channels
LEARNING = 0.15  # the share of the colour counts that each frame replaces


class View(NamedTuple):
    """The network's description of a part of a frame."""

    tokens: Array  # (patches, numbers), each of length 1
    grid: Shape

    @classmethod
    def of(cls, colours: Array, network: Transformer, progress: Progress) -> "View":
        features = Features.of(view_of(colours.astype(np.uint8), False, PATCHES), network, progress)
        return cls(unit_rows(features.tokens), features.grid)


class Memory:
    """The patches of the user's frame and of the last few key frames, and how much of each was the object."""

    def __init__(self) -> None:
        self._given: list[tuple[Array, Array]] = []
        self._recent: deque[tuple[Array, Array]] = deque(maxlen=RECENT_VIEWS)

    def give(self, view: View, mask: Mask) -> None:
        self._given.append((view.tokens, cover(mask, view.grid).ravel()))

    def learn(self, view: View, mask: Mask) -> None:
        """The patches beside the mask are left out. They may be parts of the object that it has missed."""
        shares = cover(mask, view.grid)
        is_sure = ((shares > 0.5) | (ndimage.maximum_filter(shares, 5) == 0)).ravel()
        self._recent.append((view.tokens[is_sure], shares.ravel()[is_sure]))

    def chances(self, view: View) -> Array:
        """(rows, columns): that each patch shows the object. The patches that are most like it vote."""
        tokens, covers = (np.concatenate(field) for field in zip(*self._given, *self._recent, strict=True))
        votes = np.exp((view.tokens @ tokens.T - STRANGER) / np.float32(SHARPNESS))
        return (votes @ covers / (votes.sum(axis=1) + 1)).reshape(view.grid)


class Histograms:
    """How often each colour is seen on the object, and around it."""

    def __init__(self, colours: Array, mask: Mask) -> None:
        self._given = self._recent = _shares(colours, mask)

    def learn(self, colours: Array, mask: Mask) -> None:
        self._recent = self._recent + LEARNING * (_shares(colours, mask) - self._recent)

    def odds(self, colours: Array) -> Array:
        """(h, w): the log-odds of the object. A colour that was never seen is more likely background."""
        outside, inside = self._recent[0], (self._given[1] + self._recent[1]) / 2
        rare = 1 / LEVELS**3
        return np.log((inside + rare / 30) / (outside + rare / 4))[_bins(colours)]


def _bins(colours: Array) -> Array:
    red, green, blue = np.moveaxis((colours * (LEVELS / 256)).astype(np.intp), 2, 0)
    return (red * LEVELS + green) * LEVELS + blue


def _shares(colours: Array, mask: Mask) -> Array:
    """(2, bins): outside the mask, and inside it."""
    counts = np.bincount((_bins(colours) + LEVELS**3 * mask).ravel(), minlength=2 * LEVELS**3).reshape(2, -1)
    return counts / counts.sum(axis=1, keepdims=True).clip(1)

"""Finding an object from clicks, from a rough outline, or from both."""

import hashlib
from collections import OrderedDict
from threading import Lock
from typing import NamedTuple

import numpy as np

from ...core.boxes import Box, holds
from ...core.progress import Progress, part
from ...core.types import Array, Mask
from ...mapping.scene import Scene
from ...numerics.blas import one_blas_thread
from ..edges import Pixel
from ..network import weights
from ..network.features import Features, features_of
from ..network.looks import QUICK_SIDE, Look
from ..network.sam import Sam
from . import colour, grabcut
from .closer import closer_window
from .corrections import corrected
from .first import Selection, first_selection, selection_within
from .thin import traced

REMEMBERED = 16  # selections, at a bit for each pixel
SUBJECTS_SEEN, OUTLINES_SEEN = 0.2, 0.7  # shares of the progress bar


class Prompt(NamedTuple):
    """What the user has said about an object."""

    include: tuple[Pixel, ...]
    exclude: tuple[Pixel, ...] = ()
    region: Mask | None = None  # a rough outline
    extent: int = 0
    mask: Mask | None = None  # what is selected so far, if the clicks only correct that

    def without_last_click(self) -> "Prompt | None":
        """None if no click is a correction. Those that exclude count as the later ones."""
        if self.exclude:
            return self._replace(exclude=self.exclude[:-1])
        if len(self.include) > (self.region is None and self.mask is None):
            return self._replace(include=self.include[:-1])
        return None


_remembered: OrderedDict[tuple[object, ...], Selection] = OrderedDict()
_lock = Lock()


@one_blas_thread()
def select(scene: Scene, prompt: Prompt, progress: Progress) -> Selection:
    """By the networks where there are any. It has every `include` pixel, and no `exclude` pixel."""
    features = features_of(scene.image, scene.alpha, part(progress, 0, SUBJECTS_SEEN))
    network = None if features is None else weights.SAM.network(part(progress, SUBJECTS_SEEN, SUBJECTS_SEEN))
    if features is None or network is None:
        return by_colour(scene, prompt, progress)
    selector = _Selector(scene, features, network, part(progress, SUBJECTS_SEEN, 1))
    return _kept_to(prompt, selector.selection(prompt))


def by_colour(scene: Scene, prompt: Prompt, progress: Progress) -> Selection:
    """With a rough outline, this is GrabCut. Clicks then add or take away what has their colour."""
    include, exclude = prompt.include, prompt.exclude
    if prompt.region is not None:
        mask = grabcut.segment(scene.image, prompt.region, scene.alpha, progress).copy()
    elif prompt.mask is not None:
        mask = prompt.mask.copy()
    else:
        return _kept_to(prompt, Selection(colour.select(scene, include, exclude), scene.whole))
    if missed := [click for click in include if not mask[click]]:
        mask |= colour.select(scene, missed, exclude)
    if extra := [click for click in exclude if mask[click]]:
        mask &= ~colour.select(scene, extra, include)
    return _kept_to(prompt, Selection(mask, scene.whole))


def get_ready(scene: Scene, progress: Progress) -> None:
    """Look at the picture, so that the first click is quick. SAM 2 is not downloaded for that."""
    features = features_of(scene.image, scene.alpha, progress)
    if features and not weights.SAM.needs_download and (network := weights.SAM.network(progress)):
        Look.at(scene, scene.whole, network, progress)


def _kept_to(prompt: Prompt, selection: Selection) -> Selection:
    for clicks, value in ((prompt.include, True), (prompt.exclude, False)):
        for click in clicks:
            selection.mask[click] = value
    return selection


class _Selector:
    """It remembers what earlier clicks selected, so that a further click costs only its own correction."""

    def __init__(self, scene: Scene, features: Features, network: Sam, progress: Progress) -> None:
        self._scene = scene
        self._features = features
        self._network = network
        self._progress = progress
        self._picture = _digest(scene.image), scene.image.shape, scene.image.dtype, scene.alpha

    def selection(self, prompt: Prompt) -> Selection:
        given = tuple(None if one is None else _digest(one) for one in (prompt.region, prompt.mask))
        steps = [prompt]
        while (earlier := steps[-1].without_last_click()) is not None:
            steps.append(earlier)
        found = None
        for step in reversed(steps):
            key = self._picture, step.include, step.exclude, given, step.extent
            with _lock:
                stored = _remembered.pop(key, None)
            if stored is None:
                fresh = self._first(step) if found is None else self._corrected(self._unpacked(found), step)
                stored = fresh._replace(mask=np.packbits(fresh.mask, axis=1))
            with _lock:
                found = _remembered[key] = stored
                if len(_remembered) > REMEMBERED + len(steps):
                    _remembered.popitem(last=False)
        assert found is not None
        return self._unpacked(found)

    def _unpacked(self, stored: Selection) -> Selection:
        return stored._replace(mask=np.unpackbits(stored.mask, axis=1, count=self._scene.shape[1]).view(bool))

    def _look(self, window: Box) -> Look:
        if window == self._scene.whole:
            return Look.at(self._scene, window, self._network, part(self._progress, 0, OUTLINES_SEEN))
        return Look.at(self._scene, window, self._network, self._progress, QUICK_SIDE)

    def _first(self, prompt: Prompt) -> Selection:
        scene = self._scene
        if prompt.mask is not None:
            return Selection(prompt.mask, scene.whole)
        if prompt.region is None:
            look, progress = self._look(scene.whole), part(self._progress, OUTLINES_SEEN, 1)
            return first_selection(scene, look, self._features, prompt.include[0], prompt.extent, progress)
        window = closer_window(prompt.region) or scene.whole
        features = features_of(scene.image[window], scene.alpha, part(self._progress, 0, 0))
        if features is None:  # The window is blank.
            return Selection(prompt.region, window)
        return selection_within(scene, self._look(window), features, prompt.region)

    def _corrected(self, earlier: Selection, prompt: Prompt) -> Selection:
        click = (prompt.exclude or prompt.include)[-1]
        if earlier.mask[click] != bool(prompt.exclude):
            return earlier
        if earlier.is_fine and not prompt.exclude:
            more = traced(self._scene, self._network, click, self._progress)
            if more is not None:
                return earlier._replace(mask=earlier.mask | more)
        look = self._look(earlier.window if holds(earlier.window, click) else self._scene.whole)
        self._progress(1, "Correcting the outline")
        mask = corrected(self._scene, look, earlier.mask, prompt.include, prompt.exclude, click)
        return earlier._replace(mask=mask, window=look.window)


def _digest(array: Array) -> bytes:
    return hashlib.sha256(np.ascontiguousarray(array).data).digest()

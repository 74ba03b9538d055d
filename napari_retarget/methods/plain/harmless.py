"""Crops that stop before they do harm, and leave the rest of the change of proportions to another method."""

import numpy as np

from ...core.boxes import bounds
from ...core.types import Array, Mask, Shape
from ...mapping.scene import Scene
from ...perception.subjects import subjects_of, texture_of
from .details import CropDetails

ROOM = 0.04  # of the cropped side: what is left beside the subjects
STRAY_SUBJECTS = 0.01  # the share of the subjects that may go on each side, so that a speck holds nothing up
LEAST_ZOOM = 0.5  # of a window that shrinks to centre the subjects
MARGIN_TEXTURE = 0.08  # the share of the texture that a margin may hold


def around_subjects(scene: Scene, tightest: Shape) -> CropDetails:
    """The least window that holds the subjects, and is no smaller than `tightest`."""
    return _window(scene, tightest, _subject_spans(scene, _cropped_axis(scene, tightest)))


def without_margins(scene: Scene, tightest: Shape) -> CropDetails:
    """The same, but it also holds most of the texture."""
    axis = _cropped_axis(scene, tightest)
    textured = _span(texture_of(scene).sum(axis=1 - axis), MARGIN_TEXTURE)
    return _window(scene, tightest, _subject_spans(scene, axis) + textured)


def centred(scene: Scene, window: CropDetails) -> CropDetails:
    """`window`, made smaller if that centres the subjects along the cropped side, and keeps them."""
    axis = _cropped_axis(scene, (window.height, window.width))
    starts, stops = np.transpose([_ends(_subject_spans(scene, n), scene.shape[n]) for n in (0, 1)])
    middle = (starts + stops) / 2
    zoom = 2 * min(middle[axis], scene.shape[axis] - middle[axis]) / window[2 + axis]
    size = np.rint(np.multiply(window[2:], zoom))
    if not LEAST_ZOOM <= zoom < 1 or (size < stops - starts).any():
        return window
    return CropDetails(*map(int, (*np.rint(middle - size / 2).clip(0, scene.shape - size), *size)))


def middle_along(subjects: Mask, axis: int) -> float:
    """The middle of their box, as a share of the side. If there is none, it is the picture's."""
    span = bounds(subjects if subjects.any() else ~subjects)[axis]
    return (span.start + span.stop) / (2 * subjects.shape[axis])


def _cropped_axis(scene: Scene, tightest: Shape) -> int:
    return int(tightest[1] < scene.shape[1])


def _subject_spans(scene: Scene, axis: int) -> list[Array]:
    """Where the subjects, the main heads and words, and what is protected start and stop."""
    spans = _span(subjects_of(scene).sum(axis=1 - axis), STRAY_SUBJECTS)
    if scene.parts is not None:
        spans += _span(scene.parts.main()[scene.parts.labels].max(axis=1 - axis), 0)
    if scene.protect is not None:
        spans += _span(scene.protect.max(axis=1 - axis), 0)
    return [np.add(span, (-ROOM, ROOM)) for span in spans]


def _span(profile: Array, spare: float) -> list[Array]:
    """The shares of its length between which `profile` lies, but for `spare` of it at each end; if any."""
    if not profile.any():
        return []
    running = profile.cumsum(dtype=float)
    start = np.searchsorted(running, spare * running[-1], side="right")
    stop = np.searchsorted(running, (1 - spare) * running[-1]) + 1
    return [np.array([start, stop]) / len(profile)]


def _ends(spans: list[Array], length: int) -> tuple[int, int]:
    """Of all the spans together, in pixels. If there is none, they are those of the side."""
    ends = np.clip(spans or (0, 1), 0, 1) * length
    return int(ends.min()), int(np.ceil(ends.max()))


def _window(scene: Scene, tightest: Shape, spans: list[Array]) -> CropDetails:
    axis = _cropped_axis(scene, tightest)
    length = scene.shape[axis]
    start, stop = _ends(spans, length)
    size = max(stop - start, tightest[axis])
    start = int(np.clip((start + stop - size) // 2, 0, length - size))
    if axis == 1:
        return CropDetails(0, start, scene.shape[0], size)
    return CropDetails(start, 0, size, scene.shape[1])

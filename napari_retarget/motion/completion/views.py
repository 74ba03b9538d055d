"""Comparing the surroundings of a hole with the background, as earlier and later frames show it."""

from collections import deque
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from ...core.boxes import Box, bounds, widened
from ...core.libraries import ndimage
from ...core.progress import Progress
from ...core.types import Array, Mask, Shape
from ...mapping.clip import Clip, Masks, read_ahead
from ...numerics.reduce import cover, shape_within, stretched
from ..camera import camera_motion
from ..colours import Colours, grey
from ..flow import CELL, Pyramid, flow
from ..shots import Watcher

VIEW_PIXELS = 240_000
FRAMES_APART = 2, 3, 5, 8, 12  # The background is looked for so many frames earlier, and so many later.
LEAST_VIEWS = 3
NEAR = 12  # cells of the flow around the hole, from which the camera's motion is taken
REACH = 0.5  # of the root of the hole's area
NOISE = 4.0  # 8-bit levels


class View(NamedTuple):
    """A frame, at a reduced size."""

    colours: Array
    hole: Mask
    shot: int
    camera: Array  # (3, 3): from the shot's first frame to this one


class Comparison(NamedTuple):
    """The box around the hole of a view."""

    view_shape: Shape
    box: Box
    colours: Array
    hole: Mask
    distance: Array  # from the hole
    reach: int  # the distance up to which it was compared
    unlikeness: Array  # in multiples of how much the views of the background differ among themselves

    def enlarged(self, mask: Mask, shape: Shape) -> Mask:
        """A mask of the box, on a whole frame of `shape`."""
        on_view = np.zeros(self.view_shape, bool)
        on_view[self.box] = mask
        return stretched(on_view, shape) > 0.5 if mask.any() else np.zeros(shape, bool)


def comparisons(clip: Clip, holes: Masks, progress: Progress) -> Iterator[tuple[int, Comparison]]:
    """For each frame that has a hole, and enough neighbours in its shot."""
    for time, view, others in _with_neighbours(_views(clip, holes, progress)):
        if view.hole.any() and len(others) >= LEAST_VIEWS:
            shape, reach = view.hole.shape, round(REACH * np.count_nonzero(view.hole) ** 0.5)
            box = widened(bounds(view.hole), reach + 1, shape)
            distance = ndimage.distance_transform_edt(~view.hole[box])
            unlikeness = _unlikeness(view, others, box, (distance > 0) & (distance <= reach))
            yield (
                time,
                Comparison(shape, box, view.colours[box], view.hole[box], distance, reach, unlikeness),
            )


def _views(clip: Clip, holes: Masks, progress: Progress) -> Iterator[View]:
    """A blank frame is a shot of its own, and so is each frame of a fade."""
    colours, shape = Colours(clip), shape_within(clip.shape, VIEW_PIXELS)
    watcher = Watcher(colours, clip.shape)
    last: Pyramid | None = None
    shot, camera = 0, np.eye(3)

    def viewed(time: int) -> View:
        nonlocal last, shot, camera
        frame, hole = clip.frame(time), cover(holes(time), shape) > 0
        change, small = watcher.watch(frame), colours(frame, shape)
        pyramid = Pyramid(grey(small), ~hole)
        if last is None or change.is_cut or change.is_blank or change.gain != 1 or not hole.any():
            shot, camera = shot + 1, np.eye(3)
        else:
            camera = _camera_step(last, pyramid, hole) @ camera
        last = None if change.is_blank else pyramid
        return View(small.astype(np.uint8), hole, shot, camera)

    return (
        view for _, view in read_ahead(viewed, range(len(clip)), progress, "Comparing with the background")
    )


def _camera_step(earlier: Pyramid, later: Pyramid, hole: Mask) -> Array:
    """(3, 3): how the background around the hole has moved."""
    cells = cover(hole, (-(-len(hole) // CELL), -(-hole.shape[1] // CELL))) > 0
    is_near = ndimage.distance_transform_cdt(~cells) <= NEAR
    found = flow(earlier, later, is_near)
    vectors = camera_motion(found, found.confidence * (is_near & ~cells))[is_near]
    centres = np.column_stack([np.argwhere(is_near) * CELL + (CELL - 1) / 2, np.ones(len(vectors))])
    step = np.eye(3)
    step[:2] += np.linalg.lstsq(centres, vectors, rcond=None)[0].T
    return step


def _with_neighbours(views: Iterator[View]) -> Iterator[tuple[int, View, list[View]]]:
    """Each view, with those of its shot that it is compared with. Only so many are kept in memory."""
    furthest = max(FRAMES_APART)
    kept = deque[View | None]([None] * 2 * furthest, maxlen=2 * furthest + 1)
    for time, latest in enumerate(chain(views, [None] * furthest), -furthest):
        kept.append(latest)
        if (view := kept[furthest]) is not None:
            others = [kept[furthest + sign * step] for step in FRAMES_APART for sign in (-1, 1)]
            yield time, view, [one for one in others if one is not None and one.shot == view.shot]


def _unlikeness(view: View, others: list[View], box: Box, wanted: Mask) -> Array:
    """For the `wanted` pixels of the box: how far they are from the background."""
    pixels = np.argwhere(wanted) + np.array([side.start for side in box])
    samples = np.stack([_seen_in(other, view, pixels) for other in others], axis=-1)
    counts = np.isfinite(samples[:, 0]).sum(axis=-1)
    background = _median(samples, counts[:, None])
    is_known = counts >= LEAST_VIEWS

    def spread_out(values: Array) -> Array:
        plane = np.zeros(wanted.shape, np.float32)
        plane[wanted] = np.where(is_known, values, 0)
        return plane

    scatter = _median(np.linalg.norm(samples - background[..., None], axis=1), counts)
    known_share = ndimage.uniform_filter(spread_out(is_known), 7)
    scatter = ndimage.uniform_filter(spread_out(scatter), 7) / known_share.clip(0.01)
    difference = spread_out(np.linalg.norm(view.colours[tuple(pixels.T)] - background, axis=1))
    return ndimage.gaussian_filter(difference, 0.7) / (scatter + NOISE) * wanted


def _seen_in(other: View, view: View, pixels: Array) -> Array:
    """(N, 3): what `other` shows of the background at `pixels` of `view`. It is NaN where that is hidden."""
    step = other.camera @ np.linalg.pinv(view.camera)
    places = np.rint(pixels @ step[:2, :2].T + step[:2, 2]).astype(int).T
    index = np.ravel_multi_index(tuple(places), other.hole.shape, mode="clip")
    is_seen = ((places >= 0) & (places < np.array(other.hole.shape)[:, None])).all(axis=0)
    colours = other.colours.reshape(-1, 3).take(index, axis=0).astype(np.float32)
    colours[~is_seen | other.hole.take(index)] = np.nan
    return colours


def _median(values: Array, counts: Array) -> Array:
    """Along the last axis, of which `counts` are not NaN. `np.nanmedian` takes ten times as long."""
    return np.take_along_axis(np.sort(values), ((counts - 1) // 2)[..., None], axis=-1)[..., 0]

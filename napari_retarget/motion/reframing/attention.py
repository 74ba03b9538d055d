"""The first pass: a small map of what matters in each frame.

The network looks only at key frames. Between two, the optical flow carries the maps of both, and they fade
from one into the other.
"""

from collections.abc import Callable, Iterator
from itertools import accumulate
from typing import NamedTuple, TypeAlias

import numpy as np

from ...core.boxes import bounds, depths, dilated, pieces_of, shifted
from ...core.libraries import ndimage
from ...core.progress import Progress, part
from ...core.spool import Spool
from ...core.types import Array, Mask, Shape
from ...mapping.clip import FRAMES_AHEAD, Frames
from ...mapping.scene import Parts
from ...methods.plain.crop import HEADROOM
from ...numerics.reduce import block_means, labels_at, stretched
from ..camera import agreement, camera_motion
from ..flow import Flow, warped
from ..shots import Watcher

KEY_SPACING = 24  # frames, at most
BYTES_AHEAD = 64 * 2**20  # of the frames that are watched while the network looks at a key frame
STALE = 0.6  # the sum of what motion has left unexplained, at which a key frame comes sooner
POWER = 3  # of the importance, so that the main subject outweighs several lesser ones
OWN_MOTION = 0.3  # pixels of the thumbnail a frame, against the camera
MOVING_GAIN = 3.0  # what moves by itself is worth up to this much more
MAJOR_HEAD = 0.2  # of the frame's height
MAJOR_WORDS = 0.03  # of the frame's area
MOST_HEADROOM = 4  # pixels of the thumbnail
MAIN_SUBJECT = 0.7  # the importance above which a warp keeps a thing in shape
POSSIBLE = 0.4  # and that thing reaches as far as this importance does


class KeyFrameMaps(NamedTuple):
    """What is seen in one key frame. The map has any size, and goes from 0 to 1."""

    subjects: Array
    parts: Parts | None = None
    perception: str | None = None


Look: TypeAlias = Callable[[int, Array, Progress], KeyFrameMaps]  # of a frame's number and its pixels


class FrameMaps(NamedTuple):
    """Each has the size of a thumbnail."""

    worth: Array  # It sums to 1 or 0.
    presence: Mask  # of the subjects that a warp keeps in shape
    main: Mask  # the one of them that is worth most
    heads: Array  # It sums to the worth of the main ones.
    cutting: Array  # what it costs to put the window's edge there, through a head or a word
    major: Mask  # the heads and words that are large enough to be a reason for padding


class Attention(NamedTuple):
    maps: Spool  # the `FrameMaps` of each frame
    shots: list[range]
    perception: str | None


class _Key(NamedTuple):
    time: int
    maps: Array  # (4, h, w): subjects, heads, cutting and major


def attention(
    read: Frames, frame_count: int, watcher: Watcher, look: Look, key_spacing: int, progress: Progress
) -> Attention:
    maps, starts, perceptions = Spool(), [], []
    flows: dict[int, Flow] = {}  # of the frames that wait for the next key frame

    def look_at(time: int, frame: Array, earlier: _Key | None) -> _Key:
        """Make a key frame, and finish the frames that lead up to it."""
        seen = look(time, frame, part(progress, time / frame_count, time / frame_count))
        perceptions.append(seen.perception)
        subjects = _standing_out(at_size(seen.subjects, watcher.shape))
        key = _Key(time, np.array([subjects, *_part_maps(seen.parts, watcher.shape)]))
        for waiting, carried in _up_to(key, earlier, flows):
            activity = (
                np.zeros(watcher.shape) if earlier is None else _activity(flows[waiting], watcher.shape)
            )
            maps[waiting] = _frame_maps(carried, activity)
        flows.clear()
        return key

    key, last_frame, staleness = None, np.empty(0), 0.0
    ahead = min(max(BYTES_AHEAD // read(0).nbytes, FRAMES_AHEAD), KEY_SPACING)
    for time, frame, change in watcher.along(read, range(frame_count), progress, "Watching the clip", ahead):
        staleness += change.unexplained
        if change.is_cut:
            if flows:  # A shot's last frame is a key frame too.
                look_at(time - 1, last_frame, key)
            key = None
            starts.append(time)
        flows[time] = change.flow
        is_due = key is not None and (staleness > STALE or time - key.time >= key_spacing)
        if key is None or (is_due and not change.is_blank) or time == frame_count - 1:
            key, staleness = look_at(time, frame, key), 0.0
        last_frame = frame
    return Attention(maps, list(map(range, starts, [*starts[1:], frame_count])), perceptions[-1])


def _part_maps(parts: Parts | None, shape: Shape) -> Array:
    """(3, h, w): the last three fields of `FrameMaps`."""
    heads, cutting, major = maps = np.zeros((3, *shape))
    if parts is None:
        return maps
    labels = labels_at(parts.labels, shape)
    for label, (worth, is_head) in enumerate(zip(parts.worths, parts.are_heads, strict=True), 1):
        if parts.main()[label] and (mask := labels == label).any():
            rows, _ = bounds(mask)
            major[mask] = (
                2 * depths(mask).max() > MAJOR_HEAD * shape[0] if is_head else mask.mean() > MAJOR_WORDS
            )
            if is_head:
                mask = _with_room_above(mask, round(HEADROOM * (rows.stop - rows.start)))
                heads[mask] += worth / mask.sum()
            cutting[mask] = cutting[mask].clip(parts.cost_of_cutting(worth) if is_head else worth)
    return maps


def _with_room_above(mask: Mask, height: int) -> Mask:
    return np.any([shifted(mask, np.array([-step, 0])) for step in range(height + 1)], axis=0)


def _frame_maps(carried: Array, activity: Array) -> FrameMaps:
    subjects = carried[0]
    liveliness = 1 + MOVING_GAIN * activity
    worth, presence = subjects**POWER * liveliness, _main_subjects(subjects)
    worth /= worth.sum() or 1
    # The flow drags the margins of a head away with the background. And onlookers count for little.
    is_near = _with_room_above(dilated(subjects > POSSIBLE * subjects.max(), 1), MOST_HEADROOM)
    keeping_up = (ndimage.maximum_filter(liveliness, 5) / max(1, (worth * liveliness).sum())).clip(max=1)
    heads, cutting, major = carried[1:] * is_near * keeping_up**2
    presence |= major > 0.25
    pieces = pieces_of(presence)
    main = presence & (pieces == np.bincount(pieces.ravel(), (worth * presence).ravel()).argmax())
    return FrameMaps(
        worth.astype(np.float16),
        presence,
        main,
        heads.astype(np.float16),
        cutting.astype(np.float16),
        major > 0.25,
    )


def _up_to(key: _Key, earlier: _Key | None, flows: dict[int, Flow]) -> Iterator[tuple[int, Array]]:
    """The maps of each frame after one key frame, up to and with the next."""
    if earlier is not None:
        shape = key.maps.shape[1], key.maps.shape[2]
        to_before = [flows[time].dense(shape) for time in range(earlier.time + 1, key.time + 1)]
        to_after = [-warped(vectors, -vectors) for vectors in to_before[1:]]
        *leaving, arrived = _carried(earlier.maps, to_before)
        coming = _carried(key.maps, to_after[::-1])[::-1]
        # The flow misses a small subject. What it leaves of the way is taken at an even pace.
        rest = np.r_[0, _travel(arrived[0], key.maps[0])]
        for number, (old, new) in enumerate(zip(leaving, coming, strict=True), 1):
            share = number / (key.time - earlier.time)
            old = ndimage.shift(old, share * rest, order=0)
            new = ndimage.shift(new, (share - 1) * rest, order=0)
            yield earlier.time + number, (1 - share) * old + share * new
    yield key


def _carried(maps: Array, steps: list[Array]) -> list[Array]:
    """The maps in each further frame. Steps are added up first, as warping again and again would blur."""
    journeys = accumulate(steps, lambda journey, step: step + warped(journey, step))
    return [warped(maps.astype(np.float32), journey) for journey in journeys]


def _travel(first: Array, second: Array) -> Array:
    """The shift at which two maps overlap most."""
    size = np.multiply(first.shape, 2)
    spectra = np.fft.rfft2([first**2, second**2], size.tolist())
    overlaps = np.fft.irfft2(spectra[0].conj() * spectra[1], size.tolist())
    return (np.unravel_index(overlaps.argmax(), overlaps.shape) + size // 2) % size - size // 2


def _standing_out(subjects: Array) -> Array:
    """A map above its usual level. A wide, faint ground would otherwise outweigh a small subject."""
    excess = (subjects - np.median(subjects)).clip(0)
    return excess * (subjects.max() / excess.max()) if excess.any() else subjects


def _main_subjects(subjects: Array) -> Mask:
    """With all their fainter parts, such as a neck or a leg."""
    possible = ndimage.maximum_filter(subjects > POSSIBLE * subjects.max(), 3)
    return ndimage.binary_propagation(subjects > MAIN_SUBJECT * subjects.max(), mask=possible)


def _activity(flow: Flow, shape: Shape) -> Array:
    """From 0 to 1: how much each place moves against the camera."""
    own = flow.vectors - camera_motion(flow, flow.confidence)
    return stretched(1 - agreement(np.hypot(own[..., 0], own[..., 1]), OWN_MOTION), shape)


def at_size(plane: Array, shape: Shape) -> Array:
    is_larger = len(plane) >= shape[0] and plane.shape[1] >= shape[1]
    return block_means(plane, shape)[..., 0] if is_larger else stretched(plane, shape)

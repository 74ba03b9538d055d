"""Objects as the solver sees them, and their handles. Points are in edge coordinates."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from skimage.measure import approximate_polygon, find_contours

from ...core.boxes import bounds
from ...core.checks import checked_mask
from ...core.errors import InputError
from ...core.types import Array, Mask
from ...mapping.scene import Scene
from .options import TearObject

FOOT = 0.08  # the lowest share of an object's height, where it stands
NEAR = 0.25  # how far from an object its handle may be, in multiples of its size


@dataclass(frozen=True, eq=False)
class Item:
    box: Array  # (2, 2) integers: its top left and its bottom right corner
    mask: Mask  # within the box
    handles: list[Array]
    scale: float
    is_held_all_around: bool = False  # so it has no torn edge to feather

    @property
    def window(self) -> tuple[slice, slice]:
        return slice(*self.box[:, 0]), slice(*self.box[:, 1])

    @property
    def is_rigid(self) -> bool:
        """Whether its handles have three points that are not on a line."""
        points = np.vstack([np.empty((0, 2)), *self.handles])
        return len(points) > 2 and np.linalg.svd(points - points.mean(axis=0), compute_uv=False)[1] > 1e-6

    @property
    def anchors(self) -> Array:
        """The points whose mean carries it, if it is not rigid."""
        return np.vstack(self.handles) if self.handles else self.box.mean(axis=0)[None]


def items(scene: Scene, objects: Sequence[TearObject]) -> list[Item]:
    """Protected regions come first, as objects that are held all around. Removed pixels belong to none."""
    masks = [checked_mask(one.mask, scene.shape, f"object {number}") for number, one in enumerate(objects, 1)]
    found, taken = [], np.zeros(scene.shape, bool) if scene.remove is None else scene.remove.copy()
    for number, (one, mask) in reversed(list(enumerate(zip(objects, masks, strict=True), 1))):
        if mask is None or not (mask := mask & ~taken).any():
            raise InputError(f"Object {number} has no pixel of its own. Check its mask.")
        for polyline in one.handles if isinstance(one.handles, tuple) else ():
            _owner(np.array(polyline), [np.asarray(one.mask) != 0])
        found.append(_item(mask, one.handles, one.scale))
        taken |= mask
    if scene.protect is not None:
        regions, count = ndimage.label(scene.protect & ~taken, np.ones((3, 3)))
        found += [_item(regions == number, "outline", 1.0) for number in range(1, count + 1)]
    return found[::-1]


def _item(mask: Mask, handles: object, scale: float) -> Item:
    rows, columns = bounds(mask)
    box, inside = np.array([(rows.start, columns.start), (rows.stop, columns.stop)]), mask[rows, columns]
    if handles == "foot":
        polylines = [box[0] + _foot(inside)]
    elif handles == "outline":
        polylines = [
            box[0] - 0.5 + approximate_polygon(ring, 1.0)
            for ring in find_contours(np.pad(ndimage.binary_fill_holes(inside), 1), 0.5)
        ]
    else:
        polylines = [np.add(polyline, 0.5) for polyline in handles] if isinstance(handles, tuple) else []
    return Item(
        box,
        inside,
        [polyline.clip(0.5, np.subtract(mask.shape, 0.5)) for polyline in polylines],
        float(scale),
        handles == "outline",
    )


def _foot(mask: Mask) -> Array:
    """A rigid handle across the object's lowest part."""
    top = max(0, len(mask) - 1 - max(2, round(FOOT * len(mask))))
    columns = np.flatnonzero(mask[top:].any(axis=0))
    return (
        np.array(
            [(top, columns[0]), (len(mask) - 1, columns[0]), (len(mask) - 1, columns[-1]), (top, columns[-1])]
        )
        + 0.5
    )


def with_handles(
    masks: Sequence[Mask], polylines: Sequence[Array], otherwise: str, scales: Sequence[float]
) -> list[TearObject]:
    """Objects, each with the `polylines` that lie nearest to it, or with handles of the kind `otherwise`."""
    if len(scales) not in (1, len(masks)):
        raise InputError(f"There are {len(scales)} scales for {len(masks)} objects. Give one, or one each.")
    owned: list[list[Array]] = [[] for _ in masks]
    for polyline in polylines:
        owned[_owner(polyline, masks)].append(polyline)
    return [
        TearObject(mask, own or otherwise, scales[n % len(scales)])
        for n, (mask, own) in enumerate(zip(masks, owned, strict=True))
    ]


def _owner(polyline: Array, masks: Sequence[Mask]) -> int:
    gaps = [_gap(polyline, mask) for mask in masks]
    if min(gaps, default=np.inf) > NEAR:
        row, column = polyline[0]
        raise InputError(
            f"The handle at ({row:.0f}, {column:.0f}) belongs to no object. Draw it on one, or delete it."
        )
    return int(np.argmin(gaps))


def _gap(polyline: Array, mask: Mask) -> float:
    """The mean distance of a polyline's points from an object, in multiples of the object's size."""
    if not mask.any():
        return np.inf
    window = bounds(mask)
    rim = np.argwhere(mask[window] & ~ndimage.binary_erosion(mask[window])) + np.array(
        [side.start for side in window]
    )
    inside = mask[tuple(np.rint(polyline).astype(int).clip(0, np.subtract(mask.shape, 1)).T)]
    distances = np.array([np.hypot(*(rim - point).T).min() for point in polyline])
    return float((distances * ~inside).mean() / np.sqrt(mask.sum()))

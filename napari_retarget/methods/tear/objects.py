"""The objects once they are cut out, and their handles."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...core.boxes import Box, bounds, pieces_of, union
from ...core.checks import checked_mask, checked_plane
from ...core.errors import InputError
from ...core.libraries import ndimage, skimage
from ...core.types import Array, Mask, Shape
from ...mapping.scene import Scene
from .options import TearObject

FOOT_HEIGHT = 0.08  # of an object's height
LEAST_FOOT_HEIGHT = 2  # pixels
OUTLINE_TOLERANCE = 1.0  # pixels by which an outline handle may leave the true outline
MAX_HANDLE_DISTANCE = 0.25  # from its object, in multiples of the square root of the object's area
COLLINEAR = 1e-6  # pixels: points that spread less than this across their main direction are on a line


@dataclass(frozen=True, eq=False)
class Cutout:
    """An object that has been checked and cut out of the image. Points are in edge coordinates."""

    box: Array  # (2, 2) integers: its top left and its bottom right corner
    mask: Mask  # within the box
    handles: list[Array]  # polylines
    scale: float
    is_torn: bool  # whether part of its outline may leave the background; not if it is held all around
    may_crop: bool = False  # whether the result's frame may cut it off

    @property
    def window(self) -> Box:
        return slice(*self.box[:, 0]), slice(*self.box[:, 1])

    @property
    def is_rigid(self) -> bool:
        """Whether its handles have three points that are not on a line."""
        points = np.vstack([np.empty((0, 2)), *self.handles])
        if len(points) < 3:
            return False
        spreads = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
        return spreads[1] > COLLINEAR

    @property
    def anchors(self) -> Array:
        """The points of its handles, or the centre of its box if it has none."""
        return np.vstack(self.handles) if self.handles else self.box.mean(axis=0)[None]

    @property
    def kept_box(self) -> Array:
        """(2, 2): the part of its box that must stay in the result.

        If it may be cropped, that is only where it is joined to the background, which fills the frame.
        """
        if not self.may_crop:
            return self.box
        joints = self.anchors if self.is_rigid else self.anchors.mean(axis=0)[None]
        return np.clip([joints.min(axis=0), joints.max(axis=0)], *self.box)


def cut_out(scene: Scene, objects: Sequence[TearObject], may_crop: bool = False) -> list[Cutout]:
    """From back to front: the protected regions, as objects that are held all around, and then `objects`.

    A pixel belongs to the front object that covers it, and a removed pixel to none. `may_crop` lets the
    frame crop all `objects` that can tear, and never a protected region.
    """
    masks = [
        checked_mask(given.mask, scene.shape, f"object {number}") for number, given in enumerate(objects, 1)
    ]
    taken = union([scene.remove], scene.shape)
    front_to_back = []
    for index in reversed(range(len(objects))):
        given = objects[index]
        mask = masks[index]
        if mask is None or not (mask & ~taken).any():
            raise InputError(f"Object {index + 1} has no pixel of its own. Check its mask.")
        _check_handles(given)
        cutout = _cutout(mask & ~taken, given.handles, given.scale)
        front_to_back.append(replace(cutout, may_crop=cutout.is_torn and (may_crop or given.may_crop)))
        taken |= mask
    if scene.protect is not None:
        regions = pieces_of(scene.protect & ~taken)
        front_to_back += [
            _cutout(regions == number, "outline", 1.0) for number in range(1, regions.max() + 1)
        ]
    return front_to_back[::-1]


def covered_by(cutouts: Sequence[Cutout], shape: Shape) -> Mask:
    """The pixels of an image of `shape` that belong to any of `cutouts`."""
    mask = np.zeros(shape, bool)
    for cutout in cutouts:
        mask[cutout.window] |= cutout.mask
    return mask


def with_scales(masks: Sequence[object], handles: str, scales: Sequence[float]) -> list[TearObject]:
    """Objects with handles of one kind, and with one scale for all or one each."""
    if len(scales) not in (1, len(masks)):
        raise InputError(f"There are {len(scales)} scales for {len(masks)} objects. Give one, or one each.")
    return [TearObject(mask, handles, scales[number % len(scales)]) for number, mask in enumerate(masks)]


def with_handles(objects: Sequence[TearObject], polylines: Sequence[Array], shape: Shape) -> list[TearObject]:
    """The objects, each with the `polylines` that lie nearest to it in place of its own handles."""
    masks = [checked_plane(one.mask, shape, "An object's mask") != 0 for one in objects]
    handles: list[list[Array]] = [[] for _ in masks]
    for polyline in polylines:
        handles[_owner(polyline, masks)].append(polyline)
    return [replace(one, handles=own or one.handles) for one, own in zip(objects, handles, strict=True)]


def _cutout(mask: Mask, handles: object, scale: float) -> Cutout:
    rows, columns = bounds(mask)
    box = np.array([(rows.start, columns.start), (rows.stop, columns.stop)])
    cropped = mask[rows, columns]
    if isinstance(handles, tuple):
        polylines = [np.add(polyline, 0.5) for polyline in handles]
    elif handles == "foot":
        polylines = [box[0] + foot(cropped)]
    elif handles == "outline":
        # The contours are in pixel coordinates of a mask that is padded by one.
        contours = skimage.measure.find_contours(np.pad(ndimage.binary_fill_holes(cropped), 1), 0.5)
        polylines = [
            box[0] - 0.5 + skimage.measure.approximate_polygon(contour, OUTLINE_TOLERANCE)
            for contour in contours
        ]
    else:
        polylines = []
    inside_image = [polyline.clip(0.5, np.subtract(mask.shape, 0.5)) for polyline in polylines]
    return Cutout(box, cropped, inside_image, float(scale), is_torn=handles != "outline")


def foot(mask: Mask) -> Array:
    """A rigid handle around the lowest part of an object, whose `mask` is cropped to it."""
    bottom = len(mask) - 1
    top = max(0, bottom - max(LEAST_FOOT_HEIGHT, round(FOOT_HEIGHT * len(mask))))
    left, right = np.flatnonzero(mask[top:].any(axis=0))[[0, -1]]
    return np.array([(top, left), (bottom, left), (bottom, right), (top, right)]) + 0.5


def _check_handles(given: TearObject) -> None:
    """Refuse a drawn handle that is far from its object."""
    if isinstance(given.handles, tuple):
        for polyline in given.handles:
            _owner(np.array(polyline), [np.asarray(given.mask) != 0])


def _owner(polyline: Array, masks: Sequence[Mask]) -> int:
    """The index of the mask that a handle is nearest to. It is an error if none is near."""
    distances = [_relative_distance(polyline, mask) for mask in masks]
    if min(distances, default=np.inf) > MAX_HANDLE_DISTANCE:
        row, column = polyline[0]
        raise InputError(
            f"The handle at ({row:.0f}, {column:.0f}) belongs to no object. Draw it on one, or delete it."
        )
    return int(np.argmin(distances))


def _relative_distance(polyline: Array, mask: Mask) -> float:
    """The mean distance of a polyline's points from an object, over the square root of its area."""
    if not mask.any():
        return np.inf
    rows, columns = bounds(mask)
    cropped = mask[rows, columns]
    outline = np.argwhere(cropped & ~ndimage.binary_erosion(cropped)) + np.array([rows.start, columns.start])
    pixels = np.rint(polyline).astype(int).clip(0, np.subtract(mask.shape, 1))
    is_outside = ~mask[tuple(pixels.T)]
    distances = np.array([np.hypot(*(outline - point).T).min() for point in polyline])
    return float((distances * is_outside).mean() / np.sqrt(mask.sum()))

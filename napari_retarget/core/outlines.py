"""Drawn shapes, and the pixels that they cover."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from .libraries import skimage
from .types import Array, Mask, Shape

_ANGLES = np.linspace(0, 2 * np.pi, 128, endpoint=False)
_CIRCLE = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])


@dataclass(frozen=True, eq=False)
class Outline:
    """One shape, as napari stores it, with the affine transform that puts it on the image."""

    kind: str  # rectangle, ellipse, polygon, line or path
    vertices: Array  # (N, 2); for an ellipse, the corners of its box
    width: float = 1.0  # of a line or a path
    transform: Array = field(default_factory=lambda: np.eye(3))

    @property
    def is_open(self) -> bool:
        return self.kind in ("line", "path")

    @property
    def points(self) -> Array:
        """The vertices in the image's pixels."""
        return transformed(self.transform, self.vertices)

    @property
    def polyline(self) -> Array:
        """The line that the shape is drawn with, in the image's pixels."""
        if self.is_open:
            return self.points
        ring = next(self.polygons())
        return np.vstack([ring, ring[:1]])

    def polygons(self) -> Iterator[Array]:
        """Polygons, in the image's pixels, that together cover the shape."""
        for polygon in self._own_polygons():
            yield transformed(self.transform, polygon)

    def _own_polygons(self) -> Iterator[Array]:
        vertices = np.asarray(self.vertices, float)
        if self.kind == "ellipse":
            yield vertices.mean(axis=0) + _CIRCLE @ (vertices[[1, 3]] - vertices[0]) / 2
        elif not self.is_open:
            yield vertices
        else:
            yield from (joint + _CIRCLE[::8] * self.width / 2 for joint in vertices[1:-1])
            for start, end in pairwise(vertices):
                side = (end - start)[::-1] * (1, -1) * self.width / 2 / (np.hypot(*(end - start)) or 1)
                yield np.array([start + side, end + side, end - side, start - side])


def transformed(matrix: Array, points: Array) -> Array:
    """`points` (..., D) through the affine `matrix` (D + 1, D + 1)."""
    return points @ matrix[:-1, :-1].T + matrix[:-1, -1]


def rasterise(outlines: Iterable[Outline], shape: Shape) -> Mask:
    """The pixels whose centres lie in any outline. A thin line still marks an unbroken run."""
    mask = np.zeros(shape, bool)
    for outline in outlines:
        for polygon in outline.polygons():
            _fill(mask, polygon)
        if outline.is_open:
            for start, end in pairwise(outline.points):
                pixels = np.transpose(skimage.draw.line_nd(start, end, endpoint=True))
                is_inside = ((pixels >= 0) & (pixels < shape)).all(axis=1)
                mask[tuple(pixels[is_inside].T)] = True
    return mask


def _fill(mask: Mask, polygon: Array) -> None:
    """Scan lines with the winding rule, so that a lasso that crosses itself has no holes."""
    corners = np.ceil(polygon).clip(0, mask.shape).astype(int)
    top, left = corners.min(axis=0)
    bottom, right = corners.max(axis=0)
    winding = np.zeros((bottom - top, right - left + 1), np.int8)
    for start, end in pairwise([*range(len(polygon)), 0]):
        (y0, x0), (y1, x1) = polygon[start], polygon[end]
        rows = np.arange(*sorted((corners[start, 0], corners[end, 0])))
        if len(rows):
            columns = np.ceil(x0 + (rows - y0) * (x1 - x0) / (y1 - y0)).clip(left, right).astype(int)
            winding[rows - top, columns - left] += 1 if y1 > y0 else -1
    mask[top:bottom, left:right] |= winding.cumsum(axis=1, dtype=np.int8)[:, :-1] != 0

"""The plane of a layer that is on screen, and where it lies in the world."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import ndimage

from ..core.checks import check_pixel_count
from ..core.errors import InputError
from ..core.types import Array, Shape


def world_matrix(layer: Any) -> Array:
    """A layer's data-to-world transform as an affine matrix. napari converts one point at a time."""
    origin = np.array(layer.data_to_world(np.zeros(layer.ndim)))
    matrix = np.eye(layer.ndim + 1)
    matrix[:-1, :-1] = np.transpose([layer.data_to_world(axis) - origin for axis in np.eye(layer.ndim)])
    matrix[:-1, -1] = origin
    return matrix


def displayed_axes(layer: Any, viewer: Any) -> tuple[int, int]:
    """The layer's two axes that are on screen, in the order of its data."""
    if viewer.dims.ndisplay != 2:
        raise InputError("The viewer is in 3D. Switch it to 2D to choose a plane.")
    rows, columns = sorted(axis - (viewer.dims.ndim - layer.ndim) for axis in viewer.dims.displayed)
    if rows < 0:
        raise InputError(f"The layer {layer.name!r} is seen edge-on. Roll the axes until it faces you.")
    return rows, columns


def current_position(layer: Any, viewer: Any) -> Array:
    """Where the sliders stand, in the layer's data."""
    return np.array(layer.world_to_data(viewer.dims.point[-layer.ndim :]))


def plane_matrix(layer: Any, axes: tuple[int, int]) -> Array:
    """(3, 3): from (row, column) along `axes` to the same two axes of the world."""
    return world_matrix(layer)[np.ix_((*axes, -1), (*axes, -1))]


@dataclass(frozen=True, eq=False)
class Plane:
    """Taken on the main thread without reading any pixels; `read` may then run on another."""

    data: Any  # at full resolution; may be lazy
    index: tuple[int | slice, ...]
    axes: tuple[int, int]
    to_world: Array
    rgb: bool

    @classmethod
    def of(cls, layer: Any, viewer: Any) -> "Plane":
        data = layer.data[0] if layer.multiscale else layer.data
        axes = displayed_axes(layer, viewer)
        index = tuple(
            slice(None) if axis in axes else int(np.clip(round(position), 0, data.shape[axis] - 1))
            for axis, position in enumerate(current_position(layer, viewer))
        )
        return cls(data, index, axes, plane_matrix(layer, axes), bool(getattr(layer, "rgb", False)))

    @property
    def shape(self) -> Shape:
        return self.data.shape[self.axes[0]], self.data.shape[self.axes[1]]

    @property
    def alpha(self) -> bool:
        return self.rgb and self.data.shape[-1] == 4

    def read(self) -> Array:
        check_pixel_count(self.shape, "The image")
        return np.asarray(self.data[self.index])

    def seen_from(self, other: "Plane") -> Array:
        """This plane's nearest value under each pixel of `other`, and 0 where there is none."""
        values = self.read()
        if self.rgb:
            values = values[..., :3].max(axis=2)
        matrix = np.linalg.solve(self.to_world, other.to_world)
        if values.shape == other.shape and np.allclose(matrix, np.eye(3)):
            return values
        values = np.nan_to_num(values.astype(np.float32))
        return ndimage.affine_transform(
            values, matrix, output_shape=other.shape, order=0, mode="grid-constant"
        )

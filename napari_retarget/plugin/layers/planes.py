"""The plane of a layer that is on screen, and where it lies in the world."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self, cast

import numpy as np
from scipy import ndimage

from ...core.checks import check_pixel_count, size_text
from ...core.errors import InputError
from ...core.lazy import as_dask, is_lazy, unlabelled
from ...core.outlines import transformed
from ...core.progress import silent
from ...core.types import AnyArray, Array, Shape
from ...mapping.clip import Clip
from ...mapping.stacks import Guide, Stack
from ...operations.source import Findings, Source

EAGER_BYTES = 64 * 2**20
IN_3D = "The viewer is in 3D. Switch it to 2D to choose a plane."
FINDINGS = Findings()  # a pick is only ever used on the picture that it was made on, so all planes share this


def full_data(layer: Any) -> Any:
    """A layer's array, at full resolution."""
    return layer.data[0] if layer.multiscale else layer.data


def checksum(layer: Any) -> int | None:
    """It shows a change in place, of which napari has no event. Data that is slow to read has none."""
    data = layer.data
    is_quick = isinstance(data, np.ndarray) and data.nbytes <= EAGER_BYTES
    return zlib.crc32(np.ascontiguousarray(data).data) if is_quick else None


def world_matrix(layer: Any) -> Array:
    """A layer's data-to-world transform as an affine matrix, in its own units."""
    origin = np.array(layer.data_to_world(np.zeros(layer.ndim)))
    matrix = np.eye(layer.ndim + 1)
    matrix[:-1, :-1] = np.transpose([layer.data_to_world(axis) - origin for axis in np.eye(layer.ndim)])
    matrix[:-1, -1] = origin
    return matrix


def displayed_axes(layer: Any, viewer: Any) -> tuple[int, int]:
    """The layer's two axes that are on screen, in the order of its data."""
    if viewer.dims.ndisplay != 2:
        raise InputError(IN_3D)
    if not faces_viewer(layer, viewer):
        raise InputError(f"The layer {layer.name!r} is seen edge-on. Roll the axes until it faces you.")
    rows, columns = sorted(axis - (viewer.dims.ndim - layer.ndim) for axis in viewer.dims.displayed)
    return rows, columns


def faces_viewer(layer: Any, viewer: Any) -> bool:
    """Whether the layer has both of the axes that are on screen."""
    return bool(min(viewer.dims.displayed) >= viewer.dims.ndim - layer.ndim)


def unit_sizes(units: Sequence[Any], viewer: Any) -> Array:
    """How many of the viewer's units each of a layer's is. It is 1 if layers cannot be compared."""
    shown = viewer.layers.extent.units
    sizes = np.ones(len(units))
    for axis in range(-1, -1 - min(len(units), len(shown or ())), -1):
        if units[axis] != shown[axis] and units[axis].is_compatible_with(shown[axis]):
            sizes[axis] = (1 * units[axis]).m_as(shown[axis])
    return sizes


def in_viewer_units(matrix: Array, units: Sequence[Any], axes: tuple[int, int], viewer: Any) -> Array:
    """`matrix` leads to two `axes` of the world in a layer's `units`; the result, in the viewer's."""
    return np.diag([*unit_sizes(units, viewer)[list(axes)], 1]) @ matrix


def current_position(layer: Any, viewer: Any) -> Array:
    """Where the sliders stand, in the layer's data."""
    return np.array(layer.world_to_data(viewer.dims.point[-layer.ndim :] / unit_sizes(layer.units, viewer)))


def own_plane_matrix(layer: Any, axes: tuple[int, int]) -> Array:
    """(3, 3): from (row, column) along `axes` to the same two axes of the world, in the layer's units."""
    return world_matrix(layer)[np.ix_((*axes, -1), (*axes, -1))]


def plane_matrix(layer: Any, axes: tuple[int, int], viewer: Any) -> Array:
    """The same in the viewer's units, so that layers line up as they do on screen."""
    return in_viewer_units(own_plane_matrix(layer, axes), layer.units, axes, viewer)


@dataclass(frozen=True, eq=False)
class Plane:
    """Taken on the main thread without reading any pixels; `read` may then run on another."""

    data: AnyArray  # at full resolution; may be lazy
    index: tuple[int | slice, ...]
    axes: tuple[int, int]
    to_world: Array  # in the units that the viewer had when the plane was taken
    rgb: bool
    to_own_world: Array  # in the layer's units
    units: Sequence[Any]
    viewer: Any
    summed: bool = False  # whether it stands for all the layer's planes, and reads as their guide
    # How an edit of it is to reach all planes, as a request says it. None for this one alone.
    solve: Any = None
    _guides: list[Guide] = field(default_factory=list, init=False)

    @classmethod
    def of(cls, layer: Any, viewer: Any, axes: tuple[int, int] | None = None) -> "Plane":
        data = unlabelled(full_data(layer))
        axes = axes or displayed_axes(layer, viewer)
        index = tuple(
            slice(None) if axis in axes else int(np.clip(round(position), 0, data.shape[axis] - 1))
            for axis, position in enumerate(current_position(layer, viewer))
        )
        own, is_rgb = own_plane_matrix(layer, axes), bool(getattr(layer, "rgb", False))
        to_world = in_viewer_units(own, layer.units, axes, viewer)
        return cls(data, index, axes, to_world, is_rgb, own, layer.units, viewer)

    @property
    def shape(self) -> Shape:
        return self.data.shape[self.axes[0]], self.data.shape[self.axes[1]]

    @property
    def alpha(self) -> bool:
        return self.rgb and self.data.shape[-1] == 4

    @property
    def others(self) -> tuple[int, ...]:
        """The axes that have sliders."""
        return tuple(axis for axis in range(len(self.index)) if axis not in self.axes)

    @property
    def counts(self) -> tuple[int, ...]:
        """How many planes it has along each of the `others`."""
        return tuple(self.data.shape[axis] for axis in self.others)

    @property
    def is_stack(self) -> bool:
        return self.time_axis is not None

    @property
    def time_axis(self) -> int | None:
        """The first slider that has several planes."""
        return next((axis for axis in self.others if self.data.shape[axis] > 1), None)

    @property
    def time(self) -> int:
        """The number of its frame."""
        return 0 if self.time_axis is None else cast(int, self.index[self.time_axis])

    @property
    def is_sideways(self) -> bool:
        """napari puts a 2D layer on the last two axes, so one that is to lie on this plane needs them all."""
        return self.axes[0] < len(self.others)

    @property
    def is_transposed(self) -> bool:
        """Whether its rows run across the screen. Ask on the main thread."""
        down, across = self.viewer.dims.displayed
        return bool(down > across)

    @property
    def whole(self) -> Any:
        """All of the data. Unless it is small and in memory, what is made from it is made as it is shown."""
        if is_lazy(self.data) or (isinstance(self.data, np.ndarray) and self.data.nbytes <= EAGER_BYTES):
            return self.data
        return as_dask(
            self.data, [1 if axis in self.others else side for axis, side in enumerate(self.data.shape)]
        )

    @property
    def stack(self) -> Stack:
        return Stack.checked(self.whole, self.axes, -1 if self.rgb else None, self.alpha)

    @property
    def source(self) -> Source:
        """All its planes, for a request to be run on."""
        return Source(self.stack, shown_plane=self.place, findings=FINDINGS, guides=self._guides)

    @property
    def place(self) -> tuple[int, ...]:
        """Its index along the `others`."""
        return tuple(cast(int, self.index[axis]) for axis in self.others)

    @property
    def clip(self) -> Clip:
        return Clip.of(self.stack)

    def at_time(self, time: int) -> Self:
        return self.at(
            [time if axis == self.time_axis else cast(int, self.index[axis]) for axis in self.others]
        )

    def at(self, position: Sequence[int]) -> Self:
        """Another plane of the layer, by its place along the `others`."""
        places = dict(zip(self.others, position, strict=True))
        return replace(self, index=tuple(places.get(axis, slice(None)) for axis in range(len(self.index))))

    def position(self, world: Sequence[float]) -> Array:
        """The (row, column) under a position in the world."""
        to_world = in_viewer_units(self.to_own_world, self.units, self.axes, self.viewer)
        return np.linalg.solve(to_world, [*(world[axis - len(self.index)] for axis in self.axes), 1])[:2]

    def distances(self, points: Array, point: Array) -> Array:
        """How far each of its `points` is from `point`, in the world."""
        return np.hypot(*(transformed(self.to_world, points) - transformed(self.to_world, point)).T)

    def size_on_screen(self, shape: Sequence[int]) -> str:
        """The size of a picture that lies along its axes, in words."""
        height, width = shape[:2]
        return size_text((width, height) if self.is_transposed else (height, width))

    def read(self) -> Array:
        check_pixel_count(self.shape, "The image")
        return self.source.guide(silent).image if self.summed else np.asarray(self.data[self.index])

    def beside(self, other: "Plane") -> "Plane":
        """Of a stack of marks with as many planes as the image, those that go with `other`."""
        same = self.axes == other.axes and self.counts == other.counts
        return replace(self, index=other.index if same else self.index, summed=other.summed and self.is_stack)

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


def placement(
    source: Any, plane: Plane, offset: Any = (0, 0), zoom: Any = (1, 1), whole: bool = False
) -> dict[str, Any]:
    """Arguments that put a layer on `plane`, moved by `offset` of its rows and columns.

    Each pixel of the layer covers `zoom` pixels of the plane. With `whole`, it has all the source's planes.
    """
    count, axes = len(plane.index), list(plane.axes)
    moved = np.eye(count + 1)
    moved[axes, axes], moved[axes, -1] = zoom, np.add(offset, np.subtract(zoom, 1) / 2)
    if plane.is_sideways and not whole:
        moved[list(plane.others), -1] = np.take(np.array(plane.index), plane.others)
    kept = list(range(count)) if whole or plane.is_sideways else axes
    matrix = (world_matrix(source) @ moved)[np.ix_([*kept, -1], [*kept, -1])]
    scale = (source.scale * moved.diagonal()[:-1])[kept]
    rest = np.eye(len(kept) + 1)  # whatever turns or shears the source
    rest[:-1, :-1] = matrix[:-1, :-1] / scale
    return {
        "scale": scale,
        "translate": np.linalg.solve(rest[:-1, :-1], matrix[:-1, -1]),
        "affine": rest,
        "units": [plane.units[axis] for axis in kept],
        "axis_labels": [source.axis_labels[axis] for axis in kept],
    }


def embedded(data: Array, kind: str, plane: Plane) -> Array:
    """The data of a 2D layer, with the axes that `placement` gives it."""
    if not plane.is_sideways:
        return data
    if kind in ("image", "labels"):
        return np.expand_dims(data, plane.others)
    coordinates = np.zeros((*data.shape[:-1], len(plane.index)))
    coordinates[..., list(plane.axes)] = data
    return coordinates

"""Image compositing (§4.3): the objects are pasted onto the warped background.

The layers are stacked into one tall image: the background, and below it a strip of rows for each object.
Each layer is resampled within its own rows, and then each pixel of the result is taken from the front
layer. So no filter reads across a tear, and the whole edit is still one `Mapping`.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...core.boxes import Box, union
from ...core.libraries import ndimage
from ...core.progress import Progress
from ...core.types import Array, Mask, Shape
from ...mapping.mapping import Mapping
from ...mapping.meshes import mesh_mapping
from ...mapping.render import sketch
from ...mapping.steps import Copy, Resample
from .layers import Layers
from .layout import Layout
from .mesh import Mesh
from .objects import Cutout, covered_by

FILTER_ROWS = 2  # kept above and below an object, for the resampling filter to read
FEATHER_SIGMA = 0.8  # pixels
FEATHER_RADIUS = 2  # pixels
# Opacity is gain × blurred mask − bias. That passes 1 just inside the outline, so the interior is exact.
FEATHER_GAIN = 1.25
FEATHER_BIAS = 0.2
LEAST_OPACITY = 0.3  # so that thin parts do not vanish


class Composite(NamedTuple):
    mapping: Mapping
    picture: Array
    shows_background: Mask


class _Placement(NamedTuple):
    """Where one object lands in the result, and where its pixels are in the warped stack."""

    window: Box  # of the result
    mask: Mask  # within the window
    row_offset: int  # from a row of the result to the same row of this layer in the warped stack
    is_feathered: bool


class Compositor:
    """Draws one set of layers in one layout after another. With `blend`, torn edges are feathered."""

    def __init__(self, layers: Layers, blend: bool) -> None:
        self._layers = layers
        self._scene = layers.scene
        self._blend = blend

    def composite(self, mesh: Mesh, layout: Layout, progress: Progress) -> Composite:
        """Warp every layer as `layout` says, and paste them from back to front."""
        warping, placements = self._warping(mesh, layout, layout.shape)
        warped = warping.apply(self._stack, alpha=self._scene.alpha, progress=progress)

        height, width = layout.shape
        picture = warped[:height].copy()
        background_index = np.arange(height * width, dtype=np.int32).reshape(layout.shape)
        front_index = background_index.copy()  # of each pixel, in the flattened warped stack
        for placement in placements:
            window, mask, row_offset, _ = placement
            front_index[window][mask] = background_index[window][mask] + row_offset * width
            _paste(picture, warped, placement)

        selecting = Mapping.of(Copy(warping.shape, front_index))
        mapping = self._stacking.then(warping).then(selecting)
        return Composite(mapping, picture, front_index == background_index)

    def preview(self, mesh: Mesh, layout: Layout, shape: Shape) -> Array:
        """Only the picture, drawn roughly."""
        warping, placements = self._warping(mesh, layout, shape)
        warped = sketch(self._stack, warping.coordinates)
        picture = warped[: shape[0]].copy()
        for placement in placements:
            _paste(picture, warped, placement)
        return picture

    def _warping(self, mesh: Mesh, layout: Layout, shape: Shape) -> tuple[Mapping, list[_Placement]]:
        """The mapping from the stack to the warped stack, and the place of each object that is in view."""
        source_shape = self._scene.shape
        source_zoom = np.divide(source_shape, mesh.shape)  # Both zooms are 1, except in a preview.
        zoom = np.divide(shape, layout.shape)
        background = mesh_mapping(
            mesh.vertices * source_zoom, layout.vertices * zoom, mesh.triangles, source_shape, shape
        )

        grids = [background.coordinates]
        placements = []
        strip_tops = np.cumsum([source_shape[0]] + [strip.stop - strip.start for strip in self._strips])
        for number, cutout in enumerate(self._layers.cutouts):
            shift = layout.translations[number] * zoom
            magnification = zoom * layout.scales[number]
            # The source coordinates that this layer shows in each row and column of the result.
            rows = (np.arange(shape[0]) + 0.5 - shift[0]) * source_zoom[0] / magnification[0] - 0.5
            columns = (np.arange(shape[1]) + 0.5 - shift[1]) * source_zoom[1] / magnification[1] - 0.5
            footprint = _footprint(cutout, rows, columns)
            if footprint is None:
                continue
            window, mask = footprint

            band = _with_filter_rows(window[0], shape[0])
            strip = self._strips[number]
            rows_in_stack = rows[band].clip(strip.start, strip.stop - 1) + strip_tops[number] - strip.start
            grid = np.empty((len(rows_in_stack), shape[1], 2), np.float32)
            grid[..., 0] = rows_in_stack[:, None]
            grid[..., 1] = columns.clip(-0.5, source_shape[1] - 0.5)

            row_offset = sum(map(len, grids)) - band.start
            placements.append(_Placement(window, mask, row_offset, self._blend and cutout.is_torn))
            grids.append(grid)
        return Mapping.of(Resample(self._stacking.shape, np.vstack(grids), smooth=True)), placements

    @cached_property
    def _strips(self) -> list[slice]:
        """The rows of the source that are stacked for each object."""
        height = self._scene.shape[0]
        return [_with_filter_rows(cutout.window[0], height) for cutout in self._layers.cutouts]

    @cached_property
    def _stacking(self) -> Mapping:
        """The mapping from the image to the stack.

        In an object's strip, the other objects and the removed pixels are replaced by the fill, so that
        the filter does not pick up their colours.
        """
        shape = self._scene.shape
        cutouts = self._layers.cutouts
        original = Mapping.identity(shape).nearest
        filled = self._layers.filling.nearest
        taken_out = union([self._scene.remove, covered_by(cutouts, shape)], shape)

        indices = [filled]
        for cutout, strip in zip(cutouts, self._strips, strict=True):
            is_foreign = taken_out[strip] & ~covered_by([cutout], shape)[strip]
            indices.append(np.where(is_foreign, filled[strip], original[strip]))
        return Mapping.of(Copy(shape, np.vstack(indices)))

    @cached_property
    def _stack(self) -> Array:
        stack = self._stacking.apply(self._scene.image)
        stack[: self._scene.shape[0]] = self._layers.background  # A blended fill is more than a copy.
        return stack


def _with_filter_rows(rows: slice, height: int) -> slice:
    return slice(max(0, rows.start - FILTER_ROWS), min(height, rows.stop + FILTER_ROWS))


def _footprint(cutout: Cutout, rows: Array, columns: Array) -> tuple[Box, Mask] | None:
    """An object's window in the result and its mask there, or None if it is out of view.

    `rows` and `columns` are the source coordinates of the result's rows and columns.
    """
    window = []
    mask_indices = []
    for axis, coordinates in enumerate((rows, columns)):
        start, stop = cutout.box[:, axis]
        nearest = np.rint(coordinates)
        inside = np.flatnonzero((nearest >= start) & (nearest < stop))
        if len(inside) == 0:
            return None
        window.append(slice(inside[0], inside[-1] + 1))
        mask_indices.append(nearest[inside].astype(int) - start)
    return (window[0], window[1]), cutout.mask[np.ix_(*mask_indices)]


def _paste(picture: Array, warped: Array, placement: _Placement) -> None:
    """Draw one object from the warped stack over `picture`, in place."""
    (rows, columns), mask, row_offset, is_feathered = placement
    behind = np.atleast_3d(picture)[rows, columns]
    layer = np.atleast_3d(warped)[rows.start + row_offset : rows.stop + row_offset, columns]
    opacity = mask.astype(np.float32)
    if is_feathered:
        opacity *= _feather(opacity, placement.window, picture.shape)

    soft = mask & (opacity < 1)
    with np.errstate(invalid="ignore", over="ignore"):
        mixed = behind[soft] + opacity[soft][:, None] * (layer[soft].astype(float) - behind[soft])
    if layer.dtype.kind != "f":
        mixed = np.rint(mixed)
    np.copyto(behind, layer, where=mask[..., None])
    behind[soft] = np.where(np.isfinite(mixed), mixed, layer[soft])


def _feather(opacity: Array, window: Box, shape: tuple[int, ...]) -> Array:
    """Factors that fade an object towards its outline, except where the picture's border cuts it.

    The fade lies inside the outline, so none of the old background comes along as a halo.
    """
    rows, columns = window
    at_border = np.array(
        [(rows.start == 0, rows.stop == shape[0]), (columns.start == 0, columns.stop == shape[1])]
    )
    padded = np.pad(opacity, FEATHER_RADIUS * at_border, "edge")
    padded = np.pad(padded, FEATHER_RADIUS * ~at_border)
    unpadded = slice(FEATHER_RADIUS, -FEATHER_RADIUS)
    blurred = ndimage.gaussian_filter(padded, FEATHER_SIGMA, radius=FEATHER_RADIUS)[unpadded, unpadded]
    return (FEATHER_GAIN * blurred - FEATHER_BIAS).clip(LEAST_OPACITY, 1)

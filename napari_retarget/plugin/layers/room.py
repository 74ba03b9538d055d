"""Where a result goes, and whether it can be seen."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from napari.layers import Image

from ...core.types import Array
from .owned import PLUGIN, is_overlay
from .planes import Plane, displayed_axes, faces_viewer, plane_matrix, unit_sizes

GAP = 0.04  # between a source and its result, as a share of the source's width
ROW_GAP = 40  # pixels between a sample and the pictures above it
FILLED = 0.95  # the share of the canvas that a fitted picture takes, as in napari


def first_free_column(plane: Plane, viewer: Any, ignored: Sequence[Any] = ()) -> int:
    """The first column, in the pixels of `plane`, that is clear of the pictures level with it."""
    end = float(plane.shape[1])
    for layer in viewer.layers:
        is_picture = isinstance(layer, Image) and not is_overlay(layer) and layer not in ignored
        if is_picture and faces_viewer(layer, viewer):
            axes = displayed_axes(layer, viewer)
            height, width = (layer.level_shapes[0][axis] for axis in axes)
            corners = np.array([[0, 0, height, height], [0, width, 0, width], [1, 1, 1, 1]])
            rows, columns, _ = np.linalg.solve(plane.to_world, plane_matrix(layer, axes, viewer) @ corners)
            if rows.min() < plane.shape[0] and rows.max() > 0:
                end = max(end, columns.max())
    return max(round(end + GAP * plane.shape[1]), plane.shape[1] + 1)


def give_sample_a_row(layer: Any, viewer: Any) -> None:
    """Move a layer of one of our samples under all else, so that its result can lie right beside it."""
    sample = layer.source.sample
    if sample is None or sample[0] != PLUGIN:
        return
    others = [one for one in viewer.layers if one.source.sample != sample and not is_overlay(one)]
    if bottoms := [one.extent.world[1, -2] for one in others if isinstance(one, Image)]:
        layer.translate = round(max(bottoms) + ROW_GAP), layer.translate[1]
        fit_to_view([one for one in viewer.layers if one.source.sample == sample], viewer)


def fit_to_view(layers: Sequence[Any], viewer: Any) -> None:
    """napari's own `fit_to_view(layers=)` fails if they have fewer axes than the viewer."""
    corners = [_corners(layer, viewer) for layer in layers if faces_viewer(layer, viewer)]
    corners = [pair for pair in corners if np.isfinite(pair).all()]
    if viewer.dims.ndisplay != 2 or not corners or not np.ptp(np.vstack(corners), axis=0).all():
        viewer.fit_to_view()
        return
    low, high = np.min(corners, axis=(0, 1)), np.max(corners, axis=(0, 1))
    viewer.scene.camera.center = tuple((low + high) / 2)
    viewer.scene.camera.zoom = FILLED * np.min(viewer.canvas.size / (high - low))


def _corners(layer: Any, viewer: Any) -> Array:
    """The least and the greatest position of a layer, along the axes on screen."""
    axes = [axis - viewer.dims.ndim for axis in viewer.dims.displayed]
    return np.asarray(layer.extent.world * unit_sizes(layer.units, viewer))[:, axes]


def is_in_view(layer: Any, viewer: Any) -> bool:
    """Whether all of a layer is on screen, or the user has zoomed in on a part of it."""
    low, high = _corners(layer, viewer)
    centre = np.array(viewer.scene.camera.center[-2:])
    reach = np.array(viewer.canvas.size) / viewer.scene.camera.zoom / 2
    is_whole = (low >= centre - reach).all() and (high <= centre + reach).all()
    is_zoomed_in = (low <= centre).all() and (centre <= high).all()
    return bool(is_whole or is_zoomed_in)

"""Where a result goes, and whether it can be seen."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from napari.layers import Image

from .owned import PLUGIN, is_overlay
from .planes import Plane, displayed_axes, faces_viewer, plane_matrix, unit_sizes

GAP = 0.04  # between a source and its result, as a share of the source's width
ROW_GAP = 40  # pixels between a sample and the pictures above it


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
        viewer.fit_to_view(layers=[one for one in viewer.layers if one.source.sample == sample])


def is_in_view(layer: Any, viewer: Any) -> bool:
    """Whether all of a layer is on screen, or the user has zoomed in on a part of it."""
    axes = [axis - viewer.dims.ndim for axis in viewer.dims.displayed]
    low, high = (layer.extent.world * unit_sizes(layer.units, viewer))[:, axes]
    centre = np.array(viewer.scene.camera.center[-2:])
    reach = np.array(viewer.canvas.size) / viewer.scene.camera.zoom / 2
    is_whole = (low >= centre - reach).all() and (high <= centre + reach).all()
    is_zoomed_in = (low <= centre).all() and (centre <= high).all()
    return bool(is_whole or is_zoomed_in)

"""Where a result goes, and whether it can be seen."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...core.types import Array
from .planes import faces_viewer, unit_sizes

GAP = 0.04  # between a source and its result, as a share of the source's width
FILLED = 0.95  # the share of the canvas that a fitted picture takes, as in napari


def room_beside(width: int) -> int:
    """The first column of what lies beside a picture of that width."""
    return max(round((1 + GAP) * width), width + 1)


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

"""Between painted marks and the shapes of the plugin's own marks layers."""

from typing import Any

import numpy as np
from scipy import ndimage
from skimage.measure import approximate_polygon, find_contours

from ...core.boxes import bounds
from ...core.outlines import Outline, rasterise
from ...core.types import Array, Mask
from ..layers.marks import OWNER, ROLE, ROLES, has_roles, is_marks_for, placed_outlines
from ..layers.planes import faces_viewer
from .painted import PaintedMarks
from .step_planes import StepPlane

TOLERANCE = 0.7  # pixels by which a polygon may leave the outline of its mask


def paint_shapes_of_result(source: Any, result: StepPlane, marks: PaintedMarks, viewer: Any) -> None:
    """Turn the shapes that lie on the result into painted marks, which stay on their pixels when it changes.

    The user's own layers are left as they are.
    """
    for layer in viewer.layers:
        is_ours = has_roles(layer) and OWNER in layer.metadata and is_marks_for(layer, source)
        if not is_ours or not faces_viewer(layer, viewer) or (result.is_in_place and not layer.visible):
            continue
        taken = set()
        for number, outline in placed_outlines(layer, result, viewer).items():
            role, centre = layer.features[ROLE].iloc[number], outline.points.mean(axis=0)
            if role in ROLES and result.holds(centre):
                mark = marks.add(role, rasterise([outline], result.shape), result)
                mark.polyline = outline.polyline if ROLES[role].is_line else None
                taken.add(number)
        if taken:
            layer.selected_data = taken
            layer.remove_selected()


def rings(mask: Mask) -> list[Array]:
    """The closed outlines of a mask. Those of its holes run the other way round."""
    box = bounds(mask)
    corner = np.array([box[0].start - 1, box[1].start - 1])
    contours = find_contours(np.pad(mask[box], 1), 0.5, "high")
    simplified = [approximate_polygon(contour, TOLERANCE) for contour in contours]
    pairs = zip(simplified, contours, strict=True)
    return [corner + (simple if len(simple) > 3 else contour) for simple, contour in pairs]


def polygons(mask: Mask) -> list[Outline]:
    """One polygon for each part of a mask. It goes to each of its holes and back, as napari expects."""
    parts, count = ndimage.label(mask, np.ones((3, 3)))
    found = []
    for number in range(1, count + 1):
        outer, *holes = rings(parts == number)
        detours = [np.vstack([hole, outer[:1]]) for hole in holes]
        found.append(Outline("polygon", np.vstack([outer, *detours])[:-1]))
    return found


def segments_around(mask: Mask) -> Array:
    """(N, 2, 2): the outlines of a mask, for drawing."""
    return np.vstack([np.stack([ring[:-1], ring[1:]], axis=1) for ring in rings(mask)])

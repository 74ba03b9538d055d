"""Marks: what each role looks like, and reading them from layers."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from napari.layers import Shapes
from napari.utils.colormaps.standardize_color import transform_color
from scipy import ndimage
from skimage.measure import find_contours, points_in_poly

from ...core.errors import InputError
from ...core.outlines import Outline, rasterise
from ...core.types import Array, Mask, Shape
from .planes import Plane, current_position, displayed_axes, plane_matrix

ROLE = "role"  # the Shapes feature that says what a shape means
OWNER = "retarget image"  # in the metadata of a marks layer: the id of the array that it was made for
FACE_OPACITY = "55"  # in hexadecimal, out of ff


class Role(NamedTuple):
    colour: str  # from Okabe and Ito's palette, which colour-blind people can tell apart
    tool: str
    tooltip: str


ROLES = {
    "protect": Role("#56b4e9", "add_polygon_lasso", "Draw around what must keep its shape."),
    "remove": Role("#d55e00", "add_polygon_lasso", "Draw around what must go."),
    "source": Role("#009e73", "add_polygon_lasso", "Draw around where the fill may come from."),
    "object": Role("#cc79a7", "add_polygon_lasso", "Draw around an object, with a little background."),
    "handle": Role(
        "#e69f00",
        "add_polyline",
        "Click along where an object touches its surroundings, and twice to finish.",
    ),
    "touch-up": Role(
        "#0072b2", "add_polygon_lasso", "Draw around a bad part of the background overlay to fill it again."
    ),
    "line": Role("#f0e442", "add_line", "Draw along a line that must stay straight."),
}


def marks_layer_arguments(name: str, roles: Sequence[str], image: Any, image_shape: Shape) -> dict[str, Any]:
    """For a Shapes layer whose shapes have `roles`, on the array `image`."""
    colours = [ROLES[role].colour for role in roles] or [ROLES["protect"].colour]
    return {
        "name": name,
        "features": {ROLE: np.array(roles, object)},
        "edge_color": colours if roles else colours[0],
        "face_color": [colour + FACE_OPACITY for colour in colours] if roles else colours[0] + FACE_OPACITY,
        "edge_width": max(1.0, max(image_shape) / 300),
        "opacity": 0.9,
        "metadata": {OWNER: id(image)},
    }


def cut_out_arguments(name: str, role: str, image: Any) -> dict[str, Any]:
    """For a Labels layer whose labels have `role`, on the array `image`."""
    return {"name": f"{name} cut-out", "opacity": 0.4, "metadata": {OWNER: id(image), ROLE: role}}


def has_roles(layer: Any) -> bool:
    return isinstance(layer, Shapes) and ROLE in layer.features


def is_marks_for(layer: Any, image: Any, role: str = "") -> bool:
    """Whether `layer` has roles or is a cut-out for `role`, and was not made for another image."""
    marks = has_roles(layer) or layer.metadata.get(ROLE) == role
    return marks and image is not None and layer.metadata.get(OWNER, id(image.data)) == id(image.data)


def start_drawing(layer: Any, role: str, viewer: Any) -> None:
    """Make `layer` active, with the tool for `role`; and its colours, if the layer has roles."""
    if has_roles(layer):
        layer.selected_data = set()  # or the new colours would repaint the selection
        layer.feature_defaults = {**layer.feature_defaults.iloc[0].to_dict(), ROLE: role}
        layer.current_edge_color = ROLES[role].colour
        layer.current_face_color = ROLES[role].colour + FACE_OPACITY
    layer.visible = True
    viewer.layers.selection.active = layer
    layer.mode = ROLES[role].tool if isinstance(layer, Shapes) else "paint"


def colour_by_role(event: Any) -> None:
    """Give a new shape its role's colour. Selecting a shape changes the pen's colour, but not its role."""
    layer = event.source
    if event.action == "added" and has_roles(layer) and (role := ROLES.get(layer.features[ROLE].iloc[-1])):
        layer.edge_color = [*layer.edge_color[:-1], transform_color(role.colour)[0]]
        layer.face_color = [*layer.face_color[:-1], transform_color(role.colour + FACE_OPACITY)[0]]


def outlines(layer: Any, role: str, plane: Plane, viewer: Any) -> list[Outline]:
    """The shapes on screen, or anywhere in a summed stack, that have `role`. With no roles, all have it."""
    axes = displayed_axes(layer, viewer)
    transform = np.linalg.solve(plane.to_world, plane_matrix(layer, axes, viewer))
    roles = layer.features[ROLE] if has_roles(layer) else [role] * layer.nshapes
    position = None if plane.summed else current_position(layer, viewer)
    return [
        Outline(kind, vertices[:, axes].astype(float), width, transform)
        for kind, vertices, width, its_role in zip(
            layer.shape_type, layer.data, layer.edge_width, roles, strict=True
        )
        if str(its_role).strip().lower() == role
        and (np.delete(abs(vertices - (vertices[0] if position is None else position)), axes, 1) <= 0.5).all()
    ]


class Region(NamedTuple):
    """A closed shape, or one label of a Labels layer."""

    outlines: list[Outline]
    mask: Callable[[Plane], Mask]  # on any plane; may run on any thread

    @classmethod
    def drawn(cls, outline: Outline, plane: Plane) -> "Region":
        def mask(other: Plane) -> Mask:
            transform = np.linalg.solve(other.to_world, plane.to_world) @ outline.transform
            return rasterise([replace(outline, transform=transform)], other.shape)

        return cls([outline], mask)

    def holds(self, point: Array) -> bool:
        return any(points_in_poly([point], next(one.polygons()))[0] for one in self.outlines)


def traced(painted: Plane, plane: Plane) -> list[Region]:
    labels, transform, found = painted.read(), np.linalg.solve(plane.to_world, painted.to_world), []
    for number, box in enumerate(ndimage.find_objects(labels), 1):
        if box is not None:
            rings = find_contours(np.pad(labels[box] == number, 1), 0.5, "high")
            corner = np.array([box[0].start - 1, box[1].start - 1])
            outlines = [Outline("polygon", ring + corner, 1, transform) for ring in rings]
            found.append(Region(outlines, partial(_label_mask, painted, number)))
    return found


def _label_mask(painted: Plane, number: int, plane: Plane) -> Mask:
    return painted.seen_from(plane) == number


def mask_reader(layer: Any, role: str, plane: Plane, viewer: Any) -> Callable[[], Mask | None]:
    """Note the marks now, on the main thread. The returned function makes their mask, on any thread."""
    if layer is None:
        return lambda: None
    painted = None if isinstance(layer, Shapes) else Plane.of(layer, viewer).beside(plane)
    drawn = [] if painted else outlines(layer, role, plane, viewer)

    def read() -> Mask | None:
        mask = painted.seen_from(plane) != 0 if painted else rasterise(drawn, plane.shape)
        if not mask.any() and (painted.read().any() if painted else drawn):
            raise InputError(
                f"The {role} marks do not touch the image. Draw them on the image you are editing."
            )
        return mask if mask.any() else None

    return read

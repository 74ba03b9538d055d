"""Marks: what each role looks like, and reading them from layers."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from napari.layers import Shapes
from napari.utils.colormaps.standardize_color import transform_color

from ...core.outlines import Outline, transformed
from ...core.types import AnyArray, Shape
from .planes import Plane, current_position, displayed_axes, full_data, plane_matrix

ROLE = "role"  # the Shapes feature that says what a shape means
OWNER = "retarget image"  # in the metadata of a marks layer: the id of the array that it was made for
FACE_OPACITY = "55"  # in hexadecimal, out of ff


class Role(NamedTuple):
    colour: str  # from Okabe and Ito's palette, which colour-blind people can tell apart
    meaning: str
    is_line: bool = False  # whether its marks are lines and not areas


ROLES = {
    "protect": Role("#56b4e9", "what must keep its shape"),
    "remove": Role("#d55e00", "what must go"),
    "source": Role("#009e73", "where the fill may come from"),
    "object": Role("#cc79a7", "an object that is kept whole"),
    "handle": Role("#e69f00", "where an object touches its surroundings", is_line=True),
    "touch-up": Role("#0072b2", "a bad part of the background overlay, to fill it again"),
    "line": Role("#f0e442", "a line that must stay straight, or go on behind an object", is_line=True),
}


def marks_layer_arguments(
    name: str, roles: Sequence[str], image: AnyArray, image_shape: Shape
) -> dict[str, Any]:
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


def cut_out_arguments(name: str, role: str, image: AnyArray) -> dict[str, Any]:
    """For a Labels layer whose labels have `role`, on the array `image`."""
    return {"name": f"{name} cut-out", "opacity": 0.4, "metadata": {OWNER: id(image), ROLE: role}}


def has_roles(layer: Any) -> bool:
    return isinstance(layer, Shapes) and ROLE in layer.features


def is_marks_for(layer: Any, image: AnyArray, role: str = "") -> bool:
    """Whether `layer` has roles or is a cut-out for `role`, and was not made for another image."""
    if image is None or not (has_roles(layer) or layer.metadata.get(ROLE) == role):
        return False
    return OWNER not in layer.metadata or layer.metadata[OWNER] == id(full_data(image))


def layer_with_napari_tool(viewer: Any) -> Any:
    """The active layer, if one of its own tools has the mouse."""
    active = viewer.layers.selection.active
    return active if active is not None and active.mode != "pan_zoom" else None


def take_pen(layer: Any, role: str) -> None:
    """Give the next shapes of a layer with roles this `role`, whoever draws them."""
    if has_roles(layer):
        layer.selected_data = set()  # or the new colours would repaint the selection
        layer.feature_defaults = {**layer.feature_defaults.iloc[0].to_dict(), ROLE: role}
        layer.current_edge_color = ROLES[role].colour
        layer.current_face_color = ROLES[role].colour + FACE_OPACITY


def add_shape(layer: Any, outline: Outline, plane: Plane, viewer: Any) -> None:
    """Add an outline, which is in the pixels of `plane`, to a Shapes layer."""
    axes = displayed_axes(layer, viewer)
    transform = np.linalg.solve(plane_matrix(layer, axes, viewer), plane.to_world)
    vertices = np.tile(np.rint(current_position(layer, viewer)), (len(outline.vertices), 1))
    vertices[:, axes] = transformed(transform, outline.points)
    layer.add([vertices], shape_type=outline.kind)
    layer.visible = True


def colour_by_role(event: Any) -> None:
    """Give a new shape its role's colour. Selecting a shape changes the pen's colour, but not its role."""
    layer = event.source
    if event.action == "added" and has_roles(layer) and (role := ROLES.get(layer.features[ROLE].iloc[-1])):
        layer.edge_color = [*layer.edge_color[:-1], transform_color(role.colour)[0]]
        layer.face_color = [*layer.face_color[:-1], transform_color(role.colour + FACE_OPACITY)[0]]


def placed_outlines(layer: Any, plane: Plane, viewer: Any) -> dict[int, Outline]:
    """The shapes on screen, or anywhere in a summed stack, by their index in the layer."""
    axes = displayed_axes(layer, viewer)
    transform = np.linalg.solve(plane.to_world, plane_matrix(layer, axes, viewer))
    position = None if plane.summed else current_position(layer, viewer)
    shapes = zip(layer.shape_type, layer.data, layer.edge_width, strict=True)
    return {
        number: Outline(kind, vertices[:, axes].astype(float), width, transform)
        for number, (kind, vertices, width) in enumerate(shapes)
        if (np.delete(abs(vertices - (vertices[0] if position is None else position)), axes, 1) <= 0.5).all()
    }


def outlines(layer: Any, role: str, plane: Plane, viewer: Any) -> list[Outline]:
    """Those of them that have `role`. In a layer without roles, all have it."""
    roles = list(layer.features[ROLE]) if has_roles(layer) else [role] * layer.nshapes
    placed = placed_outlines(layer, plane, viewer)
    return [outline for number, outline in placed.items() if str(roles[number]).strip().lower() == role]

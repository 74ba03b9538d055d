"""Overlays that several panels show."""

from dataclasses import replace
from typing import Any

import numpy as np
from napari.utils.colormaps import ensure_colormap

from ...core.types import Array
from ...mapping.mapping import Mapping
from ...methods.plain.details import CropDetails
from ...methods.seams.details import SeamDetails, Transport
from .legends import legend_of
from .outcome import Offer, Overlay, Place
from .owned import OwnedLayers, overlay_metadata
from .planes import Plane, embedded, placement

FRAME, HANDLES, STITCHES = "frame", "handles", "stitches"
WITHOUT_SCALE = ("guessed",)
SEE_THROUGH = 0.55  # the opacity of a map of values
CORNERS = np.array([[0, 0], [0, 1], [1, 1], [1, 0]])  # of a unit square, in order


def put_overlay(layers: OwnedLayers, overlay: Overlay, source: Any, plane: Plane, corner: Any) -> None:
    """Add or update the layer of `overlay`. It begins at `corner`, in the pixels of the source's `plane`."""
    fixed = {"name": f"{overlay.name} of {source.name}", **overlay.look, **overlay_metadata(overlay.name)}
    if overlay.kind == "image":
        fixed = {"rgb": overlay.data.ndim == 3, "multiscale": False, "interpolation2d": "linear"} | fixed
    data = overlay.data if overlay.is_stack else embedded(overlay.data, overlay.kind, plane)
    layer = layers.put(
        overlay.name,
        overlay.kind,
        data,
        fixed,
        placement(source, plane, corner, whole=overlay.is_stack) | overlay.style,
    )
    if overlay.kind == "image" and not layer.rgb and "colormap" in overlay.look:
        layer.colorbar.visible = overlay.name not in WITHOUT_SCALE and bool(legend_of(overlay.name))


def heat_map(name: str, values: Array, place: Place = "input") -> Overlay:
    peak = float(np.percentile(values[::3, ::3], 99.5)) or float(values.max()) or 1.0
    return Overlay(
        name,
        values,
        place,
        style={"contrast_limits": [0, peak]},
        look={"colormap": "inferno", "opacity": SEE_THROUGH},
    )


def seams(details: SeamDetails) -> Offer:
    return Offer("seams", lambda: [_seams(details)])


def _seams(details: SeamDetails) -> Overlay:
    """Removed seams in orange and doubled ones in blue; the earlier, the stronger."""
    order = details.order
    strength = np.linspace(230, 110, details.removed + details.inserted + 1)
    colours = np.zeros((2 * len(strength), 4), np.uint8)  # negative orders index it from the end
    colours[: len(strength), :3], colours[len(strength) :, :3] = (230, 159, 0), (0, 114, 178)
    colours[1 : len(strength), 3], colours[len(strength) :, 3] = strength[1:], strength[::-1]
    return Overlay("seams", colours[order], look={"opacity": 0.7})


def transport(solved: Transport) -> Overlay:
    """Cost against horizontal seams (down) and vertical seams (across), with the chosen order in white."""
    shades = solved.costs / (solved.costs.max() or 1)
    picture = (
        (255 * ensure_colormap("viridis").map(shades.ravel())[:, :3])
        .astype(np.uint8)
        .reshape(*shades.shape, 3)
    )
    picture[tuple(solved.path.T)] = 255
    return Overlay("transport map", picture, "below")


def index_map(name: str, order: Array) -> Overlay:
    """From blue for the first seams to red for the last."""
    style = {"contrast_limits": [0, max(1, int(order.max()))]}
    return Overlay(name, order, style=style, look={"colormap": "turbo", "opacity": SEE_THROUGH})


def wires(name: str, segments: Array, place: Place, colour: str) -> Overlay:
    """Segments (N, 2, 2) as Vectors, which napari draws far sooner than Shapes."""
    vectors = np.stack([segments[:, 0], segments[:, 1] - segments[:, 0]], axis=1)
    width = float(segments.max(initial=1)) / 300
    return Overlay(
        name,
        vectors,
        place,
        "vectors",
        {"edge_width": width},
        {"edge_color": colour, "vector_style": "line", "opacity": 0.5},
    )


def solid_wires(name: str, segments: Array, place: Place, colour: str, width: float) -> Overlay:
    return replace(wires(name, segments, place, colour), style={"edge_width": width, "opacity": 1.0})


def frame(window: CropDetails, extent: float, is_resizable: bool) -> Overlay:
    """A crop's window on the input. If it can be resized, each corner has a square to drag."""
    outline = window[:2] + CORNERS * window[2:] - 0.5
    squares = [corner + (CORNERS - 0.5) * extent / 80 for corner in outline if is_resizable]
    segments = np.vstack([np.stack([one, np.roll(one, 1, axis=0)], axis=1) for one in (outline, *squares)])
    return solid_wires(FRAME, segments, "input", "#f0e442", extent / 250)


def handles(points: Array, extent: float) -> Overlay:
    """Points on the result that can be dragged."""
    look = {"face_color": "white", "border_color": "#0072b2", "border_width": 0.25}
    return Overlay(HANDLES, points, "result", "points", {"size": extent / 40}, look)


def ring(points: Array, extent: float) -> Overlay:
    return Overlay("ring", points, "input", "points", {"size": extent / 40}, {"symbol": "ring"})


def area_change(mapping: Mapping) -> Offer:
    """Its values are doublings: −1 is half the area, and 1 is twice."""
    look = {"colormap": "coolwarm", "contrast_limits": [-2, 2], "opacity": SEE_THROUGH}
    return Offer(
        "area change", lambda: [Overlay("area change", np.log2(mapping.area_change), "result", look=look)]
    )

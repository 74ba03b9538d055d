"""The overlays of a shift-map."""

import numpy as np
from skimage.color import hsv2rgb

from ...core.types import Array
from ...mapping.result import Result
from ...methods.shiftmap.details import ShiftDetails
from .outcome import Outcome, Overlay
from .overlays import heat_map

POINTER = "pointed source"
LEGEND_SHARE = 0.2  # of the image's longer side
WHEEL = 101  # pixels across the table of colours


def inspected(result: Result, *extra: Overlay, maps: bool = True) -> Outcome:
    size = {"size": max(result.mapping.source_shape) / 40}
    pointer = Overlay(POINTER, np.empty((0, 2)), "source", "points", True, size, {"symbol": "ring"})
    layers = [*(_maps(result) if maps else ()), pointer, *extra]
    return Outcome(result, layers, "Point at the result to see where a pixel came from.")


def _maps(result: Result) -> list[Overlay]:
    details, mapping = result.details, result.mapping
    assert isinstance(details, ShiftDetails)
    shifts, extent = details.shifts, max(mapping.source_shape)
    peak = max(1, int(abs(shifts).max()))
    signed = {"contrast_limits": [-peak, peak]}, {"colormap": "PiYG"}
    lines = np.zeros((*mapping.shape, 4), np.uint8)
    lines[details.stitches] = 240, 228, 66, 255
    layers = [
        Overlay("row shifts", shifts[..., 0], "result", "image", False, *signed),
        Overlay("column shifts", shifts[..., 1], "result", "image", False, *signed),
        Overlay("shift direction", _hues(shifts, peak), "result"),
        Overlay(
            "direction legend",
            _wheel(max(3, round(LEGEND_SHARE * extent)) | 1),
            "below",
            shown_with="shift direction",
        ),
        heat_map("stitch cost", np.sqrt(details.stitch_cost), "result"),
        Overlay("stitches", lines, "result"),
    ]
    if len(mapping.source_shapes) > 1:
        layers.append(Overlay("source index", mapping.source_index + 1, "result", "labels"))
    return layers


def _wheel(side: int) -> Array:
    """The colour of each shift, with none at the centre: hue is direction, and saturation is length."""
    down, across = np.mgrid[-1 : 1 : side * 1j, -1 : 1 : side * 1j]
    hue, length = np.arctan2(down, across) / (2 * np.pi) % 1, np.hypot(down, across).clip(max=1)
    return (255 * hsv2rgb(np.dstack([hue, length, np.ones_like(hue)]))).astype(np.uint8)


def _hues(shifts: Array, peak: int) -> Array:
    cells = (shifts * (WHEEL // 2) + peak // 2) // peak + WHEEL // 2
    return _wheel(WHEEL)[cells[..., 0], cells[..., 1]]

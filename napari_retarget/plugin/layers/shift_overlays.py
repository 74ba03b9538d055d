"""The overlays of a shift-map."""

import numpy as np
from skimage.color import hsv2rgb

from ...core.types import Array
from ...operations.results import Result
from ...stitching.details import ShiftDetails
from .outcome import Offer, Outcome, Overlay
from .overlays import heat_map

LEGEND_SHARE = 0.2  # of the image's longer side
WHEEL = 101  # pixels across the table of colours


def inspected(result: Result, *extra: Overlay) -> Outcome:
    details, mapping = result.details, result.mapping
    assert isinstance(details, ShiftDetails)
    offers = [
        Offer("stitches", lambda: [_stitches(details)]),
        Offer("stitch cost", lambda: [heat_map("stitch cost", np.sqrt(details.stitch_cost), "result")]),
        Offer("row shifts", lambda: [_signed("row shifts", details.shifts, 0)]),
        Offer("column shifts", lambda: [_signed("column shifts", details.shifts, 1)]),
        Offer("shift direction", lambda: _directions(details.shifts, max(mapping.source_shape))),
    ]
    if len(mapping.source_shapes) > 1:
        offers.append(Offer.of(Overlay("source index", mapping.source_index + 1, "result", "labels")))
    return Outcome(result, [*offers, *extra])


def _stitches(details: ShiftDetails) -> Overlay:
    lines = np.zeros((*details.stitches.shape, 4), np.uint8)
    lines[details.stitches] = 240, 228, 66, 255
    return Overlay("stitches", lines, "result")


def _peak(shifts: Array) -> int:
    return max(1, int(abs(shifts).max()))


def _signed(name: str, shifts: Array, axis: int) -> Overlay:
    peak = _peak(shifts)
    style = {"contrast_limits": [-peak, peak]}
    return Overlay(name, shifts[..., axis], "result", style=style, look={"colormap": "PiYG"})


def _directions(shifts: Array, extent: int) -> list[Overlay]:
    legend = _wheel(max(3, round(LEGEND_SHARE * extent)) | 1)
    return [
        Overlay("shift direction", _hues(shifts, _peak(shifts)), "result"),
        Overlay("direction legend", legend, "below"),
    ]


def _wheel(side: int) -> Array:
    """The colour of each shift, with none at the centre: hue is direction, and saturation is length."""
    down, across = np.mgrid[-1 : 1 : side * 1j, -1 : 1 : side * 1j]
    hue, length = np.arctan2(down, across) / (2 * np.pi) % 1, np.hypot(down, across).clip(max=1)
    return (255 * hsv2rgb(np.dstack([hue, length, np.ones_like(hue)]))).astype(np.uint8)


def _hues(shifts: Array, peak: int) -> Array:
    cells = (shifts * (WHEEL // 2) + peak // 2) // peak + WHEEL // 2
    return _wheel(WHEEL)[cells[..., 0], cells[..., 1]]

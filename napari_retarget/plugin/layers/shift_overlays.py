"""The overlays of a shift-map."""

from collections.abc import Callable

import numpy as np
from skimage.color import hsv2rgb

from ...core.types import Array
from ...operations.results import Result
from ...stitching.details import ShiftDetails
from .outcome import Offer, Outcome, Overlay
from .overlays import SEE_THROUGH, STITCHES

LEGEND_SHARE = 0.2  # of the image's longer side
SHARP = {"interpolation2d": "nearest"}
WHEEL = 101  # pixels across the table of colours


def inspected(result: Result, *extra: Overlay) -> Outcome:
    details, mapping = result.details, result.mapping
    assert isinstance(details, ShiftDetails)
    stitches = Offer(STITCHES, lambda: [_stitches(details)])

    def under_stitches(name: str, make: Callable[[], list[Overlay]]) -> Offer:
        return Offer(name, lambda: [*make(), *stitches.overlays])

    offers = [
        stitches,
        Offer("stitch cost", lambda: [_stitch_cost(details)]),
        under_stitches("row shifts", lambda: [_signed("row shifts", details.shifts, 0)]),
        under_stitches("column shifts", lambda: [_signed("column shifts", details.shifts, 1)]),
        under_stitches("shift direction", lambda: _directions(details.shifts, max(mapping.source_shape))),
    ]
    if len(mapping.source_shapes) > 1:
        offers.append(Offer.of(Overlay("source index", mapping.source_index + 1, "result", "labels")))
    return Outcome(result, [*offers, *extra])


def _stitches(details: ShiftDetails) -> Overlay:
    lines = np.zeros((*details.stitches.shape, 4), np.uint8)
    lines[details.stitches] = 240, 228, 66, 255
    return Overlay(STITCHES, lines, "result")


def _stitch_cost(details: ShiftDetails) -> Overlay:
    costs = np.where(details.stitches, np.sqrt(details.stitch_cost), np.nan)  # NaN is not drawn.
    style = {"contrast_limits": [0, np.sqrt(details.stitch_cost.max()) or 1]}
    return Overlay("stitch cost", costs, "result", style=style, look={"colormap": "plasma", **SHARP})


def _peak(shifts: Array) -> int:
    return max(1, int(abs(shifts).max()))


def _signed(name: str, shifts: Array, axis: int) -> Overlay:
    peak, values = _peak(shifts[..., axis]), shifts[..., axis].astype(np.float32)
    values[values == 0] = np.nan
    look = {"colormap": "PiYG", "opacity": SEE_THROUGH, **SHARP}
    return Overlay(name, values, "result", style={"contrast_limits": [-peak, peak]}, look=look)


def _directions(shifts: Array, extent: int) -> list[Overlay]:
    peak, wheel = _peak(shifts), _wheel(max(3, round(LEGEND_SHARE * extent)) | 1)
    hues = np.dstack([_hues(shifts, peak), shifts.any(axis=2) * np.uint8(255)])
    return [
        Overlay("shift direction", hues, "result", look={"opacity": SEE_THROUGH}),
        Overlay(
            "direction legend",
            wheel,
            "below",
            legend=f"The middle of each side of the wheel is {peak} pixels.",
        ),
    ]


def _wheel(side: int) -> Array:
    """The colour of each shift, with none at the centre: hue is direction, and saturation is length."""
    down, across = np.mgrid[-1 : 1 : side * 1j, -1 : 1 : side * 1j]
    hue, length = np.arctan2(down, across) / (2 * np.pi) % 1, np.hypot(down, across).clip(max=1)
    return (255 * hsv2rgb(np.dstack([hue, length, np.ones_like(hue)]))).astype(np.uint8)


def _hues(shifts: Array, peak: int) -> Array:
    cells = (shifts * (WHEEL // 2) + peak // 2) // peak + WHEEL // 2
    return _wheel(WHEEL)[cells[..., 0], cells[..., 1]]

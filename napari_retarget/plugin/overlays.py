"""Overlays that several panels show."""

import numpy as np

from ..core.types import Array
from ..seams.details import SeamDetails
from .outputs import Overlay


def heat_map(name: str, values: Array, on_result: bool = False) -> Overlay:
    peak = float(np.percentile(values[::3, ::3], 99.5)) or float(values.max()) or 1.0
    return Overlay(name, values, on_result, style={"colormap": "inferno", "contrast_limits": [0, peak]})


def seams(details: SeamDetails) -> Overlay:
    """Removed seams in orange and doubled ones in blue; the earlier, the stronger."""
    order = details.order
    strength = np.linspace(230, 110, details.removed + details.inserted + 1)
    colours = np.zeros((2 * len(strength), 4), np.uint8)  # negative orders index it from the end
    colours[: len(strength), :3], colours[len(strength) :, :3] = (230, 159, 0), (0, 114, 178)
    colours[1 : len(strength), 3], colours[len(strength) :, 3] = strength[1:], strength[::-1]
    return Overlay("seams", colours[order], visible=True, style={"opacity": 0.7})

"""The overlays of a removal that followed motion. They have a plane for each frame."""

from typing import Any

import numpy as np
from napari.utils import Colormap

from ...core.lazy import lazy_frames
from ...core.types import Array
from ...mapping.clip import Frames
from ...mapping.mappings import Mappings
from ...mapping.stages import Borrowing
from .clips import along_sliders
from .outcome import Offer, Overlay
from .planes import Plane

FURTHEST = 25  # frames: from here on, a pixel has the strongest colour
EARLIER_OR_LATER = Colormap(
    ["#0072b2", "#bfe3f7", "#ffe2a8", "#d55e00"], controls=[0, 0.49, 0.51, 1], name="frames"
)
GUESSED = Colormap([(0, 0, 0, 0), (1, 0, 1, 1)], name="guessed")


def borrowing(mappings: Mappings, plane: Plane) -> list[Offer]:
    """How many frames away each borrowed pixel was seen, and in magenta what no frame shows."""
    # `mappings.source_frames` follows every pixel of a frame, which is too slow for the time slider.
    stage, *later = mappings.stages
    if later or not isinstance(stage, Borrowing):
        return []

    def frames_away(time: int) -> Array:
        patch, away = stage.patch(time), np.full(stage.shape, np.nan, np.float32)
        away.flat[patch.pixels] = np.where(patch.frames == time, np.nan, patch.frames - time)
        return away

    def guessed(time: int) -> Array:
        patch, is_guessed = stage.patch(time), np.zeros(stage.shape, np.uint8)
        is_guessed.flat[patch.pixels] = patch.is_seen == 0
        return is_guessed

    def overlay(name: str, make: Frames, dtype: Any, colours: Colormap, limits: list[int]) -> Overlay:
        look = {"colormap": colours, "contrast_limits": limits, "opacity": 0.7, "interpolation2d": "nearest"}
        frames = lazy_frames(make, (len(mappings), *mappings.shape), dtype)
        return Overlay(
            name, along_sliders(frames, plane), "result", look=look | {"rgb": False}, is_stack=True
        )

    furthest = min(FURTHEST, len(mappings))

    def overlays() -> list[Overlay]:
        return [
            overlay("frames away", frames_away, np.float32, EARLIER_OR_LATER, [-furthest, furthest]),
            overlay("guessed", guessed, np.uint8, GUESSED, [0, 1]),
        ]

    return [Offer("borrowed pixels", overlays)]

"""The options of scaling and cropping."""

import math
import operator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from ...core.declaration import Declaration, Strategy
from ...core.errors import InputError
from ...core.options import Method, free_option, option

PATH = "For a clip: (frame, row, column) pins, through which the middle of the window eases."


@dataclass(frozen=True)
class Scale(Method):
    """Stretch the whole image evenly.

    This is ordinary resizing, which takes no account of what is in the picture. It has no options, and
    the result's `details` is None.

    Example:
        >>> nr.resize(data.coffee(), (200, 200), nr.Scale()).image.shape
        (200, 200, 3)
    """

    name = "scale"
    declaration = Declaration(
        "scale.resize",
        uses_importance=False,
        strategies=(
            Strategy("crop-scale", "Crop, then squeeze evenly", 1 / 2, is_scalable=True),
            Strategy("scale", "Scale evenly", is_scalable=True),
        ),
    )


@dataclass(frozen=True)
class Crop(Method):
    """Keep the window that holds the most importance.

    Nothing is distorted, but the margins are lost. The window first avoids what is marked for removal, and
    then holds as much as it can of what is protected. A target that is larger than the image gets the
    largest window of its proportions, scaled up. The result's `details` is a `CropDetails`.

    Example:
        >>> thumbnail = nr.resize(data.coffee(), (64, 64), nr.Crop(zoom_out=True))
        >>> thumbnail.image.shape
        (64, 64, 3)
        >>> thumbnail.details.height, thumbnail.details.width
        (400, 400)
    """

    name = "crop"
    declaration = Declaration(
        "crop.resize",
        perceives=True,
        removes=True,
        strategies=(Strategy("crop", "Crop", 1, "strategies.enlarge_window", is_scalable=True),),
    )

    zoom_out: bool = option(
        False, "Take the largest window of the target's proportions and scale it, as for a thumbnail."
    )
    centre: bool = option(False, "For a clip: keep what is protected in the middle of every frame.")
    path: Any = free_option((), PATH)

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "path", checked_path(self.path))


def checked_path(path: Any) -> tuple[tuple[int, float, float], ...]:
    """In the order of the frames."""
    with suppress(TypeError, ValueError):
        pins = sorted((operator.index(frame), float(row), float(column)) for frame, row, column in path)
        frames = {frame for frame, row, column in pins if frame >= 0 and math.isfinite(row + column)}
        if len(frames) == len(pins):
            return tuple(pins)
    raise InputError(
        f"The option path is {path!r}. Expected a list of (frame, row, column), with no frame named twice."
    )

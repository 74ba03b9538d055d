"""The options of scaling and cropping."""

from dataclasses import dataclass

from ..core.options import Method, option


@dataclass(frozen=True)
class Scale(Method):
    """Stretch the whole image evenly."""

    name = "scale"


@dataclass(frozen=True)
class Crop(Method):
    """Keep the window that holds the most importance."""

    name = "crop"

    zoom_out: bool = option(
        False, "Take the largest window of the target's proportions and scale it, as for a thumbnail."
    )

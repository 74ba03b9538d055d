"""The options of scaling and cropping."""

from dataclasses import dataclass

from ...core.declaration import Declaration, Strategy
from ...core.options import Method, option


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

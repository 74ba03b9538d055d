"""The options of scaling and cropping."""

from dataclasses import dataclass

from ...core.declaration import Declaration, Recipe
from ...core.options import Method, option


@dataclass(frozen=True)
class Scale(Method):
    """Stretch the whole image evenly."""

    name = "scale"
    declaration = Declaration(
        "scale.resize",
        uses_importance=False,
        recipes=(
            Recipe("crop-scale", "a crop and then scaling", 1 / 2),
            Recipe("scale", "scaling"),
        ),
    )


@dataclass(frozen=True)
class Crop(Method):
    """Keep the window that holds the most importance."""

    name = "crop"
    declaration = Declaration(
        "crop.resize",
        perceives=True,
        removes=True,
        recipes=(Recipe("crop", "a crop", function="recipes.largest_window", crops=True),),
    )

    zoom_out: bool = option(
        False, "Take the largest window of the target's proportions and scale it, as for a thumbnail."
    )

"""The options of padding."""

from dataclasses import dataclass

from ...core.declaration import TO_MARGINS, TO_SUBJECTS, Declaration, Strategy
from ...core.errors import InputError
from ...core.options import Method, option

BLUR = "blur"


@dataclass(frozen=True)
class Pad(Method):
    """Keep the picture whole and undistorted, and fill the rest of the result with two bands.

    Margins that hold little are cropped first. Labels are 0 in the bands, which `Mapping.padded` marks. The
    result's `details` is the `CropDetails` of what is shown.

    Example:
        >>> result = nr.resize(data.coffee(), (600, 600), nr.Pad("white", crop=False))
        >>> result.image[0, 0].tolist(), int(result.mapping.padded[:, 0].sum())
        ([255, 255, 255], 200)
    """

    name = "pad"
    declaration = Declaration(
        perceives=True,
        strategies=(
            Strategy("expand", "Continue the background", TO_SUBJECTS, "strategies.expand", is_scalable=True),
            Strategy("pad", "Add bands", TO_MARGINS, "strategies.pad", is_scalable=True),
        ),
    )

    bands: str = option(
        BLUR, "What fills the bands: blur, for a blurred enlargement, or a colour such as white or #203040."
    )
    crop: bool = option(True, "Crop the margins that hold little, so that the bands are narrower.")

    def __post_init__(self) -> None:
        super().__post_init__()
        _ = self.colour

    @property
    def colour(self) -> tuple[float, ...] | None:
        """The bands' red, green, blue and opacity from 0 to 1, or None for a blur. This is internal."""
        if self.bands == BLUR:
            return None
        from PIL import ImageColor

        try:
            parts = (*ImageColor.getrgb(self.bands), 255)[:4]
        except ValueError:
            raise InputError(
                f"The option bands is {self.bands!r}. Expected blur, or a colour such as white or #203040."
            ) from None
        return tuple(min(part, 255) / 255 for part in parts)

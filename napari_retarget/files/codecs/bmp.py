"""BMP."""

from ..metadata.resolution import NO_UNIT
from ..picture import Picture
from .common import Encoded, encode_frames

MOST_DPI = 10**7


def encode(picture: Picture, quality: int | None) -> Encoded:
    resolution = picture.metadata.resolution
    dpi, lost = (0.0, 0.0), []  # 0 says that it is not known
    if resolution is not None and resolution.unit != NO_UNIT and max(resolution.per_inch) < MOST_DPI:
        dpi = resolution.per_inch
    elif resolution is not None and resolution.is_informative:
        lost.append("the resolution")
    return Encoded(encode_frames(picture, "BMP", dpi=dpi), tuple(lost))

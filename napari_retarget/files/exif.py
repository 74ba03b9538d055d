"""EXIF: applying its orientation, and keeping what is still true after an edit."""

from dataclasses import replace

import numpy as np
from PIL import Image
from PIL.ExifTags import IFD, Base

from .picture import Picture

DESCRIPTIVE = Base.Make, Base.Model, Base.DateTime, Base.Artist, Base.Copyright
OUTDATED = Base.ExifImageWidth, Base.ExifImageHeight, Base.SubjectLocation


def upright(picture: Picture, orientation: object) -> Picture:
    if orientation not in range(2, 9):
        return picture
    pixels, dpi, rows = picture.pixels, picture.dpi, len(picture.others)
    if orientation in (5, 6, 7, 8):
        pixels, dpi = np.swapaxes(pixels, rows, rows + 1), dpi and dpi[::-1]
    for axis, mirrored in ((rows, (3, 4, 7, 8)), (rows + 1, (2, 3, 6, 7))):
        pixels = np.flip(pixels, axis) if orientation in mirrored else pixels
    return replace(picture, pixels=pixels, dpi=dpi)


def lasting(exif: Image.Exif, descriptive_only: bool = False) -> bytes | None:
    """Without the orientation, the size and the thumbnail, which would show what was removed."""
    kept = Image.Exif()
    for tag, value in exif.items():
        if tag in (IFD.Exif, IFD.GPSInfo):
            kept[tag] = {
                key: one for key, one in exif.get_ifd(tag).items() if key not in (*OUTDATED, IFD.Interop)
            }
        elif tag in DESCRIPTIVE or not (
            descriptive_only or tag in (Base.Orientation, Base.ImageWidth, Base.ImageLength)
        ):
            kept[tag] = value
    return kept.tobytes() if kept else None

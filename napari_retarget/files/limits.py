"""Refusing what is too large before the libraries load, which takes a second or two."""

from contextlib import suppress
from pathlib import Path
from warnings import catch_warnings

from PIL import Image

from ..core.checks import check_pixel_count
from ..core.sizes import parse_size


def check_sizes(source: Path, size: str) -> None:
    """A file that Pillow does not know is measured later, when it is read."""
    shape = 1, 1
    with suppress(Exception), catch_warnings(action="ignore"), Image.open(source) as image:
        shape = image.height, image.width
    check_pixel_count(shape, str(source))
    check_pixel_count(parse_size(size, shape), "The target size")

"""Refusing what is too large before the libraries load, which takes a second or two."""

from contextlib import suppress
from pathlib import Path
from warnings import catch_warnings

from PIL import Image

from ..core.checks import check_pixel_count
from ..core.sizes import parse_size
from ..core.types import Shape


def stated_shape(source: Path) -> Shape:
    """From the file's header. One that Pillow does not know counts as a pixel, until it is read."""
    with suppress(Exception), catch_warnings(action="ignore"), Image.open(source) as image:
        return image.height, image.width
    return 1, 1


def check_sizes(source: Path, size: str) -> None:
    shape = stated_shape(source)
    check_pixel_count(shape, str(source))
    check_pixel_count(parse_size(size, shape), "The target size")

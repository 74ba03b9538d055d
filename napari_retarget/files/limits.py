"""Refusing what is too large before the libraries load, which takes a second or two."""

from contextlib import suppress
from pathlib import Path

from ..core.checks import check_pixel_count
from ..core.errors import InputError
from ..core.sizes import parse_size
from ..core.types import Shape
from .codecs import pillow
from .video.containers import demuxer_for


def stated_shape(source: Path) -> Shape:
    """From the file's header. One that Pillow does not open counts as a pixel, until it is read."""
    with suppress(Exception), pillow.opened(source) as image:
        return image.height, image.width
    return 1, 1


def stated_clip_shape(source: Path) -> Shape | None:
    """Of a clip's frames, from its header. None for any other file, and for a clip that cannot be read."""
    with suppress(Exception), source.open("rb") as file:
        if demuxer := demuxer_for(file.read(12)):
            from .video import reading

            return reading.stated_shape(source, demuxer)
    return None


def check_sizes(source: Path, size: str) -> None:
    shape = 1, 1
    try:
        with pillow.opened(source) as image:
            shape = image.height, image.width
    except InputError:
        raise
    except Exception:  # reading it will say what is wrong
        pass
    check_pixel_count(shape, str(source))
    check_pixel_count(parse_size(size, shape), "The target size")

"""Target sizes as people write them."""

import re

from .errors import InputError
from .types import Shape

_NUMBER = r"\d{1,9}(?:\.\d+)?"
_SIDE = rf"(?:{_NUMBER}%|\d{{1,9}})?"


def parse_size(text: str, shape: Shape, is_video: bool = False, pixel_aspect: float = 1) -> Shape:
    """The (height, width) that `text` asks of an image of `shape`.

    `text` is width x height: `800x600`, `75%x100%`, `800x` or `x600` (the other side is kept),
    or an aspect ratio such as `16:9`. A ratio is that of the picture as it is shown, with pixels that are
    `pixel_aspect` times as wide as high. For a video, it gives even sides, which every player takes.
    """
    compact = _compact(text)
    if (ratio := re.fullmatch(rf"({_NUMBER}):({_NUMBER})", compact)) and all(map(float, ratio.groups())):
        height, width = fit_aspect(shape, float(ratio[1]) / float(ratio[2]) / pixel_aspect)
        return (max(2, height - height % 2), max(2, width - width % 2)) if is_video else (height, width)
    if (sides := re.fullmatch(rf"({_SIDE})x({_SIDE})", compact)) and compact != "x":
        return _side(sides[2], shape[0]), _side(sides[1], shape[1])
    raise InputError(
        f"The size {text!r} is not understood. Write width x height, as in 800x600, 75%x100% "
        "or 800x, or an aspect ratio such as 16:9."
    )


def size_label(text: str) -> str:
    """A size as a part of a file's name, in which Windows allows no colon."""
    return _compact(text).replace(":", "by")


def fit_aspect(shape: Shape, aspect: float) -> Shape:
    """The largest size within `shape` whose width over height is `aspect`."""
    height, width = shape
    return max(1, min(height, round(width / aspect))), max(1, min(width, round(height * aspect)))


def _compact(text: str) -> str:
    return "".join(text.lower().replace("×", "x").split())


def _side(text: str, current: int) -> int:
    if text.endswith("%"):
        return round(current * float(text[:-1]) / 100)
    return int(text) if text else current

"""Writing pictures: whole or not at all."""

from itertools import pairwise
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from PIL import Image

from ..core.archive import replacing
from ..core.errors import InputError
from ..core.types import Array
from . import png, tiff_writing
from .formats import TIFF, Format, check_holds, fitted, format_of
from .picture import Picture, as_image, save

DEFAULT_QUALITY = 95
FULL_COLOUR = 90  # the JPEG quality from which colour is not subsampled
FRAME_MILLISECONDS = 100
PALETTE = 256


def check_destination(path: Path, overwrite: bool) -> None:
    """Refuse, before any work is done, a path that should not or cannot be written."""
    if not path.parent.is_dir():
        raise InputError(f"The folder {path.parent} does not exist.")
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file in it.")
    if path.exists() and not overwrite:
        raise InputError(f"{path} exists. Choose another name, or pass --overwrite.")


def write_picture(path: Path, picture: Picture, quality: int | None = None) -> list[str]:
    """Returns a warning if the format cannot hold all of it. WebP is lossless unless `quality` is given."""
    check_holds(path, picture)
    kind = format_of(path)
    with replacing(path) as temporary, temporary.open("w+b") as file:
        lost = (
            tiff_writing.write(file, picture)
            if kind is TIFF
            else _write_with_pillow(file, picture, kind, quality)
        )
    return [f"{path.name} cannot hold {'; '.join(lost)}."] if lost else []


def _write_with_pillow(file: BinaryIO, picture: Picture, kind: Format, quality: int | None) -> list[str]:
    picture, lost = fitted(picture, kind)
    about = {"icc_profile": picture.profile, "exif": picture.exif, "dpi": picture.dpi}
    arguments: dict[str, Any] = {key: one for key, one in about.items() if one} | picture.own.get(
        kind.name, {}
    )
    if picture.pixels.dtype == np.uint16:
        png.write_deep(file, picture.pixels, arguments)
        return lost
    if kind.name == "WEBP" and quality is None:
        arguments |= {"lossless": True, "exact": True}
    elif kind.name in ("JPEG", "WEBP", "HEIF"):
        arguments["quality"] = DEFAULT_QUALITY if quality is None else quality
        arguments |= {"subsampling": 0} if kind.name == "JPEG" and arguments["quality"] >= FULL_COLOUR else {}
    frames = [as_image(picture, plane) for plane in (picture.pixels if picture.others else [picture.pixels])]
    if kind.name == "GIF":
        frames, exact = map(
            list, zip(*(_indexed(np.asarray(one.convert("RGBA"))) for one in frames), strict=True)
        )
        lost += ["more than 256 colours, or partial transparency"] * (not all(exact))
        arguments |= {"disposal": 2, "optimize": False} if picture.alpha else {}
    if picture.others:
        durations = list(picture.durations) or FRAME_MILLISECONDS
        arguments |= {
            "save_all": True,
            "append_images": frames[1:],
            "duration": durations,
            **picture.own.get("animation", {}),
        }
        if picture.durations and "loop" not in arguments and kind.name != "GIF":  # it is played once
            arguments["loop"] = 1
        if not picture.durations and any(np.array_equal(*pair) for pair in pairwise(picture.pixels)):
            lost.append("a plane that repeats the one before it")
    save(frames[0], file, kind.name, **arguments)
    return lost


def _indexed(rgba: Array) -> tuple[Any, bool]:
    """A palette image, and whether it is exact. Pillow's own conversion changes colours that would fit."""
    clear, image = rgba[..., 3] < 128, Image.fromarray(rgba[..., :3])
    colours = np.unique(rgba[~clear].view(np.uint32) | 0xFF000000)
    room = PALETTE - clear.any()
    if len(colours) <= room:
        indices = np.searchsorted(colours, rgba.view(np.uint32)[..., 0] | 0xFF000000).astype(np.uint8)
        palette = colours.view(np.uint8).reshape(-1, 4)[:, :3].ravel().tolist()
    else:
        image = image.quantize(int(room))
        indices, palette = np.array(image), image.getpalette() or []
    indices[clear] = PALETTE - 1
    image = Image.fromarray(indices)
    palette = (palette + [0] * 3 * PALETTE)[: 3 * PALETTE]
    if clear.any():
        image.info["transparency"], palette[-3:] = PALETTE - 1, rgba[clear][0, :3].tolist()
    image.putpalette(palette)
    return image, bool(len(colours) <= room and np.isin(rgba[..., 3], (0, 255)).all())

"""Opening and encoding with Pillow, without changing any of its settings. Other plugins share them."""

import io
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from PIL import Image

from ...core.checks import MAX_PIXELS
from ...core.errors import InputError

HEIF_BRANDS = b"ftyphei", b"ftyphev", b"ftypmif1", b"ftypmsf1"  # one of them follows a file's first 4 bytes


def check_heif_installed(path: Path) -> None:
    if find_spec("pillow_heif") is None:
        raise InputError(f"{path} is HEIC, which needs the extra [heic]. Run: pip install pillow-heif")


def opened(path: Path, data: bytes | None = None) -> Image.Image:
    """Only the header is read. If `data` is given, it stands for the file's content."""
    try:
        return Image.open(path if data is None else io.BytesIO(data))
    except Image.DecompressionBombError as error:
        limit = min(MAX_PIXELS, 2 * (Image.MAX_IMAGE_PIXELS or MAX_PIXELS))
        raise InputError(f"{path} is over the limit of {limit / 10**6:g} megapixels.") from error
    except Image.UnidentifiedImageError:
        with path.open("rb") as file:
            if not file.read(12)[4:].startswith(HEIF_BRANDS):
                raise
    check_heif_installed(path)
    from pillow_heif import HeifImageFile

    return HeifImageFile(path)


def encoded(image: Image.Image, format_name: str, **settings: Any) -> bytes:
    """Encode in memory. Given a real file, Pillow does not notice a last write that falls short."""
    file = io.BytesIO()
    if format_name == "HEIF":
        import pillow_heif

        pillow_heif.from_pillow(image).save(file, **settings)
    else:
        image.save(file, format_name, **settings)
    return file.getvalue()

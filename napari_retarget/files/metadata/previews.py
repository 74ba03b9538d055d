"""Finding pictures that hide in metadata. One of the original would show what an edit removed."""

import re

# How JPEG, PNG, GIF, TIFF, WebP, JPEG 2000 and HEIF files start, as bytes and in base64 and hexadecimal.
_SIGNATURE = re.compile(
    rb"\xff\xd8\xff[\xc0-\xef]|\x89PNG\r\n|GIF8[79]a|II\*\0\x08\0|MM\0\*\0\0\0\x08|WEBPVP8|\x0cjP  |ftyp[ahm]"
    rb"|/9j/[0-9w]|iVBORw0KGgo|R0lGOD[dl]|UklGR.{6}XRUJQ|data:image/|(?i:ffd8ff[de]|89504e47)"
)
_WRAP = re.compile(rb"(?<=[A-Za-z0-9+/]{60})\s+")  # between two lines of encoded data
_ENCODED_RUN = re.compile(rb"[A-Za-z0-9+/]{400,}")
_HEX_DIGITS = 16  # encoded data has at least so many different letters, and padding has fewer


def may_hide_picture(value: bytes | str) -> bool:
    """Whether `value` holds the start of an image file, or a long run of encoded data."""
    data = value.encode("utf-8", "replace") if isinstance(value, str) else value
    if _SIGNATURE.search(data):
        return True
    return any(len(set(run)) >= _HEX_DIGITS for run in _ENCODED_RUN.findall(_WRAP.sub(b"", data)))

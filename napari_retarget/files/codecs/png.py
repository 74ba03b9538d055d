"""PNG. Pillow and imagecodecs code its pixels, and its metadata is read and written here as chunks."""

import struct
import zlib
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path

import numpy as np
from PIL import Image

from ...core.libraries import imagecodecs
from ...core.types import Array
from ..metadata import iptc
from ..metadata.model import Metadata, Nclx, Text
from ..metadata.resolution import CENTIMETRES_PER_INCH, INCH, NO_UNIT, Resolution, resolution_of
from ..picture import Picture
from . import pillow
from .common import Encoded, encode_frames, exif_with_resolution, gathered

SIGNATURE = b"\x89PNG\r\n\x1a\n"
HEADER_BYTES = 33  # the signature and the IHDR chunk
BIT_DEPTH, COLOUR_TYPE = 24, 25  # their places in the file
PALETTE = 3  # a colour type
LARGEST_NUMBER = 2**31 - 1
LONGEST_TEXT = 2**26  # bytes, once it is decompressed
INCHES_PER_METRE = 100 / CENTIMETRES_PER_INCH
XMP_KEYWORD = "XML:com.adobe.xmp"
RAW_PROFILE = (
    "Raw profile type "  # starts the keyword of binary data in hexadecimal, as ImageMagick writes it
)
KNOWN_PROFILES = "exif", "app1", "xmp", "iptc", "8bim", "icc", "icm"
FILE_DATES = "date:create", "date:modify", "date:timestamp"  # ImageMagick's, of the old file
GAMMA_CHUNKS = b"gAMA", b"cHRM", b"sRGB"
TEXT_CHUNKS = b"tEXt", b"zTXt", b"iTXt"
KNOWN_CHUNKS = (
    *(b"IHDR", b"PLTE", b"tRNS", b"IDAT", b"IEND", b"acTL", b"fcTL", b"fdAT", b"iDOT"),
    *(b"sBIT", b"hIST", b"sPLT", b"bKGD", b"tIME"),  # hints about the old file's pixels
    *(b"iCCP", b"cICP", b"pHYs", b"eXIf", *GAMMA_CHUNKS, *TEXT_CHUNKS),
)


def needs_libpng(data: bytes, image: Image.Image) -> bool:
    """Pillow narrows 16-bit colour, and misses the transparent value of grey with under 8 bits."""
    is_keyed = "transparency" in image.info and data[COLOUR_TYPE] != PALETTE
    return data[BIT_DEPTH] == 16 or is_keyed


def decode(data: bytes) -> Array:
    return imagecodecs.png_decode(data)


def opened(path: Path) -> Image.Image:
    """Pillow refuses a text or a profile that inflates to over a megabyte. So it is given none of them."""
    data = path.read_bytes()
    kept, start = [], 0
    for kind, first, stop in _places(data):
        if kind in (*TEXT_CHUNKS, b"iCCP"):
            kept.append(data[start:first])
            start = stop
    image = pillow.opened(path, b"".join([*kept, data[start:]]))
    image.info.update(_Extras(data).info)
    return image


class _Extras:
    """What a file's texts hold: true texts, and under special keywords, other kinds of metadata."""

    def __init__(self, data: bytes) -> None:
        self.texts: list[Text] = []
        self.left_out: list[str] = []
        self._found: dict[str, bytes] = {}  # by the name that ImageMagick gives to each kind
        for kind, body in _chunks(data):
            try:
                self._take(kind, body)
            except (ValueError, IndexError, zlib.error):
                self.left_out.append("a damaged ICC profile" if kind == b"iCCP" else "a damaged text")
        self.left_out += [f"the raw profile {name}" for name in self._found if name not in KNOWN_PROFILES]

    @property
    def info(self) -> dict[str, bytes]:
        """As Pillow names it."""
        found = {
            "exif": self._found.get("exif") or self._found.get("app1"),
            "icc_profile": self._found.get("icc") or self._found.get("icm"),
            "xmp": self._found.get("xmp"),
        }
        return {name: value for name, value in found.items() if value}

    @property
    def iptc(self) -> bytes:
        return self._found.get("iptc") or self._found.get("8bim", b"")

    def _take(self, kind: bytes, body: bytes) -> None:
        if kind == b"eXIf":
            self._found["exif"] = body
        elif kind == b"iCCP":
            self._found["icc"] = _inflated(body.split(b"\0", 1)[1][1:])
        elif kind in TEXT_CHUNKS:
            text = _read_text(kind, body)
            if text.keyword.startswith(RAW_PROFILE):
                _, _, *digits = text.value.split()  # its name and its length come first
                name = text.keyword.removeprefix(RAW_PROFILE).lower()
                self._found.setdefault(name, bytes.fromhex("".join(digits)))
            elif text.keyword == XMP_KEYWORD:
                self._found["xmp"] = text.value.encode("utf-8", "surrogateescape")
            elif text.keyword not in FILE_DATES:
                self.texts.append(text)


def read_metadata(data: bytes) -> Metadata:
    chunks, extras = dict(_chunks(data)), _Extras(data)
    unknown = [f"the chunk {kind.decode('latin-1')}" for kind in chunks if kind not in KNOWN_CHUNKS]
    return gathered(
        extras.info,
        iptc_data=extras.iptc,
        texts=extras.texts,
        left_out=unknown + extras.left_out,
        nclx=Nclx(*chunks[b"cICP"][:2]) if len(chunks.get(b"cICP", b"")) == 4 else None,
        gamma={kind: chunks[kind] for kind in GAMMA_CHUNKS if kind in chunks},
        resolution=_read_resolution(chunks.get(b"pHYs", b"")),
    )


def encode(picture: Picture, quality: int | None) -> Encoded:
    if picture.pixels.dtype == np.uint16:
        data = bytes(imagecodecs.png_encode(np.ascontiguousarray(picture.pixels)))
    else:
        data = encode_frames(picture, "PNG")
    chunks = b"".join(_chunk(kind, body) for kind, body in _metadata_chunks(picture.metadata))
    return Encoded(data[:HEADER_BYTES] + chunks + data[HEADER_BYTES:])


def _metadata_chunks(metadata: Metadata) -> Iterator[tuple[bytes, bytes]]:
    if metadata.nclx is not None and not metadata.nclx.is_srgb:
        yield b"cICP", bytes([*metadata.nclx[:2], 0, 1])  # PNG is always RGB over the full range
    if metadata.profile:
        yield b"iCCP", b"ICC Profile\0\0" + zlib.compress(metadata.profile)
    yield from metadata.gamma.items()
    density = _density(metadata.resolution)
    if density:
        yield b"pHYs", density
    if tags := metadata.exif if density else exif_with_resolution(metadata):
        yield b"eXIf", tags.to_bytes()
    if metadata.xmp:
        yield b"iTXt", XMP_KEYWORD.encode() + bytes(5) + metadata.xmp
    if metadata.iptc:
        resource = iptc.as_resource(metadata.iptc)
        digits = resource.hex("\n", -36)
        yield _text_chunk(Text(RAW_PROFILE + "iptc", f"\nIPTC\n{len(resource):8}\n{digits}\n"))
    yield from map(_text_chunk, metadata.texts)


def _read_resolution(body: bytes) -> Resolution | None:
    if len(body) != 9:
        return None
    across, down, is_per_metre = struct.unpack(">IIB", body)
    if not is_per_metre:
        return resolution_of(across, down, NO_UNIT)
    return resolution_of(_per_inch(across), _per_inch(down), INCH)


def _per_inch(per_metre: int) -> Fraction:
    """A whole number, if that is what it was before it was rounded to pixels a metre."""
    exact = per_metre / INCHES_PER_METRE
    return Fraction(round(exact)) if round(round(exact) * INCHES_PER_METRE) == per_metre else exact


def _density(resolution: Resolution | None) -> bytes:
    """The body of a pHYs chunk; or nothing, if its whole numbers cannot hold the resolution."""
    if resolution is None:
        return b""
    if resolution.unit == NO_UNIT:
        return struct.pack(">IIB", *resolution.proportions(LARGEST_NUMBER), 0)
    per_metre = [round(density * INCHES_PER_METRE) for density in resolution.per_inch]
    fits = all(1 <= density <= LARGEST_NUMBER for density in per_metre)
    return struct.pack(">IIB", *per_metre, 1) if fits else b""


def _read_text(kind: bytes, body: bytes) -> Text:
    name, rest = body.split(b"\0", 1)
    keyword = name.decode("latin-1")
    if kind != b"iTXt":
        return Text(keyword, (rest if kind == b"tEXt" else _inflated(rest[1:])).decode("latin-1"))
    is_compressed = rest[0]
    language, translated_keyword, value = rest[2:].split(b"\0", 2)
    fields = _inflated(value) if is_compressed else value, language, translated_keyword
    return Text(keyword, *(field.decode("utf-8", "surrogateescape") for field in fields))


def _inflated(data: bytes) -> bytes:
    return zlib.decompressobj().decompress(data, LONGEST_TEXT)


def _text_chunk(text: Text) -> tuple[bytes, bytes]:
    keyword = text.keyword.encode("latin-1") + b"\0"
    if not (text.language or text.translated_keyword):
        try:
            return b"tEXt", keyword + text.value.encode("latin-1", "surrogateescape")
        except UnicodeEncodeError:
            pass
    fields = "\0".join((text.language, text.translated_keyword, text.value))
    return b"iTXt", keyword + b"\0\0" + fields.encode("utf-8", "surrogateescape")


def _chunks(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    """The kind and the body of each. Those of pixels come without theirs."""
    for kind, first, stop in _places(data):
        yield kind, b"" if kind in (b"IDAT", b"fdAT") else data[first + 8 : stop - 4]


def _places(data: bytes) -> Iterator[tuple[bytes, int, int]]:
    """The kind of each chunk, its first byte, and the byte after its checksum."""
    start, kind = len(SIGNATURE), b""
    while start + 8 <= len(data) and kind != b"IEND":
        length, kind = struct.unpack_from(">I4s", data, start)
        yield kind, start, start + length + 12
        start += length + 12


def _chunk(kind: bytes, body: bytes) -> bytes:
    return struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))

"""OME's description of a TIFF: its axes, pixel sizes, channels, instrument and annotations."""

import re
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from xml.dom import minidom

from . import xml

STORAGE = "TiffData", "BinData", "MetadataOnly", "Thumbnail"  # they say where the old file's pixels are
REGIONS = "ROI", "ROIRef"
_PIXEL_SIZE = re.compile(r'(PhysicalSize([XY])\s*=\s*["\'])([^"\']+)')


def lasting(description: str, numbers: Sequence[int]) -> tuple[str, list[str]]:
    """The description of only the images `numbers`, and the names of what was left out."""
    root = xml.parsed(description)
    others = [image for number, image in enumerate(xml.children(root, "Image")) if number not in numbers]
    other_names = {image.getAttribute("ID") for image in others}

    def is_unwanted(node: xml.Node) -> bool:
        if isinstance(node, minidom.Attr):
            return node.name == "UUID" or xml.hides_picture(node)
        if node.localName in ("Image", "ImageRef"):
            return node.getAttribute("ID") in other_names
        return node.localName in STORAGE + REGIONS or xml.hides_picture(node)

    removed = {node.localName for node in xml.prune(root, is_unwanted)}
    named = removed - {"Image", "ImageRef", "UUID", "ROIRef", *STORAGE}
    return root.toxml(), [f"OME's {name}" for name in sorted(map(str, named))]


def has_pixel_size(description: str) -> bool:
    return bool(_PIXEL_SIZE.search(description))


def pixel_aspect(description: str) -> Fraction:
    """A pixel's width over its height. It is 1 unless both are stated, in one unit."""
    sizes = {axis: size for _, axis, size in reversed(_PIXEL_SIZE.findall(description))}
    units = set(re.findall(r"""PhysicalSize[XY]Unit\s*=\s*["']([^"']*)""", description))
    with suppress(KeyError, ValueError, ZeroDivisionError):
        if len(units) <= 1 and (aspect := Fraction(sizes["X"]) / Fraction(sizes["Y"])) > 0:
            return aspect
    return Fraction(1)


def rescaled(description: str, rows: float, columns: float) -> str:
    """For pixels that are `rows` times as high as before, and `columns` times as wide."""
    factors = {"Y": rows, "X": columns}
    return _PIXEL_SIZE.sub(lambda found: f"{found[1]}{float(found[3]) * factors[found[2]]:.10g}", description)


def without_pixel_size(description: str) -> str:
    return re.sub(r"""\sPhysicalSize[XY](Unit)?\s*=\s*("[^"]*"|'[^']*')""", "", description)


def transposed(description: str) -> str:
    return re.sub(r"(?<=PhysicalSize)[XY]", lambda found: "XY"[found[0] == "X"], description)


def for_file(description: str, images: Sequence[tuple[int, int, int]], byte_order: str) -> bytes:
    """The description of a file that holds `images`, page after page. Each is (planes, height, width)."""
    root = xml.parsed(description)
    first_page = 0
    for element, (plane_count, height, width) in zip(xml.children(root, "Image"), images, strict=True):
        (pixels,) = xml.children(element, "Pixels")
        pixels.setAttribute("SizeY", str(height))
        pixels.setAttribute("SizeX", str(width))
        if pixels.hasAttribute("BigEndian"):
            pixels.setAttribute("BigEndian", "true" if byte_order == ">" else "false")
        assert root.ownerDocument is not None
        pages = root.ownerDocument.createElement(pixels.tagName.replace("Pixels", "TiffData"))
        pages.setAttribute("IFD", str(first_page))
        pages.setAttribute("PlaneCount", str(plane_count))
        pixels.insertBefore(pages, next(iter(xml.children(pixels, "Plane")), None))
        first_page += plane_count
    return ('<?xml version="1.0" encoding="UTF-8"?>' + root.toxml()).encode("ascii", "xmlcharrefreplace")

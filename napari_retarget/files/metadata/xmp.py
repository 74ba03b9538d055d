"""XMP: captions, keywords, rights and ratings, as XML."""

import re
from xml.parsers.expat import ExpatError

from . import xml
from .previews import may_hide_picture

# The size and the orientation are the file's own business.
RESTATED = (
    *("Orientation", "ImageWidth", "ImageLength", "PixelXDimension", "PixelYDimension"),
    *("XResolution", "YResolution", "ResolutionUnit", "SubjectArea", "SubjectLocation", "Thumbnails"),
    *("FocalPlaneXResolution", "FocalPlaneYResolution", "FocalPlaneResolutionUnit"),
)
# These point into the original: at its regions, or at images that were appended to its file.
OUTDATED_PROPERTIES = "HasExtendedXMP", "ImageRegion", "MakerNote", "PageInfo"
OUTDATED_NAMESPACES = (
    "ns.google.com/photos",  # original images, depth maps, motion photos and panoramas
    "hdr-gain-map",
    "HDRGainMap",
    "camera-raw-settings",  # crops and retouched spots
    "schemas/regions",
    "ns.microsoft.com/photo/1.2",  # faces
    "/xap/1.0/g/img/",  # thumbnails
)
PACKET = '<?xpacket begin="\ufeff" id="W5M0MpCehiHzreSzNTczkc9d"?>{}<?xpacket end="w"?>'


def orientation(packet: bytes) -> int | None:
    found = re.search(rb'tiff:Orientation(?:=["\']|>)([1-8])', packet)
    return int(found[1]) if found else None


def lasting(packet: bytes) -> tuple[bytes, list[str]]:
    """The XMP that may outlast an edit, and the names of what was left out."""
    if not packet:
        return b"", []
    try:
        root = xml.parsed(packet.strip(b"\0 \t\r\n"))
        removed = xml.prune(root, _is_unwanted)
    except (ExpatError, LookupError, ValueError, RecursionError):
        return b"", ["damaged XMP"]
    if not removed and b"<!" not in packet and not may_hide_picture(packet):
        return packet, []
    names = [_name_of(node) for node in removed if node.localName not in RESTATED]
    return PACKET.format(root.toxml()).encode(), names


def _name_of(node: xml.Node) -> str:
    """A whole namespace has one name, or a raw converter's settings would fill the screen."""
    if _is_in_outdated_namespace(node):
        return f"XMP's {node.prefix} properties"
    return "encoded data in XMP" if node.prefix == "rdf" else f"XMP's {node.nodeName}"


def _is_in_outdated_namespace(node: xml.Node) -> bool:
    return any(part in (node.namespaceURI or "") for part in OUTDATED_NAMESPACES)


def _is_unwanted(node: xml.Node) -> bool:
    if node.localName in RESTATED or node.localName in OUTDATED_PROPERTIES:
        return True
    return _is_in_outdated_namespace(node) or xml.hides_picture(node)

"""The part of OME's description that is still true after an edit, as tifffile takes it."""

from typing import Any
from xml.etree import ElementTree

PIXELS = "PhysicalSize", "TimeIncrement"
CHANNEL = "Name", "Color", "Fluor", "EmissionWavelength", "ExcitationWavelength"
PLANE = "DeltaT", "ExposureTime", "Position"


def metadata(xml: str, number: int, others: str) -> dict[str, Any]:
    """Of image `number`, whose planes run along the axes `others`."""
    images = ElementTree.fromstring(xml).findall("{*}Image")
    image = images[min(number, len(images) - 1)]
    (pixels,) = image.findall("{*}Pixels")
    about: dict[str, Any] = {key: value for key, value in pixels.items() if key.startswith(PIXELS)}
    texts = {"Name": image.get("Name")} | {
        key: image.findtext("{*}" + key) for key in ("Description", "AcquisitionDate")
    }
    planes = sorted(
        pixels.findall("{*}Plane"), key=lambda plane: [int(plane.get(f"The{axis}", 0)) for axis in others]
    )
    count = int(pixels.get("SizeT", 1)) * int(pixels.get("SizeZ", 1)) * len(pixels.findall("{*}Channel"))
    about |= {
        "Channel": _columns(pixels.findall("{*}Channel"), CHANNEL),
        "Plane": _columns(planes, PLANE) if len(planes) == count else {},
    }
    return {key: value for key, value in (about | texts).items() if value}


def _columns(elements: list[ElementTree.Element], prefixes: tuple[str, ...]) -> dict[str, list[str]]:
    """The attributes that all of `elements` have."""
    shared = [
        key for first in elements[:1] for key in first.attrib if all(key in one.attrib for one in elements)
    ]
    return {key: [one.attrib[key] for one in elements] for key in shared if key.startswith(prefixes)}

"""ImageJ's description of a TIFF: its axes, calibration, labels and colour tables."""

import re
from typing import Any, NamedTuple

from .previews import may_hide_picture

EXTRAS = "Info", "Labels", "Ranges", "LUTs", "Properties"
REGIONS = "ROI", "Overlays", "Plot"  # an overlay may be a picture
_ORIGIN = re.compile(rb"^[xy]origin=.*\n?", re.MULTILINE)


class ImageJ(NamedTuple):
    description: bytes  # as it was, because ImageJ opens files that tifffile would refuse to write
    extras: dict[str, Any]  # what is in its binary tag, as tifffile reads and writes it
    colormap: Any = None

    @property
    def has_pixel_size(self) -> bool:
        return self._unit not in (b"", b"pixel", b"pixels")

    @property
    def _unit(self) -> bytes:
        found = re.search(rb"^unit=(.*)", self.description, re.MULTILINE)
        return found[1].strip() if found else b""

    def without_pixel_size(self) -> "ImageJ":
        """`unit` is also that of the planes' spacing, unless they have one of their own."""
        if not self.has_pixel_size:
            return self
        lines = [line for line in self.description.splitlines() if not line.startswith((b"unit=", b"yunit="))]
        lines.append(b"unit=pixel")
        if b"\nspacing=" in self.description and b"\nzunit=" not in self.description:
            lines.append(b"zunit=%b" % self._unit)
        return self._replace(description=b"\n".join(lines) + b"\n")

    def without_origin(self) -> "ImageJ":
        return self._replace(description=_ORIGIN.sub(b"", self.description))


def lasting(description: bytes, found: dict[str, Any], colormap: Any) -> tuple[ImageJ, list[str]]:
    """`found` is tifffile's `imagej_metadata`. Also returns the names of what was left out."""
    extras = {key: found[key] for key in EXTRAS if key in found and not may_hide_picture(str(found[key]))}
    left_out = [f"ImageJ's {key}" for key in EXTRAS + REGIONS if key in found and key not in extras]
    lines = [line for line in description.rstrip(b"\0").splitlines(True) if not may_hide_picture(line)]
    return ImageJ(b"".join(lines), extras, colormap), left_out

"""A picture after an edit: its new pixels, and the metadata that is still true of them."""

from dataclasses import replace

from ..core.types import AnyArray
from ..mapping.calibration import UNCHANGED, keeps_grid, pixel_size_factors
from ..mapping.mapping import Mapping
from ..mapping.mappings import Mappings
from .metadata.model import Metadata
from .picture import Picture


def edited(picture: Picture, pixels: AnyArray, mapping: Mapping | Mappings | None) -> Picture:
    """`picture` with the `pixels` that `mapping` made of it. Its warnings say what was left out.

    The mapping is None if each plane was resized in a way of its own.
    """
    metadata, notes = picture.metadata, list(picture.warnings)
    if _depends_on_geometry(metadata) and (mapping is None or not keeps_grid(mapping)):
        if metadata.is_georeferenced:
            notes.append("The GeoTIFF tags were left out: the pixels have moved, so they no longer hold.")
        metadata = metadata.displaced()
        factors = None if mapping is None else pixel_size_factors(mapping)
        if factors is None:
            if metadata.has_pixel_size:
                notes.append("The pixel size was left out: the edit changes distances unevenly.")
            metadata = metadata.without_pixel_size()
        elif factors != UNCHANGED:
            metadata = metadata.rescaled(*factors)
    return replace(picture, pixels=pixels, metadata=metadata, warnings=tuple(notes), is_edited=True)


def _depends_on_geometry(metadata: Metadata) -> bool:
    """If not, the mapping need not be looked at, which takes time in a large picture."""
    return bool(metadata.is_georeferenced or metadata.imagej or metadata.ome or metadata.exif.has_focal_plane)

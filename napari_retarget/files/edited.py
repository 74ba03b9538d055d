"""A picture after an edit: its new pixels, and the metadata that is still true of them."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from ..core.types import Array
from ..mapping.mapping import Mapping
from ..mapping.mappings import Mappings, without_borrowing
from ..mapping.steps import Resample
from .metadata.model import Metadata
from .picture import Picture

LEAST_IN_PLACE = 0.25  # the share of pixels that must not move for an edit to count as a local one
EVEN = 0.01  # pixels; how far the steps between an even scaling's coordinates may differ


def edited(picture: Picture, pixels: Any, mapping: Mapping | Mappings) -> Picture:
    """`picture` with the `pixels` that `mapping` made of it. Its warnings say what no longer holds."""
    metadata, notes = picture.metadata, list(picture.warnings)
    mappings = without_borrowing(mapping) if isinstance(mapping, Mappings) else [mapping]
    if _depends_on_geometry(metadata) and not all(map(_keeps_grid, mappings)):
        if metadata.is_georeferenced:
            notes.append("The GeoTIFF tags were left out: the pixels have moved, so they no longer hold.")
        metadata = metadata.displaced()
        factors = _common_factors(mappings)
        if factors is None and metadata.has_pixel_size:
            notes.append("The pixel size no longer holds where the picture was stretched.")
        elif factors not in (None, (1, 1)):
            metadata = metadata.rescaled(*factors)
    return replace(picture, pixels=pixels, metadata=metadata, warnings=tuple(notes))


def _depends_on_geometry(metadata: Metadata) -> bool:
    """If not, the mapping need not be looked at, which takes time in a large picture."""
    return bool(metadata.is_georeferenced or metadata.imagej or metadata.ome or metadata.exif.has_focal_plane)


def _keeps_grid(mapping: Mapping) -> bool:
    """Whether things were only taken out or moved about, in a frame that stands where it stood."""
    has_inserted_seams = any(isinstance(step, Resample) and not step.smooth for step in mapping.steps)
    if mapping.shape != mapping.source_shape or has_inserted_seams:
        return False
    rows, columns = np.ogrid[: mapping.shape[0], : mapping.shape[1]]
    in_place = (mapping.coordinates[..., 0] == rows) & (mapping.coordinates[..., 1] == columns)
    return bool(in_place.mean() >= LEAST_IN_PLACE)


def _common_factors(mappings: Iterable[Mapping]) -> tuple[float, float] | None:
    """Those of `_pixel_size_factors`, if every frame has the same."""
    first, *later = map(_pixel_size_factors, mappings)
    is_common = first is not None and all(one is not None and np.allclose(one, first, 1e-4) for one in later)
    return first if is_common else None


def _pixel_size_factors(mapping: Mapping) -> tuple[float, float] | None:
    """How many times as high and as wide a pixel has become; or None, if that differs from place to place.

    Seams and shift-maps move pixels, but do not change their size.
    """
    rows = columns = 1.0
    for step in mapping.steps:
        if step.smooth:
            down, across = _even_step(step.grid[..., 0], 0), _even_step(step.grid[..., 1], 1)
            if down is None or across is None:
                return None
            rows, columns = rows * down, columns * across
    return rows, columns


def _even_step(coordinates: Array, axis: int) -> float | None:
    """The distance in the source between neighbours along `axis`, if it is the same everywhere."""
    steps = np.diff(coordinates, axis=axis)
    if steps.size == 0 or np.ptp(steps) > EVEN or steps.min() <= 0:
        return None
    return float(f"{steps.mean(dtype=np.float64):.6g}")

"""Whether one pixel size holds for a whole result, so that a scale bar on it is true."""

import numpy as np

from ..core.types import Array
from .mapping import Mapping, picture_box
from .mappings import Mappings
from .stages import Framing, Shared
from .steps import Resample

LEAST_SHARE = 0.25  # of the pixels must keep to one grid, for the others to count as a fill or a move
TOLERANCE = 0.25  # source pixels by which a pixel may lie off that grid
SAMPLES = 64  # rows and columns at which a mapping is looked at

Factors = tuple[float, float]
UNCHANGED: Factors = 1.0, 1.0


def keeps_grid(mapping: Mapping | Mappings) -> bool:
    """Whether things were only taken out or moved about, in a frame that stands where it stood."""
    if isinstance(mapping, Mappings):
        has_window = any(isinstance(stage, Framing) for stage in mapping.stages)
        return not has_window and all(
            keeps_grid(one.only) for one in mapping.stages if isinstance(one, Shared)
        )
    if mapping.shape != mapping.source_shape or _inserts_seams(mapping):
        return False
    if not mapping.steps:
        return True
    places, sources = _sampled(mapping)
    return bool((places == sources).all(axis=2).mean() >= LEAST_SHARE)


def pixel_size_factors(mapping: Mapping | Mappings) -> Factors | None:
    """How many times as high and as wide a pixel has become; or None, if no one size holds everywhere.

    One holds after a crop, an even scaling, a fill, a move, an expansion or padding. Warps, seams and
    shift-maps change the distances between things unevenly.
    """
    if isinstance(mapping, Mapping):
        return UNCHANGED if keeps_grid(mapping) else _even_factors(mapping)
    rows, columns = UNCHANGED
    for stage in mapping.stages:
        if isinstance(stage, Shared | Framing):  # borrowing from other frames is a fill
            factors = pixel_size_factors(stage.only) if isinstance(stage, Shared) else _window_factors(stage)
            if factors is None:
                return None
            rows, columns = rows * factors[0], columns * factors[1]
    return rows, columns


def _even_factors(mapping: Mapping) -> Factors | None:
    """Fit one even grid to the mapping. It holds if the result keeps to it from edge to edge."""
    places, sources = _sampled(mapping)
    if min(places.shape[:2]) < 2 or _inserts_seams(mapping):
        return None
    spacing = [np.median(np.diff(sources[..., n], axis=n) / np.diff(places[..., n], axis=n)) for n in (0, 1)]
    on_grid = places * spacing + np.median(sources - places * spacing, axis=(0, 1))
    is_on_grid: Array = np.all(abs(sources - on_grid) <= TOLERANCE, axis=2)
    if min(spacing) <= 0 or is_on_grid.mean() < LEAST_SHARE:
        return None

    # The grid of an expansion ends where the source does. Each seam and stitch takes the rest off the grid.
    is_within_source: Array = np.all(
        (on_grid >= 0) & (on_grid <= np.subtract(mapping.source_shape, 1)), axis=2
    )
    for axis in (0, 1):
        lines = np.flatnonzero(is_within_source.any(axis=axis))
        if len(lines) == 0 or not np.isin(lines[[0, -1]], np.flatnonzero(is_on_grid.any(axis=axis))).all():
            return None
    down, across = (_slope(places[is_on_grid, axis], sources[is_on_grid, axis]) for axis in (0, 1))
    return down, across


def _window_factors(stage: Framing) -> Factors | None:
    """Those of a window that moves, if it is never warped and has one size in all frames."""
    height, width = stage.shape
    if min(height, width) < 2:
        return None
    first_rows, first_columns = stage.coordinates[0]
    down, across = _slope(np.arange(height), first_rows), _slope(np.arange(width), first_columns)
    for rows, columns in stage.coordinates:
        strays = np.ptp(rows - down * np.arange(height)), np.ptp(columns - across * np.arange(width))
        if max(strays) > TOLERANCE:
            return None
    return down, across


def _inserts_seams(mapping: Mapping) -> bool:
    """They may bring the far edge back into its place, while all that lies between has moved."""
    return any(isinstance(step, Resample) and not step.smooth for step in mapping.steps)


def _sampled(mapping: Mapping) -> tuple[Array, Array]:
    """A lattice of the result's pixels between any bands, and their sources. Each is (h, w, 2)."""
    rows, columns = (
        np.linspace(side.start, side.stop - 1, min(side.stop - side.start, SAMPLES)).round().astype(int)
        for side in picture_box(mapping)
    )
    places = np.dstack(np.meshgrid(rows, columns, indexing="ij"))
    return places, mapping.coordinates[np.ix_(rows, columns)].astype(np.float64)


def _slope(places: Array, sources: Array) -> float:
    """To six digits, which is as exact as the coordinates are."""
    return float(f"{np.polyfit(places, sources.astype(np.float64), 1)[0]:.6g}")

"""Telling, for each pixel of a result, whether it is the observed one, and what was done to it if not."""

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ..core.types import Array, Mask
from ..mapping.mapping import Mapping
from ..mapping.mappings import Mappings
from ..mapping.stacks import Stack
from ..mapping.stages import Borrowing
from .recipe import Recipe
from .source import Source
from .traces import Trace


class Kind(IntEnum):
    """The values of a record's `altered.tif`."""

    OBSERVED = 0
    FILLED = 1
    MOVED = 2
    BORROWED = 3
    GUESSED = 4
    RESAMPLED = 5


# Of two things that were done to a pixel, the later one in this list is told.
BY_GRAVITY = [Kind.OBSERVED, Kind.RESAMPLED, Kind.MOVED, Kind.BORROWED, Kind.FILLED, Kind.GUESSED]
GRAVITY = np.argsort(BY_GRAVITY)
EXACT = 1e-3  # pixels by which a coordinate may miss a whole number


class Alteration(NamedTuple):
    """What one edit did to one plane."""

    kinds: Array  # (h, w) uint8
    nearest: Array | None  # (h, w): each pixel's flat position in the plane before. None if that is its own


class Alterations:
    """Those that a `recipe` has made to a `source`, with a trace for each of its steps."""

    def __init__(self, source: Source, result: Stack, recipe: Recipe, traces: Sequence[Trace]) -> None:
        self._source = source
        self._result = result
        # From an edit of one plane on, the result has only that plane.
        planes = [one.plane for one in recipe.requests]
        self._only_plane = next(
            (tuple(np.atleast_1d(one).tolist()) for one in planes if one is not None), None
        )
        self._steps = [
            _of_mapping(one.mapping, one.filled)
            if isinstance(one.mapping, Mapping) and not one.of_plane
            else one
            for one in traces
        ]

    def of_plane(self, index: tuple[int, ...]) -> Array:
        """(h, w) uint8: a `Kind` for each pixel of one plane of the result."""
        source_index = self._only_plane or index
        observed = np.atleast_3d(self._source.stack.plane(source_index))
        kinds = np.zeros(observed.shape[:2], np.uint8)
        for step in self._steps:
            own, nearest = step if isinstance(step, Alteration) else self._of_trace(step, source_index)
            if nearest is not None:
                kinds, observed = kinds.ravel()[nearest], observed.reshape(kinds.size, -1)[nearest]
            kinds = np.where(GRAVITY[own] > GRAVITY[kinds], own, kinds)

        # Blending, feathering and cast shadows change values, of which a mapping knows nothing.
        pixels = np.atleast_3d(self._result.plane(index))
        is_same = (pixels == observed) | ((pixels != pixels) & (observed != observed))
        kinds[(kinds == Kind.OBSERVED) & ~is_same.all(axis=2)] = Kind.RESAMPLED
        return kinds

    def _of_trace(self, trace: Trace, index: tuple[int, ...]) -> Alteration:
        trace = trace if trace.of_plane is None else trace.of_plane(index)
        if isinstance(trace.mapping, Mapping):
            return _of_mapping(trace.mapping, trace.filled)
        return _of_frame(trace.mapping, self._source.time_of(index))


def _of_mapping(mapping: Mapping, filled: Mask | None) -> Alteration:
    """A crop or bands move the picture as a whole, which alters none of it."""
    places = np.rint(mapping.coordinates).astype(np.int32)
    shifts = places - np.moveaxis(np.indices(mapping.shape, np.int32), 0, -1)
    is_foreign = mapping.source_index > 0
    is_copy = (abs(mapping.coordinates - places) < EXACT).all(axis=2)
    is_fill = mapping.padded if filled is None else mapping.padded | filled

    kept_shifts = shifts[~is_fill & ~is_foreign]
    is_rigid = len(kept_shifts) > 0 and (kept_shifts == kept_shifts[0]).all()
    is_in_place = (shifts == (kept_shifts[0] if is_rigid else 0)).all(axis=2) & is_copy & ~is_foreign
    kinds = np.select(
        [mapping.padded, is_in_place, is_foreign, is_fill, is_copy],
        [Kind.FILLED, Kind.OBSERVED, Kind.BORROWED, Kind.FILLED, Kind.MOVED],
        Kind.RESAMPLED,
    )
    nearest = np.ravel_multi_index((places[..., 0], places[..., 1]), mapping.source_shape, mode="clip")
    return Alteration(kinds.astype(np.uint8), nearest)


def _of_frame(mappings: Mappings, time: int) -> Alteration:
    """An edit that follows motion fills holes, or moves a window, or does the one and then the other."""
    kinds, nearest = np.zeros(mappings.source_shape, np.uint8), None
    for stage in mappings.stages:
        if isinstance(stage, Borrowing):
            patch = stage.patch(time)
            kinds.flat[patch.pixels] = np.where(patch.is_seen, Kind.BORROWED, Kind.GUESSED)
        else:
            own, nearest = _of_mapping(stage.mapping(time), None)
            kinds = kinds.ravel()[nearest]
            kinds = np.where(GRAVITY[own] > GRAVITY[kinds], own, kinds)
    return Alteration(kinds, nearest)

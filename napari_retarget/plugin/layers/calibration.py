"""Keeping a physical unit off layers for which it does not hold. napari's scale bar shows that unit."""

from collections.abc import Sequence
from typing import Any

from pint import get_application_registry

from ...mapping.calibration import UNCHANGED, pixel_size_factors
from ...mapping.mapping import Mapping
from ...mapping.mappings import Mappings
from .planes import unit_sizes

PIXEL = get_application_registry().pixel
DROPPED = "The result has no physical unit, because the edit changes distances. Measure on the source."
UNTRUE = (
    "The scale bar does not hold on the result, because the edit changes distances. "
    "It keeps its unit only so that your layers in different units stay lined up."
)


class Calibration:
    """The units of a layer that is made by a mapping. It is noted on the main thread, and used on any."""

    def __init__(self, layer: Any, axes: Sequence[int], viewer: Any) -> None:
        self._units = list(layer.units)
        self._axes = axes
        self._is_physical = any(self._units[axis] != PIXEL for axis in axes)
        # One layer without a unit stops napari from converting any.
        self._is_needed = any((unit_sizes(one.units, viewer) != 1).any() for one in viewer.layers)

    def after(self, mapping: Mapping | Mappings | None) -> tuple[list[Any], str]:
        """The unit of each axis, and a remark for the user. None stands for any uneven edit."""
        if not self._is_physical or (mapping is not None and pixel_size_factors(mapping) == UNCHANGED):
            return self._units, ""
        if self._is_needed:
            return self._units, UNTRUE
        return [PIXEL if axis in self._axes else unit for axis, unit in enumerate(self._units)], DROPPED

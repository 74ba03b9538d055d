"""Telling a picture from its further channels, and from what the plugin has made of it."""

from typing import Any

from napari.layers import Image

from .owned import METADATA, is_overlay

LOOK = "colormap", "contrast_limits", "gamma", "blending"
MIXING = "additive", "minimum", "multiplicative"  # the ways of blending in which channels show together


def is_picture(layer: Any) -> bool:
    return isinstance(layer, Image) and not is_overlay(layer)


def is_users_picture(layer: Any) -> bool:
    return isinstance(layer, Image) and METADATA not in layer.metadata


def are_channels(first: Any, second: Any) -> bool:
    """Whether two layers are channels of one picture, as napari splits them."""
    if first is None or second is None or first.rgb or second.rgb:
        return False
    is_one_file = first.source.path == second.source.path and first.source.sample == second.source.sample
    is_one_size = tuple(first.level_shapes[0]) == tuple(second.level_shapes[0])
    return is_one_file and is_one_size and (first.blending in MIXING or second.blending in MIXING)


def look_of(layer: Any) -> dict[str, Any]:
    """What a result, or any other picture that is made from `layer`, takes from it."""
    return {name: getattr(layer, name) for name in LOOK}

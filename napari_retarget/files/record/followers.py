"""The layers that a script gives to a record, as its edit leaves them."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...core.checks import real_array
from ...core.errors import InputError
from ...core.types import AnyArray, Array
from ...mapping.mapping import Mapping as OneMapping
from ...mapping.mappings import Mappings
from ...operations.recipe import Axes
from .pixels import plain_picture
from .writing import Follower

Named = Mapping[str, AnyArray]


def followers_of(
    mapping: OneMapping | Mappings | None, axes: Axes, labels: Named, images: Named, points: Named
) -> list[Follower]:
    if not all(isinstance(group, Mapping) for group in (labels, images, points)):
        raise InputError('Give labels, images and points by name, as in labels={"cells": cells}.')
    if not (labels or images or points):
        return []
    if mapping is None:
        raise InputError("No layer can follow, because each plane was solved by itself.")

    def without_channels(axis: int) -> int:
        return axis - (axes.channel_axis is not None and axes.channel_axis < axis)

    rows, columns = map(without_channels, axes.image_axes)
    count = axes.ndim - (axes.channel_axis is not None)
    time_axis = None if axes.time_axis is None else without_channels(axes.time_axis % axes.ndim)
    followers = []
    for group in (labels, images, points):
        for name, data in group.items():
            try:
                if group is points:
                    content: Any = _table(_moved(mapping, data, count, (rows, columns), time_axis))
                else:
                    own_axes = rows - count, columns - count  # A plane alone serves for all of a stack.
                    has_colours = group is images and np.ndim(data) == count + 1
                    own_axes = (own_axes[0] - has_colours, own_axes[1] - has_colours)
                    replayed = _replayed(mapping, data, own_axes, time_axis, group is labels)
                    content = plain_picture(replayed, has_colours)
            except InputError as error:
                raise InputError(f"The layer {name!r} cannot follow the edit: {error}") from error
            followers.append(Follower(str(name), content))
    return followers


def _replayed(
    mapping: OneMapping | Mappings,
    data: AnyArray,
    axes: tuple[int, int],
    time_axis: int | None,
    is_labels: bool,
) -> Any:
    """It is empty where the edit has copied from other images."""
    if isinstance(mapping, Mappings):
        return (mapping.apply_labels if is_labels else mapping.apply)(data, axes, time_axis=time_axis)
    if len(mapping.source_shapes) > 1:
        data = [data, *(np.zeros(shape, np.asarray(data).dtype) for shape in mapping.source_shapes[1:])]
    return (mapping.apply_labels if is_labels else mapping.apply)(data, axes)


def _moved(
    mapping: OneMapping | Mappings, data: AnyArray, count: int, axes: tuple[int, int], time_axis: int | None
) -> Array:
    points = real_array(data, "The points").astype(float)
    if points.shape[1:] != (count,):
        raise InputError(f"The points have shape {points.shape}. Expected (N, {count}).")
    columns = list(axes)
    if isinstance(mapping, Mappings):
        columns.insert(0, min(set(range(count)) - set(axes)) if time_axis is None else time_axis)
    points[:, columns] = mapping.apply_points(points[:, columns])
    return points


def _table(points: Array) -> list[list[Any]]:
    """As napari saves points. One that was removed has no row, and the others keep their index."""
    rows = [[number, *point] for number, point in enumerate(points.tolist()) if np.isfinite(point).all()]
    return [["index", *(f"axis-{axis}" for axis in range(points.shape[1]))], *rows]

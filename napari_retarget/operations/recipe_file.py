"""The file of a recipe, as docs/saved-files.md describes it."""

import base64
import json
import math
import os
import zlib
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..arrange.options import Move, Placement
from ..core.archive import PathLike, replacing
from ..core.checks import check_pixel_count
from ..core.errors import InputError
from ..core.lazy import frame_of, is_lazy, lazy_frames
from ..core.types import AnyArray, Array, Mask
from ..mapping.stacks import Guide
from ..methods.registry import RESIZE_METHODS
from ..methods.tear.options import TearObject
from .pick import Pick, Several
from .recipe import Axes, Recipe
from .request import Request

FORMAT = "napari-retarget recipe"
VERSION = 1
MOST_FILE_BYTES = 64 * 10**6
MOST_ARRAY_BYTES = 10**9  # of all its arrays once they are read. Masks for many frames count as one frame
MOST_STEPS = 1000
TYPES = {
    kind.__name__: kind for kind in (Pick, Several, Move, Placement, TearObject, *RESIZE_METHODS.values())
}


def write_recipe(path: PathLike, recipe: Recipe) -> None:
    budget = _Budget()
    content = {
        "format": FORMAT,
        "version": VERSION,
        "source": recipe.axes and recipe.axes._asdict(),
        "steps": [_encoded(request, budget) for request in recipe.requests],
    }
    data = json.dumps(content, indent=1).encode()
    _check_size("The recipe", len(data), len(recipe.requests))
    with replacing(path) as temporary:
        temporary.write_bytes(data)


def read_recipe(path: PathLike) -> Recipe:
    name = repr(os.fspath(path))
    try:
        with Path(path).open("rb") as file:
            _check_size(name, os.fstat(file.fileno()).st_size)
            content = json.loads(file.read(MOST_FILE_BYTES))
    except OSError as error:
        raise InputError(f"{name} cannot be read: {error.strerror or error}.") from error
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is damaged, or is not a recipe: {error}") from error
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise InputError(f"{name} is not a napari-retarget recipe.")
    if isinstance(version := content.get("version"), int) and version > VERSION:
        raise InputError(
            f"{name} is in version {version} of the recipe format, and this release reads up to version "
            f"{VERSION}. Upgrade napari-retarget."
        )

    place, budget = "", _Budget()
    try:
        if version != VERSION:
            raise ValueError(f"its version is {version!r}")
        _check_size("It", 0, len(content["steps"]))
        axes = content.get("source") and _axes(**content["source"])
        requests = []
        for number, step in enumerate(content["steps"], 1):
            place = f" in step {number}"
            requests.append(_decoded(step, budget))
        return Recipe(requests, axes or None)
    except (KeyError, TypeError, ValueError, OverflowError, RecursionError, zlib.error) as error:
        reason = f"{error} is missing or unknown." if isinstance(error, KeyError) else error
        raise InputError(f"The recipe {name} is damaged{place}: {reason}") from error


def _check_size(name: str, byte_count: int, step_count: int = 0) -> None:
    if byte_count > MOST_FILE_BYTES or step_count > MOST_STEPS:
        raise InputError(
            f"{name} is over the limit of {MOST_FILE_BYTES // 10**6} MB and {MOST_STEPS} steps for a recipe."
        )


def _axes(
    ndim: int, image_axes: list[int], channel_axis: Any, time_axis: Any, channel_count: int, alpha: bool
) -> Axes:
    rows, columns = map(int, image_axes)
    channel_axis, time_axis = (None if axis is None else int(axis) for axis in (channel_axis, time_axis))
    return Axes(int(ndim), (rows, columns), channel_axis, time_axis, int(channel_count), bool(alpha))


class _Budget:
    """Counts the memory that a recipe's arrays need, before any of it is taken."""

    def __init__(self) -> None:
        self._left = MOST_ARRAY_BYTES

    def take(self, shape: tuple[int, ...], item_bytes: int) -> None:
        if not all(isinstance(side, int) and side > 0 for side in shape):
            raise ValueError(f"an array has the shape {shape}")
        self._left -= math.prod(shape) * item_bytes
        if self._left < 0:
            raise InputError(f"Its masks and images are over the limit of {MOST_ARRAY_BYTES // 10**9} GB.")


def runs_of(mask: Mask) -> Array:
    """The lengths of its runs, row by row. They are unmarked and marked in turn, in that order."""
    edges = np.flatnonzero(np.diff(mask.ravel(), prepend=False))
    return np.diff(edges, prepend=0, append=mask.size)


def _encoded(value: Any, budget: _Budget, is_values: bool = False) -> Any:
    """`is_values` says that an array holds an image or a map, and not a mask."""
    if isinstance(value, Request):
        arguments = {
            name: _encoded(one, budget, name in ("importance", "others"))
            for name, one in value.arguments.items()
        }
        where = {name: _encoded(getattr(value, name), budget) for name in ("solve", "plane")}
        return {"operation": value.operation, **where, "arguments": arguments}
    if isinstance(value, Guide):
        return {"type": "Guide", "importance": _encoded(value.importance, budget, is_values=True)}
    if is_dataclass(value):
        members = {field.name: _encoded(getattr(value, field.name), budget) for field in fields(value)}
        return {"type": type(value).__name__, **members}
    if is_lazy(value) or (isinstance(value, np.ndarray) and (is_values or value.dtype == bool)):
        return _encoded_values(value, budget) if is_values else _encoded_masks(value, budget)
    if isinstance(value, list | tuple | np.ndarray):
        return [_encoded(one, budget, is_values) for one in value]
    return value.item() if isinstance(value, np.generic) else value


def _encoded_masks(masks: AnyArray, budget: _Budget) -> dict[str, Any]:
    budget.take(tuple(masks.shape[-2:]), 1)
    planes = (
        [np.asarray(masks)] if masks.ndim == 2 else (frame_of(masks, time) for time in range(masks.shape[0]))
    )
    runs = [" ".join(map(str, runs_of(plane != 0).tolist())) for plane in planes]
    return {"type": "mask", "shape": list(masks.shape), "runs": runs}


def _encoded_values(values: Any, budget: _Budget) -> dict[str, Any]:
    budget.take(tuple(values.shape), values.dtype.itemsize)
    data = base64.b64encode(zlib.compress(np.asarray(values).tobytes())).decode()
    return {"type": "array", "shape": list(values.shape), "dtype": values.dtype.str, "data": data}


def _decoded(value: Any, budget: _Budget) -> Any:
    if isinstance(value, list):
        return tuple(_decoded(one, budget) for one in value)
    if not isinstance(value, dict):
        return value
    if "operation" in value:
        arguments = {name: _decoded(one, budget) for name, one in dict(value["arguments"]).items()}
        where = {name: _decoded(value.get(name), budget) for name in ("solve", "plane")}
        return Request(value["operation"], **where, **arguments)
    if value["type"] == "mask":
        return _decoded_masks(tuple(value["shape"]), value["runs"], budget)
    if value["type"] == "array":
        return _decoded_values(tuple(value["shape"]), np.dtype(str(value["dtype"])), value["data"], budget)
    members = {name: _decoded(one, budget) for name, one in value.items() if name != "type"}
    return Guide(np.zeros((1, 1)), **members) if value["type"] == "Guide" else TYPES[value["type"]](**members)


def _decoded_masks(shape: tuple[int, ...], texts: list[str], budget: _Budget) -> Any:
    """Masks for many frames are unpacked as they are read."""
    *counts, height, width = shape
    budget.take((height, width), 1)
    check_pixel_count((height, width), "A mask")
    runs = [np.array(str(text).split(), np.int64) for text in texts]
    is_whole = all(
        ((one >= 0) & (one <= height * width)).all() and one.sum() == height * width for one in runs
    )
    if counts not in ([], [len(runs)]) or not runs or not is_whole or (not counts and len(runs) > 1):
        raise ValueError("a mask's runs do not add up to its shape")

    def plane(time: int) -> Mask:
        return np.repeat(np.arange(len(runs[time])) % 2 == 1, runs[time]).reshape(height, width)

    return lazy_frames(plane, shape, bool) if counts else plane(0)


def _decoded_values(shape: tuple[int, ...], dtype: np.dtype[Any], text: str, budget: _Budget) -> Array:
    if dtype.kind not in "buif":
        raise ValueError(f"an array has the dtype {dtype}")
    budget.take(shape, dtype.itemsize)
    stream = zlib.decompressobj()
    data = stream.decompress(base64.b64decode(text), math.prod(shape) * dtype.itemsize + 1)
    if not stream.eof:
        raise ValueError("an array is cut short, or is longer than its shape")
    return np.frombuffer(data, dtype).reshape(shape)

"""The mapping file, as docs/saved-files.md describes it."""

from collections.abc import Mapping, Sequence
from dataclasses import astuple, fields

import numpy as np

from ..core.archive import PathLike, reading_archive, write_archive
from ..core.checks import checked_shape
from ..core.types import Array, Shape
from .backdrops import BACKDROPS
from .steps import Copy, Pad, Resample, Step, stacked_shape

VERSION = 2


def write_mapping(path: PathLike, source_shapes: Sequence[Shape], steps: Sequence[Step]) -> None:
    write_archive(path, "mapping", VERSION, mapping_arrays(source_shapes, steps).items())


def read_mapping(path: PathLike) -> tuple[tuple[Shape, ...], tuple[Step, ...]]:
    with reading_archive(path, "mapping", VERSION) as arrays:
        return mapping_parts(arrays)


def mapping_arrays(source_shapes: Sequence[Shape], steps: Sequence[Step]) -> dict[str, Array]:
    kinds = [_kind(step) for step in steps]
    arrays = {"source_shapes": np.array(source_shapes), "steps": np.array(kinds, str)}
    for number, step in enumerate(steps):
        arrays[f"step_{number}"] = _values(step)
    return arrays


def mapping_parts(arrays: Mapping[str, Array]) -> tuple[tuple[Shape, ...], tuple[Step, ...]]:
    source_shapes = tuple(checked_shape(shape, "a source") for shape in arrays["source_shapes"])
    if not source_shapes:
        raise ValueError("it has no source")
    steps: list[Step] = []
    for number, kind in enumerate(arrays["steps"]):
        source_shape = steps[-1].shape if steps else stacked_shape(source_shapes)
        steps.append(_step(kind, arrays[f"step_{number}"], source_shape))
    return source_shapes, tuple(steps)


def _kind(step: Step) -> str:
    if isinstance(step, Copy):
        return "copy"
    if isinstance(step, Pad):
        return step.backdrop.kind
    return "warp" if step.smooth else "blend"


def _values(step: Step) -> Array:
    if isinstance(step, Copy):  # Nearly all differences are 1, so they compress to almost nothing.
        return np.diff(step.index, axis=1, prepend=np.int32(0))
    if isinstance(step, Pad):
        return np.array([step.axis, *step.widths, *astuple(step.backdrop)], float)
    return step.grid


def _step(kind: str, values: Array, source_shape: Shape) -> Step:
    """Kernels do not check bounds, so every value is checked here."""
    if kind in BACKDROPS:
        return _pad(kind, values, source_shape)
    checked_shape(values.shape[:2], "a step")
    if kind == "copy" and values.ndim == 2 and values.dtype.kind == "i":
        index = np.cumsum(values, axis=1, dtype=np.int32)
        if index.min() >= 0 and index.max() < source_shape[0] * source_shape[1]:
            return Copy(source_shape, index)
    elif kind in ("warp", "blend") and values.shape[2:] == (2,) and values.dtype.kind == "f":
        margin = 0.5 if kind == "warp" else 0
        inside = (values >= -margin) & (values <= np.subtract(source_shape, 1 - margin))
        if inside.all():
            return Resample(source_shape, values.astype(np.float32), smooth=kind == "warp")
    raise ValueError(f"a {kind} step is malformed or points outside its source")


def _pad(kind: str, values: Array, source_shape: Shape) -> Pad:
    backdrop = BACKDROPS[kind]
    if values.shape == (3 + len(fields(backdrop)),) and np.isfinite(values).all() and values.min() >= 0:
        axis, before, after, *shares = values.tolist()
        if axis in (0, 1) and max(shares, default=0) <= 1:
            step = Pad(source_shape, int(axis), (int(before), int(after)), backdrop(*shares))
            checked_shape(step.shape, "a step")
            return step
    raise ValueError(f"a {kind} step is malformed")

"""The file of a clip's mappings, as docs/saved-files.md describes it. It goes frame by frame."""

from collections.abc import Iterator, Sequence
from collections.abc import Mapping as Arrays
from typing import Any

import numpy as np

from ..core.archive import PathLike, reading_archive, write_archive
from ..core.checks import checked_shape
from ..core.spool import Spool
from ..core.types import Array, Shape
from .file import mapping_arrays, mapping_parts
from .mapping import Mapping
from .stages import Borrowing, Framing, Shared, Stage

KIND = "mappings"
VERSION = 2
MOST_FRAMES = 10**7
STAGE_NAMES = {Shared: "shared", Framing: "framing", Borrowing: "borrowing"}


def write_mappings(path: PathLike, count: int, source_shape: Shape, stages: Sequence[Stage]) -> None:
    write_archive(path, KIND, VERSION, _arrays(count, source_shape, stages))


def read_mappings(path: PathLike) -> tuple[int, Shape, tuple[Stage, ...]]:
    with reading_archive(path, KIND, VERSION) as arrays:
        count = int(arrays["frame_count"])
        if not 0 < count <= MOST_FRAMES:
            raise ValueError(f"it claims {count} frames")
        source_shape = checked_shape(arrays["source_shapes"][0], "a frame")
        stages: list[Stage] = []
        for number, kind in enumerate(arrays["stages"]):
            shape = stages[-1].shape if stages else source_shape
            stages.append(_stage(kind, arrays, f"stage_{number}/", count, shape))
        return count, source_shape, tuple(stages)


def _arrays(count: int, source_shape: Shape, stages: Sequence[Stage]) -> Iterator[tuple[str, Any]]:
    yield "frame_count", count
    yield "source_shapes", [source_shape]
    yield "stages", np.array([STAGE_NAMES[type(stage)] for stage in stages], str)
    for number, stage in enumerate(stages):
        if isinstance(stage, Shared):
            arrays = iter(mapping_arrays(stage.only.source_shapes, stage.only.steps).items())
        else:
            arrays = _frame_arrays(stage)
        yield from ((f"stage_{number}/{name}", array) for name, array in arrays)


def _frame_arrays(stage: Framing | Borrowing) -> Iterator[tuple[str, Array]]:
    if isinstance(stage, Framing):
        yield "shape", np.array(stage.shape)
        yield from ((str(time), np.concatenate(both)[None]) for time, both in enumerate(stage.coordinates))
    else:  # Nearly all differences are 0 or 1, so they compress well.
        for time, patch in enumerate(stage.patches):
            yield str(time), np.diff(patch, axis=1, prepend=np.int32(0))


def _stage(kind: str, arrays: Arrays[str, Array], prefix: str, count: int, source_shape: Shape) -> Stage:
    frames = (arrays[f"{prefix}{time}"] for time in range(count))
    if kind == "framing":
        shape = checked_shape(arrays[f"{prefix}shape"], "a stage")
        return Framing(source_shape, shape, Spool(_framing(one, source_shape, shape) for one in frames))
    if kind == "borrowing":
        return Borrowing(source_shape, Spool(_patch(one, count, source_shape) for one in frames))
    own = {name.removeprefix(prefix): arrays[name] for name in arrays if name.startswith(prefix)}
    if kind == "shared" and (mapping := Mapping(*mapping_parts(own))).source_shapes == (source_shape,):
        return Shared(mapping)
    raise ValueError(f"a {kind} stage is malformed")


def _framing(values: Array, source_shape: Shape, shape: Shape) -> list[Array]:
    """Kernels do not check bounds, so every value is checked here."""
    if values.shape == (1, sum(shape)) and values.dtype.kind == "f":
        ends = np.repeat(source_shape, shape) - 0.5
        both = np.split(values[0].astype(np.float32), [shape[0]])
        if not ((values < -0.5) | (values > ends)).any() and not any(np.isnan(one).all() for one in both):
            return both
    raise ValueError("a framing stage is malformed or points outside its source")


def _patch(differences: Array, count: int, shape: Shape) -> Array:
    if differences.ndim == 2 and len(differences) == 4 and differences.dtype.kind == "i":
        patch = np.cumsum(differences, axis=1, dtype=np.int32)
        area = shape[0] * shape[1]
        if ((patch >= 0) & (patch < np.array([[area], [count], [area], [2]]))).all():
            return patch
    raise ValueError("a borrowing stage is malformed or points outside its source")

"""The multi-size file, as docs/saved-files.md describes it."""

import json
from dataclasses import asdict
from typing import NamedTuple

import numpy as np

from ...core.archive import PathLike, reading_archive, write_archive
from ...core.types import Array, Shape
from ...mapping.file import mapping_arrays, mapping_parts
from ...mapping.mapping import Mapping
from ...mapping.scene import Scene
from .cuts import along
from .options import Seams

VERSION = 1
MARKS = ("protect", "remove", "importance")


class IndexMaps(NamedTuple):
    """(H, W) int32 each: the number, from 0, of the seam that removes each pixel. Indexed by axis."""

    horizontal: Array
    vertical: Array


class Contents(NamedTuple):
    """What the file holds: the fields of a `MultiSize`, in order."""

    scene: Scene
    options: Seams
    clearing: Mapping
    exact: IndexMaps
    consistent: IndexMaps


def write_multisize(path: PathLike, contents: Contents) -> None:
    scene = contents.scene
    arrays = {
        "image": scene.image,
        "alpha": scene.alpha,
        "exact": contents.exact,
        "consistent": contents.consistent,
    }
    for name in MARKS:
        plane = getattr(scene, name)
        if plane is not None:
            arrays[name] = plane
    # An option may be a NumPy number, which JSON cannot write as it is.
    arrays["options"] = json.dumps(asdict(contents.options), default=lambda number: number.item())
    arrays |= mapping_arrays(contents.clearing.source_shapes, contents.clearing.steps)
    write_archive(path, "multi-size", VERSION, arrays.items())


def read_multisize(path: PathLike) -> Contents:
    """Read and check a file. `reading_archive` reports each `ValueError` as damage to it."""
    with reading_archive(path, "multi-size", VERSION) as arrays:
        marks = [arrays.get(name) for name in MARKS]
        scene = Scene.checked(arrays["image"], bool(arrays["alpha"]), *marks)
        clearing = Mapping(*mapping_parts(arrays))
        exact = _checked_maps(arrays["exact"], scene.shape)
        consistent = _checked_maps(arrays["consistent"], scene.shape)
        if clearing.source_shapes != (scene.shape,) or clearing.shape != scene.shape:
            raise ValueError("its mapping does not fit its image")
        if not _are_consistent(consistent):
            raise ValueError("its consistent maps are not consistent")
        options = Seams(**json.loads(str(arrays["options"])))
        return Contents(scene, options, clearing, exact, consistent)


def _checked_maps(maps: Array, shape: Shape) -> IndexMaps:
    """Kernels do not check bounds, so each line must hold each seam exactly once."""
    if maps.shape != (2, *shape):
        raise ValueError("its index maps do not fit its image")
    for axis in (0, 1):
        if (np.sort(along(maps[axis], axis), axis=1) != np.arange(shape[axis])).any():
            raise ValueError("an index map misses a seam")
    return IndexMaps(*maps.astype(np.int32))


def _are_consistent(maps: IndexMaps) -> bool:
    """Whether seams are connected, meet once, and never cross between pixels."""
    height, width = maps.vertical.shape
    swaps = []
    for axis in (0, 1):
        index = along(maps[axis], axis)
        seam_columns = np.argsort(index, axis=1)
        if (abs(np.diff(seam_columns, axis=0)) > 1).any():
            return False
        swaps.append(along(index[:-1, :-1] == index[1:, 1:], axis))
    if (swaps[0] & swaps[1]).any():
        return False
    pairs = maps.horizontal.astype(np.int64) * width + maps.vertical
    meetings = np.bincount(pairs.ravel(), minlength=height * width)
    return meetings.max() == 1

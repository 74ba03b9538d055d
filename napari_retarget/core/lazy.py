"""Arrays that are read a piece at a time, such as Dask's and Zarr's. Dask is imported only for them."""

import math
import secrets
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from .types import Array

BLOCK_BYTES = 32 * 2**20


def is_lazy(array: Any) -> bool:
    return getattr(array, "chunks", None) is not None


def unlabelled(array: Any) -> Any:
    """The NumPy or Dask array within an xarray, whose labels would not fit an edited one."""
    return array.data if hasattr(array, "dims") and hasattr(array, "data") else array


def as_dask(array: Any, chunks: Any = None) -> Any:
    import dask.array as da

    array = unlabelled(array)
    if isinstance(array, da.Array):
        return array
    # Without a name of its own, Dask would read all of the array to make one.
    nothing = np.empty((0,) * len(array.shape), array.dtype)
    return da.from_array(array, chunks or array.chunks, name=False, asarray=True, fancy=False, meta=nothing)


def over_planes(
    function: Callable[[Array], Array], array: Any, sizes: Mapping[int, int], singly: bool = False
) -> Any:
    """`function` of blocks that are whole along the axes in `sizes`, and come out at those sizes."""
    array = as_dask(array)
    block = [array.shape[axis] if axis in sizes else side for axis, side in enumerate(array.chunksize)]
    larger = [max(side, sizes.get(axis, 0)) for axis, side in enumerate(block)]
    split = singly or math.prod(larger) * array.dtype.itemsize > BLOCK_BYTES
    array = array.rechunk({axis: -1 if axis in sizes else 1 if split else None for axis in range(array.ndim)})
    chunks = [(sizes[axis],) if axis in sizes else own for axis, own in enumerate(array.chunks)]
    meta = np.empty((0,) * array.ndim, array.dtype)
    return array.map_blocks(
        function, chunks=tuple(chunks), meta=meta, name=f"retarget-{secrets.token_hex(8)}"
    )

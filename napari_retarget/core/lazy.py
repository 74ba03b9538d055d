"""Arrays that are read a piece at a time, such as Dask's and Zarr's. Dask is imported only for them."""

import math
import secrets
from collections.abc import Callable, Mapping, Sequence
from typing import Any
from weakref import WeakValueDictionary, finalize

import numpy as np

from .types import AnyArray, Array

BLOCK_BYTES = 32 * 2**20
PAGE_PLANES = 32

_FRAME_MAKERS: WeakValueDictionary[str, Callable[[int], Array]] = WeakValueDictionary()  # by array name
_PAGES: dict[int, dict[str, Any]] = {}  # by the id of their array, for as long as that lives


def is_lazy(array: AnyArray) -> bool:
    return getattr(array, "chunks", None) is not None


def unlabelled(array: AnyArray) -> Any:
    """The NumPy or Dask array within an xarray, whose labels would not fit an edited one."""
    return array.data if hasattr(array, "dims") and hasattr(array, "data") else array


def as_dask(array: AnyArray, chunks: Any = None) -> Any:
    import dask.array as da

    array = unlabelled(array)
    if isinstance(array, da.Array):
        return array
    # Without a name of its own, Dask would read all of the array to make one.
    nothing = np.empty((0,) * len(array.shape), array.dtype)
    return da.from_array(
        _Uncopied(array), chunks or array.chunks, name=False, asarray=True, fancy=False, meta=nothing
    )


class _Uncopied:
    """Stands for an array. Dask would copy all of one that has a method for that."""

    def __init__(self, array: AnyArray) -> None:
        self._array = array
        self.shape, self.dtype, self.ndim = array.shape, array.dtype, len(array.shape)

    def __getitem__(self, index: Any) -> Array:
        return np.asarray(self._array[index])


def over_planes(function: Callable[[Array], Array], array: AnyArray, sizes: Mapping[int, int]) -> Any:
    """`function` of blocks that are whole along the axes in `sizes`, and come out at those sizes."""
    array = as_dask(array)
    whole_axes = dict.fromkeys(sizes, -1)
    other_axes = [axis for axis in range(array.ndim) if axis not in sizes]
    is_split = _block_bytes(array, sizes) > BLOCK_BYTES
    array = array.rechunk(whole_axes | dict.fromkeys(other_axes, 1 if is_split else None))
    chunks = [(sizes[axis],) if axis in sizes else own for axis, own in enumerate(array.chunks)]
    meta = np.empty((0,) * array.ndim, array.dtype)
    return array.map_blocks(
        function, chunks=tuple(chunks), meta=meta, name=f"retarget-{secrets.token_hex(8)}"
    )


def _block_bytes(array: AnyArray, sizes: Mapping[int, int]) -> int:
    """A bound on the size of a block, before or after it is edited, if it is whole along `sizes`."""
    sides = list(array.chunksize)
    for axis, size in sizes.items():
        sides[axis] = max(array.shape[axis], size)
    return math.prod(sides) * array.dtype.itemsize


def lazy_frames(make: Callable[[int], Array], shape: tuple[int, ...], dtype: Any) -> Any:
    """A Dask array whose entry `number` along the first axis is `make(number)`, called when it is read."""
    import dask.array as da

    def block(block_id: tuple[int, ...]) -> Array:
        return make(block_id[0])[np.newaxis]

    name = f"retarget-{secrets.token_hex(8)}"
    chunks = ((1,) * shape[0], *((side,) for side in shape[1:]))
    frames = da.map_blocks(block, chunks=chunks, meta=np.empty((0,) * len(shape), dtype), name=name)
    _FRAME_MAKERS[frames.name] = make
    return frames


def frame_of(array: AnyArray, *index: int | slice) -> Array:
    """`array[index]`, read now. Reading every plane in this way takes time in proportion to their number."""
    name = getattr(array, "name", "")
    if len(index) == 1 and not isinstance(index[0], slice) and (make := _FRAME_MAKERS.get(name)) is not None:
        return make(index[0])  # without Dask, which takes 3 ms to ask
    if hasattr(array, "numblocks"):
        array, index = _within_a_page(array, index)
    return np.asarray(array[index])


def _within_a_page(array: Any, index: tuple[Any, ...]) -> tuple[Any, tuple[Any, ...]]:
    """A run of planes of a long Dask array, which has a small graph of its own, and an index into that.

    Dask goes through all of a graph for each plane that it is asked for. A page runs only along an axis
    that has one plane in each chunk, because Dask could not read less than a chunk of it.
    """
    import dask

    axes = [
        axis
        for axis, place in enumerate(index)
        if not isinstance(place, slice) and array.chunksize[axis] == 1
    ]
    axis = max(axes, key=array.shape.__getitem__, default=None)
    if axis is None or array.shape[axis] <= 2 * PAGE_PLANES:
        return array, index
    number, place = divmod(range(array.shape[axis])[index[axis]], PAGE_PLANES)
    run = *index[:axis], slice(number * PAGE_PLANES, (number + 1) * PAGE_PLANES), *index[axis + 1 :]
    if id(array) not in _PAGES:
        _PAGES[id(array)] = {}
        finalize(array, _PAGES.pop, id(array), None)
    pages, key = _PAGES[id(array)], repr((array.name, run))
    if key not in pages:
        (pages[key],) = dask.optimize(array[run])
    whole_axes = [slice(None) for earlier in index[:axis] if isinstance(earlier, slice)]
    return pages[key], (*whole_axes, place)


def with_axes_moved(array: AnyArray, sources: Sequence[int], destinations: Sequence[int]) -> Any:
    """`np.moveaxis`, which gives the array itself if no axis moves."""
    order = np.moveaxis(np.broadcast_to(0, range(array.ndim)), sources, destinations).shape
    return array if order == tuple(range(array.ndim)) else array.transpose(order)

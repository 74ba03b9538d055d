"""Reading a large TIFF stack one plane at a time."""

import math
from pathlib import Path
from typing import Any

import tifffile

from ...core.errors import InputError
from ...core.lazy import lazy_frames
from ...core.types import Array
from ..source import SourceFile


def can_be_lazy(series: Any) -> bool:
    """Whether its planes lie in one file, either one after another or one to a page."""
    page = series.keyframe
    is_page_by_page = len(series.pages) * page.size == series.size
    is_made_of_planes = series.shape[-page.ndim :] == page.shape and not series.is_multifile
    return bool(is_made_of_planes and (is_page_by_page or series.dataoffset is not None))


def lazy_planes(series: Any) -> Any:
    """A Dask array, of which each plane is read when it is asked for."""
    tiff, page = series.parent, series.keyframe
    read = PlaneReader(SourceFile(Path(tiff.filehandle.path)), tiff.series.index(series))
    planes = lazy_frames(read, (math.prod(series.shape) // page.size, *page.shape), series.dtype)
    return planes if planes.shape == series.shape else planes.reshape(series.shape)


class PlaneReader:
    """It keeps the file open, because finding its pages takes long."""

    def __init__(self, source: SourceFile, series_number: int) -> None:
        self._source = source
        self._series_number = series_number
        self._tiff: Any = None
        source.holders.add(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return PlaneReader, (self._source, self._series_number)

    def __call__(self, number: int) -> Array:
        with self._source.lock:
            location = self._source.location()
            try:
                if self._tiff is None:
                    self._tiff = tifffile.TiffFile(location)
                return self._plane(self._tiff.series[self._series_number], number)
            except Exception as error:  # decoders raise nearly every kind of error on a damaged file
                raise InputError(
                    f"{self._source.path} cannot be read: plane {number} is damaged ({error})."
                ) from error

    def _plane(self, series: Any, number: int) -> Array:
        if series.dataoffset is None:
            return series.pages[number].asarray()
        page = series.keyframe  # beyond 4 GB, ImageJ writes no other
        stored_dtype = self._tiff.byteorder + page.dtype.char
        offset = series.dataoffset + number * page.nbytes
        return self._tiff.filehandle.read_array(stored_dtype, page.size, offset).reshape(page.shape)

    def close(self) -> None:
        if self._tiff is not None:
            self._tiff.close()
            self._tiff = None

    def __del__(self) -> None:
        self.close()

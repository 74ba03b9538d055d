"""Arrays that wait in a temporary file, so that memory does not grow with the length of a clip."""

import io
import tempfile
import weakref
import zlib
from collections.abc import Iterable, Iterator
from threading import Lock
from typing import Any

import numpy as np

from .errors import InputError
from .types import Array

IN_MEMORY_BYTES = 4 * 2**20  # until there is more, no file is made


class Spool:
    """One record of arrays for each number. Any thread may use it, and the file goes when it does."""

    def __init__(self, records: Iterable[Iterable[Array]] = ()) -> None:
        self._file = tempfile.SpooledTemporaryFile(IN_MEMORY_BYTES)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._places: dict[int, tuple[int, int, int]] = {}  # each record's first byte, bytes and arrays
        self._lock = Lock()
        for number, record in enumerate(records):
            self[number] = record

    def __setitem__(self, number: int, record: Iterable[Array]) -> None:
        arrays = list(record)
        data = _packed(arrays)
        with self._lock:
            try:
                start = self._file.seek(0, 2)
                self._file.write(data)
                self._file.flush()
            except OSError as error:
                raise InputError(
                    f"The temporary folder takes no more: {error.strerror or error}. Make room there, "
                    "or name another in the environment variable TMPDIR."
                ) from None
            self._places[number] = start, len(data), len(arrays)

    def __getitem__(self, number: int) -> list[Array]:
        start, size, count = self._places[number]
        with self._lock:
            self._file.seek(start)
            data = self._file.read(size)
        return _unpacked(data, count)

    def __contains__(self, number: int) -> bool:
        return number in self._places

    def __len__(self) -> int:
        return len(self._places)

    def __iter__(self) -> Iterator[list[Array]]:
        return (self[number] for number in sorted(self._places))

    def __reduce__(self) -> tuple[Any, ...]:
        """Another process cannot open the file, so it is sent the records."""
        return Spool, (), None, None, ((number, self[number]) for number in self._places)


def _packed(arrays: list[Array]) -> bytes:
    """Positions are int32, and mostly rise by 1. So they are stored as differences, which compress well."""
    stream = io.BytesIO()
    for array in arrays:
        stored = np.diff(array, prepend=np.int32(0)) if array.dtype == np.int32 else array
        np.lib.format.write_array(stream, stored, allow_pickle=False)
    return zlib.compress(stream.getbuffer(), 1)


def _unpacked(data: bytes, count: int) -> list[Array]:
    stream = io.BytesIO(zlib.decompress(data))
    arrays = (np.lib.format.read_array(stream) for _ in range(count))
    return [array.cumsum(axis=-1, dtype=np.int32) if array.dtype == np.int32 else array for array in arrays]

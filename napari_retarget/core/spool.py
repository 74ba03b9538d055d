"""Arrays that wait in a temporary file, so that memory does not grow with the length of a clip."""

import tempfile
import weakref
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
        self._places: dict[int, tuple[int, int]] = {}  # each record's first byte, and its number of arrays
        self._lock = Lock()
        for number, record in enumerate(records):
            self[number] = record

    def __setitem__(self, number: int, record: Iterable[Array]) -> None:
        arrays = list(record)
        with self._lock:
            try:
                start = self._file.seek(0, 2)
                for array in arrays:
                    np.lib.format.write_array(self._file, array, allow_pickle=False)
                self._file.flush()
            except OSError as error:
                raise InputError(
                    f"The temporary folder takes no more: {error.strerror or error}. Make room there, "
                    "or name another in the environment variable TMPDIR."
                ) from None
            self._places[number] = start, len(arrays)

    def __getitem__(self, number: int) -> list[Array]:
        start, count = self._places[number]
        with self._lock:
            self._file.seek(start)
            return [np.lib.format.read_array(self._file) for _ in range(count)]

    def __contains__(self, number: int) -> bool:
        return number in self._places

    def __len__(self) -> int:
        return len(self._places)

    def __iter__(self) -> Iterator[list[Array]]:
        return (self[number] for number in sorted(self._places))

    def __reduce__(self) -> tuple[Any, ...]:
        """Another process cannot open the file, so it is sent the records."""
        return Spool, (), None, None, ((number, self[number]) for number in self._places)

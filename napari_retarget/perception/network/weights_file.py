"""Checking a file of weights, and reading it."""

import hashlib
import json
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
from platformdirs import user_cache_path

from .layers import Tensors

LENGTH_BYTES = 8  # A safetensors file starts with the length of its header.
SETTLED_SECONDS = 2  # A younger file could be written again within the same tick of its disk's clock.


def has_checksum(path: Path, sha256: str) -> bool:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest() == sha256


def has_checksum_still(path: Path, sha256: str) -> bool:
    """Like `has_checksum`, but a file that has passed is read again only after it has changed."""
    status = path.stat()
    state = repr((path.resolve(), status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns))
    with suppress(OSError, RuntimeError):  # the second is for a user with no home folder
        if _receipt(sha256).read_bytes() == state.encode():
            return True
    if not has_checksum(path, sha256):
        return False
    if time.time() > status.st_ctime + SETTLED_SECONDS:
        with suppress(OSError, RuntimeError):
            _receipt(sha256).parent.mkdir(parents=True, exist_ok=True)
            _receipt(sha256).write_bytes(state.encode())
    return True


def _receipt(sha256: str) -> Path:
    return user_cache_path("napari-retarget", appauthor=False) / "checked" / sha256


def tensors_in(path: Path) -> Tensors:
    """The float32 tensors of a checked safetensors file, as views of one array.

    The `safetensors` library copies each tensor, which takes four times as long in every command.
    Mapping the file would be a little quicker, but the process would die if somebody then overwrote it.
    """
    content = np.fromfile(path, np.uint8)
    header_end = LENGTH_BYTES + int.from_bytes(content[:LENGTH_BYTES].tobytes(), "little")
    header = json.loads(content[LENGTH_BYTES:header_end].tobytes())
    header.pop("__metadata__", None)
    return {
        name: content[header_end:][slice(*entry["data_offsets"])].view("<f4").reshape(entry["shape"])
        for name, entry in header.items()
    }

"""Writing files safely, and the versioned container that saved mappings use."""

import os
import secrets
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from .errors import InputError
from .types import Array

PathLike: TypeAlias = str | os.PathLike[str]


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a temporary path that becomes `path` only if the block succeeds."""
    path = Path(path)
    temporary = path.with_name(f"{_prefix(path)}{secrets.token_hex(4)}.partial")
    try:
        yield temporary
        temporary.replace(path)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror or error}.") from error
    finally:
        with suppress(OSError):
            temporary.unlink()


def remove_leftovers(path: Path) -> None:
    """Delete what a killed process had begun to write to `path`."""
    for leftover in path.parent.glob(f"{_prefix(path)}*.partial"):
        leftover.unlink(missing_ok=True)


def _prefix(path: Path) -> str:
    return f".{zlib.crc32(os.fsencode(path.name)):08x}-"


def write_archive(path: PathLike, kind: str, version: int, arrays: dict[str, Any]) -> None:
    with replacing(path) as temporary, temporary.open("wb") as file:
        np.savez_compressed(
            file, allow_pickle=False, format=f"napari-retarget {kind}", version=version, **arrays
        )


@contextmanager
def reading_archive(path: PathLike, kind: str, version: int) -> Iterator[dict[str, Array]]:
    """Yield an archive's arrays. A missing or invalid one, found in the block, means a damaged file."""
    name = repr(os.fspath(path))
    try:
        with Path(path).open("rb") as file, np.lib.npyio.NpzFile(file, allow_pickle=False) as archive:
            if str(archive.get("format")) != f"napari-retarget {kind}":
                raise InputError(f"{name} is not a napari-retarget {kind} file.")
            if (found := int(archive["version"])) > version:
                raise InputError(
                    f"{name} is in version {found} of the {kind} format, and this release reads up to "
                    f"version {version}. Upgrade napari-retarget."
                )
            arrays = dict(archive)
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{name} cannot be read: {error.strerror or error}.") from error
    except (KeyError, ValueError, TypeError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"{name} is damaged, or is not a {kind} file: {error}") from error
    try:
        yield arrays
    except (KeyError, IndexError, ValueError, TypeError) as error:
        raise InputError(f"{name} is a damaged {kind} file: {error}") from error

"""Writing files safely, and the versioned container that saved mappings use."""

import math
import os
import secrets
import shutil
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import chain
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from .checks import check_pixel_count
from .errors import InputError
from .machine import memory_limit
from .types import Array

PathLike: TypeAlias = str | os.PathLike[str]

MOST_INFLATION = 1100  # deflate cannot pack more bytes than this into one
SMALL_BYTES = 2**20


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a temporary path that becomes `path` only if the block succeeds.

    A file that is replaced passes on its permissions, and its owner where that is allowed.
    """
    path = Path(path)
    temporary = path.with_name(f"{_prefix(path)}{secrets.token_hex(4)}.partial")
    try:
        if path.is_file():  # what is written must never be readable by more people than before
            temporary.touch(mode=0o600)
        yield temporary
        if path.is_file():
            _copy_permissions(path, temporary)
        temporary.replace(path)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror or error}.") from error
    finally:
        with suppress(OSError):
            temporary.unlink()


def _copy_permissions(old: Path, new: Path) -> None:
    status = old.stat()
    for owner in (status.st_uid, -1):  # only root may give a file away, but its owner may set its group
        with suppress(OSError, AttributeError):  # Windows has no chown
            os.chown(new, owner, status.st_gid)
    with suppress(OSError):  # some disks have no permissions
        shutil.copymode(old, new)


def remove_leftovers(path: Path) -> None:
    """Delete what a killed process had begun to write to `path`."""
    for leftover in path.parent.glob(f"{_prefix(path)}*.partial"):
        leftover.unlink(missing_ok=True)


def _prefix(path: Path) -> str:
    return f".{zlib.crc32(os.fsencode(path.name)):08x}-"


def write_archive(path: PathLike, kind: str, version: int, arrays: Iterable[tuple[str, Any]]) -> None:
    """As `np.savez_compressed`, but each array may be made just before it is written."""
    header = [("format", f"napari-retarget {kind}"), ("version", version)]
    with replacing(path) as temporary, zipfile.ZipFile(temporary, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, array in chain(header, arrays):
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, np.asarray(array), allow_pickle=False)


@contextmanager
def reading_archive(path: PathLike, kind: str, version: int) -> Iterator[Mapping[str, Array]]:
    """Yield an archive's arrays, which are read when they are asked for.

    A missing or invalid one, found in the block, means a damaged file.
    """
    name = repr(os.fspath(path))
    with _opened(path, kind) as archive:
        if (held := str(archive.get("format"))) != f"napari-retarget {kind}":
            remark = f" It is a {held} file." if held.startswith("napari-retarget ") else ""
            raise InputError(f"{name} is not a napari-retarget {kind} file.{remark}")
        if (found := int(archive["version"])) > version:
            raise InputError(
                f"{name} is in version {found} of the {kind} format, and this release reads up to "
                f"version {version}. Upgrade napari-retarget."
            )
        try:
            yield archive
        except (KeyError, IndexError, ValueError, TypeError) as error:
            raise InputError(f"{name} is a damaged {kind} file: {error}") from error


def has_member(path: PathLike, name: str) -> bool:
    """Whether it is an archive with an array of that name."""
    try:
        with zipfile.ZipFile(path) as archive:
            return f"{name}.npy" in archive.namelist()
    except (OSError, zipfile.BadZipFile):
        return False


def check_archive(path: PathLike, kind: str) -> None:
    """Refuse a file that claims a huge size. It reads only headers, and needs none of the slow imports."""
    with _opened(path, kind):
        pass


@contextmanager
def _opened(path: PathLike, kind: str) -> Iterator[Any]:
    name = repr(os.fspath(path))
    try:
        with Path(path).open("rb") as file, np.lib.npyio.NpzFile(file, allow_pickle=False) as archive:
            _check_claims(archive, Path(path).stat().st_size, name)
            yield archive
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{name} cannot be read: {error.strerror or error}.") from error
    except (KeyError, ValueError, TypeError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"{name} is damaged, or is not a {kind} file: {error}") from error


def _check_claims(archive: Any, file_size: int, name: str) -> None:
    """NumPy allocates what an array's header claims before it reads any of it."""
    total = 0
    for member in archive.zip.namelist():
        shape, size = _claim(archive.zip, member)
        if len(shape) >= 2 and not member.startswith("source_shapes"):
            is_pair_of_planes = member.startswith(("exact", "consistent"))
            check_pixel_count(shape[-2:] if is_pair_of_planes else shape[:2], f"An array in {name}")
        elif size > SMALL_BYTES:
            raise ValueError(f"{member} is far too large")
        total += size
    if total > MOST_INFLATION * file_size:
        raise ValueError(f"it claims to hold {total:,} bytes, in a file of {file_size:,}")
    if total > memory_limit():
        raise InputError(f"{name} holds {total / 1e9:.1f} GB, which is more than there is memory.")
    sources = np.reshape(archive.get("source_shapes", ()), (-1, 2)).tolist()
    for shape in sources:
        check_pixel_count(shape, f"A source in {name}")
    if sources and sum(height for height, _ in sources) * max(width for _, width in sources) >= 2**31:
        raise ValueError("its sources have more pixels together than can be numbered")


def _claim(archive: zipfile.ZipFile, member: str) -> tuple[tuple[int, ...], int]:
    """An array's shape, and its size in bytes."""
    formats = np.lib.format
    with archive.open(member) as file:
        major_version, _ = formats.read_magic(file)
        read_header = formats.read_array_header_1_0 if major_version == 1 else formats.read_array_header_2_0
        shape, _, dtype = read_header(file)
    return shape, math.prod(map(abs, shape)) * dtype.itemsize
